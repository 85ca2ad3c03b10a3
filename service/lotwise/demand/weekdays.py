"""The weekday pattern of a whole plant, and how far an item's own past trusts it.

An item with few sales or a short history sees its own pattern only dimly.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, ratio
from lotwise.demand.errors import errors_of
from lotwise.demand.lessons import Lessons
from lotwise.demand.model import Model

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
        total, days = (np.convolve(it, np.ones(_LEVEL_DAYS))[: len(it)] for it in (sold, is_known))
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

    def trust(self) -> float:
        """Rate the plant's pattern by how much of the items' differences from it is mere noise."""
        if not (weeks := self.factors()):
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
        own = np.broadcast_to(model.factors, (len(model.factors), 7))
        weeks = np.minimum((np.arange(len(own)) - self.length) // 7, 0) + len(self.weeks) - 1
        plants = np.roll(self.weeks, self.length, axis=1)[np.maximum(weeks, 0)] * (own > 0)
        scales = ratio(own.sum(axis=1), plants.sum(axis=1))[:, None]
        trust = self.trust * ((weeks >= 0)[:, None] & (scales > 0))
        return model._replace(factors=own + trust * (plants * scales - own))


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
