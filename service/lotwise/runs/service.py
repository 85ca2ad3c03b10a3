"""One caller's view of the runs: it accepts, follows, cancels and forgets them."""

import asyncio
import hashlib
import logging
import time
from collections.abc import AsyncGenerator, Callable, Iterable, Iterator
from contextlib import aclosing, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO, Literal, NamedTuple, TypeVar

from lotwise.catalogs.results import Finished, Overview
from lotwise.errors import InvalidRequestError, RunEndedError, RunFailedError, TooManyRunsError
from lotwise.runs import jobs, tasks
from lotwise.runs.context import Context
from lotwise.runs.pool import Send, Value, WorkerDiedError
from lotwise.runs.webhooks import check_webhook
from lotwise.schemas.requests import RunBody
from lotwise.schemas.run import Kind
from lotwise.store.records import NewRun, Part, RunRecord
from lotwise.store.runs import no_such_run

Options = TypeVar("Options")

# Another node's runs notify nobody here. A long wait looks less often, to spare the database.
_POLL_AT_FIRST, _POLL_AT_LAST = 0.05, 0.5
_PART_BYTES = 1 << 20
_log = logging.getLogger(__name__)


class Source(NamedTuple):
    """The rows of a catalogue, or the file of a line."""

    name: Literal["file", "items"]
    pieces: Callable[[], Iterable[bytes]]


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

    def newest(self, limit: int, before: int | None, **equal: str | None) -> list[RunRecord]:
        return self._store.newest(self._owner, limit, before, **equal)

    def submit(
        self,
        kind: Kind,
        request: RunBody,
        idempotency_key: str | None,
        source: Source | None = None,
    ) -> str:
        """Once this returns, the run survives a crash. A key used before gives that run."""
        settings, queue = self._context.settings, self._context.jobs
        if request.webhook_url is not None:
            check_webhook(request.webhook_url, settings)
        fingerprint = _fingerprint(kind, request, source) if idempotency_key else None
        record = self._store.with_key(self._owner, idempotency_key) if idempotency_key else None
        if record is None:
            if self._store.count_active(self._owner) >= settings.max_active_runs:
                raise TooManyRunsError(
                    f"You have {settings.max_active_runs:,} runs queued or running, which is the "
                    "limit. Wait for some to end, or send many items as one catalogue."
                )
            job = jobs.SPLIT if kind == "catalog" else jobs.RUN
            stored = Part("request", request.seeded().model_dump_json(exclude_none=True).encode())
            record = self._store.create(
                NewRun(
                    kind,
                    self._owner,
                    self.base_url,
                    request.reference,
                    request.webhook_url,
                    idempotency_key,
                    fingerprint,
                ),
                chain([stored], _parts_of(source) if source else ()),
                lambda connection, run_id: queue.add(connection, job, run_id),
            )
            queue.wake(job)
        if record.fingerprint != fingerprint:
            raise InvalidRequestError.at(
                "Idempotency-Key",
                "This Idempotency-Key was used for a different request. Use a new key for each.",
            )
        _log.info("Accepted a %s", kind, extra={"fields": {"run_id": record.id}})
        return record.id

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

    def finished_catalog(self, run: RunRecord) -> Finished:
        overview = Overview.model_validate_json(self.read(run, "result"))
        return Finished(overview, partial(self._store.read, run.id, "planned"))

    def workbook(self, run: RunRecord) -> BinaryIO:
        """An open temporary file. Another process writes it, so that requests are not held up."""
        with TemporaryDirectory(prefix="lotwise-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for position, chunk in enumerate(self._store.read_all(run.id, "planned")):
                (folder / str(position)).write_bytes(chunk)
            task = partial(tasks.write_workbook, self.read(run, "result"), folder)
            try:
                return self._context.exports.run(task).open("rb")
            except WorkerDiedError as error:
                raise RunFailedError(
                    f"Writing the workbook failed ({error}). Try plans.csv."
                ) from None

    def read_file(
        self, task: Callable[[Path, Options, Send], Value], source: Source, options: Options
    ) -> Value:
        """No run is stored. Another process reads the file, so that requests are not held up."""
        with TemporaryDirectory(prefix="lotwise-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, "table")
            with path.open("wb") as file:
                file.writelines(source.pieces())
            try:
                return self._context.exports.run(partial(task, path, options))
            except WorkerDiedError as error:
                raise RunFailedError(
                    f"Reading the file failed ({error}). Send it as CSV."
                ) from None

    def _release(self, run_id: str) -> None:
        self._context.notifier.notify(run_id)
        self._context.jobs.drop_queued_chunks(run_id)


def _fingerprint(kind: Kind, request: RunBody, source: Source | None) -> str:
    """Of what the request means, before any seed is drawn: spacing and order do not count."""
    digest = hashlib.sha256(f"{kind} {request.model_dump_json(exclude_defaults=True)}".encode())
    for piece in source.pieces() if source else ():
        digest.update(piece)
    return digest.hexdigest()


def _parts_of(source: Source) -> Iterator[Part]:
    buffer, position = bytearray(), 0
    for piece in source.pieces():
        buffer += piece
        if len(buffer) >= _PART_BYTES:
            yield Part(source.name, bytes(buffer), position)
            buffer, position = bytearray(), position + 1
    yield Part(source.name, bytes(buffer), position)
