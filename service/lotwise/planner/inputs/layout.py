"""Makes the `Problem` of a plan, with the penalties that guide its search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.expected import ItemDemand
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.service_level import implied_shortage_cost, price_of_target
from lotwise.planner.settings import SEARCH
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

    def problem(self, days: int, horizon: int, *, holds_still: bool = False) -> Problem:
        """Return the problem of `horizon` days, of which the first `days` are shown."""
        decisions, steady = self.decisions, min(self.decisions.previous_days.stop, days)
        problem = replace(self.over(horizon), look_ahead=horizon - days)
        problem = replace(problem, committed_days=decisions.committed_days)
        return (
            replace(problem, steady_days=steady, new_days=days - steady) if holds_still else problem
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
        (stocking, costs, _), demand = item.terms, self.demand[item.id]
        quantities, first = demand.quantities[:days], self.state.date.toordinal()
        is_sold = first + np.arange(days) <= item.last_day
        return Product(
            item.id,
            stocking._replace(survival=max(stocking.survival, _LEAST_SURVIVAL)),
            costs,
            quantities,
            np.where(is_sold, item.fields.safety_stock or 0.0, 0.0),
            np.full(days, stocking.max_stock),
            self.state.supply(item.id),
            self.decisions.routes(item, days),
            self.plant.lines.family_of(item.fields),
            self.recipe(item.id, days),
            demand.ordered(days),
            (item.fields.unit_cost or 0.0) + costs.margin or _LEAST_VALUE,
            np.zeros(days),
            _penalties(item, demand, days),
            None if demand.draws is None else demand.draws[:days],
            demand.grain,
        )

    def _material(self, name: str, days: int) -> Material:
        materials = self.plant.materials
        row = materials.rows[name]
        return Material(
            np.full(days, math.inf if row.daily_limit is None else row.daily_limit),
            row.batch_size or 0.0,
            row.batch_cost or 0.0,
            row.unit_cost or 0.0,
            self.recipe(name, days),
            materials.stocking.get(name, Stocking()),
            self.state.supply(name),
        )


def _penalties(item: CheckedItem, demand: ItemDemand, days: int) -> Penalties:
    """Price the planner's own wishes: the item's `target_fill_rate` and `safety_stock`."""
    stocking, costs, target = item.terms
    worth = costs.lost_sale
    if target and demand.draws is None:
        worth = max(
            worth, implied_shortage_cost(item.terms, float(demand.quantities[:days].mean()))
        )
    elif target and demand.draws is not None:
        # A shortage cost that only the target implies is no reason to fill more than the target.
        stated = costs.margin + (item.fields.shortage_cost or 0.0)
        worth = max(stated, price_of_target(item.terms, demand.draws))
    # Safety stock that lasts only a day is kept at the price of wasting it.
    keeping = costs.holding + costs.waste * max(1 / stocking.life, 1 - stocking.survival)
    below_floor = max(worth, SEARCH.safety_stock_margin * keeping)
    return Penalties(below_floor if item.fields.safety_stock else 0.0, worth - costs.lost_sale)
