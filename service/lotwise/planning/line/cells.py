"""The range of basic periods, cut into cells, with the best that each item can hope for in each."""

import math
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.planning.line.members import LEVELS, SLACK, Members

MULTIPLES = (2.0 ** np.arange(LEVELS))[:, None]
_CELLS_AN_OCTAVE = 6
_MOST_CELLS = 240
_FINEST_CUT = 32
_PRICE_STEPS = 12


class Cells(NamedTuple):
    """The cell is the last axis. Before it come the item and its level, where there are any."""

    low: Floats
    high: Floats
    value: Floats
    """The highest within the cell; −∞ if the level breaks a limit or cannot fit."""
    share: Floats
    """The least part of a basic period that the set-up and run take."""
    price: Floats
    """What the whole of the line's time is worth, if it is scarce."""
    bound: Floats
    """No timetable with its period in the cell has a higher value."""

    def take(self, which: Ints | Bools) -> "Cells":
        return Cells(*(each[..., which] for each in self))

    @property
    def span(self) -> tuple[float, float]:
        return float(self.low.min()), float(self.high.max())

    @property
    def net_value(self) -> Floats:
        """Less the price of the time taken."""
        return self.value - self.price * self.share / MULTIPLES


def coarse_cells(members: Members) -> Cells:
    low, high = members.window
    count = min(1 + int(_CELLS_AN_OCTAVE * math.log2(high / low)), _MOST_CELLS)
    edges = np.geomspace(low, high, count + 1)
    return _tabulated(members, edges[:-1], edges[1:])


def finer_cells(members: Members, cells: Cells) -> Cells:
    parts = min(max(_MOST_CELLS // len(cells.low), 1), _FINEST_CUT)
    edges = np.geomspace(cells.low, cells.high, parts + 1, axis=1)
    return _tabulated(members, edges[:, :-1].ravel(), edges[:, 1:].ravel())


def _tabulated(members: Members, low: Floats, high: Floats) -> Cells:
    region = members.region
    shortest = np.maximum((MULTIPLES * low).ravel(), region.low[:, None])
    longest = np.minimum((MULTIPLES * high).ravel(), region.high[:, None])
    if (region.step > 0).any():
        step = region.step[:, None]
        shortest = np.where(step > 0, np.ceil(shortest / step * (1 - SLACK)) * step, shortest)
        longest = np.where(step > 0, np.floor(longest / step * (1 + SLACK)) * step, longest)
    allowed = shortest <= longest * (1 + SLACK)
    longest = np.maximum(longest, shortest)

    value = np.fmax(members.value(shortest), members.value(longest))
    rows, peaks = members.peaks.rows, members.peaks.positions[:, None]
    holds_peak = (shortest[rows] <= peaks) & (peaks <= longest[rows])
    np.maximum.at(value, rows, np.where(holds_peak, members.peak_values[:, None], -np.inf))
    # Spoilage makes the run a larger part of a longer cycle; the set-up is a smaller one.
    load = members.setup_time[:, None] / longest + members.run_time(shortest) / shortest

    shape = (members.count, LEVELS, len(low))
    share = load.reshape(shape) * MULTIPLES
    allowed = allowed.reshape(shape) & (share <= 1 + SLACK)
    value = np.where(allowed, np.fmax(value.reshape(shape), -1e250), -np.inf)
    return _bounded(low, high, value, np.where(allowed, share, 2 * MULTIPLES), members.scale)


def _bounded(low: Floats, high: Floats, value: Floats, share: Floats, scale: float) -> Cells:
    """Any price on the line's time gives a bound. The best just keeps the line from overfilling."""
    load = share / MULTIPLES
    cheap, dear = np.full(len(low), 1e-6 * scale), np.full(len(low), 1e6 * scale)
    for _ in range(_PRICE_STEPS):
        price = np.sqrt(cheap) * np.sqrt(dear)
        chosen = (value - price * load).argmax(axis=1)[:, None]
        overfull = np.take_along_axis(load, chosen, 1).sum(axis=(0, 1)) > 1
        cheap, dear = np.where(overfull, price, cheap), np.where(overfull, dear, price)

    def bound_at(price: Floats | float) -> Floats:
        net = value - price * load
        best = net.max(axis=1)
        # Some item runs in every period.
        least_loss = np.fmin.reduce(best - net[:, 0], axis=0)
        return np.asarray(np.fmax(best.sum(axis=0) - least_loss + price * (1 + SLACK), -np.inf))

    fits = load.min(axis=1).sum(axis=0) <= 1 + SLACK
    bound = np.where(fits, np.minimum(bound_at(0.0), bound_at(dear)), -np.inf)
    return Cells(low, high, value, share, dear, bound)
