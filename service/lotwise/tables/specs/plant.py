"""The tables of a plant, and how a sheet or a file is told to be one of them."""

import re
from collections.abc import Container
from itertools import product
from pathlib import PurePath
from typing import Any, NamedTuple

from lotwise.schemas.plant import (
    ITEM_COLUMNS,
    MOST_DATED_ROWS,
    MOST_ITEMS,
    PlantFileOptions,
    PlantTables,
)
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.vocabulary import PLANT, key_of
from lotwise.tables.specs.dated_rows import EXCLUDE, DatedTable
from lotwise.tables.specs.history import STATUS
from lotwise.tables.specs.item_cells import headed_units
from lotwise.tables.specs.item_columns import lay_out
from lotwise.tables.specs.items import ItemList, with_units_row
from lotwise.tables.specs.record_columns import (
    DATE,
    ITEM_ID,
    NOT_NEGATIVE,
    QUANTITY,
    ColumnSpec,
    date_headings,
)
from lotwise.tables.specs.records import RecordTable
from lotwise.tables.specs.spec import Records, TableSpec

WEEKDAYS = {
    "monday": "mon, mo, montag",
    "tuesday": "tue, tues, tu, di, dienstag",
    "wednesday": "wed, weds, we, mi, mittwoch",
    "thursday": "thu, thur, thurs, th, do, donnerstag",
    "friday": "fri, fr, freitag",
    "saturday": "sat, sa, samstag",
    "sunday": "sun, su, so, sonntag",
}
_TABLES = {key_of(name): name for name in PlantTables.model_fields} | {"holidays": "calendar"}
# Words in the name of a sheet or a file, the first that fits.
_STOCK_HINTS = (("stock", "stock|inventory"),)
_DATED_HINTS = (
    ("orders", r"open.*orders"),
    ("sales", "sales"),
    ("fixed_lots", "fixed"),
    ("receipts", "receipt"),
    ("production", "production"),
    ("forecast", "forecast"),
    *_STOCK_HINTS,
)


def _amount(field: str, names: str = "", **more: Any) -> ColumnSpec:
    holds = more.pop("holds", "quantity")
    more.setdefault("blanks", True)
    return ColumnSpec(field, f"{field}, {names or field}", holds, above=NOT_NEGATIVE, **more)


def _dated(name: str, *columns: ColumnSpec) -> DatedTable:
    all_columns = (ITEM_ID, DATE, *columns, STATUS)
    return DatedTable(
        name, all_columns, bool, wide=True, most_rows=MOST_DATED_ROWS, may_be_empty=True
    )


def _small(name: str, *columns: ColumnSpec) -> RecordTable:
    return RecordTable(name, columns, bool, may_be_empty=True)


def _quantity(names: str) -> ColumnSpec:
    return QUANTITY._replace(names=f"{names}, {QUANTITY.names}", above=NOT_NEGATIVE)


_LINE_ID = ColumnSpec("line_id", "line id, line")
_ON_HAND = QUANTITY._replace(names=f"on hand, stock, in stock, {QUANTITY.names}")
_EXPIRY = ColumnSpec(
    "expiry_date",
    "expiry date, expiry, expires, expiration date, best before, use by, mhd",
    "date",
    blanks=True,
)
_REFERENCE = ColumnSpec("reference", "reference, order, order number, order no")
_SETUP = _amount("setup_time"), _amount("setup_cost", holds="money")
_ITEMS = ItemList(most_rows=MOST_ITEMS, glossary=PLANT)
SALES = _dated("sales", QUANTITY, EXCLUDE)
_RECORD_TABLES = (
    SALES,
    _dated("production", _quantity("made, produced, production")),
    _dated("forecast", _quantity("forecast, mean")),
    _dated("orders", _quantity("open quantity, outstanding quantity, remaining quantity, open")),
    _small("stock", ITEM_ID, _ON_HAND, _EXPIRY),
    _small("receipts", ITEM_ID, DATE, _quantity("open quantity"), _EXPIRY, _REFERENCE),
    _small("fixed_lots", ITEM_ID, DATE, _quantity("lot size"), _LINE_ID, _REFERENCE),
    _small(
        "materials",
        ColumnSpec("id", "id, material id, material", required=True),
        ColumnSpec("name", "name, description"),
        *(_amount(each, holds="money") for each in ("unit_cost", "batch_cost")),
        *map(_amount, ("daily_limit", "batch_size", "lead_time", "min_lot", "lot_multiple")),
        _amount("shelf_life"),
    ),
    _small(
        "recipes",
        ITEM_ID._replace(required=True),
        ColumnSpec("material_id", "material id, component, ingredient, material", required=True),
        _quantity("quantity per unit, amount"),
    ),
    _small(
        "lines",
        ColumnSpec("id", "id, line id, line", required=True),
        ColumnSpec("hours", "hours"),
        *(_amount(day, names) for day, names in WEEKDAYS.items()),
        _amount("overtime_hours", "overtime"),
        _amount("overtime_cost", holds="money"),
    ),
    _small("calendar", DATE, _amount("hours", required=True, blanks=False), _LINE_ID),
    _small(
        "routings",
        ITEM_ID._replace(required=True),
        _LINE_ID._replace(required=True),
        _amount("production_rate"),
        *_SETUP,
    ),
    _small("families", ColumnSpec("id", "id, family id, family", required=True), *_SETUP),
)


