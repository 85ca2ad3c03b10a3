"""A saved plant as it is after a request."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from lotwise.messages import Message, say
from lotwise.operations.saved.blocks import dated_rows, listed_rows
from lotwise.operations.saved.contents import (
    Confirmation,
    Contents,
    Notes,
    ReadBlocks,
    StoredTable,
)
from lotwise.operations.saved.incoming import Incoming
from lotwise.operations.saved.merging import merged
from lotwise.operations.saved.remarks import fields_in, on_history, on_item_list, on_units
from lotwise.operations.saved.stray_rows import without_strays
from lotwise.plant.item_ids import matcher, mixed_units, unknown_items
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.saved_plant import SavedSettings, TableChange
from lotwise.schemas.tables import TABLES
from lotwise.tables.column_units import AS_IN_ITEMS

_MOST_CORRECTIONS = 50
_WEEKS_MATCHED = 13


@dataclass
class Change:
    """A saved plant after a request, with what the request did to it."""

    contents: Contents
    notes: Notes
    blocks: dict[str, bytes] = field(default_factory=dict)
    """Those that may be new, by their digests."""
    tables: list[TableChange] = field(default_factory=list)
    warnings: list[PlanWarning] = field(default_factory=list)

    def remark(self, table: str, messages: Iterable[Message]) -> None:
        self.warnings += [PlanWarning.of(each, f"/{table}") for each in messages]


def changed(
    old: Contents, notes: Notes, incoming: Incoming, read: ReadBlocks, now: float, *, whole: bool
) -> Change:
    """Lay a request over a saved plant. If it is of the `whole` plant, what it leaves out goes."""
    settings = SavedSettings(**({} if whole else dict(old.settings)) | incoming.settings)
    outcome = Change(Contents(settings=settings), notes.model_copy(deep=True))
    tables, fresh = {} if whole else dict(old.tables), set[str]()
    for name, sent in incoming.tables.items():
        before = old.tables.get(name, StoredTable())
        new, strays = without_strays(before, sent, read, date.fromtimestamp(now))
        stored, blocks, change = merged(name, before, new, read)
        outcome.blocks |= {each.entry.digest: each.data for each in blocks}
        outcome.tables.append(change)
        if name in old.tables and _is_same(stored, before):
            tables[name] = before
        else:
            tables[name], fresh = stored, fresh | {name}
        if new.span:
            outcome.remark(name, strays)
            outcome.remark(name, on_history(before, new.span, change, settings.sales_period))
        elif name == "items" and incoming.files:
            outcome.remark(name, on_item_list(before, new, read))
        both = {f"the saved {name}": before.item_units, name: new.stored.item_units}
        outcome.warnings += mixed_units({table: dict(units) for table, units in both.items()})
    for name in old.tables.keys() - tables.keys():
        outcome.tables.append(TableChange(table=name, removed=old.tables[name].rows))
    outcome.contents.tables = {it: tables[it] for it in TABLES if it in tables}
    _stamp(outcome, old, incoming.tables.keys() - fresh, fresh, now)
    _remember(outcome.notes, incoming)

    def read_any(digests: Iterable[str]) -> Iterator[bytes]:
        return (outcome.blocks.get(each) or next(read([each])) for each in digests)

    as_sent = Contents(settings=settings, tables=tables)
    if "items" in fresh:
        _follow_units_of_items(outcome, tables.keys() - incoming.tables.keys(), read_any)
    for name in (each for each in tables if each in old.tables and not TABLES[each].is_series):
        if tables[name].blocks == old.tables[name].blocks:
            outcome.remark(name, on_units(old, as_sent, name, read_any))
    outcome.warnings += _unknown_ids(outcome.contents, incoming, read_any)
    units = {name: dict(each.item_units) for name, each in tables.items()}
    if any(each.stored.item_units for each in incoming.tables.values()):
        outcome.warnings += mixed_units(units)
    return outcome


def _is_same(one: StoredTable, other: StoredTable) -> bool:
    return (one.blocks, one.units, one.faults) == (other.blocks, other.units, other.faults)


def _follow_units_of_items(outcome: Change, names: set[str], read: ReadBlocks) -> None:
    """Give the new item list's units of time to saved columns that named none of their own."""
    tables, units = outcome.contents.tables, outcome.contents.settings.units
    for name in sorted(each for each in names if not TABLES[each].is_series):
        table = tables[name]
        unstated = fields_in(read(table.digests)) - table.units.keys() if table.source else set()
        for each, unit in tables["items"].units.items():
            if each in unstated and not getattr(units, each) and unit != units.of(each):
                table = tables[name] = table.model_copy(
                    update={"units": table.units | {each: unit}}
                )
                outcome.remark(
                    name, [say("unit_assumed", AS_IN_ITEMS, table=name, name=each, unit=unit)]
                )


def _stamp(outcome: Change, old: Contents, same: set[str], fresh: set[str], now: float) -> None:
    """Date each changed table today, or the day after the last sale if that is later."""
    tables, confirmed = outcome.contents.tables, outcome.notes.confirmed
    dates = tables.get("sales", StoredTable()).dates
    as_of = max(date.fromtimestamp(now), dates[1] + timedelta(1) if dates else date.min)
    if "sales" not in old.tables and dates:
        for name in tables.keys() - fresh:
            tables[name] = tables[name].model_copy(update={"as_of": max(as_of, tables[name].as_of)})
    for name in fresh:
        tables[name].updated_at, tables[name].as_of = now, as_of
    kept = {name: each for name, each in confirmed.items() if name in tables.keys() - fresh}
    outcome.notes.confirmed = kept | dict.fromkeys(same, Confirmation(now, as_of))


def _remember(notes: Notes, incoming: Incoming) -> None:
    new = {(each.headings, each.table) for each in incoming.corrections}
    others = [each for each in notes.corrections if (each.headings, each.table) not in new]
    notes.corrections = [*incoming.corrections, *others][:_MOST_CORRECTIONS]


def _unknown_ids(contents: Contents, incoming: Incoming, read: ReadBlocks) -> Iterator[PlanWarning]:
    """Warn of unknown items in the tables that came; with new items, in the saved ones too."""
    if not contents.tables.get("items", StoredTable()).rows:
        return
    lists = (contents.tables[name] for name in ("materials", "items") if name in contents.tables)
    rows = (row.fields for each in lists for row in listed_rows(read(each.digests)))
    known = {each["id"]: each.get("name") for each in rows if "id" in each}
    match = matcher(known)
    for name, table in contents.tables.items():
        if "item_id" not in TABLES[name].fields or not {name, "items"} & incoming.tables.keys():
            continue
        new = incoming.tables.get(name)
        blocks = [it.data for it in new.blocks] if new else read(table.digests[-_WEEKS_MATCHED:])
        if TABLES[name].is_series:
            dated = dated_rows(blocks)
            counts = dict(zip(dated.ids, np.bincount(dated.owners).tolist(), strict=True))
        else:
            counts = Counter(row.fields.get("item_id") for row in listed_rows(blocks))
        unknown = [it for it in counts if match(it) not in known and (it or len(known) > 1)]
        if unknown:
            count = sum(counts[each] for each in unknown)
            yield unknown_items(name, unknown, count, known, "which plans will leave out")
