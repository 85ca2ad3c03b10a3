"""What a weekly upload costs a saved plant, in time and in space."""

import sqlite3
import statistics
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np

from benchmarks.tools import Figure, against, fresh_service, seconds
from tests.support.server import Service
from tests.support.shops import day, invented_sales

ITEMS, FIRST_DAYS, WEEKS = 2000, 1095, 52


def sales_file(sales: np.ndarray, first: int, end: int) -> bytes:
    """By date, as a till exports it."""
    days = zip(map(day, range(first, end)), sales[first:end].tolist(), strict=True)
    rows = (f"{when},A{item},{each}\n" for when, sold in days for item, each in enumerate(sold))
    return ("date,item_id,quantity\n" + "".join(rows)).encode()


def upload(service: Service, plant: str, name: str, content: bytes) -> None:
    answer = service.http.post(f"/v1/plants/{plant}/files", files={"file": (name, content)})
    assert answer.json()["changed"], answer.text


def megabytes_used(service: Service) -> float:
    """Of the whole database, with its indexes."""
    with closing(sqlite3.connect(service.database_url.removeprefix("sqlite:///"))) as database:
        pages, size = (
            database.execute(f"PRAGMA page_{it}").fetchone()[0] for it in ("count", "size")
        )
    return float(pages * size / 1e6)


def measure() -> Iterator[Figure]:
    days = FIRST_DAYS + 7 * WEEKS
    sales = np.array([invented_sales(seed, days) for seed in range(ITEMS)], dtype=int).T
    items = ("id\n" + "".join(f"A{item}\n" for item in range(ITEMS))).encode()
    with fresh_service(workers=0) as service:
        service.http.put("/v1/plants/shop", json={})
        empty = megabytes_used(service)
        upload(service, "shop", "items.csv", items)
        history = sales_file(sales, 0, FIRST_DAYS)
        first = seconds(partial(upload, service, "shop", "sales.csv", history))
        at_first = megabytes_used(service) - empty
        weeks = (sales_file(sales, start, start + 7) for start in range(FIRST_DAYS, days, 7))
        times = [seconds(partial(upload, service, "shop", "sales.csv", each)) for each in weeks]
        at_last = megabytes_used(service) - empty
    week = statistics.median(times)
    yield Figure(
        "Adding a week to three years of sales for 2,000 items, over the first upload",
        week / first,
        "at most",
        0.2,
        f"{against(week, first)}; the slowest of {WEEKS} weeks {max(times) / first:.2f}",
    )
    yield Figure(
        "The space of that plant after a year of weekly versions, over the first one's",
        at_last / at_first,
        "at most",
        2,
        f"{at_last:.1f} MB against {at_first:.1f} MB",
    )
