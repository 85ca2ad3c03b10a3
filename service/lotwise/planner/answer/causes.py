"""Why stock falls short on a day: what stands in the way of the last lot that would pay."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import Message, counted, joined, phrase
from lotwise.planner.plan import Plan
from lotwise.schemas.production import Cause
from lotwise.stock.ledger import beyond, drawn_of
from lotwise.stock.outcome import missing_of
from lotwise.stock.problem import Product, Route
from lotwise.stock.simulator import within_limits

_NEGLIGIBLE = 1e-6


class Reason(NamedTuple):
    cause: Cause
    words: Message
    line_id: str | None = None
    material_id: str | None = None


class Causes:
    """Finds the causes of one product's shortfalls, each unit of which is worth `value`."""

    def __init__(self, plan: Plan, place: int, shortfall: Floats, value: float) -> None:
        self._plan, self._outcome, self._place = plan, plan.outcome, place
        self._product: Product = plan.outcome.problem.products[place]
        self._shortfall, self._value = shortfall, value
        self._rows = plan.problem.rows_of([place])
        self._reasons: dict[tuple[int, int], Reason | None] = {}

    def on(self, day: int) -> Reason:
        """Return why the shortfall of this day was not made up."""
        stocking = self._product.stocking
        if self._value <= 0:
            return Reason("not_worth_making", phrase("It earns no more than it costs"))
        if day < stocking.lead_time:
            words = "Its lead time is {days}, so no lot can arrive by then"
            return Reason("lead_time", phrase(words, days=counted(stocking.lead_time, "day")))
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
        return Reason("not_worth_making", phrase("Making it would cost more than going without"))

    @cached_property
    def _kept(self) -> Floats:
        """By the day of a lot and a later day, the share of the lot that is still saleable then."""
        stocking, days = self._product.stocking, np.arange(len(self._shortfall))
        ages = days - days[:, None] - stocking.lead_time
        kept = np.maximum(stocking.survival ** np.maximum(ages, 0), 1e-9)
        return np.where((ages >= 0) & (ages < stocking.life), kept, 0.0)

    @cached_property
    def _margins(self) -> Floats:
        """By the day of a lot and a later day, what a unit gains after its holding and spoilage."""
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
        """Return a row of hours and a row of costs of the cleaning that a new lot would need."""
        family, due = self._outcome.problem.family_of(self._product), np.ones(len(self._shortfall))
        if route.line is not None and self._product.family is not None:
            due[self._outcome.ledger.cleanings[route.line, self._product.family]] = 0
        return np.outer(family, due)

    def _is_open(self, row: int, day: int) -> bool:
        problem = self._outcome.problem
        route = problem.routes[row][1]
        has_hours = route.line is None or problem.lines[route.line].limit[day] > 0
        return bool(has_hours and np.isnan(route.fixed[day]))

    def _obstacles(self, row: int, day: int) -> Iterator[Reason]:
        """Yield what forbids a larger lot on this route and day, or else what makes it dearest."""
        outcome, product = self._outcome, self._product
        route, lot = outcome.problem.routes[row][1], float(outcome.lots[row, day])
        said = partial(phrase, date=str(self._plan.day(day)), line_id=route.line)
        line = None if route.line is None else outcome.problem.lines[route.line]
        if line and not line.limit[day]:
            words = said("{line_id} is closed when it would have to be made")
            yield Reason("hours", words, route.line)
        if day in self._plan.inputs.decisions.frozen_days:
            yield Reason("lead_time", said("It would have to be made on {date}, which is frozen"))
        if not np.isnan(route.fixed[day]):
            state = "fixed" if lot else "forbidden"
            yield Reason(
                "lot_limits", said("Its lot of {date} is {state}", state=state), route.line
            )
        served = self._margins[day] > 0
        more = float((self._shortfall[served] / self._kept[day, served]).sum())
        step = within_limits(product.stocking, lot + more, 0.0) - lot
        if step <= 1e-9 * lot:
            words = said("Its lot of {date} is as large as {max_lot} or {max_stock} allow")
            yield Reason("lot_limits", words)
        more = min(more, step)
        uses = self._uses(day, more)
        yield from self._lacking_materials(day, uses)

        words = said(
            "The least that could be added on {date} is {step:rounded}, too much to pay", step=step
        )
        dearer = {Reason("lot_limits", words): (step - more) * (product.costs.waste or self._value)}
        if line and route.line is not None:
            setup = route.setup_hours * (not lot) + self._cleaning(route)[0, day]
            hours = outcome.ledger.load(route.line)[day] + setup + more * route.unit_hours
            if (over := hours - line.limit[day]) > _NEGLIGIBLE:
                words = said("{line_id} would need {over:rounded} more hours on {date}", over=over)
                yield Reason("hours", words, route.line)
            overtime = hours - line.hours[day] - outcome.ledger.overtime(route.line)[day]
            words = said("{line_id} is full on {date}, and overtime would cost more than it earns")
            dearer[Reason("hours", words, route.line)] = overtime * line.overtime_cost
        arrival = day + product.stocking.lead_time
        if outcome.stock[self._place].peak[arrival] + step > product.ceiling[arrival]:
            yield Reason("lot_limits", said("More on {date} would exceed its {max_stock}"))
        for name, used in uses.items():
            if (bulk := outcome.problem.materials[name]).batch_size:
                added = drawn_of(bulk, used)[day] - outcome.ledger.drawn(name)[day]
                words = said(
                    "Another batch of {bulk} on {date} would cost more than it earns", bulk=name
                )
                cost = added * (bulk.batch_cost / bulk.batch_size + bulk.unit_cost)
                cost -= (used[day] - outcome.ledger.used[name][day]) * bulk.unit_cost
                dearer[Reason("not_worth_making", words, material_id=name)] = cost
        if (
            dearer[dearest := max(dearer, key=dearer.__getitem__)]
            > _NEGLIGIBLE * more * self._value
        ):
            yield dearest

    def _uses(self, day: int, more: float) -> dict[str, Floats]:
        """Return the use of each of the product's materials if `more` were made on that day."""
        outcome, uses = self._outcome, {}
        extra = {name: more * amount for name, amount in self._product.recipe.items()}
        for name in outcome.problem.contents(self._product):
            material, uses[name] = outcome.problem.materials[name], outcome.ledger.used[name].copy()
            uses[name][day] += extra.get(name, 0.0)
            added = drawn_of(material, uses[name])[day] - outcome.ledger.drawn(name)[day]
            for part, amount in material.recipe.items():
                extra[part] = extra.get(part, 0.0) + added * amount
        return uses

    def _lacking_materials(self, day: int, uses: dict[str, Floats]) -> Iterator[Reason]:
        """Yield one reason that names all materials that lack: more of one would not help."""
        lacks, when = {}, str(self._plan.day(day))
        for name, used in uses.items():
            material = self._outcome.problem.materials[name]
            if beyond(drawn_of(material, used), material.limit)[day]:
                words = "The {most:rounded} a day of {material_id} allow no more on {date}"
                lacks[name] = phrase(words, most=material.limit[day], material_id=name, date=when)
            elif missing_of(material, used)[day:].any():
                soonest = str(self._plan.day(material.stocking.lead_time))
                words = "{material_id} runs out, and no purchase can arrive before {date}"
                lacks[name] = phrase(words, material_id=name, date=soonest)
        if lacks:
            yield Reason("material", joined(lacks.values(), ". "), material_id=next(iter(lacks)))
