"""A whole plant as a workbook, and back. Each cell is read as it was written, with no guessing."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from lotwise.errors import TooLargeError, invalid
from lotwise.schemas.files import TableOptions
from lotwise.schemas.plant_item import PLANT_MEASURES
from lotwise.schemas.table_spec import WEEKDAYS, TableSpec
from lotwise.schemas.tables import TABLES
from lotwise.schemas.units import TimeUnit
from lotwise.tables.export.xlsx_writer import (
    MARKUP_GUARD,
    MOST_SHEET_ROWS,
    write_headings,
    write_text,
)
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.formats.sheet import Sheet, text_of
from lotwise.tables.formats.signatures import format_of
from lotwise.tables.formats.workbook import sheet_names, workbook_sheets
from lotwise.tables.parsing.headings import parse_heading

SETTINGS_SHEET = "lotwise plant"
"""Its name marks a workbook as a whole plant."""
_FIRST_DATE = date(1900, 3, 1)
"""Excel miscounts the days before it."""
_A_CELL = 30_000
_LONG_SETTINGS = ("working_plan", "erp_record")
"""Each is JSON, over as many rows as it needs."""
_YES = ("yes", "true", "1", "x")


def plant_workbook(
    settings: Mapping[str, Any], tables: Mapping[str, Sequence[dict[str, Any]]]
) -> bytes:
    """Write a sheet for each table and one of `settings`. Both are as a plant's JSON has them."""
    file, of_tables = (
        io.BytesIO(),
        {each["table"]: dict(each) for each in settings["table_settings"]},
    )
    with Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        for name, rows in tables.items():
            if len(rows) >= MOST_SHEET_ROWS:
                raise TooLargeError(f"The table {name} is too long for a workbook. Ask for JSON.")
            _write_table(book, TABLES[name], rows, of_tables[name].pop("units", {}))
        lines: list[tuple[str, object]] = [
            (it, settings.get(it)) for it in ("sales_period", "country", "currency")
        ]
        for part in ("units", "defaults"):
            lines += [(f"{part}.{name}", it) for name, it in settings.get(part, {}).items()]
        lines += [
            ("table_settings", json.dumps(each, ensure_ascii=False)) for each in of_tables.values()
        ]
        for name in (each for each in _LONG_SETTINGS if each in settings):
            text = json.dumps(settings[name])
            # The brackets keep each piece text, with the spaces at its ends.
            lines += [(name, f"[{text[at : at + _A_CELL]}]") for at in range(0, len(text), _A_CELL)]
        sheet = book.add_worksheet(SETTINGS_SHEET)
        sheet.set_column(0, 1, 30)
        write_headings(book, sheet, ("Setting", "Value"))
        for row, line in enumerate(lines, 1):
            for column, value in enumerate(line):
                _write_cell(sheet, row, column, value, None)
    return file.getvalue()


def _write_table(
    book: Any, spec: TableSpec, rows: Sequence[dict[str, Any]], units: Mapping[str, str]
) -> None:
    sheet, flat = book.add_worksheet(spec.name), [dict(_flattened(row)) for row in rows]
    used = dict.fromkeys(name for row in flat for name in row)
    usual = (
        it
        for it in spec.fields.values()
        if it.name in used or it.name in units or (it.is_required and it.holds != "week")
    )
    names = list(dict.fromkeys([*(each.name for each in usual), *used]))
    holds = [spec.fields[name].holds if name in spec.fields else None for name in names]
    text, day = (book.add_format({"num_format": each}) for each in ("@", "yyyy-mm-dd"))
    for column, (name, kind) in enumerate(zip(names, holds, strict=True)):
        sheet.set_column(
            column,
            column,
            max(len(name) + 8, 12),
            {"text": text, "clock": text, "date": day}.get(kind or ""),
        )
    write_headings(book, sheet, [_heading(name, units.get(name)) for name in names])
    for number, row in enumerate(flat, 1):
        for column, (name, kind) in enumerate(zip(names, holds, strict=True)):
            _write_cell(sheet, number, column, row.get(name), day if kind == "date" else None)


def _heading(name: str, unit: str | None) -> str:
    if not unit:
        return name
    return f"{name} (per {unit})" if PLANT_MEASURES[name].per_time else f"{name} ({unit}s)"


def _flattened(row: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    for name, value in row.items():
        if name == "kept":
            yield from ((f"kept.{each['name']}", each["value"]) for each in value)
        elif isinstance(value, dict):
            yield from ((f"{name}.{key}", each) for key, each in value.items())
        elif name == "weekdays":
            yield name, ", ".join(value)
        elif isinstance(value, list):
            yield from zip(WEEKDAYS, value, strict=True)
        else:
            yield name, value


def _write_cell(sheet: Any, row: int, column: int, value: object, date_style: Any) -> None:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, str) and date_style and date.fromisoformat(value) >= _FIRST_DATE:
        sheet.write_datetime(row, column, date.fromisoformat(value), date_style)
    elif isinstance(value, str):
        write_text(sheet, row, column, value)
    elif value is not None:
        sheet.write_number(row, column, value)


