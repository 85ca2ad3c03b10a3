"""The cycles that an item's limits allow.

A cycle is chosen by its *size*, and with backorders by its shortage too. Size is the lot where
lots come in multiples, else the cycle time. Every limit moves one way with either choice, so
the feasible sizes are an interval, or the multiples of a step in it, and the feasible
shortages for one size are an interval again.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats, Ints, take
from lotwise.steady.cycle.constraints import Limits
from lotwise.steady.model.cycle import (
    FOREVER,
    NO_SHORTAGE,
    Cycle,
    cycle_of,
    stock_time_for_drain,
    stock_time_for_lot,
)
from lotwise.steady.model.parameters import Process, or_zero
from lotwise.steady.solvers.roots import find_roots

# Limits that differ by rounding alone do not conflict.
_SLACK = 1e-13


class FeasibleRegion(NamedTuple):
    process: Process
    limits: Limits
    waits: bool
    """Whether these items take backorders."""
    by_lot: Bools
    low: Floats
    """The smallest size; 0 if nothing bounds it."""
    high: Floats
    """The largest size; infinite if nothing bounds it."""
    step: Floats
    """NaN if sizes need not be multiples."""
    endless: Bools
    """Whether never stopping is allowed."""

    @property
    def has_cycles(self) -> Bools:
        return (self.low <= self.high * (1 + 10 * _SLACK)) & (self.low < np.inf)

    @property
    def feasible(self) -> Bools:
        return self.has_cycles | self.endless

    def size_of(self, cycle_time: Floats) -> Floats:
        """The size of a cycle without backorders."""
        if not self.by_lot.any():
            return cycle_time
        return np.where(self.by_lot, _lot(self.process, cycle_time), cycle_time)

    def stock_time(self, size: Floats, short_time: Floats | float = 0.0) -> Floats:
        by_time = size - short_time
        if not self.by_lot.any():
            return by_time
        stocked = np.maximum(size - self.process.demand * short_time, 0.0)
        by_lot = stock_time_for_lot(self.process, stocked)
        return np.where(self.by_lot & (size < FOREVER), by_lot, by_time)

    def cycle(self, size: Floats, short_time: Floats) -> Cycle:
        return cycle_of(self.process, self.stock_time(size, short_time), short_time)

    def snap(self, size: Floats, rounding: Callable[[Floats], Floats]) -> Floats:
        """The nearest feasible size in the direction of `rounding`."""
        stepped = np.where(self.step > 0, rounding(size / self.step) * self.step, size)
        return np.minimum(np.maximum(stepped, self.low), self.high)

    def shortages(self, size: Floats) -> tuple[Floats, Floats]:
        """The least and the most `short_time` that each feasible size allows."""
        limits, demand = self.limits, self.process.demand
        longest = np.minimum(limits.longest_stock_time, FOREVER)
        most = np.where(self.by_lot, size / demand, size)
        least = np.clip(most - self.size_of(longest) / np.where(self.by_lot, demand, 1), 0, most)
        cyclic = size < FOREVER
        least[~cyclic] = 0.0

        def enough(region: FeasibleRegion, cycle: Cycle) -> Floats:
            bounds = region.limits
            idle_time = cycle_of(bounds.busiest, cycle.stock_time, cycle.short_time).idle_time
            other = np.where(
                region.by_lot, cycle.length / bounds.min_cycle, bounds.max_lot / cycle.lot
            )
            return np.fmin(idle_time / bounds.setup_time, other)

        def not_too_much(region: FeasibleRegion, cycle: Cycle) -> Floats:
            bounds = region.limits
            return np.where(
                region.by_lot, bounds.max_cycle / cycle.length, cycle.lot / bounds.min_lot
            )

        pushed_up = np.where(self.by_lot, limits.min_cycle, limits.max_lot)
        pushed_up = np.fmax(pushed_up, limits.setup_time) > 0
        pushed_down = np.where(self.by_lot, limits.max_cycle, limits.min_lot) > 0
        least = self._first_allowed(enough, pushed_up & cyclic, size, least, most)
        return least, self._first_allowed(not_too_much, pushed_down & cyclic, size, most, least)

    def _first_allowed(
        self,
        room: Callable[["FeasibleRegion", Cycle], Floats],
        applies: Bools,
        size: Floats,
        start: Floats,
        end: Floats,
    ) -> Floats:
        """The first shortage on the way from `start` to `end` at which `room` reaches 1."""

        def surplus(short_time: Floats, rows: Ints) -> Floats:
            region = take(self, rows)
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = room(region, region.cycle(size[rows], short_time))
            return np.asarray(np.fmin(ratio, 1e100) - 1 + _SLACK)

        rows = np.flatnonzero(applies)
        if not len(rows):
            return start
        at_start, at_end = surplus(start[rows], rows), surplus(end[rows], rows)
        first = start.copy()
        first[rows[at_start < 0]] = end[rows[at_start < 0]]
        crosses = (at_start < 0) & (at_end > 0)
        rows, values = rows[crosses], (at_start[crosses], at_end[crosses])
        first[rows] = find_roots(surplus, rows, (start[rows], end[rows]), values, _SLACK)
        return first


def region_of(
    process: Process,
    limits: Limits,
    can_run_forever: Bools,
    *,
    waits: bool,
    by_lot: Bools | None = None,
) -> FeasibleRegion:
    by_lot = limits.lot_multiple > 0 if by_lot is None else by_lot
    step = np.where(by_lot, limits.lot_multiple, limits.cycle_step)
    unlimited = np.full_like(step, np.inf)
    region = FeasibleRegion(
        process, limits, waits, by_lot, np.zeros_like(step), unlimited, step, can_run_forever
    )
    if not limits.given().any():
        return region
    low, high = _sizes_with_backorders(region) if waits else _sizes_without_backorders(region)
    endless = can_run_forever & (high == np.inf) & (limits.longest_stock_time == np.inf)
    stepped = step > 0
    low = np.where(stepped, np.maximum(np.ceil(low / step * (1 - _SLACK)), 1) * step, low)
    high = np.where(stepped, np.floor(high / step * (1 + _SLACK)) * step, high)
    return region._replace(low=low, high=high, endless=endless)


def _sizes_without_backorders(region: FeasibleRegion) -> tuple[Floats, Floats]:
    process, limits = region.process, region.limits
    shortest = np.fmax(limits.min_cycle, stock_time_for_lot(process, limits.min_lot))
    if (limits.setup_time > 0).any():
        shortest = np.fmax(shortest, stock_time_for_drain(limits.busiest, limits.setup_time))
    longest = np.fmin(limits.max_cycle, stock_time_for_lot(process, limits.max_lot))
    longest = np.fmin(longest, limits.longest_stock_time)
    return region.size_of(or_zero(shortest)), region.size_of(longest)


def _sizes_with_backorders(region: FeasibleRegion) -> tuple[Floats, Floats]:
    """A cycle that is all shortage spoils nothing, stores nothing and idles most.

    It is thus the longest cycle for its lot and the smallest lot for its length, which gives two
    of the four bounds. The other two are at the least shortage for one of those.
    """
    limits, demand = region.limits, region.process.demand
    with np.errstate(divide="ignore", invalid="ignore"):
        shortest = or_zero(np.fmax(limits.min_cycle, limits.setup_time / limits.busiest.spare))
    longest = np.fmin(np.fmin(limits.max_cycle, limits.max_lot / demand), np.inf)
    smallest = np.fmax(limits.min_lot, demand * shortest)

    corner = region._replace(by_lot=~region.by_lot)
    size = np.where(region.by_lot, longest, smallest)
    bounded = (size > 0) & (size < np.inf)
    size = np.where(bounded, size, 1.0)
    cycle = corner.cycle(size, corner.shortages(size)[0])
    shortest_cycle = np.where(bounded, cycle.length, smallest)
    largest_lot = np.where(bounded, cycle.lot, np.inf)

    conflict = (shortest > longest * (1 + _SLACK)) | (smallest > limits.max_lot * (1 + _SLACK))
    low = np.where(region.by_lot, smallest, shortest_cycle)
    high = np.where(region.by_lot, np.fmin(largest_lot, limits.max_lot), longest)
    return np.where(conflict, np.inf, low), high


def _lot(process: Process, cycle_time: Floats) -> Floats:
    return cycle_of(process, cycle_time, NO_SHORTAGE).lot
