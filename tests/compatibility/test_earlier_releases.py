"""Earlier releases themselves, taken from git, leave work for today's service."""

import json
import subprocess
import sys

import pytest

from tests.support.files import DAIRY_TEXT, assert_is_the_dairy
from tests.support.items import DATA, PAPER, ROOT
from tests.support.server import Service, eventually
from tests.support.shops import rows_of

pytestmark = pytest.mark.slow

PROGRAM = """
import json, sys, lotwise
paper, seen = json.loads(sys.argv[2]), {}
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


@pytest.fixture
def start_release(start, tmp_path, monkeypatch):
    """Starts the service of a commit, with this environment's libraries."""

    def started(commit):
        source = subprocess.run(
            ["git", "archive", commit, "service"], cwd=ROOT, capture_output=True
        )
        if source.returncode:
            pytest.skip("needs git, and the repository's history")
        subprocess.run(["tar", "-x"], input=source.stdout, cwd=tmp_path, check=True)
        with monkeypatch.context() as patch:
            patch.setenv("PYTHONPATH", str(tmp_path / "service"))
            # The releases' own loops would first have to be compiled.
            patch.setenv("NUMBA_DISABLE_JIT", "1")
            return start("--workers=1", node_timeout=1)

    return started


def test_a_program_written_for_release_1_still_works(tmp_path):
    with Service(tmp_path, "--workers=2") as service:
        program = [sys.executable, "-c", PROGRAM, service.url, json.dumps(PAPER)]
        seen = json.loads(subprocess.check_output(program, cwd=ROOT))

    assert seen["profits"] == pytest.approx([436.492523] * 5)
    assert_is_the_dairy(seen["dairy"])
    assert (seen["workbook"], seen["repeat"], seen["lots"]) == ("PK", 48, [210, 150])
    assert seen["estimated"] == 3
    assert seen["faults"] == ["/item/min_lot", "/item/max_lot"]
    assert seen["kinds"] == ["catalog", "line", "plan", "schedule", "sensitivity", "simulation"]


def test_a_file_that_release_1_left_half_planned_is_finished(start_release, start):
    head, *body = DAIRY_TEXT.splitlines()
    overlong = body[0] + ",1,2,3"
    text = "\n".join([head, overlong, *body * 6, overlong, ""])
    options = {"options": json.dumps({"solver": {"method": "sa", "seed": 1}})}
    old = start_release("30c3cea")
    assert "/v1/plans/{run_id}/plans.csv" not in old.http.get("/openapi.json").json()["paths"]
    sent = old.http.post("/v1/catalogs/files?wait=0", files={"file": text.encode()}, data=options)
    run_id = sent.json()["run_id"]
    assert eventually(lambda: old.run(run_id)["progress"]) < 1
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


def test_a_backtest_that_release_2_left_half_done_is_finished(start_release, start):
    item = {"unit_cost": 1, "price": 3, "shelf_life": 1, "line_id": "L", "family_id": "F"}
    body = {
        "items": [item | {"id": str(each), "production_rate": 1000} for each in range(30)],
        "sales": [row for each in range(30) for row in rows_of([10] * 28, str(each))],
        "lines": [{"id": "L", "hours": [24] * 7}],
        "families": [{"id": "F", "setup_cost": 7}],
        "rules": ["textbook"],
    }
    old = start_release("56f9b9c")
    assert "x-tables" not in old.http.get("/openapi.json").json()
    run_id = old.submit(body, "/v1/backtests")
    assert eventually(lambda: old.run(run_id)["progress"]) < 1
    old.kill()

    new = start("--workers=2", node_timeout=1)

    assert new.until(run_id, "succeeded", "failed")["status"] == "succeeded"
    answer = new.http.get(f"/v1/backtests/{run_id}").json()
    [total] = answer["summary"]
    assert (len(answer["items"]), total["item_count"], total["fill_rate"]) == (30, 30, 1)
    # Steady sales leave no waste. Six of the seven days need a lot, and so a cleaning.
    assert total["cost_rate"] == pytest.approx(7 * 6 / 7)
