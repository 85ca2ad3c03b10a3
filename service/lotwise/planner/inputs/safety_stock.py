"""How much safety stock a plan keeps for an item, and what a shortage of it is taken to cost."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lotwise.arrays import Bools, Floats
from lotwise.demand.draws import Draws
from lotwise.demand.errors import BLOCK
from lotwise.demand.outlook import Outlook
from lotwise.planner.rules.policy import check_target
from lotwise.planner.rules.space import RuleSpace
from lotwise.plant.terms import Terms
from lotwise.stock.simulator import DAYS_OF_COVER, Days, Rule

_FEW_DAYS, _MANY_DAYS = 728, 3640
_CYCLE_SHARES = np.array([0.35, 0.5, 0.65, 0.8, 1, 1.2, 1.5])
_MARGINS = np.array([-1, -0.3, 0, 0.3, 0.7, 1.2, 2, 3])
"""In standard deviations of demand."""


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

    Its size and its level are scanned in turn on short draws, and then refined on longer ones.
    """
    rng = np.random.default_rng(0)
    few, many = (draws.days(each, rng, follows_forecast=True) for each in (_FEW_DAYS, _MANY_DAYS))
    space = RuleSpace.of(terms, DAYS_OF_COVER, draws, few)
    margin, cycle = max(space.deviation, 0.02), cycle_days(terms, draws.mean)

    def best(days: Days, levels: ArrayLike, sizes: ArrayLike) -> Floats:
        rules = np.maximum(np.broadcast_arrays(levels, sizes), 0.0)
        rules[1] = rules.max(axis=0)
        found: Floats = rules[:, space.scores(days, rules[0], rules[1] - rules[0]).score.argmin()]
        return found

    level, size = best(few, 1 + margin / 4, cycle * _CYCLE_SHARES)
    level, size = best(few, 1 + margin * _MARGINS, size)
    level, size = best(few, level, size * _CYCLE_SHARES**0.3)
    for step in (0.4, 0.2, 0.1):
        steps = step * margin * np.array([[0, -1, 1, 0, 0], [0, 0, 0, -1, 1]])
        level, size = best(many, level + steps[0], size + steps[1] * math.sqrt(size))
    return Rule(DAYS_OF_COVER, float(level), float(size))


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
