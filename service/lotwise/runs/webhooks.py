"""Tells a caller's own address that their run has ended, signed by Standard Webhooks."""

import asyncio
import base64
import hmac
import logging
import time
from datetime import UTC, datetime
from functools import cache
from ssl import SSLContext

import httpx
import sqlalchemy as sa

from lotwise.errors import InvalidRequestError
from lotwise.runs import jobs
from lotwise.runs.context import Context
from lotwise.schemas.run import WebhookAttempt, WebhookEvent
from lotwise.settings import Settings

# Seconds from each failed attempt to the next: about a day in all.
RETRY_AFTER = (2, 5, 20, 60, 300, 1800, 7200, 21_600, 43_200)
_TIMEOUT = 15
_GONE = 410
_log = logging.getLogger(__name__)


def check_webhook(url: str, settings: Settings) -> None:
    """The address is parsed by the library that will call it, so the two cannot disagree."""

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
    event = WebhookEvent(type=f"run.{run.status}", timestamp=run.finished_at, data=run)
    sent_at, status, error = datetime.now(UTC), None, None
    try:
        check_webhook(record.webhook_url, context.settings)
        body = event.model_dump_json().encode()
        headers = _signed(f"msg_{run_id}", body, context.settings.webhook_key)
        status = asyncio.run(_post(record.webhook_url, body, headers))
    except InvalidRequestError as refused:
        error = refused.detail
    except TimeoutError:
        error = f"There was no answer within {_TIMEOUT} seconds."
    except Exception as failure:
        error = f"The receiver could not be reached: {failure or type(failure).__name__}"

    delivered = status is not None and 200 <= status < 300
    goes_on = not delivered and status != _GONE and attempt < len(RETRY_AFTER)
    outcome = WebhookAttempt(
        sent_at=sent_at,
        delivered=delivered,
        status_code=status,
        error=None if delivered else error or f"The receiver answered {status}.",
        retry_at=datetime.fromtimestamp(time.time() + RETRY_AFTER[attempt], UTC)
        if goes_on
        else None,
    )

    def queue_the_next(connection: sa.Connection) -> None:
        if goes_on:
            context.jobs.add(
                connection, jobs.WEBHOOK, record, attempt + 1, delay=RETRY_AFTER[attempt]
            )

    context.store.record_attempt(record, outcome, queue_the_next)
    _log.info("Webhook attempt %d: %s", attempt + 1, outcome.error or "delivered")


def _signed(message_id: str, body: bytes, key: bytes) -> dict[str, str]:
    timestamp = str(int(time.time()))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


@cache
def _certificates() -> SSLContext:
    return httpx.create_ssl_context()


async def _post(url: str, body: bytes, headers: dict[str, str]) -> int:
    """One deadline covers the whole exchange, and the answer's body is never read."""
    async with (
        asyncio.timeout(_TIMEOUT),
        httpx.AsyncClient(
            verify=_certificates(), timeout=None, follow_redirects=False, trust_env=False
        ) as http,
        http.stream("POST", url, content=body, headers=headers) as answer,
    ):
        return answer.status_code
