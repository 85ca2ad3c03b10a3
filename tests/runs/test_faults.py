"""Each test has nodes of its own to kill, and runs on both databases."""

import os
import resource
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import sqlalchemy as sa

from lotwise.store.database import open_database
from tests.support.items import PAPER, plan
from tests.support.server import ENDLESS_SEARCH, Service, eventually, is_gone, refusal_to_start

SLOW = {"item": PAPER, "solver": {"method": "sa", "seed": 7, "sa": {"cooling": 0.9998}}}
ENDLESS = {"item": PAPER, "solver": ENDLESS_SEARCH}


@pytest.fixture(scope="module")
def undisturbed():
    return plan(**SLOW).model_dump(exclude={"run_id"})


def result_of(service, run_id):
    answer = eventually(
        lambda: (got := service.http.get(f"/v1/plans/{run_id}?wait=20")).status_code == 200 and got,
        90,
    )
    return {name: value for name, value in answer.json().items() if name != "run_id"}


def under_way(service, body, route="/v1/plans"):
    run_id = service.submit(body, route)
    eventually(lambda: service.run(run_id)["progress"] > 0)
    return run_id


def test_runs_survive_kill_9_and_no_worker_outlives_the_service(start, undisturbed):
    service = start("--workers=1")
    catalog = under_way(
        service, {"items": [PAPER] * 15, "solver": {"method": "sa", "seed": 1}}, "/v1/catalogs"
    )
    running, queued = under_way(service, SLOW), service.submit({"item": PAPER})
    children = psutil.Process(service.process.pid).children()

    service.kill()

    eventually(lambda: all(map(is_gone, children)))
    service = start("--workers=2", node_timeout=1)
    assert result_of(service, running) == undisturbed
    assert result_of(service, queued)["policy"] == "cyclic"
    rows = service.http.get(f"/v1/catalogs/{catalog}?wait=50").json()["rows"]
    assert [row["plan"] for row in rows] == [
        plan(PAPER, solver={"method": "sa", "seed": 1}).model_dump()
    ] * 15


