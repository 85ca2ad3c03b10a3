"""What the spec of a plant's table can say. The specs themselves are in `tables`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, get_args, get_origin

from pydantic import Field
from pydantic.fields import FieldInfo

from lotwise.schemas.base import Measure, Number, Request
from lotwise.schemas.clock import Weekday
from lotwise.schemas.files import MOST_ROWS
from lotwise.schemas.item import label_of

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
NESTED = ("kept", "counted_in", "attributes")
"""The fields of a row that hold several values, and so have no column of their own."""
Hours = Annotated[Number, Field(ge=0, le=24)]
Statuses = Literal[
    "sold", "made", "planned", "announced", "to_deliver", "to_come", "in_stock", "in_use"
]
Holds = Literal["text", "date", "flag", "number", "priority", "hours", "week", "clock", "weekdays"]


class TableField(NamedTuple):
    """One field of a table's row, as readers, forms and the manual need to know it."""

    name: str
    holds: Holds
    """`hours` are those of one day, and a `week` is seven of them, from Monday."""
    is_required: bool
    measure: Measure | None
    label: str
    meaning: str


class Counted(NamedTuple):
    """A figure of a row that may be in another unit of goods than their own."""

    field: str = "quantity"
    unit: str = "unit"
    """The field that names its unit."""
    goods: str = "item_id"
    """The field that names the item or the material."""


@dataclass(frozen=True)
class TableSpec:
    """A table of a plant. Its schema, reader, template, page grid and manual derive from this."""

    name: str
    row: type[Request]
    title: str
    about: str
    """What it holds, in a planner's words."""
    details: str = ""
    """The rest of its section in the manual, in Markdown."""
    if_missing: str | None = None
    """What a plan does without it, if that deserves a note."""

    is_series: bool = False
    """Whether it has items' quantities by date. It is then kept as arrays, and may be long."""
    is_history: bool = False
    """Whether it records the past. An upload adds to it, and no what-if changes it."""
    holds_for: int | None = None
    """The days after which a saved table is out of date. A file replaces its source's rows."""
    merged_by: tuple[str, ...] = ()
    """An upload replaces the saved rows that share these fields with its own, and no others."""
    merged_within_dates: bool = False
    """Whether it replaces only those of them that lie within its first and its last day."""
    keeps_fields: bool = True
    """Whether a row that is so replaced keeps the fields for which the file has no column."""
    counted: tuple[Counted, ...] = ()
    fails_alone: bool = False
    """Whether a bad row fails only its own item. Otherwise it refuses the whole request."""
    key: tuple[str, ...] = ()
    """The fields that no two rows may share."""
    identity: tuple[str, ...] = ()
    """The fields by which a what-if's row replaces one of this table. The default is `key`."""
    seldom_repeated: tuple[str, ...] = ()
    """Rows that share these fields are added up, with a warning."""
    most_rows: int = MOST_ROWS
    most_planned: int | None = None
    """The most rows that a production plan takes."""

    headings: Mapping[str, str] = field(default_factory=dict)
    """By field, its headings in a file: the best first, with commas between.

    `*` stands for the headings that such a field has in any table, and is the default.
    """
    heads: tuple[str, ...] = ()
    """The fields that a file may give only in the first of an item's rows."""
    further_columns: tuple[str, ...] = ()
    """Columns of a file that are no field, but say how to read a row, such as its status."""
    statuses: Statuses | None = None
    """The rules by which a row's status decides whether it counts."""
    is_outstanding: bool = False
    """Whether it lists what is still open, so that a file's row with nothing left is skipped."""

    grid: tuple[str, ...] | None = None
    """The fields that can be typed in on the page. The default is all of them."""
    template: tuple[str, ...] | None = None
    """The fields in the empty workbook. The default is all of them."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """By field, where its name in words would not do on the page."""

    @cached_property
    def fields(self) -> dict[str, TableField]:
        described = self.row.model_fields.items()
        return {name: self._field(name, each) for name, each in described if name not in NESTED}

    @cached_property
    def label_fields(self) -> list[str]:
        """The fields of a series that have no array of their own. They make up a row's label."""
        return [it for it in self.fields if it not in ("item_id", "date", "quantity", "exclude")]

    def chosen(self, names: tuple[str, ...] | None) -> list[TableField]:
        """Return the fields of these names, or all of them for None."""
        return [self.fields[name] for name in (self.fields if names is None else names)]

    def _field(self, name: str, info: FieldInfo) -> TableField:
        measure = next((each for each in info.metadata if isinstance(each, Measure)), None)
        own_label = self.labels.get(name) or (measure and measure.label)
        label = own_label or label_of(name.removesuffix("_id"))
        meaning = info.description or (measure.meaning if measure else "")
        return TableField(name, _holds(info, measure), info.is_required(), measure, label, meaning)


def _holds(info: FieldInfo, measure: Measure | None) -> Holds:
    if measure:
        return "number"
    kind = info.annotation
    if info.json_schema_extra == {"format": "clock"}:
        return "clock"
    while get_args(kind):
        if get_origin(kind) is list:
            return "weekdays" if get_args(kind)[0] == Weekday else "week"
        kind = get_args(kind)[0]
    by_type: dict[object, Holds] = {date: "date", bool: "flag", int: "priority", float: "hours"}
    return by_type.get(kind, "text")
