"""HTTP's `Retry-After`, which is a number of seconds or a date."""

from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from tenacity import RetryCallState


def seconds_asked(header: str | None) -> float:
    """Return the seconds that the header asks for; 0 if it is missing or cannot be read."""
    if header and header.isdecimal():
        return float(header)
    try:
        moment = parsedate_to_datetime(header or "")
    except (ValueError, OverflowError):
        return 0.0
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)


def pause_asked(attempt: RetryCallState) -> float:
    """Return the seconds that an attempt's HTTP answer asks its caller to wait; 0 without one."""
    assert attempt.outcome
    headers = {} if attempt.outcome.failed else attempt.outcome.result().headers
    return seconds_asked(headers.get("retry-after"))
