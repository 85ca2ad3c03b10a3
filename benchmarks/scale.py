"""More workers, more clients, more stored runs and a long life."""

import time
import uuid
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import httpx

from benchmarks.tools import Figure, against, fresh_service, medians, megabytes, seconds
from lotwise.store.database import open_database
from lotwise.store.tables import runs
from tests.support.items import PAPER
from tests.support.postgres import Postgres
from tests.support.server import Service

CPU_BOUND = {"item": PAPER, "solver": {"method": "sa", "seed": 1, "sa": {"cooling": 0.9998}}}


def flood(service: Service, body: dict, clients: int, each: int) -> Counter[int]:
    def client(_: int) -> list[int]:
        with httpx.Client(base_url=service.url, timeout=300, verify=False) as http:
            return [http.post("/v1/plans?wait=50", json=body).status_code for _ in range(each)]

    with ThreadPoolExecutor(clients) as threads:
        return Counter(
            status for statuses in threads.map(client, range(clients)) for status in statuses
        )


def two_workers() -> Figure:
    with fresh_service(1) as single, fresh_service(2) as double:
        one, two = medians(
            *(partial(flood, each, CPU_BOUND, 8, 1) for each in (single, double)), rounds=3
        )
    return Figure(
        "Two workers over one, speed on CPU-bound runs",
        one / two,
        "at least",
        1.7,
        against(two, one),
    )


def many_clients(name: str, **settings: str) -> Figure:
    statuses: Counter[int] = Counter()
    with fresh_service(**settings) as service:
        taken = seconds(lambda: statuses.update(flood(service, {"item": PAPER}, 100, 5)))
    failures = sum(count for status, count in statuses.items() if status >= 500)
    detail = f"{statuses[200]} of 500 gave 200, at {500 / taken:.0f} a second"
    return Figure(f"100 clients at once on {name}, 5xx answers", failures, "at most", 0, detail)


def stocked(service: Service, count: int) -> str:
    """Stores that many finished runs, and gives the id of one in the middle."""
    now, ids = time.time(), [str(uuid.uuid4()) for _ in range(count)]
    row = {"kind": "plan", "owner": "", "status": "succeeded", "progress": 1, "base_url": ""}
    row |= {"webhook_attempts": "", "created_at": now, "started_at": now, "finished_at": now}
    engine = open_database(service.database_url)
    with engine.begin() as connection:
        connection.execute(runs.insert(), [row | {"id": each} for each in ids])
    engine.dispose()
    return ids[count // 2]


def status_reads(name: str, settings: list[dict[str, str]]) -> Figure:
    with ExitStack() as stack:
        reads = []
        for count, own in zip((100_000, 100), settings, strict=True):
            service = stack.enter_context(fresh_service(1, **own))
            reads.append(partial(service.http.get, f"/v1/runs/{stocked(service, count)}"))
            reads[-1]().raise_for_status()
        many, few = medians(*reads, rounds=500)
    return Figure(
        f"A status read among 100,000 runs over among 100, on {name}",
        many / few,
        "at most",
        2,
        against(many, few),
    )


def long_life() -> Figure:
    def after(service: Service, thousands: int) -> float:
        for _ in range(thousands):
            assert flood(service, {"item": PAPER}, 9, 100) == {200: 900}
            queued = [service.submit({"item": PAPER}) for _ in range(100)]
            service.until(queued[-1], "succeeded")
        return megabytes(service)

    with fresh_service() as service:
        early, late = after(service, 3), after(service, 27)
    detail = f"{late:.0f} MB against {early:.0f} MB"
    return Figure(
        "Memory after 30,000 runs over after 3,000", late / early, "at most", 1.05, detail
    )


def measure() -> Iterator[Figure]:
    yield two_workers()
    yield many_clients("SQLite")
    yield status_reads("SQLite", [{}, {}])
    with Postgres() as postgres:
        yield many_clients("PostgreSQL", database_url=postgres.new_database())
        yield status_reads(
            "PostgreSQL", [{"database_url": postgres.new_database()} for _ in range(2)]
        )
    yield long_life()
