"""The order of the lots on each line and day, as the compiled search keeps and changes it."""

import random
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planner.search.packed import COST, FORBIDDEN, HOURS, NONE, Sequences
from lotwise.stock.compiled import kernel, subroutine


class Lineup(NamedTuple):
    """Each array is by line and day."""

    routes: Ints
    """Those of the day's lots, in their order."""
    counts: Ints
    sums: Floats
    """The `COST`, `HOURS` and `FORBIDDEN` pairs of the day's changeovers, as they are booked."""

    @classmethod
    def empty(cls, sequences: Sequences, days: int) -> Self:
        shape = len(sequences.first) if sequences.is_used.any() else 0, days
        routes = np.zeros((*shape, sequences.takes.shape[1]), dtype=np.intp)
        return cls(routes, np.zeros(shape, dtype=np.intp), np.zeros((*shape, 3)))


class Room(NamedTuple):
    """What a line's day has left, and what it costs the search to need more."""

    hours: float
    with_overtime: float
    overtime_cost: float
    hours_weight: float
    forbidden_weight: float


@kernel
def day_before(sequences: Sequences, lineup: Lineup, line: int, day: int) -> int:
    """Return the day of the last lot that the line remembers on this morning, or `NONE`."""
    day = day - 1 if sequences.remembers[line] else NONE
    while day >= 0 and not lineup.counts[line, day]:
        day -= 1
    return day


@kernel
def day_after(sequences: Sequences, lineup: Lineup, line: int, day: int) -> int:
    """Return the day whose first changeover depends on this day's last lot, or `NONE`."""
    for later in range(day + 1, lineup.counts.shape[1] * sequences.remembers[line]):
        if lineup.counts[line, later]:
            return later
    return NONE


@kernel
def _ends(sequences: Sequences, lineup: Lineup, line: int, day: int) -> tuple[int, int]:
    """Return the row of `takes` for what runs before a day, and the column for what follows it."""
    earlier, later = (
        day_before(sequences, lineup, line, day),
        day_after(sequences, lineup, line, day),
    )
    before, after = sequences.first[line], sequences.takes.shape[1] - 1
    if earlier != NONE:
        before = lineup.routes[line, earlier, lineup.counts[line, earlier] - 1]
    if later != NONE:
        after = sequences.column[lineup.routes[line, later, 0]]
    return before, after


@kernel
def day_sums(
    sequences: Sequences, lineup: Lineup, line: int, day: int
) -> tuple[float, float, float]:
    """Return the cost, hours and forbidden pairs of a day's changeovers.

    A forbidden pair of two fixed lots may be beyond mending, so it only has a very high cost.
    """
    before, its_day = sequences.first[line], day_before(sequences, lineup, line, day)
    if its_day != NONE:
        before = lineup.routes[line, its_day, lineup.counts[line, its_day] - 1]
    cost = hours = forbidden = 0.0
    for place in range(lineup.counts[line, day]):
        route = lineup.routes[line, day, place]
        takes = sequences.takes[before, sequences.column[route]]
        cost, hours = cost + takes[COST], hours + takes[HOURS]
        if takes[FORBIDDEN]:
            is_fixed = its_day == NONE or sequences.is_fixed[before, its_day]
            if is_fixed and sequences.is_fixed[route, day]:
                cost += sequences.forced_cost
            else:
                forbidden += 1
        before, its_day = route, day
    return cost, hours, forbidden


@kernel
def _priced(room: Room, cost: float, hours: float, forbidden: float) -> float:
    overtime = max(hours - room.hours, 0.0) - max(-room.hours, 0.0)
    excess = max(hours - room.with_overtime, 0.0) - max(-room.with_overtime, 0.0)
    limits = room.hours_weight * excess + room.forbidden_weight * forbidden
    # Of two orders that cost the same, the quicker one leaves more room.
    return cost + room.overtime_cost * overtime + limits + 1e-9 * hours


