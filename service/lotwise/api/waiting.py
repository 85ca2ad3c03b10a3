"""The answer to a run: its result if it ends in time, else where to ask again."""

import asyncio
import re
from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response
from fastapi.datastructures import URL
from pydantic import BaseModel, ConfigDict, Field

from lotwise.api import problems
from lotwise.api.bodies import while_connected
from lotwise.errors import NotFoundError, RunCancelledError
from lotwise.kinds import Kind
from lotwise.runs.service import RunService
from lotwise.schemas.base import Result
from lotwise.schemas.run import Run
from lotwise.store.records import RunRecord

DEFAULT_WAIT, LONGEST_WAIT = 20, 50
PENDING: dict[int | str, dict[str, Any]] = {
    202: {
        "model": Run,
        "description": "The run has not ended yet. Ask again at `Location`.",
        "headers": {
            "Location": {"description": "Where to ask.", "schema": {"type": "string"}},
            "Retry-After": {
                "description": "Seconds to leave first.",
                "schema": {"type": "integer"},
            },
        },
    }
}


class NoOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class WaitOptions(NoOptions):
    wait: Annotated[float, Field(ge=0, le=LONGEST_WAIT)] | None = None
    """Seconds to wait for the run to end: by default 20 for a POST and 0 for a GET.

    The headers `Prefer: wait=N` and `Prefer: respond-async` work too.
    """


def base_url_of(request: Request) -> str:
    return f"{request.url.scheme}://{request.url.netloc}{request.scope.get('root_path', '')}"


async def _run_service(request: Request) -> RunService:
    return RunService(request.app.state.context, request.state.owner, base_url_of(request))


async def _idempotency_key(
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            max_length=255,
            pattern=r'^("[ !#-~]+"|[!#-~][ -~]*)$',
            description="Any unique text. Sent again with the same body, it gives the first run.",
        ),
    ] = None,
) -> str | None:
    return key[1:-1] if key and key.startswith('"') else key


Runs = Annotated[RunService, Depends(_run_service)]
IdempotencyKey = Annotated[str | None, Depends(_idempotency_key)]


class StillRunningError(Exception):
    """Raised when a result is asked for too early. It is answered with a 202."""

    def __init__(self, run: Run) -> None:
        self.run = run


async def still_running(request: Request, error: Exception) -> Response:
    assert isinstance(error, StillRunningError)
    run = error.run
    # Polling must lead to what was asked for: that export or chart, or that page of rows.
    asked = (
        request.url
        if request.method == "GET"
        else URL(run.result_url).replace(query=request.url.query)
    )
    headers = {"Location": str(asked.remove_query_params("wait")), "Retry-After": "1"}
    return Response(run.model_dump_json(), 202, headers, "application/json")


def outcomes_of(kind: Kind[Result]) -> dict[int | str, dict[str, Any]]:
    """Describe, for OpenAPI, the other answers to a request for any part of a result."""
    return PENDING | problems.documented(404, 409, 422, *(400, 413, 415) * bool(kind.file))


async def succeeded(
    request: Request, runs: RunService, kind: Kind[Result], run_id: str, options: WaitOptions
) -> RunRecord:
    """Wait for a run, and return it once it has a result. Any other state is raised."""
    waiting = runs.wait(run_id, seconds_to_wait(request, options))
    record = of_kind(kind, await while_connected(request, waiting), runs)
    if record.active:
        raise StillRunningError(*await asyncio.to_thread(runs.described, record))
    if record.status == "cancelled":
        raise RunCancelledError("The run was cancelled, so it has no result. Send it again.")
    if failure := record.failure:
        raise failure
    return record


def of_kind(kind: Kind[Result], record: RunRecord, runs: RunService) -> RunRecord:
    if record.kind != kind.name:
        url = record.result_url(runs.base_url)
        raise NotFoundError(f"This run is a {record.kind}, not a {kind.name}: see {url}.")
    return record


def seconds_to_wait(request: Request, options: WaitOptions) -> float:
    if options.wait is not None:
        return options.wait
    preferences = ",".join(request.headers.getlist("prefer")).lower()
    if preferred := re.search(r'\bwait\s*=\s*"?([0-9]+)', preferences):
        return min(float(preferred[1]), LONGEST_WAIT)
    return DEFAULT_WAIT if request.method == "POST" and "respond-async" not in preferences else 0
