"""The first release itself, installed from git, beside today's service."""

import json
import os
import subprocess
import sys

import pytest

import lotwise
from tests.support.files import DAIRY_TEXT, assert_is_the_dairy
from tests.support.items import DATA, PAPER, ROOT
from tests.support.server import Service, eventually

pytestmark = pytest.mark.slow

COMMIT = "30c3cea"
PROGRAM = """
import json, sys, lotwise
paper, seen = json.loads(sys.argv[2]), {"home": lotwise.__file__}
costs = {"unit_cost": 0, "setup_cost": 500, "holding_cost": 2}
with lotwise.Client(sys.argv[1]) as client:
    plan = client.plan(paper, reference="old")
    seen["profits"] = [
        plan.expected_profit,
        client.evaluate(paper, plan.cycle_time).expected_profit,
        client.sensitivity(paper).base.expected_profit,
        client.simulate(paper, samples=10).expected_profit,
        client.catalog([{}] + [paper] * 1500).rows[-1].plan.expected_profit,
    ]
    catalog = client.catalog_file("tests/data/dairy.xlsx")
    seen["dairy"] = catalog.model_dump()["rows"]
    seen["workbook"] = client.download(catalog.run_id, "plans.xlsx")[:2].decode()
    seen["repeat"] = client.line_file("examples/line.csv").repeat_time
    seen["lots"] = [lot.lot_size for lot in client.schedule(costs, [90, 120, 80, 70]).lots]
    seen["estimated"] = len(client.estimate_file("examples/sales.csv").items)
    try:
        client.plan(paper | {"min_lot": 9, "max_lot": 8})
    except lotwise.InvalidRequestError as error:
        seen["faults"] = [pointer for pointer, _ in error.faults]
    seen["kinds"] = sorted({run.kind for run in client.runs()})
print(json.dumps(seen))
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The folder that holds it. It uses this environment's libraries."""
    found = subprocess.run(f"git cat-file -e {COMMIT}", shell=True, cwd=ROOT, capture_output=True)
    if found.returncode:
        pytest.skip("needs git, and the repository's history")
    folder = tmp_path_factory.mktemp("release")
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder]
    subprocess.run([*install, f"git+{ROOT.as_uri()}@{COMMIT}"], check=True)
    return str(folder)


def test_its_client_works_even_with_a_later_kind_among_the_runs(release, tmp_path):
    with Service(tmp_path, "--workers=2", module="tests.support.with_toy") as service:
        service.submit({"items": []}, "/v1/backlogs")

        printed = subprocess.check_output(
            [sys.executable, "-c", PROGRAM, service.url, json.dumps(PAPER)],
            env=os.environ | {"PYTHONPATH": release},
            cwd=ROOT,
        )

    seen = json.loads(printed)
    assert seen["home"].startswith(release)
    assert seen["profits"] == pytest.approx([436.492523] * 5)
    assert_is_the_dairy(seen["dairy"])
    assert (seen["workbook"], seen["repeat"], seen["lots"]) == ("PK", 48, [210, 150])
    assert seen["estimated"] == 3
    assert seen["faults"] == ["/item/min_lot", "/item/max_lot"]
    assert seen["kinds"] == ["catalog", "line", "plan", "schedule", "sensitivity", "simulation"]


def test_a_file_that_it_left_half_planned_is_finished(release, start, monkeypatch):
    head, *body = DAIRY_TEXT.splitlines()
    overlong = body[0] + ",1,2,3"
    text = "\n".join([head, overlong, *body * 6, overlong, ""])
    options = {"options": json.dumps({"solver": {"method": "sa", "seed": 1}})}
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", release)
        old = start("--workers=1", node_timeout=1)
    assert "/v1/plans/{run_id}/plans.csv" not in old.http.get("/openapi.json").json()["paths"]
    sent = old.http.post("/v1/catalogs/files?wait=0", files={"file": text.encode()}, data=options)
    run_id = sent.json()["run_id"]
    assert eventually(lambda: old.run(run_id)["progress"]) < 1
    with lotwise.Client(old.url) as todays:
        assert [each.run_id for each in todays.runs()] == [run_id]
    old.kill()

    new = start("--workers=2", node_timeout=1)

    assert new.until(run_id, "succeeded", "failed")["status"] == "succeeded"
    first, *rows, last = new.http.get(f"/v1/catalogs/{run_id}").json()["rows"]
    assert first["error"] == first["fault"]["detail"] == last["error"]
    assert "Put quotes around" in last["error"]
    exact = new.http.post("/v1/catalogs/files", files={"file": (DATA / "dairy.csv").read_bytes()})
    assert [row["plan"]["profit_rate"] for row in rows] == pytest.approx(
        [row["plan"]["profit_rate"] for row in exact.json()["rows"]] * 6, rel=1e-4
    )
    # Chunks of both releases give warnings with today's keys.
    assert {tuple(each) for row in rows for each in row["plan"]["warnings"]} == {
        ("code", "template", "terms", "message", "pointer")
    }
