"""An item's history as it would have been without holidays, events, price cuts or shortages."""

from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.demand.special_days import EVENT, HOLIDAY
from lotwise.demand.survey import Survey

LEAST_LIFT = 0.3
"""A day that is lowered by more says too little about ordinary ones."""
_MILD_HOLIDAY = 0.3


class Ordinary(NamedTuple):
    """By period, in units a day, with NaN where nothing is known."""

    sales: Floats
    """What the forecast learns from."""
    drawn: Floats
    """What its errors are measured on. A sold-out day has a draw of its demand, not the mean."""
    has_event: Bools
    is_restated: Bools
    """Whether the figure is an estimate, and not what was sold."""
    borrowed: int = 0
    """How many of the first periods are another item's."""
    is_price_new: bool = False
    """Whether the sales are restated at a price that has only just been cut."""

    @classmethod
    def of(cls, sales: Floats) -> Self:
        """Return sales that were all ordinary."""
        return cls(sales, sales, np.zeros(len(sales), bool), np.zeros(len(sales), bool))

    @classmethod
    def without_causes(cls, survey: Survey, factors: Floats, elasticity: float) -> Self:
        """Divide the demand by its lifts. `factors` are those of the survey's occasions."""
        lifts = survey.lifts_of(factors) * np.exp(elasticity * survey.prices.lasting)
        is_unlike_its_weekday = survey.has(HOLIDAY) & (abs(lifts - 1) > _MILD_HOLIDAY)
        lifts[(lifts < LEAST_LIFT) | is_unlike_its_weekday] = np.nan
        is_restated = (lifts != 1) | (survey.demand != survey.drawn) | survey.is_extra
        sales, drawn = (
            np.where(survey.is_extra, 0, it / lifts) for it in (survey.demand, survey.drawn)
        )
        is_price_new = survey.prices.is_new and elasticity < 0
        return cls(sales, drawn, survey.has(EVENT), is_restated, is_price_new=is_price_new)

    @property
    def known(self) -> Floats:
        known: Floats = self.sales[~np.isnan(self.sales)]
        return known
