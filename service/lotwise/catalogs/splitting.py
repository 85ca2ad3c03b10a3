"""Cuts a file or a list of items into chunks that can be planned apart."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic_core import to_json

from lotwise.errors import InvalidRequestError, TooLargeError
from lotwise.schemas.base import MAX_TEXT
from lotwise.schemas.catalog import (
    MOST_ROWS,
    PRICE_UNIT,
    CatalogSettings,
    FileOptions,
    FileReading,
)
from lotwise.schemas.item import MEASURES, ItemFields
from lotwise.schemas.plan import PlanWarning
from lotwise.tables.formats.sheet import Row, id_of, option
from lotwise.tables.parsing.decimal_separator import settle_decimal_marks
from lotwise.tables.parsing.detection import Table, find_item_table, open_sheets
from lotwise.tables.parsing.numbers import MarkClues
from lotwise.tables.parsing.rows import DataRows, overlong
from lotwise.tables.specs.item_columns import Column, lay_out

Entry = TypeVar("Entry")

# About half a second of work each.
_ROWS_A_CHUNK = {"exact": 5000, "ga": 40, "sa": 3, "fsga": 10}
_ROWS_A_CHUNK_IF_HARDER = {"exact": 64, "ga": 10, "sa": 1, "fsga": 4}


class Manifest(BaseModel):
    """What was found while splitting. Stored with the run."""

    chunk_rows: list[int] = []
    columns: list[Column] = []
    file: FileReading | None = None
    warnings: list[PlanWarning] = []


class _Splitter:
    def __init__(self, settings: CatalogSettings, emit: Callable[[bytes], None]) -> None:
        self.manifest = Manifest()
        self._settings, self._emit = settings, emit
        self._first_row_of: dict[str, int] = {}
        self._repeats = 0
        self._first_repeat = ""

    def batches(self, entries: Iterator[Entry], backorders: bool) -> Iterator[list[Entry]]:
        settings = self._settings
        harder = backorders or settings.defaults.backorder_cost is not None
        harder |= settings.fuzzy is not None and settings.solver.method == "exact"
        size = (_ROWS_A_CHUNK_IF_HARDER if harder else _ROWS_A_CHUNK)[settings.solver.method]
        for position in count():
            # Chunks grow in a very long run, so that there are never too many jobs.
            batch = list(islice(entries, max(size, min(size * (1 + position // 50), 5000))))
            if not batch:
                return
            self.manifest.chunk_rows.append(len(batch))
            if sum(self.manifest.chunk_rows) > MOST_ROWS:
                raise TooLargeError(f"There are more than {MOST_ROWS:,} rows. Split the file.")
            yield batch

    def emit(self, rows: Sequence[int], ids: Sequence[str | None], **contents: Any) -> None:
        repeats = []
        for place, (row, name) in enumerate(zip(rows, ids, strict=True)):
            if name and (first := self._first_row_of.setdefault(name, row)) != row:
                repeats.append((place, first))
                self._first_repeat = self._first_repeat or f"{name!r} in rows {first} and {row}"
        self._repeats += len(repeats)
        self._emit(to_json({"rows": rows, "ids": ids, "repeats": repeats, **contents}))

    def finish(self) -> Manifest:
        if self._repeats:
            message = (
                f"Ids are repeated on {self._repeats:,} of the rows, first {self._first_repeat}. "
                "Each row was planned on its own."
            )
            self.manifest.warnings.append(PlanWarning(code="repeated_id", message=message))
        return self.manifest


def item_lines(items: Sequence[object]) -> Iterator[bytes]:
    """A request's items as `split_items` takes them: a line of JSON each, not yet validated."""
    for item in items:
        if isinstance(item, dict):
            known = ItemFields.__pydantic_fields__
            item = {
                name: value
                for name, value in item.items()
                if value is not None or name not in known
            }
        yield json.dumps(item, sort_keys=True).encode() + b"\n"


def split_items(path: Path, settings: CatalogSettings, emit: Callable[[bytes], None]) -> Manifest:
    splitter = _Splitter(settings, emit)
    with path.open(encoding="ascii") as file:
        backorders = any('"backorder_cost":' in line for line in file)
        file.seek(0)
        for batch in splitter.batches(enumerate(file, start=1), backorders):
            rows, lines = zip(*batch, strict=True)
            splitter.emit(rows, [_id_in(json.loads(line)) for line in lines], items=lines)
    return splitter.finish()


def _id_in(item: object) -> str | None:
    name = item.get("id") if isinstance(item, dict) else None
    return name[:MAX_TEXT].encode(errors="replace").decode() if isinstance(name, str) else None


def split_file(path: Path, options: FileOptions, emit: Callable[[bytes], None]) -> Manifest:
    table = find_item_table(open_sheets(path, options), options)
    layout = lay_out(table, options)
    label = next((column.index for column in layout.columns if column.field == "id"), None)
    columns = [column for column in layout.columns if column.field != "id"]
    numeric = [each for each in columns if each.field in MEASURES or each.field == PRICE_UNIT]
    data = DataRows(table, [each.index for each in numeric], label)
    clues = {column.index: MarkClues() for column in numeric}
    widths: Counter[int] = Counter()

    splitter = _Splitter(options, emit)
    backorders = any(column.field == "backorder_cost" for column in columns)
    for batch in splitter.batches(iter(data), backorders):
        numbers, rows = zip(*batch, strict=True)
        cells = {column.index: list(map(itemgetter(column.index), rows)) for column in columns}
        for column in numeric:
            clues[column.index].take(cells[column.index], numbers)
            if column.percent and table.sheet.format == "xls":
                _check_percentages(column, cells[column.index])
        ids = [None if label is None else id_of(row[label]) for row in rows]
        widths.update(map(len, rows))
        faults = [
            (place, fields, message)
            for place, (row, name) in enumerate(zip(rows, ids, strict=True))
            for fields, message in _faults(row, name, table, widths)
        ]
        ids = [name and name[:MAX_TEXT] for name in ids]
        splitter.emit(numbers, ids, cells=list(cells.values()), faults=faults)

    manifest = splitter.finish()
    if not manifest.chunk_rows:
        raise InvalidRequestError("The file has headings but no rows: its table is empty.")
    manifest.columns, manifest.warnings = columns, layout.warnings + manifest.warnings
    common, marks = settle_decimal_marks(table, clues, options.decimal_mark)
    for column in numeric:
        column.decimal_mark = marks[column.index]
    manifest.file = table.reading(common, layout.readings, data.skipped)
    return manifest


def _faults(
    row: Row, name: str | None, table: Table, widths: Counter[int]
) -> Iterator[tuple[list[str], str]]:
    """What is wrong with a row as a whole."""
    if name and len(name) > MAX_TEXT:
        yield ["id"], f"id must be at most {MAX_TEXT} characters long."
    if fault := overlong(row, table, widths):
        yield [], fault


def _check_percentages(column: Column, cells: Row) -> None:
    """The formats of an XLS file's cells are not read."""
    for cell in cells:
        if isinstance(cell, float) and 0 < cell <= 1:
            raise InvalidRequestError.at(
                "/columns",
                f"Column {column.label} is headed % and holds {cell:g}, which the sheet may show "
                f"as {cell * 100:g}%. Save it as XLSX, or give its `scale` with "
                f"{option('columns')}: 1 if the cells are formatted as percentages, else 0.01.",
            )
