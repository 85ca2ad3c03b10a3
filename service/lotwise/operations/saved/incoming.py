"""A file or a JSON body as tables that are ready to be saved. A worker does this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from lotwise.errors import Fault, InvalidRequestError, invalid
from lotwise.messages import counted, say
from lotwise.operations.plant import from_files, from_json
from lotwise.operations.plant.chunks import identified
from lotwise.operations.plant.rescaling import IN_DAYS, rescaled
from lotwise.operations.saved.blocks import (
    Block,
    ListedRow,
    concatenated,
    dated_blocks,
    listed_blocks,
)
from lotwise.operations.saved.contents import Contents, Correction, ItemFault, StoredTable
from lotwise.operations.saved.corrections import Recalled
from lotwise.plant.item_ids import code_of
from lotwise.plant.line_checks import check_unique
from lotwise.plant.records import DATED_TABLES, DatedRows, PlantRecords, Series
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plant import PlantFileOptions, PlantTables
from lotwise.schemas.plant_item import PlantItem, PlantUnits
from lotwise.schemas.reading import load_json, validate
from lotwise.schemas.saved_plant import SavedSettings, SavePlantRequest, TableRows, UploadOptions
from lotwise.schemas.units import TimeUnit
from lotwise.tables.formats.sheet import Source
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.specs.spec import Records, Span

HISTORIES = ("sales", "production")
"""The tables to which a file adds, where it replaces any other."""
_FAIL_ALONE = ("items", "stock", "receipts", "fixed_lots", *DATED_TABLES)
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
    given = [name for name in SavePlantRequest.model_fields if name in body.model_fields_set]
    tables = {name: sent[name] for name in given if name in PlantTables.model_fields}
    settings = {name: getattr(body, name) for name in given if name in SavedSettings.model_fields}
    change = f"Saved {', '.join(given) or 'an empty plant'}"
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
    """A program can mend what it sends, so one bad row refuses it all."""
    records = from_json.records_in(tables, IN_DAYS, tables)
    faults = [each.fault for name in tables for each in _faults_in(name, records)]
    if said := tuple(each.as_fault() for each in faults[:_FAULTS_SAID]):
        raise InvalidRequestError(" ".join(each.detail for each in said), said)
    check_unique(records.listed)
    return {name: _incoming(name, records, StoredTable(units=units)) for name in tables}


def from_file(
    source: Source, options: UploadOptions, plant: Contents, corrections: Sequence[Correction]
) -> Incoming:
    recalled = Recalled(source, options, corrections)
    own_units = _own_units(recalled.options.units)
    units = plant.settings.units.model_copy(update=own_units)

    def read(options: UploadOptions) -> tuple[_FileOptions, dict[str, Records]]:
        reading = {name: getattr(options, name) for name in PlantFileOptions.model_fields}
        whole = _FileOptions(**reading, units=units)
        return whole, from_files.tables_in([source], whole, PlantTables.model_fields)

    whole, tables = recalled.attempt(read)
    of_items = plant.tables.get("items", StoredTable()).units
    period = plant.settings.sales_period
    records = from_files.records_from(tables, whole, period, tables, of_items)
    check_unique(records.listed)
    incoming = Incoming({}, f"Uploaded {source.name}: {', '.join(tables)}", files=records.files)
    incoming.warnings = recalled.warnings(records.warnings)
    incoming.corrections = recalled.corrections(tables)
    places = [PurePath(source.name or "").stem, *(each.sheet or "" for each in records.files)]
    named = {whole.table, *(each.table for each in whole.tables), *map(key_of, places)}
    for name, table in tables.items():
        stored = StoredTable(
            units=_units_read(name, table, units, own_units),
            item_units=list(table.item_units.items()),
            source=source.name,
        )
        _as_the_file_has_them(name, records, units, stored.units_in(units))
        own = _incoming(name, records, stored, table.span if name in HISTORIES else None)
        counts = (
            it.count for it in table.reading.skip_counts if it.cause not in ("title", "heading")
        )
        incoming.tables[name] = own._replace(left_out=sum(counts), is_assumed=name not in named)
        incoming.warnings += _unread_rows(name, records, len(table.rows))
    return incoming


def _units_read(
    name: str, table: Records, units: PlantUnits, stated: Mapping[str, TimeUnit]
) -> dict[str, TimeUnit]:
    """Those that its headings or its upload name. They stay when the plant's change."""
    own: dict[str, Any] = {}
    for column in reversed(table.reading.columns):
        if (field := column.field) in units.measures and field and column.unit:
            is_headed = (
                field in table.units if name == "items" else parse_heading(column.header).unit
            )
            if is_headed or field in stated or column.unit != units.of(field):
                own[field] = column.unit
    return own


