"""Why stock falls short on a day: all that stands in the way of the likeliest lot to prevent it."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.messages import Message, counted, joined, phrase
from lotwise.planner.answer.resizing import MaterialChanges, Resizer, Resizing
from lotwise.planner.plan import Plan
from lotwise.schemas.production import Cause, CuringLot
from lotwise.stock.problem import Product

_NEGLIGIBLE = 1e-6
_NO_MARGIN = "It earns no more than it costs"
_TOO_DEAR = "Making it would cost more than going without"
_CLOSED = "{line_id} is closed on {date}, when it would have to be made"


class Obstacle(NamedTuple):
    """One thing that would have to change. It is worded only if it is shown."""

    cause: Cause
    words: str
    values: Mapping[str, Any] = {}

    @property
    def said(self) -> Message:
        return phrase(self.words, **self.values)


class Reason(NamedTuple):
    """All that would have to change, the main thing first."""

    obstacles: list[Obstacle]

    @property
    def words(self) -> Message:
        return joined((each.said for each in self.obstacles), ". ")

    @property
    def fields(self) -> dict[str, Any]:
        """The fields of an exception that name its causes."""
        first, *others = dict.fromkeys(each.cause for each in self.obstacles)
        where = {
            name: next(
                (it.values[name] for it in self.obstacles if f"{{{name}}}" in it.words), None
            )
            for name in ("line_id", "material_id")
        }
        return {"cause": first, "other_causes": others, **where}


class Causes:
    """Finds the causes of one product's shortfalls, each unit of which is worth `value`.

    An order's `value` is infinite: no cost stands in its way. `need` is the life that the
    shortfall asks for beyond the least strict customer's.
    """

    def __init__(
        self,
        plan: Plan,
        resizer: Resizer,
        place: int,
        shortfall: Floats,
        value: float,
        need: int = 0,
    ) -> None:
        self._plan, self._resizer, self._outcome, self._place = plan, resizer, plan.outcome, place
        self._product: Product = plan.problem.products[place]
        self._shortfall, self._value = shortfall, value
        stocking = self._product.stocking
        self._life = stocking.life - need
        self._kept = _kept(len(shortfall), stocking.lead_time, self._life, stocking.survival)
        self._rows = plan.problem.rows_of([place])
        self._found: dict[tuple[int, int], tuple[tuple[bool, int, bool], list[Obstacle]]] = {}

    def on(self, day: int) -> Reason | None:
        """Return why this day's shortfall was not made up, or None if nothing stands in the way."""
        stocking = self._product.stocking
        if self._life < 1:
            return Reason(
                [Obstacle("remaining_life", "Even a fresh lot has less life left than that needs")]
            )
        if day < stocking.lead_time:
            words = "Its lead time is {days}, so no lot can arrive by then"
            return Reason(
                [Obstacle("lead_time", words, {"days": counted(stocking.lead_time, "day")})]
            )
        latest, best = day - stocking.lead_time, None
        # The last chance explains most, and so does a lot that only one thing prevents.
        for start in range(latest, max(latest - self._life, -1), -1):
            if not self._serves[start, day]:
                break
            for row in self._rows:
                if (row, start) not in self._found:
                    self._found[row, start] = self._try(row, start)
                if best is None or self._found[row, start][0] < best[0]:
                    best = self._found[row, start]
            if best and best[0] <= (False, 1, False):
                break
        return Reason(best[1]) if best and best[1] else None

    def curing_lot(self, day: int) -> CuringLot | None:
        """Return the latest lot on an open line that would make up for this day's shortfall."""
        problem, stocking = self._plan.problem, self._product.stocking
        latest = day - stocking.lead_time
        for start in range(latest, max(latest - self._life, -1), -1):
            for row in self._rows:
                line, lot = problem.routes[row][1].line, float(self._outcome.lots[row, start])
                if line is None or problem.lines[line].limit[start]:
                    wanted = max(self._wanted[start], self._shortfall[day] / self._kept[start, day])
                    # A quantity that a person is offered has no more digits than they would type.
                    whole = math.ceil(lot + wanted - _NEGLIGIBLE) if wanted > 1 else lot + wanted
                    size = stocking.lot_for(whole)
                    return CuringLot(date=self._plan.day(start), line_id=line, quantity=size)
        return None

    @cached_property
    def _carrying(self) -> Floats:
        """By the day of a lot and a later day, a unit's holding and spoilage until then."""
        costs, survival, kept = self._product.costs, self._product.stocking.survival, self._kept
        nightly = survival * costs.holding + (1 - survival) * costs.waste
        carrying: Floats = nightly * (np.cumsum(kept, axis=1) - kept) / np.where(kept > 0, kept, 1)
        return carrying

    @cached_property
    def _serves(self) -> Bools:
        """By the same two days, whether it is worth carrying a unit that far."""
        return (self._kept > 0) & (self._carrying <= max(self._value, 0))

    @cached_property
    def _wanted(self) -> list[float]:
        """By day, what a lot would have to add to make up all the shortfall that it serves."""
        wanted = (self._serves / np.where(self._kept > 0, self._kept, 1)) @ self._shortfall
        return list(wanted.tolist())

    @cached_property
    def _gains(self) -> list[float]:
        """By day, what that would gain before its set-up, hours and batches."""
        if math.isinf(self._value):
            return [math.inf] * len(self._shortfall)
        return list(((self._serves * (self._value - self._carrying)) @ self._shortfall).tolist())

    def _try(self, row: int, day: int) -> tuple[tuple[bool, int, bool], list[Obstacle]]:
        """Return how unlikely a larger lot on this route and day is, and what prevents it."""
        route, lot = self._plan.problem.routes[row][1], float(self._outcome.lots[row, day])
        where, wanted = {"date": str(self._plan.day(day)), "line_id": route.line}, self._wanted[day]
        allowed = self._product.stocking.lot_for(lot + wanted) - lot
        if allowed < wanted * (1 - _NEGLIGIBLE):
            capped = Obstacle("lot_limits", "Its {max_lot} allows too little on {date}", where)
            obstacles = self._in_the_way(row, day, wanted, where, capped)
        else:
            obstacles = self._in_the_way(row, day, allowed, where)
        if allowed > wanted * (1 + _NEGLIGIBLE) and _count(obstacles) > 1:
            words = "Its lot limits allow no less than {step:rounded} more on {date}"
            coarse = Obstacle("lot_limits", words, where | {"step": allowed})
            obstacles = min(
                obstacles, self._in_the_way(row, day, wanted, where, coarse), key=_count
            )
        is_shut = not math.isnan(route.fixed[day]) or any(it.words == _CLOSED for it in obstacles)
        never_pays = any(each.words in (_TOO_DEAR, _NO_MARGIN) for each in obstacles)
        return (never_pays, _count(obstacles), is_shut), obstacles

    def _in_the_way(
        self, row: int, day: int, step: float, where: dict[str, Any], *known: Obstacle
    ) -> list[Obstacle]:
        """List what keeps a lot from growing by `step`: every limit, and the costs that tip it."""
        change = self._resizer.resized(row, day, float(self._outcome.lots[row, day]) + step)
        obstacles = [*self._decisions(row, day, where), *known]
        obstacles += self._limits(row, day, step, change, where)
        if (gain := self._gains[day] - change.setup_cost) <= 0:
            words = _TOO_DEAR if self._value > 0 else _NO_MARGIN
            return [Obstacle("not_worth_making", words), *obstacles]
        if math.isfinite(gain):
            named = {each.cause for each in obstacles}
            costs = [it for it in self._costs(day, step, change, where) if it[1].cause not in named]
            costs.sort(key=lambda each: -each[0])
            while sum(cost for cost, _ in costs) >= gain * (1 - _NEGLIGIBLE):
                obstacles.append(costs.pop(0)[1])
        return obstacles

    def _decisions(self, row: int, day: int, where: dict[str, Any]) -> Iterator[Obstacle]:
        fixed = self._plan.problem.routes[row][1].fixed[day]
        if closed := self._plan.inputs.decisions.why_closed(day):
            words = "It would have to be made on {date}, which is " + closed
            yield Obstacle("lead_time", words, where)
        elif not fixed and (where["line_id"], day) in self._plan.problem.ordered_days:
            words = "The lots of {line_id} on {date} are fixed in their order"
            yield Obstacle("lot_limits", words, where)
        elif not math.isnan(fixed):
            state = "fixed" if fixed else "forbidden"
            yield Obstacle("lot_limits", "Its lot of {date} is " + state, where)

    def _limits(
        self, row: int, day: int, step: float, change: Resizing, where: dict[str, Any]
    ) -> Iterator[Obstacle]:
        """Yield the limits that a lot would break if it grew by `step`."""
        problem, resizer, product = self._plan.problem, self._resizer, self._product
        if (line := problem.routes[row][1].line) is not None:
            if not problem.lines[line].limit[day]:
                yield Obstacle("hours", _CLOSED, where)
            elif (over := change.hours - resizer.hours_left(line, day)) > _NEGLIGIBLE:
                words = "{line_id} would need {over:rounded} more hours on {date}"
                yield Obstacle("hours", words, where | {"over": over})
        if change.changeovers.forbidden > 0:
            words = "Wherever it ran on {line_id} on {date}, it would make a forbidden pair"
            yield Obstacle("changeover", words, where)
        yield from self._material_limits(change.materials, where)
        if math.isfinite(most := product.stocking.max_stock):
            arrival = day + product.stocking.lead_time
            peak = self._outcome.stock[self._place].peak[arrival : arrival + product.stocking.life]
            if peak.max() + step > most * (1 + _NEGLIGIBLE):
                yield Obstacle("lot_limits", "More on {date} would exceed its {max_stock}", where)

    def _material_limits(self, more: MaterialChanges, where: dict[str, Any]) -> Iterator[Obstacle]:
        plan, resizer = self._plan, self._resizer

        def of(name: str, day: int) -> dict[str, Any]:
            return where | {"material_id": name, "date": str(plan.day(day))}

        for name in more.not_ready:
            tanks = plan.problem.materials[name].tanks
            assert tanks
            words = "{material_id} runs out, and no new batch can be ready before {date}"
            yield Obstacle("material", words, of(name, tanks.terms.first_day + tanks.terms.lead))
        for name, day in more.without_a_tank.items():
            yield Obstacle(
                "tanks", "All tanks of {material_id} are in use on {date}", of(name, day)
            )
        for (name, day), drawn in ((key, it) for key, it in more.drawn.items() if it > 0):
            material = plan.problem.materials[name]
            if drawn * (1 - _NEGLIGIBLE) > resizer.left_of_limit(name, day):
                words = "The {most:rounded} a day of {material_id} allow no more on {date}"
                yield Obstacle("material", words, of(name, day) | {"most": material.limit[day]})
            if drawn * (1 - _NEGLIGIBLE) > resizer.left_in_store(name, day):
                words = "{material_id} runs out, and no purchase can arrive before {date}"
                yield Obstacle("material", words, of(name, material.stocking.lead_time))
            if material.is_item and (why := self._why_no_more_of(name, day, drawn)):
                words = (
                    "It needs more {material_id} on {date}, and no more of that can be made. {why}"
                )
                yield Obstacle("material", words, of(name, day) | {"why": why.words})

    def _why_no_more_of(self, name: str, day: int, more: float) -> Reason | None:
        """Return what keeps the plant from having so much more of an item that goes into this."""
        place, shortfall = self._plan.problem.places[name], np.zeros(len(self._shortfall))
        shortfall[day] = more - self._outcome.stock[place].spare[day]
        if shortfall[day] <= _NEGLIGIBLE * more:
            return None
        return Causes(self._plan, self._resizer, place, shortfall, math.inf).on(day)

    def _costs(
        self, day: int, step: float, change: Resizing, where: dict[str, Any]
    ) -> Iterator[tuple[float, Obstacle]]:
        """Yield what else such a lot would cost, each as an obstacle."""
        costs, wanted = self._product.costs, self._wanted[day]
        words = "{line_id} is full on {date}, and overtime would cost more than it earns"
        yield change.overtime_cost, Obstacle("hours", words, where)
        days = min(self._product.stocking.life, self._plan.problem.days - day)
        words = "Its lot limits ask for {step:rounded} more on {date}, which would not pay"
        surplus = (step - wanted) * (costs.waste + days * costs.holding)
        yield surplus, Obstacle("lot_limits", words, where | {"step": step})
        words = "Its changeovers on {line_id} on {date} would cost more than it earns"
        yield change.changeovers.cost, Obstacle("changeover", words, where)
        for name in (
            it for it, _ in change.materials.drawn if self._plan.problem.materials[it].is_item
        ):
            routes = self._plan.problem.products[self._plan.problem.places[name]].routes
            words = "More {material_id} for it would cost more than it earns"
            cost = min(each.setup_cost for each in routes)
            yield cost, Obstacle("not_worth_making", words, where | {"material_id": name})
        for name, cost in change.materials.batch_costs.items():
            words = "Another batch of {material_id} on {date} would cost more than it earns"
            yield cost, Obstacle("not_worth_making", words, where | {"material_id": name})


