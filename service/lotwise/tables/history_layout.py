"""Decides what a table of records is about, and what each of its columns holds."""

import re
from collections.abc import Container, Sequence
from typing import Literal, NamedTuple

from lotwise.errors import InvalidRequestError
from lotwise.schemas.catalog import ColumnReading
from lotwise.schemas.estimate import HistoryFileOptions
from lotwise.tables.dates import read_date
from lotwise.tables.finding import Table
from lotwise.tables.headings import parse_heading
from lotwise.tables.layout import choices_by_index, list_headings
from lotwise.tables.numbers import looks_numeric
from lotwise.tables.sheet import Row, column_letter, option, text_of
from lotwise.tables.vocabulary import VOCABULARY, key_of

Kind = Literal["sales", "counts", "losses", "runs"]

# Where several columns could hold a field, the name that comes first here wins.
_NAMES = {
    "date": "date, due, due date, delivery date, ship date, shipment date, shipping date, posting "
    "date, invoice date, order date, sale date, sales date, transaction date, count date, datum, "
    "lieferdatum, BUDAT, date_order, timestamp, week start, week ending, day, week, month, period",
    "time": "time, age",
    "quantity": "quantity, qty, quantity sold, units sold, sold, order quantity, ordered, "
    "product_uom_qty, menge, KWMENG, absatz, demand, consumption, usage, units, sales",
    "status": "status, state, order status",
    "count": "count, counted, remaining, left, sound",
    "lot": "lot, batch, lot id, lot number, batch number, charge",
    "share": "share, share lost, lost, loss",
    "duration": "duration, after",
    "run": "run, run number, run no, cycle",
    "unit_cost": "unit cost, cost per unit",
    "setup_cost": "setup cost, changeover cost",
}
_MEANINGS = {
    key_of(name): (field, rank)
    for field, names in _NAMES.items()
    for rank, name in enumerate(names.split(", "))
}
_USES: dict[Kind, tuple[str, ...]] = {
    "sales": ("item_id", "date", "time", "quantity", "status"),
    "counts": ("item_id", "date", "time", "count", "lot"),
    "losses": ("item_id", "share", "duration"),
    "runs": ("item_id", "run", "date", "unit_cost", "setup_cost"),
}
_NO_ITEM = re.compile(
    r"^(is|has)[ _]|^(row|index|year|quarter|weekday|holiday|closed|promo(tion)?|temperature|price|"
    r"revenue|amount|value|customer|(grand )?total|sum|summe|gesamt)$",
    re.IGNORECASE,
)
_FEWEST_DATE_HEADINGS = 3


class HistoryLayout(NamedTuple):
    kind: Kind
    columns: dict[str, int]
    series: list[int]
    """For sales without one column of quantities: a column for each item, or for each date."""
    readings: list[ColumnReading]

    @property
    def dates_across(self) -> bool:
        return bool(self.series) and not {"date", "time"} & self.columns.keys()


def recognised(options: HistoryFileOptions, headers: list[str]) -> int:
    chosen = {choice.header.strip().casefold() for choice in options.columns}
    fields = {meaning[0] for header in headers if (meaning := _meaning(header))}
    across = len(_date_headings(headers)) >= _FEWEST_DATE_HEADINGS
    return len(fields) + len(chosen & {header.casefold() for header in headers}) + 2 * across


