"""A list of events, whose dates may be weeks and whose uplift may be a percentage."""

from collections.abc import Iterator

import numpy as np

from lotwise.errors import invalid
from lotwise.messages import Message
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.dates import period_named
from lotwise.tables.readers.periods import first_days, forecast_days, stated_periods
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.record_cells import RecordCells
from lotwise.tables.readers.record_columns import DATE
from lotwise.tables.readers.record_rows import RecordRows
from lotwise.tables.readers.records import RecordTable

_LARGEST_BARE_UPLIFT = 4
_PERCENT_OR_NOT = (
    "Column {column} holds an {uplift} of {value:g}, which would be {times:g} times the usual "
    "demand. Write {value:g}% if that is meant, or head the column with %. If it is right, write "
    "{percent:g}%."
)


class EventTable(RecordTable):
    def records_in(self, rows: RecordRows) -> Records:
        """Keep a cancelled row as one that is called off, so that it replaces a saved one."""
        dates = rows.cells.moments(DATE)
        has_a_date = np.array([day is not None for day in dates.values], dtype=bool)[dates.codes]
        called_off = rows.left_out_by_status & has_a_date
        rows.counts |= called_off
        records = super().records_in(rows)
        for place in np.flatnonzero(called_off[rows.counts]).tolist():
            records.columns["called_off"][place] = "yes"
        return records

    def review(self, cells: RecordCells, records: Records) -> Iterator[Message]:
        _check_uplifts(cells)
        places = {row: place for place, row in enumerate(cells.rows)}
        rows = [places[row] for row in records.rows]
        dates = cells.moments(DATE)
        days = first_days(cells, list(dates.values), cells.written_dates)
        firsts, lasts = forecast_days(days, stated_periods(cells, cells.written_dates, None), "day")
        columns, ends = records.columns, cells.layout.columns.get("end_date")
        for place, row in enumerate(rows):
            first, last = firsts[dates.codes[row]], lasts[dates.codes[row]]
            if (end := columns["end_date"][place]) and ends is not None:
                # An event from week 9 to week 10 includes all of week 10.
                period = period_named(cells.columns[ends].text_at(row))
                last = forecast_days([end], [period], "day")[1][0] or end
            columns["date"][place], columns["end_date"][place] = first, last
        return iter(())


def _check_uplifts(cells: RecordCells) -> None:
    """Refuse a bare 50, which is more likely 50% than fifty times as much again."""
    if (index := cells.layout.columns.get("uplift")) is None or cells.is_in_percent(index):
        return
    for cell, number in zip(cells.columns[index].cells, cells.written(index), strict=True):
        if number and "%" not in text_of(cell) and (value := number.value) > _LARGEST_BARE_UPLIFT:
            said = {"value": value, "times": value + 1, "percent": 100 * value}
            raise invalid(
                "/columns",
                "ambiguous_number",
                _PERCENT_OR_NOT,
                column=cells.table.label(index),
                **said,
            )
