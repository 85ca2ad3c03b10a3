"""A table as CSV."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from pydantic_core import to_json

from lotwise.arrays import Floats
from lotwise.tables.export.table import Export

_DIGITS = 10
_PLAIN = re.compile(r"[\w.]*+")
# A spreadsheet may trim a cell before it looks for a formula.
_FORMULA = re.compile(r"[\t\r]|\s*+[=+\-@]")


def csv_pieces(export: Export, delimiter: str = ",", decimal_mark: str = ".") -> Iterator[bytes]:
    """Yield a table as CSV in UTF-8. Without its byte order mark, Excel misreads accents."""
    yield (delimiter.join(_texts(list(export.headings), delimiter)) + "\r\n").encode("utf-8-sig")
    for columns in export.blocks:
        fields: list[Sequence[str]] = []
        for numeric, neighbours in groupby(columns, lambda column: isinstance(column, np.ndarray)):
            if numeric:
                fields.append(_numbers(np.array(list(neighbours)), delimiter, decimal_mark))
            else:
                fields += [_texts(list(map(str, column)), delimiter) for column in neighbours]
        yield ("\r\n".join(map(delimiter.join, zip(*fields, strict=True))) + "\r\n").encode()


def _numbers(columns: Floats, delimiter: str, decimal_mark: str) -> list[str]:
    """Return each row's numbers as one text. A JSON encoder prints floats faster than `repr`."""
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
        guarded = "'" + text if _FORMULA.match(text) else text
        return '"' + guarded.replace('"', '""') + '"' if needs_quotes.search(guarded) else guarded

    if _PLAIN.fullmatch("".join(texts)):
        return texts
    written = {text: cell(text) for text in set(texts)}
    return [written[text] for text in texts]
