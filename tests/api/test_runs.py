import json
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import pytest

from tests.support.items import DAIRY, DATA, PAPER, plan
from tests.support.server import ENDLESS_SEARCH, Service, eventually, is_gone

ENDLESS = {"item": PAPER, "solver": ENDLESS_SEARCH}
BRIEF = {"item": PAPER, "solver": ENDLESS_SEARCH | {"time_limit": 0.7}}


@pytest.fixture(scope="module")
def service(new_database, tmp_path_factory):
    with Service(
        tmp_path_factory.mktemp("runs"), "--workers=2", database_url=new_database()
    ) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def http(service):
    return service.http


def test_a_result_can_be_read_again_and_equals_the_plan_made_in_process(service, http):
    body = {"item": PAPER | {"id": "Käse"}, "solver": {"method": "ga"}, "reference": "PO-1"}

    result = http.post("/v1/plans", json=body).json()

    run = service.run(result["run_id"])
    assert (run["status"], run["kind"], run["progress"], run["reference"]) == (
        "succeeded",
        "plan",
        1,
        "PO-1",
    )
    assert run["created_at"] <= run["started_at"] <= run["finished_at"]
    assert http.get(run["result_url"]).json() == result
    again = plan(body["item"], solver={"method": "ga", "seed": result["solver"]["seed"]})
    assert result == again.model_dump() | {"run_id": run["run_id"], "reference": "PO-1"}


@pytest.mark.parametrize(
    "how",
    [
        {"params": {"wait": 0}},
        {"headers": {"Prefer": "respond-async"}},
        {"headers": {"Prefer": "wait=1"}},
    ],
    ids=str,
)
def test_the_location_answers_202_until_the_run_is_cancelled_and_409_after(service, http, how):
    accepted = http.post("/v1/plans", json=ENDLESS, **how)
    run_id, location = accepted.json()["run_id"], accepted.headers["location"]
    polled = http.get(location)

    assert location == f"{service.url}/v1/plans/{run_id}"
    for answer in (accepted, polled):
        assert (answer.status_code, answer.headers["location"], answer.headers["retry-after"]) == (
            202,
            location,
            "1",
        )
    for _ in range(2):
        assert http.post(f"/v1/runs/{run_id}/cancel").json()["status"] == "cancelled"
    assert http.get(location).status_code == 409


def test_cancelling_kills_the_worker_and_the_pool_goes_on(service, http):
    run_ids = [service.submit(ENDLESS) for _ in range(3)]
    for run_id in run_ids[:2]:
        eventually(lambda run_id=run_id: service.run(run_id)["progress"] > 0)
    workers = service.background_workers()

    assert service.run(run_ids[2])["status"] == "queued"
    for run_id in reversed(run_ids):
        http.post(f"/v1/runs/{run_id}/cancel")

    eventually(lambda: sum(map(is_gone, workers)) >= 2)
    assert service.run(run_ids[2])["started_at"] is None
    assert http.post("/v1/plans", json={"item": PAPER}).status_code == 200


def test_runs_that_are_sent_within_a_second_start_in_that_order(service, http):
    busy = [service.submit(ENDLESS) for _ in range(2)]
    waiting = [service.submit(ENDLESS) for _ in range(5)]

    try:
        for earlier, run_id in zip([busy[0], *waiting], waiting, strict=False):
            service.until(earlier, "running")
            http.post(f"/v1/runs/{earlier}/cancel")
            started = eventually(
                lambda: [it for it in waiting if service.run(it)["status"] == "running"]
            )
            assert started == [run_id]
    finally:
        for run_id in busy + waiting:
            http.post(f"/v1/runs/{run_id}/cancel")


def test_a_run_that_fails_gives_the_same_problem_at_its_location(service, http):
    body = {"item": DAIRY | {"min_lot": 9000, "shelf_life": 7}, "reference": str(uuid.uuid4())}

    problem = http.post("/v1/plans", json=body)

    [run] = http.get("/v1/runs", params={"reference": body["reference"]}).json()["runs"]
    polled = http.get(run["result_url"])
    assert (polled.status_code, polled.json()) == (422, problem.json())
    assert (run["status"], run["error"]) == ("failed", problem.json()["detail"])
    assert http.post(f"/v1/runs/{run['run_id']}/cancel").status_code == 409


@pytest.mark.parametrize("body", [{"item": PAPER}, ENDLESS], ids=["finished", "running"])
def test_a_deleted_run_is_gone(service, http, body):
    run_id = service.submit(body)
    service.until(run_id, "running", "succeeded")

    assert http.delete(f"/v1/runs/{run_id}").status_code == 204

    for address in (f"/v1/runs/{run_id}", f"/v1/plans/{run_id}", f"/v1/runs/{run_id}/events"):
        assert http.get(address).status_code == 404
    assert http.delete(f"/v1/runs/{run_id}").status_code == 404


