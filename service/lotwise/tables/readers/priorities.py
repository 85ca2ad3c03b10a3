"""A column of priorities, as numbers or as the words that ERPs use for them."""

import re

from lotwise.schemas.tables import LAST_PRIORITY
from lotwise.tables.readers.record_cells import Coded, RecordCells

_WORDS = {
    "urgent": 0,
    "dringend": 0,
    **dict.fromkeys(("high", "hoch", "a"), 1),
    **dict.fromkeys(("normal", "medium", "standard", "mittel", "b"), 2),
    **dict.fromkeys(("low", "niedrig", "c"), 3),
}
_NUMBER = re.compile(r"p?(\d{1,9}([.,]0{1,2})?|\d([.,]\d+)?e\+\d\d)( - .*)?")


def priorities(cells: RecordCells) -> Coded:
    """Read the column `priority`. A blank is None."""
    texts = cells.names("priority")
    if (index := cells.layout.columns.get("priority")) is None:
        return texts
    values = [_priority((text or "").casefold()) for text in texts.values]
    wrong = [bool(text) and it is None for text, it in zip(texts.values, values, strict=True)]
    wanted = "a whole number, or high, normal or low"
    return cells.coded(index, cells.columns[index], values, wrong, wanted)


def _priority(text: str) -> int | None:
    if not (found := _NUMBER.fullmatch(text)):
        return _WORDS.get(text)
    number = float(found[1].replace(",", "."))
    return int(number) if number.is_integer() and number <= LAST_PRIORITY else None
