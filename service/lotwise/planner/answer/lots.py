"""The lots in the order in which they run, with their times and dates."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from lotwise.planner.plan import Plan
from lotwise.plant.lot_ids import lot_id
from lotwise.plant.state import Settled
from lotwise.plant.terms import FOR_EVER
from lotwise.schemas.base import MAX_TEXT
from lotwise.schemas.production import ProductionLot


def lots_of(plan: Plan) -> Iterator[ProductionLot]:
    """Yield the lots by day and line. Items without a family run first, then each family."""
    outcome, problem, items = plan.outcome, plan.problem, plan.inputs.plant.by_id
    lines = {name: place for place, name in enumerate([*problem.lines, None])}
    families = {name: place for place, name in enumerate([None, *problem.families])}
    settled = {it.id: plan.inputs.decisions.settled(items[it.id]) for it in problem.products}
    order = sorted(
        (day, lines[route.line], families[product.family], row)
        for row, (product, route) in enumerate(problem.routes)
        for day in np.flatnonzero(outcome.lots[row]).tolist()
    )
    for (day, _), lots in groupby(order, lambda each: each[:2]):
        clock, cleaned_for = 0.0, None
        for position, (*_, row) in enumerate(lots, 1):
            (product, route), quantity = problem.routes[row], float(outcome.lots[row, day])
            times: dict[str, Any] = {"cleaning_start": None}
            if product.family != cleaned_for:
                times["cleaning_start"], cleaned_for = clock, product.family
                clock += problem.family_of(product).setup_hours
            times |= {"setup_start": clock, "run_start": clock + route.setup_hours}
            times["run_end"] = clock = clock + route.setup_hours + quantity * route.unit_hours
            item, given = items[product.id], settled[product.id].get((route.line, day))
            arrival, life = day + product.stocking.lead_time, product.stocking.life
            expiry = arrival + life - 1 + item.customers_days
            yield ProductionLot(
                lot_id=lot_id(plan.day(day), route.line, product.id),
                reference=", ".join((given or Settled(0)).references)[:MAX_TEXT] or None,
                date=plan.day(day),
                line_id=route.line,
                item_id=product.id,
                name=item.fields.name,
                family_id=product.family,
                quantity=quantity,
                unit=item.fields.unit,
                position=position,
                **(dict.fromkeys(times) if route.line is None else times),
                available_date=plan.day(arrival),
                expiry_date=None if life == FOR_EVER else plan.day(expiry),
                fixed=given is not None,
                status=(given or Settled(0)).status,
                kept=item.fields.kept or [],
            )
