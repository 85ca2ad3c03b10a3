"""Saved plants, on both kinds of database."""

import json
import random
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, timedelta

import httpx
import pytest

import lotwise
from lotwise.api.app import create_app
from lotwise.operations.examples import EXAMPLES
from lotwise.schemas.saved_plant import SavePlantRequest
from tests.api.test_bad_input import assert_is_problem
from tests.cli.test_plan import run
from tests.support.items import ROOT
from tests.support.schema import assert_matches
from tests.support.server import Service
from tests.support.shops import day, invented_sales, rows_of
from tests.tables.test_item_lists import workbook

DOCUMENT = create_app(None).openapi()
DAIRY = EXAMPLES["production_plan"]["dairy"]["value"]
TABLES = {name: each for name, each in DAIRY.items() if name in SavePlantRequest.model_fields}
SETTINGS = {name: each for name, each in DAIRY.items() if name not in TABLES} | {"seed": 1}
BOB = {"X-API-Key": "bob"}
ITEM = {"id": "A", "demand_rate": 10, "unit_cost": 1, "price": 4, "shelf_life": 1}


@pytest.fixture(scope="module")
def node(new_database, tmp_path_factory):
    folder, keys = tmp_path_factory.mktemp("plants"), "ann:ann,bob:bob"
    with Service(folder, "--workers=1", database_url=new_database(), api_keys=keys) as running:
        running.http.headers["X-API-Key"] = "ann"
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def client(node):
    with lotwise.Client(node.url, api_key="ann") as client:
        yield client


@pytest.fixture
def name(client):
    """Of a new, empty plant."""
    return client.save_plant(f"Käserei {uuid.uuid4().hex[:8]}").name


@pytest.fixture
def upload(client, name, tmp_path):
    def upload(file_name, content, **options):
        (tmp_path / file_name).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return client.upload(name, tmp_path / file_name, **options)

    return upload


def sales_file(*rows):
    """Each row is an item, a day's number and a quantity."""
    return "Item,Date,Qty\n" + "".join(f"{item},{day(at)},{sold}\n" for item, at, sold in rows)


def saved_sales(client, name):
    rows = client.plant_rows(name, "sales")
    return sorted((row["item_id"], row["date"], row["quantity"]) for row in rows)


def counts(change):
    [table] = change.tables
    return table.model_dump(exclude={"table", "first_date", "last_date"}, exclude_defaults=True)


def codes(answer):
    return [each.code for each in answer.warnings]


def test_a_saved_plant_gives_the_plan_that_its_tables_give(client, name):
    client.save_plant(name, **TABLES)

    saved, sent = (
        client.production_plan(plant=name, **SETTINGS),
        client.production_plan(**DAIRY | {"seed": 1}),
    )

    assert (saved.cost, saved.lots, saved.purchases) == (sent.cost, sent.lots, sent.purchases)
    assert (saved.plant, saved.plant_version, sent.plant) == (name, 2, None)


def test_uploaded_files_give_the_forecast_and_the_rules_that_they_give_a_run(client, name):
    files = [ROOT / "examples" / "bakery" / f"{each}.csv" for each in ("sales", "items")]
    for each in files:
        client.upload(name, each)

    assert client.forecast(plant=name).items == lotwise.forecast_file(*files).items
    assert client.policy(plant=name, seed=1).items == client.policy_file(*files, seed=1).items


