"""Latency and memory of the running service."""

from collections.abc import Iterator

from benchmarks.tools import Figure, against, fresh_service, medians, megabytes
from tests.support.items import PAPER


def measure() -> Iterator[Figure]:
    with fresh_service(module="benchmarks.empty_job") as service:
        exact, empty = medians(
            lambda: service.http.post("/v1/plans", json={"item": PAPER}).raise_for_status(),
            lambda: service.http.post("/v1/empty", json={}).raise_for_status(),
            rounds=200,
            pause=0.03,
        )
        idle = megabytes(service)
    yield Figure(
        "An `exact` plan over an empty job, latency over HTTP",
        exact / empty,
        "at most",
        1.5,
        against(exact, empty),
    )
    yield Figure(
        "An idle service with two workers, MB", idle, "at most", 400, "after those 400 runs"
    )
