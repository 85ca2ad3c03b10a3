"""A production plan: its cost, each line's lots, purchases and the most urgent exceptions."""

from collections.abc import Iterator

from lotwise.cli.presenters.text import safe, table
from lotwise.messages import counted, rounded
from lotwise.results import Finished
from lotwise.schemas.production import (
    Comparison,
    OrderDelivery,
    PlanFigures,
    ProductionLot,
    ProductionPlan,
)

_EXCEPTIONS_SHOWN, _ITEMS_SHOWN = 10, 10
_ENDINGS = {
    "optimal": "The search proved it best.",
    "work": "The search did all its work.",
    "time_limit": "The time limit ended the search.",
    "unchanged": "Nothing is new, so the previous plan stands.",
}


def lines(finished: Finished[ProductionPlan]) -> Iterator[str]:
    plan = finished.result
    if plan.comparison:
        yield from _what_if_lines(plan, plan.comparison)
        yield from _change_lines(plan)
        yield from exception_lines(plan)
        return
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
            yield from list(table(map(_lot, lots), ("day", "item_id", "name", "unit", "cleaning")))[
                1:
            ]
    if plan.purchases:
        purchases = (
            {"order on": each.order_date, "needed on": each.date, "material_id": each.material_id}
            | {"quantity": rounded(each.quantity), "unit": each.unit}
            for each in plan.purchases
        )
        yield from table(purchases, ("order on", "needed on", "material_id", "unit"))
    yield from _change_lines(plan)
    if due := [each for each in plan.orders if each.date <= plan.end_date]:
        whole = sum(each.delivered == each.quantity for each in due)
        yield from ("", f"Orders that are due and delivered in full: {whole:,} of {len(due):,}.")
    yield from exception_lines(plan)


def _what_if_lines(plan: ProductionPlan, comparison: Comparison) -> Iterator[str]:
    yield f"What if, from {plan.start_date} to {plan.end_date}:"
    yield from (safe(_verdict(each)) for each in plan.orders if each.in_what_if)
    rows = [_compared("In all", comparison.before, comparison.after)]
    changed = [it for it in comparison.items if any(_compared("", it.before, it.after).values())]
    changed.sort(key=lambda each: -abs(each.after.cost - each.before.cost))
    rows += [_compared(each.item_id, each.before, each.after) for each in changed[:_ITEMS_SHOWN]]
    yield from table(rows, ("item_id",)) if changed else ["The plan's figures stay as they are."]
    if more := len(changed[_ITEMS_SHOWN:]):
        yield f"{counted(more, 'more item')} changed by less."


def _verdict(order: OrderDelivery) -> str:
    what = " ".join(filter(None, (rounded(order.quantity), order.unit, "of", order.item_id)))
    what += f" ({order.reference})" if order.reference else ""
    if order.complete_on == order.date or order.delivered == order.quantity:
        return f"Yes: {what} can be delivered on {order.complete_on}."
    rest = f"all of it on {order.complete_on}" if order.complete_on else "all of it on no day"
    part = f"{rounded(order.delivered or 0)} can be delivered on {order.date}"
    return f"No: of {what}, {part}, and {rest}."


def _compared(name: str, before: PlanFigures, after: PlanFigures) -> dict[str, str]:
    pairs = {figure: (rounded(old), rounded(getattr(after, figure))) for figure, old in before}
    return {"item_id": name} | {
        figure: f"{old} → {new}" if old != new else "" for figure, (old, new) in pairs.items()
    }


def _change_lines(plan: ProductionPlan) -> Iterator[str]:
    if plan.changes:
        changes = (
            {"change": each.kind, "item_id": each.item_id, "date": each.date, "line": each.line_id}
            | {"quantity": rounded(each.quantity), "unit": each.unit, "was on": each.previous_date}
            | {"was": rounded(each.previous_quantity) if each.previous_date else None}
            for each in plan.changes
        )
        yield from table(changes, ("change", "item_id", "line", "unit"))


def headline(plan: ProductionPlan) -> str:
    return (
        f"From {plan.start_date} to {plan.end_date}: {counted(len(plan.lots), 'lot')} at a cost of "
        f"{rounded(plan.cost)}. No plan costs less than {rounded(plan.bound)}. "
        + _ENDINGS.get(plan.stopped_by or "", "")
    )


def exception_lines(plan: ProductionPlan) -> Iterator[str]:
    if plan.exceptions:
        shown = plan.exceptions[:_EXCEPTIONS_SHOWN]
        shown += [
            each
            for each in plan.exceptions[len(shown) :]
            if each.kind == "broken_limit" or each.hits_order
        ]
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
        "unit": lot.unit,
        "cleaning": None if lot.cleaning_start is None else lot.family_id,
        "set-up": _clock(lot.setup_start),
        "end": _clock(lot.run_end),
        "expires": lot.expiry_date,
    }


def _clock(hours: float | None) -> str | None:
    return None if hours is None else "{}:{:02}".format(*divmod(round(hours * 60), 60))
