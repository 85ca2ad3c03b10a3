"""Runs and their parts. A run ends once: each change applies only while it is active."""

import json
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import sqlalchemy as sa

from lotwise.errors import LotwiseError, NotFoundError
from lotwise.schemas.run import ACTIVE, WebhookAttempt
from lotwise.store.records import NewRun, Part, RunRecord
from lotwise.store.tables import parts, runs

Then: TypeAlias = Callable[[sa.Connection], None]
"""More to do in the same transaction."""
ForRun: TypeAlias = Callable[[sa.Connection, RunRecord], None]

_SUCCEEDED: dict[str, Any] = {"status": "succeeded", "progress": 1.0}
_EXPIRED_AT_ONCE = 500


def no_such_run(run_id: str) -> NotFoundError:
    return NotFoundError(f"There is no run {run_id[:40]!r}. It may have expired or been deleted.")


class RunStore:
    def __init__(self, engine: sa.Engine, announce: ForRun) -> None:
        """`announce` is called as a run with a webhook ends, in the same transaction."""
        self.engine, self._announce = engine, announce

    def create(self, new: NewRun, contents: Iterable[Part], enqueue: ForRun) -> RunRecord:
        """Store the run and its job in one transaction, so that neither exists alone.

        If another request has just taken the idempotency key, the result is that one's run.
        """
        return self._create(new, contents, enqueue, status="queued", progress=0.0)

    def create_ended(
        self, new: NewRun, started_at: float, contents: Iterable[Part], failure: LotwiseError | None
    ) -> RunRecord:
        """Store a run that has been computed already, with its result or its failure."""
        state = _failed(failure) | {"progress": 0.0} if failure else _SUCCEEDED
        then: ForRun = self._announce if new.webhook_url else lambda *_: None
        times = {"started_at": started_at, "finished_at": time.time()}
        return self._create(new, contents, then, **state, **times)

    def find(self, run_id: str) -> RunRecord | None:
        # PostgreSQL cannot even look for a NUL.
        return self._first(id=run_id) if run_id.isprintable() else None

    def with_key(self, owner: str, idempotency_key: str) -> RunRecord | None:
        return self._first(owner=owner, idempotency_key=idempotency_key)

    def count_active(self, owner: str) -> int:
        query = sa.select(sa.func.count()).where(runs.c.status.in_(ACTIVE), runs.c.owner == owner)
        with self.engine.connect() as connection:
            return connection.scalar(query) or 0

    def queued(self, owner: str, up_to: int) -> list[tuple[int, str]]:
        """Return the number and kind of an owner's queued runs, the oldest first."""
        query = sa.select(runs.c.number, runs.c.kind).filter_by(status="queued", owner=owner)
        query = query.where(runs.c.number <= up_to).order_by(runs.c.number)
        with self.engine.connect() as connection:
            return [(number, kind) for number, kind in connection.execute(query)]

    def states(self, run_ids: Collection[str]) -> dict[str, tuple[str, float]]:
        """Return the status and the progress of those of the runs that exist."""
        if not run_ids:
            return {}
        query = sa.select(runs.c.id, runs.c.status, runs.c.progress).where(runs.c.id.in_(run_ids))
        with self.engine.connect() as connection:
            return {row.id: (row.status, row.progress) for row in connection.execute(query)}

    def census(self, owner: str | None) -> tuple[dict[str, int], float | None]:
        """Count an owner's runs by status, or all for None.

        Also return the oldest queued one's time.
        """
        own = sa.true() if owner is None else runs.c.owner == owner
        counts = sa.select(runs.c.status, sa.func.count()).where(own).group_by(runs.c.status)
        oldest = sa.select(sa.func.min(runs.c.created_at)).filter_by(status="queued").where(own)
        with self.engine.connect() as connection:
            return {row[0]: row[1] for row in connection.execute(counts)}, connection.scalar(oldest)

    def get(self, run_id: str) -> RunRecord:
        if record := self.find(run_id):
            return record
        raise no_such_run(run_id)

    def newest(self, owner: str, limit: int, before: int | None, **equal: str) -> list[RunRecord]:
        query = runs.select().filter_by(owner=owner, **equal)
        query = query.order_by(runs.c.number.desc()).limit(limit)
        if before is not None:
            query = query.where(runs.c.number < before)
        with self.engine.connect() as connection:
            return [RunRecord(*row) for row in connection.execute(query)]

    def read(self, run_id: str, name: str, position: int = 0) -> bytes:
        query = sa.select(parts.c.data).filter_by(run_id=run_id, name=name, position=position)
        with self.engine.connect() as connection:
            data: bytes | None = connection.scalar(query)
        if data is None:
            raise no_such_run(run_id)
        return data

    def read_all(self, run_id: str, name: str) -> Iterator[bytes]:
        return (self.read(run_id, name, position) for position in range(self.count(run_id, name)))

    def size(self, run_id: str) -> int:
        """Return the size of all of a run's parts, in bytes."""
        query = sa.select(sa.func.sum(sa.func.length(parts.c.data))).where(parts.c.run_id == run_id)
        with self.engine.connect() as connection:
            return int(connection.scalar(query) or 0)

    def part_names(self, run_id: str) -> Sequence[str]:
        query = sa.select(parts.c.name).filter_by(run_id=run_id, position=0)
        with self.engine.connect() as connection:
            return connection.scalars(query).all()

    def count(self, run_id: str, name: str) -> int:
        query = sa.select(sa.func.count()).select_from(parts).filter_by(run_id=run_id, name=name)
        with self.engine.connect() as connection:
            return connection.scalar(query) or 0

    def add(
        self,
        run_id: str,
        contents: Iterable[Part],
        then: Then = lambda _: None,
    ) -> None:
        """Store parts of an active run, in place of any from an earlier try."""
        with self.engine.begin() as connection:
            if _change(connection, run_id, status="running"):
                for name, data, position in contents:
                    connection.execute(
                        parts.delete().filter_by(run_id=run_id, name=name, position=position)
                    )
                    _insert(connection, run_id, [Part(name, data, position)])
                then(connection)

    def remove_parts(self, run_id: str, names: Collection[str]) -> None:
        """Remove the parts of these names, if the run is still active."""
        with self.engine.begin() as connection:
            if _change(connection, run_id, status="running"):
                connection.execute(
                    parts.delete().filter_by(run_id=run_id).where(parts.c.name.in_(names))
                )

    def start(self, run_id: str) -> bool:
        """Mark the run as running, and say whether it is still active."""
        started_at = sa.func.coalesce(runs.c.started_at, time.time())
        with self.engine.begin() as connection:
            return _change(connection, run_id, status="running", started_at=started_at)

    def put_back(self, run_id: str, then: Then) -> None:
        """Mark an active run as queued again."""
        with self.engine.begin() as connection:
            if _change(connection, run_id, status="queued"):
                then(connection)

    def advance(self, run_id: str, progress: float) -> None:
        # A run that is computed again after a crash reports its progress again.
        furthest = sa.case((runs.c.progress < progress, progress), else_=runs.c.progress)
        with self.engine.begin() as connection:
            _change(connection, run_id, progress=furthest)

    def succeed(self, run_id: str, result: bytes) -> bool:
        """End a run with its result, and tell whether it was this call that ended it."""
        return self._end(run_id, [Part("result", result)], **_SUCCEEDED)

    def end_without_result(self, run_id: str, failure: LotwiseError | None) -> bool:
        """Fail the run, or with no `failure` cancel it. Tell whether this call ended it."""
        if failure is None:
            return self._end(run_id, [], status="cancelled")
        return self._end(run_id, [], **_failed(failure))

    def delete(self, run_id: str) -> None:
        with self.engine.begin() as connection:
            connection.execute(runs.delete().where(runs.c.id == run_id))

    def expire(self, finished_before: float) -> None:
        """Delete old runs a batch at a time, so that no other writer waits long."""
        old = sa.select(runs.c.number).where(runs.c.finished_at < finished_before)
        while True:
            with self.engine.begin() as connection:
                numbers = connection.scalars(old.limit(_EXPIRED_AT_ONCE)).all()
                if not numbers:
                    return
                connection.execute(runs.delete().where(runs.c.number.in_(numbers)))

    def record_attempt(self, run: RunRecord, attempt: WebhookAttempt, then: Then) -> None:
        """Record a try of a webhook, unless another node has done so since `run` was read."""
        change = runs.update().filter_by(id=run.id, webhook_attempts=run.webhook_attempts)
        attempts = f"{run.webhook_attempts}{attempt.model_dump_json()}\n"
        with self.engine.begin() as connection:
            if connection.execute(change.values(webhook_attempts=attempts)).rowcount:
                then(connection)

    def _create(
        self, new: NewRun, contents: Iterable[Part], then: ForRun, **state: Any
    ) -> RunRecord:
        new = new._replace(id=new.id or str(uuid.uuid4()), created_at=new.created_at or time.time())
        row = new._asdict() | state | {"webhook_attempts": ""}
        try:
            with self.engine.begin() as connection:
                record = RunRecord._make(
                    connection.execute(runs.insert().returning(runs), row).one()
                )
                _insert(connection, record.id, contents)
                then(connection, record)
        except sa.exc.IntegrityError:
            if new.idempotency_key and (first := self.with_key(new.owner, new.idempotency_key)):
                return first
            raise
        return record

    def _first(self, **equal: str) -> RunRecord | None:
        with self.engine.connect() as connection:
            row = connection.execute(runs.select().filter_by(**equal)).first()
        return RunRecord(*row) if row else None

    def _end(self, run_id: str, result: list[Part], **values: Any) -> bool:
        kept = ("request", "planned") if result else ("request", "best")
        with self.engine.begin() as connection:
            ended = _change(connection, run_id, finished_at=time.time(), **values)
            if ended:
                connection.execute(
                    parts.delete().where(parts.c.run_id == run_id, parts.c.name.not_in(kept))
                )
                _insert(connection, run_id, result)
                record = RunRecord(*connection.execute(runs.select().filter_by(id=run_id)).one())
                if record.webhook_url:
                    self._announce(connection, record)
        return ended


def _failed(failure: LotwiseError) -> dict[str, Any]:
    error = {"code": failure.code, "detail": failure.detail, "faults": failure.faults}
    wordings = [each.message.as_json() for each in failure.faults]
    return {"status": "failed", "error": json.dumps(error | {"wordings": wordings})}


def _change(connection: sa.Connection, run_id: str, **values: Any) -> bool:
    """Change the run if it is active. Its row then stays locked until the transaction ends."""
    change = runs.update().where(runs.c.id == run_id, runs.c.status.in_(ACTIVE)).values(values)
    return connection.execute(change).rowcount == 1


def _insert(connection: sa.Connection, run_id: str, contents: Iterable[Part]) -> None:
    for part in contents:
        connection.execute(parts.insert(), {"run_id": run_id, **part._asdict()})
