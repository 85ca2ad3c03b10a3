"""Tables of records, such as sales: a spec of columns, read into one record for each quantity."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import Message, say, shown
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import CountedIn
from lotwise.schemas.tables import TABLES
from lotwise.schemas.units import MINUTES, TimeUnit
from lotwise.steady.inputs.row_faults import RowFaults
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.dates import period_without_year, read_dates
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.goods_headings import goods_in
from lotwise.tables.parsing.numbers import looks_numeric
from lotwise.tables.readers.column_samples import Samples
from lotwise.tables.readers.numbered_periods import unwrapped
from lotwise.tables.readers.priorities import priorities
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.record_cells import Check, RecordCells
from lotwise.tables.readers.record_columns import QUANTITY, TIME, ColumnSpec, RecordColumns
from lotwise.tables.readers.record_layout import lay_out_records
from lotwise.tables.readers.record_rows import RecordRows
from lotwise.tables.readers.unknown_columns import check_unknown_columns, question
from lotwise.tables.readers.wide_tables import names_places

_MANY_BLANKS = 0.2
_MOST_KINDS = 12
_TELLS_ROWS_APART = re.compile(r"type|status|cancel|void|version|scenario|belegart", re.IGNORECASE)
_BLANKS = (
    "{share:.0%} of the cells of {item:shown} are blank, and count as periods without a record; "
    "other items may be alike. If nothing was sold then, write 0."
)
_MIXED = (
    "Rows were added up although they differ in column {column}: {kinds}. Remove any that are no "
    "{table}, or map it to {status} or {item_id} with {columns:option}."
)


class RecordTable(RecordColumns):
    """Reads a table of records. A `time` is returned in the column `date`."""

    def check(self, table: Table, options: RecordTableOptions) -> None:
        lay_out_records(self, table, options, Samples(table))

    def read(self, table: Table, options: RecordTableOptions) -> Records:
        cells = RecordCells(self, table, options)
        if self.of_plant:
            check_unknown_columns(cells)
        return self.records_in(RecordRows(cells))

    def records_in(self, rows: RecordRows) -> Records:
        cells = rows.cells
        layout, checks, arrays = cells.layout, [cells.overlong], rows.arrays
        for spec in (each for each in self.columns if each != TIME and not each.auxiliary):
            arrays[spec.field], own = _column(rows, spec)
            checks += own
        if self.of_plant:
            arrays |= _units_of_goods(rows)
        series = [rows.quantities(QUANTITY._replace(blanks=True), at) for at in layout.series]
        places = np.flatnonzero(rows.counts)
        columns = {name: own[places].tolist() for name, own in arrays.items()}
        records = records_of(rows, columns)
        checks += [check for _, own in series for check in own]
        records.row_faults = self._row_faults(rows, checks)
        if self.wide:
            alike = columns["item_id" if layout.dates_across else "date"]
            unnamed = layout.dates_across or "item_id" not in layout.columns
            records.warnings += mixed_rows(cells, repeats=unnamed and len(set(alike)) < len(alike))
            records.rates = headed_rates(cells)
        elif self.statuses:
            records.warnings += mixed_rows(cells, repeats=False)
        if series:
            across = "date" if layout.dates_across else "item_id"
            melted = {name: column * len(series) for name, column in columns.items()}
            melted[across] = [label for label in labels_across(cells) for _ in places]
            melted["quantity"] = np.concatenate([own[places] for own, _ in series]).tolist()
            records.rows, records.columns = list(records.rows) * len(series), melted
            records.warnings += _many_blanks(melted)
        records.warnings += [PlanWarning.of(it, "/columns") for it in self.review(cells, records)]
        return records

    def review(self, cells: RecordCells, records: Records) -> Iterator[Message]:
        """Yield the warnings that only this table's values can show. It may change the records."""
        return iter(())

    def _row_faults(self, rows: RecordRows, checks: list[Check]) -> RowFaults:
        faults, places = RowFaults(), np.flatnonzero(rows.counts)
        for wrong, fault in checks:
            if not self.of_plant and wrong[places].any():
                raise InvalidRequestError.at("/file", fault(int(places[wrong[places].argmax()])))
            faults.add(wrong[places], ["/file"], lambda at, fault=fault: fault(int(places[at])))  # type: ignore[misc]
        return faults


def records_of(rows: RecordRows, columns: Mapping[str, Any]) -> Records:
    numbers = np.asarray(rows.cells.rows)[rows.counts].tobytes()
    return Records(
        array("i", numbers),
        columns,
        rows.reading(),
        rows.warnings,
        units=rows.cells.units_in_cells,
        statuses=rows.statuses_seen,
    )


