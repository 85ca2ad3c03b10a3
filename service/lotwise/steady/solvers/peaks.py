"""Every peak of functions whose slope is the difference of two rising functions."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.steady.solvers.roots import find_roots

GainAndLoss: TypeAlias = Callable[[Floats, Ints], tuple[Floats, Floats]]
"""Two functions that are at least 0 and never fall. The slope has the sign of gain − loss."""

_RESOLUTION = 1.03
# Two peaks can be this close only where gain and loss rise at nearly one rate. Where loss
# clearly outgrows gain, an interval in which the slope turns need not be cut further.
_RESOLUTION_IF_STEEP = 1.35
_PRECISION = 1e-13


class Peaks(NamedTuple):
    rows: Ints
    positions: Floats
    rises_at_first: Bools
    """For each row. Where it does, the low end is no maximum."""


def find_peaks(parts: GainAndLoss, precise_parts: GainAndLoss, low: Floats, high: Floats) -> Peaks:
    """All peaks between `low` and `high`, which are positive.

    On an interval, gain at the left above loss at the right proves that the function rises
    throughout, and the reverse that it falls. What neither proves is halved, down to
    `_RESOLUTION`. The intervals in which the slope turns from up to down then hold the peaks,
    which `precise_parts`, the same functions to more digits, pin down.
    """
    rows = np.arange(len(low))
    # An end of the intervals is their positions, gains and losses there.
    left, right = [low, *parts(low, rows)], [high, *parts(high, rows)]
    rises_at_first = left[1] > left[2]
    found = []
    while len(rows):
        width, turning = right[0] / left[0], (left[1] > left[2]) & (right[1] <= right[2])
        half = np.sqrt(width)
        steep = right[2] * left[1] > half * right[1] * left[2]
        narrow = (width <= _RESOLUTION) | (turning & steep & (width <= _RESOLUTION_IF_STEEP))
        turns = np.flatnonzero(narrow & turning)
        found.append([each[turns] for each in (rows, *left, *right)])

        undecided = np.flatnonzero((left[1] <= right[2]) & (right[1] > left[2]) & ~narrow)
        if not len(undecided):
            break
        rows = rows[undecided]
        left, right = [each[undecided] for each in left], [each[undecided] for each in right]
        halfway = left[0] * half[undecided]
        middle = [halfway, *parts(halfway, rows)]
        rows = np.concatenate([rows, rows])
        left = [np.concatenate(pair) for pair in zip(left, middle, strict=True)]
        right = [np.concatenate(pair) for pair in zip(middle, right, strict=True)]

    rows, start, *at_start, end, gain, loss = map(np.concatenate, zip(*found, strict=True))
    # In logarithms the balance is nearly straight, so few steps are needed.
    origin = start / np.e
    logs = find_roots(
        lambda logs, at: _balance(*precise_parts(origin[at] * np.exp(logs), rows[at])),
        np.arange(len(rows)),
        (np.ones(len(rows)), np.log(end / origin)),
        (_balance(*at_start), _balance(gain, loss)),
        _PRECISION,
    )
    return Peaks(rows, origin * np.exp(logs), rises_at_first)


def _balance(gain: Floats, loss: Floats) -> Floats:
    return np.log((gain + 1e-100) / (loss + 1e-100))
