"""The columns of each of a plant's tables but its items."""

from typing import Any

from lotwise.schemas.plant import MOST_DATED_ROWS
from lotwise.tables.specs import statuses
from lotwise.tables.specs.dated_rows import EXCLUDE, DatedTable
from lotwise.tables.specs.record_columns import (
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
from lotwise.tables.specs.records import RecordTable
from lotwise.tables.specs.stock import StockTable

WEEKDAYS = {
    "monday": "mon, mo, montag",
    "tuesday": "tue, tues, tu, di, dienstag",
    "wednesday": "wed, weds, we, mi, mittwoch",
    "thursday": "thu, thur, thurs, th, do, donnerstag",
    "friday": "fri, fr, freitag",
    "saturday": "sat, sa, samstag",
    "sunday": "sun, su, so, sonntag",
}
STILL_OPEN = (
    "outstanding qty. (base), remaining qty. (base), "
    "open quantity, open qty, qty open, outstanding quantity, outstanding qty, outstanding, "
    "remaining quantity, remaining qty, qty remaining, qty to deliver, quantity to deliver, "
    "to deliver, qty to receive, pending qty, backlog, offene menge, offen, restmenge"
)
ON_HAND = (
    "on hand, on hand quantity, quantity on hand, qty on hand, on hand qty, unrestricted, "
    "inventoried quantity, balance qty, actual qty, stock, in stock, stock qty, bestand"
)
ARRIVAL = (
    "expected date, expected receipt date, expected arrival, receipt date, arrival date, arrival, "
    "eta, basic finish date, finish date, planned finish, planned end date"
)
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
_STOCK_TERMS = (
    term(
        "blocked",
        "blocked, is blocked, blocked qty, blocked quantity, blocked stock, quarantine, "
        "on hold, gesperrt",
        sign=-1,
        beside="^(?!.*(unrestricted|available|labst|clabs|frei))",
    ),
    term(
        "reserved",
        "reserved, reserved quantity, reserved qty, allocated, committed, reserviert",
        sign=1,
        beside="available",
    ),
    term("held", "in quality insp., quality inspection, in inspection, INSME"),
)
_IN_STORE = QUANTITY._replace(
    names=f"{ON_HAND}, remaining quantity, {QUANTITY.names}, available, available quantity, "
    "available qty, available stock"
)
_LINE_ID = ColumnSpec("line_id", "line id, line, linie")
_REFERENCE = ColumnSpec("reference", f"reference, {ORDER.names}, purchase order, work order")
_DUE = "due date, due, delivery date, promised date, requested date, ship date, shipment date"


def _amount(field: str, names: str = "", **more: Any) -> ColumnSpec:
    holds = more.pop("holds", "quantity")
    more.setdefault("blanks", True)
    return ColumnSpec(field, f"{field}, {names or field}", holds, above=NOT_NEGATIVE, **more)


def _quantity(names: str, **more: Any) -> ColumnSpec:
    return QUANTITY._replace(names=f"{names}, {QUANTITY.names}", **more)


def _date(names: str) -> ColumnSpec:
    return DATE._replace(names=f"{names}, {DATE.names}")


def _dated(name: str, *columns: ColumnSpec, **more: Any) -> DatedTable:
    all_columns = (ITEM_ID, *columns, ORDER, *UNITS)
    most = MOST_DATED_ROWS
    return DatedTable(name, all_columns, bool, wide=True, most_rows=most, of_plant=True, **more)


def _listed(name: str, *columns: ColumnSpec, **more: Any) -> RecordTable:
    return RecordTable(name, columns, bool, of_plant=True, **more)


_OPEN = _quantity(f"{STILL_OPEN}, balance, open")
_SETUP = _amount("setup_time"), _amount("setup_cost", holds="money")
SALES = _dated(
    "sales", DATE, QUANTITY, EXCLUDE, ENTRY_TYPE, RETURNED, CANCELLED, statuses=statuses.SOLD
)
RECORD_TABLES = (
    SALES,
    _dated(
        "production",
        *(DATE, _quantity("made, produced, production", above=NOT_NEGATIVE), STATUS, CANCELLED),
        statuses=statuses.MADE,
    ),
    _dated(
        "forecast",
        *(DATE, _quantity("forecast, mean", above=NOT_NEGATIVE), STATUS),
        statuses=statuses.PLANNED,
    ),
    _dated(
        "orders",
        *(_date(_DUE), _OPEN, STATUS, DELIVERED, CANCELLED),
        statuses=statuses.TO_DELIVER,
        is_outstanding=True,
    ),
    StockTable(
        "stock",
        (ITEM_ID, _IN_STORE, EXPIRY, STATUS, *_STOCK_TERMS, *UNITS),
        bool,
        of_plant=True,
        statuses=statuses.IN_STOCK,
        is_outstanding=True,
    ),
    _listed(
        "receipts",
        *(ITEM_ID, _date(f"{ARRIVAL}, end date, end, {_DUE}"), _OPEN, EXPIRY, _REFERENCE),
        *(STATUS, DELIVERED, CANCELLED, *UNITS),
        statuses=statuses.TO_COME,
        is_outstanding=True,
    ),
    _listed(
        "fixed_lots",
        *(ITEM_ID, _date("date, start date, start"), _quantity("lot size", above=NOT_NEGATIVE)),
        *(_LINE_ID, _REFERENCE, STATUS, CANCELLED, *UNITS),
        statuses=statuses.TO_COME,
    ),
    _listed(
        "materials",
        ColumnSpec("id", "id, material id, material", required=True),
        ColumnSpec("name", "name, description"),
        *(_amount(each, holds="money") for each in ("unit_cost", "batch_cost")),
        *map(_amount, ("daily_limit", "batch_size", "lead_time", "min_lot", "lot_multiple")),
        _amount("shelf_life"),
    ),
    _listed(
        "recipes",
        ITEM_ID._replace(required=True),
        ColumnSpec("material_id", "material id, component, ingredient, material", required=True),
        _amount(
            "quantity", f"quantity per unit, amount, {QUANTITY.names}", required=True, blanks=False
        ),
    ),
    _listed(
        "lines",
        ColumnSpec("id", "id, line id, line", required=True),
        ColumnSpec("hours", "hours"),
        *(_amount(day, names, in_hours=True) for day, names in WEEKDAYS.items()),
        _amount("overtime_hours", "overtime", in_hours=True),
        _amount("overtime_cost", holds="money"),
    ),
    _listed(
        "calendar", DATE, _amount("hours", required=True, blanks=False, in_hours=True), _LINE_ID
    ),
    _listed(
        "routings",
        ITEM_ID._replace(required=True),
        _LINE_ID._replace(required=True),
        _amount("production_rate"),
        *_SETUP,
    ),
    _listed("families", ColumnSpec("id", "id, family id, family", required=True), *_SETUP),
)
