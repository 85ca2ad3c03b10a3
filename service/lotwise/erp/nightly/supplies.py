"""Stock, orders and receipts. For the ERP's own products they are the ERP's alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from lotwise.erp.identifiers import printable
from lotwise.erp.nightly.placing import batches_of, is_to_be_made
from lotwise.erp.nightly.record import Row
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import NAMED, SavedTables, tidy
from lotwise.erp.records import (
    Holding,
    Movement,
    OpenMoves,
    ProductionOrder,
    PurchaseOrder,
    totals,
)
from lotwise.messages import abridged, rounded
from lotwise.plant.lot_ids import PURCHASE
from lotwise.plant.supplies import LONGEST_OVERDUE

_IN_STORE, _URGENT = date.min, 0


class Warehouse(NamedTuple):
    """What an ERP holds of one warehouse at one moment."""

    stock: Sequence[Holding]
    moves: OpenMoves
    orders: Sequence[ProductionOrder]
    purchases: Sequence[PurchaseOrder]


class Supplies:
    def __init__(self, saved: SavedTables, roles: Roles, held: Warehouse, start: date) -> None:
        self._saved, self._roles, self._start, self._goods = saved, roles, start, roles.goods
        made = roles.made
        # What the plant's own orders will use follows from their recipes.
        self._outgoing = [it for it in held.moves.outgoing if it.used_for not in made]
        incoming = [*held.moves.incoming]
        incoming += [it for each in held.purchases if each.is_waiting for it in each.coming]
        for order in held.orders:
            incoming += self._output_of(order)
        in_store = (
            Movement(it.product, _IN_STORE, it.quantity, None, it.last_day) for it in held.stock
        )
        self._supplies = defaultdict[int, dict[Movement, float]](dict)
        for each, quantity in _added_up([*in_store, *incoming]).items():
            if each.product in self._goods and (quantity > 0 or each.day == _IN_STORE):
                self._supplies[each.product][each] = quantity
        for order in (each for each in held.orders if each.state == "started"):
            for product, quantity in order.taken.items():
                self._take(Movement(product, _IN_STORE, quantity))
        self._leaving = sorted(
            (it for it in self._outgoing if it.product in roles.materials and self._is_due(it)),
            key=lambda each: each.day,
        )
        self._lacking = [
            it._replace(quantity=rest) for it in self._leaving if (rest := self._take(it))
        ]
        self._dropped = list[str]()

    def merge(self, customers: Mapping[int, str], *, drafts_purchases: bool) -> None:
        supplies = [
            each._replace(quantity=left)
            for _, own in sorted(self._supplies.items())
            for each, quantity in sorted(own.items(), key=lambda it: _by_age(it[0]))
            if (left := round(quantity, 9))
        ]
        self._replace("stock", [self._row_of(it) for it in supplies if it.day == _IN_STORE])
        receipts = [self._dated(each) for each in supplies if each.day != _IN_STORE]
        drafted = {it.id for it in self._goods.values() if it.offer and drafts_purchases}
        released = self._released(receipts)
        self._dropped += map(_row_in_words, (it for it in released if it["item_id"] in drafted))
        self._replace(
            "receipts", [*receipts, *(it for it in released if it["item_id"] not in drafted)]
        )
        due = _added_up(it._replace(last_day=None) for it in self._outgoing)
        orders = [
            self._dated(each._replace(quantity=quantity))
            | {"customer_id": each.customer and customers[each.customer.key]}
            | {"priority": _URGENT if each.is_urgent else None}
            for each, quantity in due.items()
            if each.product in self._roles.items and quantity > 0
        ]
        self._note_typed_orders(orders)
        self._replace("orders", orders)

    def remarks(self) -> Iterator[str]:
        if self._leaving:
            yield (
                "Set aside for deliveries, and for orders that the plan does not hold: "
                f"{self._in_words(self._leaving)}."
            )
        if self._lacking:
            yield (
                f"Of that, no stock or receipt covers {self._in_words(self._lacking)}, and the "
                "plan does not buy or make it."
            )
        if self._dropped:
            yield (
                "These orders or purchases are from here and not in the ERP, so they are dropped: "
                f"{abridged(self._dropped, NAMED)}."
            )

    def _output_of(self, order: ProductionOrder) -> list[Movement]:
        """Return what a production order brings, unless it is a fixed lot or firm batches."""
        made = Movement(order.subject, order.end_day, order.quantity, order.reference)
        if order.state == "started":
            return [made]
        if order.subject in self._roles.items or not is_to_be_made(order, self._start):
            return []
        if not (size := self._roles.bulks.get(order.subject)):
            return [made]
        if (rest := round(order.quantity - size * batches_of(order, size), 9)) <= 0:
            return []
        recipe = self._goods[order.subject].recipe or {}
        self._outgoing += [
            Movement(key, order.day, rest * amount, order.reference)
            for key, amount in recipe.items()
        ]
        return [made._replace(quantity=rest)]

    def _is_due(self, movement: Movement) -> bool:
        return (self._start - movement.day).days <= LONGEST_OVERDUE

    def _take(self, wanted: Movement) -> float:
        """Take a quantity off what is there by its day, and return what is missing.

        It takes the last receipt first, so that the days before keep what they have, and of the
        stock the oldest that is still good.
        """
        own, missing = self._supplies[wanted.product], wanted.quantity
        day, is_used = max(wanted.day, self._start), wanted.day == _IN_STORE
        there = [
            it
            for it in own
            if it.day == _IN_STORE or (not is_used and it.day <= day and self._is_due(it))
        ]
        there.sort(key=lambda it: (date.max - it.day, it.last_day or date.max))
        good = [each for each in there if (each.last_day or date.max) >= day]
        # What a started order has used is gone, even if only expired stock is left for it.
        for each in (*good, *(there if is_used else ())):
            taken = min(max(own[each], 0), missing)
            own[each], missing = own[each] - taken, missing - taken
        return round(missing, 9)

    def _released(self, receipts: Sequence[Row]) -> list[Row]:
        """Return the purchases that were released here, unless the ERP has one of their day."""
        known = {(it["item_id"], str(it["date"])) for it in receipts}
        ids = self._saved.record.goods_ids
        return [
            row
            for row in self._saved["receipts"]
            if "standing" in row and row.get("reference", "").startswith(PURCHASE)
            if row.get("item_id") in ids and row["date"] >= self._start.isoformat()
            if (row["item_id"], row["date"]) not in known
        ]

    def _note_typed_orders(self, orders: Sequence[Row]) -> None:
        record, now = self._saved.record, {it["reference"] or "" for it in orders}
        ids = record.goods_ids
        if record.orders is not None:
            known = {*record.orders, *now}
            self._dropped += [
                _row_in_words(row)
                for row in self._saved["orders"]
                if row.get("item_id") in ids and row.get("reference", "") not in known
                if row.get("date", "") >= self._start.isoformat()
            ]
        record.orders = sorted(now)

    def _replace(self, table: str, rows: Iterable[Row]) -> None:
        ids = self._saved.record.goods_ids
        others = [each for each in self._saved[table] if each.get("item_id") not in ids]
        self._saved[table] = [*others, *map(tidy, rows)]

    def _row_of(self, each: Movement) -> Row:
        """Return a row. An item's expiry is its last day of sale plus the life that must remain."""
        product = self._goods[each.product]
        is_item = each.product in self._roles.items
        early = timedelta(product.fields.get("min_remaining_life", 0) if is_item else 0)
        expiry = each.last_day and each.last_day + early
        return {"item_id": product.id, "quantity": each.quantity, "expiry_date": expiry}

    def _dated(self, each: Movement) -> Row:
        reference = printable(each.reference or "") or None
        return self._row_of(each) | {"date": each.day, "reference": reference}

    def _in_words(self, movements: Sequence[Movement]) -> str:
        own = ((self._goods[key], each) for key, each in totals(movements).items())
        return str(abridged([f"{rounded(n)} {it.unit} of {it.id}" for it, n in own], NAMED))


def _row_in_words(row: Row) -> str:
    return f"{rounded(row['quantity'])} of {row['item_id']} on {row['date']}"


def _by_age(each: Movement) -> tuple[date, date, str]:
    return each.day, each.last_day or date.max, each.reference or ""


def _added_up(movements: Iterable[Movement]) -> dict[Movement, float]:
    """Add up equal lines of one order, which would otherwise look like a row sent twice."""
    sums = defaultdict[Movement, float](float)
    for each in movements:
        sums[each._replace(quantity=0)] += each.quantity
    return sums
