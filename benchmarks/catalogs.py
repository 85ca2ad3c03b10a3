"""Whole catalogues over HTTP, file in to file out."""

import csv
import io
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.tools import Figure, against, fresh_service, medians, seconds, watching_memory
from tests.support.items import PAPER, between
from tests.support.server import Service


def export(rows: int) -> bytes:
    """A plant's export: twelve columns, with shelf lives, some largest lots and today's lots."""
    rng = np.random.default_rng(1)
    lines = []
    for _ in range(min(rows, 100_000)):
        demand, cost = between(rng, 5, 5000), between(rng, 0.2, 50)
        largest = f"{demand * rng.uniform(3, 30):.0f}" if rng.random() < 0.3 else ""
        lines.append(
            f"{demand:.2f},{demand * between(rng, 1.5, 40):.0f},{between(rng, 1e-3, 0.05):.4f},"
            f"{cost:.2f},{cost * rng.uniform(1.2, 2.5):.2f},{cost * between(rng, 3e-4, 4e-3):.5f},"
            f"{between(rng, 30, 2000):.2f},{between(rng, 5, 200):.0f},{largest},"
            f"{between(rng, 300, 3000):.0f},{demand * rng.uniform(2, 20):.0f}"
        )
    head = (
        "id,demand_rate,production_rate,deterioration_rate,unit_cost,price,holding_cost,"
        "setup_cost,shelf_life,max_lot,mean_horizon,current_lot\n"
    )
    return (head + "".join(f"{row:08},{lines[row % len(lines)]}\n" for row in range(rows))).encode()


def csv_module_alone(content: bytes) -> None:
    numbers = np.random.default_rng(1).uniform(0, 1000, 25).tolist()
    writer = csv.writer(io.StringIO())
    for _ in csv.reader(io.StringIO(content.decode())):
        writer.writerow(numbers)


def round_trip(service: Service, content: bytes) -> None:
    answer = service.http.post("/v1/catalogs/files?wait=50&limit=0", files={"file": content})
    run_id = answer.json()["run_id"]
    while answer.status_code == 202:
        answer = service.http.get(f"/v1/catalogs/{run_id}?wait=50&limit=0")
    assert answer.json()["summary"]["failed"] == 0
    with service.http.stream("GET", f"/v1/catalogs/{run_id}/plans.csv") as download:
        assert sum(piece.count(b"\n") for piece in download.iter_bytes()) == content.count(b"\n")


def measure() -> Iterator[Figure]:
    small, large = export(100_000), export(1_000_000)
    with fresh_service() as service:
        with watching_memory(service) as small_memory:
            ours, floor = medians(
                partial(round_trip, service, small), partial(csv_module_alone, small), rounds=3
            )
        yield Figure(
            "100,000 rows over the `csv` module alone, time",
            ours / floor,
            "at most",
            4,
            against(ours, floor),
        )
        yield Figure("100,000 rows, MB for the whole service", max(small_memory), "at most", 1000)

        with watching_memory(service) as large_memory:
            longer = seconds(partial(round_trip, service, large))
        yield Figure(
            "Ten times the rows, time", longer / ours, "at most", 12, against(longer, ours)
        )
        detail = f"{max(large_memory):.0f} MB against {max(small_memory):.0f} MB"
        yield Figure(
            "Ten times the rows, memory",
            max(large_memory) / max(small_memory),
            "at most",
            3,
            detail,
        )

        def single_plan() -> None:
            service.http.post("/v1/plans", json={"item": PAPER}).raise_for_status()

        [idle], busy = medians(single_plan, rounds=50, pause=0.1), []
        with ThreadPoolExecutor() as threads:
            catalog = threads.submit(round_trip, service, large)
            while not catalog.done():
                busy.append(seconds(single_plan))
                time.sleep(0.1)
            catalog.result()
        typical = statistics.median(busy)
        slow = np.quantile(busy, 0.95) / idle
        detail = f"{against(typical, idle)}; the 95th percentile is {slow:.2g} times idle"
        yield Figure(
            "A single plan during 1,000,000 rows over idle, latency",
            typical / idle,
            "at most",
            5,
            detail,
        )
