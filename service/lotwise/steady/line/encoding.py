"""A line as a space for `ga` and `sa`, which never see the default solver's answer.

A point is a basic period and, for each item, how many octaves from its own best cycle it would
like to run. That gives the multiples, and `assign_greedily` does the rest.
"""

import math

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.steady.line.greedy import assign_greedily
from lotwise.steady.line.incumbent import Incumbent
from lotwise.steady.line.items import LEVELS
from lotwise.steady.line.lagrangian_bounds import Intervals
from lotwise.steady.solvers.driver import Bounds

_REACH = 1.25


class LineEncoding:
    def __init__(self, incumbent: Incumbent, intervals: Intervals) -> None:
        """The best timetable that the search meets is left in `incumbent`."""
        self._incumbent, self._intervals, items = incumbent, intervals, incumbent.items
        self._rows = np.arange(items.count)
        self._own_best = np.log2(items.best_cycle)
        self._known: dict[bytes, float] = {}
        allowed = intervals.value > -np.inf
        self._lowest = allowed.argmax(axis=1).T
        self._highest = LEVELS - 1 - allowed[:, ::-1].argmax(axis=1).T
        worst = np.where(allowed, intervals.value, np.inf).min(axis=(1, 2)).sum()
        self.floor = float(worst) - items.scale + items.margin
        """Points that fit no timetable score below this, by how far they overflow."""
        reach = np.full(items.count, _REACH)
        self.bounds = Bounds(np.append(0.0, -reach), np.append(1.0, reach))

    def objective(self, points: Floats) -> Floats:
        count = len(self._intervals.low)
        interval = np.minimum((points[:, 0] * count).astype(np.intp), count - 1)
        # The cube keeps most points near the item's own best, yet reaches far from it.
        octaves = points[:, 1:] * (1 + np.square(points[:, 1:]))
        wanted = self._own_best + octaves - np.log2(self._intervals.high[interval, None])
        levels = np.clip(
            np.rint(wanted).astype(np.intp), self._lowest[interval], self._highest[interval]
        )
        return np.array([self._score(each) + self._incumbent.items.margin for each in levels])

    def _score(self, levels: Ints) -> float:
        """While they do not fit, the item with the longest run is made twice as often."""
        if self._incumbent.out_of_time and self._incumbent.arrangement:
            return -math.inf
        path, least_overflow = [], math.inf
        while True:
            levels = levels - levels.min()
            key = levels.tobytes()
            if key in self._known:
                score = self._known[key]
                break
            path.append(key)
            score, overflow, longest = assign_greedily(self._incumbent, self._intervals, levels)
            least_overflow = min(least_overflow, overflow)
            if score > -math.inf or not levels.any():
                break
            levels = levels - (self._rows == longest)
        items = self._incumbent.items
        if path and score + items.margin < self.floor:
            score = self.floor - items.margin - items.scale * (1 + min(least_overflow, 1e3))
        self._known |= dict.fromkeys(path, score)
        return score
