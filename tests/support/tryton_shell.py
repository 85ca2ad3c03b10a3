"""Runs in Tryton's environment: `tryton_shell.py CONFIG DATABASE`, and reads scripts.

Each is a line of JSON. It has these names, works as the planner, and may leave a `result`,
which is printed.
"""

import json
import runpy
import sys
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import_module("trytond.config").config.update_etc(sys.argv[1])
# Tryton must have read its settings before any other part of it is imported.
Transaction = import_module("trytond.transaction").Transaction
TransactionError = import_module("trytond.transaction").TransactionError
pool = import_module("trytond.pool").Pool(sys.argv[2])
pool.init()

dairy = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("erp_dairy.py"))))
today = datetime.now(dairy.ZONE).date()


def make(model, **values):
    return pool.get(model).create([values])[0]


def find(model, field, value):
    with Transaction().set_context(active_test=False):
        return pool.get(model).search([(field, "=", value)], order=[("id", "ASC")])[0]


def change(record, **values):
    record.write([record], values)


def party(name):
    found = pool.get("party.party").search([("name", "=", name)])
    return found[0] if found else make("party.party", name=name, addresses=[("create", [{}])])


def unit(name):
    return find("product.uom", "name", name)


def place(code):
    return find("stock.location", "code", code)


def goods(code):
    return find("product.product", "code", code)


def product(code, unit_name, cost, price=None, **more):
    own = {"name": code.title(), "code": code, "type": "goods", "default_uom": unit(unit_name)}
    own |= {"list_price": price and Decimal(price), "producible": bool(price)}
    template = make("product.template", **own | more)
    return make("product.product", template=template, cost_price=Decimal(cost))


def bill(item, quantity, unit_name, inputs, **more):
    def lines(parts):
        own = ({"product": it.id, "quantity": n, "unit": unit(name).id} for it, n, name in parts)
        return [("create", list(own))]

    sides = {"inputs": lines(inputs), "outputs": lines([(item, quantity, unit_name)])}
    recipe = make("production.bom", name=item.name, **sides | more)
    make("product.product-production.bom", product=item, bom=recipe)
    return recipe


def moves(rows, done=True, **more):
    """Each is a product, a quantity, a unit, two places and a day."""
    company, made = find("company.company", "party.name", "Dairy"), []
    for item, quantity, unit_name, source, target, days in rows:
        move = pool.get("stock.move")(product=item, quantity=quantity, unit=unit(unit_name), **more)
        move.from_location, move.to_location, move.company = place(source), place(target), company
        move.planned_date = None if days is None else today + timedelta(days)
        move.effective_date = move.planned_date if done else None
        if move.on_change_with_unit_price_required():
            move.unit_price, move.currency = Decimal(1), company.currency
        made.append(move)
    pool.get("stock.move").save(made)
    if done:
        pool.get("stock.move").do(made)
    return made


def warehouse(code):
    """Its store has the code with STO after it."""
    store = make("stock.location", name=f"{code} store", code=f"{code}STO", type="storage")
    own = dict.fromkeys(("input_location", "output_location", "storage_location"), store)
    own |= {"production_location": place("PROD")}
    return make("stock.location", name=code, code=code, type="warehouse", **own)


def hold(item, lots, store="STO"):
    for at, (quantity, days) in enumerate(lots):
        own = {"number": f"{store}{at}", "product": item}
        ends = days is not None and {"shelf_life_expiration_date": today + timedelta(days)}
        lot = make("stock.lot", **own, **ends) if ends else None
        moves([(item, quantity, item.default_uom.name, "PROD", store, -1)], lot=lot)


def order_production(code, quantity, days):
    item, day = goods(code), today + timedelta(days)
    own = {"product": item, "unit": item.default_uom, "bom": item.boms[0].bom, "quantity": quantity}
    own |= {"warehouse": place("WH"), "location": place("PROD")}
    order = make("production", **own, planned_start_date=day, planned_date=day)
    order.set_moves()
    return order


def shipment(code, quantity, days, customer):
    item, day, store = goods(code), today + timedelta(days), place("WH")
    own = {"customer": party(customer), "delivery_address": party(customer).addresses[0]}
    own |= {"warehouse_storage": store.storage_location, "warehouse_output": store.output_location}
    sent = make("stock.shipment.out", warehouse=store, planned_date=day, **own)
    moves([(item, quantity, item.default_uom.name, "OUT", "CUS", days)], done=False, shipment=sent)
    sent.wait([sent])
    return sent


def deliver(sent, days=0):
    change(sent, effective_date=today + timedelta(days))
    for step in ("assign_force", "pick", "pack", "do"):
        getattr(type(sent), step)([type(sent)(sent.id)])


