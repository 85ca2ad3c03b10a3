"""What only Odoo has, in a real one. Its own figures are the expected ones wherever it has any."""

from datetime import datetime, timedelta

import pytest

from tests.support import erp_dairy
from tests.support.nights import DEFAULTS, Nights
from tests.support.odoo_dairy import bill, done, expect, product, set_stock, unit


@pytest.fixture
def erp(odoo_dairy):
    return odoo_dairy.afresh()


@pytest.fixture
def nights(erp, service):
    return Nights(erp, service)


def by_id(rows):
    return {each["id"]: each for each in rows}


def test_variants_and_kits_have_the_recipes_that_odoo_gives_their_orders(erp, nights):
    values = [[0, 0, {"name": each}] for each in ("Plain", "Berry")]
    flavour = erp.make("product.attribute", name="Flavour", value_ids=values)
    [own] = erp.read("product.attribute", "value_ids", ["id", "=", flavour])
    line = {"attribute_id": flavour, "value_ids": [[6, 0, own["value_ids"]]]}
    skyr = erp.make(
        "product.template",
        name="Skyr",
        is_storable=True,
        list_price=2,
        attribute_line_ids=[[0, 0, line]],
    )
    fields = "product_template_attribute_value_ids"
    plain, berry = erp.read("product.product", fields, ["product_tmpl_id", "=", skyr])
    erp.change("product.template.attribute.value", berry[fields][0], price_extra=0.5)
    jam, lid = product(erp, "JAM", "kg", 3), product(erp, "LID", "Units", 0.02)
    packing = product(erp, "PACKING", "Units", 0)
    bill(
        erp,
        packing,
        2,
        "Units",
        [(lid, 2, "Units"), (erp.product("CUP"), 4, "Units")],
        type="phantom",
    )
    only_berry = {"bom_product_template_attribute_value_ids": [[6, 0, berry[fields]]]}
    parts = [(erp.product("MILK"), 6, "kg"), (packing, 12, "Units"), (jam, 600, "g", only_berry)]
    bill(erp, plain["id"], 1, "Dozens", parts)
    for variant in (plain, berry):
        erp.change("product.product", variant["id"], standard_price=1)
        expect(erp, variant["id"], 60, "Units", "WH", "customer", 1)

    nights.sync("--apply", "--only", "orders")

    items = by_id(nights.rows("items"))
    assert (items["Skyr (Plain)"]["price"], items["Skyr (Berry)"]["price"]) == (2, 2.5)
    orders = [each for each in nights.drafts() if not each["item"]]
    assert [each["quantity"] for each in orders] == [60, 60]
    for name, order in zip(("Skyr (Berry)", "Skyr (Plain)"), orders, strict=True):
        rows = (each for each in nights.rows("recipes") if each["item_id"] == name)
        read = {each["material_id"]: 60 * each["quantity"] for each in rows}
        assert read == pytest.approx(erp.components(order))
        assert ("JAM" in read) == ("Berry" in name)


