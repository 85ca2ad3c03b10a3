"""What an item would have sold on each past day, had it been an ordinary one.

Unlike a forecast, this uses the days on both sides. It never uses the day itself.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, ratio
from lotwise.stock.compiled import compiled

_KEPT_A_DAY, _KEPT_A_WEEK = 0.95, 0.93
_LEAST_KEPT = 0.7
# A weekday's factor is pulled towards 1 by so many days.
_SHRINKAGE = 0.1


class Baseline(NamedTuple):
    levels: Floats
    weekdays: Floats

    @property
    def means(self) -> Floats:
        return self.levels * self.weekdays


def baseline_of(sales: Floats, weights: Floats, lifts: Floats, period_days: float) -> Baseline:
    """Fit sales ≈ level × weekday factor × lift, as ratios of weighted sums around each period."""
    sold, exposure, weekdays = sales * weights, lifts * weights, np.ones(len(sales))
    nearby = sum_nearby(sold, period_days)
    levels = ratio(nearby, sum_nearby(exposure, period_days))
    if period_days == 1 and len(sales) >= 14:
        on_that_weekday = sum_on_weekday(sold)
        prior = _SHRINKAGE * levels * weights.mean() * (on_that_weekday > 0)
        for _ in range(2):
            usual = sum_on_weekday(exposure * levels)
            weekdays = ratio(on_that_weekday + prior, usual + prior, 1.0)
            levels = ratio(nearby, sum_nearby(exposure * weekdays, period_days))
    return Baseline(levels, weekdays)


def sum_nearby(values: Floats, period_days: float) -> Floats:
    """Return for each period the sum of the others' values, weighted by how near they are."""
    return _sums_around(values, max(_KEPT_A_DAY**period_days, _LEAST_KEPT), 1)


def sum_on_weekday(values: Floats) -> Floats:
    """Like `sum_nearby`, for the days of the same weekday."""
    return _sums_around(values, _KEPT_A_WEEK, 7)


@compiled
def _sums_around(values: Floats, kept: float, step: int) -> Floats:
    """Sum the values at every `step` before and after each place, with the share `kept` a step."""
    before, after = np.zeros(len(values)), np.zeros(len(values))
    for t in range(step, len(values)):
        before[t] = kept * (before[t - step] + values[t - step])
    for t in range(len(values) - step - 1, -1, -1):
        after[t] = kept * (after[t + step] + values[t + step])
    for t in range(len(values)):
        before[t] += after[t]
    return before
