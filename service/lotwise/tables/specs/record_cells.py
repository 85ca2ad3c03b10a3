"""The columns of a table of records, as names, dates and numbers."""

import math
import unicodedata
from collections import Counter
from typing import Any

from lotwise.errors import TooLargeError, invalid
from lotwise.messages import say, shown
from lotwise.schemas.base import LARGEST, MAX_TEXT, MONEY
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.files import MOST_ROWS
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.units import MINUTES
from lotwise.tables.formats.sheet import Cell, Row, id_of, text_of
from lotwise.tables.parsing.dates import read_dates, time_of_day
from lotwise.tables.parsing.decimal_separator import settle_decimal_marks
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import TIME_WORDS, parse_heading
from lotwise.tables.parsing.numbers import MarkClues, Written, read_written
from lotwise.tables.parsing.rows import DataRows, overlong
from lotwise.tables.specs.record_columns import TIME, ColumnSpec, RecordColumns
from lotwise.tables.specs.record_layout import is_dash, lay_out_records, period_of

_ROWS_SURVEYED = 20_000
_LEFT_OUT = (
    "Rows that are no {table} were left out: {statuses}. To count them, ignore the status with "
    "{columns:option}."
)
_BAD_CELL = (
    "Row {row}, column {column}, needs {wanted}, not {found}. Mend the row, or say what the column "
    "holds with {columns:option}."
)


class RecordCells:
    """One unreadable cell refuses the file."""

    def __init__(self, spec: RecordColumns, table: Table, options: RecordTableOptions) -> None:
        self.table, self.options = table, options
        self.layout = layout = lay_out_records(spec, table, options)
        found = [
            (column, layout.columns[column.field])
            for column in spec.columns
            if column.field in layout.columns
        ]
        numeric = [
            *layout.series,
            *(at for column, at in found if column.holds not in ("name", "date")),
        ]
        data = DataRows(table, numeric, layout.columns.get("date", layout.columns.get("item_id")))
        self.rows: list[int] = []
        used = {*layout.columns.values(), *layout.calendar.values(), *numeric}
        self._cells: dict[int, Row] = {index: [] for index in used}
        self.unused: dict[int, set[Cell]] = {
            index: set()
            for index, header in enumerate(table.headers)
            if header and index not in used
        }
        """What each other column holds, in the first rows."""
        status, skips = next(
            ((at, column.skips) for column, at in found if column.skips), (0, None)
        )
        left_out, widths = Counter[str](), Counter[int]()
        for number, row in data:
            widths[len(row)] += 1
            if fault := overlong(row, table, widths):
                raise invalid("/file", fault.code, "Row {row}: {it}", row=number, it=fault)
            if skips and skips.search(text_of(row[status])):
                left_out[text_of(row[status])[:40]] += 1
                continue
            self.rows.append(number)
            for index, cells in self._cells.items():
                cells.append(row[index])
            for index, seen in self.unused.items() if len(self.rows) < _ROWS_SURVEYED else ():
                seen.add(row[index])
            if len(self.rows) > MOST_ROWS:
                raise TooLargeError(f"There are more than {MOST_ROWS:,} rows. Split the file.")
        if not self.rows:
            words = "The file has headings, but no rows that count as records."
            raise invalid("/file", "empty_table", words)

        clues = {index: MarkClues() for index in numeric}
        for index, each in clues.items():
            each.take(self._cells[index], self.rows)
        mark, self._marks = settle_decimal_marks(table, clues, options.decimal_mark)
        self.reading = table.reading(mark, layout.readings, data.skipped)
        statuses = ", ".join(f"{count:,} {name!r}" for name, count in left_out.most_common(10))
        message = say("rows_left_out", _LEFT_OUT, table=spec.name, statuses=statuses)
        self.warnings = [PlanWarning.of(message, "/file")] * bool(left_out)

    def names(self, field: str) -> list[str | None]:
        if field not in self.layout.columns:
            return [None] * len(self.rows)
        index = self.layout.columns[field]
        names = {
            cell: id_of(unicodedata.normalize("NFC", text_of(cell)))
            for cell in set(self._cells[index])
        }
        self._check(
            index,
            {cell for cell, name in names.items() if len(name or "") > MAX_TEXT},
            "a shorter name",
        )
        if field == "item_id":
            self._check(index, {cell for cell, name in names.items() if name is None}, "an item")
        return [names[cell] for cell in self._cells[index]]

    def moments(self, name: str = "date", *, to_the_minute: bool = False) -> list[Any]:
        """Dates; or times in base units, where the table has those or times of day are wanted."""
        if name == "date" and "time" in self.layout.columns:
            return self.numbers(TIME)
        if name not in self.layout.columns:
            return [None] * len(self.rows)
        index, parts = self.layout.columns[name], self.layout.calendar if name == "date" else {}
        weeks = period_of(self.table.headers[index]) == "week"
        if parts:
            columns = zip(*(self._cells[each] for each in parts.values()), strict=True)
            self._cells[index] = ["-".join(map(text_of, each)) for each in columns]
        cells, where = self._cells[index], f"column {self.table.label(index)}"
        days = read_dates(cells, self.options.date_order, where, weeks=weeks)
        self._check(
            index, {cell for cell, day in days.items() if day is None}, "a date with its year"
        )
        dates = [day for cell in cells if (day := days[cell])]
        if not (to_the_minute and any(map(time_of_day, days))):
            return list(dates)
        a_day = MINUTES["day"] / MINUTES[self.options.units.base]
        return [
            ((each - dates[0]).days + time_of_day(cell)) * a_day
            for each, cell in zip(dates, cells, strict=True)
        ]

    def numbers(self, spec: ColumnSpec, index: int | None = None) -> list[float]:
        """NaN for a blank, and throughout for a column that is not there."""
        if (at := self.layout.columns.get(spec.field, index)) is None:
            return [math.nan] * len(self.rows)
        header, base = self.table.headers[at], self.options.units.base
        heading = parse_heading(header)
        is_share = spec.holds == "share"
        timed = spec.holds == "time"
        unit = (heading.unit or TIME_WORDS.get(period_of(header) or "") or base) if timed else base
        in_percent = is_share and (heading.percent or "%" in header)

        def number(cell: Cell) -> float | None:
            if not text_of(cell):
                return math.nan if spec.blanks else None
            cell = 0.0 if is_dash(cell) else cell
            written = (
                read_written(cell, self._marks[at]) if isinstance(cell, str) else Written(cell)
            )
            if (
                written is None
                or (written.unit and not timed)
                or (written.percent and not is_share)
            ):
                return None
            if written.currency and spec.holds not in MONEY:
                return None
            value = written.value * (MINUTES[written.unit or unit] / MINUTES[base])
            value /= 100 if in_percent and not written.percent else 1
            return value if spec.above < value < (1 if is_share else LARGEST) else None

        values = {cell: number(cell) for cell in set(self._cells[at])}
        wanted = "a share below 100%" if is_share else "a number" + " above 0" * (spec.above == 0)
        self._check(at, {cell for cell, value in values.items() if value is None}, wanted)
        return [value for cell in self._cells[at] if (value := values[cell]) is not None]

    def _check(self, index: int, wrong: set[Cell], wanted: str) -> None:
        for row, cell in zip(self.rows, self._cells[index], strict=True) if wrong else ():
            if cell in wrong:
                found = shown(text_of(cell)) if text_of(cell) else "a blank"
                where = {"row": row, "column": self.table.label(index)}
                raise invalid("/file", "wrong_type", _BAD_CELL, wanted=wanted, found=found, **where)
