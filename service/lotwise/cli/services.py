"""The commands of a running service: `serve`, `worker`, `compile` and `health`."""

import atexit
import gc
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lotwise.cli.options import NEW_FILE

if TYPE_CHECKING:
    from lotwise.settings import Settings

_LONGEST_STOP = 6
_LONGEST_SILENCE = 15
_COLLECT_EVERY = 20_000


def workers_option(
    least: int, meaning: str
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    default = min(os.cpu_count() or 1, 4)
    return click.option("--workers", type=click.IntRange(least, 256), default=default, help=meaning)


def _settings() -> "Settings":
    from lotwise.logs import start_logging
    from lotwise.settings import Settings

    settings = Settings.from_environment()
    start_logging(settings.log_format)
    for warning in settings.warnings():
        logging.getLogger(__name__).warning(warning)
    return settings


def _collect_garbage_seldom() -> None:
    """Spare the start and the exit from searching all imported modules for cycles."""
    gc.set_threshold(_COLLECT_EVERY)
    atexit.register(gc.freeze)


def _exit_soon_at_the_latest() -> None:
    """Force an exit shortly, so that a stop never waits on a dead database. No run is lost."""
    timer = threading.Timer(_LONGEST_STOP, os._exit, [0])
    timer.daemon = True
    timer.start()


@click.command()
@click.option("--host", default="127.0.0.1", help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="0 takes any free port.")
@workers_option(0, "Worker processes; 0 for the API alone.")
@click.option("--allow-no-keys", is_flag=True, help="Listen beyond this machine without keys.")
def serve(host: str, port: int, workers: int, allow_no_keys: bool) -> None:
    """Serve the API, with a pool of workers."""
    _collect_garbage_seldom()
    from lotwise.api import server

    server.serve(
        _settings(),
        (host, port),
        workers,
        allow_no_keys=allow_no_keys,
        on_ready=lambda url: click.echo(f"lotwise is ready at {url} (API: /docs; Ctrl-C stops it)"),
        on_stop=_exit_soon_at_the_latest,
    )


@click.command()
@workers_option(1, "Worker processes.")
@click.option("--heartbeat-file", type=NEW_FILE, help="Touched at each heartbeat, for `health`.")
def worker(workers: int, heartbeat_file: Path | None) -> None:
    """Compute runs from the database that a `serve` fills."""
    _collect_garbage_seldom()
    from lotwise.runs.startup import running

    signals: list[int] = []
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda number, _: signals.append(number))
    with running(_settings(), workers, heartbeat_file):
        click.echo("lotwise is ready for runs (Ctrl-C stops it)")
        # Any thread may be given the signal, and its handler runs only once this one wakes.
        while not signals:
            time.sleep(0.1)
        _exit_soon_at_the_latest()


@click.command("compile")
def compile_loops() -> None:
    """Compile the numerical loops now, so that no plan has to wait for that."""
    from lotwise.runs.compiling import Compiler

    Compiler().compile()


@click.command()
@click.option("--url", help="Ask this API node whether it is ready.")
@click.option("--heartbeat-file", type=NEW_FILE, help="See whether this worker node beats.")
def health(url: str | None, heartbeat_file: Path | None) -> None:
    """Exit with 0 if a node is well: a health check for containers."""
    import httpx

    if (url is None) == (heartbeat_file is None):
        raise click.UsageError("Give either --url or --heartbeat-file.")
    if heartbeat_file:
        if time.time() - heartbeat_file.stat().st_mtime > _LONGEST_SILENCE:
            raise click.ClickException("The worker has not reached the database lately.")
        return
    try:
        httpx.get(f"{url}/readyz", trust_env=False).raise_for_status()
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise click.ClickException(str(error).partition("\n")[0]) from None
