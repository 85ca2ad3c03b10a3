"""Odoo's units of measure."""

from decimal import Decimal

from lotwise.erp.odoo.api import Api
from lotwise.erp.records import Record


class UnitsOfMeasure:
    def __init__(self, api: Api) -> None:
        units = api.search("uom.uom", [], "name factor rounding parent_path", active_test=False)
        self._units = {each["id"]: each for each in units}
        _, self._piece = api.call(
            "ir.model.data", "check_object_reference", module="uom", xml_id="product_uom_unit"
        )

    def name(self, unit: int) -> str:
        return str(self._units[unit]["name"])

    def step(self, unit: int) -> Decimal:
        """Return the smallest quantity of a unit. Odoo itself would accept half a piece."""
        return Decimal(1) if self._root(unit) == self._piece else self.rounding(unit)

    def packs(self, product: Record) -> dict[int, float]:
        """Return how much of a product each of its packagings holds."""
        own = product["uom_id"]
        alike = (each for each in product["uom_ids"] if self._root(each) == self._root(own))
        return {each: self.convert(1, each, own) for each in alike}

    def _root(self, unit: int) -> int:
        return int(self._units[unit]["parent_path"].partition("/")[0])

    def rounding(self, unit: int) -> Decimal:
        return Decimal(f"{self._units[unit]['rounding']:.6g}")

    def convert(self, quantity: float, given: int, wanted: int) -> float:
        return float(quantity * self._units[given]["factor"] / self._units[wanted]["factor"])
