"""The compiled loop of the annealer: try a move, and keep it or take it back."""

import math
import random

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planner.search.edits import set_lot
from lotwise.planner.search.knock_on import follow_through
from lotwise.planner.search.lineup import exchange, promising_exchange
from lotwise.planner.search.moves import move
from lotwise.planner.search.objective import book, book_changeovers, change_cost, room_on
from lotwise.planner.search.packed import NONE, Packed
from lotwise.planner.search.picking import next_lot
from lotwise.planner.search.search_state import (
    CHANGES,
    FOLLOW_UPS,
    MOST_CHANGES,
    PLACE,
    STALE,
    WORK,
    SearchState,
    ceiling_row,
)
from lotwise.planner.search.stock_cost import item_cost
from lotwise.planner.settings import SEARCH, MoveShares
from lotwise.stock.compiled import calling, constant, kernel
from lotwise.stock.expectation import mean_cost
from lotwise.stock.kernel import issue
from lotwise.stock.lanes import each
from lotwise.stock.lives import serve
from lotwise.stock.tanks import fill

_compiled = calling(
    *(move, set_lot, next_lot, book, item_cost, ceiling_row, follow_through, exchange),
    *(issue, serve, fill, mean_cost, each, Packed, MoveShares),
)
_MOVE_WORK = 16
_PENALTY_INCREASE, _PENALTY_DECREASE = 1.1, 0.99
_EXCHANGES, _EXCHANGE_SHARE = SEARCH.exchanges_a_pair, SEARCH.exchange_share
_FOLLOWED = 0.9
"""How often a move also resizes the items that go into its lots."""
_ROUTE, _DAY, _LOT, _PLACE, _COST, _EXCESS = range(_COLUMNS := 6)
"""The columns of the journal: a lot as it was before a move, with its item's cost and excess."""
_LONGEST_TRIAL = 60
_ROUNDING, _ZERO = 1e-9, constant(0)


@_compiled
def load(plant: Packed, state: SearchState, lots: Floats, slots: Ints) -> float:
    """Count these lots into an empty state, and return their objective.

    `slots` has the route and the day of each lot, and whether it goes last in its day or to its
    best place.
    """
    objective, days = 0.0, lots.shape[1]
    random.seed(0)
    for route in range(len(lots)):
        for day in range(days):
            objective += change_cost(plant, route, day, 0.0)
    for route, day, goes_last in slots:
        set_lot(plant, state, route, day, lots[route, day])
        place = state.lineup.counts[plant.routes.line[route], day] if goes_last else NONE
        objective += book(plant, state, route, day, place)[0]
    for item in range(len(state.made)):
        cost, excess = item_cost(plant, state, item)
        state.item_costs[item], state.excess[ceiling_row(state, item), days] = cost, excess
        objective += cost
    # Stock and firm batches have their days even if nothing uses them.
    for material in range(len(state.is_stale)):
        state.is_stale[material] |= plant.tanks.place[material] != NONE
    return objective + follow_through(plant, state)[0]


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
        until = state.counts[WORK] + work
        if len(state.lineup.counts):
            _reorder(plant, state, 0.0 if patience else temperature, _EXCHANGE_SHARE * work)
        until = max(until, state.counts[WORK] + int((1 - _EXCHANGE_SHARE) * work))
        _at_one_temperature(plant, state, temperature, until, patience, journal)
        for row in range(len(state.weights)):
            for column in range(state.weights.shape[1]):
                factor = _PENALTY_INCREASE if state.excess[row, column] else _PENALTY_DECREASE
                weight = max(state.weights[row, column] * factor, weight_range[row, 0])
                state.weights[row, column] = min(weight, weight_range[row, 1])


