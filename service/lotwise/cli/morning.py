"""The commands of a saved plant's morning: bring the facts, plan, look at what changed, release."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lotwise.cli.options import FILE, NEW_FILE, SOME_ROWS_FAILED, Target, overlaid
from lotwise.cli.plant_commands import command, echo, flags, report
from lotwise.cli.uploading import READING, REFUSALS, uploaded

if TYPE_CHECKING:
    from lotwise.client import Client

_PLANNING = [
    it
    for it in flags("start-date", "days", "time-limit", "seed", "consumption-days", "afresh")
    if len(it.path) == 1
]
_MADE = click.option(
    "--made", multiple=True, metavar="LOT_ID=QUANTITY", help="What a lot really brought."
)
_RECEIVED = click.option(
    "--received",
    multiple=True,
    metavar="REFERENCE=[DATE][:QUANTITY]",
    help="When a delivery came or will come, and how much.",
)
_THROUGH = click.option(
    "--through",
    type=click.DateTime(["%Y-%m-%d"]),
    callback=lambda _, __, value: value and value.date(),
    help="The last day to release. Left out, the plan's first.",
)


def _confirmations(made: Sequence[str], received: Sequence[str]) -> dict[str, Any]:
    def pair(text: str, flag: str) -> tuple[str, str]:
        name, is_pair, value = text.rpartition("=")
        if not is_pair:
            raise click.UsageError(f"{flag} needs an =, which {text!r} lacks.")
        return name.strip(), value.strip()

    lots = [dict(zip(("lot_id", "quantity"), pair(it, "--made"), strict=True)) for it in made]
    receipts = []
    for reference, value in (pair(each, "--received") for each in received):
        day, _, quantity = value.partition(":")
        receipts.append({"reference": reference, "date": day or None, "quantity": quantity or None})
    return {"lots": lots, "receipts": receipts}


@command("morning", [*_PLANNING, *READING])
@click.argument("name")
@click.argument("files", type=FILE, nargs=-1)
@_MADE
@_RECEIVED
@click.option("--release", "releases", is_flag=True, help="Release the plan, without a look first.")
@_THROUGH
@click.option("--output", "-o", type=NEW_FILE, help="Also write the plan, as .xlsx, .csv or .json.")
@click.option("--options", type=FILE, help="A JSON file with any of the reading flags, and more.")
def morning(
    client: "Client",
    as_json: bool,
    name: str,
    files: Sequence[Path],
    made: Sequence[str],
    received: Sequence[str],
    releases: bool,
    through: date | None,
    **given: Any,
) -> None:
    """Save the new FILES, confirm, plan from the working plan, and say what changed.

    If a file is refused, nothing is planned. The exit status is 0 if all went well, 3 if some rows
    or items failed, and 1 if there is no plan or it was not released.
    """
    from lotwise.cli import output
    from lotwise.cli.presenters.saved_plants import change_lines
    from lotwise.cli.presenters.working_plan import morning_lines
    from lotwise.kinds import PRODUCTION_PLAN

    if through and not releases:
        raise click.UsageError("--through needs --release.")
    target = Target.of(
        files, given | {"form": None, "decimal_comma": False}, ("json", "csv", "xlsx")
    )
    confirmed, options = _confirmations(made, received), overlaid({}, READING, given)
    body = overlaid({"plant": name, "reference": name}, _PLANNING, given | {"options": None})

    def remark(change: Any) -> None:
        for line in change_lines(change):
            click.echo(line, err=True)

    status = uploaded(client, name, _sales_first(client, name, files, options), options, remark)
    if status == 1:
        raise click.ClickException("Nothing was planned. Mend that, and run this again.")
    if made or received:
        remark(client.confirm(name, **confirmed))
    with client.open_result(PRODUCTION_PLAN, body) as finished:
        if target.path:
            output.write(finished, target)
        if as_json:
            output.write(finished, Target(None, "json", decimal_comma=False))
        else:
            echo(morning_lines(finished.result, through))
        status = SOME_ROWS_FAILED if output.report(finished) else status
        run_id, last = str(finished.result.run_id), through or finished.result.start_date
    if releases:
        remark(client.release(name, run_id, through=through))
        click.echo(f"Released through {last}.", err=True)
    else:
        click.echo(
            f"Not released yet. To do that: lotwise plants release {name} {run_id}", err=True
        )
    sys.exit(status)


def _sales_first(
    client: "Client", name: str, files: Sequence[Path], options: dict[str, Any]
) -> list[Path]:
    """Put item lists and then sales first: a table is dated by the last sales when it is sent.

    Changeovers come even earlier, since they tell which columns of an item list are attributes.
    """

    def place(file: Path) -> int:
        with suppress(*REFUSALS):
            own = {it: options[it] for it in options.keys() - {"columns", "keep", "counted_on"}}
            tables = {it.table for it in client.upload(name, file, **own, dry_run=True).tables}
            if "changeovers" in tables:
                return -1
            return 0 if tables & {"items", "materials", "packs"} else 1 if "sales" in tables else 2
        return 2

    return sorted(files, key=place) if len(files) > 1 else [*files]


@command("release")
@click.argument("name")
@click.argument("run_id")
@_THROUGH
def release(client: "Client", as_json: bool, name: str, run_id: str, through: date | None) -> None:
    """Make a plan the working plan, and its first days firm."""
    report(client.release(name, run_id, through=through), as_json)


@command("confirm")
@click.argument("name")
@_MADE
@_RECEIVED
def confirm(
    client: "Client", as_json: bool, name: str, made: Sequence[str], received: Sequence[str]
) -> None:
    """Record what was really made, and what came or is late."""
    if not (made or received):
        raise click.UsageError("Give --made or --received.")
    report(client.confirm(name, **_confirmations(made, received)), as_json)


@command("plan")
@click.argument("name")
@click.option("--version", type=click.IntRange(1), help="Left out, the newest.")
def plan(client: "Client", as_json: bool, name: str, version: int | None) -> None:
    """Show the working plan: each lot's status, and planned against made."""
    from lotwise.cli.presenters.working_plan import plan_lines

    working = client.working_plan(name, version=version)
    echo([working.model_dump_json(indent=2)] if as_json else plan_lines(working))
