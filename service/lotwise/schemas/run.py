"""Runs, and the problem documents that report errors."""

from datetime import datetime
from typing import Literal

from lotwise.schemas.base import Answer, Open
from lotwise.schemas.messages import ProblemError

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ACTIVE: tuple[Status, ...] = ("queued", "running")


class WebhookAttempt(Answer):
    sent_at: datetime
    delivered: bool
    status_code: int | None
    """Null if the receiver did not answer."""
    error: str | None
    retry_at: datetime | None
    """When the next attempt is due; null if there will be none."""


class Run(Answer):
    """A request that was accepted, and how far it has come."""

    run_id: str
    kind: str
    status: Open[Status]
    progress: float
    """From 0 to 1."""
    queue_position: int | None = None
    """While it is queued: its place among your own runs, from 1. A quick one may overtake them."""
    reference: str | None
    """The request's `reference`."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    result_url: str
    """Answers 202 until the run ends, then gives the result or the problem."""
    error: str | None
    """Why the run failed."""
    webhook_url: str | None
    webhook_attempts: list[WebhookAttempt]


class RowCounts(Answer):
    planned: int
    """Rows or items that have an answer."""
    failed: int
    """Those that have an `error`."""


class WebhookEvent(Answer):
    """What is sent to `webhook_url` when a run ends, signed by Standard Webhooks."""

    type: str
    """`run.succeeded`, `run.failed` or `run.cancelled`."""
    timestamp: datetime
    """When the run ended."""
    data: Run
    rows: RowCounts | None = None
    """For a catalogue or a plant's items, once the run has succeeded. All may still have failed."""


class RunList(Answer):
    runs: list[Run]
    """The newest first."""
    next: str | None
    """The address of the next page; null on the last."""


class Health(Answer):
    status: Open[Literal["ok"]]
    version: str


class Readiness(Answer):
    status: Open[Literal["ok"]]
    workers: int
    """On all live nodes."""


class Problem(Answer):
    """An error, as RFC 9457 lays it out."""

    type: str
    """The kind of problem, as a URN that does not change."""
    title: str
    status: int
    detail: str
    """What is wrong, and what to do about it."""
    errors: list[ProblemError]
    """The fields at fault."""
