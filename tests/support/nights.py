"""`lotwise sync --plant` between a real ERP and a real service."""

import time
import uuid
from collections import Counter
from datetime import date, timedelta

import pytest
import time_machine

from lotwise import Client
from tests.cli.test_plan import run
from tests.support.relay import Relay, is_write

DEFAULTS = {"setup_cost": 4, "holding_cost": 0.01}


class Nights:
    def __init__(self, erp, service, **plant):
        self.erp, self.service, self.client = erp, service, Client(service.url)
        self.plant = f"dairy {uuid.uuid4().hex[:8]}"
        self.client.save_plant(self.plant, **{"defaults": DEFAULTS} | plant)

    def arguments(self, *more):
        """Of two flags with one name, the later counts."""
        erp = "--erp-url", self.erp.url, "--erp-key", self.erp.key, *self.erp.flags
        own = "--plant", self.plant, "--url", self.service.url, "--time-limit", "3"
        return ["sync", self.erp.name, *erp, *own, *map(str, more)]

    def attempt(self, *more):
        with time_machine.travel(time.time() + 86_400 * self.erp.server.clock.days):
            return run(*self.arguments(*more))

    def next_day(self):
        """For the ERP and the command. The service tells the day by the sales."""
        clock = self.erp.server.clock
        clock.set(clock.days + 1)
        self.erp.today += timedelta(1)

    def writes(self, *more):
        """Applies a night, and gives the requests that changed the ERP."""
        with Relay(self.erp.url) as relay:
            self.sync("--apply", "--erp-url", relay.url, *more)
        return list(filter(is_write, relay.requests))

    def sync(self, *more):
        done = self.attempt(*more)
        assert done.exit_code == 0, done.output
        return done.stdout

    def rows(self, table):
        return list(self.client.plant_rows(self.plant, table))

    def row(self, table, name):
        [own] = (each for each in self.rows(table) if each["id"] == name)
        return own

    def total(self, table, code):
        return sum(each["quantity"] for each in self.rows(table) if each["item_id"] == code)

    def edit(self, table, name, **fields):
        """As the page does it. None clears a field."""
        own = {it.table: it.units for it in self.client.plant(self.plant).tables}[table]
        rows = [each | fields if each["id"] == name else each for each in self.rows(table)]
        units = {each.field: each.unit for each in own}
        self.client.save_plant_table(self.plant, table, rows, units=units)

    def working_lots(self, item):
        return [it for it in self.client.working_plan(self.plant).lots if it.item_id == item]

    def update(self, **tables):
        self.client.update_plant(self.plant, **tables)

    def day(self, days):
        return (self.erp.today + timedelta(days)).isoformat()

    def plan(self):
        [last, *_] = self.client.runs(kind="production_plan", reference=self.plant)
        return self.service.http.get(last.result_url).json()

    def planned(self, days=7):
        """The first days' lots and batches, by item and date, as `open_orders` has them."""
        return _added_up(
            (each.get("item_id") or each["material_id"], each["date"], each["quantity"])
            for each in self._first(days, "date", "lots", "batches")
        )

    def to_buy(self):
        """What must be ordered in the first week, by material and date."""
        due = self._first(7, "order_date", "purchases")
        return _added_up((it["material_id"], it["date"], it["quantity"]) for it in due)

    def _first(self, days, field, *parts):
        plan = self.plan()
        end = str(date.fromisoformat(plan["start_date"]) + timedelta(days))
        return [each for part in parts for each in plan[part] if each[field] < end]

    def draft_purchases(self):
        own = (each for each in self.erp.purchases() if each["state"] == "draft")
        return _added_up((it["item"], str(it["date"]), it["quantity"]) for it in own)

    def open_orders(self):
        orders = (each for each in self.erp.orders() if each["state"] in ("draft", "confirmed"))
        return _added_up((it["item"], str(it["date"]), it["quantity"]) for it in orders)

    def assert_holds_the_plan_once(self):
        own = (each for each in self.erp.orders() if each["state"] in ("draft", "confirmed"))
        lots = Counter(each["mark"].split()[1] for each in own if each["mark"])

        assert self.open_orders() == pytest.approx(self.planned(), abs=0.0051)
        assert max(lots.values()) == 1

    def drafts(self, item=None):
        own = (each for each in self.erp.orders() if each["state"] == "draft" and each["mark"])
        return sorted((it for it in own if item in (None, it["item"])), key=lambda it: it["date"])


def _added_up(rows):
    totals = Counter()
    for item, day, quantity in rows:
        totals[item, day] += quantity
    return dict(totals)
