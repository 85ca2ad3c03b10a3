"""Forecasts: what goes in, and what comes out."""

import datetime
from typing import Annotated

from pydantic import Field

from lotwise.schemas.base import Answer, Whole
from lotwise.schemas.plant import ItemAnswer, PlantFileOptions, PlantPage, PlantSettings
from lotwise.schemas.tables import PlantTables


class ForecastSettings(PlantSettings):
    days: Annotated[Whole, Field(ge=1, le=731)] = 28
    """How many days to forecast, from `start_date`."""


class ForecastRequest(PlantTables, ForecastSettings):
    """Forecast each item's daily demand. `sales` alone is enough."""


class ForecastFileOptions(PlantFileOptions, ForecastSettings):
    """How to read a plant's files and forecast. Most files need none of the reading options."""


class Effect(Answer):
    name: str
    """Of a holiday, of a day around one, or of an event."""
    quantity: float
    """What it adds to the day; negative if it lowers demand."""


class ForecastDay(Answer):
    date: datetime.date
    mean: float
    low: float
    high: float
    """From `low` to `high` holds 80% of days."""
    # A stored forecast of version 2 has no effects, so its mean is its base.
    base: float = Field(default_factory=lambda others: others["mean"])
    """What an ordinary day would sell. With the `effects`, it adds up to `mean`."""
    effects: list[Effect] = Field(default_factory=list)


class ForecastAccuracy(Answer):
    """Of forecasts up to a week ahead, each made from earlier sales alone, over the last year.

    For weekly or monthly sales, it is of the next period's daily mean. It leaves out special and
    sold-out days, whose effects are learnt in hindsight.
    """

    error: float
    """The root mean squared error (RMSE), in units a day."""
    naive_error: float
    """The same for "same day last week", or for the period before."""
    relative_error: float | None
    """`error` over `naive_error`; below 1 is better than that."""
    bias: float
    """The mean of forecast less sales."""
    periods: int
    """How many were compared."""


class ItemForecast(ItemAnswer):
    method: str | None = None
    """What the forecast follows, such as `level + weekday + season`, `demand_rate` or `own`."""
    accuracy: ForecastAccuracy | None = None
    """Null while the history is too short to tell."""
    days: list[ForecastDay] = Field(default_factory=list)
    recent_sales: list[float | None] = Field(default_factory=list)
    """A day each, up to `history_end`; null if excluded. Totals are spread over their days."""


class Forecasts(PlantPage):
    """A page of forecasts, in the order of the items."""

    items: list[ItemForecast]
