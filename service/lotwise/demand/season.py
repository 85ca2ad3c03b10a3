"""The yearly season, as a factor for each period that only earlier years decide."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.stock.compiled import compiled, inlined

_EARLIER_YEAR_COUNTS = 0.7
_LEAST, _MOST = 0.001, 50.0


@compiled
def season_of(sales: Floats, year: int, window: int, length: int) -> Floats:
    """Return a seasonal factor for each of `length` periods, by classical decomposition.

    A factor is the mean of `window` periods divided by that of the `year` around them, in earlier
    years. The first year's factors come from itself, so they only serve to take its season out.
    """
    count = len(sales)
    sums, known = np.zeros(count + 1), np.zeros(count + 1)
    for t, quantity in enumerate(sales):
        is_known = not np.isnan(quantity)
        sums[t + 1], known[t + 1] = sums[t] + (quantity if is_known else 0), known[t] + is_known
    ratios, factors = np.ones(count), np.ones(length)
    for t in range(count):
        trend, near = _mean_around(sums, known, t, year), _mean_around(sums, known, t, window)
        if trend > 0 and near >= 0:
            ratios[t] = near / trend
    for t in range(length):
        total, weights, weight = 0.0, 0.0, 1.0
        for earlier in range(t - year if t >= year else t, -1, -year):
            if earlier < count:
                total, weights = total + weight * ratios[earlier], weights + weight
                weight *= _EARLIER_YEAR_COUNTS
        factors[t] = min(max(total / weights, _LEAST), _MOST) if weights else 1.0
    return factors


@inlined
def _mean_around(sums: Floats, known: Floats, period: int, size: int) -> float:
    """Return the mean of `size` periods around one, or NaN. At the ends the window shifts in."""
    first = max(min(period - size // 2, len(sums) - 1 - size), 0)
    last = min(first + size, len(sums) - 1)
    return float((sums[last] - sums[first]) / (known[last] - known[first]))
