"""Plans as columns, so that a catalogue need not make an object for each."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lotwise.arrays import Ints
from lotwise.schemas.plan import Breakdown, Plan, Rates
from lotwise.steady.inputs.row_faults import RowFaults

PlanColumns: TypeAlias = Mapping[str, NDArray[Any] | Sequence[Any]]
"""Columns by their dotted path in a `Plan`."""

NUMBERS = (
    "cycle_time",
    "run_time",
    "lot_size",
    "peak_stock",
    "waste_share",
    "wait_time",
    "backorder_share",
    "expected_profit",
    *(f"breakdown.{name}" for name in Breakdown.model_fields),
    "profit_rate",
    *(f"rates.{name}" for name in Rates.model_fields),
    "fuzzy.profit",
    "near_best.min_lot",
    "near_best.max_lot",
    "current.lot_size",
    "current.cycle_time",
    "current.wait_time",
    "current.profit_rate",
    "current.saving_per_year",
    "solver.evaluations",
    "solver.gap",
)
OTHERS = (
    "policy",
    "fuzzy.values",
    "binding",
    "current.breaks",
    "warnings",
    "solver.method",
    "solver.seed",
    "solver.stopped_by",
    "solver.history",
)
# A part of a plan is null where this column is.
_PART_SHOWN_BY = {
    "breakdown": "breakdown.ESRN",
    "fuzzy": "fuzzy.profit",
    "current": "current.lot_size",
    "solver": "solver.method",
}
_PATHS = [name.rpartition(".")[::2] for name in (*NUMBERS, *OTHERS)]


class PlanTable:
    """A plan or a fault for each item. NaN and None stand for null."""

    def __init__(self, count: int, time_unit: str) -> None:
        self.time_unit = time_unit
        self.numbers = np.full((len(NUMBERS), count), np.nan)
        self.others: dict[str, list[Any]] = {name: [None] * count for name in OTHERS}
        self.row_faults = RowFaults()

    def __len__(self) -> int:
        return int(self.numbers.shape[1])

    def __getitem__(self, name: str) -> Any:
        return self.others[name] if name in self.others else self.numbers[NUMBERS.index(name)]

    def put(self, rows: Ints, columns: PlanColumns) -> None:
        for name, column in columns.items():
            if name not in self.others:
                self[name][rows] = column
            elif len(rows) == len(self):
                self.others[name] = list(column)
            else:
                for row, value in zip(rows.tolist(), column, strict=True):
                    self.others[name][row] = value

    def put_plan(self, row: int, plan: Plan) -> None:
        dumped = plan.model_dump()
        for (part, name), path in zip(_PATHS, (*NUMBERS, *OTHERS), strict=True):
            value = (dumped[part] or {}).get(name) if part else dumped[name]
            self[path][row] = np.nan if value is None and path in NUMBERS else value

    def plan(self, row: int, item_id: str | None) -> Plan:
        numbers = [None if value != value else value for value in self.numbers[:, row].tolist()]
        values = [*numbers, *(self.others[name][row] for name in OTHERS)]
        plan: dict[str, Any] = {"item_id": item_id, "time_unit": self.time_unit}
        for (part, name), value in zip(_PATHS, values, strict=True):
            (plan.setdefault(part, {}) if part else plan)[name] = value
        for part, column in _PART_SHOWN_BY.items():
            if plan[part][column.partition(".")[2]] is None:
                plan[part] = None
        if plan["solver"] is None or plan["policy"] == "none":
            plan["near_best"] = None
        return Plan.model_validate(plan)
