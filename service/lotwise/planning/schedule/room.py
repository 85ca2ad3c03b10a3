"""What the limits allow a run."""

import math

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.model.parameters import or_zero
from lotwise.planning.batch import BY_UNIT
from lotwise.planning.schedule.forecast import SLACK, Forecast


class Room:
    def __init__(self, forecast: Forecast, capacity: list[float] | None) -> None:
        self.forecast = forecast
        self.multiple = forecast.given("lot_multiple", 0.0)
        self.setup_time = forecast.given("setup_time", 0.0)
        self.max_stock = forecast.given("max_stock", math.inf)
        self.min_lot = float(self.rounded_up(np.array(forecast.given("min_lot", 0.0))))
        batch = forecast.batch
        self.life = forecast.given("shelf_life", math.inf) - float(
            or_zero(batch["min_remaining_life"])[0]
        )
        self._by_unit = bool(batch[BY_UNIT][0] == 1) and not forecast.instant
        self.max_lot = self.rounded_down(
            np.minimum(self._can_make(capacity), forecast.given("max_lot", math.inf))
        )
        """For a run from each boundary; 0 where none can start."""
        self.max_lot[self.max_lot < self.min_lot * (1 - SLACK)] = 0.0

        self.fresh_until_sold = self._sold_within_life(forecast.times)
        """The most at each boundary that demand would clear before it expires."""
        dated_by_lot = math.inf if self._by_unit else self.fresh_until_sold
        self.max_level = (
            np.minimum(dated_by_lot, self.max_stock if forecast.instant else math.inf)
            + 0 * forecast.times
        )
        # Stock can touch a limit only where demand changes, or where it does one life later.
        expiring = forecast.times - self.life if self._by_unit else forecast.times[:0]
        self._checks = np.union1d(forecast.times, expiring[expiring > 0])
        self._ceilings = self._ceiling(self._checks)

    def rounded_up(self, lot: Floats) -> Floats:
        return (
            np.ceil(lot / self.multiple * (1 - SLACK) - SLACK) * self.multiple
            if self.multiple
            else lot
        )

    def rounded_down(self, lot: Floats) -> Floats:
        return np.floor(lot / self.multiple * (1 + SLACK)) * self.multiple if self.multiple else lot

    def free_at(self, boundary: int, lot: Floats) -> Ints:
        """The first boundary at which the next run can start, or the last of all."""
        forecast = self.forecast
        busy = (lot / forecast.output + self.setup_time) * (1 - SLACK)
        after = np.searchsorted(forecast.times[boundary + 1 :] - forecast.times[boundary], busy)
        return np.minimum(boundary + 1 + after, forecast.count)

    def stock_range(self, boundary: int, lot: Floats, periods: int) -> tuple[Floats, Floats]:
        """The opening stocks with which a run neither falls behind demand nor overfills the store.

        Falling behind counts in the first `periods` periods only.
        """
        forecast = self.forecast
        if forecast.instant:
            return np.zeros_like(lot), np.full_like(lot, np.inf)
        start, run_time = forecast.times[boundary], lot / forecast.output
        first, last = np.searchsorted(
            self._checks, [start, start + run_time.max(initial=0.0)], "right"
        )
        checks = self._checks[first - 1 : last]
        ahead, period = (
            checks - start,
            np.minimum(np.searchsorted(forecast.times, checks, "right"), forecast.count) - 1,
        )
        surplus = forecast.output - forecast.rates[period] * (period < periods)
        # All of these are what the stock at the start would have to be.
        steps = surplus[:-1] * forecast.built_up(np.diff(checks)) * forecast.growth(ahead[1:])
        gained = np.append(0.0, np.cumsum(steps))
        least = np.maximum.accumulate(-gained)
        most = np.minimum.accumulate(
            self._ceilings[first - 1 : last] * (1 + SLACK) * forecast.growth(ahead) - gained
        )

        at = np.searchsorted(ahead, run_time, "right") - 1
        growth = forecast.growth(run_time)
        at_end = gained[at] + surplus[at] * forecast.built_up(run_time - ahead[at]) * growth
        ceiling = self._ceiling(start + run_time) * (1 + SLACK) * growth
        return np.maximum(least[at], -at_end), np.minimum(most[at], ceiling - at_end)

    def allows(self, boundary: int, stock: Floats, lot: Floats, periods: int) -> Bools:
        """`lot` must be a multiple, and at least `min_lot`."""
        least, most = self.stock_range(boundary, np.minimum(lot, self.max_lot[boundary]), periods)
        level, noise = stock + self.forecast.worth_of(lot), SLACK * (stock + lot)
        return np.asarray(
            (lot <= self.max_lot[boundary] * (1 + SLACK))
            & (level <= self.max_level[boundary] * (1 + SLACK))
            & (stock >= least - noise)
            & (stock <= most + noise)
        )

    def _ceiling(self, times: Floats) -> Floats:
        fresh = self._sold_within_life(times) if self._by_unit else np.inf
        return np.minimum(np.full_like(times, self.max_stock), fresh)

    def _sold_within_life(self, times: Floats) -> Floats:
        """Infinite where the schedule ends first."""
        forecast, total = self.forecast, np.zeros_like(times)
        expiry = times + self.life
        in_time = expiry < forecast.end * (1 - SLACK)
        # Backwards from each expiry, a period at a time.
        clock = np.where(in_time, expiry, times)
        period = np.maximum(np.searchsorted(forecast.times, clock) - 1, 0)
        while (clock > times).any():
            earlier = np.maximum(forecast.times[period], times)
            total += forecast.rates[period] * forecast.built_up(clock - earlier)
            total = np.minimum(total * forecast.growth(clock - earlier), 1e80)
            clock, period = earlier, np.maximum(period - 1, 0)
        return np.where(in_time, total, np.inf)

    def _can_make(self, capacity: list[float] | None) -> Floats:
        """A run goes on into the next period only from one in which the line may run throughout."""
        forecast = self.forecast
        limits = (
            np.array(capacity[: forecast.count]) if capacity else np.full(forecast.count, np.inf)
        )
        if forecast.instant:
            return limits
        full, onward, lots = forecast.output * np.diff(forecast.times), 0.0, []
        for limit, whole in zip(limits[::-1].tolist(), full[::-1].tolist(), strict=True):
            onward = whole + onward if limit >= whole * (1 - SLACK) else limit
            lots.append(onward)
        return np.array(lots[::-1])
