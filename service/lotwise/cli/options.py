"""Flags that stand for parts of a request."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import click

from lotwise.errors import InvalidRequestError, UnreadableRequestError

SOME_ROWS_FAILED = 3
LOCAL_SERVICE = "http://127.0.0.1:8000"

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
NEW_FILE = click.Path(dir_okay=False, path_type=Path)

Pairs: TypeAlias = Sequence[tuple[str, str]]


def _pairs(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> Pairs:
    for each in given:
        if "=" not in each:
            raise click.BadParameter(f"{each!r} needs an =, as in NAME=VALUE.")
    return [
        (name.strip(), value.strip()) for name, value in (each.rsplit("=", 1) for each in given)
    ]


def plants_url() -> str:
    """Return the address of the service that has the saved plants, if no flag names one."""
    return os.environ.get("LOTWISE_URL") or LOCAL_SERVICE


def service_options(command: Callable[..., None]) -> Callable[..., None]:
    key = click.option("--api-key", envvar="LOTWISE_API_KEY", show_envvar=True, help="For --url.")
    return click.option("--url", help="Plan on this service, not in this process.")(key(command))


class Flag(NamedTuple):
    name: str
    path: tuple[str, ...]
    """Where its value goes in the request."""
    meaning: str
    pairs: str | None = None
    """How its NAME=VALUE is shown, if it takes any number of those."""
    shape: Callable[[Any], object] = lambda given: given
    repeats: bool = False
    """Whether its values add up, if it is given more than once."""
    spreads: bool = False
    """Whether its shape gives several fields in place of the one at its path."""
    is_switch: bool = False

    @property
    def parameter(self) -> str:
        return "_".join(self.path)

    def option(self) -> click.Option:
        names, callback = [self.name, self.parameter], _pairs if self.pairs else None
        return click.Option(
            names,
            help=self.meaning,
            metavar=self.pairs,
            multiple=self.repeats or bool(self.pairs),
            callback=callback,
            is_flag=self.is_switch or None,
        )


def _columns(pairs: Pairs) -> object:
    choices = []
    for header, meaning in pairs:
        meaning, _, scale = meaning.partition("*")
        name, _, unit = meaning.partition("/")
        more = {key: each.strip() for key, each in (("unit", unit), ("scale", scale)) if each}
        choices.append({"header": header, "field": name.strip(), **more})
    return choices


def _statuses(pairs: Pairs) -> object:
    return [{"status": status, "treatment": treatment} for status, treatment in pairs]


def _tables(given: Sequence[str]) -> object:
    """Turn the values of `--table` into the options `table` and `tables`."""
    pairs = [each.rpartition("=") for each in given]
    named = [{"name": Path(name).name, "table": table} for name, _, table in pairs if name]
    if len(given) - len(named) > 1:
        raise click.UsageError("For several files, write --table FILE=TABLE.")
    whole = [{"table": table} for name, _, table in pairs if not name]
    return dict(*whole) | ({"tables": named} if named else {})


def _defaults(pairs: Pairs) -> object:
    from lotwise.schemas.base import FRACTIONS
    from lotwise.schemas.plant_item import PLANT_MEASURES
    from lotwise.tables.parsing.numbers import read_written

    defaults: dict[str, object] = dict(pairs)
    for name, text in pairs:
        if text.endswith("%") and name in PLANT_MEASURES:
            if PLANT_MEASURES[name].dimension not in FRACTIONS:
                hint = (
                    " For a share of unit_cost, use holding_rate." if name == "holding_cost" else ""
                )
                raise click.UsageError(f"{name} is no share, so it cannot be {text}.{hint}")
            written = read_written(text, ".") or read_written(text, ",")
            defaults[name] = written.value if written else text
    return defaults


def _names(given: Sequence[str]) -> object:
    return [name.strip() for names in given for name in names.split(",")]


def _plan_in(path: str) -> object:
    from lotwise.schemas.production import PreviousPlan
    from lotwise.schemas.reading import load_json

    try:
        return PreviousPlan.abridged(load_json(FILE(path).read_bytes()))
    except UnreadableRequestError:
        words = "--previous needs a plan that was written as JSON, as by --output plan.json."
        raise click.UsageError(f"{words} {Path(path).name} is not one.") from None


def _what_if_in(paths: Sequence[str]) -> object:
    from lotwise.cli.what_if import rows_in

    return reduce(_merged, (rows_in(FILE(path)) for path in paths))


FLAGS = (
    Flag(
        "--default", ("defaults",), "For rows that leave the field out.", "FIELD=VALUE", _defaults
    ),
    Flag("--method", ("solver", "method"), "exact, ga or sa; with fuzzy fields, fsga."),
    Flag("--seed", ("solver", "seed"), "One seed gives one answer."),
    Flag("--seed", ("seed",), "One seed gives one answer."),
    Flag("--plant", ("plant",), "A saved plant, for the tables that no file brings."),
    Flag("--plant-version", ("plant_version",), "Left out, its newest."),
    Flag("--rule", ("rule",), "min_max, fixed_lot or days_of_cover."),
    Flag(
        "--rules", ("rules",), "Those to replay, with commas between.", shape=_names, repeats=True
    ),
    Flag("--days", ("days",), "How many days to forecast or to plan."),
    Flag("--time-limit", ("time_limit",), "The most seconds for a plan."),
    Flag("--previous", ("previous_plan",), "An earlier plan's JSON, to stay near.", shape=_plan_in),
    Flag("--previous-run-id", ("previous_run_id",), "The same on a service: that plan's run."),
    Flag("--frozen-days", ("frozen_days",), "The first days, in which the earlier plan stands."),
    Flag("--afresh", ("afresh",), "Search in full, and let all lots move.", is_switch=True),
    Flag("--counted-on", ("counted_on",), "The morning on which the stock was counted."),
    Flag(
        "--what-if",
        ("what_if",),
        "A file of rows to try, such as new orders: a table, or JSON with rows by table.",
        shape=_what_if_in,
        repeats=True,
    ),
    Flag("--consumption-days", ("consumption_days",), "How far an order uses up the forecast."),
    Flag("--replan-days", ("replan_days",), "How often the rule plan plans again."),
    Flag("--start-date", ("start_date",), "The first day planned, such as 2027-01-31."),
    Flag("--from-date", ("from_date",), "The first day replayed, or estimated from."),
    Flag("--to-date", ("to_date",), "The last day estimated from."),
    Flag("--refit-days", ("refit_days",), "How often each rule is fitted again."),
    Flag("--sales-period", ("sales_period",), "What a row of sales covers: day, week or month."),
    Flag("--country", ("country",), "Whose public holidays move demand, such as DE or DE-BY."),
    Flag("--currency", ("currency",), "Of the costs and prices, such as EUR."),
    Flag("--forecast-period", ("forecast_period",), "What a row of a forecast covers, likewise."),
    Flag("--source", ("source",), "Where the rows come from, such as a shop. Sources add up."),
    Flag("--mode", ("mode",), "replace or add, where a file could be meant either way."),
    Flag("--cycle-time", ("cycle_time",), "The cycle, in the base unit."),
    Flag("--next-run", ("next_run",), "The run that a plan will start with. Left out, the next."),
    Flag("--unit", ("units",), "Such as demand_rate=week, or base=hour.", "FIELD=UNIT", dict),
    Flag(
        "--column",
        ("columns",),
        "What a column holds, or `ignore`. A /UNIT and a *SCALE may follow.",
        "HEADING=FIELD",
        _columns,
    ),
    Flag("--keep", ("keep",), "A column to pass through to the result.", shape=list, repeats=True),
    Flag("--status", ("statuses",), "Its rows: count, skip or return.", "STATUS=WHAT", _statuses),
    Flag(
        "--table",
        ("table",),
        "What the file holds, or FILE=TABLE.",
        shape=_tables,
        repeats=True,
        spreads=True,
    ),
    Flag("--decimal-mark", ("decimal_mark",), "The input's: . or ,"),
    Flag("--delimiter", ("delimiter",), "The input's: , ; tab or |"),
    Flag("--encoding", ("encoding",), "The input's, such as cp1252."),
    Flag("--sheet", ("sheet",), "The sheet that holds the table."),
    Flag("--header-row", ("header_row",), "The number of the row with the headings, or 0."),
    Flag("--date-order", ("date_order",), "The input's: dmy, mdy or ymd."),
)


class Target(NamedTuple):
    path: Path | None
    form: str
    decimal_comma: bool

    @classmethod
    def of(cls, files: Sequence[Path], given: dict[str, Any], formats: Sequence[str]) -> Self:
        """Take the output's flags out of `given`, and check them before any work is done."""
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
        if output and output.exists() and any(map(output.samefile, files)):
            raise click.UsageError("--output would overwrite the input. Choose another name.")
        if output and not output.absolute().parent.is_dir():
            raise click.UsageError(f"There is no folder {output.parent} to write to.")
        return cls(output, form, decimal_comma)


def overlaid(request: object, flags: Sequence[Flag], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the request with the options file laid over it, and the flags over both."""
    from lotwise.schemas.reading import load_json

    request = {"items": request} if isinstance(request, list) else request
    if given["options"]:
        request = _merged(request, load_json(given["options"].read_bytes()))
    if not isinstance(request, dict):
        raise InvalidRequestError("The request must be a JSON object.")
    for flag in flags:
        if value := given[flag.parameter]:
            path = () if flag.spreads else flag.path
            over = reduce(lambda inner, name: {name: inner}, reversed(path), flag.shape(value))
            request = _merged(request, over)
    return request


def _merged(under: object, over: object) -> Any:
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {name: _merged(under.get(name), value) for name, value in over.items()}
    return under + over if isinstance(under, list) and isinstance(over, list) else over
