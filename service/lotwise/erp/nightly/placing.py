"""Where a person's production order stands in a plan: on which day and line, if at all."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import date

from lotwise.erp.identifiers import printable
from lotwise.erp.marks import day_in, lot_id_in
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.erp.records import ProductionOrder
from lotwise.plant.lot_ids import lot_id
from lotwise.plant.supplies import LONGEST_OVERDUE
from lotwise.schemas.working_plan import WorkingLot


def is_to_be_made(order: ProductionOrder, start: date) -> bool:
    """Tell whether an order waits, and is not too long overdue to be counted on."""
    return order.is_waiting and order.quantity > 0 and (start - order.day).days <= LONGEST_OVERDUE


def stands_for(order: ProductionOrder, lot: WorkingLot) -> bool:
    """Tell whether a lot names an order. It may name several."""
    return f", {printable(order.reference)}, " in f", {lot.reference}, "


def batches_of(order: ProductionOrder, size: float) -> int:
    """Return how many whole batches a bulk's order holds."""
    return math.floor(order.quantity / size + 1e-6)


def ordered_batches(
    roles: Roles, orders: Sequence[ProductionOrder], start: date
) -> Counter[tuple[str, date]]:
    """Return how many batches people have ordered and not yet started, by bulk and day."""
    counts = Counter[tuple[str, date]]()
    for order in (it for it in orders if it.subject in roles.bulks and is_to_be_made(it, start)):
        place = roles.materials[order.subject].id, max(order.day, start)
        counts[place] += batches_of(order, roles.bulks[order.subject])
    return +counts


class OrderLines:
    """The lines of the orders of a plant's items. An ERP may not know of any."""

    def __init__(self, saved: SavedTables, roles: Roles) -> None:
        self._items, self._lines = roles.items, [each["id"] for each in saved["lines"]]
        self._lots = (
            [it for it in saved.working_plan.lots if it.reference] if saved.working_plan else []
        )
        self._own = {each["item_id"]: each["line_id"] for each in reversed(saved["routings"])}
        own = ((it.get("id"), it.get("line_id", saved.defaults.line_id)) for it in saved["items"])
        self._own |= {item: line for item, line in own if line}

    def of(self, order: ProductionOrder) -> str | None:
        """Return the ERP's line, else that on which the order was planned, else the item's own."""
        if (item := self._items[order.subject].id) not in self._own:
            return None
        if line := order.line_id if order.line_id in self._lines else self.marked(order):
            return line
        planned = (it.line_id for it in self._lots if it.item_id == item and stands_for(order, it))
        return next((each for each in planned if each in self._lines), self._own[item])

    def marked(self, order: ProductionOrder) -> str | None:
        """Return the line of an order's mark. After a rename, the mark no longer tells it."""
        item, marked, day = self._items[order.subject].id, lot_id_in(order.mark), day_in(order.mark)
        return next((it for it in self._lines if day and lot_id(day, it, item) == marked), None)
