"""The rules of one kind that are worth trying for an item, and what each scores."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.draws import LONGEST_COVER, Draws
from lotwise.plant.terms import Stocking, Terms
from lotwise.stock.simulator import DAYS_OF_COVER, FIXED_LOT, Days, Rule, totals, within_limits

# In days of mean demand. Whole days are there because cost dips at them when demand is even.
_GAPS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12)
_GAP_GROWTH = 1.25
# A search aims at this share less shortage than the target allows, for its own draws' error.
_AIM = 0.03
_TARGET_WEIGHT = 1000.0
_ENDLESS_DAYS = 1000.0


class Scores(NamedTuple):
    score: Floats
    """The cost a day, and a steep penalty on any fill rate below the target."""
    cost: Floats
    fill: Floats


@dataclass(frozen=True)
class RuleSpace:
    """The rules to search. Each is a reorder level and a gap: its lot, or its top-up above that."""

    terms: Terms
    kind: int
    day: float
    """A day of mean demand, in the rule's unit."""
    step: float
    """Levels and gaps are multiples of this."""
    highest_level: float
    deviation: float
    """Of demand until the next review's lot arrives, in the rule's unit."""
    gaps: Floats

    @classmethod
    def of(cls, terms: Terms, kind: int, draws: Draws, sample: Days) -> Self:
        stocking, mean = terms.stocking, draws.mean
        window = stocking.lead_time + stocking.review_period
        sums = np.cumsum(sample.demand)
        sums = sums[window:] - sums[:-window]
        highest, deviation = 1.5 * max(float(sums.max()), mean * window), float(sums.std())
        highest = min(highest + mean * int(sample.until_review.max()), stocking.max_stock)
        widest = max(_longest_lot(terms, mean), min(sample.demand.max() / mean, LONGEST_COVER))
        gaps = [each for each in _GAPS if each < widest]
        while gaps[-1] < widest:
            gaps.append(min(round(gaps[-1] * _GAP_GROWTH + 0.6), widest))
        if kind == DAYS_OF_COVER:
            highest = max(highest / mean - stocking.lead_time, 2.0 * stocking.review_period)
            return cls(terms, kind, 1.0, 0.01, highest, deviation / mean, np.array(gaps, float))
        step = max(10.0 ** math.floor(math.log10(mean / 100)), float(draws.is_counted))
        quantities = np.unique(np.round(np.array(gaps) * mean / step)) * step
        return cls(terms, kind, mean, step, highest, deviation, quantities)

    def lowest_level(self, gaps: Floats) -> Floats:
        """Return the lowest reorder level for each gap. It is below 0 only with backorders."""
        return -gaps * (self.terms.stocking.backorders and self.kind != DAYS_OF_COVER)

    def snapped(self, levels: Floats, gaps: Floats) -> tuple[Floats, Floats]:
        step, least = self.step, 0.0
        if self.kind == FIXED_LOT:
            step = self.terms.stocking.lot_multiple or step
            least = within_limits(self.terms.stocking, step, 0.0)
        gaps = np.maximum(np.round(gaps / step) * step, least)
        levels = np.maximum(np.round(levels / self.step) * self.step, self.lowest_level(gaps))
        return levels, gaps

    def sizes(self, levels: Floats, gaps: Floats) -> Floats:
        return gaps if self.kind == FIXED_LOT else levels + gaps

    def rule(self, level: float, gap: float) -> Rule:
        size = gap if self.kind == FIXED_LOT else level + gap
        return Rule(self.kind, float(f"{level:.12g}") + 0.0, float(f"{size:.12g}"))

    def scores(self, days: Days, levels: Floats, gaps: Floats) -> Scores:
        stocking, costs, target = self.terms
        sums = totals(stocking, days, self.kind, levels, self.sizes(levels, gaps))
        count = len(days.demand) - days.warm_up
        cost, fill = sums.cost(costs) / count, 1 - sums.short / np.maximum(sums.demand, 1e-300)
        if target is None:
            return Scores(cost, cost, fill)
        unit = costs.waste + costs.holding + abs(costs.lost_sale) + costs.backorder
        at_stake = costs.setup + unit * sums.demand / count + 1e-9
        aim = (target + _AIM * (1 - target)) * attainable_fill(stocking, days)
        missed = np.maximum(aim - fill - 1e-9, 0)
        return Scores(cost + _TARGET_WEIGHT * at_stake * missed, cost, fill)


def attainable_fill(stocking: Stocking, days: Days) -> float:
    """Return the share of the demand that any rule could meet: that of the largest lot each time.

    A target counts only that. No lot, however large, serves a closed day on which all is stale.
    """
    endless = stocking._replace(max_stock=math.inf, backorders=False)
    lot = np.array([_ENDLESS_DAYS * max(float(days.demand.max()), 1.0)])
    sums = totals(endless, days, FIXED_LOT, np.array([1e300]), lot)
    return 1 - float(sums.short[0] / max(sums.demand[0], 1e-300))


def _longest_lot(terms: Terms, mean: float) -> float:
    """Return the largest lot worth trying, in days of demand, from the EOQ, life and limits."""
    stocking, costs, _ = terms
    holding = costs.holding + (1 - stocking.survival) * costs.waste
    if costs.backorder and holding:
        holding = 1 / (1 / holding + 1 / costs.backorder)
    economic = math.sqrt(2 * costs.setup / (holding * mean)) if holding else math.inf
    economic = economic if costs.setup else 0.0
    waits = LONGEST_COVER * stocking.backorders
    longest = min(2 * economic + 2 * stocking.review_period, 1.5 * stocking.life + 1 + waits)
    room = min(stocking.max_lot, stocking.max_stock) / mean
    return min(longest, max(room, 2.0), LONGEST_COVER)
