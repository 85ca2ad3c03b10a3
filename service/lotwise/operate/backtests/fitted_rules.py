"""The rules of `/v1/policies`, fitted again and again to what was known."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.draws import Draws, days_needed
from lotwise.demand.errors import BLOCK
from lotwise.demand.model import smoothed
from lotwise.operate.backtests.replay import Replay
from lotwise.planner.rules.search import RuleFinder
from lotwise.stock.ledger import Totals
from lotwise.stock.simulator import DAYS_OF_COVER, Days, Rule

_REFITS_AFTER_A_LAUNCH = (1, 7, 14)


def fitted(replay: Replay, kind: int) -> Totals:
    """Replay a rule of this kind, fitted anew at each refit to the sales known by then."""
    stocking, last_day = replay.item.terms.stocking, replay.item.last_day - replay.first

    def fit(start: int, end: int) -> tuple[Rule, Days]:
        is_open, days = replay.is_open(start, BLOCK), replay.days
        draws = Draws(replay.outlook(start), stocking, replay.first + start, is_open)
        if not (draws.mean > 1e-12 and is_open.any()):
            return Rule(), days
        rng = np.random.default_rng([replay.seed, start])
        rule, _ = RuleFinder(replay.item.terms, kind, draws, rng).by_grid(thorough=False)
        if kind == DAYS_OF_COVER:
            forecast = daily_forecasts(replay, start, end, days_needed(stocking))
            forecast[np.arange(end)[:, None] + np.arange(forecast.shape[1]) > last_day] = 0
            days = days._replace(forecast=forecast)
        arrives_in_time = np.arange(replay.count) + stocking.lead_time <= last_day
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
    outlook, ahead = replay.outlook(start), np.arange(days)
    forecasts = np.zeros((end, len(ahead)))
    if (model := outlook.model) and outlook.history.sold.any():
        later = smoothed(replay.known_on(end).taught, model.grain, model.choice, model.season)
        origins = len(model.sales) + np.arange(end - start)
        forecasts[start:] = later.forecast(origins[:, None], ahead)
    else:
        forecasts[start:] = outlook.item.demand_rate or 0.0
    return forecasts
