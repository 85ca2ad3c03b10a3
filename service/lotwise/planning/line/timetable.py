"""From a line's items to its answer."""

import math

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.errors import InvalidRequestError, TimeLimitError
from lotwise.model.cycle import cycle_of
from lotwise.planning.figures import figures_without_demand, tidy
from lotwise.planning.line import default
from lotwise.planning.line.cells import coarse_cells, finer_cells
from lotwise.planning.line.genes import LineSpace
from lotwise.planning.line.members import LEVELS, Arrangement, Members
from lotwise.planning.line.period import best_period
from lotwise.planning.line.record import Record
from lotwise.planning.line.roster import Roster
from lotwise.planning.plans import ignore_progress, put_cycle
from lotwise.planning.search import run_search
from lotwise.planning.situation import Situation
from lotwise.planning.solving import Report
from lotwise.planning.table import PlanTable
from lotwise.planning.warnings import warnings_of
from lotwise.schemas.base import shown
from lotwise.schemas.line import Line, LineItem, LineRequest, Slot
from lotwise.schemas.plan import HistoryPoint, PlanWarning, SolverReport
from lotwise.schemas.solver import Solver


def check_line(request: LineRequest) -> None:
    Roster.of(request).check()


def plan_line(request: LineRequest, report: Report = ignore_progress) -> Line:
    roster = Roster.of(request)
    roster.check()
    return plan_roster(roster, request.solver.seeded(), report)


def plan_roster(roster: Roster, solver: Solver, report: Report) -> Line:
    """The roster must have passed its check, and a search needs its seed set."""
    batch, active = roster.batch, roster.active
    situation = Situation.of(batch.take(active))
    # Cycles far beyond any use overflow, and count as worthless.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        members = Members(situation)
        record, solver_report = _solved(roster, members, solver, report)
    assert record.arrangement
    multiples, period = record.arrangement.multiples, float(tidy(np.array(record.period)))
    cycle = cycle_of(
        situation.item.process, period * multiples.astype(float), np.zeros(len(active))
    )
    loads = (members.setup_time + cycle.run_time) / cycle.length

    table = PlanTable(len(batch), batch.units.base)
    table.put(np.arange(len(batch)), figures_without_demand(batch))
    put_cycle(table, active, situation, cycle)
    table.others["warnings"] = warnings_of(batch, table["profit_rate"], table["waste_share"])
    on_line = dict(
        zip(active.tolist(), zip(multiples.tolist(), loads.tolist(), strict=True), strict=True)
    )
    items = []
    for row, name in enumerate(roster.ids):
        multiple, load = on_line.get(row, (None, 0.0))
        items.append(
            LineItem(item_id=name, multiple=multiple, load=load, plan=table.plan(row, name))
        )

    profit_rate = math.fsum(table["profit_rate"])
    gap = max(float(members.best_value.sum()) - record.value, 0.0)
    names = [roster.ids[row] for row in active]
    return Line(
        time_unit=batch.units.base,
        basic_period=period,
        repeat_time=period * int(multiples.max()),
        load=min(float(loads.sum()), 1.0),
        profit_rate=profit_rate,
        bound=profit_rate + gap,
        gap=gap,
        items=items,
        timetable=_slots(record.arrangement, period, names, members.setup_time, cycle.run_time),
        solver=solver_report,
        warnings=[
            PlanWarning(
                code="multiple_capped",
                message=f"{shown(names[item])} runs once in {multiples[item]} basic periods, "
                "which is the most allowed. Running it less often might earn more.",
            )
            for item in _held_by_the_cap(record)
        ],
        file=None,
    )


def _solved(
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
    if proved and len(_held_by_the_cap(best)):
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


def _held_by_the_cap(record: Record) -> Ints:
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


def _slots(
    arrangement: Arrangement, period: float, names: list[str], setups: Floats, runs: Floats
) -> list[Slot]:
    """In each period the more frequent go first, so an item always follows the same others."""
    order, slots = np.argsort(arrangement.levels, kind="stable"), []
    for number, present in enumerate(arrangement.periods()):
        # A full period can come out a rounding error too long.
        time, end = number * period, (number + 1) * period
        for item in order[present[order] > 0].tolist():
            run_start = min(time + setups.item(item), end)
            run_end = min(run_start + runs.item(item), end)
            slots.append(
                Slot(item_id=names[item], setup_start=time, run_start=run_start, run_end=run_end)
            )
            time = run_end
    return slots
