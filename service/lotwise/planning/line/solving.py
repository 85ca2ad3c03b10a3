"""Arranges a line with the solver that the request names."""

import numpy as np

from lotwise.arrays import Ints
from lotwise.errors import InvalidRequestError, TimeLimitError
from lotwise.planning.line import default
from lotwise.planning.line.cells import coarse_cells, finer_cells
from lotwise.planning.line.genes import LineSpace
from lotwise.planning.line.members import LEVELS, Members
from lotwise.planning.line.period import best_period
from lotwise.planning.line.record import Record
from lotwise.planning.line.roster import Roster
from lotwise.planning.plans import ignore_progress
from lotwise.planning.search import run_search
from lotwise.planning.solving import Report
from lotwise.schemas.plan import HistoryPoint, SolverReport
from lotwise.schemas.solver import Solver


def solve_line(
    roster: Roster, members: Members, solver: Solver, report: Report
) -> tuple[Record, SolverReport]:
    """A search is held to the default solver's result, for its `gap` and nothing else."""
    exact = solver.method == "exact"
    searched = Record(members, solver.time_limit)
    record = best = Record(members, solver.time_limit * (1 if exact else 0.5))
    stopped_by = default.solve(best, report if exact else ignore_progress)
    proved = stopped_by == "optimum"
    if best.arrangement is None:
        if stopped_by == "time_limit":
            raise TimeLimitError.at(
                "/solver/time_limit", "No timetable was found within solver.time_limit: raise it."
            )
        raise roster.misfit(members, proved=proved)
    _check_bounded(best)
    if proved and len(held_by_the_cap(best)):
        proved, stopped_by = False, "work_limit"

    evaluations = best.evaluations
    history = [(tried, value + members.margin) for tried, value in best.history]
    if not exact:
        record = searched
        space = _space(record)
        rest = solver.model_copy(update={"time_limit": record.time_left})
        outcome = run_search(space, rest, report, costly=True)
        if record.arrangement is None:
            raise InvalidRequestError.at(
                "/solver/method",
                f"Method {solver.method} found no timetable that fits this line, but the default "
                "does: leave solver.method out, or try another seed.",
            )
        evaluations, stopped_by = outcome.evaluations, outcome.stopped_by
        history = [(tried, value) for tried, value in outcome.history if value >= space.floor]
    if history[-1][0] < evaluations:
        history.append((evaluations, history[-1][1]))
    return record, SolverReport(
        method=solver.method,
        seed=solver.seed,
        evaluations=evaluations,
        stopped_by=stopped_by,
        gap=max(best.value - record.value, 0.0) if proved else None,
        history=[HistoryPoint(evaluations=tried, best=value) for tried, value in history],
    )


def held_by_the_cap(record: Record) -> Ints:
    """The items at the largest multiple that would rather wait longer still."""
    assert record.arrangement
    levels, cycles = record.arrangement.levels, record.period * record.arrangement.multiples
    return np.flatnonzero((levels == LEVELS - 1) & (record.members.best_cycle > cycles))


def _space(record: Record) -> LineSpace:
    """Over the basic periods at which something could match one common cycle."""
    common = Record(record.members)
    common.offer_common_cycle()
    worth_trying = common.value - 1e-9 * record.members.scale
    cells = coarse_cells(record.members)
    cells = finer_cells(record.members, cells.take(cells.bound > worth_trying))
    return LineSpace(record, cells.take(cells.bound > worth_trying))


def _check_bounded(best: Record) -> None:
    """Refuse if the timetable does as well at an end of the range that no limit sets."""
    assert best.arrangement
    members, multiples = best.members, best.arrangement.multiples
    low, high = members.window
    for end, is_open, message in (
        (
            low,
            not members.region.low.any(),
            "shorter cycles always do at least as well. Give a setup_cost, setup_time, min_lot "
            "or min_cycle.",
        ),
        (
            high,
            members.region.high.min() == np.inf,
            "longer cycles always do at least as well, and on a line no item runs for ever. Give "
            "a holding_cost, max_lot, max_cycle, max_stock or shelf_life.",
        ),
    ):
        if is_open:
            near = (end / 1.01, end * 1.01)
            there = best_period(members, multiples, best.arrangement.periods(), near)
            if there.value >= 2 * best.value - best.to_beat:
                raise InvalidRequestError.at("/items", f"There is no best timetable: {message}")
