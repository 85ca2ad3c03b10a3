"""The days of an item's backtest, and what was known on each."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from lotwise.arrays import Bools, Floats, take
from lotwise.demand.draws import days_needed
from lotwise.demand.history import History
from lotwise.demand.lessons import Lessons
from lotwise.demand.outlook import Outlook
from lotwise.demand.plant_model import PlantModel
from lotwise.errors import invalid
from lotwise.operate.backtests.tally import Contest
from lotwise.planner.rules.policy import check_target
from lotwise.plant.item import CheckedItem
from lotwise.plant.lines import Lines, reviews
from lotwise.plant.plant import Plant
from lotwise.plant.rows import Series
from lotwise.plant.timeline import Timeline
from lotwise.schemas.backtest import BacktestSettings
from lotwise.stock.ledger import Totals
from lotwise.stock.simulator import Days, Rule, ledger

RECENT_DAYS = 182
_FEWEST_DAYS_BETWEEN_LESSONS = 7
_NO_FORECAST = np.zeros((1, 1))


def model_on(plant: Plant, day: date) -> PlantModel:
    """Fit the plant's model to what was known on a past morning."""
    return PlantModel.fit(plant.items, _morning_of(day), plant.country)


def lessons_by_day(plant: Plant, from_date: date, refit_days: int) -> dict[int, Lessons]:
    """Return the plant's lessons as they were at the refits, but not more often than weekly."""
    assert plant.timeline.last_sale
    step = math.ceil(_FEWEST_DAYS_BETWEEN_LESSONS / refit_days) * refit_days
    days = range(0, (plant.timeline.last_sale - from_date).days + 1, step)
    return {day: model_on(plant, from_date + timedelta(day)).lessons for day in days}


def _morning_of(day: date) -> Timeline:
    return Timeline(period="day", start_date=day, last_sale=day - timedelta(1))


@dataclass(frozen=True)
class Replay:
    """One item's replayed days, which count from 0, the backtest's `from_date`."""

    item: CheckedItem
    history: History
    lines: Lines
    first: int
    count: int
    refit_days: int
    seed: int
    lessons: Mapping[int, Lessons]
    """What the plant's items had learnt from each other by day 0, and by some later days."""

    @classmethod
    def of(
        cls,
        item: CheckedItem,
        timeline: Timeline,
        lines: Lines,
        settings: BacktestSettings,
        contest: Contest,
    ) -> Self:
        """Prepare an item's replay, and raise whatever keeps it from being replayed."""
        history = History.of(item, timeline, item.warnings)
        if not len(history.sold):
            words = "It has no sales to replay. Check that its id is written as in the sales."
            raise invalid("/sales", "required", words)
        check_target(item.terms, is_certain=False)
        lines.family_of(item.fields)
        assert timeline.last_sale
        assert settings.seed is not None
        days = contest.from_date.toordinal(), (timeline.last_sale - contest.from_date).days + 1
        return cls(item, history, lines, *days, settings.refit_days, settings.seed, contest.lessons)

    def known_on(self, day: int) -> History:
        return self.history.before(self.count - day)

    def moments(self, day: int) -> tuple[float, float]:
        """Return the mean and standard deviation of recent sales; before any, the item's own."""
        known, item = self.known_on(day), self.item.fields
        recent = take(known, slice(-RECENT_DAYS, None)).known
        if known.sold.any() and len(recent):
            return float(recent.mean()), float(recent.std())
        return item.demand_rate or 0.0, item.demand_std or 0.0

    def lead_demand(self, day: int) -> float:
        return self.moments(day)[0] * (self.item.terms.stocking.lead_time + 1)

    def outlook(self, day: int) -> Outlook:
        """Return the outlook that a rule is fitted to on this day."""
        if day not in self._outlooks:
            learnt_on = max(each for each in self.lessons if each <= day)
            lessons = self.lessons[learnt_on].later_by(day - learnt_on)
            model = PlantModel(_morning_of(date.fromordinal(self.first + day)), lessons)
            days = self.refit_days + days_needed(self.item.terms.stocking)
            self._outlooks[day] = model.from_sales(self.item, self.known_on(day), days)
        return self._outlooks[day]

    @cached_property
    def _outlooks(self) -> dict[int, Outlook]:
        return {}

    def is_open(self, day: int, count: int) -> Bools:
        return self.lines.open_days(self.item.fields, self.first + day, count)

    def sales(self, day: int, count: int) -> Floats:
        """Return the sales of `count` days from this one; 0 before the first sale."""
        sold = np.concatenate([np.zeros(self.count - min(day, 0)), self.history.sold])
        return sold[len(sold) - self.count + day :][:count].copy()

    @cached_property
    def days(self) -> Days:
        # The calendar is known ahead, so the last review knows when the next would be.
        until = reviews(self.is_open(0, self.count + 400), self.item.terms.stocking.review_period)
        demand, ones = self.sales(0, self.count), np.ones(self.count)
        return Days(demand, until[: self.count], ones, _NO_FORECAST, self.lead_demand(0))

    @property
    def refits(self) -> range:
        return range(0, self.count, self.refit_days)

    def periods(self, also: Iterable[int]) -> Iterable[tuple[int, int]]:
        """Return the stretches from each refit, and from each day in `also`, to the next."""
        return pairwise([*sorted({*self.refits, *also}), self.count])

    def of_lots(self, lots: Series) -> Totals:
        made = np.nan_to_num(lots.by_day(self.first, self.count))
        return ledger(self.item.terms.stocking, self.days._replace(decided=made), Rule())

    def run(self, fit: Callable[[int, int], tuple[Rule, Days]], also: Iterable[int] = ()) -> Totals:
        """Replay a rule stretch by stretch, keeping what it decided in the earlier ones.

        `fit(start, end)` returns the rule for one stretch, and the days as that rule sees them.
        """
        entries = Totals(*np.zeros((len(Totals._fields), 0)))
        for start, end in self.periods(also):
            rule, days = fit(start, end)
            days = days._replace(demand=days.demand[:end], decided=entries.made.copy())
            entries = ledger(self.item.terms.stocking, days, rule)
        return entries
