"""One key's load against another's. Nothing is timed: the loads never end by themselves."""

import json
import select
import socket
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest
import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

import lotwise
from lotwise.runs.jobs import Jobs
from lotwise.store.database import open_database
from tests.api.test_bad_input import assert_is_problem
from tests.support.items import PAPER, TEXTBOOK
from tests.support.server import ENDLESS_SEARCH, Service, eventually, is_gone

ENDLESS = {"item": PAPER, "solver": ENDLESS_SEARCH}
ENDLESS_CATALOG = {"items": [PAPER] * 30, "solver": ENDLESS_SEARCH}
JSON = {"Content-Type": "application/json"}
BOB, WATCH = {"X-API-Key": "bob"}, {"X-API-Key": "watch"}
KEYS = {"api_keys": "ann:ann,bob:bob,watch:watch", "monitors": "watch"}


@pytest.fixture(scope="module")
def shared(new_database, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shared")
    with Service(folder, "--workers=1", database_url=new_database(), **KEYS) as running:
        running.http.headers["X-API-Key"] = "ann"
        yield running
    assert "Traceback" not in running.log.read_text()
    assert not running.temporary_files()


@pytest.fixture
def loaded(shared):
    """The ids of Ann's endless runs, of which the first two have all her workers."""
    first = [shared.submit(ENDLESS), shared.submit(ENDLESS_CATALOG, "/v1/catalogs")]
    run_ids = [shared.until(each, "running")["run_id"] for each in first]
    run_ids += [shared.submit(ENDLESS) for _ in range(5)]
    yield run_ids
    for run_id in reversed(run_ids):
        shared.http.delete(f"/v1/runs/{run_id}")


def result(service, route, body, wait, **more):
    answer = service.http.post(route, params={"wait": wait}, json=body, **more)
    if answer.status_code == 202:
        answer = service.http.get(answer.headers["location"], params={"wait": 50}, **more)
    assert answer.status_code == 200, answer.text
    return answer.json()


def test_another_key_has_workers_of_its_own_and_short_work_has_a_lane(shared, loaded):
    search = {"solver": {"method": "ga"}}

    answers = [
        result(shared, route, body | solver, wait, headers=headers)
        for route, body in (("/v1/plans", {"item": PAPER}), ("/v1/catalogs", {"items": [PAPER]}))
        for solver, wait, headers in ((search, 50, BOB), ({}, 50, {}), ({}, 0, {}))
    ]

    plans = [each["rows"][0]["plan"] if "rows" in each else each for each in answers]
    assert [each["expected_profit"] for each in plans] == pytest.approx([436.49] * 6, abs=0.5)
    assert [shared.run(each)["status"] for each in loaded[2:]] == ["queued"] * 5


def test_a_queued_run_shows_its_place_among_its_keys_own(shared, loaded):
    shared.http.post(f"/v1/runs/{loaded[3]}/cancel")

    listed = shared.http.get("/v1/runs?status=queued").json()["runs"]

    assert [shared.run(each)["queue_position"] for each in loaded] == [None, None, 1, None, 2, 3, 4]
    assert [each["queue_position"] for each in listed] == [4, 3, 2, 1]
    assert shared.http.get(f"/v1/plans/{loaded[-1]}").json()["queue_position"] == 4


def test_metrics_tell_only_a_monitor_of_another_keys_runs(shared, loaded):
    def seen_by(headers):
        families = text_string_to_metric_families(shared.http.get("/metrics", headers=headers).text)
        samples = {
            (it.name, *it.labels.values()): it.value for each in families for it in each.samples
        }
        return (
            samples["lotwise_runs", "queued"],
            samples["lotwise_oldest_queued_seconds",] > 0,
            ("lotwise_requests_total", "get_run", "200") in samples,
        )

    assert [seen_by(each) for each in (BOB, {}, WATCH)] == [
        (0, False, False),
        *[(5, True, True)] * 2,
    ]


@pytest.mark.parametrize("wait", [0, 50])
def test_a_run_that_proves_not_to_be_quick_goes_to_the_queue(start, wait):
    items = [TEXTBOOK | {"backorder_cost": 1 + each / 100} for each in range(100)]
    service = start("--workers=1")

    answer = result(service, "/v1/catalogs", {"items": items}, wait)

    assert answer["rows"] == lotwise.catalog(items).model_dump(mode="json")["rows"]
    assert service.background_workers()


def jobs_in(engine):
    table = "dbos.workflow_status" if engine.name == "postgresql" else "workflow_status"
    with engine.connect() as connection:
        return connection.scalars(sa.text(f"SELECT workflow_uuid FROM {table}")).all()


def test_a_job_that_two_nodes_queue_again_is_there_once(start):
    start("--workers=0").submit(ENDLESS)
    engine = open_database(start.database_url)
    [first] = jobs_in(engine)

    for _ in range(2):
        Jobs(engine).add_again(first)

    left = jobs_in(engine)
    engine.dispose()
    assert len(left) == 1
    assert left != [first]


@pytest.mark.slow
def test_a_stop_refuses_no_caller_whose_run_it_has_stored(tmp_path):
    statuses, body = [], {"items": [PAPER] * 200}

    def ask_until_refused():
        with suppress(httpx.TransportError):
            while 503 not in statuses:
                statuses.append(service.http.post("/v1/catalogs", json=body).status_code)

    with Service(tmp_path, "--workers=1") as service, ThreadPoolExecutor(8) as callers:
        for _ in range(8):
            callers.submit(ask_until_refused)
        eventually(lambda: len(statuses) > 10)
        service.process.terminate()
        service.process.wait(30)

    with Service(tmp_path, "--workers=0", database_url=service.database_url) as again:
        stored = again.http.get("/v1/runs?limit=1000").json()["runs"]
    assert len(stored) == sum(each in (200, 202) for each in statuses)


def test_a_quick_run_needs_no_job_and_is_kept_like_any_other(start):
    service, key = start("--workers=1"), {"Idempotency-Key": str(uuid.uuid4())}
    engine = open_database(start.database_url)

    first = result(service, "/v1/plans", {"item": PAPER}, 50, headers=key)
    service.kill()

    assert jobs_in(engine) == []
    engine.dispose()
    assert result(start("--workers=0"), "/v1/plans", {"item": PAPER}, 0, headers=key) == first


@pytest.fixture(scope="module")
def exporting(tmp_path_factory):
    """A service, and the address of a workbook that takes it many seconds."""
    with Service(tmp_path_factory.mktemp("exports"), "--workers=2") as service:
        run_id = result(service, "/v1/catalogs", {"items": [PAPER] * 20_000}, 50)["run_id"]
        yield service, f"/v1/catalogs/{run_id}/plans.xlsx"
    assert "Traceback" not in service.log.read_text()


def ask_for(service, path):
    caller = service.connect()
    caller.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    return caller


def writer_in(service):
    def writes(worker):
        return any(str(service.temporary) in each.path for each in worker.open_files())

    return eventually(lambda: next(filter(writes, service.background_workers()), None))


@pytest.mark.slow
def test_an_export_stops_when_its_callers_leave_and_leaves_no_file(exporting):
    service, path = exporting
    callers = [ask_for(service, path) for _ in range(45)]
    writer = writer_in(service)

    assert service.http.post("/v1/plans", json={"item": PAPER}).status_code == 200
    long_body = json.dumps({"items": [PAPER]}) + " " * 6_000_000
    assert service.http.post("/v1/catalogs", content=long_body, headers=JSON).status_code == 200
    assert not select.select(callers, [], [], 0)[0]
    for each in callers:
        each.close()

    eventually(lambda: is_gone(writer) and not service.temporary_files())


@pytest.mark.slow
def test_an_export_whose_process_dies_says_so(exporting):
    service, path = exporting

    with ask_for(service, path) as caller:
        writer_in(service).kill()
        answer = eventually(
            lambda: (got := caller.recv(9999, socket.MSG_PEEK)).endswith(b"}") and got
        )

    assert answer.startswith(b"HTTP/1.1 422")
    assert b"SIGKILL" in answer
    assert service.http.get(path.replace(".xlsx", ".csv")).text.count("\n") == 20_001


@pytest.mark.slow
def test_work_for_a_request_has_a_time_limit(exporting, tmp_path):
    service, path = exporting

    with Service(
        tmp_path, "--workers=0", database_url=service.database_url, request_time_limit=0.2
    ) as strict:
        assert_is_problem(strict.http.get(path), 422, "LOTWISE_REQUEST_TIME_LIMIT")