def test_tables_come_back_as_they_were_saved_and_in_the_documented_shape(node, name):
    path, operations = f"/v1/plants/{name}", DOCUMENT["paths"]
    saved = node.http.put(path, json=TABLES)

    described = node.http.get(path)
    assert_matches(
        DOCUMENT, operations["/v1/plants/{name}"]["put"]["responses"]["200"], saved.json()
    )
    assert_matches(
        DOCUMENT, operations["/v1/plants/{name}"]["get"]["responses"]["200"], described.json()
    )
    assert (described.headers["etag"], described.json()["units"]) == (
        '"2"',
        {"base": "day", "hours_per_day": 24} | TABLES["units"],
    )
    for table in described.json()["tables"]:
        page = node.http.get(f"{path}/tables/{table['table']}").json()
        documented = operations["/v1/plants/{name}/tables/{table}"]["get"]["responses"]["200"]
        assert_matches(DOCUMENT, documented, page)
        assert (page["rows"], table["age_days"]) == (TABLES[table["table"]], 0)
        assert (
            node.http.put(f"{path}/tables/{table['table']}", json=page).json()["changed"] is False
        )


def test_pages_stay_of_one_version(node, client, name):
    sales = rows_of(range(30))
    client.update_plant(name, sales=sales)

    page = node.http.get(f"/v1/plants/{name}/tables/sales?limit=9").json()
    client.update_plant(name, sales=[])
    rows = page["rows"]
    assert_is_problem(node.http.put(f"/v1/plants/{name}/tables/sales", json=page), 422, "one page")
    while page["next"]:
        page = node.http.get(page["next"]).json()
        rows += page["rows"]

    assert rows == sales


def test_a_file_of_sales_replaces_only_the_items_and_days_that_it_spans(client, name, upload):
    upload("sales.csv", sales_file(*((item, at, 1) for item in "AB" for at in range(10))))

    change = upload("sales.csv", sales_file(("A", 6, 1), ("A", 8, 5), ("A", 10, 7), ("C", 9, 2)))

    kept = [("A", at, 1) for at in range(7)] + [("B", at, 1) for at in range(10)]
    expected = [*kept, ("A", 8, 5), ("A", 10, 7), ("C", 9, 2)]
    assert saved_sales(client, name) == sorted((item, day(at), sold) for item, at, sold in expected)
    assert counts(change) == {"added": 2, "replaced": 1, "unchanged": 1, "removed": 2, "rows": 20}
    assert codes(change) == ["rows_removed"]


def test_drawn_uploads_add_up_as_a_dictionary_does(client, name, upload):
    rng, expected = random.Random(1), {}
    for _ in range(12):
        first = rng.randrange(40)
        cells = [(item, at) for item in rng.sample("ABCD", 2) for at in range(first, first + 16)]
        new = {cell: rng.randint(1, 2) for cell in rng.sample(cells, 14)}
        items, days = zip(*new, strict=True)
        spanned = {it for it in expected if it[0] in items and min(days) <= it[1] <= max(days)}

        content = sales_file(*((*cell, it) for cell, it in new.items()))
        [change] = upload("sales.csv", content, mode="replace").tables

        assert (change.added, change.removed) == (
            len(new.keys() - spanned),
            len(spanned - new.keys()),
        )
        expected = {cell: sold for cell, sold in expected.items() if cell not in spanned} | new
        assert saved_sales(client, name) == sorted(
            (a, day(b), it) for (a, b), it in expected.items()
        )


def test_an_order_that_was_cancelled_since_is_taken_out(client, name, upload):
    rows = f"Item,Date,Qty,Status\nA,{day(0)},5,Done\nB,{day(1)},6,"
    upload("sales.csv", rows + "Done\n")

    change = upload("sales.csv", rows + "Cancelled\n")

    assert saved_sales(client, name) == [("A", day(0), 5)]
    assert counts(change) == {"unchanged": 1, "removed": 1, "left_out": 1, "rows": 1}


def test_a_mistyped_year_does_not_wipe_the_history_and_a_missing_week_is_said(client, name, upload):
    upload("sales.csv", sales_file(*(("A", at, 1) for at in range(300))))

    typo = upload("sales.csv", sales_file(("A", 300, 1), ("A", 301 - 365, 1)))
    late = upload("sales.csv", sales_file(("A", 308, 1)))

    assert (counts(typo), codes(late)) == ({"added": 1, "left_out": 1, "rows": 301}, ["gap"])


