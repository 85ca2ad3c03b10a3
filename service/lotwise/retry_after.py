"""HTTP's `Retry-After`, which is a number of seconds or a date."""

from datetime import UTC, datetime
from email.utils import parsedate_to_datetime


def seconds_asked(header: str | None) -> float:
    """0 if there is no such header, or it cannot be read."""
    if header and header.isdecimal():
        return float(header)
    try:
        moment = parsedate_to_datetime(header or "")
    except (ValueError, OverflowError):
        return 0.0
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
