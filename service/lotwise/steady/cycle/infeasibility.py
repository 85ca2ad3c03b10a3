"""Explains limits that conflict, and items that have no optimum."""

import numpy as np

from lotwise.arrays import take
from lotwise.messages import Message, field, joined, listed, phrase, say
from lotwise.schemas.item import LIMITS
from lotwise.steady.cycle.constraints import names_of
from lotwise.steady.cycle.exact import SolutionStatus
from lotwise.steady.cycle.feasible_region import FeasibleRegion
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.inputs.row_faults import RowFault


def _unbounded(fields: list[str], why: str) -> RowFault:
    return RowFault(fields, say("unbounded", f"There is no best lot: {why}"))


NO_OPTIMUM = {
    SolutionStatus.EVER_SHORTER: _unbounded(
        ["setup_cost", "min_lot", "min_cycle", "setup_time"],
        "a smaller one always does at least as well. Give a {setup_cost}, or a {min_lot}, "
        "{min_cycle} or {setup_time}.",
    ),
    SolutionStatus.EVER_LONGER: _unbounded(
        ["holding_cost", "holding_rate", "max_lot", "max_cycle", "max_stock", "shelf_life"],
        "keeping stock costs nothing, net of salvage and inflation, so a larger one is always "
        "better. Give or raise {holding_cost} or {holding_rate}, or give a {max_lot}, {max_cycle}, "
        "{max_stock} or {shelf_life}.",
    ),
    SolutionStatus.NEVER_MAKE: _unbounded(
        ["backorder_cost", "max_cycle", "max_lot"],
        "keeping orders waiting for ever is cheaper than making them. Raise {backorder_cost} or "
        "leave it out, or give a {max_cycle} or {max_lot}.",
    ),
}


def conflicts(problem: CycleProblem) -> list[RowFault]:
    """For items with no feasible cycle: an irreducible infeasible subset of their limits."""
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
        words = "No cycle meets these limits together: {limits}. Relax one of them."
        words = "No cycle meets {limits}. Relax it." if len(parts) == 1 else words
        row_faults.append(RowFault(names, say("infeasible", words, limits=listed(parts))))
    return row_faults


def regions_of_each_limit(problem: CycleProblem) -> dict[str, FeasibleRegion]:
    """The cycle times that each limit would allow if it were the only one."""
    by_lot = np.zeros(len(problem.batch), dtype=bool)
    others = ~np.eye(len(LIMITS), dtype=bool)[..., None]
    return {
        name: problem.region(problem.limits.without(dropped), by_lot=by_lot)
        for name, dropped in zip(LIMITS, others, strict=True)
    }


def _described(problem: CycleProblem, name: str, row: int, alone: FeasibleRegion) -> Message:
    batch, low, high = problem.batch, alone.low[0], alone.high[0]
    given = batch.amount(name, batch[name][row])
    if name == "shelf_life" and batch["min_remaining_life"][row] > 0:
        given = joined([given, batch.quote("min_remaining_life", row)], ", less ")
    if name in ("min_cycle", "max_cycle", "cycle_step", "lot_multiple"):
        effect = ""
    elif low == np.inf:
        effect = "; the line never stands that long"
    elif low > 0:
        effect = "; it needs a cycle of at least {low:.6g} {unit}s"
    else:
        effect = "; it allows a cycle of at most {high:.6g} {unit}s" if high < np.inf else ""
    more = phrase(effect, low=low, high=high, unit=batch.units.base)
    return phrase("{name} ({given}{more})", name=field(name), given=given, more=more)
