"""Reads a file of sales, counts, losses or runs. One unreadable cell refuses the file."""

import math
import re
from collections import Counter
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path

from lotwise.analysis.estimates.records import Records, When, estimate
from lotwise.errors import InvalidRequestError, TooLargeError
from lotwise.schemas.base import LARGEST, MAX_TEXT, shown
from lotwise.schemas.catalog import MOST_ROWS
from lotwise.schemas.estimate import Estimates, HistoryFileOptions
from lotwise.schemas.plan import PlanWarning
from lotwise.schemas.units import MINUTES
from lotwise.tables.dates import read_dates
from lotwise.tables.finding import Table, find_table, open_sheets
from lotwise.tables.headings import parse_heading
from lotwise.tables.history_layout import HistoryLayout, lay_out_history, recognised
from lotwise.tables.marks import settle_decimal_marks
from lotwise.tables.numbers import MarkClues, Written, read_written
from lotwise.tables.rows import DataRows, overlong
from lotwise.tables.sheet import Cell, Row, id_of, option, text_of

_SAMPLE = 200
_NUMERIC = ("quantity", "count", "share", "unit_cost", "setup_cost", "duration", "time", "run")
_NEVER_SOLD = re.compile(
    r"cancel|void|reject|draft|quot|inquiry|lost|stornier|abgesagt", re.IGNORECASE
)


def estimate_from_file(path: Path, options: HistoryFileOptions) -> Estimates:
    table = find_table(open_sheets(path, options), options, partial(recognised, options))
    sample = list(islice(table.sheet.rows(), table.header_row, table.header_row + _SAMPLE))
    layout = lay_out_history(table, sample, options)
    columns = layout.columns
    numeric = [*layout.series, *(columns[field] for field in _NUMERIC if field in columns)]
    data = DataRows(table, numeric, columns.get("date", columns.get("item_id")))
    cells = _Cells(table, data, layout, numeric, options)

    records = Records()
    {"sales": _sales, "counts": _counts, "losses": _losses, "runs": _runs}[layout.kind](
        cells, records
    )
    about = {
        "file": table.reading(cells.mark, layout.readings, data.skipped),
        "warnings": cells.warnings,
    }
    return estimate(records, options).model_copy(update=about)


class _Cells:
    """The used columns of a table."""

    def __init__(
        self,
        table: Table,
        data: DataRows,
        layout: HistoryLayout,
        numeric: list[int],
        options: HistoryFileOptions,
    ) -> None:
        self.table, self.layout, self.options = table, layout, options
        self.rows: list[int] = []
        self._cells: dict[int, Row] = {index: [] for index in (*layout.columns.values(), *numeric)}
        status, left_out, widths = layout.columns.get("status"), Counter[str](), Counter[int]()
        for number, row in data:
            widths[len(row)] += 1
            if fault := overlong(row, table, widths):
                raise InvalidRequestError(f"Row {number}: {fault}")
            if status is not None and _NEVER_SOLD.search(text_of(row[status])):
                left_out[text_of(row[status])[:40]] += 1
                continue
            self.rows.append(number)
            for index, cells in self._cells.items():
                cells.append(row[index])
            if len(self.rows) > MOST_ROWS:
                raise TooLargeError(f"There are more than {MOST_ROWS:,} rows. Split the file.")
        if not self.rows:
            raise InvalidRequestError("The file has headings, but no rows that count as records.")

        clues = {index: MarkClues() for index in numeric}
        for index, each in clues.items():
            each.take(self._cells[index], self.rows)
        self.mark, self._marks = settle_decimal_marks(table, clues, options.decimal_mark)
        statuses = ", ".join(f"{count:,} {name!r}" for name, count in left_out.most_common(10))
        message = (
            f"Rows that are no sales were left out: {statuses}. To count them, ignore the status "
            f"with {option('columns')}."
        )
        self.warnings = [PlanWarning(code="rows_left_out", message=message)] * bool(left_out)

    def names(self, field: str) -> list[str | None]:
        if field not in self.layout.columns:
            return [None] * len(self.rows)
        index = self.layout.columns[field]
        names = {cell: id_of(cell) for cell in set(self._cells[index])}
        self._check(
            index,
            {cell for cell, name in names.items() if len(name or "") > MAX_TEXT},
            "a shorter name",
        )
        if field == "item_id":
            self._check(index, {cell for cell, name in names.items() if name is None}, "an item")
        return [names[cell] for cell in self._cells[index]]

    def moments(self) -> list[When]:
        if "time" in self.layout.columns:
            return list(self.field("time", -LARGEST, timed=True))
        index = self.layout.columns["date"]
        days = read_dates(
            self._cells[index], self.options.date_order, f"column {self.table.label(index)}"
        )
        self._check(index, {cell for cell, day in days.items() if day is None}, "a date")
        return [day for cell in self._cells[index] if (day := days[cell])]

    def field(
        self, field: str, above: float, *, blanks: bool = False, timed: bool = False
    ) -> list[float]:
        """NaN for a blank, and throughout for a column that is not there."""
        if field not in self.layout.columns:
            return [math.nan] * len(self.rows)
        return self.numbers(self.layout.columns[field], above, blanks=blanks, timed=timed)

    def numbers(
        self, index: int, above: float, *, blanks: bool = False, timed: bool = False
    ) -> list[float]:
        header, base = self.table.headers[index], self.options.units.base
        heading, is_share = parse_heading(header), index == self.layout.columns.get("share")
        unit = (heading.unit or parse_heading(f"? ({header})").unit or base) if timed else base

        def number(cell: Cell) -> float | None:
            if not text_of(cell):
                return math.nan if blanks else None
            written = (
                read_written(cell, self._marks[index]) if isinstance(cell, str) else Written(cell)
            )
            if (
                written is None
                or (written.unit and not timed)
                or (written.percent and not is_share)
            ):
                return None
            value = written.value * (MINUTES[written.unit or unit] / MINUTES[base])
            value /= 100 if is_share and heading.percent and not written.percent else 1
            return value if above < value < (1 if is_share else LARGEST) else None

        values = {cell: number(cell) for cell in set(self._cells[index])}
        wanted = (
            "a share below 100%" if is_share else "a number above 0" if above == 0 else "a number"
        )
        self._check(index, {cell for cell, value in values.items() if value is None}, wanted)
        return [value for cell in self._cells[index] if (value := values[cell]) is not None]

    def _check(self, index: int, wrong: set[Cell], wanted: str) -> None:
        for row, cell in zip(self.rows, self._cells[index], strict=True) if wrong else ():
            if cell in wrong:
                found = shown(text_of(cell)) if text_of(cell) else "a blank"
                raise InvalidRequestError.at(
                    "/file",
                    f"Row {row}, column {self.table.label(index)}, needs {wanted}, not {found}. "
                    f"Mend the row, or say what the column holds with {option('columns')}.",
                )


