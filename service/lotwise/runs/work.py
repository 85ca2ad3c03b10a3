"""Does the work of a job, and sees to it that the run ends."""

import logging
from collections.abc import Callable
from functools import partial

import sqlalchemy as sa

from lotwise.errors import LotwiseError, RunFailedError, TimeLimitError
from lotwise.kinds import KINDS
from lotwise.runs import jobs, splitting, tasks
from lotwise.runs.context import Context
from lotwise.runs.outages import surviving_outage
from lotwise.runs.pool import Pool, Send, Value, WorkerDiedError
from lotwise.runs.tasks import RunRequest
from lotwise.runs.uploads import Uploads
from lotwise.store.database import is_outage
from lotwise.store.records import Part

_TRIES = 4
_log = logging.getLogger(__name__)


class _UnwantedError(Exception):
    """The run was cancelled, deleted, or ended by another node."""


class StoredRun:
    """A run as one of its jobs sees it. A job may be done again, so each step is safe to repeat."""

    def __init__(self, context: Context, pool: Pool, run_id: str) -> None:
        self._context, self._store, self._pool, self._id = context, context.store, pool, run_id
        record, read_all = self._store.get(run_id), partial(self._store.read_all, run_id)
        kind = KINDS[record.kind]
        parts = self._store.part_names(run_id) if kind.file or kind.paged else ()
        self._uploads, self.reference = Uploads.stored(parts, read_all), record.reference
        self.request = RunRequest(
            kind.name, self.read("request"), bool(self._uploads.pieces), run_id
        )

    def compute(self) -> None:
        with self._uploads.on_disk() as inputs:
            result = self.perform(partial(tasks.compute, self.request, inputs), self.advance)
        self.succeed(result)

    def split(self) -> None:
        # The chunks' jobs are queued with the manifest, and they end the run.
        if not (self.count("manifest") and self.count("chunk")):
            with self._uploads.on_disk() as inputs:
                splitting.split(self, inputs)
            self._context.jobs.wake(jobs.CHUNK)

    def compute_chunk(self, position: int) -> None:
        self._store.advance(self._id, splitting.compute_chunk(self, position))

    def read(self, name: str, position: int = 0) -> bytes:
        return self._store.read(self._id, name, position)

    def count(self, name: str) -> int:
        return self._store.count(self._id, name)

    def add(self, *parts: Part, chunks: int = 0) -> None:
        def enqueue_chunks(connection: sa.Connection) -> None:
            for position in range(chunks):
                self._context.jobs.add(connection, jobs.CHUNK, self._id, position)

        self._store.add(self._id, parts, enqueue_chunks)

    def succeed(self, result: bytes) -> None:
        if self._store.succeed(self._id, result):
            _ended(self._context, self._id, "The run succeeded")

    def perform(self, task: Callable[[Send], Value], receive: Send = lambda _: None) -> Value:
        for _ in range(_TRIES):
            try:
                return self._pool.run(task, receive, self._watch)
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
        """The computation goes on through an outage. DBOS's own timeout would count downtime."""
        with surviving_outage(None):
            record = self._store.find(self._id)
            if not (record and record.active):
                raise _UnwantedError
        if seconds > (limit := self._context.settings.run_time_limit):
            raise TimeLimitError(
                f"The run was stopped at the service's limit of {limit:g} seconds "
                "(LOTWISE_RUN_TIME_LIMIT). Ask for less, or set a lower solver.time_limit."
            )


def run_job(
    context: Context, pool: Pool, step: Callable[..., None], run_id: str, *position: int
) -> None:
    """Take the step if its run is still wanted, and record a failure as the run's end."""
    try:
        if context.store.start(run_id):
            step(StoredRun(context, pool, run_id), *position)
    except _UnwantedError:
        pass
    except LotwiseError as error:
        fail(context, run_id, error)
    except Exception as error:
        if is_outage(error):
            raise
        _log.exception("The run crashed")
        fail(context, run_id, RunFailedError("The computation failed. The log has the cause."))


def fail(context: Context, run_id: str, error: LotwiseError) -> None:
    if context.store.end_without_result(run_id, error):
        _ended(context, run_id, f"The run failed ({error.code})")


def _ended(context: Context, run_id: str, how: str) -> None:
    context.notifier.notify(run_id)
    _log.info(how, extra={"fields": {"run_id": run_id}})
