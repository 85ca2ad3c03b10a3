"""Estimates each occasion's effect, from the plant down to the occasion itself (partial pooling).

An effect is a factor on demand, and starts at 1. Each stage sorts the occasions into groups, and
corrects a group by what its past shows, shrunk towards no correction:

    correction = v Σ w·r / (1 + v Σ w),    w = 1 / (1 / precision + within)

r is the relative miss of one repetition, such as one year's holiday, and v is how much such groups
really differ. v and `within` are estimated from the plant's own past (empirical Bayes). So where
special days have meant nothing, next to nothing is corrected.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Bools, Floats, Ints, joined, ratio, sums_by
from lotwise.demand.lessons import Lessons, Stage
from lotwise.demand.special_days import EVENT, HOLIDAY, KINDS, LONG_EVENT, Occasions, mixed
from lotwise.demand.survey import Findings


class Evidence(NamedTuple):
    """A row for each occasion of one or of all items: whose it is, and its `Findings`."""

    items: Ints
    families: Ints
    kinds: Ints
    offsets: Ints
    keys: Ints
    firsts: Ints
    sold: Floats
    usual: Floats
    noise: Floats
    weekends: Floats

    @classmethod
    def of(cls, item: int, family: int, occasions: Occasions, findings: Findings) -> Self:
        whose = (np.full(len(occasions.keys), each, dtype=np.intp) for each in (item, family))
        return cls(next(whose), next(whose), *occasions[:4], *findings)


class _Stage(NamedTuple):
    groups: tuple[str, ...]
    """The columns of the evidence that a group shares."""
    between: tuple[float, float, float]
    """v before any evidence: for holidays, the days around them, and events. 0 skips that kind."""
    within: tuple[float, float, float]
    fewest_closed: tuple[int, int, int]
    """So many repetitions without any sale show a closure."""

    @property
    def is_pooled(self) -> bool:
        return "items" not in self.groups


_NEVER = 10**9
STAGES = (
    _Stage(("kinds", "offsets"), (0.1, 0.01, 0), (0.1, 0.02, 0), (4, _NEVER, _NEVER)),
    _Stage(("keys",), (0.1, 0.02, 1.0), (0.02, 0.01, 0.15), (1, 1, 3)),
    _Stage(("keys", "families"), (0, 0, 0.03), (0, 0, 0.1), (_NEVER, _NEVER, 3)),
    _Stage(("items", "kinds", "offsets"), (0.03, 0.003, 0), (0.05, 0.005, 0), (4, _NEVER, _NEVER)),
    _Stage(("items", "keys"), (0.05, 0.005, 0.1), (0.02, 0.01, 0.05), (1, 2, 3)),
)
"""Any holiday, the named one, the named one in a family; then the first two for the item."""
_ASSUMED_REPETITIONS = 5
# How far v may lie from the assumed one, and the values that are tried. All are logarithms.
_LOG_DEVIATION, _LOG_STEPS = 2.0, np.linspace(-6, 5, 45)
_CLOSED_DEVIATIONS, _VARIANCE_OF_AN_UPLIFT = 3.0, 0.25
# An item that is open where the others are closed must be able to climb back from a factor of 0.
_LEAST_SCALE, _LEAST_NOISE = 0.5, 0.3
# How many days that show the opposite it takes, to hold a holiday and its eve back from a weekend.
_DAYS_UNLIKE_A_WEEKEND = (2.0, 8.0)
# So that a plant that sells nothing on Sundays and holidays is not left with crumbs to make.
_ALL_BUT_A_WEEKEND = 0.87


class Effects(NamedTuple):
    """A row for each occasion of an item."""

    factors: Floats
    """With what its own days have shown so far, if it has begun."""
    variances: Floats
    """Of the factor's error, as a share of the factor."""
    is_known: Bools
    """Whether any past day, of any item, says something about it."""


def learn(parts: Sequence[Evidence]) -> tuple[list[Stage], tuple[float, float]]:
    """Return the `stages` and `like_weekend` of the lessons from all items' past occasions."""
    evidence, stages = joined(parts), []
    like_weekend = _like_weekend(evidence, 0), _like_weekend(evidence, -1)
    estimate = _Estimate(evidence, like_weekend)
    for stage in STAGES:
        groups = _Groups(stage, estimate)
        learnt = groups.variances()
        corrections, variances = groups.corrections(learnt)
        estimate.correct(stage, learnt, corrections[groups.of_rows], variances[groups.of_rows])
        if stage.is_pooled:
            known = (it[groups.is_known].tolist() for it in (groups.keys, corrections, variances))
            learnt.corrections = {key: (it, own) for key, it, own in zip(*known, strict=True)}
        stages.append(learnt)
    return stages, like_weekend