def test_a_lot_takes_the_time_that_odoo_expects_on_the_work_centre_that_was_planned(erp, nights):
    """Cream is counted in kilograms, and its bill is in grams."""
    filler = erp.find("mrp.workcenter", "code", "F1")
    capacity = {"product_id": erp.product("YOG"), "capacity": 25, "time_start": 45, "time_stop": 0}
    spare = erp.make(
        "mrp.workcenter",
        name="Spare",
        time_efficiency=80,
        time_stop=6,
        capacity_ids=[[0, 0, capacity]],
    )
    erp.change("mrp.workcenter", filler, alternative_workcenter_ids=[[4, spare]])
    [own] = erp.read("mrp.workcenter", "resource_id resource_calendar_id", ["id", "=", filler])
    for first, last, whose in (((1, 0), (2, 0), False), ((2, 8), (2, 13), own["resource_id"])):
        period = {"date_from": erp.moment(*first), "date_to": erp.moment(*last)}
        calendar = own["resource_calendar_id"]
        erp.make("resource.calendar.leaves", calendar_id=calendar, resource_id=whose, **period)

    for quantity in (500, 400):
        lots = [("YOG", "Spare", quantity), ("CREAM", "Spare", 100)]
        rows = ({"item_id": it, "line_id": line, "quantity": n} for it, line, n in lots)
        nights.update(fixed_lots=[each | {"date": nights.day(0)} for each in rows])
        nights.sync("--apply", "--only", "orders")

        on_spare = [each for each in nights.plan()["lots"] if each["line_id"] == "Spare"][:2]
        for lot in on_spare:
            is_its = ["production_id.origin", "like", lot["lot_id"]]
            [step] = erp.read("mrp.workorder", "workcenter_id duration_expected", is_its)
            hours = pytest.approx(lot["run_end"] - lot["setup_start"], abs=0.001)
            assert (step["workcenter_id"], step["duration_expected"] / 60) == (spare, hours)
        # The second lot begins after the break from 10 to 11.
        [order] = erp.read("mrp.production", "date_start", ["origin", "like", lot["lot_id"]])
        midnight = datetime.combine(erp.today, datetime.min.time(), erp_dairy.ZONE)
        start = (erp.local(order["date_start"]) - midnight) / timedelta(hours=1)
        assert start == pytest.approx(7 + on_spare[0]["run_end"], abs=1 / 60)

    assert {(it["line_id"], it["date"], it["hours"]) for it in nights.rows("calendar")} == {
        ("F1", nights.day(1), 0),
        ("Spare", nights.day(1), 0),
        ("F1", nights.day(2), 4),
    }
    assert "unchanged." in nights.sync("--apply", "--only", "orders")
    assert [each for each in nights.rows("fixed_lots") if "reference" in each] == []


def test_a_lot_that_is_not_exact_in_its_bills_unit_takes_the_time_of_its_cycles(erp, nights):
    """Odoo itself would take the bill's 10 dozens for 10 pieces."""
    filler, bun = erp.find("mrp.workcenter", "code", "F1"), product(erp, "BUN", "Units", 1, 2)
    bill(erp, bun, 10, "Dozens", [(erp.product("MILK"), 1, "kg")], [(filler, 18)])
    expect(erp, bun, 1, "Units", "WH", "customer", 1)

    for quantity, cycles in ((241, 3), (997, 9)):
        nights.update(fixed_lots=[{"item_id": "BUN", "date": nights.day(0), "quantity": quantity}])
        nights.sync("--apply", "--only", "orders")
        [draft] = nights.drafts("BUN")
        [step] = erp.read("mrp.workorder", "duration_expected", ["product_id", "=", bun])
        assert (draft["quantity"], step["duration_expected"]) == (quantity, 30 + cycles * 18)

    rule = erp.make("stock.warehouse.orderpoint", product_id=bun, trigger="manual")
    nights.sync("--apply", "--only", "orders")
    [order] = erp.read("mrp.production", "orderpoint_id", ["product_id", "=", bun])
    erp.confirm(draft)
    assert order == {"id": draft["key"], "orderpoint_id": rule}
    assert erp.read("mrp.workorder", "duration_expected", ["product_id", "=", bun]) == [step]


def test_with_invoicing_the_right_that_changing_a_draft_needs_is_named_beforehand(erp, nights):
    erp.server.install(erp.database, "mrp_account")
    flags = "--apply", "--only", "orders"

    assert "may not read analytic lines" in nights.sync(*flags)
    nights.update(defaults=DEFAULTS | {"setup_cost": 400})
    refused = nights.attempt(*flags)
    assert (refused.exit_code, "account.analytic.line" in refused.stderr) == (1, True)

    [group] = erp.read("ir.model.data", "res_id", ["name", "=", "group_account_invoice"])
    user = erp.find("res.users", "login", "lotwise")
    erp.change("res.users", user, group_ids=[[4, group["res_id"]]])
    assert "analytic" not in nights.sync(*flags)
    assert nights.open_orders() == pytest.approx(nights.planned(), abs=0.0051)


