"""Runs and their parts. A run ends once: each change applies only while it is active."""

import json
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import sqlalchemy as sa

from lotwise.errors import LotwiseError, NotFoundError
from lotwise.schemas.run import ACTIVE, WebhookAttempt
from lotwise.store.records import NewRun, Part, RunRecord
from lotwise.store.tables import parts, runs

Then: TypeAlias = Callable[[sa.Connection], None]
"""More to do in the same transaction."""

_EXPIRED_AT_ONCE = 500


def no_such_run(run_id: str) -> NotFoundError:
    return NotFoundError(f"There is no run {run_id[:40]!r}. It may have expired or been deleted.")


class RunStore:
    def __init__(self, engine: sa.Engine, announce: Callable[[sa.Connection, str], None]) -> None:
        """`announce` is called as a run with a webhook ends, in the same transaction."""
        self.engine, self._announce = engine, announce

    def create(
        self, new: NewRun, contents: Iterable[Part], enqueue: Callable[[sa.Connection, str], None]
    ) -> RunRecord:
        """Store the run and its job in one transaction, so that neither exists alone.

        If another request has just taken the idempotency key, the result is that one's run.
        """
        start = {
            "id": str(uuid.uuid4()),
            "status": "queued",
            "progress": 0.0,
            "webhook_attempts": "",
        }
        row = new._asdict() | start | {"created_at": time.time()}
        try:
            with self.engine.begin() as connection:
                record = RunRecord._make(
                    connection.execute(runs.insert().returning(runs), row).one()
                )
                _insert(connection, record.id, contents)
                enqueue(connection, record.id)
        except sa.exc.IntegrityError:
            if new.idempotency_key and (first := self.with_key(new.owner, new.idempotency_key)):
                return first
            raise
        return record

    def find(self, run_id: str) -> RunRecord | None:
        # PostgreSQL cannot even look for a NUL.
        return self._first(id=run_id) if run_id.isprintable() else None

    def with_key(self, owner: str, idempotency_key: str) -> RunRecord | None:
        return self._first(owner=owner, idempotency_key=idempotency_key)

    def count_active(self, owner: str) -> int:
        query = sa.select(sa.func.count()).where(runs.c.status.in_(ACTIVE), runs.c.owner == owner)
        with self.engine.connect() as connection:
            return connection.scalar(query) or 0

    def census(self) -> tuple[dict[str, int], float | None]:
        """How many runs have each status, and when the oldest queued one was made."""
        counts = sa.select(runs.c.status, sa.func.count()).group_by(runs.c.status)
        oldest = sa.select(sa.func.min(runs.c.created_at)).filter_by(status="queued")
        with self.engine.connect() as connection:
            return {row[0]: row[1] for row in connection.execute(counts)}, connection.scalar(oldest)

    def get(self, run_id: str) -> RunRecord:
        if record := self.find(run_id):
            return record
        raise no_such_run(run_id)

    def newest(
        self, owner: str, limit: int, before: int | None, **among: Sequence[str]
    ) -> list[RunRecord]:
        query = runs.select().filter_by(owner=owner).order_by(runs.c.number.desc()).limit(limit)
        query = query.where(*(runs.c[name].in_(values) for name, values in among.items()))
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

    def start(self, run_id: str) -> bool:
        """Mark the run as running, and say whether it is still active."""
        started_at = sa.func.coalesce(runs.c.started_at, time.time())
        with self.engine.begin() as connection:
            return _change(connection, run_id, status="running", started_at=started_at)

    def advance(self, run_id: str, progress: float) -> None:
        # A run that is computed again after a crash reports its progress again.
        furthest = sa.case((runs.c.progress < progress, progress), else_=runs.c.progress)
        with self.engine.begin() as connection:
            _change(connection, run_id, progress=furthest)

    def succeed(self, run_id: str, result: bytes) -> bool:
        """This and the next say whether it was this call that ended the run."""
        return self._end(run_id, [Part("result", result)], status="succeeded", progress=1.0)

    def end_without_result(self, run_id: str, failure: LotwiseError | None) -> bool:
        """Fail the run, or with no `failure` cancel it."""
        if failure is None:
            return self._end(run_id, [], status="cancelled")
        error = {"code": failure.code, "detail": failure.detail, "faults": failure.faults}
        wordings = [each.message.as_json() for each in failure.faults]
        return self._end(
            run_id, [], status="failed", error=json.dumps(error | {"wordings": wordings})
        )

    def delete(self, run_id: str) -> None:
        with self.engine.begin() as connection:
            connection.execute(runs.delete().where(runs.c.id == run_id))

    def expire(self, finished_before: float) -> None:
        """A batch at a time, so that no other writer waits long."""
        old = sa.select(runs.c.number).where(runs.c.finished_at < finished_before)
        while True:
            with self.engine.begin() as connection:
                numbers = connection.scalars(old.limit(_EXPIRED_AT_ONCE)).all()
                if not numbers:
                    return
                connection.execute(runs.delete().where(runs.c.number.in_(numbers)))

    def record_attempt(self, run: RunRecord, attempt: WebhookAttempt, then: Then) -> None:
        """Unless another node has recorded one since `run` was read."""
        change = runs.update().filter_by(id=run.id, webhook_attempts=run.webhook_attempts)
        attempts = f"{run.webhook_attempts}{attempt.model_dump_json()}\n"
        with self.engine.begin() as connection:
            if connection.execute(change.values(webhook_attempts=attempts)).rowcount:
                then(connection)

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
                if connection.scalar(sa.select(runs.c.webhook_url).filter_by(id=run_id)):
                    self._announce(connection, run_id)
        return ended


def _change(connection: sa.Connection, run_id: str, **values: Any) -> bool:
    """Change the run if it is active. Its row then stays locked until the transaction ends."""
    change = runs.update().where(runs.c.id == run_id, runs.c.status.in_(ACTIVE)).values(values)
    return connection.execute(change).rowcount == 1


def _insert(connection: sa.Connection, run_id: str, contents: Iterable[Part]) -> None:
    for part in contents:
        connection.execute(parts.insert(), {"run_id": run_id, **part._asdict()})
