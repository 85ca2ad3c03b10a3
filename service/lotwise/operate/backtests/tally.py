"""The sums of a backtest over items, which can be added up in parts."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BaseModel, PlainSerializer, PlainValidator

from lotwise.arrays import Floats
from lotwise.plant.item import CheckedItem
from lotwise.plant.lines import Lines
from lotwise.plant.recipes import Recipe
from lotwise.plant.state import Supply
from lotwise.plant.terms import Stocking
from lotwise.stock.ledger import Ledger, Totals, Usage
from lotwise.stock.problem import Material, Problem

_HOURS_ROUNDING = 1e-9
_StoredUsage = Annotated[
    Usage,
    PlainValidator(lambda rows: Usage((tuple(key), np.array(days)) for key, days in rows)),
    PlainSerializer(lambda usage: [(key, days.tolist()) for key, days in usage.items()]),
]


class Plans(BaseModel):
    """The results of replaying the production plan that belong to no single item's lots."""

    shared_cost: float = 0
    """Cleanings, overtime, batches and what is left in them."""
    setup_costs: dict[str, float] = {}
    """By item, since each line has its own."""
    faults: dict[str, str] = {}
    """Why an item could not be planned."""
    bulks: dict[str, tuple[float, float, float]] = {}
    """Batch size, batch cost and unit cost. Beside `plan`, the other rules pay for batches too."""
    recipes: dict[str, Recipe] = {}
    """The bulks in each item and bulk."""

    def amounts(self, name: str, first: date, count: int) -> dict[str, Floats]:
        return self.recipes[name].by_day(first.toordinal(), count) if name in self.recipes else {}


class Contest(BaseModel):
    """The rules that a backtest replays, and the two that its saving compares."""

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


class Shared(NamedTuple):
    """The costs that a rule's lots share, such as cleanings, and the days they overload a line."""

    cost: float
    overloaded_days: int


class Tally(BaseModel):
    """The sums over the items of one chunk, or of all."""

    rules: dict[str, Sums] = {}
    usages: dict[str, _StoredUsage] = {}
    """By rule."""
    ours: Sums = Sums()
    theirs: Sums = Sums()
    """The two compared rules, over the items that have both."""
    losses: dict[str, float] = {}
    """Of the items on which ours cost more."""

    def add(
        self,
        item: CheckedItem,
        contest: Contest,
        ledgers: Mapping[str, Totals],
        costs: Mapping[str, float],
        lines: Lines,
    ) -> float | None:
        """Add an item's days under each rule. Return its saving, if it has both compared rules."""
        sums = {name: _sums(entries, costs[name]) for name, entries in ledgers.items()}
        for name, entries in ledgers.items():
            self.rules[name] = self.rules.get(name, Sums()) + sums[name]
            if name != "plan":
                _add_lots(self.usages.setdefault(name, Usage()), item, entries, contest, lines)
        if not (contest.rule in sums and contest.against in sums):
            return None
        ours, theirs = sums[contest.rule], sums[contest.against]
        self.ours, self.theirs = self.ours + ours, self.theirs + theirs
        if ours.cost > theirs.cost + 1e-9 * abs(theirs.cost):
            self.losses[item.id] = ours.cost - theirs.cost
        return theirs.cost - ours.cost

    def take(self, other: "Tally") -> None:
        """Add another chunk's tally to this one."""
        for name, sums in other.rules.items():
            self.rules[name] = self.rules.get(name, Sums()) + sums
        for name, usage in other.usages.items():
            for key, amounts in usage.items():
                self.usages.setdefault(name, Usage()).add(key, amounts)
        self.ours, self.theirs = self.ours + other.ours, self.theirs + other.theirs
        self.losses |= other.losses

    def shared_by(self, rule: str, contest: Contest, lines: Lines, count: int) -> Shared:
        """Price a rule's cleanings, and its overtime and batches if it competes with `plan`."""
        plans, hours = contest.plans, lines.over(contest.from_date.toordinal(), count)
        if rule == "plan":
            return Shared(plans.shared_cost, 0)
        bulks = {
            name: Material(
                np.zeros(0),
                *terms,
                plans.amounts(name, contest.from_date, count),
                Stocking(),
                Supply(),
            )
            for name, terms in plans.bulks.items()
        }
        problem = Problem(count, [], hours, lines.families, bulks)
        ledger = Ledger(problem, self.usages.get(rule, Usage()))
        cost = sum(ledger.costs.values()) if "plan" in contest.rules else ledger.costs["cleanings"]
        overloads = [ledger.load(name) > it.limit + _HOURS_ROUNDING for name, it in hours.items()]
        return Shared(cost, int(np.any(overloads, axis=0).sum()))


def _add_lots(
    usage: Usage, item: CheckedItem, days: Totals, contest: Contest, lines: Lines
) -> None:
    """Put each of a rule's lots on the first of the item's lines that is open, or on its own."""
    first, family = contest.from_date.toordinal(), lines.family_of(item.fields)
    is_open = [lines.hours(it, first, len(days.made)) > 0 for it in lines.lines_of(item.fields)]
    for place, routing in enumerate(lines.routings_of(item.fields)) if is_open else ():
        usage.add_lots(routing, family, days.made * (np.argmax(is_open, axis=0) == place))
    usage.add_materials(
        contest.plans.amounts(item.id, contest.from_date, len(days.made)), days.made
    )


def _sums(entries: Totals, cost: float) -> Sums:
    return Sums(
        items=1,
        cost=cost,
        demand=entries.demand.sum(),
        short=entries.short.sum(),
        made=entries.made.sum(),
        wasted=entries.wasted.sum(),
        lots=int(entries.lots.sum()),
    )
