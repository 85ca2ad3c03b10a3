"""A table of cells, whatever file it came from."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from lotwise.messages import Message
from lotwise.schemas.files import Delimiter, FileFormat
from lotwise.tables.formats.blocks import Block, Cell, Row

# Odoo, and our own CSV, put a quote before what a spreadsheet would take for a formula.
_GUARDED = re.compile(r"'(?=\s*+[=+\-@])")


class Source(NamedTuple):
    """A file to read."""

    path: Path
    name: str | None = None
    """As the caller knows it."""


@dataclass(frozen=True)
class Sheet:
    format: FileFormat
    blocks: Callable[[], Iterator[Block]]
    """Every row from the first, blank ones too, each from column A."""
    name: str | None = None
    encoding: str | None = None
    delimiter: Delimiter | None = None
    ends_abruptly: bool = False
    """Whether the last line lacks its line break."""
    encoding_doubt: Message | None = None
    origins: Sequence[int] = ()
    """If it was rewritten, as a matrix is into a list: the row that each of its own came from."""

    def rows(self) -> Iterator[Row]:
        return chain.from_iterable(self.blocks())


def text_of(cell: Cell) -> str:
    """Return the text that a cell shows: an item number typed as 417 is not 417.0."""
    if isinstance(cell, str):
        return cell.strip()
    return str(int(cell)) if abs(cell) < 1e21 and cell == int(cell) else repr(cell)


def id_of(cell: Cell) -> str | None:
    name = text_of(cell)
    return (name[1:] if name[:1] == "'" and _GUARDED.match(name) else name) or None


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
