"""Solves a program with HiGHS, within an amount of work that does not depend on the clock."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple

import highspy
import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.program import ITERATION_WORK, START_WORK, Program, run

# What HiGHS takes with its heuristics, in seconds: for a node by rows, and at the root from one
# look at its limits to the next by rows to the power 1.5.
_NODE_WORK, _LOOK_WORK = 3e-6, 5e-7
_STATUS = highspy.HighsModelStatus
_BOUNDED = _STATUS.kOptimal, _STATUS.kInterrupt, _STATUS.kSolutionLimit, _STATUS.kTimeLimit
# The annealer supplies a plan, and these trees are small: the rest costs more than it saves.
_BRANCHING: dict[str, object] = {
    "mip_rel_gap": 1e-6,
    "mip_abs_gap": 0.0,
    "mip_heuristic_effort": 0.3,
    "mip_pscost_minreliable": 1,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Solution(NamedTuple):
    values: Floats | None
    bound: float
    is_optimal: bool


def branch_and_bound(
    program: Program,
    work: float,
    budget: Budget,
    start: tuple[Ints, Floats] | None,
    *,
    thorough: bool,
) -> Solution:
    """Solve a program as far as the work allows, from the `start` values of some columns.

    If `thorough`, HiGHS also runs its heuristics RINS and RENS.
    """
    highs, size, looks = program.loaded(), program.size, count()
    most_looks = work / (_LOOK_WORK * len(program.lower) ** 1.5) * (1 if thorough else 4)
    if start:
        highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1].astype(float))

    def watch(event: Any) -> None:
        # HiGHS tells its iterations only at the end, but always calls this at the same points.
        budget.spend(0)
        if signals or (not event.data_out.mip_node_count and next(looks) > most_looks):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(watch)
    nodes = work / (_NODE_WORK * size) * (1 if thorough else 2)
    options = _BRANCHING | {"mip_max_nodes": 1 + int(nodes)}
    options |= dict.fromkeys(("mip_heuristic_run_rins", "mip_heuristic_run_rens"), thorough)
    with _deferring_ctrl_c() as signals:
        status, info = run(highs, options, budget), highs.getInfo()
    budget.spend(size * (3 * START_WORK + ITERATION_WORK * max(info.simplex_iteration_count, 0)))
    is_optimal, bound = status == _STATUS.kOptimal, -np.inf
    if not program.is_whole.any():
        bound = info.objective_function_value if is_optimal else bound
    elif status in _BOUNDED:
        bound = info.mip_dual_bound
    is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if is_feasible else None
    return Solution(values, bound, is_optimal)


@contextmanager
def _deferring_ctrl_c() -> Iterator[list[int]]:
    """Hold Ctrl-C back until HiGHS returns: it would swallow one raised while it calls back."""
    signals: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield signals
        return
    signal.signal(signal.SIGINT, lambda number, _: signals.append(number))
    try:
        yield signals
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if signals:
        raise KeyboardInterrupt
