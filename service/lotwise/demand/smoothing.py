"""Exponential smoothing of a level and of weekday factors.

Each estimate is a ratio of two discounted sums, sales over exposure. So a closed weekday, a late
start or an unknown day only adds nothing to both, and nothing is divided by one day's factor.
Row t of every result is what was known before period t.
"""

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.stock.compiled import compiled, inlined

LONGEST_CLOSURE = 21
_GUIDE_ALPHA = 0.07
_SPREAD_ALPHA = 0.03
_PERIODS_BEFORE_CLIPPING = 14
_OUTLIER_DEVIATIONS = 4.0
# So many outliers in a row are a new level; on one weekday, a new factor.
_OUTLIERS_IN_A_SHIFT = 3
# Mean absolute errors, as shares of the mean, below which sales have outliers, and closures.
_SMOOTH, _NEVER_ZERO = 0.7, 0.4
# Factors shrink towards 1 by this many weeks for each unit of that share, squared.
_SHRINKAGE = 4.0
_ASSUMED_SPREAD = 0.25


@compiled
def clean(sales: Floats, cycle: int, gamma: float) -> tuple[Floats, Floats]:
    """Clip outliers and blank out closures. Return those sales, and weekday factors by period.

    `cycle` is 7 for weekday factors, smoothed at `gamma` a week, and 1 for none. Weekdays count
    from the first period.
    """
    cleaned, factors = sales.copy(), np.ones((len(sales) + 1, cycle))
    sold, usual, surprises = np.zeros(cycle), np.zeros(cycle), np.zeros(cycle)
    total = exposure = deviation = expected_sum = 0.0
    known = in_a_row = closed_for = 0
    spread, week = _ASSUMED_SPREAD, float(cycle)
    for t in range(len(sales)):
        day, quantity = t % cycle, sales[t]
        for each in range(cycle):
            factors[t + 1, each] = factors[t, each]
        if np.isnan(quantity):
            continue
        weight = factors[t, day]
        level = total / exposure if exposure > 0 else quantity
        expected, closed_for = level * weight, closed_for + 1 if quantity == 0 else 0
        is_new_factor = False
        if known >= _PERIODS_BEFORE_CLIPPING and spread < _SMOOTH:
            reach = _OUTLIER_DEVIATIONS * spread * max(expected, np.sqrt(expected * level))
            is_closure = quantity == 0 and expected > 0 and spread < _NEVER_ZERO
            is_outlier = is_closure or abs(quantity - expected) > reach
            in_a_row = in_a_row + 1 if is_outlier else in_a_row * (expected == 0)
            surprises[day] = surprises[day] + 1 if is_outlier and in_a_row < cycle else 0
            is_new_factor = surprises[day] >= _OUTLIERS_IN_A_SHIFT and level > 0
            if is_closure and closed_for <= LONGEST_CLOSURE and not is_new_factor:
                cleaned[t] = np.nan
                continue
            if is_outlier and in_a_row < _OUTLIERS_IN_A_SHIFT and not is_new_factor:
                quantity = cleaned[t] = min(max(quantity, expected - reach), expected + reach)
        known += 1
        if is_new_factor:
            # The other weekdays keep their factors, and so the level keeps its meaning.
            weight = quantity / level
            week += weight - factors[t, day]
            sold[day], usual[day], surprises[day] = 2 * quantity, 2 * level, 0
            cleaned[t] = np.nan
        elif known > cycle:
            deviation += _SPREAD_ALPHA * (abs(quantity - expected) - deviation)
            expected_sum += _SPREAD_ALPHA * (expected - expected_sum)
            spread = deviation / expected_sum if expected_sum > 0 else spread
        total += _GUIDE_ALPHA * (quantity - total)
        exposure += _GUIDE_ALPHA * (weight - exposure)
        if cycle == 1 or exposure <= 0:
            continue
        level = total / exposure
        sold[day] = (1 - gamma) * sold[day] + quantity
        usual[day] = (1 - gamma) * usual[day] + level
        if known == cycle:
            # Only a whole week shows the level. Until then the factors stay at 1.
            level = sold.sum() / cycle
            total = exposure * level
            for each in range(cycle):
                usual[each] = level * (usual[each] > 0)
        if known >= cycle:
            _set_factors(factors, t + 1, sold, usual, level, spread, week)
    return cleaned, factors


