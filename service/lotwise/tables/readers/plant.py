"""The tables of a plant, and how a sheet or a file is told to be one of them."""

import re
from collections.abc import Container
from datetime import date
from typing import Any, NamedTuple

from lotwise.errors import invalid
from lotwise.messages import say
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import ITEM_COLUMNS, PlantFileOptions
from lotwise.schemas.tables import (
    ARRIVAL,
    CUSTOMER,
    EVENT_END,
    EVENT_START,
    MOST_ITEMS,
    ON_HAND,
    STILL_OPEN,
    TABLES,
    WORKING_DAYS,
)
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.meanings import key_of, keys_of
from lotwise.tables.parsing.vocabulary import PLANT
from lotwise.tables.readers.column_samples import Samples
from lotwise.tables.readers.event_grids import EVENT_NAMES
from lotwise.tables.readers.from_specs import DELIVERED, EXPIRY, READERS
from lotwise.tables.readers.item_cells import headed_units
from lotwise.tables.readers.item_columns import lay_out
from lotwise.tables.readers.items import ItemList
from lotwise.tables.readers.reader import Records, TableReader
from lotwise.tables.readers.record_columns import heading_keys
from lotwise.tables.readers.records import RecordTable

_ITEMS = ItemList(most_rows=MOST_ITEMS, glossary=PLANT)
SALES = READERS["sales"]
_TABLES = {key_of(name): name for name in TABLES} | {
    "holidays": "calendar",
    "bom": "recipes",
    "boms": "recipes",
}
_FEWEST_ITEM_FIELDS = 3
# What a table has, by the headings that show it. Beside these: date, quantity, item, item_list.
_TRAITS = {
    "open": STILL_OPEN,
    "delivered": f"{DELIVERED.names}, delivery quantity",
    "on_hand": f"{ON_HAND}, available",
    "expiry": EXPIRY.names,
    "lot": "lot, batch, lot no, lot number, batch number, lot/serial number, charge",
    "supply": f"{ARRIVAL}, quantity to produce, qty to receive, "
    "qty to manufacture, buy-from vendor no., vendor, supplier",
    "schedule": f"{ARRIVAL}, start, end, start date, end date, from, du, von",
    "week": "mon, monday, montag",
    "till": "receipt type, cashier, cashier name, payment type, payment method, gross sales, "
    "net sales, lineitem quantity",
    "hours": "hours, stunden",
    "due": "due date, liefertermin, wunschtermin, fällig am",
    "component": "material id, component, bom lines/component, components/component, "
    "bom_line_ids/product_id, item code (items), production bom no., zutat, komponente",
    "ingredient": "ingredient",
    "pack": "pack, pack size, holds, qty. per unit of measure",
    "family": "family, family id",
    "before": "from, from id, from item, from product, from family, von",
    "after": "to, to id, to item, to product, to family, nach",
    "changeover": "setup time, setup cost, changeover time, changeover cost, cleaning time, "
    "forbidden, attribute, minutes, minuten",
    "begins": "start, start time, from, work from, von, beginn",
    "finishes": "end, end time, to, work to, until, bis, ende",
    "weekdays": "weekdays, weekday, days, day of week, wochentage",
    "working_days": WORKING_DAYS,
    "customer": CUSTOMER,
    "first_day": EVENT_START,
    "last_day": EVENT_END,
    "event": "event, event name, promotion, promotion name, promo, campaign, aktion",
    "uplift": "uplift, expected uplift, promo price, promotion price, aktionspreis",
    "priority": "priority, prio, priorität",
}


class _Sign(NamedTuple):
    table: str
    traits: str
    """Those that it must have, and after a minus those that it must not."""
    name: str = ""
    """A pattern for the name of the sheet or the file."""


