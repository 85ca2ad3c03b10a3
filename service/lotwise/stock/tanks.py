"""Bulks that ripen or keep: the batches that a bulk's use calls for, and the tanks that they hold.

A batch is started as late as it can be, when the bulk would otherwise run out. If that day has
reached its limit, an earlier day takes it. What expires first is used first. `fill` is plain
Python, and the search compiles that same function.
"""

import math
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.plant.state import Supply

STARTED, LEFT, WASTED, HELD, HAS_NEW, MISSING, _EARLY = range(TANK_ROWS := 7)
"""The rows of a bulk's days. See `TankDays` for what they hold."""
_ROUNDING = 1e-8


class TankTerms(NamedTuple):
    size: float
    lead: int
    life: int
    first_day: int
    """Before this day, only the firm batches are started."""
    most_a_day: float
    """Batches."""


class Tanks(NamedTuple):
    """What a bulk that ripens or keeps has beside its supply."""

    terms: TankTerms
    most: Floats
    """By day, how many tanks there are."""
    firm: Floats
    """By day, the batches that are already decided."""
    held_from: Ints
    """For each row of the supply, the first day on which it holds a tank."""


class TankDays(NamedTuple):
    started: Floats
    """How many batches."""
    left: Floats
    """Of each day's batches, when they expire or the days end."""
    wasted: Floats
    held: Floats
    """How many tanks."""
    has_new: Floats
    """1 where one of those holds a batch that is not firm."""
    missing: Floats
    """What is used before any batch can be ready."""
    supply_left: Floats
    """Like `left`, for each row of the supply."""

    def first(self, days: int) -> "TankDays":
        return TankDays._make([*(each[:days] for each in self[:-1]), self.supply_left])


def tank_days(tanks: Tanks, supply: Supply, used: Floats) -> TankDays:
    """Return the batches and tanks of a bulk of which so much is used on each day.

    >>> tanks = Tanks(TankTerms(100.0, 1, 2, 0, math.inf), np.ones(4), np.zeros(4), np.zeros(0))
    >>> days = tank_days(tanks, Supply(), np.array([0.0, 70, 50, 0]))
    >>> days.started.tolist(), days.held.tolist(), days.wasted.tolist()
    ([1.0, 1.0, 0.0, 0.0], [1.0, 2.0, 2.0, 1.0], [0.0, 0.0, 0.0, 80.0])
    """
    days, rest = np.zeros((TANK_ROWS, len(used))), supply.quantities.copy()
    fill(tanks.terms, supply, tanks.held_from, 0, len(rest), tanks.firm, used, rest, days)
    return TankDays._make([*days[:_EARLY], rest])


def supply_left(tanks: Tanks, supply: Supply, used: Floats) -> tuple[Supply, Supply]:
    """Return what is in the tanks after these days, and what ripens. The next day is day 0."""
    count, days, (size, lead, life, *_) = len(used), tank_days(tanks, supply, used), tanks.terms
    rows = supply._replace(quantities=days.supply_left).rows()
    for day in np.flatnonzero(days.left).tolist():
        whole, part = divmod(float(days.left[day]) * (1 + _ROUNDING / 10), size)
        parts = [size] * int(whole) + [float(days.left[day]) - whole * size] * (
            part > _ROUNDING * size
        )
        rows += [(day + lead, day + lead + life - 1, each) for each in parts]
    rows = [(day - count, last - count, each) for day, last, each in rows if last >= count]
    there = Supply.apart((0, last, each) for day, last, each in rows if day < 0)
    return there, Supply.apart(row for row in rows if row[0] >= 0)


def fill(
    terms: TankTerms,
    supply: Supply,
    held_from: Ints,
    row: int,
    end: int,
    firm: Floats,
    used: Floats,
    rest: Floats,
    days: Floats,
) -> None:
    """Write a bulk's `days`. Its supply is the rows from `row` up to `end`, with their `rest`."""
    size, lead, life, first_day, most_a_day = terms
    count, dust = len(used), _ROUNDING * size
    for day in range(count):
        days[_EARLY, day] = 0.0
    day = oldest = first_row = 0
    while day < count:
        if day == 0:
            for each in range(count):
                days[STARTED, each] = firm[each] + days[_EARLY, each]
                days[LEFT, each] = days[STARTED, each] * size
            for each in range(row, end):
                rest[each] = supply.quantities[each]
            oldest, first_row = 0, row

        held = has_new = wasted = 0.0
        for start in range(oldest, day + 1):
            if days[LEFT, start] > 0:
                held += math.ceil(days[LEFT, start] / size - _ROUNDING)
                has_new = 1.0 if days[STARTED, start] > firm[start] else has_new
        for each in range(first_row, end):
            if rest[each] > 0 and held_from[each] <= day <= supply.last_days[each]:
                held += 1
        days[HELD, day], days[HAS_NEW, day] = held, has_new

        wanted, latest, outlasts = used[day], day - lead, False
        while wanted > dust:
            start, chosen = oldest, -1
            while start <= latest and days[LEFT, start] == 0:
                start += 1
            last = start + lead + life - 1 if start <= latest else 2**62
            for each in range(first_row, end):
                is_there = rest[each] > 0 and supply.arrivals[each] <= day
                if is_there and day <= supply.last_days[each] <= last:
                    chosen, last = each, supply.last_days[each]
            if chosen >= 0:
                taken, outlasts = min(rest[chosen], wanted), last >= day + life
                rest[chosen] = rest[chosen] - taken if rest[chosen] - taken > dust else 0.0
            elif start <= latest:
                left = days[LEFT, start]
                taken = min(left, wanted)
                days[LEFT, start] = left - taken if left - taken > dust else 0.0
            else:
                break
            wanted -= taken

        days[MISSING, day] = wanted if wanted > dust and latest < first_day else 0.0
        if wanted > dust and latest >= first_day:
            more = float(np.ceil(wanted / size - _ROUNDING))
            over, start = min(days[STARTED, latest] + more - most_a_day, more), latest - 1
            earliest = max(latest - life + 1, first_day)
            while over > 0 and start >= earliest and days[STARTED, start] >= most_a_day:
                start -= 1
            if over > 0 and start >= earliest:
                # That batch changes the days between, so all is run again.
                days[_EARLY, start] += min(over, most_a_day - days[STARTED, start])
                day = 0
                continue
            if outlasts:
                # The new batch expires before that stock, and so is used first.
                days[_EARLY, latest] += more
                day = 0
                continue
            days[STARTED, latest] += more
            days[LEFT, latest] = more * size - wanted if more * size - wanted > dust else 0.0
            for each in range(latest, day + 1):
                days[HELD, each], days[HAS_NEW, each] = days[HELD, each] + more, 1.0

        if latest - life + 1 >= oldest:
            wasted, oldest = days[LEFT, oldest], oldest + 1
        while oldest < latest and days[LEFT, oldest] == 0:
            oldest += 1
        for each in range(first_row, end):
            if max(supply.last_days[each], supply.arrivals[each]) == day:
                wasted += rest[each]
        while (
            first_row < end and max(supply.last_days[first_row], supply.arrivals[first_row]) <= day
        ):
            first_row += 1
        days[WASTED, day] = wasted
        day += 1
