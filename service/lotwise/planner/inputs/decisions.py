"""What is settled before the search: fixed, forbidden, released and previous lots."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import takewhile

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.item import CheckedItem
from lotwise.plant.lines import Lines
from lotwise.plant.state import Settled, Slot, State
from lotwise.schemas.production import PreviousLot
from lotwise.stock.problem import Route


class Decisions:
    """The decided lots of a state, for a plan whose first `frozen_days` are frozen."""

    def __init__(self, lines: Lines, state: State, frozen_days: int) -> None:
        self._lines, self._state = lines, state
        self._previous = defaultdict[str, list[PreviousLot]](list)
        self.previous_days = range(0)
        """The days that the previous plan covers."""
        if plan := state.previous:
            start, end = ((each - state.date).days for each in (plan.start_date, plan.end_date))
            self.previous_days = range(max(start, 0), end + 1)
            for lot in (*plan.lots, *plan.look_ahead_lots):
                self._previous[lot.item_id].append(lot)
        first, end = self.previous_days.start, min(self.previous_days.stop, frozen_days)
        self._kept_days = range(max(first, state.released_days), end)
        self.frozen_days = {*range(state.released_days), *self._kept_days}
        """No lot is added on these days."""
        # A lot that is about to be frozen or released gets its size for the last time.
        self.committed_days = 1 + max(state.notice, len(self._kept_days) and end)

    @cached_property
    def ordered_days(self) -> set[Slot]:
        """The days of lines whose lots the planner has put in order. No lot is added to them."""
        lots = (each for own in self._state.fixed.values() for each in own.items())
        return {slot for slot, lot in lots if lot.position}

    def why_closed(self, day: int) -> str | None:
        """Return the word for a day to which no lot is added; None for any other day."""
        if day < self._state.released_days:
            return "released"
        return "frozen" if day in self._kept_days else None

    def previous(self, item: CheckedItem) -> dict[Slot, Settled]:
        """Return an item's lots in the previous plan, as far as their day and line still exist."""
        lines = self._lines.lines if self._lines.lines_of(item.fields) else {None}
        return {
            (lot.line_id, day): Settled(
                lot.quantity, (lot.reference,) if lot.reference else (), position=lot.position
            )
            for lot in self._previous[item.id]
            if (day := (lot.date - self._state.date).days) >= 0 and lot.line_id in lines
        }

    def settled(self, item: CheckedItem) -> dict[Slot, Settled]:
        """Return an item's lots that the search may not change.

        A made lot goes before a fixed one, and that before one that is firm or frozen.
        """
        frozen = {
            slot: it for slot, it in self.previous(item).items() if slot[1] in self._kept_days
        }
        released, fixed = (it.get(item.id, {}) for it in (self._state.released, self._state.fixed))
        made = {slot: it for slot, it in released.items() if it.status == "made"}
        return {**frozen, **released, **fixed, **made}

    def routes(self, item: CheckedItem, count: int) -> Sequence[Route]:
        """Return an item's routes over `count` days, with its decided lots laid on them.

        A lot that is settled on a line that the item has no routing for gets a route for itself.
        """
        settled, earlier = self.settled(item), self.previous(item)
        own = {each.line: each for each in self._lines.routings_of(item.fields)}
        foreign = {line for (line, _), each in settled.items() if each.quantity} - own.keys()
        routes, usual = [], next(iter(own.values()))
        for line in [*own, *sorted(foreign, key=str)]:
            closed = self.frozen_days | {day for where, day in self.ordered_days if where == line}
            fixed = _zero_on(sorted(closed) if line in own else range(count), count)
            previous = _zero_on(self.previous_days, count)
            for values, lots in ((fixed, settled), (previous, earlier)):
                for (where, day), each in lots.items():
                    if where == line and day < count:
                        values[day] = each.quantity
            previous[~np.isnan(fixed)] = np.nan
            positions = np.zeros(count, dtype=np.intp)
            for (where, day), position in self._positions(item, earlier).items():
                if where == line and day < count:
                    positions[day] = position
            routing = own.get(line) or usual._replace(line=line)
            routes.append(Route(*routing, fixed, previous, positions))
        return routes

    def _positions(self, item: CheckedItem, earlier: dict[Slot, Settled]) -> dict[Slot, int]:
        """Return the places of an item's lots. A day that is put in order forgets its old one."""
        before = {**earlier, **self._state.released.get(item.id, {})}
        kept = {slot: it for slot, it in before.items() if slot not in self.ordered_days}
        lots = (*kept.items(), *self._state.fixed.get(item.id, {}).items())
        return {slot: lot.position for slot, lot in lots if lot.position}


def _zero_on(days: Iterable[int], count: int) -> Floats:
    values = np.full(count, np.nan)
    values[list(takewhile(count.__gt__, days))] = 0
    return values
