"""The annealer's neighbourhood. A move is a few edits, and an edit changes one item's lots."""

import random
from itertools import accumulate

import numpy as np

from lotwise.planner.search.lineup import best_place
from lotwise.planner.search.objective import (
    CHANGES,
    EDITS,
    FOLLOW_UPS,
    MOST_CHANGES,
    WORK,
    SearchState,
    has_needs,
    room_on,
    trace_by_need,
    trace_item,
)
from lotwise.planner.search.packing import NONE, Lists, Packed
from lotwise.planner.settings import GroupShares, MoveShares, NearShares, TransferShares
from lotwise.stock import lanes
from lotwise.stock.compiled import constant, kernel
from lotwise.stock.lanes import WIDTH, read, write
from lotwise.stock.lives import SHORT, SPARE
from lotwise.stock.problem import TOLERANCE

_RESCHEDULE, _TRANSFER, _COUNTER, _RESTORE = map(constant, range(4))
"""The kinds of edit. Each is from one route and day to another, and either may be `NONE`."""
_EARLIER, _LATER = constant(-1), constant(1)
_PLACEHOLDER = 1e-30
_PROMISES_ALONE, _BRIDGES, _NEW_SUPPLY, _RUNS = 0.1, 0.3, 0.4, 0.5
_HALVINGS = 7
_COVERING = 0.7
"""A `style` that sizes each lot to last until the next."""
# One random number chooses the first entry of these that it lies below.
_MOVES = MoveShares(*accumulate(MoveShares()))
_TRANSFERS = TransferShares(*accumulate(TransferShares()))
_NEAR = NearShares(*accumulate(NearShares()))
_GROUPS = GroupShares(*accumulate(GroupShares()))


@kernel
def move(plant: Packed, state: SearchState, route: int, day: int) -> None:
    """Change `state.lots` by one random move, and list the changed lots in `state.changes`.

    Given a route and a day, the move only resizes or restores lots near that one. If the last
    move has left follow-ups, it only supplies those.
    """
    state.counts[CHANGES] = state.counts[EDITS] = 0
    if state.counts[FOLLOW_UPS]:
        _choose_supplies(plant, state)
        style = _COVERING
    else:
        _choose_edits(plant, state, route, day)
        style = random.random()
    hours = 0.0
    for place in range(state.counts[EDITS]):
        kind, source, day, target, new_day = state.edits[place]
        if kind == _RESCHEDULE:
            _reschedule(plant, state, source, day, target, new_day, style)
        elif kind == _RESTORE:
            _restore(plant, state, source, day)
        else:
            route = max(source, target)
            unit_hours = plant.routes.unit_hours[route] or 1.0
            amount = hours / unit_hours
            if kind == _TRANSFER:
                amount = _some_amount(plant, state, source, day, target, new_day)
            hours = unit_hours * _transfer(plant, state, source, day, target, new_day, amount)


@kernel
def _choose_edits(plant: Packed, state: SearchState, route: int, start: int) -> None:
    """Pick a lot and a move for it, by `MoveShares`, and list the edits that the move takes."""
    routes, draw = plant.routes, random.random()
    if route == NONE:
        route = routes.picked[_below(len(routes.picked))]
        start = routes.picked_days[_below(len(routes.picked_days))]
        day = _lot_from(plant, state, route, start)
    else:
        route, day = _lot_near(plant, state, route, start)
        if day == NONE:
            return
        start, draw = day, draw if draw < _MOVES.restore else _MOVES.shift
    item = routes.item[route]
    if draw < _MOVES.restore and routes.previous[route, start] >= 0:
        _add_edit(plant, state, _RESTORE, route, start, NONE, NONE)
    elif day == NONE or draw < _MOVES.add:
        _add_edit(plant, state, _RESCHEDULE, NONE, NONE, route, start)
    elif draw < _MOVES.drop:
        _add_edit(plant, state, _RESCHEDULE, route, day, NONE, NONE)
    elif draw < _MOVES.resize:
        _add_edit(plant, state, _RESCHEDULE, route, day, route, day)
    elif draw < _MOVES.shift:
        target, new_day = _some_route(plant, item), _nearby(plant, route, day)
        new_day = day if target != route and random.random() < 0.4 else new_day
        _add_edit(plant, state, _RESCHEDULE, route, day, target, new_day)
        if draw < _MOVES.swap and new_day != NONE:
            other = _partner(plant, state, target, new_day)
            _add_edit(plant, state, _RESCHEDULE, other, new_day, other, day)
    elif draw < _MOVES.transfer:
        _choose_transfers(plant, state, route, day)
    elif _is_in_order(plant, route) and random.random() < _RUNS:
        _choose_for_run(plant, state, route, day)
    else:
        _choose_for_group(plant, state, route, day, start)


@kernel
def _is_in_order(plant: Packed, route: int) -> bool:
    return bool(
        plant.routes.line[route] != NONE and plant.sequences.is_used[plant.routes.line[route]]
    )


