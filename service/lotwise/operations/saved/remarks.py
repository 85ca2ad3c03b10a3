"""What a change to a saved plant does that its sender may not have meant."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from lotwise.errors import invalid
from lotwise.messages import Message, counted, field, listed, say
from lotwise.operations.saved.blocks import listed_rows
from lotwise.operations.saved.contents import Contents, ReadBlocks, StoredTable
from lotwise.operations.saved.incoming import IncomingTable
from lotwise.plant.timeline import period_doubts
from lotwise.schemas.plant import SalesPeriod
from lotwise.schemas.saved_plant import TableChange
from lotwise.tables.readers.reader import Span

_LONGEST_GAP = {"day": 4, "week": 7, "month": 31}


def fields_in(blocks: Iterable[bytes]) -> set[str]:
    """Return the fields that any row in these blocks has. The table must not be a series."""
    return {name for row in listed_rows(blocks) for name in row.fields}


def on_history(
    old: StoredTable, span: Span, change: TableChange, period: SalesPeriod
) -> Iterator[Message]:
    """Warn of removed rows, a gap or a wrong period, after a file was added to a history."""
    if change.removed:
        words = (
            "The file spans the items and days of {rows} of the saved {table}, and lacks them, so "
            "they were removed. If it holds only a part of those days' rows, restore the plant."
        )
        yield say("rows_removed", words, rows=counted(change.removed, "row"), table=change.table)
    if change.table != "sales":
        return
    yield from period_doubts(np.diff(span.days), period)
    if period != "day" and (np.diff(span.days) == 1).sum() >= 3:
        words = (
            "The file has sales for single days, but each row of this plant covers a {period}. If "
            "it does not, restore the plant, or set its {sales_period:option}."
        )
        yield say("wrong_period", words, period=period)
    if old.dates and span.days:
        last, first = old.dates[1], date.fromordinal(span.days[0])
        if (first - last).days > _LONGEST_GAP[period]:
            words = (
                "The saved sales end on {last}, and the file starts on {first}. The days between "
                "count as days without sales until a file brings them."
            )
            yield say("gap", words, last=last, first=first)


def on_item_list(old: StoredTable, new: IncomingTable, read: ReadBlocks) -> Iterator[Message]:
    """Warn if the new item list lacks saved fields. Refuse it if it may be another table."""
    had = fields_in(read(old.digests)) - {"id"}
    has = fields_in(each.data for each in new.blocks)
    if not (lost := had - has):
        return
    names = listed(map(field, sorted(lost)))
    if new.is_assumed and len(lost) > len(had & has):
        words = (
            "By its headings the file could only be the item list, but it lacks {names}, which the "
            "saved one has. Say what it holds with {table:option}."
        )
        raise invalid("/table", "ambiguous_table", words, names=names)
    yield say("fields_removed", "The saved items had {names}, and the file has not.", names=names)


def on_units(old: Contents, new: Contents, name: str, read: ReadBlocks) -> Iterator[Message]:
    """Warn if a table's unchanged numbers have come to be in another unit of time."""
    before, after = (each.tables[name].units_in(each.settings.units) for each in (old, new))
    if changed := {each for each in after.measures if before.of(each) != after.of(each)}:
        words = (
            "In the saved {table}, the same numbers of {name} are now by the {new}, not the {old}."
        )
        for each in sorted(changed & fields_in(read(new.tables[name].digests))):
            units = {"old": before.of(each), "new": after.of(each)}
            yield say("unit_changed", words, table=name, name=field(each), **units)
