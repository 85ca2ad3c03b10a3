"""The one way from a request to its `Plant`, whether the tables are JSON, files or saved."""

import json
from collections.abc import Callable, Collection, Iterable
from datetime import date
from typing import Any

from pydantic import BaseModel

from lotwise.errors import invalid
from lotwise.operations.operation import Inputs
from lotwise.operations.saved.contents import Contents
from lotwise.operations.saved.from_json import from_workbook
from lotwise.operations.saved.incoming import Incoming
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.snapshot import Snapshot, with_saved_settings
from lotwise.operations.saved.working import store_working_plan
from lotwise.plant.from_json import tables_in_json
from lotwise.plant.plant import Plant, with_defaults
from lotwise.plant.rows import GivenTables
from lotwise.plant.units import rescaled
from lotwise.schemas.base import Request
from lotwise.schemas.plant import PlantSettings
from lotwise.schemas.saved_plant import SavedSettings
from lotwise.schemas.tables import TABLES, PlantTables
from lotwise.tables.export.plant_workbook import plant_in
from lotwise.tables.plant_files import SavedNames, tables_in_files


def detached(
    request: PlantTables, settings: type[PlantSettings]
) -> tuple[Request, Callable[[], Iterable[bytes]]]:
    """Split a request into its settings and its tables. An empty table hides a saved one."""
    given = request.model_fields_set
    tables = {name: getattr(request, name) for name in TABLES if name in given}
    tables = {name: rows for name, rows in tables.items() if rows or "plant" in given}

    def text() -> Iterable[bytes]:
        yield json.dumps(tables, sort_keys=True, default=_as_json).encode()

    return settings(
        **{name: getattr(request, name) for name in given & settings.model_fields.keys()}
    ), text


def read_plant(request: Any, inputs: Inputs, used: Collection[str]) -> Plant:
    """Read the tables that are `used`. A saved plant supplies those that the request leaves out."""
    given, checked = read_tables(request, inputs, used)
    return checked(given)


def read_tables(
    request: Any, inputs: Inputs, used: Collection[str]
) -> tuple[GivenTables, Callable[[GivenTables], Plant]]:
    """Return what `read_plant` reads, and a function that makes the plant from such tables."""
    saved, files = (
        Snapshot.load(inputs.plant, request.units) if inputs.plant else None,
        list(inputs.files),
    )
    if request.plant and not saved:
        words = "{plant} needs the service on which it is saved: use a Client, or --url."
        raise invalid("/plant", "unused_field", words)
    for file in () if saved else inputs.files:
        if not saved and (body := plant_in(file.path)) is not None:
            request, saved = _with_exported(request, from_workbook(body))
            files.remove(file)
    if inputs.items:
        given = tables_in_json(json.loads(inputs.items.read_bytes()), request.units, used)
    elif files:
        given = tables_in_files(
            files, request, request.sales_period, used, saved.names if saved else SavedNames()
        )
    else:
        given = GivenTables()
    defaults = rescaled(request.defaults.model_dump(exclude_none=True), request.units)
    if saved:
        saved.add_to(given, used)
        defaults = with_defaults(defaults, saved.defaults)

    def checked(tables: GivenTables) -> Plant:
        # A what-if counts in the units of the plant that it is compared with.
        tables.units = given.units
        plant = Plant.of(tables, request, defaults)
        tables.warnings += saved.old_tables(plant.timeline) if saved else ()
        return plant

    return given, checked


def _with_exported(request: Any, exported: Incoming) -> tuple[Any, Snapshot]:
    """Let the workbook of a whole plant stand in for a saved one."""
    tables = {name: each.stored for name, each in exported.tables.items()}
    for table in tables.values():
        table.as_of = date.today() if table.as_of == date.min else table.as_of
    contents = Contents(settings=SavedSettings(**exported.settings), tables=tables)
    request, rows = with_saved_settings(request, contents, None), SavedRows(lambda _: iter(()))
    for each in exported.working_plans:
        store_working_plan(contents, each, rows)
    return request, Snapshot(contents, exported.blocks | rows.added, request.units)


def _as_json(row: BaseModel) -> object:
    return row.model_dump(mode="json")
