"""What only Odoo has, in a real one. Its own figures are the expected ones wherever it has any."""

from datetime import datetime, timedelta

import pytest

from tests.support import erp_dairy
from tests.support.nights import DEFAULTS, Nights
from tests.support.odoo_dairy import bill, done, expect, product, set_stock, unit
from tests.support.relay import Relay


@pytest.fixture
def erp(odoo_dairy):
    return odoo_dairy.afresh()


def times_of(lot):
    return [datetime.fromisoformat(lot[each]) for each in ("starts_at", "ends_at")]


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
        assert erp.times(lot) == pytest.approx(times_of(lot), abs=timedelta(minutes=1))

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
    erp.set_group("lotwise", "group_purchase_user", 3)
    flags = "--apply", "--only", "orders"

    assert "may not read analytic lines" in nights.sync(*flags)
    nights.update(defaults=DEFAULTS | {"setup_cost": 400})
    refused = nights.attempt(*flags)
    assert (refused.exit_code, "account.analytic.line" in refused.stderr) == (1, True)

    erp.set_group("lotwise", "group_account_invoice", 4)
    assert "analytic" not in nights.sync(*flags)
    assert nights.open_orders() == pytest.approx(nights.planned(), abs=0.0051)


def test_without_the_app_purchase_the_night_runs_and_says_what_to_order(odoo_server, service):
    nights = Nights(erp := odoo_server.filled(with_purchase=False), service)
    erp.write_off("MILK", 0)

    said = nights.sync("--apply")

    assert "Order by hand, since Odoo's app Purchase is not installed" in said
    nights.assert_holds_the_plan_once()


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


@pytest.mark.parametrize("edit", ["line", "deleted line", "operation", "deleted operation"])
def test_an_edited_bill_makes_no_draft_a_persons_and_no_persons_order_a_draft(erp, nights, edit):
    nights.update(defaults=DEFAULTS | {"setup_cost": 0.5})
    nights.sync("--apply", "--only", "orders")
    dated, richer, cupless, *_ = before = nights.drafts("YOG")
    erp.annotate(dated)
    for order, command in ((richer, [1, {"product_uom_qty": 7}]), (cupless, [2])):
        its_cups = (
            ["raw_material_production_id", "=", order["key"]],
            ["product_id", "=", erp.product("CUP")],
        )
        [move] = erp.read("stock.move", "id", *its_cups)
        erp.change(
            "mrp.production", order["key"], move_raw_ids=[[command[0], move["id"], *command[1:]]]
        )
    [own] = erp.read(
        "mrp.bom", "bom_line_ids operation_ids", ["product_tmpl_id.default_code", "=", "YOG"]
    )
    (milk, _, water), [step] = own["bom_line_ids"], own["operation_ids"]
    edits = {
        "line": {"bom_line_ids": [[1, milk, {"product_qty": 20_000}]]},
        "deleted line": {"bom_line_ids": [[2, water]]},
        "operation": {"operation_ids": [[1, step, {"time_cycle_manual": 12}]]},
        "deleted operation": {"operation_ids": [[2, step]], "product_qty": 100},
    }
    erp.change("mrp.bom", own["id"], **edits[edit])
    people = [
        it for it in erp.orders() if it["key"] in (dated["key"], richer["key"], cupless["key"])
    ]

    nights.sync("--only", "orders")
    nights.sync("--apply", "--only", "orders")

    assert [each for each in erp.orders() if each in people] == people
    assert len(nights.rows("fixed_lots")) == 3
    renewed = [each for each in nights.drafts("YOG") if each not in people]
    assert renewed
    assert {it["key"] for it in renewed}.isdisjoint(it["key"] for it in before)
    for draft in renewed:
        used = erp.components(draft)
        assert used["MILK"] == pytest.approx((0.2 if edit == "line" else 0.15) * draft["quantity"])
        assert ("WATER" in used) == (edit != "deleted line")
    assert nights.writes("--only", "orders") == []


def test_a_draft_that_release_2_marked_is_still_known(erp, nights):
    """Its mark ended with the first digest."""
    nights.sync("--apply", "--only", "orders")
    drafts = nights.drafts()
    erp.server.sql(erp.database, "update mrp_production set origin = left(origin, 35)")
    erp.edit_bill("CREAM", "MILK", 6)

    nights.sync("--apply", "--only", "orders")

    assert nights.rows("fixed_lots") == []
    assert [it["key"] for it in nights.drafts("YOG")] == [
        it["key"] for it in drafts if it["item"] == "YOG"
    ]
    nights.assert_holds_the_plan_once()


