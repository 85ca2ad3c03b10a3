"""Demand on sold-out days, of which only a lower limit is known (a Tobit model).

A day's demand is taken to be lognormal. With a lighter tail, real sales came out too low.
"""

from statistics import NormalDist

import numpy as np

from lotwise.arrays import Floats

SLICES = 16
_WIDEST, _SHORT_ALL_OVER = 1.0, 2.5
_SCORES = np.linspace(-6, 6, 1201)
_LOG_TAILS = np.log([NormalDist().cdf(-each) for each in _SCORES])
_MIDDLES = np.log((np.arange(SLICES, 0, -1) - 0.5) / SLICES)


def demand_beyond(sold: Floats, shares: Floats, means: Floats, variances: Floats) -> Floats:
    """Return a row of equally likely demands for each day, given that it was at least `sold`.

    Only the `shares` of the sales ran out, such as one shop's. A day that lies far below its mean
    was short all over, whichever of its rows say so.
    """
    shares = np.where(sold < means - _SHORT_ALL_OVER * np.sqrt(variances), 1.0, shares)
    own = _beyond(sold * shares, means * shares, variances * shares**1.5)
    return own + (sold * (1 - shares))[:, None]


def _beyond(sold: Floats, means: Floats, variances: Floats) -> Floats:
    means = np.maximum(means, 1e-100)
    deviations = np.sqrt(np.clip(np.log1p(variances / means**2), 1e-12, _WIDEST**2))
    centres = np.log(means) - deviations**2 / 2
    tails = np.interp(
        (np.log(np.maximum(sold, 1e-300)) - centres) / deviations, _SCORES, _LOG_TAILS
    )
    scores = np.interp(-(tails[:, None] + _MIDDLES), -_LOG_TAILS, _SCORES)
    demands: Floats = np.exp(centres[:, None] + deviations[:, None] * scores)
    return np.maximum(demands, sold[:, None])
