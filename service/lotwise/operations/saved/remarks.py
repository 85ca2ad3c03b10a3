"""What a change to a saved plant does that its sender may not have meant."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from lotwise.messages import Message, field, listed, say
from lotwise.operations.saved.blocks import ListedRow
from lotwise.operations.saved.contents import Contents, StoredTable
from lotwise.operations.saved.incoming import Incoming
from lotwise.operations.saved.rows import SavedRows
from lotwise.plant.events import items_named_in
from lotwise.plant.item_ids import Matcher, plain_id, unknown_items
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.tables import REFERS_TO, TABLES

_MOST_GONE = 5


def fields_in(table: StoredTable, rows: SavedRows) -> set[str]:
    """Return the fields that any row of a table has. It must not be a series."""
    return {name for row in rows.listed(table) for name in row.fields}


def on_unknown_ids(
    plant: Contents, known: dict[str, str | None], incoming: Incoming, rows: SavedRows
) -> Iterator[PlanWarning]:
    """Warn of unknown items in the tables that came; with new items, in the saved ones too."""
    if not plant.tables.get("items", StoredTable()).rows:
        return
    match = Matcher(known)
    for name, table in plant.tables.items():
        if "item_id" not in TABLES[name].fields or not {name, "items"} & incoming.tables.keys():
            continue
        new = incoming.tables.get(name)
        if TABLES[name].is_series:
            dated = rows.dated(new.stored) if new else rows.recent(table)
            counts = dict(zip(dated.ids, np.bincount(dated.owners).tolist(), strict=True))
        elif name == "events":
            counts = _items_of_events(rows.listed(new.stored if new else table), plant, rows, match)
        else:
            own = rows.listed(new.stored if new else table)
            counts = Counter(row.fields.get("item_id") for row in own)
        unknown = [it for it in counts if match(it) not in known and (it or len(known) > 1)]
        if unknown:
            count = sum(counts[each] for each in unknown)
            yield unknown_items(name, unknown, count, known, "which plans will leave out")


def on_ids_that_went(old: Contents, new: Contents, rows: SavedRows) -> Iterator[PlanWarning]:
    """Warn of each line, family, material or customer that is gone, but is still named."""
    words = (
        "{name:shown} is no longer among the {table}, but the {others} still name it. If it was "
        "renamed, rename it there too."
    )
    for key, table in REFERS_TO.items():
        before, after = (each.tables.get(table, StoredTable()) for each in (old, new))
        if table == "items" or before.blocks == after.blocks:
            continue
        kept = {plain_id(row.fields.get("id", "")) for row in rows.listed(after)}
        ids = (row.fields["id"] for row in rows.listed(before) if "id" in row.fields)
        gone = [name for name in ids if plain_id(name) not in kept][:_MOST_GONE]
        named = _named_by(new, key, rows) if gone else {}
        for name in gone:
            if others := listed(it for it, own in named.items() if plain_id(name) in own):
                message = say("id_gone", words, name=name, table=table, others=others)
                yield PlanWarning.of(message, f"/{table}")


def _named_by(plant: Contents, key: str, rows: SavedRows) -> dict[str, set[str]]:
    """Return the values that each table, and the defaults, have in a field."""
    values = {"defaults": [getattr(plant.settings.defaults, key, None)]}
    for name, table in (it for it in plant.tables.items() if key in TABLES[it[0]].fields):
        if TABLES[name].is_series:
            values[name] = [*rows.recent(table).coded(key)[0]]
        else:
            values[name] = [row.fields.get(key) for row in rows.listed(table)]
    return {name: {plain_id(it) for it in own if it} for name, own in values.items()}


def _items_of_events(
    events: Iterable[ListedRow], plant: Contents, rows: SavedRows, match: Matcher
) -> Counter[str | None]:
    """Count the events by item. One may name none, several, or a family in place of an item."""
    items = rows.listed(plant.tables["items"])
    families = {plain_id(row.fields.get("family_id", "")) for row in items}
    named = (it for row in events for it in items_named_in(row.fields.get("item_id"), match))
    return Counter(name for name in named if plain_id(name) not in families)


def on_units(old: Contents, new: Contents, name: str, rows: SavedRows) -> Iterator[Message]:
    """Warn if a table's unchanged numbers have come to be in another unit of time."""
    before, after = (each.tables[name].units_in(each.settings.units) for each in (old, new))
    if changed := {each for each in after.measures if before.of(each) != after.of(each)}:
        words = (
            "In the saved {table}, the same numbers of {name} are now by the {new}, not the {old}."
        )
        for each in sorted(changed & fields_in(new.tables[name], rows)):
            units = {"old": before.of(each), "new": after.of(each)}
            yield say("unit_changed", words, table=name, name=field(each), **units)
