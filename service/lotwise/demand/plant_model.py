"""One model of demand for all items of a plant. This is the way into the package.

    sales = level × weekday × season × the factors of holidays, events and price

The factors are learnt from all items together. Each item's sales are divided by them, and what is
left is smoothed.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np

from lotwise.arrays import take
from lotwise.demand.effects import Effects, Evidence, effects_of, learn
from lotwise.demand.history import History
from lotwise.demand.idle_days import Extras
from lotwise.demand.launch import with_borrowed
from lotwise.demand.lessons import Lessons
from lotwise.demand.lifts import Lifts
from lotwise.demand.ordinary import Ordinary
from lotwise.demand.outlook import Outlook
from lotwise.demand.prices import Elasticity, plant_elasticity
from lotwise.demand.special_days import SpecialDays
from lotwise.demand.survey import Survey
from lotwise.demand.weekdays import PlantWeekdays
from lotwise.errors import InvalidRequestError
from lotwise.plant.events import Event
from lotwise.plant.item import CheckedItem
from lotwise.plant.item_ids import plain_id
from lotwise.plant.labels import label_key
from lotwise.plant.timeline import Timeline


@dataclass(frozen=True)
class PlantModel:
    """As in statsforecast, `fit` learns from all series, and `forward` applies that to one.

    The sales (y) and the events and prices (X), past and future, are those of each `CheckedItem`.
    Only the `lessons` pass from one item to another, so items can be answered in any order or part.

    Example:
        model = PlantModel.fit(plant.items, plant.timeline, plant.country)
        outlook = model.forward(plant.by_id["Y100"], 28)
        outlook.forecast(28).means       # 28 days, in the item's unit
        outlook.simulate(7, 400, rng)    # at least 400 rows of 7 days
    """

    timeline: Timeline
    lessons: Lessons

    @classmethod
    def fit(cls, items: Iterable[CheckedItem], timeline: Timeline, country: str | None) -> Self:
        """Learn what the items share, from their sales up to the end of the timeline's history."""
        lessons = Lessons(country=country if timeline.period == "day" else None)
        model, weekdays = cls(timeline, lessons), PlantWeekdays()
        evidence, elasticities = list[Evidence](), list[Elasticity]()
        prices = defaultdict[int, list[float]](list)
        # The order of the item list must not show, even in the last digit.
        for item in sorted((it for it in items if not it.fault), key=lambda each: each.id):
            # An item whose sales are refused says so when it is forecast.
            with suppress(InvalidRequestError):
                if not (history := History.of(item, timeline, [])).known.any():
                    continue
                if not (survey := model._survey(item, history, item.events, 0)):
                    weekdays.add(history.taught)
                    continue
                weekdays.add(np.where(survey.is_special, np.nan, survey.demand))
                own = _evidence(item, survey)
                evidence.append(take(own, own.usual > 0))
                elasticities.append(survey.elasticity)
                for key, usual in survey.prices.usual.items():
                    prices[key].append(usual)
        if any(len(each.keys) for each in evidence):
            lessons.stages, lessons.like_weekend = learn(evidence)
        lessons.elasticity = plant_elasticity(elasticities)
        lessons.usual_prices = {key: float(np.mean(each)) for key, each in prices.items()}
        if timeline.period == "day":
            lessons.weekdays = weekdays.factors()
            lessons.weekday_trust = weekdays.trust(lessons.weekdays)
        return model

    def forward(self, item: CheckedItem, days: int) -> Outlook:
        """Fit an item's outlook for so many days from the timeline's `start_date`.

        It has the item's own forecast, and its customers' shares. What is odd about its sales is
        added to its warnings, and the fields that had an effect are noted as used.
        """
        history = History.of(item, self.timeline, item.warnings)
        outlook = self.from_sales(item, history, days).with_own(item)
        item.used |= outlook.fields
        return outlook

    def from_sales(self, item: CheckedItem, history: History, days: int) -> Outlook:
        """Like `forward`, but from this history alone, and without a note on the item."""
        own = history, item.events, 0
        taught, events, borrowed = with_borrowed(item, history, self.timeline) or own
        end = self.timeline.start_date.toordinal() + days
        ordinary, lifts = Ordinary.of(taught.taught), None
        if survey := self._survey(item, taught, events, end):
            occasions, lessons = survey.special.occasions, self.lessons
            effects = Effects(np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))
            if len(occasions.keys):
                effects = effects_of(occasions, _evidence(item, survey), lessons)
            elasticity = survey.elasticity.beside(lessons.elasticity)
            changes = survey.prices.of_occasions(occasions, effects.is_known, lessons.usual_prices)
            extras = Extras.of(
                survey.special, survey.demand, survey.is_idle, self.timeline.first_day_of(0)
            )
            lifts = Lifts.of(survey.special, effects, np.exp(elasticity * changes), extras)
            ordinary = Ordinary.without_causes(survey, effects.factors, elasticity)
        ordinary = ordinary._replace(borrowed=borrowed)
        return Outlook.of(item, history, ordinary, lifts, self.timeline, self.lessons, end)

    def _survey(
        self, item: CheckedItem, history: History, events: Sequence[Event], end: int
    ) -> Survey | None:
        """Survey an item, with its special days before `end`. None if nothing moves its demand."""
        timeline, country = self.timeline, self.lessons.country
        if not (country or events or history.sold_out.any() or (history.prices > 0).any()):
            return None
        first, after = timeline.first_day_of(-len(history.sold)), timeline.first_day_of(0)
        special = SpecialDays.of(events, country, first, max(end, after))
        return Survey(history, special, timeline, item.fields.price)


def _evidence(item: CheckedItem, survey: Survey) -> Evidence:
    whose = (
        label_key({"item": item.id}),
        label_key({"family": plain_id(item.fields.family_id or "")}),
    )
    return Evidence.of(*whose, survey.special.occasions, survey.findings())
