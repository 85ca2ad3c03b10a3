"""Spreads a planner's forecast for a week, a month or any other period over its days."""

from datetime import date

import numpy as np

from lotwise.arrays import Floats, spans, take
from lotwise.errors import TooLargeError
from lotwise.plant.rows import DatedRows
from lotwise.schemas.tables import MOST_DATED_ROWS

_FEWEST_WEEKS, _MOST_WEEKS, _FEWEST_SALES = 2, 8, 8


def by_day(forecast: DatedRows, daily_sales: DatedRows | None) -> DatedRows:
    """Return the forecast with a row for each day of each row that has an `end_date`.

    A period is shared among its days as the item's recent sales are among the weekdays, or else
    evenly. Where periods of one item and customer overlap, the shortest counts.
    """
    ends, codes = forecast.coded("end_date")
    if not any(ends):
        return forecast
    last_days = np.array([date.fromisoformat(it).toordinal() if it else 0 for it in ends])[codes]
    lengths = np.maximum(last_days - forecast.series.days + 1, 1)
    if lengths.sum() > MOST_DATED_ROWS:
        raise TooLargeError(f"The forecast covers more than {MOST_DATED_ROWS:,} days of items.")
    rows = forecast.without_label("end_date")
    days, origins = spans(forecast.series.days, lengths)
    owners, series = rows.owners[origins], take(rows.series, origins)

    weights = _weekdays(forecast, daily_sales)[owners, days % 7]
    weights[(np.bincount(origins, weights) == 0)[origins]] = 1
    quantities = series.quantities * weights / np.bincount(origins, weights)[origins]
    _, slots = np.unique(np.stack([owners, days, series.labels]), axis=1, return_inverse=True)
    shortest = np.full(slots.max(initial=0) + 1, lengths.max())
    np.minimum.at(shortest, slots, lengths[origins])
    counts = lengths[origins] == shortest[slots]
    spread = take(series._replace(days=days, quantities=quantities), counts)
    return rows._replace(owners=owners[counts], series=spread)


def _weekdays(forecast: DatedRows, sales: DatedRows | None) -> Floats:
    """Return what each item of the forecast has lately sold, by the day's number modulo 7."""
    weights = np.ones((len(forecast.ids), 7))
    if sales is None or not len(sales.owners):
        return weights
    days, places = sales.series.days, {name: place for place, name in enumerate(sales.ids)}
    weeks = min((days.max() - days.min() + 1) // 7, _MOST_WEEKS)
    if weeks < _FEWEST_WEEKS:
        return weights
    recent = (days > days.max() - 7 * weeks) & (sales.series.quantities > 0)
    slots, size = 7 * sales.owners[recent] + days[recent] % 7, 7 * len(sales.ids)
    sold = np.bincount(slots, sales.series.quantities[recent], size).reshape(-1, 7)
    counts = np.bincount(sales.owners[recent], minlength=len(sales.ids))
    for place, name in enumerate(forecast.ids):
        if name in places and counts[places[name]] >= _FEWEST_SALES:
            weights[place] = sold[places[name]]
    return weights
