"""Lays a what-if's rows over a plant's tables."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from lotwise.errors import invalid
from lotwise.messages import field, listed
from lotwise.plant.from_json import tables_in_json
from lotwise.plant.item_ids import Matcher, unknown_items
from lotwise.plant.labels import Label
from lotwise.plant.orders import WHAT_IF
from lotwise.plant.plant import ONLY_ITEM
from lotwise.plant.rows import DatedRows, GivenTables, Row
from lotwise.schemas.production import ProductionSettings
from lotwise.schemas.table_spec import TableSpec
from lotwise.schemas.tables import TABLES


def with_what_if(given: GivenTables, request: ProductionSettings) -> GivenTables:
    """Return a copy of the tables with a what-if's rows added, and without those that it drops.

    A row replaces those that have its `identity`. Its times are in the item list's units.
    """
    tables, without = (
        each.model_dump(mode="json", exclude_defaults=True) if each else {}
        for each in (request.what_if, request.what_if_without)
    )
    units = request.units
    headed = {name: it for name, it in given.headed_units.items() if not getattr(units, name, None)}
    added = tables_in_json(tables, units.model_copy(update=headed), tables)
    rows = {
        name: [replace(it, fields=dict(it.fields)) for it in own]
        for name, own in given.rows.items()
    }
    names = list(dict.fromkeys([*given.names, *tables]))
    after = replace(
        given, series=dict(given.series), rows=rows, names=names, warnings=list(given.warnings)
    )
    sold = (it for own in given.series.values() for it in own.ids if it and not given["items"])
    known = dict.fromkeys(sold) | given.goods | added.goods
    if not (given["items"] or any(it for own in given.series.values() for it in own.ids)):
        known[ONLY_ITEM] = None
    match, only = Matcher(known), next(iter(known)) if len(known) == 1 else None
    _check_items(tables, known, given)

    def item_of(name: str | None) -> str | None:
        return match(name) or only

    for name in without:
        _leave_out(after, TABLES[name], tables_in_json(without, units, [name]), item_of)
    if added["recipes"]:
        added.rows["recipes"] = _in_each_version(added["recipes"], given["recipes"], item_of)
    for name, new in added.rows.items():
        rows[name] = _listed(TABLES[name], after[name], new, item_of)
    for name, dated in added.series.items():
        old = after.series.get(name, DatedRows.concatenated([]))
        after.series[name] = _dated(TABLES[name], old.renamed(item_of), dated.renamed(item_of))
    return after


def _leave_out(
    tables: GivenTables,
    spec: TableSpec,
    dropped: GivenTables,
    item_of: Callable[[str | None], str | None],
) -> None:
    """Remove the rows with the keys of the `dropped` ones. One that removes none is refused."""

    def identities(given: GivenTables) -> list[object]:
        dated = given.series.get(spec.name)
        rows = dated.as_rows() if dated else (row.fields for row in given[spec.name])
        return [_identity(spec, {**it, "item_id": item_of(it.get("item_id"))}) for it in rows]

    keys, found = identities(dropped), identities(tables)
    for place in (at for at, key in enumerate(keys) if key is None or key not in found):
        words = "The plant's {table} have no row with its {names}, so there is none to leave out."
        said = {"table": spec.name, "names": listed(map(field, spec.identity or spec.key))}
        raise invalid(f"/what_if_without/{spec.name}/{place}", "unknown_choice", words, **said)
    stays = [key not in keys for key in found]
    if dated := tables.series.get(spec.name):
        kept = dated.selected(np.array(stays, dtype=bool))
        tables.series[spec.name] = _with_faults(kept, dated)
    else:
        tables.rows[spec.name] = list(compress(tables.rows[spec.name], stays))


def _in_each_version(
    new: list[Row], old: list[Row], item_of: Callable[[str | None], str | None]
) -> list[Row]:
    """Put a row of a recipe that names no version into each version that its item has."""
    versions: dict[str | None, dict[str | None, Row]] = {}
    for row in old:
        versions.setdefault(item_of(row.item_id), {}).setdefault(row.fields.get("version"), row)
    rows = []
    for row in new:
        own = {} if "version" in row.fields else versions.get(item_of(row.item_id), {})
        for like in (each.fields for version, each in own.items() if version):
            shared = {
                it: like[it] for it in ("version", "status", "valid_from", "valid_to") if it in like
            }
            rows.append(replace(row, fields=shared | row.fields))
        if not own or None in own:
            rows.append(row)
    return rows


def _check_items(tables: dict[str, Any], known: dict[str, str | None], given: GivenTables) -> None:
    """Refuse a row of no known item. To leave it out would make anything look feasible."""
    match, names = Matcher(known), set(known)
    items = names - {row.fields.get("id") for row in given["materials"]}
    for table, rows in tables.items():
        for place, row in enumerate(rows if "item_id" in TABLES[table].fields else ()):
            name, allowed = row.get("item_id"), items if TABLES[table].is_series else names
            needs_a_name = len(items) > 1 and table != "events"
            if match(name) not in allowed and (name or needs_a_name):
                goods = {each: given.goods.get(each) for each in allowed}
                said = unknown_items(table, [name], 1, goods, "in the what-if").message
                raise invalid(
                    f"/what_if/{table}/{place}/item_id", "unknown_choice", "{it}", it=said
                )


def _identity(spec: TableSpec, fields: Label) -> tuple[object, ...] | None:
    """Return what tells a row from the others of its table. One without a reference has nothing."""
    names = spec.identity or spec.key
    if not names or ("reference" in names and not fields.get("reference")):
        return None
    return tuple(tuple(it) if isinstance(it, list) else it for it in map(fields.get, names))


def _listed(
    spec: TableSpec, old: list[Row], new: list[Row], item_of: Callable[[str | None], str | None]
) -> list[Row]:
    """Put each new row in the place of the first that it replaces, or else at the end."""

    def identity(row: Row) -> object:
        return _identity(spec, row.fields | {"item_id": item_of(row.item_id)})

    places: dict[object, int] = {}
    for place, row in enumerate(old):
        places.setdefault(identity(row), place)
    replaced, number = (
        {identity(row) for row in new} - {None},
        max((it.number for it in old), default=0),
    )
    rows = [(place, row) for place, row in enumerate(old) if identity(row) not in replaced]
    for count, row in enumerate(new, 1):
        place = places.get(identity(row), len(old)) if identity(row) else len(old)
        own = replace(row, number=number + count, pointer=f"/what_if{row.pointer}")
        rows.append((place, own))
    return [row for _, row in sorted(rows, key=lambda each: each[0])]


def _dated(spec: TableSpec, old: DatedRows, new: DatedRows) -> DatedRows:
    def identities(rows: DatedRows) -> list[object]:
        return [_identity(spec, row) for row in rows.as_rows()]

    wanted = identities(new)
    near = np.flatnonzero(np.array([name in new.ids for name in old.ids], dtype=bool)[old.owners])
    found, is_kept = identities(old.selected(near)), np.ones(len(old.owners), dtype=bool)
    replaced = {*wanted} & {*found} - {None}
    is_kept[near] = [each not in replaced for each in found]
    parts = [new]
    if spec.name == "orders":
        is_new = np.array([each not in replaced for each in wanted], dtype=bool)
        parts = [_marked(new.selected(is_new), "added"), _marked(new.selected(~is_new), "replaced")]
    both = DatedRows.concatenated([old.selected(is_kept), *parts])
    return _with_faults(both, old)


def _with_faults(rows: DatedRows, old: DatedRows) -> DatedRows:
    ids = list(dict.fromkeys([*rows.ids, *old.faults]))
    return rows._replace(ids=ids, faults=old.faults, bad_counts=old.bad_counts)


def _marked(orders: DatedRows, mark: str) -> DatedRows:
    return orders.relabelled(lambda label: {**label, WHAT_IF: mark})
