"""Explains limits that conflict, and items that have no optimum."""

import numpy as np

from lotwise.arrays import take
from lotwise.planning.cycle.constraints import names_of
from lotwise.planning.cycle.exact import SolutionStatus
from lotwise.planning.cycle.feasible_region import FeasibleRegion
from lotwise.planning.cycle.problem import CycleProblem
from lotwise.planning.inputs.row_faults import RowFault
from lotwise.planning.results.wording import listed
from lotwise.schemas.item import LIMITS

NO_OPTIMUM = {
    SolutionStatus.EVER_SHORTER: RowFault(
        ["setup_cost", "min_lot", "min_cycle", "setup_time"],
        "There is no best lot: a smaller one always does at least as well. "
        "Give a setup_cost, or a min_lot, min_cycle or setup_time.",
    ),
    SolutionStatus.EVER_LONGER: RowFault(
        ["holding_cost", "holding_rate", "max_lot", "max_cycle", "max_stock", "shelf_life"],
        "There is no best lot: keeping stock costs nothing, net of salvage and inflation, so a "
        "larger one is always better. Give or raise holding_cost or holding_rate, or give a "
        "max_lot, max_cycle, max_stock or shelf_life.",
    ),
    SolutionStatus.NEVER_MAKE: RowFault(
        ["backorder_cost", "max_cycle", "max_lot"],
        "There is no best lot: keeping orders waiting for ever is cheaper than making them. "
        "Raise backorder_cost or leave it out, or give a max_cycle or max_lot.",
    ),
}


def conflicts(problem: CycleProblem) -> list[RowFault]:
    """For items with no feasible cycle: limits that clash, none of which can be left out."""
    clashing = problem.limits.given()
    for position in range(len(LIMITS)):
        fewer = clashing.copy()
        fewer[position] = False
        clashing[position] &= problem.region(problem.limits.without(~fewer)).feasible

    alone = regions_of_each_limit(problem)
    row_faults = []
    for row, names in enumerate(names_of(clashing)):
        parts = [
            _described(problem, name, row, take(alone[name], np.array([row]))) for name in names
        ]
        if len(parts) == 1:
            message = f"No cycle meets {parts[0]}. Relax it."
        else:
            message = f"No cycle meets these limits together: {listed(parts)}. Relax one of them."
        row_faults.append(RowFault(names, message))
    return row_faults


def regions_of_each_limit(problem: CycleProblem) -> dict[str, FeasibleRegion]:
    """The cycle times that each limit would allow if it were the only one."""
    by_lot = np.zeros(len(problem.batch), dtype=bool)
    others = ~np.eye(len(LIMITS), dtype=bool)[..., None]
    return {
        name: problem.region(problem.limits.without(dropped), by_lot=by_lot)
        for name, dropped in zip(LIMITS, others, strict=True)
    }


def _described(problem: CycleProblem, name: str, row: int, alone: FeasibleRegion) -> str:
    batch = problem.batch
    given = batch.amount(name, batch[name][row])
    if name == "shelf_life" and batch["min_remaining_life"][row] > 0:
        given += f", less {batch.quote('min_remaining_life', row)}"
    low, high, unit = alone.low[0], alone.high[0], batch.units.base
    if name in ("min_cycle", "max_cycle", "cycle_step", "lot_multiple"):
        return f"{name} ({given})"
    if low == np.inf:
        return f"{name} ({given}; the line never stands that long)"
    if low > 0:
        return f"{name} ({given}; it needs a cycle of at least {low:.6g} {unit}s)"
    if high < np.inf:
        return f"{name} ({given}; it allows a cycle of at most {high:.6g} {unit}s)"
    return f"{name} ({given})"
