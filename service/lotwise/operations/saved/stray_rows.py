"""Rows that lie far from the rest of a file, such as a late credit or a mistyped year.

A file replaces all the days that it spans, so one such row would wipe out the weeks between.
"""

from datetime import date

import numpy as np

from lotwise.arrays import Ints
from lotwise.messages import Message, counted, say
from lotwise.operations.saved.contents import StoredTable
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.weeks import Scope
from lotwise.plant.rows import DatedRows

_MOST_STRAY, _THIN = 0.2, 0.25
"""Of the file's rows, and of its usual number a day."""
_LEFT_OUT = (
    "The file is of {first} to {last}, but has {rows} as far off as {day}, which were left out. If "
    "they are right, upload all the rows of their days, or set {mode:option} to replace."
)


def without_strays(
    old: StoredTable, new: StoredTable, scope: Scope, rows: SavedRows
) -> tuple[StoredTable, Scope, int, list[Message]]:
    """Drop a file's stray first and last rows, if they would wipe out saved ones.

    Returns the file's table and scope without them, their number, and what to say of them.
    """
    days = scope.days
    if not (new.blocks and old.dates and days[0] <= old.dates[1].toordinal()):
        return new, scope, 0, []
    sent = rows.dated(new)
    own = sent.series.days
    first, last = _dense_from(own, days[0]), -_dense_from(-own, -days[-1])
    if not _lacks_saved_rows(old, scope, rows, sent, days[0], first - 1):
        first = days[0]
    if not _lacks_saved_rows(old, scope, rows, sent, last + 1, days[-1]):
        last = days[-1]
    # A day's file is too short for that measure, and may bring a late return as well.
    end = max(
        old.days_by_source.get(it or "", (date.min,) * 2)[1] for it in scope.values
    ).toordinal()
    if first <= end < days[-1] and _lacks_saved_rows(old, scope, rows, sent, first, end):
        first = min(day for day in days if day > end)
    if (first, last) == (days[0], days[-1]):
        return new, scope, 0, []
    is_kept = (own >= first) & (own <= last)
    count = int((~is_kept).sum())
    said = {"first": first, "last": last, "day": days[0] if first > days[0] else days[-1]}
    dates = {name: date.fromordinal(day) for name, day in said.items()}
    remarks = [say("stray_date", _LEFT_OUT, rows=counted(count, "row"), **dates)] if count else []
    scope = scope._replace(days=[day for day in days if first <= day <= last])
    return rows.with_dated(new, sent.selected(is_kept)), scope, count, remarks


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
    old: StoredTable, scope: Scope, rows: SavedRows, sent: DatedRows, first: int, last: int
) -> bool:
    """Tell whether the file has at most half as many of those days' items as are saved."""
    blocks = [it for it in old.blocks if max(it.first or 0, first) <= min(it.last or 0, last)]
    saved = rows.dated(old, blocks)

    def count(own: DatedRows) -> int:
        is_within = (own.series.days >= first) & (own.series.days <= last)
        return len(np.unique((own.series.days * len(own.ids) + own.owners)[is_within]))

    return count(saved.selected(scope.on_any_day(saved))) >= max(2 * count(sent), 1)