def test_the_price_of_a_new_product_is_no_price(erp, nights):
    quark = erp.make(
        "product.product", name="Quark", default_code="QUARK", is_storable=True, standard_price=0.97
    )
    bill(erp, quark, 1, "Units", [(erp.product("MILK"), 1, "kg")])
    route = erp.place("WH"), erp.place("customer")
    moves = [done(quark, 20, unit(erp, "Units"), route, erp.moment(day)) for day in range(-21, 0)]
    erp.call("stock.move", "create", vals_list=moves)
    set_stock(erp, quark, [(21 * 20, None)])

    said = nights.sync("--only", "orders")

    [own] = (each for each in nights.plan()["items"] if each["item_id"] == "QUARK")
    assert "no price above the cost of QUARK (1 is what a new product has)" in said
    assert own["fill_rate"] > 0.95


def test_a_branch_has_its_parents_products_and_an_archived_component_stays(erp, service):
    parent = erp.find("res.company", "name", "My Company")
    branch = erp.make("res.company", name="Branch", parent_id=parent)
    users = [erp.find("res.users", "login", each) for each in ("lotwise", "planner")]
    erp.call("res.users", "write", ids=users, vals={"company_ids": [[4, branch]]})
    salt, rennet = product(erp, "SALT", "kg", 1, company_id=parent), product(erp, "RENNET", "kg", 9)
    erp.context = {"allowed_company_ids": [branch]}
    erp.make("stock.warehouse", name="Hall", code="HALL", company_id=branch)
    cheese = product(erp, "CHEESE", "kg", 5, 9, company_id=branch)
    bill(erp, cheese, 10, "kg", [(salt, 0.2, "kg"), (rennet, 0.01, "kg")])
    set_stock(erp, cheese, [(5, None)], "HALL")
    erp.set_active("RENNET", is_active=False)
    nights = Nights(erp, service)

    nights.sync("--company", "Branch", "--warehouse", "Hall", "--only", "orders")

    recipe = {each["material_id"]: each["quantity"] for each in nights.rows("recipes")}
    assert recipe == {"SALT": 0.02, "RENNET": 0.001}


def test_a_supplier_counts_only_on_its_dates_and_is_bought_from_in_its_packs(erp, nights):
    cup = erp.product("CUP")
    carton = erp.make(
        "uom.uom", name="Carton of 500", relative_factor=500, relative_uom_id=unit(erp, "Units")
    )
    erp.change("product.product", cup, uom_ids=[[4, carton]])
    offers = {
        "Once": {"sequence": -3, "delay": 40, "date_end": nights.day(-2)},
        "Later": {"sequence": -2, "delay": 30, "date_start": nights.day(9)},
        "Now": {"sequence": -1, "delay": 1, "min_qty": 2, "price": 18, "product_uom_id": carton},
    }
    for name, own in offers.items():
        erp.make("product.supplierinfo", product_id=cup, partner_id=erp.partner(name), **own)
    erp.write_off("CUP", 0)

    nights.sync("--apply", "--only", "purchases")

    [row] = erp.read("purchase.order", "partner_id")
    [bought] = erp.purchases()
    cups = nights.row("materials", "CUP")
    assert (cups["lead_time"], cups["min_lot"], cups["lot_multiple"]) == (1, 1000, 500)
    assert nights.rows("packs") == [{"item_id": "CUP", "unit": "Carton of 500", "quantity": 500}]
    assert (row["partner_id"], bought["quantity"] % 500) == (erp.partner("Now"), 0)
    assert bought["amount"] == 18 * bought["quantity"] / 500
    assert erp.orders() == []


def set_hours(erp, zone, *spans):
    own = {"name": "Shift", "day_period": "morning"}
    shifts = [
        [0, 0, own | {"dayofweek": str(day), "hour_from": start, "hour_to": end}]
        for day in range(7)
        for start, end in spans
    ]
    calendar = erp.make("resource.calendar", name="Own", tz=zone, attendance_ids=shifts)
    erp.change(
        "mrp.workcenter", erp.find("mrp.workcenter", "code", "F1"), resource_calendar_id=calendar
    )


