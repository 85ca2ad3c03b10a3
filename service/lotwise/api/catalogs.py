"""The routes that only catalogues have."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from lotwise.api import bodies, downloads, problems, uploads
from lotwise.api.waiting import NoOptions, Runs, WaitOptions, outcomes_of, succeeded
from lotwise.kinds import CATALOG
from lotwise.operations.catalog.selection import RowSelection
from lotwise.runs import renderings, tasks
from lotwise.runs.acceptance import options_in
from lotwise.schemas.catalog import FileOptions
from lotwise.schemas.files import FileReading
from lotwise.schemas.requests import PlanRequest
from lotwise.tables.export.template import template_csv, template_xlsx

router = APIRouter(prefix=CATALOG.path, tags=[CATALOG.tag])
assert CATALOG.file
_TWIN = CATALOG.file


@router.post(
    "/columns",
    operation_id="read_file_columns",
    summary="See how a file's columns would be read",
    response_description="The headings, and the field that each is taken for.",
    responses=problems.documented(400, 413, 415, 422),
    openapi_extra=uploads.documented(_TWIN),
)
async def read_file_columns(
    request: Request, runs: Runs, _: Annotated[NoOptions, Query()]
) -> FileReading:
    """Plans nothing and stores no run, so it also shows a file that would be refused."""
    async with uploads.received(request, _TWIN) as (text, files):
        task = partial(tasks.read_columns, await runs.parse(partial(options_in, FileOptions), text))
        return await bodies.while_connected(request, runs.read_files(task, files, files.size))


@router.get(
    "/template.csv",
    operation_id="get_template_csv",
    summary="An empty item list, as CSV",
    response_class=Response,
    responses=downloads.documented(downloads.CSV) | problems.documented(422),
)
def get_template_csv(_: Annotated[NoOptions, Query()]) -> Response:
    return Response(template_csv(), 200, downloads.attachment("items.csv"), downloads.CSV)


@router.get(
    "/template.xlsx",
    operation_id="get_template_xlsx",
    summary="An empty item list, as a workbook that explains its columns",
    response_class=Response,
    responses=downloads.documented(downloads.XLSX) | problems.documented(422),
)
def get_template_xlsx(_: Annotated[NoOptions, Query()]) -> Response:
    return Response(template_xlsx(), 200, downloads.attachment("items.xlsx"), downloads.XLSX)


@router.get(
    "/{run_id}/rows/{row}/request",
    operation_id="get_row_request",
    summary="Get one row as a request for a plan",
    response_class=Response,
    responses=bodies.echoed(PlanRequest) | outcomes_of(CATALOG),
)
async def get_row_request(
    run_id: str, row: int, request: Request, runs: Runs, options: Annotated[WaitOptions, Query()]
) -> Response:
    """The item as it was read, with the defaults filled in. `row` is the row's own `row`."""
    run = await succeeded(request, runs, CATALOG, run_id, options)
    work = runs.result(run).part(partial(renderings.row_request, row))
    return Response(await bodies.while_connected(request, work), media_type="application/json")


class ReportOptions(WaitOptions, RowSelection):
    @property
    def selection(self) -> RowSelection:
        return RowSelection(**self.model_dump(include=set(RowSelection.model_fields)))


class CsvReportOptions(downloads.CsvOptions, ReportOptions): ...


downloads.add_download(
    router,
    CATALOG,
    "report.csv",
    CsvReportOptions,
    lambda options: partial(renderings.write_report_csv, options.selection, *options.marks),
    operation_id="get_catalog_report_csv",
    summary="Get chosen rows as CSV, for people",
    description="Its headings and words may change. A program should read `plans.csv`.",
)
downloads.add_download(
    router,
    CATALOG,
    "report.xlsx",
    ReportOptions,
    lambda options: partial(renderings.write_report_xlsx, options.selection),
    operation_id="get_catalog_report_xlsx",
    summary="Get chosen rows as a workbook, for people",
    description="Its headings and words may change. A program should read `plans.xlsx`.",
)
