"""The requests of a night, and how steady its drafts are, in a real Odoo and a real Tryton."""

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.ordinary_nights import ordinary_nights
from benchmarks.tools import Figure, fresh_service
from lotwise.erp.session import PAGE
from tests.support import odoo_dairy
from tests.support.nights import DEFAULTS, Nights
from tests.support.odoo import OdooServer
from tests.support.postgres import Postgres
from tests.support.relay import Relay
from tests.support.server import Service
from tests.support.tryton import TrytonServer

ITEMS, SALES = 150, [(day, 40 + day % 3) for day in range(-7, 0)]
ORDERS = [(day, 60) for day in range(1, 5)]
# Costly set-ups make fewer and larger lots, so the second night updates and withdraws.
SETUP_COSTS = {"A first night": 0.2, "A night that changes the plan": 2}
_IN_TRYTON = f"""
for code in (f"P{{at}}" for at in range({ITEMS})):
    item = product(code, "Unit", "1", "2", shelf_life_state="optional", shelf_life_time=9)
    bill(item, 1, "Unit", [(goods("MILK"), 10, "Gram")])
    moves([(item, {sum(sold for _, sold in SALES)}, "Unit", "PROD", "STO", -8)])
    moves([(item, sold, "Unit", "STO", "CUS", day) for day, sold in {SALES}])
    moves([(item, due, "Unit", "STO", "CUS", day) for day, due in {ORDERS}], done=False)
    hold(item, [(20, 5)])
result = None
"""


class Night(NamedTuple):
    requests: int
    drafts: str


def add_to_odoo(erp: Any) -> None:
    milk, piece = erp.product("MILK"), odoo_dairy.unit(erp, "Units")
    store, customer = route = erp.place("WH"), erp.place("customer")
    moves = []
    for at in range(ITEMS):
        key = odoo_dairy.product(erp, f"P{at}", "Units", 1, 2, life=9)
        odoo_dairy.bill(erp, key, 1, "Units", [(milk, 10, "g")])
        odoo_dairy.set_stock(erp, key, [(20, 5)])
        made = sum(sold for _, sold in SALES), piece, (erp.place("production"), store)
        moves.append(odoo_dairy.done(key, *made, erp.moment(-8)))
        moves += [odoo_dairy.done(key, n, piece, route, erp.moment(day)) for day, n in SALES]
        own = {"product_id": key, "location_id": store, "location_dest_id": customer}
        own["state"] = "confirmed"
        moves += [own | {"product_uom_qty": n, "date": erp.moment(day)} for day, n in ORDERS]
    erp.call("stock.move", "create", vals_list=moves)


def two_nights(erp: Any, service: Service) -> Iterator[Night]:
    nights = Nights(erp, service)
    for setup_cost in SETUP_COSTS.values():
        nights.update(defaults=DEFAULTS | {"setup_cost": setup_cost})
        with Relay(erp.url) as relay:
            flags = "--erp-url", relay.url, "--time-limit", 20
            said = nights.sync("--apply", *flags).splitlines()
        [drafts] = (each for each in said if each.startswith("Drafts: "))
        yield Night(len(relay.requests), drafts.rstrip(".").lower())


def compare(dairy: Any, add: Callable[[Any], object], service: Service) -> Iterator[Figure]:
    small = list(two_nights(dairy.afresh(), service))
    add(erp := dairy.afresh())
    erp.age()
    for name, few, many in zip(SETUP_COSTS, small, two_nights(erp, service), strict=True):
        yield Figure(
            f"{name} in {erp.name.title()}: requests for {ITEMS + 2} items over those for 2",
            many.requests / few.requests,
            "at most",
            1.5,
            f"{many.requests} against {few.requests}, in pages of up to {PAGE}; {many.drafts}",
        )


def measure() -> Iterator[Figure]:
    with fresh_service() as service:
        with (
            TemporaryDirectory() as folder,
            Postgres() as postgres,
            OdooServer(Path(folder), postgres) as odoo,
        ):
            yield from compare(dairy := odoo.filled(), add_to_odoo, service)
            yield from ordinary_nights(dairy.afresh(), service)
        with TemporaryDirectory() as folder, TrytonServer(Path(folder)) as tryton:
            other = tryton.filled("nightly")
            yield from compare(other, lambda it: it.shell(_IN_TRYTON), service)
            yield from ordinary_nights(other.afresh(), service)
