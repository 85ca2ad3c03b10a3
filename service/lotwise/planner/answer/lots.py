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
from lotwise.stock.sequence import Changeover


def lots_of(plan: Plan) -> Iterator[ProductionLot]:
    """Yield the lots by day, line and position."""
    outcome, problem, items = plan.outcome, plan.problem, plan.inputs.plant.by_id
    lines = {name: place for place, name in enumerate([*problem.lines, None])}
    settled = {it.id: plan.inputs.decisions.settled(items[it.id]) for it in problem.products}
    order = sorted(
        (day, lines[route.line], int(plan.positions[row, day]), row)
        for row, (_, route) in enumerate(problem.routes)
        for day in np.flatnonzero(outcome.lots[row]).tolist()
    )
    for (day, _), lots in groupby(order, lambda each: each[:2]):
        clock = _Clock(plan, day)
        for _, _, position, row in lots:
            (product, route), quantity = problem.routes[row], float(outcome.lots[row, day])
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
                **clock.times_of(row, position, quantity),
                available_date=plan.day(arrival),
                expiry_date=None if life == FOR_EVER else plan.day(expiry),
                fixed=given is not None,
                status=(given or Settled(0)).status,
                kept=item.fields.kept or [],
            )


class _Clock:
    """Times the lots of one line's day, one after another."""

    def __init__(self, plan: Plan, day: int) -> None:
        self._plan, self._day, self._worked = plan, day, 0.0
        self._cleaned: set[str | None] = set()

    def times_of(self, row: int, position: int, quantity: float) -> dict[str, Any]:
        plan, day, start = self._plan, self._day, self._worked
        product, route = plan.problem.routes[row]
        times: dict[str, Any] = dict.fromkeys(
            ("cleaning_start", "setup_start", "run_start", "run_end")
        )
        if route.line is None:
            return times
        changeovers = plan.outcome.changeovers.get(route.line)
        change = changeovers[day][position - 1] if changeovers else Changeover(None)
        if change.cost or change.hours or change.is_forbidden:
            times |= {
                "changeover_from": change.before,
                "changeover_cost": change.cost,
                "changeover_start": start,
            }
        setup = start + change.hours
        if product.family not in self._cleaned and any(plan.problem.family_of(product)):
            self._cleaned.add(product.family)
            times["cleaning_start"], setup = (
                setup,
                setup + plan.problem.family_of(product).setup_hours,
            )
        run = setup + route.setup_hours
        self._worked = end = run + quantity * route.unit_hours

        week, hours = (
            plan.inputs.plant.lines.weeks[route.line],
            plan.problem.lines[route.line].hours,
        )
        starts = {"starts_at": start, "setup_starts_at": setup, "run_starts_at": run}
        if times["cleaning_start"] is not None:
            starts["cleaning_starts_at"] = times["cleaning_start"]
        times |= {name: week.moment(plan.day(day), at, hours[day]) for name, at in starts.items()}
        times["ends_at"] = max(
            week.moment(plan.day(day), end, hours[day], is_end=True), times["run_starts_at"]
        )
        return times | {"setup_start": setup, "run_start": run, "run_end": end}
