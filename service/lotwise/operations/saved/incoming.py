"""A file or a JSON body as tables that are ready to be saved. A worker does this."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date
from itertools import count
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from lotwise.errors import Fault, InvalidRequestError, invalid
from lotwise.messages import counted, say
from lotwise.operations.saved.contents import (
    Contents,
    Correction,
    ItemFault,
    Notes,
    ReadBlocks,
    StoredTable,
)
from lotwise.operations.saved.corrections import Recalled
from lotwise.operations.saved.coverage import covered_by
from lotwise.operations.saved.rows import SavedRows, stored_row
from lotwise.plant.from_json import UNREAD, tables_in_json
from lotwise.plant.item_ids import Matcher, code_of
from lotwise.plant.rows import DatedRows, GivenTables, Row, Series
from lotwise.plant.timeline import check_period
from lotwise.plant.units import IN_DAYS, rescaled
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plant import PlantFileOptions, SalesPeriod
from lotwise.schemas.plant_item import PlantItem, PlantUnits
from lotwise.schemas.reading import load_json, validate
from lotwise.schemas.saved_plant import (
    SavedSettings,
    SavePlantRequest,
    TableRows,
    TableSettings,
    UploadMode,
    UploadOptions,
)
from lotwise.schemas.tables import TABLES, PlantTables
from lotwise.schemas.units import TimeUnit
from lotwise.tables.export.plant_workbook import plant_in
from lotwise.tables.formats.sheet import Source
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.plant_files import records_in, tables_from
from lotwise.tables.readers.from_specs import WEEKDAYS
from lotwise.tables.readers.reader import Records, Span

_FAULTS_SAID = 20
_UNREAD = {
    "sales": "{rows} of sales could not be read. Each such day is marked `exclude`. {first}",
    "production": "{rows} of production could not be read, and were not saved. {first}",
}
_FAILED = "{rows} of {table} could not be read, and each gives its item an error. {first}"
_DATE_IN_NAME = re.compile(
    r"\.\w{1,5}$|(?<!\d)((19|20)\d\d([-_. ]?\d\d?){0,5}|\d\d?[-_.]\d\d?([-_.]\d{2,4})?)(?!\d)|"
    r"(?<![a-z])(week|wk|kw|cw|w|day)[-_ ]?\d+|"
    r"\(\d+\)|(?<![a-z])(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?(?![a-z])",
    re.IGNORECASE,
)


class IncomingTable(NamedTuple):
    stored: StoredTable
    span: Span | None = None
    """Of a file's series."""
    fields: Set[str] = frozenset()
    """Those for which its file has a column."""
    sources: Set[str | None] = frozenset({None})
    """Those that the rows of its file name themselves."""
    warnings: Sequence[PlanWarning] = ()
    left_out: int = 0
    failed: int = 0
    is_assumed: bool = False
    """Whether neither the caller nor a name said which table it is."""
    is_partial: bool = False
    """Whether it comes from another table's columns, as packs do from an item list."""


class Upload(NamedTuple):
    """What the caller said of a file."""

    file: str
    mode: UploadMode | None
    source: str | None
    remembered_source: str | None
    """That of earlier files of this name."""


@dataclass
class Incoming:
    tables: dict[str, IncomingTable]
    change: str
    """What a version is called that it makes."""
    blocks: dict[str, bytes] = field(default_factory=dict)
    """Of its tables, by their digests."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Those that were given."""
    upload: Upload | None = None
    """None if each table replaces the saved one, as in JSON."""
    is_whole_plant: bool = False
    asks_first: bool = False
    """Whether it may replace no saved row, since its caller gave no `mode`."""
    files: list[FileReading] = field(default_factory=list)
    warnings: list[PlanWarning] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)


class _FileOptions(PlantFileOptions):
    units: PlantUnits
    defaults: PlantItem = PlantItem()


def names_of_sources(file: str) -> Iterator[str]:
    """Yield the names for a new source that a file brings, the best first."""
    name = without_dates(file)[:100] or "added"
    return (name if number == 1 else f"{name} ({number})" for number in count(1))


def without_dates(name: str) -> str:
    """Return a file's name without its extension, and without what changes from day to day."""
    return " ".join(re.split(r"[\W_]+", _DATE_IN_NAME.sub(" ", name[:300]))).strip().casefold()


def from_body(sent: Any) -> Incoming:
    """Read a plant's JSON."""
    body = validate(SavePlantRequest, sent)
    sent_names = [name for name in SavePlantRequest.model_fields if name in body.model_fields_set]
    tables = {name: sent[name] for name in sent_names if name in TABLES}
    incoming = _from_json(tables, {each.table: each for each in body.table_settings})
    incoming.settings = {
        it: getattr(body, it) for it in sent_names if it in SavedSettings.model_fields
    }
    saved = [name for name in sent_names if name != "table_settings"]
    incoming.change = f"Saved {', '.join(saved) or 'an empty plant'}"
    return incoming


