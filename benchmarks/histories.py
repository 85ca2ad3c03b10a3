"""Daily sales to replay, and the items that are made of them.

LOTWISE_HISTORIES may name further files of daily sales, separated as in PATH.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lotwise.arrays import Floats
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
        plant = tables_in_files([Source(path)], ForecastFileOptions(), "day", ["sales"])
        ids, owners, (days, quantities, *_), *_ = plant.series["sales"]
        sales = np.zeros((len(ids), np.ptp(days) + 1))
        np.add.at(sales, (owners, days - days.min()), quantities)
        yield f"`{path.stem}`", sales


def rows_in(sales: Floats) -> list[dict[str, Any]]:
    return [row for place, each in enumerate(sales) for row in rows_of(each, str(place))]


def item_for(name: str, sales: Floats, setting: tuple[int, int, float]) -> dict[str, Any]:
    life, lead, setup_days = setting
    costs = {"unit_cost": 4, "price": 10, "holding_cost": 0.008}
    setup = setup_days * 4 * float(sales[-2 * REPLAYED : -REPLAYED].mean())
    return {"id": name, **costs, "setup_cost": setup, "shelf_life": life, "lead_time": lead}
