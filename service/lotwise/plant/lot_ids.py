"""The id of a lot, and the reference of a purchase."""

import hashlib
import json
from collections.abc import Container
from datetime import date
from itertools import chain, count

PURCHASE = "LW-"
"""With which the reference of each of our purchases begins."""


def lot_id(day: date, line: str | None, item: str) -> str:
    """Return the id of the lot of this day, line and item. ERPs store it, so it never changes.

    >>> lot_id(date(2027, 3, 1), "Filler", "A")[:9]
    '20270301-'
    """
    digest = hashlib.sha256(json.dumps([line, item]).encode()).hexdigest()
    return f"{day:%Y%m%d}-{digest[:10]}"


def purchase_reference(material: str, arrival: date, taken: Container[str | None] = ()) -> str:
    """Return the reference of a purchase. One that tops up an earlier one gets a number.

    >>> first = purchase_reference("Cup", date(2027, 3, 8))
    >>> first[:12], purchase_reference("Cup", date(2027, 3, 8), {first}).removeprefix(first)
    ('LW-20270308-', '-2')
    """
    name = PURCHASE + lot_id(arrival, None, material)
    return next(it for it in chain([name], (f"{name}-{n}" for n in count(2))) if it not in taken)
