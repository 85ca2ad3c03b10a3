"""A plant's tables, and what the answers about a plant share."""

from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, model_validator

from lotwise.errors import invalid
from lotwise.messages import field
from lotwise.schemas.base import (
    IN_BATCHES,
    Answer,
    Day,
    Id,
    KeptValue,
    Measure,
    Number,
    Page,
    Request,
    Text,
    Whole,
    objection,
)
from lotwise.schemas.catalog import WarningCount
from lotwise.schemas.files import (
    MOST_ROWS,
    PRICE_UNIT,
    SHELF_LIFE_PERIOD,
    ColumnChoice,
    DateOrder,
    FileReading,
    KeptHeadings,
    StatusChoice,
    TableOptions,
)
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plant_item import PLANT_MEASURES, PlantDay, PlantItem, PlantUnits
from lotwise.schemas.requests import RunBody
from lotwise.schemas.solver import Seed, draw_seed

MOST_ITEMS = 50_000
MOST_DATED_ROWS = 5_000_000
ITEM_COLUMNS = (
    *(name for name in PlantItem.model_fields if name != "kept"),
    PRICE_UNIT,
    SHELF_LIFE_PERIOD,
)
RECORD_COLUMNS = (
    *("item_id", "date", "quantity", "exclude", "status", "hours", "expiry_date", "reference"),
    *("material_id", "daily_limit", "batch_size", "batch_cost"),
    *("order", "returned", "cancelled", "delivered", "blocked", "reserved", "held"),
    *("unit", "base_quantity", "unit_factor"),
)

PLANT_NAME: dict[str, Any] = {"max_length": 100, "pattern": r"^\w([\w .()+&-]*[\w.)])?$"}
Version = Annotated[Whole, Field(ge=1, le=10**9)]
SalesPeriod = Literal["day", "week", "month"]
Hours = Annotated[Number, Field(ge=0, le=24)]
_Quantity = Annotated[float, Measure("How much.", "quantity")]
_SignedQuantity = Annotated[float, Measure("How much.", "quantity", signed=True)]
_Time = Annotated[float | None, PLANT_MEASURES["setup_time"]]
_Money = Annotated[float | None, PLANT_MEASURES["setup_cost"]]


class DatedQuantity(Request):
    item_id: Id | None = None
    """It may be left out in a plant of one item."""
    date: PlantDay
    quantity: _Quantity


class SalesRow(DatedQuantity):
    """Rows of one item and day are added up, so a return is a negative row."""

    quantity: _SignedQuantity
    exclude: Annotated[bool, Field(strict=True)] = False
    """The day teaches the forecast nothing: it was sold out, or had a promotion."""


class StockRow(Request):
    """Of an item or a bought material, on the morning of `start_date`."""

    item_id: Id | None = None
    quantity: _SignedQuantity
    expiry_date: Day | None = None
    """Left out, it is fresh."""


class ReceiptRow(DatedQuantity):
    """What is still to come, of an item or a bought material. It takes no line time."""

    expiry_date: Day | None = None
    reference: Id | None = None


class FixedLotRow(DatedQuantity):
    """A lot that is decided and not yet made. A quantity of 0 forbids one."""

    line_id: Id | None = None
    reference: Id | None = None


class LineRow(Request):
    id: Id
    hours: Annotated[list[Hours], Field(max_length=7)]
    """Seven numbers, from Monday."""
    overtime_hours: Hours = 0
    """The most on a day that has hours."""
    overtime_cost: Annotated[float | None, Measure("Of an hour.", "money")] = None

    @model_validator(mode="after")
    def _has_a_whole_week(self) -> Self:
        if len(self.hours) != 7:
            words = "needs seven {hours}, from Monday, not {count}"
            raise objection("required", words, count=len(self.hours))
        return self


class CalendarRow(Request):
    """A day with other hours than usual: a holiday, or maintenance."""

    date: PlantDay
    hours: Hours
    line_id: Id | None = None
    """Left out, all lines."""


class RoutingRow(Request):
    """A further line for an item. What is left out is the item's own."""

    item_id: Id
    line_id: Id
    production_rate: Annotated[float | None, PLANT_MEASURES["production_rate"]] = None
    setup_time: _Time = None
    setup_cost: _Money = None


