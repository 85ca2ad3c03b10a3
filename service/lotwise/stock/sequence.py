"""The order of each line's lots, and the changeovers between them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.plant.changeovers import Changeovers


class Sequenced(NamedTuple):
    """Lots and their order. Both have a row for each route and a column for each day."""

    lots: Floats
    positions: Ints
    """They rise through a line's day. A lot with 0 has yet to be given its place."""

    @classmethod
    def of(cls, lots: Floats) -> Self:
        return cls(lots, np.zeros(lots.shape, dtype=np.intp))

    def of_rows(self, rows: Sequence[int]) -> Self:
        return type(self)(self.lots[rows], self.positions[rows])

    def put(self, rows: Sequence[int], part: "Sequenced") -> None:
        """Write another's lots into these rows, as far as both have days."""
        days = min(self.lots.shape[1], part.lots.shape[1])
        for own, given in zip(self, part, strict=True):
            own[rows, :days] = given[:, :days]


class Changeover(NamedTuple):
    """What comes before one lot. `before` is None on a line that is clean."""

    before: str | None
    cost: float = 0.0
    hours: float = 0.0
    is_forbidden: bool = False


def between(line: Changeovers, before: str | None, after: str | None) -> Changeover:
    if before is None or after is None:
        return Changeover(before)
    pair = line.places[before], line.places[after]
    return Changeover(
        before, line.cost.item(pair), line.hours.item(pair), line.forbidden.item(pair)
    )


def changeovers_along(
    line: Changeovers, days: Sequence[Sequence[str]]
) -> Iterator[list[Changeover]]:
    """Yield the changeover before each lot, given the items that each day makes in their order."""
    last = line.last_item
    for items in days:
        yield [between(line, *pair) for pair in zip([last, *items], items, strict=False)]
        last = items[-1] if items and not line.cleaned_nightly else last


def neighbours(
    line: Changeovers, days: Sequence[Sequence[str]], day: int
) -> tuple[str | None, str | None]:
    """Return the item that runs last before a day, and the one that runs first after it."""
    if line.cleaned_nightly:
        return None, None
    before = next((each[-1] for each in reversed(days[:day]) if each), line.last_item)
    return before, next((each[0] for each in days[day + 1 :] if each), None)


class Detour(NamedTuple):
    """What one more lot adds to a line's changeovers. The least is the best."""

    forbidden: int
    cost: float
    hours: float
    place: int


def detours(line: Changeovers, chain: Sequence[str | None], item: str) -> Iterator[Detour]:
    """Yield the detour at each place of a day. `chain` has its items between their `neighbours`."""
    for place in range(len(chain) - 1):
        before, after = chain[place], chain[place + 1]
        into, out = between(line, before, item), between(line, item, after)
        old = between(line, before, after)
        forbidden = into.is_forbidden + out.is_forbidden - old.is_forbidden
        yield Detour(
            forbidden, into.cost + out.cost - old.cost, into.hours + out.hours - old.hours, place
        )


def arranged(
    line: Changeovers, placed: Sequence[Sequence[str]], loose: Sequence[Sequence[str]]
) -> list[list[str]]:
    """Put each day's `loose` items among its `placed` ones, where they cost least.

    It is what a scheduler does by hand: each goes to its best place, and then once more.
    """
    days = [list(each) for each in placed]
    for _ in range(2):
        for day, (items, own) in enumerate(zip(days, loose, strict=True)):
            before, after = neighbours(line, days, day) if own else (None, None)
            for item in own:
                if item in items:
                    items.remove(item)
                items.insert(min(detours(line, [before, *items, after], item)).place, item)
    return days
