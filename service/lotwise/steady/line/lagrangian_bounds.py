"""Lagrangian bounds on profit, for intervals of the basic period B.

Relaxing the line's capacity, Σ load ≤ 1, with a multiplier μ ≥ 0 separates the items:

    profit ≤ μ + Σ over items of the maximum over levels of (value − μ·load)
"""

import math
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.steady.line.items import LEVELS, SLACK, LineItems

MULTIPLES = (2.0 ** np.arange(LEVELS))[:, None]
_INTERVALS_AN_OCTAVE = 6
_MOST_INTERVALS = 240
_FINEST_CUT = 32
_PRICE_STEPS = 12


class Intervals(NamedTuple):
    """The interval is the last axis. Before it come the item and its level, where there are any."""

    low: Floats
    high: Floats
    value: Floats
    """The highest within the interval; −∞ if the level breaks a limit or cannot fit."""
    share: Floats
    """The least part of a basic period that the set-up and run take."""
    price: Floats
    """The Lagrange multiplier μ: the shadow price of the whole of the line's time."""
    bound: Floats
    """No timetable with its period in the interval has a higher value."""

    def take(self, which: Ints | Bools) -> "Intervals":
        return Intervals(*(each[..., which] for each in self))

    @property
    def span(self) -> tuple[float, float]:
        return float(self.low.min()), float(self.high.max())

    @property
    def net_value(self) -> Floats:
        """Less the price of the time taken."""
        return self.value - self.price * self.share / MULTIPLES


def coarse_intervals(items: LineItems) -> Intervals:
    low, high = items.window
    count = min(1 + int(_INTERVALS_AN_OCTAVE * math.log2(high / low)), _MOST_INTERVALS)
    edges = np.geomspace(low, high, count + 1)
    return _tabulated(items, edges[:-1], edges[1:])


def finer_intervals(items: LineItems, intervals: Intervals) -> Intervals:
    parts = min(max(_MOST_INTERVALS // len(intervals.low), 1), _FINEST_CUT)
    edges = np.geomspace(intervals.low, intervals.high, parts + 1, axis=1)
    return _tabulated(items, edges[:, :-1].ravel(), edges[:, 1:].ravel())


def _tabulated(items: LineItems, low: Floats, high: Floats) -> Intervals:
    region = items.region
    shortest = np.maximum((MULTIPLES * low).ravel(), region.low[:, None])
    longest = np.minimum((MULTIPLES * high).ravel(), region.high[:, None])
    if (region.step > 0).any():
        step = region.step[:, None]
        shortest = np.where(step > 0, np.ceil(shortest / step * (1 - SLACK)) * step, shortest)
        longest = np.where(step > 0, np.floor(longest / step * (1 + SLACK)) * step, longest)
    allowed = shortest <= longest * (1 + SLACK)
    longest = np.maximum(longest, shortest)

    value = np.fmax(items.value(shortest), items.value(longest))
    rows, peaks = items.peaks.rows, items.peaks.positions[:, None]
    holds_peak = (shortest[rows] <= peaks) & (peaks <= longest[rows])
    np.maximum.at(value, rows, np.where(holds_peak, items.peak_values[:, None], -np.inf))
    # Spoilage makes the run a larger part of a longer cycle; the set-up is a smaller one.
    load = items.setup_time[:, None] / longest + items.run_time(shortest) / shortest

    shape = (items.count, LEVELS, len(low))
    share = load.reshape(shape) * MULTIPLES
    allowed = allowed.reshape(shape) & (share <= 1 + SLACK)
    value = np.where(allowed, np.fmax(value.reshape(shape), -1e250), -np.inf)
    return _with_lagrangian_bound(
        low, high, value, np.where(allowed, share, 2 * MULTIPLES), items.scale
    )


def _with_lagrangian_bound(
    low: Floats, high: Floats, value: Floats, share: Floats, scale: float
) -> Intervals:
    """Any multiplier gives a bound. Bisection finds the one at which the line is just full."""
    load = share / MULTIPLES
    low_price, high_price = np.full(len(low), 1e-6 * scale), np.full(len(low), 1e6 * scale)
    for _ in range(_PRICE_STEPS):
        price = np.sqrt(low_price) * np.sqrt(high_price)
        chosen = (value - price * load).argmax(axis=1)[:, None]
        overfull = np.take_along_axis(load, chosen, 1).sum(axis=(0, 1)) > 1
        low_price, high_price = (
            np.where(overfull, price, low_price),
            np.where(overfull, high_price, price),
        )

    def bound_at(price: Floats | float) -> Floats:
        net = value - price * load
        best = net.max(axis=1)
        # Some item runs in every period.
        least_loss = np.fmin.reduce(best - net[:, 0], axis=0)
        return np.asarray(np.fmax(best.sum(axis=0) - least_loss + price * (1 + SLACK), -np.inf))

    fits = load.min(axis=1).sum(axis=0) <= 1 + SLACK
    bound = np.where(fits, np.minimum(bound_at(0.0), bound_at(high_price)), -np.inf)
    return Intervals(low, high, value, share, high_price, bound)
