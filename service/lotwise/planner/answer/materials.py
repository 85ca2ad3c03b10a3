"""The batches of bulks, and the purchases that the lots need."""

from collections.abc import Iterator

import numpy as np

from lotwise.planner.plan import Plan
from lotwise.schemas.production import BulkBatches, Purchase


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
                )


def purchases_of(plan: Plan) -> list[Purchase]:
    """Return the purchases in the order in which they must be placed."""
    purchases = [
        Purchase(
            material_id=name,
            name=plan.inputs.plant.materials.rows[name].name,
            order_date=plan.day(day),
            date=plan.day(day + plan.problem.materials[name].stocking.lead_time),
            quantity=float(f"{ordered[day]:.13g}"),
        )
        for name, ordered in plan.outcome.ordered.items()
        for day in np.flatnonzero(ordered).tolist()
    ]
    return sorted(purchases, key=lambda each: (each.order_date, each.material_id))
