"""Workbooks: XLSX, XLS and ODS."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from lotwise.errors import UnreadableRequestError, invalid
from lotwise.schemas.files import FileFormat, TableOptions
from lotwise.tables.formats.blocks import Block, Cell, Row, in_blocks
from lotwise.tables.formats.cell_metadata import (
    CellMetadata,
    as_percent,
    cells_allowed,
    check_extents,
    pieces_of,
)
from lotwise.tables.formats.ods_cells import ods_metadata
from lotwise.tables.formats.sheet import Sheet
from lotwise.tables.formats.signatures import damaged_workbook
from lotwise.tables.formats.xls_cells import xls_metadata
from lotwise.tables.formats.xlsx_cells import xlsx_metadata

_SIGNS_OF_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, ExpatError),
    *(LookupError, OSError, EOFError, ValueError, OverflowError, RuntimeError),
)


def workbook_sheets(path: Path, kind: FileFormat, options: TableOptions) -> list[Sheet]:
    with _refusing_damage():
        found, allowed = _metadata(path, kind)
        # Of the other formats, the reader loads every sheet as it opens the file.
        check_extents(found if kind != "xlsx" else [], allowed)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            by_name = dict(zip(book.sheet_names, found, strict=False))
            wanted = {it: by_name.get(it, CellMetadata()) for it in _wanted(book, options.sheet)}
            check_extents(list(wanted.values()), allowed)
            return [
                Sheet(kind, partial(_blocks, book.get_sheet_by_name(name), own), name)
                for name, own in wanted.items()
            ]


def sheet_names(path: Path, kind: FileFormat) -> list[str]:
    """Return the names of an XLSX file's sheets, without reading any. Other formats give none."""
    if kind != "xlsx":
        return []
    with _refusing_damage(), zipfile.ZipFile(path) as archive:
        head = (
            next(iter(pieces_of(archive, "xl/workbook.xml")), b"")
            if "xl/workbook.xml" in archive.namelist()
            else b""
        )
    return re.findall(r'<(?:\w+:)?sheet [^>]*?name="([^"]*)"', head.decode(errors="replace"))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise UnreadableRequestError("The workbook has a password. Save a copy without.") from None
    except _SIGNS_OF_DAMAGE:
        raise damaged_workbook() from None
    except BaseException as error:
        # The reader is written in Rust, and its panics are no `Exception`.
        if type(error).__name__ == "PanicException":
            raise damaged_workbook() from None
        raise


def _metadata(path: Path, kind: FileFormat) -> tuple[list[CellMetadata], int]:
    """Return each sheet's metadata, and the number of cells that all sheets may span."""
    if kind == "xls":
        # Its extent takes in cells that are only formatted, and a row of those is cheap.
        return xls_metadata(path.read_bytes()), cells_allowed(30 * path.stat().st_size)
    with zipfile.ZipFile(path) as archive:
        # Reading a member to its end proves that it is no larger than it says.
        size = sum(len(piece) for it in archive.namelist() for piece in pieces_of(archive, it))
        found = ods_metadata(archive) if kind == "ods" else xlsx_metadata(archive)
        return found, cells_allowed(size)


def _wanted(book: CalamineWorkbook, chosen: str | None) -> list[str]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if chosen is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if named := [each.name for each in sheets if each.name.casefold() == chosen.casefold()]:
        return named
    names = ", ".join(repr(each.name) for each in sheets)
    words = "The workbook has no sheet {given!r}. Set {sheet:option} to one of {names}."
    raise invalid("/sheet", "unknown_choice", words, given=chosen, names=names)


def _blocks(sheet: CalamineSheet, metadata: CellMetadata) -> Iterator[Block]:
    with _refusing_damage():
        yield from in_blocks(_rows(sheet, metadata))


def _rows(sheet: CalamineSheet, metadata: CellMetadata) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin: Row = [""] * sheet.start[1]
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        row = margin + [cell if isinstance(cell, (str, float)) else _plain(cell) for cell in cells]
        for column, text in metadata.errors.get(number, {}).items():
            row += [""] * (column + 1 - len(row))
            row[column] = text if row[column] == "" else row[column]
        for column, rows in metadata.percentages.items():
            if number in rows and column < len(row) and isinstance(row[column], float):
                row[column] = as_percent(repr(row[column]))
        yield row


def _plain(cell: object) -> Cell:
    """Turn a workbook's cell into a number or a text. Dates, times and booleans become text."""
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return float(cell) if type(cell) is int else str(cell)
