"""An item's backtest, as the answer has it."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from lotwise.demand.outlook import SHORT_HISTORY
from lotwise.errors import InvalidRequestError
from lotwise.messages import Message, say
from lotwise.operate.backtests import yardsticks
from lotwise.operate.backtests.fitted_rules import fitted
from lotwise.operate.backtests.replay import Replay
from lotwise.operate.backtests.tally import Contest, Tally
from lotwise.planner.rules.current import current_fields
from lotwise.planner.rules.figures import KINDS
from lotwise.plant.item import CheckedItem
from lotwise.plant.lines import Lines
from lotwise.plant.terms import fields_in
from lotwise.plant.timeline import Timeline
from lotwise.schemas.backtest import BacktestSettings
from lotwise.schemas.item import PLAN_FIELDS
from lotwise.stock.ledger import Totals, share

_RULES: dict[str, Callable[[Replay], Totals]] = {
    **{name: partial(fitted, kind=kind) for name, kind in KINDS.items()},
    "plan": lambda replay: replay.of_lots(replay.item.series["planned"]),
    "actual": lambda replay: replay.of_lots(replay.item.series["production"]),
    "current": yardsticks.current,
    "weekday": yardsticks.weekday,
    "textbook": yardsticks.textbook,
    "steady": yardsticks.steady,
}
_STEADY_FIELDS = set(PLAN_FIELDS) - {"demand_rate", "backorder_cost", "current_lot"}
_LINE_FIELDS = {"line_id", "production_rate", "setup_time", "yield_rate", "attributes"}


def backtest_item(
    item: CheckedItem,
    timeline: Timeline,
    lines: Lines,
    settings: BacktestSettings,
    contest: Contest,
    tally: Tally,
) -> dict[str, Any]:
    """Replay each rule on one item, add it to the `tally`, and return its `ItemBacktest` fields."""
    replay = Replay.of(item, timeline, lines, settings, contest)
    terms, count = item.terms, replay.count
    for pointer, message in _caveats(replay):
        item.warn(message, pointer)
    ledgers = {name: entries for name in contest.rules if (entries := _run(name, replay, contest))}
    item.used |= fields_in(terms) | replay.outlook(0).fields
    item.used |= _STEADY_FIELDS if "steady" in ledgers else set()
    if lines.lines_of(item.fields):
        item.used |= _LINE_FIELDS | ({"family_id"} if lines.families else set())

    costs = {name: float(entries.cost(terms.costs).sum()) for name, entries in ledgers.items()}
    if "plan" in ledgers:
        usual = terms.costs.setup * ledgers["plan"].lots.sum()
        costs["plan"] += contest.plans.setup_costs[item.id] - usual
        item.used.add("safety_stock")
    saving = tally.add(item, contest, ledgers, costs, lines)
    rules = [
        _replayed(name, entries, costs[name], in_full=name in (contest.rule, contest.against))
        for name, entries in ledgers.items()
    ]
    return {
        "opening_stock": replay.days.opening_stock,
        "saving_rate": None if saving is None else saving / count,
        "rules": rules,
    }


def _caveats(replay: Replay) -> Iterator[tuple[str, Message]]:
    before, stocking = len(replay.known_on(0).known), replay.item.terms.stocking
    if not replay.history.sold.any():
        yield "/sales", say("no_sales", "It has sold nothing, so there is nothing to compare.")
    elif before < SHORT_HISTORY:
        words = "It has {count} days of sales before {day}, so every rule starts all but blind."
        day = date.fromordinal(replay.first)
        yield "/sales", say("short_history", words, count=before, day=day)
    if stocking.lead_time > min(stocking.life, replay.count / 4):
        words = (
            "No lot arrives in the first {days} days, which only the opening stock serves while it "
            "lasts. That weighs on every rule's figures."
        )
        yield "/item/lead_time", say("slow_start", words, days=stocking.lead_time)
    if end := replay.item.fields.end_date:
        after = replay.first + replay.count - 1 - end.toordinal()
        if after > 0 and replay.history.sold[-after:].any():
            words = "It went on selling after its {end_date}, for which our rules make nothing."
            yield "/item/end_date", say("sales_after_end", words)


def _run(name: str, replay: Replay, contest: Contest) -> Totals | None:
    """Replay one rule. If the item cannot have that rule, warn and return None."""
    item = replay.item
    if name == "actual" and not (replay.item.series["production"].days >= replay.first).any():
        why = say("", "It has no rows in {production} from {from_date} on.")
    elif name == "plan" and item.id in contest.plans.faults:
        why = say("", "{why}", why=contest.plans.faults[item.id])
    elif name == "current" and not item.has_current_rule:
        why = say("", "It has no {current_lot} or {current_order_up_to}.")
    else:
        if name == "current":
            item.used |= current_fields(item.fields, item.warnings)
        try:
            return _RULES[name](replay)
        except InvalidRequestError as error:
            if name != "steady":
                raise
            why = error.faults[0].message
    message = say("rule_left_out", "The rule {rule} is left out. {why}", rule=name, why=why)
    item.warn(message, "/rules")
    return None


def _replayed(name: str, entries: Totals, cost: float, *, in_full: bool) -> dict[str, Any]:
    wasted, demand = entries.wasted, float(entries.demand.sum())
    daily = {"stock": entries.held, "lost": entries.short, "wasted": wasted} if in_full else {}
    return {
        "rule": name,
        "cost_rate": cost / len(wasted),
        "fill_rate": share(demand - entries.short.sum(), demand),
        "waste_share": wasted.sum() / entries.made.sum() if entries.made.any() else None,
        "lot_count": int(entries.lots.sum()),
        "ordered": entries.made.tolist(),
        **{field: np.maximum(values, 0).tolist() for field, values in daily.items()},
    }
