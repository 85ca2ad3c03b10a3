"""The weekday pattern of a whole plant, and how far an item's own past trusts it.

An item with few sales or a short history sees its own pattern only dimly.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, ratio
from lotwise.demand.errors import errors_of
from lotwise.demand.lessons import Lessons
from lotwise.demand.model import Model
from lotwise.stock.compiled import compiled

_WEEKS_KEPT, _WEEKS_READ = 53, 104
_KEPT_A_WEEK, _LEVEL_DAYS = 0.97, 28
# A day's variance is taken for its mean, plus this times its mean squared.
_PROPORTIONAL_NOISE = 0.1
_WEEKS_COMPARED = 12
# How many squared standard errors the plant's trust weighs against an item's own evidence.
_ASSUMED_EVIDENCE = 12.0


class PlantWeekdays:
    """Adds up the items' sales by day, each relative to the item's level in the weeks before."""

    def __init__(self) -> None:
        self._sums = np.zeros((2, 7 * _WEEKS_READ))
        self._patterns, self._variances = list[Floats](), list[float]()

    def add(self, sales: Floats) -> None:
        """Add an item's daily sales, which have NaN on all but its ordinary days."""
        sales = sales[-7 * _WEEKS_READ :]
        is_known, sold = ~np.isnan(sales), np.nan_to_num(sales)
        if len(sales) <= 7 or not sold.any():
            return
        sums = np.cumsum([sold, is_known], axis=1)
        sums[:, _LEVEL_DAYS:] -= sums[:, :-_LEVEL_DAYS].copy()
        total, days = np.maximum(sums, 0)
        levels = ratio(total, days) * (days >= 7) * is_known
        weights = (levels > 0) / (1 + _PROPORTIONAL_NOISE * levels)
        self._sums[:, -len(sales) :] += weights * np.array([sold, levels])
        recent = np.pad([sold, levels], ((0, 0), (7 * _WEEKS_COMPARED, 0)))[
            :, -7 * _WEEKS_COMPARED :
        ]
        sold, levels = (recent * (recent[1] > 0)).reshape(2, -1, 7)
        if (count := int((levels > 0).sum())) >= 14:
            pattern = ratio(sold.sum(axis=0), levels.sum(axis=0), 1.0)
            variance = ((sold - levels * pattern) ** 2).sum() / (levels**2).sum() * 7 / (count - 7)
            self._patterns.append(pattern)
            self._variances.append(float(variance))

    def trust(self, weeks: list[list[float]]) -> float:
        """Rate the plant's `factors` by how much of the items' differences from them is noise."""
        if not weeks:
            return 0.0
        patterns = np.array([*self._patterns, weeks[-1]])
        patterns = ratio(patterns, patterns.mean(axis=1)[:, None].repeat(7, axis=1))
        differences = ((patterns[:-1] - patterns[-1]) ** 2).mean(axis=1)
        # Each item is part of the plant's pattern, and so seems nearer to it than it is.
        return float(np.minimum(ratio(np.array(self._variances), differences), 1).mean() ** 2)

    def factors(self) -> list[list[float]]:
        """Return the `weekdays` of the lessons. A plant of one item has nothing to teach it."""
        if len(self._patterns) < 2:
            return []
        sums, rows = np.zeros((2, 7)), []
        for week in np.split(self._sums, _WEEKS_READ, axis=1):
            sums = _KEPT_A_WEEK * sums + week
            rows.append(ratio(sums[0], sums[1], 1.0))
        factors: list[list[float]] = np.round(rows[-_WEEKS_KEPT:], 4).tolist()
        return factors


class Borrowed(NamedTuple):
    """The plant's weekday factors, for a model of so many days."""

    weeks: Floats
    length: int
    trust: float = 1.0

    def blend(self, model: Model) -> Model:
        """Return the model with its factors moved towards the plant's. A closed weekday stays so.

        The model may have learnt from later days, for which the newest factors stand.
        """
        factors = _blended(model.factors, self.weeks, self.length, self.trust)
        return model._replace(factors=factors)


@compiled
def _blended(own: Floats, weeks: Floats, length: int, trust: float) -> Floats:
    """Blend each row of factors with the plant's as they were known then, at the row's own sum."""
    factors, cycle = np.empty((len(own), 7)), own.shape[1]
    for t in range(len(own)):
        week = min((t - length) // 7, 0) + len(weeks) - 1
        total = of_plant = 0.0
        for day in range(7):
            factors[t, day] = own[t, day % cycle]
            if week >= 0 and factors[t, day] > 0:
                total, of_plant = (
                    total + factors[t, day],
                    of_plant + weeks[week, (day - length) % 7],
                )
        for day in range(7 if of_plant > 0 else 0):
            if factors[t, day] > 0:
                plants = weeks[week, (day - length) % 7] * total / of_plant
                factors[t, day] += trust * (plants - factors[t, day])
    return factors


def borrowed_by(model: Model, lessons: Lessons) -> Borrowed:
    """Find the trust that would have forecast best, by regression on the last year's errors."""
    borrowed = Borrowed(np.array(lessons.weekdays), len(model.sales))
    periods, _, own = errors_of(model)
    misses = np.nan_to_num(model.cleaned[periods] - own)
    apart = (errors_of(borrowed.blend(model)).expected - own) * ~np.isnan(model.cleaned[periods])
    assumed = _ASSUMED_EVIDENCE * misses @ misses / max(len(misses), 1)
    if not (evidence := apart @ apart + assumed) > 0:
        return borrowed._replace(trust=0.0)
    trust = (apart @ misses + lessons.weekday_trust * assumed) / evidence
    return borrowed._replace(trust=float(np.clip(trust, 0, 1)))
