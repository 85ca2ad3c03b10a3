"""A production plan as tables for programs, and as a workbook for people."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import numpy as np

from lotwise.operations.plant_runs.exports import item_export, nested_export, plant_summary
from lotwise.results import Finished
from lotwise.schemas.production import (
    Comparison,
    ExceptionPart,
    ItemDay,
    ItemProduction,
    LineDay,
    ProductionPlan,
)
from lotwise.tables.export.table import (
    Column,
    Export,
    Sections,
    Sheets,
    export_of,
    kept_columns,
    kept_heading,
)

_EXCEL_EPOCH = datetime(1899, 12, 30)
_DATES = (
    "Date",
    "Available",
    "Expires",
    "Order on",
    "Needed on",
    "Previous date",
    "Until",
    "Due",
    "Complete on",
)
_TIMES = ("Start", "Cleaning from", "Set-up from", "Run from", "Run until")
_CLOCK = ("starts_at", "cleaning_starts_at", "setup_starts_at", "run_starts_at", "ends_at")
_FORMATS = dict.fromkeys(_DATES, "ddd yyyy-mm-dd") | dict.fromkeys(_TIMES, "ddd hh:mm")
_FORMATS |= dict.fromkeys(("Order", "Priority", "Batches", "Tanks", "In use"), "0")
_FORMATS |= {"Cost": "#,##0.00", "Gain": "#,##0.00"}
_FIGURES = {
    f"{name.title()} {when}": f"{when}.{name}"
    for name in ("cost", "shortage", "waste", "overtime")
    for when in ("before", "after")
}
_AMOUNTS = ("Quantity", "Delivered", "Used", "Left over", "Previous quantity", *_FIGURES)
_FORMATS |= dict.fromkeys(_AMOUNTS, "[<10]0.00;#,##0")
_LOTS = {
    "Date": "date",
    "Order": "position",
    "Item": "item_id",
    "Name": "name",
    "Quantity": "quantity",
    "Unit": "unit",
    "Family": "family_id",
    "Change over from": "changeover_from",
    **dict(zip(_TIMES, _CLOCK, strict=True)),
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
    "Unit": "unit",
    "Reference": "reference",
}
_ORDERS = {
    "Due": "date",
    "Reference": "reference",
    "Customer": "customer_id",
    "Priority": "priority",
    "Item": "item_id",
    "Name": "name",
    "Quantity": "quantity",
    "Delivered": "delivered",
    "Unit": "unit",
}
_EXCEPTIONS = {
    "Date": "date",
    "Kind": "kind",
    "Cause": "cause",
    "Item": "item_id",
    "Name": "name",
    "Line": "line_id",
    "Material": "material_id",
    "Reference": "reference",
    "Quantity": "quantity",
    "Unit": "unit",
    "Cost": "cost",
    "Message": "message",
}
_BATCHES = {
    "Date": "date",
    "Material": "material_id",
    "Batches": "count",
    "Quantity": "quantity",
    "Available": "available_date",
    "Expires": "expiry_date",
    "Used": "used",
    "Left over": "left_over",
    "Unit": "unit",
}
_TANKS = {
    "Date": "date",
    "Material": "material_id",
    "Tanks": "tanks",
    "In use": "tanks_in_use",
    "Used": "used",
    "Left over": "waste",
    "Unit": "unit",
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
    "Unit": "unit",
    "Reason": "reason",
    "Gain": "gain",
    "Message": "message",
}


def items_table(finished: Finished[ProductionPlan]) -> Export:
    return item_export(ItemProduction, finished.chunks)


def exceptions_table(finished: Finished[ProductionPlan]) -> Export:
    """Export each part of each exception, since a table is there to be filtered and added up."""
    return export_of(ExceptionPart, [_parts_of(finished.result)])


def _parts_of(plan: ProductionPlan) -> list[ExceptionPart]:
    return [part for each in plan.exceptions for part in each.parts or [each]]


def days_table(finished: Finished[ProductionPlan]) -> Export:
    return nested_export(ItemDay, finished.chunks(), "days")


def loads_table(finished: Finished[ProductionPlan]) -> Export:
    return nested_export(LineDay, [finished.result.lines], "days", "line_id")


def summary_of(plan: ProductionPlan) -> Sections:
    figures = [(name, getattr(plan, name)) for name in ("cost", "bound", "stopped_by", "seed")]
    costs: list[tuple[str | float | None, ...]] = [*plan.costs]
    figures += [("better_plan.saving", plan.better_plan.saving)] if plan.better_plan else []
    summary = plant_summary(plan, *figures, ("end_date", str(plan.end_date)))
    if plan.comparison:
        summary["What if", "Before", "After"] = _compared(plan.comparison)
    return summary | {("Cost", ""): costs}


def _compared(comparison: Comparison) -> list[tuple[str | float | None, ...]]:
    return [(name, before, getattr(comparison.after, name)) for name, before in comparison.before]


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
    tables.append(
        ("Exceptions", _sheet(plan.exceptions, {"Date": "date", "Until": "end_date"} | _EXCEPTIONS))
    )
    if any(each.parts for each in plan.exceptions):
        tables.append(("Exceptions by day", _sheet(_parts_of(plan), _EXCEPTIONS)))
    if plan.orders:
        completion = {"Complete on": "complete_on"} if plan.comparison else {}
        tables.append(("Orders", _sheet(plan.orders, _ORDERS | completion)))
    if plan.comparison:
        items = {"Item": "item_id", "Name": "name", "Unit": "unit"}
        tables.append(("What if", _sheet(plan.comparison.items, items | _FIGURES)))
    if plan.batches:
        tables.append(("Batches", _sheet(plan.batches, _BATCHES)))
    if plan.tanks:
        days = [
            SimpleNamespace(**dict(each) | dict(day)) for each in plan.tanks for day in each.days
        ]
        tables.append(("Tanks", _sheet(days, _TANKS)))
    if plan.changes:
        tables.append(("Changes", _sheet(plan.changes, _CHANGES)))
    return Sheets(tables, _FORMATS)


def _sheet(rows: Sequence[Any], fields: Mapping[str, str]) -> Export:
    columns = [
        _column(heading, list(map(attrgetter(name), rows))) for heading, name in fields.items()
    ]
    kept = kept_columns(rows)
    return Export([*fields, *map(kept_heading, kept)], [[*columns, *kept.values()]])


def _column(heading: str, values: list[Any]) -> Column:
    """Convert a column's values for Excel, which counts dates and times in days."""
    if heading not in _FORMATS:
        in_words = heading in ("Kind", "Cause", "Reason")
        return [(each or "").replace("_", " ") if in_words else each or "" for each in values]
    if heading in _DATES:
        values = [each and each.toordinal() - _EXCEL_EPOCH.toordinal() for each in values]
    elif heading in _TIMES:
        values = [each and (each - _EXCEL_EPOCH) / timedelta(1) for each in values]
    return np.array(values, dtype=float)
