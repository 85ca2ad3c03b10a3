"""Finds the first day on which all of a what-if's order can be delivered, and no other suffers."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.expected import by_need_and_day
from lotwise.operate.answer import Completions
from lotwise.planner.answer.orders import deliveries_of
from lotwise.planner.inputs.horizon import LONGEST_LOOK_AHEAD
from lotwise.planner.plan import Plan
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.orders import OrderSearch, delivered_by, might_deliver_all
from lotwise.plant.orders import Order, Rank
from lotwise.stock.outcome import allowing_fixed_lots
from lotwise.stock.problem import FOR_FIXED_LOTS, Problem, Product
from lotwise.stock.sequence import Sequenced

_KEPT, _TRIED = Rank(False, 0), Rank(True, 0)
_SAME = 1e-6


class Completion:
    """Takes the what-if's orders in turn. Each one's day leaves the earlier ones theirs."""

    def __init__(self, plan: Plan, time_limit: float, seed: int) -> None:
        self._plan, self._budget = plan, Budget(time_limit)
        self._rng, self._end = np.random.default_rng(seed), plan.days + LONGEST_LOOK_AHEAD
        self.days: Completions = {}
        self.given_up_on: int | None = None
        """The first day that was not tried for some order, because the time had run out."""
        self._kept: dict[str, list[Order]] = {}
        waiting = []
        for place, product in enumerate(plan.problem.products):
            self._kept[product.id] = []
            for number, each in enumerate(deliveries_of(plan, place)):
                order = each.order
                if order.is_in_what_if and (each.short or each.delivered is None):
                    waiting.append((order.rank, each.day, product.id, number, order))
                    continue
                self._kept[product.id].append(order._replace(quantity=order.quantity - each.short))
                if order.is_in_what_if:
                    self.days[product.id, number] = each.day
        for _, due, name, number, order in sorted(waiting):
            if (day := self._first_day(name, order, due)) is not None:
                self.days[name, number] = day
                self._kept[name].append(order._replace(day=day))

    def _first_day(self, name: str, order: Order, due: int) -> int | None:
        whole = self._around(name)
        place = whole.places[name]
        last = max(
            (it.day for own in self._kept.values() for it in own if it.day < self._end), default=0
        )
        # The plan has tried the due day itself, unless that lies beyond it.
        for day in range(due + (due < self._plan.problem.days), self._end):
            problem = self._asking(whole, place, order._replace(day=day), max(day, last) + 1)
            alone = problem.among([place])
            if not _delivers_all(alone, alone.fullest, with_use=False):
                continue
            if not self._budget.has_work():
                self.given_up_on = min(day, self.given_up_on or day)
                return None
            if not might_deliver_all(problem := allowing_fixed_lots(problem), self._budget):
                continue
            search = OrderSearch(problem, self._rng, self._budget)
            search.offer(self._planned_lots(problem))
            search.begin(self._budget.left / 8)
            if not search.is_proved:
                search.improve(self._budget.left / 4)
            if _delivers_all(problem, search.plan.lots):
                return day
        return None

    def _around(self, name: str) -> Problem:
        """Return the problem of the orders to keep, for the items that compete with this one."""
        inputs = self._plan.inputs
        names = [
            each.id
            for each in self._plan.problem.products
            if each.id == name
            or self._kept[each.id]
            or inputs.decisions.settled(inputs.plant.by_id[each.id])
        ]
        problem = inputs.only({it: inputs.demand[it] for it in names}).over(self._end)

        def ordered(_: int, product: Product) -> Product:
            kept = by_need_and_day(self._kept[product.id], product.needs, self._end)
            kept += self._kept_for_fixed_lots(product)
            return product._replace(demands=kept, orders={_KEPT: kept} if kept.any() else {})

        places = next(each for each in problem.components() if problem.places[name] in each)
        return problem.among(places).with_products(ordered)

    def _kept_for_fixed_lots(self, product: Product) -> Floats:
        """Return what fixed lots use of an item, as far as the plan has it for them."""
        plan, used = self._plan, product.orders.get(FOR_FIXED_LOTS, 0 * product.demands).copy()
        place = plan.problem.places[product.id]
        if FOR_FIXED_LOTS in plan.problem.products[place].orders:
            used[:, : plan.problem.days] = plan.whole.stock[place].delivered[0]
        return used

    @staticmethod
    def _asking(problem: Problem, place: int, order: Order, days: int) -> Problem:
        product = problem.products[place]
        own = by_need_and_day([order], product.needs, problem.days)
        asked = product._replace(
            demands=product.demands + own, orders={**product.orders, _TRIED: own}
        )
        return problem.with_products(lambda at, each: asked if at == place else each).costs_only(
            days
        )

    def _planned_lots(self, problem: Problem) -> Sequenced:
        """Return the plan's own lots for this problem's routes. They deliver the orders to keep."""
        rows = [self._plan.problem.route_rows[each] for each in problem.route_rows]
        lots = Sequenced.of(np.nan_to_num(problem.fixed))
        lots.put(range(len(rows)), self._plan.found.plan.of_rows(rows))
        return lots


def _delivers_all(problem: Problem, lots: Floats, *, with_use: bool = True) -> bool:
    return all(
        (delivered[rank] >= ordered * (1 - _SAME)).all()
        for product, delivered in zip(
            problem.products, delivered_by(problem, lots, with_use=with_use), strict=True
        )
        for rank, ordered in product.orders.items()
    )
