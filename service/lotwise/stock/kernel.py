"""The stock kernel: what happens to one item's stock in a day.

1. Lots, receipts and opening stock arrive, each with the last day on which it may be sold.
2. Demand takes the stock that expires first, orders before the forecast. What it cannot get is
   short. Stock is kept back only where a later order would otherwise go short.
3. Stock on its last day expires, a share of the rest spoils, and what remains is held overnight.

`issue` states this once. `simulator` has a faster form for reorder rules, `expectation` one for
many draws at once, and `lives` one for customers who need different lives. Tests hold them to it.
"""

from collections.abc import Collection
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.plant.state import Supply
from lotwise.plant.terms import Stocking
from lotwise.stock.compiled import compiled, kernel
from lotwise.stock.ledger import Totals
from lotwise.stock.lives import (
    EXPIRED,
    SHORT,
    SPARE,
    TRACE_ROWS,
    Arrivals,
    Wants,
    served,
    store_for,
)
from lotwise.stock.problem import ONE_NEED

_TINY = 1e-100
_DUST = 1e-9


class StockDays(NamedTuple):
    """An item's replayed days. `spare` is the stock that each day's demand leaves."""

    totals: Totals
    spare: Floats
    delivered: Floats
    """To its orders, by rank, need and day."""
    sold: Floats
    refused: Floats
    """What all its demand got and did not get, by need and day."""

    def first(self, days: int) -> Self:
        totals = Totals(*(each[:days] for each in self.totals))
        return type(self)(totals, self.spare[:days], *(each[..., :days] for each in self[2:]))

    @property
    def peak(self) -> Floats:
        """The stock after each day's arrivals."""
        return self.spare + self.totals.demand - self.totals.short


def replay(
    stocking: Stocking,
    supply: Supply,
    demand: Floats,
    made: Floats,
    orders: Collection[Floats] = (),
) -> StockDays:
    """Replay an item's stock over the days of `demand`.

    `made` has the quantity decided on each day, which arrives `stocking.lead_time` days later.
    `orders` are the parts of the demand that are served first, the most important first.

    >>> demand, made = np.array([30.0, 30, 30]), np.array([70.0, 0, 0])
    >>> days = replay(Stocking(life=2), Supply(), demand, made)
    >>> days.totals.expired.tolist(), days.totals.short.tolist()
    ([0.0, 10.0, 0.0], [0.0, 0.0, 30.0])
    >>> replay(Stocking(), Supply(), demand, made, [np.array([0.0, 0, 30])]).totals.short.tolist()
    [0.0, 20.0, 0.0]
    """
    count, dust = len(demand), _DUST * max(demand.max(initial=0), made.max(initial=0))
    trace = _traced(stocking, supply, demand, made, np.zeros(count))
    delivered = np.array([*orders]).reshape(len(orders), count)
    if orders and (trace[SHORT] > demand - delivered.sum(axis=0) + dust).any():
        firm, reserved = np.zeros(count), np.zeros(count)
        for rank in delivered:
            short = _traced(stocking, supply, firm + rank, made, reserved)[SHORT]
            rank[:] = _without(rank, short, dust)
            firm += rank
            reserved = _reserved(stocking, supply, firm.copy(), made.copy())
        trace = _traced(stocking, supply, demand, made, reserved)
    totals, spare = _summed(stocking, supply, demand, made, trace)
    return StockDays(
        totals, spare, delivered[:, None], (demand - totals.short)[None], totals.short[None]
    )


