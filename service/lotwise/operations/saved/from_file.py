"""An uploaded file as tables to save. A worker does this."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import counted, say
from lotwise.operations.saved.contents import (
    Contents,
    Notes,
    ReadBlocks,
    StoredTable,
)
from lotwise.operations.saved.corrections import Recalled
from lotwise.operations.saved.from_json import from_workbook
from lotwise.operations.saved.incoming import (
    Incoming,
    IncomingTable,
    Upload,
    own_units,
    with_count_date,
    with_rows,
    without_dates,
)
from lotwise.operations.saved.rows import SavedRows
from lotwise.plant.item_ids import Matcher, code_of, plain_id
from lotwise.plant.rows import DatedRows, GivenTables, Series
from lotwise.plant.timeline import check_period
from lotwise.plant.units import IN_DAYS, restated, with_labels_in
from lotwise.schemas.clock import WEEKDAY_NAMES
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import PlantFileOptions, SalesPeriod
from lotwise.schemas.plant_item import PlantItem, PlantUnits
from lotwise.schemas.saved_plant import (
    UploadOptions,
)
from lotwise.schemas.tables import TABLES
from lotwise.schemas.units import TimeUnit
from lotwise.tables.export.plant_workbook import plant_in
from lotwise.tables.formats.sheet import Source
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.plant_files import records_in, tables_from
from lotwise.tables.readers.reader import Records, Span

_UNREAD = {
    "sales": "{rows} of sales could not be read. Each such day is marked `exclude`. {first}",
    "production": "{rows} of production could not be read, and were not saved. {first}",
}
_FAILED = "{rows} of {table} could not be read, and each gives its item an error. {first}"


class _FileOptions(PlantFileOptions):
    units: PlantUnits
    defaults: PlantItem = PlantItem()


def from_file(
    source: Source, options: UploadOptions, plant: Contents, notes: Notes, read: ReadBlocks
) -> Incoming:
    if (body := plant_in(source.path)) is not None:
        incoming = from_workbook(body)
        incoming.change = f"Uploaded {source.name}: the whole plant"
        incoming.is_whole_plant, incoming.asks_first = True, options.mode != "replace"
        return incoming
    recalled, rows = Recalled(source, options, notes.corrections), SavedRows(read)
    stated = own_units(recalled.options.units)
    # Only what the caller says now can contradict a heading. The plant's units fill in the rest.
    values: dict[str, Any] = dict(plant.settings.units) | stated
    units = PlantUnits.model_construct(set(stated), **values)
    saved = rows.names_in(plant)

    def read_with(options: UploadOptions) -> tuple[_FileOptions, dict[str, Records]]:
        reading = {name: getattr(options, name) for name in PlantFileOptions.model_fields}
        whole = _FileOptions(**reading, units=units)
        return whole, records_in([source], whole, TABLES, saved)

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
        stored = StoredTable(units=_units_read(name, table, units, stated), source=source.name)
        for row in given[name]:
            row.fields.update(restated(row.fields, IN_DAYS, stored.units_in(units)))
        if name in given.series:
            given.series[name] = with_labels_in(given.series[name], IN_DAYS, stored.units_in(units))
        own = _from_records(name, table, given, stored, rows)
        incoming.tables[name] = own._replace(is_assumed=name not in named)
        incoming.warnings += own.warnings[len(table.warnings) :]
    if given["packs"] and "packs" not in tables:
        stored = with_rows("packs", given, StoredTable(source=source.name), rows)
        incoming.tables["packs"] = IncomingTable(stored, is_partial=True)
    return with_count_date(incoming, options.counted_on)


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
    stored = with_rows(name, given, stored, rows)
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
        "hours" if it.field in WEEKDAY_NAMES else it.field
        for it in table.reading.columns
        if it.field
    }
    fields = fields - {"attributes"} | {f"attributes.{plain_id(it)}" for it in table.attributes}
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


def _with_unread_days(rows: DatedRows, span: Span) -> DatedRows:
    """Mark the days of unread rows as unknown, which is not the same as nothing sold."""
    if not span.unread:
        return rows
    ids, days = zip(*dict.fromkeys(span.unread), strict=True)
    unknown = Series.of(np.array(days), np.zeros(len(days)), excluded=True)
    both = DatedRows.concatenated([rows, DatedRows.of(ids, unknown)])
    return both._replace(faults=rows.faults, bad_counts=rows.bad_counts)
