"""A file or a JSON body as tables that are ready to be saved. A worker does this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_jsonable_python

from lotwise.errors import Fault, InvalidRequestError, invalid
from lotwise.messages import counted, say
from lotwise.operations.saved.blocks import (
    Block,
    ListedRow,
    dated_blocks,
    listed_blocks,
)
from lotwise.operations.saved.contents import Contents, Correction, ItemFault, StoredTable
from lotwise.operations.saved.corrections import Recalled
from lotwise.plant.from_json import tables_in_json
from lotwise.plant.item_ids import code_of
from lotwise.plant.plant import with_id_faults
from lotwise.plant.rows import DatedRows, GivenTables, Row, Series
from lotwise.plant.units import IN_DAYS, rescaled
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plant import PlantFileOptions
from lotwise.schemas.plant_item import PlantItem, PlantUnits
from lotwise.schemas.reading import load_json, validate
from lotwise.schemas.saved_plant import SavedSettings, SavePlantRequest, TableRows, UploadOptions
from lotwise.schemas.tables import TABLES, PlantTables
from lotwise.schemas.units import TimeUnit
from lotwise.tables.formats.sheet import Source
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.plant_files import records_in, tables_from
from lotwise.tables.readers.reader import Records, Span

_FAULTS_SAID = 20
_UNREAD = {
    "sales": "{rows} of sales could not be read. Each such day is marked `exclude`. {first}",
    "production": "{rows} of production could not be read, and were not saved. {first}",
}
_FAILED = "{rows} of {table} could not be read, and each gives its item an error. {first}"


class IncomingTable(NamedTuple):
    stored: StoredTable
    blocks: list[Block]
    span: Span | None = None
    """If it replaces only that."""
    left_out: int = 0
    failed: int = 0
    is_assumed: bool = False
    """Whether neither the caller nor a name said which table it is."""


@dataclass
class Incoming:
    tables: dict[str, IncomingTable]
    change: str
    """What a version is called that it makes."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Those that were given."""
    files: list[FileReading] = field(default_factory=list)
    warnings: list[PlanWarning] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)


class _FileOptions(PlantFileOptions):
    units: PlantUnits
    defaults: PlantItem = PlantItem()


def from_body(text: bytes) -> Incoming:
    sent: Any = load_json(text)
    body = validate(SavePlantRequest, sent)
    sent_names = [name for name in SavePlantRequest.model_fields if name in body.model_fields_set]
    tables = {name: sent[name] for name in sent_names if name in TABLES}
    settings = {
        name: getattr(body, name) for name in sent_names if name in SavedSettings.model_fields
    }
    change = f"Saved {', '.join(sent_names) or 'an empty plant'}"
    return Incoming(_from_json(tables, {}), change, settings)


def from_rows(table: str, text: bytes) -> Incoming:
    body = validate(TableRows, load_json(text))
    if body.next:
        words = "{next} shows that this is one page. Send all the rows, and leave it out."
        raise invalid("/next", "unused_field", words)
    try:
        validate(PlantTables, {table: body.rows})
        return Incoming(_from_json({table: body.rows}, _own_units(body.units)), f"Saved {table}")
    except InvalidRequestError as error:
        pointers = (each.pointer.replace(f"/{table}", "/rows", 1) for each in error.faults)
        faults = tuple(map(Fault, pointers, (each.message for each in error.faults)))
        raise InvalidRequestError(error.detail, faults) from None


def _own_units(units: PlantUnits | None) -> dict[str, TimeUnit]:
    if units and (units.base, units.hours_per_day) != (IN_DAYS.base, IN_DAYS.hours_per_day):
        words = "{units.base} and {units.hours_per_day} are the whole plant's. Set them there."
        raise invalid("/units", "unused_field", words)
    return units.model_dump(exclude_defaults=True) if units else {}


def _from_json(tables: Mapping[str, Any], units: dict[str, TimeUnit]) -> dict[str, IncomingTable]:
    """Read tables from JSON. A program can mend what it sends, so one bad row refuses them all."""
    given = tables_in_json(tables, IN_DAYS, tables)
    faults = [each.fault for name in tables for each in _faults_in(name, given)]
    if said := tuple(each.as_fault() for each in faults[:_FAULTS_SAID]):
        raise InvalidRequestError(" ".join(each.detail for each in said), said)
    given.check_keys()
    return {name: _incoming(name, given, StoredTable(units=units)) for name in tables}


