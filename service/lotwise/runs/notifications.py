"""Tells requests that wait in this process that their run has ended."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Notifier:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._listeners: dict[str, list[Callable[[], object]]] = {}

    def notify(self, run_id: str) -> None:
        """May be called from any thread."""
        with self._lock:
            for wake in self._listeners.get(run_id, ()):
                wake()

    @contextmanager
    def listen(self, run_id: str) -> Iterator[asyncio.Event]:
        loop, ended = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            loop.call_soon_threadsafe(ended.set)

        with self._lock:
            self._listeners.setdefault(run_id, []).append(wake)
        try:
            yield ended
        finally:
            with self._lock:
                self._listeners[run_id].remove(wake)
                if not self._listeners[run_id]:
                    del self._listeners[run_id]
