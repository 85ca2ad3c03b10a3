"""What changes in a real Odoo or Tryton follows into the plant, and what was typed there stays."""

import pytest

from tests.support import erp_dairy
from tests.support.nights import DEFAULTS

ORDERS = "--only", "orders"


def test_a_product_with_a_new_code_is_planned_once_with_all_that_was_typed_for_it(nights):
    erp, day = nights.erp, nights.day
    nights.sync("--apply", *ORDERS)
    nights.edit("items", "YOG", setup_cost=4)
    nights.update(
        events=[{"item_id": "YOG", "date": day(40), "uplift": 1}],
        sales=[{"item_id": "YOG", "date": day(-60), "quantity": 170}, *nights.rows("sales")],
    )
    nights.sync("--apply", *ORDERS)
    before, sold = nights.drafts("YOG"), nights.total("sales", "YOG")

    erp.rename("YOG", "Y-150")
    said = nights.sync("--apply", *ORDERS)

    assert "YOG is now Y-150" in said
    assert [(it["id"], it.get("setup_cost")) for it in nights.rows("items")] == [
        ("Y-150", 4),
        ("CREAM", None),
    ]
    for table in ("events", "sales", "recipes", "stock", "orders"):
        assert "YOG" not in {each["item_id"] for each in nights.rows(table)}
    assert (nights.total("sales", "Y-150"), nights.total("stock", "Y-150")) == (sold, 360)
    after = nights.drafts("Y-150")
    assert [(it["key"], it["date"]) for it in after] == [(it["key"], it["date"]) for it in before]
    nights.assert_holds_the_plan_once()


def test_whichever_side_changed_a_value_last_has_its_way(nights):
    erp = nights.erp

    def life():
        said = nights.sync("--only", "rules")
        return nights.row("items", "CREAM").get("shelf_life"), said

    assert life()[0] == 8
    nights.edit("items", "CREAM", shelf_life=6)
    typed, said = life()
    assert (typed, "Typed here, and used in place of" in said) == (6, True)
    erp.set_life("CREAM", 9)
    assert life()[0] == 9
    erp.set_life("CREAM", 0)
    cleared, said = life()
    assert (cleared, "no longer has it: " in said) == (None, True)
    nights.edit("items", "CREAM", shelf_life=7)
    assert life()[0] == 7


def test_an_archived_product_goes_with_its_drafts_and_comes_back_with_what_was_typed(nights):
    erp = nights.erp
    nights.sync("--apply", *ORDERS)
    nights.edit("items", "YOG", setup_cost=9)

    erp.set_active("YOG", is_active=False)
    said = nights.sync("--apply", *ORDERS)

    assert "YOG in items" in said
    assert [[it["id"] for it in nights.rows(name)] for name in ("items", "materials")] == [
        ["CREAM"],
        ["MILK"],
    ]
    assert (nights.total("stock", "YOG"), nights.drafts("YOG")) == (0, [])
    erp.set_active("YOG", is_active=True)
    nights.sync("--apply", *ORDERS)
    assert nights.row("items", "YOG")["setup_cost"] == 9
    assert nights.drafts("YOG")


def test_an_archived_component_stays_in_its_recipe(nights):
    nights.erp.set_active("CUP", is_active=False)

    nights.sync(*ORDERS)

    recipes = {(it["item_id"], it["material_id"]): it["quantity"] for it in nights.rows("recipes")}
    assert (recipes, nights.total("stock", "CUP")) == (erp_dairy.RECIPES, 9000)


def test_a_price_below_cost_is_named_and_the_item_is_made(nights):
    """The plant starts as an earlier release left it, with that price saved."""
    nights.erp.set_price("CREAM", 2)
    nights.update(items=[{"id": "CREAM", "price": 2}])

    said = nights.sync(*ORDERS)

    plan = nights.plan()
    [cream] = (each for each in plan["items"] if each["item_id"] == "CREAM")
    assert "no price above the cost of CREAM" in said
    assert (cream["fill_rate"] > 0.95, plan["cost"] > 0) == (True, True)
    nights.erp.set_price("CREAM", 5)
    nights.sync(*ORDERS)
    assert nights.row("items", "CREAM").keys() & {"price", "target_fill_rate"} == {"price"}


def test_customers_come_with_their_sales_and_orders_and_keep_what_was_typed(nights):
    erp = nights.erp
    nights.update(customers=[{"id": "C1", "name": "grocer", "priority": 3}])
    erp.ship("YOG", 30, -1, customer="Grocer")
    erp.expect_order("YOG", 77, 2, "Grocer")
    erp.expect_order("YOG", 55, 2, "Canteen")
    nights.sync(*ORDERS)
    nights.edit("customers", "Canteen", priority=2)

    erp.rename_partner("Canteen", "School")
    nights.sync(*ORDERS)

    orders = {it["customer_id"]: (it["quantity"], it["priority"]) for it in nights.plan()["orders"]}
    assert (orders["C1"], orders["School"]) == ((77, 3), (55, 2))
    assert [each["id"] for each in nights.rows("customers")] == ["C1", "School"]
    assert [it for it in nights.rows("sales") if "customer_id" in it] == [
        {"item_id": "YOG", "date": nights.day(-1), "quantity": 30, "customer_id": "C1"}
    ]


