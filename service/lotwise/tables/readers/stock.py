"""The stock: only its last count, and what is on hold from the day of its release."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.errors import invalid
from lotwise.messages import counted, say
from lotwise.tables.formats.coded_cells import CodedCells
from lotwise.tables.parsing.dates import time_of_day
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.record_rows import RecordRows
from lotwise.tables.readers.records import RecordTable
from lotwise.tables.readers.statuses import is_place

_LAST_COUNT = (
    "Column {column} has several counts of the same stock, so only each item's last was used. "
    "That left out {rows}."
)
_COUNTS_OR_LOTS = (
    "An item's rows differ in column {column}. If they are counts of the same stock, of which the "
    "last holds, map it to {counted_on} with {columns:option}. If they add up, ignore it."
)
_NOT_COUNTED = (
    "The stock in column {column} was not counted. If it will be released, give it a "
    "{release_date}."
)


class StockTable(RecordTable):
    def records_in(self, rows: RecordRows) -> Records:
        if "counted_on" in rows.layout.columns:
            self._skip_earlier_counts(rows)
        could_count = rows.counts.copy()
        records = super().records_in(rows)
        self._add_stock_on_hold(rows, records, could_count)
        return records

    def _skip_earlier_counts(self, rows: RecordRows) -> None:
        """Keep each item's last count in each place. Lots of different days are no counts."""
        cells, columns = rows.cells, rows.layout.columns
        index, spec = columns["counted_on"], self.column("counted_on")
        assert spec
        dates = cells.moments(spec)
        days = np.array([day.toordinal() if day else 0 for day in dates.values], float)[dates.codes]
        places = [at for at in rows.layout.statuses if is_place(cells.table.headers[at])]
        places += [columns["item_id"]] if "item_id" in columns else []
        lots = [columns[name] for name in ("lot", "expiry_date") if name in columns]

        times = np.array([*map(time_of_day, cells.columns[index].cells)])[dates.codes]

        def is_earlier(indices: list[int], moments: Floats) -> Bools:
            groups = CodedCells.kinds_of([cells.columns[at] for at in indices], len(days))
            last = np.zeros(len(days))
            np.maximum.at(last, groups, moments)
            return (days > 0) & (moments < last[groups])

        earlier, recounted = is_earlier(places, days), is_earlier(places + lots, days + times)
        column = cells.table.label(index)
        # Without lots, two rows of one morning may be a recount, or two shelves.
        is_open = (earlier.any() and not recounted.any()) or (
            not lots and (recounted & ~earlier).any()
        )
        if is_open and index not in rows.layout.chosen:
            raise invalid("/columns", "ambiguous_column", _COUNTS_OR_LOTS, column=column)
        if not (earlier := earlier | recounted).any():
            return
        count = counted(int((earlier & rows.counts).sum()), "row")
        rows.say(say("earlier_counts", _LAST_COUNT, column=column, rows=count), "/columns")
        rows.skip(earlier, "superseded")

    def _add_stock_on_hold(self, rows: RecordRows, records: Records, could_count: Bools) -> None:
        """Make a record of its own of a quantity on hold, if its row has a date of release."""
        cells, arrays = rows.cells, rows.arrays
        is_dated = np.array([isinstance(it, date) for it in arrays["release_date"]], dtype=bool)
        waiting = np.zeros(len(is_dated))
        for name in ("blocked", "held"):
            if (spec := self.column(name)) and name in rows.layout.columns:
                own = np.abs(np.nan_to_num(cells.numbers(spec).by_row(float))) * could_count
                waiting += own * is_dated
                if name == "held" and own[~is_dated].any():
                    column = cells.table.label(rows.layout.columns[name])
                    rows.say(say("held", _NOT_COUNTED, column=column), "/columns")
        if not len(places := np.flatnonzero(waiting)):
            return
        columns: Mapping[str, list[Any]] = records.columns
        for place in np.flatnonzero(waiting[rows.counts]).tolist():
            columns["release_date"][place] = None
        for name, own in (arrays | {"quantity": waiting}).items():
            columns[name].extend(own[places].tolist())
        records.rows = [*records.rows, *(cells.rows[place] for place in places.tolist())]
