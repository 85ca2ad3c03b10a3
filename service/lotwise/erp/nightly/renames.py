"""Follows a new code or name in the ERP through all of a plant's tables and its working plan."""

from collections.abc import Mapping

from lotwise.erp.nightly.record import Kind, Row
from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.plant.lot_ids import lot_id
from lotwise.schemas.tables import GOODS_TABLES, REFERS_TO, TABLES
from lotwise.schemas.working_plan import WorkingPlan

_LISTS: dict[Kind, tuple[str, ...]] = {
    "goods": GOODS_TABLES,
    "lines": ("lines",),
    "customers": ("customers",),
}
_NEIGHBOURS = ("from_id", "to_id", "changeover_from")


def follow_renames(saved: SavedTables, kind: Kind, ids: Mapping[int, str]) -> dict[str, str]:
    """Give the records of one kind their present `ids`, and return the new ids by the old."""
    record, lists = saved.record, _LISTS[kind]
    known = {key: old for key, old in record.ids[kind].items() if ids.get(key, old) != old}
    if not (new_ids := {old: ids[key] for key, old in known.items()}):
        return {}
    fields = {name for name, table in REFERS_TO.items() if table in lists}

    def renamed(table: str, row: Row) -> Row:
        names = fields | ({"id"} if table in lists else set())
        if kind == "goods" and "attribute" not in row:
            names |= {*_NEIGHBOURS}
        return row | {it: new_ids[row[it]] for it in names & row.keys() if row[it] in new_ids}

    def all_renamed(table: str, rows: list[Row]) -> list[Row]:
        if table not in (*lists, "routings"):
            return [renamed(table, each) for each in rows]
        # A row may have been typed for the new id already.
        merged: dict[object, Row] = {}
        for old in rows:
            row = renamed(table, old)
            other = merged.get(key := tuple(map(row.get, TABLES[table].merged_by)), {})
            merged[key] = row | other if row == old else other | row
        return [*merged.values()]

    for table in TABLES:
        saved[table] = all_renamed(table, saved[table])
    for own in (record.rows, record.set_aside):
        own |= {table: all_renamed(table, rows) for table, rows in own.items()}
    for table in record.added.keys() & lists:
        record.added[table] = [new_ids.get(each, each) for each in record.added[table]]
    record.remember(kind, {key: ids[key] for key in known})
    defaults = renamed("defaults", saved.defaults.model_dump(exclude_none=True))
    saved.defaults = saved.defaults.model_copy(
        update={it: defaults[it] for it in fields & {*defaults}}
    )
    if saved.working_plan:
        plan = saved.working_plan.model_dump(exclude_none=True)
        for part in ("lots", "look_ahead_lots", "batches", "purchases"):
            plan[part] = all_renamed(part, plan[part])
        for lot in plan["lots"]:
            lot["lot_id"] = lot_id(lot["date"], lot.get("line_id"), lot["item_id"])
        saved.working_plan = WorkingPlan.model_validate(plan)
    return new_ids
