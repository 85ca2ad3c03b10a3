"""Makes the `Problem` of a plan, with the penalties that guide its search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.expected import ItemDemand
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.safety_stock import exposure, implied_shortage_cost
from lotwise.planner.search.annealing import lot_cost_of
from lotwise.planner.settings import PENALTIES
from lotwise.plant.item import CheckedItem
from lotwise.plant.plant import Plant
from lotwise.plant.state import State
from lotwise.plant.terms import Stocking
from lotwise.stock.problem import Material, Penalties, Problem, Product

_LEAST_SURVIVAL = 1e-6
_LEAST_VALUE = 1e-3
"""An order is delivered even if its item has no price and no cost."""


@dataclass(frozen=True)
class Layout:
    """The inputs of one production plan. The items to plan are those that `demand` names."""

    plant: Plant
    state: State
    demand: Mapping[str, ItemDemand]
    decisions: Decisions

    def problem(self, days: int, horizon: int, *, minds_changes: bool = False) -> Problem:
        """Return the problem of `horizon` days, of which the first `days` are shown."""
        problem = replace(self.over(horizon), look_ahead=horizon - days)
        if not (minds_changes and self.decisions.previous_days):
            return problem
        return problem.with_penalties(
            lambda _, each: {"change": PENALTIES.change * lot_cost_of(problem, each)}
        )

    def over(self, days: int) -> Problem:
        """Return the problem of exactly so many days."""
        plant, first = self.plant, self.state.date.toordinal()
        products = [self._product(plant.by_id[name], days) for name in self.demand]
        lines = plant.lines.over(first, days)
        return Problem(days, products, lines, plant.lines.families, self.materials(days))

    def materials(self, days: int) -> dict[str, Material]:
        return {name: self._material(name, days) for name in self.plant.materials.rows}

    def recipe(self, name: str, days: int) -> dict[str, Floats]:
        return self.plant.materials.amounts(name, self.state.date.toordinal(), days)

    def _product(self, item: CheckedItem, days: int) -> Product:
        (stocking, costs, _), demand = item.terms, self.demand[item.id].quantities[:days]
        floor = self._safety_stock(item, days)
        return Product(
            item.id,
            stocking._replace(survival=max(stocking.survival, _LEAST_SURVIVAL)),
            costs,
            demand,
            floor,
            np.full(days, stocking.max_stock),
            self.state.supply(item.id),
            self.decisions.routes(item, days),
            self.plant.lines.family_of(item.fields),
            self.recipe(item.id, days),
            self.demand[item.id].ordered(days),
            (item.fields.unit_cost or 0.0) + costs.margin or _LEAST_VALUE,
            np.zeros(days),
            _penalties(item, demand, floor),
        )

    def _safety_stock(self, item: CheckedItem, days: int) -> Floats:
        """Return the planner's own safety stock by day, or else a share of the forecast at risk."""
        first, demand = self.state.date.toordinal(), self.demand[item.id]
        if (own := item.fields.safety_stock) is not None:
            return np.where(first + np.arange(days) <= item.last_day, own, 0.0)
        if not demand.safety_share:
            return np.zeros(days)
        forecast, is_open = (
            demand.forecast[:days],
            self.plant.lines.open_days(item.fields, first, days),
        )
        at_risk = exposure(forecast, is_open, item.terms.stocking.lead_time)
        return demand.safety_share * at_risk * (forecast > 0)

    def _material(self, name: str, days: int) -> Material:
        materials = self.plant.materials
        row = materials.rows[name]
        return Material(
            np.full(days, math.inf if row.daily_limit is None else row.daily_limit),
            row.batch_size or 0.0,
            row.batch_cost or 0.0,
            row.unit_cost or 0.0,
            self.recipe(name, days),
            materials.stocking[name] if name in self.state.stock else Stocking(),
            self.state.supply(name),
        )


def _penalties(item: CheckedItem, demand: Floats, floor: Floats) -> Penalties:
    stocking, costs, _ = item.terms
    implied = implied_shortage_cost(item.terms, float(demand.mean()))
    worth = max(costs.lost_sale, implied or -math.inf)
    # Safety stock that lasts only a day is kept at the price of wasting it.
    keeping = costs.holding + costs.waste * max(1 / stocking.life, 1 - stocking.survival)
    needed = 1.0 if item.fields.safety_stock else PENALTIES.safety_stock_needed
    below_floor = max(needed * worth, PENALTIES.safety_stock_margin * keeping)
    expiry = costs.waste * _chance_of_expiry(item, demand, floor)
    return Penalties(
        below_floor=below_floor if floor.any() or item.fields.safety_stock else 0.0,
        shortage=worth - costs.lost_sale,
        last_day=min(expiry, PENALTIES.likeliest_expiry * max(worth, 0.0)),
    )


def _chance_of_expiry(item: CheckedItem, demand: Floats, floor: Floats) -> float:
    """Estimate how likely a unit is to expire if the forecast sells it on its last day.

    The computed safety stock shows how widely demand spreads.
    """
    life = item.terms.stocking.life
    if item.fields.safety_stock is not None or not (1 < life < len(demand) and demand.any()):
        return 0.0
    spread = math.sqrt(life) * float(floor.sum() / demand.sum())
    return min(PENALTIES.expiry_per_spread * spread, PENALTIES.likeliest_expiry)
