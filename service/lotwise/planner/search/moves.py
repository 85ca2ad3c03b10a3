"""The annealer's neighbourhood. A move is a few edits, and an edit changes one item's lots."""

import random
from itertools import accumulate

from lotwise.planner.search.edits import (
    reschedule,
    restore,
    some_amount,
    transfer,
)
from lotwise.planner.search.packed import NONE, Packed
from lotwise.planner.search.picking import (
    EARLIER,
    LATER,
    lot_from,
    nearby,
    next_lot,
    partner,
    random_below,
    route_on,
    some_route,
)
from lotwise.planner.search.search_state import (
    CHANGES,
    EDITS,
    FOLLOW_UPS,
    SearchState,
)
from lotwise.planner.settings import GroupShares, MoveShares, NearShares, TransferShares
from lotwise.stock.compiled import constant, kernel

_RESCHEDULE, _TRANSFER, _COUNTER, _RESTORE = map(constant, range(4))
"""The kinds of edit. Each is from one route and day to another, and either may be `NONE`."""
_NEW_SUPPLY, _RUNS = 0.4, 0.5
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
            reschedule(plant, state, source, day, target, new_day, style)
        elif kind == _RESTORE:
            restore(plant, state, source, day)
        else:
            route = max(source, target)
            unit_hours = plant.routes.unit_hours[route] or 1.0
            amount = hours / unit_hours
            if kind == _TRANSFER:
                amount = some_amount(plant, state, source, day, target, new_day)
            hours = unit_hours * transfer(plant, state, source, day, target, new_day, amount)


@kernel
def _choose_edits(plant: Packed, state: SearchState, route: int, start: int) -> None:
    """Pick a lot and a move for it, by `MoveShares`, and list the edits that the move takes."""
    routes, draw = plant.routes, random.random()
    if route == NONE:
        route = routes.picked[random_below(len(routes.picked))]
        start = routes.picked_days[random_below(len(routes.picked_days))]
        day = lot_from(plant, state, route, start)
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
        target, new_day = some_route(plant, item), nearby(plant, route, day)
        new_day = day if target != route and random.random() < 0.4 else new_day
        _add_edit(plant, state, _RESCHEDULE, route, day, target, new_day)
        if draw < _MOVES.swap and new_day != NONE:
            other = partner(plant, state, target, new_day)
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
    line, new_day = plant.routes.line[route], nearby(plant, route, day)
    for _ in range(1 + (random.random() < 0.5) if new_day != NONE else 0):
        count = state.lineup.counts[line, day]
        length = 1 + random_below(count)
        first = min(max(random_below(count + length) - length, 0), max(count - length, 0))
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
        day, route = next_lot(state, item, latest + 1, EARLIER), some_route(plant, item)
        own = route_on(plant, state, item, day, route)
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
        other = partner(plant, state, route, day)
        if other != NONE:
            return other, day
    if draw < _NEAR.next_lot or not state.made[item, day]:
        day = next_lot(state, item, day, EARLIER if random.random() < 0.5 else LATER)
    route = route_on(plant, state, item, day, route)
    return route, day if route != NONE else NONE


@kernel
def _choose_transfers(plant: Packed, state: SearchState, route: int, day: int) -> None:
    """List a transfer from or to this lot. A second item may move the other way, to make room."""
    item, draw = plant.routes.item[route], random.random()
    target, new_day = NONE, NONE
    if draw < _TRANSFERS.to_last_lot:
        new_day = next_lot(state, item, day, LATER if draw < _TRANSFERS.to_next_lot else EARLIER)
        target = route_on(plant, state, item, new_day, route)
    elif draw < _TRANSFERS.to_nearby_slot:
        target = some_route(plant, item)
        new_day = nearby(plant, route, day) if target == route else day
    if target == NONE or new_day == NONE:
        target, new_day = NONE, NONE
        if random.random() < 0.5:
            route, day, target, new_day = NONE, NONE, route, day
    _add_edit(plant, state, _TRANSFER, route, day, target, new_day)
    if target != NONE and random.random() < 0.4:
        other = partner(plant, state, target, new_day)
        if other != NONE and route != NONE and random.random() < 0.3:
            direction = LATER if day > new_day else EARLIER
            day = next_lot(state, plant.routes.item[other], new_day, direction)
        back = other if 0 <= day < len(state.no_lots) else NONE
        _add_edit(plant, state, _COUNTER, other, new_day, back, day if back != NONE else NONE)


@kernel
def _choose_for_group(plant: Packed, state: SearchState, route: int, day: int, start: int) -> None:
    """List the edits that move, add, drop or swap all lots of a cleaning or a batch."""
    routes, draw = plant.routes, random.random()
    new_day, other = nearby(plant, route, day), NONE
    if draw < _GROUPS.drop:
        new_day = NONE
    elif draw < _GROUPS.add:
        day, new_day = NONE, start
    elif draw < _GROUPS.swap and new_day != NONE:
        other = partner(plant, state, route, new_day)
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