def lay_out_history(
    table: Table, sample: Sequence[Row], options: HistoryFileOptions
) -> HistoryLayout:
    """`sample` is some of the rows below the headings."""
    headers = table.headers
    choices = {
        index: each.field for index, each in choices_by_index(headers, options.columns).items()
    }
    meanings = {
        index: meaning for index, header in enumerate(headers) if (meaning := _meaning(header))
    }
    meanings |= {index: (field, -1) for index, field in choices.items()}

    def cells(index: int) -> Row:
        return [row[index] for row in sample if index < len(row) and text_of(row[index])]

    def holds_dates(index: int) -> bool:
        dates = [read_date(cell, "dmy") or read_date(cell, "mdy") for cell in cells(index)]
        return 2 * sum(map(bool, dates)) > len(dates)

    columns: dict[str, int] = {}
    for index, (field, rank) in sorted(meanings.items(), key=lambda each: each[1][1]):
        # A column headed Week or Day may just number them.
        numbers = rank >= 0 and key_of(headers[index]) in ("day", "week", "month", "period")
        columns.setdefault("time" if numbers and not holds_dates(index) else field, index)
    across = _date_headings(headers)
    if "date" not in columns and len(across) < _FEWEST_DATE_HEADINGS:
        unnamed = (index for index in range(len(headers)) if index not in meanings)
        text_dates = (
            at for at in unnamed if holds_dates(at) and not all(map(looks_numeric, cells(at)))
        )
        if (first := next(text_dates, None)) is not None:
            columns["date"] = first
    if "date" in columns and columns.get("time") not in choices:
        columns.pop("time", None)
    elif "time" in columns:
        columns.pop("date", None)

    kind = _kind_of(columns)
    columns = {field: index for field, index in columns.items() if field in _USES[kind]}
    series = [index for index, field in choices.items() if field == "quantity"]
    dated = bool({"date", "time"} & columns.keys())
    if kind != "sales" or ("quantity" in columns and len(series) < 2):
        series = []
    elif not series and not dated:
        series = [index for index in across if index not in choices]
        columns.setdefault("item_id", 0)
    elif not series and "item_id" not in columns:
        series = [
            index
            for index, header in enumerate(headers)
            if header and index not in meanings and not _NO_ITEM.search(header)
            if 2 * sum(map(looks_numeric, cells(index))) >= len(cells(index))
        ]
    if series:
        columns.pop("quantity", None)
    _check_complete(table, kind, columns, series, dated)
    for index, field in choices.items():
        if field != "ignore" and index not in (*columns.values(), *series):
            raise InvalidRequestError.at(
                "/columns",
                f"A table of {kind} has no use for {field} in column {table.label(index)}.",
            )
    return HistoryLayout(kind, columns, series, _readings(headers, kind, columns, series, choices))


def _meaning(header: str) -> tuple[str, int] | None:
    for key in (key_of(header), key_of(parse_heading(header).name)):
        if key in _MEANINGS:
            return _MEANINGS[key]
        if (meaning := VOCABULARY.get(key)) and meaning.field == "id":
            # In a list of orders, a bare id or number is more often the order's.
            return "item_id", meaning.rank + 100 * (key in ("id", "no", "code"))
    return None


def _date_headings(headers: list[str]) -> list[int]:
    return [
        at for at, each in enumerate(headers) if read_date(each, "dmy") or read_date(each, "mdy")
    ]


def _kind_of(columns: dict[str, int]) -> Kind:
    if {"share", "duration"} <= columns.keys():
        return "losses"
    if {"unit_cost", "setup_cost"} & columns.keys() and (
        "quantity" not in columns or {"run", "setup_cost"} & columns.keys()
    ):
        return "runs"
    return "counts" if "count" in columns and "quantity" not in columns else "sales"


def _check_complete(
    table: Table, kind: Kind, columns: dict[str, int], series: list[int], dated: bool
) -> None:
    missing = []
    if kind in ("sales", "counts") and not dated and len(series) < _FEWEST_DATE_HEADINGS:
        missing.append("date")
    if kind == "sales" and "quantity" not in columns and not series:
        missing.append("quantity")
    if missing:
        raise InvalidRequestError.at(
            "/columns",
            f"The file has no column for {' or '.join(missing)}, which {kind} need. Add one, or "
            "map "
            f"one with {option('columns')}. {list_headings(table.headers)}",
        )


def _readings(
    headers: list[str],
    kind: Kind,
    columns: dict[str, int],
    series: list[int],
    choices: Container[int],
) -> list[ColumnReading]:
    fields = {index: field for field, index in columns.items()} | dict.fromkeys(series, "quantity")
    return [
        ColumnReading(
            column=column_letter(index),
            header=header,
            field=fields.get(index),
            unit=None,
            note=None
            if index in fields
            else "Ignored on request."
            if index in choices
            else f"Not used for {kind}.",
        )
        for index, header in enumerate(headers)
        if header or index in fields
    ]