def test_a_calendars_hours_are_in_its_own_time_zone(erp, nights):
    ahead = datetime.now(erp_dairy.ZONE).utcoffset() // timedelta(hours=1)
    set_hours(erp, f"Etc/GMT-{ahead - 3}", (5, 12.5))

    nights.sync("--apply", "--only", "orders")

    assert [(it["start"], it["end"]) for it in nights.rows("shifts")] == [("08:00", "15:30")]
    first = nights.plan()["lots"][0]
    assert erp.times(first)[0] == datetime.fromisoformat(f"{first['date']} 08:00")


def test_a_night_shift_is_one_and_its_lots_keep_their_day_once_confirmed(erp, nights):
    set_hours(erp, erp_dairy.ZONE.key, (0, 5), (23, 24))
    lots = [
        {"item_id": it, "date": nights.day(1), "quantity": n}
        for it, n in (("YOG", 900), ("CREAM", 150))
    ]
    nights.update(fixed_lots=lots)
    nights.sync("--apply", "--only", "orders")
    planned = nights.planned()
    _, late = (each for each in nights.plan()["lots"] if each["date"] == nights.day(1))

    erp.confirm(next(each for each in nights.drafts() if late["lot_id"] in each["mark"]))
    nights.sync("--apply", "--only", "orders")

    assert [(it["start"], it["end"]) for it in nights.rows("shifts")] == [("23:00", "05:00")]
    assert str(erp.times(late)[0].date()) == nights.day(2)
    assert nights.planned() == planned


def test_a_leave_moves_a_days_lots_and_gives_the_day_back_once_it_is_deleted(erp, nights):
    morning, week = erp.leave((1, 0), (1, 11)), erp.leave((2, 0), (8, 0))
    own = {"date": nights.day(30), "hours": 2, "line_id": "F1"}
    nights.update(fixed_lots=[{"item_id": "YOG", "date": nights.day(1), "quantity": 900}])
    nights.sync("--apply", "--only", "orders")
    nights.update(calendar=[*nights.rows("calendar"), own])
    assert len(nights.rows("calendar")) == 8
    first = next(each for each in nights.plan()["lots"] if each["date"] == nights.day(1))
    assert erp.times(first)[0].hour == 11

    erp.call("resource.calendar.leaves", "unlink", ids=[morning, week])
    nights.sync("--only", "orders")

    assert nights.rows("calendar") == [own]
    assert {day["hours"] for day in nights.plan()["lines"][0]["days"]} == {8}


def test_a_work_centre_with_a_new_code_keeps_what_was_typed_and_an_archived_one_goes(erp, nights):
    filler, spare = (
        erp.find("mrp.workcenter", "code", "F1"),
        erp.make("mrp.workcenter", name="Spare"),
    )
    erp.change("mrp.workcenter", filler, alternative_workcenter_ids=[[4, spare]])
    nights.sync("--only", "orders")
    nights.edit("lines", "F1", overtime_hours=2)
    nights.update(calendar=[{"date": nights.day(20), "line_id": "F1"}])

    erp.change("mrp.workcenter", filler, code="FILL")
    erp.change("mrp.workcenter", spare, active=False)
    nights.sync("--apply", "--only", "orders")

    assert nights.rows("lines") == [{"id": "FILL", "overtime_hours": 2}]
    tables = ("items", "shifts", "calendar", "routings")
    assert {row["line_id"] for table in tables for row in nights.rows(table)} == {"FILL"}
    nights.assert_holds_the_plan_once()


def test_the_rest_of_a_short_lot_is_planned_once_if_it_has_a_backorder(erp, nights):
    nights.update(fixed_lots=[{"item_id": "YOG", "date": nights.day(0), "quantity": 1000}])
    nights.sync("--apply", "--only", "orders")
    erp.confirm(order := nights.drafts("YOG")[0])
    erp.finish(order, 0.7, backorder=True)
    nights.next_day()

    nights.sync("--apply", "--only", "orders")

    made, rest = nights.working_lots("YOG")[:2]
    assert (made.status, made.quantity, made.made_quantity) == ("made", 1000, 700)
    assert (rest.status, str(rest.date), rest.quantity) == ("firm", nights.day(0), 300)
    assert nights.planned()["YOG", nights.day(0)] == 300


