"""A saved plant with changeovers and tanks, morning after morning."""

import io
import uuid
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

import lotwise
from tests.cli.test_plan import run
from tests.support import sequences
from tests.support.mornings import number, on
from tests.support.shop_floor import IN_HOURS

DAYS, SIZE = 6, 100
NAMES = {"Plain": "none", "Peach": "none", "Nut": "nut"}
USUAL = {"unit_cost": 1, "price": 9, "holding_cost": 0.3, "setup_cost": 8, "shelf_life": 6}
PLANT = {
    "items": [
        {"id": name, "attributes": {"allergen": allergen}, "demand_rate": 30, "lot_multiple": 10}
        | USUAL
        | {"line_id": "Filler", "production_rate": 50}
        for name, allergen in NAMES.items()
    ],
    "lines": [{"id": "Filler", "last_item_id": "Nut"}],
    "shifts": [{"weekdays": "daily", "start": "22:00", "end": "05:00"}],
    "changeovers": [
        {"from_id": "*", "to_id": "*", "setup_cost": 3},
        {"from_id": "nut", "to_id": "*", "attribute": "allergen", "setup_time": 1, "setup_cost": 9},
    ],
    "materials": [
        {"id": "Mass", "batch_size": SIZE, "batch_cost": 4, "unit_cost": 0.5, "tanks": 3}
        | {"lead_time": 1, "shelf_life": 2},
        {"id": "Milk"},
    ],
    "recipes": [{"item_id": name, "material_id": "Mass", "quantity": 1} for name in NAMES]
    + [{"item_id": "Mass", "material_id": "Milk", "quantity": 1}],
    "customers": [{"id": "Chain", "min_remaining_share": 0.5}],
    "orders": [{"item_id": "Plain", "date": on(9), "quantity": 40, "min_remaining_life": 5}],
    "sales": [{"item_id": "Plain", "date": on(-1), "quantity": 30}],
    "units": IN_HOURS,
}


@pytest.fixture
def saved(http):
    with lotwise.Client(str(http.base_url)) as client:
        client.save_plant(name := f"floor {uuid.uuid4().hex[:8]}", **PLANT)
        stock = [{"item_id": "Mass", "quantity": 70, "expiry_date": on(1)}] * 2
        client.save_plant_table(name, "stock", stock, counted_on=on(0))
        yield client, name


def test_each_morning_starts_from_the_last_lot_and_the_tanks_as_the_floor_left_them(saved):
    (client, name), last = saved, "Nut"
    items = {each["id"]: each for each in PLANT["items"]}
    tanks, firm = [[0, 1, 70], [0, 1, 70]], []
    for day in range(DAYS):
        plan = client.production_plan(plant=name, start_date=on(day), days=7, time_limit=3, seed=1)
        today = [each for each in plan.lots if number(each.date) == day]
        started = sum(each.count for each in plan.batches if number(each.date) == day)
        assert not day or [(each.item_id, each.quantity) for each in today] == firm
        firm = [(it.item_id, it.quantity) for it in plan.lots if number(it.date) == day + 1]
        client.release(name, plan.run_id, through=on(day + 1))

        rolled = {each.item_id: each.quantity for each in plan.rolled_stock}
        in_tanks = sum(left for ready, until, left in tanks if ready < day <= until)
        assert rolled.get("Mass", in_tanks) == pytest.approx(in_tanks), day
        tanks += [[day + 1, day + 2, SIZE] for _ in range(started)]
        held = sum(until >= day and left > 1e-6 for _, until, left in tanks)
        assert plan.tanks[0].days[0].tanks_in_use == held <= 3
        for lot in today:
            cost, *_ = sequences.changeover(PLANT, "Filler", items[last], items[lot.item_id])
            assert lot.changeover_cost == cost, day
            # On the third night, the last lot is not made.
            is_made = not (day == 2 and lot is today[-1])
            client.confirm(name, lots=[{"lot_id": lot.lot_id, "quantity": lot.quantity * is_made}])
            assert sequences.take(tanks, day, lot.quantity * is_made) == pytest.approx(0)
            last = lot.item_id if is_made else last

    working = client.working_plan(name)
    assert {each.starts_at.hour for each in working.lots if each.position == 1} == {22}


def test_an_export_holds_the_whole_floor_and_a_new_item_list_keeps_the_attributes(
    saved, http, tmp_path
):
    (client, name), settings = saved, {"start_date": on(0), "days": 10, "time_limit": 20, "seed": 1}
    plan = client.production_plan(plant=name, **settings)
    (book := tmp_path / "plant.xlsx").write_bytes(
        http.get(f"/v1/plants/{name}/export.xlsx").content
    )
    (prices := tmp_path / "items.csv").write_text("id,price\nPlain,9\nPeach,9\nNut,9\n")
    (allergens := tmp_path / "more items.csv").write_text(
        "id,Allergen,price\nNut,,9\nPeach,nut,9\n"
    )

    client.save_plant(copy := f"{name} copy")
    client.upload(copy, book, mode="replace")
    client.upload(copy, prices)
    again = client.production_plan(plant=copy, **settings)
    client.upload(copy, allergens, table="items")

    assert (again.cost, again.lots) == (plan.cost, plan.lots)
    rows = http.get(f"/v1/plants/{copy}/tables/items").json()["rows"]
    assert [each.get("attributes") for each in rows] == [
        {"allergen": "none"},
        {"allergen": "nut"},
        None,
    ]


def test_the_workbook_and_the_charts_have_the_clock_the_changeovers_and_the_tanks(saved, http):
    plan = saved[0].production_plan(plant=saved[1], start_date=on(0), days=3, time_limit=1)
    path = f"/v1/production-plans/{plan.run_id}"

    book = CalamineWorkbook.from_filelike(io.BytesIO(http.get(f"{path}/lots.xlsx").content))
    timetable, tanks = (http.get(f"{path}/{it}.svg").text for it in ("timetable", "tanks"))

    headings, *rows = book.get_sheet_by_name("Filler").to_python()
    columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
    for lot, end in zip(plan.lots, columns["Run until"], strict=True):
        assert abs(datetime.fromisoformat(str(end)) - lot.ends_at).total_seconds() < 1
    assert list(columns["Change over from"]) == [each.changeover_from or "" for each in plan.lots]
    in_use = [row[3] for row in book.get_sheet_by_name("Tanks").to_python()[1:]]
    assert in_use == [each.tanks_in_use for each in plan.tanks[0].days]
    assert ("Changeover" in timetable, "22:00" in timetable, "Mass (3)" in tanks) == (True,) * 3


def test_the_morning_reads_an_attribute_whose_changeovers_come_in_a_later_file(http, tmp_path):
    files = {
        "items": "id,Allergen,unit_cost,price,demand_rate,line_id,production_rate (per hour)\n"
        "A,nut,1,90,0,L,9\nB,,1,90,9,L,9\n",
        "lines": "id,hours,last_item_id\nL,8 8 8 8 8 8 8,A\n",
        "matrix": "allergen (cost),nut,*\nnut,,7\n*,,\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    url, name = f"--url={http.base_url}", f"floor {uuid.uuid4().hex[:8]}"
    run("plants", "create", name, url)

    result = run("plants", "morning", name, *sorted(tmp_path.iterdir()), "--days=1", url)

    assert "1 lot at a cost of 7." in result.stdout, result.output
