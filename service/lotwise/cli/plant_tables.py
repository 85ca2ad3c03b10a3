"""The commands that keep a saved plant's tables."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lotwise.cli.options import (
    FILE,
    NEW_FILE,
    overlaid,
)
from lotwise.cli.plant_commands import command, echo, flags, report
from lotwise.cli.uploading import READING, uploaded

if TYPE_CHECKING:
    from lotwise.client import Client

_SETTINGS = flags("default", "unit", "sales-period", "country", "currency")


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


@command("list")
def list_plants(client: "Client", as_json: bool) -> None:
    """List the saved plants."""
    from lotwise.cli.presenters.saved_plants import list_lines

    entries = client.plants()
    as_objects = [each.model_dump(mode="json") for each in entries]
    echo([json.dumps({"plants": as_objects}, indent=2)] if as_json else list_lines(entries))


@command("create", _SETTINGS)
@click.argument("name")
@click.argument("file", type=FILE, required=False)
def create(client: "Client", as_json: bool, name: str, file: Path | None, **given: Any) -> None:
    """Make a new plant: an empty one, or from a FILE that `export` wrote, or other JSON."""
    report(client.save_plant(name, if_version=0, **_body(file, given)), as_json)


@command("update", _SETTINGS)
@click.argument("name")
@click.argument("file", type=FILE, required=False)
def update(client: "Client", as_json: bool, name: str, file: Path | None, **given: Any) -> None:
    """Change some settings, or the tables in a JSON FILE. FIELD= takes a default or unit away."""
    plant, body = client.plant(name), _body(file, given)
    for part in body.keys() & {"defaults", "units"}:
        if isinstance(body[part], dict):
            fields = getattr(plant, part).model_dump(exclude_none=True) | body[part]
            body[part] = {field: value for field, value in fields.items() if value != ""}
    body |= {setting: "" for setting in ("country", "currency") if given[setting] == ""}
    report(client.update_plant(name, if_version=plant.version, **body), as_json)


@command("upload", READING)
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
    options = overlaid({}, READING, given)
    options["dry_run"] = dry_run or options.get("dry_run")
    sys.exit(uploaded(client, name, files, options, lambda change: report(change, as_json)))


@command("show")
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
        echo([whole] if as_json else row_lines(rows, plant.units.model_copy(update=units)))
    else:
        echo([plant.model_dump_json(indent=2)] if as_json else plant_lines(plant))


@command("export")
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


@command("restore")
@click.argument("name")
@click.argument("version", type=click.IntRange(1))
def restore(client: "Client", as_json: bool, name: str, version: int) -> None:
    """Make an earlier version the newest."""
    report(client.restore_plant(name, version), as_json)


@command("delete")
@click.argument("name")
@click.confirmation_option(prompt="Delete the plant with all its versions?")
def delete(client: "Client", as_json: bool, name: str) -> None:
    """Forget a plant and all its versions."""
    client.delete_plant(name)
    click.echo(json.dumps({"deleted": name}) if as_json else f"Deleted {name!r}.")