def test_a_lot_that_is_booked_before_its_lead_time_is_over_counts_once(erp, nights):
    [own] = erp.read("mrp.bom", "id", ["product_tmpl_id.default_code", "=", "YOG"])
    erp.change("mrp.bom", own["id"], produce_delay=3)
    nights.update(fixed_lots=[{"item_id": "YOG", "date": nights.day(0), "quantity": 1000}])
    nights.sync("--apply", "--only", "orders")
    erp.confirm(order := nights.drafts("YOG")[0])
    erp.finish(order)
    nights.next_day()

    nights.sync("--apply", "--only", "orders")

    [days] = (each["days"] for each in nights.plan()["items"] if each["item_id"] == "YOG")
    assert nights.total("stock", "YOG") == 1360
    assert [each["arrived"] for each in days[:3]] == [0, 0, 0]


def test_an_order_is_of_the_firm_and_not_of_its_address_and_an_urgent_one_comes_first(erp, nights):
    firm = erp.make("res.partner", name="Grocer", is_company=True)
    ramp = erp.make("res.partner", name="Ramp 3", parent_id=firm, type="delivery")
    picking = expect(erp, erp.product("YOG"), 77, "Units", "WH", "customer", 2, partner_id=ramp)
    erp.change("stock.picking", picking, priority="1")

    nights.sync("--only", "rules")

    [order] = (each for each in nights.rows("orders") if each["quantity"] == 77)
    assert (order["customer_id"], order["priority"]) == ("Grocer", 0)


def test_a_purchase_that_is_left_cancelled_by_a_killed_run_is_deleted_by_the_next(erp, nights):
    erp.supply("MILK", "Farm", 0, 0.4)
    erp.write_off("MILK", 0)
    nights.sync("--apply", "--only", "purchases")
    set_stock(erp, erp.product("MILK"), [(9000, None)])

    with Relay(erp.url, before=lambda it: 502 if it.endswith("order/unlink") else None) as relay:
        assert (
            nights.attempt("--apply", "--only", "purchases", "--erp-url", relay.url).exit_code == 1
        )
    assert {each["state"] for each in erp.purchases()} == {"cancelled"}
    nights.sync("--apply", "--only", "purchases")

    assert erp.purchases() == []


def test_a_draft_that_odoo_changes_on_saving_is_named(erp, nights):
    """The trigger stands for a plant's own module."""
    erp.server.sql(
        erp.database,
        "create function urge() returns trigger language plpgsql as "
        "'begin new.priority = 1; return new; end'; "
        "create trigger urge before insert on mrp_production for each row "
        f"when (new.product_id = {erp.product('CREAM')}) execute function urge()",
    )

    done = nights.attempt("--apply", "--only", "orders")

    failures = [each for each in done.stdout.splitlines() if "changed it on saving" in each]
    assert (done.exit_code, len(failures)) == (3, len(nights.drafts("CREAM")))
    assert failures


def test_the_drafts_of_a_product_go_when_a_new_one_takes_its_code(erp, nights):
    nights.sync("--apply", "--only", "orders")
    old = {each["key"] for each in nights.drafts("CREAM")}
    erp.set_active("CREAM", is_active=False)
    bill(erp, product(erp, "CREAM", "kg", 2, 4, life=8), 1, "kg", [(erp.product("MILK"), 2, "kg")])

    nights.sync("--apply", "--only", "orders")

    assert old
    assert old.isdisjoint(each["key"] for each in erp.orders())
    nights.assert_holds_the_plan_once()


def test_a_delivery_whose_date_is_corrected_counts_once(erp, nights):
    old, route = erp.product("OLD"), (erp.place("WH"), erp.place("customer"))
    move = erp.make("stock.move", **done(old, 40, unit(erp, "Units"), route, erp.moment(-5)))
    nights.sync("--only", "rules")

    erp.change("stock.move", move, date=erp.moment(-3))
    nights.sync("--only", "rules")

    sold = [(it["date"], it["quantity"]) for it in nights.rows("sales") if it["item_id"] == "OLD"]
    assert sold == [(nights.day(-3), 40)]


def test_a_started_order_has_used_good_stock_and_not_what_has_expired(erp, nights):
    set_stock(erp, erp.product("MILK"), [(0, None), (3000, -2)])
    erp.confirm(order := {"key": erp.order_production("CREAM", 1000, 0)})
    erp.start(order)

    nights.sync("--only", "rules")

    milk = [each["quantity"] for each in nights.rows("stock") if each["item_id"] == "MILK"]
    assert milk == [3000, 4000 - 2500]
