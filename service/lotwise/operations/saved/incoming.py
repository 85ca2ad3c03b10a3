"""What a request brings to a saved plant: tables that are ready to be merged."""

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field
from datetime import date
from itertools import count
from typing import Any, NamedTuple

from lotwise.errors import UploadConflictError, invalid
from lotwise.messages import say
from lotwise.operations.saved.contents import (
    Correction,
    ItemFault,
    StoredTable,
)
from lotwise.operations.saved.rows import SavedRows, stored_row
from lotwise.plant.item_ids import code_of
from lotwise.plant.rows import GivenTables
from lotwise.plant.units import IN_DAYS
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.saved_plant import (
    UploadMode,
)
from lotwise.schemas.tables import TABLES
from lotwise.schemas.units import TimeUnit
from lotwise.schemas.working_plan import WorkingPlan
from lotwise.tables.readers.reader import Span

_DATE_IN_NAME = re.compile(
    r"\.\w{1,5}$|(?<!\d)((19|20)\d\d([-_. ]?\d\d?){0,5}|\d\d?[-_.]\d\d?([-_.]\d{2,4})?)(?!\d)|"
    r"(?<![a-z])(week|wk|kw|cw|w|day)[-_ ]?\d+|"
    r"\(\d+\)|(?<![a-z])(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?(?![a-z])",
    re.IGNORECASE,
)


class IncomingTable(NamedTuple):
    stored: StoredTable
    span: Span | None = None
    """Of a file's series."""
    fields: Set[str] = frozenset()
    """Those for which its file has a column."""
    sources: Set[str | None] = frozenset({None})
    """Those that the rows of its file name themselves."""
    warnings: Sequence[PlanWarning] = ()
    left_out: int = 0
    failed: int = 0
    is_assumed: bool = False
    """Whether neither the caller nor a name said which table it is."""
    is_partial: bool = False
    """Whether it comes from another table's columns, as packs do from an item list."""


class Upload(NamedTuple):
    """What the caller said of a file."""

    file: str
    mode: UploadMode | None
    source: str | None
    remembered_source: str | None
    """That of earlier files of this name."""


@dataclass
class Incoming:
    tables: dict[str, IncomingTable]
    change: str
    """What a version is called that it makes."""
    blocks: dict[str, bytes] = field(default_factory=dict)
    """Of its tables, by their digests."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Those that were given."""
    working_plans: list[WorkingPlan | None] = field(default_factory=list)
    """The one that was given, if any."""
    erp_record: str | None = None
    """None if it was left out. Empty text removes the saved one."""
    upload: Upload | None = None
    """None if each table replaces the saved one, as in JSON."""
    counted_on: date | None = None
    keeps_days: bool = False
    """Whether its daily tables correct the saved ones, and so stay of the same mornings."""
    is_whole_plant: bool = False
    asks_first: bool = False
    """Whether it may replace no saved row, since its caller gave no `mode`."""
    files: list[FileReading] = field(default_factory=list)
    warnings: list[PlanWarning] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)


def names_of_sources(file: str) -> Iterator[str]:
    """Yield the names for a new source that a file brings, the best first."""
    name = without_dates(file)[:100] or "added"
    return (name if number == 1 else f"{name} ({number})" for number in count(1))


def without_dates(name: str) -> str:
    """Return a file's name without its extension, and without what changes from day to day."""
    return " ".join(re.split(r"[\W_]+", _DATE_IN_NAME.sub(" ", name[:300]))).strip().casefold()


def own_units(units: PlantUnits | None) -> dict[str, TimeUnit]:
    if units and (units.base, units.hours_per_day) != (IN_DAYS.base, IN_DAYS.hours_per_day):
        words = "{units.base} and {units.hours_per_day} are the whole plant's. Set them there."
        raise invalid("/units", "unused_field", words)
    return units.model_dump(exclude_defaults=True) if units else {}


def with_rows(name: str, given: GivenTables, stored: StoredTable, rows: SavedRows) -> StoredTable:
    if not TABLES[name].is_series:
        return rows.with_listed(name, stored, list(map(stored_row, given[name])))
    dated = given.series[name].renamed(lambda each: each and code_of(each))
    stored.faults = [
        ItemFault(item, ProblemError.of(fault), dated.bad_counts[item])
        for item, fault in dated.faults.items()
    ]
    return rows.with_dated(stored, dated)


def with_count_date(incoming: Incoming, day: date | None) -> Incoming:
    """Date the stock that a request brings, if the request says when that was counted."""
    if day:
        if "stock" not in incoming.tables:
            words = "{counted_on:option} is for stock, and this is none. Leave it out."
            raise invalid("/counted_on", "unused_field", words)
        incoming.tables["stock"].stored.as_of, incoming.counted_on = day, day
    return incoming


def ask_for_mode(code: str, words: str, /, **values: object) -> UploadConflictError:
    """Return the 409 that an upload's `mode` answers, worded as `say` does it."""
    return UploadConflictError.at("/mode", say(code, words, **values))
