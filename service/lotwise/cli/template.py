"""`lotwise template`."""

from pathlib import Path

import click

from lotwise.cli.options import NEW_FILE


@click.command()
@click.argument("file", type=NEW_FILE)
def template(file: Path) -> None:
    """Write an empty item list, as .xlsx or .csv."""
    from lotwise.tables.export.template import template_csv, template_xlsx

    make = {".xlsx": template_xlsx, ".csv": template_csv}.get(file.suffix.lower())
    if make is None:
        raise click.UsageError("The file's name must end in .xlsx or .csv.")
    with file.open("xb") as new:
        new.write(make())
