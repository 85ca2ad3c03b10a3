"""The routes of estimates. They answer at once, and store no run."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request

from lotwise.analysis.estimates.records import estimate_from_request
from lotwise.api import bodies, problems, uploads
from lotwise.api.examples import EXAMPLES
from lotwise.api.waiting import NoOptions, Runs
from lotwise.runs import tasks
from lotwise.schemas.estimate import (
    MOST_FILE_BYTES,
    MOST_JSON_BYTES,
    EstimateRequest,
    Estimates,
    HistoryFileOptions,
)
from lotwise.schemas.reading import load_json, validate

router = APIRouter(
    prefix="/v1/estimates", tags=["Estimates"], responses=problems.documented(400, 413, 415, 422)
)


@router.post(
    "",
    operation_id="estimate_fields",
    summary="Estimate item fields from records",
    response_description="For each item its fields, their ranges, and how well each fits.",
    openapi_extra=bodies.documented(EstimateRequest, EXAMPLES["estimate"]),
)
async def estimate_fields(request: Request, _: Annotated[NoOptions, Query()]) -> Estimates:
    """Demand from sales, spoilage from counts or losses, and learning from the costs of runs."""
    text = await bodies.json_text(request, MOST_JSON_BYTES)
    return await asyncio.to_thread(
        lambda: estimate_from_request(validate(EstimateRequest, load_json(text)))
    )


@router.post(
    "/files",
    operation_id="estimate_from_file",
    summary="Estimate item fields from a file of records",
    response_description="The same, and how the file was read.",
    openapi_extra=uploads.documented(HistoryFileOptions, MOST_FILE_BYTES),
)
async def estimate_from_file(
    request: Request, runs: Runs, _: Annotated[NoOptions, Query()]
) -> Estimates:
    """Sales may have a row for each order, a column for each item, or a column for each date."""
    async with uploads.received(request, HistoryFileOptions, MOST_FILE_BYTES) as (file, options):
        return await asyncio.to_thread(runs.read_file, tasks.estimate_file, file, options)
