"""Fills an empty Tryton with a small dairy, and prints a REST key. Runs in Tryton's environment."""

import datetime
import sys
from decimal import Decimal
from importlib import import_module

from proteus import Model, config

settings = config.set_trytond("sqlite:///erp", config_file=sys.argv[1])
# Tryton must have read its settings before any part of it is imported.
Transaction = import_module("trytond.transaction").Transaction


def make(model, **values):
    record = Model.get(model)(**values)
    record.save()
    return record


def find(model, field, value):
    return Model.get(model).find([(field, "=", value)])[0]


euro = make("currency.currency", name="Euro", code="EUR", symbol="€")
company = make("company.company", party=make("party.party", name="Dairy"), currency=euro)
user = Model.get("res.user")(settings.user)
user.companies.append(company)
user.company = company
user.save()
settings._context = Model.get("res.user").get_preferences(True, {})

piece, kilogram, gram = (find("product.uom", "name", name) for name in ("Unit", "Kilogram", "Gram"))
warehouse, store, customer, plant, supplier = (
    find("stock.location", "code", code) for code in ("WH", "STO", "CUS", "PROD", "SUP")
)


def product(code, unit, cost, price=None, producible=True, **more):
    template = make(
        "product.template",
        name=code.title(),
        code=code,
        type="goods",
        default_uom=unit,
        producible=producible,
        list_price=price and Decimal(price),
        **more,
    )
    [variant] = template.products
    variant.cost_price = Decimal(cost)
    variant.save()
    return variant


def move(item, quantity, unit, source, target, days_ago):
    day = datetime.date.today() - datetime.timedelta(days_ago)
    record = Model.get("stock.move")(
        product=item,
        unit=unit,
        quantity=quantity,
        from_location=source,
        to_location=target,
        company=company,
        planned_date=day,
    )
    if record.unit_price_required:
        record.unit_price, record.currency = Decimal(1), euro
    if days_ago:
        record.effective_date = day
    record.save()
    if days_ago:
        # Over RPC, only a move that a shipment has assigned can be done.
        context = {"company": company.id, "_skip_warnings": True}
        with Transaction().start("erp", 0, context=context):
            moves = settings.pool.get("stock.move")
            moves.do(moves.browse([record.id]))


def used(item, quantity, unit, days_ago=10, target=customer):
    """The store ends up empty."""
    move(item, quantity, unit, plant, store, days_ago + 1)
    move(item, quantity, unit, store, target, days_ago)


def order_point(item, kind, minimum, target):
    make(
        "stock.order_point",
        product=item,
        location=warehouse,
        type=kind,
        min_quantity=minimum,
        target_quantity=target,
        company=company,
    )


yoghurt = product("YOGHURT", piece, "1.40", "2.30", shelf_life_state="optional", shelf_life_time=11)
cream = product("CREAM", kilogram, "2.35", "4.10")
butter = product("BUTTER", kilogram, "5.00")
no_cost, unused = product("NO-COST", piece, "0"), product("UNUSED", piece, "1")
bought = product("BOUGHT", piece, "1", purchasable=True, purchase_uom=piece)
milk = product("MILK", kilogram, "0.5", producible=False)

recipe = Model.get("production.bom")(name="Yoghurt")
recipe.inputs.new(product=milk, quantity=0.5)
recipe.outputs.new(product=yoghurt, quantity=1)
recipe.save()
yoghurt.boms.new(bom=recipe)
yoghurt.save()

# Over 90 days: 300 a day of yoghurt, net of a return; 95 kg of cream; 10 kg of butter.
for days_ago, quantity in ((80, 9000), (40, 9000), (5, 9500), (200, 50_000)):
    used(yoghurt, quantity, piece, days_ago)
move(yoghurt, 500, piece, customer, store, 3)
move(
    yoghurt,
    500,
    piece,
    store,
    Model.get("stock.location").find([("type", "=", "lost_found")])[0],
    2,
)
used(cream, 4550, kilogram)
used(cream, 4_000_000, gram, target=plant)
used(butter, 900, kilogram)
used(no_cost, 90, piece)
used(bought, 90, piece)
order_point(yoghurt, "production", 100, 2100)
order_point(bought, "purchase", 10, 50)
# An order for today, which the scheduler has to cover.
move(cream, 5, kilogram, store, customer, 0)
for item, cost in ((yoghurt, "1.40"), (cream, "2.35"), (butter, "5.00"), (no_cost, "0")):
    item.reload()
    assert item.cost_price == Decimal(cost)

application = make("res.user.application", user=user, application="rest")
if application.state != "validated":
    with Transaction().start("erp", 0):
        applications = settings.pool.get("res.user.application")
        applications.validate_(applications.browse([application.id]))
print(application.key)
