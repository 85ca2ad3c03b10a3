"""Backtests as a split run."""

from collections.abc import Sequence
from typing import Any

from lotwise.errors import InvalidRequestError
from lotwise.messages import say
from lotwise.operate.backtests.one_basis import on_one_basis
from lotwise.operate.backtests.summary import (
    asking_for_costs,
    contest_of,
    rule_totals,
    saving_of,
    steadiness_of,
)
from lotwise.operate.backtests.tally import Bulks, Contest, Tally, changeovers_by_line
from lotwise.operations.plant_runs.answers import PlantSummary, page_fields
from lotwise.operations.plant_runs.production_checks import check_shop_floor
from lotwise.operations.plant_runs.split import PlantManifest, PlantSplit
from lotwise.plant.item import CheckedItem
from lotwise.plant.plant import Plant
from lotwise.progress import Report
from lotwise.schemas.backtest import (
    Backtests,
    BacktestSettings,
    ItemBacktest,
)


class _Manifest(PlantManifest):
    contest: Contest


class _Summary(PlantSummary):
    tally: Tally = Tally()


def _is_planned(request: BacktestSettings, plant: Plant) -> bool:
    """Tell whether the rule `plan` is replayed. Unasked, it gives way to what it cannot plan."""
    lines = plant.lines
    has_lines = lines.routings or any(it.fields.line_id in lines.lines for it in plant.items)
    if not ("plan" in request.rules if request.rules else has_lines):
        return False
    try:
        check_shop_floor(plant, request.units)
    except InvalidRequestError as error:
        if request.rules:
            raise
        words, why = "The rule {rule} is left out. {why}", error.faults[0].message
        plant.warn(say("rule_left_out", words, rule="plan", why=why), "/rules")
        return False
    return True


class BacktestSplit(PlantSplit):
    settings, row, manifest, summary = BacktestSettings, ItemBacktest, _Manifest, _Summary
    tables = (
        *("items", "sales", "production", "lines", "calendar", "routings", "families"),
        *("shifts", "changeovers", "customers", "materials", "recipes", "packs", "events"),
    )

    def items_a_chunk(self, request: BacktestSettings) -> int:
        return 1

    def idle_settings(self, request: BacktestSettings, settled: dict[str, Any]) -> set[str]:
        is_planned = "plan" in settled["contest"].rules
        of_plans = set() if is_planned else {"replan_days", "days", "time_limit"}
        return super().idle_settings(request, settled) | of_plans

    def settle(self, request: BacktestSettings, plant: Plant, report: Report) -> dict[str, Any]:
        from lotwise.operate.backtests.replay import lessons_by_day

        plant = on_one_basis(plant)
        known = plant.timeline, plant.items, plant.given.warnings
        contest = contest_of(request, *known, is_planned=_is_planned(request, plant))
        contest.bulks = Bulks.of(plant.materials)
        contest.changeovers = changeovers_by_line(plant)
        contest.lessons = lessons_by_day(plant, contest.from_date, request.refit_days)
        if "plan" in contest.rules:
            # The items share the lines, so their lots are decided here, before they part.
            from lotwise.operate.backtests.planned import replan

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
        if tally.lacking_costs:
            common["warnings"] = [*common["warnings"], asking_for_costs(tally.lacking_costs)]
        return Backtests(
            **common,
            seed=manifest.seed,
            from_date=contest.from_date,
            currency=contest.currency,
            saving=saving_of(tally, contest, manifest.lines, count),
            lacking_costs=tally.lacking_costs,
            steadiness=steadiness_of(contest.plans.mornings),
            summary=rule_totals(tally, shared, count),
        )
