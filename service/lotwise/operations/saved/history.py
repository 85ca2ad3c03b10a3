"""Adds a file to saved sales or production: to which source, and whether to ask first."""

from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotwise.errors import UploadConflictError, invalid
from lotwise.messages import Message, counted, say
from lotwise.operations.saved.contents import Days, StoredTable
from lotwise.operations.saved.coverage import with_file
from lotwise.operations.saved.incoming import IncomingTable, Upload, ask_for_mode, names_of_sources
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.stray_rows import without_strays
from lotwise.operations.saved.weeks import Merged, Scope, merged_weeks
from lotwise.plant.sales_marks import MARKS
from lotwise.plant.timeline import STRAY_DAYS
from lotwise.schemas.plant import SalesPeriod

_MOST_CORRECTED = 7
"""A file that changes more saved days, and brings no later one, may be another shop's."""
_DAYS_A_ROW = {"day": 1, "week": 7, "month": 30}
_REPLACE_OR_ADD = (
    " Set {mode:option} to replace if it corrects them, or to add if it comes on top, as another "
    "shop's would. Or say which shop it is of, with {source:option}."
)
_MANY_DAYS = (
    "The file changes the saved {table} of {days}, from {first} to {last}, and brings no later day."
)
_WHICH_SOURCE = (
    "The saved {table} all have a source, and the file has some of their items and days."
)
_FAR_AHEAD = (
    "The file has {table} of {day}, over {days} days after both today and any other {table}. Mend "
    "the date; or if it is right, set {mode:option} to replace."
)
_REPLACED = (
    "The file changed the saved {table} of {days}, from {first} to {last}. If it should come on "
    "top, as another shop's would, restore the plant and upload it with {source:option}."
)
_SOURCE_REPLACES = (
    "The file changes saved {table} of {name:shown}, and a source's files replace one another. To "
    "add it on top, give it another {source:option}; to correct them, leave out {mode:option}."
)
_SAME_ROWS = (
    "The source {name:shown} is new, but the same numbers are already saved for those days. Check "
    "its name. If they should count twice, set {mode:option} to add."
)
_NO_SOURCE = (
    "The file names no source, so it continues the {table} that have none. If it is of {sources}, "
    "restore the plant and upload it with {source:option}."
)


class Added(NamedTuple):
    merged: Merged
    remarks: list[Message]


class History:
    """A file of sales or production, beside the saved table."""

    def __init__(
        self, name: str, old: StoredTable, new: IncomingTable, rows: SavedRows, period: SalesPeriod
    ) -> None:
        self._name, self._old, self._new, self._rows, self._period = name, old, new, rows, period
        self._sources, self._is_confirmed = old.days_by_source, False

    def with_upload(self, upload: Upload, today: date) -> Added:
        """Merge the file. Raises where it could be a correction as well as another source."""
        assert self._new.span
        self._is_confirmed = upload.mode == "replace"
        if not upload.mode:
            self._check_dates(today)
        if upload.source or self._new.sources != {None}:
            return self._as_stated_source(upload)
        if upload.mode == "add":
            return self._as_new_source(upload)
        source = upload.remembered_source if upload.remembered_source in self._sources else None
        is_foreign = bool(self._sources) and not source and "" not in self._sources
        added = self._as_source(source, replaces_all=is_foreign)
        merged, said = added.merged, {"table": self._name}
        if days := merged.days_changed:
            said |= self._in_words(days)
        if upload.mode:
            return added
        if is_foreign and (days or merged.change.unchanged or merged.change.left_out):
            raise _question(_WHICH_SOURCE, **said)
        saved = self._sources.get(source or "")
        is_no_later = saved and self._new.span.days[-1:] <= [saved.last.toordinal()]
        if len(days) * _DAYS_A_ROW[self._period] > _MOST_CORRECTED and is_no_later:
            raise _question(_MANY_DAYS, **said)
        if days and not merged.change.removed:
            added.remarks.append(say("rows_replaced", _REPLACED, **said))
        if not source and (others := [repr(each) for each in self._sources if each]):
            added.remarks.append(
                say("source_assumed", _NO_SOURCE, sources=" or ".join(others), **said)
            )
        return added

    def _in_words(self, days: set[int]) -> dict[str, str]:
        first, last = (str(date.fromordinal(each(days))) for each in (min, max))
        return {"days": counted(len(days), self._period), "first": first, "last": last}

    def _check_dates(self, today: date) -> None:
        assert self._new.span
        known = max([today, *(each.last for each in self._sources.values())]).toordinal()
        days = self._new.span.days
        # A first history that is all of another year has nothing to disagree with.
        is_whole = not self._sources and len(days) > _MOST_CORRECTED
        for before, day in pairwise(days if is_whole else [known, *days]):
            if day - max(before, known) > STRAY_DAYS:
                said = {"table": self._name, "day": date.fromordinal(day), "days": STRAY_DAYS}
                raise ask_for_mode("far_ahead", _FAR_AHEAD, **said)

    def _as_stated_source(self, upload: Upload) -> Added:
        added, said = self._as_source(upload.source), {"table": self._name, "name": upload.source}
        if upload.mode == "add" and added.merged.days_changed:
            raise invalid("/mode", "limits_conflict", _SOURCE_REPLACES, **said)
        is_new = upload.source and upload.source not in self._sources
        if is_new and not upload.mode and self._repeats_saved_rows():
            raise ask_for_mode("replace_or_add", _SAME_ROWS, **said)
        return added

    def _repeats_saved_rows(self) -> bool:
        """Tell whether another source has this file's last days, in too much detail for chance."""
        saved, sent = self._rows.recent(self._old), self._rows.recent(self._new.stored)
        for source in self._sources:
            own = saved.selected(saved.having("source", {source or None}))
            days = np.intersect1d(own.series.days, sent.series.days)[-_MOST_CORRECTED:]
            one, other = (
                np.sort(it.series.quantities[np.isin(it.series.days, days)]) for it in (own, sent)
            )
            if len(set(one.tolist())) >= _MOST_CORRECTED and np.array_equal(one, other):
                return True
        return False

    def _as_new_source(self, upload: Upload) -> Added:
        """Store the file as a source named for it. A file that only continues one joins that."""
        for source in names_of_sources(upload.file):
            added = self._as_source(source)
            if not added.merged.days_changed:
                return added
        raise AssertionError

    def _as_source(self, source: str | None, *, replaces_all: bool = False) -> Added:
        new, rows = self._new, self._rows
        assert new.span
        stored, sources = new.stored, {each or source for each in new.sources}
        if source:
            own = rows.dated(stored)
            stored = rows.with_dated(
                stored, own.with_label("source", source, own.having("source", {None}))
            )
        replaced = {*sources, *self._sources} if replaces_all else sources
        scope = Scope(
            {*new.span.ids}, new.span.days, "source", replaced, {"exclude", *MARKS} - new.fields
        )
        strays, remarks = 0, list[Message]()
        if not self._is_confirmed:
            stored, scope, strays, remarks = without_strays(self._old, stored, scope, rows)
        merged = merged_weeks(self._name, self._old, stored, scope, rows)
        merged.change.left_out += strays
        if scope.days:
            days = Days(*map(date.fromordinal, (scope.days[0], scope.days[-1])))
            recent = rows.recent(self._old)
            for each in sorted(it or "" for it in sources):
                with_file(merged.stored, self._old, each, days, self._period, recent)
        merged.change.source = source
        return Added(merged, remarks)


def _question(words: str, **values: object) -> UploadConflictError:
    return ask_for_mode("replace_or_add", words + _REPLACE_OR_ADD, **values)
