"""Odoo's variants, with their bills of materials and lines."""

from functools import cached_property

from lotwise.erp.identifiers import printable, unique_ids
from lotwise.erp.odoo.api import Api
from lotwise.erp.odoo.bills import Bill, Bills
from lotwise.erp.odoo.units import UnitsOfMeasure
from lotwise.erp.odoo.work_centers import WorkCenters
from lotwise.erp.records import Product, Record, held

_FIELDS = (
    "default_code display_name product_tmpl_id product_template_attribute_value_ids uom_id "
    "is_storable standard_price lst_price sale_ok"
)
_EXPIRY_FIELDS = ("use_expiration_date", "expiration_time", "removal_time")


class Products:
    def __init__(self, api: Api) -> None:
        self._api, self.units = api, UnitsOfMeasure(api)
        known = api.call(
            "product.product", "fields_get", allfields=_EXPIRY_FIELDS, attributes=["type"]
        )
        self.have_expiry = bool(known)
        goods = api.search(
            "product.product",
            [["type", "=", "consu"], ["company_id", "in", [False, api.company["id"]]]],
            " ".join([_FIELDS, *known]),
            display_default_code=False,
        )
        self.records = {each["id"]: each for each in goods}
        bills = Bills(api, self.units, self.records)
        self._stored = [
            each for each in self.records.values() if each["is_storable"] and not bills.is_kit(each)
        ]
        self.bills = {each["id"]: bill for each in self._stored if (bill := bills.of(each))}
        self.centers = WorkCenters(api, self.units)

    def all(self) -> list[Product]:
        ids = unique_ids(
            {it["id"]: it["default_code"] or it["display_name"] for it in self._stored}
        )
        return [self._product(each, ids[each["id"]]) for each in self._stored]

    def line_operation(self, key: int) -> Record | None:
        bill = self.bills.get(key)
        return self.centers.slowest(bill, self.records[key]) if bill else None

    def in_own_unit(self, move: Record, quantity: float) -> float:
        own = self.records[move["product_id"]]["uom_id"]
        return self.units.convert(quantity, move["product_uom"], own)

    def _product(self, record: Record, name: str) -> Product:
        bill, fields = self.bills.get(record["id"]), held(unit_cost=record["standard_price"])
        if record["sale_ok"]:
            fields |= held(price=record["lst_price"])
        if record.get("use_expiration_date"):
            life, early = record["expiration_time"], record["removal_time"]
            fields |= held(shelf_life=life, min_remaining_life=early)
        delays = self._supplier_delays
        return Product(
            key=record["id"],
            id=name,
            name=printable(record["display_name"]),
            unit=self.units.name(record["uom_id"]),
            step=self.units.step(record["uom_id"]),
            fields=fields | (self._fields_of(bill) if bill else {}),
            recipe=bill.components if bill else None,
            routings=self.centers.routings(bill, record) if bill else (),
            purchase_lead_time=delays.get((record["product_tmpl_id"], record["id"]))
            or delays.get((record["product_tmpl_id"], False)),
        )

    @staticmethod
    def _fields_of(bill: Bill) -> dict[str, float]:
        """Return the item fields that a bill gives. Its batch size counts only if enabled."""
        own = bill.record
        batch = own["enable_batch_size"] and own["batch_size"] * bill.output / own["product_qty"]
        return held(lead_time=own["produce_delay"], lot_multiple=batch)

    @cached_property
    def _supplier_delays(self) -> dict[tuple[int, int], float]:
        """Return the first supplier's lead time, by template and variant."""
        suppliers = self._api.search(
            "product.supplierinfo",
            [["company_id", "in", [False, self._api.company["id"]]]],
            "product_tmpl_id product_id sequence delay",
        )
        last_first = sorted(suppliers, key=lambda it: (it["sequence"], it["id"]), reverse=True)
        return {(it["product_tmpl_id"], it["product_id"]): it["delay"] for it in last_first}
