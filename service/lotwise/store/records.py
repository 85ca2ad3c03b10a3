"""Rows of the tables, as values."""

import json
from datetime import UTC, datetime
from typing import NamedTuple

from lotwise.errors import Fault, LotwiseError
from lotwise.kinds import KINDS
from lotwise.messages import Message
from lotwise.schemas.run import ACTIVE, Run, Status, WebhookAttempt


class NewRun(NamedTuple):
    kind: str
    owner: str = ""
    """The name of the key that made it; empty on a service without keys."""
    base_url: str = ""
    """The service's address as the caller knows it, for the webhook."""
    reference: str | None = None
    webhook_url: str | None = None
    idempotency_key: str | None = None
    fingerprint: str | None = None
    id: str = ""
    created_at: float = 0
    """Left out, these two are set as it is stored."""


class RunRecord(NamedTuple):
    number: int
    id: str
    kind: str
    owner: str
    status: Status
    progress: float
    reference: str | None
    created_at: float
    started_at: float | None
    finished_at: float | None
    error: str | None
    idempotency_key: str | None
    fingerprint: str | None
    base_url: str
    webhook_url: str | None
    webhook_attempts: str

    @property
    def active(self) -> bool:
        return self.status in ACTIVE

    @property
    def failure(self) -> LotwiseError | None:
        if self.error is None:
            return None
        stored = json.loads(self.error)
        # Format 1 has no wordings.
        wordings = stored.get("wordings") or [{}] * len(stored["faults"])
        pairs = zip(stored["faults"], wordings, strict=True)
        faults = tuple(Fault(at, Message.from_json(text, wording)) for (at, text), wording in pairs)
        return LotwiseError.with_code(stored["code"])(stored["detail"], faults)

    @property
    def attempts(self) -> list[WebhookAttempt]:
        """The tries to deliver the run's webhook, which are stored as a line of JSON each."""
        lines = filter(None, self.webhook_attempts.split("\n"))
        return [WebhookAttempt.model_validate_json(line) for line in lines]

    def result_url(self, base_url: str) -> str:
        return f"{base_url}{KINDS[self.kind].path}/{self.id}"

    def described(self, base_url: str, queue_position: int = 0) -> Run:
        def moment(seconds: float | None) -> datetime | None:
            return None if seconds is None else datetime.fromtimestamp(seconds, UTC)

        return Run(
            run_id=self.id,
            kind=self.kind,
            status=self.status,
            progress=self.progress,
            queue_position=queue_position or None,
            reference=self.reference,
            created_at=datetime.fromtimestamp(self.created_at, UTC),
            started_at=moment(self.started_at),
            finished_at=moment(self.finished_at),
            result_url=self.result_url(base_url),
            error=self.failure and self.failure.detail,
            webhook_url=self.webhook_url,
            webhook_attempts=self.attempts,
        )


class Part(NamedTuple):
    """A piece of a run's data.

    Every run has a `request` and, once it has succeeded, a `result`; a split run also keeps its
    `planned` chunks. Any other part is work in progress, and goes when the run ends.
    """

    name: str
    data: bytes
    position: int = 0
