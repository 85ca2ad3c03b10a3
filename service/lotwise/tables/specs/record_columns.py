"""The columns of a table of records, and the headings that name them."""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from lotwise.schemas.base import LARGEST, Dimension
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.files import MOST_ROWS
from lotwise.tables.parsing.dates import is_date
from lotwise.tables.parsing.detection import (
    Table,
    chosen_columns,
)
from lotwise.tables.parsing.headings import CURRENCIES, parse_heading
from lotwise.tables.parsing.vocabulary import RECORD_IDS, VOCABULARY, key_of


class ColumnSpec(NamedTuple):
    field: str
    names: str
    """The headings that mean it, with commas between, the best first."""
    holds: Dimension | Literal["name", "date"] = "name"
    required: bool = False
    above: float = -LARGEST
    """What its numbers must exceed."""
    blanks: bool = False
    """Whether a number or a date may be left out."""
    skips: re.Pattern[str] | None = None
    """A row whose cell matches this is left out, with a warning."""


NOT_NEGATIVE = -1e-300
"""For `above`."""
DATE = ColumnSpec(
    "date",
    "date, due, due date, delivery date, ship date, shipment date, shipping date, posting date, "
    "invoice date, order date, sale date, sales date, transaction date, count date, datum, "
    "lieferdatum, BUDAT, date_order, timestamp, week start, week ending, day, week, month, "
    "period, calendar week, kw, woche, monat, tag",
    "date",
    required=True,
)
TIME = ColumnSpec("time", "time, age", "time")
"""In place of `date`."""
ITEM_ID = ColumnSpec("item_id", RECORD_IDS)
QUANTITY = ColumnSpec(
    "quantity",
    "quantity, qty, quantity sold, units sold, sold, order quantity, ordered, product_uom_qty, "
    "menge, KWMENG, absatz, demand, consumption, usage, units, pieces, pcs",
    "quantity",
    required=True,
)
_ALWAYS_KNOWN = (DATE, TIME, ColumnSpec("year", "year, jahr"), ITEM_ID, QUANTITY)
_SOME_QUANTITY = re.compile(r"qty|quantity|menge", re.IGNORECASE)
_MONEY = re.compile(rf"[$€£¥]|\b({'|'.join(CURRENCIES)})\b", re.IGNORECASE)
_FEWEST_DATE_HEADINGS = 3


@dataclass(frozen=True)
class RecordColumns:
    """The columns of a table of records, and how to find them in a sheet."""

    name: str
    columns: tuple[ColumnSpec, ...]
    identified_by: Callable[[Set[str]], bool]
    """Whether a sheet with these fields could be this table."""
    others: tuple[ColumnSpec, ...] = ()
    """The columns of tables that it must be told from."""
    wide: bool = False
    """Whether its quantities may have a column for each item, or for each date."""
    time_of_day: bool = False
    not_named: tuple[str, ...] = ()
    most_rows: int = MOST_ROWS
    may_be_empty: bool = False

    def recognised(self, headers: list[str]) -> int:
        fields = {meaning[0] for header in headers if (meaning := self._meaning_of(header))}
        return len(fields) + 2 * bool(date_headings(headers))

    def fits(self, table: Table, options: RecordTableOptions) -> bool:
        meanings, choices = self.meanings(table.headers, options)
        if set(date_headings(table.headers)) - choices.keys():
            return self.wide
        return self.identified_by({name for name, _ in meanings.values()})

    def meanings(
        self, headers: list[str], options: RecordTableOptions
    ) -> tuple[dict[int, tuple[str, int]], dict[int, str]]:
        """What each column holds with its rank, and the fields that the caller chose."""
        choices = {
            at: str(each.field) for at, each in chosen_columns(headers, options.columns).items()
        }
        meanings = {
            at: each for at, header in enumerate(headers) if (each := self._meaning_of(header))
        }
        return meanings | {index: (name, -1) for index, name in choices.items()}, choices

    def _meaning_of(self, header: str) -> tuple[str, int] | None:
        """The field, and the heading's rank among those that name it."""
        heading = parse_heading(header)
        for key in (key_of(header), key_of(heading.name)):
            if key in self._vocabulary:
                return self._vocabulary[key]
            if (meaning := VOCABULARY.get(key)) and meaning.field == "id":
                # In a list of orders, a bare id or number is more often the order's.
                return "item_id", meaning.rank + 100 * (key in ("id", "no", "code"))
        if _SOME_QUANTITY.search(header):
            return "quantity", 100
        # As often as not, sales are money.
        is_sales = key_of(heading.name) == "sales" and not _MONEY.search(header)
        return ("quantity", 200) if is_sales else None

    @cached_property
    def _vocabulary(self) -> dict[str, tuple[str, int]]:
        return {
            key_of(name): (column.field, rank)
            for column in (*_ALWAYS_KNOWN, *self.others, *self.columns)
            for rank, name in enumerate(column.names.split(", "))
        }


def date_headings(headers: list[str]) -> list[int]:
    dates = [index for index, header in enumerate(headers) if is_date(header)]
    return dates if len(dates) >= _FEWEST_DATE_HEADINGS else []
