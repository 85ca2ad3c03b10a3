"""Makes the `Problem` of a plan, with the penalties that guide its search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lotwise.arrays import Floats, joined
from lotwise.demand.expected import ItemDemand
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.service_level import implied_shortage_cost, price_of_target
from lotwise.planner.settings import SEARCH
from lotwise.plant.changeovers import Changeovers
from lotwise.plant.item import CheckedItem
from lotwise.plant.orders import LifeRule
from lotwise.plant.plant import Plant
from lotwise.plant.state import State, Supply
from lotwise.plant.terms import Stocking
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import (
    FOR_FIXED_LOTS,
    TOLERANCE,
    Component,
    Material,
    Penalties,
    Problem,
    Product,
)
from lotwise.stock.tanks import Tanks, TankTerms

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
        problem = Problem(days, products, lines, plant.lines.families, self.materials(days))
        closed, ordered = self.decisions.frozen_days, self.decisions.ordered_days
        problem = replace(problem, closed_days=closed, ordered_days=ordered)
        return self._with_use_by_fixed_lots(
            replace(problem, changeovers=self._changeovers(problem))
        )

    def only(self, demand: Mapping[str, ItemDemand]) -> Self:
        """Return the inputs for this demand, with the items that go into its items."""
        parts = self.plant.materials.components_in(demand)
        without_orders = {
            it: own._replace(orders=()) for it, own in self.demand.items() if it in parts
        }
        return replace(self, demand=without_orders | dict(demand))

    def materials(self, days: int) -> dict[str, Material]:
        materials, plenty = self.plant.materials, np.full(days, math.inf)
        item = Material(plenty, 0.0, 0.0, 0.0, {}, Stocking(), Supply(), is_item=True)
        own = {name: self._material(name, days) for name in materials.rows}
        return own | dict.fromkeys(materials.components, item)

    def _changeovers(self, problem: Problem) -> dict[str, Changeovers]:
        rules, found = self.plant.changeovers, {}
        for name, rows in problem.line_rows.items() if rules.is_used else ():
            last = self.state.last_items.get(name, rules.last_items[name])
            if rows and (own := rules.on(name, [problem.routes[it][0].id for it in rows], last)):
                found[name] = own
        return found

    def _with_use_by_fixed_lots(self, problem: Problem) -> Problem:
        """Make what fixed lots use of an item the first of its orders.

        Unlike the use by any other lot, it may then go short if the plant cannot make it in time.
        """
        if not self.plant.materials.components:
            return problem
        used = Outcome(problem, np.nan_to_num(problem.fixed)).ledger.used

        def as_component(_: int, product: Product) -> Product:
            if product.id not in used:
                return product
            item, own = self.plant.by_id[product.id], used[product.id]
            need = item.days_for(LifeRule()) - item.customers_days
            component = Component(int(product.needs.searchsorted(need, "right")) - 1, own)
            first = np.zeros(product.demands.shape)
            first[component.need] = own
            return product._replace(
                demands=product.demands + first,
                orders={FOR_FIXED_LOTS: first, **product.orders} if own.any() else product.orders,
                draws=None if product.draws is None else product.draws + own[:, None],
                component=component,
            )

        return problem.with_products(as_component)

    def recipe(self, name: str, days: int) -> dict[str, Floats]:
        return self.plant.materials.amounts(name, self.state.date.toordinal(), days)

    def _product(self, item: CheckedItem, days: int) -> Product:
        (stocking, costs, _), demand = item.terms, self.demand[item.id]
        quantities, first = demand.by_need(days), self.state.date.toordinal()
        is_sold = item.is_sold_on(first + np.arange(days))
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
            np.zeros(quantities.shape),
            _penalties(item, demand, days),
            None if demand.draws is None else demand.draws[:days],
            demand.grain,
            demand.needs,
        )

    def _material(self, name: str, days: int) -> Material:
        materials = self.plant.materials
        row = materials.rows[name]
        material = Material(
            np.full(days, math.inf if row.daily_limit is None else row.daily_limit),
            row.batch_size or 0.0,
            row.batch_cost or 0.0,
            row.unit_cost or 0.0,
            self.recipe(name, days),
            materials.stocking.get(name, Stocking()),
            self.state.supply(name),
        )
        return self._in_tanks(name, material, days) if row.batch_size else material

    def _in_tanks(self, name: str, bulk: Material, days: int) -> Material:
        """Give a bulk its tanks, unless each day's batches are simply made for that day."""
        state, count = self.state, self.plant.materials.rows[name].tanks
        lead, life = bulk.stocking.lead_time, bulk.stocking.life
        if not (lead or life > 1 or count or len(bulk.supply.arrivals)):
            return bulk
        stock, receipts = (each.get(name, Supply()) for each in (state.stock, state.receipts))
        held_from = np.concatenate([0 * stock.arrivals, receipts.arrivals - lead])
        firm = np.array([state.batches.get(name, {}).get(day, 0) for day in range(days)], float)
        most_a_day = float(np.floor(bulk.limit[0] / bulk.batch_size * (1 + TOLERANCE)))
        # A bulk that is ready at once can still follow a lot that is fixed on a released day.
        first_day = state.released_days if lead else 0
        terms = TankTerms(float(bulk.batch_size), lead, life, first_day, most_a_day)
        tanks = Tanks(terms, np.full(days, count or math.inf, dtype=float), firm, held_from)
        return bulk._replace(supply=joined([stock, receipts]), tanks=tanks)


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
