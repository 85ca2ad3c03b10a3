"""Lays a file over a saved table that is no series, and counts what that changes."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from lotwise.errors import invalid
from lotwise.messages import Message, abridged, counted, field, listed, say
from lotwise.operations.saved.blocks import ListedRow
from lotwise.operations.saved.contents import StoredTable
from lotwise.operations.saved.incoming import IncomingTable, Upload
from lotwise.operations.saved.rows import SavedRows
from lotwise.plant.goods_units import unit_key
from lotwise.plant.item_ids import Matcher, plain_id
from lotwise.plant.plant import with_defaults
from lotwise.plant.units import restated
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.saved_plant import TableChange
from lotwise.schemas.tables import TABLES

_NAMES_SHOWN = 5
_KEPT = (
    "The saved {table} have {rows} that the file lacks, which stay: {names}. To remove them, set "
    "{mode:option} to replace."
)
_CLEARED = "The file is blank where the saved {table} had {names}, so that is gone: {rows}."
_NO_ITEM_LIST = (
    "By its headings the file could only be the item list, but it has none of an item's figures. "
    "Say what it holds with {table:option}."
)


class ListMerge:
    """A file's rows laid over those of a saved table whose spec has `merged_by`."""

    def __init__(
        self, name: str, old: StoredTable, new: IncomingTable, rows: SavedRows, match: Matcher
    ) -> None:
        self._spec, self._old, self._new, self._rows = TABLES[name], old, new, rows
        self._saved = [row for row in rows.listed(old) if name != "items" or "id" in row.fields]
        self._sent, self._match = rows.listed(new.stored), match
        self._cleared = defaultdict[str, int](int)
        dated = [it for it in self._sent if self._spec.merged_within_dates and "date" in it.fields]
        firsts = [str(it.fields["date"]) for it in dated]
        self._dates = (min(firsts), max(map(_last_day, dated))) if dated else None
        """The first and the last day of which the file speaks, if that limits what it replaces."""
        self.remarks: list[Message] = []
        if "id" in self._spec.merged_by:
            self._spell_ids_as_saved()

    def merged(self, upload: Upload, units: PlantUnits) -> StoredTable:
        """Return the new table. `units` are the plant's."""
        spec, new = self._spec, self._new
        if (
            new.is_assumed
            and spec.name == "items"
            and self._saved
            and not new.fields - {"id", "name", "unit"}
        ):
            raise invalid("/table", "ambiguous_table", _NO_ITEM_LIST)
        kept_units = {it: unit for it, unit in self._old.units.items() if it not in new.fields}
        stored = new.stored.model_copy(update={"units": kept_units | new.stored.units})
        before, after = self._old.units_in(units), stored.units_in(units)
        saved = self._grouped(_rescaled(row, before, after) for row in self._saved)
        sent = self._grouped(self._sent)
        if spec.keeps_fields:
            for key in (each for each in sent if each in saved):
                sent[key] = [self._over(saved[key][0], row) for row in sent[key]]
        lacking = [key for key in saved if key not in sent]
        if not lacking or (upload.mode == "replace" and not new.is_partial):
            rows = sorted((row for own in sent.values() for row in own), key=lambda it: it.row)
        else:
            every = (row for own in (saved | sent).values() for row in own)
            rows = [row._replace(row=number) for number, row in enumerate(every, 1)]
            if not (upload.mode or new.is_partial):
                self._remark_on({key: saved[key] for key in lacking})
        if self._cleared:
            names = listed(map(field, self._cleared))
            count = counted(sum(self._cleared.values()), "value")
            self.remarks.append(
                say("fields_removed", _CLEARED, table=spec.name, names=names, rows=count)
            )
        return self._rows.with_listed(spec.name, stored, rows)

    def _remark_on(self, kept: dict[tuple[Any, ...], list[ListedRow]]) -> None:
        """Name the saved rows that stay although the file lacks them. Past events go unsaid."""
        if self._dates:
            names = {plain_id(row.fields.get("name", "")) for row in self._sent}
            since = min(self._dates[0], date.today().isoformat())
            kept = {
                key: rows
                for key, rows in kept.items()
                if (key[0] or "") in names and _last_day(rows[0]) >= since
            }
        if kept:
            said = abridged([" ".join(filter(None, key)) for key in kept], _NAMES_SHOWN)
            count = counted(sum(map(len, kept.values())), "row")
            self.remarks.append(
                say("rows_kept", _KEPT, table=self._spec.name, rows=count, names=said)
            )

    def _spell_ids_as_saved(self) -> None:
        """Let 417 be the saved 000417, unless the file has that one too."""
        match = Matcher({row.fields["id"]: row.fields.get("name") for row in self._saved})
        own = {row.fields.get("id") for row in self._sent}
        for row in (each for each in self._sent if "id" in each.fields):
            if (name := match(row.fields["id"])) not in own:
                row.fields["id"] = name

    def _grouped(self, rows: Iterable[ListedRow]) -> dict[tuple[Any, ...], list[ListedRow]]:
        alike: dict[str, Callable[[Any], object]] = {"item_id": self._match, "unit": unit_key}
        alike |= {"name": plain_id, "family_id": plain_id}
        groups = defaultdict[tuple[Any, ...], list[ListedRow]](list)
        for row in rows:
            values = ((name, row.fields.get(name)) for name in self._spec.merged_by)
            key, day = (
                tuple(it and alike.get(name, str)(it) for name, it in values),
                row.fields.get("date"),
            )
            is_outside = self._dates and not self._dates[0] <= str(day) <= self._dates[1]
            groups[(*key, str(day)) if is_outside else key].append(row)
        return dict(groups)

    def _over(self, saved: ListedRow, row: ListedRow) -> ListedRow:
        """Return a file's row, with the saved row's fields for which the file has no column."""
        spoken = self._new.fields | row.fields.keys()
        for name in (
            it for it in saved.fields if it in spoken - row.fields.keys() and not row.fault
        ):
            self._cleared[name] += 1
        unspoken = {name: it for name, it in saved.fields.items() if name not in spoken}
        fields = with_defaults(row.fields, unspoken)
        counted_in = {
            name: unit
            for name, unit in saved.fields.get("counted_in", {}).items()
            if name not in spoken
        } | row.fields.get("counted_in", {})
        attributes = {
            name: value
            for name, value in saved.fields.get("attributes", {}).items()
            if f"attributes.{plain_id(name)}" not in spoken
        } | row.fields.get("attributes", {})
        nested = {"counted_in": counted_in, "attributes": attributes}
        fields = {name: it for name, it in (fields | nested).items() if it or name not in nested}
        # A cell that could not be read is mended only by a file that has its column.
        unread = saved.fault["pointer"].rpartition("/")[2] if saved.fault else None
        fault = saved.fault if unread in self._spec.fields.keys() - spoken else None
        return ListedRow(row.row, fields, row.fault or fault)


