"""A plant's tables as they were given, whether as JSON, in files or by a saved plant."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np

from lotwise.arrays import Bools, Floats, Ints, joined, take
from lotwise.errors import Fault, InvalidRequestError
from lotwise.messages import say
from lotwise.plant.labels import NO_LABEL, Label, label_key
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import SalesPeriod
from lotwise.schemas.tables import TABLES
from lotwise.schemas.units import TimeUnit
from lotwise.schemas.working_plan import WorkingPlan


class Series(NamedTuple):
    """Quantities by day, as `date.toordinal` numbers it. Several rows may be of one day."""

    days: Ints = np.zeros(0, dtype=np.intp)
    quantities: Floats = np.zeros(0)
    excluded: Bools = np.zeros(0, dtype=bool)
    labels: Ints = np.zeros(0, dtype=np.intp)
    """The key of each row's label."""

    @classmethod
    def of(cls, days: Ints, quantities: Floats, *, excluded: bool = False) -> Self:
        """Return a series without labels."""
        return cls(days, quantities, np.full(len(days), excluded), np.full(len(days), NO_LABEL))

    def by_day(self, first: int, count: int) -> Floats:
        """Return the sum of each of `count` days from `first`; NaN for a day without a row."""
        within = (self.days >= first) & (self.days < first + count)
        places = self.days[within] - first
        sums = np.bincount(places, self.quantities[within], count)
        return np.where(np.bincount(places, minlength=count) > 0, sums, np.nan)


class DatedRows(NamedTuple):
    """A whole table of items' quantities by date, as arrays."""

    ids: Sequence[str | None]
    """Each once."""
    owners: Ints
    """Each row's place in `ids`."""
    series: Series
    faults: Mapping[str | None, Fault]
    """The first bad row of each item that has one. Bad rows are not in the series."""
    bad_counts: Mapping[str | None, int]
    """How many rows of each of those items are bad."""
    labels: Mapping[int, Label] = {}
    """By their keys. `NO_LABEL` may be left out."""

    @classmethod
    def of(cls, names: Sequence[str | None], series: Series) -> Self:
        """Return the table in which `names` gives the item of each row of the series."""
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        return cls(
            list(places), np.array([places[name] for name in names], np.intp), series, {}, {}
        )

    @classmethod
    def concatenated(cls, parts: Sequence[Self]) -> Self:
        """Return the rows of several tables one after another, without the faults."""
        places: dict[str | None, int] = {}
        owners = [
            np.array([places.setdefault(it, len(places)) for it in each.ids], np.intp)[each.owners]
            for each in parts
        ]
        series = joined([Series(), *(each.series for each in parts)])
        labels = {key: label for each in parts for key, label in each.labels.items()}
        return cls(list(places), np.concatenate([Series().days, *owners]), series, {}, {}, labels)

    def without_idle_ids(self, but: Container[str | None] = ()) -> Self:
        """Return the table without the ids that have no row, good or bad, `but` for these."""
        used = np.bincount(self.owners, minlength=len(self.ids)) > 0
        used |= np.array([name in self.faults or name in but for name in self.ids], dtype=bool)
        if used.all():
            return self
        ids = list(compress(self.ids, used.tolist()))
        return self._replace(ids=ids, owners=(np.cumsum(used) - 1)[self.owners])

    def renamed(self, new_name: Callable[[str | None], str | None]) -> Self:
        """Return the table with new ids. Ids that get the same name become one item."""
        names = list(map(new_name, self.ids))
        if names == list(self.ids):
            return self
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        owners = np.array([places[name] for name in names], dtype=np.intp)[self.owners]
        faults = {new_name(name): fault for name, fault in self.faults.items()}
        counts = Counter[str | None]()
        for name, count in self.bad_counts.items():
            counts[new_name(name)] += count
        return self._replace(ids=list(places), owners=owners, faults=faults, bad_counts=counts)

    def _distinct_labels(self) -> tuple[list[Label], Ints]:
        """Return the labels that rows have, and each row's place among them."""
        keys, places = np.unique(self.series.labels, return_inverse=True)
        return [self.labels.get(key, {}) for key in keys.tolist()], places

    def coded(self, name: str) -> tuple[list[Any], Ints]:
        """Return the distinct values of a label's field, None too, and which one each row has."""
        if not any(name in label for label in self.labels.values()):
            return [None], np.zeros(len(self.owners), dtype=np.intp)
        labels, places = self._distinct_labels()
        codes: dict[Any, int] = {}
        of_labels = [codes.setdefault(label.get(name), len(codes)) for label in labels]
        return list(codes), np.array(of_labels, dtype=np.intp)[places]

    def having(self, name: str, values: Container[Any]) -> Bools:
        """Mark the rows whose label has one of these values in a field. None stands for none."""
        own, codes = self.coded(name)
        return np.array([each in values for each in own], dtype=bool)[codes]

    def of_items(self, ids: Container[str | None]) -> Bools:
        return np.array([name in ids for name in self.ids], dtype=bool)[self.owners]

    def relabelled(self, new_label: Callable[[Label], Label]) -> Self:
        old, places = self._distinct_labels()
        labels = list(map(new_label, old))
        keys = list(map(label_key, labels))
        series = self.series._replace(labels=np.array(keys, dtype=np.intp)[places])
        return self._replace(series=series, labels=dict(zip(keys, labels, strict=True)))

    def with_label(self, name: str, value: Any, which: Bools) -> Self:
        """Return the table with one more field in the labels of some rows."""
        some = self.selected(which).relabelled(lambda label: {**label, name: value})
        keys = self.series.labels.copy()
        keys[which] = some.series.labels
        return self._replace(
            series=self.series._replace(labels=keys), labels={**self.labels, **some.labels}
        )

    def without_label(self, name: str) -> Self:
        """Return the table with one field less in the labels of its rows."""
        return self.relabelled(lambda label: {it: label[it] for it in label if it != name})

    def as_rows(self) -> Iterator[dict[str, Any]]:
        """Yield the rows as a JSON request would have them."""
        columns = (each.tolist() for each in (self.owners, *self.series))
        for owner, day, quantity, is_excluded, key in zip(*columns, strict=True):
            row: dict[str, Any] = {} if self.ids[owner] is None else {"item_id": self.ids[owner]}
            row |= {"date": date.fromordinal(day).isoformat(), "quantity": quantity}
            yield {**row, **({"exclude": True} if is_excluded else {}), **self.labels.get(key, {})}

    def selected(self, which: Ints | Bools | slice) -> Self:
        """Return some rows, chosen by a mask or by their places, without the faults."""
        own = self.owners[which], take(self.series, which)
        return type(self)(self.ids, *own, {}, {}, self.labels).without_idle_ids()


