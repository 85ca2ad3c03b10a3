"""`lotwise plants`: the group, and what its commands share."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from lotwise.cli.options import FLAGS, LOCAL_SERVICE, Flag, plants_url

if TYPE_CHECKING:
    from lotwise.schemas.saved_plant import PlantChange

_RETRY_FOR = 10


def flags(*names: str) -> list[Flag]:
    return [each for each in FLAGS if each.name.removeprefix("--") in names]


@click.group()
def plants() -> None:
    """Keep a plant's tables and its working plan on a service."""


def command(name: str, flags: Sequence[Flag] = ()) -> Callable[[Callable[..., Any]], click.Command]:
    """Register a subcommand of `plants`, whose function is given a client of the service."""

    def register(function: Callable[..., Any]) -> click.Command:
        @wraps(function)
        def call(url: str, api_key: str | None, form: str, **given: Any) -> None:
            from lotwise.client import Client

            with Client(url, api_key=api_key, retry_for=_RETRY_FOR) as client:
                function(client, as_json=form == "json", **given)

        own = plants.command(name)(call)
        own.params += [flag.option() for flag in flags]
        own.params += [
            click.Option(
                ["--format", "form"], type=click.Choice(["table", "json"]), default="table"
            ),
            click.Option(
                ["--url"],
                default=plants_url,
                show_default=f"LOTWISE_URL, else {LOCAL_SERVICE}",
                help="The service.",
            ),
            click.Option(["--api-key"], envvar="LOTWISE_API_KEY", show_envvar=True),
        ]
        return own

    return register


def echo(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line)


def report(change: "PlantChange", as_json: bool) -> None:
    from lotwise.cli.presenters.saved_plants import change_lines

    echo([change.model_dump_json()] if as_json else change_lines(change))
