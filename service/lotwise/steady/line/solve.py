"""Arranges a line with the solver that the request names."""

import numpy as np

from lotwise.arrays import Ints
from lotwise.errors import TimeLimitError, invalid
from lotwise.messages import say
from lotwise.progress import Report, ignore_progress
from lotwise.schemas.plan import HistoryPoint, SolverReport
from lotwise.schemas.solver import Solver
from lotwise.steady.cycle.metaheuristics import run_search
from lotwise.steady.line.basic_period import best_period
from lotwise.steady.line.encoding import LineEncoding
from lotwise.steady.line.exact import solve_exactly
from lotwise.steady.line.incumbent import Incumbent
from lotwise.steady.line.items import LEVELS, LineItems
from lotwise.steady.line.lagrangian_bounds import coarse_intervals, finer_intervals
from lotwise.steady.line.validation import LineInput


def solve_line(
    line_input: LineInput, items: LineItems, solver: Solver, report: Report
) -> tuple[Incumbent, SolverReport]:
    """A search is held to the default solver's result, for its `gap` and nothing else."""
    exact = solver.method == "exact"
    searched = Incumbent(items, solver.time_limit)
    incumbent = best = Incumbent(items, solver.time_limit * (1 if exact else 0.5))
    stopped_by = solve_exactly(best, report if exact else ignore_progress)
    proved = stopped_by == "optimum"
    if best.arrangement is None:
        if stopped_by == "time_limit":
            words = "No timetable was found within {solver.time_limit}: raise it."
            raise TimeLimitError.at("/solver/time_limit", say("time_limit", words))
        raise line_input.infeasibility(items, proved=proved)
    _check_bounded(best)
    if proved and len(held_by_the_cap(best)):
        proved, stopped_by = False, "work_limit"

    evaluations = best.evaluations
    history = [(tried, value + items.margin) for tried, value in best.history]
    if not exact:
        incumbent = searched
        space = _space(incumbent)
        rest = solver.model_copy(update={"time_limit": incumbent.time_left})
        outcome = run_search(space, rest, report, costly=True)
        if incumbent.arrangement is None:
            raise invalid(
                "/solver/method",
                "no_solution_found",
                "Method {method} found no timetable that fits this line, but the default "
                "does: leave {solver.method} out, or try another seed.",
                method=solver.method,
            )
        evaluations, stopped_by = outcome.evaluations, outcome.stopped_by
        history = [(tried, value) for tried, value in outcome.history if value >= space.floor]
    if history[-1][0] < evaluations:
        history.append((evaluations, history[-1][1]))
    return incumbent, SolverReport(
        method=solver.method,
        seed=solver.seed,
        evaluations=evaluations,
        stopped_by=stopped_by,
        gap=max(best.value - incumbent.value, 0.0) if proved else None,
        history=[HistoryPoint(evaluations=tried, best=value) for tried, value in history],
    )


def held_by_the_cap(incumbent: Incumbent) -> Ints:
    """The items at the largest multiple that would rather wait longer still."""
    assert incumbent.arrangement
    levels = incumbent.arrangement.levels
    cycles = incumbent.period * incumbent.arrangement.multiples
    return np.flatnonzero((levels == LEVELS - 1) & (incumbent.items.best_cycle > cycles))


def _space(incumbent: Incumbent) -> LineEncoding:
    """Over the basic periods at which something could match one common cycle."""
    common = Incumbent(incumbent.items)
    common.offer_common_cycle()
    worth_trying = common.value - 1e-9 * incumbent.items.scale
    intervals = coarse_intervals(incumbent.items)
    intervals = finer_intervals(incumbent.items, intervals.take(intervals.bound > worth_trying))
    return LineEncoding(incumbent, intervals.take(intervals.bound > worth_trying))


def _check_bounded(best: Incumbent) -> None:
    """Refuse if the timetable does as well at an end of the range that no limit sets."""
    assert best.arrangement
    items, multiples = best.items, best.arrangement.multiples
    low, high = items.window
    for end, is_open, message in (
        (
            low,
            not items.region.low.any(),
            "shorter cycles always do at least as well. Give a {setup_cost}, {setup_time}, "
            "{min_lot} or {min_cycle}.",
        ),
        (
            high,
            items.region.high.min() == np.inf,
            "longer cycles always do at least as well, and on a line no item runs for ever. Give "
            "a {holding_cost}, {max_lot}, {max_cycle}, {max_stock} or {shelf_life}.",
        ),
    ):
        if is_open:
            near = (end / 1.01, end * 1.01)
            there = best_period(items, multiples, best.arrangement.periods(), near)
            if there.value >= 2 * best.value - best.cutoff:
                raise invalid("/items", "unbounded", f"There is no best timetable: {message}")
