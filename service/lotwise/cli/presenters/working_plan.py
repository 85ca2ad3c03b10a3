"""A morning's plan as its planner reads it, and a saved plant's working plan."""

from collections.abc import Iterator
from datetime import date, timedelta

from lotwise.cli.presenters.production import (
    batch_lines,
    change_lines,
    exception_lines,
    headline,
    lot_lines,
    passed_lines,
    purchase_lines,
)
from lotwise.cli.presenters.text import table
from lotwise.messages import counted, rounded
from lotwise.schemas.production import ProductionPlan
from lotwise.schemas.working_plan import WorkingPlan

_WEEK = timedelta(7)


def morning_lines(plan: ProductionPlan, through: date | None) -> Iterator[str]:
    """Yield what changed in the coming week, what to look at, and what a release would send."""
    last, week_ends = through or plan.start_date, plan.start_date + _WEEK
    yield headline(plan)
    yield from passed_lines(plan)
    soon = [it for it in plan.changes if min(it.date, it.previous_date or date.max) < week_ends]
    later = sum(each.reason != "new_day" for each in plan.changes) - len(soon)
    yield ""
    yield f"{counted(len(soon), 'change')} in the coming week, and {max(later, 0):,} after it."
    yield from change_lines(soon)
    yield from exception_lines(plan)
    yield from lot_lines(plan, [each for each in plan.lots if each.date <= last])
    yield from batch_lines([each for each in plan.batches if each.date <= last])
    yield from purchase_lines([each for each in plan.purchases if each.order_date <= last])


def plan_lines(plan: WorkingPlan) -> Iterator[str]:
    is_released = plan.released_through >= plan.start_date
    released = (
        f"released through {plan.released_through}" if is_released else "with no day released"
    )
    yield f"From {plan.start_date} to {plan.end_date}, {released}."
    lots = (
        {"day": f"{lot.date:%a %Y-%m-%d}", "line": lot.line_id, "item_id": lot.item_id}
        | {"status": lot.status, "planned": rounded(lot.quantity)}
        | {"made": None if lot.made_quantity is None else rounded(lot.made_quantity)}
        | {"unit": lot.unit, "lot_id": lot.lot_id}
        for lot in plan.lots
        if lot.date >= plan.start_date - _WEEK
    )
    yield from table(lots, ("day", "line", "item_id", "status", "unit", "lot_id"))
    purchases = (
        {"order on": it.order_date, "needed on": it.date, "material_id": it.material_id}
        | {"status": it.status, "quantity": rounded(it.quantity), "unit": it.unit}
        | {"reference": it.reference}
        for it in plan.purchases
        if it.date >= plan.start_date - _WEEK
    )
    if plan.purchases:
        yield from table(purchases, ("material_id", "status", "unit", "reference"))
    sums = (
        {f"since {plan.kept_from}": it.item_id, "lots": it.lots, "planned": rounded(it.planned)}
        | {"made": rounded(it.made), "unit": it.unit}
        for it in plan.planned_and_made
    )
    if plan.planned_and_made:
        yield from table(sums, (f"since {plan.kept_from}", "unit"))
