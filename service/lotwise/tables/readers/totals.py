"""Finds the totals that stand among a table's records: above them, or named in any column."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.errors import invalid
from lotwise.tables.formats.coded_cells import CodedCells
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.rows import total_of
from lotwise.tables.readers.record_cells import RecordCells
from lotwise.tables.readers.record_columns import QUANTITY
from lotwise.tables.readers.statuses import is_place

_SIGNS = ("total", "totaal", "sum", "ergebnis", "gesamt")
_ALL = re.compile(r"(all|alle|tous|overall)\b", re.IGNORECASE)
_MOST_PATTERNS = 8
_NO_SUM = (
    "Row {row} says {text:shown} in column {column}, but is not the sum of other rows. Remove such "
    "rows; or if they are records, ignore that column with {columns:option}."
)


def total_rows(cells: RecordCells) -> Bools:
    """Mark the rows that are called a total and add up. An item or a shop can be called Total."""
    layout = cells.layout
    numeric = {*layout.series, *(index for _, index in cells.holding("name", "date", but=True))}
    texts = {at: column for at, column in cells.columns.items() if at not in numeric}
    marks = {at: own for at in texts if (own := _marked(cells, texts, at)).any()}
    # These are totals only if they add up, and no question if they do not.
    may_be = {} if marks else {at: own for at in texts if (own := _of_all(cells, at)).any()}
    marks, totals = marks | may_be, np.zeros(len(cells.rows), dtype=bool)
    if not (marks and (layout.series or "quantity" in layout.columns)):
        return totals
    quantity = QUANTITY._replace(blanks=True)
    amounts = sum(
        np.nan_to_num(cells.numbers(quantity, index).by_row(float))
        for index in layout.series or [layout.columns["quantity"]]
    )
    is_called = np.logical_or.reduce(list(marks.values()))
    parts = _rows_summed(np.asarray(amounts), is_called, texts, marks, by_place=not may_be)
    names = [layout.columns[name] for name in ("item_id", "date") if name in layout.columns]
    for index, is_marked in marks.items():
        column, field = texts[index], layout.fields.get(index)
        # One order is easily as large as the one before it.
        adds_up = parts >= (2 if field == "customer_id" or may_be else 1)
        for other in () if may_be else names:
            adds_up |= texts[other].blanks
        shares = np.bincount(column.codes, adds_up) / np.maximum(np.bincount(column.codes), 1)
        totals |= is_marked & (shares[column.codes] > 0.5)
        is_a_name = may_be or field in ("item_id", "customer_id", "date")
        if not is_a_name and (is_marked & ~totals).any():
            place = int((is_marked & ~totals).argmax())
            said = {"text": column.text_at(place), "column": cells.table.label(index)}
            raise invalid("/columns", "ambiguous_column", _NO_SUM, row=cells.rows[place], **said)
    return totals


def _marked(cells: RecordCells, texts: dict[int, CodedCells], index: int) -> Bools:
    """Mark the rows whose cell in a column says Total, alone or with another cell's text."""
    column = texts[index]
    everything = "\n".join([it for it in column.cells if isinstance(it, str)]).casefold()
    if not any(sign in everything for sign in _SIGNS):
        return np.zeros(len(column.codes), dtype=bool)
    known = {"", *(text_of(cell).casefold() for each in texts.values() for cell in each.cells)}
    is_date = cells.layout.fields.get(index) == "date"
    subjects = (total_of(text_of(cell)) for cell in column.cells)
    marks = [it is not None and (is_date or it.casefold() in known) for it in subjects]
    return np.array(marks, dtype=bool)[column.codes]


def _of_all(cells: RecordCells, index: int) -> Bools:
    """Mark the rows that say "All shops", or that are among a few without a shop or a lot."""
    column, field = cells.columns[index], cells.layout.fields.get(index)
    is_a_place = is_place(cells.table.headers[index])
    if not (is_a_place or field in ("customer_id", "lot")):
        return np.zeros(len(column.codes), dtype=bool)
    # An order without a customer is no rarity.
    blanks = column.blanks & (field != "customer_id")
    says_all = [bool(_ALL.match(text_of(cell))) for cell in column.cells]
    marked: Bools = np.array(says_all, dtype=bool)[column.codes]
    return marked | blanks if 2 * blanks.sum() < len(blanks) else marked


def _rows_summed(
    amounts: Floats,
    is_called: Bools,
    texts: dict[int, CodedCells],
    marks: dict[int, Bools],
    *,
    by_place: bool,
) -> Ints:
    """Return how many records each row is the sum of, or 0. `by_place` tries its neighbours too."""
    parts = np.zeros(len(amounts), dtype=np.intp)
    for groups, own in chain(
        _neighbours(is_called) if by_place else (), _alike(is_called, texts, marks)
    ):
        size = max(groups.max(), own.max()) + 1
        sums = np.bincount(groups, amounts * ~is_called, size)[own]
        counts = np.bincount(groups[~is_called], minlength=size)[own]
        # A report rounds its rows and its totals alike.
        parts = np.maximum(parts, counts * np.isclose(amounts, sums, rtol=2e-3))
    return parts


def _neighbours(is_called: Bools) -> Iterator[tuple[Ints, Ints]]:
    """Yield each record's group and that of a total in each row: all, those below, those above."""
    everything = np.zeros(len(is_called), dtype=np.intp)
    yield everything, everything
    stretches = np.cumsum(is_called & ~np.append(False, is_called[:-1]))
    yield stretches, stretches
    yield stretches, np.maximum(stretches - 1, 0)


def _alike(
    is_called: Bools, texts: dict[int, CodedCells], marks: dict[int, Bools]
) -> Iterator[tuple[Ints, Ints]]:
    """Yield such groups by their cells: wherever a subtotal stands, it shares its rows' others."""
    filled = np.array([~it.blanks & ~marks.get(at, np.False_) for at, it in texts.items()])
    for pattern in np.unique(filled[:, is_called], axis=1).T[:_MOST_PATTERNS]:
        shared = [it for it, is_shared in zip(texts.values(), pattern, strict=True) if is_shared]
        groups = CodedCells.kinds_of(shared, len(is_called))
        yield groups, groups
