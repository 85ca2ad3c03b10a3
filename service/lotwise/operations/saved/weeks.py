"""Lays a new series over the saved one week by week, and counts what that changes."""

from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Ints
from lotwise.errors import TooLargeError
from lotwise.operations.saved.blocks import dated_blocks, week_of
from lotwise.operations.saved.contents import StoredTable
from lotwise.operations.saved.day_marks import with_saved_marks
from lotwise.operations.saved.rows import SavedRows
from lotwise.plant.rows import DatedRows
from lotwise.plant.timeline import STRAY_DAYS
from lotwise.schemas.saved_plant import TableChange
from lotwise.schemas.tables import MOST_DATED_ROWS


class Scope(NamedTuple):
    """The saved rows that a file speaks of, and so replaces."""

    ids: set[str | None]
    days: list[int]
    """Those that it has, in order. It speaks of the days between too, unless they are many."""
    label: str
    values: Collection[str | None]
    """Of that field of a row's label, such as the sources."""
    unspoken: Collection[str] = ()
    """The marks of a day, such as `exclude`, for which it has no column."""

    @property
    def spanned(self) -> Ints:
        stretches = (range(a, b) for a, b in pairwise(self.days) if b - a <= STRAY_DAYS)
        return np.array([*self.days, *(day for each in stretches for day in each)], dtype=np.intp)

    def on_any_day(self, rows: DatedRows) -> Bools:
        """Mark the rows of its items and values. In a plant of one item, any row is of it."""
        is_single = len({*self.ids, *rows.ids} - {None}) <= 1
        return (rows.of_items(self.ids) | is_single) & rows.having(self.label, self.values)


class Merged(NamedTuple):
    stored: StoredTable
    change: TableChange
    days_changed: set[int]
    """Those on which saved rows were replaced by others, or removed."""


def merged_weeks(
    name: str, old: StoredTable, new: StoredTable, scope: Scope | None, rows: SavedRows
) -> Merged:
    """Merge a series, reading only the saved weeks in its `scope`. Without one, all is replaced."""
    change, days_changed = TableChange(table=name), set[int]()
    entries = {week_of(each.first): each for each in old.blocks}
    fresh = {week_of(each.first): each for each in new.blocks}
    spanned = scope.spanned if scope else np.zeros(0, dtype=np.intp)
    weeks = entries.keys() & set(week_of(spanned).tolist()) if scope else set(entries)
    for week in [each for each in weeks if fresh.get(each) == entries[each]]:
        change.unchanged += fresh.pop(week).rows
        weeks.remove(week)
    rows.data([entries[week] for week in weeks])
    for week in sorted(weeks):
        before = rows.dated(old, [entries[week]])
        after = rows.dated(new, [fresh.pop(week)] if week in fresh else [])
        gone = np.ones(len(before.owners), dtype=bool)
        if scope:
            gone = scope.on_any_day(before) & np.isin(before.series.days, spanned)
        if scope and scope.unspoken:
            after = with_saved_marks(before.selected(gone), after, scope.unspoken)
        if scope and "exclude" in scope.unspoken:
            after = _with_exclusions(before.selected(gone), after)
        if _count(before.selected(gone), after, change, days_changed):
            del entries[week]
            both = DatedRows.concatenated([before.selected(~gone), after])
            entries |= {week_of(each.first): each for each in rows.add(dated_blocks(both))}
    change.added += sum(each.rows for each in fresh.values())
    entries |= fresh
    names_units = new.names_units or bool(scope and old.names_units)
    own = {"blocks": [entries[week] for week in sorted(entries)], "names_units": names_units}
    stored = new.model_copy(update=own)
    if stored.rows > MOST_DATED_ROWS:
        raise TooLargeError(f"{name} would have more than {MOST_DATED_ROWS:,} rows. Drop old ones.")
    return Merged(stored, change, days_changed)


def _slots(before: DatedRows, after: DatedRows) -> tuple[DatedRows, Ints, slice, slice]:
    """Join one week's old and new rows, and number their pairs of item and day."""
    both, count = DatedRows.concatenated([before, after]), len(before.owners)
    return both, both.owners * 7 + both.series.days % 7, slice(count), slice(count, None)


def _with_exclusions(before: DatedRows, after: DatedRows) -> DatedRows:
    """Keep the days that are marked `exclude`. A mark on a row of 0 may stand for an unread row."""
    if not before.series.excluded.any():
        return after
    _, slots, old, new = _slots(before, after)
    is_nothing, excluded = before.series.quantities == 0, before.series.excluded
    marks = after.series.excluded | np.isin(slots[new], slots[old][excluded & ~is_nothing])
    is_told = np.isin(slots[old], slots[new][(after.series.quantities != 0) | marks])
    still_unknown = before.selected(excluded & ~is_told)
    nothing = still_unknown.series._replace(quantities=0 * still_unknown.series.quantities)
    marked = after._replace(series=after.series._replace(excluded=marks))
    others = marked.selected(~np.isin(slots[new], slots[old][excluded & ~is_told]))
    return DatedRows.concatenated([others, still_unknown._replace(series=nothing)])


def _count(before: DatedRows, after: DatedRows, change: TableChange, days: set[int]) -> bool:
    """Count one week's changes by item and day, and return whether there are any."""
    both, slots, *parts = _slots(before, after)
    _, quantities, excluded, labels = both.series
    # With this sum, a quantity that goes to another customer is a change too.
    columns = (np.ones(len(slots)), quantities, excluded, (abs(quantities) + 1) * (labels % 10_007))
    old, new = (
        np.array([np.bincount(slots[part], each[part], 7 * len(both.ids)) for each in columns])
        for part in parts
    )
    same = np.isclose(old, new, rtol=1e-12, atol=0).all(axis=0)
    change.unchanged += int(new[0][same].sum())
    change.added += int(new[0][old[0] == 0].sum())
    change.replaced += int(new[0][~same & (old[0] > 0)].sum())
    change.removed += int(old[0][new[0] == 0].sum())
    differs = ~np.isclose(old[1], new[1], rtol=1e-12, atol=0) & (old[1] != 0)
    days.update(before.series.days[differs[slots[parts[0]]]].tolist())
    return not same.all()
