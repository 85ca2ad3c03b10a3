"""The stock kernel for an item whose customers need different lives.

A *need* is the days of life that some demand asks for beyond the least strict customer's. Demand
has a row for each need, and each takes the oldest stock that has it. Firm demand comes first. The
rest may take only what leaves the later firm demand its stock. With one need this is the day of
`kernel`, and tests hold it to that.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.plant.state import Supply
from lotwise.stock.compiled import compiled, kernel, subroutine

SHORT, SPARE, EXPIRED = range(TRACE_ROWS := 3)
"""The rows of a trace. Spare stock is left by the day's demand."""
_ROUNDING = 1e-9


class Arrivals(NamedTuple):
    """All that comes into one item's store. Its supply is the rows from `row` up to `end`."""

    lead: int
    life: int
    survival: float
    supply: Supply
    row: int
    end: int
    made: Floats


class Wants(NamedTuple):
    """Each array has a row for each need."""

    needs: Ints
    firm: Floats
    rest: Floats


class Store(NamedTuple):
    """Room to work in, and the results."""

    shelf: Floats
    """The stock by its last day. The last place is for all that lasts longer."""
    owed: Floats
    """By day, what the stock must keep for later firm demand, by the last day that this needs."""
    trace: Floats
    refused: Floats
    """By need and day, what the demand did not get."""


def store_for(needs: int, longest: int, days: int) -> Store:
    places = days + longest + 1
    shelves = np.zeros(places), np.zeros((days, places))
    return Store(*shelves, np.zeros((TRACE_ROWS, days)), np.zeros((needs, days)))


@compiled
def served(arrivals: Arrivals, wants: Wants, store: Store, until: int) -> float:
    """`serve`, for a caller in Python."""
    return serve(arrivals, wants, store, until, 1.0)


@subroutine
def serve(arrivals: Arrivals, wants: Wants, store: Store, until: int, share: float) -> float:
    """Run the days before `until`, with a `share` of the rest. Return what firm demand lacks."""
    lacking = 0.0
    # Stock is kept back only in a second run, if the first has left some firm demand short.
    for keeps_back in (False, True):
        if keeps_back:
            _find_owed(arrivals, wants, store.owed, until)
        lacking, has_rest = _run(arrivals, wants, store, until, share, keeps_back)
        if not (lacking and has_rest):
            break
    return lacking


@kernel
def _run(
    arrivals: Arrivals, wants: Wants, store: Store, until: int, share: float, keeps_back: bool
) -> tuple[float, bool]:
    lead, life, survival, supply, row, end, made = arrivals
    shelf, trace, beyond = store.shelf, store.trace, len(store.shelf) - 1
    for place in range(len(shelf)):
        shelf[place] = 0.0
    first, last, total, lacking, has_rest = beyond, -1, 0.0, 0.0, False
    for day in range(until):
        amount = made[day - lead] if day >= lead else 0.0
        place = min(day + life - 1, beyond)
        while True:
            if amount > 0 and place >= day:
                shelf[place] += amount
                first, last, total = min(first, place), max(last, place), total + amount
            if row == end or supply.arrivals[row] != day:
                break
            amount, place, row = supply.quantities[row], min(supply.last_days[row], beyond), row + 1

        short = 0.0
        for need in range(len(wants.needs) - 1, -1, -1):
            wanted, missed = wants.firm[need, day], 0.0
            if wanted > 0:
                missed = _take(shelf, max(first, day + wants.needs[need]), last, wanted)
                lacking += missed if missed > _ROUNDING * wanted else 0.0
            store.refused[need, day], total = missed, total - wanted + missed
        for need in range(len(wants.needs) - 1, -1, -1):
            missed = wanted = share * wants.rest[need, day]
            if wanted > 0 and keeps_back:
                oldest = day + wants.needs[need]
                missed = _take_unowed(shelf, store.owed[day], day, oldest, last, wanted)
            elif wanted > 0:
                missed = _take(shelf, max(first, day + wants.needs[need]), last, wanted)
            has_rest = has_rest or missed < wanted
            store.refused[need, day] += missed
            short, total = short + store.refused[need, day], total - wanted + missed
        while first <= last and not shelf[first]:
            first += 1
        if first > last:
            first, last, total = beyond, -1, 0.0
        trace[SHORT, day], trace[SPARE, day], trace[EXPIRED, day] = short, total, shelf[day]
        total, shelf[day] = (total - shelf[day]) * survival, 0.0
        if survival < 1:
            for place in range(first, last + 1):
                shelf[place] *= survival
    return lacking, has_rest


@kernel
def _take(shelf: Floats, oldest: int, last: int, wanted: float) -> float:
    """Take from the shelf, from the place `oldest` on. Return what is still wanted."""
    for place in range(oldest, last + 1):
        if shelf[place] >= wanted:
            shelf[place] -= wanted
            return 0.0
        wanted, shelf[place] = wanted - shelf[place], 0.0
    return wanted


@kernel
def _take_unowed(
    shelf: Floats, owed: Floats, day: int, oldest: int, last: int, wanted: float
) -> float:
    """Like `_take`, but from each place on, the shelf must keep all that is owed from there on."""
    surplus, free = 0.0, np.inf
    for place in range(day, last + 1):
        surplus += shelf[place] - owed[place]
    for place in range(day, last + 1):
        free, surplus = min(free, surplus), surplus - shelf[place] + owed[place]
        if place >= oldest and free > 0:
            taken = min(shelf[place], wanted, free)
            shelf[place], wanted, free = shelf[place] - taken, wanted - taken, free - taken
    return wanted


@kernel
def _find_owed(arrivals: Arrivals, wants: Wants, owed: Floats, until: int) -> None:
    """Going back in time, each arrival takes on the later firm demand that needs the most life."""
    lead, life, survival, supply, row, end, made = arrivals
    beyond = owed.shape[1] - 1
    top = min(until + wants.needs[-1], beyond)
    for place in range(beyond + 1):
        owed[until - 1, place] = 0.0
    for day in range(until - 1, 0, -1):
        earlier = owed[day - 1]
        earlier[day - 1] = 0.0
        for place in range(day, beyond + 1):
            earlier[place] = owed[day, place]
        for need in range(len(wants.needs)):
            earlier[day + wants.needs[need]] += wants.firm[need, day]
        amount, last = made[day - lead] if day >= lead else 0.0, day + life - 1
        while True:
            for place in range(min(last, top), day - 1, -1):
                if amount <= 0:
                    break
                taken = min(amount, earlier[place])
                earlier[place], amount = earlier[place] - taken, amount - taken
            while end > row and supply.arrivals[end - 1] > day:
                end -= 1
            if end == row or supply.arrivals[end - 1] < day:
                break
            end -= 1
            amount, last = supply.quantities[end], supply.last_days[end]
        if survival < 1:
            for place in range(day, top + 1):
                earlier[place] = min(earlier[place] / survival, 1e200)