def test_an_item_in_another_unit_is_refused_and_another_word_for_it_stays(nights):
    nights.update(items=[{"id": "YOG", "unit": "cups"}, {"id": "CREAM", "unit": "g"}])

    refused = nights.attempt(*ORDERS)
    nights.edit("items", "CREAM", unit=None)
    nights.sync(*ORDERS)

    assert (refused.exit_code, "CREAM is counted in 'g' here" in refused.stderr) == (1, True)
    assert [each["unit"] for each in nights.rows("items")] == ["cups", "kg"]


def test_a_typed_order_is_named_when_it_is_dropped_and_a_typed_lot_is_drafted(nights):
    nights.sync(*ORDERS)
    own = {"item_id": "YOG", "date": nights.day(5), "quantity": 950, "reference": "Trial"}
    nights.update(orders=[*nights.rows("orders"), own], fixed_lots=[own])

    said = nights.sync("--apply", *ORDERS)

    assert f"so they are dropped: 950 of YOG on {nights.day(5)}" in said
    assert nights.rows("fixed_lots") == [own]
    assert nights.open_orders()["YOG", nights.day(5)] == 950


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_a_copy_of_a_plant_still_knows_what_came_from_the_erp(nights, tmp_path, ending):
    client, copy = nights.client, f"{nights.plant} copy"
    nights.sync("--apply", *ORDERS)
    if ending == "json":
        client.save_plant(copy, **client.export_plant(nights.plant))
    else:
        (tmp_path / "plant.xlsx").write_bytes(client.export_plant_workbook(nights.plant))
        client.save_plant(copy, defaults=DEFAULTS)
        client.upload(copy, tmp_path / "plant.xlsx")
    nights.plant = copy

    nights.erp.set_life("CREAM", 0)
    said = nights.sync(*ORDERS)

    assert "shelf_life" not in nights.row("items", "CREAM")
    assert "Typed here" not in said


def test_the_changeovers_of_an_archived_product_wait_for_it(nights):
    line = {"line_id": "F1", "production_rate": 600}
    pair = {"from_id": "YOG", "to_id": "CREAM", "setup_time": 0.5}
    nights.update(
        units={"production_rate": "hour", "setup_time": "hour"},
        defaults=DEFAULTS | line,
        lines=[{"id": "F1", "hours": [8] * 7, "last_item_id": "YOG"}],
        changeovers=[pair],
    )
    nights.sync(*ORDERS)

    for is_active in (False, True):
        nights.erp.set_active("YOG", is_active=is_active)
        nights.sync(*ORDERS)

        assert nights.rows("changeovers") == [pair] * is_active


def test_a_confirmed_order_keeps_its_second_line_once_it_is_moved_or_overdue(nights):
    erp, own = nights.erp, {"item_id": "YOG", "line_id": "F2"}
    nights.update(
        units={"production_rate": "hour", "setup_time": "hour"},
        defaults=DEFAULTS | {"line_id": "F1", "production_rate": 600},
        lines=[{"id": name, "hours": [8] * 7} for name in ("F1", "F2")],
        routings=[own],
        fixed_lots=[own | {"date": nights.day(0), "quantity": 550}],
    )
    nights.sync("--apply", *ORDERS)
    erp.confirm(next(each for each in nights.drafts("YOG") if each["quantity"] == 550))

    for _ in range(2):
        nights.next_day()
        nights.sync("--apply", *ORDERS)

        assert [it["quantity"] for it in nights.plan()["lots"] if it["reference"]] == [550]
        assert nights.writes(*ORDERS) == []


def test_an_edit_of_an_orders_lot_is_named_when_it_is_undone(nights):
    nights.erp.order_production("CREAM", 11, 2)
    nights.sync(*ORDERS)
    [row] = nights.rows("fixed_lots")
    nights.update(fixed_lots=[row | {"quantity": 90}])

    said = nights.sync(*ORDERS)

    assert nights.rows("fixed_lots") == [row]
    assert f"fixed lot of CREAM on {nights.day(2)} is dropped" in said


def test_a_what_if_under_the_plants_name_moves_no_draft(nights):
    nights.sync("--apply", *ORDERS)
    order = {"item_id": "YOG", "date": nights.day(2), "quantity": 700}
    own = {"plant": nights.plant, "reference": nights.plant, "start_date": nights.day(0)}

    nights.client.production_plan(**own, time_limit=3, what_if={"orders": [order]})

    assert nights.writes(*ORDERS) == []
