"""Which bill of materials a variant has, and what that comes to once its kits are opened."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from operator import itemgetter
from typing import NamedTuple

from lotwise.erp.odoo.api import Api
from lotwise.erp.odoo.units import UnitsOfMeasure
from lotwise.erp.records import Record, grouped

_VALUES = "bom_product_template_attribute_value_ids"
_BILL_FIELDS = (
    "product_tmpl_id product_id product_qty product_uom_id type sequence picking_type_id "
    "produce_delay batch_size enable_batch_size"
)


class Bill(NamedTuple):
    record: Record
    output: float
    """What it makes, in the product's unit."""
    components: dict[int, float]
    """For one unit."""
    operations: list[Record]
    parts: set[int]
    """The products that its orders take, whether their stock is counted or not."""


class Bills:
    def __init__(self, api: Api, units: UnitsOfMeasure, products: Mapping[int, Record]) -> None:
        self._units, self._products = units, products
        here = [
            ["company_id", "in", [False, api.company["id"]]],
            "|",
            ["picking_type_id", "=", False],
            ["picking_type_id.warehouse_id", "=", api.warehouse["id"]],
        ]
        bills = api.search("mrp.bom", here, _BILL_FIELDS)
        # Odoo's own order of preference.
        self._bills = grouped(
            sorted(bills, key=lambda it: (it["sequence"], not it["product_id"])),
            itemgetter("product_tmpl_id"),
        )
        of_bills = [["bom_id", "any", [*here, ["active", "=", True]]]]
        lines = f"bom_id product_id product_qty product_uom_id {_VALUES}"
        self._lines = grouped(api.search("mrp.bom.line", of_bills, lines), itemgetter("bom_id"))
        operations = f"bom_id name workcenter_id time_cycle sequence {_VALUES}"
        found = api.search("mrp.routing.workcenter", of_bills, operations)
        self._operations = grouped(
            sorted(found, key=lambda it: it["sequence"]), itemgetter("bom_id")
        )
        parts = (*self._lines.values(), *self._operations.values())
        used = sorted({value for own in parts for each in own for value in each[_VALUES]})
        values = api.search(
            "product.template.attribute.value", [["id", "in", used]], "attribute_id"
        )
        self._attributes = {each["id"]: each["attribute_id"] for each in values}

    def is_kit(self, product: Record) -> bool:
        return self._first(product, "phantom") is not None

    def of(self, product: Record) -> Bill | None:
        record = self._first(product, "normal")
        return self._opened(record, product, (product["id"],)) if record else None

    def _first(self, product: Record, kind: str) -> Record | None:
        bills = (each for each in self._bills[product["product_tmpl_id"]] if each["type"] == kind)
        return next((it for it in bills if it["product_id"] in (False, product["id"])), None)

    def _opened(self, record: Record, product: Record, within: tuple[int, ...]) -> Bill:
        output = self._in_unit_of(product, record)
        components, parts = defaultdict[int, float](float), set[int]()
        operations = self._for_variant(self._operations[record["id"]], product)
        for line in self._for_variant(self._lines[record["id"]], product):
            if (part := self._products.get(line["product_id"])) is None:
                continue
            quantity = self._in_unit_of(part, line) / output
            if (kit := self._first(part, "phantom")) and part["id"] not in within:
                opened = self._opened(kit, part, (*within, part["id"]))
                operations += [each for each in opened.operations if each not in operations]
                parts |= opened.parts
                for key, share in opened.components.items():
                    components[key] += quantity * share
                continue
            parts.add(part["id"])
            if part["is_storable"]:
                components[part["id"]] += quantity
        return Bill(record, output, dict(components), operations, parts)

    def _in_unit_of(self, product: Record, line: Record) -> float:
        return self._units.convert(line["product_qty"], line["product_uom_id"], product["uom_id"])

    def _for_variant(self, lines: Iterable[Record], product: Record) -> list[Record]:
        """Return the lines of a bill that apply to a variant, by its attributes' values."""
        own = set(product["product_template_attribute_value_ids"])
        return [
            each
            for each in lines
            if len(own.intersection(each[_VALUES]))
            == len({self._attributes[value] for value in each[_VALUES]})
        ]
