"""Greedy assignment of offsets for given multiples, and hill climbing on the multiples."""

import math
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.steady.line.incumbent import Incumbent
from lotwise.steady.line.items import LEVELS, SLACK, Arrangement
from lotwise.steady.line.lagrangian_bounds import MULTIPLES, Intervals

_MOST_ITEMS_ASSIGNED = 20_000


class Assignment(NamedTuple):
    value: float
    """−∞ if it does not fit. Exact if it is the new incumbent, else perhaps a little high."""
    overflow: float
    longest: int
    """Of the items that skip periods, the one with the longest run."""


def assign_greedily(
    incumbent: Incumbent, intervals: Intervals, levels: Ints, at_least: float = -math.inf
) -> Assignment:
    """A timetable that may beat the incumbent is offered to it."""
    rows = np.arange(len(levels))
    shares, values = intervals.share[rows, levels], intervals.value[rows, levels].sum(axis=0)
    fullest = np.maximum(
        (shares / MULTIPLES[levels]).sum(axis=0),
        shares[levels == 0].sum(axis=0) + shares[levels > 0].max(axis=0, initial=0.0),
    )
    bounds = np.where(fullest <= 1 + SLACK, values, -np.inf)
    interval = fullest.argmin()
    value = -math.inf
    if bounds.max() > at_least:
        interval = bounds.argmax()
        arrangement = Arrangement(levels, _offsets(levels, shares[:, interval]))
        fullest = (arrangement.periods() @ shares).max(axis=0)
        value = float(np.where(fullest <= 1 + SLACK, values, -np.inf).max())
        if value > incumbent.cutoff:
            value = incumbent.offer(arrangement, intervals.span).value
    longest = int(np.where(levels > 0, shares[:, interval], -1.0).argmax())
    return Assignment(min(value, incumbent.value), max(float(fullest.min()) - 1, 0.0), longest)


def hill_climb(incumbent: Incumbent, intervals: Intervals) -> None:
    """Double or halve one multiple at a time, for as long as that improves on the incumbent."""
    count, failures = incumbent.items.count, 0
    for turn in range(_MOST_ITEMS_ASSIGNED // count):
        if incumbent.arrangement is None or failures == 2 * count or incumbent.out_of_time:
            return
        levels, before = incumbent.arrangement.levels.copy(), incumbent.value
        levels[turn // 2 % count] += 1 if turn % 2 else -1
        levels -= levels.min()
        if levels.max() < LEVELS:
            assign_greedily(incumbent, intervals, levels, incumbent.cutoff)
        failures = 0 if incumbent.value > before else failures + 1


def _offsets(levels: Ints, shares: Floats) -> Ints:
    """The longest run first, each to the periods whose fullest is emptiest."""
    count = 1 << int(levels.max())
    loads, offsets = [0.0] * count, np.zeros_like(levels)
    for item in np.argsort(-shares, kind="stable").tolist():
        if (multiple := 1 << levels.item(item)) > 1:
            choices = [loads[offset::multiple] for offset in range(multiple)]
            crowding = [(max(each), sum(each)) for each in choices]
            offsets[item] = offset = crowding.index(min(crowding))
            loads[offset::multiple] = [load + shares.item(item) for load in choices[offset]]
    return offsets
