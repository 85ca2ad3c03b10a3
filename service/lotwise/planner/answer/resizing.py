"""What it would take, and cost, to make one lot of a plan larger or smaller."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.stock.kernel import unreserved
from lotwise.stock.ledger import Ledger
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import TOLERANCE


class Resizing(NamedTuple):
    """The differences that a change to one lot makes, beside those to its item's stock."""

    setup_cost: float
    """With the cleaning, if no other lot needs that."""
    hours: float
    overtime_cost: float
    drawn: dict[str, float]
    """By material."""
    batch_costs: dict[str, float]
    """By bulk, with what is left over."""

    @property
    def cost(self) -> float:
        return self.setup_cost + self.overtime_cost + sum(self.batch_costs.values())


class Resizer:
    """Tries changes to single lots of an outcome, with all other lots as they are."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self._problem, self._ledger = outcome, outcome.problem, outcome.ledger
        self._loads = {name: self._ledger.load(name).tolist() for name in self._problem.lines}
        self._unreserved: dict[str, Floats] = {}

    def resized(self, row: int, day: int, quantity: float) -> Resizing:
        problem, old = self._problem, float(self.outcome.lots[row, day])
        (product, route), started = problem.routes[row], (quantity > 0) - (old > 0)
        setup_cost, hours, overtime_cost = started * route.setup_cost, 0.0, 0.0
        if route.line is not None:
            hours = started * route.setup_hours + (quantity - old) * route.unit_hours
            if started and product.family is not None:
                lots = self._ledger.usage.get(("lots", route.line, product.family))
                if (0 if lots is None else lots[day]) == (old > 0):
                    family = problem.families[product.family]
                    setup_cost += started * family.setup_cost
                    hours += started * family.setup_hours
            line = problem.lines[route.line]
            over = self._loads[route.line][day] - line.hours[day]
            overtime_cost = (max(over + hours, 0) - max(over, 0)) * line.overtime_cost
        used = {name: (quantity - old) * float(it[day]) for name, it in product.recipe.items()}
        drawn, batch_costs = dict[str, float](), dict[str, float]()
        for name in problem.contents(product):
            material, drawn[name] = problem.materials[name], used.get(name, 0.0)
            if size := material.batch_size:
                before = float(self._ledger.used[name][day])
                batches = _batches(before + drawn[name], size) - _batches(before, size)
                left_over = batches * size - drawn[name]
                batch_costs[name] = batches * material.batch_cost + left_over * material.unit_cost
                drawn[name] = batches * size
                for part, amount in material.recipe.items():
                    used[part] = used.get(part, 0.0) + drawn[name] * float(amount[day])
        return Resizing(setup_cost, hours, overtime_cost, drawn, batch_costs)

    def hours_left(self, line: str, day: int) -> float:
        """Return what a line has left on a day, with overtime."""
        return float(self._problem.lines[line].limit[day] - self._loads[line][day])

    def left_of_limit(self, name: str, day: int) -> float:
        """Return what is left of a material's daily limit."""
        limit = float(self._problem.materials[name].limit[day])
        return limit if math.isinf(limit) else limit - float(self._ledger.drawn(name)[day])

    def left_in_store(self, name: str, day: int) -> float:
        """Return how much more of a material a day could use, before any purchase can arrive."""
        material, whole = self._problem.materials[name], self._firm_use
        if day >= material.stocking.lead_time:
            return math.inf
        if name not in self._unreserved:
            used = whole.used[name][: material.stocking.lead_time]
            self._unreserved[name] = unreserved(material.supply, used)
        return float(self._unreserved[name][day])

    @cached_property
    def _firm_use(self) -> Ledger:
        """The ledger of these days' lots, and of the later ones that are fixed or serve orders."""
        whole, shown = self.outcome.whole or self.outcome, self._problem.days
        lots = whole.lots.copy()
        for product, rows in zip(whole.problem.products, whole.problem.rows, strict=True):
            if not product.ordered[shown:].any():
                lots[rows, shown:] = np.nan_to_num(whole.problem.fixed[rows, shown:])
        return Outcome(whole.problem, lots).ledger


def _batches(used: float, size: float) -> int:
    return math.ceil(used / size * (1 - TOLERANCE) - TOLERANCE)
