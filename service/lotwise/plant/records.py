"""A plant's records as the computation takes them, whether they came as JSON or in files."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Generic, NamedTuple, Self, TypeVar, get_args

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.errors import Fault, InvalidRequestError
from lotwise.messages import say
from lotwise.plant.lines import Lines
from lotwise.schemas.base import Request
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import PlantTables
from lotwise.schemas.plant_item import PlantItem
from lotwise.schemas.units import TimeUnit

DATED_TABLES = ("sales", "production", "forecast", "orders")
LISTED_TABLES: dict[str, type[Request]] = {
    name: get_args(each.annotation)[0]
    for name, each in PlantTables.model_fields.items()
    if name not in ("items", *DATED_TABLES)
}
"""The others, with the model of a row."""

Row = TypeVar("Row")


class Series(NamedTuple):
    """Quantities by day, as `date.toordinal` numbers it. Several rows may be of one day."""

    days: Ints = np.zeros(0, dtype=np.intp)
    quantities: Floats = np.zeros(0)
    excluded: Bools = np.zeros(0, dtype=bool)

    @classmethod
    def excluding(cls, days: Sequence[int]) -> Self:
        """Days of which nothing is known."""
        return cls(np.array(days, dtype=np.intp), np.zeros(len(days)), np.ones(len(days), bool))

    def by_day(self, first: int, count: int) -> Floats:
        """The sum of each day; NaN for one without a row."""
        within = (self.days >= first) & (self.days < first + count)
        places = self.days[within] - first
        sums = np.bincount(places, self.quantities[within], count)
        return np.where(np.bincount(places, minlength=count) > 0, sums, np.nan)


class DatedRows(NamedTuple):
    """A whole table of items' quantities."""

    ids: Sequence[str | None]
    """Each once."""
    owners: Ints
    """Each row's place in `ids`."""
    series: Series
    faults: Mapping[str | None, Fault]
    """The first bad row of each item that has one. Bad rows are not in the series."""
    bad_counts: Mapping[str | None, int]
    """How many rows of each of those items are bad."""

    @classmethod
    def of(cls, names: Sequence[str | None], series: Series) -> Self:
        """With each row's item."""
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        return cls(
            list(places), np.array([places[name] for name in names], np.intp), series, {}, {}
        )

    def without_idle_ids(self) -> Self:
        """Those that have no row, good or bad."""
        used = np.bincount(self.owners, minlength=len(self.ids)) > 0
        used |= np.array([name in self.faults for name in self.ids], dtype=bool)
        if used.all():
            return self
        ids = list(compress(self.ids, used.tolist()))
        return self._replace(ids=ids, owners=(np.cumsum(used) - 1)[self.owners])

    def renamed(self, new_name: Callable[[str | None], str | None]) -> Self:
        """Rows of ids that get the same name are then of one item."""
        names = list(map(new_name, self.ids))
        if names == list(self.ids):
            return self
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        owners = np.array([places[name] for name in names], dtype=np.intp)[self.owners]
        faults = {new_name(name): fault for name, fault in self.faults.items()}
        counts = Counter[str | None]()
        for name, count in self.bad_counts.items():
            counts[new_name(name)] += count
        return type(self)(list(places), owners, self.series, faults, counts)


class ItemRow(NamedTuple):
    row: int
    fields: dict[str, Any]
    """Those that are given, in days."""
    fault: Fault | None = None


@dataclass(frozen=True)
class Listed(Generic[Row]):
    """A row of a table that is kept as rows, with where a person finds it."""

    table: str
    row: int
    pointer: str | None
    """None in a file."""
    content: Row | Fault
    owner: str | None = None
    """Its `item_id`."""

    @property
    def is_sound(self) -> bool:
        return not isinstance(self.content, Fault)

    @property
    def value(self) -> Row:
        """It raises the fault of a bad row."""
        if isinstance(self.content, Fault):
            raise InvalidRequestError(self.content.detail, (self.content,))
        return self.content

    def with_fields(self, fields: Mapping[str, Any]) -> Self:
        """Those of a sound row."""
        content: Any = self.value
        return replace(self, content=content.model_copy(update=fields))

    def refusal(self, key: str, code: str, words: str, **values: object) -> InvalidRequestError:
        where = {"row": self.row, "table": self.table}
        message = say(code, "Row {row} of {table}: " + words, **where, **values)
        pointer = f"{self.pointer}/{key}".rstrip("/") if self.pointer else "/file"
        return InvalidRequestError.at(pointer, message)


@dataclass
class PlantRecords:
    items: list[ItemRow] = field(default_factory=list)
    dated: dict[str, DatedRows] = field(default_factory=dict)
    listed: dict[str, list[Listed[Any]]] = field(default_factory=dict)
    lines: Lines = field(default_factory=Lines)
    tables: list[str] = field(default_factory=list)
    """The names of all that were given."""
    files: list[FileReading] = field(default_factory=list)
    warnings: list[PlanWarning] = field(default_factory=list)
    headed_units: Mapping[str, TimeUnit] = field(default_factory=dict)
    """The units of time that the item list's headings name, by field."""
    item_units: dict[str, Mapping[str | None, str]] = field(default_factory=dict)
    """By table: the unit of goods of each item whose rows name one."""

    @property
    def names(self) -> dict[str, str | None]:
        """Of the items and the materials, by their ids."""
        rows = [each.fields for each in self.items if "id" in each.fields]
        materials = [each.value for each in self.listed.get("materials", ()) if each.is_sound]
        return {it.id: it.name for it in materials} | {it["id"]: it.get("name") for it in rows}


class ItemRecords(NamedTuple):
    item: PlantItem
    """With its defaults, and in days."""
    sales: Series = Series()
    production: Series = Series()
    forecast: Series = Series()
    orders: Series = Series()
    planned: Series = Series()
    """What a backtest's production plans decided."""


@dataclass
class Notes:
    """What computing an item finds beside its figures."""

    warnings: list[PlanWarning] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    """The fields that had an effect."""


def has_current_rule(item: PlantItem) -> bool:
    return (item.current_lot, item.current_order_up_to, item.current_reorder_point) != (None,) * 3
