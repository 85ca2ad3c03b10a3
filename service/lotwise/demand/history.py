"""An item's sales, period by period, from its first sale to the end of the plant's history."""

from datetime import date, timedelta
from typing import NamedTuple, Self

import numpy as np
from pydantic import BaseModel

from lotwise.arrays import Floats, Ints
from lotwise.errors import invalid
from lotwise.messages import counted, say
from lotwise.plant.records import Series
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import SalesPeriod

_EPOCH = date(1970, 1, 1).toordinal()
MOST_PERIODS = {"day": 3660, "week": 523, "month": 120}


class Timeline(BaseModel):
    """The dates that all items share."""

    period: SalesPeriod
    start_date: date
    first_sale: date | None = None
    last_sale: date | None = None
    """The date of the history's last period."""

    @property
    def history_end(self) -> date | None:
        return self.last_sale and period_end(self.last_sale, self.period)

    def periods_of(self, days: Ints) -> Ints:
        """Counted so that the history's last is −1."""
        assert self.last_sale
        last = self.last_sale.toordinal()
        if self.period != "month":
            return (days - last) // (7 if self.period == "week" else 1) - 1
        return _months_of(days) - _months_of(np.array([last])) - 1

    def lengths(self, periods: Ints) -> Floats:
        """In days."""
        if self.period != "month":
            return np.full(len(periods), 7.0 if self.period == "week" else 1.0)
        assert self.last_sale
        months = np.datetime64(self.last_sale, "M") + periods + 1
        lengths: Floats = ((months + 1).astype("M8[D]") - months.astype("M8[D]")).astype(float)
        return lengths


def period_end(day: date, period: SalesPeriod) -> date:
    if period == "month":
        return (day.replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)
    return day + timedelta(6 if period == "week" else 0)


def _months_of(days: Ints) -> Ints:
    return (days - _EPOCH).astype("M8[D]").astype("M8[M]").astype(np.intp)


class History(NamedTuple):
    """In units a day. With nothing but zeros, it starts at the first of them."""

    sold: Floats
    taught: Floats
    """The same, with NaN for a period that is excluded."""

    @classmethod
    def of(cls, sales: Series, timeline: Timeline, warnings: list[PlanWarning]) -> Self:
        if not len(sales.days):
            return cls(np.zeros(0), np.zeros(0))
        periods = timeline.periods_of(sales.days)
        if timeline.period != "day":
            _check_one_date_a_period(sales.days, timeline)
        places, count = periods - periods.min(), -int(periods.min())
        sold = np.bincount(places, sales.quantities, count).astype(float)
        if negative := int((sold < 0).sum()):
            words = "Returns exceed sales on {periods}, counted as 0."
            message = say("negative_sales", words, periods=counted(negative, timeline.period))
            warnings.append(PlanWarning.of(message, "/sales"))
        sold = np.maximum(sold, 0) / timeline.lengths(np.arange(-count, 0))
        taught = sold.copy()
        taught[places[sales.excluded]] = np.nan
        most = MOST_PERIODS[timeline.period]
        return cls(sold[-most:], taught[-most:]).before(0)

    def before(self, periods_ago: int) -> Self:
        """As it was known then."""
        end = max(len(self.sold) - periods_ago, 0)
        start = int((self.sold[:end] > 0).argmax()) if end else 0
        return type(self)(self.sold[start:end], self.taught[start:end])

    @property
    def known(self) -> Floats:
        known: Floats = self.taught[~np.isnan(self.taught)]
        return known


def _check_one_date_a_period(days: Ints, timeline: Timeline) -> None:
    dates = np.unique(days)
    for place in np.flatnonzero(np.diff(timeline.periods_of(dates)) == 0)[:1]:
        one, other = (date.fromordinal(int(day)) for day in dates[place : place + 2])
        words = (
            "Its sales of {one} and {other} fall in one {period}, but {sales_period} says that "
            "each row covers a whole one. For daily sales, leave it out."
        )
        where = {"one": one, "other": other, "period": timeline.period}
        raise invalid("/sales_period", "wrong_period", words, **where)
