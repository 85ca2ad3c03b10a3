"""Chooses each item's cycle with the solver that the request names."""

import time
from typing import Any, NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats, take
from lotwise.progress import Report, part_of
from lotwise.schemas.solver import Solver
from lotwise.steady.cycle.exact import TIE, Solution, find_optimum
from lotwise.steady.cycle.feasible_region import FeasibleRegion
from lotwise.steady.cycle.metaheuristics import SearchSpace, run_search
from lotwise.steady.cycle.objective import Crisp, expected_profit, scenarios_of
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.fuzzy.alpha_cut import AlphaCut
from lotwise.steady.fuzzy.exact import find_fuzzy_optimum, fuzzy_return
from lotwise.steady.solvers.box import MOST_DIMENSIONS


class Solved(NamedTuple):
    size: Floats
    short_time: Floats
    columns: dict[str, Any]
    """The plan's `solver` and `fuzzy` parts."""


def optimum_and_binding(problem: CycleProblem, solver: Solver) -> tuple[Solution, Bools]:
    """The exact optimum, and the limits whose removal alone would raise it.

    Each item is solved once more for each of its limits, all in the one batch.
    """
    count = len(problem.batch)
    given = problem.limits.given()
    dropped_limit, relaxed_row = given.nonzero()
    variants, limits = problem, problem.limits
    if len(relaxed_row):
        variants = problem.take(np.concatenate([np.arange(count), relaxed_row]))
        dropped = np.zeros((len(given), len(variants.batch)), dtype=bool)
        dropped[dropped_limit, count + np.arange(len(relaxed_row))] = True
        limits = variants.limits.without(dropped)

    # A search's time limit is for the search, not for the yardstick that it is held to.
    allowed = solver.time_limit * count if solver.method == "exact" else np.inf
    solution, magnitude = _optimum(
        variants, variants.region(limits), solver, time.monotonic() + allowed
    )
    gain = solution.value[count:] - solution.value[relaxed_row]
    noise = 100 * TIE * (np.abs(solution.value) + magnitude)[relaxed_row]
    binding = np.zeros_like(given)
    binding[dropped_limit, relaxed_row] = gain > noise
    return take(solution, np.arange(count)), binding


def _optimum(
    problem: CycleProblem, region: FeasibleRegion, solver: Solver, deadline: float
) -> tuple[Solution, Floats]:
    cut = problem.cut
    if cut is None:
        objective = Crisp(problem.folded)
        return find_optimum(objective, region, deadline), objective.magnitude()
    magnitude = scenarios_of(cut, cut.grid(2)).magnitude()
    if len(cut.axes) > MOST_DIMENSIONS:
        return find_optimum(scenarios_of(cut, _sample(cut, solver)), region, deadline), magnitude
    return find_fuzzy_optimum(cut, region, deadline), magnitude


def solve(
    problem: CycleProblem, region: FeasibleRegion, optimum: Solution, solver: Solver, report: Report
) -> Solved:
    """`optimum` is the answer of `exact`. A search uses it for its `gap` and nothing else."""
    count, cut = len(optimum.size), problem.cut
    scale, offset = _into_money(problem)
    best = (optimum.value + offset) * scale
    if solver.method == "exact":
        size, short_time, gap = optimum.size, optimum.short_time, np.zeros(count)
        evaluations, stopped_by = optimum.evaluations.tolist(), ["optimum"] * count
        histories = [[point] for point in zip(evaluations, best.tolist(), strict=True)]
    else:
        size, short_time, found = np.empty((3, count))
        evaluations, stopped_by, histories = [], [], []
        for row in range(count):
            space = _space(problem, region, solver, row, (scale[row], offset[row]))
            outcome = run_search(space, solver, part_of(report, row, count), costly=cut is not None)
            size[row : row + 1], short_time[row : row + 1] = space.settle(outcome.point)
            found[row] = outcome.value
            evaluations.append(outcome.evaluations)
            stopped_by.append(outcome.stopped_by)
            histories.append(outcome.history)
        gap = np.maximum(best - found, 0.0)

    columns: dict[str, Any] = {}
    if cut is not None:
        columns = fuzzy_columns(cut, region.stock_time(size, short_time), short_time, solver)
        if len(cut.axes) > MOST_DIMENSIONS:
            gap = np.full(count, np.nan)
        elif solver.method == "fsga":
            gap = np.maximum(best - columns["fuzzy.profit"], 0.0)
    return Solved(
        size, short_time, columns | solver_columns(solver, evaluations, stopped_by, gap, histories)
    )


def solver_columns(
    solver: Solver,
    evaluations: list[int],
    stopped_by: list[str],
    gap: Floats,
    histories: list[list[tuple[int, float]]],
) -> dict[str, Any]:
    return {
        "solver.method": [solver.method] * len(gap),
        "solver.seed": [solver.seed] * len(gap),
        "solver.evaluations": evaluations,
        "solver.stopped_by": stopped_by,
        "solver.gap": gap,
        "solver.history": [
            [{"evaluations": tried, "best": best} for tried, best in history]
            for history in histories
        ],
    }


def fuzzy_columns(
    cut: AlphaCut, stock_time: Floats, short_time: Floats, solver: Solver
) -> dict[str, Any]:
    """The return of each cycle over the whole cut; over `fsga`'s sample if the cut is too big."""
    if len(cut.axes) <= MOST_DIMENSIONS:
        scenario, value = fuzzy_return(cut, stock_time, short_time)
    else:
        sample, rows = _sample(cut, solver), np.arange(len(stock_time))
        objective = scenarios_of(cut, sample)
        profits = expected_profit(objective.item, stock_time[:, None], short_time[:, None])
        extreme = profits.argmax(axis=1) if cut.optimistic else profits.argmin(axis=1)
        scenario, value = sample[rows, extreme], profits[rows, extreme]
    as_given = scenario / [cut.batch.units.factor(name) for name in cut.fields]
    return {
        "fuzzy.profit": value,
        "fuzzy.values": [
            [
                {"field": name, "value": float(f"{number:.14g}")}
                for name, number in zip(cut.fields, numbers, strict=True)
            ]
            for numbers in as_given.tolist()
        ],
    }


def _into_money(problem: CycleProblem) -> tuple[Floats, Floats]:
    """(objective + offset)·scale is the fuzzy return, else E[TP], else the profit rate."""
    item = problem.item
    if problem.batch.triangles:
        return np.ones_like(item.discount), np.zeros_like(item.discount)
    return np.where(item.has_present_value, 1 / item.discount, 1.0), problem.folded.margin


def _space(
    problem: CycleProblem,
    region: FeasibleRegion,
    solver: Solver,
    row: int,
    money: tuple[float, float],
) -> SearchSpace:
    rows, cut = np.array([row]), problem.cut
    if cut is None:
        return SearchSpace(Crisp(take(problem.folded, rows)), take(region, rows), *money)
    cut = cut.take(rows)
    return SearchSpace(scenarios_of(cut, _sample(cut, solver)), take(region, rows))


def _sample(cut: AlphaCut, solver: Solver) -> Floats:
    """One sample for the whole search, from a stream of its own."""
    assert solver.seed is not None
    return cut.sample(solver.samples, np.random.default_rng([solver.seed, 1]))
