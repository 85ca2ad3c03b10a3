"""What every request passes through: its id, the proxy, the key, the log and the metrics."""

import logging
import re
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lotwise import logs
from lotwise.api import problems
from lotwise.api.access import Access
from lotwise.api.metrics import Metrics
from lotwise.api.proxy import Proxy
from lotwise.errors import TooManyRunsError
from lotwise.settings import Settings

_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_RUN_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_QUIET = ("/healthz", "/readyz", "/metrics")
_log = logging.getLogger(__name__)


class RequestMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics
        self._access, self._proxy = Access(settings), Proxy(settings)
        self._open, self._most_open = Counter[str](), settings.max_connections // 2

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        start, headers, status = time.monotonic(), Headers(scope=scope), 0
        given_id = headers.get("x-request-id", "")
        request_id = given_id if _REQUEST_ID.fullmatch(given_id) else str(uuid.uuid4())
        scope = self._proxy.as_callers_see(scope)
        if scope["method"] == "HEAD" and scope["path"].endswith(("/healthz", "/readyz")):
            # Some monitors ask so. The server leaves the body out.
            scope = {**scope, "method": "GET"}
        path = scope["path"].removeprefix(scope.get("root_path", "")) or "/"
        run_id, state = _RUN_ID.search(path), scope.setdefault("state", {})
        logs.request_id.set(request_id)
        logs.run_id.set(run_id and run_id[0])

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = {"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"}
                MutableHeaders(scope=message).update(added)
            await send(message)

        try:
            own_host = Headers(scope=scope).get("host", "")
            state["owner"] = self._access.owner(path, headers, own_host, scope["server"][0])
            with self._counted(state["owner"]):
                await self._app(scope, receive, send_with_id)
        except Exception as error:
            answer = problems.response_to(error)
            if answer.status_code == 401 and "x-api-key" in headers:
                # Offered Basic, a browser would put its own password box over the page's.
                answer.headers["WWW-Authenticate"] = "Bearer"
            # Once an answer has begun, breaking it off is the only way left to say that it failed.
            if not status:
                await answer(scope, receive, send_with_id)
        seconds = time.monotonic() - start
        operation = getattr(scope.get("route"), "operation_id", None)
        self._metrics.observe(state.get("owner"), operation, status, seconds)
        if path not in _QUIET or status != 200:
            fields = {
                "status": status,
                "seconds": round(seconds, 4),
                "key_name": state.get("owner") or None,
            }
            _log.info(
                "%s %s %d", scope["method"], quote(path[:200]), status, extra={"fields": fields}
            )

    @contextmanager
    def _counted(self, owner: str | None) -> Iterator[None]:
        """Count a key's open request, and refuse it if that key has half of the connections."""
        if not owner:
            yield
            return
        if self._open[owner] >= self._most_open:
            raise TooManyRunsError(
                f"You have {self._most_open:,} requests open, which is the limit. Wait for some."
            )
        self._open[owner] += 1
        try:
            yield
        finally:
            self._open[owner] -= 1
