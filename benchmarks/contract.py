"""Each bound and type of each field in the OpenAPI document, tried on a real service."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.tools import Figure
from tests.support.drawn_requests import draw_requests
from tests.support.postgres import Postgres


def try_bounds(name: str, database_url: str | None = None) -> Figure:
    with TemporaryDirectory() as folder:
        url = database_url or f"sqlite:///{folder}/lotwise.sqlite"
        done, log = draw_requests(Path(folder), url, "coverage")
    if done.returncode:
        print(done.stdout[-6000:], file=sys.stderr)
    [count] = re.findall(r"(\d+) generated", done.stdout)
    return Figure(
        f"Requests at each field's bounds, on {name}: 1 if any gives a 5xx or breaks its schema",
        bool(done.returncode or "Traceback" in log),
        "at most",
        0,
        f"{int(count):,} requests",
    )


def measure() -> Iterator[Figure]:
    yield try_bounds("SQLite")
    with Postgres() as postgres:
        yield try_bounds("PostgreSQL", postgres.new_database())
