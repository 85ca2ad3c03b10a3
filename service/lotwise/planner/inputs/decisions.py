"""What is settled before the search: fixed and forbidden lots, and the previous plan's."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from lotwise.messages import counted, say
from lotwise.planner.inputs.products import PlannedItem
from lotwise.planner.inputs.shop_floor import no_rate
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import FixedLotRow
from lotwise.schemas.production import PreviousLot
from lotwise.stock.problem import Product, Route

Slot: TypeAlias = tuple[str | None, int]
"""A line and a day."""


class Settled(NamedTuple):
    quantity: float
    references: tuple[str, ...] = ()


class Decisions(NamedTuple):
    """Of one item."""

    fixed: dict[Slot, Settled]
    previous: dict[Slot, Settled]
    previous_days: range
    """Those that the previous plan covers."""
    frozen_days: range

    def settled(self) -> dict[Slot, Settled]:
        frozen = {slot: each for slot, each in self.previous.items() if slot[1] in self.frozen_days}
        return frozen | self.fixed

    def without_previous(self) -> "Decisions":
        return Decisions(self.fixed, {}, range(0), range(0))

    def laid_on(self, product: Product, planned: PlannedItem) -> Product:
        """A lot that is settled on another line than the item's own gets a route for itself."""
        days, settled = np.arange(len(product.demand)), self.settled()
        own = {each.line: each for each in planned.routings}
        foreign = {line for (line, _), each in settled.items() if each.quantity} - own.keys()
        routes = []
        for line in [*own, *sorted(foreign, key=str)]:
            is_free = ~np.isin(days, self.frozen_days) & (line in own)
            fixed = np.where(is_free, np.nan, 0.0)
            previous = np.where(np.isin(days, self.previous_days), 0.0, np.nan)
            for values, lots in ((fixed, settled), (previous, self.previous)):
                for (where, day), each in lots.items():
                    if where == line and day < len(days):
                        values[day] = each.quantity
            previous[~np.isnan(fixed)] = np.nan
            routing = own.get(line) or planned.routings[0]._replace(line=line)
            routes.append(Route(*routing, fixed, previous))
        return product._replace(routes=routes)


def fixed_lots_of(
    rows: Sequence[FixedLotRow], planned: PlannedItem, first: int, warnings: list[PlanWarning]
) -> dict[Slot, Settled]:
    """Rows of one line and day add up. One that forbids a lot and names no line does so on all."""
    lots: dict[Slot, Settled] = {}
    own = [each.line for each in planned.routings]
    for row in rows:
        day = row.date.toordinal() - first
        if row.quantity and row.line_id and not planned.routings[0].line:
            raise no_rate(row.line_id)
        for line in [row.line_id] if row.line_id else own[:1] if row.quantity else own:
            if row.quantity or day >= 0:
                quantity, references = lots.get(slot := (line, max(day, 0)), Settled(0.0))
                named = (
                    (row.reference,) if row.reference and row.reference not in references else ()
                )
                lots[slot] = Settled(quantity + row.quantity, references + named)
    if overdue := sum(row.quantity > 0 and row.date.toordinal() < first for row in rows):
        words = "{fixed_lots} has {lots} of it before {start_date}, moved to that day."
        message = say("overdue_lots", words, lots=counted(overdue, "lot"))
        warnings.append(PlanWarning.of(message, "/fixed_lots"))
    return lots


def previous_lots_of(
    lots: Sequence[PreviousLot], planned: PlannedItem, first: int
) -> dict[Slot, Settled]:
    """Those that are still to come, on lines that there still are."""
    lines = (
        {None} if not planned.routings[0].line else {each.id for each in planned.shop.lines.lines}
    )
    return {
        (lot.line_id, day): Settled(lot.quantity, (lot.reference,) if lot.reference else ())
        for lot in lots
        if (day := lot.date.toordinal() - first) >= 0 and lot.line_id in lines
    }
