"""Items as columns of floats, in base units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Bools, Floats, Ints, take
from lotwise.messages import Message, field, phrase
from lotwise.schemas.fuzzy import Fuzzy
from lotwise.schemas.item import ALTERNATIVES, MEASURES, ItemFields
from lotwise.schemas.units import Units

BY_UNIT = "shelf_life_basis"
"""The one column that is not a measure: 1 for basis `unit`, 0 for `lot`."""
COLUMNS = (*MEASURES, BY_UNIT)
_POSITION = {name: position for position, name in enumerate(COLUMNS)}


class Triangles(NamedTuple):
    """The fuzzy ranges of each item: a row per item and a column per field, in base units."""

    fields: list[str]
    optimistic: bool
    low: Floats
    high: Floats
    confidence: Floats


@dataclass(frozen=True)
class Batch:
    values: Floats
    """A row for each of `COLUMNS` and a column for each item, with NaN for left out."""
    units: Units
    triangles: Triangles | None = None

    @classmethod
    def of(cls, items: Sequence[ItemFields], units: Units, fuzzy: Fuzzy | None = None) -> Self:
        given = np.array([numbers_of(item) for item in items], dtype=float)
        return cls.as_given(given.reshape(len(items), len(COLUMNS)).T, units, fuzzy)

    @classmethod
    def as_given(cls, given: Floats, units: Units, fuzzy: Fuzzy | None = None) -> Self:
        """From values laid out like `values`, but in the units that `units` names."""
        factors = np.array([*map(units.factor, MEASURES), 1.0])
        values = np.ascontiguousarray(given * factors[:, None])
        if fuzzy is None:
            return cls(values, units)
        count = values.shape[1]
        fields = [each.field for each in fuzzy.ranges]
        ends = np.array([(each.low, each.high) for each in fuzzy.ranges]).T
        low, high = (np.tile(end * [*map(units.factor, fields)], (count, 1)) for end in ends)
        confidence = np.full(count, fuzzy.confidence)
        optimistic = fuzzy.attitude == "optimistic"
        return cls(values, units, Triangles(fields, optimistic, low, high, confidence))

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def __getitem__(self, field: str) -> Floats:
        column: Floats = self.values[_POSITION[field]]
        return column

    @property
    def columns(self) -> dict[str, Floats]:
        return dict(zip(COLUMNS, self.values, strict=True))

    def has(self, field: str) -> Bools:
        return ~np.isnan(self[field])

    def take(self, rows: Ints) -> Self:
        triangles = self.triangles and take(self.triangles, rows)
        return replace(self, values=self.values.take(rows, axis=1), triangles=triangles)

    def with_defaults(self, defaults: "Batch") -> Self:
        """A row's own choice displaces the alternative: its `price`, their `price_ratio`."""
        takes_default = np.isnan(self.values)
        for pair in ALTERNATIVES:
            both = [_POSITION[name] for name in pair]
            takes_default[both] = takes_default[both].all(axis=0)
        every_row = np.zeros(len(self), dtype=np.intp)
        return replace(
            self,
            values=np.where(takes_default, defaults.values, self.values),
            triangles=defaults.triangles and take(defaults.triangles, every_row),
        )

    def quote(self, name: str, row: int) -> Message:
        """The field and its value as the caller gave them, for a message."""
        return phrase("{name} ({it})", name=field(name), it=self.amount(name, self[name][row]))

    def quotes(self, row: int, *names: str) -> dict[str, Message]:
        return {name: self.quote(name, row) for name in names}

    def amount(self, name: str, value: float) -> Message:
        """A value in base units, put back into the field's own."""
        measure, unit = MEASURES[name], self.units.of(name)
        text = f"{value / self.units.factor(name):.10g}"
        term = measure.term(name, float(text), text, unit if measure.time_power else None)
        working = self.units.counts_working_hours(name) and self.units.hours_per_day != 24
        time = "working " * working + unit
        after = {0: "", 1: f" {time}" + "s" * (text != "1"), -1: f" per {time}"}
        return Message.of("", [term, after[measure.time_power]])


def numbers_of(item: ItemFields) -> list[float | None]:
    """The item's fields in the order of `COLUMNS`."""
    basis = {"unit": 1.0, "lot": 0.0, None: None}[item.shelf_life_basis]
    return [*(getattr(item, name) for name in MEASURES), basis]