class FamilyRow(Request):
    """A cleaning, paid once for each line and day on which the family is made."""

    id: Id
    setup_time: _Time = None
    setup_cost: _Money = None


class MaterialRow(Request):
    """With a `batch_size` a bulk, which is made on the day of its use. Otherwise it is bought."""

    id: Id
    name: Text | None = None
    unit_cost: Annotated[float | None, Measure("Of one unit.", "unit_money")] = None
    daily_limit: Annotated[float | None, Measure("The most in a day.", "quantity")] = None
    batch_size: Annotated[float | None, Measure("Of a bulk.", "quantity", positive=True)] = None
    batch_cost: Annotated[float | None, Measure("Of a batch.", "money")] = None
    lead_time: Annotated[float | None, PLANT_MEASURES["lead_time"]] = None
    min_lot: Annotated[float | None, PLANT_MEASURES["min_lot"]] = None
    lot_multiple: Annotated[float | None, PLANT_MEASURES["lot_multiple"]] = None
    shelf_life: Annotated[float | None, PLANT_MEASURES["shelf_life"]] = None


class RecipeRow(Request):
    """For one unit of an item or of a bulk, loss included."""

    item_id: Id
    material_id: Id
    quantity: _Quantity


def unchecked(most: int) -> WrapValidator:
    """For a list whose rows are documented here, and validated later."""

    def as_given(rows: object, validate: Callable[[object], object]) -> object:
        if isinstance(rows, list) and len(rows) > most:
            words = "may hold at most {most:,} rows, not {count:,}"
            raise objection("too_long", words, most=most, count=len(rows))
        return rows if isinstance(rows, list) else validate(rows)

    return WrapValidator(as_given)


_ROWS, _LISTED = unchecked(MOST_DATED_ROWS), unchecked(MOST_ROWS)


class PlantTables(Request):
    """The long tables are validated row by row later, so that a bad row fails only its item."""

    items: Annotated[list[PlantItem], unchecked(MOST_ITEMS)] = Field(default_factory=list)
    """Each needs an `id` of its own. Left out, they are those that the other tables name."""
    sales: Annotated[list[SalesRow], _ROWS] = Field(default_factory=list)
    """Once an item has begun to sell, a day without a row sold nothing."""
    production: Annotated[list[DatedQuantity], _ROWS] = Field(default_factory=list)
    """What was really made, on the day of its decision. For a backtest."""
    forecast: Annotated[list[DatedQuantity], _ROWS] = Field(default_factory=list)
    """Your own. It replaces the computed one on the days that it names."""
    lines: Annotated[list[LineRow], IN_BATCHES] = Field(default_factory=list)
    calendar: Annotated[list[CalendarRow], IN_BATCHES] = Field(default_factory=list)
    routings: Annotated[list[RoutingRow], IN_BATCHES] = Field(default_factory=list)
    families: Annotated[list[FamilyRow], IN_BATCHES] = Field(default_factory=list)
    orders: Annotated[list[DatedQuantity], _ROWS] = Field(default_factory=list)
    """What is still to be delivered. This and the tables after it are for production plans."""
    stock: Annotated[list[StockRow], _LISTED] = Field(default_factory=list)
    receipts: Annotated[list[ReceiptRow], _LISTED] = Field(default_factory=list)
    fixed_lots: Annotated[list[FixedLotRow], _LISTED] = Field(default_factory=list)
    materials: Annotated[list[MaterialRow], _LISTED] = Field(default_factory=list)
    recipes: Annotated[list[RecipeRow], _LISTED] = Field(default_factory=list)


class PlantSettings(RunBody):
    units: PlantUnits = Field(default_factory=PlantUnits)
    defaults: PlantItem = Field(default_factory=PlantItem)
    """For the fields that an item leaves out."""
    sales_period: SalesPeriod = "day"
    """What a row of `sales` covers, from its date on."""
    start_date: PlantDay | None = None
    """The first day planned. Left out, the day after the history; without sales, today."""
    consumption_days: Annotated[Whole, Field(ge=0, le=366)] = 0
    """For a production plan: an order above its day's forecast uses up that of days this near."""
    plant: Annotated[str, Field(**PLANT_NAME)] | None = None
    """A saved plant. The tables, defaults and units that are left out here come from there."""
    plant_version: Version | None = None
    """Left out, its newest."""

    @model_validator(mode="after")
    def _counts_in_days(self) -> Self:
        check_plant_wide(self.units, self.defaults)
        if self.plant_version and not self.plant:
            raise invalid("/plant_version", "required", "{plant_version} needs a {plant}.")
        return self


