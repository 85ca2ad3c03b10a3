"""Catalogues: many items in, a plan or an error for each out."""

import codecs
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field, SkipValidation

from lotwise.schemas.base import LARGEST, Answer, Number, Request, Text, Whole
from lotwise.schemas.item import ItemFields, LimitName
from lotwise.schemas.plan import Plan, PlanWarning, Result
from lotwise.schemas.requests import SolvedBody
from lotwise.schemas.units import TimeUnit

MOST_ROWS = 1_000_000
MOST_BYTES = 250_000_000
PRICE_UNIT, SHELF_LIFE_PERIOD = "price_unit", "shelf_life_period"
"""Columns that are no field of an item, but say how to read one."""

if TYPE_CHECKING:
    ColumnField = str
else:
    ColumnField = Literal[(*ItemFields.model_fields, PRICE_UNIT, SHELF_LIFE_PERIOD, "ignore")]

Delimiter = Literal[",", ";", "tab", "|"]
DecimalMark = Literal[".", ","]
FileFormat = Literal["text", "xlsx", "xls", "ods"]


def _known_encoding(name: str) -> str:
    try:
        b"".decode(name)
        "".encode(name)
    except (LookupError, UnicodeError):
        raise ValueError("must name a text encoding, such as utf-8 or cp1252") from None
    return codecs.lookup(name).name


class CatalogSettings(SolvedBody):
    """What applies to every row."""

    defaults: ItemFields = Field(default_factory=ItemFields)


class CatalogRequest(CatalogSettings):
    """Plan many items. `defaults` gives the fields that an item leaves out."""

    # Each is validated on its own later, so that a bad one fails alone.
    items: Annotated[list[SkipValidation[ItemFields]], Field(min_length=1, max_length=MOST_ROWS)]

    def settings(self) -> CatalogSettings:
        return CatalogSettings(
            **{name: getattr(self, name) for name in CatalogSettings.model_fields}
        )


class ColumnChoice(Request):
    """How to read one column of a file."""

    header: Text
    """The column's heading, in any letter case; or its letter, where headings repeat."""
    field: ColumnField = "ignore"
    """What the column holds. `price_unit` is how many units `unit_cost` is for."""
    unit: TimeUnit | None = None
    """The time in the column's unit. Left out: the heading's, else the one in `units`."""
    scale: Annotated[Number, Field(ge=1 / LARGEST, le=LARGEST)] | None = None
    """Multiply the column by this: 0.01 for percentages, 1000 for thousands."""
    zero_is_blank: Annotated[bool, Field(strict=True)] | None = None
    """Read 0 as not set. Left out, this holds under an ERP's own column names."""


class TableOptions(Request):
    """How to find the table in a file. Most files need none of these."""

    decimal_mark: DecimalMark | None = None
    delimiter: Delimiter | None = None
    encoding: Annotated[Text, AfterValidator(_known_encoding)] | None = None
    """Left out: by the byte order mark, else UTF-8, else cp1252."""
    sheet: Text | None = None
    """The name of the workbook's sheet that holds the table."""
    header_row: Annotated[Whole, Field(ge=1, le=1000)] | None = None
    """The number of the row with the headings."""


class ItemTableOptions(TableOptions):
    columns: Annotated[list[ColumnChoice], Field(max_length=200)] = Field(default_factory=list)
    """For columns whose headings are not recognised, or are misread."""


class FileOptions(ItemTableOptions, CatalogSettings):
    """How to read a file and plan its rows. Most files need none of the reading options."""


class ColumnReading(Answer):
    column: str
    """Its letter, as a spreadsheet shows it."""
    header: str
    field: str | None
    """Null if the column was ignored."""
    unit: TimeUnit | None
    """The time in the column's unit, if the field has one."""
    note: str | None
    """Anything else about how it was read, or why it was not."""
    sample: str | None = None
    """The first value in it, as the file has it."""


class SkippedRow(Answer):
    row: int
    reason: Literal["title", "heading", "total", "footer"]
    text: str
    """The start of the row."""


class FileReading(Answer):
    """How the file was read."""

    format: FileFormat
    encoding: str | None
    delimiter: Delimiter | None
    decimal_mark: DecimalMark | None
    """Null if no text in the file has one, or if its columns differ."""
    sheet: str | None
    header_row: int
    columns: list[ColumnReading]
    skipped_rows: list[SkippedRow]
    """The last 100 rows that are neither items nor blank."""


class LimitCount(Answer):
    limit: LimitName
    count: int


class WarningCount(Answer):
    code: str
    count: int


class CatalogSummary(Answer):
    rows: int
    planned: int
    failed: int
    compared: int
    """Planned rows that have a `current_lot`."""
    saving_per_year: float
    """The sum of their savings. One can be negative where today's lot breaks a limit."""
    improved: int
    """Those of them that save money."""
    improvement_per_year: float
    """The sum of these savings alone."""
    breaking: int
    """Rows whose `current_lot` breaks a limit."""
    limits: list[LimitCount]
    """In how many plans each limit binds."""
    warnings: list[WarningCount]
    """How many rows have each warning."""


class CatalogRow(Answer):
    row: int
    """The row's number as a spreadsheet shows it; for JSON, the item's place, from 1."""
    item_id: str | None
    plan: Plan | None
    error: str | None
    """Why there is no plan."""
    error_field: str | None
    """The field most at fault."""
    error_column: str | None
    """The heading of that field's column, if the file has one."""


class Catalog(Result):
    """A page of a catalogue's rows, in the order in which they came unless they are sorted."""

    summary: CatalogSummary
    """Of all rows, not only this page's."""
    warnings: list[PlanWarning]
    """About the catalogue as a whole: `misspelt_column` or `repeated_id`."""
    file: FileReading | None
    """Null for JSON."""
    matching: int
    """How many rows pass the filters; without any, all."""
    rows: list[CatalogRow]
    next: str | None
    """The address of the next page; null on the last."""
