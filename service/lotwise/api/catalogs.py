"""The routes of catalogues."""

import asyncio
from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field, model_validator

from lotwise.api import bodies, problems, uploads
from lotwise.api.examples import EXAMPLES
from lotwise.api.waiting import PENDING, IdempotencyKey, NoOptions, Runs, WaitOptions, succeeded
from lotwise.catalogs.selection import Selection, request_of_row, selected_page
from lotwise.catalogs.splitting import item_lines
from lotwise.planning.plans import check_fuzzy_fields
from lotwise.runs import tasks
from lotwise.runs.service import Source
from lotwise.schemas.catalog import (
    MOST_BYTES,
    Catalog,
    CatalogRequest,
    DecimalMark,
    FileOptions,
    FileReading,
)
from lotwise.schemas.reading import load_json, validate
from lotwise.schemas.requests import PlanRequest
from lotwise.schemas.run import PATHS
from lotwise.tables.export.csv_writer import csv_pieces, heading_line
from lotwise.tables.export.xlsx_writer import TEMPLATE_HEADINGS, template_xlsx

router = APIRouter(prefix=PATHS["catalog"], tags=["Catalogues"])

_CSV = "text/csv"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_PIECE = 1 << 20
# A file's faults are found by its run, so polling can give any of them.
_OUTCOMES = PENDING | problems.documented(400, 404, 409, 413, 415, 422)


class PageOptions(WaitOptions):
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0
    """How many rows to pass over."""
    limit: Annotated[int, Field(ge=0, le=10_000)] = 1000
    """How many rows to give; 0 for the summary alone."""


class ViewOptions(PageOptions, Selection):
    model_config = PageOptions.model_config


class CsvOptions(WaitOptions):
    delimiter: Literal[",", ";"] | None = None
    """Left out: `;` with a decimal comma, else `,`."""
    decimal_mark: DecimalMark = "."

    @model_validator(mode="after")
    def _marks_differ(self) -> Self:
        if self.delimiter == self.decimal_mark:
            raise ValueError("a decimal comma needs the delimiter ;")
        return self


def _download(media_type: str) -> dict[int | str, dict[str, Any]]:
    schema = {"type": "string", "format": "binary"}
    return {200: {"description": "The file.", "content": {media_type: {"schema": schema}}}}


