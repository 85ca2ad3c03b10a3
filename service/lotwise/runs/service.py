"""One caller's view of the runs: it accepts, follows, cancels and forgets them."""

import asyncio
import hashlib
import logging
import time
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import aclosing, suppress
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, Literal

from lotwise.errors import NotFoundError, RunEndedError, TooManyRunsError, invalid
from lotwise.kinds import KINDS, Kind
from lotwise.operations import OPERATIONS
from lotwise.operations.operation import Inputs
from lotwise.operations.results import finished_of
from lotwise.progress import ignore_progress
from lotwise.results import Finished
from lotwise.runs import jobs, tasks
from lotwise.runs.context import Context
from lotwise.runs.plants import PlantService
from lotwise.runs.pool import Send, Value
from lotwise.runs.tasks import RunRequest
from lotwise.runs.uploads import Uploads
from lotwise.runs.webhooks import check_webhook
from lotwise.schemas.base import Request, Result
from lotwise.schemas.plant import PlantSettings
from lotwise.schemas.production import PreviousPlan, ProductionSettings
from lotwise.schemas.requests import RunBody
from lotwise.store.records import NewRun, Part, RunRecord
from lotwise.store.runs import no_such_run

# Another node's runs notify nobody here. A long wait looks less often, to spare the database.
_POLL_AT_FIRST, _POLL_AT_LAST = 0.05, 0.5
_log = logging.getLogger(__name__)


