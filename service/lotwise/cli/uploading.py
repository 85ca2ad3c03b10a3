"""Uploads several files to a saved plant, each with the options that apply to it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lotwise.cli.options import SOME_ROWS_FAILED
from lotwise.cli.plant_commands import flags
from lotwise.errors import (
    InvalidRequestError,
    UnreadableRequestError,
    UnsupportedTypeError,
    UploadConflictError,
)

if TYPE_CHECKING:
    from lotwise.client import Client
    from lotwise.schemas.saved_plant import PlantChange

REFUSALS = InvalidRequestError, UnreadableRequestError, UnsupportedTypeError, UploadConflictError
READING = flags(
    *("table", "column", "status", "keep", "unit", "decimal-mark", "date-order"),
    *("delimiter", "encoding", "sheet", "header-row", "forecast-period", "source", "mode"),
    "counted-on",
)


def uploaded(
    client: "Client",
    name: str,
    files: Sequence[Path],
    options: dict[str, Any],
    report: Callable[["PlantChange"], None],
) -> int:
    """Upload the files in turn, and return the command's exit status."""
    refused = failed = False
    idle = {each["header"] for each in options.get("columns", ())} | {*options.get("keep", ())}
    for file in files:
        own = _options_of(file, files, options)
        try:
            change = _upload(client, name, file, own, is_one_of_many=len(files) > 1)
        except REFUSALS as error:
            click.echo(f"Error: {file.name} was not saved. {error}", err=True)
            refused = True
        else:
            report(change)
            failed |= any(each.failed for each in change.tables)
        idle -= {each["header"] for each in own.get("columns") or ()} | {*(own.get("keep") or ())}
    for header in sorted(idle):
        click.echo(f"Error: no file has a column {header!r} to which its option applies.", err=True)
    return 1 if refused or idle else SOME_ROWS_FAILED if failed else 0


def _options_of(file: Path, files: Sequence[Path], options: dict[str, Any]) -> dict[str, Any]:
    """Return the options for one file, without the tables that are stated for the others."""
    others = {each.casefold() for other in files for each in (other.name, other.stem)}
    others -= {file.name.casefold(), file.stem.casefold()}
    tables = [it for it in options.get("tables", ()) if it["name"].casefold() not in others]
    return options | {"tables": tables or None}


def _upload(
    client: "Client", name: str, file: Path, options: dict[str, Any], *, is_one_of_many: bool
) -> "PlantChange":
    """Upload a file. If it is one of several, drop from `options` the columns that it lacks."""
    while True:
        try:
            return client.upload(name, file, **options)
        except InvalidRequestError as error:
            pointer = error.faults[0].pointer if error.faults and is_one_of_many else ""
            columns = options.get("columns") or ()
            others = [it for at, it in enumerate(columns) if pointer != f"/columns/{at}/header"]
            if (
                pointer in ("/keep", "/counted_on")
                and error.faults[0].code != "too_large"
                and options.get(pointer[1:])
            ):
                options[pointer[1:]] = None
            elif len(others) < len(columns) and error.faults[0].code == "unknown_choice":
                options["columns"] = others or None
            else:
                raise
