"""Users' data in temporary files goes with its run, and with its node."""

import resource

import pytest

from tests.support.items import PAPER
from tests.support.server import ENDLESS_SEARCH, Service, eventually

pytestmark = pytest.mark.slow
needs_linux = pytest.mark.skipif(
    not hasattr(resource, "prlimit"), reason="needs Linux, to limit another process"
)


def downloaded(service):
    run_id = service.http.post("/v1/plans", json={"item": PAPER}).json()["run_id"]
    service.http.get(f"/v1/plans/{run_id}/plans.csv").raise_for_status()
    return run_id


def test_an_export_is_made_once_and_goes_with_its_run_whichever_node_deletes_it(tmp_path):
    with Service(tmp_path, "--workers=1") as one, Service(tmp_path, "--workers=0") as other:
        run_id = downloaded(one)
        [kept] = one.temporary_files()
        kept.write_text("as it was kept")
        address = f"/v1/plans/{run_id}/plans.csv"

        assert one.http.get(address).text == "as it was kept"
        assert ";" in one.http.get(address, params={"delimiter": ";"}).text
        other.http.delete(f"/v1/runs/{run_id}")
        eventually(lambda: not one.temporary_files())


def test_a_start_sweeps_up_after_dead_nodes_alone_and_a_stop_leaves_nothing(tmp_path):
    line = b"id,demand,production,unit_cost,setup_cost,holding_cost\n" + b"".join(
        b"%d,%d,900,1,50,0.01\n" % (each, 5 + each) for each in range(20)
    )
    options = {"options": '{"solver": {"method": "sa", "sa": {"cooling": 0.999999999}}}'}
    with Service(tmp_path, "--workers=1") as dead, Service(tmp_path, "--workers=0") as alive:
        dead.http.post("/v1/lines/files?wait=0", files={"file": line}, data=options)
        [left] = eventually(dead.temporary_files)
        own = downloaded(alive)
        dead.kill()

        with Service(tmp_path, "--workers=1", node_timeout=1):
            assert not left.exists()
            assert sum(own in each.name for each in alive.temporary_files()) == 1
            eventually(lambda: len(alive.temporary_files()) == 2)

    assert not [*alive.temporary.iterdir()]


def fill_disk(process):
    """Any write beyond 200 kB fails, and a log stays below that."""
    usual = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (200_000, usual[1]))
    return lambda: resource.prlimit(process.pid, resource.RLIMIT_FSIZE, usual)


@needs_linux
def test_a_run_with_no_room_gives_up_its_place_and_fails_if_that_lasts(postgres, tmp_path):
    settings = {"database_url": postgres.new_database(), "node_timeout": 2}
    large, small = ({"items": [PAPER] * count} for count in (2000, 2))
    with (
        Service(tmp_path, "--workers=0", **settings) as api,
        Service(tmp_path, "--workers=1", command="worker", **settings) as node,
    ):
        make_room = fill_disk(node.process)
        hopeless = api.submit(large, "/v1/catalogs")
        searched = api.submit(
            small | {"solver": ENDLESS_SEARCH | {"time_limit": 0.1}}, "/v1/catalogs"
        )

        assert api.until(searched, "succeeded", "failed")["error"] is None
        assert "temporary disk is full" in api.until(hopeless, "failed")["error"]
        patient = api.submit(large, "/v1/catalogs")
        eventually(lambda: (run := api.run(patient))["started_at"] and run["status"] == "queued")
        make_room()
        assert api.until(patient, "succeeded", "failed")["error"] is None


@needs_linux
def test_an_export_with_no_room_is_a_503(tmp_path):
    with Service(tmp_path, "--workers=1") as service:
        run = service.http.post("/v1/catalogs", json={"items": [PAPER] * 3000}).json()
        service.http.get(f"/v1/catalogs/{run['run_id']}/plans.xlsx").raise_for_status()
        run = service.http.post("/v1/catalogs", json={"items": [PAPER] * 3000}).json()
        for worker in service.workers():
            fill_disk(worker)

        for name in ("plans.xlsx", "plans.csv"):
            assert service.http.get(f"/v1/catalogs/{run['run_id']}/{name}").status_code == 503
