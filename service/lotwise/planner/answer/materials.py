"""The batches of bulks, and the purchases that the lots need."""

from collections.abc import Iterator

import numpy as np

from lotwise.planner.inputs.week import Week
from lotwise.schemas.production import BulkBatches, Purchase
from lotwise.stock.kernel import replay
from lotwise.stock.ledger import Outcome
from lotwise.stock.simulator import within_limits


def batches_of(week: Week, outcome: Outcome) -> Iterator[BulkBatches]:
    bulks = {name: each for name, each in outcome.problem.materials.items() if each.batch_size}
    figures = {name: (outcome.drawn(name), outcome.left_over(name)) for name in bulks}
    for day in range(outcome.problem.days):
        for name, (made, left_over) in figures.items():
            if made[day]:
                yield BulkBatches(
                    material_id=name,
                    date=week.day(day),
                    count=round(made[day] / bulks[name].batch_size),
                    quantity=made[day],
                    used=outcome.used[name][day],
                    left_over=left_over[day],
                )


def purchases_of(week: Week, outcome: Outcome) -> list[Purchase]:
    """Each as late as it can be, in the order in which they must be placed."""
    purchases = []
    for name, material in outcome.problem.materials.items():
        stocking, used, lead = material.stocking, outcome.used[name], material.stocking.lead_time
        ordered, day = np.zeros(len(used)), lead
        while not material.batch_size:
            short = replay(stocking, material.supply, used, ordered).totals.short
            if not short[day:].any():
                break
            day += int(np.flatnonzero(short[day:])[0])
            ordered[day - lead] = quantity = within_limits(stocking, float(short[day]), 0.0)
            purchases.append(
                Purchase(
                    material_id=name,
                    name=week.shop.materials.rows[name].name,
                    order_date=week.day(day - lead),
                    date=week.day(day),
                    quantity=float(f"{quantity:.13g}"),
                )
            )
            day += 1
    return sorted(purchases, key=lambda each: (each.order_date, each.material_id))