def settle(is_receipt):
    due = [("planned_date", "<=", today), ("state", "=", "draft"), ("shipment", "=", None)]
    due += [("production_input", "=", None), ("production_output", "=", None)]
    due += [("from_location.type", "=" if is_receipt else "!=", "supplier")]
    for move in pool.get("stock.move").search(due):
        if is_receipt or own_figures(move.product.code)[0] >= move.internal_quantity:
            move.do([move])
        else:
            move.cancel([move])


def start(key):
    model = pool.get("production")
    if model(key).state == "waiting":
        model.assign_force([model(key)])
        model.run([model(key)])


def finish(key, share):
    start(key)
    order = pool.get("production")(key)
    [output] = order.outputs
    life = today + timedelta(order.product.shelf_life_time)
    lot = make(
        "stock.lot", number=f"P{key}", product=order.product, shelf_life_expiration_date=life
    )
    made = output.unit.round(output.quantity * share)
    change(output, quantity=made, lot=lot.id)
    order.do([type(order)(key)])
    return made


def supply(code, supplier, days, price):
    item = goods(code)
    change(item.template, purchasable=True, purchase_uom=item.default_uom.id)
    prices = [("create", [{"quantity": 0, "unit_price": Decimal(str(price))}])]
    own = {"party": party(supplier), "lead_time": timedelta(days), "prices": prices}
    make("purchase.product_supplier", template=item.template, **own)


def confirm_purchase(key):
    model = pool.get("purchase.purchase")
    model.write([model(key)], {"invoice_method": "manual"})
    for step in (model.quote, model.confirm, model.process):
        step([model(key)])


def write_off(code, left):
    make("stock.location", name="Lost", code="LOST", type="lost_found")
    item = goods(code)
    lots = pool.get("stock.lot").search([("product", "=", item.id)])
    own = item, own_figures(code)[0] - left, item.default_uom.name, "STO", "LOST", -1
    moves([own], lot=lots[0] if lots else None)


def bill_line(code, part):
    return next(each for each in goods(code).boms[0].bom.inputs if each.product.code == part)


def add_base(life):
    own = {"producible": True, "shelf_life_state": "optional", "shelf_life_time": life + 2}
    bill(
        base := product("BASE", "Kilogram", "0", **own),
        10,
        "Kilogram",
        [(goods("MILK"), 11, "Kilogram")],
    )
    change(bill_line("YOG", "MILK"), product=base.id)


def schedule():
    totals = Counter()
    for request in pool.get("production").generate_requests(warehouses=[place("WH")]):
        own = request.product.default_uom
        totals[request.product.code] += own.compute_qty(request.unit, request.quantity, own)
    return totals


def own_figures(code):
    item, here = goods(code), place("WH").id
    with Transaction().set_context(locations=[here], stock_date_end=today):
        on_hand = pool.get("product.product")(item.id).quantity
    is_open = [("product", "=", item.id), ("state", "=", "draft")]
    sides = ((end, "child_of", [here], "parent") for end in ("from_location", "to_location"))
    found = (pool.get("stock.move").search([*is_open, each]) for each in sides)
    return on_hand, *(sum(move.internal_quantity for move in each) for each in found)


def key_for(login, company, *groups):
    data = pool.get("ir.model.data")
    own = {"companies": [("add", [company.id])], "company": company}
    own |= {"groups": [("add", [data.get_id(*each.split(".")) for each in groups])]}
    applications = pool.get("res.user.application")
    user = make("res.user", name=login, login=login, **own)
    application = make("res.user.application", user=user, application="rest")
    applications.validate_([application])
    return application.key


def fill(fill_store):
    """Gives each user's key."""
    euro = make("currency.currency", name="Euro", code="EUR", symbol="€")
    own = {"currency": euro, "timezone": dairy.ZONE.key}
    company = make("company.company", party=make("party.party", name="Dairy"), **own)
    planner = pool.get("res.user")(1)
    planner.companies, planner.company = [company], company
    planner.save()
    with Transaction().set_context(company=company.id):
        fill_store()
    groups = ("stock.group_stock", "stock.group_stock_admin", "production.group_production")
    keys = {"clerk": key_for("clerk", company), "storeman": key_for("storeman", company, *groups)}
    groups += ("purchase.group_purchase",)
    keys["lotwise"] = key_for("lotwise", company, *groups)
    return keys | {"planner": key_for("planner", company, *groups)}