@kernel
def best_place(
    sequences: Sequences, lineup: Lineup, line: int, day: int, route: int, room: Room
) -> tuple[int, float]:
    """Return where in its day a new lot costs least, and the hours of changeover that it adds."""
    takes, count, own = sequences.takes, lineup.counts[line, day], sequences.column[route]
    before, last = _ends(sequences, lineup, line, day)
    best, best_hours, least = 0, 0.0, np.inf
    for place in range(count + 1):
        following = lineup.routes[line, day, place]
        after = sequences.column[following] if place < count else last
        into, out, old = takes[before, own], takes[route, after], takes[before, after]
        hours = into[HOURS] + out[HOURS] - old[HOURS]
        forbidden = into[FORBIDDEN] + out[FORBIDDEN] - old[FORBIDDEN]
        cost = _priced(room, into[COST] + out[COST] - old[COST], hours, forbidden)
        if cost < least or (cost == least and random.random() < 0.5):
            best, best_hours, least = place, hours, cost
        before = following
    return best, best_hours


@kernel
def insert(lineup: Lineup, line: int, day: int, route: int, place: int) -> None:
    routes = lineup.routes[line, day]
    for later in range(lineup.counts[line, day], place, -1):
        routes[later] = routes[later - 1]
    routes[place] = route
    lineup.counts[line, day] += 1


@kernel
def remove(lineup: Lineup, line: int, day: int, route: int) -> int:
    """Take a lot out of its day, and return the place that it had."""
    routes, place = lineup.routes[line, day], 0
    while routes[place] != route:
        place += 1
    lineup.counts[line, day] -= 1
    for later in range(place, lineup.counts[line, day]):
        routes[later] = routes[later + 1]
    return place


@kernel
def exchange(entries: Ints, first: int, middle: int, end: int) -> None:
    """Let the entries from `middle` up to `end` come before those from `first` up to `middle`."""
    for low, high in ((first, middle), (middle, end), (first, end)):
        for step in range((high - low) // 2):
            entries[low + step], entries[high - 1 - step] = (
                entries[high - 1 - step],
                entries[low + step],
            )


@subroutine
def promising_exchange(
    sequences: Sequences, lineup: Lineup, line: int, day: int, room: Room, allowed: float
) -> tuple[int, int, int, int]:
    """Look for two neighbouring runs of lots whose exchange would cost less than `allowed`.

    This is the one way to mend three cuts that turns no run around (Kanellakis and Papadimitriou,
    1980). Two cuts are drawn, and if their new changeover is not too dear, a third that fits.

    Returns:
        The three cuts as `exchange` takes them, the first `NONE` if none was found; and the work.
    """
    takes, routes, count = sequences.takes, lineup.routes[line, day], lineup.counts[line, day]
    before, after = _ends(sequences, lineup, line, day)
    work, cuts = 2 * count, count + 1
    for _ in range(count):
        draw = int(random.random() * cuts * count)
        one, other = draw // count, draw % count
        other += other >= one
        one_tail, other_tail = (
            routes[one - 1] if one else before,
            routes[other - 1] if other else before,
        )
        one_head = sequences.column[routes[one]] if one < count else after
        other_head = sequences.column[routes[other]] if other < count else after
        new, old = takes[one_tail, other_head], takes[one_tail, one_head]
        cost, hours, forbidden = (
            new[COST] - old[COST],
            new[HOURS] - old[HOURS],
            new[FORBIDDEN] - old[FORBIDDEN],
        )
        if _priced(room, cost, hours, forbidden) > allowed / 3:
            continue
        old = takes[other_tail, other_head]
        cost, hours, forbidden = cost - old[COST], hours - old[HOURS], forbidden - old[FORBIDDEN]
        best, choices, third = NONE, 0, other + 1 if other < count else 0
        while third != one:
            tail = routes[third - 1] if third else before
            head = sequences.column[routes[third]] if third < count else after
            into, out, old = takes[other_tail, head], takes[tail, one_head], takes[tail, head]
            rise = _priced(
                room,
                cost + into[COST] + out[COST] - old[COST],
                hours + into[HOURS] + out[HOURS] - old[HOURS],
                forbidden + into[FORBIDDEN] + out[FORBIDDEN] - old[FORBIDDEN],
            )
            if rise < allowed:
                choices += 1
                best = third if random.random() * choices < 1 else best
            third, work = third + 1 if third < count else 0, work + 1
        if best != NONE:
            first, end = min(one, other, best), max(one, other, best)
            return first, one + other + best - first - end, end, work
    return NONE, NONE, NONE, work