def test_the_list_pages_from_newest_to_oldest_and_filters(http):
    reference = f"'; -- {uuid.uuid4()}"
    made = [
        http.post("/v1/plans", json={"item": PAPER, "reference": reference}).json()["run_id"]
        for _ in range(5)
    ]

    pages = [http.get("/v1/runs", params={"reference": reference, "limit": 2}).json()]
    while pages[-1]["next"]:
        pages.append(http.get(pages[-1]["next"]).json())

    assert [run["run_id"] for page in pages for run in page["runs"]] == made[::-1]
    assert len(pages) == 3
    for other in ({"status": "failed"}, {"kind": "simulation"}):
        assert http.get("/v1/runs", params={"reference": reference} | other).json()["runs"] == []


def test_events_show_progress_rising_and_close_at_the_end(service, http):
    with http.stream("GET", f"/v1/runs/{service.submit(BRIEF)}/events") as stream:
        runs = [json.loads(line[6:]) for line in stream.iter_lines() if line.startswith("data: ")]

    assert stream.headers["content-type"].startswith("text/event-stream")
    progress = [run["progress"] for run in runs]
    assert progress == sorted(progress)
    assert any(0 < share < 1 for share in progress)
    assert runs[-1]["status"] == "succeeded"
    assert http.get(runs[-1]["result_url"]).json()["solver"]["stopped_by"] == "time_limit"


def test_a_browser_that_has_seen_the_last_event_is_told_not_to_come_back(http):
    events = f"/v1/runs/{http.post('/v1/plans', json={'item': PAPER}).json()['run_id']}/events"

    fields = dict(line.split(": ", 1) for line in http.get(events).text.splitlines() if line)

    assert json.loads(fields["data"])["status"] == "succeeded"
    assert http.get(events, headers={"Last-Event-ID": fields["id"]}).status_code == 204


def test_a_run_asked_for_under_another_kind_is_pointed_to(service, http):
    answer = http.get(f"/v1/simulations/{service.submit({'item': PAPER})}")

    assert answer.status_code == 404
    assert "/v1/plans/" in answer.json()["detail"]


def test_an_id_that_no_run_could_have_is_not_found(http):
    assert http.get("/v1/runs/%00").status_code == 404


ROUTES = {
    "/v1/plans": {"json": {"item": PAPER, "solver": {"method": "ga"}}},
    "/v1/sensitivities": {"json": {"item": PAPER}},
    "/v1/simulations": {"json": {"item": PAPER, "samples": 10}},
    "/v1/catalogs": {"json": {"items": [PAPER]}},
    "/v1/catalogs/files": {"files": {"file": (DATA / "dairy.csv").read_bytes()}},
}


@pytest.mark.parametrize("route", ROUTES)
def test_the_same_idempotency_key_gives_the_first_run_and_another_body_is_refused(http, route):
    key, other = str(uuid.uuid4()), deepcopy(ROUTES[route])
    if "files" in other:
        other["files"]["file"] += b"\n"
    else:
        other["json"].get("item", other["json"].get("items", [{}])[0])["unit_cost"] = 5

    first, again, changed = (
        http.post(route, headers={"Idempotency-Key": sent}, **content)
        for sent, content in ((key, ROUTES[route]), (f'"{key}"', ROUTES[route]), (key, other))
    )

    assert (first.status_code, first.json()) == (200, again.json())
    assert (changed.status_code, changed.json()["errors"][0]["pointer"]) == (422, "Idempotency-Key")


def test_fifty_concurrent_requests_with_one_key_on_two_nodes_make_one_run(service, tmp_path):
    key, together = str(uuid.uuid4()), threading.Barrier(50)

    def send(node):
        together.wait()
        return node.http.post(
            "/v1/plans", json={"item": PAPER, "reference": key}, headers={"Idempotency-Key": key}
        )

    with (
        Service(tmp_path, "--workers=0", database_url=service.database_url) as second,
        ThreadPoolExecutor(50) as threads,
    ):
        answers = list(threads.map(send, [service, second] * 25))

    [run] = service.http.get("/v1/runs", params={"reference": key}).json()["runs"]
    assert {(answer.status_code, answer.json()["run_id"]) for answer in answers} == {
        (200, run["run_id"])
    }


def test_a_null_in_an_item_does_not_make_it_another_request(http):
    headers = {"Idempotency-Key": str(uuid.uuid4())}

    first, again = (
        http.post("/v1/catalogs", json={"items": [item]}, headers=headers)
        for item in (PAPER, PAPER | {"price": None})
    )

    assert again.json() == first.json()
