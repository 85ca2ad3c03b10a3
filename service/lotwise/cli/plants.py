"""`lotwise plants`: the saved plants of a service."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lotwise.cli.options import (
    FILE,
    FLAGS,
    LOCAL_SERVICE,
    NEW_FILE,
    SOME_ROWS_FAILED,
    Flag,
    overlaid,
    plants_url,
)
from lotwise.errors import (
    InvalidRequestError,
    UnreadableRequestError,
    UnsupportedTypeError,
    UploadConflictError,
)

if TYPE_CHECKING:
    from lotwise.client import Client
    from lotwise.schemas.saved_plant import PlantChange

_RETRY_FOR = 10
_REFUSALS = InvalidRequestError, UnreadableRequestError, UnsupportedTypeError, UploadConflictError


def _flags(*names: str) -> list[Flag]:
    return [each for each in FLAGS if each.name.removeprefix("--") in names]


_SETTINGS = _flags("default", "unit", "sales-period")
_READING = _flags(
    *("table", "column", "status", "keep", "unit", "decimal-mark", "date-order"),
    *("delimiter", "encoding", "sheet", "header-row", "forecast-period", "source", "mode"),
)


@click.group()
def plants() -> None:
    """Keep a plant's tables on a service, from one week to the next."""


def _command(
    name: str, flags: Sequence[Flag] = ()
) -> Callable[[Callable[..., Any]], click.Command]:
    """Register a subcommand of `plants`, whose function is given a client of the service."""

    def register(function: Callable[..., Any]) -> click.Command:
        @wraps(function)
        def call(url: str, api_key: str | None, form: str, **given: Any) -> None:
            from lotwise.client import Client

            with Client(url, api_key=api_key, retry_for=_RETRY_FOR) as client:
                function(client, as_json=form == "json", **given)

        command = plants.command(name)(call)
        command.params += [flag.option() for flag in flags]
        command.params += [
            click.Option(
                ["--format", "form"], type=click.Choice(["table", "json"]), default="table"
            ),
            click.Option(
                ["--url"],
                default=plants_url,
                show_default=f"LOTWISE_URL, else {LOCAL_SERVICE}",
                help="The service.",
            ),
            click.Option(["--api-key"], envvar="LOTWISE_API_KEY", show_envvar=True),
        ]
        return command

    return register


def _echo(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line)


def _report(change: "PlantChange", as_json: bool) -> None:
    from lotwise.cli.presenters.saved_plants import change_lines

    _echo([change.model_dump_json()] if as_json else change_lines(change))


def _body(file: Path | None, given: dict[str, Any]) -> Any:
    from lotwise.schemas.reading import load_json
    from lotwise.tables.export.plant_workbook import plant_in

    body: object = {}
    if file and file.suffix.lower() == ".xlsx":
        if (body := plant_in(file)) is None:
            raise click.UsageError(
                f"{file.name} is no exported plant. Use `lotwise plants upload`."
            )
    elif file:
        body = load_json(file.read_bytes())
    return overlaid(body, _SETTINGS, given | {"options": None})


@_command("list")
def list_plants(client: "Client", as_json: bool) -> None:
    """List the saved plants."""
    from lotwise.cli.presenters.saved_plants import list_lines

    entries = client.plants()
    as_objects = [each.model_dump(mode="json") for each in entries]
    _echo([json.dumps({"plants": as_objects}, indent=2)] if as_json else list_lines(entries))


@_command("create", _SETTINGS)
@click.argument("name")
@click.argument("file", type=FILE, required=False)
def create(client: "Client", as_json: bool, name: str, file: Path | None, **given: Any) -> None:
    """Make a new plant: an empty one, or from a FILE that `export` wrote, or other JSON."""
    _report(client.save_plant(name, if_version=0, **_body(file, given)), as_json)


@_command("update", _SETTINGS)
@click.argument("name")
@click.argument("file", type=FILE, required=False)
def update(client: "Client", as_json: bool, name: str, file: Path | None, **given: Any) -> None:
    """Change some settings, or the tables in a JSON FILE. FIELD= takes a default or unit away."""
    plant, body = client.plant(name), _body(file, given)
    for part in body.keys() & {"defaults", "units"}:
        if isinstance(body[part], dict):
            fields = getattr(plant, part).model_dump(exclude_none=True) | body[part]
            body[part] = {field: value for field, value in fields.items() if value != ""}
    _report(client.update_plant(name, if_version=plant.version, **body), as_json)


