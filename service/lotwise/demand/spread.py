"""Daily demand of a named distribution around its forecast: its band, and draws from it."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.schemas.plant_item import Distribution

_BAND = (0.1, 0.9)
_LONGEST_TABLE = 2000


class Spread(NamedTuple):
    dispersion: float
    """The variance of a day over its mean; 0 if demand is certain."""
    distribution: Distribution = "gamma"
    level_error: float = 0.0
    """The standard deviation of the forecast's level, as a share of it."""

    def draw(self, means: Floats, rng: np.random.Generator) -> Floats:
        """Each row of `means` has an error of the level of its own."""
        if self.level_error:
            variance = self.level_error**2
            means = means * rng.gamma(1 / variance, variance, (len(means), 1))
        # A negative binomial is a Poisson whose mean has a gamma distribution.
        counted = self.distribution != "gamma"
        if (excess := self.dispersion - counted) > 1e-12 * means.max():
            means = rng.gamma(means / excess, excess)
        return rng.poisson(np.minimum(means, 1e18)).astype(float) if counted else means

    def band(self, means: Floats) -> Floats:
        """A row of lows and one of highs."""
        dispersion = self.dispersion + means * self.level_error**2
        band = _gamma_quantiles(means, dispersion)
        for mean in np.unique(means) if self.distribution != "gamma" else ():
            days = means == mean
            if mean > 0 and mean + 10 * dispersion[days][0] < _LONGEST_TABLE / 2:
                band[:, days] = _count_quantiles(mean, dispersion[days][0])[:, None]
        return band


def _gamma_quantiles(means: Floats, dispersion: Floats) -> Floats:
    """Wilson and Hilferty's approximation: the cube root of a gamma variable is near normal."""
    variance = dispersion / np.maximum(9 * means, dispersion / 100 + 1e-300)
    normal = np.array([[NormalDist().inv_cdf(each)] for each in _BAND])
    quantiles: Floats = means * np.maximum(1 - variance + normal * np.sqrt(variance), 0) ** 3
    return quantiles


def _count_quantiles(mean: float, dispersion: float) -> Floats:
    """By the ratio of each probability to the one before, which is (μ + k(d − 1)) / (d(k + 1))."""
    counts = np.arange(_LONGEST_TABLE)
    ratios = (mean + counts * (dispersion - 1)) / (dispersion * (counts + 1))
    logs = np.concatenate(([0.0], np.cumsum(np.log(ratios))))
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    return np.searchsorted(cumulative / cumulative[-1], _BAND).astype(float)
