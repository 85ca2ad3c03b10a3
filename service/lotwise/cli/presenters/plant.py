"""Forecasts, policies and backtests, an item to a line."""

from collections.abc import Iterable, Iterator
from heapq import nlargest
from itertools import chain, islice
from textwrap import wrap
from typing import Any

from lotwise.cli.presenters.text import remarks_on, safe, table, warning_lines
from lotwise.messages import counted, rounded
from lotwise.results import Finished
from lotwise.schemas.backtest import Backtests
from lotwise.schemas.forecast import Forecasts, ItemForecast
from lotwise.schemas.plant import PlantPage
from lotwise.schemas.policy import Policies

_SHOWN = 10
_LEVELS = ("reorder_point", "order_up_to", "reorder_days", "order_up_to_days", "lot_size")


def _items(finished: Finished[Any]) -> Iterator[Any]:
    return chain.from_iterable(finished.chunks())


def _answered(finished: Finished[Any]) -> Iterator[Any]:
    return (item for item in _items(finished) if not item.error)


def _percent(share: float | None) -> str | None:
    return None if share is None else f"{share:.1%}"


def _outcome(figures: Any) -> dict[str, object]:
    shares = {name: _percent(getattr(figures, name)) for name in ("fill_rate", "waste_share")}
    return {"cost_rate": figures.cost_rate, **shares}


def forecasts(finished: Finished[Forecasts]) -> Iterator[str]:
    yield f'From {finished.result.start_date}. An error below 1 beats "same day last week".'
    rows = (
        {"item_id": item.item_id, "unit": item.unit, "method": item.method}
        | {"error": item.accuracy and item.accuracy.relative_error}
        | {f"{day.date:%a %d}": f"{day.mean:,.1f}" for day in item.days[:7]}
        | {counted(len(item.days), "day"): rounded(sum(day.mean for day in item.days))}
        for item in _answered(finished)
    )
    yield from table(rows, left=("item_id", "unit", "method"))
    effects = (row for item in _answered(finished) for row in _effects_of(item))
    if largest := nlargest(_SHOWN, effects, key=lambda row: abs(row["adds"])):
        yield "The largest effects:"
        shown = (row | {"adds": f"{row['adds']:+,.0f}"} for row in largest)
        yield from table(shown, left=("item_id", "effect"))


def _effects_of(item: ItemForecast) -> Iterable[dict[str, Any]]:
    """Add up what each holiday and event does to an item's forecast."""
    rows: dict[str, dict[str, Any]] = {}
    for day in item.days:
        for each in day.effects:
            new = {"item_id": item.item_id, "effect": each.name, "from": str(day.date)}
            row = rows.setdefault(each.name, new | {"days": 0, "adds": 0.0})
            row["days"], row["adds"] = row["days"] + 1, row["adds"] + each.quantity
    return rows.values()


def policies(finished: Finished[Policies]) -> Iterator[str]:
    summary = finished.result.summary
    yield f"Together the rules cost {rounded(summary.cost_rate)} a day."
    if summary.compared:
        saving = rounded(summary.saving_per_year)
        yield f"Against today's, on {counted(summary.compared, 'item')}, they save {saving} a year."
    rows = (
        {"item_id": item.item_id, "unit": item.unit, "rule": item.rule}
        | {name: getattr(item, name) for name in _LEVELS}
        | _outcome(item)
        | {"saving_per_year": item.current and rounded(item.current.saving_per_year)}
        for item in _answered(finished)
    )
    yield from table(rows, left=("item_id", "unit", "rule"))


def backtests(finished: Finished[Backtests]) -> Iterator[str]:
    result = finished.result
    yield from wrap(safe(result.saving.message), 96) if result.saving else ()
    totals = (
        {"rule": each.rule, **_outcome(each), "lots": each.lot_count, "items": each.item_count}
        | {"overloaded_days": each.overloaded_days or None}
        for each in result.summary
    )
    yield from table(totals, left=("rule",))
    costs = (
        {"cost_rate of": item.item_id}
        | dict.fromkeys(each.rule for each in result.summary)
        | {each.rule: each.cost_rate for each in item.rules}
        for item in _answered(finished)
    )
    yield from table(costs, left=("cost_rate of",))


def remarks(finished: Finished[PlantPage]) -> Iterator[str]:
    result = finished.result
    if result.plant:
        yield safe(f"Used version {result.plant_version} of the saved plant {result.plant!r}.")
    yield from remarks_on(result)
    if unused := [*result.unused_fields, *result.unused_tables]:
        yield f"Without effect here: {', '.join(unused)}"
    warned = (
        line for item in _items(finished) for line in warning_lines(item.warnings, item.item_id)
    )
    failed = (
        safe(f"No answer for {item.item_id or f'row {item.row}'}: {item.error}")
        for item in _items(finished)
        if item.error
    )
    warnings = sum(each.count for each in result.item_warnings)
    for lines, count, what in ((warned, warnings, "warnings"), (failed, result.failed, "errors")):
        yield from islice(lines, _SHOWN if count else 0)
        if count > _SHOWN:
            yield f"There are {count - _SHOWN:,} more {what}; JSON and CSV output has them all."


def failures(result: PlantPage) -> int:
    return result.failed
