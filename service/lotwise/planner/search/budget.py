"""A search ends when its work is done, and so repeats itself. The clock only cuts it short."""

import time
from collections.abc import Callable

_WORK_SHARE = 0.62
"""Of the time limit, so that a slower machine than ours still does all of the work."""


class Budget:
    """Work is counted in steps of the solvers, and stated in the seconds that those take us."""

    def __init__(self, time_limit: float, tell: Callable[[float], None] = lambda _: None) -> None:
        self.total = self.left = _WORK_SHARE * time_limit
        self.cut_short = False
        self._start, self._time_limit, self._tell = time.monotonic(), time_limit, tell

    def spend(self, work: float) -> None:
        self.left -= work
        self._tell(min(max(1 - self.left / self.total, 1 - self.seconds / self._time_limit), 0.99))

    @property
    def seconds(self) -> float:
        """Until the time limit."""
        return self._start + self._time_limit - time.monotonic()

    def is_late(self) -> bool:
        self.cut_short |= (late := self.seconds <= 0)
        return late

    def haste(self) -> float:
        """By what factor the rest of the work must shrink to end in time; 1 if it need not."""
        spent, seconds = self.total - self.left, self.seconds
        # The first moments say too little about the machine's pace.
        if spent < 0.1 * self.total and seconds > 0.75 * self._time_limit:
            return 1.0
        pace = (self._time_limit - seconds) / max(spent, 0.01 * self.total)
        haste = pace * self.left / max(seconds - 0.02 * self._time_limit, 1e-9)
        self.cut_short |= haste > 1
        return max(haste, 1.0)
