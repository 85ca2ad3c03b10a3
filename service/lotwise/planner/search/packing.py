"""A problem as the flat arrays that compiled code can read."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate, compress
from typing import Any

import numpy as np

from lotwise.arrays import Floats, Ints, joined
from lotwise.planner.search.packed import (
    NONE,
    ItemArrays,
    Lists,
    NeedArrays,
    Packed,
    Resources,
    Routes,
    Sequences,
    TankArrays,
)
from lotwise.planner.search.prices import (
    change_costs,
    daily_demands,
    dearest_lot,
    lot_cost_of,
    setup_costs,
    worth_of,
)
from lotwise.planner.settings import CHANGES
from lotwise.stock.expectation import in_lanes, known_days
from lotwise.stock.lanes import WIDTH
from lotwise.stock.problem import Material, Problem, Product, Route

_FORCED = 10
"""A forbidden pair of fixed lots costs the search so many times all else that is at stake."""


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
        _ints(min(it.stocking.lead_time * it.is_bought, problem.days) for it in materials.values()),
        _lists(
            (
                [(places[name], amount) for name, amount in each.recipe.items() if name in places]
                for each in materials.values()
            ),
            problem.days,
        ),
        _ints(problem.places.get(name, NONE) for name in materials),
    )
    pairs = problem.routes
    routes = Routes(
        _ints(place for place, each in enumerate(problem.products) for _ in each.routes),
        _ints(NONE if route.line is None else lines[route.line] for _, route in pairs),
        _ints(cleanings.get((route.line, product.family), NONE) for product, route in pairs),
        _floats(route.unit_hours for _, route in pairs),
        _floats(route.setup_hours for _, route in pairs),
        setup_costs(problem),
        problem.largest,
        allowed_previous(problem),
        change_costs(problem),
        np.arange(len(pairs)),
        np.arange(problem.days),
        *_grouped([_shared_by(problem, *pair) for pair in pairs]),
        *_grouped([route.line for _, route in pairs]),
    )
    supplies = [each.supply for each in problem.products]
    supplies += [each.supply for each in materials.values()]
    starts = _ints(accumulate((len(each.arrivals) for each in supplies), initial=0))
    items = _items(problem, places)
    days = problem.shown, problem.committed_days
    floor = _sequences(problem), _tanks(problem, places, starts), _needs(problem)
    return Packed(items, routes, resources, *floor, joined(supplies), starts, *days)


def allowed_previous(problem: Problem) -> Floats:
    """Return the previous plan's lots, each at the nearest size that is still allowed."""
    previous = problem.previous
    limits = ((it.stocking.lot_multiple, problem.smallest_lot(it)) for it, _ in problem.routes)
    multiple, least = _floats(limits).T[:, :, None]
    whole = np.round(previous / np.where(multiple > 0, multiple, 1)) * multiple
    nearest = np.minimum(
        np.maximum(np.where(multiple > 0, whole, previous), least), problem.largest
    )
    return np.where(previous > 0, nearest, previous)


def _items(problem: Problem, materials: dict[str, int]) -> ItemArrays:
    products = problem.products
    shortage = _floats(each.costs.lost_sale + each.penalties.shortage for each in products)
    drawn = [(each, draws) for each in products if (draws := each.draws) is not None]
    places = {each.id: place for place, (each, _) in enumerate(drawn)}
    lanes = np.array([in_lanes(each.demand, draws) for each, draws in drawn], dtype=np.float32)
    known = _floats(known_days(each.stocking, each.supply, each.demand) for each, _ in drawn)
    steps = np.where((daily := daily_demands(problem)) > 1e-6, daily / 4, 1)
    return ItemArrays(
        _floats(each.demand for each in products),
        _floats(each.promised.sum(axis=0) for each in products),
        _ints(int(each.promised.any()) for each in products),
        _floats(each.floor for each in products),
        _floats(each.ceiling for each in products),
        _ints(each.stocking.lead_time for each in products),
        _ints(each.stocking.life for each in products),
        _floats(each.stocking.survival for each in products),
        _floats(map(problem.smallest_lot, products)),
        _floats(each.stocking.max_lot for each in products),
        _floats(each.stocking.lot_multiple or each.grain for each in products),
        _floats(it.stocking.lot_multiple or step for it, step in zip(products, steps, strict=True)),
        _floats(each.costs.holding for each in products),
        _floats(each.costs.waste for each in products),
        shortage,
        shortage * problem.counts_later_sales,
        _floats(each.penalties.below_floor for each in products),
        _floats(each.penalties.displaced for each in products),
        _floats(each.penalties.unavoidable for each in products),
        _ints(places.get(each.id, NONE) for each in products),
        lanes.reshape(-1, problem.days, WIDTH),
        known.reshape(-1, 3, problem.days),
        _ints([0, *(rows.stop for rows in problem.rows)]),
        _ints(map(problem.may_bridge, products)),
        _kin(problem),
        _contents(problem, products, materials),
    )


