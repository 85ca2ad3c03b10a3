"""What is expected of an item's demand: from its sales, its `demand_rate` or its own forecast."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Bools, Floats, Ints, take
from lotwise.demand.customers import forecast_by_customer
from lotwise.demand.draws import Draws
from lotwise.demand.errors import BLOCK, Errors, accuracy_of, band_of, errors_of
from lotwise.demand.history import History
from lotwise.demand.lessons import Lessons
from lotwise.demand.lifts import Lifts, UnknownEvent, widened
from lotwise.demand.methods import GRAINS
from lotwise.demand.model import Model, fit
from lotwise.demand.ordinary import Ordinary
from lotwise.demand.special_days import EVENT
from lotwise.demand.spread import Spread
from lotwise.demand.weekdays import Borrowed, borrowed_by
from lotwise.plant.item import CheckedItem
from lotwise.plant.rows import Series
from lotwise.plant.terms import Stocking
from lotwise.plant.timeline import Timeline
from lotwise.schemas.forecast import ForecastAccuracy
from lotwise.schemas.plant_item import PlantItem

_DAYS_TO_OUTRANK_THE_RATE = 7
_DAYS_FOR_OWN_ERRORS = 56
SHORT_HISTORY = 28
# What a history too short to show its spread is assumed to have, and how many periods that weighs.
_ASSUMED_VARIATION, _ASSUMED_PERIODS = 0.5, 3
# The share of days with a sale below which demand is called intermittent.
_INTERMITTENT = 0.55
_NOTABLE_WEEKDAYS = 0.15
_FEWEST_ORDINARY_ERRORS = 28


class Forecast(NamedTuple):
    """By day, in the item's unit."""

    means: Floats
    lows: Floats
    highs: Floats
    bases: Floats
    """What is expected without special days."""
    effects: list[list[tuple[str, float]]]
    """What each special day's cause adds to that, by name."""