@pytest.mark.parametrize("stray", [f"A,{day(30)},-2,", f"B,{day(57)},1,"])
def test_a_row_far_from_the_rest_is_left_out_and_wipes_nothing(client, name, upload, stray):
    def lines(days):
        return [f"{item},{day(at)},5,Done" for at in days for item in "ABC"]

    upload("sales.csv", "\n".join(["Item,Date,Qty,Status", *lines(range(63))]))

    change = upload("sales.csv", "\n".join(["Item,Date,Qty,Status", *lines(range(63, 70)), stray]))

    assert saved_sales(client, name) == [(it, day(at), 5) for it in "ABC" for at in range(70)]
    assert (counts(change)["left_out"], codes(change)) == (1, ["stray_date"])


def test_a_thin_start_that_is_all_there_is_can_be_corrected(client, name, upload):
    rows = [("A", at, 1) for at in range(40)]
    rows += [(item, at, 1) for item in "ABCDEFGHIJ" for at in range(40, 80)]
    upload("sales.csv", sales_file(*rows))

    change = upload("sales.csv", sales_file(("A", 0, 9), *rows[1:]))

    assert (counts(change)["replaced"], codes(change)) == (1, ["rows_replaced"])


def test_one_weeks_file_is_sales_and_an_unknown_file_is_not_the_item_list(client, name, upload):
    upload("export 1.csv", "id,Unit cost,Price,Shelf life\nA,1,4,2\n")

    week = upload("export 2.csv", f"Item,{day(0)}\nA,5\n")
    with pytest.raises(lotwise.InvalidRequestError, match="none of an item's figures"):
        upload("export 3.csv", "Item,Quantity\nA,5\n")
    shorter = upload("export 4.csv", "id,Unit cost,Price\nA,1,4\n")

    assert (week.tables[0].table, codes(shorter)) == ("sales", [])


def test_a_sheet_that_is_left_empty_empties_only_what_can_run_out(client, name, upload):
    line, order = {"id": "L", "hours": [8] * 7}, {"date": day(0), "quantity": 1}
    client.update_plant(name, items=[ITEM], lines=[line], orders=[order])
    dated = ["item_id", "date", "quantity"]
    sheets = {"Items": [["id", "price"]], "Lines": [["id", "hours"]], "Orders": [dated]}

    upload("week.xlsx", workbook(**sheets, Sales=[dated, ["A", day(0), 5]]))

    sizes = {each.table: each.rows for each in client.plant(name).tables}
    assert sizes == {"items": 1, "sales": 1, "orders": 0, "lines": 1}


def test_a_file_in_another_unit_or_period_than_the_saved_sales_is_refused(upload):
    upload("sales.csv", f"Item,Date,Qty,Unit\nA,{day(0)},5,kg\n")

    with pytest.raises(lotwise.InvalidRequestError, match="'kg', and sales has it in 'cases'"):
        upload("sales.csv", f"Item,Date,Qty,Unit\nA,{day(1)},5,cases\n")
    with pytest.raises(lotwise.InvalidRequestError, match="one date a week"):
        upload("sales.csv", sales_file(*(("A", 2 + 7 * at, 70) for at in range(4))))
    with pytest.raises(lotwise.InvalidRequestError, match="by the week, but sales_period is day"):
        upload("sales.csv", "Item,Week 2 2024\nA,70\n")


def test_the_only_item_is_one_whether_or_not_a_file_names_it(client, name, upload):
    upload("sales.csv", f"Date,Qty\n{day(0)},5\n")

    upload("sales.csv", sales_file(("A", 0, 6)))

    assert saved_sales(client, name) == [("A", day(0), 6)]


def test_a_column_without_a_unit_has_that_of_items_that_come_later(client, name, upload):
    upload("families.csv", "id,Set-up time\nF,90\n")

    change = upload("items.csv", "id,Set-up time (min)\nA,20\n")

    [unit] = client.plant(name).tables[-1].units
    assert (unit.field, unit.unit, codes(change)) == ("setup_time", "minute", ["unit_assumed"])


