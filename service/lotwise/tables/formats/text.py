"""Delimited text: CSV, TSV and pipe lists."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, Literal, TextIO, get_args

from lotwise.errors import TooLargeError, UnreadableRequestError
from lotwise.messages import Message, say
from lotwise.schemas.files import Delimiter, TableOptions
from lotwise.tables.formats.blocks import Block, Grid, Row, Rows, in_blocks
from lotwise.tables.formats.sheet import Sheet
from lotwise.tables.formats.signatures import not_a_table

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_WORD_BYTES = re.compile(rb"[\w\x80-\xff]+")
_PIECE = 1 << 20
_BLOCK = 1 << 15
_LONGEST_LINE, _MOST_COLUMNS = 4_000_000, 60_000

# It is the whole process's, and at first only 131,072.
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))


def text_sheets(path: Path, options: TableOptions) -> list[Sheet]:
    """The file as each delimiter would cut it. The headings then show which is meant."""
    encoding = _encoding(path, options.encoding)
    with path.open("rb") as file:
        start = file.read(1 << 16).decode(encoding, errors="ignore").lstrip("\ufeff")
        file.seek(-min(4, file.seek(0, 2)), 2)
        ends_abruptly = not file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
    if len(_CONTROL.findall(start)) > len(start) / 100:
        raise not_a_table()

    delimiters: tuple[Delimiter, ...] = get_args(Delimiter)
    declared = _SEP_LINE.fullmatch(next(iter(start.splitlines()), ""))
    if options.delimiter:
        delimiters = (options.delimiter,)
    elif declared:
        delimiters = (
            tuple(each for each in delimiters if _character(each) == declared[1]) or delimiters
        )
    # A printed list frames its rows in bars, and a quotation mark in it is just that.
    framed = bool(re.search(r'^\|(?!\|*")', start, re.MULTILINE))
    framed &= not re.search(r'(\|"[^"\n]{0,200}|\n)""', start)
    doubt = _doubt_of_cp1252(path) if encoding == "cp1252" and not options.encoding else None
    return [
        Sheet(
            "text",
            partial(
                _blocks, path, encoding, _character(each), bool(declared), framed and each == "|"
            ),
            encoding=encoding,
            delimiter=each,
            ends_abruptly=ends_abruptly,
            encoding_doubt=doubt,
        )
        for each in delimiters
    ]


def _character(delimiter: Delimiter) -> str:
    return "\t" if delimiter == "tab" else delimiter


def _encoding(path: Path, chosen: str | None) -> str:
    with path.open("rb") as file:
        start = file.read(512)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) / 3:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    known = chosen or marked
    for encoding in [known] if known else ["utf-8", "cp1252"]:
        if _decodes(path, encoding):
            return encoding
    if not known and _CONTROL.search(start.decode("latin-1")):
        raise not_a_table()
    words = (
        "The file is not valid {tried} text. Save it as UTF-8, or name its encoding with "
        "{encoding:option}."
    )
    message = say("wrong_encoding", words, tried=known or "UTF-8 or cp1252")
    raise UnreadableRequestError.at("/encoding", message)


def _doubt_of_cp1252(path: Path) -> Message | None:
    """Bytes do not tell Windows' code pages apart, but many letters are the same in several."""
    with path.open("rb") as file:
        while piece := file.read(_PIECE):
            for run in _BEYOND_ASCII.finditer(piece):
                if len(run[0]) > 2 or run[0].decode("cp1252") != run[0].decode("cp1250", "ignore"):
                    near = _WORD_BYTES.findall(piece[max(run.start() - 20, 0) : run.end() + 20])
                    words = (
                        "The file is not UTF-8, and was read as cp1252, in which it has {word!r}. "
                        "If that is garbled, set {encoding:option}: cp1250 for Central Europe, "
                        "cp1251 for Cyrillic."
                    )
                    word = next(each for each in near if run[0] in each)[:40].decode("cp1252")
                    return say("encoding_assumed", words, word=word)
    return None


def _decodes(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    plain_so_far = encoding == "utf-8"
    try:
        with path.open("rb") as file:
            while piece := file.read(_PIECE):
                plain_so_far &= decoder.decode(piece).isascii()
    except UnicodeError:
        return False
    if decoder.getstate()[0] and not plain_so_far:
        raise UnreadableRequestError("The file is cut off in the middle of a character.")
    return not decoder.getstate()[0]


def _blocks(
    path: Path, encoding: str, delimiter: str, declared: bool, framed: bool
) -> Iterator[Block]:
    quoting: Literal[0, 3] = csv.QUOTE_NONE if framed else csv.QUOTE_MINIMAL
    cut: Any = partial(csv.reader, delimiter=delimiter, quoting=quoting, skipinitialspace=True)
    with path.open(encoding=encoding, newline="") as file:
        next_line = partial(_next_line, file, delimiter)
        first = next_line().lstrip("\ufeff")
        # A spreadsheet does not show the sep= line, so it takes no row number.
        text, passed = first * (not declared), int(declared)
        while text := text + file.read(_BLOCK) + next_line():
            block: Block | None = Grid.of(text, delimiter) if len(text) < 4 * _BLOCK else None
            lines = [] if block else io.StringIO(text, newline="").readlines()
            try:
                # Leniently read, a quotation mark that is never closed would swallow rows.
                block = block or Rows(list(cut(lines, strict=True)))
            except csv.Error:
                yield from in_blocks(_line_by_line(chain(lines, iter(next_line, "")), cut, passed))
                return
            yield block
            text, passed = "", passed + (len(lines) or len(block))


def _next_line(file: TextIO, delimiter: str) -> str:
    if len(line := file.readline(_LONGEST_LINE)) == _LONGEST_LINE:
        raise TooLargeError(f"A line has more than {_LONGEST_LINE:,} characters. Shorten it.")
    if len(line) > _MOST_COLUMNS and line.count(delimiter) > _MOST_COLUMNS:
        raise TooLargeError(f"A line has more than {_MOST_COLUMNS:,} columns. Drop unused ones.")
    return line


def _line_by_line(lines: Iterable[str], cut: Callable[..., Any], passed: int) -> Iterator[Row]:
    """Slower, but it reads a line with a stray quotation mark. `passed` lines came before."""
    latest = ""

    def remembered() -> Iterator[str]:
        nonlocal latest
        for line in lines:
            latest = line
            yield line

    reader, lines_read = cut(remembered(), strict=True), 0
    while True:
        try:
            for row in reader:
                lines_read = reader.line_num
                yield row
            return
        except csv.Error as error:
            if "limit" in str(error):
                raise UnreadableRequestError(
                    f"A cell that starts on line {passed + lines_read + 1} has more than "
                    f"{_LONGEST_LINE:,} characters, or a quotation mark there is not closed."
                ) from None
            if "end of data" in str(error) or reader.line_num > lines_read + 1:
                raise UnreadableRequestError(
                    f"A cell that starts on line {passed + lines_read + 1} never ends: the file "
                    "is cut off, or a quotation mark there is not closed."
                ) from None
            lines_read = reader.line_num
            yield list(next(cut([latest])))
