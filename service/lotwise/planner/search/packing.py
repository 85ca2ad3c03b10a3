"""A problem as the flat arrays that compiled code can read."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, joined
from lotwise.planner.settings import PENALTIES
from lotwise.plant.state import Supply
from lotwise.stock.compiled import constant
from lotwise.stock.problem import Problem, Product, Route

NONE = constant(-1)


class Lists(NamedTuple):
    """A list of entries for each owner, one list after another."""

    starts: Ints
    entries: Ints
    amounts: Floats
    """In a recipe: a row for each entry, with its amount on each day."""


class ItemArrays(NamedTuple):
    demand: Floats
    promised: Floats
    has_promises: Ints
    floor: Floats
    ceiling: Floats
    lead: Ints
    life: Ints
    survival: Floats
    smallest: Floats
    multiple: Floats
    step: Floats
    """By which a lot is made a little larger or smaller."""
    holding: Floats
    waste: Floats
    shortage: Floats
    later_shortage: Floats
    """The same in the look-ahead."""
    below_floor: Floats
    last_day: Floats
    change: Floats
    displaced: Floats
    unavoidable: Floats
    first_route: Ints
    materials: Lists
    """All that it affects, a bulk before its parts. The amount is what it uses directly."""


class Routes(NamedTuple):
    item: Ints
    line: Ints
    cleaning: Ints
    unit_hours: Floats
    setup_hours: Floats
    setup_cost: Floats
    setup_share: Floats
    """By day, the share of its cost at which a set-up is counted."""
    largest: Floats
    previous: Floats
    group: Ints
    groups: Lists
    """The routes that gain by running on the same day: they share a cleaning or a bulk."""
    neighbourhood: Ints
    neighbourhoods: Lists
    """The routes of one line."""


class Resources(NamedTuple):
    hours: Floats
    most_hours: Floats
    overtime_cost: Floats
    cleaning_hours: Floats
    cleaning_cost: Floats
    daily_limit: Floats
    batch_size: Floats
    batch_cost: Floats
    unit_cost: Floats
    lead: Ints
    recipes: Lists


class Packed(NamedTuple):
    items: ItemArrays
    routes: Routes
    resources: Resources
    supply: Supply
    supply_starts: Ints
    """Each item's rows of the supply, and then each material's."""
    shown: int
    """The days before the look-ahead."""


def pack(problem: Problem) -> Packed:
    materials = {name: each for name, each in problem.materials.items() if each.matters}
    places = {name: place for place, name in enumerate(materials)}
    lines = {name: place for place, name in enumerate(problem.lines)}
    cleanings = _numbered(
        (route.line, product.family)
        for product, route in problem.routes
        if route.line is not None and product.family is not None
    )
    families = [problem.families[family] for _, family in cleanings]

    def by_day(rows: Iterable[Floats]) -> Floats:
        return _floats(rows).reshape(-1, problem.days)

    resources = Resources(
        by_day(each.hours for each in problem.lines.values()),
        by_day(each.limit for each in problem.lines.values()),
        _floats(each.overtime_cost for each in problem.lines.values()),
        _floats(each.setup_hours for each in families),
        _floats(each.setup_cost for each in families),
        by_day(each.limit for each in materials.values()),
        _floats(each.batch_size for each in materials.values()),
        _floats(each.batch_cost for each in materials.values()),
        _floats(each.unit_cost for each in materials.values()),
        _ints(min(each.stocking.lead_time, problem.days) for each in materials.values()),
        _lists(
            (
                [(places[name], amount) for name, amount in each.recipe.items() if name in places]
                for each in materials.values()
            ),
            problem.days,
        ),
    )
    pairs = problem.routes
    routes = Routes(
        _ints(place for place, each in enumerate(problem.products) for _ in each.routes),
        _ints(NONE if route.line is None else lines[route.line] for _, route in pairs),
        _ints(cleanings.get((route.line, product.family), NONE) for product, route in pairs),
        _floats(route.unit_hours for _, route in pairs),
        _floats(route.setup_hours for _, route in pairs),
        _floats(route.setup_cost for _, route in pairs),
        setup_shares(problem),
        problem.largest,
        problem.previous,
        *_grouped([_shared_by(problem, *pair) for pair in pairs]),
        *_grouped([route.line for _, route in pairs]),
    )
    supplies = [each.supply for each in problem.products]
    supplies += [each.supply for each in materials.values()]
    starts = _ints(accumulate((len(each.arrivals) for each in supplies), initial=0))
    items = _items(problem, places)
    return Packed(items, routes, resources, joined(supplies), starts, problem.shown)


def setup_shares(problem: Problem) -> Floats:
    """Return the share of its cost at which the search counts a set-up, by day.

    It falls through the look-ahead. Otherwise the odd small lot that the very last days call for
    could come first, every morning.
    """
    ahead = np.maximum(np.arange(problem.days) - problem.shown + 1, 0)
    shares: Floats = (1 - PENALTIES.deferral) ** ahead.astype(float)
    return shares


def _items(problem: Problem, materials: dict[str, int]) -> ItemArrays:
    products = problem.products
    shortage = _floats(each.costs.lost_sale + each.penalties.shortage for each in products)
    return ItemArrays(
        _floats(each.demand for each in products),
        _floats(each.promised for each in products),
        _ints(int(each.promised.any()) for each in products),
        _floats(each.floor for each in products),
        _floats(each.ceiling for each in products),
        _ints(each.stocking.lead_time for each in products),
        _ints(each.stocking.life for each in products),
        _floats(each.stocking.survival for each in products),
        _floats(each.stocking.smallest_lot for each in products),
        _floats(each.stocking.lot_multiple for each in products),
        _floats(each.stocking.lot_multiple or each.demand.mean() / 4 or 1 for each in products),
        _floats(each.costs.holding for each in products),
        _floats(each.costs.waste for each in products),
        shortage,
        shortage * problem.counts_later_sales,
        _floats(each.penalties.below_floor for each in products),
        _floats(each.penalties.last_day for each in products),
        _floats(each.penalties.change for each in products),
        _floats(each.penalties.displaced for each in products),
        _floats(each.penalties.unavoidable for each in products),
        _ints([0, *(rows.stop for rows in problem.rows)]),
        _lists(
            (
                [
                    (materials[name], each.recipe.get(name, np.zeros(problem.days)))
                    for name in problem.contents(each)
                    if name in materials
                ]
                for each in products
            ),
            problem.days,
        ),
    )


def _shared_by(problem: Problem, product: Product, route: Route) -> Hashable:
    if route.line is not None and product.family is not None:
        return "cleaning", route.line, product.family
    bulks = (name for name in product.recipe if problem.materials[name].batch_size)
    return next((("bulk", route.line, name) for name in bulks), (product.id, route.line))


def _numbered(keys: Iterable[Any]) -> dict[Any, int]:
    return {key: place for place, key in enumerate(dict.fromkeys(keys))}


def _grouped(keys: Sequence[Hashable]) -> tuple[Ints, Lists]:
    numbers = _numbered(keys)
    members: list[list[tuple[int, Floats]]] = [[] for _ in numbers]
    for place, key in enumerate(keys):
        members[numbers[key]].append((place, np.ones(1)))
    return _ints(numbers[key] for key in keys), _lists(members, 1)


def _lists(lists: Iterable[Sequence[tuple[int, Floats]]], days: int) -> Lists:
    lists = list(lists)
    return Lists(
        _ints(accumulate(map(len, lists), initial=0)),
        _ints(entry for each in lists for entry, _ in each),
        _floats(amount for each in lists for _, amount in each).reshape(-1, days),
    )


def _floats(values: Iterable[Any]) -> Floats:
    return np.array(list(values), dtype=float)


def _ints(values: Iterable[int]) -> Ints:
    return np.array(list(values), dtype=np.intp)
