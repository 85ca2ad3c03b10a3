"""The incumbent: the best timetable so far, and the work that went into it."""

import math
import time

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.steady.line.basic_period import BestPeriod, best_period
from lotwise.steady.line.items import Arrangement, LineItems
from lotwise.steady.line.lagrangian_bounds import Intervals

_LEAST_IMPROVEMENT = 1e-11


class Incumbent:
    def __init__(self, items: LineItems, time_limit: float = math.inf) -> None:
        self.items = items
        self.arrangement: Arrangement | None = None
        self.period, self.value = math.nan, -math.inf
        self.evaluations = 0
        self.history: list[tuple[int, float]] = []
        self._deadline = time.monotonic() + time_limit

    @property
    def cutoff(self) -> float:
        """A value above this is better by more than rounding."""
        return self.value + _LEAST_IMPROVEMENT * self.items.scale

    @property
    def time_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def out_of_time(self) -> bool:
        return self.time_left < 0

    def promising(self, intervals: Intervals) -> Intervals:
        return intervals.take(intervals.bound > self.cutoff)

    def evaluate(self, multiples: Ints, periods: Floats, within: tuple[float, float]) -> BestPeriod:
        self.evaluations += 1
        return best_period(self.items, multiples, periods, within)

    def offer(self, arrangement: Arrangement, within: tuple[float, float]) -> BestPeriod:
        """Find its best period, and keep it if that beats the incumbent."""
        found = self.evaluate(arrangement.multiples, arrangement.periods(), within)
        if found.value > self.cutoff:
            self.arrangement, (self.period, self.value) = arrangement, found
            self.history.append((self.evaluations, self.value))
        return found

    def offer_common_cycle(self) -> None:
        every_period = np.zeros(self.items.count, dtype=np.intp)
        self.offer(Arrangement(every_period, every_period), self.items.window)
