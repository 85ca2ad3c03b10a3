"""An item on the days of a plan, with the penalties that guide the search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import say
from lotwise.planner.inputs.demand import cycle_days, exposure, implied_shortage_cost
from lotwise.planner.inputs.shop_floor import ShopFloor
from lotwise.plant.lines import Routing
from lotwise.plant.records import Notes
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantItem
from lotwise.stock.kernel import Supply
from lotwise.stock.problem import Penalties, Product, Route
from lotwise.stock.simulator import FOR_EVER
from lotwise.stock.terms import Terms, fields_in, terms_of

_LONGEST_LEAD, _CYCLES = 92, (7, 28)
LONGEST_LOOK_AHEAD = _LONGEST_LEAD + _CYCLES[1]
_LEAST_SURVIVAL = 1e-6

_FLOOR_SHARE = 0.5
"""About the chance that a unit of safety stock is needed, on a day when it is missing."""
_EXPIRY_SHARE, _LIKELIEST_EXPIRY = 0.35, 0.9


@dataclass(frozen=True)
class PlannedItem:
    item: PlantItem
    terms: Terms
    routings: Sequence[Routing]
    shop: ShopFloor

    @classmethod
    def of(cls, item: PlantItem, shop: ShopFloor, notes: Notes) -> Self:
        terms, routings = terms_of(item, notes.warnings, backorders=False), shop.routings_of(item)
        notes.used |= fields_in(terms) - {"review_period"} | {"safety_stock"}
        notes.used |= {"line_id", "production_rate", "setup_time"} if routings[0].line else set()
        notes.used |= {"family_id"} if shop.family_of(item) else set()
        stocking = terms.stocking._replace(survival=max(terms.stocking.survival, _LEAST_SURVIVAL))
        return cls(item, terms._replace(stocking=stocking), routings, shop)

    @property
    def id(self) -> str:
        assert self.item.id
        return self.item.id

    @property
    def customers_days(self) -> int:
        """By how many days a lot's last sale comes before its expiry."""
        return math.ceil((self.item.min_remaining_life or 0) - 1e-9)

    def expiry(self, arrival: int) -> int | None:
        life = self.terms.stocking.life
        return None if life == FOR_EVER else arrival + life - 1 + self.customers_days

    def with_shortage_cost(self, daily: float, notes: Notes) -> Self:
        """That of its target, if nothing else says what a shortage costs."""
        if self.terms.costs.lost_sale or not self.terms.target:
            return self
        cost = implied_shortage_cost(self.terms, daily)
        words = (
            "A unit short is counted at {cost:rounded}, which its {target_fill_rate} implies. "
            "Give a {price} or a {shortage_cost} to set it."
        )
        message = say("implied_shortage_cost", words, cost=cost)
        notes.warnings.append(PlanWarning.of(message, "/item/target_fill_rate"))
        costs = self.terms.costs._replace(lost_sale=cost)
        return replace(self, terms=self.terms._replace(costs=costs))

    def look_ahead(self, daily: float) -> int:
        cycle = float(np.clip(cycle_days(self.terms, daily), *_CYCLES))
        return min(self.terms.stocking.lead_time, _LONGEST_LEAD) + math.ceil(cycle)

    def floor(self, forecast: Floats, first: int, share: float) -> Floats:
        """The planner's own safety stock, or else this share of the forecast at risk."""
        item, days = self.item, first + np.arange(len(forecast))
        if item.safety_stock is not None:
            last = (item.end_date or date.max).toordinal()
            return np.where(days <= last, item.safety_stock, 0.0)
        is_open = self.shop.lines.open_days(item, first, len(days))
        return share * exposure(forecast, is_open, self.terms.stocking.lead_time) * (forecast > 0)

    def product(self, demand: Floats, floor: Floats, supply: Supply) -> Product:
        (stocking, costs, _), free = self.terms, np.full(len(demand), np.nan)
        daily = float(demand.mean())
        worth = max(costs.lost_sale, implied_shortage_cost(self.terms, daily) or -math.inf)
        # Safety stock that lasts only a day is kept at the price of wasting it.
        keeping = 1.1 * (
            costs.holding + costs.waste * max(1 / stocking.life, 1 - stocking.survival)
        )
        below_floor = max(_FLOOR_SHARE * worth, keeping) if floor.any() else 0.0
        if self.item.safety_stock:
            below_floor = max(worth, keeping)
        return Product(
            self.id,
            stocking,
            costs,
            demand,
            floor,
            np.full(len(demand), stocking.max_stock),
            supply,
            [Route(*each, free, free) for each in self.routings],
            self.shop.family_of(self.item),
            self.shop.materials.recipes.get(self.id, {}),
            Penalties(
                below_floor,
                worth - costs.lost_sale,
                costs.waste * self._chance_of_expiry(demand, floor),
            ),
        )

    def _chance_of_expiry(self, demand: Floats, floor: Floats) -> float:
        """Of a unit that the forecast sells on its last day. The safety stock shows the spread."""
        life = self.terms.stocking.life
        if self.item.safety_stock is not None or not (1 < life < len(demand) and demand.any()):
            return 0.0
        spread = math.sqrt(life) * float(floor.sum() / demand.sum())
        return min(_EXPIRY_SHARE * spread, _LIKELIEST_EXPIRY)


def horizon_of(days: int, items: Sequence[PlannedItem], demands: Sequence[Floats]) -> int:
    """The days to report, and after them a lead time and a cycle, as far as demand is known."""
    ends = [
        min(days + item.look_ahead(float(demand[:days].mean())), int(demand.nonzero()[0][-1]) + 1)
        for item, demand in zip(items, demands, strict=True)
        if demand.any()
    ]
    return max([days, *ends])
