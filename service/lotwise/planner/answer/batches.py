"""The batches of bulks that the lots need."""

from collections.abc import Iterator

from lotwise.planner.plan import Plan
from lotwise.schemas.production import BulkBatches


def batches_of(plan: Plan) -> Iterator[BulkBatches]:
    """Yield the batches of each bulk, by day."""
    ledger, materials = plan.outcome.ledger, plan.problem.materials
    bulks = [name for name, each in materials.items() if each.batch_size]
    figures = {name: (ledger.drawn(name), ledger.left_over(name)) for name in bulks}
    for day in range(plan.days):
        for name, (made, left_over) in figures.items():
            if made[day]:
                yield BulkBatches(
                    material_id=name,
                    date=plan.day(day),
                    count=round(made[day] / materials[name].batch_size),
                    quantity=made[day],
                    used=ledger.used[name][day],
                    left_over=left_over[day],
                    unit=plan.inputs.plant.materials.rows[name].unit,
                )
