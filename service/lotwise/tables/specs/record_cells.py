"""The columns of a table of records, as names, dates and numbers."""

import math
import re
import unicodedata
from collections import Counter

from lotwise.analysis.estimates.records import When
from lotwise.errors import InvalidRequestError, TooLargeError
from lotwise.schemas.base import LARGEST, MAX_TEXT, shown
from lotwise.schemas.catalog import MOST_ROWS
from lotwise.schemas.estimate import HistoryFileOptions
from lotwise.schemas.plan import PlanWarning
from lotwise.schemas.units import MINUTES
from lotwise.tables.formats.sheet import Cell, Row, id_of, option, text_of
from lotwise.tables.parsing.dates import read_dates, time_of_day
from lotwise.tables.parsing.decimal_separator import settle_decimal_marks
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import TIME_WORDS, parse_heading
from lotwise.tables.parsing.numbers import MarkClues, Written, read_written
from lotwise.tables.parsing.rows import DataRows, overlong
from lotwise.tables.specs.record_columns import HistoryLayout, is_dash, period_of

_ROWS_SURVEYED = 20_000
_NEVER_SOLD = re.compile(
    r"cancel|void|reject|draft|quot|inquiry|lost|stornier|abgesagt", re.IGNORECASE
)


class HistoryCells:
    """One unreadable cell refuses the file."""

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
        used = {*layout.columns.values(), *layout.calendar.values(), *numeric}
        self._cells: dict[int, Row] = {index: [] for index in used}
        self.unused: dict[int, set[Cell]] = {
            index: set()
            for index, header in enumerate(table.headers)
            if header and index not in used
        }
        """What each other column holds, in the first rows."""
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
            for index, seen in self.unused.items() if len(self.rows) < _ROWS_SURVEYED else ():
                seen.add(row[index])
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

    def moments(self, *, to_the_minute: bool = False) -> list[When]:
        """Dates, unless they have times of day that are wanted."""
        if "time" in self.layout.columns:
            return list(self.field("time", -LARGEST, timed=True))
        index, parts = self.layout.columns["date"], self.layout.calendar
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
        unit = (heading.unit or TIME_WORDS.get(period_of(header) or "") or base) if timed else base

        costs = [self.layout.columns.get(field) for field in ("unit_cost", "setup_cost")]

        def number(cell: Cell) -> float | None:
            if not text_of(cell):
                return math.nan if blanks else None
            cell = 0.0 if is_dash(cell) else cell
            written = (
                read_written(cell, self._marks[index]) if isinstance(cell, str) else Written(cell)
            )
            if (
                written is None
                or (written.unit and not timed)
                or (written.percent and not is_share)
            ):
                return None
            if written.currency and index not in costs:
                return None
            value = written.value * (MINUTES[written.unit or unit] / MINUTES[base])
            value /= (
                100
                if is_share and (heading.percent or "%" in header) and not written.percent
                else 1
            )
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
