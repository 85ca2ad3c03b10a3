"""The batches of bulks that the lots need, and the tanks that they hold."""

from collections.abc import Iterator

from lotwise.planner.plan import Plan
from lotwise.schemas.production import BulkBatches, BulkTanks, TankDay


def batches_of(plan: Plan) -> Iterator[BulkBatches]:
    """Yield the batches of each bulk, by the day on which they are started."""
    ledger, materials = plan.outcome.ledger, plan.problem.materials
    figures = {
        name: (ledger.drawn(name), ledger.tanks[name].left if it.tanks else ledger.left_over(name))
        for name, it in materials.items()
        if it.batch_size
    }
    for day in range(plan.days):
        for name, (made, left) in figures.items():
            if made[day]:
                ready = day + materials[name].stocking.lead_time
                last = ready + materials[name].stocking.life - 1
                yield BulkBatches(
                    material_id=name,
                    date=plan.day(day),
                    available_date=plan.day(ready),
                    expiry_date=plan.day(last),
                    count=round(made[day] / materials[name].batch_size),
                    quantity=made[day],
                    used=made[day] - left[day] if name in ledger.tanks else ledger.used[name][day],
                    left_over=left[day] if last < plan.problem.days else 0.0,
                    unit=plan.inputs.plant.materials.rows[name].unit,
                )


def tanks_of(plan: Plan) -> Iterator[BulkTanks]:
    ledger = plan.outcome.ledger
    for name, tanks in ledger.tanks.items():
        row = plan.inputs.plant.materials.rows[name]
        days = [
            TankDay(date=date, tanks_in_use=held, used=used, waste=wasted)
            for date, held, used, wasted in zip(
                plan.dates, tanks.held, ledger.used[name], tanks.wasted, strict=True
            )
        ]
        yield BulkTanks(material_id=name, unit=row.unit, tanks=row.tanks, days=days)
