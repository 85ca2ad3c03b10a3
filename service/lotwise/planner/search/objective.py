"""The objective of a plan, kept up to date lot by lot. Limits are soft here, each with a weight."""

import numpy as np

from lotwise.planner.search.lineup import (
    Room,
    best_place,
    day_after,
    day_sums,
    insert,
    remove,
)
from lotwise.planner.search.packed import COST, FORBIDDEN, HOURS, NONE, Lists, Packed
from lotwise.planner.search.search_state import (
    BOOKING_WORK,
    FOLLOW_UPS,
    MOST_FOLLOW_UPS,
    PLACE,
    STALE,
    WORK,
    SearchState,
    exceed,
    forbidden_row,
)
from lotwise.stock.compiled import kernel
from lotwise.stock.kernel import issue
from lotwise.stock.lives import SHORT
from lotwise.stock.problem import TOLERANCE

_SAME = 1e-7


@kernel
def book(
    plant: Packed, state: SearchState, route: int, day: int, place: int
) -> tuple[float, float]:
    """Count a changed lot into the running sums. A new one takes this `place`, or else its best.

    Return the change in cost, apart from the item's own, and the change in the limits' penalty.
    """
    routes, resources = plant.routes, plant.resources
    old, new, item = state.booked[route, day], state.lots[route, day], routes.item[route]
    state.booked[route, day] = new
    state.counts[WORK] += BOOKING_WORK
    started = int(new > 0) - int(old > 0)
    cost, penalty = started * routes.setup_cost[route, day], 0.0
    line, cleaning = routes.line[route], routes.cleaning[route]
    if routes.previous[route, day] >= 0:
        cost += change_cost(plant, route, day, new) - change_cost(plant, route, day, old)
    if line != NONE:
        hours = started * routes.setup_hours[route] + (new - old) * routes.unit_hours[route]
        if started and cleaning != NONE:
            others = state.cleaned[cleaning, day] - (started < 0)
            state.cleaned[cleaning, day] += started
            if not others:
                hours += started * resources.cleaning_hours[cleaning]
                cost += started * resources.cleaning_cost[cleaning]
        more_cost, penalty = _add_hours(plant, state, line, day, hours)
        cost += more_cost
        if started and plant.sequences.is_used[line]:
            if started < 0:
                state.counts[PLACE] = remove(state.lineup, line, day, route)
            else:
                if place == NONE:
                    room = room_on(plant, state, line, day)
                    place = best_place(plant.sequences, state.lineup, line, day, route, room)[0]
                insert(state.lineup, line, day, route, place)
            more_cost, more_penalty = book_changeovers(plant, state, line, day)
            cost, penalty = cost + more_cost, penalty + more_penalty
    more_cost, more_penalty = draw(plant, state, plant.items.materials, item, day, new - old)
    return cost + more_cost, penalty + more_penalty


@kernel
def _add_hours(
    plant: Packed, state: SearchState, line: int, day: int, hours: float
) -> tuple[float, float]:
    resources = plant.resources
    before, regular = state.load[line, day], resources.hours[line, day]
    state.load[line, day] = after = before + hours
    overtime = max(after - regular, 0.0) - max(before - regular, 0.0)
    penalty = exceed(state, line, day, after, resources.most_hours[line, day])
    return overtime * resources.overtime_cost[line], penalty


@kernel
def room_on(plant: Packed, state: SearchState, line: int, day: int) -> Room:
    resources, load = plant.resources, state.load[line, day]
    return Room(
        resources.hours[line, day] - load,
        resources.most_hours[line, day] * (1 + TOLERANCE) - load,
        resources.overtime_cost[line],
        state.weights[line, day],
        state.weights[forbidden_row(state, line), day],
    )


