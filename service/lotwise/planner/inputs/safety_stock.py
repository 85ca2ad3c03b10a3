"""How much safety stock a plan keeps for an item, and what a shortage of it is taken to cost."""

import math

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.demand.draws import Draws
from lotwise.demand.errors import BLOCK
from lotwise.demand.outlook import Outlook
from lotwise.planner.rules.policy import check_target
from lotwise.planner.rules.search import RuleFinder
from lotwise.plant.terms import Terms
from lotwise.stock.simulator import DAYS_OF_COVER


def safety_share(terms: Terms, outlook: Outlook, first: int, is_open: Bools) -> float:
    """Return what the best `days_of_cover` rule keeps beyond the forecast, as a share of it.

    The draws are always the same, so that the seed of a plan does not move its safety stock.
    """
    stocking = terms.stocking._replace(review_period=1)
    draws = Draws(outlook, stocking, first, is_open[:BLOCK])
    if draws.is_certain or not (draws.mean > 1e-12 and is_open[:BLOCK].any()):
        return 0.0
    check_target(terms, is_certain=False)
    rng = np.random.default_rng(0)
    finder = RuleFinder(terms._replace(stocking=stocking), DAYS_OF_COVER, draws, rng)
    rule, _ = finder.by_grid(thorough=False)
    # With a life of a day or two, the rule's margin lies in ordering for more days than that.
    beyond_life = rule.size / stocking.life - 1 if rule.level > 0 else 0.0
    return max(rule.level - 1, beyond_life, 0.0)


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
