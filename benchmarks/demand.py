"""Forecasts with holidays, promotions and sold-out days, beside the earlier release and Chronos-2.

LOTWISE_DRIVEN may name files of daily sales, separated as in PATH. Each is written as
FILE,COUNTRY,DAYS, with the days to hold out. A file may be gzipped, and may mark promotions.
"""

import gzip
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from chronos import Chronos2Pipeline
from holidays import country_holidays

import lotwise
from benchmarks.histories import by_item_and_day, sales_in
from benchmarks.tools import Figure, against, medians, seconds
from benchmarks.waiting import earlier_service
from lotwise.arrays import Bools, Floats
from tests.support.server import Service
from tests.support.shops import MONDAY, invented_sales

TARGETS = {"bakery-promotions": 0.87, "grocer-promotions": 0.95}
"""Of the earlier release's error. Any other history may have 1.02."""
SHORT_DAYS, SHORT_HELD_OUT = 88, 28
ONE_DAY_GOODS = {"unit_cost": 4, "price": 10, "shelf_life": 1, "setup_cost": 0, "holding_cost": 0}


@dataclass(frozen=True)
class Sales:
    """Arrays have a row for each item, and a column for each day from `first`."""

    name: str
    first: int
    sold: Floats
    promoted: Bools
    country: str
    held_out: int
    target: float = 1.02

    @property
    def origins(self) -> range:
        return range(self.sold.shape[1] - self.held_out, self.sold.shape[1], 7)

    def day(self, number: int) -> str:
        return date.fromordinal(self.first + int(number)).isoformat()

    def rows(self, end: int) -> list[dict[str, Any]]:
        days = [self.day(each) for each in range(end)]
        return [
            {"item_id": str(item), "date": day, "quantity": quantity}
            for item, sold in enumerate(self.sold[:, :end].tolist())
            for day, quantity in zip(days, sold, strict=True)
        ]

    def drivers(self) -> dict[str, Any]:
        events = []
        for item, marks in enumerate(self.promoted):
            edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)
            events += [
                {"item_id": str(item), "date": self.day(first), "end_date": self.day(end - 1)}
                for first, end in edges
            ]
        return {"country": self.country, "events": events}

    def error(self, forecasts: Floats) -> float:
        """Each item's RMSE over that of "same day last week", averaged."""
        came = self.sold[:, -self.held_out :]
        naive = ((self.sold[:, -self.held_out - 7 : -7] - came) ** 2).sum(axis=1)
        return float(
            np.sqrt(((forecasts - came) ** 2).sum(axis=1)[naive > 0] / naive[naive > 0]).mean()
        )

    def last_days(self) -> "Sales":
        own = {name: getattr(self, name)[:, -SHORT_DAYS:] for name in ("sold", "promoted")}
        first, name = self.first + self.sold.shape[1] - SHORT_DAYS, f"{self.name}, two months"
        return replace(self, name=name, first=first, held_out=SHORT_HELD_OUT, target=1.02, **own)


