"""Routes for runs of any kind."""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import AfterValidator, Field

from lotwise.api import problems
from lotwise.api.waiting import NoOptions, Runs
from lotwise.errors import NotFoundError
from lotwise.kinds import KINDS
from lotwise.schemas.base import Text
from lotwise.schemas.run import Run, RunList, Status

router = APIRouter(prefix="/v1/runs", tags=["Runs"])

Nothing = Annotated[NoOptions, Query()]
_KEEP_ALIVE, _LAST_EVENT = 10, "end"
_EVENT = {
    "type": "object",
    "properties": {"data": {"type": "string", "description": "A Run, as JSON."}},
}


def run_kinds() -> list[str]:
    return [kind.name for kind in KINDS.values() if kind.queued]


def _is_a_kind(name: str) -> str:
    if name not in (*run_kinds(), "all"):
        raise ValueError(f"it must be one of {', '.join(run_kinds())} or all")
    return name


class ListOptions(NoOptions):
    status: Status | None = None
    kind: Annotated[str, AfterValidator(_is_a_kind)] | None = None
    """A kind of run. Left out, `all`."""
    reference: Text | None = None
    """Only runs with exactly this `reference`."""
    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    cursor: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    """Where the page starts. Follow `next` rather than set this."""


@router.get("", operation_id="list_runs", summary="List runs", responses=problems.documented(422))
def list_runs(request: Request, runs: Runs, options: Annotated[ListOptions, Query()]) -> RunList:
    given = options.model_dump(include={"status", "kind", "reference"}, exclude_none=True)
    if options.kind == "all":
        del given["kind"]
    records = runs.newest(options.limit + 1, options.cursor, **given)
    page, more = records[: options.limit], len(records) > options.limit
    return RunList(
        runs=runs.described(*page),
        next=str(request.url.include_query_params(cursor=page[-1].number)) if more else None,
    )


@router.get(
    "/{run_id}",
    operation_id="get_run",
    summary="Get a run's status",
    responses=problems.documented(404, 422),
)
def get_run(run_id: str, runs: Runs, _: Nothing) -> Run:
    """Answers 200 whatever state the run is in."""
    return runs.described(runs.get(run_id))[0]


@router.get(
    "/{run_id}/events",
    operation_id="get_run_events",
    summary="Follow a run's progress",
    response_class=Response,
    responses={
        200: {
            "description": "Server-sent events.",
            "content": {"text/event-stream": {"schema": _EVENT}},
        },
        204: {"description": "`Last-Event-ID` shows that the caller has seen the run's end."},
        **problems.documented(404, 422),
    },
)
async def get_run_events(run_id: str, request: Request, runs: Runs, _: Nothing) -> Response:
    """Each event's data is the Run. The stream closes after the one that shows its end."""
    await asyncio.to_thread(runs.get, run_id)
    # A browser connects again whenever a stream closes, until it gets a 204.
    if request.headers.get("last-event-id") == _LAST_EVENT:
        return Response(status_code=204)

    async def events() -> AsyncIterator[str]:
        latest, sent_at = None, time.monotonic()
        with suppress(NotFoundError):
            async for record in runs.follow(run_id, math.inf):
                [run] = await asyncio.to_thread(runs.described, record)
                if run != latest:
                    last = "" if record.active else f"id: {_LAST_EVENT}\n"
                    yield f"data: {run.model_dump_json()}\n{last}\n"
                elif time.monotonic() - sent_at > _KEEP_ALIVE:
                    yield ": waiting\n\n"
                else:
                    continue
                latest, sent_at = run, time.monotonic()

    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return StreamingResponse(events(), headers=headers, media_type="text/event-stream")


@router.post(
    "/{run_id}/cancel",
    operation_id="cancel_run",
    summary="Stop a run",
    responses=problems.documented(404, 409, 422),
)
def cancel_run(run_id: str, runs: Runs, _: Nothing) -> Run:
    """Cancelling twice is harmless. A run that has succeeded or failed cannot be cancelled."""
    return runs.cancel(run_id).described(runs.base_url)


@router.delete(
    "/{run_id}",
    operation_id="delete_run",
    summary="Forget a run",
    status_code=204,
    responses=problems.documented(404, 422),
)
def delete_run(run_id: str, runs: Runs, _: Nothing) -> None:
    """Stops the run if need be, and removes its request and its result."""
    runs.delete(run_id)
