"""The rules to beat: the plant's rule today, two spreadsheets and the steady plan."""

import math

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.demand.draws import LONGEST_COVER
from lotwise.operate.backtests.replay import RECENT_DAYS, Replay
from lotwise.planner.rules.current import current_rule
from lotwise.plant.lines import reviews
from lotwise.schemas.solver import Solver
from lotwise.schemas.units import Units
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.plans import plan_batch
from lotwise.stock.ledger import Totals
from lotwise.stock.simulator import FIXED_LOT, MIN_MAX, Days, Rule, ledger

_SAFETY_FACTOR = 1.65
_WEEKDAY_MARGIN = 1.15
_LONGEST_WEEKDAY_CYCLE = 28
_TOP_UP = Rule(MIN_MAX, 1.0, 1.0)


def current(replay: Replay) -> Totals:
    item = replay.item.fields
    return replay.run(lambda day, _: (current_rule(item, replay.lead_demand(day)), replay.days))


def textbook(replay: Replay) -> Totals:
    """Replay the textbook rule, whose reorder point is μ(L + 1) + 1.65σ√(L + 1).

    It orders up to that point plus the EOQ, or plus what sells in a lot's life if that is less.
    """
    stocking, costs, _ = replay.item.terms

    def fit(day: int, _: int) -> tuple[Rule, Days]:
        (mean, deviation), window = replay.moments(day), stocking.lead_time + 1
        point = mean * window + _SAFETY_FACTOR * deviation * math.sqrt(window)
        lot = mean * min(stocking.life, LONGEST_COVER) if costs.setup else 0.0
        if costs.holding:
            lot = min(math.sqrt(2 * costs.setup * mean / costs.holding), mean * stocking.life)
        return Rule(MIN_MAX, point, point + lot), replay.days

    return replay.run(fit)


def steady(replay: Replay) -> Totals:
    """Replay the paper's lot for steady demand, made when stock is below μ(L + 1)."""
    item = replay.item.fields.model_copy(update={"backorder_cost": None, "current_lot": None})
    means = [replay.moments(day)[0] for day in replay.refits]
    items = [item.model_copy(update={"demand_rate": mean}) for mean in means]
    plans = plan_batch(Batch.of(items, Units()), Solver())
    plans.row_faults.raise_first()
    # A line that never stops makes a day's demand each day.
    lots = np.where(np.isfinite(plans["lot_size"]), plans["lot_size"], means)

    def fit(day: int, _: int) -> tuple[Rule, Days]:
        return Rule(FIXED_LOT, replay.lead_demand(day), lots[day // replay.refit_days]), replay.days

    return replay.run(fit)


def weekday(replay: Replay) -> Totals:
    """Replay a good spreadsheet: every n days, top up to 115% of recent weekday means."""
    stocking, costs, _ = replay.item.terms
    past, review = RECENT_DAYS, stocking.review_period
    # Here the days count from `past` days before the first.
    means, sold = _weekday_means(replay, past), replay.sales(-past, past + replay.count)
    is_open = replay.is_open(-past, past + replay.count + 400)
    cycles = range(review, max(min(stocking.life, _LONGEST_WEEKDAY_CYCLE), review) + 1, review)
    due, first_week_known = past, past + replay.count - len(replay.history.sold) + 7

    def days_from(first: int, count: int, cycle: int) -> Days:
        """In step with the review that is due next."""
        until = reviews(is_open[first:], cycle, (due - first) % cycle)
        days = np.arange(first, first + count)
        targets = _WEEKDAY_MARGIN * _sums(means[days], until[:count] + stocking.lead_time)
        opening = float(_sums(means[days[:1]], np.array([stocking.lead_time + 1]))[0])
        return replay.days._replace(
            demand=sold[days], until_review=until[:count], scale=targets, opening_stock=opening
        )

    def fit(day: int, end: int) -> tuple[Rule, Days]:
        nonlocal due
        start = min(max(day, first_week_known), past + day - 1)
        trials = (days_from(start, past + day - start, each) for each in cycles)
        before = (ledger(stocking, each, _TOP_UP) for each in trials)
        cycle = cycles[int(np.argmin([each.cost(costs).sum() for each in before]))]
        days = days_from(past, replay.count, cycle)
        due += cycle * max(math.ceil((past + end - due) / cycle), 0)
        return _TOP_UP, days._replace(opening_stock=replay.days.opening_stock)

    return replay.run(fit)


def _weekday_means(replay: Replay, past: int) -> Floats:
    """Return, for each morning, the last four weeks' mean sales of each of the next seven days."""
    count = past + replay.count
    taught = replay.history.taught if replay.history.sold.any() else np.zeros(0)
    taught = np.concatenate([np.full(count + 28, np.nan), taught])[-count - 28 :]
    weeks = np.lib.stride_tricks.sliding_window_view(taught, 28)[:count].reshape(count, 4, 7)
    sums, known = np.nansum(weeks, axis=1), (~np.isnan(weeks)).sum(axis=1)
    any_day = sums.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    any_day[~known.any(axis=1)] = replay.item.fields.demand_rate or 0.0
    means: Floats = np.where(known > 0, sums / np.maximum(known, 1), any_day[:, None])
    return means


def _sums(means: Floats, days: Ints) -> Floats:
    """Return the sum of each row's first `days` entries, with its seven weekdays repeated."""
    sums: Floats = (means * (days[:, None] // 7 + (np.arange(7) < days[:, None] % 7))).sum(axis=1)
    return sums
