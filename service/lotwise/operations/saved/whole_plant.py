"""A whole saved plant as one JSON body or one workbook, which can be saved again."""

from collections.abc import Iterator
from typing import Any

from pydantic_core import to_json

from lotwise.operations.saved.blocks import text_in
from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.views import rows_of
from lotwise.operations.saved.working import working_plan_of
from lotwise.schemas.tables import TABLES
from lotwise.tables.export.plant_workbook import plant_workbook

_ROWS_AT_ONCE = 100_000


def as_json(plant: Contents, notes: Notes, read: ReadBlocks) -> bytes:
    """Return the plant as the body of a request that saves it."""
    parts = [to_json(_settings_of(plant, notes, read))[:-1]]
    for name in plant.tables:
        pages = (to_json(page)[1:-1] for page in _pages(name, plant, read))
        parts += [b',"%b":[' % name.encode(), b",".join(pages), b"]"]
    return b"".join([*parts, b"}"])


def as_workbook(plant: Contents, notes: Notes, read: ReadBlocks) -> bytes:
    tables = {
        name: [row for page in _pages(name, plant, read) for row in page] for name in plant.tables
    }
    return plant_workbook(_settings_of(plant, notes, read), tables)


def _pages(name: str, plant: Contents, read: ReadBlocks) -> Iterator[list[dict[str, Any]]]:
    table = plant.tables[name]
    for offset in range(0, table.rows + table.unread_beside(name), _ROWS_AT_ONCE):
        yield rows_of(name, table, read, offset, _ROWS_AT_ONCE)


def _mornings_of(name: str, plant: Contents, notes: Notes) -> dict[str, Any]:
    table = plant.tables[name]
    if not (TABLES[name].holds_for and table.sources):
        return {"as_of": (notes.confirmed.get(name) or table).as_of.isoformat()}
    own = {source: day.isoformat() for source, day in plant.mornings(name, notes).items()}
    return {"as_of": min(own.values()), "mornings": own}


def _settings_of(plant: Contents, notes: Notes, read: ReadBlocks) -> dict[str, Any]:
    of_tables = [
        {"table": name}
        | ({"file": table.source} if table.source else {})
        | table.model_dump(mode="json", include={"units", "gaps", "doubts"}, exclude_defaults=True)
        | _mornings_of(name, plant, notes)
        for name, table in plant.tables.items()
    ]
    settings = plant.settings.model_dump(mode="json", exclude_defaults=True)
    if working := working_plan_of(plant, SavedRows(read)):
        settings["working_plan"] = working.model_dump(mode="json", exclude_none=True)
    if plant.erp_record:
        settings["erp_record"] = text_in(*read([plant.erp_record.digest])).decode()
    return settings | {"table_settings": of_tables}