@lru_cache(maxsize=64)
def _kept(days: int, lead_time: int, life: int, survival: float) -> Floats:
    """Return, by the day of a lot and a later day, the share of the lot that is saleable then."""
    ages = np.arange(days) - np.arange(days)[:, None] - lead_time
    kept = np.maximum(survival ** np.maximum(ages, 0), 1e-9)
    return np.where((ages >= 0) & (ages < life), kept, 0.0)


def _count(obstacles: list[Obstacle]) -> int:
    return len({each.cause for each in obstacles})


def unprevented(plan: Plan, day: int, *, is_order: bool, is_drawn: bool = False) -> Reason:
    """Return the reason for a shortage in whose way nothing stands."""
    if plan.found.stopped_by == "optimal" and not is_order and not plan.inputs.state.previous:
        return Reason([Obstacle("not_worth_making", _TOO_DEAR)])
    if is_drawn and plan.found.stopped_by in ("work", "unchanged"):
        words = "Demand is uncertain, and more would be wasted too often or gain too little"
        return Reason([Obstacle("not_worth_making", words)])
    if not is_order and day < plan.problem.steady_days:
        words = "A lot for it would gain too little to change the previous plan"
        return Reason([Obstacle("previous_plan", words)])
    return Reason(
        [Obstacle("search", "The search ended before it found a lot for it. Raise {time_limit}")]
    )


def not_worth_it() -> Reason:
    return Reason([Obstacle("not_worth_making", _TOO_DEAR)])
