"""Chooses a schedule's runs: exactly where that can be done, else well and with a bound."""

from copy import copy
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.progress import Report, ignore_progress, part_of
from lotwise.steady.model.parameters import Amount
from lotwise.steady.schedule.backward_bound import backward_bound
from lotwise.steady.schedule.beam_search import BeamSearch, Found
from lotwise.steady.schedule.constraints import Constraints
from lotwise.steady.schedule.problem import SLACK, Run, ScheduleProblem
from lotwise.steady.schedule.replay import replay
from lotwise.steady.schedule.wagner_whitin import Uncapacitated, wagner_whitin


class Solution(NamedTuple):
    runs: list[Run]
    gap: float


class Infeasible(NamedTuple):
    period: int
    """The first whose demand cannot be met, from 0."""
    proved: bool


def solve(problem: ScheduleProblem, limits: Constraints, report: Report) -> Solution | Infeasible:
    count, limited, bound = problem.count, _limits_lots(problem, limits), np.inf
    # Where nothing is wanted, an ever smaller run would still advance the learning.
    idle_runs = problem.learns and bool(problem.opening_stock or not problem.rates.all())
    if problem.rates.max() <= problem.output:
        uncapacitated = wagner_whitin(problem, limits, part_of(report, 0, 3) if limited else report)
        bound = uncapacitated.gain
        if idle_runs:
            bound = wagner_whitin(problem, limits, ignore_progress, idle_runs=True).gain
        if uncapacitated.gain > -np.inf and (
            not limited or _obeys(problem, limits, uncapacitated.runs)
        ):
            chosen = _within(uncapacitated, bound - uncapacitated.gain)
            if not (chosen.gap and limits.smallest_lot):
                return chosen
    if (within_reach := limits.periods_within_reach()) < count:
        return _first_unmet(problem, limits, within_reach + 1)

    guide = (
        wagner_whitin(problem, None, ignore_progress, idle_runs=True) if problem.learns else None
    )
    best = _search(
        problem, limits, guide, guide.runs if guide else [], count, part_of(report, 1, 3)
    )
    if best.gain == -np.inf:
        return _first_unmet(problem, limits, count)
    if best.complete and (limits.smallest_lot or not idle_runs):
        return Solution(best.runs, 0.0)
    if guide and not best.complete:
        again = _search(problem, limits, guide, best.runs, count, part_of(report, 2, 3))
        best = max(best, again, key=lambda found: found.gain)
    return _within(best, min(bound - best.gain, _gap_to_backward_bound(problem, limits, best.runs)))


def _within(best: Uncapacitated | Found, gap: float) -> Solution:
    return Solution(best.runs, gap if gap > SLACK * abs(best.gain) else 0.0)


def _limits_lots(problem: ScheduleProblem, limits: Constraints) -> bool:
    """Whether there is a limit that `wagner_whitin` does not keep."""
    if limits.smallest_lot:
        return True
    if problem.instant:
        return bool(((limits.max_lot > 0) & (limits.max_lot < np.inf)).any())
    whole_way = problem.output * (problem.end - problem.times[:-1])
    return bool(
        (limits.max_lot < whole_way * (1 - SLACK)).any()
        or limits.setup_time
        or min(limits.max_stock, limits.life) < np.inf
    )


def _obeys(problem: ScheduleProblem, limits: Constraints, runs: list[Run]) -> bool:
    replayed = replay(problem, runs)
    nexts = [*(run.boundary for run in runs), problem.count][1:]
    for (start, size), following in zip(runs, nexts, strict=True):
        lot = np.array([size])
        stock = replayed.before[np.searchsorted(replayed.times, problem.times[[start]])]
        if (
            max(limits.rounded_up(lot)[0], limits.smallest_lot) > size * (1 + SLACK)
            or limits.rounded_down(lot)[0] < size * (1 - SLACK)
            or limits.free_at(start, lot)[0] > following
            or not limits.allows(start, stock, lot, problem.count)[0]
        ):
            return False
    return True


def _search(
    problem: ScheduleProblem,
    limits: Constraints,
    guide: Uncapacitated | None,
    like: list[Run],
    periods: int,
    report: Report,
) -> Found:
    """Looking back, the number of runs so far is not known, so it is taken to be as in `like`."""
    numbers: Ints = 1 + np.searchsorted([run.boundary for run in like], np.arange(problem.count))
    learning_value: Floats = guide.to_go if guide else np.zeros((problem.count + 1,) * 2)
    backward = backward_bound(problem, limits, numbers, periods, part_of(report, 0, 2))
    return BeamSearch(problem, limits, backward, numbers, periods, learning_value).search(
        part_of(report, 1, 2)
    )


def _gap_to_backward_bound(problem: ScheduleProblem, limits: Constraints, runs: list[Run]) -> float:
    """Costs fall as fast as they possibly could, and the salvage price does not fall at all."""
    optimistic, salvage = copy(problem), problem.item.salvage
    optimistic.item = problem.item._replace(
        salvage=Amount(salvage.fixed + salvage.learnt, 0 * salvage.learnt)
    )
    numbers = np.maximum(np.cumsum(limits.max_lot > 0), 1)
    backward = backward_bound(optimistic, limits, numbers, problem.count, ignore_progress)
    most, _ = backward.value_to_go(0, np.array([problem.opening_stock]), optimistic.unit_cost(0, 1))
    actual, relaxed = replay(problem, runs), replay(optimistic, runs)
    return float(most[0] - relaxed.gain + relaxed.cash.profit - actual.cash.profit)


def _first_unmet(problem: ScheduleProblem, limits: Constraints, unmet: int) -> Infeasible:
    """The first `unmet` periods cannot all be met. Often it is the last of them that fails."""
    met, periods = 0, unmet - 1
    while unmet - met > 1:
        if _search(problem, limits, None, [], periods, ignore_progress).gain > -np.inf:
            met = periods
        else:
            unmet = periods
        periods = (met + unmet) // 2
    if limits.periods_within_reach() < unmet:
        return Infeasible(met, proved=True)
    backward = backward_bound(
        problem, limits, np.ones(problem.count, dtype=np.intp), unmet, ignore_progress
    )
    proved = (
        backward.value_to_go(0, np.array([problem.opening_stock]), np.zeros(()))[0][0] == -np.inf
    )
    return Infeasible(
        met, bool(proved or _search(problem, limits, None, [], unmet, ignore_progress).complete)
    )
