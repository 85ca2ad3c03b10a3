"""What a saved plant is made of. All of it is a stored format."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple, Self, TypeAlias

from pydantic import BaseModel, Field

from lotwise.schemas.messages import ProblemError
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.saved_plant import SalesGap, SavedSettings, TableDoubt
from lotwise.schemas.tables import TABLES
from lotwise.schemas.units import TimeUnit

ReadBlocks: TypeAlias = Callable[[Iterable[str]], Iterator[bytes]]
"""By their digests, in that order."""


class BlockEntry(NamedTuple):
    """Names one block of a table's rows. Versions share the blocks that they have in common."""

    digest: str
    rows: int
    first: int | None
    last: int | None
    """Its dates, as `date.toordinal` numbers them."""


class ItemFault(NamedTuple):
    item_id: str | None
    fault: ProblemError
    rows: int
    source: str | None = None


class Days(NamedTuple):
    first: date
    last: date


class StoredTable(BaseModel):
    blocks: list[BlockEntry] = []
    units: dict[str, TimeUnit] = {}
    """Those of time that it has of its own, by field."""
    names_units: bool = False
    """Whether any row may name a unit of goods."""
    item_units: list[tuple[str | None, str]] = []
    """The unit of goods of each item's rows, as format 2 has it. `SavedRows` puts it into them."""
    faults: list[ItemFault] = []
    source: str | None = None
    """The name of the last file that changed it."""
    sources: dict[str, Days] = {}
    """By source, or "" for none: the days that its files span, or the morning of its last."""
    gaps: list[SalesGap] = []
    doubts: list[TableDoubt] = []
    updated_at: float = 0
    as_of: date = date.min
    """The morning that it describes, as far as can be told."""

    @property
    def rows(self) -> int:
        return sum(each.rows for each in self.blocks)

    @property
    def dates(self) -> tuple[date, date] | None:
        days = [day for each in self.blocks for day in (each.first, each.last) if day]
        return (date.fromordinal(min(days)), date.fromordinal(max(days))) if days else None

    @property
    def days_by_source(self) -> dict[str, Days]:
        return self.sources or ({"": Days(*dates)} if (dates := self.dates) else {})

    def unread_beside(self, name: str) -> int:
        """Return how many rows could not be read, and are in no block, as in a series."""
        return sum(each.rows for each in self.faults) if TABLES[name].is_series else 0

    @property
    def digests(self) -> list[str]:
        return [each.digest for each in self.blocks]

    def units_in(self, plant: PlantUnits) -> PlantUnits:
        return plant.model_copy(update=self.units)


class _Stored(BaseModel):
    def packed(self) -> bytes:
        return zlib.compress(self.model_dump_json(exclude_defaults=True).encode())

    @classmethod
    def unpacked(cls, stored: bytes) -> Self:
        return cls.model_validate_json(zlib.decompress(stored))


class Contents(_Stored):
    """The settings and tables of one version of a plant."""

    settings: SavedSettings = Field(default_factory=SavedSettings)
    tables: dict[str, StoredTable] = {}
    working_plan: BlockEntry | None = None
    erp_record: BlockEntry | None = None
    """Each of these two is a text, whose `rows` are its bytes."""

    @property
    def digests(self) -> list[str]:
        """Of all its blocks, each once."""
        own = [digest for table in self.tables.values() for digest in table.digests]
        texts = [each.digest for each in (self.working_plan, self.erp_record) if each]
        return list(dict.fromkeys(own + texts))

    def put_in_order(self) -> None:
        self.tables = {name: self.tables[name] for name in TABLES if name in self.tables}

    def mornings(self, name: str, notes: "Notes") -> dict[str, date]:
        """Return the morning that a daily table describes, by source; nothing if it is missing."""
        if (table := self.tables.get(name)) is None:
            return {}
        own = {source: days.last for source, days in table.sources.items()}
        return own or {"": (notes.confirmed.get(name) or table).as_of}

    def morning(self, today: date) -> date:
        """Return the morning that a table sent today describes. It is after the last sale."""
        dates = self.tables.get("sales", StoredTable()).dates
        return max(today, dates[1] + timedelta(1) if dates else today)


class Correction(BaseModel):
    """How the last file with some headings was read."""

    headings: str
    """Their digest."""
    table: str
    file: str
    """Its name or its sheet's, without what changes from week to week."""
    options: dict[str, Any]
    """What the caller had to say."""
    proven: dict[str, Any]
    """What that file's own cells showed, and the next one's may leave open."""


class Confirmation(NamedTuple):
    """Records that a table was sent again unchanged, so that it does not count as old."""

    at: float
    as_of: date


class Notes(_Stored):
    """What is known of a plant beside its versions."""

    corrections: list[Correction] = []
    """The newest first."""
    confirmed: dict[str, Confirmation] = {}
    sources: dict[str, str | None] = {}
    """By a file's name without dates: the source of its sales, "" for none, or None for several."""
    released_as: int = 0
    """The version that the last release made, or the marks on its purchases since."""
