"""Fills an empty Odoo with the dairy of erp_dairy.py, and a depot."""

from tests.support import erp_dairy


def unit(odoo, name):
    return odoo.find("uom.uom", "name", name)


def product(odoo, code, unit_name, cost, price=0, life=0, **more):
    own = {"default_code": code, "name": code.title(), "uom_id": unit(odoo, unit_name)}
    own |= {
        "standard_price": cost,
        "list_price": price,
        "sale_ok": bool(price),
        "is_storable": True,
    }
    own |= {"tracking": "lot", "use_expiration_date": True, "expiration_time": life} if life else {}
    return odoo.make("product.product", **own | more)


def bill(odoo, key, quantity, unit_name, lines, operations=(), **more):
    [own] = odoo.read("product.product", "product_tmpl_id", ["id", "=", key])
    parts = (
        {
            "product_id": part,
            "product_qty": amount,
            "product_uom_id": unit(odoo, name),
            **dict(*rest),
        }
        for part, amount, name, *rest in lines
    )
    steps = (
        {"name": "Work", "workcenter_id": center, "time_cycle_manual": minutes}
        for center, minutes in operations
    )
    return odoo.make(
        "mrp.bom",
        product_tmpl_id=own["product_tmpl_id"],
        product_qty=quantity,
        product_uom_id=unit(odoo, unit_name),
        bom_line_ids=[[0, 0, each] for each in parts],
        operation_ids=[[0, 0, each] for each in steps],
        **more,
    )


def done(key, quantity, unit_key, route, moment, **more):
    own = {"product_id": key, "location_id": route[0], "location_dest_id": route[1], "date": moment}
    line = own | {"quantity": quantity, "product_uom_id": unit_key, "picked": True}
    own |= {"product_uom_qty": quantity, "product_uom": unit_key, "state": "done"}
    return own | {"move_line_ids": [[0, 0, line]]} | more


def set_stock(odoo, key, lots, place="WH"):
    for at, (quantity, days) in enumerate(lots):
        own = {"product_id": key, "name": f"{place}{at}"}
        lot = days is not None and odoo.make("stock.lot", **own, expiration_date=odoo.moment(days))
        odoo.make(
            "stock.quant",
            product_id=key,
            location_id=odoo.place(place),
            lot_id=lot,
            quantity=quantity,
        )


def expect(odoo, key, quantity, unit_name, source, target, days, **more):
    route = {"location_id": odoo.place(source), "location_dest_id": odoo.place(target)}
    move = {"product_id": key, "product_uom_qty": quantity, "product_uom": unit(odoo, unit_name)}
    kind = odoo.find("stock.picking.type", "sequence_code", "OUT" if source == "WH" else "IN")
    own = {"picking_type_id": kind, "scheduled_date": odoo.moment(days)} | more
    picking = odoo.make("stock.picking", move_ids=[[0, 0, route | move]], **own, **route)
    odoo.call("stock.picking", "action_confirm", ids=[picking])
    return picking


def fill(odoo):
    odoo.make("stock.warehouse", name="Depot", code="DEP")
    calendar = odoo.read("res.company", "resource_calendar_id")[0]["resource_calendar_id"]
    shifts = [
        [
            0,
            0,
            {
                "name": "Shift",
                "dayofweek": str(day),
                "hour_from": start,
                "hour_to": end,
                "day_period": part,
            },
        ]
        for day in range(7)
        for start, end, part in ((6, 10, "morning"), (10, 11, "lunch"), (11, 15, "afternoon"))
    ]
    odoo.change("resource.calendar", calendar, tz=erp_dairy.ZONE.key, attendance_ids=[[5], *shifts])
    filler = odoo.make("mrp.workcenter", name="Filler", code="F1", time_start=20, time_stop=10)

    milk, cup = product(odoo, "MILK", "kg", 0.5, life=40), product(odoo, "CUP", "Units", 0.05)
    water = product(odoo, "WATER", "kg", 0, is_storable=False)
    yoghurt = product(odoo, "YOG", "Units", 0.6, 1.2, life=12, removal_time=2)
    cream = product(odoo, "CREAM", "kg", 2.4, 4.1, life=8)
    parts = [(milk, 15_000, "g"), (cup, 100, "Units"), (water, 1, "kg")]
    bill(odoo, yoghurt, 100, "Units", parts, [(filler, 10)], enable_batch_size=True, batch_size=50)
    bill(odoo, cream, 2000, "g", [(milk, 5, "kg")], [(filler, 1)])
    bill(odoo, product(odoo, "OLD", "Units", 1, 2), 1, "Units", [(milk, 1, "kg")])
    dealer = odoo.make("res.partner", name="Cups Ltd")
    odoo.make("product.supplierinfo", product_id=cup, partner_id=dealer, delay=5, price=0.04)

    store, customer, floor = map(odoo.place, ("WH", "customer", "production"))
    moves = []
    for code, key, unit_key, size in (
        ("YOG", yoghurt, unit(odoo, "Units"), 1),
        ("CREAM", cream, unit(odoo, "g"), 1000),
    ):
        days = range(-erp_dairy.HISTORY, 0)
        sold = {day: size * erp_dairy.sold(code, day) for day in days}
        moves.append(done(key, sum(sold.values()), unit_key, (floor, store), odoo.moment(days[0])))
        moves += [done(key, sold[it], unit_key, (store, customer), odoo.moment(it)) for it in days]
    odoo.call("stock.move", "create", vals_list=moves)

    for code, lots in erp_dairy.STOCK.items():
        set_stock(odoo, odoo.product(code), lots)
    set_stock(odoo, yoghurt, [(777, 9)], "DEP")
    for quantity, days in erp_dairy.ORDERS["YOG"]:
        expect(odoo, yoghurt, quantity / 12, "Dozens", "WH", "customer", days)
    for quantity, days in erp_dairy.ORDERS["CREAM"]:
        expect(odoo, cream, quantity * 1000, "g", "WH", "customer", days)
    for quantity, days in erp_dairy.RECEIPTS["MILK"]:
        expect(odoo, milk, quantity / 1000, "Ton", "supplier", "WH", days)
    for quantity, days in erp_dairy.RECEIPTS["CUP"]:
        expect(odoo, cup, quantity / 12, "Dozens", "supplier", "WH", days)
    odoo.age()
