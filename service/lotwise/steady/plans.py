"""Plans for a batch of items, and for one."""

from collections.abc import Iterator

import numpy as np

from lotwise.arrays import Bools, Ints, take
from lotwise.errors import invalid
from lotwise.messages import field, listed
from lotwise.progress import Report, ignore_progress
from lotwise.schemas.fuzzy import Fuzzy
from lotwise.schemas.plan import Plan
from lotwise.schemas.requests import PlanRequest, SolvedBody
from lotwise.schemas.solver import Solver
from lotwise.steady.cycle.constraints import met_and_broken, names_of
from lotwise.steady.cycle.exact import SolutionStatus
from lotwise.steady.cycle.infeasibility import NO_OPTIMUM, conflicts
from lotwise.steady.cycle.problem import CycleProblem, takes_backorders
from lotwise.steady.cycle.solve import optimum_and_binding, solve, solver_columns
from lotwise.steady.fuzzy.alpha_cut import curved_axes
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.inputs.row_faults import RowFaults
from lotwise.steady.inputs.validation import faults_of
from lotwise.steady.model.cycle import Cycle
from lotwise.steady.model.profit import CashFlows, cash_flows
from lotwise.steady.results.figures import figures_of, figures_without_demand
from lotwise.steady.results.near_optimal import compared_with_current, near_best
from lotwise.steady.results.table import PlanTable
from lotwise.steady.results.warnings import cycle_warnings
from lotwise.steady.solvers.box import MOST_DIMENSIONS

# Items solved together: enough to hide the cost of a NumPy call, few enough for the cache.
GROUP = 16_384
_GROUP_WITH_BACKORDERS = 64
_GROUP_IF_FUZZY = 16


def check_plan(request: PlanRequest) -> None:
    """Refuse what can be refused without solving."""
    check_solver(request)
    faults_of(Batch.of([request.item], request.units, request.fuzzy)).raise_first()


def check_solver(request: SolvedBody) -> None:
    check_fuzzy_fields(request.fuzzy, request.solver.method)


def check_fuzzy_fields(fuzzy: Fuzzy | None, method: str) -> None:
    axes = curved_axes([each.field for each in fuzzy.ranges]) if fuzzy else []
    if method == "exact" and len(axes) > MOST_DIMENSIONS:
        raise invalid(
            "/fuzzy/ranges",
            "too_many_ranges",
            "Beside costs and prices, an exact answer takes at most {most} fuzzy fields, with "
            "{discount_rate} and {inflation_rate} as one; these are {fields}. Drop one, or plan "
            "with {solver.method} fsga.",
            most=MOST_DIMENSIONS,
            fields=listed(map(field, axes)),
        )


def plan_item(request: PlanRequest, report: Report = ignore_progress) -> Plan:
    check_solver(request)
    batch = Batch.of([request.item], request.units, request.fuzzy)
    table = plan_batch(batch, request.solver.seeded(), report)
    table.row_faults.raise_first()
    return table.plan(0, request.item.id)


def plan_batch(
    batch: Batch, solver: Solver, report: Report = ignore_progress, refused: RowFaults | None = None
) -> PlanTable:
    """Each row's plan depends on that row alone. A search needs its seed set.

    `refused` are rows that have already failed, such as those with an unreadable cell.
    """
    table = PlanTable(len(batch), batch.units.base)
    table.row_faults = faults_of(batch)
    table.row_faults.update(refused or {})
    sound = table.row_faults.others(len(batch))
    has_demand = batch["demand_rate"][sound] > 0
    if not has_demand.all():
        _put_without_demand(table, sound[~has_demand], batch, solver)

    done = 0
    for rows in _groups(batch, sound[has_demand]):

        def report_group(share: float, start: int = done, size: int = len(rows)) -> None:
            report((start + share * size) / len(batch))

        _plan_group(table, rows, CycleProblem.of(batch.take(rows)), solver, report_group)
        report_group(1.0)
        done += len(rows)
    table.others["warnings"] = cycle_warnings(batch, table)
    return table


def _groups(batch: Batch, rows: Ints) -> Iterator[Ints]:
    waits = takes_backorders(batch)[rows]
    for alike, size in ((rows[~waits], GROUP), (rows[waits], _GROUP_WITH_BACKORDERS)):
        size = _GROUP_IF_FUZZY if batch.triangles else size
        for start in range(0, len(alike), size):
            yield alike[start : start + size]


def _put_without_demand(table: PlanTable, rows: Ints, batch: Batch, solver: Solver) -> None:
    count = len(rows)
    table.put(rows, figures_without_demand(batch.take(rows)))
    table.put(
        rows,
        solver_columns(solver, [0] * count, ["optimum"] * count, np.zeros(count), [[]] * count),
    )
    if batch.triangles:
        table.put(rows, {"fuzzy.profit": np.zeros(count), "fuzzy.values": [[]] * count})


def _plan_group(
    table: PlanTable, rows: Ints, problem: CycleProblem, solver: Solver, report: Report
) -> None:
    region = problem.region()
    if not region.feasible.all():
        refused, kept = np.flatnonzero(~region.feasible), np.flatnonzero(region.feasible)
        table.row_faults.update(
            zip(rows[refused].tolist(), conflicts(problem.take(refused)), strict=True)
        )
        if not len(kept):
            return
        rows, problem, region = rows[kept], problem.take(kept), take(region, kept)

    optimum, binding = optimum_and_binding(problem, solver)
    if optimum.status.any():
        for row in np.flatnonzero(optimum.status):
            table.row_faults[int(rows[row])] = NO_OPTIMUM[SolutionStatus(optimum.status[row])]
        kept = np.flatnonzero(optimum.status == SolutionStatus.FOUND)
        if not len(kept):
            return
        rows, problem, region = rows[kept], problem.take(kept), take(region, kept)
        optimum, binding = take(optimum, kept), binding[:, kept]

    solved = solve(problem, region, optimum, solver, report)
    cycle = region.cycle(solved.size, solved.short_time)
    cash = put_cycle(table, rows, problem, cycle, binding)
    if solver.method != "exact":
        cycle = region.cycle(optimum.size, optimum.short_time)
        cash = cash_flows(problem.item, cycle)
    table.put(rows, {**solved.columns, **near_best(problem, cycle, cash)})


def put_cycle(
    table: PlanTable, rows: Ints, problem: CycleProblem, cycle: Cycle, binding: Bools | bool = False
) -> CashFlows:
    """Fill in all that follows from the cycles themselves, however they were chosen."""
    cash = cash_flows(problem.item, cycle)
    met, _ = met_and_broken(problem.limits, cycle)
    table.put(rows, figures_of(problem, cycle, cash) | {"binding": names_of(met | binding)})
    compared = np.flatnonzero(problem.batch.has("current_lot"))
    if len(compared):
        columns = compared_with_current(problem.take(compared), cash.profit[compared])
        table.put(rows[compared], columns)
    return cash
