"""A dairy of `drawn_floor_dairy` as a model for OR-Tools' CP-SAT, the yardstick for sequencing.

Items with the same attributes follow each other for free, so a day's path runs over those kinds
and not over the items. That keeps the model as small as a practitioner would.

It runs as a program of its own, since OR-Tools brings a HiGHS that cannot share a process with
ours: `python -m benchmarks.cp_sat SECONDS WORKERS`, with the request as its input.
"""

import json
import math
import sys
from collections import defaultdict
from itertools import product
from typing import Any

from ortools.sat.python import cp_model

from tests.support.sequences import changeover, supplies
from tests.support.shop_floor import demand_of, hours_of, routes, rows

SECONDS_AN_HOUR = 3600


class DairyModel:
    def __init__(self, plant: dict[str, Any]) -> None:
        self.plant, self.days, self.model = plant, range(plant["days"]), cp_model.CpModel()
        self.costs: list[Any] = []
        self.loads, self.uses, self.setups = (defaultdict(list) for _ in range(3))
        for item in plant["items"]:
            self.add_stock(item, self.add_lots(item))
        for line in plant["lines"]:
            self.add_line(line)
        for bulk in plant["materials"]:
            self.add_bulk(bulk)
        self.model.minimize(sum(self.costs))

    def whole(self, most: float) -> Any:
        return self.model.new_int_var(0, math.ceil(most), "")

    def add_lots(self, item: dict[str, Any]) -> list[tuple[int, Any, Any]]:
        """Return each lot's day, whether it is made, and its quantity."""
        step, demand, lots = item["lot_multiple"], demand_of(self.plant, item["id"]), []
        life, [recipe] = (
            item["shelf_life"] - item["min_remaining_life"],
            rows(self.plant, "recipes", item["id"]),
        )
        for line, day in product(self.plant["lines"], self.days):
            way = routes(self.plant, item).get(line["id"])
            if way and hours_of(self.plant, line, day):
                least = item["min_lot"] // step
                most = math.ceil(sum(demand[day : day + life]) / step) + least + 4
                is_made, steps = self.model.new_bool_var(""), self.whole(most)
                self.model.add(steps >= least * is_made)
                self.model.add(steps <= most * is_made)
                self.costs.append(item["setup_cost"] * is_made)
                self.loads[line["id"], day] += [
                    round(SECONDS_AN_HOUR * way["setup_time"]) * is_made,
                    round(SECONDS_AN_HOUR * step / way["production_rate"]) * steps,
                ]
                self.uses[recipe["material_id"], day].append(
                    round(step * recipe["quantity"]) * steps
                )
                self.setups[line["id"], day, json.dumps(item["attributes"])].append(is_made)
                lots.append((day, is_made, step * steps))
        return lots

    def add_stock(self, item: dict[str, Any], lots: list[tuple[int, Any, Any]]) -> None:
        """Assign each day's demand to the lots and the stock that can serve it."""
        margin, demand = (
            item["min_remaining_life"],
            list(map(round, demand_of(self.plant, item["id"]))),
        )
        cohorts = [
            (0, last - margin, 1, each) for _, last, each in supplies(self.plant, item["id"], 0)
        ]
        cohorts += [(day, day + item["shelf_life"] - margin - 1, *lot) for day, *lot in lots]
        served, count = defaultdict(list), len(self.days)
        for first, last, is_made, quantity in cohorts:
            sales = {day: self.whole(demand[day]) for day in self.days[first : last + 1]}
            for day, sold in sales.items():
                self.model.add(sold <= demand[day] * is_made)
                self.costs.append(item["holding_cost"] * (day - first) * sold)
                served[day].append(sold)
            unsold = self.whole(sum(demand) + 10 * item["min_lot"])
            self.model.add(sum(sales.values()) + unsold == quantity)
            carrying = item["holding_cost"] * (min(last, count) - first)
            self.costs.append((carrying + item["unit_cost"] * (last < count)) * unsold)
        for day in self.days:
            lost = self.whole(demand[day])
            self.model.add(sum(served[day]) + lost == demand[day])
            self.costs.append((item["price"] - item["unit_cost"]) * lost)

    def add_line(self, line: dict[str, Any]) -> None:
        """Each day is a circuit that starts in the kind in which the day before has ended."""
        name, model, ends = line["id"], self.model, None
        kinds = sorted({kind for own, _, kind in self.setups if own == name})
        items = [{"id": kind, "attributes": json.loads(kind)} for kind in kinds]
        for day in (each for each in self.days if hours_of(self.plant, line, each)):
            starts = ends or [model.new_bool_var("") for _ in kinds]
            ends, arcs = [model.new_bool_var("") for _ in kinds], []
            for node, kind in enumerate(kinds, 1):
                is_skipped, setups = model.new_bool_var(""), self.setups[name, day, kind]
                arcs += [
                    (0, node, starts[node - 1]),
                    (node, 0, ends[node - 1]),
                    (node, node, is_skipped),
                ]
                model.add_bool_or([is_skipped, starts[node - 1], *setups])
                for is_made in setups:
                    model.add_implication(is_made, ~is_skipped)
            for (one, before), (other, after) in product(enumerate(items, 1), repeat=2):
                cost, hours, is_forbidden = changeover(self.plant, name, before, after)
                if one != other and not is_forbidden:
                    arcs.append((one, other, follows := model.new_bool_var("")))
                    self.costs.append(cost * follows)
                    self.loads[name, day].append(round(SECONDS_AN_HOUR * hours) * follows)
            model.add_circuit(arcs)
            overtime = self.whole(SECONDS_AN_HOUR * line["overtime_hours"])
            regular = SECONDS_AN_HOUR * hours_of(self.plant, line, day)
            model.add(sum(self.loads[name, day]) <= regular + overtime)
            self.costs.append(line["overtime_cost"] / SECONDS_AN_HOUR * overtime)

    def add_bulk(self, bulk: dict[str, Any]) -> None:
        size, lead, life, tanks = (
            bulk[it] for it in ("batch_size", "lead_time", "shelf_life", "tanks")
        )
        cohorts = [(0, 0, last, each) for _, last, each in supplies(self.plant, bulk["id"], life)]
        for day in self.days[: len(self.days) - lead]:
            self.costs.append(bulk["batch_cost"] * (batches := self.whole(tanks)))
            cohorts.append((day, day + lead, day + lead + life - 1, size * batches))
        taken, held = defaultdict(list), defaultdict(list)
        for start, ready, last, left in cohorts:
            for day in self.days[start : last + 1]:
                held[day].append(count := self.whole(tanks))
                self.model.add(left <= size * count)
                if day >= ready:
                    taken[day].append(amount := self.whole(size * tanks))
                    left = left - amount
            self.model.add(left >= 0)
            self.costs.append(bulk["unit_cost"] * (last < len(self.days)) * left)
        for day in self.days:
            self.model.add(sum(taken[day]) == sum(self.uses[bulk["id"], day]))
            self.model.add(sum(held[day]) <= tanks)


if __name__ == "__main__":
    dairy, solver = DairyModel(json.load(sys.stdin)), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = map(int, sys.argv[1:])
    is_found = solver.solve(dairy.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    print(solver.objective_value if is_found else math.inf)
