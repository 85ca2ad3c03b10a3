"""The sums of a backtest over items, which can be added up in parts."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, PlainSerializer, PlainValidator

from lotwise.arrays import Floats
from lotwise.demand.lessons import Lessons
from lotwise.errors import InvalidRequestError
from lotwise.plant.changeovers import Changeovers
from lotwise.plant.item import CheckedItem
from lotwise.plant.lines import Family, Lines
from lotwise.plant.materials import Materials
from lotwise.plant.plant import Plant
from lotwise.plant.recipes import Recipe
from lotwise.plant.state import Supply
from lotwise.plant.terms import FOR_EVER, Stocking
from lotwise.schemas.backtest import MorningChanges
from lotwise.stock.ledger import Ledger, Totals, Usage
from lotwise.stock.problem import Material, Problem
from lotwise.stock.sequence import arranged, changeovers_along
from lotwise.stock.tanks import Tanks, TankTerms

OURS, THEIRS = "ours", "theirs"
"""The two compared rules, on the items that have both."""
_HOURS_ROUNDING = 1e-9
_StoredUsage = Annotated[
    Usage,
    PlainValidator(lambda rows: Usage((tuple(key), np.array(days)) for key, days in rows)),
    PlainSerializer(lambda usage: [(key, days.tolist()) for key, days in usage.items()]),
]
_StoredChangeovers = Annotated[
    Changeovers,
    PlainValidator(lambda it: Changeovers._make([it[0], *map(np.array, it[1:4]), *it[4:], ()])),
    PlainSerializer(
        lambda it: [it.places, *(each.tolist() for each in it[1:4]), None, it.cleaned_nightly]
    ),
]


def changeovers_by_line(plant: Plant) -> dict[str, Changeovers]:
    """Return the lines' changeovers. What ran before the first day replayed is not known."""
    items: dict[str, list[str]] = {}
    for item in plant.by_id.values() if plant.changeovers.is_used else ():
        with suppress(InvalidRequestError):
            for line in plant.lines.lines_of(item.fields):
                items.setdefault(line, []).append(item.id)
    return {line: own for line in items if (own := plant.changeovers.on(line, items[line], None))}


class Plans(BaseModel):
    """The results of replaying the production plan that belong to no single item's lots."""

    shared_cost: float = 0
    """Cleanings, changeovers, overtime, batches and what is left in them."""
    setup_costs: dict[str, float] = {}
    """By item, since each line has its own."""
    faults: dict[str, str] = {}
    """Why an item could not be planned."""
    mornings: list[MorningChanges] = []
    settings: str = ""
    """With which the plans were made, in words."""


class Bulks(BaseModel):
    """What every rule pays for batches by."""

    terms: dict[str, tuple[float, float, float]] = {}
    """Batch size, batch cost and unit cost."""
    lives: dict[str, int] = {}
    """Of those that keep overnight."""
    recipes: dict[str, Recipe] = {}
    """The bulks in each item and bulk."""

    @classmethod
    def of(cls, materials: Materials) -> Self:
        terms = {
            name: (row.batch_size, row.batch_cost or 0.0, row.unit_cost or 0.0)
            for name, row in materials.rows.items()
            if row.batch_size
        }
        recipes = {
            owner: recipe._replace(
                amounts=[{name: it[name] for name in it if name in terms} for it in recipe.amounts]
            )
            for owner, recipe in materials.recipes.items()
        }
        lives = {name: life for name in terms if (life := materials.stocking[name].life) > 1}
        return cls(terms=terms, lives=lives, recipes=recipes)

    def over(self, first: date, count: int) -> dict[str, Material]:
        """Return the bulks for so many days. Like its lines, their tanks never hold a rule back."""
        bulks, plenty = {}, np.full(count, np.inf)
        for name, terms in self.terms.items():
            own, tanks = self.amounts(name, first, count), None
            if name in self.lives:
                # A rule decides on the day, so its batches are taken to be ready then.
                unlimited = TankTerms(terms[0], 0, self.lives[name], 0, np.inf)
                tanks = Tanks(unlimited, plenty, np.zeros(count), Supply().arrivals)
            bulks[name] = Material(plenty, *terms, own, Stocking(), Supply(), tanks)
        return bulks

    def amounts(self, name: str, first: date, count: int) -> dict[str, Floats]:
        return self.recipes[name].by_day(first.toordinal(), count) if name in self.recipes else {}


