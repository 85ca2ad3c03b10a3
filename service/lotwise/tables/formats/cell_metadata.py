"""What a workbook holds that its reader does not pass on.

The reader gives an error such as #N/A as an empty cell, which would pass for a field that was
left out, and a cell that shows 20% as 0.2, which under a heading with % would be 0.2%.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache, partial
from xml.parsers import expat
from zipfile import ZipFile

from lotwise.errors import TooLargeError
from lotwise.tables.formats.sheet import column_letter

# The reader keeps the whole rectangle around a sheet's cells in memory.
_FREE_CELLS, _MOST_CELLS = 500_000, 30_000_000
_PIECE = 1 << 16


@dataclass
class CellMetadata:
    """One sheet's error cells, percentage cells and size. Rows count from 1, columns from 0."""

    errors: dict[int, dict[int, str]] = field(default_factory=dict)
    """What each such cell shows, by row and column."""
    percentages: dict[int, set[int]] = field(default_factory=dict)
    """The rows that are formatted as percentages, by column."""
    rows: int = 0
    columns: int = 0
    """How far its values reach, at most."""

    @property
    def area(self) -> int:
        return self.rows * self.columns

    def reach(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)

    def add_error(self, row: int, column: int, shown: str) -> None:
        self.errors.setdefault(row, {})[column] = shown

    def add_percentage(self, row: int, column: int) -> None:
        self.percentages.setdefault(column, set()).add(row)


def as_percent(share: str) -> str:
    """Write a share as a percentage with no decimal mark: 0.125 becomes 125e-1%."""
    sign, digits, exponent = (Decimal(share) * 100).normalize().as_tuple()
    if isinstance(exponent, str):
        return share
    whole = "-" * sign + "".join(map(str, digits))
    return f"{whole}{'0' * exponent}%" if exponent >= 0 else f"{whole}e{exponent}%"


def cells_allowed(xml_bytes: int) -> int:
    """Return how many cells a workbook of this size may span. A filled one takes some 25 bytes."""
    return min(_FREE_CELLS + xml_bytes // 3, _MOST_CELLS)


def check_extents(sheets: Sequence[CellMetadata], allowed: int) -> None:
    if sum(each.area for each in sheets) > allowed:
        largest = max(sheets, key=lambda each: each.area)
        raise TooLargeError(
            f"A sheet reaches to cell {column_letter(largest.columns - 1)}{largest.rows}, and a "
            f"workbook of this size may span {allowed:,} cells. Delete stray cells, or save the "
            "sheet as CSV."
        )


def xml_parser() -> expat.XMLParserType:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    return parser


@lru_cache(maxsize=256)
def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def pieces_of(archive: ZipFile, member: str) -> Iterator[bytes]:
    with archive.open(member) as file:
        yield from iter(partial(file.read, _PIECE), b"")
