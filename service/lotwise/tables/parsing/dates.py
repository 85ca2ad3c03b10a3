"""Dates as people and spreadsheets write them: 2026-01-31, 31.1.26, Jan 2026, 2026-W05."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from itertools import islice
from typing import Literal

from lotwise.errors import invalid
from lotwise.schemas.files import DateOrder
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.formats.sheet import text_of

# In English, German, Dutch, French and Spanish.
_NAMES = (
    "january januar januari janvier enero",
    "february februar februari février febrero",
    "march märz mrz maart mrt mars marzo",
    "april avril abril",
    "may mai mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august augustus août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_WEEK = r"(?:calendar ?week|week|wk|woche|semaine|semana|kw|cw|w)[-._ ]{0,2}"
_LONGEST, _SAMPLE = 60, 2000
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_TIME_OF_DAY = re.compile(
    r"(?<![t ,])[t ,]++(?P<hour>\d\d?):(?P<minute>\d\d)(:[\d.]+)? ?(?P<half>[ap]m)? ?(z|utc|"
    r"[+-][\d:]+)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+")
_PARTS = re.compile(r"([0-9]{1,4}|[a-zäéû]{3,10})(?:st|nd|rd|th)?(?:[-./ ,]+|$)")
_ISO = re.compile(r"(19|20|21)\d\d-\d\d-\d\d", re.ASCII)
_PERIOD_FROM = re.compile(
    r"^((?P<week>w/?c|week (of|commencing|starting))|m(?= \d\d?[./]\d{4}$)):? "
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)?", re.ASCII)
# A spreadsheet's day numbers from 1954 to 2119.
_SERIALS, _DAY_ZERO = range(20_000, 80_000), date(1899, 12, 30)
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_NUMBERED_WEEKS = (
    re.compile(rf"(?P<year>(19|20)\d\d)[-/ .,_]{{0,3}}(?P<word>{_WEEK})?(?P<week>\d\d?)", re.ASCII),
    re.compile(
        rf"(?P<word>{_WEEK})?(?P<week>\d\d?)[-/ .,_(]{{1,3}}(?P<year>(19|20)\d\d)\)?", re.ASCII
    ),
    re.compile(rf"(?P<word>{_WEEK})(?P<week>\d\d?)[-/ .']{{1,2}}(?P<year>\d\d)", re.ASCII),
)
_WEEK_ALONE = re.compile(rf"{_WEEK}(\d\d?)", re.ASCII)
_MONTH_AND_NUMBER = re.compile(r"([a-zäéû]{3,10})[-./ ,]+(\d\d?)")


def read_date(cell: Cell, order: DateOrder, *, weeks: bool = False) -> date | None:
    """Read a cell as a date, or return None. A month or a week gives its first day.

    In a column of `weeks`, 2026-01 is week 1 and not January.
    """
    if isinstance(cell, str) and _ISO.fullmatch(cell):
        with suppress(ValueError):
            return date.fromisoformat(cell)
    text = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", _PERIOD_FROM.sub("", _plain(cell).lstrip("'"))))
    with suppress(ValueError, KeyError):
        for pattern in _NUMBERED_WEEKS:
            if (week := pattern.fullmatch(text)) and (weeks or week["word"]):
                year = int(week["year"]) + 2000 * (len(week["year"]) == 2)
                return date.fromisocalendar(year, int(week["week"]), 1)
        if compact := _COMPACT.fullmatch(text):
            return date(int(compact[1]), int(compact[2]), int(compact[3] or 1))
        parts = _PARTS.findall(text)
        if len(parts) in (2, 3) and not _PARTS.sub("", text) and not re.search(r"\d{5}", text):
            return _from_parts(parts, order, text)
    return None


def is_date(cell: Cell, *, weeks: bool = False) -> bool:
    return any(read_date(cell, order, weeks=weeks) for order in _ORDERS)


def period_without_year(cell: Cell) -> tuple[Literal["week", "month"], int] | None:
    """Read a cell such as `Week 50` or `Jan` as its kind of period and its number."""
    text = _plain(cell).rstrip(".")
    if week := _WEEK_ALONE.fullmatch(text):
        return "week", int(week[1])
    return ("month", _MONTHS[text]) if text in _MONTHS else None


def period_named(cell: Cell) -> Literal["week", "month"] | None:
    """Tell whether a date is written as a week or as a month, such as `Week 11 2027`."""
    if _ISO.fullmatch(text := _plain(cell).lstrip("'")):
        return None
    if any((week := each.fullmatch(text)) and week["word"] for each in _NUMBERED_WEEKS):
        return "week"
    if prefix := _PERIOD_FROM.match(text):
        return "week" if prefix["week"] else "month"
    compact = _COMPACT.fullmatch(text)
    is_short = not compact[3] if compact else len(_PARTS.findall(text)) == 2
    return "month" if is_short and not _TIME_OF_DAY.search(text) and is_date(cell) else None


def is_serial(cell: Cell) -> bool:
    """Tell whether a cell could be a date as spreadsheets number it."""
    return _from_serial(cell) is not None


def time_of_day(cell: Cell) -> float:
    """Return a cell's time as a share of the day, or 0 if it has none."""
    if not (clock := _TIME_OF_DAY.search(_plain(cell))):
        return cell % 1 if isinstance(cell, float) else 0.0
    hour = int(clock["hour"])
    hour = hour % 12 + 12 * (clock["half"] == "pm") if clock["half"] else hour
    return (hour + int(clock["minute"]) / 60) / 24


