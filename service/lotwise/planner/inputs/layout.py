"""Makes the `Problem` of a plan, with the penalties that guide its search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.expected import ItemDemand
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.safety_stock import cycle_days, exposure, implied_shortage_cost
from lotwise.planner.search.annealing import lot_cost_of
from lotwise.planner.settings import PENALTIES
from lotwise.plant.item import CheckedItem
from lotwise.plant.plant import Plant
from lotwise.plant.state import State
from lotwise.plant.terms import Stocking
from lotwise.stock.problem import Material, Penalties, Problem, Product

_LONGEST_LEAD, _SHORTEST_CYCLE, _LONGEST_CYCLE = 92, 7, 28
LONGEST_LOOK_AHEAD = _LONGEST_LEAD + _LONGEST_CYCLE
_LEAST_SURVIVAL = 1e-6


@dataclass(frozen=True)
class Layout:
    """The inputs of one production plan. The items to plan are those that `demand` names."""

    plant: Plant
    state: State
    demand: Mapping[str, ItemDemand]
    decisions: Decisions

    def problem(self, days: int) -> Problem:
        """Return the problem of so many days to report, and of the look-ahead after them."""
        problem = self.over(self._horizon(days))
        # Otherwise the odd small lot that the last days call for could come first, every morning.
        deferral = PENALTIES.deferral if problem.days > days else 0.0
        change = PENALTIES.change if self.decisions.previous_days else 0.0
        return problem.with_penalties(
            lambda _, each: {"deferral": deferral, "change": change * lot_cost_of(problem, each)}
        )

    def over(self, days: int) -> Problem:
        """Return the problem of exactly so many days."""
        plant, first = self.plant, self.state.date.toordinal()
        products = [self._product(plant.by_id[name], days) for name in self.demand]
        materials = {name: self._material(name, days) for name in plant.materials.rows}
        lines = plant.lines.over(first, days)
        return Problem(days, products, lines, plant.lines.families, materials)

    def _horizon(self, days: int) -> int:
        """Add to `days` the longest lead time and cycle of any item, while it has demand."""
        ends = [days]
        for name, demand in self.demand.items():
            terms, quantities = self.plant.by_id[name].terms, demand.quantities
            if quantities.any():
                cycle = cycle_days(terms, float(quantities[:days].mean()))
                ahead = math.ceil(min(max(cycle, _SHORTEST_CYCLE), _LONGEST_CYCLE))
                ahead += min(terms.stocking.lead_time, _LONGEST_LEAD)
                ends.append(min(days + ahead, int(quantities.nonzero()[0][-1]) + 1))
        return max(ends)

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
            self.plant.materials.recipes.get(item.id, {}),
            _penalties(item, demand, floor),
        )

    def _safety_stock(self, item: CheckedItem, days: int) -> Floats:
        """Return the planner's own safety stock by day, or else a share of the forecast at risk."""
        first, demand = self.state.date.toordinal(), self.demand[item.id]
        if (own := item.fields.safety_stock) is not None:
            return np.where(first + np.arange(days) <= item.last_day, own, 0.0)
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
            materials.recipes.get(name, {}),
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
    return Penalties(
        below_floor=below_floor if floor.any() or item.fields.safety_stock else 0.0,
        shortage=worth - costs.lost_sale,
        last_day=costs.waste * _chance_of_expiry(item, demand, floor),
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
