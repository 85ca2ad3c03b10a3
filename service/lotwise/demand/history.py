"""An item's sales, period by period, from its first sale to the end of the plant's history."""

from datetime import date
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints, ratio, sums_by, take
from lotwise.errors import invalid
from lotwise.messages import counted, say
from lotwise.plant.item import CheckedItem
from lotwise.plant.rows import Series
from lotwise.plant.timeline import Timeline
from lotwise.schemas.messages import PlanWarning

MOST_PERIODS = {"day": 3660, "week": 523, "month": 120}


class History(NamedTuple):
    """An item's sales in each period, in units a day, from its first sale or else its first row."""

    sold: Floats
    taught: Floats
    """The same, with NaN for a period that is excluded."""
    sold_out: Floats
    """The share of the sales whose rows are so marked, such as one shop's. Above 0 if any is."""
    prices: Floats
    """The median of each period's rows; NaN if none has a price."""

    @classmethod
    def of(cls, item: CheckedItem, timeline: Timeline, warnings: list[PlanWarning]) -> Self:
        """Add up an item's sales. Those after the end of the timeline's history are left out."""
        sales = _before(item.series["sales"], end := timeline.first_day_of(0))
        if not len(sales.days):
            return cls(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0))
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
        taught, sold_out, prices = sold.copy(), np.zeros(count), np.full(count, np.nan)
        taught[places[sales.excluded]] = np.nan
        if item.fields.start_date:
            # The pause after a sample, or before an item comes back for its season, shows nothing.
            start = max(timeline.period_of(item.first_day) + count, 0)
            if sold[:start].any():
                taught[np.flatnonzero(sold[:start])[-1] + 1 : start] = np.nan
        if "sold_out" in item.series:
            marked = _before(item.series["sold_out"], end)
            own = timeline.periods_of(marked.days) + count
            shares = ratio(
                sums_by(own, marked.quantities, count),
                sums_by(places, sales.quantities, count),
                1.0,
            )
            sold_out[own] = np.clip(shares[own], 1e-9, 1)
        if "price" in item.series:
            paid = _before(item.series["price"], end)
            order = np.lexsort((paid.quantities, own := timeline.periods_of(paid.days)))
            priced, firsts, rows = np.unique(own[order], return_index=True, return_counts=True)
            prices[priced] = paid.quantities[order[firsts + rows // 2]]
        most = MOST_PERIODS[timeline.period]
        return cls(sold[-most:], taught[-most:], sold_out[-most:], prices[-most:]).before(0)

    def before(self, periods_ago: int) -> Self:
        """Return the history as it was known so many periods ago."""
        end = max(len(self.sold) - periods_ago, 0)
        start = int((self.sold[:end] > 0).argmax()) if end else 0
        return take(self, slice(start, end))

    @property
    def known(self) -> Floats:
        known: Floats = self.taught[~np.isnan(self.taught)]
        return known


def _before(series: Series, end: int) -> Series:
    return series if series.days.max(initial=0) < end else take(series, series.days < end)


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
