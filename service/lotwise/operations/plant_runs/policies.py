"""Policies as a split run, and as tables."""

import math
from collections.abc import Sequence
from typing import Any

from pydantic import Field

from lotwise.operations.plant_runs.answers import PlantSummary, page_fields
from lotwise.operations.plant_runs.exports import item_export, nested_export, plant_summary
from lotwise.operations.plant_runs.split import PlantManifest, PlantSplit
from lotwise.plant.item import CheckedItem
from lotwise.results import Finished
from lotwise.schemas.policy import ItemPolicy, Policies, PolicySettings, PolicySummary, RuleFigures
from lotwise.tables.export.table import Export, Sections


class _Summary(PlantSummary):
    cost_rates: list[float] = Field(default_factory=list)
    savings: list[float] = Field(default_factory=list)


class PolicySplit(PlantSplit):
    settings, row, summary = PolicySettings, ItemPolicy, _Summary
    tables = (
        *("items", "sales", "forecast", "events"),
        *("lines", "shifts", "calendar", "routings", "packs"),
    )

    def items_a_chunk(self, request: PolicySettings) -> int:
        return (
            1 if request.solver.method != "exact" else 3 if request.rule == "days_of_cover" else 8
        )

    def answer(
        self, item: CheckedItem, request: Any, manifest: Any, summary: _Summary
    ) -> dict[str, Any]:
        from lotwise.demand.plant_model import PlantModel
        from lotwise.planner.rules.policy import policy_of_item

        model = PlantModel(manifest.timeline, manifest.lessons)
        fields = policy_of_item(item, model, manifest.lines, request)
        summary.cost_rates.append(fields["cost_rate"])
        if "current" in fields:
            summary.savings.append(fields["current"]["saving_per_year"])
        return fields

    def merge(self, manifest: PlantManifest, summaries: Sequence[_Summary]) -> Policies:
        savings = [saving for each in summaries for saving in each.savings]
        summary = PolicySummary(
            cost_rate=math.fsum(cost for each in summaries for cost in each.cost_rates),
            compared=len(savings),
            saving_per_year=math.fsum(savings),
        )
        common = page_fields(manifest, summaries)
        return Policies(**common, seed=manifest.seed, summary=summary)


def items_table(finished: Finished[Policies]) -> Export:
    return item_export(ItemPolicy, finished.chunks)


def curve_table(finished: Finished[Policies]) -> Export:
    return nested_export(RuleFigures, finished.chunks(), "curve")


def summary_of(policies: Policies) -> Sections:
    return plant_summary(policies, *policies.summary)
