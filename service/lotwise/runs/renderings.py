"""What worker processes make of a finished run: a page of it, an export or a chart."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple
from urllib.parse import urlencode

from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.kinds import KINDS
from lotwise.operations import OPERATIONS
from lotwise.operations.catalog.report import REPORT_FORMATS, report_of, report_summary
from lotwise.operations.catalog.selection import RowSelection, request_of_row
from lotwise.operations.operation import Selection
from lotwise.operations.results import finished_of, table_of, write_workbook
from lotwise.results import Finished
from lotwise.runs.pool import Question, Send
from lotwise.schemas.base import Page, Result
from lotwise.schemas.catalog import FileOptions
from lotwise.tables.export import xlsx_writer
from lotwise.tables.export.csv_writer import csv_pieces
from lotwise.tables.export.table import Sheets


class Stored(NamedTuple):
    """A run's parts, which a task asks for as it needs them."""

    kind: str
    send: Send

    def read(self, name: str, position: int = 0) -> bytes:
        part: bytes = self.send(Question((name, position)))
        return part

    def finished(self) -> Finished[Any]:
        kind = KINDS[self.kind]
        return finished_of(kind, self.read("result"), lambda at: self.read("planned", at))


def whole_json(stored: Stored) -> bytes:
    return str(stored.finished().result.model_dump_json()).encode()


def page_json(selected: dict[str, Any], offset: int, limit: int, url: str, stored: Stored) -> bytes:
    """Return a page of a result as JSON, sorted and filtered as `selected` says."""
    finished, split = stored.finished(), OPERATIONS[stored.kind].split
    places = (split.selection if split else Selection)(**selected).places(finished)
    page: Page = finished.page(places[offset : offset + limit])
    page.matching = len(places)
    if limit and offset + limit < len(places):
        page.next = f"{url}?{urlencode(selected | {'offset': offset + limit, 'limit': limit})}"
    return page.model_dump_json().encode()


def row_request(row: int, stored: Stored) -> bytes:
    request = request_of_row(stored.finished(), _settings_of(stored), row)
    return request.model_dump_json(exclude_none=True).encode()


def write_csv(table: str, delimiter: str, decimal_mark: str, path: Path, stored: Stored) -> None:
    with path.open("wb") as file:
        file.writelines(csv_pieces(table_of(stored.finished(), table), delimiter, decimal_mark))


def write_xlsx(path: Path, stored: Stored) -> None:
    with _temporary_files_beside(path):
        write_workbook(stored.finished(), path)


def write_report_csv(
    selection: RowSelection, delimiter: str, decimal_mark: str, path: Path, stored: Stored
) -> None:
    report = report_of(stored.finished(), _settings_of(stored), selection)
    with path.open("wb") as file:
        file.writelines(csv_pieces(report, delimiter, decimal_mark))


def write_report_xlsx(selection: RowSelection, path: Path, stored: Stored) -> None:
    finished, settings = stored.finished(), _settings_of(stored)
    sheets = Sheets([("Items", report_of(finished, settings, selection))], REPORT_FORMATS)
    with _temporary_files_beside(path):
        xlsx_writer.write_xlsx(sheets, report_summary(finished.result, settings, selection), path)


def _settings_of(stored: Stored) -> FileOptions:
    return FileOptions.model_validate_json(stored.read("request"))


@contextmanager
def _temporary_files_beside(path: Path) -> Iterator[None]:
    """Keep the workbook writer's temporary files beside its output, to be removed with it."""
    usual, tempfile.tempdir = tempfile.tempdir, str(path.parent)
    try:
        yield
    finally:
        tempfile.tempdir = usual


def write_svg(
    name: str, subject: str | None, narrow: bool, marks: str, path: Path, stored: Stored
) -> None:
    """Draw a chart into a file. `subject` is the id of its item or line, if it has one."""
    # matplotlib is large and slow to load, and many workers never draw a chart.
    from lotwise.charts.canvas import render

    kind, finished = KINDS[stored.kind], stored.finished()
    chart, parts = OPERATIONS[kind.name].charts[name], [finished.result]
    if chart.subject == "line":
        parts.append(_line_in(finished.result.lines, subject))
    elif kind.paged and chart.subject:
        parts.append(_item_in(finished, subject))
    if not kind.file:
        parts.insert(0, kind.request.model_validate_json(stored.read("request")))
    drawn = resolve_name(f"lotwise.charts.{chart.function}")(*parts)
    path.write_bytes(render(drawn, narrow=narrow, marks=marks))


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


def render_with(kind: str, rendering: Any, send: Send) -> Any:
    """Run one of this module's renderings as a worker's task."""
    return rendering(Stored(kind, send))
