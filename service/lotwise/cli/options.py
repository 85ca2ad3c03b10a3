"""Flags that stand for parts of a request."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import click

SOME_ROWS_FAILED = 3

NEW_FILE = click.Path(dir_okay=False, path_type=Path)

Pairs: TypeAlias = Sequence[tuple[str, str]]
Decorator: TypeAlias = Callable[[Callable[..., None]], Callable[..., None]]


def _pairs(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> Pairs:
    for each in given:
        if "=" not in each:
            raise click.BadParameter(f"{each!r} needs an =, as in NAME=VALUE.")
    return [
        (name.strip(), value.strip()) for name, value in (each.rsplit("=", 1) for each in given)
    ]


def service_options(command: Callable[..., None]) -> Callable[..., None]:
    key = click.option("--api-key", envvar="LOTWISE_API_KEY", show_envvar=True, help="For --url.")
    return click.option("--url", help="Plan on this service, not in this process.")(key(command))


def _pair_option(flag: str, name: str, metavar: str, meaning: str) -> Decorator:
    return click.option(flag, name, metavar=metavar, multiple=True, callback=_pairs, help=meaning)


def _together(*decorators: Decorator) -> Decorator:
    return lambda command: reduce(lambda inner, wrap: wrap(inner), reversed(decorators), command)


request_options = _together(
    _pair_option("--unit", "units", "FIELD=UNIT", "Such as demand_rate=week, or base=hour."),
    click.option(
        "--options",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="A JSON file with any of these and more, laid over the request.",
    ),
)
item_options = _together(
    _pair_option("--default", "defaults", "FIELD=VALUE", "For rows that leave the field out."),
    click.option("--method", help="exact, ga or sa; with fuzzy fields, fsga."),
    click.option("--seed", help="One seed gives one answer."),
)
table_options = _together(
    _pair_option("--column", "columns", "HEADING=FIELD", "What a column holds, or `ignore`."),
    click.option("--decimal-mark", help="The input's: . or ,"),
    click.option("--delimiter", help="The input's: , ; tab or |"),
    click.option("--encoding", help="The input's, such as cp1252."),
    click.option("--sheet", help="The sheet that holds the table."),
    click.option("--header-row", help="The number of the row with the headings."),
)


def file_options(*formats: str) -> Decorator:
    """The input, and where and how to write the result."""
    return _together(
        click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path)),
        click.option(
            "--output", "-o", type=NEW_FILE, help="Write to this file, not to the screen."
        ),
        click.option(
            "--format",
            "form",
            type=click.Choice(formats),
            help="Left out: by the ending of --output, else a table.",
        ),
        click.option("--decimal-comma", is_flag=True, help="Write CSV with ; and decimal commas."),
    )


class Target(NamedTuple):
    path: Path | None
    form: str
    decimal_comma: bool

    @classmethod
    def of(cls, file: Path, given: dict[str, Any], formats: Sequence[str]) -> Self:
        """Takes its flags out of `given`, and refuses them before any work is done."""
        output, form, decimal_comma = map(given.pop, ("output", "form", "decimal_comma"))
        ending = output.suffix.lower()[1:] if output else ""
        if form is None and ending not in (*formats, "", "txt"):
            endings = ", ".join(f".{each}" for each in formats if each != "table")
            raise click.UsageError(
                f"Cannot write .{ending}: use one of {endings}, or set --format."
            )
        form = form or (ending if ending in formats else "table")
        if form == "xlsx" and output is None:
            raise click.UsageError("A workbook needs --output.")
        if decimal_comma and form != "csv":
            raise click.UsageError(
                "--decimal-comma is for CSV output. For input, use --decimal-mark."
            )
        if output and output.exists() and output.samefile(file):
            raise click.UsageError("--output would overwrite the input. Choose another name.")
        if output and not output.absolute().parent.is_dir():
            raise click.UsageError(f"There is no folder {output.parent} to write to.")
        return cls(output, form, decimal_comma)


@dataclass(frozen=True)
class Overrides:
    units: Pairs
    options: Path | None
    defaults: Pairs = ()
    columns: Pairs = ()
    method: str | None = None
    seed: str | None = None
    decimal_mark: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_row: str | None = None
    date_order: str | None = None
    next_run: str | None = None

    def over(self, request: object) -> object:
        """The request with the options file laid over it, and the flags over both."""
        from lotwise.schemas.reading import load_json

        if self.options:
            request = _merged(request, load_json(self.options.read_bytes()))
        solver = {"method": self.method, "seed": self.seed}
        flags = {
            "defaults": dict(self.defaults),
            "units": dict(self.units),
            "columns": [{"header": header, "field": field} for header, field in self.columns],
            "solver": {name: value for name, value in solver.items() if value},
            "decimal_mark": self.decimal_mark,
            "delimiter": self.delimiter,
            "encoding": self.encoding,
            "sheet": self.sheet,
            "header_row": self.header_row,
            "date_order": self.date_order,
            "next_run": self.next_run,
        }
        if not isinstance(request, dict):
            return request
        return _merged(request, {name: value for name, value in flags.items() if value})


def _merged(under: object, over: object) -> object:
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {name: _merged(under.get(name), value) for name, value in over.items()}
    return under + over if isinstance(under, list) and isinstance(over, list) else over
