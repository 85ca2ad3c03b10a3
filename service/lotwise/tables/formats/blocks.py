"""Blocks of rows, so that a long table can be read a column at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from typing import Self, TypeAlias

Cell: TypeAlias = str | float
Row: TypeAlias = list[Cell]


@dataclass(frozen=True)
class Rows:
    rows: Sequence[Row]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def row(self, place: int) -> Row:
        return self.rows[place]

    def part(self, start: int, end: int) -> Self:
        return type(self)(self.rows[start:end])

    def column(self, index: int) -> Sequence[Cell]:
        return list(map(itemgetter(index), self.rows))

    def widths(self) -> set[int]:
        return set(map(len, self.rows))

    def has_line_breaks(self) -> bool:
        """Tell whether any cell holds a line break. All cells must be text."""
        return "\n" in "".join(map("".join, self.rows))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Grid:
    """A block of text lines with equally many cells, kept as one flat list for speed."""

    cells: list[Cell]
    """Row after row, each with a line break as a further cell."""
    width: int

    @classmethod
    def of(cls, text: str, delimiter: str) -> Self | None:
        """Split plain text into cells. Return None if it has quotes or uneven lines."""
        text = text.replace("\r\n", "\n")
        if any(each in text for each in ('"', "\r", f"{delimiter} ", "\n ")) or text[0] == " ":
            return None
        lines, width = text.count("\n"), text.partition("\n")[0].count(delimiter) + 1
        cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        is_even = len(cells) == lines * (width + 1) + 1 and not cells.pop()
        if width > 1 and is_even and cells[width :: width + 1].count("\n") == lines:
            return cls(cells, width)  # type: ignore[arg-type]
        return None

    def __len__(self) -> int:
        return len(self.cells) // (self.width + 1)

    def __iter__(self) -> Iterator[Row]:
        cells, width = self.cells, self.width
        return iter([cells[start : start + width] for start in range(0, len(cells), width + 1)])

    def row(self, place: int) -> Row:
        start = place * (self.width + 1)
        return self.cells[start : start + self.width]

    def part(self, start: int, end: int) -> Self:
        if (start, end) == (0, len(self)):
            return self
        return type(self)(self.cells[start * (self.width + 1) : end * (self.width + 1)], self.width)

    def column(self, index: int) -> Sequence[Cell]:
        return self.cells[index :: self.width + 1]

    def widths(self) -> set[int]:
        return {self.width}

    def has_line_breaks(self) -> bool:
        return False


Block: TypeAlias = Rows | Grid


def in_blocks(rows: Iterator[Row]) -> Iterator[Block]:
    """Group rows into blocks. These start small, since many callers want only the first rows."""
    size = 1
    while block := list(islice(rows, size)):
        yield Rows(block)
        size = min(2 * size, 512)
