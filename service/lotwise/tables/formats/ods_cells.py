"""The errors and percentages of an ODS workbook, from its XML."""

from itertools import product
from zipfile import ZipFile

from lotwise.tables.formats.cell_metadata import (
    CellMetadata,
    cells_allowed,
    check_extents,
    local_name,
    pieces_of,
    xml_parser,
)

_CELLS = ("table-cell", "covered-table-cell")
_SPACES_A_CELL = 32
"""One element can stand for any number of spaces, and so many take a cell's memory."""


def ods_metadata(archive: ZipFile) -> list[CellMetadata]:
    """Return the metadata of each sheet of an ODS workbook, in order."""
    content = _ContentParser(cells_allowed(archive.getinfo("content.xml").file_size))
    for piece in pieces_of(archive, "content.xml"):
        content.parser.Parse(piece)
    return content.sheets


class _ContentParser:
    """Reads the XML of an ODS workbook, in which one row or cell may stand for many alike."""

    def __init__(self, allowed: int) -> None:
        self.sheets, self._allowed = list[CellMetadata](), allowed
        self._rows, self._columns, self._shown = range(1, 1), range(0), ""
        self.parser = xml_parser()
        self.parser.StartElementHandler = self._start

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if (name := local_name(name)) == "table":
            self._allowed -= self.sheets[-1].area if self.sheets else 0
            self.sheets.append(CellMetadata())
            self._rows = range(1, 1)
        elif name == "s":
            self._allowed -= len(_next(range(0), attributes, "c")) // _SPACES_A_CELL
            check_extents(self.sheets[-1:], self._allowed)
        elif name == "table-row":
            self._rows = _next(self._rows, attributes, "number-rows-repeated")
            self._columns = range(0)
        elif name in _CELLS and self.sheets:
            self._columns = _next(self._columns, attributes, "number-columns-repeated")
            # The standard's type, and LibreOffice's own.
            types = {value for key, value in attributes.items() if local_name(key) == "value-type"}
            if types:
                self._take_cell(types)

    def _take_cell(self, types: set[str]) -> None:
        self.sheets[-1].reach(self._rows.stop - 1, self._columns.stop)
        if self.sheets[-1].area > self._allowed:
            check_extents(self.sheets[-1:], self._allowed)
        if "error" in types:
            self._shown = ""
            self.parser.CharacterDataHandler = self._take_text
            self.parser.EndElementHandler = self._end_error
        elif "percentage" in types:
            for row, column in product(self._rows, self._columns):
                self.sheets[-1].add_percentage(row, column)

    def _take_text(self, text: str) -> None:
        self._shown += text

    def _end_error(self, name: str) -> None:
        if local_name(name) in _CELLS:
            self.parser.CharacterDataHandler = self.parser.EndElementHandler = None
            for row, column in product(self._rows, self._columns):
                self.sheets[-1].add_error(row, column, self._shown.strip() or "#ERROR")


def _next(last: range, attributes: dict[str, str], repeats: str) -> range:
    count = next((int(value) for key, value in attributes.items() if local_name(key) == repeats), 1)
    return range(last.stop, last.stop + max(count, 1))
