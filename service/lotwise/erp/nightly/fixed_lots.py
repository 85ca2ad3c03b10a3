"""People's production orders as fixed lots, beside the planner's own decisions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from lotwise.erp.identifiers import printable
from lotwise.erp.marks import day_in, lot_id_in
from lotwise.erp.nightly.placing import OrderLines, is_to_be_made
from lotwise.erp.nightly.record import Row
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import NAMED, SavedTables, tidy
from lotwise.erp.records import ProductionOrder
from lotwise.messages import abridged
from lotwise.plant.supplies import LONGEST_OVERDUE


def merge_fixed_lots(
    saved: SavedTables, roles: Roles, orders: Sequence[ProductionOrder], start: date
) -> Iterator[str]:
    places, record = _places_of(saved, roles, orders, start), saved.record
    ids, kept, dropped = record.goods_ids, [], list[str]()
    before = record.rows.get("fixed_lots")
    references = {each["reference"] for each in before or ()}
    for row in saved["fixed_lots"]:
        # Before there is a record, any row with a reference may be the ERP's.
        if (
            row in before
            if before is not None
            else "reference" in row and row.get("item_id") in ids
        ):
            continue
        is_over = row["date"] < start.isoformat() or places.has(row)
        if row.get("item_id") not in ids or not (is_over or row.get("reference") in references):
            kept.append(row)
        elif row["quantity"]:
            dropped.append(f"{row['item_id']} on {row['date']}")
    saved["fixed_lots"], record.rows["fixed_lots"] = [*kept, *places.rows], places.rows
    if dropped:
        yield (
            f"The planner's fixed lot of {abridged(dropped, NAMED)} is dropped: its day is past, "
            "or an order has taken its place."
        )
    waiting = (it for it in orders if it.is_waiting and it.subject in roles.made)
    if forgotten := [
        each.reference for each in waiting if each.quantity and not is_to_be_made(each, start)
    ]:
        yield (
            f"Left out, as over {LONGEST_OVERDUE} days overdue: {abridged(forgotten, NAMED)}. "
            "Cancel them, or give them a new date."
        )


def _places_of(
    saved: SavedTables, roles: Roles, orders: Sequence[ProductionOrder], start: date
) -> "_Places":
    """Return the rows of people's orders. One that is overdue is made on the first day."""
    lines, places, bans = OrderLines(saved, roles), _Places(), list[Row]()
    for order in (it for it in orders if it.state != "own_draft" and it.subject in roles.items):
        item, planned_for = roles.items[order.subject].id, day_in(order.mark)
        if is_to_be_made(order, start):
            own = {
                "date": max(order.day, start),
                "quantity": order.quantity,
                "line_id": lines.of(order),
            }
            places.add({"item_id": item, **own, "reference": printable(order.reference)})
        if planned_for and planned_for >= start:
            # Whoever moved, cancelled or finished that lot does not want it proposed again.
            own = {"date": planned_for, "quantity": 0.0, "line_id": lines.marked(order)}
            bans.append(tidy({"item_id": item, **own, "reference": lot_id_in(order.mark)}))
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