class Contest(BaseModel):
    """The rules that a backtest replays, and the two that its saving compares."""

    from_date: date
    rules: list[str]
    rule: str | None
    against: str | None
    currency: str | None = None
    caveats: list[str] = []
    """What the words of the saving must add."""
    plans: Plans = Plans()
    lessons: dict[int, Lessons] = {}
    """By the day of the replay on whose morning they were learnt."""
    bulks: Bulks = Bulks()
    changeovers: dict[str, _StoredChangeovers] = {}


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
    """By rule, and for `OURS` and `THEIRS`."""
    ours: Sums = Sums()
    theirs: Sums = Sums()
    """The two compared rules, over the items that have both."""
    losses: dict[str, float] = {}
    """Of the items on which ours cost more."""
    lacking_costs: list[str] = []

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
        if _lacks_costs(item, lines, contest):
            self.lacking_costs.append(item.id)
            return None
        for side, name in ((OURS, contest.rule), (THEIRS, contest.against)):
            _add_lots(self.usages.setdefault(side, Usage()), item, ledgers[name], contest, lines)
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
        self.lacking_costs += other.lacking_costs

    def shared_by(self, rule: str, contest: Contest, lines: Lines, count: int) -> Shared:
        """Price the cleanings, changeovers, overtime and batches of a rule, `OURS` or `THEIRS`.

        A rule gives its lots no order, so they are put into a good one.
        """
        hours = lines.over(contest.from_date.toordinal(), count)
        is_all = contest.rule == "plan" and self.ours.items == self.rules.get("plan", Sums()).items
        if rule == "plan" or (rule == OURS and is_all):
            return Shared(contest.plans.shared_cost, 0)
        problem = Problem(
            count, [], hours, lines.families, contest.bulks.over(contest.from_date, count)
        )
        usage = Usage(self.usages.get(rule, {}))
        for name, line in contest.changeovers.items():
            made = {it: usage[key] for it in line.places if (key := ("made", name, it)) in usage}
            days = [[it for it in made if made[it][day]] for day in range(count)]
            in_order = arranged(line, [[] for _ in days], days)
            usage.add_changeovers(name, list(changeovers_along(line, in_order)))
        ledger = Ledger(problem, usage)
        cost = sum(ledger.costs.values())
        overloads = [ledger.load(name) > it.limit + _HOURS_ROUNDING for name, it in hours.items()]
        return Shared(cost, int(np.any(overloads, axis=0).sum()))


def _lacks_costs(item: CheckedItem, lines: Lines, contest: Contest) -> bool:
    """Tell whether lots or stock would look free, only because nobody has said what they cost."""
    own, (stocking, costs, _) = item.fields, item.terms
    if costs.holding or own.holding_cost is not None or own.holding_rate is not None:
        return False
    family = lines.families.get(lines.family_of(own) or "", Family())
    keeps_for_ever = stocking.life == FOR_EVER and stocking.survival == 1
    has_changeovers = any(it in contest.changeovers for it in lines.lines_of(own))
    return keeps_for_ever or (own.setup_cost is None and not (family.setup_cost or has_changeovers))


def _add_lots(
    usage: Usage, item: CheckedItem, days: Totals, contest: Contest, lines: Lines
) -> None:
    """Put each of a rule's lots on the first of the item's lines that is open, or on its own."""
    first, family = contest.from_date.toordinal(), lines.family_of(item.fields)
    is_open = [lines.hours(it, first, len(days.made)) > 0 for it in lines.lines_of(item.fields)]
    for place, routing in enumerate(lines.routings_of(item.fields)) if is_open else ():
        usage.add_lots(routing, family, lots := days.made * (np.argmax(is_open, axis=0) == place))
        if routing.line in contest.changeovers:
            usage.add(("made", routing.line, item.id), lots)
    usage.add_materials(
        contest.bulks.amounts(item.id, contest.from_date, len(days.made)), days.made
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
