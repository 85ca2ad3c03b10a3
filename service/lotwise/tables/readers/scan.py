"""Takes the rows of any table a piece at a time, and turns them into columns."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from lotwise.errors import TooLargeError
from lotwise.messages import Message, say
from lotwise.tables.formats.blocks import Cell, Row
from lotwise.tables.formats.sheet import column_letter, text_of
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.numbers import looks_numeric
from lotwise.tables.parsing.rows import DataRows, Run


class Piece(NamedTuple):
    """Some rows of a table."""

    rows: list[int]
    """Their numbers, as a spreadsheet shows them."""
    cells: dict[int, list[Cell]]
    """By the index of the column."""
    overlong: dict[int, Message]
    """What is wrong with each row that holds too much, by its place in the piece."""


class Scan:
    """One pass over a table's rows. It refuses more than `most_rows`, which it calls `what`."""

    def __init__(self, table: Table, rows: DataRows, most_rows: int, what: str) -> None:
        self._table, self._runs, self._most_rows, self._what = table, rows.runs(), most_rows, what
        self._rest: Run | None = None
        self._widths = Counter[int]()
        self.count = 0

    def take(self, size: int, columns: Collection[int]) -> Piece | None:
        """Return these columns of the next `size` rows, or None after the last row."""
        piece, suspects = Piece([], {index: [] for index in columns}, {}), dict[int, Row]()
        width, is_text = len(self._table.headers), self._table.sheet.delimiter is not None
        while (room := size - len(piece.rows)) and (run := self._rest or next(self._runs, None)):
            (first, block), self._rest = run, None
            if len(block) > room:
                block, self._rest = (
                    block.part(0, room),
                    (first + room, block.part(room, len(block))),
                )
            if is_text and (max(block.widths()) > width or block.has_line_breaks()):
                suspects |= enumerate(block, len(piece.rows))
                self._widths.update(map(len, block))
            else:
                self._widths[width] += len(block)
            piece.rows.extend(range(first, first + len(block)))
            for index, cells in piece.cells.items():
                cells += block.column(index)
        self.count += len(piece.rows)
        if self.count > (most := self._most_rows):
            raise TooLargeError(f"There are more than {most:,} {self._what}. Split the file.")
        faults = ((at, _overlong(row, self._table, self._widths)) for at, row in suspects.items())
        piece.overlong.update((place, fault) for place, fault in faults if fault)
        return piece if piece.rows else None


def _overlong(row: Row, table: Table, widths: Counter[int]) -> Message | None:
    """Say what is wrong if a row of text holds too much. `widths` counts rows by their cells."""
    width, delimiter = len(table.headers), table.sheet.delimiter
    if len(row) > width and (widths[width] >= widths[len(row)] or any(map(text_of, row[width:]))):
        return say(
            "overlong_row",
            "The row has {cells} cells, but the headings end at column {last}. "
            "Put quotes around any cell that holds the delimiter.",
            cells=len(row),
            last=column_letter(width - 1),
        )
    for cell in map(str, row) if "\n" in "".join(row) else ():  # type: ignore[arg-type]
        pieces = re.split(r"\t" if delimiter == "tab" else f"[{delimiter}]", cell)
        if "\n" in cell and len(pieces) >= width and any(map(looks_numeric, pieces)):
            return say(
                "overlong_row",
                "A cell here takes in {lines} more of the file's lines, which look like rows "
                "and were not planned. Remove or double the quotation mark that opens it.",
                lines=cell.count("\n"),
            )
    return None