@dataclass(frozen=True)
class Outlook:
    """All that is known of one item's coming demand. Days are numbered as by `date.toordinal`."""

    item: PlantItem
    history: History
    """The item's own, as it was."""
    ordinary: Ordinary
    """What the model has learnt from. For a new item it begins with borrowed sales."""
    lifts: Lifts | None
    timeline: Timeline
    model: Model | None = None
    weekdays: Borrowed | None = None
    """The plant's, which the model includes."""
    is_like_counted: bool = False
    """Whether the item that it is like sells in whole units."""
    own: Series = field(default_factory=Series)
    sales: Series = field(default_factory=Series)
    """They tell each customer's share of the forecast."""

    @classmethod
    def of(
        cls,
        checked: CheckedItem,
        history: History,
        ordinary: Ordinary,
        lifts: Lifts | None,
        timeline: Timeline,
        lessons: Lessons,
        until: int,
    ) -> Self:
        """Fit a model if there are enough sales. The outlook covers the days before `until`."""
        item, grain, known = checked.fields, GRAINS[timeline.period], ordinary.known
        like = None if ordinary.borrowed or item.demand_rate is not None else checked.like
        if like and (rate := like.item.fields.demand_rate) is not None:
            item = item.model_copy(update={"demand_rate": rate * like.share})
        enough = len(known) * grain.days >= _DAYS_TO_OUTRANK_THE_RATE and known.any()
        if not (enough or (len(known) and item.demand_rate is None)):
            return cls(item, history, ordinary, lifts, timeline)
        horizon = max(timeline.period_of(until), 0) + grain.year
        model = fit(ordinary.sales, grain, horizon)._replace(sales=ordinary.drawn)
        weekdays = borrowed_by(model, lessons) if lessons.weekdays else None
        model = weekdays.blend(model) if weekdays else model
        lent = checked.like.item.series["sales"] if checked.like else Series()
        is_like_counted = not (lent.quantities[lent.days < timeline.first_day_of(0)] % 1).any()
        return cls(item, history, ordinary, lifts, timeline, model, weekdays, is_like_counted)

    def with_own(self, item: CheckedItem) -> Self:
        """Return the outlook with the planner's own forecast, and with the item's customers."""
        return replace(self, own=item.series["forecast"], sales=item.series["sales"])

    def days(self, count: int) -> Ints:
        """Return so many days from the timeline's `start_date`."""
        return self.timeline.start_date.toordinal() + np.arange(count)

    def forecast(self, count: int) -> Forecast:
        """Forecast the first `count` days, ignoring the item's own first and last day."""
        days = self.days(count)
        means, bases = self.means(days), self.bases(days)
        effects: list[list[tuple[str, float]]] = [[]] * count
        if self.lifts:
            effects = self.lifts.shares_on(days, self._computed(days), means - bases)
        low, high = self.band(days, means)
        return Forecast(means, low, high, bases, effects)

    def simulate(self, count: int, paths: int, rng: np.random.Generator) -> Floats:
        """Draw the demand of the first `count` days, at most four weeks of them.

        Returns a row for each of at least `paths` draws, or only one if demand is certain.
        """
        draws = Draws(self, Stocking(), int(self.days(1)[0]), np.ones(BLOCK, dtype=bool))
        if draws.is_certain or not draws.mean > 1e-12:
            return self.means(self.days(count))[None]
        return draws.first_days(count, paths, rng)

    @property
    def is_borrowed(self) -> bool:
        return self.ordinary.borrowed > 0

    @property
    def fields(self) -> set[str]:
        """The names of the item's fields that have an effect on this outlook."""
        fields = {"id", "name", "unit", "start_date", "end_date", "demand_distribution"}
        fields |= set() if self.model else {"demand_rate"}
        fields |= {"like_item_id", "like_share"} if self.is_borrowed or not self.model else set()
        if self.lifts and EVENT in self.lifts.special.occasions.kinds:
            has_prices = not np.isnan(self.lifts.special.occasions.prices).all()
            fields |= {"family_id", "price"} if has_prices else {"family_id"}
        return fields if self.item.demand_distribution == "poisson" else fields | {"demand_std"}

    @property
    def has_a_source(self) -> bool:
        return bool(self.model or self.item.demand_rate is not None or len(self.own.days))

    def method(self, days: Ints) -> str:
        named = np.isin(days, self.own.days) if len(self.own.days) else np.zeros(1, dtype=bool)
        if named.all() or not (self.model or self.item.demand_rate is not None):
            return "own"
        parts = ["demand_rate"]
        if self.model and not self.ordinary.known.any():
            parts = ["level"]
        elif self.model:
            method, gamma, season = self.model.choice
            selling = (self.ordinary.known[-self.model.grain.year :] > 0).mean()
            parts = ["intermittent" if selling < _INTERMITTENT else "level"]
            has_weekdays = gamma or np.ptp(self.model.factors[-1]) > _NOTABLE_WEEKDAYS
            followed = {"trend": method.trend, "weekday": has_weekdays, "season": season}
            followed["like_item"] = self.is_borrowed
            parts += [name for name, is_followed in followed.items() if is_followed]
        kinds = self.lifts.kinds_on(days) if self.lifts else set()
        parts += ["holidays"] * bool(kinds - {EVENT}) + ["events"] * (EVENT in kinds)
        return " + ".join([*parts, "own"] if named.any() else parts)

    def ahead(self, days: Ints) -> Ints:
        """Return how many periods after the history each day lies, counting from 0."""
        return np.maximum(self.timeline.periods_of(days), 0)

    def means(self, days: Ints) -> Floats:
        """Return the expected demand on these consecutive days, even if it is not sold then."""
        return self.shared_out(days, ())[0]

    def _computed(self, days: Ints) -> Floats:
        """Return the demand without special days, and without the planner's own forecast."""
        if self.model:
            return self.model.forecast(np.array(len(self.model.sales)), self.ahead(days))
        return np.full(len(days), self.item.demand_rate or 0.0)

    def bases(self, days: Ints) -> Floats:
        """Return the `means` as they would be without special days."""
        return (replace(self, lifts=None) if self.lifts else self).means(days)

    def doubts(self, days: Ints) -> Floats:
        """Return what special days add to each day's standard deviation, as a share of its mean."""
        is_certain = self.item.demand_std == 0 or not (self.model or self.has_stated_spread)
        return self.lifts.doubts_on(days) if self.lifts and not is_certain else np.zeros(len(days))

    def unknown_on(self, days: Ints, is_sold: Bools) -> list[UnknownEvent]:
        """Return the events and holidays that the forecast cannot allow for, the earliest first.

        Days that the planner's own forecast names, or on which nothing is sold, do not count.
        """
        found = []
        for each in self.lifts.unknown_on(days) if self.lifts and self.has_a_source else ():
            own = each.days[is_sold[each.days - days[0]] & ~np.isin(each.days, self.own.days)]
            found += [each._replace(days=own)] if len(own) else []
        return sorted(found, key=lambda each: int(each.days[0]))

    def shared_out(
        self, days: Ints, customers: Collection[int]
    ) -> tuple[Floats, dict[int, Floats]]:
        """Return `means`, and the part of them that each of these customers is expected to buy."""
        means = self._computed(days)
        if self.lifts:
            means = self.lifts.applied(days, means)
        if customers or self.own.labels.any():
            return forecast_by_customer(means, days, self.sales, self.own, customers)
        if len(self.own.days):
            own = self.own.by_day(int(days[0]), len(days))
            means = np.where(np.isnan(own), means, own)
        return means, {}

    @property
    def names_customers(self) -> bool:
        return bool(self.sales.labels.any() or self.own.labels.any())

    @cached_property
    def errors(self) -> Errors:
        """Those of days without an event, if there are enough. An event adds its own doubt."""
        assert self.model
        errors = errors_of(self.model)
        is_ordinary = ~self.ordinary.has_event[errors.periods]
        return take(errors, is_ordinary) if is_ordinary.sum() >= _FEWEST_ORDINARY_ERRORS else errors

    @property
    def accuracy(self) -> ForecastAccuracy | None:
        """Of the days whose figure is what the item really sold."""
        if not self.model:
            return None
        if not (self.ordinary.is_restated.any() or self.ordinary.borrowed):
            return accuracy_of(self.model, self.errors)
        is_real = ~self.ordinary.is_restated
        is_real[: self.ordinary.borrowed] = False
        model = self.model._replace(sales=np.where(is_real, self.model.sales, np.nan))
        return accuracy_of(model, errors_of(model))

    @property
    def has_stated_spread(self) -> bool:
        return self.item.demand_std is not None or self.item.demand_distribution == "poisson"

    @property
    def has_own_errors(self) -> bool:
        """Whether draws come from the item's past errors. Otherwise they come from `spread`."""
        stated = self.has_stated_spread or self.item.demand_distribution
        daily = self.model and self.timeline.period == "day"
        return bool(daily and not stated and len(self.ordinary.known) >= _DAYS_FOR_OWN_ERRORS)

    @cached_property
    def is_counted(self) -> bool:
        """Whether demand comes in whole units."""
        if self.item.demand_distribution or self.item.demand_std is not None or not self.model:
            return self.item.demand_distribution in ("poisson", "negative_binomial")
        if not len(self.history.sold):
            return self.is_like_counted
        sold = self.history.sold * self.timeline.lengths(np.arange(-len(self.history.sold), 0))
        return bool(np.abs(sold - sold.round()).max() < 1e-6)

    def spread(self, mean: float) -> Spread:
        """Return the distribution of a day's demand around forecasts of about this mean."""
        item, distribution = self.item, self.item.demand_distribution or "gamma"
        dispersion, level_error = 0.0, 0.0
        if distribution == "poisson":
            return Spread(1.0, distribution)
        if item.demand_std is not None:
            usual = mean if self.model else item.demand_rate or mean
            dispersion = item.demand_std**2 / usual if usual > 0 else 0.0
        elif self.model and (level := self.ordinary.known[-self.model.grain.year :].mean()) > 0:
            misses, days = self.errors.sold - self.errors.expected, self.model.grain.days
            assumed = _ASSUMED_PERIODS * (_ASSUMED_VARIATION * level) ** 2 / days
            variance = (misses @ misses + assumed) / (len(misses) + _ASSUMED_PERIODS)
            dispersion = float(variance * days / level)
            periods = min(len(self.ordinary.known), max(SHORT_HISTORY / days, 4))
            level_error = min(math.sqrt(variance / periods) / level, 1.0)
        return Spread(max(dispersion, distribution != "gamma"), distribution, level_error)

    def band(self, days: Ints, means: Floats) -> Floats:
        """Return a row of lows and one of highs for these days. The mean always lies between."""
        if self.model and self.has_own_errors:
            low, high = band_of(self.model, self.errors, means, self.ahead(days))
        else:
            low, high = self.spread(float(means.mean())).band(means)
        band = np.array([np.clip(low, 0, means), np.maximum(high, means)])
        return widened(band, means, self.doubts(days))
