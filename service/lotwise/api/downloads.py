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
from lotwise.api.waiting import Runs, WaitOptions, outcomes_of, succeeded
from lotwise.kinds import Kind
from lotwise.operations import OPERATIONS
from lotwise.runs import renderings
from lotwise.schemas.base import Result, Text
from lotwise.schemas.files import DecimalMark

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_SVG = "image/svg+xml"
_MEDIA_TYPES = {"csv": CSV, "xlsx": XLSX, "svg": _SVG}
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


def add_download(
    router: APIRouter,
    kind: Kind[Result],
    name: str,
    query: Any,
    writer_for: Callable[[Any], Writer],
    **described: Any,
) -> None:
    """Add the route of one of a run's files. The extension of `name` gives its media type."""
    media_type = _MEDIA_TYPES[name.rpartition(".")[2]]

    @router.get(
        f"/{{run_id}}/{name}",
        response_class=Response,
        responses=documented(media_type) | outcomes_of(kind),
        **described,
    )
    async def download(
        run_id: str, request: Request, runs: Runs, options: Annotated[query, Query()]
    ) -> Response:
        result = runs.result(await succeeded(request, runs, kind, run_id, options))
        key, is_chart = name + options.model_dump_json(exclude={"wait"}), media_type == _SVG
        cost = _COSTS[media_type]
        work = result.file(key, writer_for(options), cost=cost, may_be_quick=not is_chart)
        file = await while_connected(request, work)
        headers = {"Content-Length": str(os.fstat(file.fileno()).st_size)}
        headers |= _SVG_HEADERS if is_chart else attachment(name)
        return StreamingResponse(_pieces(file), 200, headers, media_type)


def router_of(kind: Kind[Result]) -> APIRouter:
    router = APIRouter(prefix=kind.path)
    add = partial(add_download, router, kind)

    def described(operation: str, summary: str, tag: str = kind.tag) -> dict[str, Any]:
        name = f"get_{kind.noun}_{operation}"
        return {"operation_id": name, "summary": summary, "tags": [tag]}

    for table in kind.tables:
        about = described(f"{table}_csv", f"Get the {table} as CSV")
        add(f"{table}.csv", CsvOptions, partial(_csv, table), **about)
    if kind.tables:
        about = described("xlsx", "Get all tables as a workbook")
        add(f"{kind.tables[0]}.xlsx", WaitOptions, lambda _: renderings.write_xlsx, **about)
    for name, (_, summary, subject) in OPERATIONS[kind.name].charts.items():
        query = _CHART_OPTIONS[subject if kind.paged else None]
        about = described(f"{name}_chart", summary, "Charts")
        add(f"{name}.svg", query, partial(_svg, name), **about)
    return router


_CHART_OPTIONS = {"item": ItemChartOptions, "line": LineChartOptions, None: ChartOptions}


def _csv(table: str, options: CsvOptions) -> Writer:
    return partial(renderings.write_csv, table, *options.marks)


def _svg(name: str, options: ChartOptions) -> Writer:
    subject = getattr(options, "item_id", getattr(options, "line_id", None))
    marks = options.number_format.strip("0123456789").replace("0", "")
    return partial(renderings.write_svg, name, subject, options.narrow, marks)


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    with file:
        yield from iter(partial(file.read, _PIECE), b"")
