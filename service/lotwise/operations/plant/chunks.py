"""Gives each item its rows of the long tables, and packs them. A chunk is a stored format."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json, to_json

from lotwise.arrays import joined, take
from lotwise.errors import Fault, TooLargeError, invalid
from lotwise.messages import listed, say
from lotwise.plant.item_ids import unknown_items
from lotwise.plant.records import (
    ItemRecords,
    ItemRow,
    PlantRecords,
    Series,
)
from lotwise.schemas.base import KeptValue
from lotwise.schemas.item import ALTERNATIVES
from lotwise.schemas.messages import ProblemError
from lotwise.schemas.plant import MOST_ITEMS
from lotwise.schemas.plant_item import PlantItem

_ONLY_ITEM = "item"
# Fields in days need not be within the limits that held in their own units, so they are copied in.
_BLANK = PlantItem()
_PACKED: tuple[np.dtype[Any], ...] = np.dtype("<i4"), np.dtype("<f8"), np.dtype("?")


class Entry(NamedTuple):
    row: int
    records: ItemRecords
    fault: Fault | None


def entries_of(plant: PlantRecords, defaults: Mapping[str, Any], until: int) -> list[Entry]:
    """Sales from the day `until` on are left out. It adds to the plant's warnings."""
    items, entries = list(identified(plant.items or _items_named_in(plant))), []
    ids = [item.fields.get("id") for item in items]
    tables = {name: _by_item(name, plant, ids) for name in plant.dated}
    for (row, fields, fault), name in zip(items, ids, strict=True):
        own = {table: series[name] for table, (series, _) in tables.items() if name in series}
        if "sales" in own and own["sales"].days.max(initial=0) >= until:
            own["sales"] = take(own["sales"], own["sales"].days < until)
        bad_rows = (faults[name] for _, faults in tables.values() if name in faults)
        item = _item_of(with_defaults(fields, defaults))
        entries.append(Entry(row, ItemRecords(item, **own), fault or next(bad_rows, None)))
    return entries


def _items_named_in(plant: PlantRecords) -> list[ItemRow]:
    ids = dict.fromkeys(name for rows in plant.dated.values() for name in rows.ids)
    if not ids:
        words = "There is nothing to work on: give {items}, {sales}, or both."
        if others := [name for name in plant.tables if name not in ("items", "sales")]:
            words += f" What was sent was taken for {listed(others)}, by its name."
        raise invalid("/items", "required", words)
    if len(ids) > MOST_ITEMS:
        raise TooLargeError(f"There are more than {MOST_ITEMS:,} items. Split the request.")
    names = [name for name in ids if name] or [_ONLY_ITEM]
    return [ItemRow(row, {"id": name}) for row, name in enumerate(names, 1)]


def identified(items: Sequence[ItemRow]) -> Iterator[ItemRow]:
    first_row: dict[str, int] = {}
    for item in items:
        message = None
        if not (name := item.fields.get("id")):
            message = say("required", "{id} is required.")
        elif (first := first_row.setdefault(name, item.row)) != item.row:
            message = say("repeated_id", "Row {row} has the same id. Keep one.", row=first)
        yield item._replace(fault=item.fault or Fault("/item/id", message)) if message else item


def _item_of(fields: dict[str, Any]) -> PlantItem:
    kept = {"kept": [KeptValue(**each) for each in fields["kept"]]} if "kept" in fields else {}
    return _BLANK.model_copy(update=fields | kept)


def with_defaults(fields: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """An item's own choice displaces the alternative: its `price`, their `price_ratio`."""
    displaced = {name for pair in ALTERNATIVES if fields.keys() & pair for name in pair}
    return {name: each for name, each in defaults.items() if name not in displaced} | dict(fields)


def _by_item(
    table: str, plant: PlantRecords, ids: Sequence[str | None]
) -> tuple[dict[str | None, Series], dict[str | None, Fault]]:
    """Each item's rows, and its first bad one. In a plant of one, a row needs no item."""
    rows = plant.dated[table]
    places = {name: place for place, name in enumerate(ids) if name}
    only = 0 if len(ids) == 1 else len(ids)
    place_of = {name: places.get(name, len(ids)) if name else only for name in rows.ids}
    # NumPy sorts 16-bit numbers in linear time.
    owners = np.array(list(place_of.values()), dtype=np.uint16)[rows.owners]
    order = np.argsort(owners, kind="stable")
    ends = np.cumsum(np.bincount(owners, minlength=len(ids) + 1))
    parts = zip(*(np.split(column[order], ends[:-1]) for column in rows.series), strict=True)
    series = {name: Series(*part) for name, part in zip([*ids, ""], parts, strict=True)}
    if unknown := [name for name, place in place_of.items() if place == len(ids)]:
        count = len(series[""].days) + sum(rows.bad_counts.get(name, 0) for name in unknown)
        plant.warnings.append(unknown_items(table, unknown, count, plant.names))
    known = {name: fault for name, fault in rows.faults.items() if place_of[name] < len(ids)}
    return series, {ids[place_of[name]]: fault for name, fault in known.items()}


def packed(entries: Sequence[Entry]) -> bytes:
    """A line of JSON with the items, and then the columns of all their series."""
    items = [
        {
            "row": row,
            "item": {name: getattr(item, name) for name in item.model_fields_set},
            "fault": fault and ProblemError.of(fault),
            "rows": [len(each.days) for each in series],
        }
        for row, (item, *series), fault in entries
    ]
    columns = zip(
        joined([own for each in entries for own in each.records[1:]]), _PACKED, strict=True
    )
    return b"".join(
        [to_json(items), b"\n", *(each.astype(form).tobytes() for each, form in columns)]
    )


def unpacked(chunk: bytes) -> Iterator[Entry]:
    offset = chunk.index(b"\n") + 1
    items, columns = from_json(chunk[:offset]), list[Any]()
    ends = np.cumsum([count for each in items for count in each["rows"]]).tolist()
    for form, own in zip(_PACKED, Series(), strict=True):
        columns.append(np.frombuffer(chunk, form, ends[-1], offset).astype(own.dtype))
        offset += ends[-1] * form.itemsize
    series = (Series(*(each[a:b] for each in columns)) for a, b in pairwise([0, *ends]))
    for each in items:
        fields = each["item"]
        if end_date := fields.get("end_date"):
            fields["end_date"] = date.fromisoformat(end_date)
        records = ItemRecords(_item_of(fields), *islice(series, len(each["rows"])))
        fault = each["fault"] and ProblemError(**each["fault"]).as_fault()
        yield Entry(each["row"], records, fault)