def test_sales_are_what_left_on_the_plants_own_day_less_returns(erp, nights):
    key, pieces = erp.product("YOG"), unit(erp, "Units")
    store, depot, customer, loss = map(erp.place, ("WH", "DEP", "customer", "inventory"))
    sent = erp.make("stock.move", **done(key, 70, pieces, (store, depot), erp.moment(-3, 0)))
    moves = [
        done(key, 20, pieces, (depot, store), erp.moment(-3, 23), origin_returned_move_id=sent),
        done(key, 5, pieces, (customer, store), erp.moment(-3, 23)),
        done(key, 1000, pieces, (depot, store), erp.moment(-3)),
        done(key, 2000, pieces, (depot, customer), erp.moment(-3)),
        done(key, 4000, pieces, (store, loss), erp.moment(-3)),
    ]
    erp.call("stock.move", "create", vals_list=moves)
    erp.ship("CREAM", 8, -4, asked=30)

    def sold(*flags):
        nights.update(sales=[])
        nights.sync("--only", "rules", *flags)
        return {(it["item_id"], it["date"]): it["quantity"] for it in nights.rows("sales")}

    here, in_utc = sold(), sold("--timezone", "UTC")

    assert here["YOG", nights.day(-3)] == erp_dairy.sold("YOG", -3) + 70 - 20 - 5
    assert here["CREAM", nights.day(-4)] == erp_dairy.sold("CREAM", -4) + 8
    assert in_utc["CREAM", nights.day(-5)] == here["CREAM", nights.day(-4)]


def test_a_lots_own_removal_date_counts_and_an_order_in_several_steps_counts_once(erp, nights):
    lot = erp.read("stock.lot", "id", ["product_id", "=", erp.product("YOG")])[4]["id"]
    erp.change("stock.lot", lot, removal_date=erp.moment(1, 0))
    warehouse = erp.find("stock.warehouse", "code", "WH")
    erp.change("stock.warehouse", warehouse, delivery_steps="pick_pack_ship")
    [own] = erp.read("stock.warehouse", "pick_type_id wh_pack_stock_loc_id", ["id", "=", warehouse])
    route = {"location_id": erp.place("WH"), "location_dest_id": own["wh_pack_stock_loc_id"]}
    move = {
        "product_id": erp.product("YOG"),
        "product_uom_qty": 33,
        "location_final_id": erp.place("customer"),
    }
    moves = [[0, 0, route | move]]
    picking = erp.make(
        "stock.picking", picking_type_id=own["pick_type_id"], move_ids=moves, **route
    )
    erp.call("stock.picking", "action_confirm", ids=[picking])

    nights.sync("--only", "rules")

    # It may be sold today alone, and two days must remain after that.
    assert {"item_id": "YOG", "quantity": 40, "expiry_date": nights.day(2)} in nights.rows("stock")
    due = sum(each["quantity"] for each in nights.rows("orders") if each["item_id"] == "YOG")
    assert due == erp.own_figures("YOG")[1] == 1020 + 33


def test_a_started_order_is_a_receipt_whose_components_are_gone_and_a_finished_one_is_stock(
    erp, nights
):
    nights.update(fixed_lots=[{"item_id": "CREAM", "date": nights.day(0), "quantity": 100}])
    nights.sync("--apply", "--only", "orders")
    erp.confirm(order := nights.drafts("CREAM")[0])
    erp.call("mrp.production", "action_start", ids=[order["key"]])

    def figures():
        nights.sync("--apply", "--only", "orders")
        assert ("CREAM", nights.day(0)) not in nights.planned()
        tables = {name: nights.rows(name) for name in ("stock", "receipts", "fixed_lots")}
        wanted = [("stock", "MILK"), *((name, "CREAM") for name in tables)]
        return [
            sum(it["quantity"] for it in tables[name] if it["item_id"] == code)
            for name, code in wanted
        ]

    assert figures() == [4000 - 250, 39.75, 100, 0]
    lot = erp.make("stock.lot", name="New", product_id=erp.product("CREAM"))
    in_grams = {"qty_producing": 100_000, "lot_producing_ids": [[4, lot]]}
    erp.change("mrp.production", order["key"], **in_grams)
    erp.call("mrp.production", "set_qty_producing", ids=[order["key"]])
    assert erp.call("mrp.production", "button_mark_done", ids=[order["key"]]) is True
    assert figures() == [4000 - 250, 139.75, 0, 0]


