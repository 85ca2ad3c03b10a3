"""The ways to a worker process. Short work has lanes of its own, so it never waits for long."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol

from lotwise.errors import RunFailedError, TimeLimitError, UnavailableError
from lotwise.runs import tasks
from lotwise.runs.pool import OverrunError, Pool, Send, Value, WorkerDiedError
from lotwise.runs.shares import Shares

BACKGROUND = 5
"""The niceness of all but the quick lane."""
SHORT = 16_000
"""The most bytes of JSON that the API process reads itself."""
_QUICK_BYTES, _BRIEF_BYTES = 1_000_000, 5_000_000
_QUICK_CPU_SECONDS, _QUICK_SECONDS = 0.5, 15
_HELPERS, _HELPERS_EACH = 4, 2


class Perform(Protocol):
    """Has a worker process do the task. What that sends goes to `receive`."""

    def __call__(self, task: Callable[[Send], Value], receive: Send = ...) -> Value: ...


class Lane:
    def __init__(self, pool: Pool, places: int, each: int) -> None:
        self.pool, self.shares = pool, Shares(places, each)


class _CallerLeftError(Exception):
    """Nobody waits for the answer any more."""


def _parse(parser: Callable[[bytes], Value], text: bytes, _: Send) -> Value:
    return parser(text)


class RequestLanes:
    """The lanes for work that a request waits for. Cancelling the request stops the work."""

    def __init__(self, workers: int, time_limit: float, closing: threading.Event) -> None:
        self._time_limit, self._closing = time_limit, closing
        each = max(workers, 1)
        warm = Pool(each + 1, warm_up=tasks.wake, cpu_seconds=_QUICK_CPU_SECONDS)
        self.quick = Lane(warm, each + 1, each)
        helpers = Pool(3 * _HELPERS, niceness=BACKGROUND, most_idle=2 * _HELPERS_EACH)
        lanes = (Lane(helpers, _HELPERS, _HELPERS_EACH) for _ in range(3))
        self._intake, self._brief, self._bulk = lanes
        self._threads = Shares(_HELPERS, _HELPERS_EACH)
        self.storing = Shares(2 * _HELPERS, _HELPERS_EACH)
        """For threads that copy much to or from the database."""

    def close(self) -> None:
        self.quick.pool.close()
        self._bulk.pool.close()

    def expect_export(self) -> None:
        """Start a process for a long run's pages and exports, while that run is computed."""
        self._bulk.pool.start_ahead(1, tasks.load)

    async def in_thread(self, owner: str, work: Callable[[], Value]) -> Value:
        """Do a millisecond's work in a thread, which is quicker than sending it to a process."""
        async with self._threads.async_turn(owner):
            return await asyncio.to_thread(work)

    async def parse(self, owner: str, parser: Callable[[bytes], Value], text: bytes) -> Value:
        if len(text) <= SHORT:
            return await self.in_thread(owner, partial(parser, text))
        return await self.take_in(owner, partial(_parse, parser, text), len(text))

    async def take_in(self, owner: str, task: Callable[[Send], Value], size: int) -> Value:
        """Read a request in a lane of its own, so that accepting it never waits for exports."""
        return await self._run(self._intake, owner, lambda it: it(task), size <= _QUICK_BYTES)

    async def quickly(self, owner: str, work: Callable[[Perform], Value]) -> Value:
        """Do work in the quick lane. Raise `OverrunError` if it proves not to be quick."""

        def watch(_: threading.Event, seconds: float) -> None:
            if seconds > _QUICK_SECONDS:
                raise OverrunError

        return await self._in_turn(self.quick, owner, work, watch)

    async def run(
        self, owner: str, work: Callable[[Perform], Value], size: int, *, may_be_quick: bool = True
    ) -> Value:
        """Do work in the lane that suits its `size`, in bytes of JSON. It may be called twice."""
        lane = self._brief if size <= _BRIEF_BYTES else self._bulk
        return await self._run(lane, owner, work, may_be_quick and size <= _QUICK_BYTES)

    async def briefly(self, owner: str, work: Callable[[Perform], Value], size: int) -> Value:
        """Like `run`, for a small part of something large, which never needs the bulk lane."""
        return await self.run(owner, work, min(size, _BRIEF_BYTES))

    async def _run(
        self, lane: Lane, owner: str, work: Callable[[Perform], Value], may_be_quick: bool
    ) -> Value:
        if may_be_quick:
            with suppress(OverrunError, WorkerDiedError):
                return await self.quickly(owner, work)
        try:
            return await self._in_turn(lane, owner, work, self._watch)
        except WorkerDiedError as error:
            raise RunFailedError(
                f"The process that worked on this request died ({error}). It may have run out of "
                "memory: try again, with a smaller file or with CSV."
            ) from None

    async def _in_turn(
        self,
        lane: Lane,
        owner: str,
        work: Callable[[Perform], Value],
        watch: Callable[[threading.Event, float], None],
    ) -> Value:
        async with lane.shares.async_turn(owner, self._time_limit):
            self._check_open()
            left = threading.Event()
            perform = partial(lane.pool.run, watch=partial(watch, left))
            thread = asyncio.ensure_future(asyncio.to_thread(work, perform))
            try:
                return await asyncio.shield(thread)
            finally:
                # The place is free only once its process is.
                left.set()
                if not thread.done():
                    await asyncio.gather(thread, return_exceptions=True)

    def _watch(self, left: threading.Event, seconds: float) -> None:
        self._check_open()
        if left.is_set():
            raise _CallerLeftError
        if seconds > self._time_limit:
            raise TimeLimitError(
                f"The request was stopped at the service's limit of {self._time_limit:g} seconds "
                "(LOTWISE_REQUEST_TIME_LIMIT). Ask for less at a time."
            )

    def _check_open(self) -> None:
        if self._closing.is_set():
            raise UnavailableError("The service is stopping. Try again soon.")
