"""A real Odoo server, with copies of one dairy. `scripts/install-odoo` installs it."""

import json
import subprocess
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta

import httpx
import psycopg

from tests.support import odoo_dairy
from tests.support.erp_clock import ErpClock
from tests.support.erp_dairy import ZONE
from tests.support.items import ROOT
from tests.support.postgres import free_port
from tests.support.server import eventually

HOME = ROOT / ".venv-odoo"
_PROGRAM = HOME / "bin" / "python", HOME / "package" / "usr" / "bin" / "odoo"
_USERS = """
import datetime, json
def key(login, *groups):
    own = [(6, 0, [env.ref(each).id for each in ("base.group_user", *groups)])]
    user = env["res.users"].create({"name": login, "login": login, "group_ids": own})
    keys = env["res.users.apikeys"].with_user(user).sudo()
    return keys._generate(None, login, datetime.datetime.now() + datetime.timedelta(9))
keys = {
    "lotwise": key("lotwise", "stock.group_stock_manager", "mrp.group_mrp_user"),
    "planner": key("planner", "base.group_system", "stock.group_stock_manager",
                   "mrp.group_mrp_manager", "product.group_product_manager"),
    "clerk": key("clerk"),
}
env.cr.commit()
print(json.dumps(keys))
"""


class OdooServer:
    def __init__(self, folder, postgres):
        self.postgres, port = postgres, free_port()
        self.url, self.blank = f"http://127.0.0.1:{port}", self.new_database("template1")
        settings = ["--db_host", "127.0.0.1", "--db_port", str(postgres.port), "-r", "lotwise"]
        settings += ["-D", folder, "--max-cron-threads", "0", "--log-level", "warn"]
        self._settings = settings
        self.install(self.blank, "mrp,product_expiry")
        printed = _run([*_PROGRAM, "shell", *settings, "-d", self.blank, "--no-http"], _USERS)
        self.keys = json.loads(printed.splitlines()[-1])
        self.without_purchase, self.clock = self.new_database(self.blank), ErpClock(folder)
        self.install(self.blank, "purchase_mrp,mrp_account,mrp_product_expiry")
        listening = ["--http-interface", "127.0.0.1", "--http-port", str(port)]
        with (folder / "log").open("w") as log:
            self._server = subprocess.Popen(
                [*_PROGRAM, "server", *settings, *listening],
                stdout=log,
                stderr=log,
                env=self.clock.environment,
            )

    def __enter__(self):
        def answers():
            with suppress(httpx.TransportError):
                return httpx.get(f"{self.url}/web/health", timeout=60)

        eventually(answers)
        return self

    def __exit__(self, *_):
        self._server.kill()
        self._server.wait()

    def install(self, database, modules):
        once = "--skip-auto-install", "--stop-after-init", "--no-http"
        _run([*_PROGRAM, "server", *self._settings, "-d", database, "-i", modules, *once])

    def new_database(self, like):
        self.sql(
            "postgres",
            "select pg_terminate_backend(pid) from pg_stat_activity where datname = %s",
            like,
        )
        return self.postgres.new_database(like).rpartition("/")[2]

    def sql(self, database, statement, *values):
        address = f"postgresql://lotwise@127.0.0.1:{self.postgres.port}/{database}"
        with psycopg.connect(address) as connection:
            connection.execute(statement, values or None)

    def filled(self, *, with_purchase=True):
        self.clock.set(0)
        odoo = OdooDatabase(
            self, self.new_database(self.blank if with_purchase else self.without_purchase)
        )
        for login in ("planner", "lotwise") if with_purchase else ():
            odoo.set_group(login, "group_purchase_user", 4)
        odoo_dairy.fill(odoo)
        return odoo


