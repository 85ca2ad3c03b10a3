"""The customers of sales and orders, who are called by their names."""

from collections.abc import Iterable

from lotwise.erp.identifiers import unique_ids
from lotwise.erp.nightly.renames import follow_renames
from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.erp.records import Party
from lotwise.plant.item_ids import plain_id


def merge_customers(saved: SavedTables, parties: Iterable[Party | None]) -> dict[int, str]:
    """List these customers in the plant, and return their ids by the ERP's keys.

    One who is listed already, by id or by name, keeps that row with its priority and its life.
    """
    known, names = saved.record.ids["customers"], {it.key: it.name for it in parties if it}
    listed = {plain_id(it["name"]): it["id"] for it in saved["customers"] if "name" in it}
    listed |= {plain_id(each["id"]): each["id"] for each in saved["customers"]}
    owners, ids = {plain_id(each): key for key, each in known.items()}, {}
    for key, name in sorted(names.items()):
        [own] = unique_ids({key: listed.get(plain_id(name), name)}).values()
        is_free = owners.setdefault(plain_id(own), key) == key
        ids[key] = own if is_free else f"{own} #{key}"
    follow_renames(saved, "customers", ids)
    saved.record.remember("customers", ids)
    new = sorted({*ids.values()} - {each["id"] for each in saved["customers"]})
    saved["customers"] = [*saved["customers"], *({"id": each} for each in new)]
    return ids
