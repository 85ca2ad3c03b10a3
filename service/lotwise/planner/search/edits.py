"""The edits of which moves are made. Each changes one item's lots, and sizes them."""

import random

import numpy as np

from lotwise.planner.search.lineup import best_place
from lotwise.planner.search.objective import room_on
from lotwise.planner.search.packed import NONE, Packed
from lotwise.planner.search.picking import (
    EARLIER,
    LATER,
    next_lot,
    random_below,
    route_on,
)
from lotwise.planner.search.search_state import (
    CHANGES,
    MOST_CHANGES,
    WORK,
    SearchState,
)
from lotwise.planner.search.stock_cost import has_needs, trace_by_need, trace_item
from lotwise.stock import lanes
from lotwise.stock.compiled import kernel
from lotwise.stock.lanes import WIDTH, read, write
from lotwise.stock.lives import SHORT, SPARE
from lotwise.stock.problem import TOLERANCE

_PLACEHOLDER = 1e-30
_PROMISES_ALONE, _BRIDGES = 0.1, 0.3
_HALVINGS = 7


@kernel
def reschedule(
    plant: Packed,
    state: SearchState,
    source: int,
    day: int,
    target: int,
    new_day: int,
    style: float,
) -> None:
    """Move, add or drop a lot, and size the lots around it to last until the next one.

    `style` is a random number. Below 0.5 the total is kept; above 0.85 lots are cut to fit the day.
    """
    item, days, balance = plant.routes.item[max(source, target)], len(state.no_lots), 0.0
    if source != NONE:
        balance = state.lots[source, day]
        _put(plant, state, source, day, 0.0)
    if target != NONE and not state.lots[target, new_day]:
        _put(plant, state, target, new_day, _PLACEHOLDER)
    latest = max(day, new_day)
    earliest = min(day, new_day) if source != NONE and target != NONE else latest
    if random.random() < 0.15:
        latest = next_lot(state, item, latest, LATER)
    keeps_total, rounding = style < 0.5, 0.5 if random.random() < 0.15 else 1 - TOLERANCE
    day = next_lot(state, item, earliest, EARLIER)
    day = next_lot(state, item, earliest - 1, LATER) if day == NONE else day
    while day <= latest and day < days:
        following = next_lot(state, item, day, LATER)
        route = route_on(plant, state, item, day, target)
        if route != NONE:
            old = state.lots[route, day]
            if keeps_total and (following > latest or following == days):
                new = _allowed(plant, route, day, old + balance, 0.5)
            else:
                wanted = _cover(plant, state, item, day, following, old)
                new = _allowed(plant, route, day, wanted, rounding)
            if style > 0.85 and plant.routes.line[route] != NONE:
                room = _room(plant, state, route, day, style > 0.9) + state.booked[route, day]
                new = min(new, _allowed(plant, route, day, room, TOLERANCE))
            is_idle = day == new_day and not new and plant.items.may_bridge[item]
            if is_idle and random.random() < _BRIDGES:
                new = _allowed(plant, route, day, plant.items.smallest[item], 1 - TOLERANCE)
            balance += old - new
            _put(plant, state, route, day, new)
        day = following


@kernel
def _cover(
    plant: Packed, state: SearchState, item: int, day: int, following: int, lot: float
) -> float:
    """Return what this day's lot must bring, with safety stock, until the following lot arrives.

    Now and then that is only what has been promised: the rest may not pay, or not fit.
    """
    items, trace = plant.items, state.trace
    demand, floor, drawn = items.demand[item], items.floor[item], items.drawn[item]
    share, is_firm = 1.0, items.has_promises[item] or plant.needs.used_row[item] != NONE
    if is_firm and random.random() < _PROMISES_ALONE:
        demand, floor, drawn, share = items.promised[item], state.no_lots, NONE, 0.0
    arrival = day + items.lead[item]
    until = min(following + items.lead[item], arrival + items.life[item], len(state.no_lots))
    made = state.made[item, day]
    state.made[item, day] = made - lot
    if has_needs(plant, item):
        trace_by_need(plant, state, item, until, share)
        _without_the_too_old(plant, state, item, arrival, until)
    else:
        trace_item(plant, state, item, demand, state.no_lots, until)
    state.made[item, day] = made
    short, needed, kept = 0.0, 0.0, 1.0
    for each in range(arrival, until):
        short += trace[SHORT, each] / kept
        needed = max(needed, short + max(floor[each] - trace[SPARE, each], 0.0) / kept)
        kept = max(kept * items.survival[item], TOLERANCE)
    if drawn == NONE or arrival >= until:
        return needed
    # What sells before the lot arrives counts only if older stock lasts that long.
    first = day if trace[SPARE, arrival] or trace[SHORT, arrival] < demand[arrival] else arrival
    cushion = _cushion(plant, state, item, first, arrival, until)
    return float(needed + cushion - trace[SPARE, until - 1])


