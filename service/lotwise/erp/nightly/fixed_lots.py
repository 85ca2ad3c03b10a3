"""People's production orders as fixed lots, beside the planner's own decisions.

A row with a `reference` is the ERP's. One without is the planner's.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from lotwise.erp.identifiers import printable
from lotwise.erp.marks import lot_id_in
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import Row, SavedTables, tidy
from lotwise.erp.records import ProductionOrder
from lotwise.messages import abridged
from lotwise.plant.lot_ids import lot_id

_NAMED = 5


class _Origin(NamedTuple):
    """Where a plan had put the lot that an order is marked as."""

    lot_id: str
    day: date
    line_id: str | None


def merge_fixed_lots(
    saved: SavedTables, roles: Roles, orders: Sequence[ProductionOrder], start: date
) -> Iterator[str]:
    lines, places, bans = [each["id"] for each in saved["lines"]], _Places(), list[Row]()
    for order in (it for it in orders if it.state != "own_draft" and it.product in roles.items):
        item = roles.items[order.product].id
        origin = _origin_of(order, item, lines)
        if order.state == "open" and order.quantity > 0:
            line = order.line_id if order.line_id in lines else origin and origin.line_id
            own = {"date": order.day, "quantity": order.quantity, "line_id": line}
            places.add({"item_id": item, **own, "reference": printable(order.reference)})
        if origin and origin.day >= start:
            # Whoever moved, cancelled or finished that lot does not want it proposed again.
            own = {"date": origin.day, "quantity": 0.0, "line_id": origin.line_id}
            bans.append(tidy({"item_id": item, **own, "reference": origin.lot_id}))
    for ban in bans:
        if not places.has(ban):
            places.add(ban)

    ids, kept, dropped = {each.id for each in roles.items.values()}, [], list[str]()
    for row in saved["fixed_lots"]:
        is_over = row["date"] < start.isoformat() or places.has(row)
        if row.get("item_id") not in ids or not (is_over or "reference" in row):
            kept.append(row)
        elif row["quantity"] and "reference" not in row:
            dropped.append(f"{row['item_id']} on {row['date']}")
    saved["fixed_lots"] = [*kept, *places.rows]
    if dropped:
        yield (
            f"The planner's fixed lot of {abridged(dropped, _NAMED)} is dropped: its day is past, "
            "or an order has taken its place."
        )


class _Places:
    """Rows of fixed lots, to be looked up by their item, day and line."""

    def __init__(self) -> None:
        self.rows = list[Row]()
        self._lines = defaultdict[tuple[str | None, str], set[str | None]](set)

    def add(self, row: Row) -> None:
        self.rows.append(row := tidy(row))
        self._lines[row["item_id"], row["date"]].add(row.get("line_id"))

    def has(self, row: Row) -> bool:
        """Tell whether an added row has the same item, day and line as this one.

        A row without a `line_id`, on either side, matches every line.
        """
        lines, own = self._lines[row.get("item_id"), row["date"]], row.get("line_id")
        return bool(lines) and (own is None or not lines.isdisjoint((own, None)))


def _origin_of(order: ProductionOrder, item: str, lines: Sequence[str]) -> _Origin | None:
    marked = lot_id_in(order.mark) or ""
    try:
        day = date.fromisoformat(marked[:8])
    except ValueError:
        return None
    found = (each for each in (None, *lines) if lot_id(day, each, item) == marked)
    return next((_Origin(marked, day, each) for each in found), None)
