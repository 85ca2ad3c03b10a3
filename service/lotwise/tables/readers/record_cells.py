"""The columns of a table of records, as names, dates and numbers."""

import math
import re
import unicodedata
from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from lotwise.arrays import Bools
from lotwise.errors import InvalidRequestError
from lotwise.messages import Message, say, shown
from lotwise.plant.item_ids import code_of, plainly_spaced
from lotwise.schemas.base import FRACTIONS, LARGEST, MAX_TEXT
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.files import DateOrder
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.units import MINUTES, TimeUnit
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.formats.coded_cells import CodedCells, Coder, Codes
from lotwise.tables.formats.sheet import id_of, text_of
from lotwise.tables.parsing.dates import period_without_year, proven_order, read_dates, time_of_day
from lotwise.tables.parsing.decimal_separator import settle_decimal_marks
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import TIME_WORDS, Heading, parse_heading
from lotwise.tables.parsing.meanings import key_of, keys_of
from lotwise.tables.parsing.numbers import MarkClues, Written, has_only_numbers, read_written
from lotwise.tables.parsing.rows import DataRows
from lotwise.tables.readers.column_samples import Samples, is_dash
from lotwise.tables.readers.continued_rows import fill_down, fill_heads
from lotwise.tables.readers.numbers import NumberColumn
from lotwise.tables.readers.record_columns import NOT_NEGATIVE, TIME, ColumnSpec, RecordColumns
from lotwise.tables.readers.record_layout import lay_out_records, period_of
from lotwise.tables.readers.scan import Scan
from lotwise.tables.readers.whole_columns import rivals_that_differ, settle_terms

_ROWS_SURVEYED, _CELLS_A_PIECE = 20_000, 20_000
_PROOFS = ("from_id", "to_id", "start", "end", "start_time")
_ALL_LINES = keys_of("*, all, all lines, alle, alle linien, toutes")
_ALL_ITEMS = keys_of("*, all, all items, all products, all families, alle, alle artikel, tous")
_CLOSED = keys_of("closed, off, geschlossen, fermé")
_NO_DATE = re.compile(r"(.*\D)?[29]999(\D.*)?|[29]9991231|[-./0]*|0001-01-01.*")
"""How ERPs write a date that is not set, or never comes."""
_BAD_CELL = (
    "Row {row}, column {column}, needs {wanted}, not {found}. Mend the row, or say what the column "
    "holds with {columns:option}."
)


class Check(NamedTuple):
    """One way in which rows can be bad: which rows are, and the message for each."""

    wrong: Bools
    fault: Callable[[int], Message]
    """Of the row at a place."""


class Coded(NamedTuple):
    """A column's values. Each distinct cell is read once, and `codes` says which a row has."""

    values: Sequence[Any]
    codes: Codes
    """Each row's place in `values`."""
    checks: Sequence[Check] = ()

    def by_row(self, kind: type = object) -> Any:
        return np.array(self.values, dtype=kind)[self.codes]


