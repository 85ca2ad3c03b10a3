"""Changeovers written as a square matrix. It is turned into a list before its headings are read."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from lotwise.errors import UnreadableRequestError, invalid
from lotwise.plant.item_ids import plain_id
from lotwise.tables.formats.blocks import Cell, Row, Rows
from lotwise.tables.formats.sheet import Sheet, column_letter, text_of
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.parsing.shape import kind_of

_ROWS_SEARCHED, _COLUMNS_SEARCHED, _MOST_LABELS = 12, 4, 1001
_FORBIDDEN = re.compile(r"x+|✗|×|forbidden|not allowed|never|no|verboten|nein|inf|∞")
_NOTHING = re.compile(r"[-–—./\\]*")
_AMOUNT = re.compile(r"[€$£]? ?\d[\d.,:' ]*+(?:[a-z€$£.]++[\d ]*+)*+")
_UNITS = {"minutes": r"min(ute[sn]?|s)?", "hours": r"h|hrs?|hours?|std|stunden?"}
_TIME, _COST = r"times?|duration|dauer|\w*zeit(en)?", r"costs?|\w*kosten|eur|usd|gbp|chf|[€$£]"
_BEFORE, _AFTER = r"from|von|before|previous", r"to|nach|after|next"
_FILLERS = (
    r"change ?overs?|set ?ups?|cleanings?|matrix|items?|products?|famil(y|ies)|artikel|in|by|of|id|"
    r"forbidden|\w*matrix"
)
_TWO_MATRICES = (
    "Two cells differ on the change from {one:shown} to {other:shown}. To give each line its own "
    "changeovers, write them as a list with a {line_id}."
)
_BAD_CELL = "In {place}, cell {cell} needs a number or an x, and a name for its row and its column."
_NO_MEASURE = (
    "{place} is a matrix of changeovers, but nothing says what its numbers are. Write minutes, "
    "hours or cost in its corner."
)


class _Matrix(NamedTuple):
    sheet: Sheet
    row: int
    column: int
    """Of its corner, from 0."""
    top: list[Row]
    """The rows down to its headings."""


def with_matrices_as_lists(sheets: list[Sheet], file_name: str) -> list[Sheet]:
    """Return a file's sheets, with one list of changeovers in place of all its matrices."""
    if not (matrices := [*filter(None, map(_matrix_in, sheets))]):
        return sheets
    first, names = matrices[0].sheet, {each.sheet.name for each in matrices}
    # The sheets of a text file are one table, cut at each delimiter.
    others = [each for each in sheets if each.name not in names]
    if listed := [
        it.name for it in others if key_of(it.name or "") == "changeovers" and _has_rows(it)
    ]:
        words = (
            "{one!r} and {other!r} both hold {changeovers}. Write both as matrices, or as one list."
        )
        raise invalid("/file", "repeated", words, one=listed[0], other=first.name)
    others = [each for each in others if key_of(each.name or "") != "changeovers"]
    pairs: dict[tuple[str, ...], dict[str, Cell]] = {}
    origins: dict[tuple[str, ...], int] = {}
    for matrix in matrices if first.name else matrices[:1]:
        for row, key, heading, cell in _cells_of(matrix, file_name):
            origins.setdefault(key, row)
            if pairs.setdefault(key, {}).setdefault(heading, cell) != cell:
                words = _TWO_MATRICES
                raise invalid("/file", "repeated", words, one=key[0], other=key[1])
    headings = list(dict.fromkeys(name for each in pairs.values() for name in each))
    if len({name for name in headings if name.startswith("setup_time")}) > 1:
        raise invalid("/file", "unfit_unit", "The matrices of times differ in their unit. Use one.")
    rows: list[Row] = [["from_id", "to_id", "attribute", *headings]]
    rows += [[*key, *(own.get(name, "") for name in headings)] for key, own in pairs.items()]
    own = replace(first, blocks=lambda: iter([Rows(rows)]), name=first.name and "changeovers")
    return [
        *others,
        replace(own, origins=[matrices[0].row + 1, *origins.values()], ends_abruptly=False),
    ]


def _has_rows(sheet: Sheet) -> bool:
    return sum(any(map(text_of, row)) for row in islice(sheet.rows(), _ROWS_SEARCHED)) > 1


