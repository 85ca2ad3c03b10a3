"""Simulates a reorder rule day by day.

This is a faster form of `kernel`, for lots that all keep equally long. Tests hold the two equal.

1. A lot may be decided. It arrives `lead_time` days later, before that day's demand.
2. Demand takes the stock that expires first (FEFO). The rest is lost, or backordered.
3. Stock on its last day expires, a share of the rest spoils, and what remains is held overnight.
"""

import math
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.plant.terms import Stocking
from lotwise.stock.compiled import compiled, inlined
from lotwise.stock.ledger import Totals

MIN_MAX, FIXED_LOT, DAYS_OF_COVER = range(3)
_ROUNDING = 1e-9


class Rule(NamedTuple):
    kind: int = MIN_MAX
    level: float = 0.0
    """The reorder point, or the reorder days."""
    size: float = 0.0
    """What it orders up to; for a fixed lot, the lot."""


class Days(NamedTuple):
    demand: Floats
    until_review: Ints
    """On a day of review, the days until the next. On any other, 0."""
    scale: Floats
    """What multiplies a rule's levels on each day, or the forecast that it follows."""
    forecast: Floats
    """A row for each day, or repeating, with the forecast made that morning from that day on."""
    opening_stock: float
    """It is fresh."""
    decided: Floats = np.zeros(0)
    """The quantities of the first days, as they are. The rule decides the rest."""
    warm_up: int = 0
    """The first days, which the totals leave out."""


_FIGURES = len(Totals._fields)


def totals(stocking: Stocking, days: Days, rule: int, levels: Floats, sizes: Floats) -> Totals:
    """Simulate one rule for each pair of `levels` and `sizes`, and return each one's totals."""
    return Totals(*_totals(stocking, days, rule, levels, sizes).T)


def ledger(stocking: Stocking, days: Days, rule: Rule) -> Totals:
    """Simulate one rule, and return its figures for each day."""
    entries = np.zeros((len(days.demand), _FIGURES))
    _simulate(stocking, days, rule.kind, float(rule.level), float(rule.size), entries)
    return Totals(*entries.T)


@compiled
def _totals(stocking: Stocking, days: Days, rule: int, levels: Floats, sizes: Floats) -> Floats:
    sums = np.zeros((len(levels), _FIGURES))
    for each in range(len(levels)):
        _simulate(stocking, days, rule, levels[each], sizes[each], sums[each : each + 1])
    return sums


@compiled
def _simulate(
    stocking: Stocking, days: Days, rule: int, level: float, size: float, entries: Floats
) -> None:
    """Run the rule over the days. Add each day to its row of `entries`, or all to its only row."""
    demands, until_review, scale, forecast, opening_stock, decided, warm_up = days
    count, life = len(demands), stocking.life
    # A queue of lots: from `oldest` they are in store, and from `arrived` to `end` on order.
    lots, arrivals = np.empty(count + 1), np.empty(count + 1, dtype=np.intp)
    lots[0], arrivals[0] = opening_stock, 0
    oldest, arrived, end, row = 0, 1, 1, 0
    on_hand, on_order, waiting = opening_stock, 0.0, 0.0
    for day in range(count):
        made, position = 0.0, on_hand + on_order - waiting
        if day < len(decided):
            made = decided[day]
        elif until_review[day]:
            if rule == DAYS_OF_COVER:
                store = oldest, end, waiting, day, row
                made = _days_of_cover(
                    stocking, lots, arrivals, store, forecast, scale[day], until_review[day],
                    level, size,
                )  # fmt: skip
            elif position < level * scale[day] - _ROUNDING * abs(level * scale[day]):
                made = size if rule == FIXED_LOT else size * scale[day] - position
            if made > 0:
                made = within_limits(stocking, made, on_hand + on_order)
        row = row + 1 if row + 1 < len(forecast) else 0
        if made > 0:
            lots[end], arrivals[end] = made, day + stocking.lead_time
            end, on_order = end + 1, on_order + made
        if arrived < end and arrivals[arrived] == day:
            on_hand += lots[arrived]
            on_order = on_order - lots[arrived] if arrived + 1 < end else 0.0
            arrived += 1

        wanted = waiting + demands[day]
        while oldest < arrived:
            if lots[oldest] > wanted:
                lots[oldest], on_hand, wanted = lots[oldest] - wanted, on_hand - wanted, 0.0
                break
            on_hand, wanted, oldest = on_hand - lots[oldest], wanted - lots[oldest], oldest + 1
        waiting = wanted if stocking.backorders else 0.0

        expired = spoiled = 0.0
        while oldest < arrived and arrivals[oldest] + life <= day + 1:
            expired, oldest = expired + lots[oldest], oldest + 1
        on_hand = on_hand - expired if oldest < arrived else 0.0
        if stocking.survival < 1:
            for lot in range(oldest, arrived):
                lots[lot] *= stocking.survival
            spoiled, on_hand = on_hand * (1 - stocking.survival), on_hand * stocking.survival

        if day >= warm_up:
            entry = day if len(entries) > 1 else 0
            entries[entry, 0] += made
            entries[entry, 1] += made > 0
            entries[entry, 2] += demands[day]
            entries[entry, 3] += min(wanted, demands[day])
            entries[entry, 4] += expired
            entries[entry, 5] += spoiled
            entries[entry, 6] += on_hand
            entries[entry, 7] += waiting


