"""An item with its dated demand: how stock moves, and what a run earns."""

import math
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, take
from lotwise.errors import invalid
from lotwise.messages import field
from lotwise.schemas.schedule import ScheduleRequest
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.model import horizons
from lotwise.steady.model.parameters import Parameters, parameters_of
from lotwise.steady.model.profit import Quantities, Weights, annuity, priced
from lotwise.steady.model.timeline import Timeline

SLACK = 1e-10
"""Quantities and times this close, relative to their size, differ by rounding alone."""
_MOST_SPOILAGE = 20_000
_MOST_INFLATION = 10
# Beyond this exp overflows. A stock that had to last so long counts as out of reach.
_LONGEST_DECAY = 500.0


class Run(NamedTuple):
    boundary: int
    lot: float


class ScheduleProblem:
    def __init__(self, request: ScheduleRequest) -> None:
        self.batch = batch = Batch.of([request.item], request.units)
        self.item: Parameters = take(parameters_of(batch.columns), np.array(0))
        self.decay = float(self.item.process.decay)
        self.output = self.given("production_rate", math.inf)
        self.instant = self.output == math.inf
        self.opening_stock = request.opening_stock

        survival, net_interest = _survival(request, batch), float(self.item.net_interest)
        end = min(len(request.demand) * request.period, survival.end)
        self.end = min(end, horizons.FADED / net_interest) if net_interest > 0 else end
        _check_pace(batch, self.decay * self.end, -net_interest * self.end)
        self.count = math.ceil(self.end / request.period * (1 - 1e-14))
        """Of the periods that begin before the horizon has surely ended."""
        self.times = np.append(np.arange(self.count) * request.period, self.end)
        self.rates = np.array(request.demand[: self.count]) / request.period
        self.timeline = Timeline(self.times, survival, net_interest, self.decay)

        lengths = np.diff(self.times)
        self.kept = np.exp(-self.decay * lengths)
        self.drawn = self.rates * self.built_up(lengths)
        """What each period's demand takes from the stock at its end."""
        self.opening_left = self._opening_left()
        """At each boundary, if nothing were made. Negative once it has run out."""
        sold = self.timeline.gradually(np.arange(self.count), self.rates, lengths)
        self._still_to_sell, self._demand_left = (
            np.cumsum(np.asarray(each)[::-1])[::-1] for each in (sold.made, sold.left)
        )

    def given(self, field: str, otherwise: float) -> float:
        return float(self.batch[field][0]) if self.batch.has(field)[0] else otherwise

    @property
    def learns(self) -> bool:
        return bool(self.item.unit_cost.learnt or self.item.setup_cost.learnt)

    def built_up(self, duration: Floats) -> Floats:
        """What remains of an inflow of one a unit of time."""
        return annuity(np.asarray(self.decay), duration)

    def growth(self, duration: Floats) -> Floats:
        """What must be in store now for one unit to remain then."""
        return np.exp(np.minimum(self.decay * duration, _LONGEST_DECAY))

    def needs(self, boundaries: Ints, periods: int | None = None) -> Floats:
        """The stock that lasts from each of these to each boundary after the first of them.

        Only the demand of the first `periods` periods counts, if that is given.
        """
        later = np.arange(boundaries[0], self.count)
        ahead = self.times[later + 1] - self.times[boundaries, None]
        counts = (ahead > 0) & (later < (periods or self.count))
        needed = counts * self.drawn[later] * self.growth(ahead)
        if self.decay * self.end > _LONGEST_DECAY:
            needed[(self.decay * ahead > _LONGEST_DECAY) & (needed > 0)] = np.inf
        return np.cumsum(needed, axis=1)

    def lot_for(self, worth: Floats) -> Floats:
        """The lot that adds this much to the level."""
        if self.instant:
            return worth
        return self.output * np.log1p(self.decay * np.maximum(worth, 0) / self.output) / self.decay

    def worth_of(self, lot: Floats) -> Floats:
        if self.instant:
            return lot
        spoilage = np.minimum(self.decay * lot / self.output, _LONGEST_DECAY)
        return self.output * np.expm1(spoilage) / self.decay

    def weights(self, number: Ints | int) -> Weights:
        """For the time from the start of this run, counted from 1, to the start of the next."""
        item = self.item
        return Weights(
            1.0, np.exp(-item.unit_learning * number), np.exp(-item.setup_learning * number)
        )

    def flows_of(self, boundary: Ints | int, lot: Floats) -> Quantities:
        timeline = self.timeline
        if self.instant:
            flows = timeline.at_once(boundary, lot)
        else:
            flows = timeline.gradually(boundary, self.output, lot / self.output)
        return flows._replace(set_ups=timeline.at_once(boundary, np.ones(())).made)

    def repricing(self, boundary: Ints | int, stock: Floats | float, number: Ints | int) -> Floats:
        """What starting this run adds where prices follow the unit cost, which it lowers."""
        left = self.timeline.at_once(boundary, np.asarray(stock)).left - self._demand_left[boundary]
        ahead = Quantities(delivered=self._still_to_sell[boundary], left=left)
        drop = self.weights(number).unit - self.weights(number - 1).unit
        return priced(self.item, ahead, Weights(0.0, drop, 0.0)).profit

    def gain(self, boundary: Ints | int, stock: Floats, lot: Floats, number: Ints | int) -> Floats:
        """What a run adds. A schedule's expected profit is the sum of these and a constant."""
        own = priced(self.item, self.flows_of(boundary, lot), self.weights(number)).profit
        return own + self.repricing(boundary, stock, number) if self.item.unit_cost.learnt else own

    def unit_cost(self, boundary: Ints | int, number: Ints | int) -> Floats:
        """Of making one more unit at a boundary and keeping it to the end."""
        flows = self.timeline.at_once(boundary, np.ones(()))
        return -priced(self.item, flows, self.weights(number)).profit

    def _opening_left(self) -> Floats:
        stock = [self.opening_stock]
        for kept, drawn in zip(self.kept.tolist(), self.drawn.tolist(), strict=True):
            left = stock[-1] * kept - drawn
            stock.append(-1.0 if stock[-1] < 0 or left < -SLACK * drawn else max(left, 0.0))
        return np.array(stock)


def _survival(request: ScheduleRequest, batch: Batch) -> horizons.Survival:
    if request.horizon:
        parameters = request.horizon.model_dump(exclude_none=True)
        survival: horizons.Survival = getattr(horizons, parameters.pop("distribution"))(
            **parameters
        )
        return survival
    mean = float(batch["mean_horizon"][0])
    return horizons.fixed() if math.isnan(mean) else horizons.exponential(mean)


def _check_pace(batch: Batch, spoilage: float, inflation: float) -> None:
    if spoilage > _MOST_SPOILAGE:
        name = "deterioration_rate"
        words = (
            "At {given} hardly any stock outlasts a period. Check its unit, or use shorter periods."
        )
    elif inflation > _MOST_INFLATION:
        name = "inflation_rate" if batch["inflation_rate"][0] > 0 else "discount_rate"
        words = (
            "At {given}, net of interest, money grows more than 20,000-fold during the schedule. "
            "Check {unit}."
        )
    else:
        return
    unit = field(f"units.{name}")
    raise invalid(f"/item/{name}", "too_large", words, given=batch.quote(name, 0), unit=unit)
