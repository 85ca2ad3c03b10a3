"""A client for a lotwise service."""

import json
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, Self, TypeAlias
from urllib.parse import quote

import httpx
from tenacity import (
    Retrying,
    retry_if_exception_type,
    retry_if_result,
    wait_exponential,
    wait_random,
)

from lotwise.client.plants import PlantCalls
from lotwise.errors import (
    InvalidRequestError,
    LotwiseError,
    TimeLimitError,
    UnavailableError,
)
from lotwise.interface import Planner
from lotwise.json_values import file_name
from lotwise.kinds import AnyResult, Kind
from lotwise.results import Finished
from lotwise.retry_after import pause_asked
from lotwise.schemas.base import Page
from lotwise.schemas.messages import ProblemError
from lotwise.schemas.run import Run, RunList, Status

_TRY_AGAIN = (408, 429, 502, 503, 504)
_LONGEST_POLL = 20
_PAGE = 2000

Json: TypeAlias = dict[str, Any]


class Client(Planner, PlantCalls):
    """Waits for runs, follows pages, and raises a `LotwiseError` of the problem's kind.

    A request that fails on the way is tried again for `retry_for` seconds, under one
    idempotency key, so it never makes two runs. With a `timeout`, a run that has not ended
    after that many seconds raises `TimeLimitError` with its `run_id`, and is left running.
    `on_progress` is called with the run about once a second while it is awaited.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        api_key: str | None = None,
        timeout: float | None = None,
        retry_for: float = 30,
        on_progress: Callable[[Run], object] | None = None,
    ) -> None:
        if not url.startswith(("http://", "https://")):
            raise InvalidRequestError("The service's address must start with http:// or https://.")
        if api_key and not (api_key.isascii() and api_key.isprintable() and " " not in api_key):
            raise InvalidRequestError("The API key must be ASCII, without spaces or line breaks.")
        headers = {"X-API-Key": api_key} if api_key else {}
        try:
            self._http = httpx.Client(
                base_url=url, headers=headers, timeout=httpx.Timeout(120, connect=10)
            )
        except httpx.InvalidURL as error:
            raise InvalidRequestError(f"The service's address is not valid: {error}.") from None
        self._timeout, self._retry_for, self._on_progress = timeout, retry_for, on_progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def run(self, run_id: str) -> Run:
        return Run.model_validate_json(self._send("GET", _run_path(run_id)).content)

    def runs(
        self,
        *,
        status: Status | None = None,
        kind: str | None = None,
        reference: str | None = None,
    ) -> Iterator[Run]:
        """Yield your runs, the newest first. They are of every kind, unless one is named."""
        filters = {"status": status, "kind": kind, "reference": reference}
        query: dict[str, Any] = {name: it for name, it in filters.items() if it is not None}
        while True:
            page = RunList.model_validate_json(self._send("GET", "/v1/runs", params=query).content)
            yield from page.runs
            if page.next is None:
                return
            query = dict(httpx.URL(page.next).params)

    def cancel(self, run_id: str) -> Run:
        return Run.model_validate_json(self._send("POST", f"{_run_path(run_id)}/cancel").content)

    def delete(self, run_id: str) -> None:
        self._send("DELETE", _run_path(run_id))

    def download(self, run_id: str, name: str) -> bytes:
        """Return a file of a run, such as `plans.xlsx` or `stock.svg`."""
        return self._finish("GET", f"{self._result_path(run_id)}/{name}", {}).content

    def options(self, run_id: str) -> dict[str, Any]:
        """Return what a run of a plant, a catalogue or a line was asked, without its tables."""
        return dict(self._send("GET", f"{self._result_path(run_id)}/options").json())

    def _result_path(self, run_id: str) -> str:
        return "/v1/" + "/".join(self.run(run_id).result_url.split("/")[-2:])

    @contextmanager
    def _open(
        self, kind: Kind[AnyResult], body: object, files: list[Path], key: str | None
    ) -> Iterator[Finished[AnyResult]]:
        path = f"{kind.path}/files" if files else kind.path
        query = {"limit": _PAGE} if kind.paged else {}
        send = self._finish if kind.queued else self._send
        answer = send("POST", path, query, body=body, files=files, key=key)
        result = kind.result.model_validate_json(answer.content)
        if not (kind.paged and isinstance(result, Page)):
            yield Finished(kind, result)
            return
        name, first = kind.paged, getattr(result, kind.paged)

        def read_page(position: int, _: object) -> Any:
            if not position:
                return first
            address, at = f"{kind.path}/{result.run_id}", {"offset": position * _PAGE}
            return getattr(
                kind.result.model_validate_json(self._send("GET", address, query | at).content),
                name,
            )

        sizes = [min(result.matching - start, _PAGE) for start in range(0, result.matching, _PAGE)]
        yield Finished(kind, result.model_copy(update={name: [], "next": None}), sizes, read_page)

    def _finish(self, method: str, path: str, query: Json, **content: Any) -> httpx.Response:
        """Send a request and wait for its run. It follows no address, so the key cannot leak."""
        deadline = time.monotonic() + (float("inf") if self._timeout is None else self._timeout)
        while True:
            wait = min(
                1 if self._on_progress else _LONGEST_POLL, max(deadline - time.monotonic(), 0)
            )
            answer = self._send(method, path, query | {"wait": wait}, **content)
            if answer.status_code != 202:
                return answer
            run = Run.model_validate_json(answer.content)
            if self._on_progress:
                self._on_progress(run)
            if time.monotonic() >= deadline:
                late = f"Run {run.run_id} is still {run.status} after {self._timeout:g} seconds."
                raise TimeLimitError(late, run_id=run.run_id)
            if method == "POST":
                method, path, content = "GET", f"{path.removesuffix('/files')}/{run.run_id}", {}

    def _send(
        self,
        method: str,
        path: str,
        params: Json | None = None,
        body: object = None,
        files: Sequence[Path] = (),
        key: str | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> httpx.Response:
        once = {"Idempotency-Key": key or str(uuid.uuid4())} if method == "POST" else {}
        headers = once | dict(headers or {})
        retrying = _retrying_for(self._retry_for)
        try:
            answer = retrying(self._request, method, path, params, body, files, headers)
        except httpx.TransportError as failure:
            where = self._http.base_url.copy_with(userinfo=b"")
            raise UnavailableError(f"lotwise at {where} cannot be reached: {failure}") from None
        # If the answer to a first DELETE was lost, the second finds nothing.
        is_repeated = retrying.statistics["attempt_number"] > 1
        if method == "DELETE" and is_repeated and answer.status_code == 404:
            return answer
        if not answer.is_success or "html" in answer.headers.get("content-type", ""):
            raise _error_in(answer)
        return answer

    def _request(
        self,
        method: str,
        path: str,
        params: Json | None,
        body: object,
        files: Sequence[Path],
        headers: dict[str, str],
    ) -> httpx.Response:
        send = partial(self._http.request, method, path, params=params)
        if body is None and not files:
            return send(headers=headers)
        if not files:
            return send(
                content=json.dumps(body), headers=headers | {"Content-Type": "application/json"}
            )
        with ExitStack() as stack:
            parts = [("file", (file_name(it), stack.enter_context(it.open("rb")))) for it in files]
            return send(files=parts, data={"options": json.dumps(body)}, headers=headers)


def _retrying_for(seconds: float) -> Retrying:
    """Try a request again until so many seconds after its first failure, with growing pauses."""
    deadline = cache(lambda: time.monotonic() + seconds)
    backoff = wait_exponential(multiplier=0.2, max=4) + wait_random(0, 0.2)
    return Retrying(
        retry=retry_if_exception_type(httpx.TransportError)
        | retry_if_result(lambda answer: answer.status_code in _TRY_AGAIN),
        wait=lambda it: max(
            min(max(backoff(it), pause_asked(it)), deadline() - time.monotonic()), 0
        ),
        stop=lambda _: time.monotonic() >= deadline(),
        retry_error_callback=lambda it: it.outcome and it.outcome.result(),
    )


def _run_path(run_id: str) -> str:
    return f"/v1/runs/{quote(run_id, safe='')}"


def _error_in(answer: httpx.Response) -> LotwiseError:
    try:
        problem = answer.json()
        faults = tuple(ProblemError(**each).as_fault() for each in problem["errors"])
        return LotwiseError.with_code(problem["type"].rpartition(":")[2])(problem["detail"], faults)
    except (ValueError, KeyError, TypeError):
        kind = UnavailableError if answer.status_code in _TRY_AGAIN else LotwiseError
        return kind(f"{answer.url.host} answered {answer.status_code}, and not as lotwise would.")
