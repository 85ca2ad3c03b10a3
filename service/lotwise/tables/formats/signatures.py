"""Tells what kind of file this is from its content. Its name can lie."""

import zipfile
from typing import BinaryIO

from lotwise.errors import TooLargeError, UnreadableRequestError, UnsupportedTypeError
from lotwise.schemas.files import MOST_BYTES, FileFormat

_SEND = "Send CSV, TSV, XLSX, XLS or ODS."
_LARGEST_DIRECTORY = 1_000_000
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a SQLite database",
    b"{\\rtf": "an RTF document",
    b"<?xml": "XML",
    b"<!doctype": "a web page",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
    b"<table": "a web page",
    b"MIME-Version": "a web page",
}


def format_of(file: BinaryIO) -> FileFormat:
    """Tell a file's format from its start. Refuse one that is empty, too large or no table."""
    size = file.seek(0, 2)
    if size > MOST_BYTES:
        raise TooLargeError(_too_large(f"The file is {size / 1e6:,.0f} MB"))
    file.seek(0)
    start = file.read(4096)
    if start.startswith(b"PK\x03\x04"):
        return _format_of_archive(file)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if size <= len(start) and not start.strip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe"):
        raise UnreadableRequestError("The file is empty.")
    start = start.removeprefix(b"\xef\xbb\xbf").lstrip()
    for signature, kind in _OTHER_KINDS.items():
        if start.startswith(signature):
            raise UnsupportedTypeError(f"The file is {kind}, not a table. {_SEND}")
    if b"".join(start.split()).startswith((b'{"', b"[{")):
        raise UnsupportedTypeError(f"The file is JSON, not a table. {_SEND}")
    return "text"


def not_a_table() -> UnsupportedTypeError:
    return UnsupportedTypeError(f"The file is binary data, not a table. {_SEND}")


def damaged_workbook() -> UnreadableRequestError:
    return UnreadableRequestError("The workbook is cut off or damaged. Save or export it again.")


def _format_of_archive(file: BinaryIO) -> FileFormat:
    if _size_of_directory(file) > _LARGEST_DIRECTORY:
        raise UnsupportedTypeError(f"The file is an archive of very many files. {_SEND}")
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise damaged_workbook() from None
    unpacked = sum(member.file_size for member in members)
    if unpacked > MOST_BYTES:
        raise TooLargeError(_too_large(f"The workbook unpacks to {unpacked / 1e6:,.0f} MB"))
    names = {member.filename for member in members}
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "content.xml" in names:
        return "ods"
    raise UnsupportedTypeError(f"The file is a ZIP archive or a document, not a table. {_SEND}")


def _size_of_directory(file: BinaryIO) -> int:
    """Return the size of a ZIP archive's directory, before `zipfile` reads all of that."""
    file.seek(max(file.seek(0, 2) - (1 << 17), 0))
    before, found, record = file.read().rpartition(b"PK\x05\x06")
    if before[-76:-72] == b"PK\x06\x06":
        return int.from_bytes(before[-36:-28], "little")
    return int.from_bytes(record[8:12], "little") if found else 0


def _too_large(fact: str) -> str:
    return f"{fact}, and the limit is {MOST_BYTES // 10**6} MB. Split it, or drop unused columns."
