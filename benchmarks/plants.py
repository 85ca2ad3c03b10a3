"""The speed of forecasts, of the day simulator and of policies, on one core."""

import csv
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from statsforecast.models import AutoETS
from stockpyl.sim import simulation
from stockpyl.supply_chain_network import single_stage_system

import lotwise
from benchmarks.advice import SETTINGS, item_for
from benchmarks.tools import Figure, against, medians, peak_megabytes, seconds
from lotwise.plant.terms import Stocking
from lotwise.stock.simulator import MIN_MAX, Days, totals
from tests.support.shops import day, invented_sales

PEER_DAYS, PEER_ITEMS = 300, 25


def sales_file(path: Path, items: int, days: int) -> Path:
    """By date, as a till exports it."""
    sales = np.array([invented_sales(seed, days) for seed in range(items)], dtype=int).T
    with path.open("w") as file:
        file.write("date,item_id,quantity\n")
        for when, sold in zip(map(day, range(days)), sales.tolist(), strict=True):
            file.writelines(f"{when},A{item},{each}\n" for item, each in enumerate(sold))
    return path


def parse(path: Path) -> None:
    with path.open(newline="") as file:
        deque(csv.reader(file), maxlen=0)


def stockpyl_days() -> None:
    store = single_stage_system(
        holding_cost=1,
        stockout_cost=9,
        shipment_lead_time=1,
        demand_type="P",
        mean=10,
        policy_type="sS",
        reorder_point=25,
        order_up_to_level=50,
    )
    simulation(store, PEER_DAYS, rand_seed=1, progress_bar=False)


def forecasts(two_years: Path) -> Figure:
    histories = [invented_sales(seed) for seed in range(PEER_ITEMS)]
    ours, theirs = medians(
        partial(lotwise.forecast_file, two_years),
        lambda: [AutoETS(season_length=7).forecast(each, 28) for each in histories],
        rounds=3,
    )
    theirs *= 1000 / PEER_ITEMS
    name = "Forecasts for 1,000 items: speed over statsforecast's AutoETS"
    return Figure(name, theirs / ours, "at least", 100, against(ours, theirs))


def simulator() -> Figure:
    demand = np.random.default_rng(1).poisson(10, 5_000_000).astype(float)
    ones = np.ones(len(demand))
    days = Days(demand, ones.astype(np.intp), ones, np.zeros((1, 1)), 0.0)
    run = partial(totals, Stocking(1, life=5), days, MIN_MAX, np.array([25.0]), np.array([50.0]))
    ours, theirs = medians(run, stockpyl_days, rounds=9)
    ours, theirs = len(demand) / ours, PEER_DAYS / theirs
    name = "The simulator with a shelf life over stockpyl's `sim`, item-days a second"
    return Figure(name, ours / theirs, "at least", 10_000, f"{ours:,.0f} against {theirs:,.0f}")


def policies(two_years: Path) -> Figure:
    items = [item_for(f"A{seed}", invented_sales(seed), SETTINGS[seed % 3]) for seed in range(1000)]
    path = two_years.with_name("items.csv")
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, items[0])
        writer.writeheader()
        writer.writerows(items)
    before = medians(stockpyl_days, rounds=9)
    ours = seconds(partial(lotwise.policy_file, path, two_years, seed=1)) / len(items)
    theirs = float(np.mean(before + medians(stockpyl_days, rounds=9)))
    name = "`min_max` for each of 1,000 items over 300 days of stockpyl's `sim`, time"
    return Figure(name, ours / theirs, "at most", 1, against(ours, theirs))


def megabytes_for(path: Path) -> float:
    lotwise.forecast_file(path)
    return peak_megabytes()


def long_files(folder: Path) -> Iterator[Figure]:
    small, large = (sales_file(folder / f"{items}.csv", items, 1095) for items in (200, 2000))
    runs = (partial(lotwise.forecast_file, each) for each in (small, large))
    few, many, parsing = medians(*runs, partial(parse, large), rounds=3)
    name = "2,000 items with three years of sales, from file to forecast"
    yield Figure(
        f"{name}: over the `csv` module, time",
        many / parsing,
        "at most",
        10,
        against(many, parsing),
    )
    yield Figure("The same over 200 items, time", many / few, "at most", 12, against(many, few))
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        peak = fresh.submit(megabytes_for, large).result()
    yield Figure("The same, MB", peak, "at most", 1000, "the peak of a whole fresh process")


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        two_years = sales_file(Path(folder, "sales.csv"), 1000, 730)
        yield forecasts(two_years)
        yield simulator()
        yield from long_files(Path(folder))
        yield policies(two_years)
