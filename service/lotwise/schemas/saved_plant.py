"""Saved plants: what goes in, and what comes out."""

import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from lotwise.schemas.base import Answer, Day, Id, Open, Request, Text
from lotwise.schemas.country import Country, Currency
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plant import (
    PlantFileOptions,
    SalesPeriod,
    TableName,
    Version,
    check_plant_wide,
)
from lotwise.schemas.plant_item import PlantDay, PlantItem, PlantUnits
from lotwise.schemas.tables import MOST_DATED_ROWS, TABLES, PlantTables, unchecked
from lotwise.schemas.units import TimeUnit
from lotwise.schemas.working_plan import WorkingPlan

UploadMode = Literal["replace", "add"]
_LONGEST_ERP_RECORD = 100_000_000
_UNREAD = (
    "Why a file's row could not be read. Its item has this error until the row is mended, and "
    "this field left out."
)


class SavedSettings(Request):
    units: PlantUnits = Field(default_factory=PlantUnits)
    """Of the defaults, and of each table that has none of its own."""
    defaults: PlantItem = Field(default_factory=PlantItem)
    """For the fields that an item leaves out."""
    sales_period: SalesPeriod | None = None
    """What a row of `sales` covers, from its date on. Left out, a day, unless a file has weeks."""
    country: Country | None = None
    """Such as `DE`, or `DE-BY` for a region: whose public holidays count. Empty text is none."""
    currency: Currency | None = None
    """Of its costs and prices, such as `EUR`. It only marks money as money. Empty text is none."""

    @model_validator(mode="after")
    def _counts_in_days(self) -> Self:
        check_plant_wide(self.units, self.defaults)
        return self


class SalesGap(Request):
    """Days of which no file of sales has spoken. Forecasts learn nothing from them."""

    source: Id | None = None
    first_date: PlantDay
    last_date: PlantDay


class TableDoubt(Request):
    """What had to be assumed about a file. Every plan that uses its table says so again."""

    code: Text
    message: Annotated[str, Field(max_length=5000)]
    file: Annotated[str, Field(max_length=1000)]
    first_date: PlantDay | None = None
    last_date: PlantDay | None = None
    """Of the file's rows, in a dated table."""


class TableSettings(Request):
    """What is known of one table beside its rows, as an export has it."""

    table: TableName
    units: PlantUnits | None = None
    """Those of time that it has of its own."""
    file: Annotated[str, Field(max_length=1000)] | None = None
    """The name of the last file that changed it."""
    as_of: Day | None = None
    """The morning that it describes. Left out, today's."""
    mornings: Annotated[dict[Text, Day], Field(max_length=1000)] = Field(default_factory=dict)
    """The same by source, where they differ."""
    gaps: Annotated[list[SalesGap], Field(max_length=1000)] = Field(default_factory=list)
    doubts: Annotated[list[TableDoubt], Field(max_length=20)] = Field(default_factory=list)


class SavePlantRequest(PlantTables, SavedSettings):
    """A plant's tables and settings. Any of them may be left out."""

    table_settings: Annotated[list[TableSettings], Field(max_length=50)] = Field(
        default_factory=list
    )
    working_plan: WorkingPlan | None = None
    """As an export has it. Left out, the saved one stays."""
    erp_record: Annotated[str, Field(max_length=_LONGEST_ERP_RECORD)] | None = None
    """The nightly command's own note of which values came from the ERP. Empty text is none."""


if TYPE_CHECKING:

    class TableRow(Request): ...

    class PlantExport(SavePlantRequest): ...

else:
    _FIELDS: dict[str, Any] = {
        name: (field.rebuild_annotation(), Field(None))
        for spec in reversed(TABLES.values())
        for name, field in spec.row.model_fields.items()
    }
    TableRow = create_model(
        "TableRow",
        __base__=Request,
        __doc__="A row of any table, with only the fields that SavePlantRequest gives that table.",
        __module__=__name__,
        **_FIELDS
        | {"hours": (Any, Field(None, description="Seven numbers, or in `calendar` one."))}
        | {"unread": (str | None, Field(None, description=_UNREAD))},
    )
    PlantExport = create_model(
        "PlantExport",
        __base__=SavePlantRequest,
        __doc__="A whole plant, with its unread rows. It can be PUT as it is.",
        __module__=__name__,
        **{name: (list[TableRow], Field(default_factory=list)) for name in TABLES},
    )


