"""Tables of records, such as sales: a spec of columns, read into one record for each quantity."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from lotwise.errors import invalid
from lotwise.messages import say, shown
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.units import TimeUnit
from lotwise.tables.formats.sheet import id_of, text_of
from lotwise.tables.parsing.dates import read_dates
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.numbers import looks_numeric
from lotwise.tables.specs.record_cells import RecordCells
from lotwise.tables.specs.record_columns import QUANTITY, TIME, RecordColumns
from lotwise.tables.specs.record_layout import lay_out_records
from lotwise.tables.specs.spec import Records

_MANY_BLANKS = 0.2
_MOST_KINDS = 12
_TELLS_ROWS_APART = re.compile(r"type|status|cancel|void|version|scenario|belegart", re.IGNORECASE)
_BLANKS = (
    "{share:.0%} of the cells of {item:shown} are blank, and count as periods without a record; "
    "other items may be alike. If nothing was sold then, write 0."
)
_MIXED = (
    "Rows were added up although they differ in column {column}: {kinds}. Remove any that are no "
    "{table}, or if it names the items, map it to {item_id} with {columns:option}."
)


class RecordTable(RecordColumns):
    """The spec of such a table. A `time` comes in the column `date`."""

    def check(self, table: Table, options: RecordTableOptions) -> None:
        lay_out_records(self, table, options)

    def read(self, table: Table, options: RecordTableOptions) -> Records:
        cells = RecordCells(self, table, options)
        layout, columns = cells.layout, dict[str, list[Any]]()
        for spec in self.columns:
            if spec.holds == "date":
                moments = cells.moments(
                    spec.field, to_the_minute=self.time_of_day, blanks=spec.blanks
                )
                columns[spec.field] = cells.checked(moments)
            elif spec.holds == "name":
                columns[spec.field] = cells.checked(cells.names(spec.field))
            elif spec != TIME:
                columns[spec.field] = cells.checked(cells.numbers(spec))
        records = Records(cells.rows, columns, cells.reading, cells.warnings)
        if self.wide:
            alike = columns["item_id" if layout.dates_across else "date"]
            unnamed = layout.dates_across or "item_id" not in layout.columns
            records.warnings += mixed_rows(cells, repeats=unnamed and len(set(alike)) < len(alike))
            records.rates = headed_rates(cells)
        if layout.series:
            records.rows, records.columns = cells.rows * len(layout.series), _melted(cells, columns)
            records.warnings += _many_blanks(records.columns)
        return records


def _melted(cells: RecordCells, columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """A record for each cell of a wide table. A blank is NaN: a period without a record."""
    series, across = cells.layout.series, "date" if cells.layout.dates_across else "item_id"
    melted = {name: column * len(series) for name, column in columns.items()}
    melted |= {across: [], "quantity": []}
    for index, label in zip(series, labels_across(cells), strict=True):
        melted[across] += [label] * len(cells.rows)
        melted["quantity"] += cells.checked(cells.numbers(QUANTITY._replace(blanks=True), index))
    return melted


def labels_across(cells: RecordCells) -> list[Any]:
    """The date or the item that heads each column of a wide table."""
    headers = [cells.table.headers[index] for index in cells.layout.series]
    if not cells.layout.dates_across:
        return list(map(id_of, headers))
    days = read_dates(headers, cells.options.date_order, "the headings")
    for index in (at for at in cells.layout.series if days[cells.table.headers[at]] is None):
        words = "Column {column} is headed by no date."
        raise invalid("/columns", "wrong_type", words, column=cells.table.label(index))
    return [days[header] for header in headers]


def headed_rates(cells: RecordCells) -> dict[str, TimeUnit]:
    layout, rates = cells.layout, {}
    for index in [] if layout.dates_across else layout.series or [layout.columns["quantity"]]:
        header = cells.table.headers[index]
        # An item's name can end like a unit: Vitamin D.
        is_a_name = layout.series and not re.search(r"\bper\b|/", header, re.IGNORECASE)
        if not is_a_name and (unit := parse_heading(header).unit):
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
    """`repeats` says that several rows are of one item and one date, as far as can be told."""
    for index, seen in cells.unused.items():
        kinds = sorted({text_of(cell) for cell in seen if repeats or len(seen) <= _MOST_KINDS})
        named = _TELLS_ROWS_APART.search(cells.table.headers[index])
        if len(kinds) > 1 and (named or (repeats and not any(map(looks_numeric, seen)))):
            where = {"column": cells.table.label(index), "table": cells.table.spec_name}
            message = say("mixed_rows", _MIXED, kinds=", ".join(map(shown, kinds[:4])), **where)
            yield PlanWarning.of(message, "/columns")