_SUPPLY = r"receipt|(manufacturing|production|purchase|work|process)\W*order|purchase\W*line|\bpo\b"
_SUPPLY += "|commandes? fournisseur|(einkauf|lieferant).*bestell|bestell.*einkauf|fertigungsauftr"
_STOCK = r"\bstock(s|list|take|count|levels?|report)?\b|inventory|bestand"
_RECIPES = r"recipe|rezept|\bboms?\b|bills? of materials?"
_SIGNS = (
    _Sign("changeovers", "before after changeover"),
    _Sign("changeovers", "before after", r"change ?over|rüst|cleaning|reinigung"),
    _Sign("shifts", "begins finishes -amount -item", r"shift|schicht"),
    _Sign("events", "first_day last_day", EVENT_NAMES),
    _Sign("events", "timed -amount -across", EVENT_NAMES),
    _Sign("events", "first_day -amount", EVENT_NAMES),
    _Sign("shifts", "begins finishes weekdays -amount -item"),
    _Sign("shifts", "begins finishes week -amount -item"),
    _Sign("recipes", "component -till", _RECIPES),
    _Sign("recipes", "item -dated -item_list", _RECIPES),
    _Sign(
        "calendar",
        "timed -amount -item_list",
        r"holiday|closure|shutdown|maintenance|calendar|feiertag|kalender|fermeture|"
        r"downtime|closed|betriebsferien",
    ),
    _Sign("events", "uplift timed -amount"),
    _Sign("events", "event first_day last_day -amount -hours"),
    _Sign("events", "event timed item -amount -item_list -across"),
    _Sign("packs", "item -dated -item_list", r"\bpack(s|aging)?\b"),
    _Sign("fixed_lots", "timed", r"\bfixed"),
    _Sign("receipts", "timed -till", _SUPPLY),
    _Sign("orders", "dated", r"open.*order|backlog"),
    _Sign("orders", "dated -till", r"^orders(?!.*hist)"),
    _Sign("stock", "-item_list", _STOCK),
    _Sign("stock", "lot expiry", _STOCK),
    _Sign("orders", "dated open -expiry -supply"),
    _Sign("forecast", "dated", "forecast|prognose|absatzplan|pr[ée]vision"),
    _Sign("sales", "dated", "sales|sold"),
    _Sign("production", "dated", "production"),
    _Sign("receipts", "supply timed amount -item_list"),
    _Sign("stock", "expiry open"),
    _Sign("stock", "expiry lot amount -dated"),
    _Sign("stock", "expiry amount -dated -item_list"),
    _Sign("stock", "lot amount -dated -item_list"),
    _Sign("stock", "on_hand -dated -item_list"),
    _Sign("lines", "week -dated"),
    _Sign("lines", "hours working_days -dated -item"),
    _Sign("calendar", "timed hours -amount -item"),
    _Sign("calendar", "only_days"),
    _Sign("recipes", "component amount -dated"),
    _Sign("recipes", "ingredient parent amount -dated"),
    _Sign("packs", "item pack -dated -item_list"),
    _Sign("customers", "customer priority -dated -amount"),
    _Sign("customers", "-dated -amount -item_list", r"customer|kunden"),
    _Sign("families", "family -item"),
    _Sign("sales", "dated"),
)
"""The first that fits. A table that fits none is the item list."""
_MAY_BE_ORDERS = (
    "{place!r} was taken for sales. If it lists open orders, set {table:option} to orders, or name "
    "it so."
)


class PlantTable(NamedTuple):
    """The reader of one of a plant's tables. One that is not `is_used` is found, but not read."""

    name: str
    reader: TableReader
    is_used: bool
    not_named: tuple[str, ...] = ()

    def recognised(self, headers: list[str]) -> int:
        return self.reader.recognised(headers)

    def fits(self, table: Table, options: PlantFileOptions) -> bool:
        return _table_in(table, options) == self.name

    def check(self, table: Table, options: PlantFileOptions) -> None:
        if self.is_used:
            self.reader.check(table, _options_for(self.reader, options))

    def read(self, table: Table, options: PlantFileOptions) -> Records:
        if not self.is_used:
            return Records([], {}, table.reading(None, []), [])
        own = _options_for(self.reader, options)
        if isinstance(self.reader, ItemList):
            own = _with_unit_of_spread(table, own)
        records = self.reader.read(table, own)
        if origins := table.sheet.origins:
            records.rows = [origins[row - 1] for row in records.rows]
        records.units = {"demand_std": own.units.of("demand_std"), **records.units}
        if self.name == "sales" and not (table.stated(options) or table_named(table, exactly=True)):
            records.warnings += _doubt_of_sales(table, records, options)
        return records


def plant_tables(used: Container[str]) -> list[PlantTable]:
    return [PlantTable(name, READERS.get(name, _ITEMS), name in used) for name in TABLES]


def table_named(table: Table, *, exactly: bool = False) -> str | None:
    """Return the plant's table that the name of this sheet or file is, or hints at."""
    names = [_TABLES.get(key_of(name)) for name in table.names]
    hints = (each.table for each in _SIGNS if each.name and _is_called(table, each.name))
    return next(filter(None, names), None) or (None if exactly else next(hints, None))


def _table_in(table: Table, options: PlantFileOptions) -> str:
    """Decide which of a plant's tables this is: by the options, its names, or its headings."""
    if named := table.stated(options) or _TABLES.get(key_of(table.sheet.name or "")):
        return named
    traits = _traits_of(table, options)
    named = table_named(table, exactly=True)
    may_be_items = "item_list" in traits and "timed" not in traits
    if named and not (may_be_items and named in ("sales", "production", "forecast")):
        return named

    def has(trait: str) -> bool:
        # This one reads the cells of every column, so it waits until a sign hangs on it.
        return _may_be_wide_sales(table, options) if trait == "across" else trait in traits

    for sign in _SIGNS:
        fits = (has(each.lstrip("-")) != (each[0] == "-") for each in sign.traits.split())
        if _is_called(table, sign.name) and all(fits):
            return sign.table
    return "sales" if named == "sales" else "items"