def replay_by_need(
    stocking: Stocking,
    supply: Supply,
    needs: Ints,
    demands: Floats,
    made: Floats,
    orders: Collection[Floats] = (),
) -> StockDays:
    """Like `replay`, where `demands` and each of `orders` have a row for each of the `needs`.

    >>> old, needs, demands = Supply.of([(0, 1, 50)]), np.array([0, 2]), np.full((2, 2), 10.0)
    >>> replay_by_need(Stocking(life=9), old, needs, demands, np.array([0.0, 10])).sold.tolist()
    [[10.0, 10.0], [0.0, 10.0]]
    """
    if len(needs) == 1:
        return replay(stocking, supply, demands[0], made, [each[0] for each in orders])
    count, dust = len(made), _DUST * max(demands.max(), made.max())
    arrivals, store = _arrivals(stocking, supply, made), store_for(len(needs), needs[-1], count)
    delivered, firm = np.array([*orders]).reshape(-1, *demands.shape), np.zeros(demands.shape)
    for rank in delivered:
        served(arrivals, Wants(needs, firm, rank), store, count)
        rank[:] = _without(rank, store.refused, dust)
        firm += rank
    served(arrivals, Wants(needs, firm, np.maximum(demands - firm, 0)), store, count)
    totals, spare = _summed(stocking, supply, demands.sum(axis=0), made, store.trace)
    sold = _without(demands, store.refused, dust)
    return StockDays(totals, spare, delivered, sold, demands - sold)


def _arrivals(stocking: Stocking, supply: Supply, made: Floats) -> Arrivals:
    terms = stocking.lead_time, stocking.life, float(stocking.survival)
    return Arrivals(*terms, supply, 0, len(supply.arrivals), made.copy())


def _without(wanted: Floats, short: Floats, dust: float) -> Floats:
    return np.where(short <= dust, wanted, np.where(wanted - short > dust, wanted - short, 0))


def _summed(
    stocking: Stocking, supply: Supply, demand: Floats, made: Floats, trace: Floats
) -> tuple[Totals, Floats]:
    """Return the totals of a trace, and its spare stock."""
    trace[trace < _DUST * max(demand.max(initial=0), made.max(initial=0))] = 0
    short, spare, expired = trace
    kept = np.maximum(spare - expired, 0)
    held, expired = kept * stocking.survival, expired + supply.outdated(len(demand))
    return Totals(made, np.sign(made), demand, short, expired, kept - held, held, 0 * held), spare


def unreserved(supply: Supply, needs: Floats) -> Floats:
    """Return how much more of a supply any one day could take, with all `needs` still met."""
    days, nothing = replay(Stocking(), supply, needs, 0 * needs), np.zeros(len(needs))
    reserved = _reserved(Stocking(), supply, needs - days.totals.short, nothing)
    return np.maximum(days.spare - reserved, 0)


def closing_stock(
    stocking: Stocking, supply: Supply, sold: Floats, made: Floats, needs: Ints = ONE_NEED
) -> tuple[list[int], Floats]:
    """Split each day's closing stock by its last day. With several `needs`, `sold` has their rows.

    Returns:
        Those last days, and the stock with a row for each day and a column for each of them.
    """
    days, rows = len(made), _with_lots(stocking, supply, made)
    count, sold = days + int(needs[-1]), np.array(sold, ndmin=2)
    # Later last days matter only by their order, so the shelf gets one place for each.
    later = sorted({last for _, last, _ in rows if last >= count})
    places = {last: place for place, last in enumerate(later, count)}
    arriving = Supply.of([(day, places.get(last, last), each) for day, last, each in rows])
    if len(needs) == 1:
        shelves = _shelves(stocking, arriving, sold[0], count + len(later) + 1)[:, :-1]
    else:
        store, shelves = (
            store_for(len(needs), needs[-1] + len(later), days),
            np.zeros((days, count + len(later))),
        )
        arrivals, wants = _arrivals(stocking, arriving, 0 * made), Wants(needs, 0 * sold, sold)
        for day, shelf in enumerate(shelves):
            served(arrivals, wants, store, day + 1)
            shelf[:] = store.shelf[:-1]
    shelves[shelves <= _DUST * max(shelves.max(), sold.max())] = 0
    return [*range(count), *later], shelves


