"""The best timetable so far, and the work that went into it."""

import math
import time

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planning.line.cells import Cells
from lotwise.planning.line.members import Arrangement, Members
from lotwise.planning.line.period import Settled, best_period

_WORTH_HAVING = 1e-11


class Record:
    def __init__(self, members: Members, time_limit: float = math.inf) -> None:
        self.members = members
        self.arrangement: Arrangement | None = None
        self.period, self.value = math.nan, -math.inf
        self.evaluations = 0
        self.history: list[tuple[int, float]] = []
        self._deadline = time.monotonic() + time_limit

    @property
    def to_beat(self) -> float:
        """A value above this is better by more than rounding."""
        return self.value + _WORTH_HAVING * self.members.scale

    @property
    def time_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def out_of_time(self) -> bool:
        return self.time_left < 0

    def promising(self, cells: Cells) -> Cells:
        return cells.take(cells.bound > self.to_beat)

    def settle(self, multiples: Ints, periods: Floats, within: tuple[float, float]) -> Settled:
        self.evaluations += 1
        return best_period(self.members, multiples, periods, within)

    def offer(self, arrangement: Arrangement, within: tuple[float, float]) -> Settled:
        """Find its best period, and keep it if that is a record."""
        settled = self.settle(arrangement.multiples, arrangement.periods(), within)
        if settled.value > self.to_beat:
            self.arrangement, (self.period, self.value) = arrangement, settled
            self.history.append((self.evaluations, self.value))
        return settled

    def offer_common_cycle(self) -> None:
        every_period = np.zeros(self.members.count, dtype=np.intp)
        self.offer(Arrangement(every_period, every_period), self.members.window)
