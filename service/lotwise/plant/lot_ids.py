"""The id of a lot."""

import hashlib
import json
from datetime import date


def lot_id(day: date, line: str | None, item: str) -> str:
    """Return the id of the lot of this day, line and item. ERPs store it, so it never changes.

    >>> lot_id(date(2027, 3, 1), "Filler", "A")[:9]
    '20270301-'
    """
    digest = hashlib.sha256(json.dumps([line, item]).encode()).hexdigest()
    return f"{day:%Y%m%d}-{digest[:10]}"
