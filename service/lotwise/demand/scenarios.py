"""The few draws of demand on which a plan is chosen.

So few random draws would be too noisy to tell two plans apart. These are stratified: each day has
one from each equal slice of its distribution. They are dealt to the draws so that the sum over any
run of days has its right spread too. A date is always dealt alike, so chance moves no lot.
"""

from functools import cache
from statistics import NormalDist

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.errors import noise_of
from lotwise.demand.lifts import shocks
from lotwise.demand.outlook import Outlook
from lotwise.demand.spread import Spread

_PERIOD, _LONGEST_RUN, _ROUNDS = 28, 12, 40
_SAMPLES_A_DRAW = 100
_LAGS, _OUTLIER, _MOST_LIKENESS = 4, 2.5, 0.6


def scenarios(outlook: Outlook, first: int, means: Floats, count: int) -> Floats | None:
    """Return a row of `count` draws for each day from `first`; None if demand is certain."""
    if not (usual := float(means[means > 0][:_PERIOD].mean()) if means.any() else 0.0) > 1e-12:
        return None
    if outlook.has_own_errors and (errors := outlook.errors).expected.any():
        noise = noise_of(errors.expected)
        misses = (errors.sold - errors.expected)[noise > 0] / noise[noise > 0]
        scale, likeness = noise_of(means), _likeness(misses)
    else:
        spread = outlook.spread(float(means[:_PERIOD].mean()) or usual)
        misses, scale = _misses(spread, usual, count), np.sqrt(means / usual)
        shared = (spread.level_error * usual) ** 2
        likeness = shared and shared / (shared + spread.dispersion * usual)
    doubts = outlook.doubts(first + np.arange(len(means)))
    if not (misses.std() * scale.max() > 1e-6 * usual or doubts.any()):
        return None
    level, days = _normal_design(count)
    mixed = np.sqrt(likeness) * level + np.sqrt(1 - likeness) * days
    ranks = mixed.argsort(axis=1).argsort(axis=1)[(first + np.arange(len(means))) % _PERIOD]
    slices = _slices(misses - misses.mean(), count)
    draws = np.maximum(means[:, None] + scale[:, None] * slices[ranks], 0)
    if doubts.any():
        # The days of one promotion miss its effect alike.
        draws *= shocks(doubts[:, None], level)
    unbiased: Floats = draws * (means / np.maximum(draws.mean(axis=1), 1e-300))[:, None]
    return unbiased


def _misses(spread: Spread, mean: float, count: int) -> Floats:
    means = np.full((count * _SAMPLES_A_DRAW, 1), mean)
    return spread.draw(means, np.random.default_rng(0)).ravel() - mean


def _slices(sample: Floats, count: int) -> Floats:
    """Sort a sample, cut it into `count` equal slices, and return the mean of each."""
    sums = np.concatenate([[0], np.cumsum(np.sort(sample))])
    cuts = np.interp(np.linspace(0, len(sample), count + 1), np.arange(len(sums)), sums)
    means: Floats = np.diff(cuts) * count / len(sample)
    return means


def _likeness(misses: Floats) -> float:
    """Estimate how the errors of neighbouring days correlate, as they do if the level is off."""
    own = np.clip(misses - misses.mean(), -_OUTLIER * misses.std(), _OUTLIER * misses.std())
    shared = sum(own[lag:] @ own[:-lag] for lag in range(1, _LAGS + 1)) / _LAGS
    return float(np.clip(shared / max(own @ own, 1e-300), 0, _MOST_LIKENESS))


@cache
def _normal_design(count: int) -> tuple[Floats, Floats]:
    """Return normal scores for the level, and a row for each day of a period, all uncorrelated.

    Each round pulls the sum over every run of days towards the normal quantiles.
    """
    scores = np.array([NormalDist().inv_cdf((each + 0.5) / count) for each in range(count)])
    ahead = (np.arange(_PERIOD) - np.arange(_PERIOD)[:, None]) % _PERIOD
    runs = np.concatenate([(ahead < days) / days**0.5 for days in range(1, _LONGEST_RUN + 1)])
    runs = np.block([[np.ones((1, 1)), np.zeros((1, _PERIOD))], [0 * runs[:, :1], runs]])
    fit, rows = np.linalg.pinv(runs), np.random.default_rng(0).normal(size=(_PERIOD + 1, count))
    for _ in range(_ROUNDS):
        rows = fit @ scores[(runs @ rows).argsort(axis=1).argsort(axis=1)]
        left, _, right = np.linalg.svd(rows - rows.mean(axis=1, keepdims=True), full_matrices=False)
        rows = left @ right * count**0.5
    return rows[0], rows[1:]
