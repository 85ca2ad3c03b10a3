"""Flags that stand for parts of a request."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import click

SOME_ROWS_FAILED = 3

Pairs: TypeAlias = list[tuple[str, str]]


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


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    def pairs(flag: str, name: str, metavar: str, meaning: str) -> Any:
        return click.option(
            flag, name, metavar=metavar, multiple=True, callback=_pairs, help=meaning
        )

    for option in reversed(
        (
            pairs("--default", "defaults", "FIELD=VALUE", "For rows that leave the field out."),
            pairs("--unit", "units", "FIELD=UNIT", "Such as demand_rate=week, or base=hour."),
            pairs("--column", "columns", "HEADING=FIELD", "What a column holds, or `ignore`."),
            click.option("--method", help="exact, ga, sa or fsga."),
            click.option("--seed", help="One seed gives one answer."),
            click.option("--decimal-mark", help="The input's: . or ,"),
            click.option("--delimiter", help="The input's: , ; tab or |"),
            click.option("--encoding", help="The input's, such as cp1252."),
            click.option("--sheet", help="The sheet that holds the items."),
            click.option("--header-row", help="The number of the row with the headings."),
            click.option(
                "--options",
                type=click.Path(exists=True, dir_okay=False, path_type=Path),
                help="A JSON file with any of these and more, as the API's `options`.",
            ),
        )
    ):
        command = option(command)
    return command


@dataclass(frozen=True)
class Overrides:
    defaults: Pairs
    units: Pairs
    columns: Pairs
    method: str | None
    seed: str | None
    decimal_mark: str | None
    delimiter: str | None
    encoding: str | None
    sheet: str | None
    header_row: str | None
    options: Path | None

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
        }
        if not isinstance(request, dict):
            return request
        return _merged(request, {name: value for name, value in flags.items() if value})


def _merged(under: object, over: object) -> object:
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {name: _merged(under.get(name), value) for name, value in over.items()}
    return under + over if isinstance(under, list) and isinstance(over, list) else over
