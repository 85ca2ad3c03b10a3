"""Jobs on DBOS's queues. Their names are a stored format: never drop or reuse one."""

import hashlib
import secrets
import time
from collections.abc import Callable
from typing import NamedTuple

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions, WorkflowSerializationFormat

from lotwise.store.records import RunRecord
from lotwise.store.tables import runs

APPLICATION = "lotwise"
# DBOS's default is a hash of the code, with which every release would strand the queued runs.
APPLICATION_VERSION = "1"


class Job(NamedTuple):
    name: str
    queue: str


# Each queue has a partition for each key. No run waits for those of another queue.
QUICK = Job("quick.v1", "quick.by_key")
RUN = Job("run.v1", "runs.by_key")
SPLIT = Job("split.v1", "chunks.by_key")
CHUNK = Job("chunk.v1", "chunks.by_key")
WEBHOOK = Job("webhook.v1", "webhooks.by_key")
_BY_NAME = {job.name: job for job in (QUICK, RUN, SPLIT, CHUNK, WEBHOOK)}


class Jobs:
    def __init__(self, engine: sa.Engine) -> None:
        self.wake_queue: Callable[[str], None] = lambda _: None
        """Set while this process has a node."""
        self._engine = engine
        self._dbos = DBOSClient(
            system_database_engine=engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            retry_connection_errors=False,
        )

    def add(
        self,
        connection: sa.Connection,
        job: Job,
        run: RunRecord,
        *position: int,
        delay: float = 0,
        token: str | None = None,
    ) -> None:
        """Queue a job, if and when the transaction commits, and only once for each `token`."""
        token = token or secrets.token_hex(4)
        options: EnqueueOptions = {
            "workflow_name": job.name,
            "queue_name": job.queue,
            "workflow_id": "/".join([run.id, job.name, *map(str, position), token]),
            "queue_partition_key": f"key:{run.owner}",
            "app_version": APPLICATION_VERSION,
            "serialization_type": WorkflowSerializationFormat.PORTABLE,
            # Early chunks go first, so a small catalogue overtakes the tail of a large one.
            "priority": 1 + sum(position),
        }
        if delay:
            options["delay_seconds"] = delay
        self._dbos.enqueue_in_transaction(connection, options, run.id, *position)
        if connection.dialect.name == "sqlite":
            # Before SQLite 3.42, DBOS dates jobs to the second, which loses their order.
            stamp = "UPDATE workflow_status SET created_at = ? WHERE workflow_uuid = ?"
            connection.exec_driver_sql(stamp, (int(time.time() * 1000), options["workflow_id"]))

    def add_again(self, job_id: str) -> None:
        """Replace the job by one like it, whose count of recoveries starts afresh."""
        run_id, name, *position, _ = job_id.split("/")
        # Several nodes may do this at once.
        token = hashlib.sha256(job_id.encode()).hexdigest()[:8]
        with self._engine.begin() as connection:
            if row := connection.execute(runs.select().filter_by(id=run_id)).first():
                job, run = _BY_NAME[name], RunRecord(*row)
                self.add(connection, job, run, *map(int, position), token=token)
        self._dbos.delete_workflow(job_id)

    def hand_back(self, node_id: str) -> None:
        """Queue again the jobs of a node that stops cleanly, without counting that against them."""
        taken = self._dbos.list_workflows(
            status="PENDING", executor_id=node_id, load_input=False, load_output=False
        )
        for job in taken:
            self.add_again(job.workflow_id)

    def wake(self, job: Job) -> None:
        """Have this process's node look at the job's queue now, rather than at its next poll."""
        self.wake_queue(job.queue)

    def drop_queued_chunks(self, run_id: str) -> None:
        """Cancel an ended run's queued chunks, of which thousands may be in other runs' way."""
        queued = self._dbos.list_workflows(
            workflow_id_prefix=f"{run_id}/{CHUNK.name}/",
            status="ENQUEUED",
            load_input=False,
            load_output=False,
        )
        if queued:
            self._dbos.cancel_workflows([job.workflow_id for job in queued])


def run_of(job_id: str) -> str:
    return job_id.partition("/")[0]