def invented(items: int, days: int = 730) -> Sales:
    """Shops that close on German holidays, with a week's promotion every two months or so."""
    rng, first = np.random.default_rng(0), MONDAY.toordinal()
    sold = np.array([invented_sales(seed, days) for seed in range(items)])
    weeks = rng.random((items, days // 7 + 1)) < 0.12
    lifts = rng.uniform(1.3, 3, (items, 1)) * rng.lognormal(0, 0.2, weeks.shape)
    promoted, lifts = (each.repeat(7, axis=1)[:, :days] for each in (weeks, lifts))
    sold = np.round(sold * np.where(promoted, lifts, 1) * ~holidays_of("DE", first, days))
    return Sales("Invented shops", first, sold, promoted, "DE", 91)


def holidays_of(country: str, first: int, count: int) -> Bools:
    code, _, region = country.partition("-")
    calendar = country_holidays(code, subdiv=region or None)
    return np.array([date.fromordinal(first + day) in calendar for day in range(count)])


def given() -> Iterator[Sales]:
    for entry in filter(None, os.environ.get("LOTWISE_DRIVEN", "").split(os.pathsep)):
        file, country, held_out = entry.rsplit(",", 2)
        name, content = Path(file).name.partition(".")[0], Path(file).read_bytes()
        with TemporaryDirectory() as folder:
            path = Path(folder, "sales.csv")
            path.write_bytes(gzip.decompress(content) if file.endswith(".gz") else content)
            rows = sales_in(path)
        first, sold = int(rows.series.days.min()), by_item_and_day(rows, rows.series.quantities)
        promoted = by_item_and_day(rows, rows.having("promotion", {True}))
        own = country, int(held_out), TARGETS.get(name, 1.02)
        yield Sales(f"`{name}`", first, sold, promoted > 0, *own)


def forecast(sales: Sales, rows: list[dict[str, Any]], days: int = 7) -> Floats:
    """Return the means, the lows and the highs, each by item and day."""
    items = lotwise.forecast(sales=rows, days=days, **sales.drivers()).items
    return np.array([[(it.mean, it.low, it.high) for it in each.days] for each in items]).transpose(
        2, 0, 1
    )


def by_the_earlier_release(service: Service, rows: list[dict[str, Any]]) -> Floats:
    answer = service.http.post("/v1/forecasts?wait=50", json={"sales": rows, "days": 7})
    return np.array([[it["mean"] for it in each["days"]] for each in answer.json()["items"]])


def by_chronos(model: Any, sales: Sales, origin: int) -> Floats:
    """It gets the same holidays and promotions, past and future."""
    holidays = holidays_of(sales.country, sales.first, origin + 7).astype(float)
    tasks = []
    for sold, promoted in zip(sales.sold, sales.promoted.astype(float), strict=True):
        drivers = {"holiday": holidays, "promotion": promoted[: origin + 7]}
        past, future = (
            {it: own[days] for it, own in drivers.items()}
            for days in (slice(origin), slice(origin, None))
        )
        tasks.append(
            {"target": sold[:origin], "past_covariates": past, "future_covariates": future}
        )
    _, means = model.predict_quantiles(tasks, prediction_length=7, quantile_levels=[0.5])
    return np.maximum([each[0].numpy() for each in means], 0)


def accuracy(sales: Sales, earlier: Service, model: Any) -> Iterator[Figure]:
    weeks: dict[str, list[Floats]] = {"ours": [], "earlier": [], "peer": []}
    times = dict.fromkeys(weeks, 0.0)

    def timed(name: str, action: Callable[[], Floats]) -> None:
        times[name] += seconds(lambda: weeks[name].append(action()))

    for origin in sales.origins:
        rows = sales.rows(origin)
        timed("ours", partial(forecast, sales, rows))
        timed("earlier", partial(by_the_earlier_release, earlier, rows))
        timed("peer", partial(by_chronos, model, sales, origin))
    (means, lows, highs), *others = (np.concatenate(each, axis=-1) for each in weeks.values())
    ours, (before, peer) = sales.error(means), map(sales.error, others)
    came, name = sales.sold[:, -sales.held_out :], sales.name
    for what, theirs, most in (
        ("release 56f9b9c's", before, sales.target),
        ("Chronos-2's", peer, 1),
    ):
        detail = f"{ours:.3f} against {theirs:.3f} of last week's"
        yield Figure(f"{name}: forecast error over {what}", ours / theirs, "at most", most, detail)
    held = 100 * ((lows <= came) & (came <= highs)).mean()
    yield Figure(f"{name}: days within the band, %", held, "within", (75, 88))
    speed, detail = times["peer"] / times["ours"], against(times["ours"], times["peer"])
    yield Figure(f"{name}: speed over Chronos-2", speed, "at least", 5, detail)


def sold_out(sales: Sales) -> Iterator[Figure]:
    """Cap a third of each item's days: on each weekday apart, and at one figure for all days."""
    count, ends = sales.sold.shape[1], sales.origins[::4]
    selling = np.where(sales.sold > 0, sales.sold, np.nan)
    # On a weekday without sales, the item's least stands in.
    least = np.nanmin(selling, axis=1)
    weekdays = [np.nanquantile(np.c_[selling[:, it::7], least], 2 / 3, axis=1) for it in range(7)]
    by_weekday = np.array(weekdays).T[:, np.arange(count) % 7]
    whole = sum(forecast(sales, sales.rows(end), 28)[0].sum() for end in ends)
    for how, caps in (
        ("by weekday", by_weekday),
        ("at one figure", np.nanquantile(selling, 2 / 3, axis=1)[:, None]),
    ):
        capped, marks = replace(sales, sold=np.minimum(sales.sold, caps)), sales.sold > caps
        totals = np.zeros(2)
        for end in ends:
            rows = capped.rows(end)
            marked = [
                row | {"sold_out": it}
                for row, it in zip(rows, marks[:, :end].ravel().tolist(), strict=True)
            ]
            totals += [forecast(sales, each, 28)[0].sum() for each in (marked, rows)]
        name = f"{sales.name}, capped {how}: the forecast's total over that from all sales"
        detail = f"{marks.mean():.0%} of days are sold out; unmarked, {totals[1] / whole:.3f}"
        yield Figure(name, totals[0] / whole, "within", (0.97, 1.03), detail)


def saving(sales: Sales) -> Figure:
    body = {"sales": sales.rows(sales.sold.shape[1]), "from_date": sales.day(sales.origins[0])}
    body |= {"defaults": ONE_DAY_GOODS, "rules": ["days_of_cover"], "seed": 1}
    told, untold = (lotwise.backtest(**body, **it).summary[0] for it in (sales.drivers(), {}))
    detail = "; ".join(
        f"{words} {getattr(told, it):.1%} against {getattr(untold, it):.1%}"
        for it, words in (("fill_rate", "filled"), ("waste_share", "wasted"))
    )
    name = f"{sales.name}: one-day goods with holidays and promotions over without, cost"
    return Figure(name, told.cost_rate / untold.cost_rate, "at most", 1.02, detail)


def growth() -> Figure:
    plants = [invented(items) for items in (100, 1000)]
    few, many = medians(*(partial(forecast, it, it.rows(730)) for it in plants), rounds=3)
    name = "1,000 items with holidays and promotions over 100, time"
    return Figure(name, many / few, "at most", 12, against(many, few))


def measure() -> Iterator[Figure]:
    model = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    forecast(small := invented(2), small.rows(730))
    yield growth()
    with earlier_service() as earlier:
        for sales in (invented(12), *given()):
            yield from accuracy(sales, earlier, model)
            yield from accuracy(sales.last_days(), earlier, model)
            yield from sold_out(sales)
            yield saving(sales)
