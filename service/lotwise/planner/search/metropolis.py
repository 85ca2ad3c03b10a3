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
    change_cost,
    item_cost,
)
from lotwise.planner.search.packing import NONE, Packed, pack
from lotwise.planner.settings import MoveShares
from lotwise.stock.compiled import calling, kernel
from lotwise.stock.expectation import mean_cost
from lotwise.stock.kernel import issue
from lotwise.stock.lanes import each

_compiled = calling(move, book, issue, mean_cost, each, pack, MoveShares)
_MOVE_WORK = 16
_PENALTY_INCREASE, _PENALTY_DECREASE = 1.1, 0.99
_ROUTE, _DAY, _LOT, _COST, _EXCESS = range(_COLUMNS := 5)
"""The columns of the journal: a lot as it was before a move, with its item's cost and excess."""
_LONGEST_TRIAL = 60
_ROUNDING = 1e-9


@_compiled
def load(plant: Packed, state: SearchState, lots: Floats) -> float:
    """Count these lots into an empty state, and return their objective."""
    objective, days = 0.0, lots.shape[1]
    for route in range(len(lots)):
        for day in range(days):
            objective += change_cost(plant, route, day, 0.0)
            if lots[route, day]:
                set_lot(plant, state, route, day, lots[route, day])
                objective += book(plant, state, route, day)[0]
    for item in range(len(state.made)):
        cost, excess = item_cost(plant, state, item)
        state.item_costs[item], state.excess[ceiling_row(state, item), days] = cost, excess
        objective += cost
    return objective


@_compiled
def sweep(
    plant: Packed,
    state: SearchState,
    temperatures: Floats,
    work: int,
    weight_range: Floats,
    patience: int,
    seed: int,
) -> None:
    """Do so much work at each temperature. After each, a limit that is broken weighs more.

    With `patience`, each move starts a trial: it is kept for now, and lots near it are resized
    until so many such moves in a row have failed. The whole is undone unless it has then gained
    more than the temperature.
    """
    random.seed(seed)
    journal = np.empty((2 * MOST_CHANGES, _COLUMNS))
    for temperature in temperatures:
        _at_one_temperature(plant, state, temperature, state.counts[WORK] + work, patience, journal)
        for row in range(len(state.weights)):
            for column in range(state.weights.shape[1]):
                factor = _PENALTY_INCREASE if state.excess[row, column] else _PENALTY_DECREASE
                weight = max(state.weights[row, column] * factor, weight_range[row, 0])
                state.weights[row, column] = min(weight, weight_range[row, 1])


@kernel
def _at_one_temperature(
    plant: Packed,
    state: SearchState,
    temperature: float,
    until: int,
    patience: int,
    journal: Floats,
) -> None:
    # One loop for both plain moves and trials, so that the compiler writes a move out only once.
    entries = moves = failures = 0
    cost = penalty = largest = 0.0
    while entries or state.counts[WORK] < until:
        state.counts[WORK] += _MOVE_WORK
        route, day, kept = NONE, NONE, entries
        if entries:
            near = journal[int(random.random() * entries)]
            route, day = int(near[_ROUTE]), int(near[_DAY])
        move(plant, state, route, day)
        entries, more_cost, more_penalty = _book_move(plant, state, journal, entries)
        if not patience:
            is_kept = more_cost + more_penalty < -temperature * math.log(1 - random.random())
        else:
            is_kept = entries > kept and (not kept or more_cost + more_penalty < 0)
        if is_kept:
            cost, penalty, kept = cost + more_cost, penalty + more_penalty, entries
            largest = max(largest, abs(more_penalty))
        moves, failures = moves + 1, 0 if is_kept else failures + 1
        is_over = not kept or failures >= patience or moves > _LONGEST_TRIAL or kept > MOST_CHANGES
        # Limits weigh so much that the rounding of a penalty that came and went could hide a cost.
        is_broken = abs(penalty) > _ROUNDING * largest
        if is_over and patience and cost + penalty * is_broken > -temperature:
            kept = 0
        _take_back(plant, state, journal, kept, entries)
        entries = kept
        if is_over:
            entries = moves = failures = 0
            cost = penalty = largest = 0.0


@kernel
def _book_move(
    plant: Packed, state: SearchState, journal: Floats, entries: int
) -> tuple[int, float, float]:
    """Count a move into the running sums. Return the journal's length, and the rises in both."""
    first, days, cost, penalty = entries, len(state.no_lots), 0.0, 0.0
    for place in range(state.counts[CHANGES]):
        route, day = state.changes[place]
        if state.lots[route, day] == state.booked[route, day]:
            continue
        item, entry = plant.routes.item[route], journal[entries]
        row, seen = ceiling_row(state, item), first
        entry[_ROUTE], entry[_DAY], entry[_LOT] = route, day, state.booked[route, day]
        entry[_COST], entry[_EXCESS] = state.item_costs[item], state.excess[row, days]
        more_cost, more_penalty = book(plant, state, route, day)
        cost, penalty = cost + more_cost, penalty + more_penalty
        while plant.routes.item[int(journal[seen, _ROUTE])] != item:
            seen += 1
        if seen == entries:
            state.item_costs[item], state.excess[row, days] = item_cost(plant, state, item)
            cost += state.item_costs[item] - entry[_COST]
            penalty += (state.excess[row, days] - entry[_EXCESS]) * state.weights[row, days]
        entries += 1
    return entries, cost, penalty


@kernel
def _take_back(plant: Packed, state: SearchState, journal: Floats, kept: int, entries: int) -> None:
    for place in range(entries - 1, kept - 1, -1):
        entry = journal[place]
        route, day = int(entry[_ROUTE]), int(entry[_DAY])
        item = plant.routes.item[route]
        set_lot(plant, state, route, day, entry[_LOT])
        book(plant, state, route, day)
        state.item_costs[item] = entry[_COST]
        state.excess[ceiling_row(state, item), len(state.no_lots)] = entry[_EXCESS]
