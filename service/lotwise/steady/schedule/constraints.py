"""What the limits allow a run."""

import math

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.schemas.schedule import ScheduleRequest
from lotwise.steady.inputs.batch import BY_UNIT
from lotwise.steady.model.parameters import or_zero
from lotwise.steady.schedule.problem import SLACK, ScheduleProblem


class Constraints:
    def __init__(self, problem: ScheduleProblem, request: ScheduleRequest) -> None:
        self.problem = problem
        self.multiple = problem.given("lot_multiple", 0.0)
        self.setup_time = problem.given("setup_time", 0.0)
        self.max_stock = problem.given("max_stock", math.inf)
        self.min_lot = float(self.rounded_up(np.array(problem.given("min_lot", 0.0))))
        batch = problem.batch
        self.life = problem.given("shelf_life", math.inf) - float(
            or_zero(batch["min_remaining_life"])[0]
        )
        self._by_unit = bool(batch[BY_UNIT][0] == 1) and not problem.instant
        self.max_lot = self.rounded_down(
            np.minimum(self._can_make(request), problem.given("max_lot", math.inf))
        )
        """For a run from each boundary; 0 where none can start."""
        self.max_lot[self.max_lot < self.min_lot * (1 - SLACK)] = 0.0

        self.fresh_until_sold = self._sold_within_life(problem.times)
        """The most at each boundary that demand would clear before it expires."""
        dated_by_lot = np.where(self._by_unit, np.inf, self.fresh_until_sold)
        self.max_level = np.minimum(dated_by_lot, self.max_stock if problem.instant else np.inf)
        # Stock can touch a limit only where demand changes, or where it does one life later.
        expiring = problem.times - self.life if self._by_unit else problem.times[:0]
        self._checks = np.union1d(problem.times, expiring[expiring > 0])
        self._ceilings = self._ceiling(self._checks)

    def rounded_up(self, lot: Floats) -> Floats:
        return (
            np.ceil(lot / self.multiple * (1 - SLACK) - SLACK) * self.multiple
            if self.multiple
            else lot
        )

    def rounded_down(self, lot: Floats) -> Floats:
        return np.floor(lot / self.multiple * (1 + SLACK)) * self.multiple if self.multiple else lot

    @property
    def smallest_lot(self) -> float:
        return max(self.min_lot, self.multiple)

    def periods_within_reach(self) -> int:
        """How many periods' demand could be met if the line made all it can, all the time."""
        problem, stock = self.problem, self.problem.opening_stock
        added = (
            self.max_lot * problem.kept
            if problem.instant
            else problem.output * problem.built_up(np.diff(problem.times))
        )
        for period in range(problem.count):
            stock = stock * problem.kept[period] + added[period] - problem.drawn[period]
            if stock < -SLACK * problem.drawn[: period + 1].sum():
                return period
        return problem.count

    def free_at(self, boundary: int, lot: Floats) -> Ints:
        """The first boundary at which the next run can start, or the last of all."""
        problem = self.problem
        busy = (lot / problem.output + self.setup_time) * (1 - SLACK)
        after = np.searchsorted(problem.times[boundary + 1 :] - problem.times[boundary], busy)
        return np.minimum(boundary + 1 + after, problem.count)

    def stock_range(self, boundary: int, lot: Floats, periods: int) -> tuple[Floats, Floats]:
        """The opening stocks with which a run neither falls behind demand nor overfills the store.

        Falling behind counts in the first `periods` periods only.
        """
        problem = self.problem
        if problem.instant:
            return np.zeros_like(lot), np.full_like(lot, np.inf)
        start = problem.times[boundary]
        run_time = np.minimum(lot / problem.output, problem.end - start)
        first, last = np.searchsorted(
            self._checks, [start, start + run_time.max(initial=0.0)], "right"
        )
        checks = self._checks[first - 1 : last]
        ahead = checks - start
        period = np.searchsorted(problem.times[:-1], checks, "right") - 1
        surplus = problem.output - problem.rates[period] * (period < periods)
        # All of these are what the stock at the start would have to be.
        steps = surplus[:-1] * problem.built_up(np.diff(checks)) * problem.growth(ahead[1:])
        gained = np.append(0.0, np.cumsum(steps))
        least = np.maximum.accumulate(-gained)
        most = np.minimum.accumulate(
            self._ceilings[first - 1 : last] * (1 + SLACK) * problem.growth(ahead) - gained
        )

        at = np.searchsorted(ahead, run_time, "right") - 1
        growth = problem.growth(run_time)
        at_end = gained[at] + surplus[at] * problem.built_up(run_time - ahead[at]) * growth
        ceiling = self._ceiling(start + run_time) * (1 + SLACK) * growth
        return np.maximum(least[at], -at_end), np.minimum(most[at], ceiling - at_end)

    def allows(self, boundary: int, stock: Floats, lot: Floats, periods: int) -> Bools:
        """`lot` must be a multiple, and at least `min_lot`."""
        least, most = self.stock_range(boundary, np.minimum(lot, self.max_lot[boundary]), periods)
        level, noise = stock + self.problem.worth_of(lot), SLACK * (stock + lot)
        return np.asarray(
            (lot <= self.max_lot[boundary] * (1 + SLACK))
            & (level <= self.max_level[boundary] * (1 + SLACK))
            & (stock >= least - noise)
            & (stock <= most + noise)
        )

    def _ceiling(self, times: Floats) -> Floats:
        # What is made just before the last such moment must still be sold.
        ends_later = np.where(times > 0, 1 + SLACK, 1 - SLACK)
        fresh = self._sold_within_life(times, ends_later) if self._by_unit else np.inf
        return np.minimum(np.full_like(times, self.max_stock), fresh)

    def _sold_within_life(self, times: Floats, leeway: Floats | float = 1 - SLACK) -> Floats:
        """Infinite where the schedule ends first."""
        problem, total = self.problem, np.zeros_like(times)
        expiry = times + self.life
        in_time = expiry < problem.end * leeway
        # Backwards from each expiry, a period at a time.
        clock = np.where(in_time, np.minimum(expiry, problem.end), times)
        period = np.maximum(np.searchsorted(problem.times, clock) - 1, 0)
        while (clock > times).any():
            earlier = np.maximum(problem.times[period], times)
            total += problem.rates[period] * problem.built_up(clock - earlier)
            total = np.minimum(total * problem.growth(clock - earlier), 1e80)
            clock, period = earlier, np.maximum(period - 1, 0)
        return np.where(in_time, total, np.inf)

    def _can_make(self, request: ScheduleRequest) -> Floats:
        """A run must end within the forecast, though the horizon may cut it short.

        It goes on into the next period only from one in which the line may run throughout.
        """
        problem = self.problem
        lots = request.capacity or [math.inf] * len(request.demand)
        if not problem.instant:
            whole, onward, limits, lots = problem.output * request.period, 0.0, lots, []
            for limit in reversed(limits):
                onward = whole + onward if limit >= whole * (1 - SLACK) else limit
                lots.append(onward)
            lots.reverse()
        return np.array(lots[: problem.count])
