"""What a plan's lots come to: stock, hours, batches and cost. Every figure shown is from here."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.stock.kernel import StockDays, Supply, replay
from lotwise.stock.problem import TOLERANCE, Material, Problem


@dataclass(frozen=True)
class Outcome:
    problem: Problem
    lots: Floats

    @cached_property
    def made(self) -> Floats:
        """A row for each product."""
        return np.array([self.lots[rows].sum(axis=0) for rows in self.problem.rows])

    @cached_property
    def stock(self) -> list[StockDays]:
        return [
            replay(each.stocking, each.supply, each.demand, made)
            for each, made in zip(self.problem.products, self.made, strict=True)
        ]

    @cached_property
    def cleanings(self) -> dict[tuple[str, str], Bools]:
        """By line and family, the days that have one."""
        days: dict[tuple[str, str], Bools] = {}
        for (product, route), lots in zip(self.problem.routes, self.lots, strict=True):
            if route.line is not None and product.family is not None:
                key = route.line, product.family
                days[key] = (lots > 0) | days.get(key, False)
        return days

    @cached_property
    def hours(self) -> dict[str, Floats]:
        """By line, a row each for cleanings, set-ups and runs."""
        hours = {name: np.zeros((3, self.problem.days)) for name in self.problem.lines}
        for (line, family), days in self.cleanings.items():
            hours[line][0] += days * self.problem.families[family].setup_hours
        for (_, route), lots in zip(self.problem.routes, self.lots, strict=True):
            if route.line is not None:
                hours[route.line][1:] += (lots > 0) * route.setup_hours, lots * route.unit_hours
        return hours

    def load(self, line: str) -> Floats:
        load: Floats = self.hours[line].sum(axis=0)
        return load

    def overtime(self, line: str) -> Floats:
        return beyond(self.load(line), self.problem.lines[line].hours)

    @cached_property
    def used(self) -> dict[str, Floats]:
        """Of each material, by lots and by whole batches of bulks."""
        used = defaultdict[str, Floats](lambda: np.zeros(self.problem.days))
        for product, made in zip(self.problem.products, self.made, strict=True):
            for name, amount in product.recipe.items():
                used[name] += amount * made
        for name, material in self.problem.materials.items():
            drawn = drawn_of(material, used[name])
            for part, amount in material.recipe.items():
                used[part] += amount * drawn
        return dict(used)

    def drawn(self, name: str) -> Floats:
        return drawn_of(self.problem.materials[name], self.used[name])

    def left_over(self, name: str) -> Floats:
        return beyond(self.drawn(name), self.used[name])

    def missing(self, name: str) -> Floats:
        return missing_of(self.problem.materials[name], self.used[name])

    @cached_property
    def item_costs(self) -> list[dict[str, float]]:
        costs = []
        for product, rows, stock in zip(
            self.problem.products, self.problem.rows, self.stock, strict=True
        ):
            parts = product.costs.parts(stock.totals)
            own = {name: float(parts[name].sum()) for name in ("holding", "waste", "lost_sales")}
            setups = (self.lots[rows] > 0).sum(axis=1) @ [r.setup_cost for r in product.routes]
            costs.append({"setups": float(setups), **own})
        return costs

    @cached_property
    def costs(self) -> dict[str, float]:
        problem = self.problem
        bulks = {name: each for name, each in problem.materials.items() if each.batch_size}
        shared = {
            "cleanings": [
                problem.families[family].setup_cost * days.sum()
                for (_, family), days in self.cleanings.items()
            ],
            "overtime": [
                line.overtime_cost * self.overtime(name).sum()
                for name, line in problem.lines.items()
            ],
            "batches": [
                bulk.batch_cost * round(self.drawn(name).sum() / bulk.batch_size)
                for name, bulk in bulks.items()
            ],
            "bulk_waste": [
                bulk.unit_cost * self.left_over(name).sum() for name, bulk in bulks.items()
            ],
        }
        own = {name: [each[name] for each in self.item_costs] for name in self.item_costs[0]}
        return {name: float(sum(parts)) for name, parts in (own | shared).items()}

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def drawn_of(material: Material, used: Floats) -> Floats:
    """A bulk is made in whole batches."""
    size = material.batch_size
    return np.ceil(used / size * (1 - TOLERANCE)) * size if size else used


def missing_of(material: Material, used: Floats) -> Floats:
    """Of a bought material, on the days before a purchase can arrive."""
    short = replay(material.stocking, material.supply, used, 0 * used).totals.short
    too_soon = np.arange(len(used)) < material.stocking.lead_time
    return np.where(too_soon & (short > 10 * TOLERANCE * used.sum()), short, 0.0)


def beyond(amounts: Floats, limits: Floats | float) -> Floats:
    """0 for what is only rounding."""
    return np.where(amounts > limits * (1 + 10 * TOLERANCE), amounts - limits, 0.0)


def allowing_fixed_lots(problem: Problem) -> Problem:
    """With each limit raised to what the fixed lots and the stock need, so that a plan exists."""
    fixed = Outcome(problem, np.nan_to_num(problem.fixed))

    def supplied(name: str, material: Material) -> Material:
        missing = enumerate(fixed.missing(name).tolist())
        rows = [*material.supply.rows(), *((day, day, each) for day, each in missing if each)]
        limit = np.maximum(material.limit, fixed.drawn(name))
        return material._replace(limit=limit, supply=Supply.of(rows))

    return replace(
        problem,
        products=[
            product._replace(ceiling=np.maximum(product.ceiling, stock.peak))
            for product, stock in zip(problem.products, fixed.stock, strict=True)
        ],
        lines={
            name: line._replace(limit=np.maximum(line.limit, fixed.load(name)))
            for name, line in problem.lines.items()
        },
        materials={name: supplied(name, each) for name, each in problem.materials.items()},
    )
