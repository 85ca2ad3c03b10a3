"""The Wagner–Whitin dynamic programme: each run makes just what lasts until the next.

    F(t, j) = max over u > t of gain(run j + 1, from t to u) + F(u, j + 1)

Wagner and Whitin (1958) have no j, the number of runs so far, which learning needs. The programme
knows nothing of lot limits or capacity, so under those it gives a bound.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.progress import Report
from lotwise.steady.model.profit import Weights, priced
from lotwise.steady.schedule.constraints import Constraints
from lotwise.steady.schedule.problem import SLACK, Run, ScheduleProblem

_BLOCK = 16_384


class Uncapacitated(NamedTuple):
    runs: list[Run]
    gain: float
    """−∞ if there is no such schedule."""
    to_go: Floats
    """By boundary and runs so far: the gain from a run there on."""


def wagner_whitin(
    problem: ScheduleProblem, limits: Constraints | None, report: Report, *, idle_runs: bool = False
) -> Uncapacitated:
    """`idle_runs` allows runs that make nothing, which a bound must: they advance the learning."""
    count, stock = problem.count, problem.opening_left
    # Without learning one column stands for any number of runs.
    shift = int(problem.learns)
    to_go = np.zeros((count + 1, 1 + shift * (count + 1)))
    onward = np.zeros(to_go.shape, dtype=np.int16)
    size = max(_BLOCK // count, 1)
    for first in reversed(range(0, count, size)):
        starts = np.arange(first, min(first + size, count))
        fixed, learnt = _gains(problem, limits, starts, stock, idle_runs)
        for start in reversed(starts.tolist()):
            row = start - first
            gains = fixed[row, row:]
            if not shift:
                totals = gains + to_go[start + 1 :, 0]
                onward[start, 0] = best = totals.argmax()
                to_go[start, 0] = totals[best]
                continue
            reach = len(gains) - int((gains[::-1] > -np.inf).argmax())
            numbers = np.arange(1, start + 2)
            weights = problem.weights(numbers)
            totals = to_go[start + 1 : start + 1 + reach, 1 : start + 2] + gains[:reach, None]
            if problem.item.unit_cost.learnt:
                totals += learnt[row, row : row + reach, None] * weights.unit
            onward[start, : start + 1] = choices = totals.argmax(axis=0)
            set_up = priced(
                problem.item, problem.flows_of(start, np.zeros(())), weights._replace(fixed=0.0)
            )
            rest = set_up.profit + problem.repricing(start, max(stock[start], 0), numbers)
            to_go[start, : start + 1] = totals[choices, numbers - 1] + rest
        report(1 - (first / count) ** (1 + shift))

    firsts = np.where(stock >= 0, to_go[:, 0], -np.inf)
    start = count - int(firsts[::-1].argmax())
    chosen, gain = list[int](), float(firsts[start])
    while start < count and gain > -np.inf:
        chosen.append(start)
        start += 1 + onward.item(start, shift * (len(chosen) - 1))
    return Uncapacitated(_runs_from(problem, chosen) if chosen else [], gain, to_go)


def _runs_from(problem: ScheduleProblem, starts: list[int]) -> list[Run]:
    """Each lasts until the next."""
    periods = np.arange(starts[0], problem.count)
    run = np.searchsorted(starts, periods, "right") - 1
    ahead = problem.times[periods + 1] - problem.times[starts][run]
    needs = np.bincount(run, problem.drawn[periods] * problem.growth(ahead)).astype(float)
    lots = problem.lot_for(needs - np.maximum(problem.opening_left[starts], 0))
    return list(map(Run, starts, lots.tolist()))


def _gains(
    problem: ScheduleProblem,
    limits: Constraints | None,
    starts: Ints,
    stock: Floats,
    idle_runs: bool,
) -> tuple[Floats, Floats]:
    """For a run from each start that lasts to each boundary: its fixed and its learnt gain."""
    needs, rows = problem.needs(starts), starts[:, None]
    wanted = needs - np.maximum(stock[rows], 0)
    apart = problem.times[starts[0] + 1 :] - problem.times[rows]
    allowed = needs < np.inf if idle_runs else wanted > SLACK * needs
    # Where demand outruns the line this is only a guide, and the line is taken to keep up.
    lot = np.minimum(
        problem.lot_for(np.maximum(wanted, 0)), problem.output * np.maximum(apart, 1e-300)
    )
    if limits:
        is_last = np.arange(apart.shape[1]) == apart.shape[1] - 1
        allowed &= (needs <= limits.max_level[rows] * (1 + SLACK)) & (limits.max_lot[rows] > 0)
        allowed &= (apart >= limits.setup_time * (1 - SLACK)) | is_last
    flows = problem.flows_of(rows, lot)
    fixed = priced(problem.item, flows, Weights(1.0, 0.0, 0.0)).profit
    learnt = priced(problem.item, flows, Weights(0.0, 1.0, 0.0)).profit if problem.learns else fixed
    return np.where(allowed, fixed, -np.inf), learnt
