"""Manufacturing orders. A draft's mark is in its Source."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from lotwise.erp import marks
from lotwise.erp.odoo.api import SYSTEM_USER, Api
from lotwise.erp.odoo.moves import OPEN
from lotwise.erp.odoo.products import Products
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import Draft, ProductionOrder, Record, Rule

_MODEL, _DURATION = "mrp.production", "duration_expected"
_TERMS = ("product_id", "product_uom_id", "bom_id", "picking_type_id", "date_start", "priority")
_FIELDS = (
    "name origin state product_qty product_uom_qty date_finished user_id orderpoint_id "
    "create_uid write_uid"
)
_STARTED, _CLOSED = ("progress", "to_close"), ("done", "cancel")
_CREATE, _DELETE = 0, 2


class Orders:
    def __init__(self, api: Api, products: Products) -> None:
        self._api, self._products = api, products

    def read(self, first: date, rules: Mapping[int, Rule]) -> list[ProductionOrder]:
        here = [self._api.ours, ["picking_type_id.warehouse_id", "=", self._api.warehouse["id"]]]
        marked = [["origin", "=like", f"{marks.PREFIX}%"], ["origin", ">=", marks.first_of(first)]]
        domain = [*here, "|", ["state", "not in", _CLOSED], "&", *marked]
        records = list(self._api.search(_MODEL, domain, " ".join([_FIELDS, *_TERMS])))
        keys = [each["id"] for each in records if each["state"] not in _CLOSED]
        steps, taken = defaultdict[int, list[Record]](list), self._taken(records)
        fields = "production_id operation_id workcenter_id"
        for each in self._api.search("mrp.workorder", [["production_id", "in", keys]], fields):
            steps[each["production_id"]].append(each)
        return [
            self._order(it | {"steps": steps[it["id"]]}, taken[it["id"]], rules) for it in records
        ]

    def mark_of(self, draft: Draft) -> str:
        return marks.mark(draft.lot_id, _terms(self._values(draft)))

    def can_update(self, order: ProductionOrder, draft: Draft) -> bool:
        """Tell whether an update is safe.

        Odoo would keep another bill's parts, and redo durations.
        """
        values = self._values(draft)
        is_timed_here = any(_DURATION in each for each in values["steps"])
        keeps_durations = not is_timed_here or order.mark == self.mark_of(draft)
        return order.record["bom_id"] == values["bom_id"] and keeps_durations

    def may_delete_steps(self) -> bool:
        """Tell whether the user may delete work orders.

        With Invoicing that needs a further right.
        """
        fields = {"allfields": ["mo_analytic_account_line_ids"], "attributes": ["type"]}
        has_invoicing = self._api.call("mrp.workorder", "fields_get", **fields)
        return not has_invoicing or bool(
            self._api.call("account.analytic.line", "has_access", operation="read")
        )

    def create(self, drafts: Sequence[Draft], rules: Mapping[int, Rule]) -> None:
        own = {"company_id": self._api.company["id"]}
        self._api.create(_MODEL, [own | self._to_write(each, rules, []) for each in drafts])

    def update(
        self, pairs: Sequence[tuple[ProductionOrder, Draft]], rules: Mapping[int, Rule]
    ) -> None:
        def changes(order: ProductionOrder, draft: Draft) -> Record:
            if order.mark == self.mark_of(draft):
                return _link(draft, rules)
            return self._to_write(draft, rules, order.record["steps"])

        self._api.update(_MODEL, {order.key: changes(order, draft) for order, draft in pairs})

    def withdraw(self, orders: Sequence[ProductionOrder]) -> None:
        self._api.write(_MODEL, "unlink", ids=[each.key for each in orders])

    def _values(self, draft: Draft) -> Record:
        key, centers = draft.product.key, self._products.centers
        bill, (quantity, unit) = self._products.bills[key], self._amount_of(draft)
        hour = centers.hour_on(draft.line_id, draft.day, draft.hours_into_day)
        return {
            "product_id": key,
            "product_qty": quantity,
            "product_uom_id": unit,
            "bom_id": bill.record["id"],
            "picking_type_id": bill.record["picking_type_id"]
            or self._api.warehouse["manu_type_id"],
            "date_start": self._api.moment(draft.day, hour),
            "priority": "0",
            "user_id": self._api.user,
            "steps": [self._step(draft, each, unit) for each in bill.operations],
        }

    def _step(self, draft: Draft, operation: Record, unit: int) -> Record:
        key, centers = draft.product.key, self._products.centers
        bill, product = self._products.bills[key], self._products.records[key]
        is_on_line = operation is self._products.line_operation(key)
        center = (is_on_line and centers.key_of(draft.line_id)) or operation["workcenter_id"]
        step = {"name": operation["name"], "operation_id": operation["id"]}
        if unit != bill.record["product_uom_id"] and center in centers.ids:
            step[_DURATION] = centers.minutes(center, operation, bill, product, draft.quantity)
        return step | {"product_uom_id": unit, "workcenter_id": center}

    def _amount_of(self, draft: Draft) -> tuple[float, int]:
        """Return a draft's quantity and unit: the bill's if exact, as Odoo times only that well."""
        key, units = draft.product.key, self._products.units
        bill, own = self._products.bills[key], self._products.records[key]["uom_id"]
        unit = bill.record["product_uom_id"]
        exact = units.convert(draft.quantity, own, unit)
        rounded = float(in_steps(exact, units.rounding(unit)))
        is_better = bill.operations and math.isclose(rounded, exact)
        return (rounded, unit) if is_better else (draft.quantity, own)

    def _to_write(self, draft: Draft, rules: Mapping[int, Rule], old: list[Record]) -> Record:
        values = self._values(draft)
        values["origin"] = marks.mark(draft.lot_id, _terms(values))
        values["workorder_ids"] = [
            *([_DELETE, each["id"]] for each in old),
            *([_CREATE, 0, each] for each in values.pop("steps")),
        ]
        return values | _link(draft, rules)

    def _order(
        self, record: Record, taken: Mapping[int, float], rules: Mapping[int, Rule]
    ) -> ProductionOrder:
        key, mark = record["product_id"], record["origin"] or ""
        operation = self._products.line_operation(key) or {}
        steps = (it for it in record["steps"] if it["operation_id"] == operation.get("id"))
        return ProductionOrder(
            key=record["id"],
            reference=record["name"],
            product=key,
            quantity=record["product_uom_qty"],
            day=self._api.day_of(record["date_start"]),
            end_day=self._api.day_of(record["date_finished"] or record["date_start"]),
            state=self._state_of(record, mark),
            mark=mark,
            line_id=next(
                (self._products.centers.ids.get(it["workcenter_id"]) for it in steps), None
            ),
            taken=taken,
            is_unlinked=record["orderpoint_id"] != _key_of(rules.get(key)),
            record=record,
        )

    def _state_of(self, record: Record, mark: str) -> Any:
        if record["state"] != "draft":
            state = record["state"]
            return "closed" if state in _CLOSED else "started" if state in _STARTED else "open"
        is_ours = record["write_uid"] in (record["create_uid"], self._api.user, SYSTEM_USER)
        return "own_draft" if is_ours and marks.is_intact(mark, _terms(record)) else "open"

    def _taken(self, records: Sequence[Record]) -> defaultdict[int, dict[int, float]]:
        """Return the components that started orders have used, which Odoo still counts as stock."""
        started = [each["id"] for each in records if each["state"] in _STARTED]
        domain = [OPEN, ["raw_material_production_id", "in", started]]
        fields = "raw_material_production_id product_id product_qty"
        taken = defaultdict[int, dict[int, float]](lambda: defaultdict(float))
        for move in self._api.search("stock.move", domain, fields) if started else ():
            taken[move["raw_material_production_id"]][move["product_id"]] += move["product_qty"]
        return taken


def _terms(values: Record) -> list[object]:
    steps = sorted((each["operation_id"], each["workcenter_id"]) for each in values["steps"])
    quantity = marks.amount(values["product_qty"])
    return [*(values[name] for name in _TERMS), values["user_id"], quantity, steps]


def _link(draft: Draft, rules: Mapping[int, Rule]) -> Record:
    """Link a draft to its product's rule. Otherwise Odoo's scheduler would order it again."""
    return {"orderpoint_id": _key_of(rules.get(draft.product.key))}


def _key_of(rule: Rule | None) -> int:
    """Return the key of a usable rule, or False, which is how Odoo writes none."""
    return (rule and not rule.obstacle and rule.key) or False
