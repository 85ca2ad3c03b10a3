"""Odoo's variants, with their bills of materials and lines."""

from datetime import date

from lotwise.erp.identifiers import printable, unique_ids
from lotwise.erp.odoo.api import Api
from lotwise.erp.odoo.bills import Bill, Bills
from lotwise.erp.odoo.suppliers import Suppliers
from lotwise.erp.odoo.units import UnitsOfMeasure
from lotwise.erp.odoo.work_centers import WorkCenters
from lotwise.erp.records import Product, Record, held

_MODEL = "product.product"
_FIELDS = (
    "default_code display_name product_tmpl_id product_template_attribute_value_ids uom_id "
    "uom_ids is_storable standard_price lst_price sale_ok active"
)
_EXPIRY_FIELDS = " use_expiration_date expiration_time removal_time"


class Products:
    def __init__(self, api: Api, today: date) -> None:
        self.units = UnitsOfMeasure(api)
        self.have_expiry = "expiration_date" in api.support.fields_of("stock.lot")
        # A branch also has its parents' products, and a bill may name an archived one.
        is_ours = ["|", ["company_id", "=", False], ["company_id", "parent_of", api.company["id"]]]
        is_in_use = ["|", ["active", "=", True], ["bom_line_ids", "!=", False]]
        goods = api.search(
            _MODEL,
            [["type", "=", "consu"], *is_ours, *is_in_use],
            _FIELDS + (_EXPIRY_FIELDS if self.have_expiry else ""),
            display_default_code=False,
            active_test=False,
        )
        self.records = {each["id"]: each for each in goods}
        bills = Bills(api, self.units, self.records)
        self._stored = [
            each for each in self.records.values() if each["is_storable"] and not bills.is_kit(each)
        ]
        self.bills = {
            it["id"]: own for it in self._stored if it["active"] and (own := bills.of(it))
        }
        self.centers = WorkCenters(api, self.units)
        self.suppliers = Suppliers(api, self.units, today)

    def all(self) -> list[Product]:
        ids = unique_ids(
            {it["id"]: it["default_code"] or it["display_name"] for it in self._stored},
            {each["id"] for each in self._stored if not each["active"]},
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
        return Product(
            key=record["id"],
            id=name,
            name=printable(record["display_name"]),
            unit=self.units.name(record["uom_id"]),
            step=self.units.step(record["uom_id"]),
            fields=fields | (self._fields_of(bill) if bill else {}),
            recipe=bill.components if bill else None,
            routings=self.centers.routings(bill, record) if bill else (),
            offer=self.suppliers.offer_of(record) if record["active"] else None,
            packs={self.units.name(it): size for it, size in self.units.packs(record).items()},
            is_archived=not record["active"],
        )

    @staticmethod
    def _fields_of(bill: Bill) -> dict[str, float]:
        """Return the item fields that a bill gives. Its batch size counts only if enabled."""
        own = bill.record
        batch = own["enable_batch_size"] and own["batch_size"] * bill.output / own["product_qty"]
        return held(lead_time=own["produce_delay"], lot_multiple=batch)
