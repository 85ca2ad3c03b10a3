"""The demand that a plan meets, and the safety stock that it keeps beside it."""

import math

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.demand.draws import Draws
from lotwise.demand.errors import BLOCK
from lotwise.demand.outlook import Outlook
from lotwise.planner.rules.policy import check_target
from lotwise.planner.rules.search import RuleFinder
from lotwise.plant.records import Series
from lotwise.stock.simulator import DAYS_OF_COVER, Stocking
from lotwise.stock.terms import Terms

RISK_DAYS, _RISK_DRAWS = 7, 400


def orders_by_day(orders: Series, first: int, count: int) -> Floats:
    """Overdue ones fall on the first day."""
    return np.nan_to_num(orders._replace(days=np.maximum(orders.days, first)).by_day(first, count))


def consumed(forecast: Floats, orders: Floats, reach: int) -> Floats:
    """The forecast, less what orders beyond their own day's have used up of it.

    >>> consumed(np.array([10.0, 10, 10, 10]), np.array([0.0, 0, 25, 0]), 1).tolist()
    [10.0, 0.0, 10.0, 5.0]
    """
    unsold = np.maximum(forecast - orders, 0)
    for day in np.flatnonzero(orders > forecast).tolist():
        excess = orders[day] - forecast[day]
        for other in (day + sign * away for away in range(1, reach + 1) for sign in (-1, 1)):
            if excess <= 0:
                break
            if 0 <= other < len(unsold):
                taken = min(unsold[other], excess)
                unsold[other], excess = unsold[other] - taken, excess - taken
    remaining: Floats = unsold + np.minimum(forecast, orders)
    return remaining


def safety_share(terms: Terms, outlook: Outlook, first: int, is_open: Bools) -> float:
    """What the best `days_of_cover` rule keeps beyond the forecast, as a share of it.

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
    """On each day, the forecast since the last day on which a lot could arrive."""
    days, sums = np.arange(len(forecast)), np.concatenate([[0], np.cumsum(forecast)])
    could_arrive = np.concatenate([np.ones(lead, dtype=bool), is_open])[: len(days)]
    since = np.maximum.accumulate(np.where(could_arrive, days, 0))
    exposed: Floats = sums[days + 1] - sums[np.maximum(since, days - 6)]
    return exposed


def week_of_draws(outlook: Outlook, first: int, forecast: Floats, seed: int) -> Floats:
    """A row for each draw of the first week's demand, around this forecast."""
    draws = Draws(outlook, Stocking(), first, np.ones(BLOCK, dtype=bool))
    week = forecast[:RISK_DAYS]
    if draws.is_certain or not draws.mean > 1e-12:
        return week[None]
    days = draws.days(_RISK_DRAWS * BLOCK, np.random.default_rng(seed), follows_forecast=False)
    means = outlook.means(first + np.arange(len(week)))
    drawn: Floats = days.demand[days.warm_up :].reshape(-1, BLOCK)[:, : len(week)]
    return drawn * np.divide(week, means, out=np.zeros(len(week)), where=means > 0)


def cycle_days(terms: Terms, daily: float) -> float:
    """How long an economic lot lasts."""
    stocking, costs, _ = terms
    holding = (costs.holding + (1 - stocking.survival) * costs.waste) * daily
    economic = math.sqrt(2 * costs.setup / holding) if holding else math.inf
    return max(min(max(economic, stocking.min_lot / (daily or math.inf)), stocking.life, 366), 1)


def implied_shortage_cost(terms: Terms, daily: float) -> float:
    """The newsvendor's, at which the target is the critical ratio: overage × β / (1 − β)."""
    stocking, costs, target = terms
    if not target:
        return 0.0
    cycle, ratio = cycle_days(terms, daily), min(target, 0.999)
    carrying = cycle * (costs.holding + (1 - stocking.survival + 1 / stocking.life) * costs.waste)
    overage = carrying + (costs.setup / (cycle * daily) if daily else 0.0)
    return max(overage, 1e-3 * costs.waste, 1e-6) * max(ratio / (1 - ratio), 2)
