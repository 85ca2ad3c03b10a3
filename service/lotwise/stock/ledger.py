"""The cost ledger: what stock, hours and batches cost. Every cost in an answer comes from here.

The search keeps the same sums up to date lot by lot (`planner.search.objective`), and states them
as a linear program (`planner.search.model`). Tests hold both to this. It needs no compiler, so a
backtest can add up its chunks in any process.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lotwise.arrays import Bools, Floats
from lotwise.plant.lines import Routing
from lotwise.plant.terms import Costs
from lotwise.stock.problem import TOLERANCE, Material, Problem, Route
from lotwise.stock.sequence import Changeover
from lotwise.stock.tanks import TankDays, tank_days


class Totals(NamedTuple):
    """One item's quantities, by day or summed over days. `held` and `waiting` are at the close."""

    made: Floats
    lots: Floats
    demand: Floats
    short: Floats
    """Not met from stock on its day."""
    expired: Floats
    spoiled: Floats
    held: Floats
    waiting: Floats

    @property
    def wasted(self) -> Floats:
        return self.expired + self.spoiled

    def costs(self, prices: Costs) -> dict[str, Floats]:
        """Return what these quantities cost, part by part."""
        return {
            "setups": prices.setup * self.lots,
            "holding": prices.holding * self.held,
            "waste": prices.waste * self.wasted,
            "lost_sales": prices.lost_sale * self.short,
            "backorders": prices.backorder * self.waiting,
        }

    def cost(self, prices: Costs) -> Floats:
        first, *others = self.costs(prices).values()
        return sum(others, first)


class Usage(dict[tuple[str, ...], Floats]):
    """What lots take of lines and materials, by day. The usages of several items add up.

    The keys are ("setup", line) and ("run", line) for hours, ("lots", line, family) for the count
    of a family's lots, and ("material", name) for what items use directly. Once all lots have
    their order, ("changeover", line) has hours too, and ("changeover_cost", line) money.
    """

    def add(self, key: tuple[str, ...], amounts: ArrayLike) -> None:
        self[key] = np.add(self.get(key, 0.0), amounts)

    def add_lots(self, route: Route | Routing, family: str | None, lots: Floats) -> None:
        if route.line is not None:
            self.add(("setup", route.line), (lots > 0) * route.setup_hours)
            self.add(("run", route.line), lots * route.unit_hours)
            if family is not None:
                self.add(("lots", route.line, family), np.sign(lots))

    def add_changeovers(self, name: str, days: Sequence[Sequence[Changeover]]) -> None:
        self.add(("changeover", name), [sum(it.hours for it in day) for day in days])
        self.add(("changeover_cost", name), [sum(it.cost for it in day) for day in days])

    def add_materials(self, recipe: Mapping[str, Floats], made: Floats) -> None:
        for name, amount in recipe.items():
            self.add(("material", name), amount * made)


@dataclass(frozen=True)
class Ledger:
    """The cleanings, overtime and batches that a usage comes to, and their cost. All is by day."""

    problem: Problem
    usage: Usage
    whole: "Ledger | None" = None
    """The ledger of which these are the first days. Batches are started for its later lots."""

    @cached_property
    def cleanings(self) -> dict[tuple[str, str], Bools]:
        """By line and family, the days that have a cleaning. One that has none may be missing."""
        return {(key[1], key[2]): lots > 0 for key, lots in self.usage.items() if key[0] == "lots"}

    @cached_property
    def hours(self) -> dict[str, Floats]:
        """By line, a row of hours each for cleanings, changeovers, set-ups and runs."""
        hours = {name: np.zeros((4, self.problem.days)) for name in self.problem.lines}
        for (line, family), days in self.cleanings.items():
            hours[line][0] += days * self.problem.families[family].setup_hours
        for line, own in hours.items():
            for row, part in enumerate(("changeover", "setup", "run"), 1):
                own[row] = self.usage.get((part, line), 0.0)
        return hours

    def load(self, line: str) -> Floats:
        load: Floats = self.hours[line].sum(axis=0)
        return load

    def overtime(self, line: str) -> Floats:
        return beyond(self.load(line), self.problem.lines[line].hours)

    @property
    def used(self) -> dict[str, Floats]:
        """By material, what is used by lots and by whole batches of bulks."""
        return self._materials[0]

    @property
    def tanks(self) -> dict[str, TankDays]:
        """The days of each bulk that has `tanks`."""
        return self._materials[1]

    @property
    def started(self) -> dict[str, Floats]:
        """The batches that each bulk with `tanks` starts, by day."""
        return {name: each.started for name, each in self.tanks.items()}

    @cached_property
    def _materials(self) -> tuple[dict[str, Floats], dict[str, TankDays]]:
        count = self.problem.days
        if whole := self.whole:
            return {name: each[:count] for name, each in whole.used.items()}, {
                name: each.first(count) for name, each in whole.tanks.items()
            }
        used, tanks = defaultdict[str, Floats](lambda: np.zeros(count)), dict[str, TankDays]()
        for name, material in self.problem.materials.items():
            used[name] += self.usage.get(("material", name), 0.0)
            if material.tanks:
                tanks[name] = tank_days(material.tanks, material.supply, used[name])
            for part, amount in material.recipe.items():
                used[part] += amount * drawn_of(material, used[name], tanks.get(name))
        return dict(used), tanks

    def drawn(self, name: str) -> Floats:
        """Return what is started of a bulk, or taken from store of any other material."""
        return drawn_of(self.problem.materials[name], self.used[name], self.tanks.get(name))

    def left_over(self, name: str) -> Floats:
        """Return what goes to waste of a bulk."""
        if name in self.tanks:
            return self.tanks[name].wasted
        return beyond(self.drawn(name), self.used[name])

    @cached_property
    def costs(self) -> dict[str, float]:
        """The costs that items share, over all days."""
        families, lines = self.problem.families, self.problem.lines
        costs = dict.fromkeys(
            ("cleanings", "changeovers", "overtime", "batches", "bulk_waste"), 0.0
        )
        for (_, family), days in self.cleanings.items():
            costs["cleanings"] += families[family].setup_cost * int(days.sum())
        for name, line in lines.items():
            costs["overtime"] += line.overtime_cost * float(self.overtime(name).sum())
            costs["changeovers"] += float(np.sum(self.usage.get(("changeover_cost", name), 0.0)))
        for name, bulk in self.problem.materials.items():
            if bulk.batch_size:
                costs["batches"] += bulk.batch_cost * round(
                    self.drawn(name).sum() / bulk.batch_size
                )
                costs["bulk_waste"] += bulk.unit_cost * float(self.left_over(name).sum())
        return costs


def drawn_of(material: Material, used: Floats, tanks: TankDays | None) -> Floats:
    """Round what is used of a bulk up to whole batches. A bought material stays as it is."""
    size = material.batch_size
    if tanks:
        return tanks.started * size
    return np.ceil(used / size * (1 - TOLERANCE)) * size if size else used


def beyond(amounts: Floats, limits: Floats | float) -> Floats:
    """Return by how much the amounts exceed the limits, and 0 where that is only rounding."""
    return np.where(amounts > limits * (1 + 10 * TOLERANCE), amounts - limits, 0.0)


def share(part: float, whole: float) -> float | None:
    """Return part over whole, kept between 0 and 1; None if the whole is 0."""
    return min(max(float(part / whole), 0.0), 1.0) if whole > 0 else None
