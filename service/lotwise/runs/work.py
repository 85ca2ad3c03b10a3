"""Does the work of a job, and sees to it that the run ends."""

import logging
import time
from collections.abc import Callable
from functools import partial

import sqlalchemy as sa

from lotwise.errors import LotwiseError, RunFailedError, TimeLimitError
from lotwise.kinds import KINDS
from lotwise.operations import OPERATIONS
from lotwise.runs import jobs, splitting, tasks
from lotwise.runs.context import Context
from lotwise.runs.jobs import Job
from lotwise.runs.lanes import Lane
from lotwise.runs.outages import surviving_outage
from lotwise.runs.pool import OverrunError, Send, Value, WorkerDiedError
from lotwise.runs.tasks import RunRequest
from lotwise.runs.uploads import Uploads
from lotwise.store.database import is_outage
from lotwise.store.records import Part

_TRIES, _PAUSES_FOR_ROOM = 4, 16
_log = logging.getLogger(__name__)


class _UnwantedError(Exception):
    """The run was cancelled, deleted, or ended by another node."""


class StoredRun:
    """A run as one of its jobs sees it. A job may be done again, so each step is safe to repeat."""

    def __init__(self, context: Context, lane: Lane, run_id: str) -> None:
        self._context, self._store, self._lane, self._id = context, context.store, lane, run_id
        record, read_all = self._store.get(run_id), partial(self._store.read_all, run_id)
        kind, self._record = KINDS[record.kind], record
        parts = self._store.part_names(run_id) if kind.file or kind.paged else ()
        self._uploads, self.reference = Uploads.stored(parts, read_all), record.reference
        self.request = RunRequest(
            kind.name, self.read("request"), bool(self._uploads.pieces), run_id
        )

    def compute(self) -> None:
        # To compile the search a second time would only slow down the first.
        while OPERATIONS[self.request.kind].anytime and not self._context.compiler.wait(0.1):
            self._watch(0)
        with self._uploads.on_disk() as inputs:
            result = self.perform(partial(tasks.compute, self.request, inputs), self.advance)
        self.succeed(result)

    def compute_quickly(self) -> None:
        """Compute a quick run. If it proves not to be quick, move it to the queue of long ones."""
        try:
            with self._uploads.on_disk() as inputs:
                task = partial(splitting.compute_whole, self.request, self.reference, inputs)
                parts = self.perform(task)
        except OverrunError:
            queue, job = self._context.jobs, long_job_of(self.request.kind)
            self._store.put_back(self._id, lambda it: queue.add(it, job, self._record))
            queue.wake(job)
            return
        if planned := [each for each in parts if each.name != "result"]:
            self.add(*planned)
        self.succeed(next(each.data for each in parts if each.name == "result"))

    def split(self) -> None:
        # The chunks' jobs are queued with the manifest, and they end the run.
        if not (self.count(self.request.split.manifest_part) and self.count("chunk")):
            # One process splits the run, and meanwhile a second gets ready for its chunks.
            self._lane.pool.start_ahead(min(self._context.workers, 2), tasks.load)
            self._store.remove_parts(self._id, ("planned", "summary"))
            with self._uploads.on_disk() as inputs:
                splitting.split(self, inputs)
            self._context.jobs.wake(jobs.CHUNK)

    def compute_chunk(self, position: int) -> None:
        """Compute one chunk. If an earlier release made it in another format, split anew."""
        if self.count(part := self.request.split.manifest_part):
            self._store.advance(self._id, splitting.compute_chunk(self, position))
        else:
            add = partial(self._context.jobs.add, job=jobs.SPLIT, run=self._record, token=part)
            self._store.add(self._id, [], add)

    def read(self, name: str, position: int = 0) -> bytes:
        return self._store.read(self._id, name, position)

    def count(self, name: str) -> int:
        return self._store.count(self._id, name)

    def add(self, *parts: Part, chunks: int = 0) -> None:
        def enqueue_chunks(connection: sa.Connection) -> None:
            for position in range(chunks):
                self._context.jobs.add(connection, jobs.CHUNK, self._record, position)

        self._store.add(self._id, parts, enqueue_chunks)

    def succeed(self, result: bytes) -> None:
        if self._store.succeed(self._id, result):
            self._context.notifier.notify(self._id)
            log_ending(self._id, None)

    def perform(self, task: Callable[[Send], Value], receive: Send = lambda _: None) -> Value:
        for _ in range(_TRIES):
            try:
                with self._lane.shares.turn(self._record.owner):
                    return self._lane.pool.run(task, receive, self._watch)
            except WorkerDiedError as error:
                cause = str(error)
                _log.warning("The worker of run %s died: %s", self._id, cause)
        raise RunFailedError(
            f"The run's worker died {_TRIES} times ({cause}). It may have run out of memory."
        )

    def advance(self, progress: float | bytes) -> None:
        with surviving_outage(None):
            if isinstance(progress, bytes):
                self._store.add(self._id, [Part("best", progress)])
            else:
                self._store.advance(self._id, progress)

    def _watch(self, seconds: float) -> None:
        """Raise if the run is no longer wanted or is out of time. An outage does not stop it."""
        with surviving_outage(None):
            record = self._store.find(self._id)
            if not (record and record.active):
                raise _UnwantedError
        if seconds > (limit := self._context.settings.run_time_limit):
            raise TimeLimitError(
                f"The run was stopped at the service's limit of {limit:g} seconds "
                "(LOTWISE_RUN_TIME_LIMIT). Ask for less, or set a lower solver.time_limit."
            )


def long_job_of(kind: str) -> Job:
    return jobs.SPLIT if OPERATIONS[kind].split else jobs.RUN


def run_job(
    context: Context, lane: Lane, job: Job, step: Callable[..., None], run_id: str, *position: int
) -> None:
    """Take the step if its run is still wanted, and record a failure as the run's end."""
    try:
        if context.store.start(run_id):
            step(StoredRun(context, lane, run_id), *position)
    except _UnwantedError:
        pass
    except LotwiseError as error:
        fail(context, run_id, error)
    except Exception as error:
        if is_outage(error) and isinstance(error, OSError):
            return _wait_for_room(context, job, run_id, *position)
        if is_outage(error):
            raise
        _log.exception("The run crashed")
        fail(context, run_id, RunFailedError("The computation failed. The log has the cause."))
    context.disk_full_since.pop(run_id, None)
    return None


def _wait_for_room(context: Context, job: Job, run_id: str, *position: int) -> None:
    """Queue a job again because the temporary disk is full, or fail it after too long."""
    pause, now = context.settings.node_timeout / 4, time.monotonic()
    if now - context.disk_full_since.setdefault(run_id, now) > _PAUSES_FOR_ROOM * pause:
        words = "The service's temporary disk is full. Send the run again once it has room."
        fail(context, run_id, RunFailedError(words))
        del context.disk_full_since[run_id]
    elif run := context.store.find(run_id):
        _log.warning("The temporary disk is full, so the run must wait")
        add = partial(context.jobs.add, delay=pause)
        context.store.put_back(run_id, lambda connection: add(connection, job, run, *position))


def fail(context: Context, run_id: str, error: LotwiseError) -> None:
    if context.store.end_without_result(run_id, error):
        context.notifier.notify(run_id)
        log_ending(run_id, error)


def log_ending(run_id: str, failure: LotwiseError | None) -> None:
    how = f"The run failed ({failure.code})" if failure else "The run succeeded"
    _log.info(how, extra={"fields": {"run_id": run_id}})