@kernel
def book_changeovers(plant: Packed, state: SearchState, line: int, day: int) -> tuple[float, float]:
    """Count a day's new order into the running sums, with the first changeover after that day."""
    cost = penalty = 0.0
    for changed in (day, day_after(plant.sequences, state.lineup, line, day)):
        if changed != NONE:
            own_cost, hours, forbidden = day_sums(plant.sequences, state.lineup, line, changed)
            sums = state.lineup.sums[line, changed]
            overtime, excess = _add_hours(plant, state, line, changed, hours - sums[HOURS])
            excess += exceed(state, forbidden_row(state, line), changed, forbidden, 0.0)
            cost, penalty = cost + own_cost - sums[COST] + overtime, penalty + excess
            sums[COST], sums[HOURS], sums[FORBIDDEN] = own_cost, hours, forbidden
            state.counts[WORK] += BOOKING_WORK + state.lineup.counts[line, changed] // 2
    return cost, penalty


@kernel
def draw(
    plant: Packed, state: SearchState, contents: Lists, owner: int, day: int, quantity: float
) -> tuple[float, float]:
    """Count what so much more of an item or a bulk takes of its materials."""
    cost = penalty = 0.0
    for entry in range(contents.starts[owner], contents.starts[owner + 1]):
        material = contents.entries[entry]
        amount = state.pending[material] + quantity * contents.amounts[entry, day]
        state.pending[material] = 0.0
        if amount:
            more_cost, more_penalty = _use(plant, state, material, day, amount)
            cost, penalty = cost + more_cost, penalty + more_penalty
    return cost, penalty


@kernel
def change_cost(plant: Packed, route: int, day: int, lot: float) -> float:
    """Return what this lot must gain, for how it differs from the previous plan's."""
    routes, previous = plant.routes, plant.routes.previous[route, day]
    if not abs(lot - previous) > _SAME * previous:
        return 0.0
    is_resized = lot > 0 and previous > 0
    return float(routes.change_costs[route, int(is_resized), day])


@kernel
def _use(
    plant: Packed, state: SearchState, material: int, day: int, amount: float
) -> tuple[float, float]:
    """Count a change in a material's use on a day. Return the changes in cost and in penalty."""
    resources, row = plant.resources, len(state.load) + material
    state.counts[WORK] += BOOKING_WORK
    before = state.used[material, day]
    drawn = before + amount if before + amount > TOLERANCE * before else 0.0
    state.used[material, day], cost = drawn, 0.0
    item, count = resources.item[material], state.counts[FOLLOW_UPS]
    if item != NONE or plant.tanks.place[material] != NONE:
        state.is_stale[material] = state.counts[STALE] = 1
        if item != NONE and count < MOST_FOLLOW_UPS:
            state.follow_ups[count, 0], state.follow_ups[count, 1] = item, day
            state.counts[FOLLOW_UPS] += 1
        return 0.0, 0.0
    size = resources.batch_size[material]
    if size:
        batches = np.ceil(drawn / size * (1 - TOLERANCE))
        more = batches - np.ceil(before / size * (1 - TOLERANCE))
        per_unit = resources.batch_cost[material] / size
        left_over = (more * size - amount) * (per_unit + resources.unit_cost[material])
        cost = amount * per_unit + left_over * state.batch_weight[0]
        drawn, recipes = batches * size, resources.recipes
        for entry in range(recipes.starts[material], recipes.starts[material + 1]):
            state.pending[recipes.entries[entry]] += more * size * recipes.amounts[entry, day]
    penalty = exceed(state, row, day, drawn, resources.daily_limit[material, day])
    lead = resources.lead[material]
    if day < lead:
        owner, used = len(state.made) + material, state.used[material]
        first, end = plant.supply_starts[owner], plant.supply_starts[owner + 1]
        state.counts[WORK] += lead + BOOKING_WORK
        issue(0, 1, 1.0, plant.supply, first, end, used, state.no_lots, state.no_lots, lead,
              state.shelf, state.trace)  # fmt: skip
        wanted = served = 0.0
        for early in range(lead):
            wanted, served = wanted + used[early], served + used[early] - state.trace[SHORT, early]
        penalty += exceed(state, row, len(used), wanted, served)
    return cost, penalty
