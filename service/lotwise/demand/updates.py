"""The forecasts of later mornings, from a model that is chosen once and learns from each day."""

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.demand.errors import noise_of
from lotwise.demand.model import smoothed
from lotwise.demand.ordinary import LEAST_LIFT
from lotwise.demand.outlook import Outlook
from lotwise.demand.sold_out import demand_beyond

# A special day whose effect is in more doubt says too little about the level.
_MOST_DOUBT = 0.15


def later_forecasts(outlook: Outlook, sales: Floats, sold_out: Bools, days: int) -> Floats:
    """Return a row for each of the outlook's first mornings, with its forecast of so many days.

    `sales` are those of these mornings' days, with NaN where they are not known. A row depends
    only on the days before it. The effects of special days stay as the outlook has them.
    """
    count, ahead = len(sales), np.arange(days)
    dates = outlook.days(count + days)
    lifts = outlook.lifts.on(dates) if outlook.lifts else np.ones(len(dates))
    lifts_ahead: Floats = lifts[np.arange(count)[:, None] + ahead]
    if not ((model := outlook.model) and outlook.ordinary.known.any()):
        return (outlook.item.demand_rate or 0.0) * lifts_ahead
    demand = sales.copy()
    if sold_out.any():
        _, sold, expected = outlook.errors
        dispersion = ((sold - expected) ** 2).sum() / max((noise_of(expected) ** 2).sum(), 1e-300)
        means = outlook.means(dates[:count])[sold_out]
        demand[sold_out] = demand_beyond(sales[sold_out], means, dispersion * means**1.5).mean(
            axis=1
        )
    is_telling = (lifts >= LEAST_LIFT) & (outlook.doubts(dates) <= _MOST_DOUBT)
    demand /= np.where(is_telling, lifts, np.nan)[:count]
    taught = np.concatenate([outlook.ordinary.sales, demand])
    later = smoothed(taught, model.grain, model.choice, model.season)
    later = outlook.weekdays.blend(later) if outlook.weekdays else later
    return later.forecast(len(model.sales) + np.arange(count)[:, None], ahead) * lifts_ahead
