"""The columns of a table of records, and the headings that name them."""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from lotwise.schemas.base import LARGEST, Dimension
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.files import MOST_ROWS
from lotwise.tables.parsing.dates import period_without_year
from lotwise.tables.parsing.detection import Table, chosen_columns
from lotwise.tables.parsing.headings import CURRENCIES, parse_heading
from lotwise.tables.parsing.meanings import HEADINGS_REMEMBERED, key_of, keys_of
from lotwise.tables.parsing.shape import is_date_cell
from lotwise.tables.parsing.vocabulary import RECORD_IDS, id_rank
from lotwise.tables.readers.statuses import StatusRules

CHOSEN, BY_PROFILE, OF_THE_LINE, VAGUE = -3000, -2000, -1000, 100
"""Ranks, or what is added to one: by the caller, the system, a prefix, or a doubtful word."""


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
    in_hours: bool = False
    """Whether 7:30 and 8 h are numbers."""
    is_duration: bool = False
    """Whether 3 days and 30 min are numbers, in the column's own unit of time."""
    auxiliary: bool = False
    """Whether it only says how to read the other columns."""
    sign: int = 0
    """For an auxiliary quantity: whether it is added to the main one, or taken off."""
    beside: str = ""
    """A pattern for the `key_of` the main one's heading, where that applies."""
    like: str = ""
    """A pattern for further headings, which mean it if the cells agree."""

    def applies_to(self, main_heading: str) -> bool:
        return bool(re.search(self.beside, key_of(main_heading)))


class Named(NamedTuple):
    field: str
    rank: int
    """The lower, the better."""


def auxiliary(field: str, names: str) -> ColumnSpec:
    return ColumnSpec(field, names, auxiliary=True)


def term(field: str, names: str, sign: int = 0, beside: str = "") -> ColumnSpec:
    return ColumnSpec(
        field, names, "quantity", blanks=True, auxiliary=True, sign=sign, beside=beside
    )


