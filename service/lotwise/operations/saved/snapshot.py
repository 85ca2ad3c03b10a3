"""A version of a saved plant as a run keeps it, and as that run's records."""

from collections.abc import Collection, Iterator
from datetime import date
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from lotwise.demand.history import Timeline
from lotwise.errors import Fault
from lotwise.messages import counted, field, listed, say
from lotwise.operations.plant.rescaling import IN_DAYS, rescaled
from lotwise.operations.saved.blocks import ListedRow, dated_rows, listed_rows
from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.plant.records import DATED_TABLES, LISTED_TABLES, ItemRow, Listed, PlantRecords
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plant import PlantSettings
from lotwise.schemas.plant_item import PlantUnits

# The days for which a table holds. Stock moves daily, but may be sent on the evening before.
_HOLDS_FOR = {"stock": 1, "orders": 6, "receipts": 6, "fixed_lots": 6}
_SALES_HOLD_FOR = {"day": 6, "week": 6, "month": 31}


class _Head(BaseModel):
    """A stored format: this as a line of JSON, and then the blocks."""

    contents: Contents
    sizes: dict[str, int]


def snapshot_of(contents: Contents, notes: Notes, read: ReadBlocks) -> list[bytes]:
    contents = contents.model_copy(deep=True)
    for name, confirmation in notes.confirmed.items():
        contents.tables[name].as_of = confirmation.as_of
    digests = list(dict.fromkeys(it for table in contents.tables.values() for it in table.digests))
    blocks = list(read(digests))
    head = _Head(contents=contents, sizes=dict(zip(digests, map(len, blocks), strict=True)))
    return [head.model_dump_json(exclude_defaults=True).encode(), b"\n", *blocks]


def with_saved_settings(request: PlantSettings, contents: Contents, version: int) -> PlantSettings:
    """What the request says itself stands. The saved defaults are added when it is run."""
    saved, own = contents.settings, request.units.model_dump(exclude_unset=True)
    period = request.sales_period if "sales_period" in request.model_fields_set else None
    return request.model_copy(
        update={
            "units": saved.units.model_copy(update=own),
            "sales_period": period or saved.sales_period,
            "plant_version": version,
        }
    )


class Snapshot:
    def __init__(self, contents: Contents, blocks: dict[str, bytes], units: PlantUnits) -> None:
        self._tables, self._blocks, self._wanted = contents.tables, blocks, units
        hours = {"hours_per_day": units.hours_per_day}
        self._units = contents.settings.units.model_copy(update=hours)
        defaults = contents.settings.defaults.model_dump(exclude_none=True)
        self.defaults = rescaled(defaults, self._units, IN_DAYS)
        self._added: list[str] = []

    @classmethod
    def load(cls, path: Path, units: PlantUnits) -> Self:
        """`units` are the run's."""
        with path.open("rb") as file:
            head = _Head.model_validate_json(file.readline())
            blocks = {digest: file.read(size) for digest, size in head.sizes.items()}
        return cls(head.contents, blocks, units)

    def add_to(self, records: PlantRecords, used: Collection[str]) -> None:
        """The tables that the request leaves out."""
        self._added = [name for name in self._tables if name in used and name not in records.tables]
        for name in self._added:
            table = self._tables[name]
            blocks, units = (
                map(self._blocks.__getitem__, table.digests),
                table.units_in(self._units),
            )
            if name in DATED_TABLES:
                faults = {each.item_id: each.fault.as_fault() for each in table.faults}
                counts = {each.item_id: each.rows for each in table.faults}
                rows = dated_rows(blocks)
                ids = list(dict.fromkeys([*rows.ids, *faults]))
                records.dated[name] = rows._replace(ids=ids, faults=faults, bad_counts=counts)
            elif name == "items":
                rows_read = list(listed_rows(blocks))
                records.items = [_item(each, units) for each in rows_read]
                records.headed_units = {
                    it: units.of(it) for it in ("production_rate", "setup_time")
                }
                records.warnings += self._units_kept(rows_read, table)
            else:
                records.listed[name] = [self._listed(name, it, units) for it in listed_rows(blocks)]
            records.item_units[name] = dict(table.item_units)
            records.tables += [name] * bool(table.rows)

    def old_tables(self, timeline: Timeline) -> Iterator[PlanWarning]:
        for name in self._added:
            table, start = self._tables[name], timeline.start_date
            if name == "fixed_lots" and not table.blocks:
                continue
            if name in _HOLDS_FOR and (age := (start - table.as_of).days) > _HOLDS_FOR[name]:
                words, day = "The saved {table} table is of {day}", table.as_of
            elif name == "sales" and (day := timeline.history_end or start) < start:
                words, age = "The saved {table} end on {day}", (start - day).days
                if age <= _SALES_HOLD_FOR[timeline.period]:
                    continue
            elif name == "forecast" and table.dates and (day := table.dates[1]) < start:
                words, age = "The saved {table} ends on {day}", (start - day).days
            else:
                continue
            words += ", {age} before {start_date}. Upload a newer file."
            message = say("old_table", words, table=name, day=day, age=counted(age, "day"))
            yield PlanWarning.of(message, f"/{name}")

    def _listed(self, table: str, row: ListedRow, units: PlantUnits) -> Listed[Any]:
        content = _fault_of(row) or LISTED_TABLES[table](
            **rescaled(row.fields, units, self._wanted)
        )
        return Listed(table, row.row, None, content, row.fields.get("item_id"))

    def _units_kept(self, rows: list[ListedRow], table: StoredTable) -> Iterator[PlanWarning]:
        """A run's units are for what it sends itself."""
        given = {name for row in rows for name in row.fields} & self._units.measures.keys()
        names = [
            it
            for it in sorted(given - table.units.keys())
            if self._units.of(it) != self._wanted.of(it)
        ]
        if names:
            words = (
                "In the saved items, {names} kept the plant's own unit. To change that, save the "
                "plant with other {units}."
            )
            yield PlanWarning.of(say("unit_kept", words, names=listed(map(field, names))), "/units")


def _item(row: ListedRow, units: PlantUnits) -> ItemRow:
    fields = rescaled(row.fields, units, IN_DAYS)
    if "end_date" in fields:
        fields["end_date"] = date.fromisoformat(fields["end_date"])
    return ItemRow(row.row, fields, _fault_of(row))


def _fault_of(row: ListedRow) -> Fault | None:
    return ProblemError(**row.fault).as_fault() if row.fault else None
