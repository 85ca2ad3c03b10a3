"""What a shortage is taken to cost, so that a plan meets an item's `target_fill_rate`."""

import math

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.terms import Terms

_TYPICAL_DAYS, _LEVELS = 28, 200
_LEAST_MARKUP = 2
"""A unit short costs at least so many times what it takes to supply one."""


def cycle_days(terms: Terms, daily: float) -> float:
    """Return how many days an economic lot lasts, at this daily demand."""
    stocking, costs, _ = terms
    holding = (costs.holding + (1 - stocking.survival) * costs.waste) * daily
    economic = math.sqrt(2 * costs.setup / holding) if holding else math.inf
    return max(min(max(economic, stocking.min_lot / (daily or math.inf)), stocking.life, 366), 1)


def implied_shortage_cost(terms: Terms, daily: float) -> float:
    """Return the shortage cost at which a newsvendor meets the target β: overage × β / (1 − β)."""
    if not terms.target:
        return 0.0
    ratio = min(terms.target, 0.999)
    return _overage(terms, daily) * max(ratio / (1 - ratio), _LEAST_MARKUP)


def price_of_target(terms: Terms, draws: Floats) -> float:
    """Return the shortage cost at which the best lots fill the target's share of these draws.

    For a lot that must last some days, that is what the last unit of the needed stock costs, over
    the chance that it sells. The plan is free to choose those days, so the dearest choice counts.
    """
    stocking, costs, target = terms
    if not (target and (daily := float(draws[:_TYPICAL_DAYS].mean()))):
        return 0.0
    sums = np.cumsum(np.concatenate([0 * draws[:1], draws]), axis=0)
    nightly = costs.holding + (1 - stocking.survival) * costs.waste

    def totals(days: int) -> Floats:
        """The demand of so many days from each of the first, and of the lead time before them."""
        span = min(days + stocking.lead_time * (days < stocking.life), len(draws))
        return (sums[span:] - sums[:-span])[:_TYPICAL_DAYS]

    def price(days: int) -> float:
        needed, sellable = totals(days), totals(stocking.life)
        usual = needed.mean(axis=1, keepdims=True)
        spread = needed.std(axis=1, keepdims=True)
        levels = usual + spread * np.linspace(-1, 3, _LEVELS)[:, None, None]
        short = np.maximum(needed - levels, 0).mean(axis=(1, 2))
        level = levels[min(np.sum(short > (1 - target) * daily * days), _LEVELS - 1)]
        expires = stocking.life < len(draws) and (sellable < level[: len(sellable)]).mean()
        sells = max(float((needed > level).mean()), 0.5 / draws.shape[1])
        return float(nightly * days + costs.waste * expires) / sells

    cycle = min(round(cycle_days(terms, daily)), _TYPICAL_DAYS)
    choices = {max(cycle - 1, 1), cycle, min(2 * cycle, stocking.life, _TYPICAL_DAYS)}
    return max(_LEAST_MARKUP * _supply_cost(terms, daily), *map(price, choices))


def _overage(terms: Terms, daily: float) -> float:
    """Return what a unit costs in set-up, holding and ageing over an economic cycle."""
    ageing = cycle_days(terms, daily) / terms.stocking.life * terms.costs.waste
    return _supply_cost(terms, daily, ageing)


def _supply_cost(terms: Terms, daily: float, besides: float = 0.0) -> float:
    stocking, costs, _ = terms
    cycle = cycle_days(terms, daily)
    carrying = cycle * (costs.holding + (1 - stocking.survival) * costs.waste)
    setup = costs.setup / (cycle * daily) if daily else 0.0
    return max(carrying + setup + besides, 1e-3 * costs.waste, 1e-6)
