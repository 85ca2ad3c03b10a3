"""What a plan's lots come to when they are replayed on its demand: stock, purchases and cost."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotwise.arrays import Floats, Ints, joined
from lotwise.plant.state import Supply
from lotwise.stock.kernel import StockDays, replay, replay_by_need
from lotwise.stock.ledger import Ledger, Usage, beyond
from lotwise.stock.problem import TOLERANCE, Material, Problem, Product
from lotwise.stock.sequence import Changeover, Sequenced, changeovers_along


@dataclass(frozen=True)
class Outcome:
    """The figures of these lots, which have a row for each route and a column for each day."""

    problem: Problem
    lots: Floats
    positions: Ints | None = None
    """The order of the lots. Without it, no changeover is counted."""
    whole: "Outcome | None" = None
    """The outcome of which these are the first days. Stock is kept back for its later orders."""

    def first(self, days: int) -> "Outcome":
        positions = None if self.positions is None else self.positions[:, :days]
        return Outcome(self.problem.costs_only(days), self.lots[:, :days], positions, self)

    @cached_property
    def sequences(self) -> dict[str, list[list[str]]]:
        """For each line with changeovers, the items that it makes on each day in their order."""
        if self.positions is None:
            return {}
        plan = Sequenced(self.lots, self.positions)
        return {name: self.problem.items_on(name, plan) for name in self.problem.changeovers}

    @cached_property
    def changeovers(self) -> dict[str, list[list[Changeover]]]:
        """Like `sequences`, with what comes before each of those lots."""
        lines = self.problem.changeovers
        return {name: [*changeovers_along(lines[name], it)] for name, it in self.sequences.items()}

    @cached_property
    def made(self) -> Floats:
        """A row for each product, summed over its routes."""
        return np.array([self.lots[rows].sum(axis=0) for rows in self.problem.rows])

    @cached_property
    def stock(self) -> list[StockDays]:
        if self.whole:
            return [each.first(self.problem.days) for each in self.whole.stock]
        return [self.stock_with(place, made) for place, made in enumerate(self.made)]

    def stock_with(self, place: int, made: Floats) -> StockDays:
        """Replay a product's stock if so much of it is made on each day, and all else stays."""
        product = self.problem.products[place]
        return stock_with(product, made, self.further_use(product))

    def further_use(self, product: Product) -> Floats | None:
        """Return what other lots than the fixed ones use of an item; None if it goes into none."""
        if not product.component:
            return None
        return np.maximum(self.ledger.used[product.id] - product.component.settled, 0)

    @cached_property
    def ledger(self) -> Ledger:
        usage = Usage()
        for row in np.flatnonzero(self.lots.any(axis=1)).tolist():
            product, route = self.problem.routes[row]
            usage.add_lots(route, product.family, self.lots[row])
        for product, made in zip(self.problem.products, self.made, strict=True):
            usage.add_materials(product.recipe, made)
        for name, days in self.changeovers.items():
            usage.add_changeovers(name, days)
        return Ledger(self.problem, usage, self.whole.ledger if self.whole else None)

    def missing(self, name: str) -> Floats:
        """Return what is lacking of a material before a purchase or a batch can be there."""
        if name in self.ledger.tanks:
            return self.ledger.tanks[name].missing
        return missing_of(self.problem.materials[name], self.ledger.used[name])

    @cached_property
    def ordered(self) -> dict[str, Floats]:
        """By bought material, what must be ordered on each day, as late as it can be."""
        bought = {name: it for name, it in self.problem.materials.items() if it.is_bought}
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


def stock_with(product: Product, made: Floats, used: Floats | None = None) -> StockDays:
    """Replay a product's stock if so much is made on each day. What is `used` is served first."""
    own, orders = (product.stocking, product.supply, product.needs), product.orders.values()
    if used is None or not product.component:
        return replay_by_need(*own, product.demands, made, orders)
    first = np.zeros(product.demands.shape)
    first[product.component.need] = used
    days = replay_by_need(*own, product.demands + first, made, [first, *orders])
    return days._replace(delivered=days.delivered[1:])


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
    fixed = Outcome(problem, *problem.settled)
    # Another order may need fewer hours. Those are not there for other lots to take.
    overfull = {
        name: beyond(fixed.ledger.load(name), problem.lines[name].limit) > 0
        for name in problem.changeovers
    }

    def with_room(product: Product, made: Floats) -> Product:
        routes = [
            it._replace(fixed=np.where(overfull[it.line], np.nan_to_num(it.fixed), it.fixed))
            if it.line in overfull
            else it
            for it in product.routes
        ]
        product = product._replace(routes=routes)
        if np.isinf(product.ceiling).all():
            return product
        return product._replace(ceiling=np.maximum(product.ceiling, stock_with(product, made).peak))

    def supplied(name: str, material: Material) -> Material:
        missing = [(day, day, it) for day, it in enumerate(fixed.missing(name).tolist()) if it]
        material = material._replace(limit=np.maximum(material.limit, fixed.ledger.drawn(name)))
        if not (tanks := material.tanks):
            return material._replace(supply=Supply.of([*material.supply.rows(), *missing]))
        days = fixed.ledger.tanks[name]
        # What is missing is in no tank.
        held_from = np.append(tanks.held_from, [problem.days] * len(missing)).astype(np.intp)
        tanks = tanks._replace(
            most=np.maximum(tanks.most, days.held * days.has_new), held_from=held_from
        )
        return material._replace(supply=joined([material.supply, Supply.of(missing)]), tanks=tanks)

    return replace(
        problem,
        products=[with_room(*each) for each in zip(problem.products, fixed.made, strict=True)],
        lines={
            name: line._replace(limit=np.maximum(line.limit, fixed.ledger.load(name)))
            for name, line in problem.lines.items()
        },
        materials={name: supplied(name, each) for name, each in problem.materials.items()},
    )
