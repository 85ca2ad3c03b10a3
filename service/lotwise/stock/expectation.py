"""What a plan's lots are expected to cost in stock, over draws of demand.

The plan is made again every morning, so a later lot will not be made as it stands. In each draw it
grows or shrinks by what that draw's stock differs from the forecast's, as its own morning would see
it. Only its day stays. This is the static-dynamic strategy of Bookbinder and Tan (1988).

The day is that of `kernel`, in a form that needs no ages: with the oldest sold first, no more can
be left than all the stock that is still within its life. That is exact if stock expires in the
order in which it arrives, and otherwise a little hopeful.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Singles
from lotwise.plant.state import Supply
from lotwise.plant.terms import Stocking
from lotwise.stock.compiled import calling, kernel
from lotwise.stock.lanes import WIDTH, Lanes, each, least, most, read, write

DRAWS = WIDTH - 1
"""The first lane has the forecast itself."""
FORECAST, ARRIVING, EXPIRING = range(3)
"""The rows of `known_days`."""


class Prices(NamedTuple):
    """Of a unit."""

    holding: float = 0.0
    waste: float = 0.0
    shortage: float = 0.0
    later_shortage: float = 0.0
    """From the day `shown` on."""


class Recourse(NamedTuple):
    """How lots may still change when their day comes."""

    first_day: int
    """Lots before this day are made as they stand."""
    smallest: float
    largest: float


def in_lanes(demand: Floats, draws: Floats) -> Singles:
    """Return a row for each day, with the forecast and then its draws."""
    return np.column_stack([demand, draws]).astype(np.float32)


def known_days(stocking: Stocking, supply: Supply, demand: Floats) -> Floats:
    """Return by day the forecast, the supply that arrives, and what expires if none of it sells."""
    days, is_good = len(demand), supply.last_days >= supply.arrivals
    arrivals, last_days, amounts = (column[is_good] for column in supply)
    unspoilt = amounts * stocking.survival ** (last_days - arrivals).astype(float)
    arriving, expiring = (
        np.bincount(np.minimum(when, days), amount, days + 1)[:days]
        for when, amount in ((arrivals, amounts), (last_days, unspoilt))
    )
    return np.array([demand, arriving, expiring], dtype=float)


def expected(
    stocking: Stocking,
    supply: Supply,
    demand: Floats,
    draws: Floats,
    made: Floats,
    prices: Prices,
    first_day: int,
) -> float:
    """Return the mean cost of an item's stock at these prices. `draws` has a row for each day.

    >>> demand, draws = np.array([10.0]), np.linspace(0, 20, DRAWS)[None]
    >>> round(expected(Stocking(life=1), Supply(), demand, draws, demand * 2, Prices(waste=1), 1))
    10
    """
    terms = stocking.lead_time, stocking.life, stocking.survival
    recourse = Recourse(first_day, float(stocking.smallest_lot), float(stocking.max_lot))
    days = known_days(stocking, supply, demand), in_lanes(demand, draws), made.copy()
    return _expected(*terms, *days, Prices(*map(float, prices)), recourse)


@calling(each)
def _expected(
    lead: int,
    life: int,
    survival: float,
    known: Floats,
    draws: Singles,
    made: Floats,
    prices: Prices,
    recourse: Recourse,
) -> float:
    lots = np.zeros((len(made) + 1, WIDTH), dtype=np.float32)
    return mean_cost(lead, life, survival, known, draws, made, prices, len(made), recourse, lots)


@kernel
def mean_cost(
    lead: int,
    life: int,
    survival: float,
    known: Floats,
    draws: Singles,
    made: Floats,
    prices: Prices,
    shown: int,
    recourse: Recourse,
    lots: Singles,
) -> float:
    """Run all draws side by side. `lots` is room to work in: a row for each day, and one more."""
    days, kept = len(made), each(survival)
    aged = each(1.0 if survival == 1 else survival ** float(life - 1))
    nightly = each(survival * prices.holding + (1 - survival) * prices.waste)
    stock = fresh = cost = each(0.0)
    for day in range(days):
        lot = each(made[day])
        if made[day] > 0 and day >= recourse.first_day:
            usable = _usable(lead, life, kept, aged, known, lots, day, stock, fresh)
            write(lots[days], usable)
            lot = most(lot + each(lots[days, 0]) - usable, each(min(recourse.smallest, made[day])))
            lot = least(lot, each(max(recourse.largest, made[day])))
        write(lots[day], lot)

        arrived = _lot(lots, day - lead) + each(known[ARRIVING, day])
        fresh = fresh + arrived - _expiring(known, lots, day, day - lead - life + 1, aged)
        balance = stock + arrived - read(draws[day])
        spare = most(balance, each(0.0))
        stock = least(spare, fresh)
        shortage = each(prices.shortage if day < shown else prices.later_shortage)
        cost = cost + shortage * (spare - balance) + each(prices.waste) * (spare - stock)
        cost = cost + nightly * stock
        stock, fresh = stock * kept, fresh * kept
    write(lots[days], cost)
    total = 0.0
    for lane in range(1, WIDTH):
        total += lots[days, lane]
    return total / DRAWS


@kernel
def _usable(
    lead: int,
    life: int,
    kept: Lanes,
    aged: Lanes,
    known: Floats,
    lots: Singles,
    today: int,
    stock: Lanes,
    fresh: Lanes,
) -> Lanes:
    """Return the stock that, by the forecast, is there when today's lot arrives and sells in time.

    `fresh` is all that has arrived and is within its life, sold or not.
    """
    sold, arrival = 0.0, today + lead
    for day in range(today, min(arrival + life - 1, known.shape[1])):
        arrived = each(known[ARRIVING, day])
        if day < arrival:
            arrived = arrived + _lot(lots, day - lead)
        fresh = fresh + arrived - _expiring(known, lots, day, day - lead - life + 1, aged)
        if day < arrival:
            spare = most(stock + arrived - each(known[FORECAST, day]), each(0.0))
            stock = least(spare, fresh) * kept
        else:
            sold += known[FORECAST, day]
            stock = least(stock, fresh + each(sold))
        fresh = fresh * kept
    return stock


@kernel
def _lot(lots: Singles, day: int) -> Lanes:
    return read(lots[day]) if day >= 0 else each(0.0)


@kernel
def _expiring(known: Floats, lots: Singles, day: int, made_on: int, aged: Lanes) -> Lanes:
    return _lot(lots, made_on) * aged + each(known[EXPIRING, day])
