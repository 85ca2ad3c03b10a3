"""Production plans on a real service, as files, and by the command."""

import io
import json
import time
import zipfile
from datetime import date, datetime

import psutil
import pytest
from python_calamine import CalamineWorkbook

import lotwise
from tests.cli.test_plan import run
from tests.support import shop_floor
from tests.support.dairies import drawn_dairy
from tests.support.files import read_csv
from tests.support.shop_floor import IN_HOURS, lots_in, on

ROUTE = "/v1/production-plans"
HOSTILE = '=<img src=x onerror="alert(1)">{0}'
LINES = ("Filler [1/2]: 'a very long name indeed'", "summary")
PLANT = {
    "start_date": on(0),
    "days": 3,
    "units": IN_HOURS,
    "seed": 1,
    "defaults": {"unit_cost": 1, "price": 4, "production_rate": 3, "setup_time": 0.5}
    | {"shelf_life": 1, "demand_rate": 10.25},
    "items": [{"id": HOSTILE, "line_id": LINES[0]}, {"id": "B", "line_id": LINES[1]}, {"id": "C"}],
    "lines": [{"id": LINES[0], "hours": [8] * 7}, {"id": LINES[1], "hours": [8, 0] + [8] * 5}],
    "materials": [{"id": "Cup", "lot_multiple": 50}],
    "recipes": [{"item_id": "B", "material_id": "Cup", "quantity": 1}],
}


@pytest.fixture(scope="module")
def client(service):
    with lotwise.Client(service.url) as client:
        yield client


@pytest.fixture(scope="module")
def planned(client):
    return client.production_plan(**PLANT)


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def test_the_service_gives_what_this_process_gives_and_pages_only_the_items(http, planned):
    page = http.get(f"{ROUTE}/{planned.run_id}", params={"offset": 1, "limit": 1}).json()

    assert planned.model_copy(update={"run_id": None}) == lotwise.production_plan(**PLANT)
    assert ([each["item_id"] for each in page["items"]], page["matching"]) == (["B"], 3)
    assert len(page["lots"]) == 8
    assert http.get(page["next"]).json()["items"][0]["item_id"] == "C"
    assert http.get(f"{ROUTE}/{planned.run_id}/best").json() == planned.model_dump(mode="json")


def test_the_workbook_has_a_sheet_for_each_line_with_dates_times_and_whole_numbers(http, planned):
    content = http.get(f"{ROUTE}/{planned.run_id}/lots.xlsx").content

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    headings, first, *_ = book.get_sheet_by_index(0).to_python()
    lot = dict(zip(headings, first, strict=True))
    assert book.sheet_names == [
        *("Filler  1 2   'a very long name", "summary (2)", "Lots"),
        *("Purchases", "Exceptions", "Summary"),
    ]
    assert (lot["Date"], lot["Order"], lot["Item"]) == (date(2027, 3, 1), 1, HOSTILE)
    assert (lot["Quantity"], lot["Expires"]) == (10.25, date(2027, 3, 1))
    assert (lot["Run from"], lot["Run until"]) == (
        datetime(2027, 3, 1, 6, 30),
        datetime(2027, 3, 1, 9, 55),
    )
    assert book.get_sheet_by_name("Purchases").to_python()[1][2:5:2] == ["Cup", 50]
    assert "is closed" in book.get_sheet_by_name("Exceptions").to_python()[1][-1]
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        assert b"<f>" not in parts.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize(
    ("table", "rows", "column", "last"),
    [
        ("lots", 8, "quantity", "10.25"),
        ("purchases", 1, "order_date", on(0)),
        ("exceptions", 1, "cause", "hours"),
        ("risks", 3, "stockout_probability", "0"),
        ("items", 3, "made", "30.75"),
        ("days", 9, "date", on(2)),
        ("loads", 6, "setup_hours", "0.5"),
    ],
)
def test_each_table_comes_as_csv(http, planned, table, rows, column, last):
    found = read_csv(http.get(f"{ROUTE}/{planned.run_id}/{table}.csv").text)

    assert (len(found), found[-1][column].removesuffix(".0")) == (rows, last)


def test_each_line_has_a_gantt_chart_and_each_item_one_of_its_stock(http, planned):
    def chart(name, **query):
        return http.get(f"{ROUTE}/{planned.run_id}/{name}.svg", params=query)

    assert all(each in chart("timetable").text for each in ("Set-up", "Tue 02 Mar", "=&lt;img src"))
    assert ">summary: " in chart("timetable", line_id="summary", narrow=True).text
    assert "Short" in chart("stock", item_id="B").text
    assert [
        chart("timetable", line_id="Z").status_code,
        chart("stock", item_id="Z").status_code,
    ] == [404] * 2


