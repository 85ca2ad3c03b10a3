"""How good the forecasts and the rules are, on sales that they have not seen."""

from collections import Counter
from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

import numpy as np
from statsforecast.models import AutoETS

import lotwise
from benchmarks.histories import REPLAYED, SETTINGS, histories, item_for, rows_in
from benchmarks.tools import Figure
from lotwise.arrays import Floats
from tests.support import store
from tests.support.shops import day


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


def spreadsheets(item: dict[str, Any], sales: Floats, opening: float) -> dict[str, float]:
    """Their costs on the plain simulator of the tests: both textbook lots, and each interval."""
    first, lead, life = len(sales) - REPLAYED, item["lead_time"], item["shelf_life"]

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
        return store.figures(item, sums, REPLAYED)["cost_rate"]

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


def measure() -> Iterator[Figure]:
    for name, sales in histories():
        yield from forecasts(name, sales)
        yield from rules(name, sales)