def _named(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{file_name}"'}


@router.post(
    "",
    operation_id="create_catalog",
    summary="Plan a list of items",
    response_model=Catalog,
    response_description="The summary, and the first page of rows.",
    responses=_OUTCOMES | problems.documented(429),
    openapi_extra=bodies.documented(CatalogRequest, EXAMPLES["catalog"]),
)
async def create_catalog(
    request: Request, runs: Runs, key: IdempotencyKey, options: Annotated[PageOptions, Query()]
) -> Response:
    """An item that cannot be planned fails alone: its row has an `error` and no `plan`."""

    def accept(text: bytes) -> str:
        body = validate(CatalogRequest, load_json(text))
        settings = body.settings()
        check_fuzzy_fields(settings.fuzzy, settings.solver.method)
        return runs.submit(
            "catalog", settings, key, Source("items", partial(item_lines, body.items))
        )

    run_id = await asyncio.to_thread(accept, await bodies.json_text(request, MOST_BYTES))
    return await get_catalog(run_id, request, runs, ViewOptions(**dict(options)))


@router.post(
    "/files",
    operation_id="create_catalog_from_file",
    summary="Plan the items in a file",
    response_model=Catalog,
    response_description="The summary, how the file was read, and the first page of rows.",
    responses=_OUTCOMES | problems.documented(429),
    openapi_extra=uploads.documented(FileOptions, MOST_BYTES),
)
async def create_catalog_from_file(
    request: Request, runs: Runs, key: IdempotencyKey, options: Annotated[PageOptions, Query()]
) -> Response:
    """Takes CSV, TSV, pipe lists, XLSX, XLS and ODS, as an ERP or a spreadsheet saved them."""
    async with uploads.received(request, FileOptions, MOST_BYTES) as (file, settings):
        check_fuzzy_fields(settings.fuzzy, settings.solver.method)
        run_id = await asyncio.to_thread(runs.submit, "catalog", settings, key, file)
    return await get_catalog(run_id, request, runs, ViewOptions(**dict(options)))


@router.post(
    "/columns",
    operation_id="read_file_columns",
    summary="See how a file's columns would be read",
    response_description="The headings, and the field that each is taken for.",
    responses=problems.documented(400, 413, 415, 422),
    openapi_extra=uploads.documented(FileOptions, MOST_BYTES),
)
async def read_file_columns(
    request: Request, runs: Runs, _: Annotated[NoOptions, Query()]
) -> FileReading:
    """Plans nothing and stores no run, so it also shows a file that would be refused."""
    async with uploads.received(request, FileOptions, MOST_BYTES) as (file, settings):
        return await asyncio.to_thread(runs.read_file, tasks.read_columns, file, settings)


@router.get(
    "/template.csv",
    operation_id="get_template_csv",
    summary="An empty item list, as CSV",
    response_class=Response,
    responses=_download(_CSV) | problems.documented(422),
)
def get_template_csv(_: Annotated[NoOptions, Query()]) -> Response:
    return Response(heading_line(TEMPLATE_HEADINGS, ","), 200, _named("items.csv"), _CSV)


@router.get(
    "/template.xlsx",
    operation_id="get_template_xlsx",
    summary="An empty item list, as a workbook that explains its columns",
    response_class=Response,
    responses=_download(_XLSX) | problems.documented(422),
)
def get_template_xlsx(_: Annotated[NoOptions, Query()]) -> Response:
    return Response(template_xlsx(), 200, _named("items.xlsx"), _XLSX)


@router.get(
    "/{run_id}",
    operation_id="get_catalog",
    summary="Get a page of a catalogue's rows",
    response_model=Catalog,
    response_description="The summary, and a page of rows.",
    responses=_OUTCOMES,
)
async def get_catalog(
    run_id: str, request: Request, runs: Runs, options: Annotated[ViewOptions, Query()]
) -> Response:
    """Answers 202 until the run ends; then the result, or the problem."""
    run = await succeeded(request, runs, "catalog", run_id, options)

    def page() -> str:
        catalog = selected_page(runs.finished_catalog(run), options, options.offset, options.limit)
        end = options.offset + options.limit
        if options.limit and end < catalog.matching:
            address = request.url_for("get_catalog", run_id=run_id)
            catalog.next = str(
                address.include_query_params(offset=end, limit=options.limit, **options.chosen())
            )
        return catalog.model_dump_json()

    return Response(await asyncio.to_thread(page), media_type="application/json")


@router.get(
    "/{run_id}/rows/{row}/request",
    operation_id="get_row_request",
    summary="Get one row as a request for a plan",
    response_class=Response,
    responses=bodies.echoed(PlanRequest) | _OUTCOMES,
)
async def get_row_request(
    run_id: str, row: int, request: Request, runs: Runs, options: Annotated[WaitOptions, Query()]
) -> Response:
    """The item as it was read, with the defaults filled in. `row` is the row's own `row`."""
    run = await succeeded(request, runs, "catalog", run_id, options)

    def body() -> str:
        settings = FileOptions.model_validate_json(runs.read(run, "request"))
        return request_of_row(runs.finished_catalog(run), settings, row).model_dump_json(
            exclude_none=True
        )

    return Response(await asyncio.to_thread(body), media_type="application/json")


@router.get(
    "/{run_id}/plans.csv",
    operation_id="get_catalog_csv",
    summary="Get all plans as CSV",
    response_class=Response,
    responses=_download(_CSV) | _OUTCOMES,
)
async def get_catalog_csv(
    run_id: str, request: Request, runs: Runs, options: Annotated[CsvOptions, Query()]
) -> Response:
    """A row for each row of the input, in its order."""
    run = await succeeded(request, runs, "catalog", run_id, options)
    finished = await asyncio.to_thread(runs.finished_catalog, run)
    delimiter = options.delimiter or (";" if options.decimal_mark == "," else ",")
    pieces = csv_pieces(finished.chunks(), delimiter, options.decimal_mark)
    return StreamingResponse(pieces, 200, _named("plans.csv"), _CSV)


@router.get(
    "/{run_id}/plans.xlsx",
    operation_id="get_catalog_xlsx",
    summary="Get all plans as a workbook",
    response_class=Response,
    responses=_download(_XLSX) | _OUTCOMES,
)
async def get_catalog_xlsx(
    run_id: str, request: Request, runs: Runs, options: Annotated[WaitOptions, Query()]
) -> Response:
    """A sheet of plans, and one with the summary and how the input was read."""
    run = await succeeded(request, runs, "catalog", run_id, options)
    workbook = await asyncio.to_thread(runs.workbook, run)

    def pieces() -> Iterator[bytes]:
        with workbook:
            yield from iter(partial(workbook.read, _PIECE), b"")

    return StreamingResponse(pieces(), 200, _named("plans.xlsx"), _XLSX)
