"""The routes that the page needs and anyone may use."""

import html
import json
import re

import pytest

from tests.support.items import DAIRY, DATA, PAPER, TEXTBOOK

# Today's lots, against a best lot of 304.
LOTS = {"b": 600, "A": 100, "c": None, "d": 600, "e": -1, "f": 300}


@pytest.fixture(scope="module")
def catalog(http):
    items = [{"id": name, "current_lot": lot} for name, lot in LOTS.items()]
    items[2]["setup_learning"] = 1
    items[0]["max_lot"] = items[3]["max_lot"] = 500
    # A search has a chunk for every three rows, so that the rows come from several.
    body = {"items": items, "defaults": TEXTBOOK, "solver": {"method": "sa", "seed": 1}}
    return f"/v1/catalogs/{http.post('/v1/catalogs', json=body).json()['run_id']}"


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("sort=saving_per_year&descending=true", "Abdfce"),
        ("sort=saving_per_year", "fbdAce"),
        ("sort=item_id", "Abcdef"),
        ("descending=true", "fedcAb"),
        ("min_saving=100", "bAd"),
        ("search=a", "A"),
        ("only=failed", "e"),
        ("only=warned", "c"),
        ("only=breaking", "bd"),
        ("only=planned&sort=item_id&descending=true", "fdcbA"),
    ],
)
def test_rows_are_sorted_and_filtered_on_every_page(http, catalog, query, ids):
    pages = [http.get(f"{catalog}?{query}&limit=2").json()]
    while pages[-1]["next"]:
        pages.append(http.get(pages[-1]["next"]).json())

    assert "".join(row["item_id"] for page in pages for row in page["rows"]) == ids
    assert {(page["matching"], page["summary"]["rows"]) for page in pages} == {(len(ids), 6)}


@pytest.mark.parametrize("name", ["dairy.csv", "dairy-sap-list.txt"])
@pytest.mark.parametrize(
    "fuzzy",
    [
        None,
        {
            "attitude": "pessimistic",
            "confidence": 0.1,
            "ranges": [{"field": "inflation_rate", "low": 0, "high": 0.2}],
        },
    ],
)
def test_a_rows_request_gives_the_rows_plan(http, name, fuzzy):
    options = {
        "defaults": {"max_cycle": 3},
        "units": {"max_cycle": "year", "inflation_rate": "year"},
        "fuzzy": fuzzy,
    }
    answer = http.post(
        "/v1/catalogs/files",
        files={"file": (DATA / name).read_bytes()},
        data={"options": json.dumps(options)},
    ).json()

    assert answer["summary"]["planned"] == 6
    for row in answer["rows"]:
        request = http.get(f"/v1/catalogs/{answer['run_id']}/rows/{row['row']}/request").json()
        plan = http.post("/v1/plans", json=request).json()

        assert (plan["item_id"], request["item"]["max_cycle"]) == (row["item_id"], 3)
        assert plan["expected_profit"] == pytest.approx(row["plan"]["expected_profit"], rel=1e-9)


def test_a_failed_or_missing_row_has_no_request(http, catalog):
    assert [http.get(f"{catalog}/rows/{row}/request").status_code for row in (5, 0, 7)] == [
        422,
        404,
        404,
    ]


def test_a_plans_request_repeats_it_even_if_its_seed_was_drawn(http):
    plan = http.post("/v1/plans", json={"item": PAPER, "solver": {"method": "ga"}}).json()

    again = http.post(
        "/v1/plans", json=http.get(f"/v1/plans/{plan['run_id']}/request").json()
    ).json()

    assert again | {"run_id": None} == plan | {"run_id": None}


def test_the_columns_of_a_file_that_would_be_refused_can_be_seen(http):
    text = "Item,Verkauf,Holding cost (%),Cost\na,1,2,3\n"

    columns = http.post("/v1/catalogs/columns", files={"file": text.encode()}).json()["columns"]

    assert [each["field"] for each in columns] == ["id", None, None, "unit_cost"]
    assert [each["sample"] for each in columns] == ["a", "1", "2", "3"]
    assert "holding_rate" in columns[2]["notes"][0]["message"]


def test_the_summary_keeps_savings_apart_from_the_cost_of_keeping_to_a_limit(http):
    items = [
        {"current_lot": 100},
        {"current_lot": 300, "max_lot": 100},
        {"current_lot": 100, "max_lot": 100},
    ]

    answer = http.post("/v1/catalogs", json={"items": items, "defaults": TEXTBOOK}).json()

    summary, saving = answer["summary"], 365 * (104 + 11.25 - (2 * 8 * 1300 * 0.225) ** 0.5)
    assert (summary["compared"], summary["improved"], summary["breaking"]) == (3, 1, 1)
    assert summary["improvement_per_year"] == pytest.approx(saving)
    assert http.get(f"/v1/catalogs/{answer['run_id']}/options").json()["defaults"] == TEXTBOOK


def test_a_report_has_the_chosen_rows_of_all_chunks_in_their_order(http, catalog):
    query = "sort=saving_per_year&descending=true&decimal_mark=,"

    heads, *rows = (
        it.split(";") for it in http.get(f"{catalog}/report.csv?{query}").text.splitlines()
    )

    assert "".join(row[1] for row in rows) == "Abdfce"
    assert rows[1][6] == "Today’s lot breaks the max lot."
    assert rows[-1][6].startswith('"Today’s lot must be above 0')
    assert http.get(f"{catalog}/report.csv?search=z").text.splitlines()[1:] == []
    assert http.get(f"{catalog}/report.xlsx?search=z").status_code == 200
    assert heads[3] == "Best lot"


@pytest.mark.parametrize("written", ["1,000", "1.000", "1 000", "1'000"])
def test_a_chart_writes_numbers_as_asked_and_names_as_they_are(http, written):
    run_id = http.post("/v1/plans", json={"item": DAIRY | {"id": "1,5.2"}}).json()["run_id"]
    query = {"number_format": written + (",5" if written[1] in ". " else ".5")}

    svg = html.unescape(http.get(f"/v1/plans/{run_id}/stock.svg", params=query).text)

    assert f">{written}<" in svg
    assert ">1,5.2: make" in svg


def test_a_narrow_chart_is_narrower(http):
    run_id = http.post("/v1/plans", json={"item": DAIRY}).json()["run_id"]

    wide, narrow = (
        float(
            re.search(r'width="([\d.]+)', http.get(f"/v1/plans/{run_id}/stock.svg{query}").text)[1]
        )
        for query in ("", "?narrow=true")
    )

    assert narrow < 0.6 * wide


def test_the_page_allows_nothing_inline_and_nothing_from_elsewhere(http):
    policy = http.get("/").headers["content-security-policy"]

    assert policy.startswith("default-src 'none'")
    assert not re.search(r"unsafe|\*|https?:|data:", policy)


def test_a_static_file_is_sent_again_only_if_it_has_changed(http):
    first = http.get("/static/main.js")

    assert first.headers["content-type"].startswith("text/javascript")
    assert (
        http.get("/static/main.js", headers={"If-None-Match": first.headers["etag"]}).status_code
        == 304
    )
    assert http.get("/static/nothing.js").status_code == 404
