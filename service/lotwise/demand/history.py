"""An item's sales, period by period, from its first sale to the end of the plant's history."""

from datetime import date
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.errors import invalid
from lotwise.messages import counted, say
from lotwise.plant.rows import Series
from lotwise.plant.timeline import Timeline
from lotwise.schemas.messages import PlanWarning

MOST_PERIODS = {"day": 3660, "week": 523, "month": 120}


class History(NamedTuple):
    """An item's sales in each period, in units a day, from its first sale or else its first row."""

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
        """Return the history as it was known so many periods ago."""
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
