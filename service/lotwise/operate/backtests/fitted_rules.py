"""The rules of `/v1/policies`, fitted again and again to what was known."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.draws import Draws, days_needed
from lotwise.demand.errors import BLOCK
from lotwise.demand.updates import later_forecasts
from lotwise.operate.backtests.replay import Replay
from lotwise.planner.rules.search import RuleFinder
from lotwise.stock.ledger import Totals
from lotwise.stock.simulator import DAYS_OF_COVER, Days, Rule

_REFITS_AFTER_A_LAUNCH = (1, 7, 14)


def fitted(replay: Replay, kind: int) -> Totals:
    """Replay a rule of this kind, fitted anew at each refit to the sales known by then."""
    item, stocking = replay.item, replay.item.terms.stocking

    def fit(start: int, end: int) -> tuple[Rule, Days]:
        is_open, days = replay.is_open(start, BLOCK), replay.days
        draws = Draws(replay.outlook(start), stocking, replay.first + start, is_open)
        if not (draws.mean > 1e-12 and is_open.any()):
            return Rule(), days
        rng = np.random.default_rng([replay.seed, start])
        rule, _ = RuleFinder(replay.item.terms, kind, draws, rng).by_grid(thorough=False)
        if kind == DAYS_OF_COVER:
            forecast = daily_forecasts(replay, start, end, days_needed(stocking))
            dates = replay.first + np.arange(end)[:, None] + np.arange(forecast.shape[1])
            forecast *= item.is_sold_on(dates)
            days = days._replace(forecast=forecast)
        arrivals = replay.first + np.arange(replay.count) + stocking.lead_time
        arrives_in_time = (arrivals <= item.last_day) & (
            arrivals + days.until_review > item.first_day
        )
        return rule, days._replace(until_review=days.until_review * arrives_in_time)

    return replay.run(fit, also=early_refits(replay))


def early_refits(replay: Replay) -> list[int]:
    """Return the days soon after an item's launch on which its rule is fitted again."""
    launch = replay.count - len(replay.history.sold)
    early = [launch + each for each in _REFITS_AFTER_A_LAUNCH if replay.history.sold.any()]
    return [day for day in early if 0 < day < replay.count]


def daily_forecasts(replay: Replay, start: int, end: int, days: int) -> Floats:
    """Return a row for each morning before `end`, with its forecast of the next so many days.

    Rows before `start` are 0. The method is chosen once, on `start`, and learns from each day.
    """
    known, count = replay.known_on(end), end - start
    # Before an item's first sale, nothing is known.
    own = min(len(known.sold), count) if known.sold.any() else 0
    sales, sold_out = np.full(count, np.nan), np.zeros(count)
    if own:
        sales[-own:], sold_out[-own:] = known.taught[-own:], known.sold_out[-own:]
    forecasts = np.zeros((end, days))
    forecasts[start:] = later_forecasts(replay.outlook(start), sales, sold_out, days)
    return forecasts
