"""A worker node: one DBOS executor in front of pools of processes, with a heartbeat."""

import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from dbos import DBOS, DBOSPortableJSONSerializer

from lotwise import logs
from lotwise.runs import jobs
from lotwise.runs.context import Context
from lotwise.runs.jobs import Job
from lotwise.runs.lanes import BACKGROUND, Lane
from lotwise.runs.maintenance import Maintenance
from lotwise.runs.outages import repeat, surviving_outage
from lotwise.runs.pool import Pool, PoolClosed
from lotwise.runs.webhooks import deliver
from lotwise.runs.work import StoredRun, run_job

_MOST_RECOVERIES = 5
_POLL_EVERY = 0.1
_WEBHOOKS_AT_ONCE, _WEBHOOKS_EACH = 256, 16
_KEYS_AT_ONCE = 3
"""So many can each have all the workers, and then share the processors."""
# DBOS frees a job's place a moment after the job returns, and has no hook for that moment.
_WAKE_AFTER = (0.005, 0.02)


class Node:
    def __init__(self, context: Context, heartbeat_file: Path | None) -> None:
        self._context, self._heartbeat_file = context, heartbeat_file
        self._maintenance = Maintenance(context)
        self._runs, self._chunks = _lane_of(context.workers), _lane_of(context.workers)
        self._in_progress: set[str] = set()
        self._places = 0
        self._last_beat = time.monotonic()
        self._trusts_heartbeats_from = 0.0
        self._stopping = threading.Event()

    def start(self) -> None:
        context = self._context
        if context.settings.compile_at_start:
            context.compiler.start()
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
        for job, lane, step in (
            (jobs.QUICK, context.lanes.quick, StoredRun.compute_quickly),
            (jobs.RUN, self._runs, StoredRun.compute),
            (jobs.SPLIT, self._chunks, StoredRun.split),
            (jobs.CHUNK, self._chunks, StoredRun.compute_chunk),
        ):
            self._register(job, partial(run_job, context, lane, job, step))
        self._register(jobs.WEBHOOK, partial(deliver, context))
        # A node must be on the list before it takes a job, or the job would be taken from it.
        self._beat()
        DBOS.listen_queues([job.queue for job in (jobs.QUICK, jobs.RUN, jobs.CHUNK, jobs.WEBHOOK)])
        DBOS.launch()
        self._size_queues()
        _register_queue(jobs.WEBHOOK, _WEBHOOKS_AT_ONCE, _WEBHOOKS_EACH, 0.25)
        context.jobs.wake_queue = DBOS.wake_queue
        for chore in (self._beat, self._maintain):
            repeat(chore, min(context.settings.node_timeout / 4, 2), self._stopping)

    def stop(self) -> None:
        """Stop the node, and hand its runs in progress back for another node to take up."""
        self._stopping.set()
        self._context.jobs.wake_queue = lambda _: None
        self._context.compiler.stop()
        DBOS.destroy(destroy_registry=True)
        for lane in (self._context.lanes.quick, self._runs, self._chunks):
            lane.pool.close()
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

    def _beat(self) -> None:
        timeout = self._context.settings.node_timeout
        self._context.nodes.beat(self._context.node_id, self._context.workers)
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
        """Fit the queues to the node with the most workers, since DBOS has one limit for all."""
        places = max(self._context.workers, *self._context.nodes.alive().values(), 0)
        if places != self._places:
            # A quick job is taken ahead, so that no worker idles during another's bookkeeping.
            for job, each in ((jobs.QUICK, 2 * places), (jobs.RUN, places), (jobs.CHUNK, places)):
                _register_queue(job, _KEYS_AT_ONCE * each, each, _POLL_EVERY)
            self._places = places


def _lane_of(workers: int) -> Lane:
    places = _KEYS_AT_ONCE * workers
    return Lane(Pool(places, niceness=BACKGROUND, most_idle=workers), places, workers)


def _register_queue(job: Job, places: int, each: int, poll_every: float) -> None:
    DBOS.register_queue(
        job.queue,
        worker_concurrency=places,
        partition_worker_concurrency=each,
        polling_interval_sec=poll_every,
        on_conflict="always_update",
    )
