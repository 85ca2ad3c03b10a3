"""What is expected of an item's demand: from its sales, its `demand_rate` or its own forecast."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.demand.customers import forecast_by_customer
from lotwise.demand.errors import Errors, band_of, errors_of
from lotwise.demand.history import History
from lotwise.demand.methods import GRAINS
from lotwise.demand.model import Model, fit
from lotwise.demand.spread import Spread
from lotwise.plant.item import CheckedItem
from lotwise.plant.rows import Series
from lotwise.plant.timeline import Timeline
from lotwise.schemas.plant_item import PlantItem

_DAYS_TO_OUTRANK_THE_RATE = 7
_DAYS_FOR_OWN_ERRORS = 56
SHORT_HISTORY = 28
# What a history too short to show its spread is assumed to have, and how many periods that weighs.
_ASSUMED_VARIATION, _ASSUMED_PERIODS = 0.5, 3
# The share of days with a sale below which demand is called intermittent.
_INTERMITTENT = 0.55


@dataclass(frozen=True)
class Outlook:
    """All that is known of one item's coming demand. Days are numbered as by `date.toordinal`."""

    item: PlantItem
    history: History
    timeline: Timeline
    own: Series
    model: Model | None
    sales: Series = field(default_factory=Series)
    """They tell each customer's share of the forecast."""

    @classmethod
    def of(
        cls, item: PlantItem, history: History, timeline: Timeline, own: Series, until: int
    ) -> "Outlook":
        """Fit a model if there are enough sales. The outlook covers the days before `until`."""
        grain, known = GRAINS[timeline.period], history.known
        enough = len(known) * grain.days >= _DAYS_TO_OUTRANK_THE_RATE and known.any()
        if not (enough or (len(known) and item.demand_rate is None)):
            return cls(item, history, timeline, own, None)
        horizon = max(int(timeline.periods_of(np.array([until]))[0]), 0) + grain.year
        return cls(item, history, timeline, own, fit(history.taught, grain, horizon))

    @classmethod
    def for_item(cls, item: CheckedItem, timeline: Timeline, until: int) -> "Outlook":
        """Fit an outlook to all of an item's sales, and note which of its fields that uses."""
        history = History.of(item.series["sales"], timeline, item.warnings)
        outlook = cls.of(item.fields, history, timeline, item.series["forecast"], until)
        item.used |= outlook.fields
        return replace(outlook, sales=item.series["sales"])

    @property
    def fields(self) -> set[str]:
        """The names of the item's fields that have an effect on this outlook."""
        fields = {"id", "name", "unit", "end_date", "demand_distribution"}
        fields |= set() if self.model else {"demand_rate"}
        return fields if self.item.demand_distribution == "poisson" else fields | {"demand_std"}

    @property
    def has_a_source(self) -> bool:
        return bool(self.model or self.item.demand_rate is not None or len(self.own.days))

    def method(self, days: Ints) -> str:
        named = np.isin(days, self.own.days) if len(self.own.days) else np.zeros(1, dtype=bool)
        if named.all() or not (self.model or self.item.demand_rate is not None):
            return "own"
        parts = ["demand_rate"]
        if self.model and not self.history.known.any():
            parts = ["level"]
        elif self.model:
            method, gamma, season = self.model.choice
            selling = (self.history.known[-self.model.grain.year :] > 0).mean()
            parts = ["intermittent" if selling < _INTERMITTENT else "level"]
            followed = {"trend": method.trend, "weekday": gamma, "season": season}
            parts += [name for name, is_followed in followed.items() if is_followed]
        return " + ".join([*parts, "own"] if named.any() else parts)

    def ahead(self, days: Ints) -> Ints:
        """Return how many periods after the history each day lies, counting from 0."""
        return np.maximum(self.timeline.periods_of(days), 0)

    def means(self, days: Ints) -> Floats:
        """Return the expected demand on these consecutive days, ignoring the item's `end_date`."""
        return self.shared_out(days, ())[0]

    def shared_out(
        self, days: Ints, customers: Collection[int]
    ) -> tuple[Floats, dict[int, Floats]]:
        """Return `means`, and the part of them that each of these customers is expected to buy."""
        means = np.full(len(days), self.item.demand_rate or 0.0)
        if self.model:
            means = self.model.forecast(np.array(len(self.model.sales)), self.ahead(days))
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
        assert self.model
        return errors_of(self.model)

    @property
    def has_stated_spread(self) -> bool:
        return self.item.demand_std is not None or self.item.demand_distribution == "poisson"

    @property
    def has_own_errors(self) -> bool:
        """Whether draws come from the item's past errors. Otherwise they come from `spread`."""
        stated = self.has_stated_spread or self.item.demand_distribution
        daily = self.model and self.timeline.period == "day"
        return bool(daily and not stated and len(self.history.known) >= _DAYS_FOR_OWN_ERRORS)

    @cached_property
    def is_counted(self) -> bool:
        """Whether demand comes in whole units."""
        if self.item.demand_distribution or self.item.demand_std is not None or not self.model:
            return self.item.demand_distribution in ("poisson", "negative_binomial")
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
        elif self.model and (level := self.history.known[-self.model.grain.year :].mean()) > 0:
            misses, days = self.errors.sold - self.errors.expected, self.model.grain.days
            assumed = _ASSUMED_PERIODS * (_ASSUMED_VARIATION * level) ** 2 / days
            variance = (misses @ misses + assumed) / (len(misses) + _ASSUMED_PERIODS)
            dispersion = float(variance * days / level)
            periods = min(len(self.history.known), max(SHORT_HISTORY / days, 4))
            level_error = min(math.sqrt(variance / periods) / level, 1.0)
        return Spread(max(dispersion, distribution != "gamma"), distribution, level_error)

    def band(self, days: Ints, means: Floats) -> Floats:
        """Return a row of lows and one of highs for these days. The mean always lies between."""
        if self.model and self.has_own_errors:
            low, high = band_of(self.model, self.errors, means, self.ahead(days))
        else:
            low, high = self.spread(float(means.mean())).band(means)
        return np.array([np.clip(low, 0, means), np.maximum(high, means)])
