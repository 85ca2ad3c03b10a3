"""The best basic period, given the multiples and the set of items in each period."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.steady.line.items import SLACK, LineItems
from lotwise.steady.solvers.roots import find_roots

_POINTS = 25
_SCAN_STEP = 0.1
_PRECISION = 1e-14


class BestPeriod(NamedTuple):
    period: float
    """If nothing fits, the period that comes closest."""
    value: float
    """−∞ if nothing fits."""


def best_period(
    items: LineItems, multiples: Ints, periods: Floats, within: tuple[float, float]
) -> BestPeriod:
    """`periods` is laid out as `Arrangement.periods`, and may be only some of its rows."""
    region, times = items.region, multiples[:, None].astype(float)
    low = max(within[0], float((region.low / multiples).max()))
    high = min(within[1], float((region.high / multiples).min()))
    if low > high * (1 + SLACK):
        return BestPeriod(high, -math.inf)

    def overflow(basic: Floats) -> Floats:
        busiest: Floats = (periods @ items.busy_time(times * basic)).max(axis=0)
        return busiest / basic - 1

    low, high, fits = _where_not_positive(overflow, min(low, high), high)
    if not fits:
        return BestPeriod(low, -math.inf)

    peaks = _peaks(lambda basic: (times * items.slope(times * basic)).sum(axis=0), low, high)
    candidates = np.concatenate([peaks, [low, high]])
    if step := items.period_step(multiples):
        first, last = np.ceil(low / step * (1 - SLACK)), np.floor(high / step * (1 + SLACK))
        if first > last:
            return BestPeriod(low, -math.inf)
        steps = np.concatenate([np.floor(candidates / step), np.ceil(candidates / step)])
        candidates = np.clip(steps, first, last) * step
    values = np.fmax(items.value(times * candidates).sum(axis=0), -1e300)
    best = values.argmax()
    return BestPeriod(float(candidates[best]), float(values[best]))


def _where_not_positive(
    overflow: Callable[[Floats], Floats], low: float, high: float
) -> tuple[float, float, bool]:
    """Run time is convex in T, so overflow has one trough and this is one interval."""
    while True:
        grid = np.geomspace(low, high, _POINTS)
        values = overflow(grid)
        inside = np.flatnonzero(values <= SLACK)
        if len(inside):
            break
        trough = int(values.argmin())
        around = slice(max(trough - 1, 0), trough + 2)
        low, high = grid[around][[0, -1]]
        # Shares of the period change about as slowly as B, so a trough this high stays above 0.
        width = high / low - 1
        if values[trough] > 4 * width * (1 + values[trough]) or width <= SLACK:
            return float(grid[trough]), float(grid[trough]), False

    inner = inside[[0, -1]]
    outer, ends = np.clip(inner + np.array([-1, 1]), 0, _POINTS - 1), grid[inner]
    crosses = np.flatnonzero((values[outer] > SLACK) & (values[inner] < 0))
    if len(crosses):
        inner, outer = inner[crosses], outer[crosses]
        ends[crosses] = find_roots(
            lambda basic, _: overflow(basic),
            crosses,
            (grid[inner], grid[outer]),
            (values[inner], values[outer]),
            _PRECISION,
        )
    return float(ends[0]), float(ends[1]), True


def _peaks(slope: Callable[[Floats], Floats], low: float, high: float) -> Floats:
    grid = np.geomspace(low, high, 2 + int(abs(math.log(high / low)) / _SCAN_STEP))
    slopes = slope(grid)
    turns = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    return find_roots(
        lambda basic, _: slope(basic),
        turns,
        (grid[turns], grid[turns + 1]),
        (slopes[turns], slopes[turns + 1]),
        _PRECISION,
    )
