"""Rows that lie far from the rest of a file, such as a late credit or a mistyped year.

A file replaces all the days that it spans, so one such row would wipe out the weeks between.
"""

from datetime import date
from itertools import pairwise

import numpy as np

from lotwise.arrays import Ints
from lotwise.messages import Message, counted, say
from lotwise.operations.saved.blocks import dated_blocks, dated_rows
from lotwise.operations.saved.contents import ReadBlocks, StoredTable
from lotwise.operations.saved.incoming import IncomingTable
from lotwise.operations.saved.merging import LONGEST_PAUSE, of_items
from lotwise.tables.readers.reader import Span

_MOST_STRAY, _THIN = 0.2, 0.25
"""Of the file's rows, and of its usual number a day."""
_LEFT_OUT = (
    "The file is of {first} to {last}, but has {rows} as far off as {day}, which were left out. If "
    "they are right, upload a file with all the rows of their days."
)


def without_strays(
    old: StoredTable, new: IncomingTable, read: ReadBlocks, today: date
) -> tuple[IncomingTable, list[Message]]:
    """Drop a file's stray first and last rows, if they would wipe saved ones or lie far ahead."""
    if not (new.span and new.blocks):
        return new, []
    days = new.span.days
    overlaps = old.dates and days[0] <= old.dates[1].toordinal()
    leaps = [a for a, b in pairwise(days) if b - a > LONGEST_PAUSE and b > today.toordinal()]
    if not (overlaps or leaps):
        return new, []
    rows = dated_rows(each.data for each in new.blocks)
    own = rows.series.days
    first, last = _dense_from(own, days[0]), -_dense_from(-own, -days[-1])
    if not _lacks_saved_rows(old, new.span, read, own, days[0], first - 1):
        first = days[0]
    is_future = leaps and last <= leaps[0]
    if not (is_future or _lacks_saved_rows(old, new.span, read, own, last + 1, days[-1])):
        last = days[-1]
    if (first, last) == (days[0], days[-1]):
        return new, []
    is_kept = (own >= first) & (own <= last)
    blocks, count = dated_blocks(rows.selected(is_kept)), int((~is_kept).sum())
    span = new.span._replace(days=[day for day in days if first <= day <= last])
    stored = new.stored.model_copy(update={"blocks": [each.entry for each in blocks]})
    said = {"first": first, "last": last, "day": days[0] if first > days[0] else days[-1]}
    dates = {name: date.fromordinal(day) for name, day in said.items()}
    remarks = [say("stray_date", _LEFT_OUT, rows=counted(count, "row"), **dates)] if count else []
    left_out = new.left_out + count
    return new._replace(stored=stored, blocks=blocks, span=span, left_out=left_out), remarks


def _dense_from(days: Ints, first: int) -> int:
    """Return the day from which a file has about as many rows a day as in its middle."""
    low, high = np.quantile(days, [_MOST_STRAY, 1 - _MOST_STRAY], method="nearest")
    usual = ((days >= low) & (days <= high)).sum() / (high - low + 1)
    dates, counts = np.unique(days, return_counts=True)
    before = np.cumsum(counts) - counts
    lacking = _THIN * usual * (dates - first) - before
    lacking[before > _MOST_STRAY * len(days)] = 0
    return int(dates[lacking.argmax()]) if lacking.max() >= usual / 2 else first


def _lacks_saved_rows(
    old: StoredTable, span: Span, read: ReadBlocks, own: Ints, first: int, last: int
) -> bool:
    """Tell whether the file has fewer than half as many rows of those days as are saved."""
    blocks = [it for it in old.blocks if max(it.first or 0, first) <= min(it.last or 0, last)]
    saved = dated_rows(read(each.digest for each in blocks))
    days = saved.series.days[of_items(saved, span)]
    return bool(
        ((days >= first) & (days <= last)).sum() > 2 * ((own >= first) & (own <= last)).sum()
    )
