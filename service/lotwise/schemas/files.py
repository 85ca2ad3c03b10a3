"""How to read a file, and how it was read."""

import codecs
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field

from lotwise.schemas.base import (
    LARGEST,
    Answer,
    Id,
    Number,
    Open,
    Request,
    Result,
    Text,
    Whole,
    objection,
)
from lotwise.schemas.item import ItemFields
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.units import TimeUnit, Units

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
DateOrder = Literal["dmy", "mdy", "ymd"]
FileFormat = Literal["text", "xlsx", "xls", "ods"]
SkipCause = Literal[
    "title",
    "heading",
    "total",
    "footer",
    "group",
    "child_row",
    "status",
    "no_date",
    "nothing_left",
    "superseded",
]
Treatment = Literal["count", "skip", "return"]
KeptHeadings = Annotated[list[Text], Field(max_length=20)]


def _known_encoding(name: str) -> str:
    try:
        b"".decode(name)
        "".encode(name)
    except (LookupError, UnicodeError):
        raise objection(
            "unknown_choice", "must name a text encoding, such as utf-8 or cp1252"
        ) from None
    return codecs.lookup(name).name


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


class StatusChoice(Request):
    """What to do with the rows of one status or type."""

    status: Id
    """As the file has it, in any letter case."""
    treatment: Treatment
    """A `return` comes off the sales, and is left out of any other table."""


class TableOptions(Request):
    """How to find the table in a file. Most files need none of these."""

    decimal_mark: DecimalMark | None = None
    delimiter: Delimiter | None = None
    encoding: Annotated[Text, AfterValidator(_known_encoding)] | None = None
    """Left out, it is detected: UTF-8, UTF-16, UTF-32, cp1250, cp1251 or cp1252."""
    sheet: Text | None = None
    """The name of the workbook's sheet that holds the table."""
    header_row: Annotated[Whole, Field(ge=0, le=1000)] | None = None
    """The number of the row with the headings; 0 if there is none."""


class ItemTableOptions(TableOptions):
    columns: Annotated[list[ColumnChoice], Field(max_length=200)] = Field(default_factory=list)
    """For columns whose headings are not recognised, or are misread."""
    keep: KeptHeadings = Field(default_factory=list)
    """Headings of columns to pass through to the result, such as the ERP's own id."""
    if TYPE_CHECKING:
        # A kind's own settings bring these.
        defaults: ItemFields
        units: Units


class ColumnReading(Answer):
    column: str
    """Its letter, as a spreadsheet shows it."""
    header: str
    field: str | None
    """Null if the column was ignored."""
    unit: Open[TimeUnit] | None
    """The time in the column's unit, if the field has one."""
    unit_label: str | None = None
    """The whole unit in which it was read, such as `kg per week` or `% per year`."""
    sample: str | None = None
    """The first value in it, as the file has it."""
    notes: list[PlanWarning] = Field(default_factory=list)
    """Anything else about how it was read, or why it was not."""

    @property
    def remarks(self) -> str:
        return " ".join(each.message for each in self.notes)


class SkippedRow(Answer):
    row: int
    cause: Open[SkipCause]
    """`nothing_left` is a row of orders, receipts or stock that comes to no quantity.
    `superseded` is an earlier count of stock, or a product's further bill of materials.
    """
    text: str
    """The start of the row."""


class SkipCount(Answer):
    cause: Open[SkipCause]
    count: int


class FileReading(Answer):
    """How a table of a file was read."""

    table: str | None = None
    """What it was taken for, such as `items` or `sales`."""
    name: str | None = None
    """The file's, where a route takes several."""
    system: str | None = None
    """The ERP or shop system whose export it was taken for."""
    format: Open[FileFormat]
    encoding: str | None
    delimiter: Open[Delimiter] | None
    decimal_mark: Open[DecimalMark] | None
    """Null if no text in the file has one, or if its columns differ."""
    date_order: Open[DateOrder] | None = None
    """The one that the dates themselves prove, if they could be written in another."""
    sheet: str | None
    header_row: int
    """0 if the table has none."""
    columns: list[ColumnReading]
    skipped_rows: list[SkippedRow]
    """Rows that are neither records nor blank: up to 100 of each cause."""
    skip_counts: list[SkipCount] = Field(default_factory=list)
    """How many there are in all."""


def files_of(result: Result) -> list[FileReading]:
    """A result that may come from files has `files`, or for one table `file`."""
    return getattr(result, "files", None) or [*filter(None, [getattr(result, "file", None)])]
