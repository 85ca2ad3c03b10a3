"""The columns of an item list that hold the attributes by which changeovers are given."""

import re
from collections.abc import Collection, Iterable

from lotwise.tables.parsing.meanings import key_of

_MARKED = re.compile(r"(?:attributes?|attr|merkmal)[\s.:_-]+(\S.*)", re.IGNORECASE)


def attribute_columns(headers: Iterable[str], named: Collection[str]) -> dict[str, str]:
    """Return the attribute of each such heading: `attributes.cup`, or just one that is `named`."""
    by_key, found = {key_of(name): name for name in named}, {}
    for header in filter(None, headers):
        if marked := _MARKED.fullmatch(header):
            found[header] = marked[1]
        elif key_of(header) in by_key:
            found[header] = by_key[key_of(header)]
    return found
