"""Gets a file planned, in this process or by a service."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from lotwise.cli.options import Flag, overlaid, plants_url
from lotwise.client import Client
from lotwise.interface import Planner
from lotwise.kinds import Kind
from lotwise.local import Local
from lotwise.progress import Report, ignore_progress
from lotwise.results import Finished
from lotwise.schemas.base import Result
from lotwise.schemas.reading import load_json

_STEPS = 1000
_RETRY_FOR = 10


@contextmanager
def planner_at(
    url: str | None, api_key: str | None, report: Report | None = None, workers: int = 1
) -> Iterator[Planner]:
    if not url:
        yield Local(report or ignore_progress, workers)
        return
    on_progress = None if report is None else lambda run: report(run.progress)
    with Client(url, api_key=api_key, retry_for=_RETRY_FOR, on_progress=on_progress) as client:
        yield client


@contextmanager
def computed(
    kinds: Sequence[Kind[Result]],
    files: list[Path],
    flags: Sequence[Flag],
    given: Mapping[str, Any],
) -> Iterator[Finished[Result]]:
    """Compute the files, here or on a service. The rows can be read until the block ends."""
    with ExitStack() as stack:
        files = [each if each.is_file() else stack.enter_context(_copy_of(each)) for each in files]
        kind = next((each for each in kinds if each.file), None)
        if kind and not (len(files) == 1 and is_json(files[0])):
            body = overlaid({}, flags, given)
        else:
            body = overlaid(load_json(files.pop().read_bytes()), flags, given)
            kind = kinds[-1] if "items" in body else kinds[0]
            if given.get("defaults") and "defaults" not in kind.request.model_fields:
                raise click.UsageError(
                    "--default is for lists. Put the field in the request's item."
                )
        with _progress_bar() as report:
            url = given["url"] or (plants_url() if body.get("plant") else None)
            where = url, given["api_key"], report, given.get("workers", 1)
            planner = stack.enter_context(planner_at(*where))
            finished = stack.enter_context(planner.open_result(kind, body, files=files))
        yield finished


@contextmanager
def _copy_of(pipe: Path) -> Iterator[Path]:
    """Copy a pipe to a temporary file, since a pipe can be read only once."""
    with TemporaryDirectory(prefix="lotwise-") as folder:
        Path(folder, "input").write_bytes(pipe.read_bytes())
        yield Path(folder, "input")


def is_json(file: Path) -> bool:
    with file.open("rb") as opened:
        start = opened.read(200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return file.suffix.lower() == ".json" or b"".join(start.split()).startswith((b'{"', b"[{"))


@contextmanager
def _progress_bar() -> Iterator[Report]:
    """Yield a function that shows progress, but only on a terminal and once there is a wait."""
    bar = click.progressbar(length=_STEPS, label="Planning", file=sys.stderr)
    with ExitStack() as stack:

        def report(done: float) -> None:
            if sys.stderr.isatty() and done < 1 and not bar.entered:
                stack.enter_context(bar)
            if bar.entered:
                bar.update(round(done * _STEPS) - bar.pos)

        yield report
        report(1.0)
