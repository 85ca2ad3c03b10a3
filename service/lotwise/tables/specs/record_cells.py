"""The columns of a table of records, as names, dates and numbers."""

import math
import sys
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress, islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lotwise.arrays import Bools, Ints
from lotwise.errors import InvalidRequestError, TooLargeError, invalid
from lotwise.messages import Message, say, shown
from lotwise.schemas.base import LARGEST, MAX_TEXT, MONEY
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.units import MINUTES
from lotwise.tables.formats.blocks import Block, Cell, Rows
from lotwise.tables.formats.sheet import id_of, text_of
from lotwise.tables.parsing.dates import read_dates, time_of_day
from lotwise.tables.parsing.decimal_separator import settle_decimal_marks
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import TIME_WORDS, parse_heading
from lotwise.tables.parsing.numbers import MarkClues, Written, read_written
from lotwise.tables.parsing.rows import DataRows, may_be_overlong, overlong
from lotwise.tables.specs.record_columns import NOT_NEGATIVE, TIME, ColumnSpec, RecordColumns
from lotwise.tables.specs.record_layout import is_dash, lay_out_records, period_of

Codes: TypeAlias = NDArray[np.intc]

_ROWS_SURVEYED = 20_000
_LEFT_OUT = (
    "Rows that are no {table} were left out: {statuses}. To count them, ignore the status with "
    "{columns:option}."
)
_BAD_CELL = (
    "Row {row}, column {column}, needs {wanted}, not {found}. Mend the row, or say what the column "
    "holds with {columns:option}."
)


class Coded(NamedTuple):
    """A column that is read once for each distinct cell."""

    values: Sequence[Any]
    codes: Codes
    """Each row's place in `values`."""
    wrong: Sequence[bool] = ()
    """For each of the values; empty if none is."""
    index_in_sheet: int = 0
    wanted: str = ""

    def is_wrong(self, place: int) -> bool:
        return bool(self.wrong) and self.wrong[self.codes[place]]

    @property
    def wrong_rows(self) -> Bools:
        wrong = np.array(self.wrong) if any(self.wrong) else None
        return np.zeros(len(self.codes), dtype=bool) if wrong is None else wrong[self.codes]


class _Column(dict[Cell, bytes]):
    """Numbers the distinct cells as they first come. As bytes, which are quick to join."""

    def __init__(self) -> None:
        self._codes = bytearray()

    def __missing__(self, cell: Cell) -> bytes:
        code = self[cell] = len(self).to_bytes(4, sys.byteorder)
        return code

    def take(self, cells: Iterable[Cell]) -> None:
        self._codes += b"".join(map(self.__getitem__, cells))

    @property
    def codes(self) -> Codes:
        return np.frombuffer(self._codes, dtype=np.intc)

    @property
    def first_places(self) -> Ints:
        return np.searchsorted(
            np.maximum.accumulate(self.codes), np.arange(len(self), dtype=np.intc)
        )