NOT_NEGATIVE = -1e-300
"""For `above`."""
DATE = ColumnSpec(
    "date",
    "date, due, due date, delivery date, ship date, shipment date, shipping date, posting date, "
    "invoice date, order date, sale date, sales date, transaction date, count date, datum, "
    "lieferdatum, liefertermin, "
    "BUDAT, date_order, timestamp, fecha, ds, week start, week starting, week commencing, "
    "week beginning, week of, w/c, week ending, week end, day, week, month, "
    "period, calendar week, kw, woche, monat, tag",
    "date",
    required=True,
)
WEEK_ENDING = keys_of("week ending, week end")
IDLE_DATE = re.compile(
    r"creat|modif|chang|updat|enter|entry|print|export|post|pay|paid|invoic|document|order|"
    r"\blast\b|\bnext\b|birth|expir|best.?before|(use|sell).?by|produc|manufact|\bmfg|made|"
    r"receiv|receipt|incoming|removal|alert|erstellt|geändert|angelegt|herstell|start|month|week",
    re.IGNORECASE,
)
"""The heading of a date that says when something else happened than what its table is about."""
REMARK = re.compile(
    r"holiday|reason|name|descri|note|comment|remark|event|occasion|text|type|day|year|week|status|"
    r"work|open|clos|country|region|recurr|arbeitstag|"
    r"feiertag|grund|anlass|bezeichnung|bemerkung|motif|fête",
    re.IGNORECASE,
)
"""The heading of a column that only explains a day of a calendar."""
TIME = ColumnSpec("time", "time, age", "time")
"""In place of `date`."""
ITEM_ID = ColumnSpec("item_id", RECORD_IDS)
QUANTITY = ColumnSpec(
    "quantity",
    "quantity, qty, quantity sold, units sold, sold, order quantity, ordered, product_uom_qty, "
    "menge, KWMENG, absatz, demand, consumption, usage, units, pieces, pcs, net quantity, net qty, "
    "qty sold, ordered quantity, qty ordered, quantité, qté, cantidad, quantità, aantal, anzahl, "
    "items sold, net items sold, number sold, stück, stückzahl, "
    "bestellmenge",
    "quantity",
    required=True,
)
FLAGS = (
    "is return, is refund, refunded, cancelled at, is cancelled, voided, deleted, storno, "
    "storniert, reason for rejection, rejection reason, ABGRU, absagegrund, cancellation reason, "
    "cancel reason, cancelled on, deletion indicator, deletion flag, LOEKZ, archived, obsolete"
)
"""Headings that are themselves the status of each row that is marked."""
YES = {"1", "x", "y", "yes", "true", "j", "ja", "wahr", "oui", "vrai"}
NO = {"", "0", "n", "no", "false", "nein", "falsch", "non", "faux", "-"}
IN_FORCE = "active, is active, is default, default, aktiv"
"""Headings of a column in which a no takes its row out of use."""
STATUS = auxiliary(
    "status",
    "order status, line status, status, financial status, system status, stock status, "
    f"quality status, document type, line type, transaction type, type, belegart, {FLAGS}, "
    "order state, qc status, qa status, lot status, batch status, inventory status, stock type, "
    "receipt type, auftragsstatus, statut, estado, stato, state",
)
ENTRY_TYPE = STATUS._replace(names=f"entry type, {STATUS.names}")
ORDER = auxiliary(
    "order",
    "order reference, order, order number, order no, order id, sales order, document no, invoice, "
    "invoice no, invoice number, beleg, belegnummer, auftrag, VBELN",
)
PART = (
    "open|outstanding|remaining|todeliver|toreceive|pending|backlog|balance|available"
    "|offen|restmenge"
)
"""A pattern for the `key_of` a quantity from which something has been taken off."""
RETURNED = term(
    "returned",
    "returned, returns, return, qty returned, quantity returned, returned qty, returned quantity, "
    "return qty, return quantity, units returned, retoure, retouren, retourenmenge",
    sign=-1,
    beside="^(?!.*net)",
)
CANCELLED = term(
    "cancelled",
    "cancelled, canceled, cancelled quantity, cancelled qty, qty cancelled, quantity cancelled, "
    "canceled quantity, canceled qty",
    sign=-1,
    beside=f"^(?!.*(net|sold|ship|deliver|{PART}))",
)
MAY_BE_FLAGS = {"returned", "cancelled", "blocked"}
"""The quantities in whose place a column may have yes or no."""
UNITS = (
    auxiliary(
        "unit",
        "unit, uom, unit of measure, unit of measure code, sales unit, order unit, sales uom, u/m, "
        "einheit, mengeneinheit, ME, VRKME, unité, unidad, unità, eenheid, BUn, stock uom, "
        "base unit, base unit of measure, base uom, MEINS, product uom, product unit of measure",
    ),
    term("ordered", ""),
    term("base_quantity", "quantity (base), qty. (base), base quantity, base qty"),
    term("unit_factor", "qty. per unit of measure, conversion factor, uom conversion factor"),
)
_ALWAYS_KNOWN = (DATE, TIME, ColumnSpec("year", "year, jahr"), ITEM_ID, QUANTITY)
_SOME_QUANTITY = re.compile(r"qty|quantity|menge", re.IGNORECASE)
_MONEY = re.compile(rf"[$€£¥]|\b({'|'.join(CURRENCIES)})\b", re.IGNORECASE)
_OF_A_LINE = re.compile(
    r"^((order|invoice)[ _]?line(s|_ids)?/|line ?item )(product(_id)?/)?", re.IGNORECASE
)
_OF_THE_ORDER = re.compile(r"^(order reference|order_id|order)/", re.IGNORECASE)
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
    statuses: StatusRules = ()
    is_outstanding: bool = False
    """Whether it lists what is still open, so that a row with nothing left is none."""
    heads: tuple[str, ...] = ()
    """The fields that may stand only in the first of an item's rows."""
    of_plant: bool = False
    """Then it may be empty, a bad row fails alone, and `[Y100] Yoghurt` is the item Y100."""

    def recognised(self, headers: list[str]) -> int:
        fields = {each.field for header in headers if (each := self._meaning_of(header))}
        return len(fields) + 2 * bool(self.dates_across(headers))

    def fits(self, table: Table, options: RecordTableOptions) -> bool:
        meanings = self.meanings(table, options)
        chosen = {index for index, each in meanings.items() if each.rank == CHOSEN}
        if set(self.dates_across(table.headers)) - chosen:
            return self.wide
        return self.identified_by({each.field for each in meanings.values()})

    def meanings(self, table: Table, options: RecordTableOptions) -> dict[int, Named]:
        """Return the field that each column's heading names, or that the caller chose for it."""
        own = {
            key: Named(field, BY_PROFILE + rank)
            for field, names in table.profile.records.get(self.name, {}).items()
            for rank, key in enumerate(keys_of(names))
        }
        meanings = {}
        for index, header in enumerate(table.headers):
            by_profile = (own[key] for key in heading_keys(header) if key in own)
            if named := next(by_profile, None) or self._meaning_of(header):
                meanings[index] = named
        choices = chosen_columns(table.headers, options.columns)
        return meanings | {index: Named(str(each.field), CHOSEN) for index, each in choices.items()}

    def dates_across(self, headers: list[str]) -> list[int]:
        """Return the columns headed by dates, or else by weeks or months without a year."""
        dates = [index for index, header in enumerate(headers) if is_date_cell(header)]
        if len(dates) >= _FEWEST_DATE_HEADINGS:
            return dates
        periods = [index for index, header in enumerate(headers) if period_without_year(header)]
        if not (dates or periods):
            return []
        fields = {each.field for header in headers if (each := self._meaning_of(header))}
        if len(periods) >= _FEWEST_DATE_HEADINGS:
            return [] if "date" in fields else periods
        # One week's file has few, and then nothing else that could be its quantity.
        return dates or periods if fields - {"unit", "customer_id"} == {"item_id"} else []

    def column(self, field: str) -> ColumnSpec | None:
        return next((each for each in self.columns if each.field == field), None)

    def _meaning_of(self, header: str) -> Named | None:
        lead = OF_THE_LINE * bool(_OF_A_LINE.match(header))
        likes = (it for it in self.columns if it.like and re.search(it.like, header, re.IGNORECASE))
        alike = next((Named(each.field, VAGUE) for each in likes), None)
        for key in heading_keys(header):
            if named := self._vocabulary.get(key):
                # Lot/Expiration Date is the lot's expiry, and not its number.
                if named.field == "lot" and alike:
                    return alike
                return named._replace(rank=named.rank + lead)
            if (rank := id_rank(key)) is not None:
                # In a list of orders, a bare id, number or name is more often the order's.
                return Named("item_id", rank + lead + VAGUE * (key in ("id", "no", "code", "name")))
        if alike:
            return alike
        if _SOME_QUANTITY.search(header):
            return Named("quantity", VAGUE)
        # As often as not, sales are money.
        is_sales = key_of(parse_heading(header).name) == "sales" and not _MONEY.search(header)
        return Named("quantity", 2 * VAGUE) if is_sales else None

    @cached_property
    def _vocabulary(self) -> dict[str, Named]:
        """The field and rank of each known heading. One that is listed twice has its first rank."""
        return {
            key: Named(column.field, rank)
            for column in (*_ALWAYS_KNOWN, *self.others, *self.columns)
            for rank, key in reversed([*enumerate(keys_of(column.names))])
        }


@lru_cache(maxsize=HEADINGS_REMEMBERED)
def heading_keys(header: str) -> tuple[str, ...]:
    """Return the keys under which to look a heading up: whole, and without a prefix or a unit."""
    own = _OF_THE_ORDER.sub("", _OF_A_LINE.sub("", header))
    return tuple(dict.fromkeys(map(key_of, (header, own, parse_heading(own).name))))
