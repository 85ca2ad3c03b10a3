"""From a line's items to its answer."""

import math

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import say
from lotwise.progress import Report, ignore_progress
from lotwise.schemas.item import MEASURES
from lotwise.schemas.line import ItemInput, Line, LineItem, LineRequest, Slot
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.solver import Solver
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.line.items import Arrangement, LineItems
from lotwise.steady.line.solve import held_by_the_cap, solve_line
from lotwise.steady.line.validation import LineInput
from lotwise.steady.model.cycle import cycle_of
from lotwise.steady.plans import put_cycle
from lotwise.steady.results.figures import figures_without_demand, tidy
from lotwise.steady.results.table import PlanTable
from lotwise.steady.results.warnings import warnings_of

_CAPPED = (
    "{item:shown} runs once in {multiple} basic periods, which is the most allowed. Running it "
    "less often might earn more."
)


def check_line(request: LineRequest) -> None:
    LineInput.of(request).check()


def plan_line(request: LineRequest, report: Report = ignore_progress) -> Line:
    line_input = LineInput.of(request)
    line_input.check()
    return plan_line_input(line_input, request.solver.seeded(), report)


def plan_line_input(line_input: LineInput, solver: Solver, report: Report) -> Line:
    """The input must have passed its check, and a search needs its seed set."""
    batch, active = line_input.batch, line_input.active
    problem = CycleProblem.of(batch.take(active))
    # Cycles far beyond any use overflow, and count as worthless.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        items = LineItems(problem)
        incumbent, solver_report = solve_line(line_input, items, solver, report)
    assert incumbent.arrangement
    multiples, period = incumbent.arrangement.multiples, float(tidy(np.array(incumbent.period)))
    cycle = cycle_of(problem.item.process, period * multiples.astype(float), np.zeros(len(active)))
    loads = (items.setup_time + cycle.run_time) / cycle.length

    table = PlanTable(len(batch), batch.units.base)
    table.put(np.arange(len(batch)), figures_without_demand(batch))
    put_cycle(table, active, problem, cycle)
    table.others["warnings"] = warnings_of(batch, table["profit_rate"], table["waste_share"])
    on_line = dict(
        zip(active.tolist(), zip(multiples.tolist(), loads.tolist(), strict=True), strict=True)
    )
    planned = []
    for row, name in enumerate(line_input.ids):
        multiple, load = on_line.get(row, (None, 0.0))
        plan, inputs = table.plan(row, name), _inputs(batch, row)
        planned.append(
            LineItem(item_id=name, multiple=multiple, load=load, plan=plan, inputs=inputs)
        )

    profit_rate = math.fsum(table["profit_rate"])
    gap = max(float(items.best_value.sum()) - incumbent.value, 0.0)
    names = [line_input.ids[row] for row in active]
    return Line(
        time_unit=batch.units.base,
        basic_period=period,
        repeat_time=period * int(multiples.max()),
        load=min(float(loads.sum()), 1.0),
        profit_rate=profit_rate,
        bound=profit_rate + gap,
        gap=gap,
        items=planned,
        timetable=_slots(incumbent.arrangement, period, names, items.setup_time, cycle.run_time),
        solver=solver_report,
        warnings=[
            PlanWarning.of(
                say("multiple_capped", _CAPPED, item=names[item], multiple=multiples.item(item))
            )
            for item in held_by_the_cap(incumbent)
        ],
        file=None,
    )


def _inputs(batch: Batch, row: int) -> list[ItemInput]:
    return [
        ItemInput(
            field=name,
            value=float(f"{value / batch.units.factor(name):.12g}"),
            unit=batch.units.of(name) if measure.time_power else None,
        )
        for (name, measure), value in zip(
            MEASURES.items(), batch.values[:, row].tolist(), strict=False
        )
        if not math.isnan(value)
    ]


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
