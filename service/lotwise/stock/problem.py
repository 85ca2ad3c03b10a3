"""A plant as arrays over the days of one plan: all that the search and the ledger see of it.

Days count from 0, the first day planned, and time on a line is in hours. An earlier plan's digest
covers these tuples field by field, so a change to them makes that plan count as outdated once.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.plant.changeovers import Changeovers
from lotwise.plant.lines import Family, LineHours
from lotwise.plant.orders import Rank
from lotwise.plant.state import Slot, Supply
from lotwise.plant.terms import Costs, Stocking
from lotwise.stock.sequence import Sequenced, arranged
from lotwise.stock.tanks import Tanks

TOLERANCE = 1e-8
"""By this share a limit may be passed, or a batch be overdrawn, in rounding."""
# A lot beyond its demand can pay only by using up a batch, or another item. It is tried up to so
# many batches.
_SPARE_BATCHES = 20
ONE_NEED = np.zeros(1, dtype=np.intp)
FOR_FIXED_LOTS = Rank(False, -1)
"""What fixed lots use of another item comes before all orders of that."""


class Route(NamedTuple):
    """One way to make an item, with what is already decided on it."""

    line: str | None
    unit_hours: float
    setup_hours: float
    setup_cost: float
    fixed: Floats
    """By day, the quantity that is settled; NaN where the search decides."""
    previous: Floats
    """By day, what the previous plan made; NaN where it says nothing."""
    positions: Ints
    """By day, the place that the lot had in its line's day; 0 if it had none."""


class Penalties(NamedTuple):
    """What an item's stock and lots cost in the search alone. They are no part of a plan's cost."""

    below_floor: float = 0.0
    """For a unit and a day."""
    shortage: float = 0.0
    """For a unit, on top of its cost, so that its target is met."""
    displaced: float = 0.0
    """For a unit short on the days shown, beyond the `unavoidable` ones."""
    unavoidable: float = 0.0
    """What those days are short of even without safety stock and a look-ahead."""


class Component(NamedTuple):
    """What an item has if it goes into others."""

    need: int
    """The row of its demands that those take from."""
    settled: Floats
    """By day, what fixed lots use. That is in its demands, as the orders `FOR_FIXED_LOTS`."""


class Product(NamedTuple):
    """An item as arrays, with an entry for each day."""

    id: str
    stocking: Stocking
    costs: Costs
    demands: Floats
    """A row for each of its `needs`, as in `orders` and `promised`."""
    floor: Floats
    """The planner's safety stock, which should be left after each day's demand."""
    ceiling: Floats
    """The most stock after each day's arrivals."""
    supply: Supply
    routes: Sequence[Route]
    family: str | None
    recipe: Mapping[str, Floats]
    """What a unit takes of each material, by the day of its lot."""
    orders: Mapping[Rank, Floats]
    """The part of the demand that is firm, by rank, the first served first."""
    value: float
    """Of a unit that is ordered. Within a rank, as much value as possible is delivered."""
    promised: Floats
    """The part of the orders that can be delivered, and that every plan therefore must."""
    penalties: Penalties = Penalties()
    draws: Floats | None = None
    """A row of draws for each day's demand; None if that is certain."""
    grain: float = 0.0
    """With draws and no `lot_multiple`, lots are rounded to this."""
    needs: Ints = ONE_NEED
    """The days of life that parts of its demand need beyond the least strict part."""
    component: Component | None = None

    @property
    def demand(self) -> Floats:
        """By day, of all needs together."""
        demand: Floats = self.demands[0] if len(self.needs) == 1 else self.demands.sum(axis=0)
        return demand

    @property
    def ordered(self) -> Floats:
        """The orders of all ranks together, by need and day."""
        return sum(self.orders.values(), np.zeros(self.demands.shape))

    def first(self, days: int) -> Self:
        routes = [
            it._replace(
                fixed=it.fixed[:days], previous=it.previous[:days], positions=it.positions[:days]
            )
            for it in self.routes
        ]
        return self._replace(
            demands=self.demands[:, :days],
            floor=self.floor[:days],
            ceiling=self.ceiling[:days],
            routes=routes,
            recipe={name: each[:days] for name, each in self.recipe.items()},
            orders={rank: each[:, :days] for rank, each in self.orders.items()},
            promised=self.promised[:, :days],
            draws=None if self.draws is None else self.draws[:days],
            component=self.component
            and self.component._replace(settled=self.component.settled[:days]),
        )


