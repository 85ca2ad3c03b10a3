"""The commands for files: `plan` and `template`."""

import sys
from pathlib import Path
from typing import Any

import click

from lotwise.cli.options import SOME_ROWS_FAILED, Overrides, reading_options, service_options
from lotwise.cli.services import workers_option

_FORMATS = ("table", "json", "csv", "xlsx")
_NEW_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--output", "-o", type=_NEW_FILE, help="Write to this file, not to the screen.")
@click.option(
    "--format",
    "form",
    type=click.Choice(_FORMATS),
    help="Left out: by the ending of --output, else a table.",
)
@click.option("--decimal-comma", is_flag=True, help="Write CSV with ; and decimal commas.")
@reading_options
@service_options
@workers_option(1, "Processes for a long list.")
def plan(
    file: Path,
    output: Path | None,
    form: str | None,
    decimal_comma: bool,
    workers: int,
    url: str | None,
    api_key: str | None,
    **given: Any,
) -> None:
    """Plan a request (JSON) or an item list (CSV, TSV, XLSX, XLS, ODS). It needs no server.

    The exit status is 0 if everything was planned, 3 if some rows failed, and 1 if nothing
    could be done.
    """
    from lotwise.cli import computing
    from lotwise.cli import output as writing

    ending = output.suffix.lower()[1:] if output else ""
    if form is None and ending not in (*_FORMATS, "", "txt"):
        raise click.UsageError(
            f"Cannot write .{ending}: use .xlsx, .csv or .json, or set --format."
        )
    form = form or (ending if ending in _FORMATS else "table")
    if form == "xlsx" and output is None:
        raise click.UsageError("A workbook needs --output.")
    if decimal_comma and form != "csv":
        raise click.UsageError("--decimal-comma is for CSV output. For input, use --decimal-mark.")
    if output and output.exists() and output.samefile(file):
        raise click.UsageError("--output would overwrite the input. Choose another name.")
    if output and not output.absolute().parent.is_dir():
        raise click.UsageError(f"There is no folder {output.parent} to write to.")

    with computing.planned(
        file, Overrides(**given), computing.Where(url, api_key, workers)
    ) as outcome:
        writing.write(outcome, form, output, decimal_comma)
        failed = writing.report(outcome)
    sys.exit(SOME_ROWS_FAILED if failed else 0)


@click.command()
@click.argument("file", type=_NEW_FILE)
def template(file: Path) -> None:
    """Write an empty item list, as .xlsx or .csv."""
    from lotwise.catalogs.csv_export import heading_line
    from lotwise.catalogs.xlsx_export import TEMPLATE_HEADINGS, template_xlsx

    ending = file.suffix.lower()
    if ending not in (".xlsx", ".csv"):
        raise click.UsageError("The file's name must end in .xlsx or .csv.")
    with file.open("xb") as new:
        new.write(template_xlsx() if ending == ".xlsx" else heading_line(TEMPLATE_HEADINGS, ","))
