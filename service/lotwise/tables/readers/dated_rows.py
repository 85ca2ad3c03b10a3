"""A long table of items' quantities by date, as arrays. A bad row fails only its own item."""

from collections import Counter
from itertools import zip_longest
from typing import Any

import numpy as np

from lotwise.arrays import Ints
from lotwise.errors import Fault
from lotwise.plant.labels import NO_LABEL, Label, label_key
from lotwise.plant.rows import DatedRows, Series
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.tables import TABLES
from lotwise.tables.parsing.detection import Table
from lotwise.tables.readers.priorities import priorities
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
            kinds = len(set(alike.values)) * max(len(dated.labels), 1)
            repeats = kinds < len(records.rows)
        records.warnings += mixed_rows(cells, repeats=repeats)
        records.rates, records.span = headed_rates(cells), span
        return records


def _dated_rows(rows: RecordRows, names: Coded, dates: Coded) -> tuple[DatedRows, Span]:
    """Return the table's rows as arrays, and their span. A wide table's blank cell is no row."""
    cells, layout, count = rows.cells, rows.layout, len(rows.counts)
    quantity, flags = cells.spec.column("quantity"), _flags(cells, "exclude")
    assert quantity
    labels: list[Any] = labels_across(cells) or [None]
    items_across = bool(layout.series) and not layout.dates_across
    ids = list(dict.fromkeys(labels if items_across else names.values))
    place_of_id = {name: place for place, name in enumerate(ids)}
    owners = np.array([place_of_id.get(name, 0) for name in names.values], np.intp)[names.codes]
    days = np.array([day.toordinal() if day else 0 for day in dates.values], np.intp)[dates.codes]
    excluded, (keys, further, of_labels) = flags.by_row(bool), _labels(cells)
    shared = [cells.overlong, *names.checks, *dates.checks, *flags.checks, *of_labels]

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
        parts.append([it[kept] for it in (owners, days, np.nan_to_num(quantities), excluded, keys)])
    owners, *series = map(np.concatenate, zip(*parts, strict=True))
    dated = DatedRows(ids, owners, Series(*series), faults, bad_counts, further)
    spanned = {day.toordinal() for day in (labels if layout.dates_across else dates.values) if day}
    span = Span(ids, sorted(spanned), [each for each in unread if each[1]])
    return dated if layout.series else dated.without_idle_ids(), span


def _labels(cells: RecordCells) -> tuple[Ints, dict[int, Label], list[Check]]:
    """Return the key of each row's label, the labels by key, and the checks of their cells."""
    spec, columns = TABLES[cells.spec.name], dict[str, Coded]()
    for name in (each for each in spec.label_fields if each in cells.layout.columns):
        holds = spec.fields[name].holds
        if holds == "priority":
            columns[name] = priorities(cells)
        else:
            columns[name] = _flags(cells, name) if holds == "flag" else cells.names(name)
    if not columns:
        return np.full(len(cells.rows), NO_LABEL), {}, []
    kinds = np.zeros(len(cells.rows), dtype=np.intp)
    for column in columns.values():
        together = kinds * len(column.values) + column.codes
        _, firsts, kinds = np.unique(together, return_index=True, return_inverse=True)
    labels: list[Label] = [
        {name: own for name, it in columns.items() if (own := it.values[it.codes[row]]) is not None}
        for row in firsts.tolist()
    ]
    keys = list(map(label_key, labels))
    checks = [check for each in columns.values() for check in each.checks]
    return np.array(keys, dtype=np.intp)[kinds], dict(zip(keys, labels, strict=True)), checks


def _flags(cells: RecordCells, field: str) -> Coded:
    """Read a column of yes and no. A blank is None."""
    flags = cells.names(field)
    if (index := cells.layout.columns.get(field)) is None:
        return flags
    words = [(each or "").casefold() for each in flags.values]
    wrong = [word not in _YES and word not in _NO for word in words]
    marked = [word in _YES if word else None for word in words]
    return cells.coded(index, cells.columns[index], marked, wrong, "yes or no")