def test_a_stop_answers_waiting_callers_and_hands_its_runs_to_the_next_node(start):
    # Both signals have one handler, so each is tried on one kind of database.
    stop = signal.SIGINT if start.database_url.startswith("sqlite") else signal.SIGTERM
    service = start("--workers=1")
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(service.http.post, "/v1/plans?wait=50", json=ENDLESS)
        [run] = eventually(
            lambda: [
                each for each in service.http.get("/v1/runs").json()["runs"] if each["progress"]
            ]
        )
        children = psutil.Process(service.process.pid).children()

        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if stop == signal.SIGINT else os.kill)(service.process.pid, stop)

        assert service.process.wait(30) == 0
        assert waiting.result().status_code == 202
    eventually(lambda: all(map(is_gone, children)))
    assert {line["level"] for line in service.log_lines()} == {"info"}
    # A clean stop is not counted against the job, as a crash is.
    engine = open_database(start.database_url)
    with engine.connect() as connection:
        table = "dbos.workflow_status" if engine.name == "postgresql" else "workflow_status"
        jobs = connection.execute(sa.text(f"SELECT status, recovery_attempts FROM {table}")).all()
    engine.dispose()
    assert jobs == [("ENQUEUED", 0)]

    # Only a run that has been taken up again can reach this limit.
    service = start("--workers=1", node_timeout=3600, run_time_limit=0.3)
    assert "LOTWISE_RUN_TIME_LIMIT" in service.until(run["run_id"], "failed")["error"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, to signal one thread")
@pytest.mark.parametrize("command", ["serve", "worker"])
def test_a_stop_is_heard_whichever_thread_the_system_gives_it_to(command, tmp_path):
    with Service(tmp_path, "--workers=1", command=command) as node:
        process = psutil.Process(node.process.pid)
        eventually(lambda: process.status() == psutil.STATUS_SLEEPING)
        oldest_helper = min({thread.id for thread in process.threads()} - {process.pid})

        # Linux offers a signal first to the thread whose id is given.
        os.kill(oldest_helper, signal.SIGTERM)

        assert node.process.wait(30) == 0


def test_a_frozen_nodes_run_goes_to_another_and_ends_once(start, undisturbed):
    api, frozen = start("--workers=0"), start("--workers=1", command="worker", node_timeout=2)
    run_id = under_way(api, SLOW)
    engine = open_database(start.database_url)
    # Frozen in the middle of a write, a node would lock a SQLite file for all.
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE lotwise_runs SET progress = progress")
        os.killpg(frozen.process.pid, signal.SIGSTOP)
    engine.dispose()

    other = start("--workers=1", command="worker", node_timeout=2)

    assert result_of(api, run_id) == undisturbed
    ended = api.run(run_id)
    os.killpg(frozen.process.pid, signal.SIGCONT)
    other.kill()
    assert result_of(api, api.submit({"item": PAPER}))["policy"] == "cyclic"
    assert api.run(run_id) == ended


def test_a_killed_worker_is_replaced_and_a_run_that_keeps_dying_fails_with_the_reason(
    start, undisturbed
):
    service = start("--workers=1")
    run_id = under_way(service, SLOW)
    service.background_workers()[0].kill()
    assert result_of(service, run_id) == undisturbed

    run_id = service.submit(ENDLESS)

    def kill_until_failed():
        for worker in service.background_workers():
            worker.kill()
        return service.run(run_id)["status"] == "failed"

    eventually(kill_until_failed)
    answer = service.http.get(f"/v1/plans/{run_id}")
    assert answer.status_code == 422
    assert "SIGKILL" in answer.json()["detail"]


@pytest.mark.slow
def test_a_run_whose_node_dies_each_time_fails_with_the_reason(tmp_path):
    with Service(tmp_path, "--workers=0") as api:
        run_id = api.submit(ENDLESS)

        def take_up_and_die():
            with Service(tmp_path, "--workers=1", command="worker", node_timeout=0.5) as node:
                eventually(lambda: node.background_workers() or api.run(run_id)["error"])
                node.kill()
            return api.run(run_id)["error"]

        errors = [take_up_and_die() for _ in range(7)]

    assert errors[:5] == [None] * 5
    assert "stopped each time" in errors[-1]


def test_nodes_that_start_together_migrate_once_and_share_the_work(start):
    with ThreadPoolExecutor() as threads:
        nodes = list(threads.map(lambda count: start(f"--workers={count}"), (0, 1, 2)))

    assert nodes[0].http.get("/readyz").json()["workers"] == 3
    run_ids = [nodes[0].submit(ENDLESS) for _ in range(4)]
    eventually(lambda: sum(nodes[0].run(run_id)["progress"] > 0 for run_id in run_ids) == 3)
    assert not any("Traceback" in node.log.read_text() for node in nodes)


def test_finished_runs_expire_and_leave_no_row_behind(start):
    service = start("--workers=1", node_timeout=1, retention_days=1 / 86400)
    run_ids = [service.submit({"item": PAPER}), service.submit({"items": [PAPER]}, "/v1/catalogs")]
    engine = open_database(start.database_url)
    queue = "dbos." if engine.name == "postgresql" else ""
    tables = (
        "lotwise_runs",
        "lotwise_parts",
        f"{queue}workflow_status",
        f"{queue}operation_outputs",
    )

    def rows_left():
        with engine.connect() as connection:
            return sum(
                connection.scalar(sa.text(f"SELECT count(*) FROM {table}")) for table in tables
            )

    eventually(lambda: rows_left() == 0)
    engine.dispose()
    assert {service.http.get(f"/v1/runs/{run_id}").status_code for run_id in run_ids} == {404}


def assert_unavailable(service):
    for answer in (
        service.http.post("/v1/plans", json={"item": PAPER}),
        service.http.get("/readyz"),
    ):
        assert (answer.status_code, answer.headers["retry-after"]) == (503, "2")
        assert answer.json()["type"] == "urn:lotwise:problem:unavailable"
    assert service.http.get("/healthz").status_code == 200


def test_with_the_database_down_requests_get_503_and_the_service_recovers(
    postgres, tmp_path, undisturbed
):
    with Service(tmp_path, "--workers=1", database_url=postgres.new_database()) as service:
        run_id = under_way(service, SLOW)
        postgres.crash()
        try:
            assert_unavailable(service)
            assert "lotwise_database_up 0" in service.http.get("/metrics").text
        finally:
            postgres.start()

        assert result_of(service, run_id) == undisturbed
        assert service.http.post("/v1/plans", json={"item": PAPER}).status_code == 200
    assert "a-secret-password" not in service.log.read_text()


def test_a_stop_does_not_wait_for_a_dead_database(postgres, tmp_path):
    with Service(tmp_path, "--workers=1", database_url=postgres.new_database()) as service:
        under_way(service, ENDLESS)
        children = psutil.Process(service.process.pid).children()
        postgres.crash()
        try:
            service.process.terminate()
            assert service.process.wait(30) == 0
            eventually(lambda: all(map(is_gone, children)))
        finally:
            postgres.start()


@pytest.mark.skipif(
    not hasattr(resource, "prlimit"), reason="needs Linux, to limit another process"
)
@pytest.mark.slow
def test_with_the_disk_full_requests_get_503_and_the_service_recovers(tmp_path, undisturbed):
    """A limit of 0 on the size of files fails every write, as a full disk does."""
    with Service(tmp_path, "--workers=1", node_timeout=2) as service:
        running, queued = under_way(service, SLOW), service.submit(SLOW)
        usual = resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (0, usual[1]))

        assert_unavailable(service)
        assert (
            service.http.post("/v1/catalogs/files", files={"file": b"x" * 3_000_000}).status_code
            == 503
        )
        time.sleep(2)
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, usual)

        assert result_of(service, running) == result_of(service, queued) == undisturbed
        assert len(service.http.get("/v1/runs").json()["runs"]) == 2


def test_it_listens_on_loopback_and_a_second_on_the_same_port_says_so(service):
    assert service.url.startswith("http://127.0.0.1:")
    assert "--port" in refusal_to_start("--port", service.url.split(":")[-1])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"database_url": "nonsense"}, "LOTWISE_DATABASE_URL"),
        ({"database_url": f"sqlite:///{__file__}"}, "not a database"),
        ({"database_url": "postgresql://u:a@hunter2@127.0.0.1/d"}, "%40"),
        ({"api_keys": "hunter2"}, "LOTWISE_API_KEYS: write it as name:key"),
        ({"node_timeout": "soon"}, "LOTWISE_NODE_TIMEOUT"),
        ({"webhook_hosts": "erp:443", "webhook_secret": "hunter2"}, "LOTWISE_WEBHOOK_SECRET"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.slow
def test_bad_settings_are_refused_in_one_line_that_shows_no_secret(settings, words):
    line = refusal_to_start(**settings)

    assert words in line
    assert "hunter2" not in line
