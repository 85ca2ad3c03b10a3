"""What all requests about a plant share, and what all their answers share."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from lotwise.errors import invalid
from lotwise.messages import field
from lotwise.schemas.base import (
    Answer,
    KeptValue,
    Page,
    Request,
    Text,
    Whole,
    objection,
)
from lotwise.schemas.catalog import WarningCount
from lotwise.schemas.country import Country
from lotwise.schemas.files import (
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
from lotwise.schemas.plant_item import ItemColumns, PlantDay, PlantItem, PlantUnits
from lotwise.schemas.requests import RunBody
from lotwise.schemas.solver import Seed, draw_seed
from lotwise.schemas.tables import TABLES

ITEM_COLUMNS = (*ItemColumns.model_fields, PRICE_UNIT, SHELF_LIFE_PERIOD)
RECORD_COLUMNS = (
    *{name: None for spec in TABLES.values() for name in spec.fields if name not in ITEM_COLUMNS},
    *("order", "returned", "cancelled", "delivered", "blocked", "reserved", "held"),
    *("base_quantity", "unit_factor", "counted_on"),
)

PLANT_NAME: dict[str, Any] = {"max_length": 100, "pattern": r"^\w([\w .()+&-]*[\w.)])?$"}
Version = Annotated[Whole, Field(ge=1, le=10**9)]
SalesPeriod = Literal["day", "week", "month"]


class PlantSettings(RunBody):
    units: PlantUnits = Field(default_factory=PlantUnits)
    defaults: PlantItem = Field(default_factory=PlantItem)
    """For the fields that an item leaves out."""
    sales_period: SalesPeriod | None = None
    """What a row of `sales` covers, from its date on. Left out, a day, unless a file has weeks."""
    country: Country | None = None
    """Such as `DE`, or `DE-BY` for a region. The effect of its public holidays on demand is learnt
    from the sales. They close no line.
    """
    start_date: PlantDay | None = None
    """The first day planned. Left out, the day after the history; without sales, today. A
    production plan whose sales end within the last 28 days starts today at the earliest.
    """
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
    for name in (each for each in ("id", "kept", "counted_in") if getattr(defaults, each)):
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
    TableName = Literal[tuple(TABLES)]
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
    forecast_period: SalesPeriod | None = None
    """What a row of a forecast covers, from its date on, where the file does not say."""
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
    unit: str | None = None
    """Of all its quantities; null if no table names one."""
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
