"""The rule `plan`: a production plan of all items, made again from each morning's stock."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from lotwise.demand.errors import BLOCK
from lotwise.demand.expected import ItemDemand
from lotwise.errors import InvalidRequestError
from lotwise.messages import say
from lotwise.operate.advance import advance
from lotwise.operate.backtests.fitted_rules import daily_forecasts, early_refits
from lotwise.operate.backtests.replay import Replay
from lotwise.operate.backtests.tally import Contest
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.horizon import LONGEST_LOOK_AHEAD
from lotwise.planner.inputs.layout import Layout
from lotwise.planner.inputs.safety_stock import safety_share
from lotwise.planner.plan import PlanSettings, plan
from lotwise.planner.search.solve import Effort
from lotwise.plant.plant import Plant
from lotwise.plant.rows import Series
from lotwise.plant.state import State, Supply
from lotwise.progress import Report
from lotwise.schemas.backtest import BacktestSettings
from lotwise.stock.outcome import Outcome


def replan(plant: Plant, settings: BacktestSettings, contest: Contest, report: Report) -> None:
    """Plan morning after morning, and give each item its lots as the series `planned`.

    What the lots cost beside each item's own figures goes into the contest.
    """
    bulks = {name: row for name, row in plant.materials.rows.items() if row.batch_size}
    for name, row in bulks.items():
        contest.plans.bulks[name] = row.batch_size or 0, row.batch_cost or 0, row.unit_cost or 0
    for owner, recipe in plant.materials.recipes.items():
        amounts = [{name: it[name] for name in it if name in bulks} for it in recipe.amounts]
        contest.plans.recipes[owner] = recipe._replace(amounts=amounts)
    if not (replays := {each.item.id: each for each in _replays(plant, settings, contest)}):
        return
    outcome = _mornings(plant, replays, settings, report)
    contest.plans.shared_cost = sum(outcome.ledger.costs.values())
    days = contest.from_date.toordinal() + np.arange(outcome.problem.days)
    for name, made, costs in zip(replays, outcome.made, outcome.item_costs, strict=True):
        contest.plans.setup_costs[name] = costs["setups"]
        plant.by_id[name].series["planned"] = Series.of(days, made)
    if any(each.lead_time for each in plant.materials.stocking.values()):
        words = "Past stock of bought materials is not known, so the rule plan never lacks any."
        plant.warn(say("materials_assumed", words), "/materials")


def _replays(plant: Plant, settings: BacktestSettings, contest: Contest) -> Iterator[Replay]:
    """Yield the replay of each item that can be planned."""
    for item in plant.by_id.values():
        # An item that cannot be replayed at all says so in its own row.
        with suppress(InvalidRequestError):
            replay = Replay.of(item, plant.timeline, plant.lines, settings, contest.from_date)
            try:
                plant.lines.check_routings(item.fields)
            except InvalidRequestError as error:
                contest.plans.faults[item.id] = error.detail
            else:
                yield replace(replay, ahead=settings.days + LONGEST_LOOK_AHEAD)


def _mornings(
    plant: Plant,
    replays: dict[str, Replay],
    settings: BacktestSettings,
    report: Report,
) -> Outcome:
    """Plan and advance in turn. Return the outcome of all that was made, on the real sales."""
    sales, state = {name: each.days.demand for name, each in replays.items()}, _opening(replays)
    real = {name: ItemDemand(each, 0 * each) for name, each in sales.items()}
    first = next(iter(replays.values()))
    whole = Layout(plant, state, real, Decisions(plant.lines, state, 0)).over(first.count)
    expected = {name: list(_expected(each)) for name, each in replays.items()}
    lots, was_late = np.zeros(whole.fixed.shape), False
    for day in range(0, first.count, settings.replan_days):
        demand = {name: each[day] for name, each in expected.items()}
        effort = Effort(settings.time_limit, first.seed + day, finds_bound=False)
        # Each morning is planned afresh, with no regard for the plan before it.
        made = plan(
            plant, replace(state, previous=None), demand, PlanSettings(settings.days, effort)
        )
        end = min(day + settings.replan_days, first.count)
        lots[:, day:end] = made.found.lots[:, : end - day]
        state = advance(state, made, {name: each[day:end] for name, each in sales.items()})
        was_late |= made.found.stopped_by == "time_limit"
        report(day / first.count)
    if was_late:
        words = "Some plans were ended by {time_limit}, so one seed may not give one answer."
        plant.warn(say("time_limit", words), "/time_limit")
    return Outcome(whole, lots)


def _opening(replays: dict[str, Replay]) -> State:
    """Return the first morning: each item has the fresh stock that every rule starts with."""
    stock = {
        name: Supply.of([(0, each.item.terms.stocking.life - 1, each.days.opening_stock)])
        for name, each in replays.items()
    }
    return State(date.fromordinal(next(iter(replays.values())).first), stock)


def _expected(replay: Replay) -> Iterator[ItemDemand]:
    """Yield an item's demand as it was expected on each morning."""
    item, ahead, no_orders = replay.item, np.arange(replay.ahead), np.zeros(replay.ahead)
    for start, end in replay.periods(early_refits(replay)):
        forecasts, share = daily_forecasts(replay, start, end, replay.ahead), 0.0
        if item.fields.safety_stock is None:
            known = replay.outlook(start), replay.first + start, replay.is_open(start, BLOCK)
            share = safety_share(item.terms, *known)
        for day in range(start, end):
            forecast = forecasts[day] * (replay.first + day + ahead <= item.last_day)
            yield ItemDemand(forecast, no_orders, safety_share=share)
