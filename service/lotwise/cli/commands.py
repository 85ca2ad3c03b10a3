"""The command of any kind, with a flag for each common field of its request."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from lotwise.cli.options import FILE, FLAGS, NEW_FILE, SOME_ROWS_FAILED, Target, service_options
from lotwise.cli.services import workers_option
from lotwise.kinds import KINDS, PRODUCTION_PLAN

_FORMAT_HELP = "Left out: by the ending of --output, else a table."
_HELP = """{}.

FILE is a request (JSON){}. {}{}The exit status is 0 if all
went well, 3 if some rows or items failed, and 1 if nothing could be done.
"""


def command_for(name: str) -> click.Command | None:
    """Build the command of this name. Kinds may share one, which tells them apart by the file."""
    kinds = [kind for kind in KINDS.values() if kind.command == name]
    if not kinds:
        return None
    fields = {field for kind in kinds for body in kind.bodies for field in body.model_fields}
    # Of two flags with one name, the later is the more general.
    flags = list({flag.name: flag for flag in FLAGS if flag.path[0] in fields}.values())
    most_files = max(kind.file.most_files if kind.file else 0 for kind in kinds)
    summary = ". ".join(kind.summary for kind in kinds)
    tables = kinds[0].tables
    formats = ("table", "json", "csv", "xlsx") if tables else ("table", "json")
    server = "Only --plant needs a server. " if "plant" in fields else "It needs no server. "
    as_csv = f"CSV output is the {tables[0]}. " if tables else ""
    inputs = " or a table (CSV, TSV, XLSX, XLS, ODS)" if most_files else ""
    inputs += "; with --plant it may be left out" * ("plant" in fields)

    @click.command(name, help=_HELP.format(summary, inputs, server, as_csv))
    @click.argument("file", type=FILE, required="plant" not in fields)
    @click.option("--output", "-o", type=NEW_FILE, help="Write to this file, not to the screen.")
    @click.option("--format", "form", type=click.Choice(formats), help=_FORMAT_HELP)
    @click.option("--decimal-comma", is_flag=True, help="Write CSV with ; and decimal commas.")
    @click.option("--options", type=FILE, help="A JSON file with any of the next flags, and more.")
    def command(file: Path | None, more_files: Sequence[Path] = (), **given: Any) -> None:
        from lotwise.cli import computing, output

        files = [file, *more_files] if file else []
        if not (files or given.get("plant") or given["options"]):
            raise click.UsageError("Give a FILE, or a saved plant with --plant.")
        target = Target.of(files, given, formats)
        with computing.computed(kinds, files, flags, given) as finished:
            output.write(finished, target)
            sys.exit(SOME_ROWS_FAILED if output.report(finished) else 0)

    command.params += [flag.option() for flag in flags]
    if most_files > 1:
        command.params.append(click.Argument(["more_files"], type=FILE, nargs=-1))
    if any(kind.paged and kind is not PRODUCTION_PLAN for kind in kinds):
        workers_option(1, "Processes for a long list.")(command)
    service_options(command)
    return command
