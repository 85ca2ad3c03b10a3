"""What only a whole column shows: whether it is a flag or money, and whether a rival differs."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from lotwise.errors import invalid
from lotwise.messages import Message, abridged, say
from lotwise.tables.formats.coded_cells import CodedCells
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.dates import read_date
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.parsing.numbers import values_of
from lotwise.tables.readers.column_samples import is_a_number, number_in
from lotwise.tables.readers.record_columns import IDLE_DATE, MAY_BE_FLAGS, RecordColumns
from lotwise.tables.readers.record_layout import RecordLayout

UNMARKED = re.compile(r"|0([.,]0*)?|-|n|no|false|nein|falsch|non|faux|null|none|n/a", re.IGNORECASE)
_OF_GOODS = re.compile(r"qty|quantity|menge|units|stock", re.IGNORECASE)
_PAIRS_COMPARED = 5000
_RIVALS = (
    "Column {taken} was taken for the {name}, though {others} could be too. To choose, or to "
    "confirm it, map one to {name} with {columns:option}."
)
_EITHER = (
    "Column {taken} or {other} could be the {name}, and they differ. Map one to {name} with "
    "{columns:option}."
)
_MONEY = (
    "Column {column} was left out, since it seems to hold money. If it counts goods, map it to "
    "{name} with {columns:option}."
)
_ONES = (
    "Column {column} holds only 0 and 1, and was read as a quantity. If it marks rows, map it to "
    "{status} with {columns:option}."
)


def settle_terms(
    spec: RecordColumns, table: Table, layout: RecordLayout, columns: Mapping[int, CodedCells]
) -> Iterator[Message]:
    """Change `layout` where a column such as Returned proves to hold a flag or money."""
    main = layout.columns.get("quantity")
    for term in (it for it in spec.columns if it.field in MAY_BE_FLAGS & layout.columns.keys()):
        if (index := layout.columns[term.field]) in layout.chosen and main is not None:
            continue
        marked = [it for it in map(text_of, columns[index].cells) if not UNMARKED.fullmatch(it)]
        is_bare = not _OF_GOODS.search(table.headers[index])
        has_ones = is_bare and {value for it in marked for value in values_of(it).values()} == {1}
        said = {"column": table.label(index), "name": term.field}
        if not any(map(is_a_number, marked)) or (has_ones and term.field == "cancelled"):
            del layout.columns[term.field]
            layout.statuses.append(index)
        elif main is None or not term.applies_to(table.headers[main]):
            del layout.columns[term.field]
        elif is_bare and _is_money(table, columns[index], columns[main]):
            del layout.columns[term.field]
            yield say("column_left_out", _MONEY, **said)
        elif has_ones:
            yield say("column_assumed", _ONES, **said)


def _is_money(table: Table, column: CodedCells, main: CodedCells) -> bool:
    def has_fractions(own: CodedCells) -> bool:
        readings = (each.values() for each in map(values_of, own.cells) if each)
        return any(all(value % 1 for value in each) for each in readings)

    is_of_takings = {"grosssales", "netsales"} <= set(map(key_of, table.headers))
    return is_of_takings or (has_fractions(column) and not has_fractions(main))


def rivals_that_differ(
    spec: RecordColumns, table: Table, layout: RecordLayout, columns: Mapping[int, CodedCells]
) -> Iterator[Message]:
    """Say which of several known columns was taken. For a plant, ask about one that is unknown."""
    for field, others in layout.rivals.items():
        taken = layout.columns[field]
        others = [at for at in others if _differs(field, columns[taken], columns[at])]
        unknown = [at for at in others if at not in layout.known]
        if field == "date":
            unknown = [at for at in unknown if not IDLE_DATE.search(table.headers[at])]
        elif field == "quantity" and spec.name == "recipes":
            # The other may be the batch's.
            unknown = others
        elif taken in layout.known:
            unknown = []
        if spec.of_plant and unknown:
            said = {"taken": table.label(taken), "other": table.label(unknown[0])}
            raise invalid("/columns", "ambiguous_column", _EITHER, name=field, **said)
        if others:
            labels = abridged([table.label(at) for at in others], 3)
            yield say(
                "column_assumed", _RIVALS, name=field, taken=table.label(taken), others=labels
            )


def _differs(field: str, taken: CodedCells, other: CodedCells) -> bool:
    codes = np.unique(taken.codes.astype(np.int64) * len(other.cells) + other.codes)
    places = (divmod(code, len(other.cells)) for code in codes.tolist())
    pairs = {(text_of(taken.cells[one]), text_of(other.cells[two])): None for one, two in places}
    if field == "item_id":
        names = [first for first, second in pairs if first and second]
        return len(set(names)) < len(names)
    if field == "quantity" and not any(second for _, second in pairs):
        return False
    unlike = [pair for pair in pairs if pair[0] != pair[1] and (all(pair) or field != "date")]
    read = _day_in if field == "date" else number_in
    return any(read(one) != read(two) for one, two in unlike[:: len(unlike) // _PAIRS_COMPARED + 1])


def _day_in(text: str) -> object:
    return read_date(text, "dmy") or read_date(text, "mdy") or text
