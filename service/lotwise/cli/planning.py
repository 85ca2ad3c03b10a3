"""The commands that compute from a file, and `template`."""

import sys
from pathlib import Path
from typing import Any

import click

from lotwise.cli.options import (
    NEW_FILE,
    SOME_ROWS_FAILED,
    Overrides,
    Target,
    file_options,
    item_options,
    request_options,
    service_options,
    table_options,
)
from lotwise.cli.services import workers_option

_FORMATS = ("table", "json", "csv")


@click.command()
@file_options(*_FORMATS, "xlsx")
@item_options
@request_options
@table_options
@service_options
@workers_option(1, "Processes for a long list.")
def plan(file: Path, **given: Any) -> None:
    """Plan a request (JSON) or an item list (CSV, TSV, XLSX, XLS, ODS). It needs no server.

    The exit status is 0 if everything was planned, 3 if some rows failed, and 1 if nothing
    could be done.
    """
    _run("plan", file, Target.of(file, given, (*_FORMATS, "xlsx")), **given)


@click.command()
@file_options(*_FORMATS)
@item_options
@request_options
@table_options
@service_options
def line(file: Path, **given: Any) -> None:
    """Share one line among the items of a request (JSON) or a list. CSV output is the timetable."""
    _run("line", file, Target.of(file, given, _FORMATS), **given)


@click.command()
@file_options(*_FORMATS)
@request_options
@service_options
def schedule(file: Path, **given: Any) -> None:
    """Find dated lots for the forecast in a request (JSON). CSV output is the lots."""
    _run("schedule", file, Target.of(file, given, _FORMATS), **given)


@click.command()
@file_options(*_FORMATS)
@click.option("--next-run", help="The run that a plan will start with. Left out, the next.")
@request_options
@table_options
@click.option("--date-order", help="The input's: dmy, mdy or ymd.")
@service_options
def estimate(file: Path, **given: Any) -> None:
    """Estimate item fields from sales, counts, losses or runs, in a request (JSON) or a table.

    CSV output is an item list for `lotwise plan`. The exit status is 3 if some items have too
    little data.
    """
    _run("estimate", file, Target.of(file, given, _FORMATS), **given)


def _run(
    command: str,
    file: Path,
    target: Target,
    url: str | None,
    api_key: str | None,
    workers: int = 1,
    **given: Any,
) -> None:
    from lotwise.cli import computing, output

    where = computing.Where(url, api_key, workers)
    with computing.computed(command, file, Overrides(**given), where) as outcome:
        output.write(outcome, target)
        failed = output.report(outcome)
    sys.exit(SOME_ROWS_FAILED if failed else 0)


@click.command()
@click.argument("file", type=NEW_FILE)
def template(file: Path) -> None:
    """Write an empty item list, as .xlsx or .csv."""
    from lotwise.tables.export.csv_writer import heading_line
    from lotwise.tables.export.xlsx_writer import TEMPLATE_HEADINGS, template_xlsx

    ending = file.suffix.lower()
    if ending not in (".xlsx", ".csv"):
        raise click.UsageError("The file's name must end in .xlsx or .csv.")
    with file.open("xb") as new:
        new.write(template_xlsx() if ending == ".xlsx" else heading_line(TEMPLATE_HEADINGS, ","))
