"""The rule `plan`: each morning's production plan, made from the plan of the day before."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.expected import ItemDemand, demand_of
from lotwise.errors import InvalidRequestError
from lotwise.messages import counted, say
from lotwise.operate.advance import advance
from lotwise.operate.backtests.replay import Replay, model_on
from lotwise.operate.backtests.tally import Contest
from lotwise.operate.morning import span_of
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.layout import Layout
from lotwise.planner.plan import Plan, PlanSettings, plan
from lotwise.planner.search.solve import Effort
from lotwise.plant.plant import Plant
from lotwise.plant.rows import Series
from lotwise.plant.state import State, Supply
from lotwise.plant.terms import FOR_EVER
from lotwise.progress import Report
from lotwise.schemas.backtest import WATCHED_DAYS, BacktestSettings, MorningChanges
from lotwise.stock.outcome import Outcome
from lotwise.stock.sequence import Sequenced

_PLENTY = Supply.of([(0, FOR_EVER, 1e30)])


def replan(plant: Plant, settings: BacktestSettings, contest: Contest, report: Report) -> None:
    """Plan morning after morning, and give each item its lots as the series `planned`.

    What the lots cost beside each item's own figures goes into the contest.
    """
    contest.plans.settings = (
        f"Each plan had {counted(settings.days, 'day')} and at most "
        f"{settings.time_limit:g} seconds, and began from the one before."
    )
    if not (replays := {each.item.id: each for each in _replays(plant, settings, contest)}):
        return
    outcome = _mornings(plant, replays, settings, contest, report)
    contest.plans.shared_cost = sum(outcome.ledger.costs.values())
    days = contest.from_date.toordinal() + np.arange(outcome.problem.days)
    for name, made, costs in zip(replays, outcome.made, outcome.item_costs, strict=True):
        contest.plans.setup_costs[name] = costs["setups"]
        plant.by_id[name].series["planned"] = Series.of(days, made)
    if any(plant.materials.stocking[name].lead_time for name in _bought(plant)):
        words = "Past stock of bought materials is not known, so the replayed plan never lacks any."
        plant.warn(say("materials_assumed", words), "/materials")


def _replays(plant: Plant, settings: BacktestSettings, contest: Contest) -> Iterator[Replay]:
    """Yield the replay of each item that can be planned."""
    for item in plant.by_id.values():
        # An item that cannot be replayed at all says so in its own row.
        with suppress(InvalidRequestError):
            replay = Replay.of(item, plant.timeline, plant.lines, settings, contest)
            try:
                plant.lines.check_routings(item.fields)
            except InvalidRequestError as error:
                contest.plans.faults[item.id] = error.detail
            else:
                yield replay


def _mornings(
    plant: Plant,
    replays: dict[str, Replay],
    settings: BacktestSettings,
    contest: Contest,
    report: Report,
) -> Outcome:
    """Plan and advance in turn. Return the outcome of all that was made, on the real sales."""
    sales, state = (
        {name: each.days.demand for name, each in replays.items()},
        _opening(plant, replays),
    )
    real = {name: ItemDemand(each, 0 * each) for name, each in sales.items()}
    first = next(iter(replays.values()))
    whole = Layout(plant, state, real, Decisions(plant.lines, state, 0)).over(first.count)
    lots, was_late = Sequenced.of(np.zeros(whole.fixed.shape)), False
    batches = {name: np.zeros(first.count) for name, it in whole.materials.items() if it.tanks}
    effort = Effort(settings.time_limit, first.seed, is_for_an_answer=False)
    for day in range(0, first.count, settings.replan_days):
        span, model = span_of(plant, state.date, settings.days), model_on(plant, state.date)
        demand = {}
        for name, it in replays.items():
            outlook = model.from_sales(it.item, it.known_on(day), span.days_for(it.item))
            demand[name] = demand_of(it.item, outlook, (), span, it.seed)
        state = replace(state, stock={**state.stock} | dict.fromkeys(_bought(plant), _PLENTY))
        found = plan(plant, state, demand, PlanSettings(settings.days, effort))
        if state.previous:
            contest.plans.mornings.append(_changes(found))
        end, made = min(day + settings.replan_days, first.count), _as_made(found)
        lots.lots[:, day:end], lots.positions[:, day:end] = (
            it[:, : end - day] for it in (made, found.positions)
        )
        for name, started in batches.items():
            started[day:end] = found.outcome.ledger.tanks[name].started[: end - day]
        state = advance(state, found, {name: each[day:end] for name, each in sales.items()}, made)
        was_late |= found.found.stopped_by == "time_limit"
        report(day / first.count)
    if was_late:
        words = "Some plans were ended by {time_limit}, so one seed may not give one answer."
        plant.warn(say("time_limit", words), "/time_limit")
    return Outcome(whole.with_firm_batches(batches), *lots)


def _bought(plant: Plant) -> list[str]:
    return [name for name, row in plant.materials.rows.items() if not row.batch_size]


def _opening(plant: Plant, replays: dict[str, Replay]) -> State:
    """Return the first morning: each item has the fresh stock that every rule starts with.

    The tanks are empty, and the lines are clean.
    """
    stock = {
        name: Supply.of([(0, each.item.terms.stocking.life - 1, each.days.opening_stock)])
        for name, each in replays.items()
    }
    return State(
        date.fromordinal(next(iter(replays.values())).first),
        stock,
        last_items=dict.fromkeys(plant.lines.lines, ""),
    )


def _as_made(found: Plan) -> Floats:
    """Return a plan's lots. One that the floor was really given comes out as it was confirmed."""
    lots, working = found.outcome.lots.copy(), found.inputs.plant.given.working_plan
    for lot in working.lots if working else ():
        row, day = found.problem.route_rows.get((lot.item_id, lot.line_id)), lot.date - found.day(0)
        is_within = row is not None and timedelta(0) <= day < timedelta(found.days)
        if is_within and lots[row, day.days] == lot.quantity > 0:
            lots[row, day.days] = lot.output
    return lots


def _changes(found: Plan) -> MorningChanges:
    """Count what a morning did to the previous plan's lots of the next days."""
    days = slice(min(WATCHED_DAYS, found.problem.steady_days))
    old, new = found.problem.previous[:, days], found.found.lots[:, days]
    return MorningChanges(
        date=found.day(0),
        lots=(old > 0).sum(),
        dropped_or_moved=((old > 0) & (new == 0)).sum(),
        resized=((old > 0) & (new > 0) & ~np.isclose(old, new, rtol=1e-7, atol=0)).sum(),
        added=np.maximum(
            [(new[rows] > 0).sum() - (old[rows] > 0).sum() for rows in found.problem.rows], 0
        ).sum(),
    )
