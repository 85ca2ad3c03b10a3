"""Reads the rows of a what-if from a file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from pydantic_core import to_jsonable_python

from lotwise.cli.computing import is_json
from lotwise.cli.presenters.text import reading_lines, warning_lines
from lotwise.errors import InvalidRequestError
from lotwise.plant.rows import GivenTables
from lotwise.schemas.plant_item import PLANT_MEASURES
from lotwise.schemas.production import ProductionFileOptions
from lotwise.schemas.reading import load_json
from lotwise.schemas.tables import TABLES
from lotwise.tables.formats.sheet import Source
from lotwise.tables.plant_files import tables_in_files


def rows_in(path: Path) -> object:
    """Return a file's rows by table. A plain list of items, dates and quantities holds orders."""
    if is_json(path):
        return load_json(path.read_bytes())
    files = [Source(path, path.name)]
    names = tables_in_files(files, ProductionFileOptions.model_validate({}), "day", ()).names
    table = "orders" if names == ["sales"] else None
    options = ProductionFileOptions.model_validate({"table": table})
    given = tables_in_files(files, options, "day", TABLES)
    for line in (
        *(it for file in given.files for it in reading_lines(file)),
        *warning_lines(given.warnings),
    ):
        click.echo(line, err=True)
    tables = {name: list(_rows_of(name, given)) for name in given.names}
    if not any(tables.values()):
        raise click.UsageError(f"{path.name} has no rows for the what-if.")
    return to_jsonable_python(tables)


def _rows_of(table: str, given: GivenTables) -> Iterator[dict[str, Any]]:
    if table in given.series:
        for fault in given.series[table].faults.values():
            raise InvalidRequestError(fault.detail, (fault,))
        yield from given.series[table].as_rows()
    for row in given[table]:
        if row.fault:
            raise InvalidRequestError(row.fault.detail, (row.fault,))
        if any(
            PLANT_MEASURES[name].time_power for name in row.fields.keys() & PLANT_MEASURES.keys()
        ):
            # They are read into days here, and only a service may know the plant's own units.
            raise click.UsageError(f"Write a what-if on the times or rates of {table} as JSON.")
        yield row.fields
