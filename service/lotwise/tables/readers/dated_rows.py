"""A long table of items' quantities by date, as arrays. A bad row fails only its own item."""

import re
from collections import Counter
from datetime import date
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Ints
from lotwise.errors import Fault, invalid
from lotwise.messages import Message, abridged, say, shown
from lotwise.plant.labels import NO_LABEL, Label, label_key
from lotwise.plant.rows import DatedRows, Series
from lotwise.plant.sales_marks import MARKS
from lotwise.schemas.plant import SalesPeriod
from lotwise.schemas.tables import LONGEST_PERIOD, TABLES
from lotwise.schemas.units import MINUTES
from lotwise.tables.readers.periods import first_days, forecast_days, stated_periods
from lotwise.tables.readers.priorities import priorities
from lotwise.tables.readers.reader import Records, Span
from lotwise.tables.readers.record_cells import Check, Coded, RecordCells
from lotwise.tables.readers.record_columns import DATE, NO, YES, ColumnSpec
from lotwise.tables.readers.record_rows import RecordRows
from lotwise.tables.readers.records import (
    RecordTable,
    headed_rates,
    labels_across,
    mixed_rows,
    records_of,
)

EXCLUDE = ColumnSpec("exclude", "exclude, excluded")
_NOT_PROMOTED = re.compile(
    r"(no|not|non|none|kein\w*|ohne|sans|sin|nee|geen|regul[aä]r|normal|standard|base)\b.*|"
    r"#.*|n/?a|nan|null|f|\W*[0.,]*\W*"
)
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_FEWEST_DAYS_TO_ASK = 56
_ALL_PROMOTED = (
    "Column {column} would mark every row as a promotion: it holds {values}. Leave it blank on "
    "ordinary days, or ignore it with {columns:option}."
)


class DatedTable(RecordTable):
    """Reads such a table. Its records have one column, `rows`, which is a `DatedRows`."""

    def records_in(self, rows: RecordRows) -> Records:
        cells, layout = rows.cells, rows.layout
        names, dates, rates = cells.names("item_id"), cells.moments(DATE), headed_rates(cells)
        when = _When.of(cells, dates, next(iter(rates.values()), None))
        dated, span = _dated_rows(rows, names, dates, when)
        records = records_of(rows, {"rows": dated})
        repeats = False
        if layout.dates_across or "item_id" not in layout.columns:
            alike = names if layout.dates_across else dates
            others = {
                label_key({k: it[k] for k in it if k not in MARKS}) for it in dated.labels.values()
            }
            kinds = len(set(alike.values)) * max(len(others), 1)
            repeats = kinds < len(records.rows)
        records.warnings += mixed_rows(cells, repeats=repeats)
        records.span, records.period = span, when.period
        is_a_period = self.name in ("sales", "forecast") and "end_date" not in layout.columns
        records.rates = {
            it: unit
            for it, unit in rates.items()
            if not (is_a_period and unit in ("week", "month"))
        }
        return records


class _When(NamedTuple):
    """The distinct dates of a table, whether they stand in a column or head the columns."""

    firsts: list[date | None]
    lasts: list[str | None]
    """In a forecast: the last day of each that is a period."""
    period: SalesPeriod | None = None
    """Of all sales."""
    is_daily_rate: bool = False
    """Whether a row from one date to another has each day's quantity, and not their total."""

    @classmethod
    def of(cls, cells: RecordCells, dates: Coded, rate: str | None) -> "_When":
        days, written = list(dates.values), cells.written_dates
        if cells.layout.dates_across:
            days, written = (
                labels_across(cells),
                [cells.table.headers[at] for at in cells.layout.series],
            )
        no_ends: list[str | None] = [None] * len(days)
        if cells.spec.name not in ("sales", "forecast") or "end_date" in cells.layout.columns:
            return cls(days, no_ends, is_daily_rate=rate == "day")
        days, periods = first_days(cells, days, written), stated_periods(cells, written, rate)
        if cells.spec.name == "forecast":
            chosen: SalesPeriod | None = (
                "day" if rate == "day" else getattr(cells.options, "forecast_period", None)
            )
            return cls(*forecast_days(days, periods, chosen))
        kinds = {period for day, period in zip(days, periods, strict=True) if day}
        if len(kinds) > 1:
            words = "The dates are partly {one}s and partly {other}s. Sales need one period."
            one, other, *_ = sorted(each or "day" for each in kinds)
            raise invalid("/file", "wrong_period", words, one=one, other=other)
        return cls(days, no_ends, next(iter(kinds), None))


