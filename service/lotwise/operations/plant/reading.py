"""A plant's request or files as its items, each with its own rows."""

import json
from collections.abc import Callable, Collection, Container, Iterable, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from lotwise.demand.history import Timeline
from lotwise.errors import invalid
from lotwise.operations.operation import Inputs
from lotwise.operations.plant import from_files, from_json
from lotwise.operations.plant.chunks import Entry, entries_of, with_defaults
from lotwise.operations.plant.matching import match_ids, mixed_units
from lotwise.operations.plant.timeline import first_left_out, timeline_of
from lotwise.operations.saved.snapshot import Snapshot
from lotwise.plant.item_ids import unknown_items
from lotwise.plant.line_checks import checked_lines
from lotwise.plant.lines import Lines
from lotwise.plant.records import ItemRecords, PlantRecords, Series
from lotwise.schemas.base import Request
from lotwise.schemas.plant import PlantSettings, PlantTables


class Plant(NamedTuple):
    records: PlantRecords
    timeline: Timeline
    entries: list[Entry]
    unused_tables: list[str]

    @property
    def items(self) -> list[ItemRecords]:
        return [each.records for each in self.entries]

    @property
    def ids(self) -> list[str | None]:
        return [each.records.item.id for each in self.entries]


def detached(
    request: PlantTables, settings: type[PlantSettings]
) -> tuple[Request, Callable[[], Iterable[bytes]]]:
    """The request's settings, and its tables as text. An empty one keeps out a saved one."""
    given = request.model_fields_set
    tables = {name: getattr(request, name) for name in PlantTables.model_fields if name in given}
    tables = {name: rows for name, rows in tables.items() if rows or "plant" in given}

    def text() -> Iterable[bytes]:
        yield json.dumps(tables, sort_keys=True, default=_as_json).encode()

    return settings(
        **{name: getattr(request, name) for name in given & settings.model_fields.keys()}
    ), text


def read_plant(request: Any, inputs: Inputs, used: Collection[str]) -> Plant:
    if inputs.items:
        records = from_json.records_in(json.loads(inputs.items.read_bytes()), request.units, used)
    else:
        records = from_files.records_in(inputs.files, request, request.sales_period, used)
    saved = _saved_plant(request, inputs)
    if saved:
        saved.add_to(records, used)
    match_ids(records)
    records.warnings += mixed_units(records.item_units)
    records.lines = checked_lines(records.listed)
    sales = records.dated["sales"].series if "sales" in records.dated else Series()
    timeline = timeline_of(sales.days, request, records.warnings)
    defaults = from_json.in_days(request.defaults, request.units)
    if saved:
        defaults = with_defaults(defaults, saved.defaults)
        records.warnings += saved.old_tables(timeline)
    entries = entries_of(records, defaults, first_left_out(timeline.start_date, timeline.period))
    items = [each.records for each in entries]
    ids = {each.item.id for each in items}
    materials = {each.value.id for each in records.listed.get("materials", ())}
    for table, known in (("routings", ids), ("recipes", ids | materials)):
        rows = records.listed.get(table, ())
        if unknown := [each.owner for each in rows if each.owner not in known]:
            names = [*dict.fromkeys(unknown)]
            records.warnings.append(unknown_items(table, names, len(unknown), records.names))
    idle = _idle_tables(records.lines, items, ids)
    unused = [name for name in records.tables if name not in used or name in idle]
    return Plant(records, timeline, entries, unused)


def _saved_plant(request: PlantSettings, inputs: Inputs) -> Snapshot | None:
    if request.plant and not inputs.plant:
        words = "{plant} needs the service on which it is saved: use a Client, or --url."
        raise invalid("/plant", "unused_field", words)
    return Snapshot.load(inputs.plant, request.units) if inputs.plant else None


def _idle_tables(
    lines: Lines, items: Sequence[ItemRecords], ids: Container[str | None]
) -> set[str]:
    """The tables of lines, if no item has a line."""
    is_routed = any(each.item_id in ids for each in lines.routings)
    has_line = is_routed or any(each.item.line_id for each in items)
    return set() if has_line and lines.lines else set(Lines.model_fields)


def _as_json(row: BaseModel) -> object:
    return row.model_dump(mode="json")
