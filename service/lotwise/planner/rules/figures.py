"""What rules promise, from draws that no search has seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotwise.planner.rules.search import Tried
from lotwise.planner.rules.space import RuleSpace
from lotwise.plant.terms import Terms
from lotwise.schemas.policy import RuleName
from lotwise.stock.ledger import Totals, share
from lotwise.stock.simulator import (
    DAYS_OF_COVER,
    FIXED_LOT,
    MIN_MAX,
    Days,
    Rule,
    totals,
    within_limits,
)

KINDS: dict[RuleName, int] = {
    "min_max": MIN_MAX,
    "fixed_lot": FIXED_LOT,
    "days_of_cover": DAYS_OF_COVER,
}
_NAMES = {kind: name for name, kind in KINDS.items()}
_CURVE_FILL_RATES = (0.8, 0.9, 0.95, 0.98, 0.99, 0.995)


def daily_means(terms: Terms, days: Days, rule: Rule) -> Totals:
    if rule.kind != DAYS_OF_COVER:
        days = days._replace(scale=np.ones(len(days.demand)))
    sums = totals(terms.stocking, days, rule.kind, np.array([rule.level]), np.array([rule.size]))
    return Totals(*(each[0] / (len(days.demand) - days.warm_up) for each in sums))


def figures_of(terms: Terms, rule: Rule, day: Totals, mean: float) -> dict[str, Any]:
    """Return the fields of `RuleFigures`, from the rule's average `day` and the mean demand."""
    stocking, costs, _ = terms
    cost, made = float(day.cost(costs)), float(day.made)
    figures: dict[str, Any] = {
        "rule": _NAMES[rule.kind],
        "lot_size": float(f"{made / float(day.lots):.10g}") if made else None,
        "cost_rate": cost,
        "profit_rate": costs.margin * mean - cost,
        "fill_rate": share(float(day.demand - day.short), float(day.demand)),
        "waste_share": share(float(day.wasted), made),
    }
    if rule.kind == DAYS_OF_COVER:
        safety = (rule.level - stocking.review_period) * mean
        figures |= {"reorder_days": rule.level, "order_up_to_days": rule.size}
    else:
        safety = rule.level - (stocking.lead_time + stocking.review_period) * mean
        figures["reorder_point"] = rule.level
    if rule.kind == MIN_MAX:
        figures["order_up_to"] = rule.size
    elif rule.kind == FIXED_LOT and made:
        figures["lot_size"] = within_limits(stocking, rule.size, 0.0)
    return figures | {"safety_stock": safety if safety > 1e-9 * mean else 0.0}


def trade_off(space: RuleSpace, scanned: Tried, fill_rate: float) -> Sequence[Rule]:
    """Return the rules of the `curve`: the cheapest one tried for each of several fill rates."""
    rules = []
    cheapest = scanned.fill[scanned.cost.argmin()]
    for wanted in _CURVE_FILL_RATES:
        beyond = scanned.fill >= wanted if wanted > cheapest else scanned.fill <= wanted
        beyond &= scanned.fill > 0.5
        if beyond.any() and abs(wanted - fill_rate) > 0.1 * (1 - wanted):
            place = np.flatnonzero(beyond)[scanned.cost[beyond].argmin()]
            rules.append(space.rule(scanned.levels[place], scanned.gaps[place]))
    return list(dict.fromkeys(rules))
