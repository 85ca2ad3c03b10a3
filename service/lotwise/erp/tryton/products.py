"""Tryton's goods, with their lives, lead times and recipes."""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

from lotwise.erp.identifiers import printable, unique_ids
from lotwise.erp.records import Product, Record, held
from lotwise.erp.tryton.api import Api
from lotwise.erp.tryton.bills import Bill, Bills, UnitsOfMeasure, in_sequence

GOODS = [["type", "=", "goods"], ["consumable", "=", False]]
_FIELDS = (
    "code name rec_name template producible default_uom cost_price list_price_used "
    "shelf_life_state shelf_life_time expiration_state expiration_time"
)


class Products:
    def __init__(self, api: Api) -> None:
        self._api, self.units = api, UnitsOfMeasure(api)
        self.records = {each["id"]: each for each in api.search("product.product", GOODS, _FIELDS)}
        labels = {key: each["code"] or each["rec_name"] for key, each in self.records.items()}
        self._ids = unique_ids(labels)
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
        )

    def whole(self, record: Record) -> Product:
        product, bill = self.plain(record), self.bills.get(record["id"])
        delays, template = self._supplier_delays, record["template"]
        more: Record = {
            "purchase_lead_time": delays.get((template, product.key))
            or delays.get((template, None))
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
        return {key: bills.of(each) for key, each in self.records.items() if each["producible"]}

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
    def _supplier_delays(self) -> dict[tuple[int, int | None], float]:
        """Return the first supplier's lead time, by template and variant."""
        fields = "template product lead_time sequence"
        suppliers = in_sequence(self._api.search("purchase.product_supplier", [], fields))
        return {(it["template"], it["product"]): _days(it["lead_time"]) for it in suppliers[::-1]}


def _days(span: timedelta | None) -> int:
    return math.ceil(span / timedelta(1)) if span else 0
