"""Housekeeping that any node does for all: lost jobs, finished jobs and expired runs."""

import time
from collections.abc import Collection

from dbos import DBOS, WorkflowStatus

from lotwise.errors import RunFailedError
from lotwise.runs import jobs
from lotwise.runs.context import Context
from lotwise.runs.work import fail

_BATCH = 2000


class Maintenance:
    def __init__(self, context: Context) -> None:
        self._node_id, self._nodes, self._jobs = context.node_id, context.nodes, context.jobs
        self._settings, self._context = context.settings, context
        self._unattended_since: dict[str, float] = {}

    def recover(self, in_progress: Collection[str]) -> None:
        """Queue again each job that nobody is doing. `in_progress` are this node's."""
        taken = _jobs_that_are("PENDING")
        # Read second, so that a node that has just started is not missing from it.
        alive = self._nodes.alive()
        if gone := {job.executor_id for job in taken if job.executor_id} - alive.keys():
            DBOS.recover_workflows(sorted(gone))
        self._nodes.forget_silent()

        # DBOS itself drops a job if it cannot write to SQLite at the wrong moment.
        now = time.monotonic()
        ours = [job.workflow_id for job in taken if job.executor_id == self._node_id]
        self._unattended_since = {
            job_id: self._unattended_since.get(job_id, now)
            for job_id in ours
            if job_id not in in_progress
        }
        patience = max(self._settings.node_timeout, 5)
        dropped = [
            job_id for job_id, since in self._unattended_since.items() if now - since > patience
        ]
        for job_id in dropped + [job.workflow_id for job in _jobs_that_are("ERROR")]:
            self._jobs.add_again(job_id)

        for job in _jobs_that_are("MAX_RECOVERY_ATTEMPTS_EXCEEDED"):
            if job.name == jobs.WEBHOOK.name:
                # A webhook cannot be what kills its node.
                self._jobs.add_again(job.workflow_id)
                continue
            reason = "The service stopped each time that it took up this run. Send it again."
            fail(self._context, jobs.run_of(job.workflow_id), RunFailedError(reason))
            DBOS.delete_workflow(job.workflow_id)

    def tidy(self) -> None:
        """Delete finished jobs, which DBOS never does by itself, and runs that have expired."""
        if finished := _jobs_that_are("SUCCESS", "CANCELLED"):
            DBOS.delete_workflows([job.workflow_id for job in finished])
        self._context.store.expire(time.time() - self._settings.retention_days * 86400)


def _jobs_that_are(*statuses: str) -> list[WorkflowStatus]:
    return DBOS.list_workflows(
        status=list(statuses), limit=_BATCH, load_input=False, load_output=False
    )
