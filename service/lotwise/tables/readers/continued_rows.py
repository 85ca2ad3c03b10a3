"""Rows that leave out what the row above says: an order's further lines, or an outline's."""

import numpy as np

from lotwise.arrays import Bools
from lotwise.messages import counted, say
from lotwise.schemas.messages import PlanWarning
from lotwise.tables.formats.coded_cells import CodedCells
from lotwise.tables.parsing.detection import Table
from lotwise.tables.readers.record_layout import RecordLayout

_FEWEST, _SMALLEST_SHARE = 2, 0.1
_OUTLINE = "{rows} are blank in column {column}, and were read as continuing the row above."


def fill_down(
    columns: dict[int, CodedCells], layout: RecordLayout, table: Table
) -> list[PlanWarning]:
    """Fill in the cells that continuing rows leave blank. Warn unless an order number backs it."""
    date = layout.columns.get("date")
    of_order = (layout.columns.get(each) for each in ("customer_id", "priority"))
    heads = [
        at
        for at in (date, layout.spares.get("date"), *layout.statuses, *of_order)
        if at is not None
    ]
    if (order := layout.columns.get("order", layout.columns.get("reference"))) is not None:
        blanks, codes = columns[order].blanks, columns[order].codes
        continuing = np.append(False, codes[1:] == codes[:-1])[: len(codes)] & ~blanks
        continuing |= blanks if date is None else blanks & columns[date].blanks
        if _fill(columns, [order, *heads], continuing):
            return []
    lead, field = min(layout.fields.items(), default=(0, None))
    if field not in ("item_id", "date") or layout.calendar:
        return []
    continuing = columns[lead].blanks
    if field in layout.spares:
        continuing &= columns[layout.spares[field]].blanks
    count = int(continuing.sum())
    if count < max(_FEWEST, _SMALLEST_SHARE * len(continuing)):
        return []
    if not _fill(columns, [lead, *heads], continuing):
        return []
    message = say("rows_continued", _OUTLINE, rows=counted(count, "row"), column=table.label(lead))
    return [PlanWarning.of(message, "/file")]


def fill_heads(
    columns: dict[int, CodedCells], layout: RecordLayout, heads: tuple[str, ...]
) -> Bools:
    """Fill in the `heads` that a recipe has only in its first row. Return the rows that go on."""
    found = {name: layout.columns[name] for name in heads if name in layout.columns}
    names = [found["item_id"], *(at for name, at in layout.spares.items() if name == "item_id")]
    continuing: Bools = np.logical_and.reduce([columns[index].blanks for index in names])
    columns.update({index: columns[index].filled_down(continuing) for index in names})
    if "version" in found:
        continuing &= columns[found["version"]].blanks
        names.append(found["version"])
    for index in {*found.values(), *layout.statuses}:
        if columns[index].blanks[continuing].all():
            columns[index] = columns[index].filled_down(continuing)
    # A batch holds for its whole recipe, even where each row repeats the product.
    recipes = CodedCells.kinds_of([columns[index] for index in names], len(continuing))
    is_same = np.diff(recipes, prepend=-1) == 0
    for index in (found[name] for name in ("per_quantity", "per_unit") if name in found):
        columns[index] = columns[index].filled_down(is_same & columns[index].blanks)
    return continuing


def _fill(columns: dict[int, CodedCells], indices: list[int], continuing: Bools) -> bool:
    """Fill down the columns that all continuing rows leave blank, and tell whether any was."""
    if not continuing.any() or continuing[0]:
        return False
    blanks = {index: columns[index].blanks for index in indices}
    heads = [index for index, own in blanks.items() if own[continuing].all()]
    if not any(blanks[index][~continuing].mean() < 0.5 for index in heads):
        return False
    columns.update({index: columns[index].filled_down(continuing) for index in heads})
    return True
