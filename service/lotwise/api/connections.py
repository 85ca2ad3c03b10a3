"""Deadlines for what a caller sends and takes, and a cap on connections."""

import asyncio
import time
from contextlib import suppress
from typing import Any

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

_SILENCE, _NOT_READING, _LOOK_EVERY = 20, 60, 2
_SLOWEST = 10_000
"""Bytes of a body a second."""
_OTHER_FILES = 300
"""For the database, the workers' pipes and the like."""


def connections_allowed(wanted: int) -> int:
    """Raise the limit on open files, and return how many of the wanted connections fit in it."""
    with suppress(ImportError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        needed = 2 * wanted + _OTHER_FILES
        if 0 <= soft < needed:
            with suppress(ValueError, OSError):
                raised = min(needed, hard) if hard >= 0 else needed
                resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
                soft = raised
            return max(soft - _OTHER_FILES, soft // 2) // 2
    return wanted


class BoundedProtocol(H11Protocol):
    """uvicorn's HTTP with deadlines. By itself it waits for ever once a request has begun."""

    def __init__(self, *, most_connections: int, **given: Any) -> None:
        super().__init__(**given)
        self._most_connections = most_connections
        self._deadline = time.monotonic() + _SILENCE
        self._unsent, self._last_taken = 0, time.monotonic()

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._timer = self.loop.call_later(_LOOK_EVERY, self._look)
        if len(self.connections) > self._most_connections:
            # The one that has kept us waiting longest makes room, which may be this one.
            waiting = (it for it in self.connections if isinstance(it, type(self)) and it._owes)
            slowest = min(waiting, key=lambda each: each._deadline)
            self.connections.discard(slowest)
            slowest.transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        before = self.cycle
        super().data_received(data)
        if self.cycle is not before:
            self._deadline = time.monotonic() + _SILENCE
        elif self.conn.their_state is h11.SEND_BODY and not self.cycle.response_complete:
            self._deadline = min(self._deadline + len(data) / _SLOWEST, time.monotonic() + _SILENCE)

    def on_response_complete(self) -> None:
        self._deadline = time.monotonic() + _SILENCE
        super().on_response_complete()

    @property
    def _owes(self) -> bool:
        """Whether it is the caller's turn to send."""
        is_unfinished = self.conn.their_state in (h11.IDLE, h11.SEND_BODY)
        return is_unfinished and not (self.flow.read_paused or self._unsent)

    def _look(self) -> None:
        now, unsent = time.monotonic(), self.transport.get_write_buffer_size()
        if not unsent or unsent != self._unsent:
            self._unsent, self._last_taken = unsent, now
        if not self._owes:
            self._deadline = now + _SILENCE
        if now > self._deadline or now - self._last_taken > _NOT_READING:
            self.transport.abort()
        else:
            self._timer = self.loop.call_later(_LOOK_EVERY, self._look)
