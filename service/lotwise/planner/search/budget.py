"""The work that a search may do. It ends when that is done, so one seed gives one plan."""

import time
from collections.abc import Callable

from lotwise.planner.settings import SEARCH


class Budget:
    """Counts work in the steps of the solvers. The clock only cuts a search short."""

    def __init__(self, time_limit: float, tell: Callable[[float], None] = lambda _: None) -> None:
        self.total = self.left = SEARCH.work_share * time_limit
        self.cut_short = False
        self._start, self._time_limit, self._tell = time.monotonic(), time_limit, tell

    def spend(self, work: float) -> None:
        self.left -= work
        self._tell(min(max(1 - self.left / self.total, 1 - self.seconds / self._time_limit), 0.99))

    @property
    def seconds(self) -> float:
        """The seconds until the time limit."""
        return self._start + self._time_limit - time.monotonic()

    def has_work(self) -> bool:
        return self.left > 0 and not self.is_late()

    def is_late(self) -> bool:
        self.cut_short |= (late := self.seconds <= 0)
        return late

    def speed_up(self) -> float:
        """Return the factor, 1 or more, by which the work left must shrink to end in time."""
        spent, seconds = self.total - self.left, self.seconds
        # The first moments say too little about the machine's pace.
        if spent < 0.1 * self.total and seconds > 0.75 * self._time_limit:
            return 1.0
        pace = (self._time_limit - seconds) / max(spent, 0.01 * self.total)
        factor = pace * self.left / max(seconds - 0.02 * self._time_limit, 1e-9)
        self.cut_short |= factor > 1
        return max(factor, 1.0)
