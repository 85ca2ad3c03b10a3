"""How much safety stock a plan keeps for an item, and what a shortage of it is taken to cost."""

import math

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.demand.draws import Draws
from lotwise.demand.errors import BLOCK
from lotwise.demand.outlook import Outlook
from lotwise.planner.rules.policy import check_target
from lotwise.planner.rules.space import RuleSpace
from lotwise.plant.terms import Terms
from lotwise.stock.simulator import DAYS_OF_COVER, Rule

_FEW_DAYS, _MANY_DAYS = 728, 3640
_CYCLE_SHARES = np.array([0, 0.35, 0.7, 1.1])


def safety_share(terms: Terms, outlook: Outlook, first: int, is_open: Bools) -> float:
    """Return what the best `days_of_cover` rule keeps beyond the forecast, as a share of it.

    The draws are always the same, so that the seed of a plan does not move its safety stock.
    """
    stocking = terms.stocking._replace(review_period=1)
    draws = Draws(outlook, stocking, first, is_open[:BLOCK])
    if draws.is_certain or not (draws.mean > 1e-12 and is_open[:BLOCK].any()):
        return 0.0
    check_target(terms, is_certain=False)
    rule = _rough_rule(terms._replace(stocking=stocking), draws)
    # With a life of a day or two, the rule's margin lies in ordering for more days than that.
    beyond_life = rule.size / stocking.life - 1 if rule.level > 0 else 0.0
    return max(rule.level - 1, beyond_life, 0.0)


def _rough_rule(terms: Terms, draws: Draws) -> Rule:
    """Find a rule near the best, with a tenth of a policy's work. Cost is flat around the best.

    A few cycles each get their level on short draws, and the best one's is refined on longer ones.
    """
    rng = np.random.default_rng(0)
    few, many = (draws.days(each, rng, follows_forecast=True) for each in (_FEW_DAYS, _MANY_DAYS))
    space = RuleSpace.of(terms, DAYS_OF_COVER, draws, few)
    gaps = np.unique(np.round(2 * _CYCLE_SHARES * (cycle_days(terms, draws.mean) - 1)) / 2)
    levels, reach = np.full(len(gaps), 1 + space.deviation), max(space.deviation, 0.02)
    scores = space.scores(few, levels, gaps).score
    for days, steps in ((few, (1.5, 1, 0.5)), (many, (0.5, 0.25, 0.125, 0.06))):
        if days is many:
            levels, gaps = (each[[scores.argmin()]] for each in (levels, gaps))
            scores = space.scores(days, levels, gaps).score
        for step in steps:
            tried = np.maximum(levels + reach * step * np.array([[0], [-1], [1]]), 0)
            others = space.scores(days, tried[1:].ravel(), np.tile(gaps, 2)).score
            table = np.vstack([scores, others.reshape(2, -1)])
            levels, scores = tried[table.argmin(axis=0), np.arange(len(gaps))], table.min(axis=0)
    return space.rule(levels[0], gaps[0])


def exposure(forecast: Floats, is_open: Bools, lead: int) -> Floats:
    """Return, for each day, the forecast summed since the last day that a lot could arrive."""
    days, sums = np.arange(len(forecast)), np.concatenate([[0], np.cumsum(forecast)])
    could_arrive = np.concatenate([np.ones(lead, dtype=bool), is_open])[: len(days)]
    since = np.maximum.accumulate(np.where(could_arrive, days, 0))
    exposed: Floats = sums[days + 1] - sums[np.maximum(since, days - 6)]
    return exposed


def cycle_days(terms: Terms, daily: float) -> float:
    """Return how many days an economic lot lasts, at this daily demand."""
    stocking, costs, _ = terms
    holding = (costs.holding + (1 - stocking.survival) * costs.waste) * daily
    economic = math.sqrt(2 * costs.setup / holding) if holding else math.inf
    return max(min(max(economic, stocking.min_lot / (daily or math.inf)), stocking.life, 366), 1)


def implied_shortage_cost(terms: Terms, daily: float) -> float:
    """Return the shortage cost at which a newsvendor meets the target β: overage × β / (1 − β)."""
    stocking, costs, target = terms
    if not target:
        return 0.0
    cycle, ratio = cycle_days(terms, daily), min(target, 0.999)
    carrying = cycle * (costs.holding + (1 - stocking.survival + 1 / stocking.life) * costs.waste)
    overage = carrying + (costs.setup / (cycle * daily) if daily else 0.0)
    return max(overage, 1e-3 * costs.waste, 1e-6) * max(ratio / (1 - ratio), 2)
