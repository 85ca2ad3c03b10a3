"""Reads a plant's tables from its files."""

import math
import re
import unicodedata
from collections.abc import Collection, Container, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lotwise.errors import Fault, InvalidRequestError, invalid
from lotwise.messages import say
from lotwise.plant.goods_units import unit_key
from lotwise.plant.item_ids import code_and_name
from lotwise.plant.rows import GivenTables, Row
from lotwise.schemas.base import kept_at
from lotwise.schemas.clock import WEEK, WEEKDAY_NAMES, read_weekdays
from lotwise.schemas.plant import PlantColumn, PlantFileOptions, SalesPeriod
from lotwise.schemas.plant_item import PlantItem
from lotwise.schemas.reading import validate
from lotwise.schemas.table_spec import TableSpec
from lotwise.schemas.tables import LARGEST_PACK, TABLES
from lotwise.schemas.units import MINUTES, TimeUnit
from lotwise.tables.column_units import names_its_unit, scales_of
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.formats.sheet import Source, id_of, text_of
from lotwise.tables.parsing.dates import read_dates
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.parsing.shape import kind_of
from lotwise.tables.readers.attributes import attribute_columns
from lotwise.tables.readers.plant import plant_tables, table_named
from lotwise.tables.readers.reader import Records, TableReader
from lotwise.tables.readers.record_columns import NO, REMARK, YES
from lotwise.tables.readers.unknown_columns import question
from lotwise.tables.reading import read_tables
from lotwise.tables.sheet_choice import choose_for_each

_TEXTS = ("id", "name", "unit", "line_id", "family_id", "demand_distribution", "like_item_id")
_DATES = ("start_date", "end_date")
_DAY_FRACTION = re.compile(r"0[.,](\d{3,}|25|5|75)")
_MAY_BE_EMPTY = [name for name, spec in TABLES.items() if spec.holds_for]


class SavedNames(NamedTuple):
    """What a saved plant knows that tells how to read a file for it."""

    lines: Collection[str] = ()
    attributes: Collection[str] = ()


_NONE_SAVED = SavedNames()


def tables_in_files(
    files: Sequence[Source],
    options: PlantFileOptions,
    period: SalesPeriod | None,
    used: Container[str],
    saved: SavedNames = _NONE_SAVED,
) -> GivenTables:
    """Find the tables in the files, and read those that are `used`."""
    return tables_from(records_in(files, options, used, saved), options, period, used)


def records_in(
    files: Sequence[Source], options: PlantFileOptions, used: Container[str], saved: SavedNames
) -> dict[str, Records]:
    """Read the files, and again if one table shows what a column of another holds.

    A column that holds the ids of lines is the line, whatever its heading. A column of the item
    list that is headed by an attribute of the changeovers is that attribute.
    """
    tables = read_tables(files, plant_tables(used), options, _sheets_in_use)
    if options.keep and "items" not in tables:
        raise invalid("/keep", "unused_field", "{keep:option} is for the file of the item list.")
    lines = tables["lines"].columns.get("id", ()) if "lines" in tables else saved.lines
    named = tables["changeovers"].columns.get("attribute", ()) if "changeovers" in tables else ()
    items = tables["items"].headers if "items" in tables and "items" in used else ()
    attributes = attribute_columns(items, {*filter(None, named), *saved.attributes})
    if not ((headers := set(_columns_of_lines(tables, set(lines)))) or attributes):
        return tables
    choices = [PlantColumn(header=header, field="line_id") for header in sorted(headers)]
    more = {"columns": [*options.columns, *choices], "keep": [*options.keep, *attributes]}
    tables = read_tables(files, plant_tables(used), options.model_copy(update=more), _sheets_in_use)
    if attributes:
        _take_attributes(tables["items"], attributes, options.keep)
    return tables


def _take_attributes(items: Records, attributes: Mapping[str, str], keep: Sequence[str]) -> None:
    """Make attributes of these columns of the item list, which were read as kept ones."""
    items.attributes = {attributes[it]: own for it, own in items.kept.items() if it in attributes}
    asked = set(map(key_of, keep))
    items.kept = {
        it: own for it, own in items.kept.items() if it not in attributes or key_of(it) in asked
    }
    for column in items.reading.columns:
        if column.header in attributes and not column.field:
            column.field, column.notes = "attributes", []


def _columns_of_lines(tables: Mapping[str, Records], lines: Set[str]) -> Iterator[str]:
    """Yield the headings of unused columns that name a line. In a calendar, ask of any other."""
    for name, table in tables.items():
        columns = table.reading.columns
        if "line_id" not in TABLES[name].fields or any(it.field == "line_id" for it in columns):
            continue
        for column in (it for it in columns if it.header and it.sample and not it.field):
            text = str(column.sample)
            if (
                any(note.code in ("ignored", "kept") for note in column.notes)
                or kind_of(text) != "text"
            ):
                continue
            if text in lines:
                yield column.header
                break
            if name == "calendar" and not REMARK.search(column.header):
                label = f"{column.column} ({column.header!r})"
                raise question(label, "line_id", "a line", [text])


