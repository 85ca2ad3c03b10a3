"""Numbers as people write them: 1.250,00 €, 12%, 4,50-, (3), 25D."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lotwise.plant.goods_units import known_unit
from lotwise.schemas.files import DecimalMark
from lotwise.schemas.units import TimeUnit
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.parsing.headings import CURRENCIES, TIME_WORDS

_GAP = " \u00a0\u202f\u2009'’"
_CURRENCY = rf"(?:(?:US|C|A|R|NZ)?\$|[€£¥₹₩₺₽]|zł|kč|kr\.?|fr\.|{'|'.join(CURRENCIES)})"
_WRITTEN = re.compile(
    rf"""'?<?(?P<open>\()?\s*+(?P<sign>[-+−–])?\s*+(?P<currency>{_CURRENCY})?
    \s*+(?P<inner_sign>[-−–])?\s*+
    (?P<digits>[.,]?[0-9](?:[0-9.,{_GAP}]*[0-9])?[.,]?)(?P<exponent>e[-+]?[0-9]+)?
    (?P<trailing_sign>-)?\s*+
    (?:(?P<percent>%)|(?P<currency_after>{_CURRENCY})|(?P<word>[^\W\d_]+\.?))?
    \s*+(?P<last_sign>-)?(?(open)\))>?""",
    re.IGNORECASE | re.VERBOSE,
)
_GROUPED = {
    point: re.compile(
        rf"([1-9][0-9]{{0,2}}(?:(?:[{group}{_GAP}][0-9]{{3}})*|(?:,[0-9]{{2}})+,[0-9]{{3}})|[0-9]*)"
        rf"(?:[{point}]([0-9]*))?"
    )
    for point, group in (".,", ",.")
}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
# In cells, unlike headings, an English or German initial can stand for a period.
PERIOD_WORDS: dict[str, TimeUnit] = TIME_WORDS | {"m": "month", "t": "day", "j": "year"}
_AMBIGUOUS = re.compile(r"(?<![0-9])[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9eE])")
_SMALL_AND_WHOLE = re.compile(r"^[1-9][0-9]{0,2}(?: [^\W\d]+| ?[€$£])?$", re.MULTILINE)
_SURELY_DECIMAL = {
    mark: re.compile(rf"[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})(?![0-9.,])|(?<![0-9])0[{mark}][0-9]")
    for mark in ".,"
}


class Written(NamedTuple):
    value: float
    percent: bool = False
    currency: bool = False
    unit: TimeUnit | None = None
    quantity: str | None = None
    """With a `unit` too if it could be either, as `t` can."""


def looks_numeric(cell: Cell) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    if not isinstance(cell, str) or _is_whole(cell):
        return True
    return any(read_written(cell, mark) for mark in _GROUPED)


def has_only_numbers(cells: Sequence[Cell], marks: str = ".,") -> bool:
    """Tell at once whether cells hold nothing but digits, signs and these decimal marks."""
    texts = "\n".join([cell for cell in cells if type(cell) is str])
    return bool(re.fullmatch(rf"[0-9{marks}eE+\-\n ]*", texts))


def values_of(cell: Cell) -> dict[str, float]:
    """Return a cell's value under each decimal mark with which it can be read."""
    if not isinstance(cell, str):
        return dict.fromkeys(".,", cell)
    if _is_whole(cell):
        return dict.fromkeys(".,", float(cell))
    return {mark: written.value for mark in ".," if (written := read_written(cell, mark))}


def _is_whole(text: str) -> bool:
    """Tell whether a text is only a few digits, as most numbers in a plant's files are."""
    return len(text) < 16 and text.isascii() and text.isdigit()


def read_written(text: str, decimal_mark: str) -> Written | None:
    """Read a text as a number with its signs and unit, or return None if it is not one."""
    if len(text) < 16 and text.isascii() and text.replace(decimal_mark, "", 1).isdigit():
        return Written(float(text.replace(",", ".")))
    match = _WRITTEN.fullmatch(text.strip().translate(_FULL_WIDTH)) if len(text) < 200 else None
    parts = match and _GROUPED[decimal_mark].fullmatch(match["digits"])
    if not (match and parts):
        return None
    signs = [match[name] for name in ("open", "sign", "inner_sign", "trailing_sign", "last_sign")]
    signs = [sign for sign in signs if sign]
    word = (match["word"] or "").lower().rstrip(".")
    unit, quantity = PERIOD_WORDS.get(word), known_unit(word)
    if len(signs) > 1 or (word and not (unit or quantity)):
        return None
    # Moving the point in the text keeps 1.2% exactly what 0.012 would be.
    exponent = int((match["exponent"] or "e0")[1:]) - 2 * bool(match["percent"])
    value = float(f"{re.sub('[^0-9]', '', parts[1]) or 0}.{parts[2] or 0}e{exponent}")
    return Written(
        -value if signs and signs != ["+"] else value,
        percent=bool(match["percent"]),
        currency=bool(match["currency"] or match["currency_after"]),
        unit=unit,
        quantity=quantity,
    )


def may_be_shares(cells: Iterable[Cell]) -> float | None:
    """Return the largest number that has no % sign, if none is above 1: they may be fractions."""
    bare = (values_of(cell) for cell in cells if "%" not in str(cell))
    largest = max((min(map(abs, each.values())) for each in bare if each), default=0)
    return largest if 0 < largest <= 1 else None


class MarkClues:
    """What the cells of one column say about its decimal mark."""

    def __init__(self) -> None:
        self.votes: Counter[DecimalMark] = Counter()
        self.ambiguous: tuple[int, str] | None = None
        """The row and the text of the first cell that could be read either way."""
        self.has_small_whole_number = False

    def take(self, cells: Sequence[Cell], rows: Sequence[int]) -> None:
        texts = [cell for cell in cells if isinstance(cell, str)]
        joined = "\n".join(texts)
        self.has_small_whole_number |= bool(_SMALL_AND_WHOLE.search(joined, 0, 20_000))
        marks: list[DecimalMark] = [mark for mark in (".", ",") if mark in joined]
        if (
            len(marks) == 1
            and _SURELY_DECIMAL[marks[0]].search(joined[:2000])
            and not re.search(r"[.,]\d+[.,]", joined[:2000])
        ):
            self.votes[marks[0]] += len(_SURELY_DECIMAL[marks[0]].findall(joined))
            if self.ambiguous is None and (found := _AMBIGUOUS.search(joined)):
                self.ambiguous = (
                    rows[cells.index(found[0])] if found[0] in cells else rows[0],
                    found[0],
                )
            return
        for text, count in Counter(texts).items() if marks else ():
            if "." not in text and "," not in text:
                continue
            point, comma = read_written(text, "."), read_written(text, ",")
            if bool(point) != bool(comma):
                self.votes["." if point else ","] += count
            elif point and self.ambiguous is None:
                self.ambiguous = rows[cells.index(text)], text.strip()

    @property
    def mark(self) -> DecimalMark | None:
        return self.votes.most_common(1)[0][0] if self.votes else None
