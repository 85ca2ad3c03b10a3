"""A real Tryton server on SQLite. `scripts/install-tryton` installs it."""

import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress
from datetime import date, datetime, timedelta

import httpx

from tests.support.erp_clock import ErpClock
from tests.support.erp_dairy import ZONE
from tests.support.items import ROOT
from tests.support.postgres import free_port
from tests.support.server import eventually

PROGRAMS = ROOT / ".venv-tryton" / "bin"
_MODULES = ("production", "stock_lot_sled", "stock_supply_production")


class TrytonServer:
    def __init__(self, folder):
        port, self.folder, self.config = free_port(), folder, folder / "trytond.conf"
        self.url = f"http://127.0.0.1:{port}"
        self.config.write_text(
            f"[database]\nuri = sqlite://\npath = {folder}\n[web]\nlisten = 127.0.0.1:{port}\n"
        )
        (folder / "blank.sqlite").touch()
        (folder / "password").write_text("only-for-this-test")
        admin = ["-c", self.config, "-d", "blank", "--email", "admin@example.com"]
        modules = ["-u", *_MODULES, "--activate-dependencies"]
        run("trytond-admin", *admin, *modules, TRYTONPASSFILE=str(folder / "password"))
        # The server lists its databases only now and then.
        for name in ("steady", "nightly"):
            shutil.copy(folder / "blank.sqlite", folder / f"{name}.sqlite")
        self.clock, self._shells = ErpClock(folder), {}
        with (folder / "log").open("w") as log:
            self._server = subprocess.Popen(
                [PROGRAMS / "trytond", "-c", self.config],
                stdout=log,
                stderr=log,
                env=self.clock.environment,
            )

    def __enter__(self):
        def answers():
            with suppress(httpx.TransportError):
                return httpx.get(self.url, timeout=60)

        eventually(answers)
        return self

    def __exit__(self, *_):
        self.close_shells()
        self._server.kill()
        self._server.wait()

    def shell(self, database, script):
        """One process serves a database for a day, since it takes seconds to start."""
        errors = self.folder / "shell-errors"
        if (key := (database, self.clock.days)) not in self._shells:
            command = [PROGRAMS / "python", "-P", ROOT / "tests/support/tryton_shell.py"]
            with errors.open("w") as log:
                self._shells[key] = subprocess.Popen(
                    [*command, self.config, database],
                    env=self.clock.of_today(),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    text=True,
                )
        print(json.dumps(script), file=self._shells[key].stdin, flush=True)
        answer = self._shells[key].stdout.readline()
        assert answer, errors.read_text()[-3000:]
        return json.loads(answer)

    def close_shells(self):
        while self._shells:
            self._shells.popitem()[1].communicate()

    def filled(self, name):
        """The database with that dairy of tryton_shell.py."""
        self.clock.set(0)
        erp = TrytonDatabase(self, name)
        erp.keys = erp.shell(f"result = fill({name}_dairy)")
        erp.age()
        erp.keep()
        return erp


def run(program, *arguments, **settings):
    command = [PROGRAMS / program, *arguments]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]


def _packed(day):
    return {"__class__": "date", "year": day.year, "month": day.month, "day": day.day}


