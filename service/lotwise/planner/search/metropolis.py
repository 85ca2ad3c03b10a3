"""The compiled loop of the annealer: try a move, and keep it or take it back."""

import math
import random

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.moves import move, set_lot
from lotwise.planner.search.objective import (
    CHANGES,
    MOST_CHANGES,
    WORK,
    SearchState,
    book,
    ceiling_row,
    item_cost,
)
from lotwise.planner.search.packing import Packed, pack
from lotwise.planner.settings import MoveShares
from lotwise.stock.compiled import checksum, compiled, kernel
from lotwise.stock.kernel import issue

_SOURCES = checksum(move, book, issue, pack, MoveShares)
_MOVE_WORK = 16
_PENALTY_INCREASE, _PENALTY_DECREASE = 1.1, 0.99


@compiled
def load(plant: Packed, state: SearchState, lots: Floats, _: int = _SOURCES) -> float:
    """Count these lots into an empty state, and return their objective."""
    objective, days = 0.0, lots.shape[1]
    for route in range(len(lots)):
        for day in range(days):
            if plant.routes.previous[route, day] > 0:
                objective += plant.items.change[plant.routes.item[route]]
            if lots[route, day]:
                set_lot(plant, state, route, day, lots[route, day])
                objective += book(plant, state, route, day)[0]
    for item in range(len(state.made)):
        cost, excess = item_cost(plant, state, item)
        state.item_costs[item], state.excess[ceiling_row(state, item), days] = cost, excess
        objective += cost
    return objective


@compiled
def sweep(
    plant: Packed,
    state: SearchState,
    temperatures: Floats,
    work: int,
    weight_range: Floats,
    seed: int,
    _: int = _SOURCES,
) -> None:
    """Do so much work at each temperature. After each, a limit that is broken weighs more."""
    random.seed(seed)
    before, tried = np.empty(MOST_CHANGES), np.empty((MOST_CHANGES, 3))
    for temperature in temperatures:
        _at_one_temperature(plant, state, temperature, state.counts[WORK] + work, before, tried)
        for row in range(len(state.weights)):
            for column in range(state.weights.shape[1]):
                factor = _PENALTY_INCREASE if state.excess[row, column] else _PENALTY_DECREASE
                weight = max(state.weights[row, column] * factor, weight_range[row, 0])
                state.weights[row, column] = min(weight, weight_range[row, 1])


@kernel
def _at_one_temperature(
    plant: Packed, state: SearchState, temperature: float, until: int, before: Floats, tried: Floats
) -> None:
    days = len(state.no_lots)
    while state.counts[WORK] < until:
        state.counts[WORK] += _MOVE_WORK
        move(plant, state)
        count, rise, items = state.counts[CHANGES], 0.0, 0
        for place in range(count):
            route, day = state.changes[place]
            before[place] = state.booked[route, day]
            if state.lots[route, day] == before[place]:
                continue
            cost, penalty = book(plant, state, route, day)
            rise += cost + penalty
            item, seen = plant.routes.item[route], 0
            while seen < items and tried[seen, 0] != item:
                seen += 1
            if seen == items:
                cost, excess = item_cost(plant, state, item)
                row = ceiling_row(state, item)
                rise += cost - state.item_costs[item]
                rise += (excess - state.excess[row, days]) * state.weights[row, days]
                tried[items, 0], tried[items, 1], tried[items, 2] = item, cost, excess
                items += 1
        if items and rise < -temperature * math.log(1 - random.random()):
            for place in range(items):
                item = int(tried[place, 0])
                state.item_costs[item] = tried[place, 1]
                state.excess[ceiling_row(state, item), days] = tried[place, 2]
        elif items:
            for place in range(count - 1, -1, -1):
                route, day = state.changes[place]
                set_lot(plant, state, route, day, before[place])
                book(plant, state, route, day)
