"""The `lotwise` command.

Commands import what they need when they run: worker processes load this package too.
"""

from typing import Any

import click

from lotwise.cli.planning import estimate, line, plan, schedule, template
from lotwise.cli.services import health, serve, worker
from lotwise.cli.syncing import sync
from lotwise.errors import LotwiseError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except LotwiseError as error:
            raise click.ClickException(error.detail) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise click.ClickException(f"{error.filename or 'A file'}: {error.strerror}.") from None


@click.group(
    cls=_Commands,
    commands=[estimate, health, line, plan, schedule, serve, sync, template, worker],
    context_settings={"show_default": True},
)
@click.version_option(package_name="lotwise")
def main() -> None:
    """How much of a perishable item to make, and how often."""
