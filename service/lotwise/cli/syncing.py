"""`lotwise sync`: the week and the rules for a running ERP."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from lotwise.cli.options import FILE, LOCAL_SERVICE, SOME_ROWS_FAILED

if TYPE_CHECKING:
    from lotwise.erp.session import Access

_STATUS = (
    "The exit status is 0 if all went well, 3 if some items failed, and 1 if it could not finish."
)


def _of_erp(url: str, key: str, warehouse: str) -> list[click.Option]:
    secret: dict[str, Any] = {"required": True, "show_envvar": True}
    return [
        click.Option(["--erp-url"], envvar="LOTWISE_ERP_URL", help=url, **secret),
        click.Option(["--erp-key"], envvar="LOTWISE_ERP_KEY", help=key, **secret),
        click.Option(
            ["--erp-timeout"],
            type=click.FloatRange(0, 3600, min_open=True),
            default=120,
            help="The most seconds for one answer.",
        ),
        click.Option(["--company"], help="Its name, if there are several."),
        click.Option(["--warehouse"], help=warehouse),
        click.Option(["--apply"], is_flag=True, help="Write. Without it, the ERP is not changed."),
        click.Option(
            ["--url"], help=f"The service. With --plant: LOTWISE_URL, else {LOCAL_SERVICE}."
        ),
        click.Option(["--api-key"], envvar="LOTWISE_API_KEY", show_envvar=True, help="For --url."),
    ]


_NIGHTLY = [
    click.Option(
        ["--only"],
        type=click.Choice(["orders", "purchases", "rules"]),
        multiple=True,
        help="What to write; it may be given twice. Left out, all three.",
    ),
    click.Option(["--plan-days"], type=click.IntRange(1, 182), default=28, help="To plan."),
    click.Option(
        ["--draft-days"],
        type=click.IntRange(1, 182),
        default=7,
        help="For how many of those days drafts are written.",
    ),
    click.Option(
        ["--history-days"], type=click.IntRange(1, 3650), default=730, help="Of sales, at most."
    ),
    click.Option(
        ["--time-limit"],
        type=click.FloatRange(0, 3600, min_open=True),
        default=60,
        help="The most seconds for the plan's search.",
    ),
    click.Option(
        ["--consumption-days"],
        type=click.IntRange(0, 366),
        default=0,
        help="How far an order uses up the forecast.",
    ),
    click.Option(
        ["--tomorrow"], is_flag=True, help="Plan from tomorrow: for a run in the evening."
    ),
    click.Option(["--saved-items-only"], is_flag=True, help="Add no product to the plant's items."),
    click.Option(
        ["--relink"],
        is_flag=True,
        help="Move the plant to this warehouse or database from another.",
    ),
]
_STEADY = [
    click.Option(
        ["--defaults"],
        type=FILE,
        help="For steady lots: JSON with `defaults` and `units` for what Tryton does not hold.",
    ),
    click.Option(
        ["--days"],
        type=click.IntRange(1, 3650),
        default=90,
        help="For steady lots: of past consumption.",
    ),
]
_PLANT = "The saved plant to read into, as `lotwise plants create` makes one."


@click.group()
def sync() -> None:
    """Read an ERP's plant, and write its orders and rules back."""


def _command(*options: click.Option) -> Callable[[Callable[..., None]], click.Command]:
    return sync.command(params=list(options), epilog=_STATUS)


@_command(
    click.Option(["--plant"], required=True, help=_PLANT),
    *_of_erp("Such as http://host:8069.", "An API key.", "Its short name, if there are several."),
    click.Option(["--database"], help="If the server has several."),
    click.Option(["--timezone"], help="Left out, that of the company's working hours or the user."),
    *_NIGHTLY,
)
def odoo(database: str | None, timezone: str | None, **given: Any) -> None:
    """Plan the week from Odoo 19, and leave draft orders, purchases and reordering rules."""
    from lotwise.cli.nightly import run_night
    from lotwise.erp.odoo import Odoo

    run_night(Odoo.open(_access(given), database, timezone), **given)


@_command(
    click.Option(["--plant"], help=_PLANT),
    *_of_erp(
        "With the database: http://host:8000/erp.",
        "A key of Tryton's `rest` application.",
        "Its code, if there are several.",
    ),
    *_NIGHTLY,
    *_STEADY,
)
def tryton(defaults: Path | None, days: int, **given: Any) -> None:
    """Plan from Tryton 8.

    With --plant: plan the week, and leave draft productions, purchases and order points.

    With --defaults: show each producible product's old lot, new lot and saving for steady
    demand, and write it to the order point. That needs no service.
    """
    from lotwise.cli.nightly import run_night
    from lotwise.erp.tryton import Tryton

    if given["plant"] is not None:
        _refuse(
            _STEADY,
            "is for steady lots. With --plant, the defaults are the saved plant's, "
            "and the periods are --plan-days and --history-days",
        )
        run_night(Tryton.open(_access(given)), **given)
    elif defaults:
        _refuse(_NIGHTLY, "needs --plant")
        _sync_steady_lots(_access(given), defaults, days, given)
    else:
        raise click.UsageError("Give --plant to plan the week, or --defaults for steady lots.")


def _access(given: dict[str, Any]) -> "Access":
    """Take the flags that say how to reach the ERP out of `given`, and return them."""
    from lotwise.erp.session import Access

    access = Access(*map(given.pop, ("erp_url", "erp_key", "erp_timeout", "company", "warehouse")))
    if not (access.key.isascii() and access.key.isalnum()):
        raise click.UsageError("--erp-key must be only letters and digits.")
    return access


def _refuse(options: Iterable[click.Option], why: str) -> None:
    context = click.get_current_context()
    for option in options:
        if context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE:
            raise click.UsageError(f"{option.opts[0]} {why}.")


def _sync_steady_lots(access: "Access", defaults: Path, days: int, given: dict[str, Any]) -> None:
    from lotwise.cli.computing import planner_at
    from lotwise.cli.presenters.sync import steady_lines
    from lotwise.erp import steady_lots
    from lotwise.erp.tryton import Tryton
    from lotwise.schemas.reading import load_json, validate

    text = load_json(defaults.read_bytes())
    settings = validate(steady_lots.SyncSettings, text, "The defaults file")
    with Tryton.open(access) as erp, planner_at(given["url"], given["api_key"]) as planner:
        items = steady_lots.items_of(erp, erp.made_products(), days)
        changes = steady_lots.propose(items, planner, settings)
        try:
            if given["apply"]:
                steady_lots.apply(erp, changes)
        finally:
            click.echo("\n".join(steady_lines(changes)))
    sys.exit(SOME_ROWS_FAILED if any(change.outcome == "failed" for change in changes) else 0)
