"""An empty item list, or an empty plant, to fill in."""

import io
from functools import cache

from xlsxwriter import Workbook

from lotwise.schemas.item import MEASURES, REQUIRED, ItemFields
from lotwise.schemas.table_spec import WEEKDAYS, TableSpec
from lotwise.schemas.tables import TABLES
from lotwise.tables.export.csv_writer import csv_pieces
from lotwise.tables.export.table import Export
from lotwise.tables.export.xlsx_writer import write_headings

_HEADINGS = tuple(ItemFields.model_fields)
_IN_HOURS = {"production_rate": "production_rate (per hour)", "setup_time": "setup_time (hours)"}
_CELL_FORMATS = {"text": "@", "clock": "hh:mm", "date": "yyyy-mm-dd"}


def template_csv() -> bytes:
    return b"".join(csv_pieces(Export(_HEADINGS, [])))


@cache
def template_xlsx() -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        items, fields = book.add_worksheet("Items"), book.add_worksheet("Fields")
        write_headings(book, items, _HEADINGS)
        # Typed into a text column, 000417 keeps its zeros.
        items.set_column(0, 0, 20, book.add_format({"num_format": "@"}))
        items.set_column(1, len(_HEADINGS) - 1, 19)
        write_headings(book, fields, ("Field", "Needed", "Unit (time is in days)", "Meaning"))
        for row, (name, field) in enumerate(ItemFields.model_fields.items(), start=1):
            measure = MEASURES.get(name)
            unit, meaning = (
                (measure.unit, measure.meaning) if measure else ("text", field.description)
            )
            fields.write_row(row, 0, (name, "yes" if name in REQUIRED else "", unit, meaning))
        fields.autofit()
    return file.getvalue()


@cache
def plant_template() -> bytes:
    """Return a workbook with an empty sheet for each table, and a sheet that explains them."""
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        for spec in TABLES.values():
            _add_empty_sheet(book, spec)
        guide, items = book.add_worksheet("Guide"), TABLES["items"]
        write_headings(book, guide, ("About", "What it holds; time is in days"))
        # Bare names would be taken for the headings of one more table.
        notes = [("The sheets", "Only items is needed. Leave the others empty if you like.")]
        notes += [(f"The sheet {spec.name}", spec.about) for spec in TABLES.values()]
        notes += [(f"An item's {it.name}", it.meaning) for it in items.chosen(items.template)]
        for row, note in enumerate(notes, start=1):
            guide.write_row(row, 0, note)
        guide.autofit(900)
    return file.getvalue()


def _add_empty_sheet(book: Workbook, spec: TableSpec) -> None:
    sheet, holds = book.add_worksheet(spec.name), dict[str, str]()
    for field in spec.chosen(spec.template):
        headings = WEEKDAYS if field.holds == "week" else [_IN_HOURS.get(field.name, field.name)]
        holds |= dict.fromkeys(headings, field.holds)
    write_headings(book, sheet, list(holds))
    for place, (heading, kind) in enumerate(holds.items()):
        style = book.add_format({"num_format": _CELL_FORMATS.get(kind, "General")})
        sheet.set_column(place, place, max(len(heading) + 4, 12), style)
