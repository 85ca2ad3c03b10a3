"""Finds the totals that stand among a table's records: above them, or named in any column."""

from collections.abc import Iterator

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.errors import invalid
from lotwise.tables.formats.coded_cells import CodedCells
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.rows import total_of
from lotwise.tables.readers.record_cells import RecordCells
from lotwise.tables.readers.record_columns import QUANTITY

_SIGNS = ("total", "totaal", "sum", "ergebnis", "gesamt")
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
    totals = np.zeros(len(cells.rows), dtype=bool)
    if not (marks and (layout.series or "quantity" in layout.columns)):
        return totals
    quantity = QUANTITY._replace(blanks=True)
    amounts = sum(
        np.nan_to_num(cells.numbers(quantity, index).by_row(float))
        for index in layout.series or [layout.columns["quantity"]]
    )
    is_called = np.logical_or.reduce(list(marks.values()))
    parts = _rows_summed(np.asarray(amounts), is_called, texts, marks)
    names = [layout.columns[name] for name in ("item_id", "date") if name in layout.columns]
    for index, is_marked in marks.items():
        column, field = texts[index], layout.fields.get(index)
        # One order is easily as large as the one before it.
        adds_up = parts >= (2 if field == "customer_id" else 1)
        for other in names:
            adds_up |= texts[other].blanks
        shares = np.bincount(column.codes, adds_up) / np.maximum(np.bincount(column.codes), 1)
        totals |= is_marked & (shares[column.codes] > 0.5)
        if field not in ("item_id", "customer_id", "date") and (is_marked & ~totals).any():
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


def _rows_summed(
    amounts: Floats, is_called: Bools, texts: dict[int, CodedCells], marks: dict[int, Bools]
) -> Ints:
    """Return how many records each row is the sum of, or 0."""
    parts = np.zeros(len(amounts), dtype=np.intp)
    for groups, own in _groupings(is_called, texts, marks):
        size = max(groups.max(), own.max()) + 1
        sums = np.bincount(groups, amounts * ~is_called, size)[own]
        counts = np.bincount(groups[~is_called], minlength=size)[own]
        # A report rounds its rows and its totals alike.
        parts = np.maximum(parts, counts * np.isclose(amounts, sums, rtol=2e-3))
    return parts


def _groupings(
    is_called: Bools, texts: dict[int, CodedCells], marks: dict[int, Bools]
) -> Iterator[tuple[Ints, Ints]]:
    """Yield each record's group, and the group that a total in each row would be of."""
    everything = np.zeros(len(is_called), dtype=np.intp)
    yield everything, everything
    stretches = np.cumsum(is_called & ~np.append(False, is_called[:-1]))
    yield stretches, stretches
    yield stretches, np.maximum(stretches - 1, 0)
    # Wherever it stands, a subtotal shares its other cells with its rows.
    filled = np.array([~it.blanks & ~marks.get(at, np.False_) for at, it in texts.items()])
    for pattern in np.unique(filled[:, is_called], axis=1).T[:_MOST_PATTERNS]:
        shared = [it for it, is_shared in zip(texts.values(), pattern, strict=True) if is_shared]
        groups = CodedCells.kinds_of(shared, len(is_called))
        yield groups, groups