def from_workbook(body: Any) -> Incoming:
    """Read the JSON that an exported workbook comes to."""
    try:
        return from_body(body)
    except InvalidRequestError as error:
        words = "In the workbook, where row 1 is the one below the headings: {it}"
        first = error.faults[0]
        raise invalid("/file", first.code, words, it=first.message) from None


def from_rows(table: str, text: bytes) -> Incoming:
    body = validate(TableRows, load_json(text))
    if body.next:
        words = "{next} shows that this is one page. Send all the rows, and leave it out."
        raise invalid("/next", "unused_field", words)
    try:
        validate(PlantTables, {table: body.rows})
        return _from_json({table: body.rows}, {table: TableSettings(table=table, units=body.units)})
    except InvalidRequestError as error:
        pointers = (each.pointer.replace(f"/{table}", "/rows", 1) for each in error.faults)
        faults = tuple(map(Fault, pointers, (each.message for each in error.faults)))
        raise InvalidRequestError(error.detail, faults) from None


def _own_units(units: PlantUnits | None) -> dict[str, TimeUnit]:
    if units and (units.base, units.hours_per_day) != (IN_DAYS.base, IN_DAYS.hours_per_day):
        words = "{units.base} and {units.hours_per_day} are the whole plant's. Set them there."
        raise invalid("/units", "unused_field", words)
    return units.model_dump(exclude_defaults=True) if units else {}


def _from_json(tables: Mapping[str, Any], settings: Mapping[str, TableSettings]) -> Incoming:
    """Read tables from JSON. A program can mend what it sends, so one bad row refuses them all."""
    given, rows = tables_in_json(tables, IN_DAYS, tables), SavedRows(lambda _: iter(()))
    incoming = Incoming({}, f"Saved {', '.join(tables)}", rows.added)
    for name in tables:
        own = settings.get(name) or TableSettings(table=name)
        stored = StoredTable(units=_own_units(own.units), source=own.file, doubts=own.doubts)
        stored.as_of, stored.gaps = own.as_of or date.min, own.gaps if name == "sales" else []
        stored = _with_rows(name, given, stored, rows)
        if TABLES[name].is_history:
            stored.sources = covered_by(given.series[name])
        incoming.tables[name] = IncomingTable(stored, failed=sum(it.rows for it in stored.faults))
    faults = [it.fault for each in incoming.tables.values() for it in each.stored.faults]
    if said := tuple(it.as_fault() for it in faults if it.code != UNREAD)[:_FAULTS_SAID]:
        raise InvalidRequestError(" ".join(each.detail for each in said), said)
    given.check_keys()
    return incoming


def from_file(
    source: Source, options: UploadOptions, plant: Contents, notes: Notes, read: ReadBlocks
) -> Incoming:
    if (body := plant_in(source.path)) is not None:
        incoming = from_workbook(body)
        incoming.change = f"Uploaded {source.name}: the whole plant"
        incoming.is_whole_plant, incoming.asks_first = True, options.mode != "replace"
        return incoming
    recalled, rows = Recalled(source, options, notes.corrections), SavedRows(read)
    own_units = _own_units(recalled.options.units)
    # Only what the caller says now can contradict a heading. The plant's units fill in the rest.
    values: dict[str, Any] = dict(plant.settings.units) | own_units
    units = PlantUnits.model_construct(set(own_units), **values)
    lines = [row.fields["id"] for row in rows.listed(plant.tables.get("lines", StoredTable()))]

    def read_with(options: UploadOptions) -> tuple[_FileOptions, dict[str, Records]]:
        reading = {name: getattr(options, name) for name in PlantFileOptions.model_fields}
        whole = _FileOptions(**reading, units=units)
        return whole, records_in([source], whole, TABLES, lines)

    whole, tables = recalled.attempt(read_with)
    if options.source and not any("source" in TABLES[name].fields for name in tables):
        words = "The file holds {tables}, of which a plant has only one. Leave out {source:option}."
        raise invalid("/source", "unused_field", words, tables=", ".join(tables))
    period = plant.settings.sales_period
    if (
        plant.tables.get("sales", StoredTable()).rows
        and "sales" in tables
        and tables["sales"].period
    ):
        period = period or "day"
    given = tables_from(
        tables, whole, period, tables, plant.tables.get("items", StoredTable()).units
    )
    given.check_keys()
    name = source.name or ""
    upload = Upload(
        name,
        options.mode,
        _as_saved(options.source, plant),
        notes.sources.get(without_dates(name)) or None,
    )
    incoming = Incoming(
        {}, f"Uploaded {source.name}: {', '.join(tables)}", rows.added, upload=upload
    )
    incoming.files, incoming.corrections = given.files, recalled.corrections(tables)
    incoming.warnings = recalled.warnings(given.warnings)
    if "sales" in tables and (span := tables["sales"].span):
        _check_sales_period(span, period or given.sales_period)
        incoming.settings = {"sales_period": given.sales_period} if given.sales_period else {}
    places = [PurePath(name).stem, *(each.sheet or "" for each in given.files)]
    named = {whole.table, *(each.table for each in whole.tables), *map(key_of, places)}
    for name, table in tables.items():
        stored = StoredTable(units=_units_read(name, table, units, own_units), source=source.name)
        for row in given[name]:
            _restore_units(row, stored.units_in(units))
        own = _from_records(name, table, given, stored, rows)
        incoming.tables[name] = own._replace(is_assumed=name not in named)
        incoming.warnings += own.warnings[len(table.warnings) :]
    if given["packs"] and "packs" not in tables:
        stored = _with_rows("packs", given, StoredTable(source=source.name), rows)
        incoming.tables["packs"] = IncomingTable(stored, is_partial=True)
    return incoming


