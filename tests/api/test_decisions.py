"""What a planner decides about a plan: the order of a day, a correction, and a purchase placed."""

import uuid

import pytest

from tests.support.mornings import on
from tests.support.shop_floor import IN_HOURS

FLAVOURS = ("Plain", "Peach", "Nut")


def creamery(**changes):
    """Each item keeps for a day, so each day has three lots of an hour. Nuts are dear to leave."""
    defaults = {"unit_cost": 1, "price": 9, "setup_cost": 5, "shelf_life": 1, "demand_rate": 100}
    return {
        "items": [{"id": name} for name in FLAVOURS],
        "defaults": defaults | {"line_id": "Filler", "production_rate": 100},
        "lines": [{"id": "Filler", "hours": [8] * 7, "cleaned_nightly": True}],
        "changeovers": [
            {"from_id": "Nut", "to_id": "*", "setup_cost": 50, "setup_time": 1},
            {"from_id": "Peach", "to_id": "*", "setup_cost": 7},
            {"from_id": "Peach", "to_id": "Nut", "setup_cost": 0},
        ],
        "units": IN_HOURS,
    } | changes


class Plant:
    def __init__(self, http, body):
        self.http, self.name = http, uuid.uuid4().hex
        self.path = f"/v1/plants/{self.name}"
        assert http.put(self.path, json=body).status_code == 201

    def answer(self, day=0, **settings):
        body = {"plant": self.name, "start_date": on(day), "days": 3, "time_limit": 5, "seed": 1}
        return self.http.post("/v1/production-plans?wait=50", json=body | settings)

    def plan(self, day=0, **settings):
        answer = self.answer(day, **settings)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def send(self, method, part, body):
        return self.http.request(method, self.path + part, json=body).raise_for_status().json()

    def release(self, plan):
        return self.send("POST", "/release", {"run_id": plan["run_id"]})

    def rows(self, table):
        return self.send("GET", f"/tables/{table}", None)["rows"]


def order_on(plan, day):
    return [lot["item_id"] for lot in plan["lots"] if lot["date"] == on(day)]


def in_order(day, *names):
    return [
        {"item_id": name, "date": on(day), "quantity": 100, "run_order": place}
        for place, name in enumerate(names, 1)
    ]


@pytest.mark.parametrize("is_released", [False, True])
def test_a_day_runs_in_the_planners_order_at_its_cost_and_the_others_stay(http, is_released):
    plant = Plant(http, creamery())
    first = plant.plan()
    if is_released:
        plant.release(first)
    plant.send("PATCH", "", {"fixed_lots": in_order(0, "Nut", "Peach", "Plain")})

    plan = plant.plan(previous_run_id=first["run_id"])

    assert order_on(first, 0) == order_on(plan, 1) == ["Plain", "Peach", "Nut"]
    assert order_on(plan, 0) == ["Nut", "Peach", "Plain"]
    assert plan["cost"] - first["cost"] == pytest.approx(50 + 7)
    assert [lot["starts_at"][11:16] for lot in plan["lots"][:3]] == ["06:00", "07:00", "09:00"]


def test_a_day_in_order_gets_no_further_lot_and_a_shortage_says_so(http):
    plan = Plant(http, creamery(fixed_lots=in_order(1, "Peach", "Plain"))).plan()

    assert order_on(plan, 1) == ["Peach", "Plain"]
    [short] = plan["exceptions"]
    assert (short["item_id"], short["quantity"]) == ("Nut", 100)
    assert "are fixed in their order" in short["message"]


def test_the_planners_order_goes_before_the_families_and_outlasts_its_release(http):
    body = creamery(changeovers=[], families=[{"id": name} for name in FLAVOURS])
    body["items"] = [{"id": name, "family_id": name} for name in FLAVOURS]
    plant = Plant(http, body | {"fixed_lots": in_order(0, "Nut", "Plain", "Peach")})

    plant.release(plant.plan())

    assert plant.rows("fixed_lots") == []
    assert order_on(plant.plan(), 0) == ["Nut", "Plain", "Peach"]
    assert order_on(plant.plan(), 1) == [*FLAVOURS]


def test_a_what_if_leaves_rows_out_and_refuses_one_that_is_not_there(http):
    ban = {"item_id": "Nut", "date": on(1), "quantity": 0}
    order = {"item_id": "Plain", "date": on(0), "quantity": 300, "reference": "A", "extra": True}
    plant = Plant(http, creamery(fixed_lots=[ban], orders=[order]))

    plan = plant.plan(what_if_without={"fixed_lots": [ban], "orders": [order]})
    refused = plant.answer(what_if_without={"fixed_lots": [ban | {"date": on(2)}]}).json()

    assert [plan["comparison"][it]["shortage"] for it in ("before", "after")] == [100, 0]
    assert {lot["quantity"] for lot in plan["lots"]} == {100}
    assert refused["errors"][0]["pointer"] == "/what_if_without/fixed_lots/0"
    assert (plant.rows("fixed_lots"), plant.rows("orders")) == ([ban], [order])


def test_changes_since_the_release_outlast_a_chain_of_plans(http):
    plant = Plant(http, creamery())
    plant.release(plant.plan())
    plant.send("PATCH", "", {"forecast": [{"item_id": "Nut", "date": on(2), "quantity": 250}]})
    second = plant.plan()

    third = plant.plan(previous_run_id=second["run_id"])

    assert (second["changes_since_release"], third["changes"]) == (None, [])
    assert third["changes_since_release"] == second["changes"]
    assert [(it["item_id"], it["quantity"]) for it in second["changes"]] == [("Nut", 250)]


