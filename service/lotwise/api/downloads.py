"""The files of any finished run: its tables as CSV, its workbook and its charts."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal, Self, TypeAlias

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import model_validator

from lotwise.api.bodies import while_connected
from lotwise.api.operation_ids import operation_id
from lotwise.api.waiting import Runs, WaitOptions, outcomes_of, succeeded
from lotwise.kinds import Kind
from lotwise.operations import OPERATIONS
from lotwise.runs import renderings
from lotwise.runs.results import RunResult
from lotwise.schemas.base import Result, Text
from lotwise.schemas.files import DecimalMark

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_SVG = "image/svg+xml"
_SVG_HEADERS = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
_PIECE = 1 << 18
_COSTS = {CSV: 1, XLSX: 10, _SVG: 20}
"""Beside that of the same result as JSON."""

Writer: TypeAlias = Callable[[Path, renderings.Stored], None]


class CsvOptions(WaitOptions):
    delimiter: Literal[",", ";"] | None = None
    """Left out: `;` with a decimal comma, else `,`."""
    decimal_mark: DecimalMark = "."

    @model_validator(mode="after")
    def _marks_differ(self) -> Self:
        if self.delimiter == self.decimal_mark:
            raise ValueError("a decimal comma needs the delimiter ;")
        return self

    @property
    def marks(self) -> tuple[str, str]:
        return self.delimiter or (";" if self.decimal_mark == "," else ","), self.decimal_mark


class ChartOptions(WaitOptions):
    narrow: bool = False
    """Lay the chart out for a phone."""
    number_format: Literal["1,000.5", "1.000,5", "1 000,5", "1'000.5"] = "1,000.5"
    """How it writes numbers."""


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


async def served(
    request: Request, result: RunResult, file: tuple[str, str], options: WaitOptions, write: Writer
) -> Response:
    """`file` is its name and its media type."""
    name, media_type = file
    key, is_chart = name + options.model_dump_json(exclude={"wait"}), media_type == _SVG
    work = result.file(key, write, cost=_COSTS[media_type], may_be_quick=not is_chart)
    made = await while_connected(request, work)
    headers = {"Content-Length": str(os.fstat(made.fileno()).st_size)}
    headers |= _SVG_HEADERS if is_chart else attachment(name)
    return StreamingResponse(_pieces(made), 200, headers, media_type)


def router_of(kind: Kind[Result]) -> APIRouter:
    router = APIRouter(prefix=kind.path)

    def add(
        name: str,
        media_type: str,
        operation: str,
        summary: str,
        query: Any,
        writer_for: Callable[[Any], Writer],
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
            result = runs.result(await succeeded(request, runs, kind, run_id, options))
            return await served(request, result, (name, media_type), options, writer_for(options))

    for table in kind.tables:
        writer = partial(_csv, table)
        add(f"{table}.csv", CSV, f"{table}_csv", f"Get the {table} as CSV", CsvOptions, writer)
    if kind.tables:
        name, summary = f"{kind.tables[0]}.xlsx", "Get all tables as a workbook"
        add(name, XLSX, "xlsx", summary, WaitOptions, lambda _: renderings.write_xlsx)
    for name, (_, summary, of_line) in OPERATIONS[kind.name].charts.items():
        query = LineChartOptions if of_line else ItemChartOptions if kind.paged else ChartOptions
        add(f"{name}.svg", _SVG, f"{name}_chart", summary, query, partial(_svg, name))
    return router


def _csv(table: str, options: CsvOptions) -> Writer:
    return partial(renderings.write_csv, table, *options.marks)


def _svg(name: str, options: ChartOptions) -> Writer:
    subject = getattr(options, "item_id", getattr(options, "line_id", None))
    marks = options.number_format.strip("0123456789").replace("0", "")
    return partial(renderings.write_svg, name, subject, options.narrow, marks)


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    with file:
        yield from iter(partial(file.read, _PIECE), b"")