@kernel
def _reorder(plant: Packed, state: SearchState, temperature: float, work: float) -> None:
    """Try other orders of each line's day, with at most about so much work."""
    sequences, lineup, days, pairs = plant.sequences, state.lineup, plant.routes.picked_days, 0
    for line in range(len(lineup.counts)):
        for day in days:
            pairs += lineup.counts[line, day] ** 2
    rounds = min(_EXCHANGES, work / max(4 * pairs, 1))
    for line in range(len(lineup.counts)):
        for day in days:
            count, hurdle = lineup.counts[line, day], sequences.hurdles[line, day]
            for _ in range(
                int(rounds * count + random.random()) if count > 1 and hurdle < np.inf else 0
            ):
                allowed = -temperature * math.log(1 - random.random()) - hurdle
                room = room_on(plant, state, line, day)
                first, middle, end, own = promising_exchange(
                    sequences, lineup, line, day, room, allowed
                )
                state.counts[WORK] += own
                # The second turn takes the first back.
                for _ in range(2 if first != NONE else 0):
                    exchange(lineup.routes[line, day], first, middle, end)
                    cost, penalty = book_changeovers(plant, state, line, day)
                    if cost + penalty < allowed:
                        break
                    middle, allowed = first + end - middle, np.inf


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
    entries = moves = failures = _ZERO
    cost = penalty = largest = 0.0
    while entries or state.counts[WORK] < until:
        state.counts[WORK] += _MOVE_WORK
        route, day, kept = NONE, NONE, entries
        if entries:
            near = journal[int(random.random() * entries)]
            route, day = int(near[_ROUTE]), int(near[_DAY])
        more_cost = more_penalty = 0.0
        state.counts[FOLLOW_UPS] = 0
        while True:
            move(plant, state, route, day)
            entries, own_cost, own_penalty = _book_move(plant, state, journal, entries)
            more_cost, more_penalty = more_cost + own_cost, more_penalty + own_penalty
            if (
                not state.counts[FOLLOW_UPS]
                or entries > MOST_CHANGES
                or random.random() > _FOLLOWED
            ):
                break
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
            kept = _ZERO
        _take_back(plant, state, journal, kept, entries)
        entries = kept
        if is_over:
            entries = moves = failures = _ZERO
            cost = penalty = largest = 0.0


@kernel
def _book_move(
    plant: Packed, state: SearchState, journal: Floats, entries: int
) -> tuple[int, float, float]:
    """Count a move into the running sums. Return the journal's length, and the rises in both."""
    first, days, cost, penalty = entries, len(state.no_lots), 0.0, 0.0
    if len(state.lineup.counts):
        _drops_first(state)
    for place in range(state.counts[CHANGES]):
        route, day = state.changes[place]
        if state.lots[route, day] == state.booked[route, day]:
            continue
        item, entry = plant.routes.item[route], journal[entries]
        row, seen = ceiling_row(state, item), first
        entry[_ROUTE], entry[_DAY], entry[_LOT] = route, day, state.booked[route, day]
        entry[_COST], entry[_EXCESS] = state.item_costs[item], state.excess[row, days]
        more_cost, more_penalty = book(plant, state, route, day, NONE)
        entry[_PLACE] = state.counts[PLACE]
        cost, penalty = cost + more_cost, penalty + more_penalty
        while plant.routes.item[int(journal[seen, _ROUTE])] != item:
            seen += 1
        if seen == entries:
            state.item_costs[item], state.excess[row, days] = item_cost(plant, state, item)
            cost += state.item_costs[item] - entry[_COST]
            penalty += (state.excess[row, days] - entry[_EXCESS]) * state.weights[row, days]
        entries += 1
    if state.counts[STALE]:
        more_cost, more_penalty = follow_through(plant, state)
        cost, penalty = cost + more_cost, penalty + more_penalty
    return entries, cost, penalty


@kernel
def _drops_first(state: SearchState) -> None:
    """List the dropped lots first, so that a new one finds its place among those that stay."""
    changes, first = state.changes, 0
    for place in range(state.counts[CHANGES]):
        route, day = changes[place]
        if not state.lots[route, day]:
            changes[place, 0], changes[place, 1] = changes[first, 0], changes[first, 1]
            changes[first, 0], changes[first, 1], first = route, day, first + 1


@kernel
def _take_back(plant: Packed, state: SearchState, journal: Floats, kept: int, entries: int) -> None:
    for place in range(entries - 1, kept - 1, -1):
        entry = journal[place]
        route, day = int(entry[_ROUTE]), int(entry[_DAY])
        item = plant.routes.item[route]
        set_lot(plant, state, route, day, entry[_LOT])
        book(plant, state, route, day, int(entry[_PLACE]))
        state.item_costs[item] = entry[_COST]
        state.excess[ceiling_row(state, item), len(state.no_lots)] = entry[_EXCESS]
    if state.counts[STALE]:
        follow_through(plant, state)
