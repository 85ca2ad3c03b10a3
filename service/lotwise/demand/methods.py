"""The forecasting methods that compete. Each blends a slowly and a quickly smoothed level."""

from functools import cache
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints

_PERIODS_TO_FADE = 500


class Grain(NamedTuple):
    """The settings that differ between daily, weekly and monthly sales. Lengths are in periods."""

    days: float
    cycle: int
    year: int
    seasons: tuple[tuple[int, float], ...]
    """The windows of the yearly factors, each with a power to which they are raised."""
    horizon: int
    """How far ahead the methods are compared."""
    alphas: tuple[float, ...]
    """The smoothing constants, slowest first."""


GRAINS = {
    "day": Grain(1, 7, 365, ((21, 0.5), (21, 1.0), (7, 1.0)), 14, (0.006, 0.02, 0.05, 0.12, 0.3)),
    "week": Grain(7, 1, 52, ((3, 0.5), (3, 1.0), (1, 1.0)), 4, (0.02, 0.06, 0.15, 0.35, 0.7)),
    "month": Grain(365 / 12, 1, 12, ((1, 0.5), (1, 1.0)), 2, (0.03, 0.1, 0.25, 0.5, 0.8)),
}


class Method(NamedTuple):
    """A blend of a slow and a fast level, each given as the index of its smoothing constant.

    With `trend` it is Brown's double smoothing, damped. Otherwise the fast level fades into the
    slow.
    """

    slow: int
    fast: int
    weight: float = 0.0
    damping: float = 1.0
    trend: bool = False


@cache
def weights_of(method: Method, grain: Grain) -> Floats:
    """Return the fast level's weight at each horizon, until that weight no longer changes."""
    fading = method.damping ** np.arange(_PERIODS_TO_FADE)
    if not method.trend:
        return method.weight * fading
    slow_lag, fast_lag = (1 / grain.alphas[each] - 1 for each in (method.slow, method.fast))
    return 1 + (fast_lag + np.cumsum(fading)) / (slow_lag - fast_lag)


METHODS = (
    Method(1, 3, 0.5, 0.97),
    *(Method(level, level) for level in range(5)),
    *(
        Method(slow, fast, weight, damping)
        for slow, fast in ((0, 2), (0, 3), (1, 3), (1, 4), (2, 4))
        for weight, damping in ((0.4, 0.9), (0.7, 0.9), (0.7, 0.98))
    ),
    *(Method(slow, slow + 1, damping=0.98, trend=True) for slow in range(3)),
)
"""The first is the default, which another must beat clearly."""


@cache
def blends(grain: Grain) -> tuple[Ints, Floats]:
    """Return all methods' pairs of levels and their weights, as `squared_errors` takes them."""
    pairs = np.array([(each.slow, each.fast) for each in METHODS], dtype=np.intp)
    return pairs, np.array([weights_of(each, grain)[: grain.horizon] for each in METHODS])
