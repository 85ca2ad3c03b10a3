"""A small plant to run morning by morning, and a store that keeps its books without lotwise."""

from collections import defaultdict
from datetime import date, timedelta

import numpy as np

from tests.support.shop_floor import IN_HOURS
from tests.support.shops import invented_sales

# Far ahead, so that the last sales and not the clock say what morning it is.
FIRST = date(2087, 3, 3)
HISTORY = 84
LEADS = {"Plain": 1, "Peach": 1, "Quark": 2}
LIFE = 5


def on(day):
    return str(FIRST + timedelta(int(day)))


def number(day):
    return (date.fromisoformat(str(day)) - FIRST).days


def sold(name):
    """From `HISTORY` days before the first on. The history's mean is a whole number."""
    sales = invented_sales(1 + list(LEADS).index(name), HISTORY + 21) + 20
    sales[0] += -sales[:HISTORY].sum() % HISTORY
    return sales


def sales_before(day):
    return [
        {"item_id": name, "date": on(at - HISTORY), "quantity": float(each)}
        for name in LEADS
        for at, each in enumerate(sold(name)[: HISTORY + day])
    ]


def creamery():
    costs = {"unit_cost": 1, "price": 2.5, "holding_cost": 0.01, "shelf_life": LIFE}
    line = {"line_id": "Filler", "production_rate": 400, "setup_time": 0.25}
    return {
        "items": [
            {"id": name, "lead_time": lead, "setup_cost": round(0.3 * np.mean(sold(name)))}
            | costs
            | line
            for name, lead in LEADS.items()
        ],
        "lines": [{"id": "Filler", "hours": [8] * 6 + [0]}],
        "materials": [{"id": "Cup", "lead_time": 3}, {"id": "Milk", "lot_multiple": 50}],
        "recipes": [
            {"item_id": name, "material_id": part, "quantity": amount}
            for name in LEADS
            for part, amount in (("Cup", 1), ("Milk", 0.5))
        ],
        "sales": sales_before(0),
        "units": IN_HOURS,
    }


class Store:
    """Goods as `[arrival, last day, quantity]`. The oldest go first."""

    def __init__(self):
        self.goods = defaultdict(list)

    def add(self, name, day, quantity, life=10_000):
        self.goods[name].append([day, day + life - 1, quantity])

    def take(self, name, day, wanted):
        for lot in sorted(self.goods[name], key=lambda each: each[1]):
            if lot[0] <= day <= lot[1]:
                taken = min(lot[2], wanted)
                lot[2], wanted = lot[2] - taken, wanted - taken

    def held(self, name, day):
        return sum(each for first, last, each in self.goods[name] if first <= day <= last)

    def count(self, day):
        """A material's delivery of that day has not come yet."""
        return [
            {"item_id": name, "quantity": each, "expiry_date": on(last)}
            for name, lots in self.goods.items()
            for first, last, each in lots
            if each and first <= day - (name not in LEADS) and day <= last
        ]
