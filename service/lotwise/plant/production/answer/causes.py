"""Why stock falls short on a day: what stands in the way of the last lot that would pay."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import counted, rounded
from lotwise.plant.production.inputs.week import Week
from lotwise.plant.production.outcome import Outcome, beyond, drawn_of, missing_of
from lotwise.plant.production.problem import Product, Route
from lotwise.plant.simulator import within_limits
from lotwise.schemas.production import Cause

_NEGLIGIBLE = 1e-6


class Reason(NamedTuple):
    cause: Cause
    words: str
    line_id: str | None = None
    material_id: str | None = None


class Causes:
    """Of one product's shortfalls, each unit of which is worth `value` to make up."""

    def __init__(
        self, week: Week, outcome: Outcome, place: int, shortfall: Floats, value: float
    ) -> None:
        self._week, self._outcome, self._place = week, outcome, place
        self._product: Product = outcome.problem.products[place]
        self._shortfall, self._value = shortfall, value
        self._rows = outcome.problem.rows_of([place])
        self._reasons: dict[tuple[int, int], Reason | None] = {}

    def on(self, day: int) -> Reason:
        stocking = self._product.stocking
        if self._value <= 0:
            return Reason("not_worth_making", "It earns no more than it costs")
        if day < stocking.lead_time:
            lead = counted(stocking.lead_time, "day")
            return Reason("lead_time", f"Its lead time is {lead}, so no lot can arrive by then")
        latest = day - stocking.lead_time
        slots = [
            (row, start)
            for start in range(latest, max(latest - stocking.life, -1), -1)
            for row in self._rows
            if self._gains[row][start] > 0 and self._margins[start, day] > 0
        ]
        # The last chance explains most, and a line that is open but full more than a closed one.
        slots.sort(key=lambda at: (not self._is_open(*at), -at[1], -self._gains[at[0]][at[1]]))
        for slot in slots[:1]:
            if slot not in self._reasons:
                self._reasons[slot] = next(self._obstacles(*slot), None)
            if reason := self._reasons[slot]:
                return reason
        return Reason("not_worth_making", "Making it would cost more than going without")

    @cached_property
    def _kept(self) -> Floats:
        """By the day of a lot and a later day, the share of the lot that could be sold then."""
        stocking, days = self._product.stocking, np.arange(len(self._shortfall))
        ages = days - days[:, None] - stocking.lead_time
        kept = np.maximum(stocking.survival ** np.maximum(ages, 0), 1e-9)
        return np.where((ages >= 0) & (ages < stocking.life), kept, 0.0)

    @cached_property
    def _margins(self) -> Floats:
        """Likewise, what a unit gains after its holding and spoilage."""
        costs, survival, kept = self._product.costs, self._product.stocking.survival, self._kept
        nightly = survival * costs.holding + (1 - survival) * costs.waste
        carrying = nightly * (np.cumsum(kept, axis=1) - kept) / np.where(kept > 0, kept, 1)
        return np.where(kept > 0, np.maximum(self._value - carrying, 0), 0.0)

    @cached_property
    def _gains(self) -> dict[int, Floats]:
        """By route and day, what a lot or a larger one would gain if no limit held."""
        outcome, gains = self._outcome, {}
        for row in self._rows:
            route = outcome.problem.routes[row][1]
            setup = route.setup_cost * (outcome.lots[row] == 0) + self._cleaning(route)[1]
            gains[row] = self._margins @ self._shortfall - setup
        return gains

    def _cleaning(self, route: Route) -> Floats:
        """The hours and the cost of one on each day, where the family has none yet."""
        family, due = self._outcome.problem.family_of(self._product), np.ones(len(self._shortfall))
        if route.line is not None and self._product.family is not None:
            due[self._outcome.cleanings[route.line, self._product.family]] = 0
        return np.outer(family, due)

    def _is_open(self, row: int, day: int) -> bool:
        problem = self._outcome.problem
        route = problem.routes[row][1]
        has_hours = route.line is None or problem.lines[route.line].limit[day] > 0
        return bool(has_hours and np.isnan(route.fixed[day]))

    def _obstacles(self, row: int, day: int) -> Iterator[Reason]:
        """What forbids the lot, and then what makes it dearest."""
        outcome, product, when = self._outcome, self._product, self._week.day(day)
        route, lot = outcome.problem.routes[row][1], float(outcome.lots[row, day])
        line = None if route.line is None else outcome.problem.lines[route.line]
        if line and not line.limit[day]:
            words = f"{route.line} is closed when it would have to be made"
            yield Reason("hours", words, route.line)
        if day in self._week.frozen_days:
            yield Reason("lead_time", f"It would have to be made on {when}, which is frozen")
        if not np.isnan(route.fixed[day]):
            state = "fixed" if lot else "forbidden"
            yield Reason("lot_limits", f"Its lot of {when} is {state}", route.line)
        served = self._margins[day] > 0
        more = float((self._shortfall[served] / self._kept[day, served]).sum())
        step = within_limits(product.stocking, lot + more, 0.0) - lot
        if step <= 1e-9 * lot:
            words = f"Its lot of {when} is as large as max_lot or max_stock allow"
            yield Reason("lot_limits", words)
        more = min(more, step)
        uses = self._uses(day, more)
        yield from self._lacking_materials(day, uses)

        words = f"The least that could be added on {when} is {rounded(step)}, too much to pay"
        dearer = {Reason("lot_limits", words): (step - more) * (product.costs.waste or self._value)}
        if line and route.line is not None:
            setup = route.setup_hours * (not lot) + self._cleaning(route)[0, day]
            hours = outcome.load(route.line)[day] + setup + more * route.unit_hours
            if (over := hours - line.limit[day]) > _NEGLIGIBLE:
                words = f"{route.line} would need {rounded(over)} more hours on {when}"
                yield Reason("hours", words, route.line)
            overtime = hours - line.hours[day] - outcome.overtime(route.line)[day]
            words = f"{route.line} is full on {when}, and overtime would cost more than it earns"
            dearer[Reason("hours", words, route.line)] = overtime * line.overtime_cost
        arrival = day + product.stocking.lead_time
        if outcome.stock[self._place].peak[arrival] + step > product.ceiling[arrival]:
            yield Reason("lot_limits", f"More on {when} would exceed its max_stock")
        for name, used in uses.items():
            if (bulk := outcome.problem.materials[name]).batch_size:
                added = drawn_of(bulk, used)[day] - outcome.drawn(name)[day]
                words = f"Another batch of {name} on {when} would cost more than it earns"
                cost = added * (bulk.batch_cost / bulk.batch_size + bulk.unit_cost)
                cost -= (used[day] - outcome.used[name][day]) * bulk.unit_cost
                dearer[Reason("not_worth_making", words, material_id=name)] = cost
        if (
            dearer[dearest := max(dearer, key=dearer.__getitem__)]
            > _NEGLIGIBLE * more * self._value
        ):
            yield dearest

    def _uses(self, day: int, more: float) -> dict[str, Floats]:
        """Of each of its materials, if so much more were made on that day."""
        outcome, uses = self._outcome, {}
        extra = {name: more * amount for name, amount in self._product.recipe.items()}
        for name in outcome.problem.contents(self._product):
            material, uses[name] = outcome.problem.materials[name], outcome.used[name].copy()
            uses[name][day] += extra.get(name, 0.0)
            added = drawn_of(material, uses[name])[day] - outcome.drawn(name)[day]
            for part, amount in material.recipe.items():
                extra[part] = extra.get(part, 0.0) + added * amount
        return uses

    def _lacking_materials(self, day: int, uses: dict[str, Floats]) -> Iterator[Reason]:
        """One reason names them all, since more of one alone would not help."""
        lacks, when = {}, self._week.day(day)
        for name, used in uses.items():
            material = self._outcome.problem.materials[name]
            if beyond(drawn_of(material, used), material.limit)[day]:
                limit = rounded(material.limit[day])
                lacks[name] = f"The {limit} a day of {name} allow no more on {when}"
            elif missing_of(material, used)[day:].any():
                soonest = self._week.day(material.stocking.lead_time)
                lacks[name] = f"{name} runs out, and no purchase can arrive before {soonest}"
        if lacks:
            yield Reason("material", ". ".join(lacks.values()), material_id=next(iter(lacks)))
