"""The `lotwise` command.

Commands import what they need when they run: worker processes load this package too.
"""

from typing import Any

import click

from lotwise.cli import morning, plant_tables  # noqa: F401 (they add the commands of `plants`)
from lotwise.cli.plant_commands import plants
from lotwise.cli.services import compile_loops, health, serve, worker
from lotwise.cli.syncing import sync
from lotwise.cli.template import template
from lotwise.errors import LotwiseError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        from lotwise.kinds import KINDS

        return sorted({*self.commands, *(kind.command for kind in KINDS.values())})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in self.commands:
            return self.commands[cmd_name]
        from lotwise.cli.commands import command_for

        return command_for(cmd_name)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if self.get_command(ctx, args[0]) is None:
            # click suggests only the commands that a group holds.
            names = map(click.Command, self.list_commands(ctx))
            click.Group(commands=list(names)).resolve_command(ctx, args)
        return super().resolve_command(ctx, args)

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
    commands=[compile_loops, health, plants, serve, sync, template, worker],
    context_settings={"show_default": True},
)
@click.version_option(package_name="lotwise")
def main() -> None:
    """How much of a perishable item to make, and how often."""
