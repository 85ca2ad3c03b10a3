"""Purchases. A draft's mark is in its Reference.

Tryton's client, and not its server, fills in a line's price and taxes, so that is done here.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property

from lotwise.erp import marks
from lotwise.erp.connector import Action
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import Movement, OrderState, PurchaseDraft, PurchaseOrder, Record, totals
from lotwise.erp.tryton.api import Api, in_sequence, marked_from, wrote_last
from lotwise.erp.tryton.products import Products

_MODEL = "purchase.purchase"
_TERMS = ("party", "purchase_date")
_LINE_TERMS = ("product", "unit", "delivery_date_store")
_FIELDS = " ".join(
    [
        "number reference state create_uid write_uid",
        *_TERMS,
        *(
            f"lines.{it}"
            for it in (*_LINE_TERMS, "quantity", "delivery_date", "write_uid", "moves")
        ),
    ]
)
_STATES: dict[str, OrderState] = {"draft": "draft", "cancelled": "cancelled"}
_PRICE_STEP = Decimal("0.0001")


class Purchases:
    singly: tuple[Action, ...] = ("update", "withdraw")

    def __init__(self, api: Api, products: Products) -> None:
        self._api, self._products = api, products

    @cached_property
    def obstacle(self) -> str | None:
        return None if self._rights["create"] else "the key's user is not in the group Purchase"

    def read(self, first: date) -> list[PurchaseOrder]:
        """Return the purchases that have no moves yet. Any other is known by its moves."""
        if not self._rights["read"]:
            return []
        is_open = ["state", "in", ["draft", "quotation", "confirmed"]]
        is_cancelled = [["state", "=", "cancelled"], *marked_from(first)]
        domain = [*self._api.of_warehouse, ["OR", is_open, is_cancelled]]
        return [
            it for each in self._api.search(_MODEL, domain, _FIELDS) if (it := self._order(each))
        ]

    def mark_of(self, draft: PurchaseDraft) -> str:
        return marks.mark(draft.lot_id, _terms(self._values(draft)))

    def can_update(self, order: PurchaseOrder, draft: PurchaseDraft) -> bool:
        return True

    def create(self, drafts: Sequence[PurchaseDraft]) -> None:
        place = {"company": self._api.company["id"], "warehouse": self._api.warehouse["id"]}
        self._api.create(_MODEL, [place | self._to_write(each, []) for each in drafts])

    def update(self, pairs: Sequence[tuple[PurchaseOrder, PurchaseDraft]]) -> None:
        [(order, draft)] = pairs
        values = self._to_write(draft, [each["id"] for each in order.record["lines"]])
        self._api.write("PUT", f"{_MODEL}/{order.key}", values)

    def withdraw(self, orders: Sequence[PurchaseOrder]) -> None:
        [order] = orders
        self._api.write("DELETE", f"{_MODEL}/{order.key}")

    @cached_property
    def _rights(self) -> Record:
        return self._api.rights_to(_MODEL)

    def _values(self, draft: PurchaseDraft) -> Record:
        units, lines = self._products.units, []
        for key, quantity in sorted(draft.amounts.items()):
            unit = (product := self._products.records[key])["purchase_uom"]
            amount = in_steps(
                units.convert(quantity, product["default_uom"], unit), units.step(unit)
            )
            own = {"product": key, "unit": unit, "quantity": float(amount)}
            lines.append(own | {"delivery_date_store": draft.day})
        return {"party": draft.subject, "purchase_date": draft.order_day, "lines": lines}

    def _to_write(self, draft: PurchaseDraft, old_lines: list[int]) -> Record:
        values, party = self._values(draft), self._parties[draft.subject]
        first = self._products.supplier_of(values["lines"][0]["product"]) or {}
        addresses = sorted(party["addresses"], key=lambda each: not each["invoice"])
        lines = [each | self._pricing(each, party, first["currency"]) for each in values["lines"]]
        return values | {
            "reference": marks.mark(draft.lot_id, _terms(values)),
            "currency": first["currency"],
            "invoice_address": next((each["id"] for each in addresses), None),
            "payment_term": party["supplier_payment_term"],
            "lines": [*([["delete", old_lines]] if old_lines else []), ["create", lines]],
        }

    def _pricing(self, line: Record, party: Record, currency: int) -> Record:
        """Return a line's price and taxes. Without a price, Tryton asks for one on confirming."""
        product = self._products.records[line["product"]]
        supplier = self._products.supplier_of(product["id"]) or {}
        own = {"product_supplier": supplier["id"], "delivery_date_edit": True}
        # Only Tryton itself can apply a supplier's tax rule.
        if party["supplier_tax_rule"] or supplier["currency"] != currency:
            return own
        steps = in_sequence(supplier["prices"])
        prices = [each["unit_price"] for each in steps if each["quantity"] <= line["quantity"]]
        if not prices and currency == self._api.company["currency"]:
            size = self._products.units.convert(1, line["unit"], product["default_uom"])
            prices = [in_steps(float(product["cost_price"] or 0) * size, _PRICE_STEP)]
        taxes = [["add", self._taxes.get(product["account_category"], [])]]
        return own | {"unit_price": prices[-1] if prices else None, "taxes": taxes}

    @cached_property
    def _parties(self) -> dict[int, Record]:
        keys = [each["party"]["id"] for each in self._products.suppliers]
        fields = "addresses.invoice supplier_payment_term supplier_tax_rule"
        return self._api.find("party.party", keys, fields)

    @cached_property
    def _taxes(self) -> dict[int, list[int]]:
        found = self._api.search(
            "product.category", [["accounting", "=", True]], "supplier_taxes_used"
        )
        return {each["id"]: each["supplier_taxes_used"] for each in found}

    def _order(self, record: Record) -> PurchaseOrder | None:
        mark, products = record["reference"] or "", self._products.records
        reference = record["number"] or f"Purchase {record['id']}"
        coming = [
            Movement(
                each["product"],
                each["delivery_date_store"] or each["delivery_date"] or self._api.today,
                self._products.units.convert(
                    each["quantity"], each["unit"], products[each["product"]]["default_uom"]
                ),
                reference,
            )
            for each in record["lines"]
            if each["product"] in products and not each["moves"]
        ]
        if not coming:
            return None
        state = _STATES.get(record["state"], "confirmed")
        is_untouched = wrote_last(record, record["lines"]) and marks.is_intact(mark, _terms(record))
        return PurchaseOrder(
            key=record["id"],
            reference=reference,
            subject=record["party"],
            day=min(each.day for each in coming),
            amounts=totals(coming),
            state="own_draft" if is_untouched and state == "draft" else state,
            mark=mark,
            coming=coming,
            record=record,
        )


def _terms(values: Record) -> list[object]:
    lines = (
        [*(str(each[name]) for name in _LINE_TERMS), marks.amount(each["quantity"] or 0)]
        for each in values["lines"]
    )
    return [*(str(values[name]) for name in _TERMS), sorted(lines)]
