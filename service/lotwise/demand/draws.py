"""Long runs of days on which to try rules: the coming four weeks, over and over, with errors."""

import math
from typing import TYPE_CHECKING

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.demand.errors import BLOCK, blocks_of
from lotwise.demand.lifts import shocks
from lotwise.plant.lines import reviews
from lotwise.plant.terms import Stocking
from lotwise.stock.simulator import Days

if TYPE_CHECKING:
    from lotwise.demand.outlook import Outlook

LONGEST_COVER = 366


def days_needed(stocking: Stocking) -> int:
    """Return how many days, from the first, an item's forecast must cover for its draws."""
    return stocking.lead_time + max(min(stocking.life, LONGEST_COVER), BLOCK)


class Draws:
    def __init__(
        self, outlook: "Outlook", stocking: Stocking, first_day: int, is_open: Bools
    ) -> None:
        """Prepare the draws. `is_open` marks the open days of the four weeks from `first_day`."""
        self._stocking, self._is_open = stocking, is_open
        # What is decided now serves the days after the lead time.
        days = first_day + stocking.lead_time // 7 * 7 + np.arange(BLOCK)
        self._means = outlook.means(days)
        self.mean = float(self._means.mean())
        only_own = not outlook.model and outlook.item.demand_rate is None
        self.unnamed_days = int((days > outlook.own.days.max(initial=0)).sum()) * only_own
        """Those after the end of a forecast of the plant's own, where nothing else is known."""
        self._spread, self._blocks = outlook.spread(self.mean), None
        if outlook.model and outlook.has_own_errors and self.mean > 0:
            self._blocks = blocks_of(outlook.model, self._means, int(outlook.ahead(days)[0]))
        self._doubts = outlook.doubts(days)
        self.is_certain = not (self._blocks or self._spread.dispersion or self._doubts.any())
        self.is_counted = outlook.is_counted
        ahead = np.arange(BLOCK)[:, None] + np.arange(days_needed(stocking))
        self._forecast = self._means[ahead % BLOCK]

    def days(self, count: int, rng: np.random.Generator, *, follows_forecast: bool) -> Days:
        """Draw at least `count` days, plus a warm-up. Each past block is drawn equally often."""
        stocking = self._stocking
        warm_up = math.ceil((2 * stocking.lead_time + 1) / BLOCK)
        demand, order = self._drawn(warm_up, math.ceil(count / BLOCK), BLOCK, rng)
        demand, scale = demand.ravel(), None
        if self._blocks and follows_forecast:
            scale = self._blocks.revision[order].ravel()
        return Days(
            demand,
            reviews(np.resize(self._is_open, len(demand)), stocking.review_period),
            np.ones(len(demand)) if scale is None else scale,
            self._forecast,
            opening_stock=self._opening_stock(),
            warm_up=warm_up * BLOCK,
        )

    def first_days(self, days: int, draws: int, rng: np.random.Generator) -> Floats:
        """Return a row for each of at least so many draws of the first `days`, up to four weeks."""
        return self._drawn(0, draws, days, rng)[0]

    def _drawn(
        self, warm_up: int, rows: int, days: int, rng: np.random.Generator
    ) -> tuple[Floats, Ints]:
        """Return rows of demand for the first days of a block, and the past block of each."""
        if self._blocks:
            past = len(self._blocks.demand)
            order = rng.permutation(math.ceil(rows / past) * past) % past
            order = np.concatenate([rng.integers(past, size=warm_up), order])
            demand = self._blocks.demand[order, :days] * self._shocks(len(order), days, rng)
        else:
            order = np.zeros(0, dtype=np.intp)
            means = self._means[:days] * self._shocks(warm_up + rows, days, rng)
            demand = self._spread.draw(means, rng)
        return np.floor(demand + rng.random(demand.shape)) if self.is_counted else demand, order

    def _shocks(self, rows: int, days: int, rng: np.random.Generator) -> Floats:
        """Draw how far special days miss their effect. Those of one row all miss the same way."""
        if not self._doubts.any():
            return np.ones((rows, days))
        return shocks(self._doubts[:days], rng.normal(size=(rows, 1)))

    def _opening_stock(self) -> float:
        stock = min(self.mean * self._stocking.lead_time, self._stocking.max_stock)
        return float(round(stock)) if self.is_counted else stock
