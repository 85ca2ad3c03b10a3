"""How far a plan looks beyond the days that it shows."""

import math
from dataclasses import replace

import numpy as np

from lotwise.planner.inputs.layout import Layout
from lotwise.planner.inputs.service_level import cycle_days
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.orders import OrderSearch, delivered_by
from lotwise.plant.state import Supply
from lotwise.stock.outcome import allowing_fixed_lots
from lotwise.stock.problem import FOR_FIXED_LOTS, Material, Problem, Product

_LONGEST_LEAD, _SHORTEST_CYCLE, _LONGEST_CYCLE = 92, 7, 28
LONGEST_LOOK_AHEAD = _LONGEST_LEAD + _LONGEST_CYCLE
_TRIAL_WORK = 0.3
_NO_HURRY = 1e6
"""The trial does a fixed amount of work, so that the same inputs always give the same horizon."""


def horizon_of(inputs: Layout, days: int) -> int:
    """Return how many days to plan, so that the first `days` leave the later ones what they need.

    That is the longest lead time and cycle of any item, while it has demand. It reaches further to
    any firm order that cannot be made wholly after that.
    """
    horizon, end = days, days + LONGEST_LOOK_AHEAD
    lead_times = inputs.plant.lead_times(inputs.demand)
    for name, demand in inputs.demand.items():
        terms, quantities = inputs.plant.by_id[name].terms, demand.quantities[:end]
        if quantities.any():
            cycle = cycle_days(terms, float(quantities[:days].mean()))
            # What goes into other items turns over with those, however little of it is sold.
            cycle = 0 if inputs.plant.by_id[name].is_component else cycle
            ahead = math.ceil(min(max(cycle, _SHORTEST_CYCLE), _LONGEST_CYCLE))
            ahead += min(lead_times[name], _LONGEST_LEAD)
            horizon = max(horizon, min(days + ahead, int(quantities.nonzero()[0][-1]) + 1))
    while late := _last_order_that_cannot_wait(inputs, horizon, end):
        horizon = late + 1
    return horizon


def _last_order_that_cannot_wait(inputs: Layout, start: int, end: int) -> int | None:
    """Try to make these days' orders within them, from nothing. Return the last day that fails."""
    demand = {
        name: each._replace(orders=orders)
        for name, each in inputs.demand.items()
        if (orders := [it for it in each.orders if start <= it.day < end and it.quantity])
    }
    if not demand:
        return None
    problem = inputs.only(demand).over(1 + max(it.orders[-1].day for it in demand.values()))
    problem = allowing_fixed_lots(_from_nothing(problem, start))
    search = OrderSearch(problem, np.random.default_rng(0), Budget(_NO_HURRY))
    search.begin(_TRIAL_WORK)
    days = [
        int(day)
        for product, delivered in zip(
            problem.products, delivered_by(problem, search.plan.lots), strict=True
        )
        for rank, ordered in product.orders.items()
        if rank != FOR_FIXED_LOTS
        for day in np.flatnonzero((delivered[rank] < ordered).any(axis=0))
    ]
    return max(days, default=None)


def _from_nothing(problem: Problem, start: int) -> Problem:
    """Take away all stock and receipts, and all lots before the day `start`."""
    is_earlier = np.arange(problem.days) < start

    def emptied(_: int, product: Product) -> Product:
        routes = [it._replace(fixed=np.where(is_earlier, 0.0, it.fixed)) for it in product.routes]
        return product._replace(routes=routes, supply=Supply())

    def without_supply(material: Material) -> Material:
        tanks = material.tanks and material.tanks._replace(held_from=Supply().arrivals)
        return material._replace(supply=Supply(), tanks=tanks)

    materials = {name: without_supply(each) for name, each in problem.materials.items()}
    return replace(problem.with_products(emptied), materials=materials)
