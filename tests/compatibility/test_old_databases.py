import pytest

from tests.support import old_plants
from tests.support.files import assert_is_the_dairy, read_csv
from tests.support.old_databases import FOLDER, KEY, REQUESTS, SETTINGS, restore, restore_plants

NAMES = sorted({path.name.partition(".")[0] for path in FOLDER.iterdir()})
STEADY_KINDS = {"plan", "catalog", "sensitivity", "simulation", "line", "schedule"}


def assert_keeps(now, then):
    """A later release may add keys, and must keep what those that were there had said."""
    if isinstance(then, dict):
        if "header" in then:
            now = now | {"note": " ".join(each["message"] for each in now["notes"]) or None}
        if "reason" in then:
            then = {"cause": then["reason"]} | {it: then[it] for it in then if it != "reason"}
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
    listed = http.get("/v1/runs").json()["runs"]
    runs = {run["reference"]: run for run in listed if run["kind"] in STEADY_KINDS}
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
    assert http.put("/v1/plants/new", json={}).status_code == 201


@pytest.mark.parametrize("name", NAMES[1:])
def test_an_old_saved_plant_opens_whole_with_its_runs_and_takes_the_next_week(start, name):
    then = restore_plants(name, start.database_url)

    http = start("--workers=2", **SETTINGS).http
    http.headers.update(KEY)
    results = old_plants.results(http)

    assert (len(then["runs"]), len(then["plant"])) == (8, 5)
    assert_keeps(results, then["runs"])
    assert_keeps(old_plants.shown(http), then["plant"])
    for label, finished in then["runs"].items():
        queued = results[label.replace("finished", "queued")]
        assert (queued["answered"], queued["plant_version"]) == (2, 5)
        assert queued["items"][0]["kept"] == finished["items"][0]["kept"]
    # The queued plan follows the finished one. It is searched again, and no lot moves.
    queued, finished = (results[f"{it} /v1/production-plans"] for it in ("queued", "finished"))
    # The stock file counts A in kilograms, which the old plan did not say.
    lots = [it | {"unit": "kg" if it["item_id"] == "A" else None} for it in finished["lots"]]
    assert (queued["lots"], queued["changes"]) == (lots, [])
    days = results["queued /v1/forecasts"]["items"][0]["days"]
    assert [each["mean"] for each in days] == pytest.approx([10, 11, 12], rel=0.1)
    [change] = old_plants.upload(http, "sales 3.csv", old_plants.sales(69, 77)).json()["tables"]
    assert (change["added"], change["unchanged"]) == (14, 2)