def _as_the_file_has_them(
    name: str, records: PlantRecords, read_in: PlantUnits, wanted: PlantUnits
) -> None:
    """The reader gives items in days, and the other tables in the plant's units."""

    def as_written(fields: Mapping[str, Any], given: PlantUnits) -> dict[str, Any]:
        pairs = rescaled(fields, given, wanted).items()
        return {key: it if it == fields[key] else float(f"{it:.13g}") for key, it in pairs}

    if name == "items":
        records.items = [it._replace(fields=as_written(it.fields, IN_DAYS)) for it in records.items]
    elif name in records.listed:
        records.listed[name] = [
            each.with_fields(as_written(each.value.model_dump(exclude_none=True), read_in))
            if each.is_sound
            else each
            for each in records.listed[name]
        ]


def _incoming(
    name: str, records: PlantRecords, stored: StoredTable, span: Span | None = None
) -> IncomingTable:
    faults = _faults_in(name, records)
    if name in DATED_TABLES:
        rows = records.dated[name].renamed(lambda each: each and code_of(each))
        blocks = dated_blocks(_with_unread_days(rows, span) if span and name == "sales" else rows)
    else:
        blocks = listed_blocks(_listed_rows(name, records))
    stored.blocks, stored.faults = [each.entry for each in blocks], [] if span else faults
    return IncomingTable(stored, blocks, span, failed=sum(each.rows for each in faults))


def _with_unread_days(rows: DatedRows, span: Span) -> DatedRows:
    """What was sold on them is not known, which is not the same as nothing."""
    if not span.unread:
        return rows
    ids, days = zip(*dict.fromkeys(span.unread), strict=True)
    return concatenated([rows, DatedRows.of(ids, Series.excluding(days))])


def _listed_rows(name: str, records: PlantRecords) -> list[ListedRow]:
    def stored(row: int, fields: object, fault: Fault | None) -> ListedRow:
        error = fault and ProblemError.of(fault).model_dump()
        return ListedRow(row, to_jsonable_python(fields, exclude_none=True), error or None)

    if name == "items":
        return [stored(*each) for each in records.items]
    return [
        stored(each.row, {"item_id": each.owner} if each.owner else {}, each.content)
        if isinstance(each.content, Fault)
        else stored(each.row, each.value.model_dump(exclude_defaults=True), None)
        for each in records.listed[name]
    ]


def _faults_in(name: str, records: PlantRecords) -> list[ItemFault]:
    found: list[tuple[str | None, Fault, int]]
    if name == "items":
        found = [
            (fields.get("id"), _in_row(row, fault), 1)
            for row, fields, fault in identified(records.items)
            if fault
        ]
    elif name in DATED_TABLES:
        rows = records.dated[name]
        found = [(item, fault, rows.bad_counts[item]) for item, fault in rows.faults.items()]
    else:
        rows_of = records.listed[name]
        found = [(it.owner, it.content, 1) for it in rows_of if isinstance(it.content, Fault)]
    return [ItemFault(item, ProblemError.of(fault), count) for item, fault, count in found]


def _in_row(row: int, fault: Fault) -> Fault:
    message = say(fault.code, "Row {row} of items: {it}", row=row, it=fault.message)
    return Fault(fault.pointer.replace("/item", f"/items/{row - 1}", 1), message)


def _unread_rows(name: str, records: PlantRecords, count: int) -> list[PlanWarning]:
    """It refuses a file of which no row is good, or whose bad rows would stop every plan."""
    if not (faults := _faults_in(name, records)):
        return []
    failed, first = sum(each.rows for each in faults), faults[0].fault.as_fault().message
    has_good_rows = len(records.dated[name].owners) if name in DATED_TABLES else failed < count
    if name not in _FAIL_ALONE or not has_good_rows:
        raise InvalidRequestError.at("/file", first)
    said = {"rows": counted(failed, "row"), "table": name, "first": first}
    return [PlanWarning.of(say("unread_rows", _UNREAD.get(name, _FAILED), **said), "/file")]
