"""Worker processes that can be killed in the middle of a task."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, TypeAlias, TypeVar

from lotwise.errors import LotwiseError, TooLargeError

Value = TypeVar("Value")
Send: TypeAlias = Callable[[Any], Any]

_WATCH_EVERY, _COLLECT_EVERY = 0.1, 20_000
_SPAWN = multiprocessing.get_context("spawn")


class WorkerDiedError(Exception):
    """The process ended in the middle of a task."""


class TaskCrashedError(Exception):
    """The task raised something unforeseen; the message is its traceback."""


class PoolClosed(BaseException):
    """The node is stopping. It is no `Exception`, so that nothing records it as a failure."""


class OverrunError(Exception):
    """The task took more than its pool allows. It may be done again elsewhere."""


class _OutOfTime(BaseException):
    """Raised in the middle of a task, which must not catch it."""


class Question(NamedTuple):
    """A message from a task that waits for a reply: whatever `receive` returns for it."""

    about: Any


@contextmanager
def _without_ctrl_c() -> Iterator[None]:
    """Block Ctrl-C while a process starts, so that it is safe until it can ignore the signal."""
    if sys.platform == "win32":
        yield
        return
    # To start this helper would let the signal through again.
    resource_tracker.ensure_running()
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


class _Worker:
    def __init__(self, niceness: int, cpu_seconds: float, warm_up: object) -> None:
        self.pipe, theirs = _SPAWN.Pipe()
        # Unpickling imports, which is quicker once the process has set up its collector.
        settings = niceness, pickle.dumps(warm_up), cpu_seconds
        self.process = _SPAWN.Process(target=_serve, args=(theirs, *settings), daemon=True)
        with _without_ctrl_c():
            self.process.start()
        theirs.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Pool:
    """Up to `size` processes, each started when it is first needed."""

    def __init__(
        self,
        size: int,
        *,
        niceness: int = 0,
        most_idle: int | None = None,
        warm_up: Callable[[], object] | None = None,
        cpu_seconds: float = 0,
    ) -> None:
        """With `warm_up`, processes start ahead and call it, so that no caller waits for imports.

        The last of those starts once all the others are busy.
        """
        self._size, self._most_idle, self._is_warm = size, most_idle or size, bool(warm_up)
        self._new_worker = partial(_Worker, niceness, cpu_seconds, warm_up=warm_up)
        self._places, self._closed = threading.Semaphore(size), False
        self._idle = deque(self._new_worker() for _ in range((size - 1) * self._is_warm))
        self._last_to_start = threading.Semaphore(self._is_warm)
        self._first_start = threading.Semaphore()

    def start_ahead(self, count: int, warm_up: Callable[[], object]) -> None:
        """Start the pool's first processes now, for tasks that are about to come."""
        if self._first_start.acquire(blocking=False) and not self._closed:
            for _ in range(count - len(self._idle)):
                self._idle.appendleft(self._new_worker(warm_up=warm_up))

    def run(
        self,
        task: Callable[[Send], Value],
        receive: Send = lambda _: None,
        watch: Callable[[float], None] = lambda _: None,
    ) -> Value:
        """Run `task(send)` in a worker. What it sends goes to `receive`.

        `watch` is told the task's age ten times a second. If either raises, the worker is killed.
        """
        with self._places:
            if self._closed:
                raise PoolClosed
            worker = self._take()
            if not self._idle and self._last_to_start.acquire(blocking=False):
                self._idle.appendleft(self._new_worker())
            try:
                failure, value = self._converse(worker, task, receive, watch)
            except BaseException:
                worker.kill()
                if self._is_warm and not self._closed:
                    self._idle.appendleft(self._new_worker())
                raise
            if len(self._idle) < self._most_idle:
                self._idle.append(worker)
            else:
                worker.kill()
        if failure:
            raise failure
        result: Value = value
        return result

    def close(self) -> None:
        """Kill every worker. Tasks in progress raise `PoolClosed`."""
        self._closed = True
        for _ in range(self._size):
            self._places.acquire()
        while self._idle:
            self._idle.pop().kill()
        self._places.release(self._size)

    def _take(self) -> _Worker:
        with suppress(IndexError):
            if (worker := self._idle.pop()).process.is_alive():
                return worker
            worker.kill()
        return self._new_worker()

    def _converse(
        self,
        worker: _Worker,
        task: Callable[[Send], Any],
        receive: Send,
        watch: Callable[[float], None],
    ) -> tuple[Exception | None, Any]:
        def through_pipe(action: Callable[[], Value]) -> Value:
            try:
                return action()
            except (EOFError, OSError):
                worker.process.join(1)
                raise WorkerDiedError(_cause_of_death(worker.process.exitcode)) from None

        through_pipe(partial(worker.pipe.send, task))
        start = time.monotonic()
        next_watch = start + _WATCH_EVERY
        while not self._closed:
            if worker.pipe.poll(max(next_watch - time.monotonic(), 0)):
                done, failure, value = through_pipe(worker.pipe.recv)
                if done:
                    return failure, value
                if isinstance(value, Question):
                    through_pipe(partial(worker.pipe.send, receive(value.about)))
                else:
                    receive(value)
            if time.monotonic() >= next_watch:
                watch(time.monotonic() - start)
                next_watch = time.monotonic() + _WATCH_EVERY
        raise PoolClosed


def _cause_of_death(exit_code: int | None) -> str:
    if exit_code is not None and exit_code < 0:
        return f"killed by {signal.Signals(-exit_code).name}"
    return f"exit code {exit_code}"


def _serve(pipe: Connection, niceness: int, warm_up: bytes, cpu_seconds: float) -> None:
    def send(value: object) -> object:
        # A message that was broken off would spoil the pipe.
        left = _set_cpu_timer(0) if cpu_seconds else 0
        pipe.send((False, None, value))
        answer = pipe.recv() if isinstance(value, Question) else None
        if cpu_seconds:
            _set_cpu_timer(max(left, 1e-3))
        return answer

    # Ctrl-C reaches the whole process group; it is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    # Tasks make rows by the thousand and hardly any cycles, which the default looks for too often.
    gc.set_threshold(_COLLECT_EVERY)
    if call := pickle.loads(warm_up):
        call()
    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        while True:
            pipe.send((True, *_outcome(pipe.recv(), send, cpu_seconds)))


def _outcome(
    task: Callable[[Send], object], send: Send, cpu_seconds: float
) -> tuple[Exception | None, object]:
    try:
        _set_cpu_timer(cpu_seconds)
        try:
            return None, task(send)
        finally:
            _set_cpu_timer(0)
    except _OutOfTime:
        return OverrunError(), None
    except (LotwiseError, OSError, OverrunError) as error:
        return error, None
    except MemoryError:
        return TooLargeError("There is not enough memory for this. Split it, or send CSV."), None
    except Exception:
        return TaskCrashedError(traceback.format_exc()), None


def _set_cpu_timer(seconds: float) -> float:
    """Stop the task after this much CPU time, or never for 0. Return what the last timer had.

    A task that is stopped like this leaves its process fit for the next.
    """

    def stop(*_: object) -> None:
        raise _OutOfTime

    if sys.platform == "win32":
        return seconds
    if seconds:
        signal.signal(signal.SIGPROF, stop)
    return signal.setitimer(signal.ITIMER_PROF, seconds)[0]


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
