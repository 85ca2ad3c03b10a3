"""How long a planner waits: for a very large plant, for a first plan, and for a what-if."""

import csv
import json
import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import lotwise
from benchmarks.tools import Figure, against, fresh_service, medians, seconds
from tests.support.dairies import drawn_dairy
from tests.support.items import ROOT
from tests.support.server import Service, eventually

DAIRY = sorted((ROOT / "examples" / "dairy").glob("*.csv"))
EARLIER_RELEASE = "56f9b9c"
ROUTE = "/v1/production-plans"
SETTINGS = {"start_date": "2027-03-01", "seed": 1}


def largest_plant() -> Figure:
    plant, limit = drawn_dairy(6, 50, 20, vats=True), 10
    plant["routings"] = [
        {"item_id": item["id"], "line_id": f"L{(int(item['line_id'][1:]) + step) % 50}"}
        for item in plant["items"]
        for step in range(1, 6)
    ]
    taken = seconds(lambda: lotwise.production_plan(**plant, time_limit=limit, seed=1))
    name = "1,000 items with 5,000 routings: time to the answer over a `time_limit` of 10"
    return Figure(name, taken / limit, "at most", 1.5)


def what_if() -> Figure:
    order = {"item_id": "Y01", "date": "2027-03-04", "quantity": 60_000}
    plan = partial(lotwise.production_plan_file, *DAIRY, **SETTINGS)
    asked, planned = medians(partial(plan, what_if={"orders": [order]}), plan, rounds=3)
    name = "The example dairy: time for a what-if over that for its plan"
    return Figure(name, asked / planned, "at most", 0.25, against(asked, planned))


def copies_of_the_dairy(count: int, folder: Path) -> list[Path]:
    """Write the earlier release's example dairy with so many copies of each item and line."""
    source = subprocess.check_output(
        ["git", "archive", f"{EARLIER_RELEASE}:service/lotwise/web/dairy"], cwd=ROOT
    )
    subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)
    for path in sorted(folder.glob("*.csv")):
        headings, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        if path.stem == "sales":
            headings[1:] = [f"{name}/{copy}" for copy in range(count) for name in headings[1:]]
            rows = [row[:1] + row[1:] * count for row in rows]
        else:
            rows = [_copied(headings, row, copy) for copy in range(count) for row in rows]
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([headings, *dict.fromkeys(map(tuple, rows))])
    return sorted(folder.glob("*.csv"))


def _copied(headings: list[str], row: list[str], copy: int) -> list[str]:
    return [
        f"{cell}/{copy}" if cell and (name == "id" or name.endswith("_id")) else cell
        for name, cell in zip(headings, row, strict=True)
    ]


@contextmanager
def earlier_service() -> Iterator[Service]:
    with TemporaryDirectory() as folder:
        source = subprocess.check_output(["git", "archive", EARLIER_RELEASE, "service"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)
        with patch.dict(os.environ, PYTHONPATH=f"{folder}/service"), fresh_service(1) as service:
            yield service


def started(service: Service, files: list[Path], **settings: int) -> str:
    """Start a plan, and return its run's id."""
    parts = [("file", (each.name, each.read_bytes())) for each in files]
    options = {"options": json.dumps(SETTINGS | settings)}
    answer = service.http.post(f"{ROUTE}/files?wait=0", files=parts, data=options)
    return str(answer.raise_for_status().json()["run_id"])


def finished(service: Service, files: list[Path], **settings: int) -> str:
    run_id = started(service, files, **settings)
    eventually(lambda: service.http.get(f"{ROUTE}/{run_id}?wait=50").status_code == 200, 600)
    return run_id


def best_of(service: Service, run_id: str) -> dict[str, Any] | None:
    answer = service.http.get(f"{ROUTE}/{run_id}/best")
    if answer.status_code == 200:
        return dict(answer.json())
    assert answer.status_code != 422, answer.text
    time.sleep(0.2)
    return None


def time_to_a_first_plan(service: Service, files: list[Path]) -> float:
    """Time it on a worker that has its loops compiled and loaded."""
    finished(service, files, days=3, time_limit=1)
    start = time.perf_counter()
    run_id = started(service, files)
    eventually(lambda: best_of(service, run_id), 600)
    taken = time.perf_counter() - start
    service.http.post(f"/v1/runs/{run_id}/cancel")
    return taken


def cancelled_late(service: Service, files: list[Path]) -> Figure:
    last, run_id = finished(service, files), started(service, files)
    eventually(lambda: time.sleep(0.2) or (service.run(run_id)["progress"] or 0) >= 0.77, 600)
    service.http.post(f"/v1/runs/{run_id}/cancel")
    kept, whole = (eventually(partial(best_of, service, each))["cost"] for each in (run_id, last))
    name = "Ten dairies, cancelled at 77%: the cost over that of the finished plan"
    return Figure(name, kept / whole, "at most", 1.1)


def measure() -> Iterator[Figure]:
    lotwise.production_plan_file(*DAIRY, **SETTINGS, days=3, time_limit=1)
    yield largest_plant()
    yield what_if()
    with TemporaryDirectory() as folder:
        files = copies_of_the_dairy(10, Path(folder))
        with fresh_service(1) as service:
            now = time_to_a_first_plan(service, files)
            yield cancelled_late(service, files)
        with earlier_service() as service:
            then = time_to_a_first_plan(service, files)
    name = f"Ten dairies: time to a first plan over that of release {EARLIER_RELEASE}"
    yield Figure(name, now / then, "at most", 0.2, against(now, then))