class Material(NamedTuple):
    """A bulk, a bought material or an item that goes into others, with an entry for each day."""

    limit: Floats
    """On what a day makes of a bulk, or uses of the rest."""
    batch_size: float
    """0 for any but a bulk."""
    batch_cost: float
    unit_cost: float
    recipe: Mapping[str, Floats]
    stocking: Stocking
    supply: Supply
    tanks: Tanks | None = None
    """None for any but a bulk that ripens, keeps, or has tanks or stock."""
    is_item: bool = False
    """Its lots and its stock are then those of the product of its name."""

    def first(self, days: int) -> Self:
        recipe, tanks = {name: each[:days] for name, each in self.recipe.items()}, self.tanks
        tanks = tanks and tanks._replace(most=tanks.most[:days], firm=tanks.firm[:days])
        return self._replace(limit=self.limit[:days], recipe=recipe, tanks=tanks)

    def with_firm(self, batches: Floats) -> Self:
        """Return the material with just these batches on its first days, if it has tanks."""
        if not self.tanks:
            return self
        firm = np.concatenate([batches, self.tanks.firm[len(batches) :]])
        terms = self.tanks.terms._replace(first_day=max(len(batches), self.tanks.terms.first_day))
        return self._replace(tanks=self.tanks._replace(terms=terms, firm=firm))

    @property
    def is_bought(self) -> bool:
        return not (self.batch_size or self.is_item)

    @property
    def matters(self) -> bool:
        """Whether the material can hold a lot back, or add to the cost."""
        return bool(not self.is_bought or self.stocking.lead_time or np.isfinite(self.limit).any())