def effects_of(occasions: Occasions, evidence: Evidence, lessons: Lessons) -> Effects:
    """Return the effects of one item's occasions, past and future."""
    estimate = _Estimate(evidence, lessons.like_weekend)
    is_known = np.zeros(len(evidence.keys), dtype=bool)
    assumed = (Stage(between=list(it.between), within=list(it.within)) for it in STAGES)
    for stage, learnt in zip(STAGES, lessons.stages or assumed, strict=True):
        if stage.is_pooled:
            keys, unknown = _keys(stage, evidence).tolist(), (0.0, np.nan)
            corrections, variances = np.array(
                [learnt.corrections.get(it, unknown) for it in keys]
            ).T
            is_known |= ~np.isnan(variances)
            variances = np.where(np.isnan(variances), estimate.prior(stage, learnt), variances)
        else:
            groups = _Groups(stage, estimate)
            corrections, variances = (it[groups.of_rows] for it in groups.corrections(learnt))
            is_known |= groups.is_known[groups.of_rows]
        estimate.correct(stage, learnt, corrections, variances)
    within = np.array(learnt.within)[evidence.kinds]
    return Effects(*_with_own_days(estimate, occasions, within), is_known)


def _with_own_days(
    estimate: "_Estimate", occasions: Occasions, within: Floats
) -> tuple[Floats, Floats]:
    """Correct each occasion that has begun by its own days, starting from its `uplift` if any.

    Returns the factors and their variances.
    """
    is_given = ~np.isnan(occasions.uplifts)
    estimate.factors = np.where(is_given, 1 + occasions.uplifts, estimate.factors)
    # A long event that usually does little is not the cause of whatever happens during it.
    is_long = occasions.lasts - occasions.firsts >= LONG_EVENT
    prior = estimate.variances + within + _VARIANCE_OF_AN_UPLIFT * is_given
    prior *= np.where(is_long, strength_of(estimate.factors) ** 2, 1)
    scales = np.maximum(estimate.factors, _LEAST_SCALE)
    misses, precisions = estimate.misses(scales)
    left = 1 / (1 + prior * precisions)
    factors = np.maximum(estimate.factors + scales * prior * misses * left, 0)
    variances = (within + estimate.variances * left) * ratio(scales, factors) ** 2
    return factors, variances


def strength_of(factors: Floats) -> Floats:
    """Rate effects from 0, for none, to 1, for one that moves demand by half or more."""
    strengths: Floats = abs(np.log(np.maximum(factors, 1e-9))) / np.log(1.5)
    return np.minimum(strengths, 1)


def _keys(stage: _Stage, evidence: Evidence) -> Ints:
    return mixed(*(getattr(evidence, name) for name in stage.groups))


def _like_weekend(evidence: Evidence, offset: int) -> float:
    """Estimate how far holidays sell like Sundays, or at `offset` −1 their eves like Saturdays."""
    rows = (evidence.kinds != EVENT) & (evidence.offsets == offset)
    _, days = np.unique(evidence.firsts[rows], return_inverse=True)
    sold, usual, noise, weekends = (each[rows] for each in evidence[-4:])
    apart, larger = usual * (weekends - 1), np.maximum(weekends, 1)
    trust = ratio(apart, noise * larger**1.5 + STAGES[-1].between[HOLIDAY] * (usual * larger) ** 2)
    shown, precisions = (sums_by(days, trust * each) for each in (sold - usual, apart))
    # A day on which nothing at all was sold shows a closure, and no likeness.
    is_open = (sums_by(days, sold) > 0) | (sums_by(days, weekends * usual) == 0)
    weights = is_open / (1 + precisions * STAGES[0].within[HOLIDAY])
    share = weights @ shown / (weights @ precisions + _DAYS_UNLIKE_A_WEEKEND[-offset])
    return 1.0 if share > _ALL_BUT_A_WEEKEND else max(float(share), 0.0)


class _Estimate:
    """Each occasion's factor so far, and the variance of its error."""

    def __init__(self, evidence: Evidence, like_weekend: tuple[float, float]) -> None:
        self.evidence = evidence
        shares = np.where(evidence.offsets == 0, *like_weekend)
        self.factors: Floats = 1 + shares * (evidence.weekends - 1)
        self.variances = np.zeros(len(shares))

    def scales(self, stage: _Stage) -> Floats:
        """Return what a correction of 1 adds to each factor."""
        return self.factors if stage.is_pooled else np.maximum(self.factors, _LEAST_SCALE)

    def misses(self, scales: Floats) -> tuple[Floats, Floats]:
        """Return each occasion's relative miss times its precision, and that precision."""
        own = self.evidence
        trust = ratio(own.usual * scales, own.noise * np.maximum(self.factors, _LEAST_NOISE) ** 1.5)
        return trust * (own.sold - own.usual * self.factors), trust * own.usual * scales

    def prior(self, stage: _Stage, learnt: Stage) -> Floats:
        """Return v. A stage that groups by name also settles what the earlier ones left open."""
        between = np.array(learnt.between)[self.evidence.kinds]
        return np.where(between > 0, between + self.variances * ("keys" in stage.groups), 0.0)

    def correct(self, stage: _Stage, learnt: Stage, corrections: Floats, variances: Floats) -> None:
        is_settled = (self.prior(stage, learnt) > 0) & ("keys" in stage.groups)
        self.factors = np.maximum(self.factors + self.scales(stage) * corrections, 0)
        self.variances = np.where(is_settled, 0, self.variances) + variances