def _last_day(row: ListedRow) -> str:
    return str(row.fields.get("end_date") or row.fields.get("date", ""))


def _rescaled(row: ListedRow, before: PlantUnits, after: PlantUnits) -> ListedRow:
    return row if before == after else row._replace(fields=restated(row.fields, before, after))


def counted_changes(table: str, before: list[ListedRow], after: list[ListedRow]) -> TableChange:
    old, new = _by_key(before, table), _by_key(after, table)
    change = TableChange(table=table)
    change.removed = sum(len(rows) for key, rows in old.items() if key not in new)
    change.added = sum(len(rows) for key, rows in new.items() if key not in old)
    change.unchanged = sum(len(rows) for key, rows in new.items() if old.get(key) == rows)
    change.replaced = len(after) - change.added - change.unchanged
    return change


def _by_key(rows: Iterable[ListedRow], table: str) -> dict[object, list[dict[str, Any]]]:
    fields = TABLES[table].fields.values()
    units = {each.unit for each in TABLES[table].counted}
    keys = [it.name for it in fields if it.holds in ("text", "date") and it.name not in units]
    found = defaultdict[object, list[dict[str, Any]]](list)
    for row in rows:
        found[row.fields.get("id") or tuple(map(row.fields.get, keys))].append(row.fields)
    return found
