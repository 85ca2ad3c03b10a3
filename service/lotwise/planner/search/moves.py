"""The annealer's neighbourhood. A move is a few edits, and an edit changes one item's lots."""

import random

import numpy as np

from lotwise.planner.search.objective import (
    CHANGES,
    EDITS,
    MOST_CHANGES,
    State,
    trace_item,
)
from lotwise.planner.search.packing import NONE, Lists, Packed
from lotwise.stock.compiled import constant, kernel
from lotwise.stock.kernel import SHORT, SPARE
from lotwise.stock.problem import TOLERANCE

_RESCHEDULE, _TRANSFER, _COUNTER, _RESTORE = map(constant, range(4))
"""The kinds of edit. Each is from one route and day to another, and either may be `NONE`."""
_EARLIER, _LATER = constant(-1), constant(1)
_PLACEHOLDER = 1e-30


@kernel
def move(plant: Packed, state: State) -> None:
    """Changes `state.lots` at random, and lists where in `state.changes`."""
    state.counts[CHANGES] = state.counts[EDITS] = 0
    _choose_edits(plant, state)
    hours, style = 0.0, random.random()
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
def _choose_edits(plant: Packed, state: State) -> None:
    routes, days, luck = plant.routes, len(state.nothing), random.random()
    route, start = _below(len(routes.item)), _below(days)
    item, day = routes.item[route], _lot_from(plant, state, route, start)
    if luck < 0.05 and routes.previous[route, start] >= 0:
        _add_edit(plant, state, _RESTORE, route, start, NONE, NONE)
    elif day == NONE or luck < 0.12:
        _add_edit(plant, state, _RESCHEDULE, NONE, NONE, route, start)
    elif luck < 0.17:
        _add_edit(plant, state, _RESCHEDULE, route, day, NONE, NONE)
    elif luck < 0.2:
        _add_edit(plant, state, _RESCHEDULE, route, day, route, day)
    elif luck < 0.42:
        target, new_day = _some_route(plant, item), _nearby(plant, route, day)
        new_day = day if target != route and random.random() < 0.4 else new_day
        _add_edit(plant, state, _RESCHEDULE, route, day, target, new_day)
        if luck < 0.27 and new_day != NONE:
            other = _partner(plant, state, target, new_day)
            _add_edit(plant, state, _RESCHEDULE, other, new_day, other, day)
    elif luck < 0.88:
        _choose_transfers(plant, state, route, day)
    else:
        _choose_for_group(plant, state, route, day, start)


@kernel
def _choose_transfers(plant: Packed, state: State, route: int, day: int) -> None:
    """Some of a lot goes to another, or is added or dropped. A second item may make room."""
    item, luck = plant.routes.item[route], random.random()
    target, new_day = NONE, NONE
    if luck < 0.6:
        new_day = _next_lot(state, item, day, _LATER if luck < 0.3 else _EARLIER)
        target = _route_on(plant, state, item, new_day, route)
    elif luck < 0.72:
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
        back = other if 0 <= day < len(state.nothing) else NONE
        _add_edit(plant, state, _COUNTER, other, new_day, back, day if back != NONE else NONE)


@kernel
def _choose_for_group(plant: Packed, state: State, route: int, day: int, start: int) -> None:
    """A cleaning or a batch moves, goes or comes with all its lots, or swaps with another."""
    routes, luck = plant.routes, random.random()
    new_day, other = _nearby(plant, route, day), NONE
    if luck < 0.12:
        new_day = NONE
    elif luck < 0.24:
        day, new_day = NONE, start
    elif luck < 0.55 and new_day != NONE:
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
    plant: Packed, state: State, kind: int, source: int, day: int, target: int, new_day: int
) -> None:
    """Unless it takes from no lot, or touches one that is not the search's to change."""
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
    plant: Packed, state: State, source: int, day: int, target: int, new_day: int, style: float
) -> None:
    """Moves, adds or drops a lot, and sizes the lots around it to last until the next one."""
    item, days, balance = plant.routes.item[max(source, target)], len(state.nothing), 0.0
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
            balance += old - new
            _put(plant, state, route, day, new)
        day = following


@kernel
def _cover(plant: Packed, state: State, item: int, day: int, following: int, lot: float) -> float:
    """What the lot of this day must bring, with safety stock, until the following one arrives."""
    items, trace = plant.items, state.trace
    arrival = day + items.lead[item]
    until = min(following + items.lead[item], arrival + items.life[item], len(state.nothing))
    made = state.made[item, day]
    state.made[item, day] = made - lot
    trace_item(plant, state, item, until)
    state.made[item, day] = made
    short, needed, kept = 0.0, 0.0, 1.0
    for each in range(arrival, until):
        short += trace[SHORT, each] / kept
        needed = max(needed, short + max(items.floor[item, each] - trace[SPARE, each], 0.0) / kept)
        kept = max(kept * items.survival[item], TOLERANCE)
    return needed


@kernel
def _restore(plant: Packed, state: State, route: int, day: int) -> None:
    """An item's lots go back to the previous plan's, for a few days."""
    item, routes = plant.routes.item[route], plant.routes
    for each in range(day, min(day + 1 + _below(10), len(state.nothing))):
        for own in range(plant.items.first_route[item], plant.items.first_route[item + 1]):
            if routes.largest[own, each] and routes.previous[own, each] >= 0:
                lot = _allowed(plant, own, each, routes.previous[own, each], 0.5)
                _put(plant, state, own, each, lot)


