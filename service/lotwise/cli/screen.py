"""Plans as text for a terminal."""

import re
from collections.abc import Iterator, Sequence

from lotwise.catalogs.export import column_of
from lotwise.catalogs.results import Finished
from lotwise.planning.results.wording import headline, listed, rounded
from lotwise.schemas.catalog import Catalog, CatalogRow, FileReading
from lotwise.schemas.plan import Breakdown, Plan

# An id must not be able to move the cursor or recolour the terminal.
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f]")
_WIDEST_ID = 32


def plan_lines(plan: Plan) -> Iterator[str]:
    unit = plan.time_unit
    yield safe(f"{plan.item_id}: " if plan.item_id else "") + headline(plan) + "."
    if plan.binding:
        yield f"It is held back by {listed(plan.binding)}."
    if today := plan.current:
        verb = "saves" if today.saving_per_year >= 0 else "costs"
        breach = f", which breaks {listed(today.breaks)}" if today.breaks else ""
        breach += f" (with waits of {rounded(today.wait_time)} {unit}s)" if today.wait_time else ""
        amount, lot = rounded(abs(today.saving_per_year)), rounded(today.lot_size)
        yield f"It {verb} {amount} a year against today's lot of {lot}{breach}."
    yield ""
    near = plan.near_best
    figures = [
        ("lot_size", plan.lot_size, "units"),
        ("cycle_time", plan.cycle_time, f"{unit}s"),
        ("run_time", plan.run_time, f"{unit}s"),
        ("wait_time", plan.wait_time or None, f"{unit}s"),
        ("peak_stock", plan.peak_stock, "units"),
        ("waste_share", plan.waste_share, "of what is made"),
        ("near_best", near.min_lot if near else None, "units is the smallest lot nearly as good"),
        ("", near.max_lot if near else None, "units is the largest"),
        ("profit_rate", plan.profit_rate, f"per {unit}"),
        ("expected_profit", plan.expected_profit, "E[TP]"),
        ("fuzzy.profit", plan.fuzzy.profit if plan.fuzzy else None, "z"),
    ]
    for name, value in plan.breakdown or ():
        if value or not name.startswith("EBC"):
            meaning = Breakdown.model_fields[name].description or ""
            figures.append((f"  {name}", value, re.split(r"[;.,]\s|\.$| \(", meaning)[0].lower()))
    yield from (
        f"{name:<16}{value:>18,.4f}  {what}" for name, value, what in figures if value is not None
    )
    if (solver := plan.solver) and solver.method != "exact":
        gap = "" if solver.gap is None else f", {solver.gap:.3g} short of the optimum"
        yield f"\nFound by {solver.method} with seed {solver.seed}{gap}."
    yield from (f"Warning: {warning.message}" for warning in plan.warnings)


def catalog_lines(finished: Finished) -> Iterator[str]:
    compared = finished.overview.catalog.summary.compared
    numbers = [
        "lot_size",
        "cycle_time",
        "profit_rate",
        *(["current.saving_per_year"] if compared else []),
    ]
    width = 0
    for chunk in finished.chunks():
        ids = [safe(name or "") for name in chunk.ids]
        if not width:
            width = min(max(len("item_id"), *map(len, ids)), _WIDEST_ID)
            headings = "".join(f"{name.rpartition('.')[2]:>17}" for name in numbers)
            yield f"{'row':>7}  {'item_id':<{width}}{headings}  notes"
        columns = zip(*(chunk.table[name].tolist() for name in numbers), strict=True)
        errors = column_of(chunk, "error")
        for place, values in enumerate(columns):
            policy, warnings = chunk.table["policy"][place], chunk.table["warnings"][place]
            notes = [policy] if policy in ("continuous", "none") else []
            notes += [*(chunk.table["binding"][place] or ()), *(each["code"] for each in warnings)]
            cells = "".join(f"{value:>17,.2f}" if value == value else " " * 17 for value in values)
            rest = (
                f"  {safe(str(errors[place]))}" if errors[place] else f"{cells}  {', '.join(notes)}"
            )
            yield f"{chunk.rows[place]:>7}  {ids[place]:<{width}}{rest}".rstrip()


def summary_lines(catalog: Catalog, failures: Sequence[CatalogRow]) -> Iterator[str]:
    summary = catalog.summary
    yield f"Planned {summary.planned:,} of {summary.rows:,} rows."
    if summary.compared:
        saving = rounded(summary.saving_per_year)
        yield f"The {summary.compared:,} with a current_lot save {saving} a year."
    if summary.limits:
        yield "Limits that bind: " + ", ".join(
            f"{each.limit} {each.count:,}" for each in summary.limits
        )
    if summary.warnings:
        yield "Warnings: " + ", ".join(f"{each.code} {each.count:,}" for each in summary.warnings)
    yield from reading_lines(catalog.file)
    yield from (f"Warning: {warning.message}" for warning in catalog.warnings)
    for row in failures:
        column = f", column {row.error_column!r}" if row.error_column else ""
        yield safe(f"Row {row.row}{column}: {row.error}")
    if summary.failed > len(failures):
        yield f"{summary.failed - len(failures):,} more rows failed; the output has their errors."


def reading_lines(file: FileReading | None) -> Iterator[str]:
    if file:
        if ignored := [repr(each.header) for each in file.columns if each.field is None]:
            yield f"Ignored columns: {', '.join(ignored)}"
        if below := [each for each in file.skipped_rows if each.reason in ("total", "footer")]:
            yield "Left out: " + ", ".join(f"row {each.row} ({each.reason})" for each in below)


def safe(text: str) -> str:
    return _CONTROL.sub(" ", text)
