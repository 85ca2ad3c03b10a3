"""An empty item list to fill in."""

import io

from xlsxwriter import Workbook

from lotwise.schemas.item import MEASURES, REQUIRED, ItemFields
from lotwise.tables.export.csv_writer import csv_pieces
from lotwise.tables.export.table import Export
from lotwise.tables.export.xlsx_writer import write_headings

_HEADINGS = tuple(ItemFields.model_fields)


def template_csv() -> bytes:
    return b"".join(csv_pieces(Export(_HEADINGS, [])))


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
