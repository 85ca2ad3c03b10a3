"""Keeps databases as a release wrote them, and restores them.

`python -m tests.support.old_databases NAME` adds a pair. Never remake a released one.
"""

import gzip
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support import old_plants
from tests.support.items import DAIRY, DATA, PAPER, ROOT
from tests.support.lines import BOMBERGER
from tests.support.postgres import Postgres, programs
from tests.support.server import ENDLESS_SEARCH, Service, eventually

FOLDER = DATA / "databases"
SETTINGS = {"api_keys": "plant:key", "retention_days": 1e6, "node_timeout": 1}
KEY = {"X-API-Key": "key"}
REQUESTS = {
    "plan": ("/v1/plans", {"item": DAIRY | {"current_lot": 2000, "shelf_life": 9}}),
    "sensitivity": (
        "/v1/sensitivities",
        {"item": PAPER, "vary": [{"field": "unit_cost", "values": [3]}]},
    ),
    "simulation": ("/v1/simulations", {"item": PAPER, "samples": 100, "seed": 1}),
    "catalog": ("/v1/catalogs", {"items": [PAPER, {}]}),
    "line": ("/v1/lines", {"items": BOMBERGER}),
    "schedule": ("/v1/schedules", json.loads((ROOT / "examples" / "ice-cream.json").read_text())),
    "failed": ("/v1/plans", {"item": DAIRY | {"min_lot": 9000, "shelf_life": 7}}),
}
SEARCH = {"method": "sa", "seed": 1, "sa": {"cooling": 0.9998}}


def restore(name, url):
    kind = url.partition(":")[0]
    dump = gzip.decompress((FOLDER / f"{name}.{kind}.sql.gz").read_bytes())
    if kind == "sqlite":
        path = Path(url.removeprefix("sqlite:///"))
        path.parent.mkdir(exist_ok=True)
        with closing(sqlite3.connect(path)) as database:
            database.executescript(dump.decode())
    else:
        subprocess.run(
            [programs() / "psql", "-qv", "ON_ERROR_STOP=1", url],
            input=dump,
            check=True,
            stdout=subprocess.DEVNULL,
        )
    return json.loads(gzip.decompress((FOLDER / f"{name}.{kind}.json.gz").read_bytes()))


def restore_plants(name, url):
    """From format 2 on."""
    restore(name, url)
    path = FOLDER / f"{name}.{url.partition(':')[0]}.plants.gz"
    return json.loads(gzip.decompress(path.read_bytes()))


def _send_one_of_each(service, state, wait):
    for name, (route, body) in REQUESTS.items():
        headers = {"Idempotency-Key": f"{state} {name}"}
        service.http.post(
            route,
            params={"wait": wait},
            json=body | {"reference": f"{state} {name}"},
            headers=headers,
        )
    for name, route, path in (
        ("file", "/v1/catalogs/files", DATA / "dairy.csv"),
        ("line file", "/v1/lines/files", ROOT / "examples" / "line.csv"),
    ):
        form = {"options": json.dumps({"reference": f"{state} {name}"})}
        service.http.post(
            route, params={"wait": wait}, files={"file": path.read_bytes()}, data=form
        )


def _fill(folder, url):
    """Finished, half-done and queued runs of every kind. Gives what the finished ones answered."""
    with Service(folder, "--workers=1", database_url=url, **SETTINGS) as service:
        service.http.headers.update(KEY)
        _send_one_of_each(service, "finished", 50)
        cancelled = service.submit(
            {"item": PAPER, "solver": ENDLESS_SEARCH, "reference": "cancelled"}
        )
        service.http.post(f"/v1/runs/{cancelled}/cancel")
        runs = service.http.get("/v1/runs").json()["runs"]
        answers = {run["reference"]: service.http.get(run["result_url"]).json() for run in runs}
        old_plants.save(service.http)
        old_plants.send_one_of_each(service.http, "finished", 50)
        plants = {"runs": old_plants.results(service.http), "plant": old_plants.shown(service.http)}
        for route, body in (
            ("/v1/catalogs", {"items": [PAPER] * 7}),
            ("/v1/plans", {"item": PAPER}),
        ):
            run_id = service.submit(
                body | {"solver": SEARCH, "reference": f"running {route}"}, route
            )
            eventually(lambda run_id=run_id: service.run(run_id)["progress"] > 0)
        service.kill()
    with Service(folder, "--workers=0", database_url=url, **SETTINGS) as service:
        service.http.headers.update(KEY)
        _send_one_of_each(service, "queued", 0)
        old_plants.send_one_of_each(service.http, "queued", 0)
    return answers, plants


def main(name):
    FOLDER.mkdir(exist_ok=True)
    with TemporaryDirectory() as folder, Postgres() as postgres:
        for url in (f"sqlite:///{folder}/lotwise.sqlite", postgres.new_database()):
            kind, (answers, plants) = url.partition(":")[0], _fill(Path(folder), url)
            if kind == "sqlite":
                with closing(sqlite3.connect(f"{folder}/lotwise.sqlite")) as database:
                    dump = "\n".join(database.iterdump()).encode()
            else:
                dump = subprocess.check_output([programs() / "pg_dump", "--no-owner", url])
            texts = {"json": json.dumps(answers).encode(), "plants": json.dumps(plants).encode()}
            for ending, content in ({"sql": dump} | texts).items():
                with (FOLDER / f"{name}.{kind}.{ending}.gz").open("xb") as file:
                    file.write(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main(sys.argv[1])
