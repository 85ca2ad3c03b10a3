"""The rule `plan`: a production plan of all items, made again from each morning's stock."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.errors import BLOCK
from lotwise.demand.history import Timeline
from lotwise.errors import InvalidRequestError
from lotwise.messages import say
from lotwise.operate.backtests.fitted_rules import daily_forecasts, early_refits
from lotwise.operate.backtests.replay import Replay
from lotwise.operate.backtests.tally import Contest
from lotwise.planner.inputs.demand import safety_share
from lotwise.planner.inputs.products import LONGEST_LOOK_AHEAD, PlannedItem, horizon_of
from lotwise.planner.inputs.shop_floor import ShopFloor
from lotwise.planner.search.solve import solve
from lotwise.plant.records import ItemRecords, Notes, Series
from lotwise.progress import Report
from lotwise.schemas.backtest import BacktestSettings
from lotwise.schemas.messages import PlanWarning
from lotwise.stock.kernel import Supply, supply_after
from lotwise.stock.ledger import Outcome
from lotwise.stock.problem import Product

_SHARED_COSTS = ("cleanings", "overtime", "batches", "bulk_waste")


class _Item:
    """What is known of it on each morning."""

    def __init__(self, replay: Replay, planned: PlannedItem) -> None:
        self.replay, self.planned, self.made = replay, planned, np.zeros(replay.count)
        self._forecasts, self._shares = (
            np.zeros((replay.count, replay.ahead)),
            np.zeros(replay.count),
        )
        for start, end in replay.periods(early_refits(replay)):
            self._forecasts[start:end] = daily_forecasts(replay, start, end, replay.ahead)[start:]
            if planned.item.safety_stock is None:
                known = replay.outlook(start), replay.first + start, replay.is_open(start, BLOCK)
                self._shares[start:end] = safety_share(planned.terms, *known)
        days = replay.first + np.arange(replay.count)[:, None] + np.arange(replay.ahead)
        self._forecasts[days > (planned.item.end_date or date.max).toordinal()] = 0
        life = replay.terms.stocking.life
        self.opening = Supply.of([(0, life - 1, replay.days.opening_stock)])

    def forecast(self, day: int) -> Floats:
        forecast: Floats = self._forecasts[day]
        return forecast

    def product(self, day: int, count: int) -> Product:
        supply, forecast = self.opening, self.forecast(day)[:count]
        if day:
            sold = self.replay.days.demand[:day]
            supply = supply_after(self.planned.terms.stocking, supply, sold, self.made[:day])
        floor = self.planned.floor(forecast, self.replay.first + day, self._shares[day])
        return self.planned.product(forecast, floor, supply)


def replan(
    records: Mapping[int, ItemRecords],
    shop: ShopFloor,
    timeline: Timeline,
    settings: BacktestSettings,
    contest: Contest,
    warnings: list[PlanWarning],
    report: Report,
) -> dict[int, Series]:
    """The lots of each item that can be planned. What else they cost goes into the contest."""
    items: dict[int, _Item] = {}
    for place, each in records.items():
        # An item that cannot be replayed at all says so in its own row.
        with suppress(InvalidRequestError):
            replay = Replay.of(each, timeline, shop.lines, settings, contest.from_date, Notes())
            try:
                planned = PlannedItem.of(each.item, shop, Notes())
            except InvalidRequestError as error:
                contest.plans.faults[each.item.id or ""] = error.detail
                continue
            replay = replace(replay, ahead=settings.days + LONGEST_LOOK_AHEAD)
            items[place] = _Item(replay, planned)
    bulks = {name: row for name, row in shop.materials.rows.items() if row.batch_size}
    contest.plans.bulks = [*bulks.values()]
    for owner, recipe in shop.materials.recipes.items():
        contest.plans.recipes[owner] = {name: recipe[name] for name in recipe if name in bulks}
    if not items:
        return {}
    outcome, was_late = _mornings([*items.values()], shop, settings, report)
    contest.plans.shared_cost = sum(outcome.costs[name] for name in _SHARED_COSTS)
    for product, costs in zip(outcome.problem.products, outcome.item_costs, strict=True):
        contest.plans.setup_costs[product.id] = costs["setups"]
    if was_late:
        words = "Some plans were ended by {time_limit}, so one seed may not give one answer."
        warnings.append(PlanWarning.of(say("time_limit", words), "/time_limit"))
    if any(each.lead_time for each in shop.materials.stocking.values()):
        words = "Past stock of bought materials is not known, so the rule plan never lacks any."
        warnings.append(PlanWarning.of(say("materials_assumed", words), "/materials"))
    days = contest.from_date.toordinal() + np.arange(outcome.problem.days)
    return {at: Series(days, each.made, days < 0) for at, each in items.items()}


def _mornings(
    items: list[_Item], shop: ShopFloor, settings: BacktestSettings, report: Report
) -> tuple[Outcome, bool]:
    """All that was made, and whether the clock ended any search."""
    first, count, seed = items[0].replay.first, items[0].replay.count, items[0].replay.seed
    sold = [
        each.planned.product(each.replay.days.demand, each.made * 0, each.opening) for each in items
    ]
    whole, was_late = shop.problem(sold, first, count, None), False
    lots, planned = np.zeros(whole.fixed.shape), [each.planned for each in items]
    for day in range(0, count, settings.replan_days):
        days = horizon_of(settings.days, planned, [each.forecast(day) for each in items])
        problem = shop.problem([each.product(day, days) for each in items], first + day, days, None)
        found = solve(problem.deferring(settings.days), None, settings.time_limit, seed + day)
        kept = min(settings.replan_days, count - day)
        lots[:, day : day + kept] = found.lots[:, :kept]
        for each, rows in zip(items, whole.rows, strict=True):
            each.made = lots[rows].sum(axis=0)
        was_late |= found.stopped_by == "time_limit"
        report(day / count)
    return Outcome(whole, lots), was_late
