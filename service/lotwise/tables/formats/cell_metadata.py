"""What a workbook holds that its reader does not pass on.

The reader gives an error such as #N/A as an empty cell, which would pass for a field that was
left out, and a cell that shows 20% as 0.2, which under a heading with % would be 0.2%.
"""

import io
import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeAlias
from xml.etree import ElementTree

from lotwise.errors import TooLargeError
from lotwise.schemas.files import FileFormat

BrokenCells: TypeAlias = dict[int, dict[int, str]]
"""What each broken cell of a sheet shows, by row number and column index."""
PercentCells: TypeAlias = dict[int, set[int]]
"""The numbers of the rows that are formatted as percentages, by column index."""

# The reader keeps the whole rectangle around a sheet's cells in memory.
_MOST_CELLS = 50_000_000
_PIECE = 1 << 20
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^v]*?>|<f.*?</f>)?<v>([^<]*)'
)
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>()'
)
_STYLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)" s="(\d+)"')
_ODS_PERCENT = re.compile(rb'office:value-type="percentage" office:value="([-+.\deE]+)"')
# Without the empty value, the reader takes the text that the cell shows.
_ODS_ERROR = b' office:string-value="" calcext:value-type="error"'
# BIFF8 records: the start of a sheet; a formula whose result is an error; a bare error.
_XLS_RECORD = re.compile(
    rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00"
    rb"|\x06\x00..(.{4})..\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\x00\x00\x00\xff\xff"
    rb"|\x05\x02\x08\x00(.{4})..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01",
    re.DOTALL,
)


class Unseen(NamedTuple):
    file: BinaryIO
    """The workbook for the reader, open."""
    broken_cells: dict[int, BrokenCells]
    """By the sheet's position."""
    percent_cells: dict[int, PercentCells]


def look_inside(path: Path, kind: FileFormat) -> Unseen:
    if kind == "xls":
        return Unseen(path.open("rb"), _broken_xls_cells(path.read_bytes()), {})
    with zipfile.ZipFile(path) as archive:
        needs_mending = False
        for member in archive.namelist():
            # Reading a member to its end proves that it is no larger than it says.
            for piece in _pieces(archive, member):
                needs_mending |= kind == "ods" and (_ODS_ERROR in piece or b'"percentage"' in piece)
        if kind == "ods":
            return Unseen(_mended_ods(archive) if needs_mending else path.open("rb"), {}, {})
        members, styles = dict(enumerate(_sheet_members(archive))), _percent_styles(archive)
        broken = {place: _broken_cells(archive, member) for place, member in members.items()}
        percents = {place: _styled(archive, member, styles) for place, member in members.items()}
    return Unseen(path.open("rb"), broken, percents)


def as_percent(share: str) -> str:
    """A share as the percentage that it shows, written so that it needs no decimal mark."""
    sign, digits, exponent = (Decimal(share) * 100).normalize().as_tuple()
    whole = "-" * sign + "".join(map(str, digits))
    return f"{whole}{'0' * int(exponent)}%" if int(exponent) >= 0 else f"{whole}e{exponent}%"


def _mended_ods(archive: zipfile.ZipFile) -> BinaryIO:
    def as_text(cell: re.Match[bytes]) -> bytes:
        shown = as_percent(cell[1].decode())
        return f'office:value-type="string" office:string-value="{shown}"'.encode()

    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for member in archive.namelist():
            content = archive.read(member).replace(_ODS_ERROR, b"")
            copy.writestr(member, _ODS_PERCENT.sub(as_text, content))
    file.seek(0)
    return file


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    # 9 and 10 are built in. A % in quotes or after a backslash is only a label.
    formats = {"9", "10"} | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", ""))
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in cell_styles if style.get("numFmtId") in formats}


def _styled(archive: zipfile.ZipFile, member: str, styles: set[bytes]) -> PercentCells:
    rows_by_column: defaultdict[bytes, set[int]] = defaultdict(set)
    for piece in _pieces(archive, member) if styles else ():
        for letters, row, style in _STYLED_CELL.findall(piece):
            if style in styles:
                rows_by_column[letters].add(int(row))
    return {_index_of(letters): rows for letters, rows in rows_by_column.items()}


def _broken_xls_cells(content: bytes) -> dict[int, BrokenCells]:
    sheets: list[BrokenCells] = []
    for record in _XLS_RECORD.finditer(content):
        if not (place := record[1] or record[2]):
            sheets.append({})
        elif sheets:
            row, column = struct.unpack("<HH", place)
            sheets[-1].setdefault(row + 1, {})[column] = "#ERROR"
    return dict(enumerate(sheets))


def _sheet_members(archive: zipfile.ZipFile) -> list[str]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.attrib["Id"]: each.attrib["Target"] for each in relations}
    members = []
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
        members.append(target[1:] if target.startswith("/") else f"xl/{target}")
    return members


def _broken_cells(archive: zipfile.ZipFile, member: str) -> BrokenCells:
    broken: BrokenCells = {}
    for position, piece in enumerate(_pieces(archive, member)):
        extent = None if position else _EXTENT.search(piece)
        if extent and (_index_of(extent[1]) + 1) * int(extent[2]) > _MOST_CELLS:
            raise TooLargeError(
                f"A sheet reaches to cell {(extent[1] + extent[2]).decode()}, and the limit is "
                f"{_MOST_CELLS:,} cells. Delete stray cells, or save the sheet as CSV."
            )
        for sign, pattern in ((b't="e"', _ERROR_CELL), (b"<f>", _UNCALCULATED)):
            for letters, row, shown in pattern.findall(piece) if sign in piece else ():
                text = shown.decode(errors="replace") or "a formula with no saved value"
                broken.setdefault(int(row), {})[_index_of(letters)] = text
    return broken


def _pieces(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """They overlap, so that nothing short is cut in two."""
    with archive.open(member) as file:
        tail = b""
        while piece := file.read(_PIECE):
            yield tail + piece
            tail = piece[-10_000:]


def _index_of(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
