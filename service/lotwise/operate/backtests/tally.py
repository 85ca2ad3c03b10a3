"""The sums of a backtest over items, which can be added up in parts."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel

from lotwise.plant.lines import Lines
from lotwise.schemas.plant import MaterialRow
from lotwise.schemas.plant_item import PlantItem, PlantUnits

if TYPE_CHECKING:
    from lotwise.stock.simulator import Totals


class Plans(BaseModel):
    """What the rule `plan` leaves beside each item's lots."""

    shared_cost: float = 0
    """Cleanings, overtime, batches and what is left in them."""
    setup_costs: dict[str, float] = {}
    """By item, since each line has its own."""
    faults: dict[str, str] = {}
    """Why an item could not be planned."""
    bulks: list[MaterialRow] = []
    """Each before what it is made of. This and the next are for the other rules' batches."""
    recipes: dict[str, dict[str, float]] = {}
    """The bulks in each item and bulk."""


class Contest(BaseModel):
    """What all items replay, and the two rules of which the saving speaks."""

    from_date: date
    rules: list[str]
    rule: str | None
    against: str | None
    caveats: list[str] = []
    """What the words of the saving must add."""
    plans: Plans = Plans()


class Sums(BaseModel):
    items: int = 0
    cost: float = 0
    demand: float = 0
    short: float = 0
    made: float = 0
    wasted: float = 0
    lots: int = 0

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(**{name: value + getattr(other, name) for name, value in self})


class Load(BaseModel):
    """Of one line under one rule."""

    hours: dict[int, float] = {}
    """By day, without cleanings."""
    families: dict[str, set[int]] = {}
    """The days on which each is made."""

    def take(self, hours: Mapping[int, float], families: Mapping[str, set[int]]) -> None:
        _add_by_day(self.hours, hours)
        for family, days in families.items():
            self.families.setdefault(family, set()).update(days)


class Tally(BaseModel):
    rules: dict[str, Sums] = {}
    loads: dict[str, dict[str, Load]] = {}
    """By rule and line."""
    bulks: dict[str, dict[str, dict[int, float]]] = {}
    """What the items use, by rule, bulk and day."""
    ours: Sums = Sums()
    theirs: Sums = Sums()
    """The two compared rules, over the items that have both."""
    losses: dict[str, float] = {}
    """Of the items on which ours cost more."""

    def add(
        self,
        item: PlantItem,
        contest: Contest,
        ledgers: Mapping[str, "Totals"],
        costs: Mapping[str, float],
        lines: Lines,
        units: PlantUnits,
    ) -> float | None:
        """Gives the item's saving, if it has both rules."""
        sums = {name: _sums(entries, costs[name]) for name, entries in ledgers.items()}
        for name, entries in ledgers.items():
            self.rules[name] = self.rules.get(name, Sums()) + sums[name]
            if name != "plan":
                self._add_load(name, item, entries, contest.from_date.toordinal(), lines, units)
                for bulk, amount in contest.plans.recipes.get(item.id or "", {}).items():
                    self._add_use(name, bulk, dict(enumerate((amount * entries.made).tolist())))
        if not (contest.rule in sums and contest.against in sums):
            return None
        ours, theirs = sums[contest.rule], sums[contest.against]
        self.ours, self.theirs = self.ours + ours, self.theirs + theirs
        if ours.cost > theirs.cost + 1e-9 * abs(theirs.cost):
            self.losses[item.id or ""] = ours.cost - theirs.cost
        return theirs.cost - ours.cost

    def _add_use(self, rule: str, bulk: str, amounts: Mapping[int, float]) -> None:
        _add_by_day(self.bulks.setdefault(rule, {}).setdefault(bulk, {}), amounts)

    def _add_load(
        self,
        rule: str,
        item: PlantItem,
        entries: "Totals",
        first: int,
        lines: Lines,
        units: PlantUnits,
    ) -> None:
        """A lot goes to the first of the item's lines that is open, or else to its own."""
        own = lines.lines_of(item)
        is_open = [lines.hours(line, first, len(entries.made)) > 0 for line in own]
        for place, (line, routing) in enumerate(
            zip(own, lines.routings_of(item, units), strict=True)
        ):
            days = np.flatnonzero((entries.made > 0) & (np.argmax(is_open, axis=0) == place))
            hours = routing.setup_hours + entries.made[days] * routing.unit_hours
            self.loads.setdefault(rule, {}).setdefault(line.id, Load()).take(
                dict(zip(days.tolist(), hours.tolist(), strict=True)),
                {item.family_id: set(days.tolist())} if item.family_id else {},
            )

    def take(self, other: "Tally") -> None:
        for name, sums in other.rules.items():
            self.rules[name] = self.rules.get(name, Sums()) + sums
        for name, loads in other.loads.items():
            for line, load in loads.items():
                own = self.loads.setdefault(name, {}).setdefault(line, Load())
                own.take(load.hours, load.families)
        for name, uses in other.bulks.items():
            for bulk, amounts in uses.items():
                self._add_use(name, bulk, amounts)
        self.ours, self.theirs = self.ours + other.ours, self.theirs + other.theirs
        self.losses |= other.losses


def _add_by_day(sums: dict[int, float], amounts: Mapping[int, float]) -> None:
    for day, each in amounts.items():
        sums[day] = sums.get(day, 0) + each


def _sums(entries: "Totals", cost: float) -> Sums:
    return Sums(
        items=1,
        cost=cost,
        demand=entries.demand.sum(),
        short=entries.short.sum(),
        made=entries.made.sum(),
        wasted=(entries.expired + entries.spoiled).sum(),
        lots=int(entries.lots.sum()),
    )
