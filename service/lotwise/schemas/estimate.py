"""Item fields from a plant's own records: what goes in, and what comes out."""

import re
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from lotwise.errors import invalid
from lotwise.schemas.base import (
    IN_BATCHES,
    Answer,
    Day,
    Id,
    Measure,
    Number,
    Open,
    Request,
    Result,
    Text,
    Whole,
    base_time,
    objection,
)
from lotwise.schemas.files import DateOrder, FileReading, StatusChoice, TableOptions
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.units import TimeUnit

MOST_ITEMS = 20_000

RunNumber = Annotated[Whole, Field(ge=1, le=1_000_000)]
HistoryField = Literal[
    "item_id",
    "date",
    "time",
    "quantity",
    "status",
    "count",
    "lot",
    "share",
    "duration",
    "run",
    "unit_cost",
    "setup_cost",
    "order",
    "returned",
    "cancelled",
    "unit",
    "base_quantity",
    "unit_factor",
    "ignore",
]
HistoryTable = Literal["sales", "counts", "losses", "runs"]


class _Record(Request):
    item_id: Id | None = None
    """Left out, all such records are of one item."""


class _Dated(_Record):
    date: Day | None = None
    time: Annotated[float | None, base_time("In place of `date`.", signed=True)] = None

    @model_validator(mode="after")
    def _has_one_clock(self) -> Self:
        if (self.date is None) == (self.time is None):
            raise objection("one_of", "needs a {date} or a {time}, and not both")
        return self


class Sale(_Dated):
    """An order, or all sales of a day, a week or a month."""

    quantity: Annotated[float, Measure("A return is negative.", "quantity", signed=True)]


class Count(_Dated):
    """How much is still sound of some stock that nothing is taken from or added to."""

    count: Annotated[float, Measure("What is still sound.", "quantity", positive=True)]
    lot: Id | None = None
    """Tells apart several stocks of one item."""

    @field_validator("date", mode="before")
    @classmethod
    def _is_a_whole_day(cls, given: object) -> object:
        if re.match(r".{10}[T ][0:.]*[1-9]", str(given)):
            raise objection(
                "time_of_day",
                "has a time of day, which matters for a count: give {time:quoted} instead",
            )
        return given


class Loss(_Record):
    """So much is lost in so long."""

    share: Annotated[Number, Field(ge=0, lt=1)]
    """0.05 for 5%."""
    duration: Annotated[float, base_time("In how long.", positive=True)]


class PastRun(_Record):
    """What one run cost, in today's money."""

    run: RunNumber | None = None
    """Which run of the item it was. Left out, the one after the item's previous record."""
    unit_cost: Annotated[float | None, Measure("Of this run.", "unit_money", positive=True)] = None
    setup_cost: Annotated[float | None, Measure("Of this run.", "money", positive=True)] = None

    @model_validator(mode="after")
    def _has_a_cost(self) -> Self:
        if self.unit_cost is None and self.setup_cost is None:
            raise objection("required", "needs a {unit_cost} or a {setup_cost}")
        return self


class BaseUnit(Request):
    base: TimeUnit = "day"
    """The unit of every time and rate in the records and in the answer."""


class EstimateSettings(Request):
    units: BaseUnit = Field(default_factory=BaseUnit)
    next_run: RunNumber | None = None
    """The run that a plan will start with, which the learning fields then count as cycle 1.

    Left out, the one after the last on record. Give 1 for the curve as it began.
    """
    reference: Text | None = None
    """Your own text. It comes back on the result."""
    from_date: Day | None = None
    """Sales and counts before this day are left out."""
    to_date: Day | None = None
    """Sales and counts after this day are left out."""

    @model_validator(mode="after")
    def _range_runs_forward(self) -> Self:
        if self.from_date and self.to_date and self.from_date > self.to_date:
            raise invalid("/to_date", "too_small", "{to_date} must not be before {from_date}.")
        return self


class EstimateRequest(EstimateSettings):
    """Records of one item or of many. Give any of the four lists."""

    sales: Annotated[list[Sale], IN_BATCHES] = Field(default_factory=list)
    """For `demand_rate`."""
    counts: Annotated[list[Count], IN_BATCHES] = Field(default_factory=list)
    """For `deterioration_rate`."""
    losses: Annotated[list[Loss], IN_BATCHES] = Field(default_factory=list)
    """For `deterioration_rate`, beside counts or without them."""
    runs: Annotated[list[PastRun], IN_BATCHES] = Field(default_factory=list)
    """For the unit cost, the set-up cost, and their learning."""


class HistoryColumn(Request):
    """How to read one column of a file of records."""

    header: Text
    """The column's heading, in any letter case, or its letter."""
    field: HistoryField = "ignore"
    """Several columns of `quantity` are an item each."""


class RecordTableOptions(TableOptions):
    columns: Annotated[list[HistoryColumn], Field(max_length=200)] = Field(default_factory=list)
    """For columns whose headings are not recognised, or are misread."""
    date_order: DateOrder | None = None
    """The order of day, month and year, where the dates themselves leave it open."""
    statuses: Annotated[list[StatusChoice], Field(max_length=200)] = Field(default_factory=list)
    """For a status that is not known, or that means something else to you."""
    if TYPE_CHECKING:
        # A kind's own settings bring this.
        units: BaseUnit


class NamedHistory(Request):
    name: Text
    """Of a file or a sheet."""
    table: HistoryTable


class HistoryFileOptions(RecordTableOptions, EstimateSettings):
    """How to read files of sales, counts, losses or runs. Their headings tell which they are."""

    table: HistoryTable | None = None
    """What the file holds, if its headings mislead."""
    tables: Annotated[list[NamedHistory], Field(max_length=20)] = Field(default_factory=list)
    """The same for several files or sheets."""


class EstimatedItem(Answer):
    """The fields of an item that the records gave; null for the others."""

    id: str | None
    demand_rate: float | None = None
    deterioration_rate: float | None = None
    unit_cost: float | None = None
    unit_cost_learning: float | None = None
    unit_cost_floor: float | None = None
    setup_cost: float | None = None
    setup_cost_extra: float | None = None
    setup_learning: float | None = None


class EstimatedRange(Answer):
    field: str
    low: float
    high: float


class Fit(Answer):
    """How well the records pin one field down."""

    field: str
    value: float
    low: float | None
    """Of the 95% confidence interval. Null for a single loss, which cannot be checked."""
    high: float | None
    quality: Open[Literal["good", "fair", "poor", "unchecked"]]
    """`good` if the interval is within 10% of the value either way, `fair` if within 30%."""
    observations: int
    r_squared: float | None
    """The share of the variation that the fitted curve explains. Null where the fit is a mean."""
    note: str
    """What was fitted to what."""


class Estimate(Answer):
    item_id: str | None
    item: EstimatedItem | None
    """Fill in your other fields, and send it as an item. Null if there is an `error`."""
    ranges: list[EstimatedRange]
    """To send as `fuzzy.ranges`."""
    fits: list[Fit]
    warnings: list[PlanWarning]
    """Such as `unsteady` or `part_of_history`."""
    error: str | None
    """Why the item has no estimate, such as too few records."""
    fault: ProblemError | None = None
    """The same, with its code and numbers."""


class Estimates(Result):
    time_unit: Open[TimeUnit]
    """Send it as `units.base` with the items."""
    items: list[Estimate]
    """In the order in which they first appear."""
    warnings: list[PlanWarning]
    """About how the files were read."""
    files: list[FileReading] = Field(default_factory=list)
    """One for each table that was read."""
