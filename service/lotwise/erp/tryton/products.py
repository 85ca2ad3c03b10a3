"""Tryton's goods, with their lives, lead times and recipes."""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from lotwise.erp.identifiers import printable, unique_ids
from lotwise.erp.records import Offer, Party, Product, Record, held
from lotwise.erp.tryton.api import ANY_STATE, Api, in_sequence
from lotwise.erp.tryton.bills import Bill, Bills, UnitsOfMeasure

GOODS = [["type", "=", "goods"], ["consumable", "=", False], ANY_STATE]
"""A bill may name a product that is no longer active."""
_FIELDS = (
    "code name rec_name template producible default_uom cost_price list_price_used "
    "shelf_life_state shelf_life_time expiration_state expiration_time active purchasable "
    "purchase_uom account_category"
)
_SUPPLIER_FIELDS = (
    "template product party.rec_name party.supplier_lead_time lead_time sequence currency "
    "prices.quantity prices.unit_price prices.sequence"
)


class Products:
    def __init__(self, api: Api) -> None:
        self._api, self.units = api, UnitsOfMeasure(api)
        is_sold = "sale_uom" in api.support.fields_of("product.product")
        goods = api.search("product.product", GOODS, _FIELDS + (" sale_uom" if is_sold else ""))
        self.records = {each["id"]: each for each in goods}
        labels = {key: each["code"] or each["rec_name"] for key, each in self.records.items()}
        self._ids = unique_ids(
            labels, {key for key, it in self.records.items() if not it["active"]}
        )
        settings = api.first("stock.configuration", [], "shelf_life_delay", "id", 1)
        self._delay = max(_days(settings[0]["shelf_life_delay"]), 0) if settings else 0

    def plain(self, record: Record) -> Product:
        """Return a product without the parts that only a production plan needs."""
        fields = held(unit_cost=record["cost_price"], price=record["list_price_used"])
        return Product(
            key=record["id"],
            id=self._ids[record["id"]],
            name=printable(record["name"]),
            unit=self.units.name(record["default_uom"]),
            step=self.units.step(record["default_uom"]),
            fields=fields | self._life_of(record),
            is_archived=not record["active"],
        )

    def whole(self, record: Record) -> Product:
        product, bill = self.plain(record), self.bills.get(record["id"])
        own = record["default_uom"]
        others = [it for it in (record["purchase_uom"], record.get("sale_uom")) if it and it != own]
        more: Record = {
            "offer": self._offer_of(record),
            "packs": {self.units.long_name(it): self.units.convert(1, it, own) for it in others},
        }
        if bill:
            times = self._lead_times[product.key]
            days = next((it["lead_time"] for it in times if it["bom"] in (None, bill.key)), None)
            more |= {"fields": {**product.fields, **held(lead_time=days and days.days)}}
            more |= {"recipe": self._recipe_of(bill)}
        return replace(product, **more)

    def last_day_of(self, lot: Record | None) -> date | None:
        """Return the last day on which a lot may be sold, allowing for the shelf life delay."""
        if lot is None:
            return None
        shelf = lot["shelf_life_expiration_date"]
        ends = (shelf and shelf - timedelta(self._delay), lot["expiration_date"])
        return min(filter(None, ends), default=None)

    @cached_property
    def bills(self) -> dict[int, Bill]:
        bills = Bills(self._api, self.units)
        made = (each for each in self.records.values() if each["producible"] and each["active"])
        return {each["id"]: bills.of(each) for each in made}

    @cached_property
    def suppliers(self) -> list[Record]:
        """The suppliers of all products, the preferred ones first."""
        domain = [self._api.ours, ["party.active", "=", True]]
        return in_sequence(self._api.search("purchase.product_supplier", domain, _SUPPLIER_FIELDS))

    def supplier_of(self, key: int) -> Record | None:
        """Return a product's first supplier. As in Tryton, a variant's own go before the others."""
        template, firsts = self.records[key]["template"], self._first_suppliers
        return firsts.get((template, key)) or firsts.get((template, None))

    def _offer_of(self, record: Record) -> Offer | None:
        supplier, unit = self.supplier_of(record["id"]), record["purchase_uom"]
        if not (supplier and record["purchasable"] and record["active"]):
            return None
        step = self.units.convert(float(self.units.step(unit)), unit, record["default_uom"])
        party = Party(supplier["party"]["id"], printable(supplier["party"]["rec_name"]))
        own, usual = supplier["lead_time"], supplier["party"]["supplier_lead_time"]
        return Offer(party, _days(usual if own is None else own), 0, Decimal(f"{step:.12g}"))

    def _life_of(self, record: Record) -> dict[str, float]:
        """Return a product's shelf life fields, from the times that are switched on."""
        shelf, expiry = (
            record[f"{name}_time"] if record[f"{name}_state"] not in (None, "none") else None
            for name in ("shelf_life", "expiration")
        )
        if shelf and not (expiry and expiry < shelf - self._delay):
            return held(shelf_life=shelf, min_remaining_life=self._delay)
        return held(shelf_life=expiry)

    def _recipe_of(self, bill: Bill) -> dict[int, float]:
        recipe = defaultdict[int, float](float)
        for key, unit, quantity in (each for each in bill.inputs if each.product in self.records):
            recipe[key] += self.units.convert(quantity, unit, self.records[key]["default_uom"])
        return dict(recipe)

    @cached_property
    def _lead_times(self) -> defaultdict[int, list[Record]]:
        times = defaultdict[int, list[Record]](list)
        found = self._api.search("production.lead_time", [], "product bom lead_time sequence")
        for each in in_sequence(found):
            times[each["product"]].append(each)
        return times

    @cached_property
    def _first_suppliers(self) -> dict[tuple[int, int | None], Record]:
        return {(each["template"], each["product"]): each for each in reversed(self.suppliers)}


def _days(span: timedelta | None) -> int:
    return math.ceil(span / timedelta(1)) if span else 0
