"""`lotwise template`."""

from collections.abc import Callable
from pathlib import Path

import click

from lotwise.cli.options import NEW_FILE


@click.command()
@click.argument("file", type=NEW_FILE)
@click.option("--plant", is_flag=True, help="A plant's workbook, with a sheet for each table.")
def template(file: Path, plant: bool) -> None:
    """Write an empty item list, as .xlsx or .csv, or an empty plant."""
    from lotwise.tables.export.template import plant_template, template_csv, template_xlsx

    makers: dict[str, Callable[[], bytes]] = {".xlsx": template_xlsx, ".csv": template_csv}
    makers = {".xlsx": plant_template} if plant else makers
    if (make := makers.get(file.suffix.lower())) is None:
        raise click.UsageError(f"The file's name must end in {' or '.join(makers)}.")
    with file.open("xb") as new:
        new.write(make())
