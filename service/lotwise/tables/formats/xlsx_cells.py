"""The errors and percentages of an XLSX workbook, from its XML."""

import posixpath
import re
from collections.abc import Container
from functools import lru_cache
from string import digits
from xml.etree import ElementTree
from zipfile import ZipFile

from lotwise.tables.formats.cell_metadata import (
    CellMetadata,
    local_name,
    pieces_of,
    xml_parser,
)

# However its XML is spelt, a sheet with an error or a formula has one of these.
_SIGNS = (b'"e"', b"'e'", b"<f", b":f", b"&#", b"\0")
_ADDRESS, _CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"'), re.compile(rb"c(?<=[<:]c)[\s/>]")
_BYTES_A_CELL = 5
_BUILT_IN_PERCENTAGES = {"9", "10"}
_FORMAT_LABELS = re.compile(r'"[^"]*"|\\.')


def xlsx_metadata(archive: ZipFile) -> list[CellMetadata]:
    """Return the metadata of each sheet of an XLSX workbook, in order."""
    styles = _percent_styles(archive)
    return [_metadata(archive, member, styles) for member in _sheet_members(archive)]


def _metadata(archive: ZipFile, member: str, percent_styles: set[str]) -> CellMetadata:
    """Return one sheet's metadata. Parsing is slow, so a sheet with nothing odd is only skimmed."""
    if not (percent_styles or _has_sign(archive, member)):
        skimmed = _skimmed(archive, member)
        if skimmed and skimmed.area <= archive.getinfo(member).file_size // _BYTES_A_CELL:
            return skimmed
    sheet = _SheetParser(percent_styles)
    for piece in pieces_of(archive, member):
        sheet.parser.Parse(piece)
    return sheet.found


def _skimmed(archive: ZipFile, member: str) -> CellMetadata | None:
    """Find a sheet's size from its cells' addresses alone. Return None if a cell lacks one."""
    found, rest = CellMetadata(), b""
    for piece in pieces_of(archive, member):
        text, mark, rest = (rest + piece).rpartition(b"<")
        rest, addresses = mark + rest, _ADDRESS.findall(text)
        if len(addresses) != len(_CELL.findall(text)) or len(rest) > len(piece):
            return None
        if addresses:
            letters, rows = map(set, zip(*addresses, strict=True))
            found.reach(max(map(int, rows)), max(_index_of(it.decode()) for it in letters) + 1)
    return found


def _has_sign(archive: ZipFile, member: str) -> bool:
    tail = b""
    for piece in pieces_of(archive, member):
        if any(sign in piece or sign in tail + piece[:2] for sign in _SIGNS):
            return True
        tail = piece[-2:]
    return False


class _SheetParser:
    def __init__(self, percent_styles: Container[str]) -> None:
        self.found, self._percent_styles = CellMetadata(), percent_styles
        self.row, self._column, self._type, self._value = 0, -1, "n", ""
        self.parser = xml_parser()
        self.parser.StartElementHandler = self._start

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        """Note an opening tag. A row or a cell without an address follows the one before."""
        match local_name(name):
            case "c":
                address = attributes.get("r")
                self._column = _index_of(address.rstrip(digits)) if address else self._column + 1
                if address:
                    self.row = int(address[len(address.rstrip(digits)) :])
                self._type = attributes.get("t", "n")
                if attributes.get("s", "0") in self._percent_styles:
                    self.found.add_percentage(self.row, self._column)
                if self._type == "e":
                    self._watch_value()
            case "f" if self._type == "n":
                self._watch_value()
            case "v" | "is":
                self.found.reach(self.row, self._column + 1)
                if self.parser.EndElementHandler:
                    self.parser.CharacterDataHandler = self._take_value
            case "row":
                self.row, self._column = int(attributes.get("r", self.row + 1)), -1
            case "extLst":
                # Rules for formats and validation have formulas too.
                self._type = ""

    def _watch_value(self) -> None:
        self._value, self.parser.EndElementHandler = "", self._end

    def _take_value(self, text: str) -> None:
        self._value += text

    def _end(self, name: str) -> None:
        self.parser.CharacterDataHandler = None
        if local_name(name) == "c":
            self.parser.EndElementHandler = None
            if not (value := self._value.strip()) or self._type == "e":
                shown = value or "a formula with no saved value"
                self.found.add_error(self.row, self._column, shown)


def _percent_styles(archive: ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENTAGES | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _FORMAT_LABELS.sub("", each.get("formatCode", ""))
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, style in cell_styles if style.get("numFmtId") in formats}


def _sheet_members(archive: ZipFile) -> list[str]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.attrib["Id"]: each.attrib["Target"] for each in relations}
    members = []
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        [relation] = (value for key, value in sheet.attrib.items() if key.endswith("}id"))
        members.append(posixpath.normpath(posixpath.join("/xl", targets[relation]))[1:])
    return members


@lru_cache(maxsize=1024)
def _index_of(letters: str) -> int:
    if len(letters) > 3 or not (letters.isascii() and letters.isalpha()):
        raise ValueError(letters)
    places = enumerate(reversed(letters.upper()))
    return sum((ord(letter) - 64) * 26**power for power, letter in places) - 1
