"""The files of any finished run: its tables as CSV, its workbook and its charts."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pkgutil import resolve_name
from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import model_validator

from lotwise.api.operation_ids import operation_id
from lotwise.api.waiting import Runs, WaitOptions, outcomes_of, succeeded
from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.kinds import KINDS, Kind
from lotwise.operations import OPERATIONS
from lotwise.operations.results import table_of
from lotwise.results import Finished
from lotwise.runs.service import RunService
from lotwise.schemas.base import Result, Text
from lotwise.schemas.files import DecimalMark
from lotwise.store.records import RunRecord
from lotwise.tables.export.csv_writer import csv_pieces

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_SVG = "image/svg+xml"
_SVG_HEADERS = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
_PIECE = 1 << 20


class CsvOptions(WaitOptions):
    delimiter: Literal[",", ";"] | None = None
    """Left out: `;` with a decimal comma, else `,`."""
    decimal_mark: DecimalMark = "."

    @model_validator(mode="after")
    def _marks_differ(self) -> Self:
        if self.delimiter == self.decimal_mark:
            raise ValueError("a decimal comma needs the delimiter ;")
        return self


class ChartOptions(WaitOptions):
    narrow: bool = False
    """Lay the chart out for a phone."""


class ItemChartOptions(ChartOptions):
    item_id: Text | None = None
    """Left out, the first item that has an answer."""


class LineChartOptions(ChartOptions):
    line_id: Text | None = None
    """Left out, the first line."""


def documented(media_type: str) -> dict[int | str, dict[str, Any]]:
    schema = {"type": "string"} | ({} if media_type == _SVG else {"format": "binary"})
    return {200: {"description": "The file.", "content": {media_type: {"schema": schema}}}}


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def router_of(kind: Kind[Result]) -> APIRouter:
    router = APIRouter(prefix=kind.path)

    def add(
        name: str,
        media_type: str,
        operation: str,
        summary: str,
        query: Any,
        make: Callable[..., Response],
    ) -> None:
        @router.get(
            f"/{{run_id}}/{name}",
            operation_id=operation_id(f"get_{kind.name}_{operation}"),
            tags=["Charts" if media_type == _SVG else kind.tag],
            summary=summary,
            response_class=Response,
            responses=documented(media_type) | outcomes_of(kind),
        )
        async def download(
            run_id: str, request: Request, runs: Runs, options: Annotated[query, Query()]
        ) -> Response:
            run = await succeeded(request, runs, kind, run_id, options)
            return await asyncio.to_thread(make, runs, run, options)

    for table in kind.tables:
        make = partial(_csv, table)
        add(f"{table}.csv", CSV, f"{table}_csv", f"Get the {table} as CSV", CsvOptions, make)
    if kind.tables:
        name = f"{kind.tables[0]}.xlsx"
        add(name, XLSX, "xlsx", "Get all tables as a workbook", WaitOptions, partial(_xlsx, name))
    for name, (function, summary, of_line) in OPERATIONS[kind.name].charts.items():
        query = LineChartOptions if of_line else ItemChartOptions if kind.paged else ChartOptions
        add(f"{name}.svg", _SVG, f"{name}_chart", summary, query, partial(_svg, function))
    return router


def _csv(table: str, runs: RunService, run: RunRecord, options: CsvOptions) -> Response:
    delimiter = options.delimiter or (";" if options.decimal_mark == "," else ",")
    pieces = csv_pieces(table_of(runs.finished(run), table), delimiter, options.decimal_mark)
    return StreamingResponse(pieces, 200, attachment(f"{table}.csv"), CSV)


def _xlsx(name: str, runs: RunService, run: RunRecord, _: WaitOptions) -> Response:
    workbook = runs.workbook(run)

    def pieces() -> Iterator[bytes]:
        with workbook:
            yield from iter(partial(workbook.read, _PIECE), b"")

    return StreamingResponse(pieces(), 200, attachment(name), XLSX)


def _svg(function: str, runs: RunService, run: RunRecord, options: ChartOptions) -> Response:
    # matplotlib is large and slow to load, and many services never draw a chart.
    from lotwise.charts.canvas import render

    kind, finished = KINDS[run.kind], runs.finished(run)
    parts = [finished.result]
    if isinstance(options, ItemChartOptions):
        parts.append(_item_in(finished, options.item_id))
    if isinstance(options, LineChartOptions):
        parts.append(_line_in(finished.result.lines, options.line_id))
    if not kind.file:
        parts.insert(0, kind.request.model_validate_json(runs.read(run, "request")))
    chart = resolve_name(f"lotwise.charts.{function}")(*parts)
    return Response(render(chart, narrow=options.narrow), 200, _SVG_HEADERS, _SVG)


def _line_in(lines: Sequence[Any], name: str | None) -> Any:
    found = next((each for each in lines if name in (None, each.line_id)), None)
    if found is None and name is not None:
        raise NotFoundError(f"The run has no line {name!r}.")
    return found


def _item_in(finished: Finished[Result], name: str | None) -> Any:
    for item in (item for rows in finished.chunks() for item in rows):
        if name in (None, item.item_id) and not item.error:
            return item
        if name is not None and name == item.item_id:
            raise InvalidRequestError(f"Item {name!r} has no answer: {item.error}")
    raise NotFoundError(f"The run has no item {name!r}.")
