"""Whom each product is bought from, and on what terms."""

from datetime import date
from decimal import Decimal
from operator import itemgetter

from lotwise.erp.identifiers import printable
from lotwise.erp.odoo.api import Api
from lotwise.erp.odoo.units import UnitsOfMeasure
from lotwise.erp.records import Offer, Party, Record, grouped

_FIELDS = (
    "partner_id product_tmpl_id product_id sequence delay min_qty price product_uom_id currency_id"
)


class Suppliers:
    def __init__(self, api: Api, units: UnitsOfMeasure, today: date) -> None:
        self._units, day = units, today.isoformat()
        valid = [
            ["company_id", "in", [False, api.company["id"]]],
            ["partner_id.active", "=", True],
            *("|", ["date_start", "=", False], ["date_start", "<=", day]),
            *("|", ["date_end", "=", False], ["date_end", ">=", day]),
        ]
        prices = list(api.search("product.supplierinfo", valid, _FIELDS))
        self._partners = api.find(
            "res.partner", [it["partner_id"] for it in prices], "display_name"
        )
        # Odoo's own order of preference.
        prices.sort(key=lambda it: (it["sequence"], -it["min_qty"], it["price"]))
        self._prices = grouped(prices, itemgetter("product_tmpl_id"))

    def price_of(self, product: Record) -> Record | None:
        """Return the first supplier's row for the smallest quantity."""
        own = self._prices[product["product_tmpl_id"]]
        own = [each for each in own if each["product_id"] in (False, product["id"])]
        firsts = (each for each in own if each["partner_id"] == own[0]["partner_id"])
        return min(firsts, key=lambda it: self._in_own_unit(it, product), default=None)

    def offer_of(self, product: Record) -> Offer | None:
        if (price := self.price_of(product)) is None:
            return None
        unit, key = price["product_uom_id"], price["partner_id"]
        packs = self._units.packs(product)
        step = self._units.convert(float(self._units.step(unit)), unit, product["uom_id"])
        supplier = Party(key, printable(self._partners[key]["display_name"]))
        least = self._in_own_unit(price, product)
        return Offer(supplier, price["delay"], least, Decimal(f"{packs.get(unit, step):.12g}"))

    def _in_own_unit(self, price: Record, product: Record) -> float:
        return self._units.convert(price["min_qty"], price["product_uom_id"], product["uom_id"])