@kernel
def _choose_for_run(plant: Packed, state: SearchState, route: int, day: int) -> None:
    """List the edits that move some lots that follow each other. Others may move the other way."""
    line, new_day = plant.routes.line[route], _nearby(plant, route, day)
    for _ in range(1 + (random.random() < 0.5) if new_day != NONE else 0):
        count = state.lineup.counts[line, day]
        length = 1 + _below(count)
        first = min(max(_below(count + length) - length, 0), max(count - length, 0))
        for place in range(first, min(first + length, count)):
            each = state.lineup.routes[line, day, place]
            _add_edit(plant, state, _RESCHEDULE, each, day, each, new_day)
        day, new_day = new_day, day


@kernel
def _choose_supplies(plant: Packed, state: SearchState) -> None:
    """For each change in what other lots use of an item, resize its last lot or add one."""
    for place in range(state.counts[FOLLOW_UPS]):
        item, day = state.follow_ups[place]
        latest = day - plant.items.lead[item]
        day, route = _next_lot(state, item, latest + 1, _EARLIER), _some_route(plant, item)
        own = _route_on(plant, state, item, day, route)
        if own != NONE and latest - day < plant.items.life[item] and random.random() > _NEW_SUPPLY:
            _add_edit(plant, state, _RESCHEDULE, own, day, own, day)
            continue
        while latest >= 0 and not plant.routes.largest[route, latest]:
            latest -= 1
        _add_edit(plant, state, _RESCHEDULE, NONE, NONE, route, max(latest, NONE))
    state.counts[FOLLOW_UPS] = 0


@kernel
def _lot_near(plant: Packed, state: SearchState, route: int, day: int) -> tuple[int, int]:
    """Pick this lot, the item's lot before or after it, or another item's on the same day."""
    item, draw = plant.routes.item[route], random.random()
    if draw < _NEAR.other_item and len(state.made) > 1:
        other = _partner(plant, state, route, day)
        if other != NONE:
            return other, day
    if draw < _NEAR.next_lot or not state.made[item, day]:
        day = _next_lot(state, item, day, _EARLIER if random.random() < 0.5 else _LATER)
    route = _route_on(plant, state, item, day, route)
    return route, day if route != NONE else NONE


@kernel
def _choose_transfers(plant: Packed, state: SearchState, route: int, day: int) -> None:
    """List a transfer from or to this lot. A second item may move the other way, to make room."""
    item, draw = plant.routes.item[route], random.random()
    target, new_day = NONE, NONE
    if draw < _TRANSFERS.to_last_lot:
        new_day = _next_lot(state, item, day, _LATER if draw < _TRANSFERS.to_next_lot else _EARLIER)
        target = _route_on(plant, state, item, new_day, route)
    elif draw < _TRANSFERS.to_nearby_slot:
        target = _some_route(plant, item)
        new_day = _nearby(plant, route, day) if target == route else day
    if target == NONE or new_day == NONE:
        target, new_day = NONE, NONE
        if random.random() < 0.5:
            route, day, target, new_day = NONE, NONE, route, day
    _add_edit(plant, state, _TRANSFER, route, day, target, new_day)
    if target != NONE and random.random() < 0.4:
        other = _partner(plant, state, target, new_day)
        if other != NONE and route != NONE and random.random() < 0.3:
            direction = _LATER if day > new_day else _EARLIER
            day = _next_lot(state, plant.routes.item[other], new_day, direction)
        back = other if 0 <= day < len(state.no_lots) else NONE
        _add_edit(plant, state, _COUNTER, other, new_day, back, day if back != NONE else NONE)


@kernel
def _choose_for_group(plant: Packed, state: SearchState, route: int, day: int, start: int) -> None:
    """List the edits that move, add, drop or swap all lots of a cleaning or a batch."""
    routes, draw = plant.routes, random.random()
    new_day, other = _nearby(plant, route, day), NONE
    if draw < _GROUPS.drop:
        new_day = NONE
    elif draw < _GROUPS.add:
        day, new_day = NONE, start
    elif draw < _GROUPS.swap and new_day != NONE:
        other = _partner(plant, state, route, new_day)
    groups, share = routes.groups, 1.0 if day != NONE else 0.4 + random.random()
    for member in (route, other):
        if member == NONE:
            break
        group = routes.group[member]
        for entry in range(groups.starts[group], groups.starts[group + 1]):
            each = groups.entries[entry]
            source, target = each if day != NONE else NONE, each if new_day != NONE else NONE
            if share >= 1 or random.random() < share:
                _add_edit(plant, state, _RESCHEDULE, source, day, target, new_day)
        day, new_day = new_day, day


