"""What a table is, and what reading one gives."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import SalesPeriod
from lotwise.schemas.units import TimeUnit
from lotwise.steady.inputs.row_faults import RowFaults
from lotwise.tables.parsing.detection import Table


class Span(NamedTuple):
    """The items and days that a dated table covers, counting the rows that are left out."""

    ids: Sequence[str | None]
    days: list[int]
    """Each once, in order."""
    unread: Sequence[tuple[str | None, int]]
    """The item and the day of each bad row that has a date."""


@dataclass
class Records:
    """A table's records, a column for each field. Times and rates are in base units."""

    rows: Sequence[int]
    """Each record's row in its sheet. A row with a column for each item or date gives several."""
    columns: Mapping[str, Any]
    reading: FileReading
    warnings: list[PlanWarning]
    row_faults: RowFaults = field(default_factory=RowFaults)
    """By the record's place, in a table where one bad row does not refuse the file."""
    units: Mapping[str, TimeUnit] = field(default_factory=dict)
    """The units of time that headings name, by field."""
    rates: Mapping[str, TimeUnit] = field(default_factory=dict)
    """The columns of quantities that are headed as rates, by their label."""
    kept: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The columns that are passed through, by their headings."""
    attributes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """An item list's, by their names."""
    statuses: Set[str] = frozenset()
    """Those that it has, in lower case."""
    period: SalesPeriod | None = None
    """What a row of sales covers, if the file says so."""
    span: Span | None = None
    headers: Sequence[str] = ()


class TableReader(Protocol):
    @property
    def name(self) -> str:
        """The table's name. A sheet or a file of this name is taken to hold it."""

    @property
    def not_named(self) -> tuple[str, ...]:
        """Words that, in a sheet's name, show it to hold another table although its columns fit."""

    def recognised(self, headers: list[str]) -> int:
        """Return how many of this table's fields the headings name."""

    def fits(self, table: Table, options: Any) -> bool:
        """Tell whether the columns could be this table's."""

    def check(self, table: Table, options: Any) -> None:
        """Raise if the headings alone show that the table cannot be read."""

    def read(self, table: Table, options: Any) -> Records: ...
