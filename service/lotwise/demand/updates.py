"""The forecasts of later mornings, from a model that is chosen once and learns from each day."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.errors import noise_of
from lotwise.demand.model import smoothed
from lotwise.demand.ordinary import LEAST_LIFT
from lotwise.demand.outlook import Outlook
from lotwise.demand.sold_out import demand_beyond

# A special day whose effect is in more doubt says too little about the level.
_MOST_DOUBT = 0.15


def later_forecasts(outlook: Outlook, sales: Floats, sold_out: Floats, days: int) -> Floats:
    """Return a row for each of the outlook's first mornings, with its forecast of so many days.

    `sales` are those of these mornings' days, with NaN where they are not known, and `sold_out`
    is as in a `History`. A row depends only on the days before it. The effects of special days
    stay as the outlook has them.
    """
    count, ahead = len(sales), np.arange(days)
    dates = outlook.days(count + days)
    lifts = outlook.lifts.on(dates) if outlook.lifts else np.ones(len(dates))
    extras = outlook.lifts.applied(dates, 0 * lifts) if outlook.lifts else 0 * lifts
    coming = np.arange(count)[:, None] + ahead
    bases = np.full(coming.shape, outlook.item.demand_rate or 0.0)
    if outlook.model and outlook.ordinary.known.any():
        is_telling = (lifts >= LEAST_LIFT) & (outlook.doubts(dates) <= _MOST_DOUBT) & (extras == 0)
        ordinary = _demand(outlook, sales, sold_out) / np.where(is_telling, lifts, np.nan)[:count]
        model, taught = outlook.model, np.concatenate([outlook.ordinary.sales, ordinary])
        later = smoothed(taught, model.grain, model.choice, model.season)
        later = outlook.weekdays.blend(later) if outlook.weekdays else later
        bases = later.forecast(len(model.sales) + np.arange(count)[:, None], ahead)
    means: Floats = bases * lifts[coming] + extras[coming]
    return means


def _demand(outlook: Outlook, sales: Floats, sold_out: Floats) -> Floats:
    """Return the sales, with what the outlook expects beyond them on sold-out days."""
    demand = sales.copy()
    if (is_short := sold_out > 0).any():
        _, sold, expected = outlook.errors
        dispersion = ((sold - expected) ** 2).sum() / max((noise_of(expected) ** 2).sum(), 1e-9)
        means, short = (
            outlook.means(outlook.days(len(sales)))[is_short],
            (sales[is_short], sold_out[is_short]),
        )
        demand[is_short] = demand_beyond(*short, means, dispersion * means**1.5).mean(axis=1)
    return demand