def _column(rows: RecordRows, spec: ColumnSpec) -> tuple[Any, list[Check]]:
    cells = rows.cells
    if spec.field == "quantity" and "quantity" in rows.layout.columns:
        return rows.quantities(spec)
    if spec.holds == "date":
        coded = cells.moments(spec)
    elif spec.field == "priority":
        coded = priorities(cells)
    else:
        coded = cells.names(spec.field) if spec.holds == "name" else cells.numbers(spec)
    return coded.by_row(), list(coded.checks)


def _units_of_goods(rows: RecordRows) -> dict[str, Any]:
    """Return each row's fields that name the units of its figures, wherever the file has them."""
    spec, columns, found = TABLES[rows.cells.spec.name], rows.layout.columns, dict[str, Any]()
    for each in spec.counted:
        found[each.unit] = rows.units.named(columns.get(each.field), each.unit).by_row()
    if "counted_in" in spec.row.model_fields:
        figures = [it for it in CountedIn.model_fields if it in columns]
        units = [rows.units.named(columns[name], "").by_row() for name in figures]
        per_unit = {
            name: goods_in(rows.cells.table.with_unit(columns[name])).per_unit for name in figures
        }
        named = [
            {
                name: unit
                for name, own in zip(figures, units, strict=True)
                if (unit := own[place] or per_unit[name])
            }
            for place in range(len(rows.counts))
        ]
        found["counted_in"] = np.array([each or None for each in named], dtype=object)
    return found


def labels_across(cells: RecordCells) -> list[Any]:
    """Return the date, the time or the item that heads each column of a wide table."""
    headers = [cells.table.headers[index] for index in cells.layout.series]
    if not cells.layout.dates_across:
        return list(map(cells.name_in, headers))
    if len(periods := [*filter(None, map(period_without_year, headers))]) == len(headers):
        if cells.spec.of_plant:
            words = "The headings, such as {first!r}, have no year. Add it to each."
            raise invalid("/file", "ambiguous_date", words, first=headers[0])
        unit, base = periods[0][0], cells.options.units.base
        numbers = unwrapped([number for _, number in periods], [None] * len(periods), unit)
        return [each * MINUTES[unit] / MINUTES[base] for each in numbers]
    days = read_dates(headers, cells.options.date_order, "the headings")
    for index in (at for at in cells.layout.series if days[cells.table.headers[at]] is None):
        words = "Column {column} is headed by no date."
        raise invalid("/columns", "wrong_type", words, column=cells.table.label(index))
    return [days[header] for header in headers]


def headed_rates(cells: RecordCells) -> dict[str, TimeUnit]:
    layout, rates = cells.layout, {}
    for index in [] if layout.dates_across else layout.series or [layout.columns["quantity"]]:
        # An item's name can end like a unit: Vitamin D.
        header = cells.table.with_unit(index)
        is_a_name = layout.series and not re.search(r"\bper\b|/", header, re.IGNORECASE)
        if not is_a_name and (unit := cells.heading(index).unit):
            rates[cells.table.label(index)] = unit
    return rates


def _many_blanks(columns: Mapping[str, list[Any]]) -> list[PlanWarning]:
    names = columns["item_id"]
    blanks = Counter(
        name for name, each in zip(names, columns["quantity"], strict=True) if each != each
    )
    for name, count in Counter(names).items():
        if (share := blanks[name] / count) > _MANY_BLANKS:
            return [PlanWarning.of(say("blanks", _BLANKS, share=share, item=name), "/file")]
    return []


def mixed_rows(cells: RecordCells, *, repeats: bool) -> Iterator[PlanWarning]:
    """Warn of an unused column that tells rows apart, such as a version, since they are added.

    `repeats` says that several rows have the same item and date.
    """
    for index, seen in cells.unused.items():
        kinds = sorted({text_of(cell) for cell in seen if repeats or len(seen) <= _MOST_KINDS})
        named = _TELLS_ROWS_APART.search(cells.table.headers[index])
        if index in cells.layout.chosen | cells.layout.known or len(kinds) < 2:
            continue
        could_be_items = repeats and not any(map(looks_numeric, seen))
        if could_be_items and cells.spec.of_plant and not names_places(cells.table.headers[index]):
            label = cells.table.label(index)
            raise question(label, "item_id", "the item", kinds)
        if named or could_be_items:
            where = {"column": cells.table.label(index), "table": cells.table.spec_name}
            message = say("mixed_rows", _MIXED, kinds=", ".join(map(shown, kinds[:4])), **where)
            yield PlanWarning.of(message, "/columns")
