"""A whole saved plant as one JSON body or one workbook, which can be saved again."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from pydantic_core import to_json

from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.operations.saved.views import rows_of
from lotwise.schemas.tables import TABLES
from lotwise.tables.export.plant_workbook import plant_workbook

_ROWS_AT_ONCE = 100_000


def as_json(plant: Contents, notes: Notes, read: ReadBlocks) -> bytes:
    """Return the plant as the body of a request that saves it."""
    parts = [to_json(_settings_of(plant, notes))[:-1]]
    for name in plant.tables:
        pages = (to_json(page)[1:-1] for page in _pages(name, plant, read))
        parts += [b',"%b":[' % name.encode(), b",".join(pages), b"]"]
    return b"".join([*parts, b"}"])


def as_workbook(plant: Contents, notes: Notes, read: ReadBlocks) -> bytes:
    tables = {
        name: [row for page in _pages(name, plant, read) for row in page] for name in plant.tables
    }
    return plant_workbook(_settings_of(plant, notes), tables)


def _pages(name: str, plant: Contents, read: ReadBlocks) -> Iterator[list[dict[str, Any]]]:
    table = plant.tables[name]
    for offset in range(0, table.rows + table.unread_beside(name), _ROWS_AT_ONCE):
        yield rows_of(name, table, read, offset, _ROWS_AT_ONCE)


def _morning_of(name: str, table: StoredTable, notes: Notes) -> date:
    of_sources = (each.last for each in table.sources.values() if TABLES[name].holds_for)
    return min(of_sources, default=(notes.confirmed.get(name) or table).as_of)


def _settings_of(plant: Contents, notes: Notes) -> dict[str, Any]:
    of_tables = [
        {"table": name}
        | ({"file": table.source} if table.source else {})
        | table.model_dump(mode="json", include={"units", "gaps", "doubts"}, exclude_defaults=True)
        | {"as_of": _morning_of(name, table, notes).isoformat()}
        for name, table in plant.tables.items()
    ]
    return plant.settings.model_dump(mode="json", exclude_defaults=True) | {
        "table_settings": of_tables
    }