def from_file(
    source: Source, options: UploadOptions, plant: Contents, corrections: Sequence[Correction]
) -> Incoming:
    recalled = Recalled(source, options, corrections)
    own_units = _own_units(recalled.options.units)
    units = plant.settings.units.model_copy(update=own_units)

    def read(options: UploadOptions) -> tuple[_FileOptions, dict[str, Records]]:
        reading = {name: getattr(options, name) for name in PlantFileOptions.model_fields}
        whole = _FileOptions(**reading, units=units)
        return whole, records_in([source], whole, TABLES)

    whole, tables = recalled.attempt(read)
    of_items = plant.tables.get("items", StoredTable()).units
    period = plant.settings.sales_period
    given = tables_from(tables, whole, period, tables, of_items)
    given.check_keys()
    incoming = Incoming({}, f"Uploaded {source.name}: {', '.join(tables)}", files=given.files)
    incoming.warnings = recalled.warnings(given.warnings)
    incoming.corrections = recalled.corrections(tables)
    places = [PurePath(source.name or "").stem, *(each.sheet or "" for each in given.files)]
    named = {whole.table, *(each.table for each in whole.tables), *map(key_of, places)}
    for name, table in tables.items():
        stored = StoredTable(
            units=_units_read(name, table, units, own_units),
            item_units=list(table.item_units.items()),
            source=source.name,
        )
        for row in given[name]:
            _restore_units(row, stored.units_in(units))
        own = _incoming(name, given, stored, table.span if TABLES[name].is_history else None)
        counts = (
            it.count for it in table.reading.skip_counts if it.cause not in ("title", "heading")
        )
        incoming.tables[name] = own._replace(left_out=sum(counts), is_assumed=name not in named)
        incoming.warnings += _unread_rows(name, given, len(table.rows))
    return incoming


def _units_read(
    name: str, table: Records, units: PlantUnits, stated: Mapping[str, TimeUnit]
) -> dict[str, TimeUnit]:
    """Return the units of time that a file's headings or its upload name for one table."""
    own: dict[str, Any] = {}
    for column in reversed(table.reading.columns):
        if (field := column.field) in units.measures and field and column.unit:
            is_headed = (
                field in table.units if name == "items" else parse_heading(column.header).unit
            )
            if is_headed or field in stated or column.unit != units.of(field):
                own[field] = column.unit
    return own


def _restore_units(row: Row, units: PlantUnits) -> None:
    """Convert a row from days back to the units in which its file had it."""
    for name, value in rescaled(row.fields, IN_DAYS, units).items():
        if value != row.fields[name]:
            row.fields[name] = float(f"{value:.13g}")


def _incoming(
    name: str, given: GivenTables, stored: StoredTable, span: Span | None = None
) -> IncomingTable:
    faults = _faults_in(name, given)
    if TABLES[name].is_series:
        rows = given.series[name].renamed(lambda each: each and code_of(each))
        blocks = dated_blocks(_with_unread_days(rows, span) if span and name == "sales" else rows)
    else:
        blocks = listed_blocks(list(map(_stored, given[name])))
    stored.blocks, stored.faults = [each.entry for each in blocks], [] if span else faults
    return IncomingTable(stored, blocks, span, failed=sum(each.rows for each in faults))


def _with_unread_days(rows: DatedRows, span: Span) -> DatedRows:
    """Mark the days of unread rows as unknown, which is not the same as nothing sold."""
    if not span.unread:
        return rows
    ids, days = zip(*dict.fromkeys(span.unread), strict=True)
    unknown = Series.of(np.array(days), np.zeros(len(days)), excluded=True)
    return DatedRows.concatenated([rows, DatedRows.of(ids, unknown)])


def _stored(row: Row) -> ListedRow:
    fault = ProblemError.of(row.fault).model_dump() if row.fault else None
    return ListedRow(row.number, to_jsonable_python(row.fields, exclude_none=True), fault)


def _faults_in(name: str, given: GivenTables) -> list[ItemFault]:
    found: list[tuple[str | None, Fault, int]]
    if name == "items":
        items = with_id_faults(given[name])
        found = [(it.fields.get("id"), _in_row(it.number, it.fault), 1) for it in items if it.fault]
    elif TABLES[name].is_series:
        rows = given.series[name]
        found = [(item, fault, rows.bad_counts[item]) for item, fault in rows.faults.items()]
    else:
        found = [(row.item_id, row.fault, 1) for row in given[name] if row.fault]
    return [ItemFault(item, ProblemError.of(fault), count) for item, fault, count in found]


def _in_row(row: int, fault: Fault) -> Fault:
    message = say(fault.code, "Row {row} of items: {it}", row=row, it=fault.message)
    return Fault(fault.pointer.replace("/item", f"/items/{row - 1}", 1), message)


def _unread_rows(name: str, given: GivenTables, count: int) -> list[PlanWarning]:
    """Warn of unread rows. Refuse a file with no good row, or whose bad rows stop every plan."""
    if not (faults := _faults_in(name, given)):
        return []
    failed, first = sum(each.rows for each in faults), faults[0].fault.as_fault().message
    has_good_rows = len(given.series[name].owners) if TABLES[name].is_series else failed < count
    if not TABLES[name].fails_alone or not has_good_rows:
        raise InvalidRequestError.at("/file", first)
    said = {"rows": counted(failed, "row"), "table": name, "first": first}
    return [PlanWarning.of(say("unread_rows", _UNREAD.get(name, _FAILED), **said), "/file")]
