import io
import json
import socket
import zipfile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from tests.api.test_bad_input import assert_is_problem
from tests.support.files import DAIRY_ANSWERS, as_csv, assert_is_the_dairy, read_csv
from tests.support.items import (
    DAIRY,
    DATA,
    PAPER,
    PAPER_RANGES,
    TEXTBOOK,
    draw_item,
    draw_limits,
    plan,
    plan_all,
)
from tests.support.server import ENDLESS_SEARCH, eventually

FILES = "/v1/catalogs/files"


def upload(http, content, params=None, **options):
    data = {"options": json.dumps(options)} if options else None
    return http.post(FILES, files={"file": ("any.name", content)}, data=data, params=params)


def all_rows(http, page):
    rows = page["rows"]
    while page["next"]:
        page = http.get(page["next"]).json()
        rows += page["rows"]
    return rows


@pytest.mark.parametrize(
    "name", ["dairy.csv", "dairy-german-excel.csv", "dairy-sap-list.txt", "dairy.xlsx"]
)
def test_one_upload_plans_the_dairy(http, name):
    assert_is_the_dairy(upload(http, (DATA / name).read_bytes()).json()["rows"])


def test_rows_keep_their_order_and_their_plans_across_chunks_and_pages(http):
    rng = np.random.default_rng(1)
    items = [draw_item(rng) for _ in range(11_000)]
    items = [
        item | draw_limits(rng, item, 10) if row % 5 == 0 else item
        for row, item in enumerate(items)
    ]

    first = upload(http, as_csv(items).encode(), params={"wait": 50, "limit": 3000}).json()

    rows, summary = all_rows(http, first), first["summary"]
    assert [row["row"] for row in rows] == list(range(2, 11_002))
    # The other way round, each item has other neighbours in its batch.
    for row, alone in zip(rows, plan_all(items[::-1])[::-1], strict=True):
        assert (row["plan"] or row["error"]) == (
            getattr(alone, "message", None) or alone.model_dump()
        )
    assert summary["failed"] == sum(row["plan"] is None for row in rows) > 0
    for each in summary["limits"]:
        assert each["count"] == sum(
            each["limit"] in row["plan"]["binding"] for row in rows if row["plan"]
        )
    assert len(read_csv(http.get(f"/v1/catalogs/{first['run_id']}/plans.csv").text)) == 11_000


@pytest.mark.parametrize("method", ["exact", "ga", "sa", "fsga"])
def test_a_rows_plan_is_that_items_single_plan_with_any_solver(http, method):
    items = [PAPER | {"demand_rate": demand, "id": str(demand)} for demand in (18, 20, 24, 26, 0)]
    body = {"solver": {"method": method, "seed": 3}}
    if method in ("exact", "fsga"):
        body["fuzzy"] = {"attitude": "optimistic", "confidence": 0.5, "ranges": PAPER_RANGES}

    rows = http.post("/v1/catalogs", json={"items": items, **body}).json()["rows"]

    assert "below demand_rate" in rows.pop(3)["error"]
    del items[3]
    assert [row["plan"] for row in rows] == [plan(item, **body).model_dump() for item in items]


def test_a_bad_item_in_a_list_fails_alone(http):
    items = [
        {"id": "a"},
        {"id": "b", "max_lto": 1},
        None,
        {"id": 5.5},
        {"id": "c", "price": float("nan")},
        {"id": "\ud800"},
    ]
    body = json.dumps({"items": items, "defaults": TEXTBOOK})

    rows = http.post(
        "/v1/catalogs", content=body, headers={"Content-Type": "application/json"}
    ).json()["rows"]

    assert [(row["row"], row["error_field"], row["plan"] is None) for row in rows] == [
        (1, None, False),
        (2, "max_lto", True),
        (3, None, True),
        (4, "id", True),
        (5, "price", True),
        (6, "id", True),
    ]
    assert "closest is max_lot" in rows[1]["error"]


def test_the_summary_adds_up_the_savings(http):
    items = [{"current_lot": 1000}, {"current_lot": 9000, "price": 1}, {}]

    catalog = http.post("/v1/catalogs", json={"items": items, "defaults": DAIRY}).json()

    savings = [row["plan"]["current"]["saving_per_year"] for row in catalog["rows"][:2]]
    assert (catalog["summary"]["compared"], catalog["summary"]["saving_per_year"]) == (
        2,
        pytest.approx(sum(savings)),
    )
    assert catalog["summary"]["warnings"] == [{"code": "loss", "count": 1}]


@pytest.mark.parametrize(
    ("query", "delimiter", "mark"),
    [("", ",", "."), ("?decimal_mark=,", ";", ","), ("?delimiter=;", ";", ".")],
)
def test_the_csv_has_a_row_for_each_input_row_and_no_formula(http, query, delimiter, mark):
    run_id = upload(http, (DATA / "dairy-three-bad-rows.csv").read_bytes()).json()["run_id"]

    rows = read_csv(http.get(f"/v1/catalogs/{run_id}/plans.csv{query}").text, delimiter=delimiter)

    assert [row["item_id"] for row in rows] == [
        "000417",
        "000418",
        "Crème-20",
        "1E5",
        "Käse 45%",
        "'=B2+1",
    ]
    assert [bool(row["error"]) for row in rows] == [not row["lot_size"] for row in rows]
    assert float(rows[0]["lot_size"].replace(mark, ".")) == pytest.approx(10294.83, abs=0.01)
    assert mark in rows[0]["lot_size"]
    assert (rows[2]["lot_size"], rows[2]["binding"]) == ("1200", "max_lot")


