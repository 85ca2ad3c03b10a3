"""Reordering rules, at the warehouse's stock location."""

from collections.abc import Sequence

from lotwise.erp.odoo.api import SYSTEM_USER, Api
from lotwise.erp.records import Record, Rule

_MODEL = "stock.warehouse.orderpoint"
_FIELDS = "product_id product_min_qty product_max_qty active trigger route_id create_uid"


class Rules:
    def __init__(self, api: Api) -> None:
        self._api, self._passing = api, dict[int, int]()
        kinds = [["action", "in", ["manufacture", "buy"]]]
        steps = list(api.search("stock.rule", kinds, "action route_id warehouse_id"))
        making = [each for each in steps if each["action"] == "manufacture"]
        self._making = {each["route_id"] for each in making}
        here = (each for each in making if each["warehouse_id"] == api.warehouse["id"])
        self._route = next((each["route_id"] for each in here), False)
        self._buying = {each["route_id"] for each in steps} - self._making

    def read(self) -> dict[int, Rule]:
        here = [self._api.ours, ["location_id", "=", self._api.warehouse["lot_stock_id"]]]
        records = list(self._api.search(_MODEL, here, _FIELDS, active_test=False))
        # The replenishment report makes these for itself, and deletes them again.
        self._passing = {
            each["product_id"]: each["id"]
            for each in records
            if each["create_uid"] == SYSTEM_USER
            and each["trigger"] == "manual"
            and not each["product_max_qty"]
        }
        lasting = (each for each in records if each["product_id"] not in self._passing)
        return {each["product_id"]: self._rule(each) for each in lasting}

    def create(self, rules: Sequence[Rule]) -> None:
        place = {"company_id": self._api.company["id"], "warehouse_id": self._api.warehouse["id"]}
        place |= {"location_id": self._api.warehouse["lot_stock_id"], "route_id": self._route}
        values = (
            {"product_id": it.product, "trigger": "auto" if it.is_automatic else "manual"}
            | _levels(it)
            for it in rules
        )
        # A product has one rule in a location.
        if passing := [self._passing[it.product] for it in rules if it.product in self._passing]:
            there = [each["id"] for each in self._api.search(_MODEL, [["id", "in", passing]], "id")]
            self._api.write(_MODEL, "unlink", ids=there)
        self._api.create(_MODEL, [place | each for each in values])

    def update(self, rules: Sequence[Rule]) -> None:
        self._api.update(_MODEL, {each.key: _levels(each) for each in rules if each.key})

    def _rule(self, record: Record) -> Rule:
        route, obstacle = record["route_id"], None
        if not record["active"]:
            obstacle = "Its rule is archived."
        elif route and route not in self._making:
            obstacle = "Its rule has another route than manufacturing."
        return Rule(
            product=record["product_id"],
            minimum=record["product_min_qty"],
            maximum=record["product_max_qty"],
            key=record["id"],
            is_for_purchase=record["active"] and route in self._buying,
            obstacle=obstacle,
            is_automatic=record["trigger"] == "auto",
        )


def _levels(rule: Rule) -> Record:
    return {"product_min_qty": rule.minimum, "product_max_qty": rule.maximum}