class TableRows(Request):
    """A table, or a page of one. What a GET gives can be PUT again."""

    rows: Annotated[list[TableRow], unchecked(MOST_DATED_ROWS)]
    units: PlantUnits | None = None
    """The units of time that this table has of its own. The others are the plant's."""
    counted_on: PlantDay | None = None
    """For `stock`: the morning of the count. Left out, today's, or the one after the last sale."""
    next: Annotated[str, Field(max_length=2000)] | None = None
    """The address of the next page; null on the last. A PUT takes only a whole table."""


class UploadOptions(PlantFileOptions):
    """How to read a file for a saved plant. That is remembered for its headings."""

    units: PlantUnits = Field(default_factory=PlantUnits)
    """For this file's columns. Left out, the plant's."""
    source: Annotated[Id, Field(pattern=r"\S")] | None = None
    """Where sales, stock, orders and the like come from, such as a shop. Sources add up."""
    mode: UploadMode | None = None
    """The answer to a 409. `replace` also removes the saved rows of a list that the file lacks.
    `add` stores the file as a source of its own.
    """
    counted_on: PlantDay | None = None
    """For stock: the morning of the count. Left out, today's, or the one after the last sale."""
    dry_run: Annotated[bool, Field(strict=True)] = False
    """Say what would change, and change nothing."""

    @model_validator(mode="after")
    def _counts_in_days(self) -> Self:
        check_plant_wide(self.units, PlantItem())
        return self


class RestoreRequest(Request):
    version: Version
    """It is saved again, as the newest."""


class FieldUnit(Answer):
    field: str
    unit: Open[TimeUnit]


class SourceDates(Answer):
    source: str | None
    """Null for the rows that name none."""
    first_date: datetime.date
    last_date: datetime.date


class SavedTable(Answer):
    table: Open[TableName]
    rows: int
    first_date: datetime.date | None
    last_date: datetime.date | None
    """Of its rows: their `date`, or in `stock` their `expiry_date`."""
    updated_at: datetime.datetime
    """When it last changed."""
    age_days: int
    """Since it was last sent, changed or not."""
    as_of: datetime.date | None = None
    """For stock, orders, receipts and fixed lots: the morning that its oldest source describes."""
    units: list[FieldUnit]
    """Those of time that it has of its own. The others are the plant's."""
    source: str | None
    """The name of the last file that changed it."""
    failed: int
    """Rows that could not be read. Each gives its item an error."""
    faults: list[ProblemError]
    """The first of those."""
    sources: list[SourceDates] = Field(default_factory=list)
    """With the days that their files have spanned; for stock and the like, that of the last."""
    warnings: list[PlanWarning] = Field(default_factory=list)
    """The doubts about it. Every plan that uses it has them too."""


class PlantVersion(Answer):
    version: int
    created_at: datetime.datetime
    change: str
    """What made it."""


class PlantEntry(Answer):
    name: str
    version: int
    """Also the `ETag`."""
    updated_at: datetime.datetime


class SavedPlant(PlantEntry):
    units: PlantUnits
    defaults: PlantItem
    sales_period: Open[SalesPeriod]
    country: str | None = None
    currency: str | None = None
    has_working_plan: bool = False
    released_as: int | None = None
    """The version that the last release made. Marking its purchases as placed moves this on."""
    tables: list[SavedTable]
    versions: list[PlantVersion]
    """The last 1,000, the newest first."""


class PublicHoliday(Answer):
    date: datetime.date
    name: str


class PublicHolidays(Answer):
    holidays: list[PublicHoliday]
    """Of the year from the plant's morning. Empty if it has no `country`."""


class PlantList(Answer):
    plants: list[PlantEntry]
    """By name."""


class TableChange(Answer):
    """In rows. One is replaced if the saved one of its item and date, or of its id, differed."""

    table: Open[TableName]
    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    removed: int = 0
    """Saved rows that the new ones should have had, and lack."""
    left_out: int = 0
    """Of the file: totals, cancelled orders and the like. Its reading has their causes."""
    failed: int = 0
    """Of the file: rows that could not be read."""
    rows: int = 0
    """How many the table then has."""
    source: str | None = None
    """The one under which the file's rows were stored."""
    first_date: datetime.date | None = None
    last_date: datetime.date | None = None
    """Of the rows that were sent."""


class PlantChange(Answer):
    """What a request did to a saved plant."""

    name: str
    version: int
    """The newest. A request that changes nothing makes none."""
    changed: bool
    """For a dry run, whether it would have."""
    dry_run: bool
    tables: list[TableChange]
    files: list[FileReading]
    """How each table was read; empty for JSON."""
    warnings: list[PlanWarning]