def _sheets_in_use(
    tables: list[Table], specs: Sequence[TableReader], options: object
) -> tuple[list[Table], list[Table]]:
    """Choose the sheets to read. An empty one counts only if its table may be sent empty."""
    read, left_out = choose_for_each(tables, specs, options)
    in_use = [
        each
        for each in read
        if table_named(each, exactly=True) in _MAY_BE_EMPTY
        or any(text_of(cell) for row in each.sample() for cell in row)
    ]
    return in_use or read, left_out


def tables_from(
    tables: dict[str, Records],
    options: PlantFileOptions,
    period: SalesPeriod | None,
    used: Container[str],
    of_items: Mapping[str, TimeUnit] | None = None,
) -> GivenTables:
    """Turn the records that were read from files into a plant's rows, in days.

    `of_items` are the units in the headings of an item list that is not among the files.
    """
    held = {name: table for name, table in tables.items() if name in used}
    for name, table in held.items():
        _check_rates(name, table, (period or table.period or "day") if name == "sales" else "day")
    stated = held["sales"].period if "sales" in held else None
    if period and stated not in (None, period):
        words = (
            "The file has sales by the {stated}, but {sales_period} is {period}. Export them by "
            "the {period}, or set {sales_period:option}."
        )
        raise invalid("/sales_period", "wrong_period", words, stated=stated, period=period)
    if "lines" in held:
        _check_weekdays(held["lines"])
    headed = held["items"].units if "items" in held else of_items or {}
    given = GivenTables(
        names=list(tables),
        files=[each.reading for each in tables.values()],
        warnings=[warning for each in tables.values() for warning in each.warnings],
        headed_units=headed,
        stated_times={*headed},
        sales_period=stated,
    )
    for name in (each for each in TABLES if each in held):
        if TABLES[name].is_series:
            given.series[name] = held[name].columns["rows"]
        elif name == "items":
            given.rows[name] = list(_items(held[name], options))
        else:
            scales = scales_of(name, held[name], options.units, headed, given.warnings)
            given.rows[name] = list(_rows(name, held[name], scales))
    if "changeovers" in held and names_its_unit(held["changeovers"], "setup_time"):
        given.stated_times.add("changeovers")
    if "items" in held and (packs := list(_packs(held["items"], given["items"]))):
        given.rows["packs"] = [*given["packs"], *packs]
    return given


def _check_rates(name: str, table: Records, period: str) -> None:
    for column, unit in table.rates.items():
        if unit != period:
            words = (
                "Column {column} is headed per {unit}, but a row of {table} covers a {period}. "
                "Rename it, or for sales set {sales_period:option}."
            )
            where = {"column": column, "unit": unit, "table": name, "period": period}
            raise invalid("/columns", "unfit_unit", words, **where)


def _check_weekdays(lines: Records) -> None:
    """Refuse lines that lack a weekday: an unknown heading must not close the line on that day."""
    found = {each.field for each in lines.reading.columns}
    missing = [day for day in list(WEEKDAY_NAMES)[:5] if day not in found]
    # Lines that have shifts need no hours at all.
    has_a_week = sum(each.field is None for each in lines.reading.columns) >= len(missing)
    if missing and (found & WEEKDAY_NAMES.keys() or (has_a_week and "hours" not in found)):
        words = "The lines have no column for {day}. Head the hours Mon to Sun, or give {hours}."
        raise invalid("/columns", "missing_column", words, day=missing[0].title())


def _items(table: Records, options: PlantFileOptions) -> Iterator[Row]:
    columns = table.columns
    given = (name for name in options.units.measures if not np.isnan(columns[name]).all())
    numbers = {name: columns[name].tolist() for name in given}
    ends = read_dates(columns.get("end_date", ()), options.date_order, "the column of end_date")
    dates = {"end_date": ends, "start_date": _first_days(columns.get("start_date", ()), options)}
    # The cells' reader took the spread for a rate, but it grows with the root of time.
    spread = math.sqrt(MINUTES[table.units["demand_std"]] / MINUTES["day"])
    for place, row in enumerate(table.rows):
        fields = {name: value for name, own in numbers.items() if (value := own[place]) == value}
        if "demand_std" in fields:
            fields["demand_std"] *= spread
        if (basis := columns["shelf_life_basis"][place]) == basis:
            fields["shelf_life_basis"] = "unit" if basis else "lot"
        cells = {name: columns[name][place] for name in (*_TEXTS, *_DATES) if name in columns}
        texts: dict[str, Any] = {
            name: unicodedata.normalize("NFC", text)
            for name, cell in cells.items()
            if cell is not None and (text := id_of(cell))
        }
        if "id" in texts:
            texts["id"], name = code_and_name(texts["id"])
            texts = {"name": name} | texts
        if counted_in := columns["counted_in"].get(place):
            own = unit_key(texts.get("unit") or "")
            others = {it: unit for it, unit in counted_in.items() if unit_key(unit) != own}
            texts["counted_in"] = others or None
        if attributes := {it: own[place] for it, own in table.attributes.items() if own[place]}:
            texts["attributes"] = attributes
        if table.kept:
            texts["kept"] = kept_at(table.kept, place)
        for name in texts.keys() & _DATES:
            texts[name] = (
                (dates[name][cells[name]] or texts[name]) if cells[name] in dates[name] else None
            )
        if "demand_distribution" in texts:
            texts["demand_distribution"] = texts["demand_distribution"].lower().replace(" ", "_")
        fault = None
        if row_fault := table.row_faults.get(place):
            fault = Fault(next(iter(row_fault.pointers), "/item"), row_fault.message)
        try:
            fields |= validate(PlantItem, texts).model_dump(exclude_none=True)
        except InvalidRequestError as error:
            fault = fault or Fault("/item" + error.faults[0].pointer, error.faults[0].message)
            fields = {"id": texts["id"]} if "id" in texts else {}
        yield Row("items", row, fields, fault)


