"""Reads and writes the rows of a saved plant's tables."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python

from lotwise.errors import Fault
from lotwise.messages import say
from lotwise.operations.saved.blocks import (
    Block,
    ListedRow,
    dated_blocks,
    dated_rows,
    listed_blocks,
    listed_rows,
)
from lotwise.operations.saved.contents import (
    BlockEntry,
    Contents,
    ItemFault,
    ReadBlocks,
    StoredTable,
)
from lotwise.plant.plant import with_id_faults
from lotwise.plant.rows import DatedRows, Row
from lotwise.schemas.messages import ProblemError
from lotwise.schemas.tables import TABLES
from lotwise.tables.plant_files import SavedNames

RECENT_WEEKS = 13
"""An upload compares ids and units with so many saved weeks, and reads no more."""


class SavedRows:
    """The rows of stored blocks, and of those that a change has added."""

    def __init__(self, read: ReadBlocks) -> None:
        self._read, self._known = read, dict[str, bytes]()
        self.added: dict[str, bytes] = {}
        """By their digests."""

    def add(self, blocks: Iterable[Block]) -> list[BlockEntry]:
        blocks = list(blocks)
        self.added |= {each.entry.digest: each.data for each in blocks}
        return [each.entry for each in blocks]

    def data(self, entries: Sequence[BlockEntry]) -> list[bytes]:
        digests = [each.digest for each in entries]
        if missing := [it for it in digests if it not in self.added and it not in self._known]:
            self._known |= zip(missing, self._read(missing), strict=True)
        return [self.added.get(each) or self._known[each] for each in digests]

    def dated(self, table: StoredTable, entries: Sequence[BlockEntry] | None = None) -> DatedRows:
        """Return a series, or some of its blocks, without its unread rows."""
        rows = dated_rows(self.data(table.blocks if entries is None else entries))
        if not (units := dict(table.item_units)):
            return rows
        own = np.array([units.get(name) for name in rows.ids], dtype=object)[rows.owners]
        for unit in set(units.values()):
            rows = rows.with_label("unit", unit, own == unit)
        return rows

    def recent(self, table: StoredTable) -> DatedRows:
        return self.dated(table, table.blocks[-RECENT_WEEKS:])

    def listed(
        self, table: StoredTable, entries: Sequence[BlockEntry] | None = None
    ) -> list[ListedRow]:
        rows = list(listed_rows(self.data(table.blocks if entries is None else entries)))
        units = dict(table.item_units)
        for row in rows if units else ():
            if unit := units.get(row.fields.get("item_id")):
                row.fields["unit"] = unit
        return rows

    def names_in(self, plant: Contents) -> SavedNames:
        lines, changeovers = (
            self.listed(plant.tables.get(it, StoredTable())) for it in ("lines", "changeovers")
        )
        attributes = {row.fields["attribute"] for row in changeovers if "attribute" in row.fields}
        return SavedNames([row.fields["id"] for row in lines], attributes)

    def with_dated(self, table: StoredTable, rows: DatedRows) -> StoredTable:
        """Return the table with these rows in place of its own."""
        own = {"blocks": self.add(dated_blocks(rows)), "names_units": any(rows.coded("unit")[0])}
        return table.model_copy(update=own | {"item_units": []})

    def with_listed(self, name: str, table: StoredTable, rows: Sequence[ListedRow]) -> StoredTable:
        """Return the table with these rows in place of its own, and with their faults."""
        if name == "items":
            checked = with_id_faults([row_of(name, each) for each in rows])
            rows = [
                it if it.fault else stored_row(own) for it, own in zip(rows, checked, strict=True)
            ]
        keys = {"counted_in", *(each.unit for each in TABLES[name].counted)}
        own: dict[str, Any] = {
            "blocks": self.add(listed_blocks(rows)),
            "faults": list(_faults_of(name, rows)),
            "names_units": any(not keys.isdisjoint(row.fields) for row in rows),
        }
        return table.model_copy(update=own | {"item_units": []})


def row_of(table: str, stored: ListedRow, fields: dict[str, Any] | None = None) -> Row:
    """Return a stored row as a plant has it. `fields` may have its times in other units."""
    fields, spec = dict(stored.fields if fields is None else fields), TABLES[table]
    for name in (each for each in fields.keys() & spec.fields if spec.fields[each].holds == "date"):
        fields[name] = date.fromisoformat(fields[name])
    fault = ProblemError(**stored.fault).as_fault() if stored.fault else None
    return Row(table, stored.row, fields, fault)


def stored_row(row: Row) -> ListedRow:
    fault = ProblemError.of(row.fault).model_dump() if row.fault else None
    return ListedRow(row.number, to_jsonable_python(row.fields, exclude_none=True), fault)


def _faults_of(name: str, rows: Sequence[ListedRow]) -> Iterator[ItemFault]:
    for number, fields, stored in rows:
        if stored and name == "items":
            fault = _in_row(number, ProblemError(**stored).as_fault())
            yield ItemFault(fields.get("id"), ProblemError.of(fault), 1)
        elif stored:
            yield ItemFault(fields.get("item_id"), ProblemError(**stored), 1)


def _in_row(row: int, fault: Fault) -> Fault:
    message = say(fault.code, "Row {row} of items: {it}", row=row, it=fault.message)
    return Fault(fault.pointer.replace("/item", f"/items/{row - 1}", 1), message)
