"""What must change in the ERP's reorder rules."""

from dataclasses import dataclass
from decimal import ROUND_CEILING

from lotwise.erp.nightly.reading import Reading
from lotwise.erp.outcomes import Change
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import Product, Rule
from lotwise.schemas.policy import ItemPolicy, Policies

LEAST_SAVING, LEAST_FILL = 0.02, 0.005
"""What a new rule must gain, as a share of its cost or of demand."""
_COMPONENT = "It goes into other products, whose use of it no rule foresees."


@dataclass
class RuleChange(Change):
    product: Product
    old: Rule | None
    new: Rule | None = None


def rule_changes(reading: Reading, policies: Policies, *, automatic: bool) -> list[RuleChange]:
    goods, components = reading.goods, reading.roles.components
    pairs = ((goods.get(each.item_id or ""), each) for each in policies.items)
    return [
        RuleChange(product, reading.rules.get(product.key), outcome="skipped", note=_COMPONENT)
        if product.key in components
        else _rule_change(product, reading.rules.get(product.key), policy, automatic=automatic)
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
