"""The days of an item's backtest, and what was known on each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.demand.draws import days_needed
from lotwise.demand.history import History, Timeline
from lotwise.demand.outlook import Outlook
from lotwise.errors import invalid
from lotwise.planner.rules.policy import check_target
from lotwise.plant.lines import Lines, reviews
from lotwise.plant.records import ItemRecords, Notes, Series
from lotwise.schemas.backtest import BacktestSettings
from lotwise.stock.simulator import Days, Rule, Totals, ledger
from lotwise.stock.terms import Terms, terms_of

RECENT_DAYS = 182
_NO_FORECAST = np.zeros((1, 1))


@dataclass(frozen=True)
class Replay:
    """Days count from 0, which is `from_date`."""

    records: ItemRecords
    history: History
    terms: Terms
    lines: Lines
    first: int
    count: int
    refit_days: int
    seed: int
    ahead: int = 0
    """How many days each morning's forecast must have, if that is more than a rule needs."""

    @classmethod
    def of(
        cls,
        records: ItemRecords,
        timeline: Timeline,
        lines: Lines,
        settings: BacktestSettings,
        from_date: date,
        notes: Notes,
    ) -> Self:
        """It raises what keeps the item from being replayed."""
        history = History.of(records.sales, timeline, notes.warnings)
        if not len(history.sold):
            words = "It has no sales to replay. Check that its id is written as in the sales."
            raise invalid("/sales", "required", words)
        terms = terms_of(records.item, notes.warnings, backorders=False)
        check_target(terms, is_certain=False)
        lines.check_family(records.item)
        assert timeline.last_sale
        assert settings.seed is not None
        first, count = from_date.toordinal(), (timeline.last_sale - from_date).days + 1
        return cls(records, history, terms, lines, first, count, settings.refit_days, settings.seed)

    def known_on(self, day: int) -> History:
        return self.history.before(self.count - day)

    def moments(self, day: int) -> tuple[float, float]:
        """The mean and the standard deviation of recent sales; before any, the item's own."""
        known, item = self.known_on(day), self.records.item
        recent = History(known.sold[-RECENT_DAYS:], known.taught[-RECENT_DAYS:]).known
        if known.sold.any() and len(recent):
            return float(recent.mean()), float(recent.std())
        return item.demand_rate or 0.0, item.demand_std or 0.0

    def lead_demand(self, day: int) -> float:
        return self.moments(day)[0] * (self.terms.stocking.lead_time + 1)

    def outlook(self, day: int) -> Outlook:
        if day not in self._outlooks:
            today = self.first + day
            timeline = Timeline(
                period="day",
                start_date=date.fromordinal(today),
                last_sale=date.fromordinal(today - 1),
            )
            until = today + self.refit_days + max(days_needed(self.terms.stocking), self.ahead)
            item, known = self.records.item, self.known_on(day)
            self._outlooks[day] = Outlook.of(item, known, timeline, Series(), until)
        return self._outlooks[day]

    @cached_property
    def _outlooks(self) -> dict[int, Outlook]:
        return {}

    def is_open(self, day: int, count: int) -> Bools:
        return self.lines.open_days(self.records.item, self.first + day, count)

    def sales(self, day: int, count: int) -> Floats:
        """0 before the first sale."""
        sold = np.concatenate([np.zeros(self.count - min(day, 0)), self.history.sold])
        return sold[len(sold) - self.count + day :][:count].copy()

    @cached_property
    def days(self) -> Days:
        # The calendar is known ahead, so the last review knows when the next would be.
        until = reviews(self.is_open(0, self.count + 400), self.terms.stocking.review_period)
        demand, ones = self.sales(0, self.count), np.ones(self.count)
        return Days(demand, until[: self.count], ones, _NO_FORECAST, self.lead_demand(0))

    @property
    def refits(self) -> range:
        return range(0, self.count, self.refit_days)

    def periods(self, also: Iterable[int]) -> Iterable[tuple[int, int]]:
        """From each refit, and from these further days, to the next."""
        return pairwise([*sorted({*self.refits, *also}), self.count])

    def of_lots(self, lots: Series) -> Totals:
        made = np.nan_to_num(lots.by_day(self.first, self.count))
        return ledger(self.terms.stocking, self.days._replace(decided=made), Rule())

    def run(self, fit: Callable[[int, int], tuple[Rule, Days]], also: Iterable[int] = ()) -> Totals:
        """`fit` gives the rule from one refit to the next, and `days` as that rule sees them.

        It is `also` called on these days.
        """
        entries = Totals(*np.zeros((len(Totals._fields), 0)))
        for start, end in self.periods(also):
            rule, days = fit(start, end)
            days = days._replace(demand=days.demand[:end], decided=entries.made.copy())
            entries = ledger(self.terms.stocking, days, rule)
        return entries
