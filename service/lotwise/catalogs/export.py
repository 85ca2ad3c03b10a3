"""The columns of an exported catalogue, the same for CSV and XLSX."""

from collections.abc import Sequence

import numpy as np

from lotwise.arrays import Floats
from lotwise.catalogs.chunks import Planned
from lotwise.planning.results.table import NUMBERS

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
HEADINGS = (*_LEADING, *(name for name in NUMBERS if name not in _LEADING), *_TRAILING)


def column_of(chunk: Planned, name: str) -> Floats | Sequence[str]:
    """Numbers with NaN for null, or texts with "" for it."""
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
            for place, (message, _, column) in chunk.errors.items():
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
