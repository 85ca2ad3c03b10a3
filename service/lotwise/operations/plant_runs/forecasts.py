"""Forecasts as a split run, and as tables."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from lotwise.operations.plant_runs.answers import PlantSummary, page_fields
from lotwise.operations.plant_runs.exports import item_export, nested_export
from lotwise.operations.plant_runs.split import PlantManifest, PlantSplit
from lotwise.plant.item import CheckedItem
from lotwise.results import Finished
from lotwise.schemas.forecast import ForecastDay, Forecasts, ForecastSettings, ItemForecast
from lotwise.tables.export.table import Export


class ForecastSplit(PlantSplit):
    settings, row = ForecastSettings, ItemForecast
    tables = ("items", "sales", "forecast", "events", "packs")

    def items_a_chunk(self, request: ForecastSettings) -> int:
        return 250 * 200 // (172 + request.days)

    def answer(
        self, item: CheckedItem, request: Any, manifest: Any, summary: Any
    ) -> dict[str, Any]:
        from lotwise.demand.forecast import forecast_item
        from lotwise.demand.plant_model import PlantModel

        return forecast_item(item, PlantModel(manifest.timeline, manifest.lessons), request.days)

    def merge(self, manifest: PlantManifest, summaries: Sequence[PlantSummary]) -> Forecasts:
        return Forecasts(**page_fields(manifest, summaries))


def items_table(finished: Finished[Forecasts]) -> Export:
    """Export forecasts with a row for each item, and a column for each day's mean."""
    count = next(len(row.days) for rows in finished.chunks() for row in rows if row.days)
    dates = [str(finished.result.start_date + timedelta(day)) for day in range(count)]
    headings, blocks = item_export(ItemForecast, finished.chunks, without=("recent_sales",))

    def means(rows: Sequence[ItemForecast]) -> Any:
        return np.array([[day.mean for day in row.days] or [np.nan] * count for row in rows]).T

    both = zip(blocks, map(means, finished.chunks()), strict=True)
    return Export([*headings, *dates], ([*own, *days] for own, days in both))


def days_table(finished: Finished[Forecasts]) -> Export:
    return nested_export(ForecastDay, finished.chunks(), "days")
