"""Manufacturing orders. A draft's mark is in its Source.

The mark has two further digests. One tells an untouched draft once Odoo has stamped it for an
edited bill, and the other tells whether its recipe is still the bill's.
"""

import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from operator import itemgetter

from lotwise.erp import marks
from lotwise.erp.connector import Action
from lotwise.erp.odoo.api import CREATE, DELETE, Api, marked_from
from lotwise.erp.odoo.products import Products
from lotwise.erp.odoo.rules import Rules
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import (
    FINISHED_WITHIN,
    Movement,
    OrderState,
    ProductionDraft,
    ProductionOrder,
    Record,
    Rule,
    grouped,
    totals,
)

_MODEL, _DURATION = "mrp.production", "duration_expected"
_TERMS = ("product_id", "product_uom_id", "bom_id", "picking_type_id", "date_start", "priority")
_FIELDS = (
    "name origin state product_qty product_uom_qty qty_produced date_finished date_deadline "
    "lot_producing_ids user_id orderpoint_id is_outdated_bom create_uid write_uid"
)
_STATES: dict[str, OrderState] = {
    "draft": "draft",
    "progress": "started",
    "to_close": "started",
    "done": "done",
    "cancel": "cancelled",
}
_USUAL_START = time(8)


class Orders:
    singly: tuple[Action, ...] = ()
    obstacle = None

    def __init__(self, api: Api, products: Products, rules: Rules) -> None:
        self._api, self._products, self._rule_book = api, products, rules
        self._rules: Mapping[int, Rule] = {}
        api.support.require(_MODEL, ["workorder_ids"])
        api.support.require("mrp.workorder", ["name", "product_uom_id", _DURATION])

    def read(self, first: date) -> list[ProductionOrder]:
        api, self._rules = self._api, self._rule_book.read()
        is_open = ["state", "not in", ["done", "cancel"]]
        is_done = ["&", ["state", "=", "done"]]
        is_done.append(["date_finished", ">=", api.moment(first - FINISHED_WITHIN)])
        domain = [*api.of_warehouse, "|", "|", is_open, *is_done, *marked_from(first)]
        records = list(api.search(_MODEL, domain, " ".join([_FIELDS, *_TERMS])))
        keys = [["production_id", "in", [each["id"] for each in records]]]
        fields = "production_id operation_id workcenter_id write_uid"
        steps = grouped(api.search("mrp.workorder", keys, fields), itemgetter("production_id"))
        inputs, outputs = self._moves_of(records)
        return [
            self._order(it | {"steps": steps[key], "inputs": inputs[key], "outputs": outputs[key]})
            for it, key in ((each, each["id"]) for each in records)
        ]

    def mark_of(self, draft: ProductionDraft) -> str:
        values, bill = self._values(draft), self._products.bills[draft.subject]
        more = marks.digest(_lasting_terms(values, bill.parts)), self._recipe_digest(draft.subject)
        return marks.mark(draft.lot_id, _terms(values), *more)

    def can_update(self, order: ProductionOrder, draft: ProductionDraft) -> bool:
        """Tell whether an update is safe.

        Odoo would keep the parts of another bill or of an edited one, and redo durations.
        """
        values, record = self._values(draft), order.record
        is_timed_here = any(_DURATION in each for each in values["steps"])
        keeps_durations = not is_timed_here or order.mark == self.mark_of(draft)
        has_recipe = marks.notes_in(order.mark)[1:] in ([], [self._recipe_digest(draft.subject)])
        has_bill = record["bom_id"] == values["bom_id"] and not record["is_outdated_bom"]
        return bool(has_bill and has_recipe and keeps_durations)

    def may_delete_steps(self) -> bool:
        """Tell whether the user may delete work orders.

        With Invoicing that needs a further right.
        """
        fields = self._api.support.fields_of("mrp.workorder")
        return "mo_analytic_account_line_ids" not in fields or bool(
            self._api.call("account.analytic.line", "has_access", operation="read")
        )

    def create(self, drafts: Sequence[ProductionDraft]) -> None:
        own = {"company_id": self._api.company["id"]}
        self._api.create(_MODEL, [own | self._to_write(each, []) for each in drafts])

    def update(self, pairs: Sequence[tuple[ProductionOrder, ProductionDraft]]) -> None:
        def changes(order: ProductionOrder, draft: ProductionDraft) -> Record:
            if order.mark == self.mark_of(draft):
                return {"orderpoint_id": self._rule_of(draft.subject)}
            return self._to_write(draft, order.record["steps"])

        self._api.update(_MODEL, {order.key: changes(order, draft) for order, draft in pairs})

    def withdraw(self, orders: Sequence[ProductionOrder]) -> None:
        self._api.write(_MODEL, "unlink", ids=[each.key for each in orders])

    def _values(self, draft: ProductionDraft) -> Record:
        bill, (quantity, unit) = self._products.bills[draft.subject], self._amount_of(draft)
        start = draft.starts_at or datetime.combine(draft.day, _USUAL_START)
        return {
            "product_id": draft.subject,
            "product_qty": quantity,
            "product_uom_id": unit,
            "bom_id": bill.record["id"],
            "picking_type_id": bill.record["picking_type_id"]
            or self._api.warehouse["manu_type_id"],
            "date_start": self._api.in_utc(start),
            "priority": "0",
            "user_id": self._api.user,
            "steps": [self._step(draft, each, unit) for each in bill.operations],
        }

    def _step(self, draft: ProductionDraft, operation: Record, unit: int) -> Record:
        key, centers = draft.subject, self._products.centers
        bill, product = self._products.bills[key], self._products.records[key]
        is_on_line = operation is self._products.line_operation(key)
        center = (is_on_line and centers.key_of(draft.line_id)) or operation["workcenter_id"]
        step = {"name": operation["name"], "operation_id": operation["id"]}
        if unit != bill.record["product_uom_id"] and center in centers.ids:
            step[_DURATION] = centers.minutes(center, operation, bill, product, draft.quantity)
        return step | {"product_uom_id": unit, "workcenter_id": center}

    def _amount_of(self, draft: ProductionDraft) -> tuple[float, int]:
        """Return a draft's quantity and unit: the bill's if exact, as Odoo times only that well."""
        key, units = draft.subject, self._products.units
        bill, own = self._products.bills[key], self._products.records[key]["uom_id"]
        unit = bill.record["product_uom_id"]
        exact = units.convert(draft.quantity, own, unit)
        rounded = float(in_steps(exact, units.rounding(unit)))
        is_better = bill.operations and math.isclose(rounded, exact)
        return (rounded, unit) if is_better else (draft.quantity, own)

    def _to_write(self, draft: ProductionDraft, old_steps: list[Record]) -> Record:
        values = self._values(draft)
        values["workorder_ids"] = [
            *([DELETE, each["id"]] for each in old_steps),
            *([CREATE, 0, each] for each in values.pop("steps")),
        ]
        if draft.ends_at:
            values["date_finished"] = self._api.in_utc(draft.ends_at + (draft.end_day - draft.day))
        return values | {
            "origin": self.mark_of(draft),
            "orderpoint_id": self._rule_of(draft.subject),
        }

    def _recipe_digest(self, product: int) -> str:
        components = self._products.bills[product].components
        return marks.digest(sorted((key, f"{amount:.9g}") for key, amount in components.items()))

    def _rule_of(self, product: int) -> int:
        """Return the key of a usable rule, or False. The scheduler counts only a rule's drafts."""
        rule = self._rules.get(product)
        return (rule and not rule.obstacle and rule.key) or False

    def _moves_of(self, records: Sequence[Record]) -> list[Mapping[int, list[Record]]]:
        """Return the open moves in and out of the orders that are started, or that are stamped."""
        keys = [
            each["id"]
            for each in records
            if _STATES.get(each["state"]) == "started" or each["is_outdated_bom"]
        ]
        ends = ("raw_material_production_id", "production_id")
        domain = [["state", "not in", ["done", "cancel"]], "|", *([it, "in", keys] for it in ends)]
        fields = " ".join(["product_id product_qty write_uid", *ends])
        moves = list(self._api.search("stock.move", domain, fields)) if keys else []
        return [grouped(moves, itemgetter(each)) for each in ends]

    def _order(self, record: Record) -> ProductionOrder:
        key, mark, api = record["product_id"], record["origin"] or "", self._api
        operation = self._products.line_operation(key) or {}
        steps = (it for it in record["steps"] if it["operation_id"] == operation.get("id"))
        center = next((each["workcenter_id"] for each in steps), 0)
        state, size = _STATES.get(record["state"], "confirmed"), record["product_uom_qty"]
        used = [Movement(it["product_id"], date.min, it["product_qty"]) for it in record["inputs"]]
        return ProductionOrder(
            key=record["id"],
            reference=record["name"],
            subject=key,
            amounts={key: size},
            day=self._working_day(record, center),
            end_day=api.day_of(record["date_finished"] or record["date_start"]),
            state="own_draft" if state == "draft" and self._is_untouched(record) else state,
            mark=mark,
            line_id=self._products.centers.ids.get(center),
            made=record["qty_produced"] * size / (record["product_qty"] or 1),
            # Odoo takes a started order's components off stock only when that is done.
            taken=totals(used) if state == "started" else {},
            is_unlinked=record["orderpoint_id"] != self._rule_of(key),
            record=record,
        )

    def _working_day(self, record: Record, center: int) -> date:
        """Return an order's day. One that starts after midnight may belong to the day before."""
        start, mark = self._api.local(record["date_start"]), record["origin"] or ""
        eve = start.date() - timedelta(1)
        if marks.day_in(mark) == eve and marks.is_intact(mark, _terms(record)):
            return eve
        return self._products.centers.working_day(center, start)

    def _is_untouched(self, record: Record) -> bool:
        mark = record["origin"] or ""
        if not record["is_outdated_bom"]:
            return self._api.wrote_last(record) and marks.is_intact(mark, _terms(record))
        # Whoever edits a bill counts as the last writer of all its drafts, but not of their parts.
        parts = [*record["inputs"], *record["outputs"], *record["steps"]]
        if record["date_deadline"] or record["lot_producing_ids"]:
            return False
        if not self._api.wrote_last(record | {"write_uid": record["create_uid"]}, parts):
            return False
        if not (notes := marks.notes_in(mark)):
            return marks.is_intact(mark, _terms(record))
        inputs = {each["product_id"] for each in record["inputs"]}
        return notes[0] == marks.digest(_lasting_terms(record, inputs))


def _terms(values: Record) -> list[object]:
    steps = sorted((each["operation_id"], each["workcenter_id"]) for each in values["steps"])
    quantity = marks.amount(values["product_qty"])
    return [*(values[name] for name in _TERMS), values["user_id"], quantity, steps]


def _lasting_terms(values: Record, parts: set[int]) -> list[object]:
    """Return the terms that no edit of a bill changes. That may delete a step's operation."""
    centers = sorted(each["workcenter_id"] for each in values["steps"])
    return [*_terms(values)[:-1], centers, sorted(parts)]
