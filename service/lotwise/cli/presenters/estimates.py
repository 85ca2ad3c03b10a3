"""Estimates, a field to a line."""

from collections.abc import Iterator

from lotwise.cli.presenters.text import remarks_on, safe, table, warning_lines
from lotwise.messages import rounded
from lotwise.results import Finished
from lotwise.schemas.estimate import Estimates


def lines(finished: Finished[Estimates]) -> Iterator[str]:
    unit, figures = finished.result.time_unit, {"value", "low", "high"}
    yield f"Rates are per {unit}. From low to high is the 95% confidence interval."
    fits = (
        {"item_id": each.item_id, "field": fit.field}
        | {
            name: None if value is None else rounded(value)
            for name, value in fit
            if name in figures
        }
        | {"quality": fit.quality, "records": fit.observations}
        for each in finished.result.items
        for fit in each.fits
    )
    yield from table(fits, left=("item_id", "field", "quality"))


def remarks(finished: Finished[Estimates]) -> Iterator[str]:
    yield from remarks_on(finished.result)
    for each in finished.result.items:
        if each.error:
            yield safe(f"No estimate for {each.item_id}: {each.error}")
        yield from warning_lines(each.warnings, each.item_id)


def failures(estimates: Estimates) -> int:
    return sum(bool(each.error) for each in estimates.items)
