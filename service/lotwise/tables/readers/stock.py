"""The stock, of which a date may be the expiry, the day of a count, or neither."""

import re
from collections.abc import Iterator

from lotwise.messages import Message, say
from lotwise.tables.readers.column_samples import Samples
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.record_cells import RecordCells
from lotwise.tables.readers.records import RecordTable

_OF_A_COUNT = re.compile(
    r"^((stock|count|inventory|report) ?)?(date|datum|day)$|as of|snapshot|stichtag", re.IGNORECASE
)
_SEVERAL_COUNTS = (
    "An item's rows were added up although they differ in column {column}. If each date is a "
    "count of the same stock, keep only the last."
)
_MAY_BE_EXPIRY = (
    "The stock has no expiry dates, and the dates in column {column} were not used. If they are "
    "those, map it to {expiry_date} with {columns:option}; if not, ignore it."
)


class StockTable(RecordTable):
    def review(self, cells: RecordCells, records: Records) -> Iterator[Message]:
        table, layout, samples = cells.table, cells.layout, Samples(cells.table)
        ids = records.columns["item_id"]
        for index, seen in cells.unused.items():
            if index in layout.chosen or not samples.holds_dates(index, serials=False):
                continue
            if _OF_A_COUNT.search(table.headers[index]):
                if len(seen - {""}) > 1 and len(set(ids)) < len(ids):
                    yield say("mixed_rows", _SEVERAL_COUNTS, column=table.label(index))
            elif "expiry_date" not in layout.columns:
                yield say("column_left_out", _MAY_BE_EXPIRY, column=table.label(index))
