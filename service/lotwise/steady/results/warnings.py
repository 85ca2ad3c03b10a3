"""What a planner should know before acting on a plan, in plain words."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.messages import Message, field, phrase, say
from lotwise.steady.inputs.batch import BY_UNIT, Batch
from lotwise.steady.results.table import PlanTable

HEAVY_WASTE = 0.1
# Yearly rates above which a value was more likely meant per year than per day.
_MOST_A_YEAR = {"discount_rate": 1.0, "inflation_rate": 1.0, "holding_rate": 5.0}
# Yearly rates below which a share was more likely taken for a percentage: 0.05% for 5%.
_LEAST_A_YEAR = {"discount_rate": 0.005, "holding_rate": 0.01}
_MOST_COSTS_A_YEAR = 20.0
_MOST_DECAY_A_YEAR = 365.0
_NEEDS = {
    "holding_rate": "unit_cost",
    "setup_learning": "setup_cost_extra",
    "unit_cost_floor": "unit_cost_learning",
    "min_remaining_life": "shelf_life",
    BY_UNIT: "shelf_life",
}
_NEEDS_IF_ENDLESS = {"salvage_price": "mean_horizon", "salvage_ratio": "mean_horizon"}

_UNIT_CURE = (
    "If it is meant per another unit of time, set units.{}; if it is a percentage, divide it by "
    "100."
)
_AMOUNT_CURE = phrase(
    "Check {unit}. It is an amount, not a percentage: give a percentage as {holding_rate}.",
    unit=field("units.holding_cost"),
)

_MOST_OF_LIFE = 2 / 3
_CERTAIN_DEMAND = say(
    "certain_demand",
    "The lot lasts for most of its shelf life, so its waste and its saving hold only if demand is "
    "certain. For demand that varies, {policy_cure}.",
    policy_cure="ask for a policy: /v1/policies, or `lotwise policy`",
).as_warning("/item/shelf_life")

_Check: TypeAlias = tuple[str, Bools, Callable[[int], Message]]
"""What a warning points to, the rows that get it, and its words for each."""


def warnings_of(
    batch: Batch, profit_rate: Floats, waste_share: Floats, *, always_ends: bool = False
) -> list[list[dict[str, Any]]]:
    """A plan that `always_ends` has stock to salvage even without a horizon."""
    needs = _NEEDS if always_ends else _NEEDS | _NEEDS_IF_ENDLESS
    warnings: list[list[dict[str, Any]]] = [[] for _ in range(len(batch))]
    checks = (
        *_outcomes(batch, profit_rate, waste_share),
        *_slips(batch),
        *_idle_fields(batch, needs),
    )
    for pointer, where, message in checks:
        for row in where.nonzero()[0].tolist():
            warnings[row].append(message(row).as_warning(pointer))
    return warnings


def cycle_warnings(batch: Batch, plans: PlanTable) -> list[list[dict[str, Any]]]:
    """The same for cycles of one item, which also warn if a lot lasts for most of its life."""
    warnings = warnings_of(batch, plans["profit_rate"], plans["waste_share"])
    in_stock = plans["cycle_time"] * (1 - plans["backorder_share"])
    oldest = in_stock - np.where(batch[BY_UNIT] == 1, plans["run_time"], 0)
    life = batch["shelf_life"] - np.nan_to_num(batch["min_remaining_life"])
    for row in np.flatnonzero(oldest > _MOST_OF_LIFE * life).tolist():
        warnings[row].append(_CERTAIN_DEMAND)
    return warnings


def _outcomes(batch: Batch, profit_rate: Floats, waste_share: Floats) -> Iterator[_Check]:
    loses = (
        f"This plan loses {{loss:rounded}} per {batch.units.base}: sales do not cover the costs."
    )
    spoils = "{waste_share:.0%} of what is made spoils before it is sold."
    yield (
        "/item",
        (profit_rate < 0) & (batch.has("price") | batch.has("price_ratio")),
        lambda row: say("loss", loses, loss=-profit_rate[row]),
    )
    yield (
        "/item/deterioration_rate",
        waste_share > HEAVY_WASTE,
        lambda row: say("heavy_waste", spoils, waste_share=waste_share[row]),
    )


def _slips(batch: Batch) -> Iterator[_Check]:
    def slip(name: str, meaning: str, most: float, per: Floats | float = 1.0) -> _Check:
        yearly = batch[name] * batch.units.per_year / per
        words = f"{{given}} {meaning}. {{unit_cure}}"
        cure = _AMOUNT_CURE if name == "holding_cost" else _UNIT_CURE.format(name)

        def message(row: int) -> Message:
            given = batch.quote(name, row)
            return say("unit_slip", words, given=given, yearly=yearly[row], unit_cure=cure)

        return f"/item/{name}", abs(yearly) > most, message

    def too_low(name: str, row: int) -> Message:
        words = "{given} is unusually low: did you mean {meant:.3g}% a year?"
        meant = 100 * 100 * batch[name][row] * batch.units.per_year
        return say("unit_slip", words, given=batch.quote(name, row), meant=meant)

    for name, least in _LEAST_A_YEAR.items():
        # Converted from another unit of time, the limit itself may fall just short.
        is_low = batch[name] * batch.units.per_year < least * (1 - 1e-9)
        yield f"/item/{name}", is_low & (batch[name] > 0), partial(too_low, name)
    for name, most in _MOST_A_YEAR.items():
        yield slip(name, "is {yearly:,.0%} a year", most)
    cost = np.where(batch["unit_cost"] > 0, batch["unit_cost"], np.nan)
    yield slip(
        "holding_cost", "is {yearly:,.0f} times {unit_cost} a year", _MOST_COSTS_A_YEAR, cost
    )
    yield slip("deterioration_rate", "spoils most of the stock within a day", _MOST_DECAY_A_YEAR)


def _idle_fields(batch: Batch, needs: dict[str, str]) -> Iterator[_Check]:
    def no_effect(words: str, name: str, needed: str, _: int) -> Message:
        return say("no_effect", words, name=field(name), needed=field(needed))

    for name, needed in needs.items():
        message = partial(no_effect, "{name} has no effect without {needed}.", name, needed)
        yield f"/item/{name}", (batch[name] > 0) & ~(batch[needed] > 0), message
    if batch.units.hours_per_day != 24:
        production, setup = (
            batch.has(name) & batch.units.counts_working_hours(name)
            for name in ("production_rate", "setup_time")
        )
        words = (
            "{name} has no effect: it applies to a {needed} or {setup_time} in hours or minutes."
        )
        message = partial(no_effect, words, "units.hours_per_day", "production_rate")
        yield "/units/hours_per_day", ~production & ~setup, message
