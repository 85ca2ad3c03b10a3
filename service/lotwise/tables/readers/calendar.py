"""A calendar that lists ordinary days too, with a column that tells them from closed ones."""

import re

import numpy as np

from lotwise.arrays import Bools
from lotwise.tables.formats.coded_cells import CodedCells
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.record_columns import NO, YES
from lotwise.tables.readers.record_rows import RecordRows
from lotwise.tables.readers.records import RecordTable
from lotwise.tables.readers.unknown_columns import question

_CLOSED = re.compile(r"clos|no[nt]\W?work|holiday|\boff\b|geschlossen|feiertag|frei|fermé|férié")
_OPEN = re.compile(
    r"(is )?(open|work(ing)?( ?days?)?|normal|regular|arbeitstag|geöffnet|offen|"
    r"(jour )?ouv(ert|ré))\??"
)
_FEWEST_OF_ALL_DAYS = 14


class CalendarTable(RecordTable):
    def records_in(self, rows: RecordRows) -> Records:
        cells, columns = rows.cells, rows.layout.columns
        has_no_hours = np.ones(len(cells.rows), dtype=bool)
        for name in {"hours", "overtime_hours"} & columns.keys():
            has_no_hours &= cells.columns[columns[name]].blanks
        for index in (cells.unused.keys() & cells.columns.keys()) - rows.layout.chosen:
            is_ordinary = _ordinary_days(
                cells.columns[index], cells.table.headers[index].casefold()
            )
            if is_ordinary is None:
                raise question(
                    cells.table.label(index), "hours", "whether a day is closed", ["yes"]
                )
            rows.skip(is_ordinary & has_no_hours, "status")
        records = super().records_in(rows)
        hours, overtime = (np.array(records.columns[it]) for it in ("hours", "overtime_hours"))
        records.columns["hours"][:] = np.where(
            np.isnan(overtime), np.nan_to_num(hours), hours
        ).tolist()
        return records


def _ordinary_days(column: CodedCells, header: str) -> Bools | None:
    """Mark the rows that a column calls working days; None if it has a yes of unknown meaning."""
    words = [text_of(cell).casefold() for cell in column.cells]
    if not {*words} <= YES | NO:
        is_open = np.array([bool(_OPEN.fullmatch(word)) for word in words])[column.codes]
        # In a list of all days, only the holidays have a name.
        has_all_days = len(column.codes) >= _FEWEST_OF_ALL_DAYS and column.blanks.mean() > 0.5
        ordinary: Bools = is_open | (column.blanks & has_all_days)
        return ordinary
    is_marked = np.array([word in YES for word in words], dtype=bool)[column.codes]
    if _CLOSED.search(header):
        return ~is_marked
    if _OPEN.fullmatch(header):
        return is_marked
    return (
        np.zeros(len(is_marked), dtype=bool)
        if re.search("recurr|annual|paid|all day", header)
        else None
    )
