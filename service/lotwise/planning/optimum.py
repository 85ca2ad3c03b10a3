"""The `exact` solver: the best feasible cycle of each item.

It finds every peak of the goal, and compares them with the ends of the feasible range and with
never stopping. Where sizes come in steps, the multiples to either side of a peak stand for it.
"""

import time
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, best_of_each_row, take
from lotwise.errors import TimeLimitError
from lotwise.model.cycle import FOREVER, NO_SHORTAGE, cycle_with_run
from lotwise.model.folded import gain_and_loss
from lotwise.planning.goal import Crisp, Goal
from lotwise.planning.region import Region
from lotwise.solvers.peaks import Peaks, find_peaks
from lotwise.solvers.scan import maximise_on_unit_interval, scan_for_peaks

TIE = 1e-12
"""Values this close, relative to their size, differ by rounding alone."""


class Verdict(IntEnum):
    FOUND = 0
    EVER_SHORTER = 1
    EVER_LONGER = 2
    NEVER_MAKE = 3


class Choice(NamedTuple):
    size: Floats
    """In the terms of the item's `Region`; `FOREVER` for never stopping."""
    short_time: Floats
    value: Floats
    verdict: Ints
    """Unless it is `FOUND` there is no optimum, and the rest is the best that was seen."""
    evaluations: Ints


class Profile:
    """The goal as a function of size alone: with backorders, at the best shortage for the size."""

    def __init__(self, goal: Goal, region: Region, deadline: float = np.inf) -> None:
        self.goal, self.region, self.deadline = goal, region, deadline
        self.evaluations = np.zeros(len(region.low), dtype=np.intp)
        self._longest_wait = goal.longest_wait()

    def __call__(self, size: Floats, rows: Ints) -> Floats:
        return self.with_shortage(size, rows)[1]

    def with_shortage(self, size: Floats, rows: Ints) -> tuple[Floats, Floats]:
        # Only the parts that `stock_time` reads are worth gathering on every call.
        shape = take(self.region._replace(limits=None), rows)  # type: ignore[arg-type]
        if not self.region.waits:
            self.count(rows)
            return np.zeros_like(size), self.goal.value(rows, shape.stock_time(size), None)
        least, room = self.shortage_range(size, rows)

        def at_share(share: Floats, places: Ints) -> Floats:
            self.count(rows[places])
            short_time = least[places] + share * room[places]
            stock_time = take(shape, places).stock_time(size[places], short_time)
            return self.goal.value(rows[places], np.maximum(stock_time, 0.0), short_time)

        share, value = maximise_on_unit_interval(at_share, len(size))
        return least + share * room, value

    def shortage_range(self, size: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """The least shortage allowed, and how much more is worth trying."""
        least, most = take(self.region, rows).shortages(size)
        room = np.minimum(most - least, self._longest_wait[rows])
        # Undiscounted, one wait before an endless run changes no rate.
        return least, np.where(room < FOREVER / 1e20, room, 0.0)

    def count(self, rows: Ints) -> None:
        if time.monotonic() > self.deadline:
            raise TimeLimitError.at(
                "/solver/time_limit",
                "The optimum was not found within solver.time_limit: raise it.",
            )
        self.evaluations += np.bincount(rows, minlength=len(self.evaluations))


def search_window(goal: Goal, region: Region) -> tuple[Floats, Floats]:
    """Finite sizes between which to search: the limits, else the item's own time scales."""
    shortest, longest = goal.window(waits=region.waits)
    smallest, largest = region.size_of(shortest), np.minimum(region.size_of(longest), 1e60)
    bounded_below = (region.low > 0) & region.has_cycles
    low = np.where(bounded_below, region.low, np.minimum(smallest, region.high / 100))
    high = np.where(region.high < np.inf, region.high, np.maximum(largest, 100 * low))
    return np.minimum(low, high), high


def best_choice(goal: Goal, region: Region, deadline: float = np.inf) -> Choice:
    """The optimum of each item. Every row of the region must be feasible."""
    profile = Profile(goal, region, deadline)
    rows, size, verdict = _candidates(profile)
    short_time, value = profile.with_shortage(size, rows)
    if region.waits:
        never = np.flatnonzero((region.high == np.inf) & (region.low < np.inf))
        no_time, forever = np.zeros(len(never)), np.full(len(never), FOREVER)
        rows, verdict = (
            np.append(rows, never),
            np.append(verdict, np.full_like(never, Verdict.NEVER_MAKE)),
        )
        size, short_time = np.append(size, forever), np.append(short_time, forever)
        value = np.append(value, goal.value(never, no_time, forever))

    # A peak that only rounding puts above a limit at infinity is that limit, and an open end
    # that only rounding puts above a peak is no reason to refuse.
    favour = np.select(
        [verdict == Verdict.NEVER_MAKE, size == FOREVER, verdict != Verdict.FOUND], [2, 1, -1]
    )
    value = np.fmax(value, -1e300)
    best = best_of_each_row(rows, value + favour * TIE * (np.abs(value) + goal.magnitude()[rows]))
    return Choice(size[best], short_time[best], value[best], verdict[best], profile.evaluations)


def peaks_within(goal: Goal, region: Region) -> Peaks:
    """Every peak that the limits allow, as if sizes came in no steps."""
    return _peaks(Profile(goal, region), *search_window(goal, region))


def _candidates(profile: Profile) -> tuple[Ints, Floats, Ints]:
    """Rows, sizes, and what it means if that size wins."""
    region = profile.region
    low, high = search_window(profile.goal, region)
    peak_rows, peaks, rises_at_first = _peaks(profile, low, high)
    if (region.step > 0).any():
        at_peaks = take(region, peak_rows)
        stepped = at_peaks.step > 0
        below, above = at_peaks.snap(peaks, np.floor), at_peaks.snap(peaks, np.ceil)
        peaks = np.concatenate([below, above[stepped]])
        peak_rows = np.concatenate([peak_rows, peak_rows[stepped]])

    every_row = np.arange(len(low))
    rows = np.concatenate([peak_rows, every_row, every_row])
    size = np.concatenate([peaks, low, np.where(region.endless, FOREVER, high)])
    verdict = np.concatenate(
        [
            np.zeros(len(peaks), dtype=np.intp),
            np.where(region.low > 0, Verdict.FOUND, Verdict.EVER_SHORTER),
            np.where((region.high < np.inf) | region.endless, Verdict.FOUND, Verdict.EVER_LONGER),
        ]
    )
    allowed = region.has_cycles[rows] | (size == FOREVER)
    allowed[len(peaks) : len(peaks) + len(low)] &= ~rises_at_first
    return rows[allowed], size[allowed], verdict[allowed]


def _peaks(profile: Profile, low: Floats, high: Floats) -> Peaks:
    goal, region = profile.goal, profile.region
    if region.waits or not isinstance(goal, Crisp):
        return Peaks(*scan_for_peaks(profile, low, high), np.zeros(len(low), dtype=bool))

    def parts(build_time: Floats, rows: Ints, rough: bool = False) -> tuple[Floats, Floats]:
        profile.count(rows)
        return gain_and_loss(goal.at(rows), build_time, rough=rough)

    window = (region.cycle(end, NO_SHORTAGE).build_time for end in (low, high))
    peaks = find_peaks(partial(parts, rough=True), parts, *window)
    cycle = cycle_with_run(take(region.process, peaks.rows), peaks.positions)
    return peaks._replace(
        positions=np.where(region.by_lot[peaks.rows], cycle.lot, cycle.stock_time)
    )
