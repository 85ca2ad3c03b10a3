"""How many of the coming week's drafts an ordinary night withdraws, in a plant of 152 items."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.tools import Figure, seconds
from tests.support import erp_dairy, odoo_dairy
from tests.support.nights import DEFAULTS, Nights
from tests.support.server import Service
from tests.support.shops import invented_sales

HISTORY, NIGHTS, LIFE, LINES = 28, 7, 9, 5
SALES = {f"P{at}": invented_sales(at, HISTORY + NIGHTS).tolist() for at in range(150)}
MEANS = {code: float(np.mean(each[:HISTORY])) for code, each in SALES.items()}
_IN_TRYTON = f"""
for code, sales in {SALES}.items():
    item = product(code, "Unit", "1", "2.5", shelf_life_state="optional", shelf_life_time={LIFE})
    bill(item, 1, "Unit", [(goods("MILK"), 10, "Gram")])
    past = [(day - {HISTORY}, sold) for day, sold in enumerate(sales[:{HISTORY}]) if sold]
    moves([(item, sum(sold for _, sold in past), "Unit", "PROD", "STO", -{HISTORY})])
    moves([(item, sold, "Unit", "STO", "CUS", day) for day, sold in past])
    hold(item, [(round(2 * {MEANS}[code]), 6)])
"""
_SELL_IN_TRYTON = """
for code, wanted in {}.items():
    item = goods(code)
    with Transaction().set_context(locations=[place("WH").id], stock_date_end=today):
        lots = pool.get("stock.lot").search([("product", "=", item.id)])
        held = [(it.shelf_life_expiration_date, it.id, it.quantity) for it in lots]
    for last, lot, there in sorted(held):
        if last >= today + timedelta(2) and (sold := min(wanted, there)) > 0:
            moves([(item, sold, item.default_uom.name, "STO", "CUS", 0)], lot=lot)
            wanted -= sold
"""


def ordinary_nights(erp: Any, service: Service) -> Iterator[Figure]:
    if erp.name == "odoo":
        _add_to_odoo(erp)
    else:
        erp.shell(_IN_TRYTON)
    erp.supply("MILK", "Farm", 1, 0.4)
    erp.age()
    items = [{"id": code, "setup_cost": round(mean / 2, 2)} for code, mean in MEANS.items()]
    nights, shares, details = Nights(erp, service, items=items, defaults=DEFAULTS), [], []
    flags = "--apply", "--time-limit", 60
    nights.sync(*flags)
    for day in range(NIGHTS):
        _work_a_day(nights, day)
        before = {it["key"]: it for it in nights.drafts() if it["date"] >= erp.today}
        taken = seconds(lambda: nights.sync(*flags))
        after = {each["key"]: each for each in nights.drafts()}
        pairs = [(each, after[key]) for key, each in before.items() if key in after]
        moved, resized = (
            sum(old[it] != new[it] for old, new in pairs) for it in ("date", "quantity")
        )
        shares.append(np.array([0, moved]) / len(before) + 1 - len(pairs) / len(before))
        details.append(
            f"of {len(before)}, {len(before) - len(pairs)} withdrawn, {moved} moved and "
            f"{resized} resized, in {taken:.0f} s"
        )
    name, worst = f"An ordinary night in {erp.name.title()}: the share of drafts", np.max(shares, 0)
    yield Figure(f"{name} withdrawn", worst[0], "at most", 0.1, "; ".join(details))
    mean = f"{np.mean(shares, 0)[1]:.3f} on the average night"
    yield Figure(f"{name} withdrawn or moved to another day", worst[1], "at most", 0.1, mean)


def _add_to_odoo(erp: Any) -> None:
    milk, piece = erp.product("MILK"), odoo_dairy.unit(erp, "Units")
    route, floor = (erp.place("WH"), erp.place("customer")), erp.place("production")
    lines = [erp.make("mrp.workcenter", name=f"L{at}", time_start=10) for at in range(LINES)]
    for at, (code, sales) in enumerate(SALES.items()):
        key = odoo_dairy.product(erp, code, "Units", 1, 2.5, life=LIFE)
        odoo_dairy.bill(erp, key, 1, "Units", [(milk, 10, "g")], [(lines[at % LINES], 0.05)])
        odoo_dairy.set_stock(erp, key, [(round(2 * MEANS[code]), 6)])
        past = [(erp.moment(day - HISTORY), it) for day, it in enumerate(sales[:HISTORY]) if it]
        made = sum(sold for _, sold in past), piece, (floor, route[0]), erp.moment(-HISTORY)
        moves = [odoo_dairy.done(key, sold, piece, route, moment) for moment, sold in past]
        erp.call("stock.move", "create", vals_list=[odoo_dairy.done(key, *made), *moves])


def _work_a_day(nights: Nights, day: int) -> None:
    erp = nights.erp
    for key in {it["key"] for it in erp.purchases() if str(it["date"]) == nights.day(1)}:
        erp.confirm_purchase({"key": key})
    erp.settle(is_receipt=True)
    for order in (each for each in nights.drafts() if each["date"] <= erp.today):
        erp.confirm(order)
        erp.finish(order)
    wanted = {code: sales[HISTORY + day] for code, sales in SALES.items()}
    wanted |= {code: erp_dairy.sold(code, day) for code in ("YOG", "CREAM")}
    if erp.name == "odoo":
        route = {"location_id": erp.place("WH"), "location_dest_id": erp.place("customer")}
        keys = {code: key for key, code in erp.codes().items()}
        lines = ({"product_id": keys[it], "product_uom_qty": n} for it, n in wanted.items() if n)
        own = {"picking_type_id": erp.find("stock.picking.type", "sequence_code", "OUT")}
        picking = erp.make(
            "stock.picking", move_ids=[[0, 0, route | it] for it in lines], **own, **route
        )
        erp.call("stock.picking", "action_confirm", ids=[picking])
    else:
        erp.shell(_SELL_IN_TRYTON.format(wanted))
    erp.settle(is_receipt=False)
    nights.next_day()