class TrytonDatabase:
    """Whatever is done through it, the planner does."""

    name = "tryton"
    flags = ("--warehouse", "WH")

    def __init__(self, server, database):
        self.server, self.database, self.keys = server, database, {}
        self.url, self.today = f"{server.url}/{database}", datetime.now(ZONE).date()

    @property
    def key(self):
        return self.keys["lotwise"]

    def keep(self):
        self._copy(".sqlite", ".kept")

    def afresh(self):
        """As it was when it was kept."""
        self.server.close_shells()
        self.server.clock.set(0)
        self._copy(".kept", ".sqlite")
        self.today = datetime.now(ZONE).date()
        return self

    def _copy(self, source, target):
        with self._open(source) as original, self._open(target) as copy:
            original.backup(copy)

    def _open(self, ending):
        return closing(sqlite3.connect(self.server.folder / f"{self.database}{ending}"))

    def shell(self, script):
        """With the names of tryton_shell.py."""
        return self.server.shell(self.database, script)

    def call(self, method, path, user="planner", **content):
        headers = {"Authorization": f"Bearer {self.keys[user]}"}
        url = f"{self.url}/rest/model/{path}"
        answer = httpx.request(method, url, headers=headers, timeout=600, **content)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def read(self, model, fields):
        found = self.call("GET", model, params={"f": fields.split()})
        return sorted(found, key=lambda each: each["id"])

    def age(self):
        """As if each move had been entered on its own day."""
        with self._open(".sqlite") as file, file:
            file.execute(
                "update stock_move set write_date = null, "
                "create_date = effective_date || ' 00:00:00' where state = 'done'"
            )

    def orders(self):
        fields = "reference state product.code quantity planned_start_date write_date"
        return [
            {
                "key": each["id"],
                "mark": each["reference"] or "",
                "state": {"waiting": "confirmed"}.get(each["state"], each["state"]),
                "item": each["product"]["code"],
                "quantity": each["quantity"],
                "date": date(*map(each["planned_start_date"].get, ("year", "month", "day"))),
                "written": each["write_date"],
            }
            for each in self.read("production", fields)
        ]

    def components(self, order):
        fields = {"f": ["inputs.product.code", "inputs.internal_quantity"]}
        moves = self.call("GET", f"production/{order['key']}", params=fields)["inputs"]
        return {each["product"]["code"]: each["internal_quantity"] for each in moves}

    def rules(self):
        points = self.read("stock.order_point", "product.code min_quantity target_quantity")
        return {it["product"]["code"]: (it["min_quantity"], it["target_quantity"]) for it in points}

    def own_figures(self, code):
        """On hand, to go and to come, by Tryton's own count."""
        return tuple(self.shell(f"result = own_figures({code!r})"))

    def confirm(self, order):
        self.call("POST", f"production/{order['key']}/wait", json={})

    def cancel(self, order):
        self.call("POST", f"production/{order['key']}/cancel", json={})

    def resize(self, order, quantity):
        self.call("PUT", f"production/{order['key']}", json={"quantity": quantity})

    def postpone(self, order, days):
        day = _packed(order["date"] + timedelta(days))
        dates = {"planned_start_date": day, "planned_date": day}
        self.call("PUT", f"production/{order['key']}", json=dates)

    def annotate(self, order):
        day = {"effective_start_date": _packed(self.today)}
        self.call("PUT", f"production/{order['key']}", json=day)

    def duplicate(self, order):
        """As a second run at the same moment would."""
        default = {"default": {"reference": order["mark"]}}
        self.call("POST", f"production/{order['key']}/copy", "lotwise", json=default)

    def order_production(self, code, quantity, days):
        return self.shell(f"result = order_production({code!r}, {quantity}, {days}).id")

    def ship(self, code, quantity, days=0, target="customer", customer=None):
        if customer:
            return self.shell(
                f"deliver(shipment({code!r}, {quantity}, {days}, {customer!r}), {days})"
            )
        own = (
            f"{quantity}, item.default_uom.name, 'STO', {'DEPSTO' if target == 'DEP' else 'CUS'!r}"
        )
        return self.shell(f"item = goods({code!r}); moves([(item, {own}, {days})])")

    def expect_order(self, code, quantity, days, customer="Walk-in"):
        self.shell(f"shipment({code!r}, {quantity}, {days}, {customer!r})")

    def expect_receipt(self, code, quantity, days):
        own = f"{quantity}, item.default_uom.name, 'SUP', 'STO', {days}"
        self.shell(f"item = goods({code!r}); moves([(item, {own})], done=False)")

    def settle(self, *, is_receipt):
        """Receives or delivers what is due, as far as there is stock. The rest is cancelled."""
        self.shell(f"settle({is_receipt})")

    def start(self, order):
        self.shell(f"start({order['key']})")

    def finish(self, order, share=1):
        """Gives the quantity that was made."""
        return self.shell(f"result = finish({order['key']}, {share})")

    def purchases(self):
        fields = "purchase.reference purchase.state purchase.write_date product.code quantity"
        return [
            {
                "key": order["id"],
                "mark": order["reference"] or "",
                "state": order["state"]
                if order["state"] in ("draft", "cancelled")
                else "confirmed",
                "item": line["product"]["code"],
                "quantity": line["quantity"],
                "date": date(*map(line["delivery_date"].get, ("year", "month", "day"))),
                "amount": float(line["amount"]["decimal"]),
                "written": order["write_date"],
            }
            for line in self.read("purchase.line", f"{fields} delivery_date amount")
            for order in [line["purchase"]]
        ]

    def confirm_purchase(self, purchase):
        self.shell(f"confirm_purchase({purchase['key']})")

    def cancel_purchase(self, purchase):
        self.call("POST", f"purchase.purchase/{purchase['key']}/cancel", json={})

    def annotate_purchase(self, purchase):
        self.call("PUT", f"purchase.purchase/{purchase['key']}", json={"comment": "Side gate"})

    def supply(self, code, supplier, days, price):
        self.shell(f"supply({code!r}, {supplier!r}, {days}, {price})")

    def write_off(self, code, left):
        self.shell(f"write_off({code!r}, {left})")

    def edit_bill(self, code, part, quantity):
        """The quantity is in the line's own unit."""
        self.shell(f"change(bill_line({code!r}, {part!r}), quantity={quantity})")

    def add_base(self, life):
        """Yoghurt is then made of a base, and 10 kg of that of 11 kg of milk."""
        self.shell(f"add_base({life})")

    def rename(self, code, new):
        self.shell(f"change(goods({code!r}).template, code={new!r})")

    def rename_partner(self, name, new):
        self.shell(f"change(party({name!r}), name={new!r})")

    def set_price(self, code, price):
        self.shell(
            f"own = goods({code!r}).template; own.list_price = Decimal('{price}'); own.save()"
        )

    def set_life(self, code, days):
        self.shell(f"change(goods({code!r}).template, shelf_life_time={days or None})")

    def set_active(self, code, is_active):
        self.shell(f"change(goods({code!r}), active={is_active})")

    def schedule(self):
        """Runs Tryton's own scheduler, and gives what it asks for of each product."""
        return self.shell("result = schedule()")
