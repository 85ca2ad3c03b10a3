"""Tryton's units of measure, and its bills of materials with their phantoms opened."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from lotwise.erp.records import Record
from lotwise.erp.tryton.api import ANY_STATE, Api, in_sequence


class Part(NamedTuple):
    product: int
    unit: int
    quantity: float


class Bill(NamedTuple):
    """A bill of materials, for one unit of its product."""

    key: int | None
    inputs: list[Part]
    by_products: list[Part]


class UnitsOfMeasure:
    def __init__(self, api: Api) -> None:
        units = api.search("product.uom", [ANY_STATE], "name symbol factor rate rounding")
        self._units = {each["id"]: each for each in units}

    def name(self, unit: int) -> str:
        return str(self._units[unit]["symbol"])

    def long_name(self, unit: int) -> str:
        return str(self._units[unit]["name"])

    def step(self, unit: int) -> Decimal:
        return Decimal(str(self._units[unit]["rounding"]))

    def convert(self, quantity: float, given: int, wanted: int) -> float:
        return quantity * self._size(given) / self._size(wanted)

    def _size(self, unit: int) -> float:
        """Return a unit's size, from whichever of its factor and rate is above 1 and so exact."""
        own = self._units[unit]
        return float(own["factor"] if own["factor"] >= 1 else 1 / own["rate"])


class Bills:
    def __init__(self, api: Api, units: UnitsOfMeasure) -> None:
        self._units = units
        self._links = first_of_each(
            api.search("product.product-production.bom", [], "product bom sequence")
        )
        phantoms = [ANY_STATE, ["phantom", "=", True]]
        found = api.search("production.bom", phantoms, "phantom_unit phantom_quantity")
        self._phantoms = {each["id"]: each for each in found}
        self._lines = defaultdict[tuple[str, int], list[Record]](list)
        fields = "bom product phantom_bom unit quantity"
        for side in ("input", "output"):
            for line in api.search(f"production.bom.{side}", [], fields):
                self._lines[side, line["bom"]].append(line)

    def of(self, product: Record) -> Bill:
        key = self._links.get(product["id"], {}).get("bom", 0)
        outputs = self._parts("output", key, 1)
        made = sum(
            self._units.convert(each.quantity, each.unit, product["default_uom"])
            for each in outputs
            if each.product == product["id"]
        )
        if not made:
            return Bill(None, [], [])
        others = [it for it in self._parts("output", key, 1 / made) if it.product != product["id"]]
        return Bill(key, list(self._parts("input", key, 1 / made)), others)

    def _parts(self, side: str, bill: int, times: float) -> Iterator[Part]:
        for line in self._lines[side, bill]:
            if phantom := self._phantoms.get(line["phantom_bom"]):
                needed = self._units.convert(
                    line["quantity"], line["unit"], phantom["phantom_unit"]
                )
                share = needed / phantom["phantom_quantity"] if phantom["phantom_quantity"] else 0
                yield from self._parts(side, phantom["id"], times * share)
            else:
                yield Part(line["product"], line["unit"], times * line["quantity"])


def first_of_each(records: Iterator[Record]) -> dict[int, Record]:
    return {each["product"]: each for each in reversed(in_sequence(records))}