def test_each_company_has_its_own_costs_stock_and_orders(erp, service):
    other = erp.make("res.company", name="Creamery")
    users = [erp.find("res.users", "login", each) for each in ("lotwise", "planner")]
    erp.call("res.users", "write", ids=users, vals={"company_ids": [[4, other]]})
    erp.context = {"allowed_company_ids": [other]}
    erp.make("stock.warehouse", name="Hall", code="HALL", company_id=other)
    erp.change("product.product", cream := erp.product("CREAM"), standard_price=3)
    bill(erp, cream, 1, "kg", [(erp.product("MILK"), 2, "kg")])
    set_stock(erp, cream, [(5, 6)], "HALL")
    nights = Nights(erp, service, defaults=DEFAULTS | {"safety_stock": 50})

    unchosen = nights.attempt("--warehouse", "HALL")
    nights.sync("--apply", "--company", "Creamery", "--warehouse", "Hall", "--only", "orders")

    assert "This key sees 'My Company', 'Creamery'" in unchosen.stderr
    assert [(it["id"], it["unit_cost"]) for it in nights.rows("items")] == [("CREAM", 3)]
    assert [each["quantity"] for each in nights.rows("stock")] == [5]
    assert nights.rows("sales") == nights.rows("orders") == []
    orders = erp.read("mrp.production", "company_id warehouse_id")
    hall = erp.find("stock.warehouse", "code", "HALL")
    assert {(it["company_id"], it["warehouse_id"]) for it in orders} == {(other, hall)}


def test_a_made_component_is_an_item_unless_the_plant_calls_it_a_bulk(erp, service):
    base, milk = product(erp, "BASE", "kg", 0.7), erp.product("MILK")
    bill(erp, base, 10, "kg", [(milk, 11, "kg")])
    [line, *_] = erp.read("mrp.bom.line", "id", ["product_id", "=", milk])
    erp.change("mrp.bom.line", line["id"], product_id=base)
    route = erp.place("WH"), erp.place("production")
    erp.make("stock.move", **done(base, 30, unit(erp, "kg"), route, erp.moment(-2)))
    as_item = Nights(erp, service, defaults=DEFAULTS | {"target_fill_rate": 0.9})
    as_bulk = Nights(erp, service, materials=[{"id": "BASE", "batch_size": 60}])

    said = as_item.sync("--only", "orders"), as_bulk.sync("--only", "orders")

    def recipes(nights):
        return {(it["item_id"], it["material_id"]) for it in nights.rows("recipes")}

    assert ["use of BASE is forecast" in each for each in said] == [True, False]
    assert {"item_id": "BASE", "date": as_item.day(-2), "quantity": 30} in as_item.rows("sales")
    assert recipes(as_bulk) - recipes(as_item) == {("YOG", "BASE")}
    assert {each["material_id"] for each in as_bulk.plan()["batches"]} == {"BASE"}


def test_one_refused_draft_stops_no_other_and_an_archived_rule_stays(erp, nights):
    """The constraint stands for a plant's own module."""
    levels = {"product_min_qty": 1, "product_max_qty": 2, "active": False}
    erp.make("stock.warehouse.orderpoint", product_id=erp.product("YOG"), **levels)
    refusal = f"alter table mrp_production add check (product_id <> {erp.product('CREAM')})"
    erp.server.sql(erp.database, refusal)

    done = nights.attempt("--apply")

    planned = {key: each for key, each in nights.planned().items() if key[0] == "YOG"}
    assert (done.exit_code, nights.open_orders()) == (3, planned)
    assert "Could not create the draft of CREAM" in done.stdout
    assert "skipped: Its rule is archived." in done.stdout
    assert list(erp.rules()) == ["CREAM"]


def test_beside_drafts_a_new_rule_only_proposes_and_one_that_orders_by_itself_is_named(erp, nights):
    erp.make("stock.warehouse.orderpoint", product_id=erp.product("YOG"), trigger="auto")
    erp.call("stock.warehouse.orderpoint", "action_open_orderpoints")
    [passing] = erp.read(
        "stock.warehouse.orderpoint", "id", ["product_id", "=", erp.product("CREAM")]
    )

    said = nights.sync("--apply")
    erp.call("stock.warehouse.orderpoint", "action_open_orderpoints")

    codes, rules = erp.codes(), erp.read("stock.warehouse.orderpoint", "product_id trigger")
    triggers = {codes[it["product_id"]]: it["trigger"] for it in rules if it["id"] != passing["id"]}
    assert (triggers["YOG"], triggers["CREAM"]) == ("auto", "manual")
    assert min(erp.rules()["YOG"] + erp.rules()["CREAM"]) > 0
    assert "Odoo also orders YOG by itself" in said
    assert "CREAM" not in erp.schedule()
