"""A plant's records from the tables of a JSON request."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from lotwise.errors import Fault, InvalidRequestError
from lotwise.messages import joined, say
from lotwise.operations.plant.rescaling import IN_DAYS, rescaled
from lotwise.plant.records import (
    DATED_TABLES,
    LISTED_TABLES,
    DatedRows,
    ItemRow,
    Listed,
    PlantRecords,
    Series,
)
from lotwise.schemas.base import LARGEST, MAX_TEXT, read_id
from lotwise.schemas.plant import DatedQuantity, SalesRow
from lotwise.schemas.plant_item import PlantItem, PlantUnits
from lotwise.schemas.reading import validate

_PLAIN_KEYS = {"item_id", "date", "quantity"}
_MOST_WORDED = 100

Row = TypeVar("Row", bound=BaseModel)


def records_in(tables: Mapping[str, Any], units: PlantUnits, used: Container[str]) -> PlantRecords:
    held = {name: rows for name, rows in tables.items() if name in used}
    return PlantRecords(
        items=[_item(row, given, units) for row, given in enumerate(held.get("items", ()), 1)],
        dated={name: _dated_rows(name, held[name]) for name in DATED_TABLES if name in held},
        listed={name: _listed_rows(name, held[name]) for name in LISTED_TABLES if name in held},
        tables=list(tables),
    )


def in_days(item: PlantItem, units: PlantUnits) -> dict[str, Any]:
    """The fields that are given."""
    return rescaled(item.model_dump(exclude_none=True), units, IN_DAYS)


def _item(row: int, given: object, units: PlantUnits) -> ItemRow:
    try:
        return ItemRow(row, in_days(validate(PlantItem, given, whole="The item"), units))
    except InvalidRequestError as error:
        name = _name_in(given, "id")
        return ItemRow(row, {"id": name} if name else {}, _fault(error, "/item", "{it}"))


class _RowReader(Generic[Row]):
    """To word a fault is slow, so among many a row shares that of its item's first bad row."""

    def __init__(self, table: str, model: type[Row]) -> None:
        self._table, self._model, self._worded = table, model, 0
        self._required = {name for name, it in model.model_fields.items() if it.is_required()}
        self.first_faults: dict[str | None, Fault] = {}

    def read(self, place: int, given: object) -> Row | Fault:
        if isinstance(given, dict) and given.keys() >= self._required:
            with suppress(ValidationError):
                return self._model.model_validate(given)
        name = _name_in(given, "item_id")
        if self._worded >= _MOST_WORDED and name in self.first_faults:
            return self.first_faults[name]
        try:
            return validate(self._model, given, whole="It")
        except InvalidRequestError as error:
            words, where = "Row {row} of {table}: {it}", {"row": place + 1, "table": self._table}
            fault = _fault(error, f"/{self._table}/{place}", words, **where)
        self._worded += 1
        self.first_faults.setdefault(name, fault)
        return fault


def _listed_rows(table: str, rows: Sequence[object]) -> list[Listed[Any]]:
    reader = _RowReader(table, LISTED_TABLES[table])
    return [
        Listed(table, at + 1, f"/{table}/{at}", reader.read(at, row), _name_in(row, "item_id"))
        for at, row in enumerate(rows)
    ]


def _name_in(given: object, key: str) -> str | None:
    """As far as it can be told from a row that is not valid."""
    name = read_id(given.get(key)) if isinstance(given, dict) else None
    return name[:MAX_TEXT].encode(errors="replace").decode() if isinstance(name, str) else None


def _fault(error: InvalidRequestError, within: str, words: str, **values: object) -> Fault:
    first, every = error.faults[0], joined([each.message for each in error.faults], " ")
    return Fault(within + first.pointer, say(first.code, words, it=every, **values))


def _dated_rows(table: str, rows: Sequence[Any]) -> DatedRows:
    """A plain row whose item and date have both passed before needs no validating."""
    reader = _RowReader(table, SalesRow if table == "sales" else DatedQuantity)
    least = -LARGEST if table == "sales" else 0
    places: dict[str | None, int] = {}
    sound_ids: set[str | None] = set()
    days: dict[str, int] = {}
    bad_counts = Counter[str | None]()
    columns = np.zeros((len(rows), 4))
    kept = 0
    for place, row in enumerate(rows):
        try:
            name, day, quantity = row["item_id"], days[row["date"]], row["quantity"]
            name = str(name) if type(name) is int else name
            is_plain = len(row) == len(_PLAIN_KEYS) and name in sound_ids
            is_plain = is_plain and type(quantity) in (int, float) and least <= quantity <= LARGEST
            excluded = False
        except (KeyError, TypeError):
            is_plain = False
        if not is_plain:
            if isinstance(valid := reader.read(place, row), Fault):
                name = _name_in(row, "item_id")
                bad_counts[name] += 1
                places.setdefault(name, len(places))
                continue
            name, day, quantity = valid.item_id, valid.date.toordinal(), valid.quantity
            excluded, days[row["date"]] = getattr(valid, "exclude", False), day
            sound_ids.add(name)
        columns[kept] = places.setdefault(name, len(places)), day, quantity, excluded
        kept += 1
    owners, dates, quantities, flags = columns[:kept].T
    series = Series(dates.astype(np.intp), quantities.copy(), flags.astype(bool))
    return DatedRows(list(places), owners.astype(np.intp), series, reader.first_faults, bad_counts)
