"""The `exact` solver: the best feasible cycle of each item.

It finds every peak of the objective, and compares them with the ends of the feasible range and with
never stopping. Where sizes come in steps, the multiples to either side of a peak stand for it.
"""

import time
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, best_of_each_row, take
from lotwise.errors import TimeLimitError
from lotwise.messages import say
from lotwise.steady.cycle.feasible_region import FeasibleRegion
from lotwise.steady.cycle.objective import Crisp, Objective
from lotwise.steady.model.cycle import FOREVER, NO_SHORTAGE, cycle_with_run
from lotwise.steady.model.folded import gain_and_loss
from lotwise.steady.solvers.peaks import Peaks, find_peaks
from lotwise.steady.solvers.scan import maximise_on_unit_interval, scan_for_peaks

TIE = 1e-12
"""Values this close, relative to their size, differ by rounding alone."""


class SolutionStatus(IntEnum):
    FOUND = 0
    EVER_SHORTER = 1
    EVER_LONGER = 2
    NEVER_MAKE = 3


class Solution(NamedTuple):
    size: Floats
    """In the terms of the item's `FeasibleRegion`; `FOREVER` for never stopping."""
    short_time: Floats
    value: Floats
    status: Ints
    """Unless it is `FOUND` there is no optimum, and the rest is the best that was seen."""
    evaluations: Ints


class Profile:
    """The objective as a function of size alone: with backorders, at the best shortage."""

    def __init__(
        self, objective: Objective, region: FeasibleRegion, deadline: float = np.inf
    ) -> None:
        self.objective, self.region, self.deadline = objective, region, deadline
        self.evaluations = np.zeros(len(region.low), dtype=np.intp)
        self._longest_wait = objective.longest_wait()

    def __call__(self, size: Floats, rows: Ints) -> Floats:
        return self.with_shortage(size, rows)[1]

    def with_shortage(self, size: Floats, rows: Ints) -> tuple[Floats, Floats]:
        # Only the parts that `stock_time` reads are worth gathering on every call.
        shape = take(self.region._replace(limits=None), rows)  # type: ignore[arg-type]
        if not self.region.waits:
            self.count(rows)
            return np.zeros_like(size), self.objective.value(rows, shape.stock_time(size), None)
        least, room = self.shortage_range(size, rows)

        def at_share(share: Floats, places: Ints) -> Floats:
            self.count(rows[places])
            short_time = least[places] + share * room[places]
            stock_time = take(shape, places).stock_time(size[places], short_time)
            return self.objective.value(rows[places], np.maximum(stock_time, 0.0), short_time)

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
                say(
                    "time_limit", "The optimum was not found within {solver.time_limit}: raise it."
                ),
            )
        self.evaluations += np.bincount(rows, minlength=len(self.evaluations))


def search_window(objective: Objective, region: FeasibleRegion) -> tuple[Floats, Floats]:
    """Finite sizes between which to search: the limits, else the item's own time scales."""
    shortest, longest = objective.window(waits=region.waits)
    smallest, largest = region.size_of(shortest), np.minimum(region.size_of(longest), 1e60)
    bounded_below = (region.low > 0) & region.has_cycles
    low = np.where(bounded_below, region.low, np.minimum(smallest, region.high / 100))
    high = np.where(region.high < np.inf, region.high, np.maximum(largest, 100 * low))
    return np.minimum(low, high), high


def find_optimum(
    objective: Objective, region: FeasibleRegion, deadline: float = np.inf
) -> Solution:
    """The optimum of each item. Every row of the region must be feasible."""
    profile = Profile(objective, region, deadline)
    rows, size, status = _candidates(profile)
    short_time, value = profile.with_shortage(size, rows)
    if region.waits:
        never = np.flatnonzero((region.high == np.inf) & (region.low < np.inf))
        no_time, forever = np.zeros(len(never)), np.full(len(never), FOREVER)
        rows, status = (
            np.append(rows, never),
            np.append(status, np.full_like(never, SolutionStatus.NEVER_MAKE)),
        )
        size, short_time = np.append(size, forever), np.append(short_time, forever)
        value = np.append(value, objective.value(never, no_time, forever))

    # A peak that only rounding puts above a limit at infinity is that limit, and an open end
    # that only rounding puts above a peak is no reason to refuse.
    favour = np.select(
        [status == SolutionStatus.NEVER_MAKE, size == FOREVER, status != SolutionStatus.FOUND],
        [2, 1, -1],
    )
    value = np.fmax(value, -1e300)
    best = best_of_each_row(
        rows, value + favour * TIE * (np.abs(value) + objective.magnitude()[rows])
    )
    return Solution(size[best], short_time[best], value[best], status[best], profile.evaluations)


def peaks_within(objective: Objective, region: FeasibleRegion) -> Peaks:
    """Every peak that the limits allow, as if sizes came in no steps."""
    return _peaks(Profile(objective, region), *search_window(objective, region))


def _candidates(profile: Profile) -> tuple[Ints, Floats, Ints]:
    """Rows, sizes, and what it means if that size wins."""
    region = profile.region
    low, high = search_window(profile.objective, region)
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
    status = np.concatenate(
        [
            np.zeros(len(peaks), dtype=np.intp),
            np.where(region.low > 0, SolutionStatus.FOUND, SolutionStatus.EVER_SHORTER),
            np.where(
                (region.high < np.inf) | region.endless,
                SolutionStatus.FOUND,
                SolutionStatus.EVER_LONGER,
            ),
        ]
    )
    allowed = region.has_cycles[rows] | (size == FOREVER)
    allowed[len(peaks) : len(peaks) + len(low)] &= ~rises_at_first
    return rows[allowed], size[allowed], status[allowed]


def _peaks(profile: Profile, low: Floats, high: Floats) -> Peaks:
    objective, region = profile.objective, profile.region
    if region.waits or not isinstance(objective, Crisp):
        return Peaks(*scan_for_peaks(profile, low, high), np.zeros(len(low), dtype=bool))

    def parts(build_time: Floats, rows: Ints, rough: bool = False) -> tuple[Floats, Floats]:
        profile.count(rows)
        return gain_and_loss(objective.at(rows), build_time, rough=rough)

    window = (region.cycle(end, NO_SHORTAGE).build_time for end in (low, high))
    peaks = find_peaks(partial(parts, rough=True), parts, *window)
    cycle = cycle_with_run(take(region.process, peaks.rows), peaks.positions)
    return peaks._replace(
        positions=np.where(region.by_lot[peaks.rows], cycle.lot, cycle.stock_time)
    )
