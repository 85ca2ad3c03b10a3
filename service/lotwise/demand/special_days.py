"""An item's special days: public holidays, the days around them, and its events."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints, joined, spans, take
from lotwise.plant.events import Event
from lotwise.plant.item_ids import plain_id
from lotwise.plant.labels import label_key
from lotwise.plant.public_holidays import public_holidays

HOLIDAY, NEAR_HOLIDAY, EVENT = KINDS = range(3)
LONG_EVENT = 21
"""The days beyond which an event is more of a season than a promotion."""
_AROUND = {
    0: "{}",
    -1: "Day before {}",
    1: "Day after {}",
    -2: "Two days before {}",
    2: "Two days after {}",
    -3: "Three days before {}",
}
"""By the days from a holiday. A day that is near two holidays gets the first that fits."""
_NO_INTS = np.zeros(0, dtype=np.intp)


class Occasions(NamedTuple):
    """A row for each holiday, each day around one, and each time that an event takes place."""

    kinds: Ints = _NO_INTS
    offsets: Ints = _NO_INTS
    """The days from the holiday; 0 for an event."""
    keys: Ints = _NO_INTS
    """Occasions with one name have one key."""
    firsts: Ints = _NO_INTS
    lasts: Ints = _NO_INTS
    prices: Floats = np.zeros(0)
    uplifts: Floats = np.zeros(0)
    """This and the price are NaN where none is given."""


class SpecialDays(NamedTuple):
    """An item's occasions, and a row for each day of each. Days are as by `date.toordinal`."""

    occasions: Occasions
    names: dict[int, str]
    """By key."""
    days: Ints
    owners: Ints
    """Each day's place in `occasions`."""

    @classmethod
    def of(cls, events: Sequence[Event], country: str | None, first: int, end: int) -> Self:
        """Return those from day `first` until before `end`."""
        events = [each for each in events if each.last >= first and each.first < end]
        keys = [event_key(each.name) for each in events]
        names = {key: each.name for key, each in zip(keys[::-1], events[::-1], strict=True)}
        parts = [Occasions()]
        if events:
            firsts, lasts, prices, uplifts = np.array([each[1:] for each in events], float).T
            kinds = np.full(len(keys), EVENT)
            days = firsts.astype(np.intp), lasts.astype(np.intp)
            parts.append(Occasions(kinds, 0 * kinds, np.array(keys), *days, prices, uplifts))
        if country:
            years = date.fromordinal(first).year, date.fromordinal(end).year
            holidays, their_names = _holidays(country, *years)
            parts.append(take(holidays, (holidays.firsts >= first) & (holidays.firsts < end)))
            names |= their_names
        occasions = joined(parts)
        each_day, owners = spans(occasions.firsts, occasions.lasts - occasions.firsts + 1)
        _, counted = np.unique(mixed(occasions.keys[owners], each_day), return_index=True)
        counted = np.sort(counted[(each_day[counted] >= first) & (each_day[counted] < end)])
        return cls(occasions, names, each_day[counted], owners[counted])


def mixed(*columns: Ints) -> Ints:
    """Return one key for each row of these columns. The products are meant to overflow."""
    keys = columns[0]
    for column in columns[1:]:
        keys = keys * 1_000_003 + column
    return keys


@lru_cache(maxsize=4096)
def event_key(name: str) -> int:
    return label_key({"event": plain_id(name)})


@lru_cache(maxsize=32)
def _holidays(country: str, first_year: int, last_year: int) -> tuple[Occasions, dict[int, str]]:
    named = public_holidays(country, range(first_year - 1, last_year + 2))
    by_day: dict[int, tuple[int, str]] = {}
    for offset, words in _AROUND.items():
        for day, name in named:
            by_day.setdefault(day.toordinal() + offset, (offset, words.format(name)))
    days = np.array(sorted(by_day), dtype=np.intp)
    offsets = np.array([by_day[day][0] for day in days.tolist()], dtype=np.intp)
    names = [by_day[day][1] for day in days.tolist()]
    keys, blanks = [label_key({"holiday": name}) for name in names], np.full(len(days), np.nan)
    kinds = np.where(offsets == 0, HOLIDAY, NEAR_HOLIDAY)
    occasions = Occasions(kinds, offsets, np.array(keys, np.intp), days, days, blanks, blanks)
    return occasions, dict(zip(keys, names, strict=True))