def _sales(cells: _Cells, records: Records) -> None:
    """In a column for each item or date, a blank is a period without a record."""
    layout, headers = cells.layout, cells.table.headers
    if not layout.series:
        quantities = cells.field("quantity", -LARGEST)
        for name, when, sold in zip(
            cells.names("item_id"), cells.moments(), quantities, strict=True
        ):
            records[name].sales.append((when, sold))
    elif layout.dates_across:
        names = cells.names("item_id")
        days = read_dates(
            (headers[at] for at in layout.series), cells.options.date_order, "the headings"
        )
        for index in layout.series:
            if (day := days[headers[index]]) is None:
                raise InvalidRequestError.at(
                    "/columns", f"Column {cells.table.label(index)} is headed by no date."
                )
            for name, sold in zip(names, cells.numbers(index, -LARGEST, blanks=True), strict=True):
                records[name].sales.append((day, sold))
    else:
        moments = cells.moments()
        for index in layout.series:
            sales = zip(moments, cells.numbers(index, -LARGEST, blanks=True), strict=True)
            records[id_of(headers[index])].sales.extend(sales)


def _counts(cells: _Cells, records: Records) -> None:
    columns = cells.names("item_id"), cells.names("lot"), cells.moments(), cells.field("count", 0)
    for name, lot, when, count in zip(*columns, strict=True):
        records[name].counts[lot].append((when, count))


def _losses(cells: _Cells, records: Records) -> None:
    columns = (
        cells.names("item_id"),
        cells.field("share", -1e-300),
        cells.field("duration", 0, timed=True),
    )
    for name, share, duration in zip(*columns, strict=True):
        records[name].losses.append((share, duration))


def _runs(cells: _Cells, records: Records) -> None:
    """Without numbers, runs are in the order of their dates, else of their rows."""
    columns = [
        cells.field(field, 0, blanks=field != "run") for field in ("run", "unit_cost", "setup_cost")
    ]
    runs = list(zip(cells.names("item_id"), *columns, strict=True))
    if "date" in cells.layout.columns:
        runs = [
            run for _, run in sorted(zip(cells.moments(), runs, strict=True), key=itemgetter(0))
        ]
    for name, *values in runs:
        number, unit_cost, setup_cost = (None if math.isnan(each) else each for each in values)
        records[name].add_run(number and round(number), unit_cost=unit_cost, setup_cost=setup_cost)