def _first_days(cells: Sequence[Cell], options: PlantFileOptions) -> dict[Cell, date | None]:
    """Read the items' `start_date`. A cell of an earlier year that is no clear date is left out.

    Lists of old items have launches such as Q3 2019, which change no forecast.
    """
    read = partial(read_dates, order=options.date_order, where="the column of start_date")
    years = {it: [int(year) for year in re.findall(r"\b\d{4}\b", text_of(it))] for it in cells}
    old = {it for it, own in years.items() if own and max(own) < date.today().year}
    with suppress(InvalidRequestError):
        return {it: day for it, day in read(cells).items() if day or it not in old}
    return read(it for it in cells if it not in old)


def _packs(table: Records, items: Sequence[Row]) -> Iterator[Row]:
    """Yield the packs that the item list has in columns such as "Cups per case"."""
    for place, fields in table.columns["packs"]:
        if (name := items[place].fields.get("id")) and fields["quantity"] <= LARGEST_PACK:
            yield Row("packs", items[place].number, {"item_id": name, **fields})


def _rows(name: str, table: Records, scales: Mapping[str, float]) -> Iterator[Row]:
    """Validate each record. `scales` convert its times and rates to days."""
    for place, row in enumerate(table.rows):
        given = {field: own[place] for field, own in table.columns.items()}
        given = {field: value for field, value in given.items() if value == value}
        try:
            if row_fault := table.row_faults.get(place):
                raise InvalidRequestError.at("/file", row_fault.message)
            _as_in_json(TABLES[name], given)
            fields = validate(TABLES[name].row, given, whole="It").model_dump(exclude_defaults=True)
        except InvalidRequestError as error:
            first = error.faults[0].message
            words = "In {place!r}: {it}" if row_fault else "Row {row} of {table}: {it}"
            source = ", ".join(filter(None, (table.reading.name, table.reading.sheet))) or name
            message = say(first.code, words, place=source, row=row, table=name, it=first)
            fields = {"item_id": owner} if (owner := given.get("item_id")) else {}
            yield Row(name, row, fields, Fault("/file", message))
        else:
            in_days = {key: fields[key] * scales[key] for key in scales.keys() & fields.keys()}
            yield Row(name, row, fields | in_days)


def _as_in_json(spec: TableSpec, given: dict[str, Any]) -> None:
    """Put a record's weeks, flags and times of day into the form that JSON has for them."""
    for name, field in spec.fields.items():
        if field.holds in ("week", "weekdays"):
            days = {day: given.pop(day, None) for day in WEEKDAY_NAMES}
        if field.holds == "week":
            given[name] = _hours(given[name], list(days.values()), given.pop("weekdays", None))
        elif field.holds == "weekdays" and not given[name]:
            given[name] = [
                day for day, mark in days.items() if (mark or "").casefold() not in NO
            ] or None
        elif field.holds == "flag" and (word := (given[name] or "").casefold()) in YES | NO:
            given[name] = word in YES
        elif field.holds == "clock" and _DAY_FRACTION.fullmatch(given[name] or ""):
            # A spreadsheet keeps a time as a part of a day, and shows it so without its format.
            given[name] = "{}:{:02}".format(
                *divmod(round(float(given[name].replace(",", ".")) * 1440), 60)
            )


def _hours(
    text: str | None, by_weekday: list[float | None], working_days: str | None
) -> Sequence[object] | None:
    """Return a line's week: from a column for each day, seven numbers, or one and its days."""
    if any(each is not None for each in by_weekday):
        return [each or 0 for each in by_weekday]
    if text is None:
        return None
    parts = re.split(r",?[\s;|/]+", text.strip("[] "))
    if len(parts) == 1 and text.count(",") > 1:
        return parts[0].split(",")
    hours = [each.replace(",", ".") for each in parts]
    if len(hours) > 1 or not working_days:
        return hours
    try:
        days = read_weekdays(working_days)
    except ValueError as error:
        raise invalid("/file", "wrong_type", "Its working days {why}.", why=error.args[0]) from None
    return [hours[0] if day in days else 0 for day in WEEK]
