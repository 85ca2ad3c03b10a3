"""Local search with adaptive penalties: one item at a time moves to its best level and offset.

A period may overflow, at a penalty. The penalty rises while it does and falls once all fit, so the
search keeps crossing the edge of what is feasible. Many intervals are searched side by side.
"""

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.steady.line.incumbent import Incumbent
from lotwise.steady.line.items import LEVELS, SLACK, Arrangement
from lotwise.steady.line.lagrangian_bounds import Intervals

_SWEEPS = 30
_INITIAL_PENALTY = 0.03
_PENALTY_INCREASE, _PENALTY_DECAY, _PENALTY_DECREASE = 2.0, 0.95, 0.5
# A small penalty on crowding keeps room for the items that are placed later.
_BALANCE_WEIGHT = 0.01
_MOST_OFFERS = 12


def local_search(incumbent: Incumbent, intervals: Intervals, within: tuple[float, float]) -> None:
    """Offer the best of what is found to the incumbent."""
    search = _PenaltySearch(intervals, incumbent.items.scale)
    best = np.full(len(intervals.low), -np.inf)
    levels, offsets = search.levels.copy(), search.offsets.copy()
    for _ in range(_SWEEPS):
        values = search.sweep()
        better = values > best
        best[better] = values[better]
        levels[:, better], offsets[:, better] = (
            search.levels[:, better],
            search.offsets[:, better],
        )
        incumbent.evaluations += len(best)
        if incumbent.out_of_time or (best >= intervals.bound).all():
            break

    offered: set[bytes] = set()
    for interval in np.argsort(-best, kind="stable"):
        if best[interval] <= incumbent.cutoff or len(offered) == _MOST_OFFERS:
            return
        arrangement = Arrangement(levels[:, interval], offsets[:, interval]).normalised()
        if (key := np.array(arrangement).tobytes()) not in offered:
            offered.add(key)
            incumbent.offer(arrangement, within)


class _PenaltySearch:
    """Arrays of periods have a row for each, and a column for each interval."""

    def __init__(self, intervals: Intervals, scale: float) -> None:
        self._intervals, self._scale = intervals, scale
        self._columns = np.arange(len(intervals.low))
        self.levels: Ints = intervals.net_value.argmax(axis=1)
        self.offsets: Ints = np.zeros_like(self.levels)
        self._highest = np.minimum(self.levels.max(axis=1) + 1, LEVELS - 1)
        self._periods = np.arange(1 << self._highest.max())[:, None]
        self._loads = np.zeros((len(self._periods), len(intervals.low)))
        self._penalties = np.maximum(intervals.price, _INITIAL_PENALTY * scale) + self._loads
        shares = np.take_along_axis(intervals.share, self.levels[:, None], 1)
        self._order = np.argsort(-shares.mean(axis=(1, 2)), kind="stable").tolist()
        for item in self._order:
            self._place(item)

    def sweep(self) -> Floats:
        """Move every item once. Gives each interval's value, or −∞ if a period overflows."""
        for item in self._order:
            self._loads -= self._load_of(item)
            self._place(item)
        full = self._loads > 1 + SLACK
        fits = ~full.any(axis=0)
        self._penalties *= np.where(
            fits, _PENALTY_DECREASE, np.where(full, _PENALTY_INCREASE, _PENALTY_DECAY)
        )
        values = np.take_along_axis(self._intervals.value, self.levels[:, None], 1).sum(axis=(0, 1))
        return np.where(fits, values, -np.inf)

    def _place(self, item: int) -> None:
        intervals, count = self._intervals, len(self._periods)
        room = np.maximum(1 - self._loads, 0.0)
        crowding = _BALANCE_WEIGHT * self._scale * self._loads
        best = np.full(len(self._columns), -np.inf)
        for level in range(self._highest[item] + 1):
            share = intervals.share[item, level]
            penalties = self._penalties * np.maximum(share - room, 0.0) + crowding * share
            by_offset = penalties.reshape(-1, 1 << level, len(share)).sum(axis=0)
            offsets = by_offset.argmin(axis=0)
            net = intervals.value[item, level] - by_offset[offsets, self._columns] / count
            better = net > best
            best[better], self.levels[item, better] = net[better], level
            self.offsets[item, better] = offsets[better]
        self._loads += self._load_of(item)

    def _load_of(self, item: int) -> Floats:
        levels = self.levels[item]
        runs = self._periods & ((1 << levels) - 1) == self.offsets[item]
        load: Floats = runs * self._intervals.share[item, levels, self._columns]
        return load