@kernel
def _add_edit(
    plant: Packed, state: SearchState, kind: int, source: int, day: int, target: int, new_day: int
) -> None:
    """List an edit, unless it takes from no lot or touches one that the search may not change."""
    largest = plant.routes.largest
    if source == NONE and (day != NONE or target == NONE):
        return
    has_lot = source == NONE or kind == _RESTORE or state.lots[source, day] > 0
    if not has_lot or (source != NONE and not largest[source, day]):
        return
    if target != NONE and (new_day == NONE or not largest[target, new_day]):
        return
    edit = state.edits[state.counts[EDITS]]
    edit[0], edit[1], edit[2], edit[3], edit[4] = kind, source, day, target, new_day
    state.counts[EDITS] += 1


@kernel
def _reschedule(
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
        latest = _next_lot(state, item, latest, _LATER)
    keeps_total, rounding = style < 0.5, 0.5 if random.random() < 0.15 else 1 - TOLERANCE
    day = _next_lot(state, item, earliest, _EARLIER)
    day = _next_lot(state, item, earliest - 1, _LATER) if day == NONE else day
    while day <= latest and day < days:
        following = _next_lot(state, item, day, _LATER)
        route = _route_on(plant, state, item, day, target)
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
def _restore(plant: Packed, state: SearchState, route: int, day: int) -> None:
    """Put an item's lots back to the previous plan's, for a few days."""
    item, routes = plant.routes.item[route], plant.routes
    for each in range(day, min(day + 1 + _below(1 + _below(14)), len(state.no_lots))):
        for own in range(plant.items.first_route[item], plant.items.first_route[item + 1]):
            if routes.largest[own, each] and routes.previous[own, each] >= 0:
                _put(plant, state, own, each, routes.previous[own, each])


@kernel
def _some_amount(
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
    count = 1 if random.random() < 0.7 else 2 + _below(3)
    if is_whole:
        return float(plant.items.multiple[item] * count)
    return float(max(step * count * random.random(), plant.items.multiple[item]))


@kernel
def _slack(plant: Packed, state: SearchState, route: int, day: int, gives: bool) -> float:
    """Return how far a lot can grow until one of its resources runs out; negative if it has."""
    item, resources, materials = plant.routes.item[route], plant.resources, plant.items.materials
    first, end = materials.starts[item], materials.starts[item + 1]
    has_line = plant.routes.line[route] != NONE
    entry = first + _below(end - first + has_line)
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
def _transfer(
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


@kernel
def _lot_from(plant: Packed, state: SearchState, route: int, start: int) -> int:
    """Return the day of the route's first lot that may change, from `start` on and round again."""
    days = len(state.no_lots)
    for ahead in range(start, start + days):
        day = ahead if ahead < days else ahead - days
        if state.lots[route, day] and plant.routes.largest[route, day]:
            return day
    return NONE


@kernel
def _next_lot(state: SearchState, item: int, day: int, direction: int) -> int:
    """Return the day of the item's next lot in this direction, or else the day beyond the plan."""
    day += direction
    while 0 <= day < len(state.no_lots) and not state.made[item, day]:
        day += direction
    return day


@kernel
def _route_on(plant: Packed, state: SearchState, item: int, day: int, preferred: int) -> int:
    """Return one of the item's routes that has a changeable lot on that day, or `NONE`."""
    found = NONE
    if 0 <= day < len(state.no_lots):
        for route in range(plant.items.first_route[item], plant.items.first_route[item + 1]):
            if state.lots[route, day] and plant.routes.largest[route, day]:
                found = route if found == NONE or route == preferred else found
    return found


@kernel
def _some_route(plant: Packed, item: int) -> int:
    first, end = plant.items.first_route[item], plant.items.first_route[item + 1]
    return int(first + (_below(end - first) if end - first > 1 else 0))


@kernel
def _nearby(plant: Packed, route: int, day: int) -> int:
    """Pick an open day near this one, most often the next before or after."""
    draw, largest = random.random(), plant.routes.largest[route]
    direction, steps = 1 if draw < 0.5 else -1, 1 + int(4 * (2 * abs(draw - 0.5)) ** 3)
    while steps:
        day += direction
        if not 0 <= day < len(largest):
            return NONE
        steps -= largest[day] > 0
    return day


@kernel
def _partner(plant: Packed, state: SearchState, route: int, day: int) -> int:
    """Pick another item's route that has a lot on that day, most often on the same line."""
    routes, draw = plant.routes, random.random()
    for _ in range(8):
        if draw < 0.7:
            other = _member(routes.neighbourhoods, routes.neighbourhood[route])
        elif draw < 0.9:
            other = _member(routes.groups, routes.group[route])
        else:
            other = _below(len(routes.item))
        if state.lots[other, day] and routes.item[other] != routes.item[route]:
            return other
    return NONE


@kernel
def _member(lists: Lists, owner: int) -> int:
    first = lists.starts[owner]
    return int(lists.entries[first + _below(lists.starts[owner + 1] - first)])


@kernel
def _below(count: int) -> int:
    return int(random.random() * count)
