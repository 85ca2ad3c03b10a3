"""What the first rows show of each column of a table of records."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date
from itertools import groupby

from lotwise.schemas.files import DateOrder
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.dates import is_date, is_serial, read_date
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.durations import clock_hours
from lotwise.tables.parsing.numbers import looks_numeric, values_of
from lotwise.tables.parsing.rows import total_of
from lotwise.tables.parsing.shape import text_at

_WITH_A_UNIT = re.compile(r"[\d.,]{1,30} [^\W\d]{1,6}\.?")
_LINE_NUMBER = re.compile(r"0{0,5}[0-9]{1,5}")
_FIRST_LINES = (1, 10, 100, 10_000)
_DATES_TRIED, _MOST_GROUPS = 12, 30


def is_dash(cell: Cell) -> bool:
    """Tell whether a cell is a dash, which accountants write for 0."""
    return text_of(cell) in ("-", "–", "—")


def is_a_number(text: str) -> bool:
    """Tell whether a text is a number. One with an unknown unit counts, so that it is refused."""
    return looks_numeric(text) or is_dash(text) or bool(_WITH_A_UNIT.fullmatch(text))


def number_in(text: str) -> float | None:
    """Return a text's value under whichever decimal mark reads it, or None."""
    return next(iter(values_of(text).values()), None)


class Samples:
    def __init__(self, table: Table) -> None:
        is_group = table.grouping.size if table.grouping else lambda _: None
        self._rows = [row for row in table.sample() if any(map(text_of, row)) and not is_group(row)]
        self._texts: dict[int, list[str]] = {}
        self._numbers: dict[int, list[float | None]] = {}
        self._days: dict[tuple[int, DateOrder], list[date | None]] = {}

    def texts(self, index: int) -> list[str]:
        """Return a column's text in each sampled row."""
        if index not in self._texts:
            self._texts[index] = [text_at(row, index) for row in self._rows]
        return self._texts[index]

    def filled(self, index: int) -> list[str]:
        return [text for text in self.texts(index) if text]

    def is_empty(self, index: int) -> bool:
        return not any(self.texts(index))

    def is_sparse(self, index: int) -> bool:
        return 2 * len(self.filled(index)) < len(self.texts(index))

    def holds_numbers(self, index: int) -> bool:
        texts = Counter(self.filled(index))
        return 2 * sum(count for it, count in texts.items() if is_a_number(it)) >= texts.total()

    def names_groups(self, index: int) -> bool:
        """Tell whether a column has a few texts that many rows share, or says Total somewhere."""
        kinds = set(self.filled(index))
        is_few = 0 < len(kinds) <= _MOST_GROUPS and not all(map(looks_numeric, kinds))
        return is_few or any(total_of(text) is not None for text in kinds)

    def holds_clock_times(self, index: int) -> bool:
        return any(clock_hours(text) is not None for text in self.filled(index))

    def holds_dates(self, index: int, *, serials: bool = True) -> bool:
        texts = self.filled(index)[:_DATES_TRIED]
        if not serials:
            texts = [text if not looks_numeric(text) else "" for text in texts]
        return 2 * sum(is_date(text) or is_serial(text) for text in texts) > len(texts)

    def numbers(self, index: int) -> list[float | None]:
        if index not in self._numbers:
            self._numbers[index] = list(map(number_in, self.texts(index)))
        return self._numbers[index]

    def days(self, index: int, order: DateOrder) -> list[date | None]:
        if (index, order) not in self._days:
            self._days[index, order] = [read_date(text, order) for text in self.texts(index)]
        return self._days[index, order]

    def repeats(self, index: int) -> bool:
        return len(set(texts := self.filled(index))) < len(texts)

    def splits(self, index: int, other: int) -> bool:
        """Tell whether rows that are alike in the other column differ in this one."""
        both = zip(self.texts(other), self.texts(index), strict=True)
        pairs = {pair for pair in both if all(pair)}
        return len({first for first, _ in pairs}) < len(pairs)

    def numbers_lines(self, index: int, order: int | None, names: Iterable[int]) -> bool:
        """Tell whether a column called Item only numbers each order's lines, such as 10, 20, 30."""
        texts, others = self.filled(index), [each for each in names if each != index]
        if not (texts and others and all(map(_LINE_NUMBER.fullmatch, texts))):
            return False
        if any(self.splits(other, index) and self.splits(index, other) for other in others):
            return min(map(int, texts)) in _FIRST_LINES
        if order is None:
            return False
        rows = zip(self.texts(order), self.texts(index), strict=True)
        firsts = [next(own)[1] for name, own in groupby(rows, lambda row: row[0]) if name]
        starts = {int(each) for each in firsts if each}
        return len(firsts) > 1 and len(starts) == 1 and starts.pop() in _FIRST_LINES
