"""Reads the tables of a JSON request."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
from pydantic import ValidationError

from lotwise.errors import Fault, InvalidRequestError
from lotwise.messages import Message, joined, say
from lotwise.plant.labels import NO_LABEL, Label, label_key
from lotwise.plant.rows import DatedRows, GivenTables, Row, Series
from lotwise.plant.sales_marks import MARKS
from lotwise.plant.units import rescaled
from lotwise.schemas.base import LARGEST, MAX_TEXT, read_id
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.reading import validate
from lotwise.schemas.tables import TABLES

_PLAIN_KEYS = {"item_id", "date", "quantity"}
_PLAIN_LABELS = ("customer_id", "unit", "source", *MARKS)
"""Those that many rows share."""
_MOST_WORDED, _LONGEST_CAUSE = 100, 2000
UNREAD = "unread_row"
"""The code of the fault that a row with `unread` has."""


def tables_in_json(
    tables: Mapping[str, Any], units: PlantUnits, used: Container[str]
) -> GivenTables:
    """Read those of a request's tables that are `used`. A bad row keeps its fault."""
    given = GivenTables(names=list(tables))
    for name, spec in TABLES.items():
        if name in tables and name in used and spec.is_series:
            given.series[name] = _dated_rows(name, tables[name], units)
        elif name in tables and name in used:
            reader = _RowReader(name)
            given.rows[name] = [reader.row(*each, units) for each in enumerate(tables[name])]
    return given


class _RowReader:
    """Validates the rows of one table.

    To word a fault is slow, so among many bad rows, each shares the fault of its item's first.
    """

    def __init__(self, table: str) -> None:
        self._table, self._model, self._worded = table, TABLES[table].row, 0
        self._required = {it.name for it in TABLES[table].fields.values() if it.is_required}
        self.first_faults: dict[str | None, Fault] = {}

    def row(self, place: int, given: object, units: PlantUnits) -> Row:
        valid, key = self.read(place, given), "id" if self._table == "items" else "item_id"
        if isinstance(valid, Fault):
            fields = {key: name} if (name := _name_in(given, key)) else {}
            if valid.code == UNREAD and isinstance(given, dict):
                rest = self.row(place, {it: given[it] for it in given if it != "unread"}, units)
                fields = rest.fields
            return Row(self._table, place + 1, fields, valid)
        fields = rescaled(valid.model_dump(exclude_defaults=True), units)
        return Row(self._table, place + 1, fields, pointer=f"/{self._table}/{place}")

    def read(self, place: int, given: object) -> Any:
        """Return the row as its model, or else its `Fault`."""
        if isinstance(given, dict) and (fault := self._unread(place, given)):
            return fault
        if isinstance(given, dict) and given.keys() >= self._required:
            with suppress(ValidationError):
                return self._model.model_validate(given)
        name, is_item = _name_in(given, "item_id"), self._table == "items"
        if self._worded >= _MOST_WORDED and name in self.first_faults:
            return self.first_faults[name]
        try:
            return validate(self._model, given, whole="The item" if is_item else "It")
        except InvalidRequestError as error:
            if is_item:
                return _fault(error, "/item", "{it}")
            words, where = "Row {row} of {table}: {it}", {"row": place + 1, "table": self._table}
            fault = _fault(error, f"/{self._table}/{place}", words, **where)
        self._worded += 1
        self.first_faults.setdefault(name, fault)
        return fault

    def _unread(self, place: int, given: Mapping[str, object]) -> Fault | None:
        """Return the fault of a row that stands for one of a file that could not be read."""
        cause = given.get("unread")
        if not (cause and isinstance(cause, str) and TABLES[self._table].fails_alone):
            return None
        text = cause[:_LONGEST_CAUSE].replace("\0", "").encode(errors="replace").decode()
        pointer = "/item" if self._table == "items" else f"/{self._table}/{place}"
        fault = Fault(pointer, Message.of(UNREAD, [text]))
        self.first_faults.setdefault(_name_in(given, "item_id"), fault)
        return fault


def _name_in(given: object, key: str) -> str | None:
    """Return the id under `key`, as far as it can be told from a row that is not valid."""
    name = read_id(given.get(key)) if isinstance(given, dict) else None
    return name[:MAX_TEXT].encode(errors="replace").decode() if isinstance(name, str) else None


def _fault(error: InvalidRequestError, within: str, words: str, **values: object) -> Fault:
    first, every = error.faults[0], joined([each.message for each in error.faults], " ")
    return Fault(within + first.pointer, say(first.code, words, it=every, **values))


def _as_written(row: Mapping[str, Any], names: Sequence[str]) -> tuple[object, ...]:
    """Return a row's values with their types, since to Python 1 is the same as true."""
    values = tuple(map(row.get, names))
    return values, *map(type, values)


def _dated_rows(table: str, rows: Sequence[Any], units: PlantUnits) -> DatedRows:
    """Read a series. For speed, a row is not validated if its item, date and label have been."""
    spec, reader = TABLES[table], _RowReader(table)
    measure, label_fields = spec.fields["quantity"].measure, spec.label_fields
    least = -LARGEST if measure and measure.signed else 0
    places: dict[str | None, int] = {}
    sound_ids: set[str | None] = set()
    days: dict[str, int] = {}
    plain = [name for name in _PLAIN_LABELS if name in label_fields]
    unset = {name: spec.row.model_fields[name].default for name in label_fields}
    sound_labels: dict[object, tuple[int, int]] = {}
    labels: dict[int, Label] = {}
    bad_counts = Counter[str | None]()
    columns, keys = np.zeros((len(rows), 4)), np.full(len(rows), NO_LABEL)
    kept = 0
    for place, row in enumerate(rows):
        try:
            name, day, quantity = row["item_id"], days[row["date"]], row["quantity"]
            name, key, size = str(name) if type(name) is int else name, NO_LABEL, 0
            if len(row) > len(_PLAIN_KEYS):
                key, size = sound_labels[_as_written(row, plain)]
            is_plain = len(row) == len(_PLAIN_KEYS) + size and name in sound_ids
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
            label = {
                it: own.isoformat() if isinstance(own, date) else own
                for it in label_fields
                if (own := getattr(valid, it)) not in (unset[it], "")
            }
            label = rescaled(label, units)
            labels[key := label_key(label)] = label
            if label.keys() <= {*plain}:
                size = sum(row.get(it) is not None for it in plain)
                sound_labels[_as_written(row, plain)] = key, size
        columns[kept] = places.setdefault(name, len(places)), day, quantity, excluded
        if key:
            keys[kept] = key
        kept += 1
    owners, dates, quantities, flags = columns[:kept].T
    series = Series(dates.astype(np.intp), quantities.copy(), flags.astype(bool), keys[:kept])
    faults = reader.first_faults
    return DatedRows(list(places), owners.astype(np.intp), series, faults, bad_counts, labels)