def test_the_curing_lot_allows_for_the_lead_time_a_closed_day_and_the_multiple(http):
    item = {"id": "Plain", "lead_time": 1, "shelf_life": 3, "lot_multiple": 40, "setup_cost": 9e3}
    body = creamery(items=[item], changeovers=[], calendar=[{"date": on(2)}])
    body["defaults"]["demand_rate"] = 0
    body["forecast"] = [{"item_id": "Plain", "date": on(3), "quantity": 50}]

    [short] = Plant(http, body).plan(days=5)["exceptions"]

    assert short["date"] == on(3)
    assert short["curing_lot"] == {"date": on(1), "line_id": "Filler", "quantity": 80}


@pytest.mark.parametrize(("query", "made"), [("?correction=true", 100), ("", 400)])
def test_a_correction_does_not_open_an_order_that_has_passed(http, query, made):
    def sold(day):
        return [{"item_id": "Peach", "date": on(at), "quantity": 100} for at in range(-21, day)]

    passed = {"item_id": "Plain", "date": on(0), "quantity": 300, "extra": True}
    plant = Plant(http, creamery(sales=sold(0), orders=[passed]))
    plant.send("PATCH", "", {"sales": sold(1)})

    plant.send("PATCH", query, {"orders": [passed, passed | {"date": on(2), "quantity": 1}]})

    assert plant.plan(1)["lots"][0]["quantity"] == made


def test_placing_a_purchase_marks_it_and_leaves_the_released_plan_current(http):
    cups = {
        "materials": [{"id": "Cup"}],
        "recipes": [{"item_id": "Nut", "material_id": "Cup", "quantity": 1}],
    }
    plant = Plant(http, creamery(**cups))
    plant.release(plant.plan())
    [receipt] = plant.rows("receipts")

    def confirm(**said):
        plant.send(
            "POST", "/confirmations", {"receipts": [{"reference": receipt["reference"]} | said]}
        )
        now = plant.send("GET", "", None)
        return plant.rows("receipts")[0]["standing"], now["version"], now["released_as"]

    assert confirm(placed=True) == confirm(placed=True) == ("placed", 3, 3)
    assert confirm(placed=False) == ("released", 4, 4)
    assert confirm(placed=True, quantity=60) == ("placed", 5, 4)


@pytest.mark.parametrize(
    ("table", "others"),
    [("lines", "defaults and shifts"), ("materials", "recipes"), ("families", "items")],
)
def test_an_id_that_goes_while_others_name_it_is_warned_of(http, table, others):
    body = creamery(materials=[{"id": "Cup"}], families=[{"id": "Sweet"}])
    body["recipes"] = [{"item_id": "Nut", "material_id": "Cup", "quantity": 1}]
    body["shifts"] = [{"line_id": "Filler", "weekdays": "Mon", "start": "06:00", "end": "09:00"}]
    body["items"][0]["family_id"] = "Sweet"
    plant = Plant(http, body)

    change = plant.send("PATCH", "", {table: [body[table][0] | {"id": "New"}]})

    [said] = (each["message"] for each in change["warnings"] if each["code"] == "id_gone")
    assert f"among the {table}, but the {others} still name it" in said


def test_the_coming_public_holidays_are_those_of_the_plants_region(http):
    sales = [{"item_id": "Nut", "date": "2087-01-02", "quantity": 1}]
    plant = Plant(http, creamery(sales=sales, country="DE-BY"))

    holidays = plant.send("GET", "/holidays", None)["holidays"]

    assert holidays[0] == {"date": "2087-01-06", "name": "Epiphany"}
    assert holidays[-1]["date"] == "2088-01-01"
    assert Plant(http, creamery()).send("GET", "/holidays", None) == {"holidays": []}


def test_one_part_of_a_reference_is_confirmed_by_its_day_and_twice_is_once(http):
    parts = [{"item_id": "Nut", "date": on(at), "quantity": 50, "reference": "PO"} for at in (0, 2)]
    plant = Plant(http, creamery(receipts=parts))
    late = {"reference": "PO", "due": on(0), "date": on(1), "quantity": 40}

    for _ in range(2):
        plant.send("POST", "/confirmations", {"receipts": [late]})

    first = parts[0] | {"date": on(1), "quantity": 40, "standing": "confirmed"}
    assert plant.rows("receipts") == [first, parts[1]]


def test_a_what_if_knows_the_one_item_that_no_table_names(http):
    sales = [{"date": on(at), "quantity": 10} for at in range(-21, 0)]
    plant = Plant(http, {"sales": sales, "defaults": {"unit_cost": 1, "price": 3, "shelf_life": 1}})
    [name] = (each["item_id"] for each in plant.plan()["risks"])

    plan = plant.plan(what_if={"fixed_lots": [{"item_id": name, "date": on(0), "quantity": 4}]})

    assert plan["comparison"]["after"]["shortage"] == 6


def test_the_item_that_earns_least_gives_way_to_a_new_order(http):
    items = [{"id": "Plain", "price": 2, "demand_rate": 200}, {"id": "Nut", "price": 3}]
    plant = Plant(http, creamery(items=items, changeovers=[]))
    order = {"item_id": "Nut", "date": on(1), "quantity": 700}

    plan = plant.plan(previous_run_id=plant.plan()["run_id"], what_if={"orders": [order]})

    short = {it["item_id"]: it["after"]["shortage"] for it in plan["comparison"]["items"]}
    assert short == pytest.approx({"Plain": 200, "Nut": 0})
