"""The command of any kind, with a flag for each common field of its request."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from lotwise.cli.options import FILE, FLAGS, NEW_FILE, SOME_ROWS_FAILED, Target, service_options
from lotwise.cli.services import workers_option
from lotwise.kinds import KINDS

_FORMATS = ("table", "json", "csv", "xlsx")


def command_for(name: str) -> click.Command | None:
    """Kinds may share a command, which tells them apart by the file."""
    kinds = [kind for kind in KINDS.values() if kind.command == name]
    if not kinds:
        return None
    fields = {
        it
        for kind in kinds
        for files in (False, True)
        for it in kind.body(with_files=files).model_fields
    }
    flags = [flag for flag in FLAGS if flag.path[0] in fields]
    most_files = max(kind.file.most_files if kind.file else 0 for kind in kinds)

    def run(file: Path, more_files: Sequence[Path] = (), **given: Any) -> None:
        from lotwise.cli import computing, output

        target = Target.of([file, *more_files], given, _FORMATS)
        with computing.computed(kinds, [file, *more_files], flags, given) as finished:
            output.write(finished, target)
            sys.exit(SOME_ROWS_FAILED if output.report(finished) else 0)

    decorators = [
        click.argument("file", type=FILE),
        *[click.argument("more_files", type=FILE, nargs=-1)] * (most_files > 1),
        click.option(
            "--output", "-o", type=NEW_FILE, help="Write to this file, not to the screen."
        ),
        click.option(
            "--format",
            "form",
            type=click.Choice(_FORMATS),
            help="Left out: by the ending of --output, else a table.",
        ),
        click.option("--decimal-comma", is_flag=True, help="Write CSV with ; and decimal commas."),
        *(flag.option() for flag in flags),
        click.option("--options", type=FILE, help="A JSON file with any of these and more."),
        service_options,
        *[workers_option(1, "Processes for a long list.")] * any(kind.paged for kind in kinds),
    ]
    explanation = (
        f"{'. '.join(kind.summary for kind in kinds)}.\n\nFILE is a request (JSON)"
        f"{' or a table (CSV, TSV, XLSX, XLS, ODS)' * bool(most_files)}. It needs no server. CSV "
        f"output is the {kinds[0].tables[0]}. The exit status is 0 if all went well, 3 if some "
        "rows or items failed, and 1 if nothing could be done."
    )
    wrapped: Callable[..., None] = run
    for decorator in reversed(decorators):
        wrapped = decorator(wrapped)
    return click.command(name, help=explanation)(wrapped)
