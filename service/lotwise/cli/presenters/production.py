"""A production plan: its cost, each line's lots, purchases and the most urgent exceptions."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

from lotwise.cli.presenters.text import safe, table
from lotwise.messages import counted, rounded
from lotwise.results import Finished
from lotwise.schemas.production import (
    BulkBatches,
    Comparison,
    LotChange,
    OrderDelivery,
    PlanFigures,
    ProductionLot,
    ProductionPlan,
    Purchase,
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
        yield from change_lines(plan.changes)
        yield from exception_lines(plan)
        return
    yield headline(plan)
    parts = (f"{name.replace('_', ' ')} {rounded(cost)}" for name, cost in plan.costs if cost)
    yield from filter(None, [", ".join(parts).capitalize()])
    yield from passed_lines(plan)
    yield from lot_lines(plan, plan.lots)
    yield from batch_lines(plan.batches)
    yield from purchase_lines(plan.purchases)
    yield from change_lines(plan.changes)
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


def lot_lines(plan: ProductionPlan, shown: Sequence[ProductionLot]) -> Iterator[str]:
    loads = {each.line_id: each.load for each in plan.lines}
    for line in [*loads, None]:
        if lots := [each for each in shown if each.line_id == line]:
            load = f", {loads[line]:.0%} loaded" if line and loads[line] else ""
            yield ""
            yield safe(f"{line}{load}" if line else "No line")
            rows = (_lot(it) | {"lot_id": it.lot_id if plan.plant else None} for it in lots)
            texts = "day", "item_id", "name", "unit", "change from", "cleaning", "lot_id"
            yield from [*table(rows, texts)][1:]


def batch_lines(batches: Sequence[BulkBatches]) -> Iterator[str]:
    rows = [
        {"start on": each.date, "material_id": each.material_id, "batches": each.count}
        | {"quantity": rounded(each.quantity), "unit": each.unit}
        | {"ready on": each.available_date, "use by": each.expiry_date}
        for each in batches
    ]
    yield from table(rows, ("start on", "material_id", "unit")) if rows else ()


def purchase_lines(purchases: Sequence[Purchase]) -> Iterator[str]:
    rows = [
        {"order on": each.order_date, "needed on": each.date, "material_id": each.material_id}
        | {"quantity": rounded(each.quantity), "unit": each.unit}
        for each in purchases
    ]
    yield from table(rows, ("order on", "needed on", "material_id", "unit")) if rows else ()


def change_lines(changes: Sequence[LotChange]) -> Iterator[str]:
    rows = [
        {"change": each.kind, "item_id": each.item_id, "date": each.date, "line": each.line_id}
        | {"quantity": rounded(each.quantity), "unit": each.unit, "was on": each.previous_date}
        | {"was": rounded(each.previous_quantity) if each.previous_date else None}
        | {"why": each.message}
        for each in changes
    ]
    yield from table(rows, ("change", "item_id", "line", "unit", "why")) if rows else ()


def passed_lines(plan: ProductionPlan) -> Iterator[str]:
    rows = [
        {"passed": it.kind, "taken as": it.taken_as.replace("_", " "), "item_id": it.item_id}
        | {"date": it.date, "quantity": rounded(it.quantity), "unit": it.unit}
        | {"reference": it.reference}
        for it in plan.passed
    ]
    yield from table(rows, ("passed", "taken as", "item_id", "unit", "reference")) if rows else ()


def headline(plan: ProductionPlan) -> str:
    words = (
        f"From {plan.start_date} to {plan.end_date}: {counted(len(plan.lots), 'lot')} at a cost of "
        f"{rounded(plan.cost)}. "
    )
    # The bound is of an easier problem, so beside a proof it would only seem to contradict that.
    if plan.stopped_by != "optimal":
        words += f"No plan costs less than {rounded(plan.bound)}. "
    words += _ENDINGS.get(plan.stopped_by or "", "")
    if better := plan.better_plan:
        words += (
            f" A plan made anew is expected to save {rounded(better.saving)} ({better.share:.0%}), "
            "but would move many lots. To take it, plan with --afresh."
        )
    return words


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
        "change from": lot.changeover_from,
        "cleaning": None if lot.cleaning_start is None else lot.family_id,
        "start": _clock(lot.starts_at, lot.date),
        "run": _clock(lot.run_starts_at, lot.date),
        "end": _clock(lot.ends_at, lot.date),
        "expires": lot.expiry_date,
    }


def _clock(moment: datetime | None, day: date) -> str | None:
    """Write a time to the nearest minute. One after midnight has its weekday."""
    if moment is None:
        return None
    moment += timedelta(seconds=30)
    return moment.strftime("%H:%M" if moment.date() == day else "%a %H:%M")
