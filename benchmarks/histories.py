"""Daily sales to replay, and the items that are made of them.

LOTWISE_HISTORIES may name further files of daily sales, separated as in PATH.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.plant.rows import DatedRows
from lotwise.schemas.forecast import ForecastFileOptions
from lotwise.tables.formats.sheet import Source
from lotwise.tables.plant_files import tables_in_files
from tests.support.shops import invented_sales, rows_of

SETTINGS = ((3, 1, 0.3), (5, 1, 0.5), (10, 2, 1.0))
"""Shelf life, lead time, and set-up cost in days of unit cost."""
REPLAYED = 182


def histories() -> Iterator[tuple[str, Floats]]:
    """A row for each item."""
    yield "Invented shops", np.array([invented_sales(seed) for seed in range(100, 112)])
    yield (
        "A drifting plant",
        np.array([invented_sales(seed, drift=0.03) for seed in range(200, 212)]),
    )
    for path in map(Path, filter(None, os.environ.get("LOTWISE_HISTORIES", "").split(os.pathsep))):
        rows = sales_in(path)
        yield f"`{path.stem}`", by_item_and_day(rows, rows.series.quantities)


def sales_in(path: Path) -> DatedRows:
    return tables_in_files([Source(path)], ForecastFileOptions(), "day", ["sales"]).series["sales"]


def by_item_and_day(rows: DatedRows, values: Floats | Bools) -> Floats:
    """Add up a value of each row, from the first day to the last."""
    days = rows.series.days
    sums = np.zeros((len(rows.ids), np.ptp(days) + 1))
    np.add.at(sums, (rows.owners, days - days.min()), values)
    return sums


def rows_in(sales: Floats) -> list[dict[str, Any]]:
    return [row for place, each in enumerate(sales) for row in rows_of(each, str(place))]


def item_for(name: str, sales: Floats, setting: tuple[int, int, float]) -> dict[str, Any]:
    life, lead, setup_days = setting
    costs = {"unit_cost": 4, "price": 10, "holding_cost": 0.008}
    setup = setup_days * 4 * float(sales[-2 * REPLAYED : -REPLAYED].mean())
    return {"id": name, **costs, "setup_cost": setup, "shelf_life": life, "lead_time": lead}
