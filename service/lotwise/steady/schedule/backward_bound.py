"""An upper bound on profit, by a backward labelling algorithm on a relaxation.

A *label* is one way to go on from a boundary: the stock that it needs, and what it gains. A run
makes all that it can of what later labels need, so nothing is made earlier than it must be.
`min_lot` and the rounding up to multiples are relaxed, so the best label that the opening stock
meets is a bound.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, joined, take
from lotwise.progress import Report
from lotwise.steady.schedule.constraints import Constraints
from lotwise.steady.schedule.problem import SLACK, ScheduleProblem

_WORK = 100_000
_MOST_PAIRS = 6_000_000


class Labels(NamedTuple):
    """In order of `stock`."""

    stock: Floats
    """The least that must be in store."""
    gain: Floats
    level: Floats
    """Of the run at this boundary; 0 if there is none."""


class BackwardBound(NamedTuple):
    labels: list[Labels]
    """For each boundary at which the line is free."""
    levels: list[Floats]
    """For each boundary, the levels that a run from it might target."""
    complete: bool
    """Whether no label was dropped, so that `levels` lacks none."""

    def value_to_go(self, boundary: int, stock: Floats, unit_cost: Floats) -> tuple[Floats, Ints]:
        """The most that can be gained from each stock, and the label that gives it."""
        labels = self.labels[boundary]
        if not len(labels.stock):
            return np.full_like(stock, -np.inf), np.zeros(len(stock), dtype=np.intp)
        net = labels.gain - unit_cost * labels.stock
        leads = net >= np.maximum.accumulate(net)
        leaders = np.maximum.accumulate(np.where(leads, np.arange(len(net)), 0))
        met = np.searchsorted(labels.stock, stock * (1 + SLACK), "right") - 1
        best = leaders[met]
        return np.where(met >= 0, net[best] + unit_cost * stock, -np.inf), best


def backward_bound(
    problem: ScheduleProblem, limits: Constraints, numbers: Ints, periods: int, report: Report
) -> BackwardBound:
    """`numbers` says which run of the schedule one from each boundary is taken to be.

    Only the demand of the first `periods` periods counts.
    """
    count, nothing = problem.count, np.zeros(1)
    longest_run = int(max(limits.free_at(at, limits.max_lot[at]) - at for at in range(count)))
    width = int(np.clip(min(_WORK / count, _MOST_PAIRS / (count * longest_run)), 16, 3000))
    labels = [Labels(nothing, nothing, nothing)] * (count + 1)
    levels, complete = [nothing[:0]] * count, True
    for start in reversed(range(periods)):
        needs = problem.needs(np.array([start]), periods)[0]
        after, lasting = (
            labels[start + 1],
            problem.growth(np.diff(problem.times[start : start + 2])),
        )
        found = Labels(needs[0] + after.stock * lasting, after.gain, 0 * after.level)
        if limits.max_lot[start] > 0:
            runs = _runs_from(start, problem, limits, labels, needs, numbers[start], periods)
            levels[start] = np.unique(runs.level)
            found = joined([found, runs])
        ceiling = min(limits.max_stock, limits.fresh_until_sold[start], 1e70)
        found = take(found, found.stock <= ceiling * (1 + SLACK))
        labels[start], whole = _thinned(found, problem.unit_cost(start, numbers[start]), width)
        complete &= whole
        report(1 - start / periods)
    return BackwardBound(labels, levels, complete)


def _runs_from(
    start: int,
    problem: ScheduleProblem,
    limits: Constraints,
    labels: list[Labels],
    needs: Floats,
    number: int,
    periods: int,
) -> Labels:
    """A run here, for each label at each boundary by which it could have left the line free."""
    soonest, latest = limits.free_at(start, np.array([0.0, limits.max_lot[start]])).tolist()
    within_limit = int(np.searchsorted(needs, limits.max_level[start] * (1 + SLACK), "right"))
    ends = range(soonest, max(min(latest, start + within_limit), soonest) + 1)
    end = np.repeat(ends, [len(labels[each].stock) for each in ends])
    later = joined([labels[each] for each in ends])
    apart = problem.times[end] - problem.times[start]
    level = needs[end - start - 1] + later.stock * problem.growth(apart)

    most = np.full_like(level, limits.max_lot[start])
    if not problem.instant:
        time = np.where(end < problem.count, np.maximum(apart - limits.setup_time, 0), np.inf)
        most = np.minimum(most, limits.rounded_down(problem.output * time))
    lot = np.minimum(problem.lot_for(level), most)
    stock = np.maximum(level - problem.worth_of(most), limits.stock_range(start, lot, periods)[0])
    stock[stock < SLACK * lot] = 0.0
    stock = np.maximum(stock, np.minimum(problem.opening_left[start], level))
    lot = np.minimum(problem.lot_for(level - stock), most)
    fits = limits.allows(start, stock, lot, periods) & (most >= limits.min_lot * (1 - SLACK))
    runs = Labels(stock, later.gain + problem.gain(start, stock, lot, number), level)
    return take(runs, fits)


def _thinned(labels: Labels, unit_cost: Floats, width: int) -> tuple[Labels, bool]:
    """At most `width` labels that dominate these, and whether none was dropped."""
    labels = take(labels, np.lexsort((-labels.gain, labels.stock)))
    distinct = np.diff(labels.stock, prepend=-np.inf) > SLACK / 100 * labels.stock
    if distinct.sum() <= width:
        return _merged(labels, np.flatnonzero(distinct), unit_cost), True
    # Stock that a label asks for must have been made before, at no less than it would cost now.
    net = labels.gain - unit_cost * labels.stock
    labels = take(labels, net > np.append(-np.inf, np.maximum.accumulate(net)[:-1]))
    if len(labels.stock) <= width:
        return labels, False
    net = labels.gain - unit_cost * labels.stock
    spread = (net - net[0]) / (net[-1] - net[0]) + np.linspace(0, 1, len(net))
    return _merged(
        labels, np.unique(np.floor(spread * (width - 1) / 2), return_index=True)[1], unit_cost
    ), False


def _merged(labels: Labels, firsts: Ints, unit_cost: Floats) -> Labels:
    """Each stretch becomes its first label, with the gain of its best."""
    if not len(firsts):
        return labels
    net = labels.gain - unit_cost * labels.stock
    merged = take(labels, firsts)
    return merged._replace(gain=np.maximum.reduceat(net, firsts) + unit_cost * merged.stock)
