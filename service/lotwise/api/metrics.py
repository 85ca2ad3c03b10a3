"""Prometheus metrics."""

import time
from collections import defaultdict
from functools import partial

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


class _Requests:
    """The counts and times of one key's requests, or of all keys'."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        self.counts = Counter(
            "lotwise_requests", "Requests answered.", ["operation", "status"], registry=registry
        )
        self.seconds = Histogram(
            "lotwise_request_seconds",
            "Time to answer, with any wait for a run.",
            ["operation"],
            buckets=_BUCKETS,
            registry=registry,
        )


class Metrics:
    """The service's metrics. A key sees its own requests and runs, and a monitor's key sees all."""

    def __init__(self) -> None:
        self._requests = defaultdict[str | None, _Requests](_Requests)

    def observe(
        self, owner: str | None, operation: str | None, status: int, seconds: float
    ) -> None:
        for each in {None, owner or None}:
            self._requests[each].counts.labels(operation or "other", status).inc()
            self._requests[each].seconds.labels(operation or "other").observe(seconds)

    def text(self, context: Context, owner: str) -> bytes:
        whose = None if not owner or owner in context.settings.monitors else owner
        gauge = partial(Gauge, registry=(registry := CollectorRegistry()))
        ProcessCollector(registry=registry)
        database_up = gauge("lotwise_database_up", "1 if the database answers.")
        with surviving_outage("The metrics"):
            (counts, oldest), alive = context.store.census(whose), context.nodes.alive()
            runs = gauge("lotwise_runs", "Stored runs, on all nodes.", ["status"])
            for status in (*ACTIVE, "succeeded", "failed", "cancelled"):
                runs.labels(status).set(counts.get(status, 0))
            waited = time.time() - oldest if oldest else 0
            gauge("lotwise_oldest_queued_seconds", "The longest wait in the queue.").set(waited)
            gauge("lotwise_workers", "Workers of all live nodes.").set(sum(alive.values()))
            database_up.set(1)
        return generate_latest(registry) + generate_latest(self._requests[whose].registry)
