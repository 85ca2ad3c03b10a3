"""What a planner should know before acting on a plan, in plain words."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

from lotwise.arrays import Bools, Floats
from lotwise.planning.inputs.batch import BY_UNIT, Batch
from lotwise.planning.results.wording import rounded

HEAVY_WASTE = 0.1
# Yearly rates above which a value was more likely meant per year than per day.
_MOST_A_YEAR = {"discount_rate": 1.0, "inflation_rate": 1.0, "holding_rate": 5.0}
_MOST_HOLDING_OVER_COST_A_YEAR = 20.0
_MOST_DETERIORATION_A_YEAR = 365.0
_NEEDS = {
    "holding_rate": "unit_cost",
    "setup_learning": "setup_cost_extra",
    "unit_cost_floor": "unit_cost_learning",
    "min_remaining_life": "shelf_life",
    BY_UNIT: "shelf_life",
}
_NEEDS_IF_ENDLESS = {"salvage_price": "mean_horizon", "salvage_ratio": "mean_horizon"}

_Check: TypeAlias = tuple[str, Bools, Callable[[int], str]]


def warnings_of(
    batch: Batch, profit_rate: Floats, waste_share: Floats, *, always_ends: bool = False
) -> list[list[dict[str, str]]]:
    """A plan that `always_ends` has stock to salvage even without a horizon."""
    needs = _NEEDS if always_ends else _NEEDS | _NEEDS_IF_ENDLESS
    warnings: list[list[dict[str, str]]] = [[] for _ in range(len(batch))]
    checks = (
        *_outcomes(batch, profit_rate, waste_share),
        *_slips(batch),
        *_idle_fields(batch, needs),
    )
    for code, where, message in checks:
        for row in where.nonzero()[0].tolist():
            warnings[row].append({"code": code, "message": message(row)})
    return warnings


def _outcomes(batch: Batch, profit_rate: Floats, waste_share: Floats) -> Iterator[_Check]:
    yield (
        "loss",
        (profit_rate < 0) & (batch.has("price") | batch.has("price_ratio")),
        lambda row: (
            f"This plan loses {rounded(-profit_rate[row])} per {batch.units.base}: "
            "sales do not cover the costs."
        ),
    )
    yield (
        "heavy_waste",
        waste_share > HEAVY_WASTE,
        lambda row: f"{waste_share[row]:.0%} of what is made spoils before it is sold.",
    )


def _slips(batch: Batch) -> Iterator[_Check]:
    per_year = batch.units.per_year

    def slip(field: str, meaning: Callable[[int], str], row: int) -> str:
        return (
            f"{batch.quote(field, row)} {meaning(row)}. If it is meant per another unit of time, "
            f"set units.{field}; if it is a percentage, divide it by 100."
        )

    def yearly(field: str, row: int) -> str:
        return f"is {batch[field][row] * per_year:,.0%} a year"

    for field, most in _MOST_A_YEAR.items():
        message = partial(slip, field, partial(yearly, field))
        yield "unit_slip", abs(batch[field]) * per_year > most, message

    holding, cost = batch["holding_cost"] * per_year, batch["unit_cost"]
    yield (
        "unit_slip",
        (holding > _MOST_HOLDING_OVER_COST_A_YEAR * cost) & (cost > 0),
        partial(
            slip,
            "holding_cost",
            lambda row: f"is {holding[row] / cost[row]:,.0f} times unit_cost a year",
        ),
    )
    yield (
        "unit_slip",
        batch["deterioration_rate"] * per_year > _MOST_DETERIORATION_A_YEAR,
        partial(slip, "deterioration_rate", lambda _: "spoils most of the stock within a day"),
    )


def _idle_fields(batch: Batch, needs: dict[str, str]) -> Iterator[_Check]:
    for field, needed in needs.items():
        message = f"{field} has no effect without {needed}."
        yield "no_effect", (batch[field] > 0) & ~(batch[needed] > 0), message.format
    if batch.units.hours_per_day != 24:
        production, setup = (
            batch.has(field) & batch.units.counts_working_hours(field)
            for field in ("production_rate", "setup_time")
        )
        message = (
            "units.hours_per_day has no effect: it applies to a production_rate or setup_time "
            "in hours or minutes."
        )
        yield "no_effect", ~production & ~setup, message.format