def test_a_formula_is_guarded_after_spaces_and_line_breaks_too(http):
    ids = [" =1+1", "\n@SUM(1)", "\N{NO-BREAK SPACE}-2", " a=1"]
    run = http.post("/v1/catalogs", json={"items": [{"id": each} for each in ids]}).json()

    rows = read_csv(http.get(f"/v1/catalogs/{run['run_id']}/plans.csv").text)

    assert [row["item_id"] for row in rows] == [*(f"'{each}" for each in ids[:3]), ids[3]]


def test_the_workbook_has_numbers_as_numbers_text_as_text_and_a_summary(http):
    content = (
        DATA / "dairy.csv"
    ).read_bytes() + b'<r><t>x</r>,1,,,1,,1,1,,,\n"{=A1}",1,,,1,,1,1,,,\n'
    run_id = upload(http, content).json()["run_id"]

    file = io.BytesIO(http.get(f"/v1/catalogs/{run_id}/plans.xlsx").content)

    book = CalamineWorkbook.from_filelike(file)
    headings, *rows = book.get_sheet_by_name("Plans").to_python()
    assert [row[0].rstrip("\u200b") for row in rows] == [
        *(each["id"] for each in DAIRY_ANSWERS),
        "<r><t>x</r>",
        "{=A1}",
    ]
    assert rows[0][headings.index("lot_size")] == pytest.approx(10294.83, abs=0.01)
    assert ["Planned", 8] in [row[:2] for row in book.get_sheet_by_name("Summary").to_python()]
    sheet = zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml")
    assert b'state="frozen"' in sheet
    assert b"<f" not in sheet


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_template_is_an_empty_table_that_the_service_reads(http, kind):
    template = http.get(f"/v1/catalogs/template.{kind}").content

    assert_is_problem(upload(http, template), 422, "no rows")


def test_a_single_plan_does_not_wait_for_a_catalogue_and_cancelling_frees_the_workers(
    service, http
):
    run_id = service.submit({"items": [PAPER] * 30, "solver": ENDLESS_SEARCH}, "/v1/catalogs")
    service.until(run_id, "running")

    assert http.post("/v1/plans", json={"item": PAPER}).status_code == 200
    export = f"{service.url}/v1/catalogs/{run_id}/plans.csv?delimiter=%3B"
    assert http.get(f"{export}&wait=0").headers["location"] == export
    http.post(f"/v1/runs/{run_id}/cancel")

    assert http.get(f"/v1/catalogs/{run_id}").status_code == 409
    assert http.post("/v1/catalogs", json={"items": [PAPER]}).status_code == 200


def test_progress_moves_as_chunks_finish(service):
    run_id = service.submit({"items": [PAPER] * 24, "solver": {"method": "sa"}}, "/v1/catalogs")

    eventually(lambda: 0 < service.run(run_id)["progress"] < 1)
    assert service.until(run_id, "succeeded")["progress"] == 1


def test_bad_uploads_are_4xx_problems_that_say_which(http):
    dairy = (DATA / "dairy.xlsx").read_bytes()

    assert_is_problem(upload(http, b""), 400, "empty")
    assert_is_problem(upload(http, dairy[:2000]), 400, "cut off")
    assert_is_problem(upload(http, b"%PDF-1.4"), 415, "PDF")
    assert_is_problem(upload(http, b"id,price\na,1\n"), 422, "demand_rate")
    assert_is_problem(upload(http, dairy, defualts={}), 422, "closest is defaults")
    assert_is_problem(upload(http, dairy, delimiter=";"), 422, "does not apply")
    assert_is_problem(upload(http, b"a\n", encoding="rot13"), 422, "text encoding")
    assert_is_problem(
        http.post(FILES, files={"file": dairy}, data={"options": "{"}), 400, "options"
    )
    assert_is_problem(
        http.post(FILES, files={"file": dairy}, data={"sheet": "x"}), 422, "inside `options`"
    )
    assert_is_problem(http.post(FILES, files={"options": b"{}"}), 422, "file")
    assert_is_problem(http.post(FILES, content=dairy), 415, "multipart")
    assert_is_problem(
        http.post(FILES, content=b"x", headers={"Content-Type": "multipart/form-data; boundary=b"}),
        400,
    )
    assert_is_problem(http.post("/v1/catalogs", json={"items": []}), 422, "items")


def test_an_upload_beyond_the_limit_is_refused_before_it_is_sent(service):
    host, port = service.url.removeprefix("http://").split(":")
    with socket.create_connection((host, int(port)), timeout=30) as connection:
        connection.sendall(
            f"POST {FILES} HTTP/1.1\r\nHost: {host}\r\nContent-Length: 260000000\r\n"
            "Content-Type: multipart/form-data; boundary=b\r\n\r\n".encode()
        )
        assert connection.recv(1000).startswith(b"HTTP/1.1 413")