@kernel
def _without_the_too_old(
    plant: Packed, state: SearchState, item: int, arrival: int, until: int
) -> None:
    """Take out of a trace the shortage of customers for whom this lot would by then be too old."""
    first = plant.needs.starts[item]
    for row in range(first, plant.needs.starts[item + 1]):
        for day in range(
            max(arrival + plant.items.life[item] - plant.needs.needs[row], arrival), until
        ):
            state.trace[SHORT, day] -= state.store.refused[row - first, day]


@kernel
def _cushion(
    plant: Packed, state: SearchState, item: int, first: int, arrival: int, until: int
) -> float:
    """Return the newsvendor's stock beyond the forecast, for the days from `first` to `until`.

    One more unit pays while the draws that would lack it cost more than those that would waste it.
    """
    items, days = plant.items, len(state.no_lots)
    draws, expiry = items.draws[items.drawn[item]], arrival + items.life[item]
    needed, sellable, total = state.drawn_lots[0], state.drawn_lots[1], lanes.each(0.0)
    for day in range(first, expiry if expiry <= days else until):
        total = total + read(draws[day])
        write(needed if day < until else sellable, total)
    write(sellable, total)
    state.counts[WORK] += WIDTH
    waste = items.waste[item] if expiry <= days else 0.0
    nightly = items.holding[item] + (1 - items.survival[item]) * items.waste[item]
    carrying = nightly * (until - arrival) * WIDTH
    low = high = needed[0]
    for lane in range(WIDTH):
        low, high = min(low, needed[lane]), max(high, needed[lane])
    for _ in range(_HALVINGS):
        level, lacking, wasting = (low + high) * np.float32(0.5), 0, 0
        for lane in range(WIDTH):
            lacking, wasting = lacking + (needed[lane] > level), wasting + (sellable[lane] < level)
        if items.shortage[item] * lacking > waste * wasting + carrying:
            low = level
        else:
            high = level
    return float(high - needed[0])


@kernel
def restore(plant: Packed, state: SearchState, route: int, day: int) -> None:
    """Put an item's lots back to the previous plan's, for a few days."""
    item, routes = plant.routes.item[route], plant.routes
    for each in range(day, min(day + 1 + random_below(1 + random_below(14)), len(state.no_lots))):
        for own in range(plant.items.first_route[item], plant.items.first_route[item + 1]):
            if routes.largest[own, each] and routes.previous[own, each] >= 0:
                _put(plant, state, own, each, routes.previous[own, each])


@kernel
def some_amount(
    plant: Packed, state: SearchState, source: int, day: int, target: int, new_day: int
) -> float:
    """Pick an amount to transfer: a few steps, or what just reaches a limit or a whole batch."""
    item, draw = plant.routes.item[max(source, target)], random.random()
    step = plant.items.step[item]
    is_whole = plant.items.multiple[item] >= step
    if draw < (0.25 if is_whole else 0.6):
        gives = target == NONE or (source != NONE and random.random() < 0.5)
        slack = _slack(plant, state, source if gives else target, day if gives else new_day, gives)
        amount = -slack if gives else slack
        if 0 < amount < np.inf:
            return amount
    count = 1 if random.random() < 0.7 else 2 + random_below(3)
    if is_whole:
        return float(plant.items.multiple[item] * count)
    return float(max(step * count * random.random(), plant.items.multiple[item]))


