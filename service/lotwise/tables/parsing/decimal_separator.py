"""Settles the decimal mark of each column."""

from collections import Counter

from lotwise.errors import invalid
from lotwise.messages import say
from lotwise.schemas.files import DecimalMark
from lotwise.schemas.messages import PlanWarning
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.numbers import MarkClues

_ASSUMED = (
    "{text!r} in row {row}, column {column}, was read as a decimal fraction. If its point sets off "
    "thousands, set {decimal_mark:option} to ','."
)


def settle_decimal_marks(
    table: Table,
    clues: dict[int, MarkClues],
    chosen: DecimalMark | None,
    warnings: list[PlanWarning],
) -> tuple[DecimalMark | None, dict[int, DecimalMark]]:
    """Return the decimal mark that the file's columns share, and the mark of each column.

    A column that has ambiguous numbers may not go against the rest of the file.
    """
    votes = sum((each.votes for each in clues.values()), Counter[DecimalMark]())
    marks = {each.mark for each in clues.values() if each.mark}
    common = chosen or (marks.pop() if len(marks) == 1 else None)
    settled: dict[int, DecimalMark] = {}
    for index, own in clues.items():
        outvoted = own.ambiguous and own.mark and 2 * votes[own.mark] <= votes.total()
        mark = chosen or (None if outvoted else own.mark or common)
        if mark is None and own.ambiguous:
            row, text = own.ambiguous
            where = {"text": text, "row": row, "column": table.label(index)}
            # Where commas part the cells, a point is a decimal point.
            if not (table.sheet.delimiter == "," and "." in text):
                words = (
                    "{text!r} in row {row}, column {column}, is ambiguous: its mark could set off "
                    "thousands or decimals, and the other numbers do not settle it. "
                    "Set {decimal_mark:option} to '.' or ','."
                )
                raise invalid("/decimal_mark", "ambiguous_number", words, **where)
            if own.has_small_whole_number and not any(
                it.pointer == "/decimal_mark" for it in warnings
            ):
                message = say("mark_assumed", _ASSUMED, **where)
                warnings.append(PlanWarning.of(message, "/decimal_mark"))
        settled[index] = mark or "."
    return common, settled
