"""The text by which lotwise knows its own drafts. ERPs store it, so it never changes.

It has the lot's id and a digest of what was written. An order is known to be untouched from the
order alone, so no record of past runs is needed, and none can be lost.
"""

import hashlib
import json
import re
from datetime import date

PREFIX = "lotwise "
_MARK = re.compile(rf"{PREFIX}([0-9]{{8}}-[0-9a-f]{{10}})")


def mark(lot_id: str, terms: object, *notes: str) -> str:
    """Return the mark of a draft. Any `notes` are single words, which follow it.

    >>> mark("20270301-0123456789", [7, 400.0])
    'lotwise 20270301-0123456789 #6a0f1f'
    """
    return " ".join([f"{PREFIX}{lot_id} #{digest(terms)}", *notes])


def digest(terms: object) -> str:
    return hashlib.sha256(json.dumps(terms).encode()).hexdigest()[:6]


def lot_id_in(text: str) -> str | None:
    found = _MARK.search(text)
    return found[1] if found else None


def day_in(text: str) -> date | None:
    """Return the day for which a marked order was planned."""
    try:
        return date.fromisoformat((lot_id_in(text) or "")[:8])
    except ValueError:
        return None


def notes_in(text: str) -> list[str]:
    return text.split(" ")[3:] if _MARK.match(text) else []


def is_intact(text: str, terms: object) -> bool:
    lot_id = lot_id_in(text)
    return lot_id is not None and text == mark(lot_id, terms, *notes_in(text))


def first_of(day: date) -> str:
    """Return a text that sorts before the marks of that day and later, and after earlier ones."""
    return f"{PREFIX}{day:%Y%m%d}"


def amount(quantity: float) -> str:
    """Write a quantity for a mark's digest, the same in whatever form the ERP returns it."""
    return f"{quantity:.6f}"