def supply_after(
    stocking: Stocking, supply: Supply, demand: Floats, made: Floats, needs: Ints = ONE_NEED
) -> tuple[Supply, Supply]:
    """Return what is in store after these days, and what is on its way. The next day is day 0."""
    count, (last_days, shelves) = len(made), closing_stock(stocking, supply, demand, made, needs)
    left = zip(last_days, shelves[-1].tolist(), strict=True)
    rows = _with_lots(stocking, supply, made)
    coming = [(day - count, last - count, each) for day, last, each in rows if day >= count]
    return Supply.of((0, last - count, each) for last, each in left if each), Supply.of(coming)


def _with_lots(stocking: Stocking, supply: Supply, made: Floats) -> list[tuple[int, int, float]]:
    lots = [(day + stocking.lead_time, each) for day, each in enumerate(made.tolist()) if each]
    return supply.rows() + [(day, day + stocking.life - 1, each) for day, each in lots]


def _traced(
    stocking: Stocking, supply: Supply, demand: Floats, made: Floats, reserved: Floats
) -> Floats:
    trace, shelf = np.zeros((TRACE_ROWS, len(demand))), np.zeros(len(demand) + 1)
    _replay(stocking, supply, demand.copy(), made.copy(), reserved, shelf, trace)
    return trace


def losses(stocking: Stocking, supply: Supply, demands: Floats, made: Floats) -> Floats:
    """Replay the lots on each row of `demands`. Return a row of shortages and a row of waste."""
    sums = _losses(stocking, supply, np.ascontiguousarray(demands), made.copy())
    return _with_outdated(sums, supply, demands, made)


def losses_by_need(
    stocking: Stocking, supply: Supply, needs: Ints, demands: Floats, made: Floats
) -> Floats:
    """Like `losses`, where each draw of `demands` has a row for each of the `needs`."""
    if len(needs) == 1:
        return losses(stocking, supply, demands[:, 0], made)
    count, demands = demands.shape[2], np.ascontiguousarray(demands)
    arrivals, store = _arrivals(stocking, supply, made), store_for(len(needs), needs[-1], count)
    traces, nothing = np.zeros((len(demands), TRACE_ROWS, count)), 0 * demands[0]
    for trace, drawn in zip(traces, demands, strict=True):
        served(arrivals, Wants(needs, nothing, drawn), store, count)
        trace[:] = store.trace
    short, spare, expired = traces.sum(axis=2).T
    sums = np.array([short, spare - (spare - expired) * stocking.survival])
    return _with_outdated(sums, supply, demands, made)


def _with_outdated(sums: Floats, supply: Supply, demands: Floats, made: Floats) -> Floats:
    sums[sums < _DUST * max(demands.max(), made.max())] = 0
    sums[1] += supply.outdated(demands.shape[-1]).sum()
    return sums


@compiled
def _losses(stocking: Stocking, supply: Supply, demands: Floats, made: Floats) -> Floats:
    count = demands.shape[1]
    sums, shelf, trace = (
        np.zeros((2, len(demands))),
        np.zeros(count + 1),
        np.zeros((TRACE_ROWS, count)),
    )
    nothing = np.zeros(count)
    for draw in range(len(demands)):
        _replay(stocking, supply, demands[draw], made, nothing, shelf, trace)
        for day in range(count):
            held = (trace[SPARE, day] - trace[EXPIRED, day]) * stocking.survival
            sums[0, draw] += trace[SHORT, day]
            sums[1, draw] += trace[SPARE, day] - held
    return sums


@compiled
def _shelves(stocking: Stocking, supply: Supply, demand: Floats, places: int) -> Floats:
    count = len(demand)
    shelves, nothing = np.zeros((count, places)), np.zeros(count)
    trace = np.zeros((TRACE_ROWS, count))
    for day in range(count):
        kept = _replay(stocking, supply, demand[: day + 1], nothing, nothing, shelves[day], trace)
        for place in range(places):
            shelves[day, place] *= kept
    return shelves


@compiled
def _replay(
    stocking: Stocking,
    supply: Supply,
    demand: Floats,
    made: Floats,
    reserved: Floats,
    shelf: Floats,
    trace: Floats,
) -> float:
    terms, rows = (stocking.lead_time, stocking.life, stocking.survival), len(supply.arrivals)
    return issue(*terms, supply, 0, rows, demand, made, reserved, len(demand), shelf, trace)