class _Groups:
    """The groups of one stage, with the misses of their repetitions."""

    def __init__(self, stage: _Stage, estimate: _Estimate) -> None:
        self._stage, self._estimate, evidence = stage, estimate, estimate.evidence
        self.keys, self._firsts, self.of_rows = np.unique(
            _keys(stage, evidence), return_index=True, return_inverse=True
        )
        self._kinds = evidence.kinds[self._firsts]
        # The items of one holiday share its weather, and the occasions of one item its customers.
        by_item = (evidence.kinds == EVENT) & stage.is_pooled
        repetitions = mixed(self.of_rows, np.where(by_item, evidence.items, evidence.firsts))
        _, firsts, places = np.unique(repetitions, return_index=True, return_inverse=True)
        self._owners = self.of_rows[firsts]
        self._misses, self._precisions = (
            sums_by(places, each) for each in estimate.misses(estimate.scales(stage))
        )
        self._counts = self._sums(sums_by(places, evidence.usual) > 0)
        self.is_known = (self._counts > 0) & (np.array(stage.between)[self._kinds] > 0)

    def _sums(self, of_repetitions: Floats | Bools) -> Floats:
        return sums_by(self._owners, of_repetitions)

    def _weighed(self, within: Sequence[float]) -> tuple[Floats, Floats]:
        """Return Σ w·r and Σ w for each group."""
        damping = 1 / (1 + self._precisions * np.array(within)[self._kinds[self._owners]])
        return self._sums(self._misses * damping), self._sums(self._precisions * damping)

    def corrections(self, learnt: Stage) -> tuple[Floats, Floats]:
        """Return each group's correction, and the variance that is left."""
        prior = self._estimate.prior(self._stage, learnt)[self._firsts]
        misses, precisions = self._weighed(learnt.within)
        variances = prior / (1 + prior * precisions)
        sold, usual, noise = (sums_by(self.of_rows, it) for it in self._estimate.evidence[-4:-1])
        is_closed = (sold == 0) & (usual**2 > _CLOSED_DEVIATIONS**2 * noise)
        is_closed &= self._counts >= np.array(self._stage.fewest_closed)[self._kinds]
        return np.where(is_closed, -1.0, variances * misses), variances

    def variances(self) -> Stage:
        within = self._within()
        return Stage(between=self._between(*self._weighed(within)), within=within)

    def _within(self) -> list[float]:
        """Estimate it by DerSimonian and Laird's moments, weighed against the assumed one."""
        precisions = self._sums(self._precisions)
        means = ratio(self._sums(self._misses), precisions)
        sizes = np.maximum(1 + means, _LEAST_NOISE)
        spread = self._sums(ratio(self._misses**2, self._precisions)) - means**2 * precisions
        freedom = np.maximum(self._sums(self._precisions > 0) - 1, 0)
        scale = (precisions - ratio(self._sums(self._precisions**2), precisions)) * sizes**0.5
        excess = (spread / sizes**1.5 - freedom) * (freedom > 0)
        excess, scale, counts = (
            sums_by(self._kinds, it, len(KINDS)) for it in (excess, scale, freedom)
        )
        seen, assumed = np.maximum(ratio(excess, scale), 0), np.array(self._stage.within)
        blend = (seen * counts + assumed * _ASSUMED_REPETITIONS) / (counts + _ASSUMED_REPETITIONS)
        return [float(each) for each in blend * (assumed > 0)]

    def _between(self, misses: Floats, precisions: Floats) -> list[float]:
        """Return each kind's posterior mean of log v, for a normal prior around the assumed one."""
        variances = []
        for kind, assumed in enumerate(self._stage.between):
            own, tried = self._kinds == kind, assumed * np.exp(_LOG_STEPS)[:, None]
            spreads = 1 + tried * precisions[own]
            scores = (tried * misses[own] ** 2 / spreads - np.log(spreads)).sum(axis=1)
            scores -= (_LOG_STEPS / _LOG_DEVIATION) ** 2
            weights = np.exp((scores - scores.max()) / 2)
            variances.append(assumed * float(np.exp(weights @ _LOG_STEPS / weights.sum())))
        return variances
