"""What a plan's lots come to when they are replayed on its demand: stock, purchases and cost."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.state import Supply
from lotwise.stock.kernel import StockDays, replay
from lotwise.stock.ledger import Ledger, Usage
from lotwise.stock.problem import TOLERANCE, Material, Problem
from lotwise.stock.simulator import within_limits


@dataclass(frozen=True)
class Outcome:
    """The figures of these lots, which have a row for each route and a column for each day."""

    problem: Problem
    lots: Floats

    @cached_property
    def made(self) -> Floats:
        """A row for each product, summed over its routes."""
        return np.array([self.lots[rows].sum(axis=0) for rows in self.problem.rows])

    @cached_property
    def stock(self) -> list[StockDays]:
        return [
            replay(each.stocking, each.supply, each.demand, made)
            for each, made in zip(self.problem.products, self.made, strict=True)
        ]

    @cached_property
    def ledger(self) -> Ledger:
        usage = Usage()
        for (product, route), lots in zip(self.problem.routes, self.lots, strict=True):
            usage.add_lots(route, product.family, lots)
        for product, made in zip(self.problem.products, self.made, strict=True):
            usage.add_materials(product.recipe, made)
        return Ledger(self.problem, usage)

    def missing(self, name: str) -> Floats:
        return missing_of(self.problem.materials[name], self.ledger.used[name])

    @cached_property
    def ordered(self) -> dict[str, Floats]:
        """By bought material, what must be ordered on each day, as late as it can be."""
        bought = {name: it for name, it in self.problem.materials.items() if not it.batch_size}
        return {name: _orders_for(each, self.ledger.used[name]) for name, each in bought.items()}

    @cached_property
    def item_costs(self) -> list[dict[str, float]]:
        """Each product's own costs over all days. Its set-ups are priced by their line."""
        costs, problem = [], self.problem
        for product, rows, stock in zip(problem.products, problem.rows, self.stock, strict=True):
            parts = stock.totals.costs(product.costs)
            own = {name: float(parts[name].sum()) for name in ("holding", "waste", "lost_sales")}
            setups = (self.lots[rows] > 0).sum(axis=1) @ [r.setup_cost for r in product.routes]
            costs.append({"setups": float(setups), **own})
        return costs

    @cached_property
    def costs(self) -> dict[str, float]:
        own = {name: sum(each[name] for each in self.item_costs) for name in self.item_costs[0]}
        return own | self.ledger.costs

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def _orders_for(material: Material, used: Floats) -> Floats:
    stocking, lead = material.stocking, material.stocking.lead_time
    ordered, day = np.zeros(len(used)), lead
    while (short := replay(stocking, material.supply, used, ordered).totals.short)[day:].any():
        day += int(np.flatnonzero(short[day:])[0])
        ordered[day - lead] = within_limits(stocking, float(short[day]), 0.0)
        day += 1
    return ordered


def missing_of(material: Material, used: Floats) -> Floats:
    """Return what is lacking of a bought material on the days before a purchase can arrive."""
    short = replay(material.stocking, material.supply, used, 0 * used).totals.short
    too_soon = np.arange(len(used)) < material.stocking.lead_time
    return np.where(too_soon & (short > 10 * TOLERANCE * used.sum()), short, 0.0)


def allowing_fixed_lots(problem: Problem) -> Problem:
    """Raise each limit to what the fixed lots and the stock need, so that some plan exists."""
    fixed = Outcome(problem, np.nan_to_num(problem.fixed))

    def supplied(name: str, material: Material) -> Material:
        missing = enumerate(fixed.missing(name).tolist())
        rows = [*material.supply.rows(), *((day, day, each) for day, each in missing if each)]
        limit = np.maximum(material.limit, fixed.ledger.drawn(name))
        return material._replace(limit=limit, supply=Supply.of(rows))

    return replace(
        problem,
        products=[
            product._replace(ceiling=np.maximum(product.ceiling, stock.peak))
            for product, stock in zip(problem.products, fixed.stock, strict=True)
        ],
        lines={
            name: line._replace(limit=np.maximum(line.limit, fixed.ledger.load(name)))
            for name, line in problem.lines.items()
        },
        materials={name: supplied(name, each) for name, each in problem.materials.items()},
    )
