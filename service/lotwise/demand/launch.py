"""Lends a new item the history of the item that it is like."""

from collections.abc import Sequence

import numpy as np

from lotwise.arrays import Bools, Floats, joined, take
from lotwise.demand.history import History
from lotwise.demand.methods import GRAINS
from lotwise.demand.special_days import LONG_EVENT
from lotwise.plant.events import Event
from lotwise.plant.item import CheckedItem
from lotwise.plant.timeline import Timeline

# The stated share weighs as much as this many days of the item's own sales.
_ASSUMED_DAYS = 4.0
_COMPARED_DAYS = 56
# By then its own sales show a season.
_YEARS_UNTIL_ON_ITS_OWN = 1.25


def with_borrowed(
    item: CheckedItem, own: History, timeline: Timeline
) -> tuple[History, Sequence[Event], int] | None:
    """Return an item's history and events, with those of its `like` before its first sale.

    The borrowed sales are scaled by the item's share, which its own first weeks correct. The third
    value is how many periods are borrowed. Returns None if there is nothing to borrow.
    """
    grain, count = GRAINS[timeline.period], len(own.sold) if own.sold.any() else 0
    if item.like and count and item.fields.start_date:
        # Samples that it sold before its start say nothing of its demand.
        count = min(count, max(-timeline.period_of(item.first_day), 0))
    if not item.like or count >= _YEARS_UNTIL_ON_ITS_OWN * grain.year:
        return None
    other, share = item.like
    lent = History.of(other, timeline, [])
    before = len(lent.sold) - count
    taught = lent.taught[: max(before, 0)].copy()
    if not np.nan_to_num(taught).any():
        return None
    # A forerunner may have stopped selling before its successor starts.
    last_sale = int(np.flatnonzero(taught > 0)[-1])
    quiet = np.diff(np.flatnonzero(taught > 0), prepend=-1).max()
    if len(taught) - last_sale > max(quiet, 7 / grain.days):
        taught[last_sale + 1 :] = np.nan
    own = take(own, slice(len(own.sold) - count, None))
    launch = timeline.first_day_of(-count)
    events = [each._replace(first=max(each.first, launch)) for each in item.events]
    events += [each._replace(last=min(each.last, launch - 1), price=None) for each in other.events]
    events = [each for each in events if each.first <= each.last]
    both = np.concatenate([taught, np.where(own.sold_out > 0, np.nan, own.taught)])
    share = _corrected(
        share, np.where(_has_event(events, timeline, len(both)), np.nan, both), before, grain.days
    )
    borrowed = History(
        lent.sold[:before] * share, taught * share, lent.sold_out[:before], taught * np.nan
    )
    return joined([borrowed, own]), events, before


def _has_event(events: Sequence[Event], timeline: Timeline, count: int) -> Bools:
    """Mark the periods with a short event. A long one may cover all of an item's own days."""
    marks = np.zeros(count, dtype=bool)
    for each in (it for it in events if it.last - it.first < LONG_EVENT):
        first, last = timeline.periods_of(np.array([each.first, each.last])) + count
        marks[max(first, 0) : max(last + 1, 0)] = True
    return marks


def _corrected(share: float, sales: Floats, launch: int, period_days: float) -> float:
    """Compare the item's first ordinary periods with the other's last ones, weekday by weekday."""
    cycle, compared = 7 if period_days == 1 else 1, max(round(_COMPARED_DAYS / period_days), 1)
    known = np.flatnonzero(~np.isnan(sales))
    before, since = known[known < launch][-compared:], known[known >= launch][:compared]
    if not (len(since) and sales[before].any()):
        return share
    sums, counts = (np.bincount(before % cycle, it, cycle) for it in (sales[before], None))
    level = sales[before].mean()
    usual = np.where(counts > 0, sums / np.maximum(counts, 1), level)[since % cycle]
    assumed = _ASSUMED_DAYS / period_days * level
    return float((sales[since].sum() + share * assumed) / (usual.sum() + assumed))
