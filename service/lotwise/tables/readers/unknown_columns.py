"""Asks about a column of a plant's table that is not understood, and could change the answer."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import abridged, field, shown
from lotwise.plant.goods_units import known_unit
from lotwise.schemas.reading import closest
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.meanings import key_of, keys_of
from lotwise.tables.readers.record_cells import RecordCells
from lotwise.tables.readers.record_columns import IDLE_DATE, REMARK, YES
from lotwise.tables.readers.statuses import PLAIN_STATUS
from lotwise.tables.readers.wide_tables import could_count_goods

_ASK = (
    "Column {column} is not understood, and could be {what}: it holds {values}. If it is just "
    "that, map it to {name} with {columns:option}. If it does not matter, ignore it there. "
    "Otherwise change the file to give {name}."
)
_STATUS = re.compile(
    r"status|cancel|void|reject|delet|belegart|storn|\bq[ac]\b|released|freigabe|condition",
    re.IGNORECASE,
)
_OF_MONEY = re.compile(r"pay|invoic|billing|credit|zahl|rechnung|tax|mail|print", re.IGNORECASE)
_VERSION = re.compile(
    r"version|scenario|revision|alternativ|szenario|count no|recount", re.IGNORECASE
)
_NO_UNIT = re.compile(r"pric|cost|weight|gewicht|purchas|size|base|stock|volume", re.IGNORECASE)
_BATCH = re.compile(
    r"batch|yield|output|scrap|waste|loss|%|ansatz|ausschuss|fixed|fixe ", re.IGNORECASE
)
_SCRAP = re.compile("scrap|waste|loss|ausschuss", re.IGNORECASE)
_WRAPPING = re.compile("packag|container|verpackung", re.IGNORECASE)
_OUTER_PACKS = {"cases", "crates", "cartons", "pallets"}
_NUMBERS_DAYS = re.compile(r"year|week|month|^(no|nr|id|#|day)\.?$|jahr|\bkw\b", re.IGNORECASE)
_GOODS = re.compile(
    r"item|produ|arti[ck]|sku|ean|gtin|brand|marke|range|sortiment|categor|kategor|group|gruppe",
    re.IGNORECASE,
)
_MOST_KINDS = 30
_THOUSANDS = {"000", "000s", "1000", "1000s", "k", "thousand", "thousands", "tsd", "tausend"}
_IN_THOUSANDS = (
    "Column {column} seems to be in thousands. Give plain numbers, under a plain heading."
)


class _Unknown(NamedTuple):
    """An unused column, with its first rows."""

    cells: RecordCells
    place: int
    kinds: list[str]
    """Its distinct texts."""

    @property
    def header(self) -> str:
        return self.cells.table.headers[self.place]

    def lacks(self, name: str) -> bool:
        """Tell whether the table could have this field, and has no column for it."""
        return bool(self.cells.spec.column(name)) and name not in self.cells.layout.columns

    @property
    def holds_dates(self) -> bool:
        return self.cells.samples.holds_dates(self.place, serials=False)

    @property
    def holds_numbers(self) -> bool:
        return self.cells.samples.holds_numbers(self.place)


class _Suspicion(NamedTuple):
    """What an unknown column could hold, and the test for that."""

    field: str
    words: str
    test: Callable[[_Unknown], bool]
    table: str | None = None
    """Left out, any."""


def check_unknown_columns(cells: RecordCells) -> None:
    """Raise a question about the first unused column that could change the answer."""
    layout, main = cells.layout, cells.layout.columns.get("quantity")
    # In a recipe, "per 1000" is the batch.
    unclear = () if main is None or cells.spec.name == "recipes" else cells.heading(main).unclear
    if main is not None and _THOUSANDS.intersection(unclear):
        raise invalid("/columns", "unfit_unit", _IN_THOUSANDS, column=cells.table.label(main))
    for index, seen in cells.unused.items():
        texts = cells.samples.texts(index) if len(seen) > _MOST_KINDS else map(text_of, seen)
        kinds = sorted(set(texts))
        if index not in layout.chosen | layout.known and any(kinds):
            for name, what in _could_be(_Unknown(cells, index, kinds)):
                raise question(cells.table.label(index), name, what, kinds)


def question(column: str, name: str, what: str, kinds: list[str]) -> InvalidRequestError:
    values = abridged([shown(each) for each in kinds if each], 3)
    said = {"column": column, "what": what, "values": values, "name": field(name)}
    return invalid("/columns", "unknown_column", _ASK, **said)


def could_be_units(header: str, kinds: list[str]) -> bool:
    # No. is a spelling of pieces.
    are_units = all(known_unit(each) for each in kinds if each) and not {*kinds} <= {"", "No", "no"}
    is_a_wrapping = _WRAPPING.search(header) and _OUTER_PACKS.isdisjoint(map(known_unit, kinds))
    return are_units and not (is_a_wrapping or _NO_UNIT.search(header))


def _could_be(column: _Unknown) -> Iterator[tuple[str, str]]:
    for each in _SUSPICIONS:
        if each.table in (None, column.cells.spec.name) and each.test(column):
            yield each.field, each.words
    spec, key = column.cells.spec, key_of(parse_heading(column.header).name)
    lacking = (it for it in spec.columns if column.lacks(it.field) and not it.auxiliary)
    # Exports of sales have many other prices, and a forecast can do without any.
    lacking = (it for it in lacking if (spec.name, it.field) != ("sales", "price"))
    names = {name: it.field for it in lacking for name in keys_of(it.names) if len(name) > 4}
    if (near := closest(key, names, cutoff=0.85)) and column.holds_numbers:
        yield names[near], "misspelt"


def _could_be_status(column: _Unknown) -> bool:
    if not column.cells.spec.statuses or len(column.kinds) > _MOST_KINDS:
        return False
    if _OF_MONEY.search(column.header) or column.holds_dates:
        return False
    is_named = _STATUS.search(column.header) and len(column.kinds) > 1
    return bool(is_named) or any(PLAIN_STATUS.fullmatch(each) for each in column.kinds)


def _could_be_version(column: _Unknown) -> bool:
    return len(column.kinds) > 1 and bool(_VERSION.search(column.header))


def _could_be_date(name: str) -> Callable[[_Unknown], bool]:
    def test(column: _Unknown) -> bool:
        is_idle = IDLE_DATE.search(column.header)
        return column.lacks(name) and column.holds_dates and not is_idle

    return test


def _could_be_hours(column: _Unknown) -> bool:
    is_hours = column.holds_numbers or column.cells.samples.holds_clock_times(column.place)
    return is_hours and column.lacks("hours") and not _NUMBERS_DAYS.search(column.header)


def _could_be_days(column: _Unknown) -> bool:
    is_named = key_of(column.header) in keys_of("days, weeks, duration, tage, wochen, dauer, jours")
    return is_named and column.lacks("end_date")


def _could_be_items(column: _Unknown) -> bool:
    """Without such a column, every event is for all items."""
    if not (column.lacks("item_id") and column.lacks("family_id")) or column.holds_dates:
        return False
    is_explained = REMARK.search(column.header) or not could_count_goods(column.header)
    return bool(_GOODS.search(column.header)) or not (is_explained or column.holds_numbers)


def _could_be_packs(column: _Unknown) -> bool:
    return known_unit(column.header) in _OUTER_PACKS and column.holds_numbers


def _could_be_batch(column: _Unknown) -> bool:
    is_marked = not YES.isdisjoint(each.casefold() for each in column.kinds)
    has_amounts = column.holds_numbers and any(each.strip("0.,% ") for each in column.kinds)
    return bool(_BATCH.search(column.header)) and (is_marked or has_amounts)


def _could_be_scrap(column: _Unknown) -> bool:
    return _could_be_batch(column) and bool(_SCRAP.search(column.header))


def _could_be_unit(column: _Unknown) -> bool:
    return column.lacks("unit") and could_be_units(column.header, column.kinds)


_SUSPICIONS = (
    _Suspicion("status", "a status", _could_be_status),
    _Suspicion("unit", "a unit", _could_be_unit),
    _Suspicion("version", "a version", _could_be_version, "recipes"),
    _Suspicion("status", "a version, of which one counts", _could_be_version),
    _Suspicion("end_date", "the last day", _could_be_date("end_date"), "calendar"),
    _Suspicion("end_date", "how many days it lasts", _could_be_days, "calendar"),
    _Suspicion("end_date", "the last day", _could_be_date("end_date"), "events"),
    _Suspicion("end_date", "how many days it lasts", _could_be_days, "events"),
    _Suspicion("item_id", "the items that an event is for", _could_be_items, "events"),
    _Suspicion("hours", "the working hours that are left", _could_be_hours, "calendar"),
    _Suspicion("expiry_date", "the expiry", _could_be_date("expiry_date"), "stock"),
    _Suspicion("quantity", "further stock, in packs", _could_be_packs, "stock"),
    _Suspicion("valid_from", "a date of validity", _could_be_date("valid_from"), "recipes"),
    _Suspicion("valid_to", "a date of validity", _could_be_date("valid_to"), "recipes"),
    _Suspicion("scrap", "the scrap", _could_be_scrap, "recipes"),
    _Suspicion("per_quantity", "the batch that a quantity is for", _could_be_batch, "recipes"),
)
