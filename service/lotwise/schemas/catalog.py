"""Catalogues: many items in, a plan or an error for each out."""

from typing import Annotated

from pydantic import Field, SkipValidation

from lotwise.schemas.base import Answer, KeptValue, Open, Page
from lotwise.schemas.files import MOST_ROWS, FileReading, ItemTableOptions
from lotwise.schemas.item import ItemFields, LimitName
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plan import Plan
from lotwise.schemas.requests import SolvedBody


class CatalogSettings(SolvedBody):
    """What applies to every row."""

    defaults: ItemFields = Field(default_factory=ItemFields)


class CatalogRequest(CatalogSettings):
    """Plan many items. `defaults` gives the fields that an item leaves out."""

    # Each is validated on its own later, so that a bad one fails alone.
    items: Annotated[list[SkipValidation[ItemFields]], Field(min_length=1, max_length=MOST_ROWS)]

    def settings(self) -> CatalogSettings:
        given = self.model_fields_set & CatalogSettings.model_fields.keys()
        return CatalogSettings(**{name: getattr(self, name) for name in given})


class FileOptions(ItemTableOptions, CatalogSettings):
    """How to read a file and plan its rows. Most files need none of the reading options."""


class LimitCount(Answer):
    limit: Open[LimitName]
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
    error: str | None = None
    """Why there is no plan."""
    error_field: str | None = None
    """The field most at fault."""
    error_column: str | None = None
    """The heading of that field's column, if the file has one."""
    fault: ProblemError | None = None
    """The `error` with its code and numbers. `/item` is the row."""
    kept: list[KeptValue] = Field(default_factory=list)
    """Its cells in the columns that `keep` names."""


class Catalog(Page):
    """A page of a catalogue's rows, in the order in which they came unless they are sorted."""

    summary: CatalogSummary
    """Of all rows, not only this page's."""
    warnings: list[PlanWarning]
    """About the catalogue as a whole, such as `repeated_id`, and about how its file was read."""
    file: FileReading | None
    """Null for JSON."""
    rows: list[CatalogRow]

    @property
    def failed_rows(self) -> int:
        return self.summary.failed
