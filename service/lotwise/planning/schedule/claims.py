"""Backwards from the end: the stock that each boundary needs, and what can be gained from there.

Each way to go on is a *claim*. A run makes all that it can of what is claimed after it, so nothing
is made earlier than it must be. `min_lot` and the rounding up to multiples are left out, so the
best claim that the opening stock meets is a bound.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, joined, take
from lotwise.planning.schedule.forecast import SLACK, Forecast
from lotwise.planning.schedule.room import Room
from lotwise.planning.solving import Report

_WORK = 100_000
_MOST_PAIRS = 6_000_000


class Claims(NamedTuple):
    """In order of `stock`."""

    stock: Floats
    """The least that must be in store."""
    gain: Floats
    level: Floats
    """Of the run at this boundary; 0 if there is none."""


class Outlook(NamedTuple):
    claims: list[Claims]
    """For each boundary at which the line is free."""
    levels: list[Floats]
    """For each boundary, the levels that a run from it might aim at."""
    complete: bool
    """Whether no claim was dropped, so that `levels` lacks none."""

    def hope(self, boundary: int, stock: Floats, unit_cost: Floats) -> tuple[Floats, Ints]:
        """The most that can be gained from each stock, and the claim that promises it."""
        claims = self.claims[boundary]
        if not len(claims.stock):
            return np.full_like(stock, -np.inf), np.zeros(len(stock), dtype=np.intp)
        net = claims.gain - unit_cost * claims.stock
        leads = net >= np.maximum.accumulate(net)
        leaders = np.maximum.accumulate(np.where(leads, np.arange(len(net)), 0))
        met = np.searchsorted(claims.stock, stock * (1 + SLACK), "right") - 1
        best = leaders[met]
        return np.where(met >= 0, net[best] + unit_cost * stock, -np.inf), best


def look_back(
    forecast: Forecast, room: Room, numbers: Ints, periods: int, report: Report
) -> Outlook:
    """`numbers` says which run of the schedule one from each boundary is taken to be.

    Only the demand of the first `periods` periods counts.
    """
    count, nothing = forecast.count, np.zeros(1)
    longest_run = int(max(room.free_at(at, room.max_lot[at]) - at for at in range(count)))
    width = int(np.clip(min(_WORK / count, _MOST_PAIRS / (count * longest_run)), 16, 3000))
    claims = [Claims(nothing, nothing, nothing)] * (count + 1)
    levels, complete = [nothing[:0]] * count, True
    for start in reversed(range(periods)):
        needs = forecast.needs(np.array([start]), periods)[0]
        after, lasting = (
            claims[start + 1],
            forecast.growth(np.diff(forecast.times[start : start + 2])),
        )
        found = Claims(needs[0] + after.stock * lasting, after.gain, 0 * after.level)
        if room.max_lot[start] > 0:
            runs = _runs_from(start, forecast, room, claims, needs, numbers[start], periods)
            levels[start] = np.unique(runs.level)
            found = joined([found, runs])
        ceiling = min(room.max_stock, room.fresh_until_sold[start], 1e70)
        found = take(found, found.stock <= ceiling * (1 + SLACK))
        claims[start], whole = _thinned(found, forecast.unit_cost(start, numbers[start]), width)
        complete &= whole
        report(1 - start / periods)
    return Outlook(claims, levels, complete)


def _runs_from(
    start: int,
    forecast: Forecast,
    room: Room,
    claims: list[Claims],
    needs: Floats,
    number: int,
    periods: int,
) -> Claims:
    """A run here, for each claim at each boundary by which it could have left the line free."""
    soonest, latest = room.free_at(start, np.array([0.0, room.max_lot[start]])).tolist()
    within_limit = int(np.searchsorted(needs, room.max_level[start] * (1 + SLACK), "right"))
    ends = range(soonest, max(min(latest, start + within_limit), soonest) + 1)
    end = np.repeat(ends, [len(claims[each].stock) for each in ends])
    later = joined([claims[each] for each in ends])
    apart = forecast.times[end] - forecast.times[start]
    level = needs[end - start - 1] + later.stock * forecast.growth(apart)

    most = np.full_like(level, room.max_lot[start])
    if not forecast.instant:
        time = np.where(end < forecast.count, np.maximum(apart - room.setup_time, 0), np.inf)
        most = np.minimum(most, room.rounded_down(forecast.output * time))
    lot = np.minimum(forecast.lot_for(level), most)
    stock = np.maximum(level - forecast.worth_of(most), room.stock_range(start, lot, periods)[0])
    stock[stock < SLACK * lot] = 0.0
    stock = np.maximum(stock, np.minimum(forecast.opening_left[start], level))
    lot = np.minimum(forecast.lot_for(level - stock), most)
    fits = room.allows(start, stock, lot, periods) & (most >= room.min_lot * (1 - SLACK))
    runs = Claims(stock, later.gain + forecast.gain(start, stock, lot, number), level)
    return take(runs, fits)


def _thinned(claims: Claims, unit_cost: Floats, width: int) -> tuple[Claims, bool]:
    """At most `width` claims that promise no less than these, and whether none was dropped."""
    claims = take(claims, np.lexsort((-claims.gain, claims.stock)))
    distinct = np.diff(claims.stock, prepend=-np.inf) > SLACK / 100 * claims.stock
    if distinct.sum() <= width:
        return _merged(claims, np.flatnonzero(distinct), unit_cost), True
    # Stock that a claim asks for must have been made before, at no less than it would cost now.
    net = claims.gain - unit_cost * claims.stock
    claims = take(claims, net > np.append(-np.inf, np.maximum.accumulate(net)[:-1]))
    if len(claims.stock) <= width:
        return claims, False
    net = claims.gain - unit_cost * claims.stock
    spread = (net - net[0]) / (net[-1] - net[0]) + np.linspace(0, 1, len(net))
    return _merged(
        claims, np.unique(np.floor(spread * (width - 1) / 2), return_index=True)[1], unit_cost
    ), False


def _merged(claims: Claims, firsts: Ints, unit_cost: Floats) -> Claims:
    """Each stretch becomes its first claim, with the gain of its best."""
    if not len(firsts):
        return claims
    net = claims.gain - unit_cost * claims.stock
    merged = take(claims, firsts)
    return merged._replace(gain=np.maximum.reduceat(net, firsts) + unit_cost * merged.stock)
