"""The work that a search may do. It ends when that is done, so one seed gives one plan."""

import copy
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self, TypeVar

from lotwise.planner.settings import SEARCH

Result = TypeVar("Result")


def cores() -> int:
    """Return how many cores this process may use."""
    has_affinity = hasattr(os, "sched_getaffinity")
    return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1


class Budget:
    """Counts work in the steps of the solvers. The clock only cuts a search short.

    The work is the same on any number of cores, and so is the plan. More cores end it sooner.
    """

    def __init__(self, time_limit: float, tell: Callable[[float], None] = lambda _: None) -> None:
        self.total = self.left = SEARCH.work_share * time_limit
        self.cut_short = False
        self.threads: ThreadPoolExecutor | None = None
        """Without them, all work is done in turn."""
        self._start, self._time_limit, self._tell = time.monotonic(), time_limit, tell
        self._whole = self

    @contextmanager
    def on_all_cores(self) -> Iterator[None]:
        self.threads = threads = ThreadPoolExecutor(cores())
        try:
            yield
        finally:
            # If the search was cancelled, this ends whatever is still being done aside.
            self._time_limit, self.threads = 1e-9, None
            threads.shutdown(wait=False, cancel_futures=True)

    def aside(self, work: float, task: Callable[[Self], Result]) -> Future[Result]:
        """Start a task on another core, with a budget of its own that ends when this one does."""
        assert self.threads
        own = copy.copy(self)
        own.total = own.left = work
        own.threads, own._tell = None, lambda _: None
        return self.threads.submit(task, own)

    def spend(self, work: float) -> None:
        self.left -= work
        by_work = 1 - self.left / self.total if self.total else 1
        self._tell(min(max(by_work, 1 - self.seconds / self._time_limit), 0.99))

    @property
    def seconds(self) -> float:
        """The seconds until the time limit."""
        return self._start + self._whole._time_limit - time.monotonic()

    def has_work(self) -> bool:
        return self.left > 0 and not self.is_late()

    def is_late(self) -> bool:
        self.cut_short |= (late := self.seconds <= 0)
        return late

    def speed_up(self) -> float:
        """Return the factor, 1 or more, by which the work left must shrink to end in time."""
        spent, seconds = self.total - self.left, self.seconds
        # The first moments say too little about the machine's pace.
        is_early = spent < 0.1 * self.total and seconds > 0.75 * self._time_limit
        if is_early or self._whole is not self:
            return 1.0
        pace = (self._time_limit - seconds) / max(spent, 0.01 * self.total)
        factor = pace * self.left / max(seconds - 0.02 * self._time_limit, 1e-9)
        self.cut_short |= factor > 1
        return max(factor, 1.0)