def nightly_dairy():
    """That of erp_dairy.py, and a depot."""
    warehouse("DEP")
    settings = pool.get("stock.configuration")(1)
    settings.shelf_life_delay = timedelta(2)
    settings.save()
    dated = {"shelf_life_state": "optional"}
    milk = product("MILK", "Kilogram", "0.5", shelf_life_time=40, **dated)
    cup = product("CUP", "Unit", "0.05")
    water = product("WATER", "Kilogram", "0", consumable=True)
    yoghurt = product("YOG", "Unit", "0.6", "1.2", shelf_life_time=12, **dated)
    cream = product("CREAM", "Kilogram", "2.4", "4.1", shelf_life_time=8, **dated)
    bill(yoghurt, 100, "Unit", [(milk, 15_000, "Gram"), (cup, 100, "Unit"), (water, 1, "Kilogram")])
    bill(cream, 2000, "Gram", [(milk, 5, "Kilogram")])
    product("OLD", "Unit", "1", "2")
    supply("CUP", "Cups Ltd", 5, 0.04)
    make(
        "product.uom",
        name="Dozen",
        symbol="dz",
        category=unit("Unit").category,
        factor=12,
        rate=round(1 / 12, 12),
        rounding=1,
        digits=0,
    )

    days = range(-dairy.HISTORY, 0)
    for item, name, size in ((yoghurt, "Unit", 1), (cream, "Gram", 1000)):
        sold = {day: size * dairy.sold(item.code, day) for day in days}
        moves([(item, sum(sold.values()), name, "PROD", "STO", days[0])])
        moves([(item, sold[day], name, "STO", "CUS", day) for day in days])
    for code, lots in dairy.STOCK.items():
        hold(goods(code), lots)
    hold(yoghurt, [(777, 9)], "DEPSTO")
    due = [(yoghurt, n / 12, "Dozen", "STO", "CUS", day) for n, day in dairy.ORDERS["YOG"]]
    due += [(cream, n * 1000, "Gram", "STO", "CUS", day) for n, day in dairy.ORDERS["CREAM"]]
    due += [(milk, n * 1000, "Gram", "SUP", "STO", day) for n, day in dairy.RECEIPTS["MILK"]]
    due += [(cup, n / 12, "Dozen", "SUP", "STO", day) for n, day in dairy.RECEIPTS["CUP"]]
    moves(due, done=False)


def steady_dairy():
    """Over 90 days: 300 a day of yoghurt, net of a return; 95 kg of cream; 10 kg of butter."""

    def used(item, quantity, name, days=-10, target="CUS"):
        moves([(item, quantity, name, "PROD", "STO", days - 1)])
        moves([(item, quantity, name, "STO", target, days)])

    def order_point(item, kind, minimum, target):
        levels = {"min_quantity": minimum, "target_quantity": target}
        make("stock.order_point", product=item, location=place("WH"), type=kind, **levels)

    life = {"shelf_life_state": "optional", "shelf_life_time": 11}
    yoghurt = product("YOGHURT", "Unit", "1.40", "2.30", **life)
    cream = product("CREAM", "Kilogram", "2.35", "4.10")
    used(product("BUTTER", "Kilogram", "5.00", producible=True), 900, "Kilogram")
    used(product("NO-COST", "Unit", "0", producible=True), 90, "Unit")
    product("UNUSED", "Unit", "1", producible=True)
    both = {"producible": True, "purchasable": True, "purchase_uom": unit("Unit")}
    used(bought := product("BOUGHT", "Unit", "1", **both), 90, "Unit")
    bill(yoghurt, 1, "Unit", [(product("MILK", "Kilogram", "0.5"), 0.5, "Kilogram")])
    for days, quantity in ((-80, 9000), (-40, 9000), (-5, 9500), (-200, 50_000)):
        used(yoghurt, quantity, "Unit", days)
    make("stock.location", name="Lost", code="LOST", type="lost_found")
    moves([(yoghurt, 500, "Unit", "CUS", "STO", -3), (yoghurt, 500, "Unit", "STO", "LOST", -2)])
    used(cream, 4550, "Kilogram")
    used(cream, 4_000_000, "Gram", target="PROD")
    order_point(yoghurt, "production", 100, 2100)
    order_point(bought, "purchase", 10, 50)
    # An order for today, which the scheduler has to cover.
    moves([(cream, 5, "Kilogram", "STO", "CUS", 0)], done=False)


def main(script, locks):
    """Tryton asks for a new transaction when it finds that it needs a lock."""
    while True:
        with Transaction().start(sys.argv[2], 1, context={"_skip_warnings": True}, **locks) as own:
            company = pool.get("res.user")(1).company
            try:
                with own.set_context(company=company and company.id):
                    exec(script, names := dict(globals()))
            except TransactionError as error:
                own.rollback()
                error.fix(locks)
            else:
                return names.get("result")


for line in sys.stdin:
    print(json.dumps(main(json.loads(line), {})), flush=True)