def test_saved_numbers_that_come_to_mean_something_else_are_said(client, name):
    client.update_plant(name, items=[ITEM], units={"demand_rate": "week"})

    change = client.update_plant(name, units={"holding_rate": "year"})

    assert [each.message for each in change.warnings] == [
        "In the saved items, the same numbers of demand_rate are now by the day, not the week."
    ]


def test_a_table_that_was_stated_by_mistake_is_forgotten_with_its_version(client, name, upload):
    upload("till.csv", sales_file(("A", 0, 1)), table="orders")
    client.restore_plant(name, 1)

    assert upload("till.csv", sales_file(("A", 0, 1))).tables[0].table == "sales"


def test_the_command_gives_each_of_several_files_the_options_that_suit_it(
    node, client, name, tmp_path
):
    (tmp_path / "items.csv").write_text("id,Price,Site\nA,4,North\n")
    (tmp_path / "sales.csv").write_text(f"Item,Date,Myyty\nA,{day(0)},5\n")
    command = ("plants", "upload", name, *tmp_path.glob("*.csv"), "--url", node.url)
    options = ("--api-key=ann", "--keep=Site", "--column=Myyty=quantity")

    done, misspelt = run(*command, *options), run(*command, *options, "--column=Myty=status")

    assert (done.exit_code, saved_sales(client, name)) == (0, [("A", day(0), 5)]), done.stderr
    assert next(client.plant_rows(name, "items"))["kept"][0]["value"] == "North"
    assert (misspelt.exit_code, "'Myty'" in misspelt.stderr) == (1, True)


def test_the_same_file_twice_changes_nothing(client, name, upload):
    rows = [(item, at, at) for item in "AB" for at in range(20)]
    upload("sales.csv", sales_file(*rows))
    upload("stock.csv", "Item,Qty\nA,4\n")
    before = client.plant(name)

    again = [upload("sales.csv", sales_file(*order)) for order in (rows, rows[::-1])]
    again += [upload("stock 2.csv", "Title\n\nItem;Qty\nA;4,0\n")]

    assert [(each.changed, each.version) for each in again] == [(False, 3)] * 3
    assert (counts(again[0]), client.plant(name)) == ({"unchanged": 40, "rows": 40}, before)


@pytest.mark.parametrize(
    ("file_name", "content", "words"),
    [
        ("sales.csv", "Item,Colour\nA,red\n", "no column for date"),
        ("sales.csv", f"Item,Date,Qty\nA,{day(1)},many\n", "needs a number"),
        ("sales.csv", "Item,Date,Qty\nA,01/02/2024,1\n", "date_order"),
        ("lines.csv", "id,hours\nL,8 8 8 8 8 0 0\nM,8 8\n", "Row 3 of lines"),
        ("lines.csv", "id,hours\nL,8 8 8 8 8 0 0\nL,8 8 8 8 8 0 0\n", "twice"),
        ("a.pdf", "%PDF-1.7", "a PDF"),
        (
            "a.xlsx",
            workbook(Stock=[["Item", "Qty"], ["A", 9]], Lines=[["id", *"ABCDE"], ["L", *[8] * 5]]),
            "Monday",
        ),
    ],
    ids=range(7),
)
def test_a_refused_file_changes_nothing(client, name, upload, file_name, content, words):
    upload("sales.csv", sales_file(("A", 1, 5)))
    before = client.plant(name)

    with pytest.raises(lotwise.LotwiseError, match=words):
        upload(file_name, content)

    assert client.plant(name) == before