@kernel
def _some_amount(
    plant: Packed, state: State, source: int, day: int, target: int, new_day: int
) -> float:
    """A step or a few, or what just brings one of the two days to a limit or a whole batch."""
    item, luck = plant.routes.item[max(source, target)], random.random()
    step, is_whole = plant.items.step[item], plant.items.multiple[item] > 0
    if luck < (0.25 if is_whole else 0.6):
        gives = target == NONE or (source != NONE and random.random() < 0.5)
        slack = _slack(plant, state, source if gives else target, day if gives else new_day, gives)
        amount = -slack if gives else slack
        if 0 < amount < np.inf:
            return amount
    count = 1 if random.random() < 0.7 else 2 + _below(3)
    return float(step * count * (1.0 if is_whole else random.random()))


@kernel
def _slack(plant: Packed, state: State, route: int, day: int, gives: bool) -> float:
    """By how much the lot can grow until one of its resources runs out; negative if it has."""
    item, resources, materials = plant.routes.item[route], plant.resources, plant.items.materials
    first, end = materials.starts[item], materials.starts[item + 1]
    has_line = plant.routes.line[route] != NONE
    entry = first + _below(end - first + has_line)
    if entry == end:
        return _room(plant, state, route, day, random.random() < 0.5) if has_line else 0.0
    material, amount = materials.entries[entry], materials.amounts[entry]
    used, limit = state.used[material, day], resources.daily_limit[material, day]
    size = resources.batch_size[material]
    missing = state.excess[len(state.load) + material, len(state.nothing)]
    if size:
        limit = (np.ceil(used / size * (1 - TOLERANCE)) - gives) * size
    elif missing:
        limit = min(limit, used - missing)
    return float((limit - used) / amount) if amount else 0.0


@kernel
def _room(plant: Packed, state: State, route: int, day: int, with_overtime: bool) -> float:
    routes, resources, line = plant.routes, plant.resources, plant.routes.line[route]
    hours = resources.most_hours[line, day] if with_overtime else resources.hours[line, day]
    if not state.booked[route, day]:
        hours -= routes.setup_hours[route]
        cleaning = routes.cleaning[route]
        if cleaning != NONE and not state.cleaned[cleaning, day]:
            hours -= resources.cleaning_hours[cleaning]
    return float((hours - state.load[line, day]) / routes.unit_hours[route])


@kernel
def _transfer(
    plant: Packed, state: State, source: int, day: int, target: int, new_day: int, amount: float
) -> float:
    """Gives what it came to within the lot limits."""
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
    """Within the lot limits. `rounding` is near 0 for down, 0.5 for nearest, near 1 for up."""
    item = plant.routes.item[route]
    least, multiple = plant.items.smallest[item], plant.items.multiple[item]
    if quantity <= max(least * (1 - rounding), 100 * TOLERANCE * plant.items.step[item]):
        return 0.0
    if multiple:
        quantity = np.floor(quantity / multiple + rounding) * multiple
    return float(min(max(quantity, least), plant.routes.largest[route, day]))


@kernel
def _put(plant: Packed, state: State, route: int, day: int, quantity: float) -> None:
    count = state.counts[CHANGES]
    is_listed = state.lots[route, day] != state.booked[route, day]
    if quantity == state.lots[route, day] or (count == MOST_CHANGES and not is_listed):
        return
    if not is_listed:
        state.changes[count, 0], state.changes[count, 1] = route, day
        state.counts[CHANGES] += 1
    set_lot(plant, state, route, day, quantity)


@kernel
def set_lot(plant: Packed, state: State, route: int, day: int, quantity: float) -> None:
    item, made = plant.routes.item[route], 0.0
    state.lots[route, day] = quantity
    for each in range(plant.items.first_route[item], plant.items.first_route[item + 1]):
        made += state.lots[each, day]
    state.made[item, day] = made


@kernel
def _lot_from(plant: Packed, state: State, route: int, start: int) -> int:
    """The route's first lot that may change, from this day on and then from the first."""
    days = len(state.nothing)
    for ahead in range(start, start + days):
        day = ahead if ahead < days else ahead - days
        if state.lots[route, day] and plant.routes.largest[route, day]:
            return day
    return NONE


@kernel
def _next_lot(state: State, item: int, day: int, direction: int) -> int:
    """Without one, the day before the first, which is `NONE`, or the day after the last."""
    day += direction
    while 0 <= day < len(state.nothing) and not state.made[item, day]:
        day += direction
    return day


@kernel
def _route_on(plant: Packed, state: State, item: int, day: int, preferred: int) -> int:
    """One of the item's, with a lot on that day that may change."""
    found = NONE
    if 0 <= day < len(state.nothing):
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
    """An open day, most often the next one before or after."""
    luck, largest = random.random(), plant.routes.largest[route]
    direction, steps = 1 if luck < 0.5 else -1, 1 + int(4 * (2 * abs(luck - 0.5)) ** 3)
    while steps:
        day += direction
        if not 0 <= day < len(largest):
            return NONE
        steps -= largest[day] > 0
    return day


@kernel
def _partner(plant: Packed, state: State, route: int, day: int) -> int:
    """Another item's route with a lot on that day: most often of the same line."""
    routes, luck = plant.routes, random.random()
    for _ in range(8):
        if luck < 0.7:
            other = _member(routes.neighbourhoods, routes.neighbourhood[route])
        elif luck < 0.9:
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