class RecordCells:
    """It refuses no row. `checked` refuses the file for one bad cell, and `fault` describes one."""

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
        used = {*layout.columns.values(), *layout.calendar.values(), *numeric}
        self._columns = {index: _Column() for index in used}
        self.unused: dict[int, set[Cell]] = {
            index: set()
            for index, header in enumerate(table.headers)
            if header and index not in used
        }
        """What each other column holds, in the first rows."""
        self.rows = array("i")
        self.overlong: dict[int, Message] = {}
        """By the row's place."""
        self._skips = next(((at, column.skips) for column, at in found if column.skips), None)
        self._left_out, self._widths = Counter[str](), Counter[int]()
        data = DataRows(table, numeric, layout.columns.get("date", layout.columns.get("item_id")))
        for first, rows in data.runs():
            self._take(*self._counting(np.arange(first, first + len(rows), dtype=np.intc), rows))
            if len(self.rows) > spec.most_rows:
                raise TooLargeError(f"There are more than {spec.most_rows:,} rows. Split the file.")
        if not (self.rows or spec.may_be_empty):
            words = "The file has headings, but no rows that count as records."
            raise invalid("/file", "empty_table", words)

        clues = {index: MarkClues() for index in numeric}
        for index, each in clues.items():
            column = self._columns[index]
            each.take(list(column), [self.rows[place] for place in column.first_places.tolist()])
        mark, self._marks = settle_decimal_marks(table, clues, options.decimal_mark)
        self.reading = table.reading(mark, layout.readings, data.skipped)
        statuses = (f"{count:,} {name!r}" for name, count in self._left_out.most_common(10))
        message = say("rows_left_out", _LEFT_OUT, table=spec.name, statuses=", ".join(statuses))
        self.warnings = [PlanWarning.of(message, "/file")] * bool(self._left_out)

    def _counting(self, numbers: Codes, rows: Block) -> tuple[Codes, Block]:
        """Without the rows whose status leaves them out."""
        if not self._skips:
            return numbers, rows
        at, pattern = self._skips
        statuses = rows.column(at)
        if not (skipped := {each for each in set(statuses) if pattern.search(text_of(each))}):
            return numbers, rows
        self._left_out.update(text_of(each)[:40] for each in statuses if each in skipped)
        kept = [each not in skipped for each in statuses]
        return numbers[kept], Rows(list(compress(rows, kept)))

    def _take(self, numbers: Codes, rows: Block) -> None:
        if not rows:
            return
        if may_be_overlong(rows, self.table):
            for place, row in enumerate(rows, len(self.rows)):
                self._widths[len(row)] += 1
                if fault := overlong(row, self.table, self._widths):
                    self.overlong[place] = fault
        else:
            self._widths[len(self.table.headers)] += len(rows)
        for index, column in self._columns.items():
            column.take(rows.column(index))
        for index, seen in self.unused.items() if len(self.rows) < _ROWS_SURVEYED else ():
            seen.update(rows.column(index))
        self.rows.frombytes(numbers.tobytes())

    def names(self, field: str) -> Coded:
        if field not in self.layout.columns:
            return self._absent(None)
        index = self.layout.columns[field]
        column = self._columns[index]
        names = [id_of(unicodedata.normalize("NFC", text_of(cell))) for cell in column]
        wrong, wanted = [len(name or "") > MAX_TEXT for name in names], "a shorter name"
        if field == "item_id" and None in names:
            wanted = "an item with a shorter name" if any(wrong) else "an item"
            wrong = [long or name is None for long, name in zip(wrong, names, strict=True)]
        return Coded(names, column.codes, wrong, index, wanted)

    def moments(
        self, name: str = "date", *, to_the_minute: bool = False, blanks: bool = False
    ) -> Coded:
        """Dates; or times in base units, where the table has those or times of day are wanted."""
        if name == "date" and "time" in self.layout.columns:
            return self.numbers(TIME)
        if name not in self.layout.columns:
            return self._absent(None)
        index, parts = self.layout.columns[name], self.layout.calendar if name == "date" else {}
        weeks = period_of(self.table.headers[index]) == "week"
        if parts:
            columns = [self._texts(each) for each in parts.values()]
            self._columns[index] = _Column()
            self._columns[index].take(map("-".join, zip(*columns, strict=True)))
        column, where = self._columns[index], f"column {self.table.label(index)}"
        days = read_dates(column, self.options.date_order, where, weeks=weeks)
        values: list[Any] = list(days.values())
        wrong = [day is None and (not blanks or bool(text_of(cell))) for cell, day in days.items()]
        if to_the_minute and not any(wrong) and any(map(time_of_day, days)):
            a_day = MINUTES["day"] / MINUTES[self.options.units.base]
            values = [((days[cell] - values[0]).days + time_of_day(cell)) * a_day for cell in days]
        return Coded(values, column.codes, wrong, index, "a date with its year")

    def numbers(self, spec: ColumnSpec, index: int | None = None) -> Coded:
        """NaN for a blank, and throughout for a column that is not there."""
        if (at := self.layout.columns.get(spec.field, index)) is None:
            return self._absent(math.nan)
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

        values = list(map(number, self._columns[at]))
        wanted = "a share below 100%" if is_share else "a number" + " above 0" * (spec.above == 0)
        wanted += " of 0 or more" * (spec.above == NOT_NEGATIVE and not is_share)
        return Coded(values, self._columns[at].codes, [each is None for each in values], at, wanted)

    def checked(self, column: Coded) -> list[Any]:
        """A value for each row."""
        for place in [*self.overlong, *np.flatnonzero(column.wrong_rows)[:1].tolist()][:1]:
            raise InvalidRequestError.at("/file", self.fault(column, place))
        return [column.values[code] for code in column.codes.tolist()]

    def fault(self, column: Coded, place: int) -> Message:
        if overlong_row := self.overlong.get(place):
            return say(overlong_row.code, "Row {row}: {it}", row=self.rows[place], it=overlong_row)
        index = column.index_in_sheet
        text = text_of(next(islice(self._columns[index], int(column.codes[place]), None)))
        where = {"row": self.rows[place], "column": self.table.label(index)}
        found = shown(text) if text else "a blank"
        return say("wrong_type", _BAD_CELL, wanted=column.wanted, found=found, **where)

    def _absent(self, value: object) -> Coded:
        return Coded([value], np.zeros(len(self.rows), dtype=np.intc))

    def _texts(self, index: int) -> list[str]:
        texts = list(map(text_of, self._columns[index]))
        return [texts[code] for code in self._columns[index].codes.tolist()]
