"""The routes of any kind: a POST for JSON, one for files, and the GETs that poll and echo a run."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field, create_model

from lotwise.api import bodies, problems, uploads
from lotwise.api.bodies import while_connected
from lotwise.api.waiting import (
    PENDING,
    IdempotencyKey,
    NoOptions,
    Runs,
    StillRunningError,
    WaitOptions,
    of_kind,
    outcomes_of,
    seconds_to_wait,
    succeeded,
)
from lotwise.errors import UnavailableError
from lotwise.kinds import FileTwin, Kind
from lotwise.operations import OPERATIONS
from lotwise.runs import renderings
from lotwise.runs.acceptance import accept_options, accept_text
from lotwise.runs.service import RunService
from lotwise.runs.uploads import Uploads
from lotwise.schemas.base import Result

_JSON, _PAGE = "application/json", 1000


class PageOptions(WaitOptions):
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0
    """How many rows to pass over."""
    limit: Annotated[int, Field(ge=0, le=10_000)] = _PAGE
    """How many rows to give; 0 for the summary alone."""


def router_of(kind: Kind[Result]) -> APIRouter:
    router = APIRouter(prefix=kind.path, tags=[kind.tag])
    _add_post(router, kind, None)
    if kind.file:
        _add_post(router, kind, kind.file)
    if kind.queued:
        _add_gets(router, kind)
    if OPERATIONS[kind.name].anytime:
        _add_best(router, kind)
    return router


def _add_post(router: APIRouter, kind: Kind[Result], twin: FileTwin | None) -> None:
    @asynccontextmanager
    async def received(request: Request, runs: RunService) -> AsyncIterator[tuple[Any, Uploads]]:
        if twin:
            async with uploads.received(request, twin) as (text, files):
                options, detached = await runs.parse(partial(accept_options, kind.name), text)
                yield options, files.with_pieces(detached.pieces)
        elif bodies.is_short(request):
            text = await bodies.json_text(request, kind.most_bytes)
            yield await runs.parse(partial(accept_text, kind.name), text)
        else:
            async with bodies.json_file(request, kind.most_bytes) as body:
                yield await while_connected(request, runs.accept(kind, body))

    async def answer(request: Request, runs: Runs, _: Annotated[NoOptions, Query()]) -> Response:
        if twin or bodies.is_short(request):
            async with received(request, runs) as given:
                text = await while_connected(request, runs.answer(kind, *given))
        else:
            async with bodies.json_file(request, kind.most_bytes) as body:
                text = await while_connected(request, runs.answer_from_file(kind, body))
        return Response(text, media_type=_JSON)

    query: Any = PageOptions if kind.paged else WaitOptions

    async def submit(
        request: Request, runs: Runs, key: IdempotencyKey, options: Annotated[query, Query()]
    ) -> Response:
        seconds = seconds_to_wait(request, options)
        async with received(request, runs) as given:
            deadline = time.monotonic() + seconds
            run, result = await runs.submit(kind, *given, key, seconds)
        if result and not kind.paged:
            return Response(result, media_type=_JSON)
        options = options.model_copy(update={"wait": max(deadline - time.monotonic(), 0)})
        try:
            return await _result(kind, run.id, request, runs, options)
        except UnavailableError:
            # The run is stored, and a caller who is refused would send it again.
            raise StillRunningError(run.described(runs.base_url)) from None

    responses = problems.documented(400, 413, 415, 422)
    responses |= PENDING | problems.documented(404, 409, 429) if kind.queued else {}
    examples = OPERATIONS[kind.name].examples
    extra = uploads.documented(twin) if twin else bodies.documented(kind.request, examples)
    extra |= {"x-item-fields": kind.item_fields} if kind.item_fields else {}
    router.post(
        "/files" if twin else "",
        operation_id=f"create_{kind.noun}_from_file" if twin else f"create_{kind.noun}",
        summary=f"{kind.summary}, from a file" if twin else kind.summary,
        description=(twin or kind).description,
        response_model=kind.result,
        response_description="The first page of the result." if kind.paged else "The result.",
        responses=responses,
        openapi_extra=extra,
    )(submit if kind.queued else answer)


def _add_gets(router: APIRouter, kind: Kind[Result]) -> None:
    split, echo = OPERATIONS[kind.name].split, "options" if kind.file else "request"
    query: Any = (
        create_model("View", __base__=(PageOptions, split.selection))
        if split
        else PageOptions
        if kind.paged
        else WaitOptions
    )

    @router.get(
        "/{run_id}",
        operation_id=f"get_{kind.noun}",
        summary="Get a page of the result" if kind.paged else "Get the result",
        response_model=kind.result,
        response_description="The result.",
        responses=outcomes_of(kind),
    )
    async def get_result(
        run_id: str, request: Request, runs: Runs, options: Annotated[query, Query()]
    ) -> Response:
        """Answers 202 until the run ends; then the result, or the problem."""
        return await _result(kind, run_id, request, runs, options)

    @router.get(
        f"/{{run_id}}/{echo}",
        operation_id=f"get_{kind.noun}_{echo}",
        summary="Get what was asked, without its lists" if kind.file else "Get what was asked",
        response_class=Response,
        responses=bodies.echoed(kind.body(with_files=True)) | problems.documented(404, 422),
    )
    def get_request(run_id: str, runs: Runs, _: Annotated[NoOptions, Query()]) -> Response:
        """In any state of the run, and with the seed that it was given."""
        body = json.loads(runs.request(of_kind(kind, runs.get(run_id), runs)))
        fields = kind.body(with_files=True).model_fields
        return JSONResponse({name: body[name] for name in fields if name in body})


def _add_best(router: APIRouter, kind: Kind[Result]) -> None:
    @router.get(
        "/{run_id}/best",
        operation_id=f"get_{kind.noun}_best",
        summary="Get the best result so far",
        response_model=kind.result,
        response_description="The best so far. Its `stopped_by` is null unless it is the last.",
        responses=outcomes_of(kind),
    )
    async def get_best(
        run_id: str, request: Request, runs: Runs, _: Annotated[NoOptions, Query()]
    ) -> Response:
        """Answers 202 only until there is a first. A run that was cancelled keeps its best."""
        run = of_kind(kind, await asyncio.to_thread(runs.get, run_id), runs)
        if best := await asyncio.to_thread(runs.best, run):
            return Response(best, media_type=_JSON)
        return await _result(kind, run_id, request, runs, WaitOptions(wait=0))


async def _result(
    kind: Kind[Result], run_id: str, request: Request, runs: RunService, options: WaitOptions
) -> Response:
    run = await succeeded(request, runs, kind, run_id, options)

    if isinstance(options, PageOptions):
        selected = options.model_dump(exclude={*PageOptions.model_fields}, exclude_defaults=True)
        place = options.offset, options.limit, run.result_url(runs.base_url)
        is_small = not selected and options.limit <= _PAGE and bool(OPERATIONS[kind.name].split)
        page = partial(renderings.page_json, selected, *place)
        work = runs.result(run).part(page, is_small=is_small)
    else:
        work = runs.result(run).whole()
    return Response(await while_connected(request, work), media_type=_JSON)
