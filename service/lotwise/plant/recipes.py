"""Which rows of a recipe hold on which day, and what one unit then takes."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.item_ids import plain_id
from lotwise.plant.rows import Row

OUT_OF_USE = (
    r"closed|obsolet|inactive|in ?aktiv|inactif|archiv|expired|supersed|replaced|retired|blocked|"
    r"gesperrt|draft|entwurf|brouillon|development|^new$|^old$|^test|cancel|delet|geschlossen|"
    r"^(not|un|in)\W?(active|approved|certified|released|valid|default)"
)
IN_USE = (
    r"certified|zertifiziert|active|aktiv|actif|released|approved|freigegeben|current|valid|live|"
    r"in use|submitted|default|production|^ok$"
)
"""Patterns for the status of a recipe, to be tried in this order."""
_NUMBER = re.compile(r"([0-9]{1,18})")


class Recipe(NamedTuple):
    """What one unit of an item or a bulk takes of each material, in each period of time."""

    starts: list[int]
    """The first day of each period, as `date.toordinal` numbers it. The first is 1."""
    amounts: list[dict[str, float]]
    last_day: date = date.max
    """After it, no row is valid."""

    @classmethod
    def of(cls, rows: Sequence[Row], yield_rate: float) -> Self:
        """Make one owner's recipe from its rows. A period without any has the nearest one's."""
        spans = [_span(row) for row in rows]
        starts = sorted({1, *(day for first, last in spans for day in (first, last + 1))})
        periods = [
            (start, _amounts(_in_force(valid), yield_rate))
            for start in starts
            if (
                valid := [
                    row for row, it in zip(rows, spans, strict=True) if it[0] <= start <= it[1]
                ]
            )
        ]
        last = date.fromordinal(max(last for _, last in spans))
        return cls([1, *(start for start, _ in periods[1:])], [it for _, it in periods], last)

    def by_day(self, first: int, count: int) -> dict[str, Floats]:
        """Return the amount of each material that is used in `count` days from `first`."""
        amounts: dict[str, Floats] = {}
        place = bisect_right(self.starts, first) - 1
        bounds = [0, *(start - first for start in self.starts[place + 1 :]), count]
        for (start, end), own in zip(pairwise(bounds), self.amounts[place:], strict=True):
            for name, amount in own.items() if start < count else ():
                amounts.setdefault(name, np.zeros(count))[start:end] = amount
        return amounts


def is_in_use(row: Row) -> bool:
    """Tell whether a row's status lets it count. Raises for a status that is not known."""
    status = (row.value.status or "").strip().casefold()
    if re.search(OUT_OF_USE, status):
        return False
    if status and not re.search(IN_USE, status):
        words = "the status {given:shown} is not known. Write active or closed."
        raise row.refusal("status", "unknown_status", words, given=row.value.status)
    return True


def _version(row: Row) -> str:
    return plain_id(row.value.version or "")


def _span(row: Row) -> tuple[int, int]:
    own = row.value
    return (own.valid_from or date.min).toordinal(), (own.valid_to or date.max).toordinal()


def _in_force(rows: list[Row]) -> list[Row]:
    """Of the rows that are valid on a day, return those of the newest version that still hold."""
    starts: dict[str, int] = {}
    for row in rows:
        version = _version(row)
        starts[version] = min(starts.get(version, _span(row)[0]), _span(row)[0])
    newest = [version for version, start in starts.items() if start == max(starts.values())]
    # Versions that differ only in a number, such as V9 and V10, have an order.
    parts = {version: _NUMBER.split(version) for version in newest if version}
    if len({tuple(own[::2]) for own in parts.values()}) > 1:
        one, other, *_ = parts
        words = (
            "{name!r} has the versions {one:shown} and {other:shown} in use at once. Remove one, "
            "or give it a {status} or a {valid_to}."
        )
        row = next(each for each in rows if _version(each) == other)
        said = {"name": row.item_id, "one": one, "other": other}
        raise row.refusal("version", "ambiguous_version", words, **said)
    chosen = max(parts, key=lambda it: list(map(int, parts[it][1::2])), default="")
    rows = [row for row in rows if _version(row) == chosen]
    latest = {row.value.material_id: _span(row)[0] for row in sorted(rows, key=_span)}
    return [row for row in rows if _span(row)[0] == latest[row.value.material_id]]


def _amounts(rows: list[Row], yield_rate: float) -> dict[str, float]:
    amounts: dict[str, float] = {}
    for own in (row.value for row in rows if row.value.quantity):
        each = own.quantity * (1 + (own.scrap or 0)) / (own.per_quantity or 1) / yield_rate
        amounts[own.material_id] = amounts.get(own.material_id, 0.0) + float(f"{each:.13g}")
    return amounts
