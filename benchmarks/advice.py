"""How good the forecasts and the rules are, on sales that they have not seen.

LOTWISE_HISTORIES may name further files of daily sales, separated as in PATH.
"""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from statsforecast.models import AutoETS

import lotwise
from benchmarks.tools import Figure
from lotwise.arrays import Floats
from lotwise.schemas.forecast import ForecastFileOptions
from lotwise.tables.formats.sheet import Source
from lotwise.tables.plant_files import tables_in_files
from tests.support import store
from tests.support.shops import day, invented_sales, rows_of

SETTINGS = ((3, 1, 0.3), (5, 1, 0.5), (10, 2, 1.0))
"""Shelf life, lead time, and set-up cost in days of unit cost."""
REPLAYED, REPLANNED = 182, 56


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


def forecasts(name: str, sales: Floats) -> Iterator[Figure]:
    squares, held = np.zeros((3, len(sales))), []
    for origin in range(sales.shape[1] - 56, sales.shape[1], 14):
        known, came = sales[:, :origin], sales[:, origin : origin + 14]
        items = lotwise.forecast(sales=rows_in(known), days=14).items
        days = np.array([[(d.mean, d.low, d.high) for d in each.days] for each in items])
        peer = [AutoETS(season_length=7).forecast(np.trim_zeros(each, "f"), 14) for each in known]
        rivals = [days[..., 0], [each["mean"] for each in peer], np.tile(known[:, -7:], 2)]
        squares += ((np.array(rivals) - came) ** 2).sum(axis=2)
        held.append((days[..., 1] <= came) & (came <= days[..., 2]))
    ours, theirs = np.sqrt(squares[:2] / squares[2]).mean(axis=1)
    detail = f"{ours:.3f} against {theirs:.3f} of last week's"
    yield Figure(f"{name}: forecast error over AutoETS's", ours / theirs, "at most", 1.02, detail)
    yield Figure(f"{name}: days within the band, %", 100 * np.mean(held), "within", (75, 88))


def spreadsheets(
    item: dict[str, Any], sales: Floats, opening: float, days: int = REPLAYED
) -> dict[str, float]:
    """Their costs on the plain simulator of the tests: both textbook lots, and each interval."""
    first, lead, life = len(sales) - days, item["lead_time"], item["shelf_life"]

    def textbook(share: float, today: int, in_stock: float) -> float:
        recent = np.trim_zeros(sales[: first + today // 28 * 28], "f")[-182:]
        point = recent.mean() * (lead + 1) + 1.65 * recent.std() * (lead + 1) ** 0.5
        economic = (2 * item["setup_cost"] * recent.mean() / item["holding_cost"]) ** 0.5
        lot = share * min(economic, life * recent.mean())
        return (point + lot - in_stock) * (in_stock < point)

    def weekday(interval: int, today: int, in_stock: float) -> float:
        week = sales[first + today - 28 : first + today].reshape(4, 7).mean(axis=0)
        wanted = 1.15 * np.resize(week, lead + interval).sum()
        return max(wanted - in_stock, 0) * (today % interval == 0)

    def cost(rule: Any, setting: float) -> float:
        sums, _ = store.play(item, sales[first:], lambda *now: rule(setting, *now[:2]), opening)
        return store.figures(item, sums, days)["cost_rate"]

    costs = {f"textbook {share}": cost(textbook, share) for share in (0.5, 1)}
    return costs | {f"weekday {each}": cost(weekday, each) for each in range(1, life + 1)}


def rules(name: str, sales: Floats) -> Iterator[Figure]:
    body = {"sales": rows_in(sales), "from_date": day(sales.shape[1] - REPLAYED), "seed": 1}
    cover, min_max, fills = [], [], []
    for setting in SETTINGS:
        items = [item_for(str(place), each, setting) for place, each in enumerate(sales)]
        result = lotwise.backtest(items, rules=["days_of_cover", "min_max"], **body)
        total = Counter[str]()
        for item, sold, answer in zip(items, sales, result.items, strict=True):
            costs = spreadsheets(item, sold, answer.opening_stock)
            costs |= {each.rule: each.cost_rate for each in answer.rules}
            total.update({rule: cost / item["setup_cost"] for rule, cost in costs.items()})
        min_max.append(total.pop("min_max") / min(total["textbook 0.5"], total["textbook 1"]))
        cover.append(total.pop("days_of_cover") / min(total.values()))
        target = {"target_fill_rate": 0.98}
        result = lotwise.backtest(items, defaults=target, rules=["days_of_cover"], **body)
        fills.append(100 * np.mean([each.rules[0].fill_rate for each in result.items]))
    for what, ratios, most in (
        ("`days_of_cover` over the best spreadsheet", cover, 0.85),
        ("`min_max` over the better `textbook`", min_max, 0.9),
    ):
        detail = ", ".join(f"{each:.3f}" for each in ratios)
        yield Figure(f"{name}: {what}, cost", geometric_mean(ratios), "at most", most, detail)
    detail = ", ".join(f"{each:.2f}" for each in fills)
    yield Figure(
        f"{name}: fill rate when asked for 98%", np.mean(fills), "within", (97.5, 99.5), detail
    )


def replanning(name: str, sales: Floats) -> Iterator[Figure]:
    """Planned again each morning for eight weeks."""
    items = [item_for(str(place), each, SETTINGS[1]) for place, each in enumerate(sales)]
    body = {"sales": rows_in(sales), "from_date": day(sales.shape[1] - REPLANNED), "seed": 1}
    result = lotwise.backtest(items, rules=["plan", "days_of_cover"], days=14, time_limit=3, **body)
    total = Counter[str]()
    for item, sold, answer in zip(items, sales, result.items, strict=True):
        costs = spreadsheets(item, sold, answer.opening_stock, REPLANNED)
        costs |= {each.rule: each.cost_rate for each in answer.rules}
        total.update({rule: cost / item["setup_cost"] for rule, cost in costs.items()})
    ours, rule, best = total.pop("plan"), total.pop("days_of_cover"), min(total.values())
    detail = f"`days_of_cover`: {rule / best:.3f}"
    yield Figure(
        f"{name}: `plan` over the best spreadsheet, cost", ours / best, "at most", 0.95, detail
    )


def measure() -> Iterator[Figure]:
    for name, sales in histories():
        yield from forecasts(name, sales)
        yield from rules(name, sales)
        yield from replanning(name, sales)