def _as_saved(source: str | None, plant: Contents) -> str | None:
    """Spell a source as the plant has it, so that another letter case makes no second one."""
    known = (name for table in plant.tables.values() for name in table.sources if name)
    return Matcher(dict.fromkeys(known))(source and source.strip())


def _check_sales_period(span: Span, period: SalesPeriod | None) -> None:
    check_period(np.array(span.days), period)
    if period in ("week", "month") and (np.diff(span.days) == 1).any():
        words = (
            "The file has sales for single days, but each row of this plant covers a {period}. "
            "Export them by the {period}, or change the plant's {sales_period}."
        )
        raise invalid("/sales_period", "wrong_period", words, period=period)


def _from_records(
    name: str, table: Records, given: GivenTables, stored: StoredTable, rows: SavedRows
) -> IncomingTable:
    """Return one table of a file. Refuse it if no row is good, or if a bad one stops every plan."""
    spec, span, warnings = TABLES[name], table.span, list(table.warnings)
    has_good_rows, sources = False, {None}
    if spec.is_series:
        dated = given.series[name] = given.series[name].renamed(lambda it: it and code_of(it))
        has_good_rows, sources = len(dated.owners) > 0, set(dated.coded("source")[0] or [None])
        if span and name == "sales":
            given.series[name] = _with_unread_days(dated, span)
    stored = _with_rows(name, given, stored, rows)
    if failed := sum(each.rows for each in stored.faults):
        first = stored.faults[0].fault.as_fault().message
        if not (
            spec.fails_alone and (has_good_rows or (not spec.is_series and failed < stored.rows))
        ):
            raise InvalidRequestError.at("/file", first)
        said = {"rows": counted(failed, "row"), "table": name, "first": first}
        warnings.append(
            PlanWarning.of(say("unread_rows", _UNREAD.get(name, _FAILED), **said), "/file")
        )
    if spec.is_history:
        stored.faults = []
    fields = {
        "hours" if it.field in WEEKDAYS else it.field for it in table.reading.columns if it.field
    }
    skipped = (it.count for it in table.reading.skip_counts if it.cause not in ("title", "heading"))
    return IncomingTable(stored, span, fields, sources, warnings, sum(skipped), failed)


def _units_read(
    name: str, table: Records, units: PlantUnits, stated: Mapping[str, TimeUnit]
) -> dict[str, TimeUnit]:
    """Return the units of time that a file's headings or its upload name for one table."""
    own: dict[str, Any] = {}
    for column in reversed(table.reading.columns):
        if (field := column.field) in units.measures and field and column.unit:
            is_headed = field in table.units or (
                name != "items" and parse_heading(column.header).unit
            )
            if is_headed or field in stated or column.unit != units.of(field):
                own[field] = column.unit
    return own


def _restore_units(row: Row, units: PlantUnits) -> None:
    """Convert a row from days back to the units in which its file had it."""
    for name, value in rescaled(row.fields, IN_DAYS, units).items():
        if value != row.fields[name]:
            row.fields[name] = float(f"{value:.13g}")


def _with_rows(name: str, given: GivenTables, stored: StoredTable, rows: SavedRows) -> StoredTable:
    if not TABLES[name].is_series:
        return rows.with_listed(name, stored, list(map(stored_row, given[name])))
    dated = given.series[name].renamed(lambda each: each and code_of(each))
    stored.faults = [
        ItemFault(item, ProblemError.of(fault), dated.bad_counts[item])
        for item, fault in dated.faults.items()
    ]
    return rows.with_dated(stored, dated)


def _with_unread_days(rows: DatedRows, span: Span) -> DatedRows:
    """Mark the days of unread rows as unknown, which is not the same as nothing sold."""
    if not span.unread:
        return rows
    ids, days = zip(*dict.fromkeys(span.unread), strict=True)
    unknown = Series.of(np.array(days), np.zeros(len(days)), excluded=True)
    both = DatedRows.concatenated([rows, DatedRows.of(ids, unknown)])
    return both._replace(faults=rows.faults, bad_counts=rows.bad_counts)
