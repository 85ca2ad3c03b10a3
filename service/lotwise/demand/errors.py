"""What a model's past errors say: its accuracy, its band, and how demand may come."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.demand.history import MOST_PERIODS
from lotwise.demand.model import Model, first_compared
from lotwise.schemas.forecast import ForecastAccuracy

BLOCK = 28
"""The days in a block of errors, and in the stretch of forecast that a rule is fitted to."""
_HORIZONS = (0, 7, 14, 28, 84, 366)
# The method was chosen on these errors, so the coming ones are a little wider.
# The fewer they are, the more so.
_PAST_TAIL, _RANKS_FURTHER_OUT = 0.09, 1
_FEWEST_COMPARED = 3
_FEWEST_BLOCKS = 8
_YEARS_OF_BLOCKS = 2
_LARGEST_MISS = 3.0
_LARGEST_RESCALING = 20.0


class Errors(NamedTuple):
    """The last year's known sales, beside what was forecast for them up to a week before."""

    periods: Ints
    sold: Floats
    expected: Floats


def errors_of(model: Model) -> Errors:
    periods = np.arange(first_compared(len(model.sales), model.grain), len(model.sales))
    periods = periods[~np.isnan(model.sales[periods])]
    return Errors(
        periods, model.sales[periods], _from_earlier(model, periods, 0, model.grain.cycle)
    )


def _from_earlier(model: Model, periods: Ints, nearest: int, beyond: int) -> Floats:
    """Return each period's forecast as made between `nearest` and `beyond` periods before it.

    The horizons take turns, so that each weekday meets each of them.
    """
    ahead = nearest + _turns(beyond - nearest)[periods]
    ahead = np.minimum(ahead, np.maximum(periods - model.grain.cycle, 0))
    return model.forecast(periods - ahead, ahead)


@cache
def _turns(horizons: int) -> Ints:
    periods = np.arange(max(MOST_PERIODS.values()))
    return (periods + periods // 7) % horizons


def accuracy_of(model: Model, errors: Errors) -> ForecastAccuracy | None:
    before = errors.periods - model.grain.cycle
    naive = np.where(before >= 0, model.sales[np.maximum(before, 0)], np.nan) - errors.sold
    compared = ~np.isnan(naive)
    if (count := int(compared.sum())) < _FEWEST_COMPARED:
        return None
    naive, ours = naive[compared], (errors.expected - errors.sold)[compared]
    error, naive_error = np.sqrt(ours @ ours / count), np.sqrt(naive @ naive / count)
    return ForecastAccuracy(
        error=error,
        naive_error=naive_error,
        relative_error=error / naive_error if naive_error > 0 else None,
        bias=ours.sum() / count,
        periods=count,
    )


def band_of(model: Model, errors: Errors, means: Floats, ahead: Ints) -> Floats:
    """Return a row of lows and one of highs: quantiles of past errors at the same horizon."""
    band = np.array([means, means])
    for place, (nearest, beyond) in enumerate(pairwise(_HORIZONS), 2):
        start = int(ahead.searchsorted(nearest))
        end = int(ahead.searchsorted(beyond)) if place < len(_HORIZONS) else len(ahead)
        if start == end:
            continue
        expected = (
            _from_earlier(model, errors.periods, nearest, beyond) if nearest else errors.expected
        )
        noise = noise_of(expected)
        if len(scaled := (errors.sold - expected)[noise > 0] / noise[noise > 0]):
            low = max(int(_PAST_TAIL * len(scaled) - _RANKS_FURTHER_OUT), 0)
            ranks = [low, len(scaled) - 1 - low]
            scaled.partition(ranks)
            band[:, start:end] += scaled[ranks, None] * noise_of(means[start:end])
    return band


def noise_of(means: Floats) -> Floats:
    """Return the scale of an error: mean^(3/4), between Poisson and proportional noise."""
    return np.sqrt(means * np.sqrt(means))


class Blocks(NamedTuple):
    """Past four-week runs of forecast errors, applied to the coming forecast. A row is one run."""

    demand: Floats
    revision: Floats
    """The forecast on each of its days over the forecast on its first."""


def blocks_of(model: Model, means: Floats, ahead: int) -> Blocks | None:
    """Return the blocks for `means`, which start `ahead` days on, or None if there are too few.

    A block starts on the same weekday as `means`, and holds the errors of one past forecast, 1 to
    28 days ahead. So it carries the error of the level and the correlation of neighbouring days.
    """
    count, days = len(model.sales), np.arange(BLOCK)
    latest = count - BLOCK - (-ahead) % 7
    origins = np.arange(latest, max(latest - _YEARS_OF_BLOCKS * model.grain.year, 13), -7)[:, None]
    then, sold = model.forecast(origins, days), model.sales[origins + days]
    sold = np.where(np.isnan(sold), then, sold)
    # A launch or a first large order misses by a multiple that will not come again.
    level = np.maximum(then.mean(axis=1), sold.mean(axis=1) / _LARGEST_MISS)[:, None]
    usable = (np.minimum(level[:, 0] * _LARGEST_RESCALING, then.sum(axis=1)) > 0) & (
        level[:, 0] * _LARGEST_RESCALING > model.forecast(np.array(count), days).mean()
    )
    if usable.sum() < _FEWEST_BLOCKS:
        return None
    origins, then, sold, level = origins[usable], then[usable], sold[usable], level[usable]
    shape = then / then.mean(axis=1, keepdims=True)
    # A day that was all but closed then says little in proportion, so its error is added.
    relative = np.where(
        shape > 0.1, sold / level / np.maximum(shape, 0.1), 1 + sold / level - shape
    )
    demand = np.maximum(relative, 0) * means
    if not demand.any():
        return None
    week = np.arange(7)
    revised = model.forecast((origins + days)[..., None], week).sum(axis=2)
    first = model.forecast(origins[..., None], days[:, None] + week).sum(axis=2)
    revision = revised / np.maximum(first * level / then.mean(axis=1, keepdims=True), 1e-300)
    unbiased = means.mean() / demand.mean()
    return Blocks(demand * unbiased, np.minimum(revision, _LARGEST_MISS) * unbiased)