class PlantTable(NamedTuple):
    """The spec of one of them. One that a computation does not use is found, and not read."""

    name: str
    reader: TableSpec | None
    is_used: bool
    not_named: tuple[str, ...] = ()

    def recognised(self, headers: list[str]) -> int:
        return self.reader.recognised(headers) if self.reader else 0

    def fits(self, table: Table, options: PlantFileOptions) -> bool:
        return _table_in(table, options) == self.name

    def check(self, table: Table, options: PlantFileOptions) -> None:
        if self.reader and self.is_used:
            self.reader.check(table, _options_for(self.reader, options))

    def read(self, table: Table, options: PlantFileOptions) -> Records:
        if not (self.reader and self.is_used):
            return Records([], {}, table.reading(None, [], []), [])
        own = _options_for(self.reader, options)
        if isinstance(self.reader, ItemList):
            own = _with_unit_of_spread(table, own)
        records = self.reader.read(table, own)
        records.units = {"demand_std": own.units.of("demand_std"), **records.units}
        return records


def plant_tables(used: Container[str]) -> list[PlantTable]:
    readers: dict[str, TableSpec] = {each.name: each for each in _RECORD_TABLES}
    readers["items"] = _ITEMS
    return [PlantTable(name, readers.get(name), name in used) for name in PlantTables.model_fields]


def _table_in(table: Table, options: PlantFileOptions) -> str:
    """By the sheet's name, else the file's. Else dated quantities are sales, the rest items."""
    names = table.sheet.name or "", PurePath(table.file_name or "").stem
    if named := _TABLES.get(key_of(names[0])):
        return named
    meanings, _ = SALES.meanings(table.headers, _options_for(SALES, options))
    fields = {field for field, _ in meanings.values()}
    # An item list may have a date too, but then no quantity, and fields beside its id and name.
    is_dated = "date" in fields and ("quantity" in fields or _ITEMS.recognised(table.headers) < 3)
    is_dated |= bool(date_headings(table.headers))
    named = _TABLES.get(key_of(names[1]))
    if named and (is_dated or named not in ("sales", "production", "forecast")):
        return named
    hints = _DATED_HINTS if is_dated else _STOCK_HINTS * (_ITEMS.recognised(table.headers) < 3)
    for name, (hinted, pattern) in product(names, hints):
        if re.search(pattern, name, re.IGNORECASE):
            return hinted
    return "sales" if is_dated or named == "sales" else "items"


def _options_for(reader: TableSpec, options: PlantFileOptions) -> Any:
    """With only those choices of columns that this table can use. An item's id has two names."""
    fields = {each.field for each in reader.columns} if isinstance(reader, RecordTable) else None
    own = {*(fields or ITEM_COLUMNS), "ignore"}
    other_name = {"item_id": "id"} if "id" in own else {"id": "item_id"}
    choices = [
        each.model_copy(update={"field": other_name.get(each.field, each.field)})
        for each in options.columns
    ]
    return options.model_copy(update={"columns": [each for each in choices if each.field in own]})


def _with_unit_of_spread(table: Table, options: Any) -> Any:
    """`demand_std` is over the unit of `demand_rate`'s column, unless it has one of its own."""
    headed = headed_units(lay_out(with_units_row(table), options).columns)
    if "demand_std" in headed or options.units.demand_std:
        return options
    unit = headed.get("demand_rate") or options.units.of("demand_rate")
    units = options.units.model_copy(update={"demand_std": unit})
    return options.model_copy(update={"units": units})
