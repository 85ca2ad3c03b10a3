"""What a backtest replays, and what it comes to for the whole plant."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import get_args

import numpy as np

from lotwise.arrays import Ints
from lotwise.errors import invalid
from lotwise.messages import Message, abridged, counted, rounded, say
from lotwise.operate.backtests.tally import OURS, THEIRS, Contest, Shared, Sums, Tally
from lotwise.plant.item import CheckedItem
from lotwise.plant.lines import Lines
from lotwise.plant.timeline import Timeline
from lotwise.schemas.backtest import (
    RULE_WORDS,
    BacktestRule,
    BacktestSaving,
    BacktestSettings,
    MorningChanges,
    RuleTotal,
    Steadiness,
)
from lotwise.schemas.messages import PlanWarning

_LONGEST_DEFAULT = 182
_LONGEST = 1830
_OURS = ("plan", "days_of_cover", "min_max", "fixed_lot")
_THEIRS = ("actual", "current", "weekday")
_NEEDS = {
    "actual": "the table {production}, with rows from {from_date} on",
    "current": "a {current_lot} or another rule of today",
}
_ITEMS_NAMED = 10
_LONGEST_PAUSE = 14


def contest_of(
    settings: BacktestSettings,
    timeline: Timeline,
    items: Sequence[CheckedItem],
    warnings: list[PlanWarning],
    *,
    is_planned: bool,
) -> Contest:
    """Settle the first day and the rules of a backtest, and which two its saving compares."""
    first, last = timeline.first_sale, timeline.last_sale
    if not (first and last):
        raise invalid("/sales", "required", "A backtest needs {sales} to replay.")
    if timeline.period != "day":
        words = "A backtest needs daily sales: totals do not say on which day stock ran out."
        raise invalid("/sales_period", "wrong_period", words)
    quarter = min(max(((last - first).days + 1) // 4, 1), _LONGEST_DEFAULT)
    from_date = settings.from_date or last - timedelta(quarter - 1)
    if not (earliest := max(first, last - timedelta(_LONGEST))) <= from_date <= last:
        words = "{from_date} must lie in the history, from {first} to {last}, not on {day}."
        raise invalid("/from_date", "too_large", words, first=earliest, last=last, day=from_date)
    made = np.unique(np.concatenate([each.series["production"].days for each in items]))
    has_data = {
        "actual": (made >= from_date.toordinal()).any(),
        "current": any(each.has_current_rule for each in items),
        "plan": is_planned,
    }
    possible = [each for each in get_args(BacktestRule) if has_data.get(each, True)]
    for name in settings.rules or ():
        if name not in possible:
            words = f"The rule {name} needs {_NEEDS[name]}."
            # A refusal carries no warnings, and one on the table may be the cause.
            causes = [each.message for each in warnings if each.pointer == "/production"]
            if causes and name == "actual":
                words += " The table {cause}"
            raise invalid("/rules", "required", words, cause=" ".join(causes))
    rules: list[str] = [*(settings.rules or possible)]
    ours, theirs = (next(filter(rules.__contains__, side), None) for side in (_OURS, _THEIRS))
    contest = Contest(from_date=from_date, rules=rules, rule=ours, against=theirs)
    contest.currency = settings.currency or None
    if len(made) and (gap := _production_gap(made, from_date, last)):
        warnings.append(PlanWarning.of(gap, "/production"))
        if theirs == "actual":
            contest.caveats.append(str(gap))
    return contest


def _production_gap(made: Ints, first: date, last: date) -> Message | None:
    """Warn if `made`, the days with any production in order, does not span the backtest."""
    usual = max(2 * int(np.diff(made).max(initial=0)), _LONGEST_PAUSE)
    if made[0] - first.toordinal() <= usual and last.toordinal() - made[-1] <= usual:
        return None
    words = (
        "The table {production} reaches only from {first} to {last}. If more was made, that "
        "makes the rule actual look worse than it was."
    )
    ends = {"first": date.fromordinal(made[0]), "last": date.fromordinal(made[-1])}
    return say("production_incomplete", words, **ends)


def asking_for_costs(names: Sequence[str]) -> PlanWarning:
    words = (
        "No saving is claimed for {names}, since lots or stock would seem to cost nothing. Give a "
        "{setup_cost} and a {holding_cost}, or 0 where there is none."
    )
    return PlanWarning.of(
        say("costs_missing", words, names=abridged(names, _ITEMS_NAMED)), "/items"
    )


def steadiness_of(mornings: Sequence[MorningChanges]) -> Steadiness | None:
    counts = [[it.dropped_or_moved, it.resized, it.added, it.lots] for it in mornings if it.lots]
    if not counts:
        return None
    moved, resized, added = np.mean([np.divide(each[:-1], each[-1]) for each in counts], axis=0)
    return Steadiness(dropped_or_moved=moved, resized=resized, added=added, mornings=[*mornings])


def rule_totals(tally: Tally, shared: Mapping[str, Shared], count: int) -> list[RuleTotal]:
    return [
        RuleTotal(
            rule=name,
            cost_rate=((sums := tally.rules[name]).cost + own.cost) / count,
            fill_rate=_fill_rate(sums),
            waste_share=_waste_share(sums),
            lot_count=sums.lots,
            item_count=sums.items,
            overloaded_days=own.overloaded_days,
        )
        for name, own in shared.items()
    ]


def _fill_rate(sums: Sums) -> float | None:
    return max(1 - sums.short / sums.demand, 0.0) if sums.demand else None


def _waste_share(sums: Sums) -> float | None:
    return sums.wasted / sums.made if sums.made else None


def saving_of(tally: Tally, contest: Contest, lines: Lines, count: int) -> BacktestSaving | None:
    ours, theirs = tally.ours, tally.theirs
    if not (contest.rule and contest.against and ours.items):
        return None
    own, others = (tally.shared_by(side, contest, lines, count) for side in (OURS, THEIRS))
    cost, old_cost = ours.cost + own.cost, theirs.cost + others.cost
    total = old_cost - cost
    share = total / old_cost if old_cost > 0 else None
    worse = sorted(tally.losses, key=lambda name: -tally.losses[name])
    amount = f"{rounded(abs(total))} {contest.currency or ''}".rstrip()
    amount += f" ({abs(share):.1%})" if share else ""
    sentences = [
        f"Over the {counted(count, 'day')} from {contest.from_date}, on "
        f"{counted(ours.items, 'item')}, {RULE_WORDS[contest.rule].title} would have "
        f"{'lowered' if total >= 0 else 'raised'} costs by {amount} "
        f"against {RULE_WORDS[contest.against].title}."
    ]
    for verb, whole, figure in (("met", "demand", _fill_rate), ("wasted", "output", _waste_share)):
        if (new := figure(ours)) is not None and (old := figure(theirs)) is not None:
            sentences.append(f"It would have {verb} {new:.1%} of {whole}, against {old:.1%}.")
    named = abridged(worse, _ITEMS_NAMED) if worse else "no item"
    sentences.append(f"It would have done worse on {named}.")
    if own.cost or others.cost:
        sentences.append("Cleanings, overtime and batches are counted for both.")
    for who, days in (("It", own.overloaded_days), ("The other", others.overloaded_days)):
        if days and (who, contest.rule) != ("It", "plan"):
            sentences.append(f"{who} would have overloaded a line on {counted(days, 'day')}.")
    if contest.rule == "plan":
        sentences.append(contest.plans.settings)
        if steadiness := steadiness_of(contest.plans.mornings):
            sentences.append(
                f"An average morning dropped or moved {steadiness.dropped_or_moved:.0%} of the "
                f"next six days' lots, and resized {steadiness.resized:.0%}."
            )
    return BacktestSaving(
        rule=contest.rule,
        against=contest.against,
        item_count=ours.items,
        cost_rate=cost / count,
        against_cost_rate=old_cost / count,
        total=total,
        saving_rate=total / count,
        share=share,
        worse_items=worse,
        message=" ".join(sentences + contest.caveats),
    )