def _kin(problem: Problem) -> Ints:
    kin = np.arange(len(problem.products))
    for place in range(len(kin)) if problem.has_components else ():
        linked = kin[problem.with_components([place])]
        kin[np.isin(kin, linked)] = linked.min()
    return kin


def _contents(
    problem: Problem, owners: Sequence[Product | Material], materials: dict[str, int]
) -> Lists:
    nothing = np.zeros(problem.days)
    lists = (
        [
            (materials[it], each.recipe.get(it, nothing))
            for it in problem.contents(each)
            if it in materials
        ]
        for each in owners
    )
    return _lists(lists, problem.days)


def _sequences(problem: Problem) -> Sequences:
    lines, count = [problem.changeovers.get(name) for name in problem.lines], len(problem.routes)
    width = max((len(each.places) for each in lines if each), default=0)
    takes, columns = np.zeros((count + len(lines), width + 1, 3)), np.zeros(count, dtype=np.intp)
    for first, (line, rows) in enumerate(
        zip(lines, problem.line_rows.values(), strict=True), count
    ):
        if line:
            matrix = np.dstack([line.cost, line.hours, line.forbidden])
            columns[rows] = [line.places[problem.routes[row][0].id] for row in rows]
            takes[rows, : len(matrix)] = matrix[columns[rows]]
            if line.last_item is not None:
                takes[first, : len(matrix)] = matrix[line.places[line.last_item]]
    hurdles, forced_cost = np.zeros((len(lines), problem.days)), 0.0
    if problem.changeovers:
        lot_cost = float(np.mean([lot_cost_of(problem, each) for each in problem.products]))
        hurdles[:, : problem.steady_days] = CHANGES.order * lot_cost
        hurdles[np.array([problem.keeps_order(name) for name in problem.lines])] = np.inf
        forced_cost = _FORCED * (worth_of(problem) + dearest_lot(problem))
    return Sequences(
        _ints(each is not None for each in lines),
        _ints(each is not None and not each.cleaned_nightly for each in lines),
        takes,
        columns,
        count + np.arange(len(lines)),
        problem.fixed > 0,
        hurdles,
        forced_cost,
    )


def _tanks(problem: Problem, materials: dict[str, int], supply_starts: Ints) -> TankArrays:
    tanks = {name: each.tanks for name, each in problem.materials.items() if each.tanks}
    places, held_from = _numbered(tanks), np.zeros(supply_starts[-1], dtype=np.intp)
    for name, each in tanks.items():
        owner = len(problem.products) + materials[name]
        held_from[supply_starts[owner] : supply_starts[owner + 1]] = each.held_from
    return TankArrays(
        _ints(places.get(name, NONE) for name in materials),
        _ints(each.terms.lead for each in tanks.values()),
        _ints(each.terms.life for each in tanks.values()),
        _ints(each.terms.first_day for each in tanks.values()),
        _floats(each.terms.most_a_day for each in tanks.values()),
        _floats(each.most for each in tanks.values()).reshape(-1, problem.days),
        _floats(each.firm for each in tanks.values()).reshape(-1, problem.days),
        _contents(problem, [problem.materials[name] for name in tanks], materials),
        held_from,
    )


def _needs(problem: Problem) -> NeedArrays:
    counts = [len(it.needs) if len(it.needs) > 1 or it.component else 0 for it in problem.products]
    own, starts = [*compress(problem.products, counts)], _ints(accumulate(counts, initial=0))
    firm, demands = (
        _floats(row for each in own for row in getattr(each, name)).reshape(-1, problem.days)
        for name in ("promised", "demands")
    )
    used_rows, settled = np.full(len(counts), NONE), np.zeros(firm.shape)
    for place, product in enumerate(problem.products):
        if product.component:
            used_rows[place] = starts[place] + product.component.need
            settled[used_rows[place]] = product.component.settled
    needs = _ints(need for each in own for need in each.needs)
    return NeedArrays(starts, needs, firm, np.maximum(demands - firm, 0), used_rows, settled)


def _shared_by(problem: Problem, product: Product, route: Route) -> Hashable:
    if line := problem.changeovers.get(route.line or ""):
        groups = (int(each.of_items[line.places[product.id]]) for each in line.groups)
        return "changeover", route.line, product.family, *groups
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
