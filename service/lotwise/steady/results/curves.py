"""The curves behind a plan, for charts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.schemas.plan import Plan
from lotwise.schemas.requests import PlanRequest
from lotwise.steady.cycle.infeasibility import regions_of_each_limit
from lotwise.steady.cycle.objective import Crisp
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.evaluation import cycles_at_best_wait
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.model.cycle import FOREVER, cycle_of, stock_at
from lotwise.steady.model.profit import cash_flows, present_value

_POINTS = 240
_REACH = 4.0


class ProfitCurve(NamedTuple):
    cycle_times: Floats
    profits: Floats
    """E[TP], or the profit rate where there is none, at the item's own values."""
    floors: dict[str, float]
    """The shortest cycle that each limit allows."""
    ceilings: dict[str, float]
    steps: Floats
    """The cycle times of the multiples, if the item has a `lot_multiple` or a `cycle_step`."""


def stock_curve(request: PlanRequest, plan: Plan, cycles: int) -> tuple[Floats, Floats]:
    """Times and stock over some cycles, or until an endless run has levelled off."""
    problem = _problem(request)
    process = problem.item.process
    short_time = np.array([plan.wait_time]) / process.spare if plan.wait_time else np.zeros(1)
    if plan.cycle_time is None:
        settling = 5 / np.where(process.spoils, process.decay, problem.item.discount)
        span = min(settling[0], 1e4) if process.spare[0] else 30.0
        times = np.linspace(0, short_time[0] + span, _POINTS)
        return times, stock_at(cycle_of(process, np.array([FOREVER]), short_time), times)

    cycle = cycle_of(process, plan.cycle_time - short_time, short_time)
    corners = plan.wait_time + np.array([0.0, plan.run_time or 1e-9 * plan.cycle_time])
    within = np.sort(np.concatenate([np.linspace(0, plan.cycle_time, _POINTS), corners]))
    stock = stock_at(cycle, within)
    starts = np.arange(cycles)[:, None] * plan.cycle_time
    return (starts + within).ravel(), np.tile(stock, cycles)


def profit_curve(request: PlanRequest, plan: Plan) -> ProfitCurve:
    """Profit as if there were no limits, around the plan, today's lot and any limit close by."""
    problem = _problem(request)
    regions = regions_of_each_limit(problem)
    floors = {name: float(each.low[0]) for name, each in regions.items()}
    ceilings = {name: float(each.high[0]) for name, each in regions.items()}
    del floors["cycle_step"]

    if plan.cycle_time is None:
        shortest, longest = Crisp(problem.folded).window(waits=problem.waits)
        marks = [float(15 * _REACH * shortest[0]), float(longest[0] / 4 / _REACH)]
    else:
        marks = [plan.cycle_time]
    marks += [plan.current.cycle_time] if plan.current else []
    low, high = min(marks) / _REACH, max(marks) * _REACH
    cycle_times = np.geomspace(low, high, _POINTS)

    free = replace(problem, limits=problem.limits.without(problem.limits.given()))
    rate = cash_flows(problem.item, cycles_at_best_wait(free, cycle_times)).profit
    profits = rate if plan.expected_profit is None else present_value(problem.item, rate)
    return ProfitCurve(
        cycle_times,
        profits,
        floors={name: time for name, time in floors.items() if low < time < high},
        ceilings={name: time for name, time in ceilings.items() if low < time < high},
        steps=_steps(problem, cycle_times),
    )


def _steps(problem: CycleProblem, cycle_times: Floats) -> Floats:
    """Empty if there are too many to tell apart."""
    limits, sizes = problem.limits, cycle_times
    step = float(np.fmin(limits.lot_multiple, limits.cycle_step)[0])
    if limits.lot_multiple[0] > 0:
        sizes = cycles_at_best_wait(problem, cycle_times).lot
    if not (sizes[-1] - sizes[0]) / step < 80:
        return np.empty(0)
    multiples = np.arange(np.ceil(sizes[0] / step), sizes[-1] / step) * step
    return np.interp(multiples, sizes, cycle_times)


def _problem(request: PlanRequest) -> CycleProblem:
    return CycleProblem.of(Batch.of([request.item], request.units, request.fuzzy))