@compiled
def within_limits(stocking: Stocking, quantity: float, position: float) -> float:
    """Round a quantity to the item's lot limits, and return the lot size, or 0 if none fits.

    `position` is the stock on hand and on order, which counts against `max_stock`.
    """
    quantity = max(quantity, stocking.min_lot)
    most, multiple = min(stocking.max_lot, stocking.max_stock - position), stocking.lot_multiple
    if multiple > 0:
        quantity = np.ceil(quantity / multiple * (1 - _ROUNDING)) * multiple
        most = np.floor(most / multiple * (1 + _ROUNDING)) * multiple
    quantity = min(quantity, most)
    return quantity if quantity > 0 and quantity >= stocking.min_lot * (1 - _ROUNDING) else 0.0


@inlined
def _days_of_cover(
    stocking: Stocking,
    lots: Floats,
    arrivals: Ints,
    store: tuple[int, int, float, int, int],
    forecast: Floats,
    scale: float,
    until_review: int,
    reorder_days: float,
    up_to_days: float,
) -> float:
    """Return the lot that today's review calls for under the rule `days_of_cover`.

    Stock must last until the next review's lot arrives, and `reorder_days` beyond `review_period`
    scale that forecast: a safety margin that follows the risk, and that stock can give on its
    last day. `up_to_days` beyond the lot's life scale the forecast for that life likewise.
    """
    longest = min(stocking.life, forecast.shape[1] - stocking.lead_time)
    days, margin = min(until_review, longest), reorder_days / stocking.review_period
    needed = _shortfall(stocking, lots, arrivals, store, forecast, scale, days, margin)
    if needed <= 0:
        return 0.0
    cover, margin = min(up_to_days, longest), max(up_to_days / longest, 1.0)
    return max(needed, _shortfall(stocking, lots, arrivals, store, forecast, scale, cover, margin))


@inlined
def _shortfall(
    stocking: Stocking,
    lots: Floats,
    arrivals: Ints,
    store: tuple[int, int, float, int, int],
    forecast: Floats,
    scale: float,
    days: float,
    margin: float,
) -> float:
    """Return the lot needed to meet `margin` times the forecast, for `days` from its arrival.

    Until then the stock runs down on the forecast itself. It expires and spoils throughout.
    """
    oldest, end, waiting, today, row = store
    lead, survival = stocking.lead_time, stocking.survival
    left, missing, kept = lots[oldest] if oldest < end else 0.0, 0.0, 1.0
    for ahead in range(lead + math.ceil(days)):
        day, expected = today + ahead, scale * forecast[row, ahead]
        if ahead >= lead:
            expected *= margin * min(days - (ahead - lead), 1.0)
        wanted = waiting + expected
        while oldest < end and arrivals[oldest] <= day:
            used = min(left, wanted)
            left, wanted = left - used, wanted - used
            if left > 0 and arrivals[oldest] + stocking.life > day + 1:
                left *= survival
                break
            oldest += 1
            left = lots[oldest] if oldest < end else 0.0
            if survival < 1 and oldest < end:
                left *= survival ** max(day - max(arrivals[oldest], today), 0)
        waiting = wanted if stocking.backorders and ahead < lead else 0.0
        if ahead >= lead and wanted > _ROUNDING * expected:
            missing += wanted / kept
        kept = max(kept * survival, _ROUNDING) if ahead >= lead else 1.0
    return missing
