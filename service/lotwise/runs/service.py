"""One caller's view of the runs: it accepts, follows, cancels and forgets them."""

import asyncio
import time
from collections import Counter
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from functools import partial
from pathlib import Path

from lotwise.errors import NotFoundError, RunEndedError
from lotwise.kinds import Kind
from lotwise.operations import OPERATIONS
from lotwise.operations.operation import Inputs
from lotwise.progress import ignore_progress
from lotwise.runs import tasks
from lotwise.runs.acceptance import accept_from_file
from lotwise.runs.context import Context
from lotwise.runs.lanes import Perform
from lotwise.runs.pool import Send, Value
from lotwise.runs.results import RunResult
from lotwise.runs.submission import Submission, Submitted
from lotwise.runs.tasks import RunRequest
from lotwise.runs.uploads import Uploads
from lotwise.runs.work import long_job_of
from lotwise.schemas.base import Request, Result
from lotwise.schemas.requests import RunBody
from lotwise.schemas.run import Run
from lotwise.store.records import NewRun, RunRecord
from lotwise.store.runs import no_such_run

# To answer a request costs some twenty times as much as to read it.
_COST_OF_ANSWERS = 20
_READ_AGAIN_AFTER = 5


class RunService:
    """One API key's runs. Routes reach runs only through `get`, which hides those of others."""

    def __init__(self, context: Context, owner: str, base_url: str) -> None:
        self._context, self._store, self._owner = context, context.store, owner
        self.base_url = base_url

    def get(self, run_id: str) -> RunRecord:
        record = self._store.find(run_id)
        if record is None or record.owner != self._owner:
            raise no_such_run(run_id)
        return record

    def newest(self, limit: int, before: int | None, **equal: str) -> list[RunRecord]:
        return self._store.newest(self._owner, limit, before, **equal)

    def described(self, *records: RunRecord) -> list[Run]:
        """Describe runs for the API, each queued one with its place among this key's runs."""
        last = max((each.number for each in records if each.status == "queued"), default=0)
        counts, places = Counter[object](), {}
        for number, kind in self._store.queued(self._owner, last) if last else ():
            counts[job := long_job_of(kind)] += 1
            places[number] = counts[job]
        return [
            each.described(self.base_url, places.get(each.number, 1) * (each.status == "queued"))
            for each in records
        ]

    async def parse(self, parser: Callable[[bytes], Value], text: bytes) -> Value:
        return await self._context.lanes.parse(self._owner, parser, text)

    async def accept(self, kind: Kind[Result], body: Path) -> tuple[Request, Uploads]:
        """Have a worker validate a long JSON body. The uploads last as long as its folder."""
        task = partial(accept_from_file, kind.name, body)
        return await self._context.lanes.take_in(self._owner, task, body.stat().st_size)

    async def submit(
        self,
        kind: Kind[Result],
        request: RunBody,
        uploads: Uploads,
        idempotency_key: str | None,
        seconds: float,
    ) -> Submitted:
        """Make a run of a request. An idempotency key that was used before gives that run."""
        labels = request.reference, request.webhook_url, idempotency_key
        new = NewRun(kind.name, self._owner, self.base_url, *labels)
        return await Submission(self._context, kind, request, uploads, new).make(seconds)

    async def answer(self, kind: Kind[Result], request: Request, uploads: Uploads) -> bytes:
        """Compute the answer of a kind that makes no run."""
        operation, lanes = OPERATIONS[kind.name], self._context.lanes
        if not uploads.pieces and operation.is_quick(request):
            answer = partial(operation.answer, request, Inputs(), ignore_progress)
            return await lanes.in_thread(self._owner, lambda: answer().model_dump_json().encode())
        body = request.model_dump_json(exclude_none=True).encode()
        task = partial(tasks.compute, RunRequest(kind.name, body, bool(uploads.pieces)))
        return await self.read_files(task, uploads, _COST_OF_ANSWERS * (uploads.size + len(body)))

    async def answer_from_file(self, kind: Kind[Result], body: Path) -> bytes:
        task, size = partial(tasks.answer_from_file, kind.name, body), body.stat().st_size
        return await self._context.lanes.run(
            self._owner, lambda perform: perform(task), _COST_OF_ANSWERS * size
        )

    async def read_files(
        self, task: Callable[[Inputs, Send], Value], uploads: Uploads, size: int
    ) -> Value:
        def work(perform: Perform) -> Value:
            with uploads.on_disk() as inputs:
                return perform(partial(task, inputs))

        return await self._context.lanes.run(self._owner, work, size)

    async def follow(self, run_id: str, seconds: float) -> AsyncGenerator[RunRecord, None]:
        """Yield the run when it changes and every few seconds, until it ends or time is up."""
        deadline = time.monotonic() + seconds
        with self._context.notifier.listen(run_id) as listener:
            while True:
                record = await asyncio.to_thread(self.get, run_id)
                yield record
                left = deadline - time.monotonic()
                if not record.active or left <= 0 or self._context.closing.is_set():
                    return
                listener.seen = record.status, record.progress
                await listener.wait(min(left, _READ_AGAIN_AFTER))

    async def wait(self, run_id: str, seconds: float) -> RunRecord:
        async with aclosing(self.follow(run_id, seconds)) as states:
            async for state in states:
                record = state
        return record

    def cancel(self, run_id: str) -> RunRecord:
        """Cancel a run. Its worker process is killed within a tenth of a second."""
        if self._store.end_without_result(self.get(run_id).id, None):
            self._release(run_id)
        record = self.get(run_id)
        if record.status != "cancelled":
            raise RunEndedError(f"The run has already {record.status}, so it cannot be cancelled.")
        return record

    def delete(self, run_id: str) -> None:
        self._store.delete(self.get(run_id).id)
        self._context.downloads.tidy(self._store.states)
        self._release(run_id)

    # These take a record, which only `get` hands out.

    def request(self, run: RunRecord) -> bytes:
        return self._store.read(run.id, "request")

    def result(self, run: RunRecord) -> RunResult:
        return RunResult(self._context, run)

    def best(self, run: RunRecord) -> bytes | None:
        """Return the run's result, or else the best that its search has found so far."""
        for part in ("best", "result"):
            with suppress(NotFoundError):
                return self._store.read(run.id, part)
        return None

    def _release(self, run_id: str) -> None:
        self._context.notifier.notify(run_id)
        self._context.jobs.drop_queued_chunks(run_id)
