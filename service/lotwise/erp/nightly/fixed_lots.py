"""People's production orders as fixed lots, beside the planner's own decisions."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from lotwise.erp.identifiers import printable
from lotwise.erp.marks import day_in, lot_id_in
from lotwise.erp.nightly.record import Row
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import NAMED, SavedTables, tidy
from lotwise.erp.nightly.working_plan import is_forgotten, own_lines
from lotwise.erp.records import ProductionOrder
from lotwise.messages import abridged
from lotwise.plant.lot_ids import lot_id
from lotwise.plant.supplies import LONGEST_OVERDUE


class _Origin(NamedTuple):
    """Where a plan had put the lot that an order is marked as."""

    lot_id: str
    day: date
    line_id: str | None


def merge_fixed_lots(
    saved: SavedTables, roles: Roles, orders: Sequence[ProductionOrder], start: date
) -> Iterator[str]:
    places, record = _places_of(saved, roles, orders, start), saved.record
    ids, kept, dropped = {*record.ids["goods"].values()}, [], list[str]()
    # Before there is a record, any row with a reference may be the ERP's.
    known = record.references.get("fixed_lots")
    for row in saved["fixed_lots"]:
        is_erps = "reference" in row and (known is None or row["reference"] in known)
        is_over = row["date"] < start.isoformat() or places.has(row)
        if row.get("item_id") not in ids or not (is_over or is_erps):
            kept.append(row)
        elif row["quantity"] and not is_erps:
            dropped.append(f"{row['item_id']} on {row['date']}")
    saved["fixed_lots"] = [*kept, *places.rows]
    record.references["fixed_lots"] = sorted({each["reference"] for each in places.rows})
    if dropped:
        yield (
            f"The planner's fixed lot of {abridged(dropped, NAMED)} is dropped: its day is past, "
            "or an order has taken its place."
        )
    waiting = (it for it in orders if it.is_waiting and it.subject in roles.made)
    if forgotten := [each.reference for each in waiting if is_forgotten(each, start)]:
        yield (
            f"Left out, as over {LONGEST_OVERDUE} days overdue: {abridged(forgotten, NAMED)}. "
            "Cancel them, or give them a new date."
        )


def _places_of(
    saved: SavedTables, roles: Roles, orders: Sequence[ProductionOrder], start: date
) -> "_Places":
    """Return the rows of people's orders. One that is overdue is made on the first day."""
    every, places, bans = [each["id"] for each in saved["lines"]], _Places(), list[Row]()
    on_lines = own_lines(saved)
    for order in (it for it in orders if it.state != "own_draft" and it.subject in roles.items):
        item = roles.items[order.subject].id
        lines = every if item in on_lines else []
        origin = _origin_of(order, item, lines)
        if order.is_waiting and order.quantity > 0 and not is_forgotten(order, start):
            line = order.line_id if order.line_id in lines else origin and origin.line_id
            own = {"date": max(order.day, start), "quantity": order.quantity, "line_id": line}
            places.add({"item_id": item, **own, "reference": printable(order.reference)})
        if origin and origin.day >= start:
            # Whoever moved, cancelled or finished that lot does not want it proposed again.
            own = {"date": origin.day, "quantity": 0.0, "line_id": origin.line_id}
            bans.append(tidy({"item_id": item, **own, "reference": origin.lot_id}))
    for ban in bans:
        if not places.has(ban):
            places.add(ban)
    return places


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


def _origin_of(order: ProductionOrder, item: str, lines: Collection[str]) -> _Origin | None:
    """Return where an order's lot was. After a rename, its id no longer tells the line."""
    marked, day = lot_id_in(order.mark), day_in(order.mark)
    if not (marked and day):
        return None
    return _Origin(marked, day, next((it for it in lines if lot_id(day, it, item) == marked), None))
