"""How much of its orders a plant can deliver, by a MIP that shares nothing with lotwise.

It takes the requests of `shop_floor`, without `max_stock`. Goods flow from each lot or row of
stock to each order that it is good for, and costs and the forecast play no part.
"""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.support.shop_floor import hours_of, number, priority_of, routes, rows

LARGEST_LOT = 2000


class Program:
    def __init__(self):
        self.most, self.is_whole, self.rows = [], [], []

    def variable(self, most=math.inf, whole=False):
        self.most.append(most)
        self.is_whole.append(whole)
        return len(self.most) - 1

    def at_most(self, terms, limit):
        """`terms` are pairs of a variable and its factor."""
        self.rows.append((terms, limit))

    def dense(self, terms):
        row = np.zeros(len(self.most))
        for variable, factor in terms:
            row[variable] += factor
        return row

    def maximum(self, terms):
        matrix = np.array([self.dense(own) for own, _ in self.rows])
        found = milp(
            -self.dense(terms),
            constraints=LinearConstraint(matrix, ub=[limit for _, limit in self.rows]),
            integrality=self.is_whole,
            bounds=Bounds(0, self.most),
            options={"mip_rel_gap": 1e-9},
        )
        assert found.success
        return -found.fun


def most_delivered(plant):
    """The most value that each priority can get, once the earlier ones have theirs."""
    program, days = Program(), range(plant["days"])
    hours, used, cleanings, values = defaultdict(list), defaultdict(list), {}, defaultdict(list)
    families = {each["id"]: each for each in plant["families"]}
    for item in plant["items"]:
        margin = item.get("min_remaining_life", 0)
        life = item["shelf_life"] - item.get("hold_time", 0) - margin
        sources = given(plant, item["id"], life, margin)
        for (line, way), day in ((it, day) for it in routes(plant, item).items() for day in days):
            step = item.get("lot_multiple", 1)
            size, is_made = (
                program.variable(whole="lot_multiple" in item),
                program.variable(1, True),
            )
            program.at_most([(size, step), (is_made, -item.get("max_lot", LARGEST_LOT))], 0)
            program.at_most([(size, -step), (is_made, item.get("min_lot", 0))], 0)
            arrival = day + item.get("lead_time", 0)
            sources.append((arrival, arrival + life - 1, [(size, -step)], 0))
            for row in rows(plant, "recipes", item["id"]):
                used[row["material_id"], day].append((size, step * row["quantity"]))
            if line:
                hours[line, day] += [
                    (size, step / way["production_rate"]),
                    (is_made, way["setup_time"]),
                ]
            if line and (family := item.get("family_id")):
                if (line, day, family) not in cleanings:
                    cleanings[line, day, family] = cleaning = program.variable(1, True)
                    hours[line, day].append((cleaning, families[family]["setup_time"]))
                program.at_most([(is_made, 1), (cleanings[line, day, family], -1)], 0)
        needs = []
        for order in rows(plant, "orders", item["id"]):
            delivered = program.variable(order["quantity"])
            values[priority_of(plant, order)].append((delivered, item["price"]))
            needs.append((max(number(order["date"]), 0), [(delivered, 1)]))
        connect(program, sources, needs, item.get("deterioration_rate", 0))
    for line in plant["lines"]:
        for day in days:
            usual = hours_of(plant, line, day)
            program.at_most(hours[line["id"], day], usual and usual + line.get("overtime_hours", 0))
    for material in plant["materials"]:
        name = material["id"]
        for day in days:
            if size := material.get("batch_size"):
                batches = program.variable(whole=True)
                program.at_most([*used[name, day], (batches, -size)], 0)
                used[name, day] = [(batches, size)]
                for row in rows(plant, "recipes", name):
                    used[row["material_id"], day].append((batches, size * row["quantity"]))
            program.at_most(used[name, day], material.get("daily_limit", math.inf))
        needs = [(day, used[name, day]) for day in days[: material.get("lead_time", 0)]]
        connect(program, given(plant, name, material.get("shelf_life", math.inf), 0), needs, 0)
    most = {}
    for priority in sorted(values):
        most[priority] = program.maximum(values[priority])
        program.at_most([(it, -price) for it, price in values[priority]], 1e-4 - most[priority])
    return most


def given(plant, name, life, margin):
    """Each row of stock or receipts: its first and last day, no terms, and its quantity."""
    sources = []
    for row in rows(plant, "stock", name) + rows(plant, "receipts", name):
        day = max(number(row["date"]), 0) if "date" in row else 0
        last = number(row["expiry_date"]) - margin if "expiry_date" in row else day + life - 1
        sources.append((day, last, [], row["quantity"]))
    return sources


def connect(program, sources, needs, decay):
    """Let each need be met only from the sources that are there, and still good, on its day."""
    taken = defaultdict(list)
    for day, terms in needs:
        flows = []
        for place, (first, last, _, _) in enumerate(sources):
            if first <= day <= last:
                flows.append(flow := program.variable())
                taken[place].append((flow, math.exp(decay * (day - first))))
        program.at_most([*terms, *((flow, -1) for flow in flows)], 0)
    for place, (_, _, terms, quantity) in enumerate(sources):
        program.at_most([*taken[place], *terms], quantity)
