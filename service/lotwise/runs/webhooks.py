"""Tells a caller's own address that their run has ended, signed by Standard Webhooks."""

import asyncio
import base64
import hmac
import logging
import random
import time
from datetime import UTC, datetime
from functools import cache, partial
from ssl import SSLContext

import httpx
import sqlalchemy as sa

from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.kinds import KINDS
from lotwise.operations.results import finished_of
from lotwise.retry_after import seconds_asked
from lotwise.runs import jobs
from lotwise.runs.context import Context
from lotwise.schemas.base import Page
from lotwise.schemas.run import RowCounts, WebhookAttempt, WebhookEvent
from lotwise.settings import Settings
from lotwise.store.records import RunRecord

# Seconds from each failed attempt to the next: about three days in all.
RETRY_AFTER = (2, 5, 20, 60, 300, 1800, 7200, 21_600, 43_200, 86_400, 86_400)
_JITTER = 0.2
_TIMEOUT = 15
_GONE = 410
_log = logging.getLogger(__name__)


def check_webhook(url: str, settings: Settings) -> None:
    """Refuse an address that is not allowed. The library that will call it also parses it."""

    def refusal(reason: str) -> InvalidRequestError:
        return InvalidRequestError.at("/webhook_url", f"webhook_url {reason}")

    if not settings.webhook_hosts:
        raise refusal("cannot be used: webhooks are off until LOTWISE_WEBHOOK_HOSTS is set.")
    try:
        address = httpx.URL(url)
    except (httpx.InvalidURL, ValueError):
        address = httpx.URL()
    if address.scheme not in ("http", "https") or address.userinfo:
        raise refusal("must be an http:// or https:// address, with no user name in it.")
    # The location leaves out a port that is the scheme's own.
    location = address.netloc.decode()
    own_port = "" if address.port else {"http": ":80", "https": ":443"}[address.scheme]
    if not {location, location + own_port} & set(settings.webhook_hosts):
        raise refusal(f"goes to {location + own_port}, which is not in LOTWISE_WEBHOOK_HOSTS.")


def deliver(context: Context, run_id: str, attempt: int) -> None:
    """Make the attempt with this number, from 0; record it, and queue the next if it failed."""
    record = context.store.find(run_id)
    if record is None or record.webhook_url is None or len(record.attempts) != attempt:
        return
    run = record.described(record.base_url)
    assert run.finished_at
    try:
        rows = _row_counts(context, record)
    except NotFoundError:
        return
    event = WebhookEvent(type=f"run.{run.status}", timestamp=run.finished_at, data=run, rows=rows)
    sent_at, status, retry_after, error = datetime.now(UTC), None, None, None
    try:
        check_webhook(record.webhook_url, context.settings)
        body = event.model_dump_json().encode()
        headers = _signed(f"msg_{run_id}", body, context.settings.webhook_keys)
        status, retry_after = asyncio.run(_post(record.webhook_url, body, headers))
    except InvalidRequestError as refused:
        error = refused.detail
    except TimeoutError:
        error = f"There was no answer within {_TIMEOUT} seconds."
    except Exception as failure:
        error = f"The receiver could not be reached: {failure or type(failure).__name__}"

    delivered = status is not None and 200 <= status < 300
    goes_on = not delivered and status != _GONE and attempt < len(RETRY_AFTER)
    pause = pause_after(attempt, retry_after) if goes_on else 0
    outcome = WebhookAttempt(
        sent_at=sent_at,
        delivered=delivered,
        status_code=status,
        error=None if delivered else error or f"The receiver answered {status}.",
        retry_at=datetime.fromtimestamp(time.time() + pause, UTC) if goes_on else None,
    )

    def queue_the_next(connection: sa.Connection) -> None:
        if goes_on:
            context.jobs.add(connection, jobs.WEBHOOK, record, attempt + 1, delay=pause)

    context.store.record_attempt(record, outcome, queue_the_next)
    _log.info("Webhook attempt %d: %s", attempt + 1, outcome.error or "delivered")


def pause_after(attempt: int, retry_after: str | None) -> float:
    """Return the seconds until the next try, with jitter so that retries do not come at once."""
    asked = min(seconds_asked(retry_after), RETRY_AFTER[-1])
    return max(RETRY_AFTER[attempt], asked) * random.uniform(1, 1 + _JITTER)


def _row_counts(context: Context, record: RunRecord) -> RowCounts | None:
    kind = KINDS[record.kind]
    if record.status != "succeeded" or not kind.paged:
        return None
    read = partial(context.store.read, record.id)
    page = finished_of(kind, read("result"), partial(read, "planned")).result
    assert isinstance(page, Page)
    return RowCounts(planned=page.matching - page.failed_rows, failed=page.failed_rows)


def _signed(message_id: str, body: bytes, keys: list[bytes]) -> dict[str, str]:
    timestamp = str(int(time.time()))
    content = f"{message_id}.{timestamp}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(key, content, "sha256")).decode() for key in keys)
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{each}" for each in signatures),
    }


@cache
def _certificates() -> SSLContext:
    return httpx.create_ssl_context()


async def _post(url: str, body: bytes, headers: dict[str, str]) -> tuple[int, str | None]:
    """Post a message, and return the status and `Retry-After`. The answer's body is not read."""
    async with (
        asyncio.timeout(_TIMEOUT),
        httpx.AsyncClient(
            verify=_certificates(), timeout=None, follow_redirects=False, trust_env=False
        ) as http,
        http.stream("POST", url, content=body, headers=headers) as answer,
    ):
        return answer.status_code, answer.headers.get("retry-after")
