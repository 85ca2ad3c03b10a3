"""Gives each item its events: those of the table, and the days that its sales mark as promoted."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lotwise.arrays import Ints
from lotwise.errors import TooLargeError
from lotwise.messages import abridged, say, shown
from lotwise.plant.item_ids import Matcher, plain_id, unknown_items
from lotwise.plant.rows import GivenTables, Series
from lotwise.plant.timeline import Timeline, period_end
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.tables import PROMOTION, EventRow

if TYPE_CHECKING:
    from lotwise.plant.item import CheckedItem

MOST_EVENT_DAYS, MOST_EVENT_DAYS_AN_ITEM = 50_000_000, 100_000
_LONGEST_BRIDGE = 3
_NAMES_SHOWN = 5


class Event(NamedTuple):
    """One occasion of an event. Days are numbered as by `date.toordinal`."""

    name: str
    first: int
    last: int
    price: float | None = None
    uplift: float | None = None

    @classmethod
    def of(cls, row: EventRow) -> "Event":
        days = row.date.toordinal(), (row.end_date or row.date).toordinal()
        return cls(" ".join(row.name.split()) or PROMOTION, *days, row.price, row.uplift)


def give_events(given: GivenTables, items: Sequence["CheckedItem"], timeline: Timeline) -> None:
    """Set each item's `events`: its own first, then its family's, then those of all items."""
    of_item, of_family = defaultdict[str, list[Event]](list), defaultdict[str, list[Event]](list)
    of_all = list[Event]()
    match, given_ids = Matcher(given.goods), {item.id for item in items}
    families = {plain_id(item.fields.family_id or "") for item in items}
    rows = [(it.value, items_named_in(it.item_id, match)) for it in given["events"]]
    for row, names in sorted(
        (it for it in rows if not it[0].called_off), key=lambda it: len(it[1])
    ):
        event = Event.of(row)
        for name in names:
            is_family = name not in given_ids and plain_id(name) in families
            (of_family[plain_id(name)] if is_family else of_item[name]).append(event)
        if not row.item_id:
            (of_family[plain_id(row.family_id)] if row.family_id else of_all).append(event)
    given.warnings += _strangers(given, of_item, given_ids, families)
    total = 0
    for item in items:
        family = plain_id(item.fields.family_id or "")
        events = [*of_item.get(item.id, ()), *of_family.get(family, ()), *of_all]
        days = sum(each.last - each.first + 1 for each in events)
        if days > MOST_EVENT_DAYS_AN_ITEM or (total := total + days) > MOST_EVENT_DAYS:
            raise TooLargeError(
                f"The events cover more than {MOST_EVENT_DAYS_AN_ITEM:,} days of one item, or "
                f"{MOST_EVENT_DAYS:,} of all. Leave out old ones, or name the items of each."
            )
        if len(marks := item.series.pop("promotion", Series()).days):
            events += _promotions(np.unique(marks), item.series["sales"].days, events, timeline)
        item.events = events


def items_named_in(text: str | None, match: Matcher) -> list[str]:
    """Return the items in an event's `item_id`. A calendar may list several in one cell."""
    parts = [] if match.candidates(text) else re.split(r"[,;+&/]", text or "")
    named = [match(part.strip()) or "" for part in parts if part.strip()]
    return named if any(map(match.candidates, named)) else [text] if text else []


def _strangers(
    given: GivenTables, of_item: dict[str, list[Event]], ids: set[str], families: set[str]
) -> Iterator[PlanWarning]:
    """Warn of events for an item or a family that the plant does not have."""
    if unknown := [name for name in of_item if name not in ids]:
        rows = sum(len(of_item[name]) for name in unknown)
        yield unknown_items("events", unknown, rows, given.goods)
    named = dict.fromkeys(it.value.family_id for it in given["events"] if not it.item_id)
    if unknown := [shown(name) for name in named if name and plain_id(name) not in families]:
        words = "{events} names families that no item is in, so those rows have no effect: {names}."
        message = say("unknown_families", words, names=abridged(unknown, _NAMES_SHOWN))
        yield PlanWarning.of(message, "/events")


def _promotions(
    marked: Ints, sold_on: Ints, events: Sequence[Event], timeline: Timeline
) -> list[Event]:
    """Return the runs of days that an item's sales mark as `promotion`.

    A plant may list the same promotions in `events`. They then count once, under that name.
    """
    if timeline.period != "day":
        ends = (period_end(date.fromordinal(day), timeline.period) for day in marked.tolist())
        periods = zip(marked.tolist(), ends, strict=True)
        marked = np.unique(np.concatenate([np.arange(a, z.toordinal() + 1) for a, z in periods]))
    else:
        marked = _with_quiet_days(marked, sold_on)
    by_name, end = defaultdict[str, list[Ints]](list), marked.max()
    known_until = max((timeline.history_end or date.min).toordinal(), end)
    for each in events:
        by_name[plain_id(each.name)].append(np.arange(each.first, min(each.last, known_until) + 1))
    listed = [np.concatenate(days) for days in by_name.values()]
    listed = [days[days >= sold_on.min(initial=marked[0])] for days in listed]
    same = [days for days in listed if 2 * np.isin(days, marked).sum() > len(days)]
    marked = np.setdiff1d(marked, np.concatenate([marked[:0], *same]))
    runs = np.split(marked, np.flatnonzero(np.diff(marked) > 1) + 1)
    return [Event(PROMOTION, int(run[0]), int(run[-1])) for run in runs if len(run)]


def _with_quiet_days(marked: Ints, sold_on: Ints) -> Ints:
    """Add the few days between two marked ones on which there was no row that could be marked."""
    rows = np.union1d(sold_on, marked)
    is_bridged = (np.diff(rows.searchsorted(marked)) == 1) & (
        np.diff(marked) <= _LONGEST_BRIDGE + 1
    )
    steps = np.arange(1, _LONGEST_BRIDGE + 1)
    between = np.minimum(marked[:-1, None] + steps, marked[1:, None])[is_bridged]
    return np.union1d(marked, between)
