"""An empty item list, or an empty plant, to fill in."""

import io
from functools import cache

from xlsxwriter import Workbook

from lotwise.schemas.item import MEASURES, REQUIRED, ItemFields
from lotwise.schemas.plant import PlantTables
from lotwise.schemas.plant_item import PLANT_MEASURES, PlantItem
from lotwise.tables.export.csv_writer import csv_pieces
from lotwise.tables.export.table import Export, type_in
from lotwise.tables.export.xlsx_writer import write_headings

_HEADINGS = tuple(ItemFields.model_fields)
_PLANT_ITEM = """id name line_id family_id production_rate setup_time setup_cost unit_cost price
    holding_cost shelf_life min_remaining_life lead_time hold_time min_lot lot_multiple max_lot
    max_stock demand_rate safety_stock target_fill_rate shortage_cost disposal_cost"""
_IN_HOURS = {"production_rate": "production_rate (per hour)", "setup_time": "setup_time (hours)"}
_WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_TABLE_NOTES = {
    "items": "What you make. Only this sheet is needed; leave the others empty if you like.",
    "sales": "What was sold on each day. The forecast and the safety stock come from it.",
    "production": "What was really made. Only a backtest uses it.",
    "forecast": "Your own forecast, for the days that it names.",
    "lines": "Each line's hours on each weekday, and its overtime with the cost of an hour.",
    "calendar": "Days with other hours, such as holidays. Without a line, for all lines.",
    "routings": "Further lines for an item. What is left blank is the item's own.",
    "families": "Cleanings, in the order in which the families run within a day.",
    "orders": "What is still to be delivered on firm orders.",
    "stock": "Items and bought materials on the first morning. Without a date it is fresh.",
    "receipts": "What is still to come, of items and bought materials.",
    "fixed_lots": "Lots that are decided and not yet made. A lot of 0 forbids one.",
    "materials": "With a batch_size, a bulk that is made on the day. Otherwise it is bought.",
    "recipes": "What one unit of an item or a bulk takes of a material.",
}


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
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        text, day = (book.add_format({"num_format": each}) for each in ("@", "yyyy-mm-dd"))
        for table, rows in PlantTables.model_fields.items():
            names = [*type_in(rows.annotation).model_fields]
            if table == "items":
                names = _PLANT_ITEM.split()
            elif table == "lines":
                names[1:2] = _WEEK
            sheet = book.add_worksheet(table)
            write_headings(book, sheet, [_IN_HOURS.get(name, name) for name in names])
            for place, name in enumerate(names):
                is_text = name.endswith(("id", "name", "reference"))
                style = text if is_text else day if name.endswith("date") else None
                sheet.set_column(place, place, max(len(_IN_HOURS.get(name, name)) + 4, 12), style)
        guide = book.add_worksheet("Guide")
        write_headings(book, guide, ("About", "What it holds; time is in days"))
        # Bare names would be taken for the headings of one more table.
        notes = [(f"The sheet {name}", note) for name, note in _TABLE_NOTES.items()]
        for name in _PLANT_ITEM.split():
            measure, field = PLANT_MEASURES.get(name), PlantItem.model_fields[name]
            meaning = measure.meaning if measure else field.description or ""
            notes.append((f"An item's {name}", meaning))
        for row, note in enumerate(notes, start=1):
            guide.write_row(row, 0, note)
        guide.autofit(900)
    return file.getvalue()
