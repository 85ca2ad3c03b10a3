"""An item's forecast, as the answer has it."""

from datetime import date
from typing import Any

import numpy as np

from lotwise.demand.checks import check_outlook
from lotwise.demand.errors import accuracy_of
from lotwise.demand.history import History
from lotwise.demand.outlook import Outlook
from lotwise.plant.item import CheckedItem
from lotwise.plant.timeline import Timeline

_RECENT_DAYS = {"day": 84, "week": 182, "month": 365}


def forecast_item(item: CheckedItem, timeline: Timeline, count: int) -> dict[str, Any]:
    """Forecast an item for `count` days, and return the fields of its `ItemForecast`."""
    days = timeline.start_date.toordinal() + np.arange(count)
    outlook = Outlook.for_item(item, timeline, int(days[-1]) + 1)
    check_outlook(outlook, item.warnings)
    means = outlook.means(days)
    figures = np.array([means, *outlook.band(days, means)])
    figures[:, days > item.last_day] = 0
    return {
        "method": outlook.method(days),
        "accuracy": outlook.model and accuracy_of(outlook.model, outlook.errors),
        "days": [
            {"date": date.fromordinal(day), "mean": mean, "low": low, "high": high}
            for day, mean, low, high in zip(days.tolist(), *figures.tolist(), strict=True)
        ],
        "recent_sales": _recent_sales(outlook.history, timeline),
    }


def _recent_sales(history: History, timeline: Timeline) -> list[float | None]:
    if not len(history.taught):
        return []
    most = _RECENT_DAYS[timeline.period]
    periods = history.taught[-most:]
    by_day = periods.repeat(timeline.lengths(np.arange(-len(periods), 0)).astype(np.intp))
    return [each if each == each else None for each in by_day[-most:].tolist()]