def _run(command, script=""):
    done = subprocess.run(command, input=script, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


class OdooDatabase:
    """Whatever is done through it, the planner does."""

    name = "odoo"

    def __init__(self, server, database):
        self.server, self.database = server, database
        self.url, self.key, self.today = (
            server.url,
            server.keys["lotwise"],
            datetime.now(ZONE).date(),
        )
        self.flags = ["--database", database, "--warehouse", "WH"]
        self.keys, self.user = server.keys, "planner"
        self.context = {}

    def afresh(self):
        """A copy."""
        self.server.clock.set(0)
        return OdooDatabase(self.server, self.server.new_database(self.database))

    def set_group(self, login, name, command):
        """Odoo's command 4 adds the user to the group, and 3 takes it out."""
        [group] = self.read("ir.model.data", "res_id", ["name", "=", name])
        user = self.find("res.users", "login", login)
        self.change("res.users", user, group_ids=[[command, group["res_id"]]])

    def call(self, model, method, **arguments):
        headers = {"Authorization": f"Bearer {self.server.keys[self.user]}"}
        answer = httpx.post(
            f"{self.url}/json/2/{model}/{method}",
            json=arguments | {"context": self.context | arguments.get("context", {})},
            headers=headers | {"X-Odoo-Database": self.database},
            timeout=600,
        )
        assert answer.is_success, answer.json()["message"]
        return answer.json()

    def make(self, model, **values):
        return self.call(model, "create", vals_list=[values])[0]

    def change(self, model, key, **values):
        self.call(model, "write", ids=[key], vals=values)

    def read(self, model, fields, *domain, **context):
        query = {"domain": domain, "fields": fields.split(), "context": context}
        return self.call(model, "search_read", **query, load=None, order="id")

    def find(self, model, field, value):
        return self.read(model, "id", [field, "=", value], active_test=False)[0]["id"]

    def product(self, code):
        return self.find("product.product", "default_code", code)

    def codes(self):
        return {
            it["id"]: it["default_code"]
            for it in self.read("product.product", "default_code", active_test=False)
        }

    def place(self, name):
        if name in ("customer", "supplier", "production", "inventory"):
            return self.find("stock.location", "usage", name)
        return self.read("stock.warehouse", "lot_stock_id", ["code", "=", name])[0]["lot_stock_id"]

    def moment(self, days, hour=9):
        local = datetime.combine(self.today + timedelta(days), time(hour), ZONE)
        return f"{local.astimezone(UTC):%Y-%m-%d %H:%M:%S}"

    def local(self, moment):
        return datetime.fromisoformat(moment).replace(tzinfo=UTC).astimezone(ZONE)

    def age(self):
        """As if each move had been entered on its own day."""
        self.server.sql(
            self.database, "update stock_move set write_date = date where state = 'done'"
        )

    def orders(self):
        codes = self.codes()
        fields = "origin state product_id product_uom_qty date_start write_date"
        return [
            {
                "key": each["id"],
                "mark": each["origin"] or "",
                "state": {"cancel": "cancelled"}.get(each["state"], each["state"]),
                "item": codes[each["product_id"]],
                "quantity": each["product_uom_qty"],
                "date": self.local(each["date_start"]).date(),
                "written": each["write_date"],
            }
            for each in self.read("mrp.production", fields)
        ]

    def times(self, lot):
        """When the order of a plan's lot starts and ends, in the plant's time."""
        ends = "date_start date_finished"
        [own] = self.read("mrp.production", ends, ["origin", "like", lot["lot_id"]])
        return [self.local(own[each]).replace(tzinfo=None) for each in ends.split()]

    def leave(self, first, last):
        """Each is a day and an hour."""
        [own] = self.read("mrp.workcenter", "resource_calendar_id", ["code", "=", "F1"])
        period = {"date_from": self.moment(*first), "date_to": self.moment(*last)}
        return self.make(
            "resource.calendar.leaves", calendar_id=own["resource_calendar_id"], **period
        )

    def components(self, order):
        moves = self.read(
            "stock.move",
            "product_id product_qty",
            ["raw_material_production_id", "=", order["key"]],
        )
        codes = self.codes()
        return {codes[each["product_id"]]: each["product_qty"] for each in moves}

    def rules(self):
        found = self.read(
            "stock.warehouse.orderpoint", "product_id product_min_qty product_max_qty"
        )
        codes = self.codes()
        return {
            codes[it["product_id"]]: (it["product_min_qty"], it["product_max_qty"]) for it in found
        }

    def own_figures(self, code):
        """On hand, to go and to come, by Odoo's own count."""
        fields = "qty_available outgoing_qty incoming_qty"
        warehouse = self.find("stock.warehouse", "code", "WH")
        [own] = self.read(
            "product.product", fields, ["default_code", "=", code], warehouse_id=warehouse
        )
        return tuple(own[name] for name in fields.split())

    def confirm(self, order):
        self.call("mrp.production", "action_confirm", ids=[order["key"]])

    def cancel(self, order):
        self.call("mrp.production", "action_cancel", ids=[order["key"]])

    def resize(self, order, quantity):
        self.change("mrp.production", order["key"], product_qty=quantity)

    def postpone(self, order, days):
        start = self.moment((order["date"] - self.today).days + days)
        self.change("mrp.production", order["key"], date_start=start)

    def annotate(self, order):
        self.change("mrp.production", order["key"], date_deadline=self.moment(20))

    def duplicate(self, order):
        """As a second run at the same moment would."""
        self.user = "lotwise"
        [own] = self.read("mrp.production", "date_start", ["id", "=", order["key"]])
        default = {"origin": order["mark"], "date_start": own["date_start"]}
        self.call("mrp.production", "copy", ids=[order["key"]], default=default)
        self.user = "planner"

    def order_production(self, code, quantity, days):
        [item] = self.read("product.product", "uom_id", ["default_code", "=", code])
        own = {"product_qty": quantity, "product_uom_id": item["uom_id"]}
        return self.make(
            "mrp.production", product_id=item["id"], date_start=self.moment(days), **own
        )

    def ship(self, code, quantity, days=0, target="customer", asked=None, customer=None):
        """A real transfer, whose rest is cancelled. It goes before the orders that wait."""
        waiting = [it["id"] for it in self.read("stock.picking", "id", ["state", "=", "assigned"])]
        self.call("stock.picking", "do_unreserve", ids=waiting)
        route = {"location_id": self.place("WH"), "location_dest_id": self.place(target)}
        move = route | {"product_id": self.product(code), "product_uom_qty": asked or quantity}
        kind = self.find("stock.picking.type", "sequence_code", "OUT")
        own = {"picking_type_id": kind, "partner_id": self.partner(customer)}
        picking = self.make("stock.picking", move_ids=[[0, 0, move]], **own, **route)
        self.call("stock.picking", "action_confirm", ids=[picking])
        [own] = self.read("stock.move", "id", ["picking_id", "=", picking])
        self.change("stock.move", own["id"], quantity=quantity, picked=True)
        quietly = {
            "skip_backorder": True,
            "picking_ids_not_to_backorder": [picking],
            "skip_expired": True,
        }
        self.call("stock.picking", "button_validate", ids=[picking], context=quietly)
        self.change("stock.move", own["id"], date=self.moment(days))

    def partner(self, name):
        found = self.read("res.partner", "id", ["name", "=", name]) if name else [{"id": False}]
        return found[0]["id"] if found else self.make("res.partner", name=name)

    def expect_order(self, code, quantity, days, customer=None):
        own = self.product(code), quantity, self._unit_of(code), "WH", "customer", days
        odoo_dairy.expect(self, *own, partner_id=self.partner(customer))

    def expect_receipt(self, code, quantity, days):
        own = self.product(code), quantity, self._unit_of(code), "supplier", "WH", days
        odoo_dairy.expect(self, *own)

    def _unit_of(self, code):
        [own] = self.read("product.product", "uom_name", ["default_code", "=", code])
        return own["uom_name"]

    def settle(self, *, is_receipt):
        """Receives or delivers what is due, as far as there is stock. The rest is cancelled."""
        due = ["scheduled_date", "<", self.moment(1, 0)], ["state", "not in", ["done", "cancel"]]
        kind = ["picking_type_code", "=", "incoming" if is_receipt else "outgoing"]
        for key in (each["id"] for each in self.read("stock.picking", "id", kind, *due)):
            self.call("stock.picking", "action_assign", ids=[key])
            lines = self.read("stock.move.line", "tracking", ["picking_id", "=", key])
            for line in (it for it in lines if is_receipt and it["tracking"] == "lot"):
                self.change("stock.move.line", line["id"], lot_name=f"R{line['id']}")
            quietly = {"skip_backorder": True, "skip_expired": True}
            context = quietly | {"picking_ids_not_to_backorder": [key]}
            action = "button_validate" if lines else "action_cancel"
            self.call("stock.picking", action, ids=[key], context=context)

    def start(self, order):
        self.call("mrp.production", "action_start", ids=[order["key"]])

    def finish(self, order, share=1, backorder=False):
        """Gives the quantity that was made."""
        key = order["key"]
        self.call("mrp.production", "action_assign", ids=[key])
        [own] = self.read("mrp.production", "product_id product_qty", ["id", "=", key])
        lot = self.make("stock.lot", name=f"MO{key}", product_id=own["product_id"])
        made = {"qty_producing": own["product_qty"] * share, "lot_producing_ids": [[4, lot]]}
        self.change("mrp.production", key, **made)
        self.call("mrp.production", "set_qty_producing", ids=[key])
        context = {"skip_backorder": True, "skip_consumption": True, "skip_expired": True}
        context |= {"mo_ids_to_backorder": [key] if backorder else []}
        self.call("mrp.production", "button_mark_done", ids=[key], context=context)
        assert self.read("mrp.production", "state", ["id", "=", key])[0]["state"] == "done"
        return order["quantity"] * share

    def purchases(self):
        orders = {it["id"]: it for it in self.read("purchase.order", "origin state write_date")}
        fields, codes = (
            "order_id product_id product_uom_qty date_planned price_subtotal",
            self.codes(),
        )
        return [
            {
                "key": order["id"],
                "mark": order["origin"] or "",
                "state": {"purchase": "confirmed", "cancel": "cancelled"}.get(
                    order["state"], "draft"
                ),
                "item": codes[line["product_id"]],
                "quantity": line["product_uom_qty"],
                "date": self.local(line["date_planned"]).date(),
                "amount": line["price_subtotal"],
                "written": order["write_date"],
            }
            for line in self.read("purchase.order.line", fields)
            for order in [orders[line["order_id"]]]
        ]

    def confirm_purchase(self, purchase):
        self.call("purchase.order", "button_confirm", ids=[purchase["key"]])

    def cancel_purchase(self, purchase):
        self.call("purchase.order", "button_cancel", ids=[purchase["key"]])

    def annotate_purchase(self, purchase):
        self.change("purchase.order", purchase["key"], note="Use the side gate")

    def supply(self, code, supplier, days, price):
        own = {"partner_id": self.partner(supplier), "delay": days, "price": price}
        self.make("product.supplierinfo", product_id=self.product(code), **own)

    def write_off(self, code, left):
        for place, quant in enumerate(self.read("stock.quant", "id", *self._in_store(code))):
            self.change("stock.quant", quant["id"], quantity=0 if place else left)

    def _in_store(self, code):
        return ["product_id", "=", self.product(code)], ["location_id", "=", self.place("WH")]

    def edit_bill(self, code, part, quantity):
        """As the form does it. The quantity is in the line's own unit."""
        line = self._bill_line(code, part)
        self.change(
            "mrp.bom", line["bom_id"], bom_line_ids=[[1, line["id"], {"product_qty": quantity}]]
        )

    def _bill_line(self, code, part):
        own = (
            ["bom_id.product_tmpl_id.default_code", "=", code],
            ["product_id", "=", self.product(part)],
        )
        return self.read("mrp.bom.line", "bom_id", *own)[0]

    def add_base(self, life):
        """Yoghurt is then made of a base, and 10 kg of that of 11 kg of milk."""
        base, line = (
            odoo_dairy.product(self, "BASE", "kg", 0, life=life),
            self._bill_line("YOG", "MILK"),
        )
        odoo_dairy.bill(self, base, 10, "kg", [(self.product("MILK"), 11, "kg")])
        self.change("mrp.bom.line", line["id"], product_id=base)

    def rename(self, code, new):
        self.change("product.product", self.product(code), default_code=new)

    def rename_partner(self, name, new):
        self.change("res.partner", self.partner(name), name=new)

    def set_price(self, code, price):
        self.change("product.product", self.product(code), list_price=price)

    def set_life(self, code, days):
        self.change("product.product", self.product(code), expiration_time=days)

    def set_active(self, code, is_active):
        [own] = self.read(
            "product.product", "product_tmpl_id", ["id", "=", self.product(code)], active_test=False
        )
        self.change("product.template", own["product_tmpl_id"], active=is_active)

    def schedule(self):
        """Runs Odoo's own scheduler, and gives what it orders of each product."""
        before, totals = {each["key"] for each in self.orders()}, {}
        self.call("stock.rule", "run_scheduler")
        for each in (it for it in self.orders() if it["key"] not in before):
            totals[each["item"]] = totals.get(each["item"], 0) + each["quantity"]
        return totals