@dataclass(frozen=True)
class Problem:
    """Products on their lines, with the materials that they use.

    A plan's lots are an array with a row for each route, product by product, and a column for
    each day.
    """

    days: int
    products: Sequence[Product]
    lines: Mapping[str, LineHours] = field(default_factory=dict)
    families: Mapping[str, Family] = field(default_factory=dict)
    """In the order in which they run."""
    materials: Mapping[str, Material] = field(default_factory=dict)
    """A bulk comes before what it is made of."""
    look_ahead: int = 0
    """The last days, which are planned but not shown."""
    counts_later_sales: bool = True
    """Whether it costs anything to lose the look-ahead's sales."""
    steady_days: int = 0
    """In so many first days, a lot of the previous plan changes only for a worthwhile gain."""
    new_days: int = 0
    """How many of the days shown the previous plan did not show."""
    least_gains: Mapping[str, float] = field(default_factory=dict)
    """By product: what any change to its lots of the coming week must gain, if more than usual."""
    committed_days: int = 1
    """The lots of so many first days are made as planned. Later mornings can resize the rest."""
    changeovers: Mapping[str, Changeovers] = field(default_factory=dict)
    """For the lines on which the order of the lots makes a difference."""
    closed_days: Collection[int] = ()
    """The released and frozen days, whose lots keep their order."""
    ordered_days: Collection[Slot] = ()
    """The days of single lines that the planner has put in order. They keep it too."""

    @property
    def has_draws(self) -> bool:
        return any(each.draws is not None for each in self.products)

    @property
    def shown(self) -> int:
        return self.days - self.look_ahead

    @cached_property
    def routes(self) -> list[tuple[Product, Route]]:
        return [(product, route) for product in self.products for route in product.routes]

    @cached_property
    def rows(self) -> list[slice]:
        """Each product's rows of the lots."""
        ends = accumulate((len(each.routes) for each in self.products), initial=0)
        return [slice(*each) for each in pairwise(ends)]

    @cached_property
    def fixed(self) -> Floats:
        return np.array([route.fixed for _, route in self.routes])

    @cached_property
    def previous(self) -> Floats:
        return np.array([route.previous for _, route in self.routes])

    @cached_property
    def positions(self) -> Ints:
        return np.array([route.positions for _, route in self.routes])

    def keeps_order(self, line: str | None) -> Bools:
        """Mark the days on which the order of a line's lots is settled."""
        ordered = (day for name, day in self.ordered_days if name == line)
        return np.isin(np.arange(self.days), [*self.closed_days, *ordered])

    @cached_property
    def is_closed(self) -> Bools:
        """The same by route and day."""
        lines = {line: self.keeps_order(line) for line in {it.line for _, it in self.routes}}
        return np.array([lines[route.line] for _, route in self.routes])

    @cached_property
    def line_rows(self) -> dict[str, list[int]]:
        rows = {name: list[int]() for name in self.lines}
        for row, (_, route) in enumerate(self.routes):
            rows.get(route.line or "", []).append(row)
        return rows

    @cached_property
    def settled(self) -> Sequenced:
        """The fixed lots alone, in the order that they had or else in a good one."""
        plan = Sequenced.of(np.nan_to_num(self.fixed))
        for name, line in self.changeovers.items():
            has_place = plan.lots * self.positions * self.is_closed
            placed = self.items_on(name, Sequenced(has_place, self.positions))
            loose = self.items_on(name, Sequenced(plan.lots * (has_place == 0), self.positions))
            for day, items in enumerate(arranged(line, placed, loose)):
                for position, item in enumerate(items, 1):
                    plan.positions[self.route_rows[item, name], day] = position
        return plan

    def items_on(self, line: str, plan: Sequenced) -> list[list[str]]:
        """Return the items that a line makes on each day, in their order."""
        return self.items_in(self.line_rows[line], plan)

    def items_in(self, own: Sequence[int], plan: Sequenced) -> list[list[str]]:
        rows, items = np.array(own, np.intp), [list[str]() for _ in range(self.days)]
        places, days = np.nonzero(plan.lots[rows])
        for at in np.argsort(plan.positions[rows[places], days], kind="stable").tolist():
            items[days[at]].append(self.routes[rows[places[at]]][0].id)
        return items

    @cached_property
    def largest(self) -> Floats:
        """The largest lot worth trying on each route and day; 0 where the search has no say."""
        sizes, used = np.zeros(self.fixed.shape), dict[str, Floats]()
        # An item's parents come before it, since it must be able to supply their largest lots.
        for place in sorted(range(len(self.products)), key=self.level):
            product, rows = self.products[place], self.rows[place]
            sizes[rows] = self._largest(product, used.get(product.id))
            for name, amount in self.contents(product).items() if self.has_components else ():
                most = amount * sizes[rows].sum(axis=0)
                if name not in product.recipe:
                    # A bulk takes it in whole batches, and perhaps on an earlier day.
                    most = np.full(self.days, most.max() + self._in_a_batch(name))
                used[name] = used.get(name, 0.0) + most
        return np.where(np.isnan(self.fixed), sizes, 0.0)

    @cached_property
    def has_components(self) -> bool:
        return any(each.component for each in self.products)

    def level(self, place: int) -> int:
        """Return a number that is lower for a product than for those that go into it."""
        return self._depths.get(self.products[place].id, -1)

    def _in_a_batch(self, name: str) -> float:
        bulks = (each for each in self.materials.values() if name in each.recipe)
        return sum(each.batch_size * float(each.recipe[name].max()) for each in bulks)

    @property
    def fullest(self) -> Floats:
        """The fixed lots and the largest of all others, as if no product had to share anything."""
        return np.nan_to_num(self.fixed) + self.largest

    @cached_property
    def places(self) -> dict[str, int]:
        """Each product's place, by its id."""
        return {each.id: place for place, each in enumerate(self.products)}

    @cached_property
    def route_rows(self) -> dict[tuple[str, str | None], int]:
        """Each route's row, by its product's id and its line."""
        return {(product.id, route.line): row for row, (product, route) in enumerate(self.routes)}

    def _largest(self, product: Product, used: Floats | None) -> Floats:
        stocking, multiple = product.stocking, product.stocking.lot_multiple
        needs = _needs(
            self.days, stocking.lead_time, min(stocking.life, self.days), stocking.survival
        )
        useful = needs @ (product.demand if product.draws is None else product.draws.max(axis=1))
        if self.may_bridge(product):
            useful = np.maximum(useful, self.smallest_lot(product))
        if used is not None:
            useful += needs @ used
        if product.floor.any():
            useful += (needs * product.floor).max(axis=1)
        for name, amount in self.contents(product).items():
            if (bulk := self.materials[name]).batch_size and bulk.unit_cost:
                useful += _SPARE_BATCHES * max(bulk.batch_size / amount, multiple)
            elif bulk.is_item and name in self.places:
                part = self.products[self.places[name]]
                useful += (part.supply.quantities.sum() + part.stocking.smallest_lot) / amount
        useful = np.fmax(useful, [route.previous for route in product.routes])
        most, cleaning = (
            np.full(useful.shape, stocking.max_lot),
            self.family_of(product).setup_hours,
        )
        for own, route in zip(most, product.routes, strict=True):
            if route.line is not None:
                hours = self.lines[route.line].limit - route.setup_hours - cleaning
                np.minimum(own, np.maximum(hours, 0) / route.unit_hours, out=own)
        if step := multiple or product.grain:
            useful = np.ceil(useful / step - TOLERANCE) * step
        if multiple:
            most = np.floor(most / multiple + TOLERANCE) * multiple
        least = self.smallest_lot(product)
        allowed = (useful > 0) & (most >= least * (1 - TOLERANCE))
        return np.where(allowed, np.maximum(np.minimum(useful, most), least), 0.0)

    def smallest_lot(self, product: Product) -> float:
        """Return an item's smallest lot. Among changeovers, a mere trace must not count as one."""
        least = product.stocking.smallest_lot
        if least or not any(each.line in self.changeovers for each in product.routes):
            return least
        return float(
            product.demand.min(where=product.demand > 0, initial=min(1.0, product.stocking.max_lot))
        )

    def may_bridge(self, product: Product) -> bool:
        """Tell whether a lot of this item may be needed just to keep a forbidden pair apart."""
        return any(each.line in self._with_forbidden_pairs for each in product.routes)

    @cached_property
    def _with_forbidden_pairs(self) -> set[str]:
        return {name for name, line in self.changeovers.items() if line.forbidden.any()}

    def family_of(self, product: Product) -> Family:
        return Family() if product.family is None else self.families[product.family]

    def contents(self, product: Product | Material) -> dict[str, float]:
        """Return the most that a unit holds of each material, directly or through its bulks."""
        amounts = dict[str, float]()
        waiting = {name: float(each.max()) for name, each in product.recipe.items()}
        while waiting:
            name = min(waiting, key=self._depths.__getitem__)
            amounts[name] = waiting.pop(name)
            for part, each in self.materials[name].recipe.items():
                waiting[part] = waiting.get(part, 0.0) + float(each.max()) * amounts[name]
        return amounts

    @cached_property
    def _depths(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.materials)}

    def among(self, places: Iterable[int]) -> Self:
        """Return the problem of these products alone, with the lines and materials they use."""
        products = [self.products[place] for place in places]
        lines = dict.fromkeys(route.line for each in products for route in each.routes)
        materials = {name for each in products for name in self.contents(each)}
        materials |= {each.id for each in products if each.component}
        in_order = sorted(materials, key=self._depths.__getitem__)
        return replace(
            self,
            products=products,
            lines={name: self.lines[name] for name in lines if name is not None},
            materials={name: self.materials[name] for name in in_order},
            changeovers={name: it for name, it in self.changeovers.items() if name in lines},
        )

    def with_components(self, places: Iterable[int]) -> list[int]:
        """Return these products' places, and those of the items that go into them at any level."""
        found, own = (
            list(places),
            {it.id: at for at, it in enumerate(self.products) if it.component},
        )
        for place in found if own else ():
            found += {own[it] for it in self.contents(self.products[place]) if it in own} - {*found}
        return sorted(found)

    def rows_of(self, places: Iterable[int]) -> list[int]:
        return [row for at in places for row in range(self.rows[at].start, self.rows[at].stop)]

    def components(self) -> Iterator[list[int]]:
        """Yield the groups of products that share no line or scarce material with any other."""
        users: dict[tuple[str, str], list[int]] = {}
        links = [self._links(each) for each in self.products]
        for place, own in enumerate(links):
            for link in own:
                users.setdefault(link, []).append(place)
        seen: set[int] = set()
        for start in (place for place in range(len(links)) if place not in seen):
            group = [start]
            seen.add(start)
            for place in group:
                linked = {other for link in links[place] for other in users.pop(link, ())}
                group += linked - seen
                seen |= linked
            yield sorted(group)

    def _links(self, product: Product) -> list[tuple[str, str]]:
        lines = [("line", each.line) for each in product.routes if each.line is not None]
        shared = (name for name in self.contents(product) if self.materials[name].matters)
        own = [product.id] if product.component else []
        return [*lines, *(("material", name) for name in (*shared, *own))]

    def with_products(self, changed: Callable[[int, Product], Product]) -> Self:
        """Return the problem with the products that `changed(place, product)` gives."""
        return replace(self, products=[changed(*each) for each in enumerate(self.products)])

    def with_firm_batches(self, started: Mapping[str, Floats]) -> Self:
        """Return the problem in which these bulks start just these batches on the first days."""
        firm = {name: self.materials[name].with_firm(each) for name, each in started.items()}
        return replace(self, materials={**self.materials, **firm})

    def with_penalties(self, changed: Callable[[int, Product], dict[str, float]]) -> Self:
        """Return the problem with the penalties that `changed(place, product)` gives."""
        return self.with_products(
            lambda at, each: each._replace(penalties=each.penalties._replace(**changed(at, each)))
        )

    def costs_only(self, days: int) -> Self:
        """Return the first days without draws and penalties. The objective is then the cost."""
        no_floor, unknown = np.zeros(days), np.full(days, np.nan)

        def plain(product: Product) -> Product:
            routes = [each._replace(previous=unknown) for each in product.routes]
            return product._replace(
                floor=no_floor, routes=routes, penalties=Penalties(), draws=None
            )

        return type(self)(
            days,
            [plain(each.first(days)) for each in self.products],
            {
                name: each._replace(hours=each.hours[:days], limit=each.limit[:days])
                for name, each in self.lines.items()
            },
            self.families,
            {name: each.first(days) for name, each in self.materials.items()},
            changeovers=self.changeovers,
            closed_days=self.closed_days,
        )


@lru_cache(maxsize=64)
def _needs(days: int, lead: int, life: int, survival: float) -> Floats:
    """Return what each day's lot must have for a unit on each later day; 0 if it cannot serve."""
    ages = np.arange(days) - np.arange(days)[:, None] - lead
    needs: Floats = ((ages >= 0) & (ages < life)) / np.maximum(
        survival ** np.maximum(ages, 0), 1e-6
    )
    return needs
