"""Gets a file planned, in this process or by a service."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeAlias

import click

from lotwise import local
from lotwise.catalogs.results import Finished, finished_of_pages
from lotwise.cli.options import Overrides
from lotwise.client import Client
from lotwise.errors import InvalidRequestError
from lotwise.progress import Report
from lotwise.schemas.estimate import Estimates
from lotwise.schemas.line import Line
from lotwise.schemas.plan import Plan
from lotwise.schemas.reading import load_json
from lotwise.schemas.schedule import Schedule

Outcome: TypeAlias = Plan | Finished | Line | Schedule | Estimates
_STEPS = 1000
_RETRY_FOR = 10


class Where(NamedTuple):
    url: str | None
    api_key: str | None
    workers: int = 1

    def client(self, report: Report | None = None) -> Client:
        assert self.url
        return Client(
            self.url,
            api_key=self.api_key,
            retry_for=_RETRY_FOR,
            on_progress=None if report is None else lambda run: report(run.progress),
        )


@contextmanager
def computed(command: str, file: Path, overrides: Overrides, where: Where) -> Iterator[Outcome]:
    """A catalogue's rows are on disk, and can be read until the block ends."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="lotwise-")))
        if not file.is_file():
            # A pipe can be read only once.
            (folder / "input").write_bytes(file.read_bytes())
            file = folder / "input"
        table = None if command == "schedule" or _is_json(file) else file
        given = {} if table else load_json(file.read_bytes())
        body = overrides.over({"items": given} if isinstance(given, list) else given)
        if not isinstance(body, dict):
            raise InvalidRequestError("The request must be a JSON object.")

        outcome: Outcome
        with _progress_bar() as report:
            client = stack.enter_context(where.client(report)) if where.url else None
            planner = client or local.Local(report)
            if command == "line":
                outcome = planner._compute("line", body, Line, table)
            elif command == "schedule":
                outcome = planner._compute("schedule", body, Schedule)
            elif command == "estimate":
                outcome = planner._at_once("/v1/estimates", body, Estimates, table)
            elif not table and "items" not in body:
                if overrides.defaults:
                    raise click.UsageError(
                        "--default is for lists. Put the field in the request's item."
                    )
                outcome = planner._compute("plan", body, Plan)
            elif client:
                outcome = finished_of_pages(client._pages(table, body), folder)
            else:
                outcome = stack.enter_context(
                    local.planned_catalog(table, body, where.workers, report)
                )
        yield outcome


def _is_json(file: Path) -> bool:
    with file.open("rb") as opened:
        start = opened.read(200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return file.suffix.lower() == ".json" or b"".join(start.split()).startswith((b'{"', b"[{"))


@contextmanager
def _progress_bar() -> Iterator[Report]:
    """It appears only on a terminal, and only once there is something to wait for."""
    bar = click.progressbar(length=_STEPS, label="Planning", file=sys.stderr)
    with ExitStack() as stack:

        def report(done: float) -> None:
            if sys.stderr.isatty() and done < 1 and not bar.entered:
                stack.enter_context(bar)
            if bar.entered:
                bar.update(round(done * _STEPS) - bar.pos)

        yield report
        report(1.0)
