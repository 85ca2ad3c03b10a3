"""The item list. A long one is taken a block of rows at a time, and its cells are read later."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from lotwise.errors import invalid
from lotwise.messages import Message, counted, say
from lotwise.schemas.base import MAX_TEXT
from lotwise.schemas.files import MOST_ROWS, PRICE_UNIT, FileReading, ItemTableOptions
from lotwise.schemas.messages import PlanWarning
from lotwise.steady.inputs.row_faults import RowFault, RowFaults
from lotwise.tables.formats.blocks import Cell, Row
from lotwise.tables.formats.sheet import column_letter, id_of, text_of
from lotwise.tables.parsing.decimal_separator import settle_decimal_marks
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.meanings import Glossary
from lotwise.tables.parsing.numbers import MarkClues, may_be_shares, values_of
from lotwise.tables.parsing.rows import DataRows
from lotwise.tables.parsing.shape import text_at
from lotwise.tables.parsing.vocabulary import STEADY
from lotwise.tables.readers.item_cells import headed_units, read_cells, value_columns
from lotwise.tables.readers.item_columns import PACK_SIZE, Column, Switched, lay_out
from lotwise.tables.readers.item_goods import packs_in, units_of_figures
from lotwise.tables.readers.item_notes import (
    check_required,
    check_understood,
    doubts_about,
    readings_of,
)
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.scan import Piece, Scan

_ERPNEXT_NAMES = "Column Name:"
_LONG_ID = say("too_long", "{id} must be at most {most} characters long.", most=MAX_TEXT)
_MAY_BE_SHARES = (
    "Column {column} is headed % and holds no number above 1, so {cell:g} was read as {cell:g}%. "
    "If it means {shown:g}%, give the column a {scale:quoted} of 1 with {columns:option}; a scale "
    "of 0.01 confirms this reading."
)
_QUOTED_IN_PERCENT, _LEAST_PERCENTAGE = ("discount_rate", "inflation_rate", "holding_rate"), 2
_LEAST_DAILY_SPOILAGE = 0.2
_MAY_BE_PERCENTAGES = (
    "Column {column} holds {cell:g}, which would be {shown:g}%. If it means {cell:g}%, add % to "
    "its heading. If not, give the column a {scale:quoted} of 1 with {columns:option}."
)
_SWITCHED_OFF = "Column {column} was not used on {rows}, where {switch} shows that it is off."
_CHILD_ROWS = (
    "Where an item goes on in further rows, only its first value in column {column} is used. That "
    "left out {rows}."
)


class Block(NamedTuple):
    rows: Sequence[int]
    ids: list[str | None]
    cells: list[Row]
    """For each of `ItemRows.columns`."""
    row_faults: RowFaults
    kept: dict[str, list[str]]
    """The columns that are passed through, by their headings."""


class ItemList(NamedTuple):
    """The reader of an item list. One bad row does not refuse the file."""

    name: str = "items"
    most_rows: int = MOST_ROWS
    not_named: tuple[str, ...] = ()
    glossary: Glossary = STEADY

    def recognised(self, headers: list[str]) -> int:
        meanings = [parse_heading(header, self.glossary).meaning for header in headers]
        fields = {meaning.field for meaning in meanings if meaning and meaning.field}
        # Any table of goods may have a unit, and most may have a first day.
        return len(fields - {"unit", "start_date"}) + (headers[0] == _ERPNEXT_NAMES)

    def fits(self, table: Table, options: ItemTableOptions) -> bool:
        """Tell whether the table could be an item list: no other reader knows more headings."""
        return self.recognised(table.headers) >= table.recognised - len(options.columns)

    def check(self, table: Table, options: ItemTableOptions) -> None:
        check_required(lay_out(table, options), options)

    def read(self, table: Table, options: ItemTableOptions) -> Records:
        items = ItemRows(table, options, self.most_rows)
        block = items.block(self.most_rows + 1)
        reading = items.finish()
        assert block
        rows, ids, cells, row_faults, kept = block
        values = read_cells(items.columns, len(rows), cells, options.units, row_faults)
        columns: dict[str, Any] = {"id": ids}
        columns |= {column.field: own for column, own in zip(items.columns, cells, strict=True)}
        columns |= zip(value_columns(options.units), values, strict=True)
        if self.glossary.has_packs:
            columns["counted_in"] = units_of_figures(items.columns, cells, options.units)
            columns["packs"] = list(packs_in(items.columns, cells, options.units, row_faults))
        units = headed_units(items.columns)
        return Records(rows, columns, reading, items.warnings, row_faults, units, kept=kept)


class ItemRows:
    def __init__(self, table: Table, options: ItemTableOptions, most_rows: int) -> None:
        self._layout = layout = lay_out(table, options)
        check_required(layout, options)
        if layout.glossary.has_packs:
            check_understood(layout, options)
        self._table, self._options, self.columns = layout.table, options, layout.columns
        self.warnings = [PlanWarning.of(each, "/columns") for each in doubts_about(layout, options)]
        numeric = (*options.units.measures, PRICE_UNIT, PACK_SIZE)
        self._numeric = [each for each in self.columns if each.field in numeric]
        self._clues = {column.index: MarkClues() for column in self._numeric}
        self._data = DataRows(self._table, list(self._clues), layout.ids, self._is_child)
        self._scan = Scan(self._table, self._data, most_rows, "rows")
        self._switched_off = Counter[Switched]()
        self._percentages = {each.index: set[Cell]() for each in self._numeric if each.percent}
        self._bare_rates = {
            each.index: set[Cell]()
            for each in self._numeric
            if self._least_percentage(each) and not (each.percent or each.scale)
        }
        self._ids_used: set[int] = set()

    def block(self, size: int) -> Block | None:
        """Return the next so many rows, or None after the last. Their cells are not yet read."""
        layout, used = self._layout, [column.index for column in self.columns]
        wanted = {*used, *layout.ids, *layout.kept, *(each.switch for each in layout.switches)}
        if not (piece := self._scan.take(size, wanted)):
            return None
        for column in self._numeric:
            self._clues[column.index].take(piece.cells[column.index], piece.rows)
            if column.percent:
                self._percentages[column.index].update(piece.cells[column.index])
        for index, cells in self._bare_rates.items():
            cells.update(piece.cells[index])
        ids, kept, row_faults = self._ids_in(piece), self._kept_in(piece), RowFaults()
        for switched in layout.switches:
            self._switch_off(switched, piece)
        for place, name in enumerate(ids):
            if name and len(name) > MAX_TEXT:
                ids[place], row_faults[place] = name[:MAX_TEXT], RowFault(["id"], _LONG_ID)
        row_faults |= {place: RowFault([], fault) for place, fault in piece.overlong.items()}
        return Block(piece.rows, ids, [piece.cells[index] for index in used], row_faults, kept)

    def finish(self) -> FileReading:
        """Settle each column's decimal mark after the last row, and say how the file was read."""
        if not self._scan.count:
            words = "The file has headings but no rows: its table is empty."
            raise invalid("/file", "empty_table", words)
        common, marks = settle_decimal_marks(
            self._table, self._clues, self._options.decimal_mark, self.warnings
        )
        for column in self._numeric:
            column.decimal_mark = marks[column.index]
            if column.index in self._bare_rates:
                _check_shares(
                    column, self._bare_rates[column.index], self._least_percentage(column)
                )
        self.warnings += [PlanWarning.of(each, "/columns") for each in self._doubts()]
        self.warnings += self._data.warnings
        readings = readings_of(self._layout, self._options, self._ids_used)
        return self._table.reading(common, readings, self._data.skipped)

    def _least_percentage(self, column: Column) -> float:
        """Return from where on a column's rates are likelier percentages; 0 if they never are."""
        if column.field == "deterioration_rate" and self._layout.glossary.has_packs:
            is_daily = (column.unit or self._options.units.of(column.field)) == "day"
            return _LEAST_DAILY_SPOILAGE if is_daily else 0
        return _LEAST_PERCENTAGE if column.field in _QUOTED_IN_PERCENT else 0

    def _is_child(self, row: Row) -> bool:
        own = (each for each in self.columns if not self._layout.is_of_child(each))
        return not any(text_at(row, column.index) for column in own)

    def _ids_in(self, piece: Piece) -> list[str | None]:
        ids: list[str | None] = [None] * len(piece.rows)
        for index in self._layout.ids:
            blanks = ids.count(None)
            if blanks:
                ids = [
                    name or id_of(cell) for name, cell in zip(ids, piece.cells[index], strict=True)
                ]
            if ids.count(None) < blanks:
                self._ids_used.add(index)
        return ids

    def _kept_in(self, piece: Piece) -> dict[str, list[str]]:
        kept: dict[str, list[str]] = {}
        for index in self._layout.kept:
            header = self._table.headers[index]
            name = header if header and header not in kept else column_letter(index)
            kept[name] = [
                (id_of(it) or "").replace("\0", "")[:MAX_TEXT] for it in piece.cells[index]
            ]
        return kept

    def _switch_off(self, switched: Switched, piece: Piece) -> None:
        cells = piece.cells[switched.column]
        for place, switch in enumerate(piece.cells[switched.switch]):
            if switched.off.fullmatch(text_of(switch)):
                self._switched_off[switched] += any(values_of(cells[place]).values())
                cells[place] = ""

    def _doubts(self) -> Iterator[Message]:
        for column in (each for each in self._numeric if each.percent):
            if self._table.sheet.format == "xls":
                _check_percentages(column, self._percentages[column.index])
            if not (cell := may_be_shares(self._percentages[column.index])):
                continue
            if column.field == "target_fill_rate":
                # Nobody aims at a fill rate of 1%.
                column.percent = False
            else:
                said = {"column": column.label, "cell": cell, "shown": 100 * cell}
                yield say("scale_assumed", _MAY_BE_SHARES, **said)
        for (index, switch, _), count in (+self._switched_off).items():
            lever = "its value" if switch == index else f"column {self._table.label(switch)}"
            where = {"column": self._table.label(index), "switch": lever}
            yield say("switched_off", _SWITCHED_OFF, rows=counted(count, "row"), **where)
        of_child = [each.label for each in self.columns if self._layout.is_of_child(each)]
        if of_child and (count := self._data.skipped.count("child_row")):
            yield say("child_rows", _CHILD_ROWS, rows=counted(count, "row"), column=of_child[0])


def _check_shares(column: Column, cells: set[Cell], doubtful_from: float) -> None:
    """Refuse a column of rates such as interest, if all of them look like percentages."""
    rates = (values_of(each).get(column.decimal_mark) for each in cells)
    if (least := min(filter(None, rates), default=0)) >= doubtful_from:
        said = {"column": column.label, "cell": least, "shown": 100 * least}
        raise invalid("/columns", "ambiguous_number", _MAY_BE_PERCENTAGES, **said)


def _check_percentages(column: Column, cells: set[Cell]) -> None:
    """Refuse fractions under a % heading in an XLS file, whose cell formats are not read."""
    for cell in sorted(each for each in cells if isinstance(each, float) and 0 < each <= 1):
        words = (
            "Column {column} is headed % and holds {cell:g}, which the sheet may show as "
            "{shown:g}%. Save it as XLSX, or give its {scale:quoted} with {columns:option}: "
            "1 if the cells are formatted as percentages, else 0.01."
        )
        where = {"column": column.label, "cell": cell, "shown": cell * 100}
        raise invalid("/columns", "ambiguous_number", words, **where)