@inlined
def _set_factors(
    factors: Floats, t: int, sold: Floats, usual: Floats, level: float, spread: float, week: float
) -> None:
    """Set row `t` of the weekday factors, to sum to `week`. A weekday that never sells gets 0."""
    prior, total = _SHRINKAGE * min(spread, 1.0) ** 2 * level + 1e-300, 0.0
    for day in range(len(sold)):
        closed = sold[day] == 0 and usual[day] > 1.5 * level + 2 * prior
        factors[t, day] = 0.0 if closed else (sold[day] + prior) / (usual[day] + prior)
        total += factors[t, day]
    for day in range(len(sold)):
        factors[t, day] = factors[t, day] * week / total if total > 0 else 1.0


@compiled
def smooth(sales: Floats, factors: Floats, season: Floats, alphas: Floats) -> Floats:
    """Smooth the sales' level. Return a row for each period, and a column for each of `alphas`."""
    levels = np.zeros((len(sales) + 1, len(alphas)))
    total, exposure = np.zeros(len(alphas)), np.zeros(len(alphas))
    for t in range(len(sales)):
        weight = factors[t, t % factors.shape[1]] * season[t]
        # Out of season little is learnt, so as little is forgotten.
        pace = min(season[t], 1.0) if weight > 0 and not np.isnan(sales[t]) else 0.0
        for k in range(len(alphas)):
            if pace:
                total[k] += alphas[k] * (sales[t] - pace * total[k])
                exposure[k] += alphas[k] * (weight - pace * exposure[k])
            levels[t + 1, k] = total[k] / exposure[k] if exposure[k] > 0 else 0.0
    return levels


@compiled
def forecasts(
    factors: Floats,
    season: Floats,
    levels: Floats,
    slow: int,
    fast: int,
    weights: Floats,
    origins: Ints,
    aheads: Ints,
) -> Floats:
    """Return a forecast for each origin: two levels blended, times weekday and season factors."""
    means = np.empty(len(origins))
    for each, origin in enumerate(origins):
        period, weight = origin + aheads[each], weights[min(aheads[each], len(weights) - 1)]
        if not 0 <= origin < len(levels) or not origin <= period < len(season):
            raise IndexError("A forecast is asked for beyond what the model was fitted for.")
        level = levels[origin, slow] + (levels[origin, fast] - levels[origin, slow]) * weight
        means[each] = max(level, 0.0) * factors[origin, period % factors.shape[1]] * season[period]
    return means


@compiled
def squared_errors(
    sales: Floats,
    factors: Floats,
    season: Floats,
    levels: Floats,
    pairs: Ints,
    weights: Floats,
    first: int,
) -> Floats:
    """Return the squared forecast error of each blend of two levels, from period `first` on.

    `weights` has the second level's, by blend and horizon. The horizons take turns.
    """
    cycle, horizons, count = factors.shape[1], weights.shape[1], levels.shape[1]
    # For each horizon and two levels, the sum of the products of their misses. A blend's squared
    # error is a quadratic form in these, so the days are passed only once.
    products, misses = np.zeros((horizons, count, count)), np.empty(count)
    for t in range(first, len(sales)):
        weekday, turning = t % cycle, (t // cycle + t) % horizons
        for ahead in (t % 2, (turning + 5) % horizons, (turning + 10) % horizons):
            ahead = min(ahead, t - 1)
            shape = factors[t - ahead, weekday] * season[t]
            for one in range(0 if np.isnan(sales[t]) else count):
                misses[one] = sales[t] - levels[t - ahead, one] * shape
                for other in range(one + 1):
                    products[ahead, other, one] += misses[one] * misses[other]
    errors = np.zeros(len(pairs))
    for blend in range(len(pairs)):
        slow, fast = pairs[blend, 0], pairs[blend, 1]
        for ahead, weight in enumerate(weights[blend]):
            errors[blend] += (
                (1 - weight) ** 2 * products[ahead, slow, slow]
                + 2 * weight * (1 - weight) * products[ahead, slow, fast]
                + weight**2 * products[ahead, fast, fast]
            )
    return errors
