"""Requests for quotation. A draft's mark is in its Source."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from operator import itemgetter

from lotwise.erp import marks
from lotwise.erp.connector import Action
from lotwise.erp.odoo.api import CLEAR, CREATE, Api, marked_from
from lotwise.erp.odoo.products import Products
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import (
    Movement,
    OrderState,
    PurchaseDraft,
    PurchaseOrder,
    Record,
    grouped,
    totals,
)

_MODEL, _LINES = "purchase.order", "purchase.order.line"
_TERMS = ("partner_id", "currency_id", "picking_type_id", "date_order", "user_id")
_LINE_TERMS = ("product_id", "product_uom_id", "date_planned")
_STATES: dict[str, OrderState] = {"draft": "draft", "cancel": "cancelled"}
_DELIVERY_HOUR, _ORDER_HOUR = 6, 12


class Purchases:
    singly: tuple[Action, ...] = ()

    def __init__(self, api: Api, products: Products) -> None:
        self._api, self._products = api, products
        self._is_installed = "purchase_line_id" in api.support.fields_of("stock.move")

    @cached_property
    def obstacle(self) -> str | None:
        if not self._is_installed:
            return "Odoo's app Purchase is not installed"
        may_create = self._api.call(_MODEL, "has_access", operation="create")
        return None if may_create else "the key's user is no user of Purchase"

    def read(self, first: date) -> list[PurchaseOrder]:
        """Return the orders that are not yet confirmed. A confirmed one is known by its moves."""
        if not self._is_installed:
            return []
        is_open = ["state", "in", ["draft", "sent", "to approve"]]
        is_cancelled = ["&", ["state", "=", "cancel"], *marked_from(first)]
        domain = [*self._api.of_warehouse, "|", is_open, *is_cancelled]
        fields = " ".join(["name origin state create_uid write_uid", *_TERMS])
        records = list(self._api.search(_MODEL, domain, fields))
        own = [["order_id", "in", [it["id"] for it in records]], ["product_id", "!=", False]]
        fields = " ".join(["order_id product_qty product_uom_qty write_uid", *_LINE_TERMS])
        lines = grouped(self._api.search(_LINES, own, fields), itemgetter("order_id"))
        return [self._order(it | {"lines": lines[it["id"]]}) for it in records if lines[it["id"]]]

    def mark_of(self, draft: PurchaseDraft) -> str:
        return marks.mark(draft.lot_id, _terms(self._values(draft)))

    def can_update(self, order: PurchaseOrder, draft: PurchaseDraft) -> bool:
        return bool(order.record["state"] == "draft")

    def create(self, drafts: Sequence[PurchaseDraft]) -> None:
        own = {"company_id": self._api.company["id"]}
        values = (own | {"partner_id": each.subject} | self._to_write(each) for each in drafts)
        self._api.create(_MODEL, [*values])

    def update(self, pairs: Sequence[tuple[PurchaseOrder, PurchaseDraft]]) -> None:
        self._api.update(_MODEL, {order.key: self._to_write(draft) for order, draft in pairs})

    def withdraw(self, orders: Sequence[PurchaseOrder]) -> None:
        """Cancel and delete. One that is left cancelled in between is still known as ours."""
        keys = [each.key for each in orders]
        self._api.write(_MODEL, "button_cancel", ids=keys)
        self._api.write(_MODEL, "unlink", ids=keys)

    def _values(self, draft: PurchaseDraft) -> Record:
        products, units, lines, prices = self._products, self._products.units, [], []
        for key, quantity in sorted(draft.amounts.items()):
            prices.append(price := products.suppliers.price_of(products.records[key]) or {})
            unit = price["product_uom_id"]
            amount = units.convert(quantity, products.records[key]["uom_id"], unit)
            own = {"product_qty": float(in_steps(amount, units.rounding(unit)))}
            own |= {"product_id": key, "product_uom_id": unit}
            lines.append(own | {"date_planned": self._api.moment(draft.day, _DELIVERY_HOUR)})
        hour = _ORDER_HOUR if draft.order_day < draft.day else _DELIVERY_HOUR
        return {
            "partner_id": draft.subject,
            "currency_id": prices[0]["currency_id"],
            "picking_type_id": self._api.warehouse["in_type_id"],
            "date_order": self._api.moment(draft.order_day, hour),
            # Odoo's scheduler adds its own lines to a draft that has no buyer.
            "user_id": self._api.user,
            "lines": lines,
        }

    def _to_write(self, draft: PurchaseDraft) -> Record:
        values = self._values(draft)
        values["origin"] = marks.mark(draft.lot_id, _terms(values))
        # Writing even the same supplier again makes Odoo work out the lines' dates anew.
        del values["partner_id"]
        values["order_line"] = [[CLEAR], *([CREATE, 0, each] for each in values.pop("lines"))]
        return values

    def _order(self, record: Record) -> PurchaseOrder:
        mark, lines = record["origin"] or "", record["lines"]
        coming = [
            Movement(
                each["product_id"],
                self._api.day_of(each["date_planned"] or record["date_order"]),
                each["product_uom_qty"],
                record["name"],
            )
            for each in lines
        ]
        state = _STATES.get(record["state"], "confirmed")
        is_untouched = self._api.wrote_last(record, lines) and marks.is_intact(mark, _terms(record))
        return PurchaseOrder(
            key=record["id"],
            reference=record["name"],
            subject=record["partner_id"],
            day=min(each.day for each in coming),
            amounts=totals(coming),
            state="own_draft" if is_untouched and state != "confirmed" else state,
            mark=mark,
            coming=coming,
            record=record,
        )


def _terms(values: Record) -> list[object]:
    lines = (
        [*(each[name] for name in _LINE_TERMS), marks.amount(each["product_qty"])]
        for each in values["lines"]
    )
    return [*(values[name] for name in _TERMS), sorted(lines, key=str)]
