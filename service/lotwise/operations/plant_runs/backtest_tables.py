"""A backtest as tables for programs, and as a workbook that a manager can read."""

import re
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from lotwise.operations.plant_runs.exports import item_export, plant_summary
from lotwise.results import Finished
from lotwise.schemas.backtest import RULE_WORDS, Backtests, ItemBacktest, RuleReplay, RuleTotal
from lotwise.tables.export.table import Column, Export, Formatted, Sections, Sheets, export_of

_DAILY = ("ordered", "stock", "lost", "wasted")
_SHARE = "0.0%"
_METHOD = (
    "Each way of planning was replayed on the plant's own sales, and never saw a day ahead.",
    "Costs are those of set-ups, cleanings, overtime, batches, holding, waste and lost sales.",
)


class _ItemAndRule(ItemBacktest):
    replay: RuleReplay | None


def items_table(finished: Finished[Backtests]) -> Export:
    """Export a backtest with a row for each item and rule."""

    def blocks() -> Iterator[list[_ItemAndRule]]:
        for rows in finished.chunks():
            yield [
                _ItemAndRule(**dict(row), replay=rule)
                for row in rows
                for rule in row.rules or [None]
            ]

    headings, columns = item_export(_ItemAndRule, blocks, [f"replay.{each}" for each in _DAILY])
    return Export([each.removeprefix("replay.") for each in headings], columns)


def rules_table(finished: Finished[Backtests]) -> Export:
    return export_of(RuleTotal, [finished.result.summary])


def days_table(finished: Finished[Backtests]) -> Export:
    """Export a backtest with a row for each item and day, and what each rule ordered."""
    result = finished.result
    rules = [each.rule for each in result.summary]
    assert result.history_end
    count = (result.history_end - result.from_date).days + 1
    dates = [str(result.from_date + timedelta(day)) for day in range(count)]

    def blocks() -> Iterator[list[Column]]:
        for row in (row for rows in finished.chunks() for row in rows if row.rules):
            ordered = {each.rule: each.ordered for each in row.rules}
            own = [np.array(ordered.get(name, [np.nan] * count), dtype=float) for name in rules]
            yield [[row.item_id] * count, dates, *own]

    return Export(["item_id", "date", *rules], blocks())


def sheets_of(finished: Finished[Backtests]) -> Sheets:
    tables = {"Items": items_table, "Rules": rules_table, "Days": days_table}
    money = dict.fromkeys(("cost_rate", "saving_rate"), _money(finished.result))
    return Sheets([(name, it(finished)) for name, it in tables.items()], money, summary_first=True)


def summary_of(backtests: Backtests) -> Sections:
    saving, money = backtests.saving, _money(backtests)
    said = [saving.message] if saving else []
    said += [each.message for each in backtests.warnings if each.code == "costs_missing"]
    sentences = [it for text in said for it in re.split(r"(?<=\.) (?=[A-Z])", text)]
    sections: Sections = {
        ("What it would have saved", *[""] * 5): [(it,) for it in (*sentences, *_METHOD)]
    }
    sections["The saving", ""] = [
        (words, Formatted.of(getattr(saving, name, None), money))
        for words, name in (
            ("In all", "total"),
            ("A day", "saving_rate"),
            ("Cost a day, planned so", "cost_rate"),
            ("Cost a day, as compared", "against_cost_rate"),
        )
        if saving
    ]
    headings = "Way of planning", "Cost a day", "Demand met", "Wasted", "Name on other sheets"
    sections[(*headings, "How it decides")] = [
        (
            RULE_WORDS[each.rule].title.capitalize()
            + (f" ({each.item_count} items only)" if each.item_count < backtests.answered else ""),
            Formatted.of(each.cost_rate, money),
            Formatted.of(each.fill_rate, _SHARE),
            Formatted.of(each.waste_share, _SHARE),
            each.rule,
            RULE_WORDS[each.rule].meaning,
        )
        for each in sorted(backtests.summary, key=lambda it: it.cost_rate)
    ]
    if steadiness := backtests.steadiness:
        sections["Lots of the next six days", "On an average morning"] = [
            (name.replace("_", " ").capitalize(), Formatted.of(share, _SHARE))
            for name, share in steadiness
            if name != "mornings"
        ]
    return sections | plant_summary(backtests, ("from_date", str(backtests.from_date)))


def _money(backtests: Backtests) -> str:
    """Return Excel's format for money. The currency is three letters, so it can stand in it."""
    return f'#,##0.00 "{backtests.currency}"' if backtests.currency else "#,##0.00"
