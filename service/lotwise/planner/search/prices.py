"""What lots and changes count for in the search, and the scales by which it weighs them."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.inputs.service_level import cycle_days
from lotwise.planner.settings import CHANGES, SEARCH
from lotwise.plant.terms import Terms
from lotwise.stock.problem import Problem, Product

_MOST_WAYS = 8


def daily_demands(problem: Problem) -> Floats:
    """Return each product's mean demand of a day, with what its parents' demand takes of it."""
    daily = {each.id: max(float(each.demand.mean()), 1e-6) for each in problem.products}
    for place in sorted(range(len(daily)), key=problem.level) if problem.has_components else ():
        product = problem.products[place]
        for name, amount in problem.contents(product).items():
            if name in daily:
                daily[name] += amount * daily[product.id]
    return np.array([*daily.values()])


def worth_of(problem: Problem) -> float:
    """Return the most that all shortages together could cost the search."""
    return sum(
        (abs(each.costs.lost_sale) + sum(map(abs, each.penalties[:-1])))
        * float((each.demand + each.floor).sum())
        for each in problem.products
    )


def lot_cost_of(problem: Problem, product: Product) -> float:
    """Estimate what one lot more or less of this product changes the cost by."""
    costs, daily = product.costs, float(product.demand.mean())
    fixed = min(each.setup_cost for each in product.routes)
    fixed += problem.family_of(product).setup_cost / 4
    if line := problem.changeovers.get(product.routes[0].line or ""):
        # A good order uses the cheaper ways into an item.
        ways = np.sort(line.cost[:, line.places[product.id]])
        fixed += float(ways[: min(len(ways) // 3 + 2, _MOST_WAYS)].mean())
    for name in problem.contents(product):
        if (bulk := problem.materials[name]).batch_size:
            fixed += bulk.batch_cost / 4
    return max(fixed, daily * (costs.holding + 0.01 * min(costs.waste, abs(costs.lost_sale))), 1e-6)


def dearest_lot(problem: Problem) -> float:
    """Estimate the most that one lot can cost, with a day's overtime and a smallest lot's waste."""
    lines = problem.lines.values()
    overtime = max(
        (it.overtime_cost * float((it.limit - it.hours).max()) for it in lines), default=0
    )
    changeover = max((float(it.cost.max()) for it in problem.changeovers.values()), default=0)
    return (
        overtime
        + changeover
        + max(
            lot_cost_of(problem, each)
            + (each.costs.waste + each.costs.holding * problem.days) * problem.smallest_lot(each)
            for each in problem.products
        )
    )


def change_costs(problem: Problem) -> Floats:
    """Return what a change must gain, as `Routes.change_costs` has it."""
    days, costs = np.arange(problem.days), np.zeros((len(problem.routes), 2, problem.days))
    factors = np.take(CHANGES.until_release, days - problem.committed_days + 1, mode="clip")
    for product, rows in zip(problem.products, problem.rows, strict=True):
        lot, quantity, later = CHANGES.lot, CHANGES.quantity, CHANGES.later
        shares = np.ones((2, problem.days))
        if problem.new_days and product.draws is not None:
            # The further apart lots are, the more chance there is between them to argue for a move.
            cycle = problem.steady_days / (int((problem.previous[rows] > 0).sum()) or 1)
            lot, quantity, later = CHANGES.new_morning
            lot, shares[0] = lot * min(max(cycle, 1), CHANGES.week), factors
        shares[:, CHANGES.week :] = later
        usual = lot_cost_of(problem, product) * np.array([[lot], [quantity]])
        costs[rows] = np.maximum(usual, problem.least_gains.get(product.id, 0.0)) * shares
    costs[..., problem.steady_days :] = 0
    return costs


def setup_costs(problem: Problem) -> Floats:
    """Return the cost at which the search counts a set-up, by route and day.

    It falls through the look-ahead. Otherwise the odd small lot that the very last days call for
    could come first, every morning. With draws, a lot that the end cuts short pays only for its
    days: else the lots would be spaced so as to fit the plan's days, which no later plan shares.
    """
    days = np.arange(problem.days)
    deferred = (1 - SEARCH.deferral) ** np.maximum(days - problem.shown + 1.0, 0)
    costs = np.outer([route.setup_cost for _, route in problem.routes], deferred)
    for product, rows in zip(problem.products, problem.rows, strict=True):
        if product.draws is not None:
            terms = Terms(product.stocking, product.costs, None)
            cycle = cycle_days(terms, float(product.demand.mean()))
            left = problem.days - product.stocking.lead_time - days
            costs[rows] *= np.where(days < problem.shown, 1, np.clip(left / cycle, 0.1, 1))
    return costs
