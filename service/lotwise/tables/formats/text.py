"""Delimited text: CSV, TSV and pipe lists."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, filterfalse
from pathlib import Path
from typing import Any, Literal, TextIO, get_args

from lotwise.errors import TooLargeError, UnreadableRequestError
from lotwise.messages import Message, say
from lotwise.schemas.files import Delimiter, TableOptions
from lotwise.tables.formats.blocks import Block, Grid, Row, Rows, in_blocks
from lotwise.tables.formats.sheet import Sheet
from lotwise.tables.formats.signatures import not_a_table

_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_ENCODINGS += ["cp1250", "cp1251", "cp1252"]
# Figures and delimiters say nothing of a language, and would drown the few words that do.
_NO_LETTER = re.compile(rb"[\x07-\x40|]")
_HEAD, _SAMPLE = 4096, 200_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_BLOCK = 1 << 15
_LONGEST_LINE, _MOST_COLUMNS = 4_000_000, 60_000

# It is the whole process's, and at first only 131,072.
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))


def text_sheets(path: Path, options: TableOptions) -> list[Sheet]:
    """Return the file as each delimiter would cut it. The headings then show which is meant."""
    sample = _sample_of(path)
    encoding = options.encoding or _encoding_of(sample)
    with path.open("rb") as file:
        start = file.read(1 << 16).decode(encoding, errors="ignore").lstrip("\ufeff")
        file.seek(-min(4, file.seek(0, 2)), 2)
        ends_abruptly = not file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))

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
    doubt = None if options.encoding else _doubt_of(encoding, sample)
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


def _sample_of(path: Path) -> bytes:
    """Return the start of a file, and after it some of the lines that are not plain ASCII."""
    with path.open("rb") as file:
        sample = bytearray(file.read(_HEAD) + file.readline(_SAMPLE))
        for line in filterfalse(bytes.isascii, iter(partial(file.readline, _LONGEST_LINE), b"")):
            sample += line
            if len(sample) > _SAMPLE:
                break
    return bytes(sample)


def _encoding_of(sample: bytes) -> str:
    # Most of a service's processes never read a file, and need not hold this library.
    import chardet

    words = _NO_LETTER.sub(b" ", sample).lower()
    found = chardet.detect(words, include_encodings=_ENCODINGS, compat_names=False)["encoding"]
    if found is None:
        raise not_a_table()
    return "utf-8" if found in ("ascii", "utf-8-sig") else found


def _doubt_of(encoding: str, sample: bytes) -> Message | None:
    """Show a word that Windows' code pages read differently: a short file may be misjudged."""
    for word in _NO_LETTER.split(sample) if encoding.startswith("cp") else ():
        if (text := word.decode(encoding, "replace")) != word.decode(
            "cp1250" if encoding == "cp1252" else "cp1252", "replace"
        ):
            words = (
                "The file is not UTF-8, and was read as {name}, in which it has {word!r}. If that "
                "is garbled, set {encoding:option}: cp1252 for Western Europe, cp1250 for Central "
                "Europe, cp1251 for Cyrillic."
            )
            return say("encoding_assumed", words, name=encoding, word=text[:40])
    return None


@contextmanager
def _opened(path: Path, encoding: str) -> Iterator[TextIO]:
    try:
        with path.open(encoding=encoding, newline="") as file:
            yield file
    except UnicodeError as error:
        words = (
            "The file is cut off, or is not valid {name} text. Save it as UTF-8, or name its "
            "encoding with {encoding:option}."
        )
        message = say("wrong_encoding", words, name=encoding)
        raise UnreadableRequestError.at("/encoding", message) from error


def _blocks(
    path: Path, encoding: str, delimiter: str, declared: bool, framed: bool
) -> Iterator[Block]:
    quoting: Literal[0, 3] = csv.QUOTE_NONE if framed else csv.QUOTE_MINIMAL
    cut: Any = partial(csv.reader, delimiter=delimiter, quoting=quoting, skipinitialspace=True)
    with _opened(path, encoding) as file:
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
    """Read rows slowly, but past a stray quotation mark. `passed` lines came before these."""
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
