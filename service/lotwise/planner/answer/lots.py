"""The lots in the order in which they run, with their times and dates."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from lotwise.planner.inputs.decisions import Settled
from lotwise.planner.inputs.week import Week
from lotwise.plant.lot_ids import lot_id
from lotwise.schemas.base import MAX_TEXT
from lotwise.schemas.production import ProductionLot
from lotwise.stock.ledger import Outcome


def lots_of(week: Week, outcome: Outcome) -> Iterator[ProductionLot]:
    """Within a day, items without a family come first, and then the families in their order."""
    problem, items = outcome.problem, {each.planned.id: each for each in week.items}
    lines = {name: place for place, name in enumerate([*problem.lines, None])}
    families = {name: place for place, name in enumerate([None, *problem.families])}
    settled = {name: each.decisions.settled() for name, each in items.items()}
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
            planned, arrival = items[product.id].planned, day + product.stocking.lead_time
            given, expiry = settled[product.id].get((route.line, day)), planned.expiry(arrival)
            yield ProductionLot(
                lot_id=lot_id(week.day(day), route.line, product.id),
                reference=", ".join((given or Settled(0)).references)[:MAX_TEXT] or None,
                date=week.day(day),
                line_id=route.line,
                item_id=product.id,
                name=planned.item.name,
                family_id=product.family,
                quantity=quantity,
                position=position,
                **(dict.fromkeys(times) if route.line is None else times),
                available_date=week.day(arrival),
                expiry_date=None if expiry is None else week.day(expiry),
                fixed=given is not None,
            )
