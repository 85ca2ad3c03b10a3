"""A production plan: its cost, each line's lots, purchases and the costliest exceptions."""

from collections.abc import Iterator

from lotwise.cli.presenters.text import safe, table
from lotwise.messages import counted, rounded
from lotwise.results import Finished
from lotwise.schemas.production import ProductionLot, ProductionPlan

_EXCEPTIONS_SHOWN = 10
_ENDINGS = {
    "optimal": "The search proved it best.",
    "work": "The search did all its work.",
    "time_limit": "The time limit ended the search.",
    "unchanged": "Nothing is new, so the previous plan stands.",
}


def lines(finished: Finished[ProductionPlan]) -> Iterator[str]:
    plan = finished.result
    yield headline(plan)
    parts = (f"{name.replace('_', ' ')} {rounded(cost)}" for name, cost in plan.costs if cost)
    yield from filter(None, [", ".join(parts).capitalize()])
    loads = {each.line_id: each.load for each in plan.lines}
    for line in [*loads, None]:
        if lots := [each for each in plan.lots if each.line_id == line]:
            load = f", {loads[line]:.0%} loaded" if line and loads[line] else ""
            yield from (
                "",
                safe(f"{line}{load}; times are hours into its day" if line else "No line"),
            )
            yield from list(table(map(_lot, lots), ("day", "item_id", "name", "cleaning")))[1:]
    if plan.purchases:
        purchases = (
            {"order on": each.order_date, "needed on": each.date, "material_id": each.material_id}
            | {"quantity": rounded(each.quantity)}
            for each in plan.purchases
        )
        yield from table(purchases, ("order on", "needed on", "material_id"))
    if plan.changes:
        changes = (
            {"change": each.kind, "item_id": each.item_id, "date": each.date, "line": each.line_id}
            | {"quantity": rounded(each.quantity), "was on": each.previous_date}
            | {"was": rounded(each.previous_quantity) if each.previous_date else None}
            for each in plan.changes
        )
        yield from table(changes, ("change", "item_id", "line"))
    yield from exception_lines(plan)


def headline(plan: ProductionPlan) -> str:
    return (
        f"From {plan.start_date} to {plan.end_date}: {counted(len(plan.lots), 'lot')} at a cost of "
        f"{rounded(plan.cost)}. No plan costs less than {rounded(plan.bound)}. "
        + _ENDINGS.get(plan.stopped_by or "", "")
    )


def exception_lines(plan: ProductionPlan) -> Iterator[str]:
    if plan.exceptions:
        shown = plan.exceptions[:_EXCEPTIONS_SHOWN]
        shown += [each for each in plan.exceptions[len(shown) :] if each.kind == "broken_limit"]
        rows = ({"cost": rounded(each.cost), "exception": each.message} for each in shown)
        yield from table(rows, ("exception",))
        if more := len(plan.exceptions) - len(shown):
            yield f"There are {more:,} more exceptions; JSON and XLSX output has them all."


def _lot(lot: ProductionLot) -> dict[str, object]:
    return {
        "day": f"{lot.date:%a %Y-%m-%d}" if lot.position == 1 else None,
        "item_id": lot.item_id,
        "name": lot.name,
        "quantity": rounded(lot.quantity),
        "cleaning": None if lot.cleaning_start is None else lot.family_id,
        "set-up": _clock(lot.setup_start),
        "end": _clock(lot.run_end),
        "expires": lot.expiry_date,
    }


def _clock(hours: float | None) -> str | None:
    return None if hours is None else "{}:{:02}".format(*divmod(round(hours * 60), 60))
