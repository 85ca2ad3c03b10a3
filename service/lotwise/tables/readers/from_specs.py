"""The reader of each of a plant's tables but its items, made from the table's spec."""

from collections.abc import Iterator

from lotwise.schemas.base import Dimension
from lotwise.schemas.clock import WEEKDAY_NAMES
from lotwise.schemas.table_spec import TableField, TableSpec
from lotwise.schemas.tables import CUSTOMER, LINE, TABLES, WORKING_DAYS
from lotwise.tables.parsing.vocabulary import item_headings
from lotwise.tables.readers.calendar import CalendarTable
from lotwise.tables.readers.dated_rows import EXCLUDE, DatedTable
from lotwise.tables.readers.events import EventTable
from lotwise.tables.readers.recipes import RecipeTable
from lotwise.tables.readers.record_columns import (
    CANCELLED,
    DATE,
    ENTRY_TYPE,
    FLAGS,
    IN_FORCE,
    ITEM_ID,
    NOT_NEGATIVE,
    ORDER,
    PART,
    QUANTITY,
    RETURNED,
    STATUS,
    UNITS,
    ColumnSpec,
    auxiliary,
    term,
)
from lotwise.tables.readers.records import RecordTable
from lotwise.tables.readers.statuses import PLACES, RULES
from lotwise.tables.readers.stock import StockTable

EXPIRY = ColumnSpec(
    "expiry_date",
    "expiry date, expiry, expires, expires on, expiration date, expiration, best before, "
    "best before date, use by, use by date, exp date, SLED/BBD, BBD, mhd, verfallsdatum, "
    "best before end, BBE, sell by, VFDAT, DLC, DDM, THT, mindesthaltbarkeitsdatum",
    "date",
    blanks=True,
    like=r"expir|\bexp\b|best.?before|(use|sell).?by|haltbar|verfall|ablauf|péremption|caducidad",
)
DELIVERED = term(
    "delivered",
    "delivered, delivered quantity, delivered qty, qty delivered, quantity delivered, shipped, "
    "shipped quantity, shipped qty, qty shipped, quantity shipped, received, received quantity, "
    "received qty, qty received, quantity received, produced, produced qty, quantity produced, "
    "finished quantity, geliefert, gelieferte menge, despatched, dispatched, qty despatched, "
    "qty dispatched, fulfilled, fulfilled quantity, qty fulfilled, livré, qté livrée, entregado",
    sign=-1,
    beside=f"^(?!.*({PART}))",
)
_BLOCKED = term(
    "blocked",
    "blocked, is blocked, blocked qty, blocked quantity, blocked stock, quarantine, "
    "on hold, gesperrt, damaged, rejected",
    sign=-1,
    beside="^(?!.*(unrestricted|available|labst|clabs|frei))",
)
_RESERVED = term(
    "reserved",
    "reserved, reserved quantity, reserved qty, allocated, committed, reserviert",
    sign=1,
    beside="available",
)
_HELD = term("held", "in quality insp., quality inspection, in inspection, INSME")
_LINE_ID = ColumnSpec("line_id", LINE)
_UNIT = ColumnSpec("unit", UNITS[0].names)
# A web shop's own column Source is the channel, by which no upload should be kept apart.
_SOURCE = ColumnSpec("source", "upload source")
_LOT = auxiliary(
    "lot",
    "lot, batch, lot no, lot number, batch no, batch number, lot/serial number, charge, pallet",
)
_COUNTED_ON = ColumnSpec(
    "counted_on",
    "counted on, count date, stock date, as of, as of date, snapshot, snapshot date, report date, "
    "stichtag, zähldatum, date, datum, day",
    "date",
    blanks=True,
    auxiliary=True,
)
_RECIPE_STATUS = STATUS._replace(
    names=f"status, bom status, recipe status, state, {IN_FORCE}, {FLAGS}"
)
_REFERENCE = ColumnSpec("reference", f"reference, {ORDER.names}, purchase order, work order")
_CUSTOMER_ID = ColumnSpec("customer_id", f"{CUSTOMER}, customer name, sell-to customer name")
_PRIORITY = ColumnSpec("priority", "priority, prio, order priority, delivery priority, priorität")
_EXTRA = ColumnSpec("extra", "extra, on top, on top of forecast, zusätzlich")

