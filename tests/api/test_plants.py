"""Forecasts, policies and backtests on a real service."""

import io
import json
import re
import time

import pytest
from python_calamine import CalamineWorkbook

import lotwise
from tests.cli.test_plan import run
from tests.support.files import read_csv
from tests.support.items import ROOT
from tests.support.shops import invented_sales, rows_of

BAKERY = [ROOT / "examples" / "bakery" / name for name in ("items.csv", "sales.csv")]
HOSTILE = '=<img src=x onerror="alert(1)">'
COSTS = {"unit_cost": 1, "price": 3, "setup_cost": 40, "shelf_life": 4, "current_lot": 99}
PLANT = {
    "items": [{"id": "unknown"}, {"id": "A"}, {"id": HOSTILE}],
    "defaults": COSTS,
    "sales": rows_of(invented_sales(1, 120)) + rows_of(invented_sales(2, 120), HOSTILE),
}


@pytest.fixture(scope="module")
def client(service):
    with lotwise.Client(service.url) as client:
        yield client


@pytest.mark.parametrize(
    ("name", "body"),
    [("forecast", {}), ("policy", {"seed": 3}), ("backtest", {"seed": 3, "refit_days": 91})],
)
def test_the_service_gives_what_this_process_gives(client, name, body):
    for call, arguments, tables in ((name, [], PLANT), (f"{name}_file", BAKERY, {})):
        there, here = (
            getattr(each, call)(*arguments, **tables, **body) for each in (client, lotwise)
        )

        assert there.model_copy(update={"run_id": None}) == here


def test_items_come_in_their_order_a_thousand_to_a_page(http):
    items = [{"id": f"#{number}", "demand_rate": number} for number in range(1200)]

    first = http.post("/v1/forecasts?wait=50", json={"items": items, "days": 1}).json()
    second = http.get(first["next"]).json()

    assert (len(first["items"]), first["matching"], second["next"]) == (1000, 1200, None)
    assert [each["days"][0]["mean"] for each in first["items"] + second["items"]] == [*range(1200)]


@pytest.mark.parametrize(
    ("route", "table", "rows", "column", "figure"),
    [
        ("forecasts", "items", 3, "2024-04-30", lambda it: it["items"][2]["days"][0]["mean"]),
        ("forecasts", "days", 56, "high", lambda it: it["items"][2]["days"][-1]["high"]),
        ("policies", "items", 3, "order_up_to", lambda it: it["items"][2]["order_up_to"]),
        (
            "policies",
            "curve",
            None,
            "cost_rate",
            lambda it: it["items"][2]["curve"][-1]["cost_rate"],
        ),
        (
            "backtests",
            "items",
            15,
            "cost_rate",
            lambda it: it["items"][2]["rules"][-1]["cost_rate"],
        ),
        ("backtests", "rules", 7, "fill_rate", lambda it: it["summary"][-1]["fill_rate"]),
        ("backtests", "days", 60, "steady", lambda it: it["items"][2]["rules"][-1]["ordered"][-1]),
    ],
)
def test_a_table_ends_with_the_results_last_figure(http, route, table, rows, column, figure):
    result = http.post(f"/v1/{route}?wait=50", json=PLANT).json()
    address = f"/v1/{route}/{result['run_id']}"

    text = read_csv(http.get(f"{address}/{table}.csv").text)
    book = CalamineWorkbook.from_filelike(io.BytesIO(http.get(f"{address}/items.xlsx").content))
    headings, *cells = book.get_sheet_by_name(table.title()).to_python()

    assert [float(text[-1][column]), cells[-1][headings.index(column)]] == pytest.approx(
        [figure(result)] * 2
    )
    assert len(text) == len(cells) == (rows or sum(len(each["curve"]) for each in result["items"]))
    assert text[-1].get("item_id", f"'{HOSTILE}") == f"'{HOSTILE}"


@pytest.mark.parametrize(
    ("route", "name", "legend"),
    [
        ("forecasts", "forecast", "80% of days"),
        ("policies", "curve", "Today's rule"),
        ("backtests", "stock", "Lost sales"),
    ],
)
def test_each_item_has_a_chart(http, route, name, legend):
    run_id = http.post(f"/v1/{route}?wait=50", json=PLANT).json()["run_id"]

    def chart(**query):
        return http.get(f"/v1/{route}/{run_id}/{name}.svg", params=query)

    assert all(text in chart().text for text in (">A: ", legend))
    assert "&lt;img src=x" in chart(item_id=HOSTILE, narrow=True).text
    assert [chart(item_id=each).status_code for each in ("unknown", "Z")] == [422, 404]


def test_a_long_run_shows_its_progress_and_can_be_cancelled(http):
    items = [{"id": str(number), "demand_rate": 50, "demand_std": 20} for number in range(4000)]
    started = http.post("/v1/policies?wait=0", json={"items": items, "defaults": COSTS}).json()
    address, deadline = f"/v1/runs/{started['run_id']}", time.monotonic() + 120

    while not (progress := http.get(address).json()["progress"]):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    cancelled = http.post(f"{address}/cancel").json()

    assert (progress < 1, cancelled["status"]) == (True, "cancelled")
    assert http.get(started["result_url"]).status_code == 409


def test_a_retry_finds_its_run_and_the_drawn_seed_gives_the_answer_again(http):
    first, second = (
        http.post("/v1/policies?wait=50", json=PLANT, headers={"Idempotency-Key": "monday"}).json()
        for _ in range(2)
    )

    again = http.post("/v1/policies?wait=50", json=PLANT | {"seed": first["seed"]}).json()

    assert first == second == again | {"run_id": first["run_id"]}


def test_the_command_says_what_it_read_and_what_failed(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(PLANT))

    files = run("policy", *BAKERY, "--rule=days_of_cover", "--seed=1")
    failing = run("backtest", tmp_path / "plant.json", "--rules=min_max, steady", "--rules=weekday")

    assert (files.exit_code, failing.exit_code) == (0, 3)
    assert "reorder_days" in files.stdout
    assert "Read sales.csv as sales." in files.stderr
    assert "min and max would have" in failing.stdout
    assert re.search(r"min_max +steady +weekday", failing.stdout)
    assert "No answer for unknown: It has no sales" in failing.stderr


def test_the_chart_and_the_table_of_days_name_the_effects(http):
    name = '=$a$ <b>"x"</b>'
    events = [{"name": name, "date": "2024-05-02", "uplift": 1}]
    body = {"items": [{"id": "A", "demand_rate": 40}], "start_date": "2024-05-01", "days": 3}
    run_id = http.post("/v1/forecasts?wait=50", json=body | {"events": events}).json()["run_id"]

    chart = http.get(f"/v1/forecasts/{run_id}/forecast.svg").text
    days = read_csv(http.get(f"/v1/forecasts/{run_id}/days.csv").text)

    assert all(text in chart for text in ("Without effects", "=$a$ &lt;b&gt;"))
    assert [(float(it["base"]), it["effects"]) for it in days[:2]] == [
        (40, ""),
        (40, f"'{name}: +40"),
    ]