@_command("upload", _READING)
@click.argument("name")
@click.argument("files", type=FILE, nargs=-1, required=True)
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
@click.option("--options", type=FILE, help="A JSON file with any of the next flags, and more.")
def upload(
    client: "Client", as_json: bool, name: str, files: Sequence[Path], dry_run: bool, **given: Any
) -> None:
    """Add each file to its table, one after the other.

    The exit status is 0 if all went well, 3 if some rows could not be read, and 1 if a file was
    refused; the other files are still saved.
    """
    options, refused, failed = overlaid({}, _READING, given), False, False
    options["dry_run"] = dry_run or options.get("dry_run")
    idle = {each["header"] for each in options.get("columns", ())} | {*options.get("keep", ())}
    for file in files:
        own = _options_of(file, files, options)
        try:
            change = _upload(client, name, file, own, is_one_of_many=len(files) > 1)
        except _REFUSALS as error:
            click.echo(f"Error: {file.name} was not saved. {error}", err=True)
            refused = True
        else:
            _report(change, as_json)
            failed |= any(each.failed for each in change.tables)
        idle -= {each["header"] for each in own.get("columns") or ()} | {*(own.get("keep") or ())}
    for header in sorted(idle):
        click.echo(f"Error: no file has a column {header!r} to which its option applies.", err=True)
    sys.exit(1 if refused or idle else SOME_ROWS_FAILED if failed else 0)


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
            if pointer == "/keep" and options.get("keep"):
                options["keep"] = None
            elif len(others) < len(columns) and error.faults[0].code == "unknown_choice":
                options["columns"] = others or None
            else:
                raise


@_command("show")
@click.argument("name")
@click.argument("table", required=False)
@click.option("--version", type=click.IntRange(1), help="Left out, the newest.")
def show(
    client: "Client", as_json: bool, name: str, table: str | None, version: int | None
) -> None:
    """Show a plant's tables and versions, or the rows of one TABLE."""
    from lotwise.cli.presenters.saved_plants import plant_lines, row_lines

    plant = client.plant(name, version=version)
    if table:
        rows = list(client.plant_rows(name, table, version=plant.version))
        units = {
            it.field: it.unit for each in plant.tables if each.table == table for it in each.units
        }
        whole = json.dumps({"rows": rows, "units": units}, indent=2)
        _echo([whole] if as_json else row_lines(rows, plant.units.model_copy(update=units)))
    else:
        _echo([plant.model_dump_json(indent=2)] if as_json else plant_lines(plant))


@_command("export")
@click.argument("name")
@click.argument("file", type=NEW_FILE)
@click.option("--version", type=click.IntRange(1), help="Left out, the newest.")
def export(client: "Client", as_json: bool, name: str, file: Path, version: int | None) -> None:
    """Write a whole plant to a FILE, as .json or .xlsx. `create` makes a plant of it again."""
    if file.suffix.lower() == ".xlsx":
        content = client.export_plant_workbook(name, version=version)
    elif file.suffix.lower() == ".json":
        content = json.dumps(client.export_plant(name, version=version)).encode()
    else:
        raise click.UsageError("The file's name must end in .json or .xlsx.")
    file.write_bytes(content)
    click.echo(json.dumps({"exported": name}) if as_json else f"Wrote {name!r} to {file}.")


@_command("restore")
@click.argument("name")
@click.argument("version", type=click.IntRange(1))
def restore(client: "Client", as_json: bool, name: str, version: int) -> None:
    """Make an earlier version the newest."""
    _report(client.restore_plant(name, version), as_json)


@_command("delete")
@click.argument("name")
@click.confirmation_option(prompt="Delete the plant with all its versions?")
def delete(client: "Client", as_json: bool, name: str) -> None:
    """Forget a plant and all its versions."""
    client.delete_plant(name)
    click.echo(json.dumps({"deleted": name}) if as_json else f"Deleted {name!r}.")
