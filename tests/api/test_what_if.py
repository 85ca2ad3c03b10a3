"""Customers and their orders in a saved plant, and a what-if on it by the API and the command."""

import io
import uuid
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

import lotwise
from tests.cli.test_plan import run
from tests.support.files import read_csv
from tests.support.shop_floor import on

# The line makes 80 a day, so the first two days' 160 cannot meet both orders.
FILES = {
    "items.csv": "id,name,unit,unit_cost,price,setup_cost,shelf_life,line_id,"
    "production_rate (per hour)\nA,Quark,tubs,1,4,5,9,L,10\n",
    "lines.csv": "id,hours\nL,8 8 8 8 8 8 8\n",
    "customers.csv": "Customer No;Name;Priority\n007;Corner shop;2\n008;Chain;1\n",
    "orders.csv": "Order No;Item;Customer;Delivery date;Qty\n"
    "SO-1;A;007;02.03.2027;100\nSO-2;A;chain;02.03.2027;90\nSO-3;A;008;14.03.2027;5\n",
}
SETTINGS = {"start_date": on(0), "days": 14, "time_limit": 5, "seed": 1}
SAVED = [("SO-2", "008", 1, 90), ("SO-1", "007", 2, 70), ("SO-3", "008", 1, 5)]
ENQUIRY = {"reference": "Enquiry", "item_id": "A", "date": on(2), "quantity": 200}


def deliveries(plan):
    return [(it.reference, it.customer_id, it.priority, it.delivered) for it in plan.orders]


def written(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return [folder / name for name in files]


@pytest.fixture(scope="module")
def client(service):
    with lotwise.Client(service.url) as client:
        yield client


@pytest.fixture
def name(client, tmp_path):
    name = client.save_plant(uuid.uuid4().hex).name
    for path in written(tmp_path, FILES):
        client.upload(name, path)
    return name


def test_files_and_a_saved_plant_serve_the_same_customers_first(client, name, tmp_path):
    from_files = lotwise.production_plan_file(*written(tmp_path, FILES), **SETTINGS)

    saved = client.production_plan(plant=name, **SETTINGS)

    assert deliveries(from_files) == deliveries(saved) == SAVED
    assert [(it.hits_order, it.reference, it.name, it.unit) for it in saved.exceptions] == [
        (True, "SO-1", "Quark", "tubs")
    ]


def test_saved_orders_come_back_with_their_own_fields_and_can_be_saved_again(client):
    own = {"reference": "=1+1", "customer_id": "007", "priority": 3, "extra": True}
    orders = [{"item_id": "A", "date": on(1), "quantity": 7} | each for each in (own, {})]
    sales = [{"item_id": "A", "date": on(-1), "quantity": 4, "customer_id": it} for it in "XY"]
    first = client.save_plant(uuid.uuid4().hex, items=[{"id": "A"}], orders=orders, sales=sales)

    read = {table: list(client.plant_rows(first.name, table)) for table in ("orders", "sales")}
    second = client.save_plant(uuid.uuid4().hex, items=[{"id": "A"}], **read)

    for table, rows in (("orders", orders), ("sales", sales)):
        for found in (read[table], list(client.plant_rows(second.name, table))):
            assert (len(found), all(each in found for each in rows)) == (2, True)


def test_a_what_if_keeps_the_saved_orders_and_saves_nothing(client, name, http):
    version = client.plant(name).version

    plan = client.production_plan(plant=name, what_if={"orders": [ENQUIRY]}, **SETTINGS)

    [new] = [each for each in plan.orders if each.in_what_if]
    assert [each for each in deliveries(plan) if each[0] != "Enquiry"] == SAVED
    assert (new.delivered, new.complete_on) == (80, date(2027, 3, 5))
    assert (plan.comparison.before.shortage, plan.comparison.after.shortage) == (30, 150)
    assert client.plant(name).version == version
    assert deliveries(client.production_plan(plant=name, **SETTINGS)) == SAVED
    address = f"/v1/production-plans/{plan.run_id}"
    rows = read_csv(http.get(f"{address}/orders.csv").text)
    assert [each["complete_on"] for each in rows] == ["", "", on(4), ""]
    book = CalamineWorkbook.from_filelike(io.BytesIO(http.get(f"{address}/lots.xlsx").content))
    assert {"Orders", "What if"} <= {*book.sheet_names}


def test_a_what_if_on_an_unknown_item_is_refused_with_its_place(client, name):
    rows = {"orders": [ENQUIRY | {"item_id": "Z"}]}

    with pytest.raises(lotwise.InvalidRequestError) as refused:
        client.production_plan(plant=name, what_if=rows, **SETTINGS)

    assert refused.value.faults[0].pointer == "/what_if/orders/0/item_id"


@pytest.mark.parametrize("is_saved", [False, True])
def test_the_command_takes_a_what_if_as_a_planner_types_it(service, name, tmp_path, is_saved):
    [enquiry] = written(tmp_path, {"new order.csv": f"Item;Date;Qty\nA;{on(2)};200\n"})
    plant = ("--plant", name, "--url", service.url) if is_saved else written(tmp_path, FILES)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in SETTINGS.items()]

    done = run("production-plan", *plant, *flags, "--what-if", enquiry)

    assert (done.exit_code, "2027-03-05" in done.stdout.partition("Exceptions")[0]) == (0, True)
