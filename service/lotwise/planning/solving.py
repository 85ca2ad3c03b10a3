"""Chooses each item's cycle with the solver that the request names."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lotwise.arrays import Bools, Floats, take
from lotwise.planning.cut import Cut
from lotwise.planning.goal import Crisp, expected_profit, scenarios_of
from lotwise.planning.optimum import TIE, Choice, best_choice
from lotwise.planning.region import Region
from lotwise.planning.search import SearchSpace, run_search
from lotwise.planning.situation import Situation
from lotwise.planning.uncertain import best_fuzzy_choice, fuzzy_return
from lotwise.schemas.solver import Solver
from lotwise.solvers.box import MOST_DIMENSIONS

Report: TypeAlias = Callable[[float], None]
"""Told how much of the work is done, from 0 to 1."""


class Solved(NamedTuple):
    size: Floats
    short_time: Floats
    columns: dict[str, Any]
    """The plan's `solver` and `fuzzy` parts."""


def optimum_and_binding(situation: Situation, solver: Solver) -> tuple[Choice, Bools]:
    """The exact optimum, and the limits whose removal alone would raise it.

    Each item is solved once more for each of its limits, all in the one batch.
    """
    count = len(situation.batch)
    given = situation.limits.given()
    dropped_limit, relaxed_row = given.nonzero()
    variants, limits = situation, situation.limits
    if len(relaxed_row):
        variants = situation.take(np.concatenate([np.arange(count), relaxed_row]))
        dropped = np.zeros((len(given), len(variants.batch)), dtype=bool)
        dropped[dropped_limit, count + np.arange(len(relaxed_row))] = True
        limits = variants.limits.without(dropped)

    # A search's time limit is for the search, not for the yardstick that it is held to.
    allowed = solver.time_limit * count if solver.method == "exact" else np.inf
    choice, magnitude = _optimum(
        variants, variants.region(limits), solver, time.monotonic() + allowed
    )
    gain = choice.value[count:] - choice.value[relaxed_row]
    noise = 100 * TIE * (np.abs(choice.value) + magnitude)[relaxed_row]
    binding = np.zeros_like(given)
    binding[dropped_limit, relaxed_row] = gain > noise
    return take(choice, np.arange(count)), binding


def _optimum(
    situation: Situation, region: Region, solver: Solver, deadline: float
) -> tuple[Choice, Floats]:
    cut = situation.cut
    if cut is None:
        goal = Crisp(situation.folded)
        return best_choice(goal, region, deadline), goal.magnitude()
    magnitude = scenarios_of(cut, cut.grid(2)).magnitude()
    if len(cut.axes) > MOST_DIMENSIONS:
        return best_choice(scenarios_of(cut, _sample(cut, solver)), region, deadline), magnitude
    return best_fuzzy_choice(cut, region, deadline), magnitude


def solve(
    situation: Situation, region: Region, optimum: Choice, solver: Solver, report: Report
) -> Solved:
    """`optimum` is the answer of `exact`. A search uses it for its `gap` and nothing else."""
    count, cut = len(optimum.size), situation.cut
    scale, offset = _into_money(situation)
    best = (optimum.value + offset) * scale
    if solver.method == "exact":
        size, short_time, gap = optimum.size, optimum.short_time, np.zeros(count)
        evaluations, stopped_by = optimum.evaluations.tolist(), ["optimum"] * count
        histories = [[point] for point in zip(evaluations, best.tolist(), strict=True)]
    else:
        size, short_time, found = np.empty((3, count))
        evaluations, stopped_by, histories = [], [], []
        for row in range(count):
            space = _space(situation, region, solver, row, (scale[row], offset[row]))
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
    cut: Cut, stock_time: Floats, short_time: Floats, solver: Solver
) -> dict[str, Any]:
    """The return of each cycle over the whole cut; over `fsga`'s sample if the cut is too big."""
    if len(cut.axes) <= MOST_DIMENSIONS:
        scenario, value = fuzzy_return(cut, stock_time, short_time)
    else:
        sample, rows = _sample(cut, solver), np.arange(len(stock_time))
        goal = scenarios_of(cut, sample)
        profits = expected_profit(goal.item, stock_time[:, None], short_time[:, None])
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


def _into_money(situation: Situation) -> tuple[Floats, Floats]:
    """(goal + offset)·scale is the fuzzy return, else E[TP], else the profit rate."""
    item = situation.item
    if situation.batch.triangles:
        return np.ones_like(item.discount), np.zeros_like(item.discount)
    return np.where(item.has_present_value, 1 / item.discount, 1.0), situation.folded.margin


def _space(
    situation: Situation, region: Region, solver: Solver, row: int, money: tuple[float, float]
) -> SearchSpace:
    rows, cut = np.array([row]), situation.cut
    if cut is None:
        return SearchSpace(Crisp(take(situation.folded, rows)), take(region, rows), *money)
    cut = cut.take(rows)
    return SearchSpace(scenarios_of(cut, _sample(cut, solver)), take(region, rows))


def _sample(cut: Cut, solver: Solver) -> Floats:
    """One sample for the whole search, from a stream of its own."""
    assert solver.seed is not None
    return cut.sample(solver.samples, np.random.default_rng([solver.seed, 1]))


def part_of(report: Report, part: int, parts: int) -> Report:
    return lambda done: report((part + done) / parts)
