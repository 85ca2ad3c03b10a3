"""The columns of an exported catalogue, the same for CSV and XLSX."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from lotwise.arrays import Floats
from lotwise.operations.catalog.planned import Planned
from lotwise.operations.catalog.report import savings_of
from lotwise.results import Finished
from lotwise.schemas.catalog import Catalog, CatalogRow
from lotwise.schemas.plan import Plan
from lotwise.steady.results.table import NUMBERS
from lotwise.tables.export.table import Column, Export, Sections, kept_heading

# What a planner acts on comes first.
_LEADING = (
    "item_id",
    "row",
    "policy",
    "lot_size",
    "cycle_time",
    "time_unit",
    "current.lot_size",
    "current.saving_per_year",
    "binding",
    "error",
    "warnings",
    "near_best.min_lot",
    "near_best.max_lot",
)
_TRAILING = ("current.breaks", "fuzzy.values", "solver.method", "solver.seed", "solver.stopped_by")
_HEADINGS = (*_LEADING, *(name for name in NUMBERS if name not in _LEADING), *_TRAILING)


def all_plans(finished: Finished[Catalog]) -> Export:
    return _export(finished.chunks())


def one_plan(finished: Finished[Plan]) -> Export:
    """Export a single plan as a catalogue of one row."""
    plan = finished.result
    return _export([[CatalogRow(row=1, item_id=plan.item_id, plan=plan)]])


def summary_of(catalog: Catalog) -> Sections:
    summary = catalog.summary
    return {
        ("Summary", ""): [
            ("Rows", summary.rows),
            ("Planned", summary.planned),
            ("Failed", summary.failed),
            ("Compared with today's lot", summary.compared),
            ("Saving per year", round(summary.saving_per_year)),
            *savings_of(catalog)[:2],
        ],
        ("Limit", "Plans it binds"): [(each.limit, each.count) for each in summary.limits],
        ("Warning", "Rows"): [(each.code, each.count) for each in summary.warnings],
    }


def _export(chunks: Iterable[Sequence[CatalogRow]]) -> Export:
    planned = map(Planned.of, chunks)
    first = next(planned)
    blocks = (
        [*(column_of(each, name) for name in _HEADINGS), *each.kept.values()]
        for each in chain([first], planned)
    )
    return Export([*_HEADINGS, *map(kept_heading, first.kept)], blocks)


def column_of(chunk: Planned, name: str) -> Column:
    table = chunk.table
    match name:
        case "item_id":
            return [each or "" for each in chunk.ids]
        case "row":
            return np.array(chunk.rows, dtype=float)
        case "time_unit":
            return [table.time_unit if policy else "" for policy in table["policy"]]
        case "error":
            errors = [""] * len(table)
            for place, (message, _, column, _) in chunk.errors.items():
                errors[place] = f"Column {column!r}: {message}" if column else message
            return errors
        case "warnings":
            return [
                " ".join([one["message"] for one in each]) if each else "" for each in table[name]
            ]
        case "binding" | "current.breaks":
            return [" ".join(each) if each else "" for each in table[name]]
        case "fuzzy.values":
            return [
                " ".join(f"{one['field']}={one['value']}" for one in each) if each else ""
                for each in table[name]
            ]
        case _ if name in NUMBERS:
            numbers: Floats = table[name]
            return numbers
    return ["" if each is None else str(each) for each in table[name]]