def _labels(cells: Sequence[Cell]) -> set[str]:
    return {plain_id(text) for text in map(text_of, cells) if text}


def _matrix_in(sheet: Sheet) -> _Matrix | None:
    """Find a row of headings, most of which also stand in the column under its corner."""
    top = first_rows(sheet, _ROWS_SEARCHED)
    number = next(
        (at for at, row in enumerate(top) if len(_labels(row[:_ROWS_SEARCHED])) > 1), None
    )
    for row in () if number is None else range(number, min(number + 2, len(top))):
        for column in range(min(_COLUMNS_SEARCHED, len(top[row]))):
            across = _labels(top[row][column + 1 : column + _MOST_LABELS + 1])
            down = _labels([each[column] for each in top[row + 1 :] if len(each) > column])
            is_square = len(across & down) >= 2 and len(across & down) > len(down) / 2
            if is_square and kind_of(text_of(top[row][column]) or "corner") == "text":
                return _Matrix(sheet, row, column, top[: row + 1])
    return None


def first_rows(sheet: Sheet, count: int) -> list[Row]:
    rows: list[Row] = []
    # Whatever is wrong with a sheet is told by the reader that takes it.
    with suppress(UnreadableRequestError):
        rows.extend(islice(sheet.rows(), count))
    return rows


def _says(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", text, re.IGNORECASE)


def _heading_for(matrix: _Matrix, file_name: str) -> str | None:
    """Return the heading that a list would have for a matrix's numbers. Its corner speaks first."""
    titles = (" ".join(map(text_of, row)) for row in reversed(matrix.top[:-1]))
    for text in (
        text_of(matrix.top[-1][matrix.column]),
        *titles,
        matrix.sheet.name or "",
        file_name,
    ):
        units = [unit for unit, words in _UNITS.items() if _says(words, text)]
        if _says(_COST, text) and not units:
            return "setup_cost"
        if len(units) == 1 and not _says(_COST, text):
            return f"setup_time ({units[0]})"
    return None


def _cells_of(matrix: _Matrix, file_name: str) -> Iterator[tuple[int, tuple[str, ...], str, Cell]]:
    """Yield each filled cell's row, its pair and attribute, its heading in a list, and itself."""
    corner, place = text_of(matrix.top[-1][matrix.column]), repr(matrix.sheet.name or file_name)
    before, after, rest = _says(_BEFORE, corner), _says(_AFTER, corner), corner
    is_turned = bool(before and after and after.start() < before.start())
    while word := _says(
        "|".join([_FILLERS, _BEFORE, _AFTER, _TIME, _COST, *_UNITS.values()]), rest
    ):
        rest = rest[: word.start()] + " " + rest[word.end() :]
    attribute, heading = " ".join(re.findall(r"\w+", rest)), _heading_for(matrix, file_name)
    labels = list(map(text_of, matrix.top[-1]))
    names = _labels([cell for row in matrix.sheet.rows() for cell in row[matrix.column :][:1]])
    for number, row in enumerate(islice(matrix.sheet.rows(), matrix.row + 1, None), matrix.row + 2):
        name = text_of(row[matrix.column]) if len(row) > matrix.column else ""
        for column in range(matrix.column + 1, len(row)):
            text, other = text_of(row[column]).casefold(), "".join(labels[column : column + 1])
            is_forbidden = _FORBIDDEN.fullmatch(text)
            # People cross out the diagonal, since nothing changes there.
            if _NOTHING.fullmatch(text) or (is_forbidden and plain_id(name) == plain_id(other)):
                continue
            is_entry = is_forbidden or _AMOUNT.fullmatch(text)
            if not is_entry and other and plain_id(other) not in names:
                # It is a column of remarks.
                continue
            if not (name and other and is_entry):
                words = _BAD_CELL
                raise invalid(
                    "/file",
                    "wrong_type",
                    words,
                    place=place,
                    cell=f"{column_letter(column)}{number}",
                )
            key = (other, name, attribute) if is_turned else (name, other, attribute)
            if is_forbidden:
                yield number, key, "forbidden", "yes"
            elif heading:
                yield number, key, heading, row[column]
            else:
                raise invalid("/file", "unit_assumed", _NO_MEASURE, place=place)
