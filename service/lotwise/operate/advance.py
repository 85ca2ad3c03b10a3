"""`advance`: the one function that carries a plant's state from one morning to a later one."""

from collections.abc import Mapping
from datetime import timedelta

from lotwise.arrays import Floats
from lotwise.planner.plan import Plan
from lotwise.plant.state import State
from lotwise.stock.kernel import supply_after
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import Product
from lotwise.stock.tanks import supply_left


def advance(
    state: State, plan: Plan, actuals: Mapping[str, Floats], made: Floats | None = None
) -> State:
    """Return the state after some days on which the plan was followed.

    Args:
        state: The state on a morning within the plan.
        plan: Its lots are made, and its purchases ordered, on their days.
        actuals: By item, the demand that really came on each day from `state.date` on. All are
            for as many days as pass, and end within the plan. What lots use of an item comes on
            top.
        made: The lots as they came out, in the shape of the plan's own. Left out, as planned.

    Returns:
        The state on the morning after those days, with this plan as its previous one.
    """
    count, start = len(next(iter(actuals.values()))), (state.date - plan.day(0)).days
    days = slice(start, start + count)
    outcome = plan.outcome if made is None else _as_made(plan, made)
    stock, receipts = dict(state.stock), dict(state.receipts)

    ledger = outcome.ledger
    for product, lots in zip(plan.problem.products, outcome.made, strict=True):
        name, taken = product.id, _by_need(product, actuals[product.id], days)
        if product.component:
            taken[product.component.need] += ledger.used[name][days]
        stock[name], receipts[name] = supply_after(
            product.stocking, state.supply(name), taken, lots[days], product.needs
        )
    for name, material in outcome.problem.materials.items():
        if name in ledger.tanks and (tanks := material.with_firm(ledger.tanks[name].started).tanks):
            stock[name], receipts[name] = supply_left(
                tanks, material.supply, ledger.used[name][: days.stop]
            )
        elif material.is_bought:
            own = ledger.used[name][days], outcome.ordered[name][days]
            stock[name], receipts[name] = supply_after(material.stocking, state.supply(name), *own)
    batches = {
        name: {day - count: each for day, each in own.items() if day >= count}
        for name, own in state.batches.items()
    }
    last_items = {
        line: items[-1] for line, own in outcome.sequences.items() for items in own[days] if items
    }
    fixed, released = (
        {
            name: {(line, day - count): lot for (line, day), lot in own.items() if day >= count}
            for name, own in lots.items()
        }
        for lots in (state.fixed, state.released)
    )
    later = state.date + timedelta(count), stock, receipts, fixed, plan.as_previous, released
    return State(
        *later,
        max(state.released_days - count, 0),
        state.notice,
        batches,
        {**state.last_items, **last_items},
    )


def _as_made(plan: Plan, made: Floats) -> Outcome:
    """Return the outcome of a plan whose lots came out so. Its batches are started as planned."""
    problem = plan.outcome.problem.with_firm_batches(plan.outcome.ledger.started)
    return Outcome(problem, made, plan.outcome.positions)


def _by_need(product: Product, actual: Floats, days: slice) -> Floats:
    """Share demand among an item's needs, as its forecast is shared."""
    expected = product.demands[:, days] + 1e-300
    shared: Floats = actual * (expected / expected.sum(axis=0))
    return shared
