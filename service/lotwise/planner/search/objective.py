"""The objective of a plan, kept up to date lot by lot. Limits are soft here, each with a weight."""

from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints, Singles
from lotwise.planner.search.lineup import (
    Lineup,
    Room,
    best_place,
    day_after,
    day_sums,
    insert,
    remove,
)
from lotwise.planner.search.packing import COST, FORBIDDEN, HOURS, NONE, Lists, Packed
from lotwise.stock.compiled import kernel
from lotwise.stock.expectation import FORECAST, Prices, Recourse, mean_cost
from lotwise.stock.kernel import issue, reserve
from lotwise.stock.lanes import WIDTH, each, read, write
from lotwise.stock.lives import EXPIRED, SHORT, SPARE, Arrivals, Store, Wants, serve, store_for
from lotwise.stock.problem import TOLERANCE
from lotwise.stock.tanks import TANK_ROWS

WORK, CHANGES, EDITS, STALE, FOLLOW_UPS, PLACE = range(6)
"""The places of `SearchState.counts`. `PLACE` is that which the last dropped lot had in its day."""
MOST_CHANGES, MOST_FOLLOW_UPS = 4096, 16
_BOOKING_WORK = 4
_DRAWS_WORK = 1.5
"""For a day of all draws together, beside 1 for a day of the forecast."""
_NEED_WORK = 1
"""For a day of each need of an item that `stock.lives` runs, on top of 1."""
_SAME = 1e-7


class SearchState(NamedTuple):
    """The lots that the annealer is working on, with running sums of what they take and cost."""

    lots: Floats
    made: Floats
    """By item. Like `lots`, it has the move that is being tried."""
    booked: Floats
    """The lots as the arrays below count them."""
    load: Floats
    cleaned: Ints
    """How many lots need each cleaning."""
    used: Floats
    item_costs: Floats
    excess: Floats
    """Over each limit: a row for each line's hours, each material, each line's forbidden pairs, and
    each item.

    A line or a material has a column a day. The last column is for all days together: what is
    missing of a material, or an item's stock above its ceiling and its promises that are broken.
    """
    weights: Floats
    batch_weight: Floats
    """One number: the share at which the unused part of a batch is counted."""
    counts: Ints
    changes: Ints
    """The route and the day of each lot that the move has changed."""
    edits: Ints
    pending: Floats
    """By material, the change in its use that is still to be booked."""
    no_lots: Floats
    """A 0 for each day."""
    needs: Floats
    reserved: Floats
    shelf: Floats
    trace: Floats
    drawn_lots: Singles
    lineup: Lineup
    is_stale: Ints
    """By material: its use has changed, and `knock_on` has yet to follow that through."""
    follow_ups: Ints
    """The item and the day of each change in what other lots use of an item."""
    started: Floats
    """By bulk with tanks and day: its batches."""
    bulk_costs: Floats
    """By such a bulk: what its batches would cost if all were full, and what they cost beyond."""
    further_use: Floats
    firm: Floats
    """By the rows of `NeedArrays`: what lots that may change use, and the firm demand with that."""
    store: Store
    tank_days: Floats
    rest: Floats
    known_with_use: Floats
    draws_with_use: Singles

    @classmethod
    def empty(cls, plant: Packed) -> Self:
        (items, days), routes = plant.items.demand.shape, len(plant.routes.item)
        lines, materials = len(plant.resources.hours), len(plant.resources.lead)
        limits, needs = (
            (lines + materials + len(plant.sequences.first) + items, days + 1),
            plant.needs,
        )
        store = store_for(int(np.diff(needs.starts).max()), int(needs.needs.max(initial=0)), days)
        return cls(
            np.zeros((routes, days)),
            np.zeros((items, days)),
            np.zeros((routes, days)),
            np.zeros((lines, days)),
            np.zeros((len(plant.resources.cleaning_cost), days), dtype=np.intp),
            np.zeros((materials, days)),
            np.zeros(items),
            np.zeros(limits),
            np.zeros(limits),
            np.ones(1),
            np.zeros(6, dtype=np.intp),
            np.zeros((MOST_CHANGES, 2), dtype=np.intp),
            np.zeros((2 * routes + MOST_FOLLOW_UPS, 5), dtype=np.intp),
            np.zeros(materials),
            np.zeros(days),
            np.zeros(days),
            np.zeros(days),
            np.zeros(days + 1),
            store.trace,
            np.zeros((days + 1, WIDTH), dtype=np.float32),
            Lineup.empty(plant.sequences, days),
            np.zeros(materials, dtype=np.intp),
            np.zeros((MOST_FOLLOW_UPS, 2), dtype=np.intp),
            np.zeros(plant.tanks.firm.shape),
            np.zeros((len(plant.tanks.firm), 2)),
            np.zeros(needs.firm.shape),
            needs.firm.copy(),
            store,
            np.zeros((TANK_ROWS, days)),
            np.zeros(len(plant.supply.arrivals)),
            np.zeros((3, days)),
            np.zeros((days, WIDTH), dtype=np.float32),
        )


@kernel
def trace_item(
    plant: Packed, state: SearchState, item: int, demand: Floats, reserved: Floats, until: int
) -> None:
    items, starts = plant.items, plant.supply_starts
    state.counts[WORK] += until + _BOOKING_WORK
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
    state.counts[WORK] += until * (1 + _NEED_WORK * (end - first)) + _BOOKING_WORK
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
    state.counts[WORK] += _BOOKING_WORK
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
        state.weights[_forbidden_row(state, line), day],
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
            excess += exceed(state, _forbidden_row(state, line), changed, forbidden, 0.0)
            cost, penalty = cost + own_cost - sums[COST] + overtime, penalty + excess
            sums[COST], sums[HOURS], sums[FORBIDDEN] = own_cost, hours, forbidden
            state.counts[WORK] += _BOOKING_WORK + state.lineup.counts[line, changed] // 2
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
    state.counts[WORK] += _BOOKING_WORK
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
        state.counts[WORK] += lead + _BOOKING_WORK
        issue(0, 1, 1.0, plant.supply, first, end, used, state.no_lots, state.no_lots, lead,
              state.shelf, state.trace)  # fmt: skip
        wanted = served = 0.0
        for early in range(lead):
            wanted, served = wanted + used[early], served + used[early] - state.trace[SHORT, early]
        penalty += exceed(state, row, len(used), wanted, served)
    return cost, penalty


@kernel
def exceed(state: SearchState, row: int, column: int, amount: float, limit: float) -> float:
    """Record by how much an amount exceeds its limit, and return the change in penalty."""
    excess = amount - limit if amount > limit * (1 + TOLERANCE) + 1e-11 else 0.0
    penalty: float = (excess - state.excess[row, column]) * state.weights[row, column]
    state.excess[row, column] = excess
    return penalty


@kernel
def ceiling_row(state: SearchState, item: int) -> int:
    return len(state.weights) - len(state.made) + item


@kernel
def _forbidden_row(state: SearchState, line: int) -> int:
    return len(state.load) + len(state.used) + line
