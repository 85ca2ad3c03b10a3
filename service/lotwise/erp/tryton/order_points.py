"""The warehouse's order points."""

from collections.abc import Sequence

from lotwise.erp.records import Record, Rule
from lotwise.erp.tryton.api import Api

_MODEL = "stock.order_point"


class OrderPoints:
    def __init__(self, api: Api) -> None:
        self._api = api

    def read(self) -> dict[int, Rule]:
        here = [self._api.ours, ["location", "=", self._api.warehouse["id"]]]
        points = self._api.search(_MODEL, here, "product type min_quantity target_quantity")
        return {each["product"]: _rule(each) for each in points}

    def create(self, rules: Sequence[Rule]) -> None:
        place = {"company": self._api.company["id"], "location": self._api.warehouse["id"]}
        levels = (
            {"product": each.product, "min_quantity": each.minimum, "target_quantity": each.maximum}
            for each in rules
        )
        self._api.create(_MODEL, [{"type": "production"} | place | each for each in levels])

    def update(self, rules: Sequence[Rule]) -> None:
        rows = [[each.key, float(each.minimum), float(each.maximum)] for each in rules]
        self._api.update(_MODEL, ["id", "min_quantity", "target_quantity"], rows)


def _rule(point: Record) -> Rule:
    is_bought = point["type"] != "production"
    levels = point["min_quantity"] or 0, point["target_quantity"]
    obstacle = "Its order point is for purchasing." if is_bought else None
    return Rule(point["product"], *levels, point["id"], is_bought, obstacle)
