"""Lays a new table over the saved one, and counts what that changes."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lotwise.arrays import Bools
from lotwise.errors import TooLargeError
from lotwise.operations.saved.blocks import (
    Block,
    ListedRow,
    dated_blocks,
    dated_rows,
    listed_rows,
    week_of,
)
from lotwise.operations.saved.contents import BlockEntry, ReadBlocks, StoredTable
from lotwise.operations.saved.incoming import IncomingTable
from lotwise.plant.rows import DatedRows
from lotwise.schemas.saved_plant import TableChange
from lotwise.schemas.tables import MOST_DATED_ROWS, TABLES
from lotwise.tables.readers.reader import Span

# A file that has no row for so long has a mistyped date, rather than a season without sales.
LONGEST_PAUSE = 90


class Merged(NamedTuple):
    stored: StoredTable
    blocks: list[Block]
    """Those that may be new."""
    change: TableChange


def merged(name: str, old: StoredTable, new: IncomingTable, read: ReadBlocks) -> Merged:
    change = TableChange(table=name, left_out=new.left_out, failed=new.failed)
    stored, blocks = new.stored.model_copy(), new.blocks
    if TABLES[name].is_series:
        stored.blocks, blocks = _merged_weeks(old, new, read, change)
    else:
        before = list(listed_rows(read(old.digests)))
        after = list(listed_rows(each.data for each in new.blocks))
        _count_listed(before, after, change)
        if [each[1:] for each in before] == [each[1:] for each in after]:
            stored.blocks = old.blocks
    if new.span:
        stored.item_units = list(dict([*old.item_units, *stored.item_units]).items())
    change.rows = stored.rows
    if change.rows > MOST_DATED_ROWS:
        raise TooLargeError(f"{name} would have more than {MOST_DATED_ROWS:,} rows. Drop old ones.")
    return Merged(stored, blocks, change)


def _merged_weeks(
    old: StoredTable, new: IncomingTable, read: ReadBlocks, change: TableChange
) -> tuple[list[BlockEntry], list[Block]]:
    """Merge a series week by week, reading only the saved weeks that the new rows span."""
    entries = {week_of(each.first): each for each in old.blocks}
    fresh = {week_of(each.entry.first): each for each in new.blocks}
    spanned = _days_of(new.span) if new.span else None
    weeks = entries.keys() if spanned is None else entries.keys() & set(week_of(spanned).tolist())
    for week in [each for each in weeks if each in fresh and fresh[each].entry == entries[each]]:
        change.unchanged += fresh.pop(week).entry.rows
        weeks = weeks - {week}
    blocks, shared = [], sorted(weeks)
    for week, data in zip(shared, read(entries[each].digest for each in shared), strict=True):
        before = dated_rows([data])
        after = dated_rows([fresh.pop(week).data] if week in fresh else [])
        gone = np.ones(len(before.owners), dtype=bool)
        if new.span and spanned is not None:
            gone = of_items(before, new.span) & np.isin(before.series.days, spanned)
        if _count_dated(before.selected(gone), after, change):
            del entries[week]
            blocks += dated_blocks(DatedRows.concatenated([before.selected(~gone), after]))
    change.added += sum(each.entry.rows for each in fresh.values())
    blocks += fresh.values()
    entries |= {week_of(each.entry.first): each.entry for each in blocks}
    return [entries[week] for week in sorted(entries)], blocks


def _days_of(span: Span) -> Any:
    stretches = (range(a, b) for a, b in pairwise(span.days) if b - a <= LONGEST_PAUSE)
    return np.array([*span.days, *(day for each in stretches for day in each)], dtype=np.intp)


def of_items(rows: DatedRows, span: Span) -> Bools:
    """Mark the rows whose items a span speaks of. In a plant of one item, that is all rows."""
    ids = set(span.ids)
    is_single = len({*ids, *rows.ids} - {None}) <= 1
    return np.array([is_single or name in ids for name in rows.ids], dtype=bool)[rows.owners]


def _count_dated(before: DatedRows, after: DatedRows, change: TableChange) -> bool:
    """Count one week's changes by item and day, and return whether there are any."""
    both = DatedRows.concatenated([before, after])
    keys, size = both.owners * 7 + both.series.days % 7, 7 * len(both.ids)
    _, quantities, excluded, labels = both.series
    # With this sum, a quantity that goes to another customer is a change too.
    columns = (np.ones(len(keys)), quantities, excluded, (abs(quantities) + 1) * (labels % 10_007))
    old, new = (
        np.array([np.bincount(keys[part], each[part], size) for each in columns])
        for part in (slice(len(before.owners)), slice(len(before.owners), None))
    )
    same = np.isclose(old, new, rtol=1e-12, atol=0).all(axis=0)
    change.unchanged += int(new[0][same].sum())
    change.added += int(new[0][old[0] == 0].sum())
    change.replaced += int(new[0][~same & (old[0] > 0)].sum())
    change.removed += int(old[0][new[0] == 0].sum())
    return not same.all()


def _count_listed(before: list[ListedRow], after: list[ListedRow], change: TableChange) -> None:
    old, new = _by_key(before, change.table), _by_key(after, change.table)
    change.removed = sum(len(rows) for key, rows in old.items() if key not in new)
    change.added = sum(len(rows) for key, rows in new.items() if key not in old)
    change.unchanged = sum(len(rows) for key, rows in new.items() if old.get(key) == rows)
    change.replaced = len(after) - change.added - change.unchanged


def _by_key(rows: Iterable[ListedRow], table: str) -> dict[object, list[dict[str, Any]]]:
    keys = [it.name for it in TABLES[table].fields.values() if it.holds in ("text", "date")]
    found = defaultdict[object, list[dict[str, Any]]](list)
    for row in rows:
        found[row.fields.get("id") or tuple(map(row.fields.get, keys))].append(row.fields)
    return found
