"""Dated lots for demand that varies: what goes in, and what comes out."""

import datetime
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from lotwise.errors import invalid
from lotwise.messages import field, listed
from lotwise.schemas.base import (
    Answer,
    Day,
    Measure,
    Number,
    Open,
    Request,
    Result,
    base_time,
    objection,
)
from lotwise.schemas.item import MEASURES, ItemFields
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.requests import RunBody
from lotwise.schemas.units import TimeUnit

MOST_PERIODS = 2000

_PARAMETERS = {
    "fixed": ("length",),
    "exponential": ("mean",),
    "normal": ("mean", "standard_deviation"),
    "weibull": ("shape", "scale"),
    "uniform": ("low", "high"),
}


def _list_distributions(schema: dict[str, Any]) -> None:
    for distribution, parameters in _PARAMETERS.items():
        for name in parameters:
            schema["properties"][name].setdefault("x-distributions", []).append(distribution)


_time = partial(base_time, positive=True)


class Horizon(Request):
    """When the item stops selling, counted from the start of the schedule."""

    model_config = ConfigDict(json_schema_extra=_list_distributions)

    distribution: Literal["fixed", "exponential", "normal", "weibull", "uniform"]
    """Each takes only its own fields: `fixed` a `length`, `exponential` a `mean`, `normal` a
    `mean` and a `standard_deviation`, `weibull` a `shape` and a `scale`, and `uniform` a `low` and
    a `high`. `normal` is cut off at 0.
    """
    length: Annotated[float | None, _time("How long it lasts.")] = None
    mean: Annotated[float | None, _time("Its mean.")] = None
    standard_deviation: Annotated[float | None, _time("Its standard deviation.")] = None
    shape: Annotated[Number, Field(ge=0.1, le=100)] | None = None
    """Above 1, the end grows likelier with age."""
    scale: Annotated[float | None, _time("By then 63% of horizons have ended.")] = None
    low: Annotated[float | None, _time("The earliest end.", positive=False)] = None
    high: Annotated[float | None, _time("The latest end.")] = None

    @model_validator(mode="after")
    def _fields_suit_the_distribution(self) -> Self:
        wanted = _PARAMETERS[self.distribution]
        for name in list(type(self).model_fields)[1:]:
            if (getattr(self, name) is None) == (name in wanted):
                raise invalid(
                    f"/horizon/{name}",
                    "required" if name in wanted else "unused_field",
                    "The distribution {given} takes {wanted}: {cure} {name}.",
                    given=self.distribution,
                    wanted=listed(map(field, wanted)),
                    cure="add" if name in wanted else "remove",
                    name=field(name),
                )
        if self.low is not None and self.high is not None and self.low >= self.high:
            words = "needs low ({low:shown}) below high ({high:shown})"
            raise objection("reversed_range", words, low=self.low, high=self.high)
        return self


class ScheduledItem(ItemFields):
    """An item without `demand_rate`, `backorder_cost`, `current_lot` or limits on its cycle."""

    unit_cost: Annotated[float, MEASURES["unit_cost"]]


_Quantity = Annotated[float, Measure("A quantity.", "quantity")]


class ScheduleRequest(RunBody):
    """Find the lots for a forecast."""

    item: ScheduledItem
    demand: Annotated[list[_Quantity], Field(min_length=1, max_length=MOST_PERIODS)]
    """The quantity wanted in each period. It is drawn evenly through the period."""
    period: Annotated[float, _time("The length of a period. Runs start where periods do.")] = 1.0
    start_date: Day | None = None
    """The day on which the first period begins. With it, each lot has a date."""
    opening_stock: Annotated[float, Measure("Fresh stock at the start.", "quantity")] = 0.0
    capacity: Annotated[list[_Quantity], Field(max_length=MOST_PERIODS)] | None = None
    """The most that can be made in each period; 0 where the line is closed."""
    horizon: Horizon | None = None
    """In place of the item's `mean_horizon`. With neither, the whole forecast is sold."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.capacity is not None and len(self.capacity) != len(self.demand):
            raise invalid(
                "/capacity",
                "unequal_lengths",
                "{capacity} has {given} periods and {demand} has {needed}: "
                "give a capacity for each period of demand.",
                given=len(self.capacity),
                needed=len(self.demand),
            )
        if self.horizon and self.item.mean_horizon is not None:
            raise invalid(
                "/item/mean_horizon",
                "one_of",
                "Give {horizon} or the item's {mean_horizon}, not both.",
            )
        return self


class Lot(Answer):
    start: float
    """When the run starts, in time from 0."""
    date: datetime.date | None
    """Null without `start_date`. Whole months and years follow the calendar."""
    lot_size: float
    run_time: float
    """0 if the lot arrives at once."""


class Totals(Answer):
    """The parts of `expected_profit`, as positive amounts of money."""

    sales: float
    salvage: float
    production: float
    holding: float
    setup: float


class Schedule(Result):
    """When to start each run, and how much to make."""

    item_id: str | None
    time_unit: Open[TimeUnit]
    expected_profit: float
    """The expected present value. The opening stock counts as paid for."""
    bound: float
    """No schedule earns more, unless there is a `speculation` warning."""
    gap: float
    """`bound` less `expected_profit`. 0 if none without waste or shortage is better."""
    totals: Totals
    waste_share: float
    """The share of the opening stock and the lots that spoils."""
    lots: list[Lot]
    stock: list[float]
    """At the end of each period, before any lot of the next. 0 once the horizon has ended."""
    warnings: list[PlanWarning]