def test_a_dry_run_says_what_would_change_and_remembers_nothing(client, name, upload):
    content, columns = "Item,Lager\nA,4\n", [{"header": "Lager", "field": "quantity"}]

    dry = upload("stock.csv", content, columns=columns, dry_run=True)

    assert (dry.changed, dry.version, counts(dry)) == (True, 1, {"added": 1, "rows": 1})
    assert client.plant(name).tables == []
    with pytest.raises(lotwise.InvalidRequestError, match="no column for quantity"):
        upload("stock.csv", content)


def test_a_bad_row_is_kept_as_its_items_error_or_as_a_day_of_unknown_sales(client, name, upload):
    items = upload("items.csv", "id,demand\nA,5\nB,n/a\n")
    sales = upload("sales.csv", sales_file(("A", 0, 5), ("A", 1, "?"), ("A", 2, 5)))

    good, bad = client.forecast(plant=name).items

    assert [(each.tables[0].failed, *codes(each)) for each in (items, sales)] == [
        (1, "unread_rows")
    ] * 2
    assert (good.days[0].mean, good.recent_sales, "'n/a'" in bad.error) == (5, [5, None, 5], True)
    assert "Row 3 of items" in client.plant(name).tables[0].faults[0].detail


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"items": [ITEM, {"id": "B", "price": "x"}]}, "/items/1/price"),
        ({"items": [ITEM, ITEM]}, "/items/1/id"),
        ({"sales": [{"item_id": "A", "date": "soon", "quantity": 1}]}, "/sales/0/date"),
        ({"stock": [7]}, "/stock/0"),
        ({"lines": [{"id": "L", "hours": [8]}]}, "/lines/0"),
        ({"start_date": "2027-01-01"}, "/start_date"),
    ],
)
def test_one_bad_row_of_json_refuses_the_request(node, name, body, pointer):
    answer = node.http.put(f"/v1/plants/{name}", json=body)

    assert_is_problem(answer, 422)
    assert [each["pointer"] for each in answer.json()["errors"]] == [pointer]


def test_corrections_are_remembered_for_the_same_headings(client, name, upload):
    def content(item, status):
        return f"Towar;Termin;Ilość;Stan\n{item};03/02/2024;5;{status}\n".encode("cp1250")

    fields = {"Towar": "item_id", "Ilość": "quantity", "Termin": "date", "Stan": "status"}
    upload(
        "zamówienia 1.csv",
        content("Ser", "A"),
        table="orders",
        encoding="cp1250",
        date_order="dmy",
        columns=[{"header": header, "field": field} for header, field in fields.items()],
        statuses=[{"status": "A", "treatment": "count"}, {"status": "X", "treatment": "skip"}],
    )

    second = upload("other.csv", content("Masło", "A"))
    rows = list(client.plant_rows(name, "orders"))
    unicode = upload("other.csv", content("Masło", "A").decode("cp1250"))
    third = upload("other.csv", content("Masło", "X"))

    assert rows == [{"item_id": "Masło", "date": "2024-02-03", "quantity": 5}]
    assert (codes(second)[0], unicode.changed) == ("remembered", False)
    assert counts(third) == {"removed": 1, "left_out": 1}


@pytest.mark.parametrize("dates", [("2/29/2024", "3/1/2024"), ("29/02/2024", "01/03/2024")])
def test_a_week_of_ambiguous_dates_is_read_as_the_last_file_proved(client, name, upload, dates):
    upload("sales.csv", f"Item,Date,Qty\nA,{dates[0]},5\n")

    change = upload("sales.csv", f"Item,Date,Qty\nA,{dates[1]},6\n")

    assert saved_sales(client, name) == [("A", "2024-02-29", 5), ("A", "2024-03-01", 6)]
    assert "`date_order`" in change.warnings[0].message


def test_headings_that_have_held_two_tables_need_a_name_that_tells(upload):
    content = sales_file(("A", 0, 1))
    upload("till 01.csv", content, table="sales")
    upload("book 01.csv", content, table="orders")

    tables = [
        upload(each, content).tables[0].table
        for each in ("book 02.csv", "till 02.csv", "forecast.csv")
    ]

    assert tables == ["orders", "sales", "forecast"]
    with pytest.raises(lotwise.InvalidRequestError, match="have held forecast, orders and sales"):
        upload("export.csv", content)


