"""What it would take, and cost, to make one lot of a plan larger or smaller."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.stock.kernel import unreserved
from lotwise.stock.ledger import Ledger
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import TOLERANCE, Product
from lotwise.stock.sequence import Detour, detours, neighbours
from lotwise.stock.tanks import tank_days


class MaterialChanges(NamedTuple):
    drawn: dict[tuple[str, int], float]
    """By material and day."""
    batch_costs: dict[str, float]
    """By bulk, with what is left over."""
    without_a_tank: dict[str, int]
    """The bulks that would need more tanks than there are, each with the first such day."""
    not_ready: list[str]
    """The bulks of which no batch could be ready in time."""


class Resizing(NamedTuple):
    """The differences that a change to one lot makes, beside those to its item's stock."""

    setup_cost: float
    """With the cleaning, if no other lot needs that."""
    hours: float
    overtime_cost: float
    changeovers: Detour
    """For a lot that is added, at its best place in the day."""
    materials: MaterialChanges

    @property
    def cost(self) -> float:
        shared = (
            self.overtime_cost + self.changeovers.cost + sum(self.materials.batch_costs.values())
        )
        return self.setup_cost + shared


class Resizer:
    """Tries changes to single lots of an outcome, with all other lots as they are."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self._problem, self._ledger = outcome, outcome.problem, outcome.ledger
        self._loads = {name: self._ledger.load(name).tolist() for name in self._problem.lines}
        self._unreserved: dict[str, Floats] = {}
        self._tanks = {
            name: tank_days(each.tanks, each.supply, self._ledger.used[name])
            for name, each in self._problem.materials.items()
            if each.tanks
        }

    def resized(self, row: int, day: int, quantity: float) -> Resizing:
        problem, old = self._problem, float(self.outcome.lots[row, day])
        (product, route), started = problem.routes[row], (quantity > 0) - (old > 0)
        setup_cost, hours, overtime_cost = started * route.setup_cost, 0.0, 0.0
        detour = self._detour(row, day, started)
        if route.line is not None:
            hours = started * route.setup_hours + (quantity - old) * route.unit_hours + detour.hours
            if started and product.family is not None:
                lots = self._ledger.usage.get(("lots", route.line, product.family))
                if (0 if lots is None else lots[day]) == (old > 0):
                    family = problem.families[product.family]
                    setup_cost += started * family.setup_cost
                    hours += started * family.setup_hours
            line = problem.lines[route.line]
            over = self._loads[route.line][day] - line.hours[day]
            overtime_cost = (max(over + hours, 0) - max(over, 0)) * line.overtime_cost
        materials = self._materials(product, day, quantity - old)
        return Resizing(setup_cost, hours, overtime_cost, detour, materials)

    def _detour(self, row: int, day: int, started: int) -> Detour:
        product, route = self._problem.routes[row]
        if not started or route.line not in self.outcome.sequences:
            return Detour(0, 0.0, 0.0, 0)
        line, days = self._problem.changeovers[route.line], self.outcome.sequences[route.line]
        before, after = neighbours(line, days, day)
        others = [each for each in days[day] if each != product.id]
        options = list(detours(line, [before, *others, after], product.id))
        if started > 0:
            return min(options)
        forbidden, cost, hours, place = options[days[day].index(product.id)]
        return Detour(-forbidden, -cost, -hours, place)

    def _materials(self, product: Product, day: int, more: float) -> MaterialChanges:
        problem, changes = self._problem, MaterialChanges({}, {}, {}, [])
        used = {name: {day: more * float(each[day])} for name, each in product.recipe.items()}
        for name in problem.contents(product):
            material, drawn = problem.materials[name], used.get(name, {})
            if material.tanks:
                drawn = self._started(name, drawn, changes)
            elif size := material.batch_size:
                before, wanted = self._ledger.used[name], sum(drawn.values())
                drawn = {
                    at: size * (_batches(before[at] + it, size) - _batches(before[at], size))
                    for at, it in drawn.items()
                }
                made = sum(drawn.values())
                changes.batch_costs[name] = (
                    made / size * material.batch_cost + (made - wanted) * material.unit_cost
                )
            for at, amount in drawn.items():
                changes.drawn[name, at] = amount
                for part, each in material.recipe.items():
                    own = used.setdefault(part, {})
                    own[at] = own.get(at, 0.0) + amount * float(each[at])
        return changes

    def _started(
        self, name: str, more: dict[int, float], changes: MaterialChanges
    ) -> dict[int, float]:
        """Return how much more of a bulk with tanks is started on each day, and note the rest."""
        bulk, old, used = (
            self._problem.materials[name],
            self._tanks[name],
            self._ledger.used[name].copy(),
        )
        assert bulk.tanks
        used[list(more)] += list(more.values())
        new = tank_days(bulk.tanks, bulk.supply, used)
        batches, wasted = new.started - old.started, float((new.wasted - old.wasted).sum())
        changes.batch_costs[name] = batches.sum() * bulk.batch_cost + wasted * bulk.unit_cost
        if (
            full := np.flatnonzero(
                new.held * new.has_new > np.maximum(bulk.tanks.most, old.held * old.has_new)
            )
        ).size:
            changes.without_a_tank[name] = int(full[0])
        if new.missing.sum() > old.missing.sum():
            changes.not_ready.append(name)
        return {day: batches[day] * bulk.batch_size for day in np.flatnonzero(batches).tolist()}

    def hours_left(self, line: str, day: int) -> float:
        """Return what a line has left on a day, with overtime."""
        return float(self._problem.lines[line].limit[day] - self._loads[line][day])

    def left_of_limit(self, name: str, day: int) -> float:
        """Return what is left of a material's daily limit."""
        limit = float(self._problem.materials[name].limit[day])
        return limit if math.isinf(limit) else limit - float(self._ledger.drawn(name)[day])

    def left_in_store(self, name: str, day: int) -> float:
        """Return how much more of a material a day could use, before any purchase can arrive."""
        material, whole = self._problem.materials[name], self._firm_use
        if day >= material.stocking.lead_time or not material.is_bought:
            return math.inf
        if name not in self._unreserved:
            used = whole.used[name][: material.stocking.lead_time]
            self._unreserved[name] = unreserved(material.supply, used)
        return float(self._unreserved[name][day])

    @cached_property
    def _firm_use(self) -> Ledger:
        """The ledger of these days' lots, and of the later ones that are fixed or serve orders."""
        whole, shown = self.outcome.whole or self.outcome, self._problem.days
        lots = whole.lots.copy()
        for product, rows in zip(whole.problem.products, whole.problem.rows, strict=True):
            if not product.ordered[:, shown:].any():
                lots[rows, shown:] = np.nan_to_num(whole.problem.fixed[rows, shown:])
        return Outcome(whole.problem, lots).ledger


def _batches(used: float, size: float) -> int:
    return math.ceil(used / size * (1 - TOLERANCE) - TOLERANCE)
