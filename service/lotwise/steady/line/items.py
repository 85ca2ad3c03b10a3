"""The items of a line, as functions of their cycle times."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, take
from lotwise.steady.cycle.exact import find_optimum, peaks_within, search_window
from lotwise.steady.cycle.objective import Crisp
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.model import folded
from lotwise.steady.model.cycle import NO_SHORTAGE, cycle_of
from lotwise.steady.model.parameters import or_zero

LEVELS = 9
"""Multiples are 1, 2, 4 … 256."""
SLACK = 1e-12
"""Times this close, relative to their size, differ by rounding alone."""


class Arrangement(NamedTuple):
    levels: Ints
    offsets: Ints

    @property
    def multiples(self) -> Ints:
        return 1 << self.levels

    def normalised(self) -> "Arrangement":
        """Periods are joined until some item runs in each, which can only give more room."""
        lowest = self.levels.min()
        return Arrangement(self.levels - lowest, self.offsets >> lowest)

    def periods(self) -> Floats:
        """A row for each basic period, with 1 for the items that run in it."""
        numbers = np.arange(self.multiples.max())[:, None]
        return np.asarray(numbers % self.multiples == self.offsets, dtype=float)


class LineItems:
    """Methods take cycle times with a row for each item, and answer in the same shape."""

    def __init__(self, problem: CycleProblem) -> None:
        self.count = len(problem.batch)
        objective, self.region = Crisp(problem.folded), problem.region()
        self._item = take(problem.folded, np.arange(self.count)[:, None])
        self.setup_time = or_zero(problem.batch["setup_time"])
        self.margin = float(problem.folded.margin.sum())
        """What `value` leaves out of the line's profit rate."""

        alone = find_optimum(objective, self.region)
        self.shortest, self.longest = search_window(objective, self.region)
        self.best_cycle = np.clip(alone.size, self.shortest, self.longest)
        self.best_value = alone.value
        self.peaks = peaks_within(objective, self.region)
        self.peak_values = objective.value(self.peaks.rows, self.peaks.positions, None)
        self.scale = float(np.abs(alone.value).sum() + objective.magnitude().sum()) or 1.0
        """The size of the amounts that are at stake."""
        self.window = self._window()

    def value(self, cycle_times: Floats) -> Floats:
        return folded.varying_profit(self._item, cycle_times)

    def slope(self, cycle_times: Floats) -> Floats:
        return folded.slope(self._item, cycle_times)

    def run_time(self, cycle_times: Floats) -> Floats:
        return cycle_of(self._item.process, cycle_times, NO_SHORTAGE).build_time

    def busy_time(self, cycle_times: Floats) -> Floats:
        return self.setup_time[:, None] + self.run_time(cycle_times)

    def period_step(self, multiples: Ints) -> float:
        """What B must be a multiple of for every `cycle_step` to hold; 0 if there is none."""
        stepped = self.region.step > 0
        if not stepped.any():
            return 0.0
        steps = self.region.step[stepped]
        ratios = [
            Fraction(step / steps[0]).limit_denominator(10**6) / multiple
            for step, multiple in set(zip(steps.tolist(), multiples[stepped].tolist(), strict=True))
        ]
        common = math.lcm(*(each.numerator for each in ratios))
        return float(steps[0] * min(common, 10**100) / math.gcd(*(r.denominator for r in ratios)))

    def _window(self) -> tuple[float, float]:
        """The basic periods worth trying. B is the cycle of some item, and no cycle is shorter."""
        region = self.region
        low = max(self.shortest.min(), region.low.max() / 2 ** (LEVELS - 1), self.setup_time.max())
        # A nearly full line needs long cycles to find the time for its set-ups.
        roomy = 10 * self.setup_time.sum() / (1 - region.process.load.sum())
        high = min(
            region.high.min(),
            max(
                self.longest.max(),
                roomy,
                1000 * self.period_step(np.ones(self.count, dtype=np.intp)),
            ),
        )
        return float(min(low, high)), float(high)
