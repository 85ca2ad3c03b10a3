"""Lays a file of stock, orders, receipts or fixed lots over the saved rows of its source."""

from collections.abc import Callable, Set
from datetime import date
from typing import Any

from lotwise.messages import Message, abridged, say
from lotwise.operations.saved.contents import Days, StoredTable
from lotwise.operations.saved.incoming import Upload, ask_for_mode, names_of_sources, without_dates
from lotwise.operations.saved.rows import SavedRows
from lotwise.plant.item_ids import plain_id
from lotwise.plant.rows import DatedRows
from lotwise.schemas.tables import TABLES

_OTHER_GOODS = (
    "The saved {table} table, from {file:shown}, has rows of {goods}, and this file has none. Set "
    "{mode:option} to replace if they are gone, or to add to keep them beside this file's."
)
_WHICH_SOURCE = (
    "The saved {table} table is kept by source: {sources}. Say which this file is, with "
    "{source:option}; or set {mode:option} to replace, to replace them all."
)
_OTHER_FILE = (
    "The file has replaced today's {table} from {file:shown}. If the two should add up, restore "
    "the plant and upload this one with {source:option}."
)
_DECISIONS_LOST = {
    "orders": "The file lacks these extra orders, so they are gone: {rows}. Add any that holds.",
    "receipts": "The file overrules what was confirmed of these deliveries: {rows}. If that still "
    "holds, confirm it again.",
}


class DailyTable:
    """A saved table that describes one morning, beside a new file of it."""

    def __init__(self, name: str, old: StoredTable, upload: Upload, rows: SavedRows) -> None:
        self._name, self._old, self._upload, self._rows = name, old, upload, rows
        self._saved = self._owners(old)
        known = {source for _, source in self._saved}
        remembered = (
            upload.remembered_source if upload.remembered_source in {*known, *old.sources} else None
        )
        added = next(names_of_sources(upload.file)) if upload.mode == "add" else None
        self.source = upload.source or added or remembered
        self._replaced = known if upload.mode == "replace" and not self.source else {self.source}
        if not (self.source or upload.mode) and known and None not in known:
            sources = ", ".join(sorted(map(repr, known)))
            raise ask_for_mode("replace_or_add", _WHICH_SOURCE, table=name, sources=sources)

    def remarks(
        self, new: StoredTable, kind_of: Callable[[str | None], str | None], today: date
    ) -> list[Message]:
        """Ask or warn if a file of another name replaces rows. `kind_of` names an id's table."""
        old, upload = self._old, self._upload
        is_another = old.source and without_dates(old.source) != without_dates(upload.file)
        if upload.mode or self.source or not is_another or len(old.sources) > 1:
            return []
        saved = {kind_of(name) for name, source in self._saved if source in self._replaced}
        sent = {kind_of(name) for name, _ in self._owners(new)}
        for goods in sorted(filter(None, saved - sent)) if sent else ():
            raise ask_for_mode(
                "replace_or_add", _OTHER_GOODS, table=self._name, file=old.source, goods=goods
            )
        if saved and old.blocks != new.blocks and date.fromtimestamp(old.updated_at) == today:
            return [say("rows_replaced", _OTHER_FILE, table=self._name, file=old.source)]
        return []

    def merged(self, new: StoredTable, morning: date) -> StoredTable:
        """Return the file's rows with those of the other sources. `morning` is the file's."""
        rows, old, source = self._rows, self._old, self.source
        others = {each for _, each in self._saved} - self._replaced
        if not (source or others):
            return new
        if TABLES[self._name].is_series:
            saved, sent = rows.dated(old), rows.dated(new)
            if source:
                sent = sent.with_label("source", source, sent.having("source", {None}))
            stored = rows.with_dated(
                new, DatedRows.concatenated([saved.selected(saved.having("source", others)), sent])
            )
            stored.faults = [
                *(it for it in old.faults if it.source not in self._replaced),
                *(it._replace(source=source) for it in new.faults),
            ]
        else:
            own = {"source": source} if source else {}
            kept = [row for row in rows.listed(old) if row.fields.get("source") in others]
            listed = [row._replace(fields=own | row.fields) for row in rows.listed(new)]
            stored = rows.with_listed(self._name, new, [*kept, *listed])
        days = {it or "": old.sources.get(it or "", Days(old.as_of, old.as_of)) for it in others}
        stored.sources = dict(sorted((days | {source or "": Days(morning, morning)}).items()))
        return stored

    def _owners(self, table: StoredTable) -> Set[tuple[str | None, str | None]]:
        """Return the distinct pairs of item and source in a table."""
        if not TABLES[self._name].is_series:
            rows = (row.fields for row in self._rows.listed(table))
            return {(each.get("item_id"), each.get("source")) for each in rows}
        dated = self._rows.dated(table)
        sources, codes = dated.coded("source")
        pairs = {*zip(dated.owners.tolist(), codes.tolist(), strict=True)}
        return {(dated.ids[owner], sources[code]) for owner, code in pairs}


def on_decisions_lost(
    name: str, old: StoredTable, new: StoredTable, rows: SavedRows, morning: date
) -> list[Message]:
    """Name the coming orders that a planner adopted, or deliveries redated, that a file undoes."""

    def coming(table: StoredTable) -> list[dict[str, Any]]:
        own = (
            rows.dated(table).as_rows()
            if name == "orders"
            else (it.fields for it in rows.listed(table))
        )
        return [each for each in own if str(each.get("date", "")) >= morning.isoformat()]

    def key(row: dict[str, Any]) -> tuple[object, ...]:
        return plain_id(row.get("item_id", "")), row["date"], row.get("quantity")

    if name not in _DECISIONS_LOST or not old.rows:
        return []
    decided = [it for it in coming(old) if it.get("extra") or it.get("standing") == "confirmed"]
    kept = set(map(key, coming(new))) if decided else set()
    lost = [
        f"{each.get('reference') or each.get('item_id')} on {each['date']}"
        for each in decided
        if key(each) not in kept
    ]
    return (
        [say("decisions_replaced", _DECISIONS_LOST[name], rows=abridged(lost, 5))] if lost else []
    )