@compiled
def _reserved(stocking: Stocking, supply: Supply, needs: Floats, made: Floats) -> Floats:
    terms, reserved = (stocking.lead_time, stocking.life, stocking.survival), np.zeros(len(needs))
    reserve(*terms, supply, 0, len(supply.arrivals), needs, made, reserved)
    return reserved


@kernel
def reserve(
    lead: int,
    life: int,
    survival: float,
    supply: Supply,
    row: int,
    end: int,
    needs: Floats,
    made: Floats,
    reserved: Floats,
) -> None:
    """Write into `reserved` the least stock that each day must leave for the later `needs`.

    Going back in time, each arrival takes on the latest needs that it is still good for. What no
    later arrival takes on must be kept. All `needs` must be possible to meet, and are used up.
    """
    owed = 0.0
    for day in range(len(needs) - 1, -1, -1):
        reserved[day] = owed
        owed += needs[day]
        dust, amount, last = _DUST * owed, made[day - lead] if day >= lead else 0.0, day + life - 1
        while True:
            for later in range(min(last, len(needs) - 1), day - 1, -1):
                if amount <= 0:
                    break
                if needs[later] > 0:
                    kept = survival ** float(later - day)
                    taken = min(amount, needs[later] / kept)
                    needs[later] -= taken * kept
                    amount, owed = amount - taken, owed - taken
            while end > row and supply.arrivals[end - 1] > day:
                end -= 1
            if end == row or supply.arrivals[end - 1] < day:
                break
            end -= 1
            amount, last = supply.quantities[end], supply.last_days[end]
        owed = owed / survival if owed > dust else 0.0


@kernel
def issue(
    lead: int,
    life: int,
    survival: float,
    supply: Supply,
    row: int,
    end: int,
    demand: Floats,
    made: Floats,
    reserved: Floats,
    until: int,
    shelf: Floats,
    trace: Floats,
) -> float:
    """Run the days before `until`, and write each day's figures into `trace`.

    The item's supply is the rows from `row` up to `end`. Each day's demand leaves at least
    `reserved` in store. `shelf` holds the stock by its last day. Spoilage changes only a factor
    that multiplies the whole shelf, and that factor is returned.
    """
    beyond = len(shelf) - 1
    for place in range(len(shelf)):
        shelf[place] = 0.0
    first, last, total, kept, grown, growth = beyond, -1, 0.0, 1.0, 1.0, 1 / survival
    for day in range(until):
        while row < end and supply.arrivals[row] == day:
            place, amount = min(supply.last_days[row], beyond), supply.quantities[row] * grown
            if place >= day:
                shelf[place] += amount
                first, last, total = min(first, place), max(last, place), total + amount
            row += 1
        if day >= lead and made[day - lead] > 0:
            place, amount = min(day + life - 1, beyond), made[day - lead] * grown
            shelf[place] += amount
            first, last, total = min(first, place), max(last, place), total + amount

        wanted, refused = demand[day] * grown, 0.0
        if reserved[day] > 0:
            refused = max(wanted - max(total - reserved[day] * grown, 0.0), 0.0)
        wanted -= refused
        total -= wanted
        while first <= last and shelf[first] <= wanted:
            wanted, shelf[first] = wanted - shelf[first], 0.0
            first += 1
        if first <= last:
            shelf[first], wanted = shelf[first] - wanted, 0.0
        else:
            first, last, total = beyond, -1, 0.0
        trace[SHORT, day], trace[SPARE, day] = (wanted + refused) * kept, total * kept

        trace[EXPIRED, day] = shelf[day] * kept
        total, shelf[day] = total - shelf[day], 0.0
        kept, grown = kept * survival, grown * growth
        if kept < _TINY:
            for place in range(len(shelf)):
                shelf[place] *= kept
            total, kept, grown = total * kept, 1.0, 1.0
    return kept
