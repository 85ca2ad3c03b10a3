"""Compares what an item sold on its special days with what it would have sold without them.

The baseline, rough effects of the events and of price, and the demand on sold-out days each need
the others. They are fitted in turn, several times over (backfitting, and for the last EM).
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats, Ints, ratio, sums_by
from lotwise.demand.baseline import Baseline, baseline_of, sum_nearby, sum_on_weekday
from lotwise.demand.history import History
from lotwise.demand.idle_days import idle_days
from lotwise.demand.methods import GRAINS
from lotwise.demand.prices import STEEPEST, Elasticity, Prices
from lotwise.demand.smoothing import clean
from lotwise.demand.sold_out import SLICES, demand_beyond
from lotwise.demand.special_days import EVENT, HOLIDAY, NEAR_HOLIDAY, SpecialDays
from lotwise.plant.timeline import Timeline

_WEIGHTS = {NEAR_HOLIDAY: 0.5, EVENT: 0.02, HOLIDAY: 0.0}
"""What a day of each kind counts for in the baseline."""
_ROUNDS, _ROUNDS_IF_SOLD_OUT = 3, 12
_FIRST_WEIGHT_IF_SOLD_OUT, _MOSTLY = 0.3, 0.5
_VARIANCE_IF_NEVER_SEEN = 0.4
# What the other occasions of an event say about this one, as so many days that did not sell out.
_SEEN_BY_OTHERS = 1.5
# The days of one price share their weather and their shelf, which adds to each one's variance.
_VARIANCE_OF_SPELLS = 0.1
_MOST_LIKE_A_WEEKEND, _LEAST_EFFECT = 10.0, 0.05
# The variance that a day adds to a level, as a share. It counts thrice while no later day is known.
_DRIFT, _DAYS_WITHOUT_DRIFT = 0.001, 14


class Findings(NamedTuple):
    """A row for each occasion, summed over its past days. One that is still to come has zeros."""

    sold: Floats
    usual: Floats
    """What would have been sold without it."""
    noise: Floats
    """The variance of `sold`, if it has no effect."""
    weekends: Floats
    """For a holiday, a Sunday's sales over those of its weekday. For its eve, a Saturday's."""


class Survey:
    """One item's history, taken apart. Arrays are by period, unless they say otherwise."""

    def __init__(
        self, history: History, special: SpecialDays, timeline: Timeline, price: float | None
    ) -> None:
        self.special, self._grain, count = special, GRAINS[timeline.period], len(history.taught)
        self._timeline = timeline
        self._short = history.sold_out * ~np.isnan(history.taught)
        self._sold_out = self._short > 0
        self.periods, self.owners, self.shares = _past_rows(special, timeline, count)
        """A row for each past period of each occasion, with the share of it that this covers."""
        self._kinds = special.occasions.kinds[self.owners]
        self._is_event = is_event = self._kinds == EVENT
        events = special.occasions, self.periods[is_event], self.owners[is_event]
        self.prices = Prices.of(history.prices, price, *events, timeline.period == "day")
        self.demand = history.taught.copy()
        """The sales, with what is expected beyond them on sold-out days."""
        self.drawn = history.taught.copy()
        """The same with one draw of that, which varies as much as demand does."""
        self.elasticity, self._dispersion = Elasticity(), 0.0
        self._weights, self._lifts = np.zeros(count), np.ones(count)
        self._effects = np.maximum(1 + np.nan_to_num(special.occasions.uplifts), _LEAST_EFFECT)
        self.is_idle = np.zeros(count + 7, dtype=bool)
        """As `idle_days` gives it."""
        self.is_extra = np.zeros(count, dtype=bool)
        """Whether it is a special day without a base, all of whose sales are its own."""
        self._baseline = Baseline(np.zeros(count), np.ones(count))
        has_causes = len(self.periods) or self._sold_out.any() or self.prices.changes.any()
        if has_causes and history.known.any():
            self._fit(history.taught)

    def has(self, kind: int) -> Bools:
        """Mark the periods that have a special day of this kind."""
        return np.bincount(self.periods[self._kinds == kind], minlength=len(self.demand)) > 0

    @property
    def is_special(self) -> Bools:
        return self.has(HOLIDAY) | self.has(EVENT) | self.is_extra

    def lifts_of(self, effects: Floats) -> Floats:
        """Return each period's lift, if the occasions have these factors."""
        lifts = np.ones(len(self.demand))
        np.multiply.at(lifts, self.periods, 1 + self.shares * (effects[self.owners] - 1))
        return lifts

    def _fit(self, taught: Floats) -> None:
        sold_out, sold = self._sold_out, np.nan_to_num(taught)
        is_special = np.bincount(self.periods, minlength=len(sold)) > 0
        if self._grain.days == 1:
            self.is_idle = idle_days(taught, is_special)
        self.is_extra = self.is_idle[: len(sold)] & is_special & ~np.isnan(taught)
        self._weights = self._weights_of(taught) * ~self.is_extra
        self._set_lifts()
        demand, misses = sold.copy(), np.zeros(len(sold))
        rounds = _ROUNDS if self._is_event.any() or self.prices.changes.any() else 1
        for turn in range(_ROUNDS_IF_SOLD_OUT if sold_out.any() else rounds):
            is_guessed = (self._short >= _MOSTLY) & (turn == 0)
            weights = self._weights * np.where(is_guessed, _FIRST_WEIGHT_IF_SOLD_OUT, 1)
            self._baseline = baseline_of(demand, weights, self._lifts, self._grain.days)
            self._fit_events(demand)
            means = self._baseline.means * self._lifts
            misses = np.where(sold_out & (turn > 0), misses, (demand - means) ** 2)
            self._fit_dispersion(misses, means, weights * ~is_guessed)
            if sold_out.any():
                own = means[sold_out]
                short = sold[sold_out], self._short[sold_out]
                beyond = demand_beyond(*short, own, self._dispersion * own**1.5)
                demand[sold_out] = beyond.mean(axis=1)
                misses[sold_out] = ((beyond - own[:, None]) ** 2).mean(axis=1)
            if self.prices.changes.any():
                self._fit_price(demand, means)
        if sold_out.any():
            self._restate_sold_out(sold, means)

    def _fit_dispersion(self, misses: Floats, means: Floats, weights: Floats) -> None:
        """Fit a day's variance over its mean^1.5. It is never quite 0, as others divide by it."""
        seen = weights * (means > 0) @ misses / max(float(weights @ means**1.5), 1e-300)
        self._dispersion = max(float(seen), 1e-6 * float(means.mean()) ** 0.5)

    def _restate_sold_out(self, sold: Floats, means: Floats) -> None:
        """Fill in the demand. A weekday or an event that always sells out may want far more."""
        sold_out, days = self._sold_out, self._grain.days
        is_seen = self._weights * (self._short < _MOSTLY)
        seen = sum_on_weekday(is_seen) if days == 1 else sum_nearby(is_seen, days)
        periods, owners = self.periods[self._is_event], self.owners[self._is_event]
        keys, is_whole = self.special.occasions.keys[owners], is_seen[periods] > 0
        by_others = _SEEN_BY_OTHERS * np.isin(keys, keys[is_whole])
        np.minimum.at(seen, periods, sums_by(owners, is_whole)[owners] + by_others)
        variances = (
            self._dispersion * means**1.5 + _VARIANCE_IF_NEVER_SEEN * (means / (1 + seen)) ** 2
        )
        beyond = demand_beyond(*(it[sold_out] for it in (sold, self._short, means, variances)))
        turns = np.arange(len(beyond))
        self.demand[sold_out] = beyond.mean(axis=1)
        self.drawn[sold_out] = beyond[turns, turns * 7 % SLICES]

    def _weights_of(self, taught: Floats) -> Floats:
        """Weigh each period for the baseline. An unknown or closed one counts for nothing."""
        weights = np.ones(len(taught))
        for kind, weight in _WEIGHTS.items():
            weights[self.has(kind)] = weight
        is_plain = (weights >= _WEIGHTS[NEAR_HOLIDAY]) & ~self._sold_out
        cleaned, _ = clean(np.where(is_plain, taught, np.nan), self._grain.cycle, 0.1)
        weights[np.isnan(taught) | (is_plain & np.isnan(cleaned) & (taught == 0))] = 0
        return weights

    def _fit_events(self, demand: Floats) -> None:
        """Move each event's factor to where it explains its days. Overlapping ones go part way."""
        rows = self._is_event & (self._weights[self.periods] > 0)
        if not rows.any():
            return
        periods, owners, shares = self.periods[rows], self.owners[rows], self.shares[rows]
        _, names = np.unique(self.special.occasions.keys, return_inverse=True)
        means = (self._baseline.means * self._lifts)[periods]
        usual = means * shares / (1 + shares * (self._effects[owners] - 1))
        overlaps = np.bincount(periods)[periods]
        misses, exposure = (
            sums_by(names[owners], each, len(names))
            for each in ((demand[periods] - means) * (means > 0), usual * overlaps)
        )
        self._effects = np.clip(self._effects + ratio(misses, exposure)[names], _LEAST_EFFECT, 1000)
        self._set_lifts()

    def _fit_price(self, demand: Floats, means: Floats) -> None:
        """Take a Newton step for the elasticity, on how each price differs from those nearby."""
        changes, weights, days = self.prices.changes, self._weights, self._grain.days
        nearby = ratio(sum_nearby(changes * weights, days), sum_nearby(weights, days))
        apart = changes - nearby * ~self.has(EVENT)
        variances = self._dispersion * means**1.5 + _VARIANCE_OF_SPELLS / days * means**2
        trust = ratio(means * apart * (weights > 0), variances)
        if (precision := float(trust @ (means * apart))) > 0:
            step = np.clip(trust @ (demand - means) / precision, -2, 2)
            value = float(np.clip(self.elasticity.value + step, STEEPEST, -STEEPEST))
            self.elasticity = Elasticity(value, precision)
            self._set_lifts()

    def _set_lifts(self) -> None:
        of_price = np.exp(self.elasticity.value * self.prices.changes)
        self._lifts = self.lifts_of(self._effects) * of_price

    def findings(self) -> Findings:
        periods, owners, shares = self.periods, self.owners, self.shares
        without = (self._baseline.means * self._lifts)[periods]
        without /= 1 + shares * (self._effects[owners] - 1)
        is_known = ~np.isnan(self.demand[periods]) & (without > 0) & ~self.is_extra[periods]
        is_known &= ~(self._is_event & self.has(HOLIDAY)[periods])
        sold = np.nan_to_num(self.demand[periods]) - without * (1 - shares)
        # Where few ordinary days are near, the baseline itself is in doubt.
        is_ordinary = self._weights * (self._weights > _WEIGHTS[EVENT])
        support = sum_nearby(is_ordinary, self._grain.days)[periods] + 1e-6
        lengths = np.bincount(owners)[owners]
        noise = self._dispersion * without**1.5 * (1 + lengths / support)
        sold, usual, noise, days = (
            sums_by(owners, each * is_known, len(self._effects))
            for each in (sold, without * shares, noise, shares * self._grain.days)
        )
        # During a long event the level may have moved for other reasons.
        is_running = self.special.occasions.lasts >= self._timeline.first_day_of(-1)
        drift = _DRIFT * np.maximum(days - _DAYS_WITHOUT_DRIFT, 0) * (1 + 2 * is_running)
        return Findings(sold, usual, noise + drift * usual**2, self._weekends())

    def _weekends(self) -> Floats:
        occasions, factors = self.special.occasions, self._baseline.weekdays
        weekends = np.ones(len(occasions.keys))
        if self._grain.cycle == 1 or len(factors) < 14:
            return weekends
        rows = (occasions.kinds != EVENT) & np.isin(occasions.offsets, (0, -1))
        days = occasions.firsts[rows]
        # Sundays are the days whose number is a multiple of 7.
        weekend = days + (occasions.offsets[rows] - days + 3) % 7 - 3

        def factor(days: Ints) -> Floats:
            """Beyond either end of the history, the nearest of the same weekday stands in."""
            places = self._timeline.periods_of(days) + len(factors)
            last = len(factors) - 7
            return factors[
                np.where(places > last, last + (places - last) % 7, np.maximum(places, places % 7))
            ]

        weekends[rows] = np.minimum(ratio(factor(weekend), factor(days), 1.0), _MOST_LIKE_A_WEEKEND)
        return weekends


def _past_rows(special: SpecialDays, timeline: Timeline, count: int) -> tuple[Ints, Ints, Floats]:
    """Return a row for each of the `count` past periods of each occasion, and the share of it."""
    if not count:
        return special.days[:0], special.owners[:0], np.zeros(0)
    periods = timeline.periods_of(special.days) + count
    is_past = (periods >= 0) & (periods < count)
    slots, days = np.unique(special.owners[is_past] * count + periods[is_past], return_counts=True)
    owners, periods = np.divmod(slots, count)
    return periods, owners, days / timeline.lengths(periods - count)
