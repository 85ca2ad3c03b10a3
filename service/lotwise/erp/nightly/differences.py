"""What must change in the ERP for it to hold a plan and its rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING

from lotwise.erp.connector import Connector
from lotwise.erp.marks import lot_id_in
from lotwise.erp.nightly.reading import Reading
from lotwise.erp.outcomes import Change
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import Draft, Product, ProductionOrder, Rule
from lotwise.schemas.policy import ItemPolicy, Policies
from lotwise.schemas.production import ProductionPlan

LEAST_SAVING, LEAST_FILL = 0.02, 0.005
"""What a new rule must gain, as a share of its cost or of demand."""


@dataclass
class OrderChange(Change):
    product: Product
    day: date
    old: ProductionOrder | None
    new: Draft | None

    @property
    def action(self) -> str:
        return "withdraw" if self.new is None else "update" if self.old else "create"


@dataclass
class RuleChange(Change):
    product: Product
    old: Rule | None
    new: Rule | None = None


def order_changes(erp: Connector, reading: Reading, plan: ProductionPlan) -> list[OrderChange]:
    """List the drafts to create, update and withdraw. An item that failed keeps its drafts."""
    planned = (reading.items.get(each.item_id or "") for each in plan.items if not each.error)
    products = {each.key: each for each in planned if each}
    wanted, changes = {each.lot_id: each for each in _drafts(reading, plan)}, []
    own = (it for it in reading.orders if it.state == "own_draft" and it.product in products)
    for order in own:
        draft = wanted.get(lot_id_in(order.mark) or "")
        if draft and not (draft.product.key == order.product and erp.can_update(order, draft)):
            draft = None
        change = OrderChange(products[order.product], order.day, order, draft)
        if draft:
            # So a second draft of the same lot, from two runs at once, is withdrawn.
            del wanted[draft.lot_id]
            change.outcome = "unchanged" if order.mark == erp.mark_of(draft) else "would write"
        changes.append(change)
    changes += [OrderChange(each.product, each.day, None, each) for each in wanted.values()]
    return sorted(changes, key=lambda each: (each.day, each.product.id))


def _drafts(reading: Reading, plan: ProductionPlan) -> Iterator[Draft]:
    """Yield a draft for each lot, except those with a reference, which are orders already."""
    for lot in plan.lots:
        product = reading.items.get(lot.item_id)
        if lot.reference or product is None or product.recipe is None:
            continue
        if quantity := float(in_steps(lot.quantity, product.step)):
            when = lot.date, lot.available_date, lot.line_id, lot.setup_start or 0.0
            yield Draft(lot.lot_id, product, quantity, *when)


def rule_changes(reading: Reading, policies: Policies, *, automatic: bool) -> list[RuleChange]:
    pairs = ((reading.items.get(each.item_id or ""), each) for each in policies.items)
    return [
        _rule_change(product, reading.rules.get(product.key), policy, automatic=automatic)
        for product, policy in pairs
        if product and product.recipe is not None
    ]


def _rule_change(
    product: Product, old: Rule | None, policy: ItemPolicy, *, automatic: bool
) -> RuleChange:
    if old and old.obstacle:
        return RuleChange(product, old, outcome="skipped", note=old.obstacle)
    if policy.error:
        return RuleChange(product, old, outcome="failed", note=policy.error)
    if not policy.demand_rate or policy.reorder_point is None or not policy.order_up_to:
        why = "It is not worth making for stock." if policy.demand_rate else "It has no demand."
        return RuleChange(product, old, outcome="skipped", note=why)
    # Stock in whole steps is below 10.3 exactly when it is below 11.
    minimum = float(in_steps(policy.reorder_point, product.step, ROUND_CEILING))
    maximum = max(float(in_steps(policy.order_up_to, product.step)), minimum)
    new = Rule(product.key, minimum, maximum, old and old.key, is_automatic=automatic)
    if old and old.maximum > 0 and (old[:3] == new[:3] or _is_good_enough(policy)):
        return RuleChange(product, old, old, outcome="unchanged")
    return RuleChange(product, old, new)


def _is_good_enough(policy: ItemPolicy) -> bool:
    """Tell whether today's rule is so near the best one that it need not be rewritten."""
    if (today := policy.current) is None:
        return False
    is_cheap = (today.cost_rate or 0) <= (policy.cost_rate or 0) * (1 + LEAST_SAVING)
    is_full = (today.fill_rate or 0) >= (policy.fill_rate or 0) - LEAST_FILL
    return is_cheap and (policy.target_met is None or is_full)
