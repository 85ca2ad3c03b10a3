"""The routes whose result is one document: a POST that makes a run, and a GET that polls it."""

import asyncio
import json
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from lotwise.api import bodies, problems, uploads
from lotwise.api.examples import EXAMPLES
from lotwise.api.waiting import (
    PENDING,
    IdempotencyKey,
    NoOptions,
    Runs,
    WaitOptions,
    of_kind,
    succeeded,
)
from lotwise.operations import OPERATIONS
from lotwise.planning.evaluation import evaluate
from lotwise.runs.service import RunService
from lotwise.schemas.catalog import FileOptions
from lotwise.schemas.line import MOST_FILE_BYTES, Line, LineFileOptions
from lotwise.schemas.plan import Plan
from lotwise.schemas.reading import load_json, validate
from lotwise.schemas.requests import EvaluationRequest, PlanRequest
from lotwise.schemas.run import PATHS, Kind
from lotwise.schemas.schedule import ScheduleRequest

router = APIRouter()


async def _result(
    kind: Kind, run_id: str, request: Request, runs: RunService, options: WaitOptions
) -> Response:
    run = await succeeded(request, runs, kind, run_id, options)
    return Response(
        await asyncio.to_thread(runs.read, run, "result"), media_type="application/json"
    )


def _add_routes(kind: Kind, tag: str, summary: str, description: str) -> None:
    operation = OPERATIONS[kind]

    async def read(
        run_id: str, request: Request, runs: Runs, options: Annotated[WaitOptions, Query()]
    ) -> Response:
        return await _result(kind, run_id, request, runs, options)

    async def create(
        request: Request,
        runs: Runs,
        key: IdempotencyKey,
        options: Annotated[WaitOptions, Query()],
    ) -> Response:
        def accept(text: bytes) -> str:
            body = validate(operation.request, load_json(text))
            operation.check(body)
            return runs.submit(kind, body, key)

        run_id = await asyncio.to_thread(accept, await bodies.json_text(request))
        return await read(run_id, request, runs, options)

    router.post(
        PATHS[kind],
        operation_id=f"create_{kind}",
        tags=[tag],
        summary=summary,
        description=description,
        response_model=operation.result,
        response_description="The result.",
        responses=PENDING | problems.documented(400, 404, 409, 413, 415, 422, 429),
        openapi_extra=bodies.documented(operation.request, EXAMPLES[kind]),
    )(create)
    router.get(
        PATHS[kind] + "/{run_id}",
        operation_id=f"get_{kind}",
        tags=[tag],
        summary=f"Get a {kind}'s result",
        description="Answers 202 until the run ends; then the result, or the problem.",
        response_model=operation.result,
        response_description="The result.",
        # A file's faults are found by its run.
        responses=PENDING | problems.documented(404, 409, 422, *(400, 413, 415) * (kind == "line")),
    )(read)


def _add_request_route(kind: Kind, tag: str, name: str, model: type[BaseModel]) -> None:
    """A list's `options` are its request without the items."""

    @router.get(
        f"{PATHS[kind]}/{{run_id}}/{name}",
        operation_id=f"get_{kind}_{name}",
        tags=[tag],
        summary=f"Get the {name} of a {kind}",
        response_class=Response,
        responses=bodies.echoed(model) | problems.documented(404, 422),
    )
    def get_request(run_id: str, runs: Runs, _: Annotated[NoOptions, Query()]) -> Response:
        """In any state of the run, and with the seed that it was given."""
        request = json.loads(runs.read(of_kind(kind, runs.get(run_id), runs), "request"))
        return JSONResponse({key: request[key] for key in model.model_fields if key in request})


_add_routes(
    "plan",
    "Plans",
    "Find the best cycle for an item",
    "Queues a run and waits for it. The answer is the lot, the cycle and the profit term by term.",
)
_add_routes(
    "sensitivity",
    "Analyses",
    "See what moves the plan",
    "Plans the item anew at other values of its fields, and ranks the fields by their effect.",
)
_add_routes(
    "simulation",
    "Analyses",
    "Simulate the spread of profit",
    "Draws random horizons, and adds up the cash until each.",
)
_add_routes(
    "line",
    "Lines",
    "Share one line among several items",
    "Finds a cycle for each item, and a repeating timetable in which no set-ups or runs overlap.",
)
_add_routes(
    "schedule",
    "Schedules",
    "Find dated lots for a forecast",
    "For demand that varies by period, with opening stock, capacity and any of five horizons.",
)
_add_request_route("plan", "Plans", "request", PlanRequest)
_add_request_route("schedule", "Schedules", "request", ScheduleRequest)
_add_request_route("catalog", "Catalogues", "options", FileOptions)
_add_request_route("line", "Lines", "options", LineFileOptions)


@router.post(
    "/v1/lines/files",
    operation_id="create_line_from_file",
    tags=["Lines"],
    summary="Share one line among the items in a file",
    response_model=Line,
    response_description="The result, and how the file was read.",
    responses=PENDING | problems.documented(400, 404, 409, 413, 415, 422, 429),
    openapi_extra=uploads.documented(LineFileOptions, MOST_FILE_BYTES),
)
async def create_line_from_file(
    request: Request, runs: Runs, key: IdempotencyKey, options: Annotated[WaitOptions, Query()]
) -> Response:
    """Takes the same files as a catalogue. One bad row refuses the whole line."""
    async with uploads.received(request, LineFileOptions, MOST_FILE_BYTES) as (file, settings):
        run_id = await asyncio.to_thread(runs.submit, "line", settings, key, file)
    return await _result("line", run_id, request, runs, options)


@router.post(
    "/v1/evaluations",
    operation_id="evaluate_cycle",
    tags=["Plans"],
    summary="Work out the plan at a given cycle",
    response_description="The plan at that cycle.",
    responses=problems.documented(400, 413, 415, 422),
    openapi_extra=bodies.documented(EvaluationRequest, EXAMPLES["evaluation"]),
)
async def evaluate_cycle(request: Request, _: Annotated[NoOptions, Query()]) -> Plan:
    """Answers at once, and stores no run. A cycle that breaks a limit gets a warning."""
    body = validate(EvaluationRequest, load_json(await bodies.json_text(request)))
    return await asyncio.to_thread(evaluate, body)
