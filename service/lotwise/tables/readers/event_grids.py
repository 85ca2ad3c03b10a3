"""A promotion calendar as a grid, with a row for each item and a column for each week or day.

It is turned into a list before its headings are read.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from lotwise.errors import invalid
from lotwise.schemas.files import DateOrder
from lotwise.tables.formats.blocks import Cell, Row, Rows
from lotwise.tables.formats.sheet import Sheet, column_letter, text_of
from lotwise.tables.parsing.dates import period_named, period_without_year, read_dates
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.parsing.numbers import looks_numeric
from lotwise.tables.parsing.shape import is_date_cell
from lotwise.tables.readers.matrices import first_rows
from lotwise.tables.readers.record_columns import NO, YES

EVENT_NAMES = (
    r"^(?!.*(sales|sold|absatz|forecast|transaktion))"
    r".*(promo|\bevents?\b|aktion|campaign|school\W*(holiday|vacation|break)|schulferien)"
)
"""A pattern for the name of a sheet or a file of events."""
_ROWS_SEARCHED, _FEWEST_DATES = 12, 3
_TICKS = YES | {"✓", "✔"}
_A_NUMBER = (
    "In {place!r}, cell {cell} holds {text:shown}. In a grid of events a cell holds an x or the "
    "event's name. To give a {price} or an {uplift}, write the events as a list. If these are "
    "sales, name the file or the sheet sales."
)
_NO_YEAR = "In {place!r} the headings, such as {first!r}, have no year. Add it to each."


def with_event_grids_as_lists(
    sheets: list[Sheet], file_name: str, order: DateOrder | None
) -> list[Sheet]:
    """Return a file's sheets, with a list in place of each grid whose name says it has events."""
    return [_as_list(each, each.name or file_name, file_name, order) or each for each in sheets]


def _as_list(sheet: Sheet, place: str, file_name: str, order: DateOrder | None) -> Sheet | None:
    names = re.sub(r"[_\d]", " ", f"{place} {file_name}")
    if not re.search(EVENT_NAMES, names, re.IGNORECASE):
        return None
    for number, headings in enumerate(first_rows(sheet, _ROWS_SEARCHED)):
        dated = [
            at
            for at, cell in enumerate(headings)
            if is_date_cell(cell) or period_without_year(text_of(cell))
        ]
        if len(dated) < _FEWEST_DATES or not dated[0]:
            continue
        cells = list(_filled_cells(sheet, number, dated))
        numbers = [it for it in cells if looks_numeric(it[2][it[1]]) and _name(it[2][it[1]])]
        if 2 * len(numbers) > len(dated) * len({row for row, _, _ in cells}):
            # Nearly every cell has a quantity, so these are sales.
            return None
        for row, at, own in numbers[:1]:
            said = {"place": place, "cell": f"{column_letter(at)}{row}", "text": text_of(own[at])}
            raise invalid("/file", "wrong_type", _A_NUMBER, **said)
        dates = [headings[at] for at in dated]
        if not all(map(is_date_cell, dates)):
            raise invalid("/file", "ambiguous_date", _NO_YEAR, place=place, first=text_of(dates[0]))
        is_family = key_of(text_of(headings[0])) in ("family", "familyid", "familie")
        when = "week start" if _are_weeks(dates, order) else "date"
        rows: list[Row] = [["family_id" if is_family else "item_id", when, "event"]]
        rows += [[own[0], headings[at], _name(own[at])] for _, at, own in cells]
        origins = [number + 1, *(row for row, _, _ in cells)]
        return replace(
            sheet,
            blocks=lambda rows=rows: iter([Rows(rows)]),  # type: ignore[misc]
            name=sheet.name and "events",
            origins=origins,
            ends_abruptly=False,
        )
    return None


def _filled_cells(sheet: Sheet, heading: int, dated: list[int]) -> Iterator[tuple[int, int, Row]]:
    """Yield the row's number, the column and the whole row of each cell that marks an event."""
    for number, row in enumerate(islice(sheet.rows(), heading + 1, None), heading + 2):
        for at in dated if row and text_of(row[0]) else ():
            if at < len(row) and text_of(row[at]).casefold() not in NO:
                yield number, at, row


def _name(cell: Cell) -> str:
    """Return the event that a cell names. A tick names none, and so is a promotion."""
    return "" if text_of(cell).casefold() in _TICKS else text_of(cell)


def _are_weeks(dates: list[Cell], order: DateOrder | None) -> bool:
    days = [day for day in read_dates(dates, order, "the headings").values() if day]
    return not any(map(period_named, dates)) and len({day.weekday() for day in days}) == 1
