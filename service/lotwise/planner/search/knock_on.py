"""What a change of lots does further down its recipes: to tanks, and to items that go into others.

Both depend on all days, so they are worked out once for a whole move.
"""

from lotwise.planner.search.objective import draw
from lotwise.planner.search.packed import NONE, Packed
from lotwise.planner.search.search_state import STALE, WORK, SearchState, ceiling_row, exceed
from lotwise.planner.search.stock_cost import item_cost
from lotwise.stock.compiled import kernel, subroutine
from lotwise.stock.tanks import HAS_NEW, HELD, MISSING, STARTED, WASTED, TankTerms, fill

_fill = subroutine(fill)
_TANK_WORK = 2
"""For a day of a bulk, beside 1 for a day of an item's forecast."""


@subroutine
def follow_through(plant: Packed, state: SearchState) -> tuple[float, float]:
    """Bring each stale material up to date. Return the changes in cost and in penalty."""
    cost = penalty = 0.0
    # A bulk comes before what it is made of, and makes that stale in turn.
    for material in range(len(state.is_stale)):
        if state.is_stale[material]:
            state.is_stale[material] = 0
            if plant.resources.item[material] == NONE:
                more_cost, more_penalty = _refill(plant, state, material)
            else:
                more_cost, more_penalty = _restock(plant, state, material)
            cost, penalty = cost + more_cost, penalty + more_penalty
    state.counts[STALE] = 0
    return cost, penalty


@kernel
def _refill(plant: Packed, state: SearchState, material: int) -> tuple[float, float]:
    """Start the batches that a bulk's use now calls for."""
    resources, tanks, days, used = (
        plant.resources,
        plant.tanks,
        state.tank_days,
        state.used[material],
    )
    bulk, size, owner = (
        tanks.place[material],
        resources.batch_size[material],
        len(state.made) + material,
    )
    terms = TankTerms(
        size, tanks.lead[bulk], tanks.life[bulk], tanks.first_day[bulk], tanks.most_a_day[bulk]
    )
    first, end = plant.supply_starts[owner], plant.supply_starts[owner + 1]
    _fill(
        terms, plant.supply, tanks.held_from, first, end, tanks.firm[bulk], used, state.rest, days
    )
    state.counts[WORK] += _TANK_WORK * len(used)

    row, cost, penalty = len(state.load) + material, 0.0, 0.0
    batches = wasted = missing = total = 0.0
    for day in range(len(used)):
        started = days[STARTED, day]
        batches, wasted = batches + started, wasted + days[WASTED, day]
        missing, total = missing + days[MISSING, day], total + used[day]
        more = started - state.started[bulk, day]
        if more:
            state.started[bulk, day] = started
            more_cost, more_penalty = draw(plant, state, tanks.contents, bulk, day, more * size)
            cost, penalty = cost + more_cost, penalty + more_penalty
        over = size * max(days[HELD, day] * days[HAS_NEW, day] - tanks.most[bulk, day], 0.0)
        if started * size > resources.daily_limit[material, day] * (1 + 1e-8):
            over += started * size - resources.daily_limit[material, day]
        if over or state.excess[row, day]:
            penalty += exceed(state, row, day, over, 0.0)
    penalty += exceed(state, row, len(used), missing, 0.0)

    by_use = total * resources.batch_cost[material] / size
    beyond = (
        batches * resources.batch_cost[material] + wasted * resources.unit_cost[material] - by_use
    )
    before = state.bulk_costs[bulk]
    cost += by_use - before[0] + (beyond - before[1]) * state.batch_weight[0]
    before[0], before[1] = by_use, beyond
    return cost, penalty


@kernel
def _restock(plant: Packed, state: SearchState, material: int) -> tuple[float, float]:
    """Make what other lots now use of an item a part of its firm demand, and price it anew."""
    item, needs, days = plant.resources.item[material], plant.needs, len(state.no_lots)
    row = needs.used_row[item]
    for day in range(days):
        used = state.used[material, day] - needs.settled_use[row, day]
        used = used if used > 1e-9 * state.used[material, day] else 0.0
        state.further_use[row, day], state.firm[row, day] = used, needs.firm[row, day] + used
    state.counts[WORK] += days // 4
    row, before = ceiling_row(state, item), state.item_costs[item]
    state.item_costs[item], excess = item_cost(plant, state, item)
    penalty = (excess - state.excess[row, days]) * state.weights[row, days]
    state.excess[row, days] = excess
    return state.item_costs[item] - before, penalty
