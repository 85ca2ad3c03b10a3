"""Lines, schedules and estimates as text for a terminal, and as rows for a spreadsheet."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotwise.cli.screen import reading_lines, safe
from lotwise.planning.results.wording import counted, rounded
from lotwise.schemas.estimate import EstimatedItem, Estimates
from lotwise.schemas.line import Line, Slot
from lotwise.schemas.plan import PlanWarning
from lotwise.schemas.schedule import Lot, Schedule

Shown = Line | Schedule | Estimates


class Rows(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]


def rows_of(result: Shown) -> Rows:
    """The timetable, the lots, or an item list that `lotwise plan` reads."""
    if isinstance(result, Line):
        return Rows(list(Slot.model_fields), [[*dict(each).values()] for each in result.timetable])
    if isinstance(result, Schedule):
        return Rows(list(Lot.model_fields), [[*dict(each).values()] for each in result.lots])
    items = [dict(each.item) for each in result.items if each.item]
    names = [
        name for name in EstimatedItem.model_fields if any(item[name] is not None for item in items)
    ]
    per_time = f" (per {result.time_unit})"
    return Rows(
        [name + per_time * name.endswith("_rate") for name in names],
        [[item[name] for name in names] for item in items],
    )


def text_of(result: Shown) -> Iterator[str]:
    if isinstance(result, Line):
        return _line(result)
    return _schedule(result) if isinstance(result, Schedule) else _estimates(result)


def remarks_on(result: Shown) -> Iterator[str]:
    """Warnings, failures and ignored columns, whatever the format."""
    yield from reading_lines(getattr(result, "file", None))
    warnings: list[tuple[str | None, PlanWarning]] = [(None, each) for each in result.warnings]
    if isinstance(result, Line):
        warnings += [(item.item_id, each) for item in result.items for each in item.plan.warnings]
    if isinstance(result, Estimates):
        warnings += [(item.item_id, each) for item in result.items for each in item.warnings]
        yield from (
            safe(f"No estimate for {each.item_id}: {each.error}")
            for each in result.items
            if each.error
        )
    yield from (
        safe(f"Warning{f' for {name}' if name else ''}: {each.message}") for name, each in warnings
    )


def _line(line: Line) -> Iterator[str]:
    unit = line.time_unit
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
    items = [
        (
            each.item_id,
            each.multiple,
            each.plan.cycle_time,
            each.plan.lot_size,
            f"{each.load:.1%}",
            " ".join(each.plan.binding),
        )
        for each in line.items
    ]
    yield from _table(
        Rows(("item_id", "multiple", "cycle_time", "lot_size", "load", "binding"), items)
    )
    yield from _table(rows_of(line))


def _schedule(schedule: Schedule) -> Iterator[str]:
    count, name = len(schedule.lots), f"{schedule.item_id}: " if schedule.item_id else ""
    verdict = (
        f"At most {rounded(schedule.gap)} more is possible."
        if schedule.gap
        else "No schedule does better."
    )
    yield safe(
        f"{name}{counted(count, 'run')}, for an expected profit of "
        f"{rounded(schedule.expected_profit)}. {verdict}"
    )
    yield from _table(rows_of(schedule))


def _estimates(estimates: Estimates) -> Iterator[str]:
    yield f"Rates are per {estimates.time_unit}. From low to high is the 95% confidence interval."
    fits = [
        (
            each.item_id,
            fit.field,
            *(
                None if value is None else rounded(value)
                for value in (fit.value, fit.low, fit.high)
            ),
            fit.quality,
            fit.observations,
        )
        for each in estimates.items
        for fit in each.fits
    ]
    yield from _table(
        Rows(("item_id", "field", "value", "low", "high", "quality", "records"), fits)
    )


def _table(table: Rows) -> Iterator[str]:
    """After a blank line, and without its empty columns."""

    def cell(value: object) -> str:
        return (
            f"{value:,.2f}"
            if isinstance(value, float)
            else ""
            if value is None
            else safe(str(value))
        )

    columns = []
    for heading, *values in zip(table.headings, *table.rows, strict=True):
        cells = [str(heading), *map(cell, values)]
        if any(cells[1:]):
            pad = str.ljust if heading in ("item_id", "field", "binding", "quality") else str.rjust
            width = max(map(len, cells))
            columns.append([pad(each, width) for each in cells])
    yield ""
    yield from ("  ".join(row).rstrip() for row in zip(*columns, strict=True))
