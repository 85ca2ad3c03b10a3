"""The plan at a cycle that the caller chooses."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.errors import invalid
from lotwise.messages import say
from lotwise.schemas.plan import Plan
from lotwise.schemas.requests import EvaluationRequest
from lotwise.schemas.solver import Solver
from lotwise.steady.cycle.constraints import met_and_broken, names_of
from lotwise.steady.cycle.exact import Profile
from lotwise.steady.cycle.objective import Crisp
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.cycle.solve import fuzzy_columns
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.inputs.validation import faults_of
from lotwise.steady.model.cycle import Cycle, cycle_of
from lotwise.steady.plans import check_fuzzy_fields, put_cycle
from lotwise.steady.results.figures import figures_without_demand
from lotwise.steady.results.table import PlanTable
from lotwise.steady.results.warnings import cycle_warnings

_ONLY_ROW = np.zeros(1, dtype=np.intp)
_LARGEST_LOT = 1e60


def evaluate(request: EvaluationRequest) -> Plan:
    check_fuzzy_fields(request.fuzzy, "exact")
    batch = Batch.of([request.item], request.units, request.fuzzy)
    faults_of(batch).raise_first()
    table = PlanTable(1, request.units.base)
    broken: list[str] = []
    if request.item.demand_rate == 0:
        table.put(_ONLY_ROW, figures_without_demand(batch))
    else:
        problem = CycleProblem.of(batch)
        cycle = _cycle(problem, request.cycle_time, request.wait_time)
        put_cycle(table, _ONLY_ROW, problem, cycle)
        table["cycle_time"][0] = request.cycle_time
        if request.wait_time is not None:
            table["wait_time"][0] = request.wait_time
        if cut := problem.cut:
            table.put(_ONLY_ROW, fuzzy_columns(cut, cycle.stock_time, cycle.short_time, Solver()))
        [broken] = names_of(met_and_broken(problem.limits, cycle)[1])

    [warnings] = cycle_warnings(batch, table)
    breaches = [
        say("breaks_limit", "This cycle breaks {it}.", it=batch.quote(name, 0)).as_warning(
            f"/item/{name}"
        )
        for name in broken
    ]
    table.put(_ONLY_ROW, {"warnings": [breaches + warnings]})
    return table.plan(0, request.item.id)


def cycles_at_best_wait(problem: CycleProblem, cycle_times: Floats) -> Cycle:
    """Cycles of one item; with backorders, at the best wait that its limits allow each."""
    short_time = np.zeros_like(cycle_times)
    if problem.waits:
        many = problem.take(np.zeros(len(cycle_times), dtype=np.intp))
        by_lot = np.zeros(len(cycle_times), dtype=bool)
        region = many.region(many.limits._replace(cycle_step=short_time + np.nan), by_lot=by_lot)
        no_wait_helps = (cycle_times < region.low * (1 - 1e-9)) | (
            cycle_times > region.high * (1 + 1e-9)
        )
        region = many.region(many.limits.without(no_wait_helps), by_lot=by_lot)
        profile = Profile(Crisp(many.folded), region)
        short_time, _ = profile.with_shortage(cycle_times, np.arange(len(cycle_times)))
    return cycle_of(problem.item.process, cycle_times - short_time, short_time)


def _cycle(problem: CycleProblem, cycle_time: float, wait_time: float | None) -> Cycle:
    process, length = problem.item.process, np.array([cycle_time])
    if wait_time is None:
        cycle = cycles_at_best_wait(problem, length)
    else:
        longest = float(cycle_time * process.spare[0])
        if wait_time > 0 and not problem.batch.has("backorder_cost")[0]:
            raise invalid(
                "/wait_time",
                "required",
                "{wait_time} needs the item's {backorder_cost}: give it, or do not wait.",
            )
        if wait_time > longest * (1 + 1e-12):
            raise invalid(
                "/wait_time",
                "too_large",
                "After a {wait_time} of {wait:.10g} the run cannot clear the queue within "
                "{cycle_time} ({cycle:.10g}). The longest wait is {longest:.10g}.",
                wait=wait_time,
                cycle=cycle_time,
                longest=longest,
            )
        short_time = length * min(wait_time / longest, 1.0) if wait_time else np.zeros(1)
        cycle = cycle_of(process, length - short_time, short_time)
    if cycle.lot[0] > _LARGEST_LOT:
        raise invalid(
            "/cycle_time",
            "too_large",
            "At this {deterioration_rate} no lot is large enough to last a {cycle_time} of "
            "{cycle:.10g}. Shorten it.",
            cycle=cycle_time,
        )
    return cycle
