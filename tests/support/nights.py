"""`lotwise sync --plant` between a real ERP and a real service."""

import uuid
from collections import Counter
from datetime import timedelta

from lotwise import Client
from tests.cli.test_plan import run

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
        return run(*self.arguments(*more))

    def sync(self, *more):
        done = self.attempt(*more)
        assert done.exit_code == 0, done.output
        return done.stdout

    def rows(self, table):
        return list(self.client.plant_rows(self.plant, table))

    def update(self, **tables):
        self.client.update_plant(self.plant, **tables)

    def day(self, days):
        return (self.erp.today + timedelta(days)).isoformat()

    def plan(self):
        [last, *_] = self.client.runs(kind="production_plan", reference=self.plant)
        return self.service.http.get(last.result_url).json()

    def planned(self):
        """By item and date, as `open_orders` has them."""
        return _added_up((it["item_id"], it["date"], it["quantity"]) for it in self.plan()["lots"])

    def open_orders(self):
        orders = (each for each in self.erp.orders() if each["state"] in ("draft", "confirmed"))
        return _added_up((it["item"], str(it["date"]), it["quantity"]) for it in orders)

    def drafts(self, item=None):
        own = (each for each in self.erp.orders() if each["state"] == "draft" and each["mark"])
        return sorted((it for it in own if item in (None, it["item"])), key=lambda it: it["date"])


def _added_up(rows):
    totals = Counter()
    for item, day, quantity in rows:
        totals[item, day] += quantity
    return dict(totals)