def _is_called(table: Table, pattern: str) -> bool:
    spaced = (re.sub(r"[_\d]|(?<=[a-z])(?=[A-Z])", " ", name) for name in table.names)
    return any(re.search(pattern, name, re.IGNORECASE) for name in spaced)


def _traits_of(table: Table, options: PlantFileOptions) -> set[str]:
    keys = {key for header in table.headers for key in heading_keys(header)}
    traits = {trait for trait, names in _TRAITS.items() if keys.intersection(keys_of(names))}
    by_column = SALES.meanings(table, _options_for(SALES, options))
    meanings, dates = by_column.values(), by_column.keys()
    fields = {each.field for each in meanings}
    is_item_list = _ITEMS.recognised(table.headers) >= _FEWEST_ITEM_FIELDS
    # An item list may have a date too, but then no quantity, and fields beside its id and name.
    is_dated = "date" in fields and ("quantity" in fields or not is_item_list)
    is_dated |= bool(SALES.dates_across(table.headers)) and not (is_item_list and "date" in fields)
    found = {
        "item_list": is_item_list,
        "item": "item_id" in fields,
        "amount": "quantity" in fields or bool(traits & {"open", "on_hand"}),
        "dated": is_dated,
        "parent": sum(each.field == "item_id" for each in meanings) > 1,
        "only_days": is_dated
        and all(it.field == "date" for it in meanings)
        and _has_no_numbers(table, dates),
        "timed": is_dated or "schedule" in traits,
    }
    return traits | {trait for trait, has in found.items() if has}


def _may_be_wide_sales(table: Table, options: PlantFileOptions) -> bool:
    """Tell whether there may be a column of sales for each day, or for each item."""
    if SALES.dates_across(table.headers):
        return True
    known = SALES.meanings(table, _options_for(SALES, options))
    samples, events = Samples(table), READERS["events"]
    unknown = (
        at for at, it in enumerate(table.headers) if at not in known and not events.recognised([it])
    )
    count = sum(samples.holds_numbers(at) and not samples.is_empty(at) for at in unknown)
    # A list of events may have a discount or a budget, but then more known columns than its date.
    texts = [
        it
        for at, it in enumerate(table.headers)
        if samples.holds_dates(at) or not samples.holds_numbers(at)
    ]
    return count > 2 * (events.recognised(texts) > 1)


def _has_no_numbers(table: Table, but: Container[int]) -> bool:
    samples = Samples(table)
    others = (index for index in range(len(table.headers)) if index not in but)
    return not any(samples.holds_numbers(at) and not samples.is_empty(at) for at in others)


def _doubt_of_sales(table: Table, records: Records, options: PlantFileOptions) -> list[PlanWarning]:
    """Refuse, or warn of, a list of order lines that could be sales as well as open orders."""
    is_called_orders = _is_called(table, r"(\b|sales)order|auftr[aä]|bestellung")
    if table_named(table) and not is_called_orders:
        return []
    meanings = SALES.meanings(table, _options_for(SALES, options)).values()
    has_both = sum(each.field == "quantity" for each in meanings) > 1
    traits = _traits_of(table, options)
    if has_both and "delivered" in traits:
        words = (
            "The file has what was ordered and what was delivered, so it could hold sales or open "
            "orders. Say which with {table:option}."
        )
        raise invalid("/table", "ambiguous_table", words)
    is_to_come = records.span and records.span.days[-1:] > [date.today().toordinal()]
    may_be_orders = is_called_orders or "due" in traits
    if may_be_orders and is_to_come and "till" not in traits:
        words = (
            "The file has dates that are still to come, so it could hold open orders as well as "
            "sales. Say which with {table:option}."
        )
        raise invalid("/table", "ambiguous_table", words)
    message = say("table_assumed", _MAY_BE_ORDERS, place=table.place)
    return [PlanWarning.of(message, "/table")] if is_called_orders else []


def _options_for(reader: TableReader, options: PlantFileOptions) -> Any:
    """Return the options with only those choices of columns that this table can use."""
    fields = {each.field for each in reader.columns} if isinstance(reader, RecordTable) else None
    own = {*(fields or ITEM_COLUMNS), "ignore"}
    other_name = {"item_id": "id"} if "id" in own else {"id": "item_id"}
    choices = [
        each.model_copy(update={"field": other_name.get(each.field, each.field)})
        for each in options.columns
    ]
    return options.model_copy(update={"columns": [each for each in choices if each.field in own]})


def _with_unit_of_spread(table: Table, options: Any) -> Any:
    """Return the options with `demand_std` in the unit of `demand_rate`, unless it has its own."""
    headed = headed_units(lay_out(table, options).columns)
    if "demand_std" in headed or options.units.demand_std:
        return options
    unit = headed.get("demand_rate") or options.units.of("demand_rate")
    units = options.units.model_copy(update={"demand_std": unit})
    return options.model_copy(update={"units": units})
