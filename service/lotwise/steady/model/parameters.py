"""An item's fields, turned into the model's parameters."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from lotwise.arrays import Bools, Floats

Columns: TypeAlias = Mapping[str, Floats]
"""An array for each numeric field of an item, in base units, with NaN for left out."""

# Stand-ins for zero, far below any input, so that the general formulas give the limits at
# θ = 0, ρ = 0 and P = ∞ to the last digit with no special cases.
_NO_RATE = 1e-120
_NO_LOAD = 1e-100


class Process(NamedTuple):
    """What shapes the stock curve."""

    demand: Floats
    """D."""
    load: Floats
    """D/P."""
    spare: Floats
    """1 − D/P, kept apart since P can be close to D."""
    decay: Floats
    """θ."""

    @property
    def instant(self) -> Bools:
        """Whether the lot arrives at once."""
        return self.load <= _NO_LOAD

    @property
    def spoils(self) -> Bools:
        return self.decay > _NO_RATE


class Amount(NamedTuple):
    """An amount of money that is fixed + learnt·exp(−k·j) in cycle j."""

    fixed: Floats
    learnt: Floats


class Parameters(NamedTuple):
    process: Process
    net_interest: Floats
    """R = r − i."""
    hazard: Floats
    """λ."""
    discount: Floats
    """ρ = R + λ: money due at time t is worth exp(−ρt) of its amount."""
    unit_cost: Amount
    price: Amount
    salvage: Amount
    unit_learning: Floats
    """γ, which applies to the three amounts above."""
    setup_cost: Amount
    setup_learning: Floats
    """β."""
    holding_cost: Floats
    backorder_cost: Floats

    @property
    def has_present_value(self) -> Bools:
        """Whether ρ > 0. Otherwise only profit per unit of time is finite."""
        return self.discount > _NO_RATE


def or_zero(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values)


def net_discount(columns: Columns) -> Floats:
    """ρ = r − i + λ, and exactly 0 where only rounding would decide its sign.

    >>> show(net_discount(FIELDS))
    0.06
    """
    interest, inflation = or_zero(columns["discount_rate"]), or_zero(columns["inflation_rate"])
    hazard = or_zero(1 / columns["mean_horizon"])
    total = interest - inflation + hazard
    noise = 1e-12 * (np.abs(interest) + np.abs(inflation) + hazard)
    return np.where(np.abs(total) < noise, 0.0, total)


def process_of(columns: Columns) -> Process:
    """D, D/P, 1 − D/P and θ.

    >>> show(*process_of(FIELDS))
    20 0.8 0.2 0.1
    """
    demand, production = columns["demand_rate"], columns["production_rate"]
    # Converting units can leave P a rounding error to either side of an equal D.
    spare = np.fmin((production - demand) / production, 1.0)
    return Process(
        demand=demand,
        load=np.minimum(np.fmax(demand / production, _NO_LOAD), 1.0),
        spare=np.where(spare < 1e-15, 0.0, spare),
        decay=np.fmax(columns["deterioration_rate"], _NO_RATE),
    )


def parameters_of(columns: Columns) -> Parameters:
    """A unit of cycle j costs p0·exp(−γj), and sells for m0 times that.

    >>> show(parameters_of(FIELDS).price.learnt)
    7.2
    """

    def given(field: str) -> Floats:
        return or_zero(columns[field])

    full_cost, unit_learning = columns["unit_cost"], given("unit_cost_learning")
    floor = np.where(unit_learning > 0, given("unit_cost_floor"), full_cost)
    unit_cost = Amount(floor, full_cost - floor)

    def priced(fixed_field: str, ratio_field: str) -> Amount:
        ratio = given(ratio_field)
        return Amount(given(fixed_field) + ratio * unit_cost.fixed, ratio * unit_cost.learnt)

    extra, setup_learning = given("setup_cost_extra"), given("setup_learning")
    learnt_setup = np.where(setup_learning > 0, extra, 0.0)
    return Parameters(
        process=process_of(columns),
        net_interest=given("discount_rate") - given("inflation_rate"),
        hazard=or_zero(1 / columns["mean_horizon"]),
        discount=np.maximum(net_discount(columns), _NO_RATE),
        unit_cost=unit_cost,
        price=priced("price", "price_ratio"),
        salvage=priced("salvage_price", "salvage_ratio"),
        unit_learning=unit_learning,
        setup_cost=Amount(given("setup_cost") + (extra - learnt_setup), learnt_setup),
        setup_learning=setup_learning,
        holding_cost=given("holding_cost") + given("holding_rate") * full_cost,
        backorder_cost=given("backorder_cost"),
    )