def _dated_rows(
    rows: RecordRows, names: Coded, dates: Coded, when: _When
) -> tuple[DatedRows, Span]:
    """Return the table's rows as arrays, and their span. A wide table's blank cell is no row."""
    cells, layout, count = rows.cells, rows.layout, len(rows.counts)
    quantity, flags = cells.spec.column("quantity"), _flags(cells, "exclude")
    assert quantity
    items_across = bool(layout.series) and not layout.dates_across
    headed = labels_across(cells) if items_across else []
    ids = list(dict.fromkeys(headed or names.values))
    place_of_id = {name: place for place, name in enumerate(ids)}
    owners = np.array([place_of_id.get(name, 0) for name in names.values], np.intp)[names.codes]
    ordinals = np.array([day.toordinal() if day else 0 for day in when.firsts], np.intp)
    excluded, fields, codes = flags.by_row(bool), _label_fields(cells, dates), dates.codes
    shared = [cells.overlong, *names.checks, *dates.checks, *flags.checks]
    shared += [check for each in fields.values() for check in each.checks]
    keys, labels = _labels(fields, count)

    parts, faults, bad_counts = [], dict[str | None, Fault](), Counter[str | None]()
    unread = list[tuple[str | None, int]]()
    indices: list[int | None] = [*layout.series] or [None]
    for place, index in enumerate(indices):
        if items_across:
            owners = np.full(count, place_of_id[headed[place]])
        elif layout.series:
            codes = np.full(count, place, dtype=np.intc)
        days = ordinals[codes]
        quantities, own = rows.quantities(quantity._replace(blanks=bool(layout.series)), index)
        if when.is_daily_rate and "end_date" in fields:
            ends = fields["end_date"]
            lasts = [date.fromisoformat(it).toordinal() if it else 0 for it in ends.values]
            quantities = quantities * np.maximum(np.array(lasts)[ends.codes] - days + 1, 1)
        further = {"unit": rows.units.named(layout.columns.get("quantity", index))}
        further["end_date"] = Coded(when.lasts, codes)
        if further := {name: each for name, each in further.items() if any(each.values)}:
            keys, own_labels = _labels(fields | further, count)
            labels |= own_labels
        checks: list[Check] = [*shared, *own]
        bad = np.logical_or.reduce([each.wrong for each in checks]) & rows.counts
        _, firsts, counts = np.unique(owners[bad], return_index=True, return_counts=True)
        for row, number in zip(np.flatnonzero(bad)[firsts].tolist(), counts.tolist(), strict=True):
            fault = next(each.fault(row) for each in checks if each.wrong[row])
            faults.setdefault(ids[owners[row]], cells.table.fault(fault))
            bad_counts[ids[owners[row]]] += number
        unread += [(ids[at], day) for at, day in zip(owners[bad], days[bad].tolist(), strict=True)]
        kept = rows.counts & ~bad & (excluded | ~np.isnan(quantities))
        parts.append([it[kept] for it in (owners, days, np.nan_to_num(quantities), excluded, keys)])
    owners, *series = map(np.concatenate, zip(*parts, strict=True))
    dated = DatedRows(ids, owners, Series(*series), faults, bad_counts, labels)
    span = Span(ids, sorted({*ordinals.tolist()} - {0}), [each for each in unread if each[1]])
    return dated if layout.series and items_across else _without_skipped(dated, rows, names), span


def _without_skipped(dated: DatedRows, rows: RecordRows, names: Coded) -> DatedRows:
    """Drop the ids that have no row. An item whose row of a wide table is blank still has one."""
    if not rows.layout.series:
        return dated.without_idle_ids()
    counted = {names.values[code] for code in np.unique(names.codes[rows.counts]).tolist()}
    return dated.without_idle_ids(but=counted)


