"""The demand that a plan is made for: the forecast, the firm orders, and draws around them."""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.draws import Draws
from lotwise.demand.errors import BLOCK
from lotwise.demand.outlook import Outlook
from lotwise.plant.rows import Series
from lotwise.plant.terms import Stocking

_RISK_DAYS, _RISK_DRAWS = 7, 400


class ItemDemand(NamedTuple):
    """One item's demand, by day from the first day planned."""

    forecast: Floats
    orders: Floats
    safety_share: float = 0.0
    """How much safety stock to keep, as a share of the forecast that is at risk."""
    draws: Floats = np.zeros((1, 0))
    """A row for each draw of the first days' demand. The plan's risks are read off these."""

    @property
    def quantities(self) -> Floats:
        """What must be met: orders use up their day's forecast, so it is the larger of the two."""
        return np.maximum(self.forecast, self.orders)


def orders_by_day(orders: Series, first: int, count: int) -> Floats:
    """Return the orders of `count` days from `first`. Overdue ones fall on the first day."""
    return np.nan_to_num(orders._replace(days=np.maximum(orders.days, first)).by_day(first, count))


def consumed(forecast: Floats, orders: Floats, reach: int) -> Floats:
    """Lower the forecast of the days within `reach` of an order that exceeds its own day's.

    >>> consumed(np.array([10.0, 10, 10, 10]), np.array([0.0, 0, 25, 0]), 1).tolist()
    [10.0, 0.0, 10.0, 5.0]
    """
    unsold = np.maximum(forecast - orders, 0)
    for day in np.flatnonzero(orders > forecast).tolist():
        excess = orders[day] - forecast[day]
        for other in (day + sign * away for away in range(1, reach + 1) for sign in (-1, 1)):
            if excess <= 0:
                break
            if 0 <= other < len(unsold):
                taken = min(unsold[other], excess)
                unsold[other], excess = unsold[other] - taken, excess - taken
    remaining: Floats = unsold + np.minimum(forecast, orders)
    return remaining


def week_of_draws(outlook: Outlook, first: int, forecast: Floats, seed: int) -> Floats:
    """Draw the first week's demand around this forecast, and return a row for each draw."""
    draws = Draws(outlook, Stocking(), first, np.ones(BLOCK, dtype=bool))
    week = forecast[:_RISK_DAYS]
    if draws.is_certain or not draws.mean > 1e-12:
        return week[None]
    days = draws.days(_RISK_DRAWS * BLOCK, np.random.default_rng(seed), follows_forecast=False)
    means = outlook.means(first + np.arange(len(week)))
    drawn: Floats = days.demand[days.warm_up :].reshape(-1, BLOCK)[:, : len(week)]
    return drawn * np.divide(week, means, out=np.zeros(len(week)), where=means > 0)
