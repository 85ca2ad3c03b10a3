"""A line's items and its timetable."""

from collections.abc import Iterator

from lotwise.cli.presenters.text import remarks_on, table, warning_lines
from lotwise.messages import rounded
from lotwise.results import Finished
from lotwise.schemas.line import Line


def lines(finished: Finished[Line]) -> Iterator[str]:
    line, unit = finished.result, finished.result.time_unit
    proved = line.solver.stopped_by == "optimum" or line.solver.gap == 0
    yield (
        f"The timetable repeats every {rounded(line.repeat_time)} {unit}s, in basic periods of "
        f"{rounded(line.basic_period)}. The line is busy {line.load:.1%} of the time."
    )
    yield (
        f"Profit is {rounded(line.profit_rate)} per {unit}, {rounded(line.gap)} below the bound. "
        + ("No such timetable does better." if proved else "It is not proved to be the best.")
    )
    if line.solver.method != "exact":
        yield f"Found by {line.solver.method} with seed {line.solver.seed}."
    items = (
        {"item_id": item.item_id, "multiple": item.multiple, "cycle_time": item.plan.cycle_time}
        | {
            "lot_size": item.plan.lot_size,
            "load": f"{item.load:.1%}",
            "binding": " ".join(item.plan.binding),
        }
        for item in line.items
    )
    yield from table(items, left=("item_id", "binding"))
    yield from table(line.timetable)


def remarks(finished: Finished[Line]) -> Iterator[str]:
    yield from remarks_on(finished.result)
    for item in finished.result.items:
        yield from warning_lines(item.plan.warnings, item.item_id)
