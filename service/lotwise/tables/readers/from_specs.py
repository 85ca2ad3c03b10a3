"""The reader of each of a plant's tables but its items, made from the table's spec."""

from collections.abc import Iterator

from lotwise.schemas.base import MONEY
from lotwise.schemas.table_spec import TableField, TableSpec
from lotwise.schemas.tables import CUSTOMER, TABLES
from lotwise.tables.readers.dated_rows import EXCLUDE, DatedTable
from lotwise.tables.readers.record_columns import (
    CANCELLED,
    DATE,
    ENTRY_TYPE,
    ITEM_ID,
    NOT_NEGATIVE,
    ORDER,
    PART,
    QUANTITY,
    RETURNED,
    STATUS,
    UNITS,
    ColumnSpec,
    term,
)
from lotwise.tables.readers.records import RecordTable
from lotwise.tables.readers.statuses import RULES
from lotwise.tables.readers.stock import StockTable

WEEKDAYS = {
    "monday": "mon, mo, montag",
    "tuesday": "tue, tues, tu, di, dienstag",
    "wednesday": "wed, weds, we, mi, mittwoch",
    "thursday": "thu, thur, thurs, th, do, donnerstag",
    "friday": "fri, fr, freitag",
    "saturday": "sat, sa, samstag",
    "sunday": "sun, su, so, sonntag",
}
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
    "on hold, gesperrt",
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
_LINE_ID = ColumnSpec("line_id", "line id, line, linie")
_REFERENCE = ColumnSpec("reference", f"reference, {ORDER.names}, purchase order, work order")
_CUSTOMER_ID = ColumnSpec("customer_id", f"{CUSTOMER}, customer name, sell-to customer name")
_PRIORITY = ColumnSpec("priority", "priority, prio, order priority, delivery priority, priorität")
_EXTRA = ColumnSpec("extra", "extra, on top, on top of forecast, zusätzlich")

_USUAL = {
    each.field: each
    for each in (
        *(ITEM_ID, DATE, QUANTITY, EXCLUDE, EXPIRY, _LINE_ID, _REFERENCE),
        *(_CUSTOMER_ID, _PRIORITY, _EXTRA),
    )
}
"""The columns that are alike in every table that has them."""
_FURTHER = {
    each.field: (each,)
    for each in (STATUS, ORDER, RETURNED, CANCELLED, DELIVERED, _BLOCKED, _RESERVED, _HELD)
} | {"entry_type": (ENTRY_TYPE,), "units": UNITS}


def _reader_of(spec: TableSpec) -> RecordTable:
    own = (column for field in spec.fields.values() for column in _columns_for(field, spec))
    further = (column for name in spec.further_columns for column in _FURTHER[name])
    kind = DatedTable if spec.is_series else StockTable if spec.name == "stock" else RecordTable
    return kind(
        spec.name,
        (*own, *further),
        identified_by=bool,
        wide=spec.is_series,
        most_rows=spec.most_rows,
        statuses=RULES[spec.statuses] if spec.statuses else (),
        is_outstanding=spec.is_outstanding,
        of_plant=True,
    )


def _columns_for(field: TableField, spec: TableSpec) -> Iterator[ColumnSpec]:
    """Yield the columns in which a file may have a field: one, or for a week also seven."""
    name, holds, measure = field.name, field.holds, field.measure
    if holds == "week":
        yield ColumnSpec(name, name)
        for day, names in WEEKDAYS.items():
            names = f"{day}, {names}"
            yield ColumnSpec(day, names, "quantity", above=NOT_NEGATIVE, blanks=True, in_hours=True)
        return
    column = _USUAL.get(name) or ColumnSpec(name, name, "date" if holds == "date" else "name")
    if holds in ("number", "hours"):
        may_be_negative = spec.is_outstanding or (measure and measure.signed)
        column = column._replace(
            holds="money" if measure and measure.dimension in MONEY else "quantity",
            above=column.above if may_be_negative else NOT_NEGATIVE,
            in_hours=holds == "hours",
        )
    names = spec.headings.get(name, "*").replace("*", column.names)
    yield column._replace(names=names, required=field.is_required, blanks=not field.is_required)


READERS = {name: _reader_of(spec) for name, spec in TABLES.items() if name != "items"}
