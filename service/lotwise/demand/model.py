"""Chooses an item's method by its errors out of sample, and forecasts from any origin."""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.demand.methods import METHODS, Grain, Method, blends, weights_of
from lotwise.demand.season import season_of
from lotwise.demand.smoothing import clean, forecasts, smooth, squared_errors

_GAMMAS = (0.04, 0.15)
# Errors must be lower by this over the number of periods compared, as in Akaike's criterion.
_PENALTY = 10.0
_NEGLIGIBLE = 1e-5
_WARM_UP = 2


class Choice(NamedTuple):
    method: Method = METHODS[0]
    gamma: float = 0.0
    """0 for no weekday factors."""
    season: float = 0.0
    """The power to which the yearly factors are raised."""


class Model(NamedTuple):
    grain: Grain
    choice: Choice
    sales: Floats
    """As they were, from the item's first on; NaN where they are not known."""
    cleaned: Floats
    factors: Floats
    season: Floats
    levels: Floats

    def forecast(self, origins: Ints, ahead: Ints) -> Floats:
        """Forecast period `origins + ahead` from the sales before `origins`. Both broadcast."""
        method, zeros = self.choice.method, np.zeros(np.broadcast(origins, ahead).shape, np.intp)
        blend = method.slow, method.fast, weights_of(method, self.grain)
        origins, ahead = (origins + zeros).ravel(), (ahead + zeros).ravel()
        means = forecasts(self.factors, self.season, self.levels, *blend, origins, ahead)
        return means.reshape(zeros.shape)

    def errors(self, first: int) -> Floats:
        """Return each method's squared error from period `first` on, with this model's factors."""
        pairs, weights = blends(self.grain)
        return squared_errors(
            self.cleaned, self.factors, self.season, self.levels, pairs, weights, first
        )


def first_compared(count: int, grain: Grain) -> int:
    """Return the first period on which methods are compared: a year back, or after a warm-up."""
    return max(count - grain.year, min(_WARM_UP * grain.cycle, max(count // 2, 1)))


def fit(sales: Floats, grain: Grain, horizon: int) -> Model:
    """Choose the weekday factors, the season and the method that would have forecast best.

    Takes one item's sales by period, with NaN for an excluded one. The model that it returns can
    forecast `horizon` periods beyond them.
    """
    count, flat = len(sales), np.ones(len(sales) + horizon)
    first = first_compared(count, grain)
    gammas = _GAMMAS if grain.cycle > 1 and count >= grain.cycle else ()
    rivals = [smoothed(sales, grain, Choice(gamma=each), flat) for each in (*gammas, 0.0)]
    best = _best(rivals, first)
    if count < grain.year * 1.25:
        return best
    # A closure may come every year, so the season sees it.
    seen = np.where(np.isnan(best.cleaned), sales, best.cleaned)
    rivals = [
        _with_season(best, season_of(seen, grain.year, window, len(flat)) ** power, power)
        for window, power in grain.seasons
    ]
    seasonal = _best([best, *rivals], max(first, grain.year))
    return seasonal if seasonal.choice.season else best


def smoothed(sales: Floats, grain: Grain, choice: Choice, season: Floats) -> Model:
    cleaned, factors = clean(sales, grain.cycle if choice.gamma else 1, choice.gamma)
    levels = smooth(cleaned, factors, season, np.array(grain.alphas))
    return Model(grain, choice, sales, cleaned, factors, season, levels)


def _with_season(model: Model, season: Floats, strength: float) -> Model:
    levels = smooth(model.cleaned, model.factors, season, np.array(model.grain.alphas))
    return model._replace(
        choice=model.choice._replace(season=strength), season=season, levels=levels
    )


def _best(rivals: list[Model], first: int) -> Model:
    """Return the model and method with the least error on the first model's cleaned sales."""
    judged = rivals[0].cleaned
    errors = np.array([each._replace(cleaned=judged).errors(first) for each in rivals])
    compared = judged[first:][judged[first:] > 0]
    errors += _NEGLIGIBLE * (compared @ compared)
    handicap = 1 + _PENALTY / max(len(judged) - first, 1)
    errors[:, 1:] *= handicap
    for place, (_, gamma, season) in enumerate(each.choice for each in rivals):
        # To do without weekdays is simpler, so it wins a tie.
        errors[place] *= 1 - _NEGLIGIBLE if not (gamma or season) else handicap if place else 1
    rival, method = divmod(int(errors.argmin()), len(METHODS))
    best = rivals[rival]
    return best._replace(choice=best.choice._replace(method=METHODS[method]))