@kernel
def _slack(plant: Packed, state: SearchState, route: int, day: int, gives: bool) -> float:
    """Return how far a lot can grow until one of its resources runs out; negative if it has."""
    item, resources, materials = plant.routes.item[route], plant.resources, plant.items.materials
    first, end = materials.starts[item], materials.starts[item + 1]
    has_line = plant.routes.line[route] != NONE
    entry = first + random_below(end - first + has_line)
    if entry == end:
        return _room(plant, state, route, day, random.random() < 0.5) if has_line else 0.0
    material, amount = materials.entries[entry], materials.amounts[entry, day]
    used, limit = state.used[material, day], resources.daily_limit[material, day]
    size = resources.batch_size[material]
    missing = state.excess[len(state.load) + material, len(state.no_lots)]
    if size:
        limit = (np.ceil(used / size * (1 - TOLERANCE)) - gives) * size
    elif missing:
        limit = min(limit, used - missing)
    return float((limit - used) / amount) if amount else 0.0


@kernel
def _room(plant: Packed, state: SearchState, route: int, day: int, with_overtime: bool) -> float:
    """Return how much more of this route's item fits into the line's day."""
    routes, resources, line = plant.routes, plant.resources, plant.routes.line[route]
    hours = resources.most_hours[line, day] if with_overtime else resources.hours[line, day]
    if not state.booked[route, day]:
        hours -= routes.setup_hours[route]
        cleaning = routes.cleaning[route]
        if cleaning != NONE and not state.cleaned[cleaning, day]:
            hours -= resources.cleaning_hours[cleaning]
        if plant.sequences.is_used[line]:
            room = room_on(plant, state, line, day)
            hours -= best_place(plant.sequences, state.lineup, line, day, route, room)[1]
    return float((hours - state.load[line, day]) / routes.unit_hours[route])


@kernel
def transfer(
    plant: Packed,
    state: SearchState,
    source: int,
    day: int,
    target: int,
    new_day: int,
    amount: float,
) -> float:
    """Move an amount from one lot to another, and return what moved within the lot limits."""
    if source != NONE:
        old = state.lots[source, day]
        wanted = old - amount if old - amount > TOLERANCE * old else 0.0
        _put(plant, state, source, day, _allowed(plant, source, day, wanted, TOLERANCE))
        amount = old - state.lots[source, day]
    if target != NONE:
        old = state.lots[target, new_day]
        _put(plant, state, target, new_day, _allowed(plant, target, new_day, old + amount, 0.5))
        amount = state.lots[target, new_day] - old
    return amount


@kernel
def _allowed(plant: Packed, route: int, day: int, quantity: float, rounding: float) -> float:
    """Round a quantity to the item's lot limits, and return the lot size.

    `rounding` is near 0 to round down, 0.5 for the nearest, and near 1 to round up.
    """
    item = plant.routes.item[route]
    least, multiple = plant.items.smallest[item], plant.items.multiple[item]
    if quantity <= max(least * (1 - rounding), 100 * TOLERANCE * plant.items.step[item]):
        return 0.0
    if multiple:
        quantity = np.floor(quantity / multiple + rounding) * multiple
    return float(min(max(quantity, least), plant.routes.largest[route, day]))


@kernel
def _put(plant: Packed, state: SearchState, route: int, day: int, quantity: float) -> None:
    count = state.counts[CHANGES]
    is_listed = state.lots[route, day] != state.booked[route, day]
    if quantity == state.lots[route, day] or (count == MOST_CHANGES and not is_listed):
        return
    if not is_listed:
        state.changes[count, 0], state.changes[count, 1] = route, day
        state.counts[CHANGES] += 1
    set_lot(plant, state, route, day, quantity)


@kernel
def set_lot(plant: Packed, state: SearchState, route: int, day: int, quantity: float) -> None:
    item, made = plant.routes.item[route], 0.0
    state.lots[route, day] = quantity
    for each in range(plant.items.first_route[item], plant.items.first_route[item + 1]):
        made += state.lots[each, day]
    state.made[item, day] = made