def test_ids_that_match_nothing_are_listed_whichever_file_comes_first(upload):
    upload("stock.csv", "Item,Qty\n4-17,5\n[B] Brie,1\n")

    changes = (
        upload("items.csv", "id\n000417\nB\n"),
        upload("sales.csv", sales_file(("4-17", 0, 1))),
    )

    assert [len(each.warnings) for each in changes] == [1, 1]
    assert all(it.warnings[0].message.endswith("'4-17' (perhaps '000417').") for it in changes)


def test_rows_keep_the_units_of_their_headings_when_the_plants_change(client, name, upload):
    upload("items.csv", "id,Demand (per week),Shelf life,Unit cost,Price\nA,70,2,1,4\n")
    upload("families.csv", "id,Set-up time (min)\nF,90\n")
    client.update_plant(name, units={"demand_rate": "year", "shelf_life": "week"})

    plan = client.production_plan(plant=name, days=1, units={"shelf_life": "hour"})

    [item], [family] = (client.plant_rows(name, each) for each in ("items", "families"))
    assert (item["demand_rate"], item["shelf_life"], family["setup_time"]) == (70, 2, 90)
    [lot] = plan.lots
    assert (lot.quantity, (lot.expiry_date - lot.date).days, codes(plan)[0]) == (
        10,
        13,
        "unit_kept",
    )


def test_a_runs_own_tables_and_defaults_go_before_the_saved_ones(client, name, tmp_path):
    bare = {key: ITEM[key] for key in ("id", "unit_cost", "shelf_life")}
    stock, defaults = [{"item_id": "A", "quantity": 3}], {"demand_rate": 70, "price": 4}
    client.update_plant(
        name, items=[bare], stock=stock, defaults=defaults, units={"demand_rate": "week"}
    )
    (tmp_path / "stock.csv").write_text("Item,Qty\nA,1\n")

    plans = [
        client.production_plan(plant=name, days=1),
        client.production_plan(plant=name, days=1, stock=[]),
        client.production_plan(plant=name, days=1, defaults={"demand_rate": 140}),
        client.production_plan(plant=name, days=1, units={"demand_rate": "day"}),
        client.production_plan_file(tmp_path / "stock.csv", plant=name, days=1),
    ]

    assert [each.lots[0].quantity for each in plans] == [7, 10, 17, 7, 9]


def test_a_table_that_has_grown_old_warns_in_the_next_plan(client, name, upload):
    def old_tables(days):
        plan = client.production_plan(plant=name, days=1, start_date=today + timedelta(days))
        return [each.pointer for each in plan.warnings if each.code == "old_table"]

    today = date.today()
    sold = [
        {"item_id": "A", "date": today - timedelta(back), "quantity": 9} for back in range(1, 30)
    ]
    client.update_plant(name, items=[ITEM], sales=sold, orders=[], stock=[{"quantity": 1}])

    assert [old_tables(days) for days in (1, 3, 7)] == [
        [],
        [],
        ["/sales", "/orders"],
    ]
    assert old_tables(15) == ["/sales", "/orders", "/stock"]
    upload("sales.csv", f"Item,Date,Qty\nA,{today + timedelta(6)},9\n")
    assert not client.update_plant(name, stock=[{"quantity": 1}]).changed
    assert old_tables(7) == ["/orders"]