def test_a_run_keeps_the_previous_plan_as_it_was_when_it_was_accepted(http, client):
    first = client.production_plan(**PLANT)
    body = PLANT | {"previous_run_id": first.run_id, "frozen_days": 1}
    body["orders"] = [{"item_id": "C", "date": on(day), "quantity": 20} for day in (0, 2)]
    key = {"Idempotency-Key": f"after {first.run_id}"}

    accepted = http.post(f"{ROUTE}?wait=0", json=body, headers=key).json()
    client.delete(first.run_id)
    second = http.post(f"{ROUTE}?wait=50", json=body, headers=key).json()

    assert second["run_id"] == accepted["run_id"]
    assert [(c["kind"], c["date"], c["quantity"]) for c in second["changes"]] == [
        ("resized", on(2), 20)
    ]
    assert [each["cause"] for each in second["exceptions"] if each["item_id"] == "C"] == [
        "lead_time"
    ]
    gone = http.post(ROUTE, json=body)
    assert (gone.status_code, gone.json()["errors"][0]["pointer"]) == (422, "/previous_run_id")


@pytest.mark.parametrize("with_files", [False, True])
def test_a_long_previous_plan_is_followed_and_kept_out_of_the_echo(http, with_files):
    lots = [{"date": on(0), "item_id": name, "quantity": 77} for name in ["C", *range(500)]]
    body = {"start_date": on(0), "days": 2, "frozen_days": 1, "defaults": PLANT["defaults"]}
    body["previous_plan"] = {"start_date": on(0), "end_date": on(1), "lots": lots}
    form = {
        "files": {"file": ("items.csv", "id,price\nC,4\n")},
        "data": {"options": json.dumps(body)},
    }

    sent = form if with_files else {"json": body | {"items": [{"id": "C"}]}}
    run_id = http.post(ROUTE + "/files" * with_files + "?wait=0", **sent).json()["run_id"]

    plan = until(lambda: (got := http.get(f"{ROUTE}/{run_id}?wait=50")).status_code != 202 and got)
    assert [it["quantity"] for it in plan.json()["lots"] if it["fixed"]] == [77]
    assert http.get(f"{ROUTE}/{run_id}/options").json()["previous_plan"]["lots"] == []


def test_a_previous_run_must_be_a_finished_production_plan(http):
    other = http.post("/v1/forecasts?wait=50", json={"items": [{"id": "A", "demand_rate": 1}]})

    refused = http.post(ROUTE, json=PLANT | {"previous_run_id": other.json()["run_id"]})

    assert (refused.status_code, "not a succeeded forecast" in refused.text) == (422, True)


def test_too_many_items_are_refused_before_a_run_is_made(http):
    items = [{"id": str(number)} for number in range(1001)]

    refused = http.post(f"{ROUTE}?wait=0", json={"items": items})

    assert (refused.status_code, "at most 1,000 items" in refused.text) == (422, True)


def test_a_search_shows_better_and_better_plans_and_cancelling_kills_it_and_keeps_the_best(
    service, http
):
    plant = drawn_dairy(4, lines=2, vats=True)
    started = http.post(f"{ROUTE}?wait=0", json=plant | {"time_limit": 600}).json()
    address = f"{ROUTE}/{started['run_id']}"

    def best():
        answer = http.get(f"{address}/best")
        return answer.status_code == 200 and lotwise.ProductionPlan(**answer.json())

    first = until(best)
    better = until(lambda: (plan := best()).cost < first.cost and plan)
    workers = psutil.Process(service.process.pid).children(recursive=True)
    progress = http.post(f"/v1/runs/{started['run_id']}/cancel").json()["progress"]
    until(lambda: not all(each.is_running() for each in workers))

    for plan in (first, better, best()):
        assert shop_floor.replay(plant, lots_in(plan)) == (pytest.approx(plan.cost), set())
        assert plan.stopped_by is None
    assert best().cost <= better.cost
    assert (0 < progress < 1, http.get(address).status_code) == (True, 409)


def test_the_command_prints_each_lines_days_and_plans_again_from_its_own_json(tmp_path):
    request, answer = tmp_path / "plant.json", tmp_path / "plan.json"
    request.write_text(json.dumps(PLANT))

    printed = run("production-plan", request)
    run("production-plan", request, "--output", answer, "--time-limit=5")
    again = run("production-plan", request, "--previous", answer, "--frozen-days=2")
    missing = run("production-plan", request, "--previous", tmp_path / "none.json")

    assert all(
        text in printed.stdout for text in ("8 lots", "Mon 2027-03-01", "09:55", "is closed")
    )
    assert "Nothing is new" in again.stdout
    assert (missing.exit_code, "none.json" in missing.stderr) == (2, True)
