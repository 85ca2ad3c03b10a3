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
        """Draw a demand for each of `means`. The days of one row share one error of the level."""
        if self.level_error:
            variance = self.level_error**2
            means = means * rng.gamma(1 / variance, variance, (len(means), 1))
        # A negative binomial is a Poisson whose mean has a gamma distribution.
        counted = self.distribution != "gamma"
        if (excess := self.dispersion - counted) > 1e-12 * means.max():
            means = rng.gamma(means / excess, excess)
        return rng.poisson(np.minimum(means, 1e18)).astype(float) if counted else means

    def band(self, means: Floats) -> Floats:
        """Return a row of low and a row of high quantiles of the demand around these means."""
        dispersion = self.dispersion + means * self.level_error**2
        band = _gamma_quantiles(means, dispersion)
        for mean in np.unique(means) if self.distribution != "gamma" else ():
            days = means == mean
            if mean > 0 and mean + 10 * dispersion[days][0] < _LONGEST_TABLE / 2:
                band[:, days] = _count_quantiles(mean, dispersion[days][0])[:, None]
        return band


def _gamma_quantiles(means: Floats, dispersion: Floats) -> Floats:
    """Return a gamma distribution's band, by Wilson and Hilferty's cube-root approximation."""
    variance = dispersion / np.maximum(9 * means, dispersion / 100 + 1e-300)
    normal = np.array([[NormalDist().inv_cdf(each)] for each in _BAND])
    quantiles: Floats = means * np.maximum(1 - variance + normal * np.sqrt(variance), 0) ** 3
    return quantiles


def _count_quantiles(mean: float, dispersion: float) -> Floats:
    """Return the band of a Poisson or negative binomial demand, by adding up its probabilities.

    The ratio of each probability to the one before is (μ + k(d − 1)) / (d(k + 1)).
    """
    counts = np.arange(_LONGEST_TABLE)
    ratios = (mean + counts * (dispersion - 1)) / (dispersion * (counts + 1))
    logs = np.concatenate(([0.0], np.cumsum(np.log(ratios))))
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    return np.searchsorted(cumulative / cumulative[-1], _BAND).astype(float)