def check_plant_wide(units: PlantUnits, defaults: PlantItem) -> None:
    if units.base != "day":
        words = "{units.base} must be day. Give each field in another unit its own."
        raise invalid("/units/base", "unfit_unit", words)
    for name in (each for each in ("id", "kept") if getattr(defaults, each)):
        words = "{name} has no use, since each item needs its own. Leave it out."
        raise invalid(f"/defaults/{name}", "unused_field", words, name=field(f"defaults.{name}"))


class SeededSettings(PlantSettings):
    seed: Seed | None = None
    """One seed gives one answer. Left out, one is drawn and reported."""

    def seeded(self) -> Self:
        return self if self.seed is not None else self.model_copy(update={"seed": draw_seed()})


if TYPE_CHECKING:
    PlantColumnField = str
    TableName = str
else:
    TableName = Literal[tuple(PlantTables.model_fields)]
    PlantColumnField = Literal[(*ITEM_COLUMNS, *RECORD_COLUMNS, "ignore")]


class PlantColumn(ColumnChoice):
    """How to read a column, in every table that has this heading and can use the field."""

    field: PlantColumnField = "ignore"
    """What the column holds: a field of an item, or of another table."""

    @model_validator(mode="after")
    def _only_items_have_units(self) -> Self:
        if self.field in RECORD_COLUMNS and (self.unit or self.scale or self.zero_is_blank):
            words = "may have a {unit}, a {scale} or {zero_is_blank} only for a field of an item"
            raise objection("unused_field", words)
        return self


class NamedTable(Request):
    name: Text
    """Of a file or a sheet."""
    table: TableName


class PlantFileOptions(TableOptions):
    columns: Annotated[list[PlantColumn], Field(max_length=200)] = Field(default_factory=list)
    """For columns whose headings are not recognised, or are misread."""
    date_order: DateOrder | None = None
    """The order of day, month and year, where the dates themselves leave it open."""
    statuses: Annotated[list[StatusChoice], Field(max_length=200)] = Field(default_factory=list)
    """For a status that is not known, or that means something else to you."""
    keep: KeptHeadings = Field(default_factory=list)
    """Headings of the item list's columns to pass through to the result."""
    table: TableName | None = None
    """What the file holds, if its name and its headings do not tell."""
    tables: Annotated[list[NamedTable], Field(max_length=20)] = Field(default_factory=list)
    """The same for several files or sheets."""
    if TYPE_CHECKING:
        # A kind's own settings bring these.
        defaults: PlantItem
        units: PlantUnits


class ItemAnswer(Answer):
    item_id: str | None
    name: str | None = None
    kept: list[KeptValue] = Field(default_factory=list)
    """Your own keys for the item."""
    row: int
    """The item's row as a spreadsheet shows it; for JSON, its place, from 1."""
    error: str | None = None
    """Why the item has no answer."""
    fault: ProblemError | None = None
    """The `error` with its code and numbers. `/item` is the row."""
    warnings: list[PlanWarning] = Field(default_factory=list)
    unused_fields: list[str] = Field(default_factory=list)
    """Given, and without effect on this item's answer."""


class PlantPage(Page):
    start_date: date
    history_end: date | None
    """The last day whose sales are known; null without sales."""
    answered: int
    failed: int
    """Items with an `error`. Like all figures here, of all pages."""
    item_warnings: list[WarningCount]
    """How many items have each warning."""
    warnings: list[PlanWarning]
    """About the request as a whole."""
    unused_fields: list[str]
    """Given, and without effect on the answer for some item."""
    unused_tables: list[str]
    files: list[FileReading]
    """How each table was read; empty for JSON."""
    plant: str | None = None
    plant_version: int | None = None
    """Of the saved plant that it used."""

    @property
    def failed_rows(self) -> int:
        return self.failed
