"""Fair queueing: a number of places, shared among the keys that want one."""

import asyncio
import threading
from collections import Counter, deque
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import Future
from contextlib import asynccontextmanager, contextmanager

from lotwise.errors import UnavailableError


class Shares:
    """Places to work in.

    A free one goes to the key that holds the fewest, and equals take turns.
    """

    def __init__(self, places: int, each: int) -> None:
        """No key holds more than `each`, so that one alone never takes all."""
        self._places, self._each = places, each
        self._lock, self._held = threading.Lock(), Counter[str]()
        self._waiting: dict[str, deque[Future[None]]] = {}

    @contextmanager
    def turn(self, owner: str) -> Iterator[None]:
        with self._ticket(owner) as ticket:
            ticket.result()
            yield

    @asynccontextmanager
    async def async_turn(self, owner: str, seconds: float | None = None) -> AsyncIterator[None]:
        """Hold a place for the block. Waiting for it takes no thread, and at most `seconds`."""
        with self._ticket(owner) as ticket:
            if not ticket.done():
                try:
                    await asyncio.wait_for(asyncio.wrap_future(ticket), seconds)
                except TimeoutError:
                    raise UnavailableError(
                        f"No worker came free within {seconds:g} seconds. Try again later."
                    ) from None
            yield

    @contextmanager
    def _ticket(self, owner: str) -> Iterator[Future[None]]:
        ticket = Future[None]()
        with self._lock:
            self._waiting.setdefault(owner, deque()).append(ticket)
            self._admit()
        try:
            yield ticket
        finally:
            with self._lock:
                if not ticket.cancel():
                    self._held[owner] -= 1
                    self._admit()

    def _admit(self) -> None:
        while self._held.total() < self._places:
            due = (owner for owner in self._waiting if self._held[owner] < self._each)
            if (owner := min(due, key=self._held.__getitem__, default=None)) is None:
                return
            tickets = self._waiting.pop(owner)
            if (ticket := tickets.popleft()).set_running_or_notify_cancel():
                self._held[owner] += 1
                ticket.set_result(None)
            if tickets:
                self._waiting[owner] = tickets
