"""A catalogue as CSV."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np
from pydantic_core import to_json

from lotwise.arrays import Floats
from lotwise.catalogs.chunks import Planned
from lotwise.catalogs.export import HEADINGS, column_of
from lotwise.schemas.catalog import DecimalMark

_DIGITS = 10
_FORMULA_STARTS = "=+-@\t\r"


def csv_pieces(
    chunks: Iterable[Planned], delimiter: str = ",", decimal_mark: DecimalMark = "."
) -> Iterator[bytes]:
    """UTF-8 with a byte order mark, without which Excel misreads accents."""
    yield heading_line(HEADINGS, delimiter)
    for chunk in chunks:
        columns = [column_of(chunk, name) for name in HEADINGS]
        fields: list[Sequence[str]] = []
        for numeric, neighbours in groupby(columns, lambda column: isinstance(column, np.ndarray)):
            if numeric:
                fields.append(_numbers(np.array(list(neighbours)), delimiter, decimal_mark))
            else:
                fields += [_texts(list(map(str, column)), delimiter) for column in neighbours]
        yield ("\r\n".join(map(delimiter.join, zip(*fields, strict=True))) + "\r\n").encode()


def plain_csv(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    delimiter: str = ",",
    decimal_mark: DecimalMark = ".",
) -> Iterator[bytes]:
    """A short table of any kind, written as a catalogue's is."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return _numbers(np.array([[value]]), delimiter, decimal_mark)[0]
        return _texts(["" if value is None else str(value)], delimiter)[0]

    yield heading_line(headings, delimiter)
    yield from ((delimiter.join(map(cell, row)) + "\r\n").encode() for row in rows)


def heading_line(headings: Sequence[str], delimiter: str) -> bytes:
    return (delimiter.join(headings) + "\r\n").encode("utf-8-sig")


def _numbers(columns: Floats, delimiter: str, decimal_mark: str) -> list[str]:
    """Each row's cells, joined. A JSON encoder prints floats many times faster than `repr`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = 10.0 ** np.clip(_DIGITS - 1 - np.floor(np.log10(np.abs(columns))), 2, 22)
    rounded = np.rint(columns * scale) / scale + 0.0
    text = (
        to_json(rounded.T.tolist()).replace(b"NaN", b"").replace(b".0,", b",").replace(b".0]", b"]")
    )
    marks = bytes.maketrans(b",.", (delimiter + decimal_mark).encode())
    return text[2:-2].translate(marks).decode().split(f"]{delimiter}[")


def _texts(texts: list[str], delimiter: str) -> list[str]:
    needs_quotes = re.compile(f'["\r\n{delimiter},;\t]')

    def cell(text: str) -> str:
        guarded = "'" + text if text and text[0] in _FORMULA_STARTS else text
        return '"' + guarded.replace('"', '""') + '"' if needs_quotes.search(guarded) else guarded

    written = {text: cell(text) for text in set(texts)}
    return [written[text] for text in texts]
