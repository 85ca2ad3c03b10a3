"""Tells the requests that wait in this process that their run has changed."""

import asyncio
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress


class Listener:
    def __init__(self, run_id: str) -> None:
        self.run_id, self.seen = run_id, tuple[object, ...]()
        """`seen` is the run's state as its request last read it."""
        self._loop, self._changed = asyncio.get_running_loop(), asyncio.Event()

    def wake(self) -> None:
        self._loop.call_soon_threadsafe(self._changed.set)

    async def wait(self, seconds: float) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._changed.wait(), seconds)
        self._changed.clear()


class Notifier:
    """Wakes the requests that wait for runs. Any thread may call all but `listen`."""

    def __init__(self) -> None:
        self._lock, self._listeners = threading.Lock(), set[Listener]()

    def notify(self, run_id: str | None = None) -> None:
        """Wake the requests that wait for this run, or all of them if no id is given."""
        self._wake(lambda each: run_id in (None, each.run_id))

    def look(self, states_of: Callable[[Collection[str]], Mapping[str, object]]) -> None:
        """Wake those whose runs another node has changed, which one query finds out."""
        with self._lock:
            seen = {each: each.seen for each in self._listeners if each.seen}
        if seen:
            states = states_of({each.run_id for each in seen})
            self._wake(lambda each: each in seen and seen[each] != states.get(each.run_id))

    @contextmanager
    def listen(self, run_id: str) -> Iterator[Listener]:
        listener = Listener(run_id)
        with self._lock:
            self._listeners.add(listener)
        try:
            yield listener
        finally:
            with self._lock:
                self._listeners.remove(listener)

    def _wake(self, is_meant: Callable[[Listener], bool]) -> None:
        with self._lock:
            for listener in filter(is_meant, self._listeners):
                listener.wake()