def read_dates(
    cells: Iterable[Cell], order: DateOrder | None, where: str, *, weeks: bool = False
) -> dict[Cell, date | None]:
    """Read a column's cells as dates. Refuse them if two orders of day and month both fit."""
    distinct = list(dict.fromkeys(cells))
    _check_years(distinct, where)
    readings = [
        {cell: read_date(cell, each, weeks=weeks) or _from_serial(cell) for cell in distinct}
        for each in ([order] if order else _ORDERS)
    ]
    best, *others = sorted(readings, key=lambda each: sum(day is None for day in each.values()))
    for other in others:
        differs = [cell for cell in distinct if best[cell] and best[cell] != other[cell]]
        if differs and all(other[cell] for cell in differs):
            raise invalid(
                "/date_order",
                "ambiguous_date",
                "{text!r} in {where} is ambiguous: it could be {one} or {other}, and no other date "
                "settles it. Set {date_order:option} to dmy, mdy or ymd.",
                text=text_of(differs[0]),
                where=where,
                one=best[differs[0]],
                other=other[differs[0]],
            )
    return best


def proven_order(cells: Iterable[Cell]) -> DateOrder | None:
    """Return the order of day, month and year that reads more cells than any other, if one does."""
    sample = list(islice(cells, _SAMPLE))
    # Orders that read the cells alike are no rivals.
    orders = {tuple(read_date(it, each) for it in sample): each for each in reversed(_ORDERS)}
    counts = Counter({order: sum(map(bool, days)) for days, order in orders.items()})
    (best, most), *others = counts.most_common(2)
    return best if others and most > others[0][1] else None


def _plain(cell: Cell) -> str:
    """Return a cell's text in lower case with single spaces, or "" if too long for a date."""
    text = " ".join(text_of(cell).casefold().split())
    return text if len(text) <= _LONGEST else ""


def _check_years(cells: list[Cell], where: str) -> None:
    """Refuse dates such as Jan-26 if the numbers look like days, which leaves them no year."""
    pairs = [
        match.groups() for cell in cells if (match := _MONTH_AND_NUMBER.fullmatch(_plain(cell)))
    ]
    if len({number for _, number in pairs}) > len({month for month, _ in pairs}):
        words = "The dates in {where} have no year. Write them in full."
        raise invalid("/file", "ambiguous_date", words, where=where)


def _from_parts(parts: list[str], order: DateOrder, text: str) -> date | None:
    named = [part for part in parts if part.isalpha()]
    numbers = [part for part in parts if not part.isalpha()]
    if named:
        [name] = named
        if len(numbers) == 2 and len(numbers[0]) == 4:
            numbers.reverse()
        *days, year = numbers
        if not days and len(year) < 4 and parts[0] != name:
            return None
        month, day = str(_MONTHS[name]), days[0] if days else "1"
    elif len(numbers[0]) == 4:
        year, month, day = [*numbers, "1"][:3]
    elif len(numbers) == 2:
        (month, year), day = numbers, "1"
        if len(year) != 4:
            return None
    else:
        day, month, year = numbers
        # Nobody puts the month first between full stops.
        if order == "mdy" and "." not in text:
            day, month = month, day
        # A short year comes first only between hyphens.
        elif order == "ymd" and "-" in text and len(year) == 2:
            day, year = year, day
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    day_read = date(century + int(year), int(month), int(day))
    return day_read if len(year) in (2, 4) and 1900 <= day_read.year < 2200 else None


def _from_serial(cell: Cell) -> date | None:
    whole = text_of(cell).partition(".")[0]
    is_serial = len(whole) == 5 and whole.isascii() and whole.isdigit() and int(whole) in _SERIALS
    return _DAY_ZERO + timedelta(int(whole)) if is_serial else None