_USUAL = {
    each.field: each
    for each in (
        *(ITEM_ID, DATE, QUANTITY, EXCLUDE, EXPIRY, _LINE_ID, _REFERENCE),
        *(_CUSTOMER_ID, _PRIORITY, _EXTRA, _UNIT, _SOURCE),
    )
}
"""The columns that are alike in every table that has them."""
_FURTHER = {
    each.field: (each,)
    for each in (STATUS, ORDER, RETURNED, CANCELLED, DELIVERED, _BLOCKED, _RESERVED, _HELD)
} | {
    "entry_type": (ENTRY_TYPE,),
    "place": (STATUS._replace(names=f"{STATUS.names}, {PLACES}"),),
    "recipe_status": (_RECIPE_STATUS,),
    "lot": (_LOT,),
    "denominator": (term("denominator", "denominator, UMREN, nenner"),),
    "counted_on": (_COUNTED_ON,),
    "units": UNITS,
}
_KINDS: dict[str, type[RecordTable]] = {
    "stock": StockTable,
    "recipes": RecipeTable,
    "calendar": CalendarTable,
    "events": EventTable,
}
_HOLDS: dict[str, Dimension] = {
    "money": "money",
    "unit_money": "money",
    "share": "share",
    "ratio": "ratio",
}


def _reader_of(spec: TableSpec) -> RecordTable:
    further = [column for name in spec.further_columns for column in _FURTHER[name]]
    fields = (it for it in spec.fields.values() if it.name not in {each.field for each in further})
    own = (column for field in fields for column in _columns_for(field, spec))
    kind = DatedTable if spec.is_series else _KINDS.get(spec.name, RecordTable)
    return kind(
        spec.name,
        (*own, *further),
        identified_by=bool,
        wide=spec.is_series,
        most_rows=spec.most_rows,
        statuses=RULES[spec.statuses] if spec.statuses else (),
        is_outstanding=spec.is_outstanding,
        heads=spec.heads,
        of_plant=True,
    )


def _columns_for(field: TableField, spec: TableSpec) -> Iterator[ColumnSpec]:
    """Yield the columns in which a file may have a field: one, or for a week also seven."""
    name, holds, measure = field.name, field.holds, field.measure
    if holds == "week":
        yield ColumnSpec(name, spec.headings[name].replace("*", name))
        yield ColumnSpec("weekdays", WORKING_DAYS)
        for day, names in WEEKDAY_NAMES.items():
            names = f"{day}, {names}"
            yield ColumnSpec(day, names, "quantity", above=NOT_NEGATIVE, blanks=True, in_hours=True)
        return
    if holds == "weekdays":
        yield ColumnSpec(name, spec.headings[name].replace("*", name))
        yield from (ColumnSpec(day, f"{day}, {names}") for day, names in WEEKDAY_NAMES.items())
        return
    usual = item_headings(name) if measure else name
    column = _USUAL.get(name) or ColumnSpec(name, usual, "date" if holds == "date" else "name")
    if holds in ("number", "hours"):
        may_be_negative = spec.is_outstanding or (measure and measure.signed)
        column = column._replace(
            holds=_HOLDS.get(measure.dimension if measure else "", "quantity"),
            above=column.above if may_be_negative else NOT_NEGATIVE,
            in_hours=holds == "hours",
            is_duration=bool(measure and measure.dimension == "time"),
        )
    names = spec.headings.get(name, "*").replace("*", column.names)
    yield column._replace(names=names, required=field.is_required, blanks=not field.is_required)


READERS = {name: _reader_of(spec) for name, spec in TABLES.items() if name != "items"}