@dataclass(frozen=True)
class Row:
    """One row of a table that is no series, with where a person finds it."""

    table: str
    number: int
    fields: dict[str, Any]
    """Those that are given. Of a bad row, at least the item's id if that could be read."""
    fault: Fault | None = None
    pointer: str | None = None
    """The row's place in a JSON request; None for a file."""

    @property
    def item_id(self) -> str | None:
        return self.fields.get("item_id")

    @cached_property
    def value(self) -> Any:
        """The row as its table's model. For a bad row, this raises its fault."""
        if self.fault:
            raise InvalidRequestError(self.fault.detail, (self.fault,))
        # It was validated in its own units, and in days it may lie beyond their limits.
        return TABLES[self.table].row.model_construct(**self.fields)

    def refusal(self, key: str, code: str, words: str, **values: object) -> InvalidRequestError:
        """Return an error about the field `key` of this row, with the row's place in front."""
        where = {"row": self.number, "table": self.table}
        message = say(code, "Row {row} of {table}: " + words, **where, **values)
        pointer = f"{self.pointer}/{key}".rstrip("/") if self.pointer else "/file"
        return InvalidRequestError.at(pointer, message)


@dataclass
class GivenTables:
    """All tables of one plant. Each row has been read, but not yet compared with any other."""

    series: dict[str, DatedRows] = field(default_factory=dict)
    rows: dict[str, list[Row]] = field(default_factory=dict)
    """The tables that are no series, the items among them."""
    names: list[str] = field(default_factory=list)
    """Of all tables that were given, even those that the run has no use for."""
    files: list[FileReading] = field(default_factory=list)
    warnings: list[PlanWarning] = field(default_factory=list)
    headed_units: Mapping[str, TimeUnit] = field(default_factory=dict)
    """The units of time that the item list's headings name, by field."""
    stated_times: set[str] = field(default_factory=set)
    """The items' fields whose unit of time a heading or a saved plant names. With them is
    "changeovers", if that table's own is named.
    """
    sales_period: SalesPeriod | None = None
    """What a row of sales covers, if their file says so."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The own unit of each item and material that has one, once the tables are converted."""
    working_plan: WorkingPlan | None = None
    mornings: Mapping[str, Mapping[str, date]] = field(default_factory=dict)
    """For the saved tables that describe a morning: which one, by source or "" for none."""

    def __getitem__(self, table: str) -> list[Row]:
        return self.rows.get(table, [])

    @property
    def goods(self) -> dict[str, str | None]:
        """The names of the items and the materials, by their ids."""
        rows = (each.fields for each in (*self["materials"], *self["items"]))
        return {each["id"]: each.get("name") for each in rows if "id" in each}

    def check_keys(self) -> None:
        """Refuse two rows of a table that share its key. Two holidays may fall on one day."""
        for spec in (each for each in TABLES.values() if each.key):
            first_rows: dict[str, Row] = {}
            for row in self[spec.name]:
                parts = filter(None, (getattr(row.value, name) for name in spec.key))
                key = " on ".join(repr(it) if isinstance(it, str) else str(it) for it in parts)
                first = first_rows.setdefault(key, row)
                if first is not row and (spec.keeps_fields or first.fields != row.fields):
                    words = "the table has {name} twice, here and in row {first}. Keep one."
                    raise row.refusal("", "repeated", words, name=key, first=first.number)
