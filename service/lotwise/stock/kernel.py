"""The simulator's day, for lots that are already decided and stock that has dates of its own."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.stock.compiled import compiled, kernel
from lotwise.stock.simulator import Stocking, Totals

SHORT, SPARE, DUE, EXPIRED = range(TRACE_ROWS := 4)
"""The rows of a trace. Spare stock is left by the day's demand; due stock is on its last day."""
_TINY = 1e-100
_DUST = 1e-9
_YEAR = 366


class Supply(NamedTuple):
    """Stock and receipts, in the order of arrival. Days count from the first day planned."""

    arrivals: Ints = np.zeros(0, dtype=np.intp)
    last_days: Ints = np.zeros(0, dtype=np.intp)
    """On which each may be sold or used."""
    quantities: Floats = np.zeros(0)

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, float]]) -> Self:
        arrivals, last_days, quantities = np.array(sorted(rows), dtype=float).reshape(-1, 3).T
        return cls(arrivals.astype(np.intp), last_days.astype(np.intp), quantities.copy())

    def rows(self) -> list[tuple[int, int, float]]:
        return list(zip(*(each.tolist() for each in self), strict=True))

    def outdated(self, count: int) -> Floats:
        """By day, what is too old when it arrives."""
        late = (self.last_days < self.arrivals) & (self.arrivals < count)
        return np.bincount(self.arrivals[late], self.quantities[late], count).astype(float)


class StockDays(NamedTuple):
    totals: Totals
    spare: Floats

    @property
    def peak(self) -> Floats:
        """After each day's arrivals."""
        return self.spare + self.totals.demand - self.totals.short


def replay(stocking: Stocking, supply: Supply, demand: Floats, made: Floats) -> StockDays:
    """`made` is by the day of the decision."""
    count = len(demand)
    trace = np.zeros((TRACE_ROWS, count))
    _replay(stocking, supply, demand.copy(), made.copy(), np.zeros(count + 1), trace)
    trace[trace < _DUST * max(demand.max(initial=0), made.max(initial=0))] = 0
    short, spare, _, expired = trace
    kept = np.maximum(spare - expired, 0)
    held, expired = kept * stocking.survival, expired + supply.outdated(count)
    totals = Totals(made, np.sign(made), demand, short, expired, kept - held, held, 0 * held)
    return StockDays(totals, spare)


def stock_by_life(
    stocking: Stocking, supply: Supply, demand: Floats, made: Floats
) -> list[dict[int | None, float]]:
    """At each close, by the days on which it may still be sold; None for over a year."""
    count, days = len(demand), []
    shelf, trace = np.zeros(count + _YEAR + 1), np.zeros((TRACE_ROWS, count))
    for day in range(count):
        kept = _replay(stocking, supply, demand[: day + 1].copy(), made.copy(), shelf, trace)
        stock: dict[int | None, float] = {}
        for last in np.flatnonzero(shelf * kept > _DUST * trace[SPARE].max()).tolist():
            life = last - day if last - day <= _YEAR else None
            stock[life] = stock.get(life, 0.0) + float(shelf[last] * kept)
        days.append(stock)
    return days


def supply_after(stocking: Stocking, supply: Supply, demand: Floats, made: Floats) -> Supply:
    """On the morning after these days, which is its day 0: the stock, and lots on their way.

    All of `supply` must have arrived.
    """
    count, lead, life = len(demand), stocking.lead_time, stocking.life
    shelf = np.zeros(count + _YEAR + 1)
    shelf *= _replay(
        stocking, supply, demand.copy(), made.copy(), shelf, np.zeros((TRACE_ROWS, count))
    )
    rows = [(0, last - count, shelf[last]) for last in np.flatnonzero(shelf > 0).tolist()]
    for day in range(max(count - lead, 0), count):
        arrival = day + lead - count
        rows += [(arrival, arrival + life - 1, made[day])] * bool(made[day])
    return Supply.of(rows)


def losses(stocking: Stocking, supply: Supply, demands: Floats, made: Floats) -> Floats:
    """A row of shortages and one of waste, with a column for each row of `demands`."""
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
    """Fills the trace before day `until`, first expired first out, from the supply's `row` on.

    `shelf` holds the stock by its last day. Spoilage changes only the factor that multiplies all
    of it, which is returned.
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