class RecordCells:
    """The cells of every row that could be a record. It notes what is wrong, and refuses none."""

    def __init__(self, spec: RecordColumns, table: Table, options: RecordTableOptions) -> None:
        self.spec, self.table, self.options = spec, table, options
        self.samples = samples = Samples(table)
        self.layout = layout = lay_out_records(spec, table, options, samples)
        numeric = [*layout.series, *(at for _, at in self.holding("name", "date", but=True))]
        rivals = chain(layout.spares.values(), *layout.rivals.values())
        used = layout.fields
        # A column of shops or warehouses may say Total in any row.
        groups = [
            index
            for index in range(len(table.headers))
            if index not in used and index not in layout.chosen and samples.names_groups(index)
        ]
        coders = {index: Coder() for index in (*used, *rivals, *groups)}
        self.unused: dict[int, set[Cell]] = {
            index: set()
            for index, header in enumerate(table.headers)
            if header and index not in used
        }
        """What each other column holds, in the first rows."""
        self.rows = array("i")
        self._overlong: dict[int, Message] = {}
        labels = [layout.columns[name] for name in ("date", "item_id") if name in layout.columns]
        proofs = [layout.columns[name] for name in _PROOFS if name in layout.columns]
        data = DataRows(table, numeric, labels, proofs=proofs)
        self._take(Scan(table, data, spec.most_rows, "rows"), coders)
        self.skipped = data.skipped
        self.columns = {index: coder.finish() for index, coder in coders.items()}
        for index in self.unused.keys() & self.columns.keys():
            self.unused[index] = set(self.columns[index].cells)
        doubts = [*layout.doubts, *settle_terms(spec, table, layout, self.columns)]
        doubts += rivals_that_differ(spec, table, layout, self.columns)
        self.warnings = [PlanWarning.of(each, "/columns") for each in doubts] + data.warnings

        still_numbers = layout.fields.keys() - layout.statuses
        clues = {index: MarkClues() for index in numeric if index in still_numbers}
        for index, each in clues.items():
            column = self.columns[index]
            each.take(column.cells, [self.rows[place] for place in column.first_places.tolist()])
        self.decimal_mark, self._marks = self._decimal_marks(clues)
        self.continuing = np.zeros(len(self.rows), dtype=bool)
        """The rows that have taken the spec's `heads` from the row above."""
        if spec.heads:
            self.continuing = fill_heads(self.columns, layout, spec.heads)
        else:
            self.warnings += fill_down(self.columns, layout, table)
        self.date_order: DateOrder | None = None
        self.units_in_cells: dict[str, TimeUnit] = {}
        """By field, the unit of time into which `numbers` has converted cells such as 3 days."""
        self.written_dates: list[Cell] = []
        """The distinct cells of `date`, once `moments` has read them."""

    def _decimal_marks(self, clues: dict[int, MarkClues]) -> tuple[Any, dict[int, Any]]:
        """Settle them. Sales can do without their price, so one that is in doubt is left out."""
        settle = partial(settle_decimal_marks, self.table)
        if self.spec.name == "sales" and (price := self.layout.columns.get("price")) is not None:
            try:
                settle(clues, self.options.decimal_mark, [])
            except InvalidRequestError:
                del self.layout.columns["price"], clues[price]
        return settle(clues, self.options.decimal_mark, self.warnings)

    def holding(self, *kinds: str, but: bool = False) -> list[tuple[ColumnSpec, int]]:
        found = self.layout.columns
        columns = (each for each in self.spec.columns if (each.holds in kinds) != but)
        return [(each, found[each.field]) for each in columns if each.field in found]

    def _take(self, scan: Scan, coders: dict[int, Coder]) -> None:
        size = max(_CELLS_A_PIECE // len(self.table.headers), 1)
        surveyed = {index: seen for index, seen in self.unused.items() if index not in coders}
        while piece := scan.take(size, {*coders, *surveyed}):
            self._overlong |= {len(self.rows) + at: it for at, it in piece.overlong.items()}
            self.rows.fromlist(piece.rows)
            for index, coder in coders.items():
                coder.take(piece.cells[index])
            for index, seen in surveyed.items():
                seen.update(piece.cells[index])
            surveyed = surveyed if scan.count < _ROWS_SURVEYED else {}

    @property
    def overlong(self) -> Check:
        wrong = np.zeros(len(self.rows), dtype=bool)
        wrong[list(self._overlong)] = True

        def fault(place: int) -> Message:
            it = self._overlong[place]
            return say(it.code, "Row {row}: {it}", row=self.rows[place], it=it)

        return Check(wrong, fault)

    def heading(self, index: int) -> Heading:
        return parse_heading(self.table.with_unit(index))

    def is_in_percent(self, index: int) -> bool:
        return "%" in self.table.with_unit(index) or self.heading(index).percent

    def time_unit(self, index: int) -> TimeUnit:
        header = self.table.headers[index]
        named = TIME_WORDS.get(period_of(header) or key_of(header))
        return self.heading(index).unit or named or self.options.units.base

    def duration_unit(self, index: int, field: str) -> TimeUnit:
        units = self.options.units
        return self.heading(index).unit or getattr(units, field, None) or units.base

    def text_of_row(self, place: int) -> str:
        return " ".join(each.text_at(place) for _, each in sorted(self.columns.items()))

    def name_in(self, cell: Cell) -> str | None:
        name = id_of(unicodedata.normalize("NFC", plainly_spaced(text_of(cell).replace("\0", ""))))
        return code_of(name) if name and self.spec.of_plant else name

    def names(self, field: str) -> Coded:
        if (index := self.layout.columns.get(field)) is None:
            return self._absent(None)
        column = self.columns[index]
        if field in self.layout.spares:
            column = column.or_else(self.columns[self.layout.spares[field]])
        names = list(map(self.name_in, column.cells))
        if field == "line_id" and self.spec.name in ("calendar", "shifts", "changeovers"):
            names = [None if key_of(name or "") in _ALL_LINES else name for name in names]
        wrong, wanted = [len(name or "") > MAX_TEXT for name in names], "a shorter name"
        if field in ("item_id", "family_id") and self.spec.name == "events":
            names = [None if key_of(name or "") in _ALL_ITEMS else name for name in names]
        elif field == "item_id" and None in names:
            wanted = "an item with a shorter name" if any(wrong) else "an item"
            wrong = [long or name is None for long, name in zip(wrong, names, strict=True)]
        return self.coded(index, column, names, wrong, wanted)

    def moments(self, spec: ColumnSpec) -> Coded:
        """Read a column as dates, or as times in base units where times of day count."""
        if spec.field == "date" and "time" in self.layout.columns:
            return self.numbers(TIME)
        if (index := self.layout.columns.get(spec.field)) is None:
            return self._absent(None)
        column = self.columns[index]
        if spec.field == "date" and self.layout.calendar:
            column = CodedCells.joined([self.columns[at] for at in self.layout.calendar.values()])
        elif spec.field in self.layout.spares and self.spec.is_outstanding:
            column = column.or_else(self.columns[self.layout.spares[spec.field]])
        days = self._days_in(index, column.cells)
        if spec.field == "date":
            self.written_dates = column.cells
        values: list[Any] = [days[cell] for cell in column.cells]
        wrong = [
            days[it] is None and not (spec.blanks and _NO_DATE.fullmatch(text_of(it)))
            for it in column.cells
        ]
        if self.spec.time_of_day and not any(wrong) and any(map(time_of_day, days)):
            a_day = MINUTES["day"] / MINUTES[self.options.units.base]
            values = [
                ((days[it] - values[0]).days + time_of_day(it)) * a_day for it in column.cells
            ]
        return self.coded(index, column, values, wrong, "a date with its year")

    def _days_in(self, index: int, cells: list[Cell]) -> dict[Cell, Any]:
        """Read dates. Another column may prove the order of day and month, if this cannot."""
        weeks = period_of(self.table.headers[index]) == "week"
        where, order = f"column {self.table.label(index)}", self.options.date_order
        with suppress(InvalidRequestError):
            days = read_dates(cells, order, where, weeks=weeks)
            self.date_order = self.date_order or proven_order(cells)
            return days
        others = [self.columns[at].cells for _, at in self.holding("date")]
        others += [list(seen) for seen in self.unused.values()]
        self.date_order = order or next(filter(None, map(proven_order, others)), None)
        return read_dates(cells, self.date_order, where, weeks=weeks)

    def written(self, index: int) -> list[Written | None]:
        """Return each of the column's distinct cells as a number with what stands beside it."""
        cells, mark = self.columns[index].cells, self._marks[index]
        return [read_written(it, mark) if isinstance(it, str) else Written(it) for it in cells]

    def numbers(self, spec: ColumnSpec, index: int | None = None) -> Coded:
        """Read a column of numbers. NaN stands for a blank, a bad cell or a missing column."""
        if (at := self.layout.columns.get(spec.field, index)) is None:
            return self._absent(math.nan)
        is_share, timed = spec.holds == "share", spec.holds == "time"
        unit = MINUTES[self.time_unit(at) if timed else "hour"]
        if spec.is_duration:
            unit = MINUTES[own := self.duration_unit(at, spec.field)]
            if not has_only_numbers(self.columns[at].cells):
                self.units_in_cells[spec.field] = own
        to_base = unit / MINUTES[self.options.units.base] if timed else 1
        column = NumberColumn(
            "time" if spec.in_hours or spec.is_duration else spec.holds,
            self._marks[at],
            lambda other: MINUTES[other] / unit,
            m_is_month=not spec.is_duration,
            in_percent=spec.holds in FRACTIONS and self.is_in_percent(at),
        )

        def number(cell: Cell) -> float | None:
            if isinstance(value := column.read(cell), Message):
                if timed and (period := period_without_year(text_of(cell))):
                    value = period[1] * column.length_of(period[0])
                elif is_dash(cell) or (spec.in_hours and key_of(text_of(cell)) in _CLOSED):
                    value = 0.0
                else:
                    return None
            if math.isnan(value):
                return value if spec.blanks else None
            return value * to_base if spec.above < value < (1 if is_share else LARGEST) else None

        values = list(map(number, self.columns[at].cells))
        wanted = (
            "a share below 100%, such as 5% or 0.05"
            if is_share
            else "a number" + " above 0" * (spec.above == 0)
        )
        wanted += " of 0 or more" * (spec.above == NOT_NEGATIVE and not is_share)
        numbers = [math.nan if each is None else each for each in values]
        return self.coded(at, self.columns[at], numbers, [it is None for it in values], wanted)

    def coded(
        self, index: int, column: CodedCells, values: list[Any], wrong: list[bool], wanted: str
    ) -> Coded:
        def fault(place: int) -> Message:
            where = {"row": self.rows[place], "column": self.table.label(index)}
            found = shown(text) if (text := column.text_at(place)) else "a blank"
            return say("wrong_type", _BAD_CELL, wanted=wanted, found=found, **where)

        checks = [Check(np.array(wrong)[column.codes], fault)] if any(wrong) else []
        return Coded(values, column.codes, checks)

    def _absent(self, value: object) -> Coded:
        return Coded([value], np.zeros(len(self.rows), dtype=np.intc))
