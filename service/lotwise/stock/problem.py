"""A plant as arrays over the days of one plan: all that the search and the ledger see of it.

Days count from 0, the first day planned, and time on a line is in hours. An earlier plan's digest
covers these tuples field by field, so a change to them makes that plan count as outdated once.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.lines import Family, LineHours
from lotwise.plant.orders import Rank
from lotwise.plant.state import Supply
from lotwise.plant.terms import Costs, Stocking

TOLERANCE = 1e-8
"""By this share a limit may be passed, or a batch be overdrawn, in rounding."""
# A lot beyond its demand can pay only by using up a batch. It is tried up to so many of them.
_SPARE_BATCHES = 20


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


class Product(NamedTuple):
    """An item as arrays, with an entry for each day."""

    id: str
    stocking: Stocking
    costs: Costs
    demand: Floats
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

    @property
    def ordered(self) -> Floats:
        """The orders of all ranks together, by day."""
        return sum(self.orders.values(), np.zeros(len(self.demand)))

    def first(self, days: int) -> Self:
        routes = [
            it._replace(fixed=it.fixed[:days], previous=it.previous[:days]) for it in self.routes
        ]
        return self._replace(
            demand=self.demand[:days],
            floor=self.floor[:days],
            ceiling=self.ceiling[:days],
            routes=routes,
            recipe={name: each[:days] for name, each in self.recipe.items()},
            orders={rank: each[:days] for rank, each in self.orders.items()},
            promised=self.promised[:days],
            draws=None if self.draws is None else self.draws[:days],
        )


class Material(NamedTuple):
    """A bulk or a bought material, with an entry for each day."""

    limit: Floats
    """On what a day makes of a bulk, or uses of the rest."""
    batch_size: float
    """0 for one that is bought."""
    batch_cost: float
    unit_cost: float
    recipe: Mapping[str, Floats]
    stocking: Stocking
    supply: Supply

    def first(self, days: int) -> Self:
        recipe = {name: each[:days] for name, each in self.recipe.items()}
        return self._replace(limit=self.limit[:days], recipe=recipe)

    @property
    def matters(self) -> bool:
        """Whether the material can hold a lot back, or add to the cost."""
        return bool(self.batch_size or self.stocking.lead_time or np.isfinite(self.limit).any())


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
    def largest(self) -> Floats:
        """The largest lot worth trying on each route and day; 0 where the search has no say."""
        sizes = np.concatenate([self._largest(product) for product in self.products])
        return np.where(np.isnan(self.fixed), sizes, 0.0)

    @property
    def fullest(self) -> Floats:
        """The fixed lots and the largest of all others, as if no product had to share anything."""
        return np.nan_to_num(self.fixed) + self.largest

    @cached_property
    def route_rows(self) -> dict[tuple[str, str | None], int]:
        """Each route's row, by its product's id and its line."""
        return {(product.id, route.line): row for row, (product, route) in enumerate(self.routes)}

    def _largest(self, product: Product) -> Floats:
        stocking, multiple = product.stocking, product.stocking.lot_multiple
        needs = _needs(
            self.days, stocking.lead_time, min(stocking.life, self.days), stocking.survival
        )
        useful = needs @ (product.demand if product.draws is None else product.draws.max(axis=1))
        if product.floor.any():
            useful += (needs * product.floor).max(axis=1)
        for name, amount in self.contents(product).items():
            if (bulk := self.materials[name]).batch_size and bulk.unit_cost:
                useful += _SPARE_BATCHES * max(bulk.batch_size / amount, multiple)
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
        least = stocking.smallest_lot
        allowed = (useful > 0) & (most >= least * (1 - TOLERANCE))
        return np.where(allowed, np.maximum(np.minimum(useful, most), least), 0.0)

    def family_of(self, product: Product) -> Family:
        return Family() if product.family is None else self.families[product.family]

    def contents(self, product: Product) -> dict[str, float]:
        """Return the most that a unit holds of each material, directly or through its bulks."""
        amounts = dict[str, float]()
        waiting = {name: float(each.max()) for name, each in product.recipe.items()}
        while waiting:
            name = min(waiting, key=self._places.__getitem__)
            amounts[name] = waiting.pop(name)
            for part, each in self.materials[name].recipe.items():
                waiting[part] = waiting.get(part, 0.0) + float(each.max()) * amounts[name]
        return amounts

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.materials)}

    def among(self, places: Iterable[int]) -> Self:
        """Return the problem of these products alone, with the lines and materials they use."""
        products = [self.products[place] for place in places]
        lines = dict.fromkeys(route.line for each in products for route in each.routes)
        materials = {name for each in products for name in self.contents(each)}
        in_order = sorted(materials, key=self._places.__getitem__)
        return replace(
            self,
            products=products,
            lines={name: self.lines[name] for name in lines if name is not None},
            materials={name: self.materials[name] for name in in_order},
        )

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
        return [*lines, *(("material", name) for name in shared)]

    def with_products(self, changed: Callable[[int, Product], Product]) -> Self:
        """Return the problem with the products that `changed(place, product)` gives."""
        return replace(self, products=[changed(*each) for each in enumerate(self.products)])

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
        )


@lru_cache(maxsize=64)
def _needs(days: int, lead: int, life: int, survival: float) -> Floats:
    """Return what each day's lot must have for a unit on each later day; 0 if it cannot serve."""
    ages = np.arange(days) - np.arange(days)[:, None] - lead
    needs: Floats = ((ages >= 0) & (ages < life)) / np.maximum(
        survival ** np.maximum(ages, 0), 1e-6
    )
    return needs
