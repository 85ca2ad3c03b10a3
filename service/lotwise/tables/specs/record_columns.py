"""Decides what a table of records is about, and what each of its columns holds."""

import re
from collections.abc import Container, Sequence
from typing import Literal, NamedTuple

from lotwise.errors import InvalidRequestError
from lotwise.schemas.catalog import ColumnReading
from lotwise.schemas.estimate import HistoryFileOptions
from lotwise.tables.formats.sheet import Cell, Row, column_letter, option, text_of
from lotwise.tables.parsing.dates import is_date, is_serial
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import CURRENCIES, parse_heading
from lotwise.tables.parsing.numbers import looks_numeric
from lotwise.tables.parsing.vocabulary import VOCABULARY, key_of
from lotwise.tables.specs.item_columns import choices_by_index, list_headings

Kind = Literal["sales", "counts", "losses", "runs"]

# Where several columns could hold a field, the name that comes first here wins.
_NAMES = {
    "date": "date, due, due date, delivery date, ship date, shipment date, shipping date, posting "
    "date, invoice date, order date, sale date, sales date, transaction date, count date, datum, "
    "lieferdatum, BUDAT, date_order, timestamp, week start, week ending, day, week, month, "
    "period, calendar week, kw, woche, monat, tag",
    "time": "time, age",
    "year": "year, jahr",
    "item_id": "stock code, article no, article number, artikel, artikelnummer, part number, "
    "part no, material no, product id, product name, ingredient",
    "quantity": "quantity, qty, quantity sold, units sold, sold, order quantity, ordered, "
    "product_uom_qty, menge, KWMENG, absatz, demand, consumption, usage, units, pieces, pcs",
    "status": "order status, line status, status, state",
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
_WITH_A_UNIT = re.compile(r"[\d.,]+ [^\W\d]{1,6}\.?")
_SOME_QUANTITY = re.compile(r"qty|quantity|menge", re.IGNORECASE)
_MONEY = re.compile(rf"[$€£¥]|\b({'|'.join(CURRENCIES)})\b", re.IGNORECASE)
_PERIODS = {"day": "day", "tag": "day", "month": "month", "monat": "month", "period": "period"}
_PERIODS |= dict.fromkeys(("week", "calendarweek", "kw", "woche"), "week")
_FINEST_FIRST = ("day", "week", "month", "period")
_FEWEST_DATE_HEADINGS = 3


class HistoryLayout(NamedTuple):
    kind: Kind
    columns: dict[str, int]
    series: list[int]
    """For sales without one column of quantities: a column for each item, or for each date."""
    calendar: dict[str, int]
    """Where a date comes in parts: the columns of its year, and its week or its month and day."""
    readings: list[ColumnReading]

    @property
    def dates_across(self) -> bool:
        return bool(self.series) and not {"date", "time"} & self.columns.keys()


def recognised(options: HistoryFileOptions, headers: list[str]) -> int:
    chosen = {choice.header.strip().casefold() for choice in options.columns}
    fields = {meaning[0] for header in headers if (meaning := _meaning(header))}
    across = bool(_date_headings(headers))
    return len(fields) + len(chosen & {header.casefold() for header in headers}) + 2 * across


def period_of(header: str) -> str | None:
    """`day`, `week`, `month` or `period`, for a column that may just number those."""
    return _PERIODS.get(key_of(header))


def is_dash(cell: Cell) -> bool:
    """An accountant's 0."""
    return text_of(cell) in ("-", "–", "—")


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
    cells = [
        [row[at] for row in sample if at < len(row) and text_of(row[at])]
        for at in range(len(headers))
    ]
    across = [index for index in _date_headings(headers) if index not in choices]

    columns: dict[str, int] = {}
    for index, (field, _) in sorted(meanings.items(), key=lambda each: each[1][1]):
        if field != "date" or index in choices or not period_of(headers[index]):
            columns.setdefault(field, index)
    calendar = {} if across else _add_dates(headers, cells, meanings, columns)
    kind = "sales" if across else _kind_of(columns)
    uses = ("item_id",) if across else _USES[kind]
    columns = {field: index for field, index in columns.items() if field in uses}

    series = [index for index, field in choices.items() if field == "quantity"]
    unnamed = [
        index for index in range(len(headers)) if index not in meanings and index not in across
    ]
    if across:
        series = across
        if "item_id" not in columns:
            columns["item_id"] = _only_names(
                table, [at for at in unnamed if not _holds_numbers(cells[at])]
            )
    elif kind != "sales" or ("quantity" in columns and len(series) < 2):
        series = []
    elif not series and "item_id" not in columns:
        named = (at for at in unnamed if headers[at] and not _NO_ITEM.search(headers[at]))
        series = [index for index in named if _holds_numbers(cells[index])]
    if series:
        columns.pop("quantity", None)
    _check_complete(table, kind, columns, series, bool(across or {"date", "time"} & columns.keys()))
    for index, field in choices.items():
        if field != "ignore" and index not in (*columns.values(), *series):
            raise InvalidRequestError.at(
                "/columns",
                f"By its other columns this is a table of {kind}, which has no use for {field} in "
                f"column {table.label(index)}. Ignore the columns that do not belong.",
            )
    fields = {index: field for field, index in columns.items()} | dict.fromkeys(series, "quantity")
    readings = _readings(headers, kind, fields | dict.fromkeys(calendar.values(), "date"), choices)
    return HistoryLayout(kind, columns, series, calendar, readings)


def _add_dates(
    headers: list[str],
    cells: list[Row],
    meanings: dict[int, tuple[str, int]],
    columns: dict[str, int],
) -> dict[str, int]:
    """Leaves one of `date` and `time` in `columns`, and gives the parts of a date that has any."""
    periods = {
        name: index
        for index, (field, rank) in meanings.items()
        if field == "date" and rank >= 0 and (name := period_of(headers[index]))
    }
    texts = [
        at for at in range(len(headers)) if at not in meanings and not _holds_numbers(cells[at])
    ]
    for index in (*(periods[name] for name in _FINEST_FIRST if name in periods), *texts):
        weeks = period_of(headers[index]) == "week"
        if 2 * sum(is_date(cell, weeks=weeks) or is_serial(cell) for cell in cells[index]) > len(
            cells[index]
        ):
            columns.setdefault("date", index)

    calendar = {}
    if "date" not in columns and "time" not in columns and periods:
        parts = (
            ["month", "day"]
            if {"month", "day"} <= periods.keys()
            else [next(filter(periods.__contains__, _FINEST_FIRST))]
        )
        if "year" in columns and parts[0] != "day":
            calendar = {"year": columns["year"], **{name: periods[name] for name in parts}}
            columns["date"] = periods[parts[-1]]
        elif "year" not in columns and len(periods) == 1:
            columns["time"] = periods[parts[0]]
    if "date" in columns and "time" in columns:
        del columns["date" if meanings[columns["time"]][1] < 0 else "time"]
    return calendar


def _meaning(header: str) -> tuple[str, int] | None:
    heading = parse_heading(header)
    for key in (key_of(header), key_of(heading.name)):
        if key in _MEANINGS:
            return _MEANINGS[key]
        if (meaning := VOCABULARY.get(key)) and meaning.field == "id":
            # In a list of orders, a bare id or number is more often the order's.
            return "item_id", meaning.rank + 100 * (key in ("id", "no", "code"))
    if _SOME_QUANTITY.search(header):
        return "quantity", 100
    # As often as not, sales are money.
    return (
        ("quantity", 200) if key_of(heading.name) == "sales" and not _MONEY.search(header) else None
    )


def _date_headings(headers: list[str]) -> list[int]:
    dates = [index for index, header in enumerate(headers) if is_date(header)]
    return dates if len(dates) >= _FEWEST_DATE_HEADINGS else []


def _holds_numbers(cells: Row) -> bool:
    """A quantity with its unit counts too, so that its column is refused, not passed over."""
    numbers = (
        is_dash(cell) or looks_numeric(cell) or _WITH_A_UNIT.fullmatch(text_of(cell))
        for cell in cells
    )
    return 2 * sum(map(bool, numbers)) >= len(cells)


def _only_names(table: Table, texts: list[int]) -> int:
    if len(texts) > 1:
        raise InvalidRequestError.at(
            "/columns",
            f"Column {table.label(texts[0])} or {table.label(texts[1])} could name the items. Map "
            f"one to item_id with {option('columns')}.",
        )
    return texts[0] if texts else 0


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
    if kind in ("sales", "counts") and not dated:
        missing.append("date")
    if kind == "sales" and "quantity" not in columns and not series:
        missing.append("quantity")
    if missing:
        raise InvalidRequestError.at(
            "/columns",
            f"The file has no column for {' or '.join(missing)}, which {kind} need. Add one, or "
            f"map one with {option('columns')}. {list_headings(table.headers)}",
        )


def _readings(
    headers: list[str], kind: Kind, fields: dict[int, str], choices: Container[int]
) -> list[ColumnReading]:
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
