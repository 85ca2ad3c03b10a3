"""One item's part of the annealer's objective: its stock, its shortage and its promises."""

import numpy as np

from lotwise.arrays import Floats, Singles
from lotwise.planner.search.packed import NONE, Packed
from lotwise.planner.search.search_state import (
    BOOKING_WORK,
    WORK,
    SearchState,
)
from lotwise.stock.compiled import kernel
from lotwise.stock.expectation import FORECAST, Prices, Recourse, mean_cost
from lotwise.stock.kernel import issue, reserve
from lotwise.stock.lanes import each, read, write
from lotwise.stock.lives import EXPIRED, SHORT, SPARE, Arrivals, Wants, serve
from lotwise.stock.problem import TOLERANCE

_DRAWS_WORK = 1.5
"""For a day of all draws together, beside 1 for a day of the forecast."""
_NEED_WORK = 1
"""For a day of each need of an item that `stock.lives` runs, on top of 1."""


@kernel
def trace_item(
    plant: Packed, state: SearchState, item: int, demand: Floats, reserved: Floats, until: int
) -> None:
    items, starts = plant.items, plant.supply_starts
    state.counts[WORK] += until + BOOKING_WORK
    issue(
        items.lead[item], items.life[item], items.survival[item],
        plant.supply, starts[item], starts[item + 1],
        demand, state.made[item], reserved, until, state.shelf, state.trace,
    )  # fmt: skip


@kernel
def has_needs(plant: Packed, item: int) -> bool:
    """Tell whether `stock.lives` runs an item: it has several needs, or goes into other items."""
    return bool(plant.needs.starts[item] < plant.needs.starts[item + 1])


@kernel
def trace_by_need(plant: Packed, state: SearchState, item: int, until: int, share: float) -> float:
    """Trace such an item with a `share` of what is not firm. Return what its firm demand lacks."""
    items, needs, starts = plant.items, plant.needs, plant.supply_starts
    first, end = needs.starts[item], needs.starts[item + 1]
    state.counts[WORK] += until * (1 + _NEED_WORK * (end - first)) + BOOKING_WORK
    arrivals = Arrivals(
        items.lead[item], items.life[item], items.survival[item],
        plant.supply, starts[item], starts[item + 1], state.made[item],
    )  # fmt: skip
    wants = Wants(needs.needs[first:end], state.firm[first:end], needs.rest[first:end])
    return serve(arrivals, wants, state.store, until, share)


@kernel
def item_cost(plant: Packed, state: SearchState, item: int) -> tuple[float, float]:
    """Return an item's cost and penalties without its set-ups, and its excess over its limits."""
    items, days, drawn = plant.items, len(state.no_lots), plant.items.drawn[item]
    cost = excess = 0.0
    has_limits = (
        items.has_promises[item] or items.displaced[item] or items.ceiling[item, 0] < np.inf
    )
    by_need = has_needs(plant, item)
    if drawn == NONE or has_limits or by_need:
        cost, shown_short, excess = _cost_as_forecast(plant, state, item)
        displaced = max(shown_short - items.unavoidable[item], 0.0)
        cost = cost * (drawn == NONE or by_need) + items.displaced[item] * displaced
    if drawn != NONE:
        state.counts[WORK] += int(_DRAWS_WORK * days)
        prices = Prices(
            items.holding[item], items.waste[item], items.shortage[item], items.later_shortage[item]
        )
        recourse = Recourse(plant.committed_days, items.smallest[item], items.largest[item])
        known, draws = items.known_days[drawn], items.draws[drawn]
        row = plant.needs.used_row[item]
        if row != NONE:
            _add_use(state, known, draws, state.further_use[row])
            known, draws = state.known_with_use, state.draws_with_use
        cost += mean_cost(
            items.lead[item], items.life[item], items.survival[item], known, draws,
            state.made[item], prices, plant.shown, recourse, state.drawn_lots,
        )  # fmt: skip
        # The draws know only one life. What they add to the forecast's own lane is chance's part.
        cost -= state.drawn_lots[days, 0] * by_need
    return cost, excess


@kernel
def _add_use(state: SearchState, known: Floats, draws: Singles, used: Floats) -> None:
    for day in range(len(used)):
        for row in range(len(known)):
            state.known_with_use[row, day] = known[row, day] + used[day] * (row == FORECAST)
        write(state.draws_with_use[day], read(draws[day]) + each(used[day]))


@kernel
def _cost_as_forecast(plant: Packed, state: SearchState, item: int) -> tuple[float, float, float]:
    """Return that cost if demand comes as forecast, the shown days' shortage, and the excess."""
    items, trace, days = plant.items, state.trace, len(state.no_lots)
    if has_needs(plant, item):
        excess = trace_by_need(plant, state, item, days, 1.0)
    else:
        excess = _trace_keeping_promises(plant, state, item)
    short = spare = expired = below = 0.0
    for day in range(plant.shown):
        short, spare = short + trace[SHORT, day], spare + trace[SPARE, day]
        expired += trace[EXPIRED, day]
    shown_short = short
    for day in range(plant.shown, days):
        short, spare = short + trace[SHORT, day], spare + trace[SPARE, day]
        expired += trace[EXPIRED, day]
    for day in range(days if items.below_floor[item] else 0):
        below += max(items.floor[item, day] - trace[SPARE, day], 0.0)
    for day in range(days if items.ceiling[item, 0] < np.inf else 0):
        row, peak = plant.needs.used_row[item], trace[SPARE, day] + items.demand[item, day]
        peak += (0.0 if row == NONE else state.further_use[row, day]) - trace[SHORT, day]
        excess += max(peak - items.ceiling[item, day] * (1 + TOLERANCE), 0.0)
    held = (spare - expired) * items.survival[item]
    cost = items.shortage[item] * shown_short + items.later_shortage[item] * (short - shown_short)
    cost += items.holding[item] * held + items.waste[item] * (spare - held)
    return cost + items.below_floor[item] * below, shown_short, excess


@kernel
def _trace_keeping_promises(plant: Packed, state: SearchState, item: int) -> float:
    """Trace an item, with stock kept back for its promised orders. Return what those still lack.

    One pass is enough unless it leaves an order short. Then a second finds what the orders alone
    can get, and a third serves the rest of the demand around that.
    """
    items, trace, days, starts = plant.items, state.trace, len(state.no_lots), plant.supply_starts
    demand, reserved, promised, lacking = (
        items.demand[item],
        state.no_lots,
        items.promised[item],
        0.0,
    )
    # A loop, so that the compiler writes the trace out only once.
    for step in range(3):
        trace_item(plant, state, item, demand, reserved, days)
        if step == 2 or not items.has_promises[item]:
            break
        lacking = 0.0
        for day in range(days):
            missed = max(trace[SHORT, day] - (demand[day] - promised[day]), 0.0)
            lacking += missed if missed > TOLERANCE * demand[day] else 0.0
            state.needs[day] = promised[day] - missed
        if step == 1:
            state.counts[WORK] += days
            reserve(
                items.lead[item], items.life[item], items.survival[item],
                plant.supply, starts[item], starts[item + 1],
                state.needs, state.made[item], state.reserved,
            )  # fmt: skip
            demand, reserved = items.demand[item], state.reserved
        elif lacking:
            demand = promised
        else:
            break
    return lacking
