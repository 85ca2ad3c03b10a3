"""Finds the lots, routes and days on which a move acts."""

import random

from lotwise.planner.search.packed import NONE, Lists, Packed
from lotwise.planner.search.search_state import (
    SearchState,
)
from lotwise.stock.compiled import constant, kernel

EARLIER, LATER = constant(-1), constant(1)


@kernel
def lot_from(plant: Packed, state: SearchState, route: int, start: int) -> int:
    """Return the day of the route's first lot that may change, from `start` on and round again."""
    days = len(state.no_lots)
    for ahead in range(start, start + days):
        day = ahead if ahead < days else ahead - days
        if state.lots[route, day] and plant.routes.largest[route, day]:
            return day
    return NONE


@kernel
def next_lot(state: SearchState, item: int, day: int, direction: int) -> int:
    """Return the day of the item's next lot in this direction, or else the day beyond the plan."""
    day += direction
    while 0 <= day < len(state.no_lots) and not state.made[item, day]:
        day += direction
    return day


@kernel
def route_on(plant: Packed, state: SearchState, item: int, day: int, preferred: int) -> int:
    """Return one of the item's routes that has a changeable lot on that day, or `NONE`."""
    found = NONE
    if 0 <= day < len(state.no_lots):
        for route in range(plant.items.first_route[item], plant.items.first_route[item + 1]):
            if state.lots[route, day] and plant.routes.largest[route, day]:
                found = route if found == NONE or route == preferred else found
    return found


@kernel
def some_route(plant: Packed, item: int) -> int:
    first, end = plant.items.first_route[item], plant.items.first_route[item + 1]
    return int(first + (random_below(end - first) if end - first > 1 else 0))


@kernel
def nearby(plant: Packed, route: int, day: int) -> int:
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
def partner(plant: Packed, state: SearchState, route: int, day: int) -> int:
    """Pick another item's route that has a lot on that day, most often on the same line."""
    routes, draw = plant.routes, random.random()
    for _ in range(8):
        if draw < 0.7:
            other = _member(routes.neighbourhoods, routes.neighbourhood[route])
        elif draw < 0.9:
            other = _member(routes.groups, routes.group[route])
        else:
            other = random_below(len(routes.item))
        if state.lots[other, day] and routes.item[other] != routes.item[route]:
            return other
    return NONE


@kernel
def _member(lists: Lists, owner: int) -> int:
    first = lists.starts[owner]
    return int(lists.entries[first + random_below(lists.starts[owner + 1] - first)])


@kernel
def random_below(count: int) -> int:
    return int(random.random() * count)
