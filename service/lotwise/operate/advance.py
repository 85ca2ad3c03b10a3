"""`advance`: the one function that carries a plant's state from one morning to a later one."""

from collections.abc import Mapping
from datetime import timedelta

from lotwise.arrays import Floats
from lotwise.planner.plan import Plan
from lotwise.plant.state import State
from lotwise.plant.terms import Stocking
from lotwise.stock.kernel import supply_after
from lotwise.stock.outcome import Outcome


def advance(
    state: State, plan: Plan, actuals: Mapping[str, Floats], made: Floats | None = None
) -> State:
    """Return the state after some days on which the plan was followed.

    Args:
        state: The state on a morning within the plan.
        plan: Its lots are made, and its purchases ordered, on their days.
        actuals: By item, the demand that really came on each day from `state.date` on. All have
            the same length, which is how many days pass, and end within the plan.
        made: The lots as they came out, in the shape of the plan's own. Left out, as planned.

    Returns:
        The state on the morning after those days, with this plan as its previous one.
    """
    count, start = len(next(iter(actuals.values()))), (state.date - plan.day(0)).days
    days = slice(start, start + count)
    outcome = plan.outcome if made is None else Outcome(plan.outcome.problem, made)
    stock, receipts = dict(state.stock), dict(state.receipts)

    def carry(name: str, stocking: Stocking, taken: Floats, decided: Floats) -> None:
        stock[name], receipts[name] = supply_after(stocking, state.supply(name), taken, decided)

    for product, lots in zip(plan.problem.products, outcome.made, strict=True):
        carry(product.id, product.stocking, actuals[product.id], lots[days])
    for name, material in plan.problem.materials.items():
        if not material.batch_size:
            used = outcome.ledger.used[name]
            carry(name, material.stocking, used[days], outcome.ordered[name][days])
    fixed, released = (
        {
            name: {(line, day - count): lot for (line, day), lot in own.items() if day >= count}
            for name, own in lots.items()
        }
        for lots in (state.fixed, state.released)
    )
    later = state.date + timedelta(count), stock, receipts, fixed, plan.as_previous, released
    return State(*later, max(state.released_days - count, 0), state.notice)