def test_versions_are_restored_and_a_stale_change_is_refused(node, client, name, upload):
    upload("stock.csv", "Item,Qty\nA,4\n", if_version=1)
    client.save_plant(name, items=[ITEM])

    restored = client.restore_plant(name, 2, if_version=3)

    plant = client.plant(name)
    assert (restored.version, [each.table for each in plant.tables]) == (4, ["stock"])
    assert [each.change for each in plant.versions] == [
        *("Restored version 2", "Saved items", "Uploaded stock.csv: stock", "Saved an empty plant")
    ]
    assert list(client.plant_rows(name, "items", version=3)) == [ITEM]
    for method, path in (("PUT", ""), ("PATCH", ""), ("DELETE", ""), ("PUT", "/tables/stock")):
        answer = node.http.request(
            method, f"/v1/plants/{name}{path}", json={}, headers={"If-Match": '"3"'}
        )
        assert_is_problem(answer, 412, "version 4")
    for stale in (
        lambda: upload("stock.csv", "Item,Qty\nA,5\n", if_version=3),
        lambda: client.restore_plant(name, 1, if_version=3),
        lambda: client.save_plant(name, if_version=0),
    ):
        with pytest.raises(lotwise.StaleVersionError):
            stale()
    with pytest.raises(lotwise.NotFoundError, match="no version 9"):
        client.restore_plant(name, 9)
    assert client.plant(name) == plant


def test_uploads_at_once_lose_nothing(node, client, name):
    def send(item):
        content = sales_file(*((item, at, 1) for at in range(20)))
        return node.http.post(f"/v1/plants/{name}/files", files={"file": ("sales.csv", content)})

    with ThreadPoolExecutor(8) as threads:
        answers = list(threads.map(send, "ABCDEFGH"))

    assert sorted(each.json()["version"] for each in answers) == list(range(2, 10))
    assert saved_sales(client, name) == [(it, day(at), 1) for it in "ABCDEFGH" for at in range(20)]


def test_another_key_finds_the_plant_on_no_route_and_in_no_run(node, client, name):
    client.update_plant(name, items=[ITEM])
    before, http, path = client.plant(name), node.http, f"/v1/plants/{name}"
    file = {"file": ("stock.csv", "Item,Qty\nA,4\n")}
    bodies = {
        "files": {"files": file},
        "restore": {"json": {"version": 1}},
        "release": {"json": {"run_id": "0"}},
        "stock": {"json": {"rows": []}},
    }
    routes = [
        (method, route.format(name=name, table="stock"))
        for route, methods in DOCUMENT["paths"].items()
        for method in methods
        if route.startswith("/v1/plants/") and (method, route) != ("put", "/v1/plants/{name}")
    ]

    answers = [
        http.request(
            method, route, headers=BOB, **bodies.get(route.rpartition("/")[2], {"json": {}})
        )
        for method, route in routes
    ]
    for kind in ("forecasts", "policies", "backtests", "production-plans"):
        answers.append(http.post(f"/v1/{kind}", json={"plant": name}, headers=BOB))
        options = {"options": json.dumps({"plant": name})}
        answers.append(http.post(f"/v1/{kind}/files", files=file, data=options, headers=BOB))

    assert [each.status_code for each in answers] == [404] * 21
    assert name not in http.get("/v1/plants", headers=BOB).text
    assert http.put(path, json={}, headers=BOB).status_code == 201
    assert http.delete(path, headers=BOB).status_code == 204
    assert client.plant(name) == before


def test_a_name_that_will_not_do_is_explained(node, client):
    assert_is_problem(node.http.put("/v1/plants/a%00b", json={}), 422, "letters, digits")
    with pytest.raises(lotwise.InvalidRequestError, match="cannot be a name"):
        client.delete_plant("../runs/1")
    with pytest.raises(lotwise.InvalidRequestError, match="needs the service"):
        lotwise.forecast(plant="dairy")


