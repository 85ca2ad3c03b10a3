"""The stock kernel: what happens to one item's stock in a day.

1. Lots, receipts and opening stock arrive, each with the last day on which it may be sold.
2. Demand takes the stock that expires first. What it cannot get is short.
3. Stock on its last day expires, a share of the rest spoils, and what remains is held overnight.

`issue` states this once. `simulator` has a faster form for reorder rules, which tests hold to it.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.state import Supply
from lotwise.plant.terms import Stocking
from lotwise.stock.compiled import compiled, kernel
from lotwise.stock.ledger import Totals

SHORT, SPARE, DUE, EXPIRED = range(TRACE_ROWS := 4)
"""The rows of a trace. Spare stock is left by the day's demand; due stock is on its last day."""
_TINY = 1e-100
_DUST = 1e-9


class StockDays(NamedTuple):
    """An item's replayed days. `spare` is the stock that each day's demand leaves."""

    totals: Totals
    spare: Floats

    @property
    def peak(self) -> Floats:
        """The stock after each day's arrivals."""
        return self.spare + self.totals.demand - self.totals.short


def replay(stocking: Stocking, supply: Supply, demand: Floats, made: Floats) -> StockDays:
    """Replay an item's stock over the days of `demand`.

    `made` has the quantity decided on each day, which arrives `stocking.lead_time` days later.

    >>> days = replay(Stocking(life=2), Supply(), np.array([30.0, 30, 30]), np.array([70.0, 0, 0]))
    >>> days.totals.expired.tolist(), days.totals.short.tolist()
    ([0.0, 10.0, 0.0], [0.0, 0.0, 30.0])
    """
    count = len(demand)
    trace = np.zeros((TRACE_ROWS, count))
    _replay(stocking, supply, demand.copy(), made.copy(), np.zeros(count + 1), trace)
    trace[trace < _DUST * max(demand.max(initial=0), made.max(initial=0))] = 0
    short, spare, _, expired = trace
    kept = np.maximum(spare - expired, 0)
    held, expired = kept * stocking.survival, expired + supply.outdated(count)
    totals = Totals(made, np.sign(made), demand, short, expired, kept - held, held, 0 * held)
    return StockDays(totals, spare)


def supply_after(
    stocking: Stocking, supply: Supply, demand: Floats, made: Floats
) -> tuple[Supply, Supply]:
    """Return what is in store after these days, and what is on its way. The next day is day 0."""
    count, lead = len(demand), stocking.lead_time
    lots = [(day + lead, each) for day, each in enumerate(made.tolist()) if each]
    rows = supply.rows() + [(day, day + stocking.life - 1, each) for day, each in lots]
    # Later last days matter only by their order, so the shelf gets one place for each.
    later = sorted({last for _, last, _ in rows if last >= count})
    places = {last: place for place, last in enumerate(later, count)}
    arriving = Supply.of([(day, places.get(last, last), each) for day, last, each in rows])
    shelf, trace = np.zeros(count + len(later) + 1), np.zeros((TRACE_ROWS, count))
    shelf *= _replay(stocking, arriving, demand.copy(), np.zeros(count), shelf, trace)
    dust = _DUST * max(trace[SPARE].max(), demand.max())
    left = [
        (0, last - count, shelf[place]) for last, place in places.items() if shelf[place] > dust
    ]
    coming = [(day - count, last - count, each) for day, last, each in rows if day >= count]
    return Supply.of(left), Supply.of(coming)


def losses(stocking: Stocking, supply: Supply, demands: Floats, made: Floats) -> Floats:
    """Replay the lots on each row of `demands`. Return a row of shortages and a row of waste."""
    sums = _losses(stocking, supply, np.ascontiguousarray(demands), made.copy())
    sums[sums < _DUST * max(demands.max(), made.max())] = 0
    sums[1] += supply.outdated(demands.shape[1]).sum()
    return sums


@compiled
def _losses(stocking: Stocking, supply: Supply, demands: Floats, made: Floats) -> Floats:
    count = demands.shape[1]
    sums, shelf, trace = (
        np.zeros((2, len(demands))),
        np.zeros(count + 1),
        np.zeros((TRACE_ROWS, count)),
    )
    for draw in range(len(demands)):
        _replay(stocking, supply, demands[draw], made, shelf, trace)
        for day in range(count):
            held = (trace[SPARE, day] - trace[EXPIRED, day]) * stocking.survival
            sums[0, draw] += trace[SHORT, day]
            sums[1, draw] += trace[SPARE, day] - held
    return sums


@compiled
def _replay(
    stocking: Stocking, supply: Supply, demand: Floats, made: Floats, shelf: Floats, trace: Floats
) -> float:
    terms = stocking.lead_time, stocking.life, stocking.survival
    return issue(*terms, supply, 0, len(supply.arrivals), demand, made, len(demand), shelf, trace)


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
    until: int,
    shelf: Floats,
    trace: Floats,
) -> float:
    """Run the days before `until`, and write each day's figures into `trace`.

    The item's supply is the rows from `row` up to `end`. `shelf` holds the stock by its last day.
    Spoilage changes only a factor that multiplies the whole shelf, and that factor is returned.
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

        trace[DUE, day], wanted = shelf[day] * kept, demand[day] * grown
        total -= wanted
        while first <= last and shelf[first] <= wanted:
            wanted, shelf[first] = wanted - shelf[first], 0.0
            first += 1
        if first <= last:
            shelf[first], wanted = shelf[first] - wanted, 0.0
        else:
            first, last, total = beyond, -1, 0.0
        trace[SHORT, day], trace[SPARE, day] = wanted * kept, total * kept

        trace[EXPIRED, day] = shelf[day] * kept
        total, shelf[day] = total - shelf[day], 0.0
        kept, grown = kept * survival, grown * growth
        if kept < _TINY:
            for place in range(len(shelf)):
                shelf[place] *= kept
            total, kept, grown = total * kept, 1.0, 1.0
    return kept
