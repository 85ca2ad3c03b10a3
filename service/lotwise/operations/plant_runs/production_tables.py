"""A production plan as tables for programs, and as a workbook for people."""

import math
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
    NumberFormat,
    Sections,
    Sheets,
    export_of,
    kept_columns,
    kept_heading,
)

_EXCEL_EPOCH, _MINUTE = datetime(1899, 12, 30), timedelta(minutes=1)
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
_FORMATS: dict[str, NumberFormat] = {
    **dict.fromkeys(_DATES, "ddd yyyy-mm-dd"),
    **dict.fromkeys(_TIMES, "ddd hh:mm"),
}
_FORMATS |= dict.fromkeys(("Order", "Priority", "Batches", "Tanks", "In use"), "0")
_FORMATS |= {"Cost": "#,##0.00", "Gain": "#,##0.00"}
_FIGURES = {
    f"{name.title()} {when}": f"{when}.{name}"
    for name in ("cost", "shortage", "waste", "overtime")
    for when in ("before", "after")
}
_AMOUNTS = ("Quantity", "Delivered", "Used", "Left over", "Previous quantity", *_FIGURES)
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


def sheets_of(finished: Finished[ProductionPlan]) -> Sheets:
    """Return the sheets of a plan's workbook. Numbers keep their digits, and show rounded."""
    plan = finished.result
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
    if plan.changes_since_release:
        tables.append(("Changes since the release", _sheet(plan.changes_since_release, _CHANGES)))
    return Sheets(tables, _FORMATS | dict.fromkeys(_AMOUNTS, _format_of_amount))


def _format_of_amount(value: float) -> str:
    """Show an amount as the page does: a lot of 112.5 as it is, and 44.444 with three digits."""
    size, digits = abs(value), 0
    if 0 < size < 1000:
        exact = (it for it in range(3) if abs(size - round(size, it)) < 1e-9)
        digits = next(exact, min(2 - math.floor(math.log10(size)), 9))
    return "#,##0" + ("." + "0" * digits if digits else "")


def _sheet(rows: Sequence[Any], fields: Mapping[str, str]) -> Export:
    columns = [
        _column(heading, list(map(attrgetter(name), rows))) for heading, name in fields.items()
    ]
    kept = kept_columns(rows)
    return Export([*fields, *map(kept_heading, kept)], [[*columns, *kept.values()]])


def _column(heading: str, values: list[Any]) -> Column:
    """Convert a column's values for Excel, which counts dates and times in days."""
    if heading not in (*_FORMATS, *_AMOUNTS):
        in_words = heading in ("Kind", "Cause", "Reason")
        return [(each or "").replace("_", " ") if in_words else each or "" for each in values]
    if heading in _DATES:
        values = [each and each.toordinal() - _EXCEL_EPOCH.toordinal() for each in values]
    elif heading in _TIMES:
        # Excel cuts the seconds off, where the page rounds them.
        minutes = (it and (it - _EXCEL_EPOCH + _MINUTE / 2) // _MINUTE for it in values)
        values = [each and each / (24 * 60) for each in minutes]
    return np.array(values, dtype=float)