def _label_fields(cells: RecordCells, dates: Coded) -> dict[str, Coded]:
    """Read the columns that make up a row's label, apart from its unit."""
    spec, columns = TABLES[cells.spec.name], dict[str, Coded]()
    for name in (it for it in spec.label_fields if it in cells.layout.columns and it != "unit"):
        holds = spec.fields[name].holds
        if name in MARKS:
            columns[name] = _marks(cells, name, dates)
        elif holds == "priority":
            columns[name] = priorities(cells)
        elif holds == "date":
            columns[name] = _last_days(cells, dates)
        elif holds == "number":
            columns[name] = _in_days(cells, name)
        else:
            columns[name] = _flags(cells, name) if holds == "flag" else cells.names(name)
    return columns


def _marks(cells: RecordCells, name: str, dates: Coded) -> Coded:
    """Read a column of a sale's marks, with None for a row that has none.

    A promotion may be marked by its name or its discount, and a sold-out day by the time at which
    it happened. A price that is no number is not known.
    """
    if name == "price":
        spec = cells.spec.column(name)
        assert spec
        prices = cells.numbers(spec)
        return Coded([it if it > 0 else None for it in prices.values], prices.codes)
    texts, index = cells.names(name), cells.layout.columns[name]
    words = [(each or "").casefold() for each in texts.values]
    if name == "sold_out":
        wrong = [not (it in YES | NO or _CLOCK.fullmatch(it)) for it in words]
        marks = [it not in NO or None for it in words]
        return cells.coded(index, cells.columns[index], marks, wrong, "yes or no")
    marks = [not (it in NO or _NOT_PROMOTED.fullmatch(it)) or None for it in words]
    if all(marks) and len(marks) > 1 and len(dates.values) >= _FEWEST_DAYS_TO_ASK:
        said = {
            "column": cells.table.label(index),
            "values": abridged([shown(it) for it in texts.values], 3),
        }
        raise invalid("/columns", "ambiguous_column", _ALL_PROMOTED, **said)
    return Coded(marks, texts.codes)


def _in_days(cells: RecordCells, name: str) -> Coded:
    spec, index = cells.spec.column(name), cells.layout.columns[name]
    assert spec
    unit, own = cells.duration_unit(index, name), cells.numbers(spec)
    days = [it * MINUTES[unit] / MINUTES["day"] if it == it else None for it in own.values]
    return Coded(days, own.codes, own.checks)


def _last_days(cells: RecordCells, dates: Coded) -> Coded:
    spec = cells.spec.column("end_date")
    assert spec
    ends = cells.moments(spec)
    firsts, lasts = (
        np.array([day.toordinal() if day else np.nan for day in each.values])[each.codes]
        for each in (dates, ends)
    )

    def fault(place: int) -> Message:
        words = "Row {row} ends before it starts, or covers more than {most} days."
        return say("wrong_type", words, row=cells.rows[place], most=LONGEST_PERIOD)

    check = Check((lasts < firsts) | (lasts - firsts >= LONGEST_PERIOD), fault)
    return Coded(
        [day and day.isoformat() for day in ends.values], ends.codes, [*ends.checks, check]
    )


def _labels(columns: dict[str, Coded], count: int) -> tuple[Ints, dict[int, Label]]:
    """Return the key of each of `count` rows' labels, and the labels by key."""
    if not columns:
        return np.full(count, NO_LABEL), {}
    kinds = np.zeros(count, dtype=np.intp)
    for column in columns.values():
        together = kinds * len(column.values) + column.codes
        _, firsts, kinds = np.unique(together, return_index=True, return_inverse=True)
    labels: list[Label] = [
        {name: own for name, it in columns.items() if (own := it.values[it.codes[row]]) is not None}
        for row in firsts.tolist()
    ]
    keys = list(map(label_key, labels))
    return np.array(keys, dtype=np.intp)[kinds], dict(zip(keys, labels, strict=True))


def _flags(cells: RecordCells, field: str) -> Coded:
    """Read a column of yes and no. A blank is None."""
    flags = cells.names(field)
    if (index := cells.layout.columns.get(field)) is None:
        return flags
    words = [(each or "").casefold() for each in flags.values]
    wrong = [word not in YES and word not in NO for word in words]
    marked = [word in YES if word else None for word in words]
    return cells.coded(index, cells.columns[index], marked, wrong, "yes or no")
