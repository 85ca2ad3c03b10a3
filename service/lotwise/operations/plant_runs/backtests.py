"""Backtests as a split run, and as tables."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from lotwise.operate.backtests.summary import contest_of, rule_totals, saving_of
from lotwise.operate.backtests.tally import Contest, Tally
from lotwise.operations.plant_runs.answers import PlantSummary, page_fields
from lotwise.operations.plant_runs.exports import item_export, plant_summary
from lotwise.operations.plant_runs.production_checks import check_shop_floor
from lotwise.operations.plant_runs.split import PlantManifest, PlantSplit
from lotwise.plant.item import CheckedItem
from lotwise.plant.plant import Plant
from lotwise.progress import Report
from lotwise.results import Finished
from lotwise.schemas.backtest import (
    Backtests,
    BacktestSettings,
    ItemBacktest,
    RuleReplay,
    RuleTotal,
)
from lotwise.tables.export.table import Column, Export, Sections, export_of

_DAILY = ("ordered", "stock", "lost", "wasted")


class _Manifest(PlantManifest):
    contest: Contest


class _Summary(PlantSummary):
    tally: Tally = Tally()


class BacktestSplit(PlantSplit):
    settings, row, manifest, summary = BacktestSettings, ItemBacktest, _Manifest, _Summary
    tables = ("items", "sales", "production", "lines", "calendar", "routings", "families", "packs")

    def items_a_chunk(self, request: BacktestSettings) -> int:
        return 1

    def tables_for(self, request: BacktestSettings) -> Sequence[str]:
        is_planned = "plan" in (request.rules or ())
        return (*self.tables, "materials", "recipes") if is_planned else self.tables

    def idle_settings(self, request: BacktestSettings) -> set[str]:
        of_plans = (
            set() if "plan" in (request.rules or ()) else {"replan_days", "days", "time_limit"}
        )
        return super().idle_settings(request) | of_plans

    def settle(self, request: BacktestSettings, plant: Plant, report: Report) -> dict[str, Any]:
        contest = contest_of(request, plant.timeline, plant.items, plant.given.warnings)
        if "plan" in contest.rules:
            # The items share the lines, so their lots are decided here, before they part.
            from lotwise.operate.backtests.planned import replan

            check_shop_floor(plant, request.units)
            replan(plant, request, contest, report)
        return {"contest": contest}

    def answer(
        self, item: CheckedItem, request: Any, manifest: Any, summary: _Summary
    ) -> dict[str, Any]:
        from lotwise.operate.backtests.backtest import backtest_item

        plant = manifest.timeline, manifest.lines, request, manifest.contest
        return backtest_item(item, *plant, summary.tally)

    def merge(self, manifest: _Manifest, summaries: Sequence[_Summary]) -> Backtests:
        common, contest, tally = page_fields(manifest, summaries), manifest.contest, Tally()
        for each in summaries:
            tally.take(each.tally)
        count = (common["history_end"] - contest.from_date).days + 1
        shared = {
            name: tally.shared_by(name, contest, manifest.lines, count)
            for name in contest.rules
            if name in tally.rules
        }
        return Backtests(
            **common,
            seed=manifest.seed,
            from_date=contest.from_date,
            saving=saving_of(tally, contest, shared, count),
            summary=rule_totals(tally, shared, count),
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


def summary_of(backtests: Backtests) -> Sections:
    saving = [("saving", backtests.saving.message)] if backtests.saving else []
    return plant_summary(backtests, ("from_date", str(backtests.from_date)), *saving)
