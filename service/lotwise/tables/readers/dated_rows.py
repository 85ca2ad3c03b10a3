"""A long table of items' quantities by date, as arrays. A bad row fails only its own item."""

from collections import Counter
from itertools import zip_longest
from typing import Any

import numpy as np

from lotwise.errors import Fault
from lotwise.plant.rows import DatedRows, Series
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.tables.parsing.detection import Table
from lotwise.tables.readers.reader import Records, Span
from lotwise.tables.readers.record_cells import Check, Coded, RecordCells
from lotwise.tables.readers.record_columns import DATE, ColumnSpec
from lotwise.tables.readers.record_rows import RecordRows
from lotwise.tables.readers.records import (
    RecordTable,
    headed_rates,
    labels_across,
    mixed_rows,
    records_of,
)

EXCLUDE = ColumnSpec("exclude", "exclude, excluded, sold out, out of stock")
_YES = {"1", "x", "y", "yes", "true", "j", "ja", "wahr"}
_NO = {"", "0", "n", "no", "false", "nein", "falsch", "-"}


class DatedTable(RecordTable):
    """Reads such a table. Its records have one column, `rows`, which is a `DatedRows`."""

    def read(self, table: Table, options: RecordTableOptions) -> Records:
        rows = RecordRows(cells := RecordCells(self, table, options))
        layout, names, dates = cells.layout, cells.names("item_id"), cells.moments(DATE)
        dated, span = _dated_rows(rows, names, dates)
        records = records_of(rows, {"rows": dated})
        repeats = False
        if layout.dates_across or "item_id" not in layout.columns:
            alike = names if layout.dates_across else dates
            repeats = len(set(alike.values)) < len(records.rows)
        records.warnings += mixed_rows(cells, repeats=repeats)
        records.rates, records.span = headed_rates(cells), span
        return records


def _dated_rows(rows: RecordRows, names: Coded, dates: Coded) -> tuple[DatedRows, Span]:
    """Return the table's rows as arrays, and their span. A wide table's blank cell is no row."""
    cells, layout, count = rows.cells, rows.layout, len(rows.counts)
    quantity, flags = cells.spec.column("quantity"), _flags(cells)
    assert quantity
    labels: list[Any] = labels_across(cells) or [None]
    items_across = bool(layout.series) and not layout.dates_across
    ids = list(dict.fromkeys(labels if items_across else names.values))
    place_of_id = {name: place for place, name in enumerate(ids)}
    owners = np.array([place_of_id.get(name, 0) for name in names.values], np.intp)[names.codes]
    days = np.array([day.toordinal() if day else 0 for day in dates.values], np.intp)[dates.codes]
    excluded = flags.by_row(bool)
    shared = [cells.overlong, *names.checks, *dates.checks, *flags.checks]

    parts, faults, bad_counts = [], dict[str | None, Fault](), Counter[str | None]()
    unread = list[tuple[str | None, int]]()
    for index, label in zip_longest(layout.series, labels):
        if items_across:
            owners = np.full(count, place_of_id[label])
        elif layout.series:
            days = np.full(count, label.toordinal())
        quantities, own = rows.quantities(quantity._replace(blanks=bool(layout.series)), index)
        checks: list[Check] = [*shared, *own]
        bad = np.logical_or.reduce([each.wrong for each in checks]) & rows.counts
        _, firsts, counts = np.unique(owners[bad], return_index=True, return_counts=True)
        for place, number in zip(
            np.flatnonzero(bad)[firsts].tolist(), counts.tolist(), strict=True
        ):
            fault = next(each.fault(place) for each in checks if each.wrong[place])
            faults.setdefault(ids[owners[place]], cells.table.fault(fault))
            bad_counts[ids[owners[place]]] += number
        unread += [(ids[at], day) for at, day in zip(owners[bad], days[bad].tolist(), strict=True)]
        kept = rows.counts & ~bad & (excluded | ~np.isnan(quantities))
        parts.append((owners[kept], days[kept], np.nan_to_num(quantities[kept]), excluded[kept]))
    owners, days, quantities, excluded = map(np.concatenate, zip(*parts, strict=True))
    dated = DatedRows(ids, owners, Series(days, quantities, excluded), faults, bad_counts)
    spanned = {day.toordinal() for day in (labels if layout.dates_across else dates.values) if day}
    span = Span(ids, sorted(spanned), [each for each in unread if each[1]])
    return dated if layout.series else dated.without_idle_ids(), span


def _flags(cells: RecordCells) -> Coded:
    flags = cells.names("exclude")
    words = [(each or "").casefold() for each in flags.values]
    if (index := cells.layout.columns.get("exclude")) is None:
        return flags._replace(values=[False])
    wrong = [word not in _YES and word not in _NO for word in words]
    marked = [word in _YES for word in words]
    return cells.coded(index, cells.columns[index], marked, wrong, "yes or no")
