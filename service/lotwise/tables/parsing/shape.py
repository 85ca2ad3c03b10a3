"""What a table's rows show of its shape, whatever its headings mean."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile
from typing import Literal, NamedTuple, TypeAlias

from lotwise.plant.goods_units import known_unit
from lotwise.tables.formats.blocks import Cell, Row
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.dates import is_date
from lotwise.tables.parsing.headings import CURRENCIES, parse_heading
from lotwise.tables.parsing.meanings import HEADINGS_REMEMBERED
from lotwise.tables.parsing.numbers import looks_numeric, values_of

CellKind: TypeAlias = Literal["blank", "number", "date", "text"]

_GROUP_TITLE = re.compile(r".{0,300}\S\s\((\d{1,7})\)", re.DOTALL)
_LONGEST_VALUE = 60


class Grouping(NamedTuple):
    """The groups of an export. Each starts with a row like "Chilled (3)" that sums its 3 rows."""

    column: int
    blanks: tuple[int, ...]
    """The columns that only the other rows fill."""

    def size(self, row: Row) -> int | None:
        """Return the size of the group that this row starts, or None if it starts none."""
        is_sparse = not any(text_at(row, index) for index in self.blanks)
        return group_size(text_at(row, self.column)) if is_sparse else None


def text_at(row: Row, index: int) -> str:
    return text_of(row[index]) if index < len(row) else ""


def group_size(cell: Cell) -> int | None:
    title = isinstance(cell, str) and _GROUP_TITLE.fullmatch(cell.strip())
    return int(title[1]) if title else None


def kind_of(cell: Cell) -> CellKind:
    if not isinstance(cell, str):
        return "number"
    return "text" if len(text := cell.strip()) > _LONGEST_VALUE else _kind_of_text(text)


@lru_cache(maxsize=HEADINGS_REMEMBERED)
def is_date_cell(text: str) -> bool:
    return is_date(text)


@lru_cache(maxsize=8192)
def _kind_of_text(text: str) -> CellKind:
    if not text:
        return "blank"
    return "number" if looks_numeric(text) else "date" if is_date_cell(text) else "text"


def are_alike(one: Sequence[CellKind], other: Sequence[CellKind]) -> bool:
    """Tell whether two rows have numbers or dates in the same columns, as records do."""
    pairs = [pair for pair in zip(one, other, strict=False) if "blank" not in pair]
    filled = max(len(each) - each.count("blank") for each in (one, other))
    is_same = 2 * len(pairs) > filled and all(a == b for a, b in pairs)
    return is_same and any(kind != "text" for kind, _ in pairs)


def unit_row_in(rows: Sequence[Row]) -> tuple[str, ...]:
    """Return the first of the rows below the headings if it holds their units, and else ()."""
    if not rows or {"number", "date"} & set(map(kind_of, rows[0])):
        return ()
    units = [text_of(cell).strip("()[]") for cell in rows[0]]
    named = [index for index, unit in enumerate(units) if unit and _names_a_unit(unit)]
    unclear = [
        unit for unit in units if parse_heading(f"? ({unit})").unclear and not known_unit(unit)
    ]
    # A line or an item can be called L, but then no numbers stand below that.
    above_numbers = any(looks_numeric(text_at(row, index)) for row in rows[1:] for index in named)
    is_id = named == [0] and any(units[1:]) and bool(unclear)
    is_clear = 2 * len(unclear) <= sum(map(bool, units))
    return tuple(units) if named and above_numbers and is_clear and not is_id else ()


def _names_a_unit(text: str) -> bool:
    heading = parse_heading(f"? ({text})")
    is_measure = not heading.unclear and (heading.unit or heading.quantity or heading.percent)
    return bool(is_measure or known_unit(text)) or text.casefold() in (*"$€£¥", *CURRENCIES)


def grouping_in(rows: Sequence[Row]) -> Grouping | None:
    """Find how the rows are grouped, if they are.

    An item can be called "Eggs (6)" too, so the count must be right, and the row must have blanks
    or a sum.
    """
    rows = [row for row in rows if any(map(text_of, row))]
    column = next((at for row in rows[:1] for at, cell in enumerate(row) if group_size(cell)), 0)
    titles = list(takewhile(lambda row: group_size(text_at(row, column)), rows))
    if not titles or len(titles) == len(rows):
        return None
    member = rows[len(titles)]
    blanks = [at for at, cell in enumerate(member) if text_of(cell) and not text_at(rows[0], at)]
    # One group's sum may be blank where another's is not.
    blanks = [at for at in blanks if kind_of(member[at]) != "number"] or blanks
    grouping = Grouping(column, tuple(blanks))
    # Groups may be nested, and the innermost has the rows.
    depth = len(list(takewhile(grouping.size, rows))) if blanks else 1
    title, rest = rows[depth - 1], rows[depth:]
    size = grouping.size(title) or 0
    members = list(takewhile(lambda row: not grouping.size(row), rest)) if blanks else rest[:size]
    has_size = len(members) == size or len(members) == len(rest)
    if blanks and not has_size:
        # A row was taken out by hand, if the next group is whole.
        return grouping_in(rest[len(members) :])
    return grouping if has_size and (blanks or _has_a_sum(title, members)) else None


def _has_a_sum(title: Row, members: Sequence[Row]) -> bool:
    return any(
        math.isclose(total, sum(values_of(text_at(row, at)).get(mark, 0) for row in members))
        for at, cell in enumerate(title)
        for mark, total in values_of(cell).items()
        if total
    )
