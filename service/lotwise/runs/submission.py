"""Makes a run of a request: a quick one is computed at once, and any other is queued."""

import asyncio
import hashlib
import json
import logging
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import chain, zip_longest
from typing import NamedTuple

from lotwise.errors import LotwiseError, TooManyRunsError, UnavailableError, invalid
from lotwise.kinds import Kind
from lotwise.operations import OPERATIONS
from lotwise.runs import jobs, tasks
from lotwise.runs.context import Context
from lotwise.runs.lanes import Perform
from lotwise.runs.plants import PlantService
from lotwise.runs.pool import OverrunError, TaskCrashedError, Value, WorkerDiedError
from lotwise.runs.splitting import compute_whole
from lotwise.runs.uploads import PREVIOUS_PLAN, Uploads
from lotwise.runs.webhooks import check_webhook
from lotwise.runs.work import log_ending, long_job_of
from lotwise.schemas.base import Result
from lotwise.schemas.plant import PlantSettings
from lotwise.schemas.production import ProductionSettings
from lotwise.schemas.requests import RunBody
from lotwise.store.records import NewRun, Part, RunRecord

_QUICK_UPLOAD = 300_000
_SHORTEST_WAIT = 1
_log = logging.getLogger(__name__)


class Submitted(NamedTuple):
    run: RunRecord
    result: bytes | None = None
    """As it was stored, if it has just been computed."""


class Submission:
    def __init__(
        self, context: Context, kind: Kind[Result], request: RunBody, uploads: Uploads, new: NewRun
    ) -> None:
        self._context, self._store, self._kind = context, context.store, kind
        self._request, self._uploads, self._body = request, uploads, b""
        self._new = new._replace(id=str(uuid.uuid4()), created_at=time.time())
        self._job = long_job_of(kind.name)

    async def make(self, seconds: float) -> Submitted:
        """Compute the run within `seconds` or queue it. Either way it then survives a crash."""
        known = await self._in_thread(self._prepare)
        submitted = Submitted(known) if known else None
        if self._job == jobs.QUICK and self._context.workers and seconds >= _SHORTEST_WAIT:
            submitted = await self._computed_within(seconds)
        submitted = submitted or Submitted(await self._in_thread(self._enqueue))
        if submitted.run.fingerprint not in (None, self._new.fingerprint):
            raise invalid(
                "Idempotency-Key",
                "reused_key",
                "This Idempotency-Key was used for a different request. Use a new key for each.",
            )
        _log.info("Accepted a %s", self._kind.name, extra={"fields": {"run_id": submitted.run.id}})
        return submitted

    async def _in_thread(self, step: Callable[[], Value]) -> Value:
        named = (getattr(self._request, each, None) for each in ("plant", "previous_run_id"))
        if self._uploads.size <= _QUICK_UPLOAD and not any(named):
            return await asyncio.to_thread(step)
        async with self._context.lanes.storing.async_turn(self._new.owner):
            return await asyncio.to_thread(step)

    def _prepare(self) -> RunRecord | None:
        """Check limits and gather the inputs. Return the idempotency key's run, if it has one."""
        settings, request, owner = self._context.settings, self._request, self._new.owner
        if request.webhook_url is not None:
            check_webhook(request.webhook_url, settings)
        if key := self._new.idempotency_key:
            fingerprint = _fingerprint(self._kind.name, request, self._uploads)
            self._new = self._new._replace(fingerprint=fingerprint)
            if known := self._store.with_key(owner, key):
                return known
        if self._store.count_active(owner) >= settings.max_active_runs:
            raise TooManyRunsError(
                f"You have {settings.max_active_runs:,} runs queued or running, which is the "
                "limit. Wait for some to end, or send many items as one catalogue."
            )
        if isinstance(request, ProductionSettings) and not request.previous_plan:
            self._keep_previous_plan(request.previous_run_id)
        if isinstance(request, PlantSettings) and request.plant:
            plants = PlantService(self._context, owner)
            request, self._uploads = plants.given_to_run(request, self._uploads)
        self._body = request.seeded().model_dump_json(exclude_none=True).encode()
        if OPERATIONS[self._kind.name].is_quick(request) and self._uploads.fit_in(_QUICK_UPLOAD):
            self._job = jobs.QUICK
        return None

    def _keep_previous_plan(self, name: str | None) -> None:
        """Copy the previous plan into this run, which then keeps it even if that expires."""
        if name is None:
            return
        record, where = self._store.find(name), "/previous_run_id"
        if record is None or record.owner != self._new.owner:
            words = "{previous_run_id} is {name!r}, and there is no such run. It may have expired."
            raise invalid(where, "unknown_choice", words, name=name)
        if (record.kind, record.status) != (self._kind.name, "succeeded"):
            words = "{previous_run_id} must be a finished production plan, not a {status} {kind}."
            raise invalid(where, "unknown_choice", words, status=record.status, kind=record.kind)
        plan = self._store.read(record.id, "result")
        self._uploads = self._uploads.with_pieces({PREVIOUS_PLAN: lambda: [plan]})

    async def _computed_within(self, seconds: float) -> Submitted | None:
        """Compute a quick run and store it as ended. Return None if it must be queued instead."""
        outcomes: list[tuple[float, list[Part] | LotwiseError]] = []

        def compute(perform: Perform) -> None:
            # It counts even if the time runs out meanwhile.
            outcomes.append(self._compute(perform))

        with suppress(TimeoutError, UnavailableError, WorkerDiedError, TaskCrashedError, OSError):
            try:
                async with asyncio.timeout(seconds):
                    await self._context.lanes.quickly(self._new.owner, compute)
            except OverrunError:
                self._job = long_job_of(self._kind.name)
        return await asyncio.to_thread(self._store_ended, *outcomes[0]) if outcomes else None

    def _compute(self, perform: Perform) -> tuple[float, list[Part] | LotwiseError]:
        run = tasks.RunRequest(
            self._kind.name, self._body, bool(self._uploads.pieces), self._new.id
        )
        started_at = time.time()
        try:
            with self._uploads.on_disk() as inputs:
                return started_at, perform(partial(compute_whole, run, self._new.reference, inputs))
        except LotwiseError as error:
            return started_at, error

    def _store_ended(self, started_at: float, outcome: list[Part] | LotwiseError) -> Submitted:
        failure, parts = (outcome, []) if isinstance(outcome, LotwiseError) else (None, outcome)
        contents = [Part("request", self._body), *parts]
        record = self._store.create_ended(self._new, started_at, contents, failure)
        if record.id != self._new.id:
            return Submitted(record)
        log_ending(record.id, failure)
        return Submitted(record, next((it.data for it in parts if it.name == "result"), None))

    def _enqueue(self) -> RunRecord:
        if OPERATIONS[self._new.kind].split:
            self._context.lanes.expect_export()
        queue, job = self._context.jobs, self._job
        contents = chain([Part("request", self._body)], self._uploads.parts())
        record = self._store.create(
            self._new, contents, lambda connection, run: queue.add(connection, job, run)
        )
        queue.wake(job)
        return record


def _fingerprint(kind: str, request: RunBody, uploads: Uploads) -> str:
    """Hash the fields and the files that were sent. Spacing and the order of keys do not count."""
    sent = json.dumps(request.model_dump(mode="json", exclude_unset=True), sort_keys=True)
    digest = hashlib.sha256(f"{kind} {sent}".encode())
    for pieces, name in zip_longest(uploads.pieces.values(), uploads.file_names):
        digest.update(b"" if name is None else f"\0{name}\0".encode())
        for piece in pieces():
            digest.update(piece)
    return digest.hexdigest()
