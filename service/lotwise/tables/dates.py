"""Dates as people and spreadsheets write them: 2026-01-31, 31.1.26, Jan 2026, 2026-W05."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from lotwise.errors import InvalidRequestError
from lotwise.schemas.estimate import DateOrder
from lotwise.tables.sheet import Cell, option, text_of

_NAMES = "jan|feb|mar mär mrz|apr|may mai|jun|jul|aug|sep|oct okt|nov|dec dez"
_MONTHS = {
    name: number for number, names in enumerate(_NAMES.split("|"), 1) for name in names.split()
}
_TIME_OF_DAY = re.compile(r"[t ,]+\d\d?:\d\d(:[\d.]+)? ?([ap]m)? ?(z|utc|[+-][\d:]+)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+")
_WEEK = re.compile(r"(\d{4})[-/ ]?w(\d\d?)", re.ASCII)
_PARTS = re.compile(r"([0-9]{1,4}|[a-zä]{3,9})(?:st|nd|rd|th)?(?:[-./ ,]+|$)")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)?", re.ASCII)
# A spreadsheet's day numbers from 1954 to 2119.
_SERIALS, _DAY_ZERO = range(20_000, 80_000), date(1899, 12, 30)
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")


def read_date(cell: Cell, order: DateOrder) -> date | None:
    """A month or a week is its first day."""
    text = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text_of(cell).casefold().lstrip("'")))
    with suppress(ValueError, KeyError):
        if week := _WEEK.fullmatch(text):
            return date.fromisocalendar(int(week[1]), int(week[2]), 1)
        if compact := _COMPACT.fullmatch(text):
            return date(int(compact[1]), int(compact[2]), int(compact[3] or 1))
        parts = _PARTS.findall(text)
        if len(parts) in (2, 3) and not _PARTS.sub("", text) and not re.search(r"\d{5}", text):
            return _from_parts(parts, order, dotted="." in text)
    return None


def read_dates(
    cells: Iterable[Cell], order: DateOrder | None, where: str
) -> dict[Cell, date | None]:
    """The cells of one column, in the one order of day and month that suits them."""
    distinct = list(dict.fromkeys(cells))
    readings = [
        {cell: read_date(cell, each) or _from_serial(cell) for cell in distinct}
        for each in ([order] if order else _ORDERS)
    ]
    readings.sort(key=lambda reading: sum(day is None for day in reading.values()))
    best, other = readings[0], readings[-1]
    if all(other[cell] or not best[cell] for cell in distinct):
        for cell in distinct:
            if best[cell] != other[cell]:
                raise InvalidRequestError.at(
                    "/date_order",
                    f"{text_of(cell)!r} in {where} is ambiguous: it could be {best[cell]} or "
                    f"{other[cell]}, and no other date settles it. Set {option('date_order')} to "
                    "dmy or mdy.",
                )
    return best


def _from_parts(parts: list[str], order: DateOrder, *, dotted: bool) -> date | None:
    named = [part for part in parts if part.isalpha()]
    numbers = [part for part in parts if not part.isalpha()]
    if named:
        [name] = named
        if len(numbers) == 2 and len(numbers[0]) == 4:
            numbers.reverse()
        *days, year = numbers
        month, day = str(_MONTHS[name[:3]]), days[0] if days else "1"
    elif len(numbers[0]) == 4:
        year, month, day = [*numbers, "1"][:3]
    elif len(numbers) == 2:
        (month, year), day = numbers, "1"
        if len(year) != 4:
            return None
    else:
        day, month, year = numbers
        # Nobody puts the month first between full stops.
        if order == "mdy" and not dotted:
            day, month = month, day
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    day_read = date(century + int(year), int(month), int(day))
    return day_read if len(year) in (2, 4) and 1900 <= day_read.year < 2200 else None


def _from_serial(cell: Cell) -> date | None:
    whole = text_of(cell).partition(".")[0]
    is_serial = len(whole) == 5 and whole.isascii() and whole.isdigit() and int(whole) in _SERIALS
    return _DAY_ZERO + timedelta(int(whole)) if is_serial else None