def plant_in(path: Path) -> dict[str, Any] | None:
    """Return the JSON of the plant in a workbook that was written here; None for any other file."""
    with path.open("rb") as file:
        form = format_of(file)
    if form == "text" or SETTINGS_SHEET not in sheet_names(path, form):
        return None
    sheets = {each.name: each for each in workbook_sheets(path, form, TableOptions())}
    body = _settings_in(sheets.pop(SETTINGS_SHEET)) if SETTINGS_SHEET in sheets else {}
    of_tables = {each.get("table"): each for each in body.get("table_settings", ())}
    for name in (each for each in sheets if str(each).casefold() in TABLES):
        spec = TABLES[str(name).casefold()]
        body[spec.name], units = _table_in(sheets[name], spec)
        of_tables.setdefault(spec.name, {"table": spec.name})["units"] = units
    for name in of_tables.keys() - body.keys():
        words = (
            "The workbook was exported with a sheet {name:shown}, and has none now. Give it that "
            "name again, or leave it empty."
        )
        raise invalid("/file", "missing_column", words, name=name)
    return body | {"table_settings": list(of_tables.values())}


def _settings_in(sheet: Sheet) -> dict[str, Any]:
    body: dict[str, Any] = {}
    for number, row in enumerate(sheet.rows(), 1):
        name, value = (*row, "", "")[:2]
        part, _, key = text_of(name).partition(".")
        if number == 1 or value == "":
            continue
        if part == "table_settings":
            body.setdefault(part, []).append(_object_in(value, number))
        elif part in _LONG_SETTINGS:
            body[part] = body.get(part, "") + _text(value)[1:-1]
        elif part in ("units", "defaults"):
            body.setdefault(part, {})[key] = (
                _value(TABLES["items"], key, value) if part == "defaults" else value
            )
        else:
            body[part] = value
    for name in (each for each in _LONG_SETTINGS if each in body):
        try:
            body[name] = json.loads(body[name])
        except (ValueError, RecursionError):
            words = "The rows {name} of the sheet {sheet!r} are not as they were exported."
            raise invalid("/file", "wrong_type", words, name=name, sheet=SETTINGS_SHEET) from None
    return body


def _object_in(cell: Cell, row: int) -> dict[str, Any]:
    try:
        found = json.loads(text_of(cell))
    except (ValueError, RecursionError):
        found = None
    if not (isinstance(found, dict) and isinstance(found.get("table"), str)):
        words = "Row {row} of the sheet {sheet!r} is not as it was exported. Delete that row."
        raise invalid("/file", "wrong_type", words, row=row, sheet=SETTINGS_SHEET)
    return found


def _table_in(sheet: Sheet, spec: TableSpec) -> tuple[list[dict[str, Any]], dict[str, TimeUnit]]:
    """Return a sheet's rows, and the units of time that its headings name."""
    lines, names, units = (row for row in sheet.rows() if any(cell != "" for cell in row)), [], {}
    for heading in (str(cell).removesuffix(MARKUP_GUARD) for cell in next(lines, [])):
        name, unit = heading.partition(" (")[0], parse_heading(heading).unit
        if name in PLANT_MEASURES and unit:
            units[name] = unit
        names.append(name if name in units else heading)
    return [_nested(spec, zip(names, row, strict=False)) for row in lines], units


def _nested(spec: TableSpec, cells: Iterator[tuple[str, Cell]]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, cell in cells:
        part, _, key = name.partition(".")
        if name in WEEKDAYS:
            row.setdefault("hours", []).append(cell or 0)
        elif cell == "":
            continue
        elif part == "kept":
            row.setdefault(part, []).append({"name": key, "value": _text(cell)})
        elif part in ("counted_in", "attributes"):
            row.setdefault(part, {})[key] = _text(cell)
        else:
            row[name] = _value(spec, name, cell)
    return row


def _value(spec: TableSpec, name: str, cell: Cell) -> object:
    holds = spec.fields[name].holds if name in spec.fields else "text"
    if holds == "flag" and (word := text_of(cell).casefold()) in (*_YES, "no", "false", "0"):
        return word in _YES
    return _text(cell) if holds == "text" else cell


def _text(cell: Cell) -> str:
    return cell.removesuffix(MARKUP_GUARD) if isinstance(cell, str) else text_of(cell)
