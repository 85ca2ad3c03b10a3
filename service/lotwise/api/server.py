"""Serves the application until told to stop."""

import asyncio
import signal
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import FrameType
from typing import Any, cast

import uvicorn

from lotwise.api.access import is_loopback
from lotwise.api.app import create_app
from lotwise.api.connections import BoundedProtocol, connections_allowed
from lotwise.errors import SetupError
from lotwise.runs.context import Context
from lotwise.runs.startup import running
from lotwise.settings import Settings

# For calls to the database and to worker processes. Python's default is a handful.
_THREADS = 40


class _Server(uvicorn.Server):
    def __init__(self, context: Context, on_stop: Callable[[], None]) -> None:
        config = uvicorn.Config(
            create_app(context),
            http=cast(
                Any, partial(BoundedProtocol, most_connections=context.settings.max_connections)
            ),
            log_config=None,
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)
        self._context, self._on_stop = context, on_stop

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))
        await super().startup(sockets)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Begin a clean stop, in which callers who wait for a run get their 202 at once."""
        self._context.closing.set()
        self.should_exit = True
        self._on_stop()


def serve(
    settings: Settings,
    address: tuple[str, int],
    workers: int,
    *,
    allow_no_keys: bool,
    on_ready: Callable[[str], None],
    on_stop: Callable[[], None],
) -> None:
    host, port = address
    allowed = connections_allowed(settings.max_connections)
    settings = settings.model_copy(update={"max_connections": allowed})
    with _bound_socket(host, port) as listener:
        if not (is_loopback(listener.getsockname()[0]) or settings.api_keys or allow_no_keys):
            raise SetupError(
                f"On {host} anyone who can reach this machine could use the service. "
                "Set LOTWISE_API_KEYS, or accept that with --allow-no-keys."
            )
        with running(settings, workers) as context:
            server = _Server(context, on_stop)
            for each in (signal.SIGINT, signal.SIGTERM):
                signal.signal(each, server.handle_exit)
            listener.listen(2048)
            name = f"[{host}]" if ":" in host else host
            on_ready(f"http://{name}:{listener.getsockname()[1]}")
            server.run([listener])


def _bound_socket(host: str, port: int) -> socket.socket:
    """Bind the service's socket before anything else starts, so that a port in use fails early."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM
        )[0]
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. "
            "Choose another --host or --port."
        ) from None
    return listener
