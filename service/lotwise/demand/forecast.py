"""An item's forecast, as the answer has it."""

from datetime import date
from typing import Any

import numpy as np

from lotwise.demand.checks import check_outlook, unknown_events
from lotwise.demand.history import History
from lotwise.demand.plant_model import PlantModel
from lotwise.plant.item import CheckedItem
from lotwise.plant.timeline import Timeline

_RECENT_DAYS = {"day": 84, "week": 182, "month": 365}


def forecast_item(item: CheckedItem, model: PlantModel, count: int) -> dict[str, Any]:
    """Forecast an item for `count` days, and return the fields of its `ItemForecast`."""
    outlook, timeline = model.forward(item, count), model.timeline
    days, forecast = outlook.days(count), outlook.forecast(count)
    check_outlook(outlook, item.warnings)
    is_sold = item.is_sold_on(days)
    item.warnings += unknown_events(outlook, days, is_sold)
    figures = np.array(forecast[:4]) * is_sold
    rows = zip(days.tolist(), is_sold.tolist(), forecast.effects, *figures.tolist(), strict=True)
    return {
        "method": outlook.method(days),
        "accuracy": outlook.accuracy,
        "days": [
            {
                "date": date.fromordinal(day),
                "mean": mean,
                "low": low,
                "high": high,
                "base": base,
                "effects": [{"name": name, "quantity": it} for name, it in effects if is_sold_then],
            }
            for day, is_sold_then, effects, mean, low, high, base in rows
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
