"""A production plan as tables for programs, and as a workbook for people."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from lotwise.operations.plant_runs.exports import item_export, nested_export, plant_summary
from lotwise.results import Finished
from lotwise.schemas.production import ItemDay, ItemProduction, LineDay, ProductionPlan
from lotwise.tables.export.table import Column, Export, Sections, Sheets, kept_columns, kept_heading

_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_DATES = ("Date", "Available", "Expires", "Order on", "Needed on", "Previous date")
_TIMES = ("Cleaning from", "Set-up from", "Run from", "Run until")
_FORMATS = dict.fromkeys(_DATES, "ddd yyyy-mm-dd") | dict.fromkeys(_TIMES, "[h]:mm")
_FORMATS |= {"Order": "0", "Batches": "0", "Cost": "#,##0.00"}
_FORMATS |= dict.fromkeys(("Quantity", "Used", "Left over", "Previous quantity"), "[<10]0.00;#,##0")
_LOTS = {
    "Date": "date",
    "Order": "position",
    "Item": "item_id",
    "Name": "name",
    "Quantity": "quantity",
    "Family": "family_id",
    **dict(zip(_TIMES, ("cleaning_start", "setup_start", "run_start", "run_end"), strict=True)),
    "Available": "available_date",
    "Expires": "expiry_date",
    "Reference": "reference",
    "Lot id": "lot_id",
}
_PURCHASES = {
    "Order on": "order_date",
    "Needed on": "date",
    "Material": "material_id",
    "Name": "name",
    "Quantity": "quantity",
}
_EXCEPTIONS = {
    "Date": "date",
    "Kind": "kind",
    "Cause": "cause",
    "Item": "item_id",
    "Line": "line_id",
    "Material": "material_id",
    "Quantity": "quantity",
    "Cost": "cost",
    "Message": "message",
}
_BATCHES = {
    "Date": "date",
    "Material": "material_id",
    "Batches": "count",
    "Quantity": "quantity",
    "Used": "used",
    "Left over": "left_over",
}
_CHANGES = {
    "Date": "date",
    "Kind": "kind",
    "Item": "item_id",
    "Line": "line_id",
    "Quantity": "quantity",
    "Previous date": "previous_date",
    "Previous line": "previous_line_id",
    "Previous quantity": "previous_quantity",
}


def items_table(finished: Finished[ProductionPlan]) -> Export:
    return item_export(ItemProduction, finished.chunks)


def days_table(finished: Finished[ProductionPlan]) -> Export:
    return nested_export(ItemDay, finished.chunks(), "days")


def loads_table(finished: Finished[ProductionPlan]) -> Export:
    return nested_export(LineDay, [finished.result.lines], "days", "line_id")


def summary_of(plan: ProductionPlan) -> Sections:
    figures = [(name, getattr(plan, name)) for name in ("cost", "bound", "stopped_by", "seed")]
    costs: list[tuple[str | float | None, ...]] = [*plan.costs]
    times: list[tuple[str | float | None, ...]] = [("Hours into the line's working day.",)]
    summary = plant_summary(plan, *figures, ("end_date", str(plan.end_date)))
    return summary | {("Cost", ""): costs, ("Times",): times}


def sheets_of(plan: ProductionPlan) -> Sheets:
    """Return the sheets of a plan's workbook. Numbers keep their digits, and show rounded."""
    lines: list[str | None] = [each.line_id for each in plan.lines]
    if not lines or any(each.line_id is None for each in plan.lots):
        lines.append(None)
    tables = [
        (line or "Lots", _sheet([each for each in plan.lots if each.line_id == line], _LOTS))
        for line in lines
    ]
    tables.append(("Purchases", _sheet(plan.purchases, _PURCHASES)))
    tables.append(("Exceptions", _sheet(plan.exceptions, _EXCEPTIONS)))
    if plan.batches:
        tables.append(("Batches", _sheet(plan.batches, _BATCHES)))
    if plan.changes:
        tables.append(("Changes", _sheet(plan.changes, _CHANGES)))
    return Sheets(tables, _FORMATS)


def _sheet(rows: Sequence[Any], fields: Mapping[str, str]) -> Export:
    columns = [
        _column(heading, [getattr(row, name) for row in rows]) for heading, name in fields.items()
    ]
    kept = kept_columns(rows)
    return Export([*fields, *map(kept_heading, kept)], [[*columns, *kept.values()]])


def _column(heading: str, values: list[Any]) -> Column:
    """Convert a column's values for Excel, which counts dates and times in days."""
    if heading not in _FORMATS:
        in_words = heading in ("Kind", "Cause")
        return [(each or "").replace("_", " ") if in_words else each or "" for each in values]
    if heading in _DATES:
        values = [each and each.toordinal() - _EXCEL_EPOCH for each in values]
    numbers = np.array(values, dtype=float)
    return numbers / 24 if heading in _TIMES else numbers
