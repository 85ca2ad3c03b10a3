import pytest

from tests.support.files import assert_is_the_dairy, read_csv
from tests.support.old_databases import FOLDER, KEY, REQUESTS, SETTINGS, restore

NAMES = sorted({path.name.partition(".")[0] for path in FOLDER.iterdir()})


def assert_keeps(now, then):
    """A later release may add keys, and must keep those that were there."""
    if isinstance(then, dict):
        for name in then:
            assert_keeps(now[name], then[name])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_keeps(*pair)
    else:
        assert now == then


@pytest.mark.parametrize("name", NAMES)
def test_an_old_database_opens_whole_and_its_runs_finish(start, name):
    answers = restore(name, start.database_url)

    http = start("--workers=2", **SETTINGS).http
    http.headers.update(KEY)
    runs = {run["reference"]: run for run in http.get("/v1/runs").json()["runs"]}
    results = {
        label: http.get(run["result_url"], params={"wait": 50}).json()
        for label, run in runs.items()
    }

    assert (len(runs), len(answers)) == (21, 10)
    assert_keeps(results, answers)
    for state in ("finished", "queued"):
        assert_is_the_dairy(results[f"{state} file"]["rows"])
        assert len(read_csv(http.get(runs[f"{state} file"]["result_url"] + "/plans.csv").text)) == 6
        assert http.get(runs[f"{state} plan"]["result_url"] + "/profit.svg").status_code == 200
        for kind, part in (
            ("plan", "request"),
            ("file", "rows/2/request"),
            ("line file", "timetable.svg"),
            ("schedule", "stock.svg"),
        ):
            assert http.get(f"{runs[f'{state} {kind}']['result_url']}/{part}").status_code == 200
    for kind, figure in (
        ("line", "profit_rate"),
        ("line file", "profit_rate"),
        ("schedule", "expected_profit"),
    ):
        assert results[f"queued {kind}"][figure] == pytest.approx(
            answers[f"finished {kind}"][figure]
        )
    assert results["queued plan"]["lot_size"] == pytest.approx(answers["finished plan"]["lot_size"])
    assert results["queued simulation"]["mean"] == pytest.approx(
        answers["finished simulation"]["mean"]
    )
    assert results["queued sensitivity"]["rows"][0]["plan"]["policy"] == "cyclic"
    assert results["queued catalog"]["summary"]["failed"] == 1
    assert results["queued failed"]["status"] == 422
    searched = [
        results["running /v1/plans"],
        *(row["plan"] for row in results["running /v1/catalogs"]["rows"]),
    ]
    assert [plan["expected_profit"] for plan in searched] == pytest.approx([436.4925] * 8, abs=0.01)
    route, body = REQUESTS["plan"]
    again = http.post(
        route,
        json=body | {"reference": "finished plan"},
        headers={"Idempotency-Key": "finished plan"},
    )
    assert again.json()["run_id"] == runs["finished plan"]["run_id"]