class RunService:
    """Routes reach runs only through this, and through its `get`, which hides others' runs."""

    def __init__(self, context: Context, owner: str, base_url: str) -> None:
        self._context, self._store, self._owner = context, context.store, owner
        self.base_url = base_url

    def get(self, run_id: str) -> RunRecord:
        record = self._store.find(run_id)
        if record is None or record.owner != self._owner:
            raise no_such_run(run_id)
        return record

    def newest(self, limit: int, before: int | None, **among: Sequence[str]) -> list[RunRecord]:
        return self._store.newest(self._owner, limit, before, **among)

    def submit(
        self, kind: Kind[Result], request: RunBody, uploads: Uploads, idempotency_key: str | None
    ) -> str:
        """Once this returns, the run survives a crash. A key used before gives that run."""
        settings, queue = self._context.settings, self._context.jobs
        if request.webhook_url is not None:
            check_webhook(request.webhook_url, settings)
        fingerprint = _fingerprint(kind.name, request, uploads) if idempotency_key else None
        record = self._store.with_key(self._owner, idempotency_key) if idempotency_key else None
        if record is None:
            if self._store.count_active(self._owner) >= settings.max_active_runs:
                raise TooManyRunsError(
                    f"You have {settings.max_active_runs:,} runs queued or running, which is the "
                    "limit. Wait for some to end, or send many items as one catalogue."
                )
            job = jobs.SPLIT if OPERATIONS[kind.name].split else jobs.RUN
            request = self._with_previous_plan(kind, request)
            if isinstance(request, PlantSettings) and request.plant:
                plants = PlantService(self._context, self._owner)
                request, uploads = plants.given_to_run(request, uploads)
            stored = Part("request", request.seeded().model_dump_json(exclude_none=True).encode())
            record = self._store.create(
                NewRun(
                    kind.name,
                    self._owner,
                    self.base_url,
                    request.reference,
                    request.webhook_url,
                    idempotency_key,
                    fingerprint,
                ),
                chain([stored], uploads.parts()),
                lambda connection, run_id: queue.add(connection, job, run_id),
            )
            queue.wake(job)
        if record.fingerprint != fingerprint:
            raise invalid(
                "Idempotency-Key",
                "reused_key",
                "This Idempotency-Key was used for a different request. Use a new key for each.",
            )
        _log.info("Accepted a %s", kind.name, extra={"fields": {"run_id": record.id}})
        return record.id

    def _with_previous_plan(self, kind: Kind[Result], request: RunBody) -> RunBody:
        """A run keeps that plan as it is now, whatever becomes of it."""
        if not isinstance(request, ProductionSettings) or request.previous_plan:
            return request
        if (name := request.previous_run_id) is None:
            return request
        record, where = self._store.find(name), "/previous_run_id"
        if record is None or record.owner != self._owner:
            words = "{previous_run_id} is {name!r}, and there is no such run. It may have expired."
            raise invalid(where, "unknown_choice", words, name=name)
        if (record.kind, record.status) != (kind.name, "succeeded"):
            words = "{previous_run_id} must be a finished production plan, not a {status} {kind}."
            raise invalid(where, "unknown_choice", words, status=record.status, kind=record.kind)
        plan = PreviousPlan.model_validate_json(self.read(record, "result"))
        return request.model_copy(update={"previous_plan": plan})

    def answer(self, kind: Kind[Result], request: Request, uploads: Uploads) -> bytes:
        """For a kind that is not queued."""
        if not uploads.pieces:
            return (
                OPERATIONS[kind.name]
                .answer(request, Inputs(), ignore_progress)
                .model_dump_json()
                .encode()
            )
        body = request.model_dump_json(exclude_none=True).encode()
        return self.read_files(partial(tasks.compute, RunRequest(kind.name, body, True)), uploads)

    def read_files(self, task: Callable[[Inputs, Send], Value], uploads: Uploads) -> Value:
        return self._context.read_uploads(task, uploads)

    async def follow(self, run_id: str, seconds: float) -> AsyncGenerator[RunRecord, None]:
        """The run, again and again, until it ends or the time is up."""
        start = time.monotonic()
        with self._context.notifier.listen(run_id) as ended:
            while True:
                record = await asyncio.to_thread(self.get, run_id)
                yield record
                waited = time.monotonic() - start
                if not record.active or waited >= seconds or self._context.closing:
                    return
                pause = min(_POLL_AT_FIRST + waited / 5, _POLL_AT_LAST, seconds - waited)
                with suppress(TimeoutError):
                    await asyncio.wait_for(ended.wait(), pause)
                ended.clear()

    async def wait(self, run_id: str, seconds: float) -> RunRecord:
        async with aclosing(self.follow(run_id, seconds)) as states:
            async for state in states:
                record = state
        return record

    def cancel(self, run_id: str) -> RunRecord:
        """The worker sees the new status within a tenth of a second, and is killed."""
        if self._store.end_without_result(self.get(run_id).id, None):
            self._release(run_id)
        record = self.get(run_id)
        if record.status != "cancelled":
            raise RunEndedError(f"The run has already {record.status}, so it cannot be cancelled.")
        return record

    def delete(self, run_id: str) -> None:
        self._store.delete(self.get(run_id).id)
        self._release(run_id)

    # These take a record, which only `get` hands out.

    def read(self, run: RunRecord, part: Literal["request", "result"]) -> bytes:
        return self._store.read(run.id, part)

    def best(self, run: RunRecord) -> bytes | None:
        """The result; before there is one, or in its place, the best that was found."""
        for part in ("best", "result"):
            with suppress(NotFoundError):
                return self._store.read(run.id, part)
        return None

    def finished(self, run: RunRecord) -> Finished[Any]:
        read_chunk = partial(self._store.read, run.id, "planned")
        return finished_of(KINDS[run.kind], self.read(run, "result"), read_chunk)

    def workbook(self, run: RunRecord) -> BinaryIO:
        """An open temporary file."""
        with TemporaryDirectory(prefix="lotwise-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for position, chunk in enumerate(self._store.read_all(run.id, "planned")):
                (folder / str(position)).write_bytes(chunk)
            task = partial(tasks.export_workbook, run.kind, self.read(run, "result"), folder)
            return self._context.in_side_pool(task, "Writing the workbook").open("rb")

    def _release(self, run_id: str) -> None:
        self._context.notifier.notify(run_id)
        self._context.jobs.drop_queued_chunks(run_id)


def _fingerprint(kind: str, request: RunBody, uploads: Uploads) -> str:
    """Of what the request means, before any seed is drawn: spacing and order do not count."""
    digest = hashlib.sha256(f"{kind} {request.model_dump_json(exclude_defaults=True)}".encode())
    for pieces, name in zip_longest(uploads.pieces.values(), uploads.file_names):
        digest.update(b"" if name is None else f"\0{name}\0".encode())
        for piece in pieces():
            digest.update(piece)
    return digest.hexdigest()