def test_the_command_keeps_a_plant_from_week_to_week(node, tmp_path):
    def lotwise_at(*arguments):
        return run(*arguments, "--url", node.url, "--api-key", "ann")

    files = {
        "items.csv": "id,Plant\nA,P1\n",
        "till.csv": sales_file(*(("A", at, 8) for at in range(20))),
    }
    files["notes.txt"] = "%PDF"
    for file, content in files.items():
        (tmp_path / file).write_text(content)

    lotwise_at("plants", "create", "shop", "--default=holding_rate=20%", "--default=price=2")
    twice = lotwise_at("plants", "create", "shop")
    uploaded = lotwise_at("plants", "upload", "shop", *(tmp_path / each for each in files))
    lotwise_at("plants", "upload", "shop", tmp_path / "items.csv", "--keep=Plant")
    lotwise_at("plants", "update", "shop", "--default=price=", "--unit=holding_rate=year")
    shown, rows = (lotwise_at("plants", "show", "shop", *more).stdout for more in ([], ["items"]))
    forecast = lotwise_at("forecast", "--plant=shop", "--days=1", "--format=csv")
    restored = lotwise_at("plants", "restore", "shop", 1)
    listed = lotwise_at("plants", "list")
    deleted = lotwise_at("plants", "delete", "shop", "--yes")

    assert (twice.exit_code, "already" in twice.stderr) == (1, True)
    assert (uploaded.exit_code, "notes.txt was not saved" in uploaded.stderr) == (1, True)
    assert "sales: 20 added; 20 in all." in uploaded.stdout
    assert "Defaults: holding_rate=0.2\nUnits: holding_rate=year\n" in shown
    assert rows.split() == ["1", "row.", "id", "kept.Plant", "A", "P1"]
    assert "P1" in forecast.stdout
    assert forecast.stdout.rstrip().endswith(",8")
    assert ("as version 6" in restored.stdout, "shop" in listed.stdout) == (True, True)
    assert (deleted.exit_code, lotwise_at("plants", "show", "shop").exit_code) == (0, 1)


def test_a_run_keeps_its_version_whatever_becomes_of_the_plant(start):
    api = start("--workers=0")
    api.http.put("/v1/plants/p", json={"items": [ITEM]})
    again = {"headers": {"Idempotency-Key": "1"}, "json": {"plant": "p", "days": 1}}
    run_id = api.http.post("/v1/forecasts?wait=0", **again).json()["run_id"]

    api.http.patch("/v1/plants/p", json={"items": [ITEM | {"demand_rate": 99}]})
    api.http.delete("/v1/plants/p")
    start("--workers=1", command="worker")

    answer = api.http.post("/v1/forecasts?wait=50", **again).json()
    assert (answer["run_id"], answer["plant_version"]) == (run_id, 1)
    assert answer["items"][0]["days"][0]["mean"] == 10


def test_a_kill_during_an_upload_leaves_the_old_version_or_the_new_whole(start):
    def content(extra):
        return sales_file(
            *((item, at, it + extra) for item in range(40) for at, it in enumerate(sold))
        )

    def send(node, extra):
        with suppress(httpx.TransportError):
            file, options = ("sales.csv", content(extra)), '{"mode": "replace"}'
            sent = node.http.post(
                "/v1/plants/p/files", files={"file": file}, data={"options": options}
            )
            assert sent.is_success, sent.text

    sold, node = invented_sales(1, 1400), start("--workers=0")
    node.http.put("/v1/plants/p", json={})
    send(node, 0)
    with ThreadPoolExecutor(1) as thread:
        for extra, share in enumerate((0.6, 0.9), 1):
            began = time.monotonic()
            send(node, -extra)
            took, before = time.monotonic() - began, node.http.get("/v1/plants/p").json()["version"]
            sending = thread.submit(send, node, extra)
            time.sleep(share * took)
            node.kill()
            sending.result()

            node = start("--workers=0")
            with lotwise.Client(node.url) as client:
                version, rows = client.plant("p").version, list(client.plant_rows("p", "sales"))
            added = {before: -extra, before + 1: extra}[version]
            assert sum(row["quantity"] for row in rows) == 40 * (sold + added).sum()
            assert len(rows) == 40 * len(sold)
