"""What a plan's lots come to when they are replayed on its demand: stock, purchases and cost."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.state import Supply
from lotwise.stock.kernel import StockDays, replay
from lotwise.stock.ledger import Ledger, Usage
from lotwise.stock.problem import TOLERANCE, Material, Problem, Product


@dataclass(frozen=True)
class Outcome:
    """The figures of these lots, which have a row for each route and a column for each day."""

    problem: Problem
    lots: Floats
    whole: "Outcome | None" = None
    """The outcome of which these are the first days. Stock is kept back for its later orders."""

    def first(self, days: int) -> "Outcome":
        return Outcome(self.problem.costs_only(days), self.lots[:, :days], self)

    @cached_property
    def made(self) -> Floats:
        """A row for each product, summed over its routes."""
        return np.array([self.lots[rows].sum(axis=0) for rows in self.problem.rows])

    @cached_property
    def stock(self) -> list[StockDays]:
        if self.whole:
            return [each.first(self.problem.days) for each in self.whole.stock]
        return [stock_with(*each) for each in zip(self.problem.products, self.made, strict=True)]

    @cached_property
    def ledger(self) -> Ledger:
        usage = Usage()
        for row in np.flatnonzero(self.lots.any(axis=1)).tolist():
            product, route = self.problem.routes[row]
            usage.add_lots(route, product.family, self.lots[row])
        for product, made in zip(self.problem.products, self.made, strict=True):
            usage.add_materials(product.recipe, made)
        return Ledger(self.problem, usage)

    def missing(self, name: str) -> Floats:
        return missing_of(self.problem.materials[name], self.ledger.used[name])

    @cached_property
    def ordered(self) -> dict[str, Floats]:
        """By bought material, what must be ordered on each day, as late as it can be."""
        bought = {name: it for name, it in self.problem.materials.items() if not it.batch_size}
        return {name: purchases_for(each, self.ledger.used[name]) for name, each in bought.items()}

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


def stock_with(product: Product, made: Floats) -> StockDays:
    """Replay a product's stock if so much is made on each day."""
    return replay(product.stocking, product.supply, product.demand, made, product.orders.values())


def purchases_for(material: Material, used: Floats) -> Floats:
    """Return what must be bought on each day, a lead time before it is needed."""
    stocking, lead = material.stocking, material.stocking.lead_time
    ordered, day = np.zeros(len(used)), lead
    if not (stocking.min_lot or stocking.lot_multiple):
        # Each purchase is then used up on its day, and changes no other.
        short = replay(stocking, material.supply, used, ordered).totals.short[lead:]
        return np.concatenate([short, ordered[len(short) :]])
    while (short := replay(stocking, material.supply, used, ordered).totals.short)[day:].any():
        day += int(np.flatnonzero(short[day:])[0])
        ordered[day - lead] = stocking.lot_for(float(short[day]))
        day += 1
    return ordered


def missing_of(material: Material, used: Floats) -> Floats:
    """Return what is lacking of a bought material on the days before a purchase can arrive."""
    if not used[: material.stocking.lead_time].any():
        return np.zeros(len(used))
    short = replay(material.stocking, material.supply, used, 0 * used).totals.short
    too_soon = np.arange(len(used)) < material.stocking.lead_time
    return np.where(too_soon & (short > 10 * TOLERANCE * used.sum()), short, 0.0)


def allowing_fixed_lots(problem: Problem) -> Problem:
    """Raise each limit to what the fixed lots and the stock need, so that some plan exists."""
    fixed = Outcome(problem, np.nan_to_num(problem.fixed))

    def with_room(product: Product, made: Floats) -> Product:
        if np.isinf(product.ceiling).all():
            return product
        return product._replace(ceiling=np.maximum(product.ceiling, stock_with(product, made).peak))

    def supplied(name: str, material: Material) -> Material:
        missing = enumerate(fixed.missing(name).tolist())
        rows = [*material.supply.rows(), *((day, day, each) for day, each in missing if each)]
        limit = np.maximum(material.limit, fixed.ledger.drawn(name))
        return material._replace(limit=limit, supply=Supply.of(rows))

    return replace(
        problem,
        products=[with_room(*each) for each in zip(problem.products, fixed.made, strict=True)],
        lines={
            name: line._replace(limit=np.maximum(line.limit, fixed.ledger.load(name)))
            for name, line in problem.lines.items()
        },
        materials={name: supplied(name, each) for name, each in problem.materials.items()},
    )
