"""Reads and stores a saved plant's working plan, which is one block of JSON."""

from collections import defaultdict

from lotwise.operations.saved.blocks import text_block, text_in
from lotwise.operations.saved.contents import Contents
from lotwise.operations.saved.rows import SavedRows
from lotwise.schemas.working_plan import PlannedAndMade, WorkingLot, WorkingPlan


def working_plan_of(plant: Contents, rows: SavedRows) -> WorkingPlan | None:
    if plant.working_plan is None:
        return None
    return WorkingPlan.model_validate_json(text_in(*rows.data([plant.working_plan])))


def store_working_plan(plant: Contents, plan: WorkingPlan | None, rows: SavedRows) -> None:
    """Make this the plant's working plan, with its lots in order and its sums up to date."""
    plant.working_plan = None
    if plan:
        lots = sorted(plan.lots, key=lambda it: (it.date, it.line_id or "", it.position or 0))
        plan = plan.model_copy(update={"lots": lots, "planned_and_made": _sums(lots)})
        [plant.working_plan] = rows.add([text_block(plan.model_dump_json(exclude_none=True))])


def _sums(lots: list[WorkingLot]) -> list[PlannedAndMade]:
    made = defaultdict[tuple[str, str | None], list[WorkingLot]](list)
    for lot in (each for each in lots if each.status == "made"):
        made[lot.item_id, lot.unit].append(lot)
    return [
        PlannedAndMade(
            item_id=name,
            unit=unit,
            lots=len(own),
            planned=sum(each.quantity for each in own),
            made=sum(each.output for each in own),
        )
        for (name, unit), own in made.items()
    ]
