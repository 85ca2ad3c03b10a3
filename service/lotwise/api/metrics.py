"""Prometheus metrics."""

import time

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)

from lotwise.runs.context import Context
from lotwise.runs.outages import surviving_outage
from lotwise.schemas.run import ACTIVE

_BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 60)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "lotwise_requests", "Requests answered.", ["operation", "status"], registry=registry
        )
        self._seconds = Histogram(
            "lotwise_request_seconds",
            "Time to answer, with any wait for a run.",
            ["operation"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self._database_up = Gauge(
            "lotwise_database_up", "1 if the database answers.", registry=registry
        )
        self._runs = Gauge(
            "lotwise_runs", "Stored runs, on all nodes.", ["status"], registry=registry
        )
        self._workers = Gauge("lotwise_workers", "Workers of all live nodes.", registry=registry)
        self._oldest = Gauge(
            "lotwise_oldest_queued_seconds", "The longest wait in the queue.", registry=registry
        )

    def observe(self, operation: str | None, status: int, seconds: float) -> None:
        self._requests.labels(operation or "other", status).inc()
        self._seconds.labels(operation or "other").observe(seconds)

    def text(self, context: Context) -> bytes:
        database_up = False
        with surviving_outage("The metrics"):
            counts, oldest = context.store.census()
            for status in (*ACTIVE, "succeeded", "failed", "cancelled"):
                self._runs.labels(status).set(counts.get(status, 0))
            self._oldest.set(time.time() - oldest if oldest else 0)
            self._workers.set(sum(context.nodes.alive().values()))
            database_up = True
        self._database_up.set(database_up)
        return generate_latest(self._registry)
