"""A mixed-integer linear program, built block by block and solved by HiGHS within some work."""

from itertools import count
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lotwise.arrays import Floats, Ints
from lotwise.plant.production.search.budget import Budget

# What HiGHS takes, in seconds for each row: to begin, for a simplex iteration within branch and
# bound, and for an iteration of its first-order method.
_START, _ITERATION, _FIRST_ORDER = 1e-5, 8e-8, 2e-8
# For a node; and at the root from one look at its limits to the next, by rows to the power 1.5.
_NODE, _LOOK_AT_ROOT = 3e-6, 5e-7
_LEAST_ROWS = 300
_MOST_ROWS_FOR_SIMPLEX = 6000
_MOST_FIRST_ORDER_ITERATIONS = 10_000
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


class Program:
    """It minimises. Every column has a finite range, from 0 unless stated."""

    def __init__(self) -> None:
        self.offset, self.column_count, self.row_count = 0.0, 0, 0
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []

    def columns(
        self, cost: ArrayLike, upper: ArrayLike, lower: ArrayLike = 0, *, whole: bool = False
    ) -> Ints:
        self._columns.append(block := _block(cost, lower, upper, whole))
        self.column_count += block.shape[1]
        return np.arange(self.column_count - block.shape[1], self.column_count)

    def rows(self, lower: ArrayLike, upper: ArrayLike) -> Ints:
        self._rows.append(block := _block(lower, upper))
        self.row_count += block.shape[1]
        return np.arange(self.row_count - block.shape[1], self.row_count)

    def at_most(self, count: int, upper: ArrayLike = 0) -> Ints:
        return self.rows(np.full(count, -np.inf), upper)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Each place at most once."""
        self._entries.append(_block(rows, columns, values))

    def solve(
        self, work: float, budget: Budget, start: tuple[Ints, Floats] | None, *, thorough: bool
    ) -> Solution:
        """By branch and bound, from the values of some columns; if thorough, with RINS and RENS."""
        highs, size, looks = self._highs(relaxed=False), self.row_count + _LEAST_ROWS, count()
        look = _LOOK_AT_ROOT * self.row_count**1.5 / (1 if thorough else 4)
        if start:
            highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1].astype(float))

        def watch(event: Any) -> None:
            # HiGHS tells its iterations only at the end, but always calls this at the same points.
            budget.spend(0)
            if not event.data_out.mip_node_count and next(looks) * look > work:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(watch)
        options = _BRANCHING | {
            "mip_max_nodes": 1 + int(work / (_NODE * size) * (1 if thorough else 2))
        }
        options |= dict.fromkeys(("mip_heuristic_run_rins", "mip_heuristic_run_rens"), thorough)
        status, info = _run(highs, options, budget), highs.getInfo()
        budget.spend(size * (3 * _START + _ITERATION * max(info.simplex_iteration_count, 0)))
        is_optimal, bound = status == _STATUS.kOptimal, -np.inf
        if not any(each[3].any() for each in self._columns):
            bound = info.objective_function_value if is_optimal else bound
        elif status in _BOUNDED:
            bound = info.mip_dual_bound
        is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if is_feasible else None
        return Solution(values, bound, is_optimal)

    def relaxed_bound(self, work: float, budget: Budget) -> float:
        """By weak duality, which holds for any prices of the rows: so also if the work runs out."""
        highs, size = self._highs(relaxed=True), self.row_count + _LEAST_ROWS
        # Presolve would keep the prices to itself until the end.
        options: dict[str, object] = {"presolve": "off"}
        if by_simplex := size <= _MOST_ROWS_FOR_SIMPLEX:
            step = _ITERATION * size / 8
            options["simplex_iteration_limit"] = int(min(work / step + 100, 1e9))
        else:
            step = _FIRST_ORDER * size
            iterations = int(min(work / step + 100, _MOST_FIRST_ORDER_ITERATIONS))
            options |= {"solver": "hipdlp", "pdlp_iteration_limit": iterations}
        _run(highs, options, budget)
        info, solution = highs.getInfo(), highs.getSolution()
        done = info.simplex_iteration_count if by_simplex else info.pdlp_iteration_count
        budget.spend(_START * size + step * max(done, 0))
        prices = [np.array(solution.row_dual)] if solution.dual_valid else []
        return max(map(self._dual_value, [np.zeros(self.row_count), *prices]))

    def _dual_value(self, prices: Floats) -> float:
        lower, upper = np.concatenate(self._rows, axis=1)
        sides = np.where(prices > 0, lower, upper)
        counts = np.isfinite(sides) & np.isfinite(prices)
        prices, sides = np.where(counts, prices, 0.0), np.where(counts, sides, 0.0)
        rows, columns, values = self._matrix()
        cost, least, most, _ = np.concatenate(self._columns, axis=1)
        reduced = cost - np.bincount(columns, values * prices[rows], self.column_count)
        return float(self.offset + prices @ sides + reduced @ np.where(reduced > 0, least, most))

    def _matrix(self) -> tuple[Ints, Ints, Floats]:
        entries = np.concatenate(self._entries, axis=1)
        entries = entries[:, entries[2] != 0]
        rows, columns, values = entries[:, np.argsort(entries[1], kind="stable")]
        return rows.astype(np.intp), columns.astype(np.intp), values

    def _highs(self, *, relaxed: bool) -> Any:
        cost, least, most, whole = np.concatenate(self._columns, axis=1)
        rows, columns, values = self._matrix()
        starts = np.searchsorted(columns, np.arange(self.column_count))
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.silent()
        highs.passModel(
            *(self.column_count, self.row_count, len(values)),
            *(highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, self.offset),
            *(cost, least, most, *np.concatenate(self._rows, axis=1)),
            *(starts.astype(np.int32), rows.astype(np.int32), values),
            (whole * (not relaxed)).astype(np.int32),
        )
        return highs


def _run(highs: Any, options: dict[str, object], budget: Budget) -> Any:
    limits = {"parallel": "off", "time_limit": max(budget.seconds, 1e-3)}
    for name, value in (options | limits).items():
        highs.setOptionValue(name, value)
    highs.run()
    budget.cut_short |= highs.getModelStatus() == _STATUS.kTimeLimit
    return highs.getModelStatus()


def _block(*rows: ArrayLike) -> Floats:
    return np.array(np.broadcast_arrays(*rows), dtype=float).reshape(len(rows), -1)
