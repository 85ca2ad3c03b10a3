"""What a heading of an item list can mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from lotwise.schemas.units import TimeUnit

HEADINGS_REMEMBERED = 65_536
"""Each is looked up many times, and a wide table has one for each item."""
LAST_RESORT = 1000
"""The rank of a column that is used only if no other holds its field."""


class Switch(NamedTuple):
    """An ERP's column that turns another column off for some rows."""

    headings: str
    off: str
    """A pattern for its cells."""


@dataclass(frozen=True)
class Meaning:
    field: str | None
    """None for a column that is known, and known to be of no use."""
    zero_is_blank: bool = False
    unit: TimeUnit | None = None
    rank: int = 0
    """A column of a higher rank only fills in where one of a lower rank is blank."""
    reciprocal: bool = False
    note: str | None = None
    switch: Switch | None = None
    unset: str | None = None
    """A pattern for what the column holds while it is off, for a list that lacks the switch."""
    of_child: bool = False
    """Whether it is a child table's, so that an item may have further rows."""


@dataclass(frozen=True, eq=False)
class Glossary:
    """The fields of one kind of item, and the headings that name them, by their `key_of`."""

    fields: tuple[str, ...]
    required: tuple[str, ...]
    meanings: Mapping[str, Meaning]
    has_packs: bool = False
    """Whether its figures may be in any unit of goods, since they will be converted."""


@lru_cache(maxsize=2 * HEADINGS_REMEMBERED)
def key_of(name: str) -> str:
    """Return a name without its letter case, spacing and punctuation, for comparing."""
    return re.sub(r"[\W_]+", "", re.sub("['′’]$", "prime", name.strip().casefold()))


def keys_of(names: str) -> list[str]:
    """Return the `key_of` each name in a comma-separated list."""
    return [key_of(name) for name in names.split(", ") if name]
