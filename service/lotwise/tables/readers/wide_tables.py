"""Which columns of a wide table are items, and which one names the items of a table of dates."""

import re
from collections.abc import Callable, Mapping
from datetime import date

import numpy as np

from lotwise.errors import invalid
from lotwise.messages import Message, abridged, say
from lotwise.tables.parsing.dates import period_without_year
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.readers.column_samples import Samples

_NO_ITEM = re.compile(
    r"^(is|has)[ _]|^(row|index|year|quarter|weekday|hour|minute|shift|holiday|closed|"
    r"promo(tion)?|amount|value|customers?|visitors|(grand )?total|sum|summe|gesamt|stunde|"
    r"feiertag|wochentag|temp|rain|dow|day of (week|month|year))$"
    r"|\b((?<!half )price|revenue|turnover|discount|temperature|rainfall|"
    r"humidity|umsatz|preis|prix)$"
    r"|^(store|shop|outlet|branch|site|plant|depot|customer|till|filiale|werk|kunden?)"
    r"([ _-]?(no|nr|number|nummer|id|code|#)\.?)?$",
    re.IGNORECASE,
)
_PLACE = re.compile(
    r"store|shop|outlet|branch|site|plant|location|region|warehouse|depot|channel|customer|"
    r"filiale|werk|kunde|weekday|day of|shift|time|note|comment|remark|weather|version|scenario",
    re.IGNORECASE,
)
_PARTS_OF_A_DATE: tuple[Callable[[date], int], ...] = (
    *(lambda day: day.year, lambda day: day.month, lambda day: day.day),
    *(date.weekday, date.isoweekday, lambda day: day.isocalendar().week),
)
_FEWEST_ROWS = 8
_UNDATED = (
    "Columns that are headed by no date were left out: {labels}. If they are periods, head them "
    "as the others."
)
_TAKEN_FOR_NO_ITEM = (
    "Column {column} was left out, since it is {what}. If it is an item, map each item's column to "
    "{quantity} with {columns:option}."
)


def item_columns(
    table: Table, samples: Samples, unnamed: list[int], dates: int | None
) -> tuple[list[int], list[Message]]:
    """Return the columns that are items, and warnings of those whose numbers show they are not."""
    headed = [index for index in unnamed if table.headers[index] and index != dates]
    numeric = [index for index in headed if samples.holds_numbers(index)]
    items = [index for index in numeric if not _is_no_item(table.headers[index])]
    if items and dates is not None and samples.repeats(dates):
        _refuse_order_lines(table, samples, [at for at in headed if at not in numeric], dates)
    others = {at: what for at in items if len(items) > 1 and (what := _counter(samples, at, dates))}
    items = [index for index in items if index not in others]
    if (total := _total_among(samples, items)) is not None:
        items.remove(total)
        others[total] = "the sum of the others"
    said = ({"column": table.label(index), "what": what} for index, what in others.items())
    return items, [say("column_left_out", _TAKEN_FOR_NO_ITEM, **each) for each in said]


def is_sum_of_items(
    table: Table, samples: Samples, unnamed: list[int], columns: Mapping[str, int]
) -> bool:
    """Tell whether the column of the quantity only adds up a column for each item."""
    if "item_id" in columns or (total := columns.get("quantity")) is None:
        return False
    items = [
        at for at in unnamed if samples.holds_numbers(at) and not _is_no_item(table.headers[at])
    ]
    return _total_among(samples, [*items, total]) == total


def undated_columns(table: Table, samples: Samples, indices: list[int]) -> list[Message]:
    """Warn of columns of quantities, among those of periods, whose heading is not a date."""
    labels = [
        table.label(at)
        for at in indices
        if samples.holds_numbers(at) and not samples.is_empty(at)
        if not re.search(r"total|sum|gesamt|average|avg|mean", table.headers[at], re.IGNORECASE)
        if could_count_goods(table.headers[at])
    ]
    return [say("column_left_out", _UNDATED, labels=abridged(labels, 4))] if labels else []


def check_dates_across(table: Table, samples: Samples, between: list[int]) -> None:
    """Refuse a column of quantities between those of dates: its own date may be mistyped."""
    for index in between:
        if re.search(r"\d", table.headers[index]) and undated_columns(table, samples, [index]):
            words = (
                "Column {column} is headed by no date. Mend that, or ignore it with "
                "{columns:option}."
            )
            raise invalid("/columns", "unknown_column", words, column=table.label(index))


def names_places(header: str) -> bool:
    return bool(_PLACE.search(header))


def could_count_goods(header: str) -> bool:
    return bool(header) and not (_is_no_item(header) or _PLACE.search(header))


def naming_column(table: Table, samples: Samples, unnamed: list[int]) -> int:
    texts = [index for index in unnamed if not samples.holds_numbers(index)]
    if len(texts) > 1:
        words = (
            "Column {one} or {other} could name the items. Map one to {item_id} with "
            "{columns:option}."
        )
        one, other = map(table.label, texts[:2])
        raise invalid("/columns", "ambiguous_column", words, one=one, other=other)
    return texts[0] if texts else 0


def _is_no_item(header: str) -> bool:
    heading = parse_heading(header)
    bare = re.sub(r" ?\(.*", "", header)
    return bool(_NO_ITEM.search(header) or _NO_ITEM.search(bare) or heading.currency)


def _refuse_order_lines(table: Table, samples: Samples, texts: list[int], dates: int) -> None:
    """Refuse a table in which a text column tells a date's rows apart: it may name the item."""
    for index in texts:
        is_date_like = samples.holds_dates(index) or samples.holds_clock_times(index)
        is_date_like |= any(map(period_without_year, samples.filled(index)[:1]))
        if samples.splits(index, dates) and not (
            is_date_like or _PLACE.search(table.headers[index])
        ):
            words = (
                "A date has several rows, which differ in column {column}, and no column is known "
                "to hold the quantity. Map one to {item_id} and one to {quantity} with "
                "{columns:option}. If each column of numbers is an item, ignore that column."
            )
            raise invalid("/columns", "ambiguous_column", words, column=table.label(index))


def _counter(samples: Samples, index: int, dates: int | None) -> str | None:
    """Say what a column counts if it is a running number or a part of the date, and else None."""
    rows = [(at, each) for at, each in enumerate(samples.numbers(index)) if each is not None]
    if len(rows) < _FEWEST_ROWS:
        return None
    numbers = [number for _, number in rows]
    if numbers == [numbers[0] + step for step in range(len(rows))]:
        return "a running number"
    if dates is not None and (len(set(numbers)) > 1 or numbers[0] > 1900):
        for order in ("dmy", "mdy"):
            days = samples.days(dates, order)
            for part in _PARTS_OF_A_DATE:
                if all((day := days[at]) and part(day) == number for at, number in rows):
                    return "a part of the date"
    return None


def _total_among(samples: Samples, indices: list[int]) -> int | None:
    """Return the column that is the sum of the others in every row, if one is."""
    numbers = np.nan_to_num(np.array([samples.numbers(each) for each in indices], dtype=float))
    if numbers.any(axis=-1).sum() < 3 or numbers.shape[1] < _FEWEST_ROWS:
        return None
    is_total = np.isclose(2 * numbers, numbers.sum(axis=0)).all(axis=1)
    return indices[is_total.argmax()] if is_total.any() else None
