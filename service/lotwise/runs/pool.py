"""Worker processes that can be killed in the middle of a task."""

import multiprocessing
import os
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, TypeAlias, TypeVar

from lotwise.errors import LotwiseError

Value = TypeVar("Value")
Send: TypeAlias = Callable[[Any], None]

_WATCH_EVERY = 0.1
_SPAWN = multiprocessing.get_context("spawn")


class WorkerDiedError(Exception):
    """The process ended in the middle of a task."""


class TaskCrashedError(Exception):
    """The task raised something unforeseen; the message is its traceback."""


class PoolClosed(BaseException):
    """The node is stopping. It is no `Exception`, so that nothing records it as a failure."""


class _Worker:
    def __init__(self, niceness: int) -> None:
        self.pipe, theirs = _SPAWN.Pipe()
        self.process = _SPAWN.Process(target=_serve, args=(theirs, niceness), daemon=True)
        self.process.start()
        theirs.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Pool:
    """Up to `size` processes, each started when it is first needed."""

    def __init__(self, size: int, *, niceness: int = 0) -> None:
        self._size, self._niceness = size, niceness
        self._idle: queue.LifoQueue[_Worker | None] = queue.LifoQueue()
        self._closed = False
        for _ in range(size):
            self._idle.put(None)

    def warm_up(self, task: Callable[[Send], object]) -> None:
        """Start every process and run the task in each, so that no caller waits for imports."""
        workers = [self._idle.get() or _Worker(self._niceness) for _ in range(self._size)]
        for worker in workers:
            worker.pipe.send(task)
        for worker in workers:
            worker.pipe.recv()
            self._idle.put(worker)

    def run(
        self,
        task: Callable[[Send], Value],
        receive: Send = lambda _: None,
        watch: Callable[[float], None] = lambda _: None,
    ) -> Value:
        """Run `task(send)` in a worker. What it sends goes to `receive`.

        `watch` is told the task's age ten times a second. If either raises, the worker is killed.
        """
        worker = self._idle.get()
        try:
            if self._closed:
                raise PoolClosed
            if worker and not worker.process.is_alive():
                worker.kill()
                worker = None
            worker = worker or _Worker(self._niceness)
            failure, value = self._converse(worker, task, receive, watch)
        except BaseException:
            if worker:
                worker.kill()
            worker = None
            raise
        finally:
            self._idle.put(worker)
        if failure:
            raise failure
        result: Value = value
        return result

    def close(self) -> None:
        """Kill every worker. Tasks in progress raise `PoolClosed`."""
        self._closed = True
        for worker in [self._idle.get() for _ in range(self._size)]:
            if worker:
                worker.kill()
            self._idle.put(None)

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
                receive(value)
            if time.monotonic() >= next_watch:
                watch(time.monotonic() - start)
                next_watch = time.monotonic() + _WATCH_EVERY
        raise PoolClosed


def _cause_of_death(exit_code: int | None) -> str:
    if exit_code is not None and exit_code < 0:
        return f"killed by {signal.Signals(-exit_code).name}"
    return f"exit code {exit_code}"


def _serve(pipe: Connection, niceness: int) -> None:
    # Ctrl-C reaches the whole process group; it is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        while True:
            pipe.send((True, *_outcome(pipe.recv(), lambda value: pipe.send((False, None, value)))))


def _outcome(task: Callable[[Send], object], send: Send) -> tuple[Exception | None, object]:
    try:
        return None, task(send)
    except (LotwiseError, OSError) as error:
        return error, None
    except Exception:
        return TaskCrashedError(traceback.format_exc()), None


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
