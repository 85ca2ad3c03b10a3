"""Does the work of a job, and sees to it that the run ends."""

import logging
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from lotwise.errors import LotwiseError, RunFailedError, TimeLimitError
from lotwise.runs import tasks
from lotwise.runs.context import Context
from lotwise.runs.outages import surviving_outage
from lotwise.runs.pool import Pool, Send, WorkerDiedError
from lotwise.store.database import is_outage

Value = TypeVar("Value")

_TRIES = 4
_log = logging.getLogger(__name__)


class _UnwantedError(Exception):
    """The run was cancelled, deleted, or ended by another node."""


class Work:
    """A job may be done again after a crash, so each of these is safe to repeat."""

    def __init__(self, context: Context) -> None:
        self.store, self._notifier = context.store, context.notifier
        self._time_limit = context.settings.run_time_limit

    def compute(self, pool: Pool, run_id: str) -> None:
        kind, request = self.store.get(run_id).kind, self.store.read(run_id, "request")
        task = partial(tasks.compute, kind, request, run_id)
        if kind == "line" and (file := b"".join(self.store.read_all(run_id, "file"))):
            task = partial(tasks.compute_line_file, file, request, run_id)
        self.succeed(run_id, self.in_pool(pool, run_id, task, partial(self._advance, run_id)))

    def run_job(self, job: Callable[..., None], run_id: str, *position: int) -> None:
        """Do the job if its run is still wanted, and record a failure as the run's end."""
        try:
            if self.store.start(run_id):
                job(run_id, *position)
        except _UnwantedError:
            pass
        except LotwiseError as error:
            self.fail(run_id, error)
        except Exception as error:
            if is_outage(error):
                raise
            _log.exception("The run crashed")
            self.fail(run_id, RunFailedError("The computation failed. The log has the cause."))

    def succeed(self, run_id: str, result: bytes) -> None:
        if self.store.succeed(run_id, result):
            self._ended(run_id, "The run succeeded")

    def fail(self, run_id: str, error: LotwiseError) -> None:
        if self.store.end_without_result(run_id, error):
            self._ended(run_id, f"The run failed ({error.code})")

    def _ended(self, run_id: str, how: str) -> None:
        self._notifier.notify(run_id)
        _log.info(how, extra={"fields": {"run_id": run_id}})

    def in_pool(
        self, pool: Pool, run_id: str, task: Callable[[Send], Value], receive: Send
    ) -> Value:
        for _ in range(_TRIES):
            try:
                return pool.run(task, receive, partial(self._watch, run_id))
            except WorkerDiedError as error:
                cause = str(error)
                _log.warning("The worker of run %s died: %s", run_id, cause)
        raise RunFailedError(
            f"The run's worker died {_TRIES} times ({cause}). It may have run out of memory."
        )

    def _advance(self, run_id: str, progress: float) -> None:
        with surviving_outage(None):
            self.store.advance(run_id, progress)

    def _watch(self, run_id: str, seconds: float) -> None:
        """The computation goes on through an outage. DBOS's own timeout would count downtime."""
        with surviving_outage(None):
            record = self.store.find(run_id)
            if not (record and record.active):
                raise _UnwantedError
        if seconds > self._time_limit:
            raise TimeLimitError(
                f"The run was stopped at the service's limit of {self._time_limit:g} seconds "
                "(LOTWISE_RUN_TIME_LIMIT). Ask for less, or set a lower solver.time_limit."
            )
