"""A worker node: one DBOS executor in front of pools of processes, with a heartbeat."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from dbos import DBOS, DBOSPortableJSONSerializer

from lotwise import logs
from lotwise.runs import jobs, tasks
from lotwise.runs.context import Context
from lotwise.runs.jobs import Job
from lotwise.runs.maintenance import Maintenance
from lotwise.runs.outages import surviving_outage
from lotwise.runs.pool import Pool, PoolClosed
from lotwise.runs.webhooks import deliver
from lotwise.runs.work import StoredRun, run_job

_MOST_RECOVERIES = 5
_POLL_EVERY = 0.1
_WEBHOOKS_AT_ONCE = 32
# DBOS frees a job's place a moment after the job returns, and has no hook for that moment.
_WAKE_AFTER = (0.005, 0.02)
_log = logging.getLogger(__name__)


class Node:
    def __init__(self, context: Context, workers: int, heartbeat_file: Path | None) -> None:
        self._context, self._workers, self._heartbeat_file = context, workers, heartbeat_file
        self._maintenance = Maintenance(context)
        self._pool, self._chunk_pool = Pool(workers), Pool(workers, niceness=19)
        self._in_progress: set[str] = set()
        self._places = 0
        self._last_beat = time.monotonic()
        self._trusts_heartbeats_from = 0.0
        self._stopping = threading.Event()

    def start(self) -> None:
        context = self._context
        self._pool.warm_up(tasks.wake)
        DBOS(
            config={
                "name": jobs.APPLICATION,
                "system_database_url": context.database_url,
                "system_database_engine": context.store.engine,
                "use_listen_notify": False,
                "application_version": jobs.APPLICATION_VERSION,
                "executor_id": context.node_id,
                "serializer": DBOSPortableJSONSerializer(),
                "log_level": "WARNING",
            }
        )
        for job, pool, step in (
            (jobs.RUN, self._pool, StoredRun.compute),
            (jobs.SPLIT, self._chunk_pool, StoredRun.split),
            (jobs.CHUNK, self._chunk_pool, StoredRun.compute_chunk),
        ):
            self._register(job, partial(run_job, context, pool, step))
        self._register(jobs.WEBHOOK, partial(deliver, context))
        # A node must be on the list before it takes a job, or the job would be taken from it.
        self._beat()
        DBOS.launch()
        self._size_queues()
        DBOS.register_queue(
            jobs.WEBHOOK.queue, worker_concurrency=_WEBHOOKS_AT_ONCE, polling_interval_sec=0.5
        )
        context.jobs.wake_queue = DBOS.wake_queue
        for duty in (self._beat, self._maintain):
            threading.Thread(target=self._repeat, args=[duty], daemon=True).start()

    def stop(self) -> None:
        """Runs in progress are left for another node, which takes them up at once."""
        self._stopping.set()
        self._context.jobs.wake_queue = lambda _: None
        DBOS.destroy(destroy_registry=True)
        self._pool.close()
        self._chunk_pool.close()
        with surviving_outage("Signing off"):
            self._context.jobs.hand_back(self._context.node_id)
            self._context.nodes.retire(self._context.node_id)

    def _register(self, job: Job, work: Callable[..., None]) -> None:
        @DBOS.step(name=f"{job.name}.step")
        def step(run_id: str, *position: int) -> None:
            logs.run_id.set(run_id)
            while True:
                with surviving_outage("A job"):
                    return work(run_id, *position)
                if self._stopping.wait(0.5):
                    raise PoolClosed

        def workflow(run_id: str, *position: int) -> None:
            job_id = str(DBOS.workflow_id)
            self._in_progress.add(job_id)
            try:
                step(run_id, *position)
            finally:
                self._in_progress.discard(job_id)
            for delay in _WAKE_AFTER:
                threading.Timer(delay, self._context.jobs.wake, [job]).start()

        DBOS.workflow(name=job.name, max_recovery_attempts=_MOST_RECOVERIES)(workflow)

    def _repeat(self, duty: Callable[[], None]) -> None:
        while not self._stopping.is_set():
            try:
                with surviving_outage("The node"):
                    duty()
            except Exception:
                if not self._stopping.is_set():
                    _log.exception("A node's chore failed, and will be tried again")
            self._stopping.wait(min(self._context.settings.node_timeout / 4, 2))

    def _beat(self) -> None:
        timeout = self._context.settings.node_timeout
        self._context.nodes.beat(self._context.node_id, self._workers)
        now = time.monotonic()
        # After an outage every node looks dead, so the others get time to speak first.
        if now - self._last_beat > 0.75 * timeout and self._places:
            self._trusts_heartbeats_from = now + timeout
        self._last_beat = now
        if self._heartbeat_file:
            self._heartbeat_file.touch()

    def _maintain(self) -> None:
        now, timeout = time.monotonic(), self._context.settings.node_timeout
        if now >= self._trusts_heartbeats_from and now - self._last_beat < 0.75 * timeout:
            self._maintenance.recover(self._in_progress)
            self._size_queues()
        self._maintenance.tidy()

    def _size_queues(self) -> None:
        """DBOS has one limit for all nodes. With the largest, no worker is left idle."""
        places = max(self._workers, *self._context.nodes.alive().values(), 0)
        if places != self._places:
            for queue in (jobs.RUN.queue, jobs.CHUNK.queue):
                DBOS.register_queue(
                    queue,
                    worker_concurrency=places,
                    polling_interval_sec=_POLL_EVERY,
                    on_conflict="always_update",
                )
            self._places = places
