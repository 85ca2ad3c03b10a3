"""The facility-location model of lot sizing (Krarup and Bilde, 1977), with all of a plant's limits.

Each day's demand is assigned to the lots that can serve it, so shelf life and spoilage are only
coefficients. The model may issue stock in any order, and so is a relaxation of the replay. It
knows the forecast, and no draws around it.

Indices: r a route, t a day, l a line, f a family, m a material, and c a cohort: what arrives of one
item together, which is a day's lots or a row of stock or receipts.

    y[r,t] ∈ {0,1}   a lot is made               x[r,t]   its size; whole steps, if it has them
    z[r,t] ∈ {0,1}   it differs from the last plan's
    w[c,t] ∈ [0,1]   the share of day t's demand d[t] that the cohort serves
    u[c]             what is never sold of it    s[t] ∈ [0,1]   the share that is lost
    I[t]             stock after the demand      e[t]     what it lacks of the safety stock
    k[l,f,t] ∈ {0,1} a cleaning                  o[l,t]   overtime
    b[m,t] ∈ ℕ       batches of a bulk           v[m,t]   what is left in them

    minimise   Σ setup·y + change·z + carrying·w + (carrying + waste)·u + lost_sale·d·s
                 + below_floor·e + cleaning·k + overtime·o + batch_cost·b + unit_cost·v
                 + changeovers

Where customers need different lives, d, w and s are by need too. Each block of constraints is a
method of `Model`, or a part of `material_model` or `changeover_model`, with its formula.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.planner.search.changeover_model import add_least_changeovers, add_order, is_exact
from lotwise.planner.search.material_model import MaterialModel
from lotwise.planner.search.prices import change_costs, setup_costs
from lotwise.planner.search.program import Builder, Program
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import TOLERANCE, Problem, Product
from lotwise.stock.sequence import Sequenced

_LEAST_KEPT, _AS_BEFORE = 1e-6, 1e-7
_NONE = -1
_PRODUCT_WORK = 5e-4


def size_of(problem: Problem) -> int:
    """Estimate how many rows the whole model has."""
    lives = np.array(
        [min(it.stocking.life, problem.days / 2) * len(it.needs) for it, _ in problem.routes]
    )
    return int((problem.largest > 0).sum(axis=1) @ (lives + 3)) + problem.fixed.size


def work_to_build(problem: Problem, products: int) -> float:
    """Estimate the work of building a model in which so many of the products may change."""
    return _PRODUCT_WORK * (4 + products + len(problem.routes) / 15)


class Model:
    """The model of the products at `places`. All other lots stay as they are in `lots`.

    Where `free` is false, a lot of these products may change its size, but not come or go. With
    `positions`, the changeovers stay as they are in that order. Without, see `changeover_model`.
    """

    def __init__(
        self,
        problem: Problem,
        lots: Floats,
        places: Sequence[int],
        free: Bools,
        positions: Ints | None = None,
    ) -> None:
        self._builder, self._problem, self._lots = Builder(), problem, lots
        self._rows = problem.rows_of(places)
        # By route and day, the columns for whether a lot is made, its size in steps, and its place.
        self._setups, self._sizes, self._places = np.full((3, *lots.shape), _NONE)
        self._steps = np.ones(lots.shape)
        self._most, self._setup_costs = np.zeros(lots.shape), setup_costs(problem)
        self._change_costs = change_costs(problem)
        others = lots.copy()
        others[self._rows] = 0
        self._others = Outcome(problem, others)
        for row in self._rows:
            self._add_lots(row, free[row])
        self._materials = MaterialModel(self._builder, self._others, self._most)
        self._lost = {at: self._add_stock(problem.products[at], problem.rows[at]) for at in places}
        self.first_shared_row = self._builder.row_count
        self._add_lines(None if positions is None else Outcome(problem, lots, positions))
        self._materials.add(self._rows, self._sizes, self._steps, lots)

    @cached_property
    def program(self) -> Program:
        return self._builder.built()

    def start(self) -> tuple[Ints, Floats]:
        """Return the columns and the values that stand for the lots that the model was given."""
        made = self._setups != _NONE
        columns = np.concatenate([self._setups[made], self._sizes[made]])
        return columns, np.concatenate([self._lots[made] > 0, (self._lots / self._steps)[made]])

    def plan_in(self, values: Floats, positions: Ints) -> Sequenced:
        """Return the lots of a solution in its own order, or else in these `positions`."""
        chosen = 1 + np.round(10 * values[self._places]).astype(np.intp)
        return Sequenced(self.lots_in(values), np.where(self._places != _NONE, chosen, positions))

    def lots_in(self, values: Floats) -> Floats:
        """Return the lots of a solution, cleared of the solver's rounding."""
        lots = self._lots.copy()
        for row in self._rows:
            product, sizes = self._problem.routes[row][0], values[self._sizes[row]]
            if multiple := product.stocking.lot_multiple:
                sizes = sizes.round() * multiple
            else:
                sizes = np.array([float(f"{each:.11g}") for each in sizes])
            is_made = (self._setups[row] != _NONE) & (values[self._setups[row]] > 0.5)
            is_made &= sizes > TOLERANCE * self._most[row]
            sizes = np.minimum(
                np.maximum(sizes, self._problem.smallest_lot(product)), self._most[row]
            )
            fixed, previous = self._problem.fixed[row], self._problem.previous[row]
            sizes = np.where(np.abs(sizes - previous) <= _AS_BEFORE * previous, previous, sizes)
            lots[row] = np.where(np.isnan(fixed), np.where(is_made, sizes, 0.0), fixed)
        return lots

    def _add_lots(self, row: int, free: Bools) -> None:
        """Add one route's lots.

        lot limits    least·y[t] ≤ x[t] ≤ most·y[t]
        changes       |x[t] − previous[t]| ≤ reach·z[t]
        """
        builder, (product, route) = self._builder, self._problem.routes[row]
        largest, lots, is_fixed = self._problem.largest[row], self._lots[row], route.fixed > 0
        days = np.flatnonzero((free & (largest > 0)) | (lots > 0))
        most = np.where(is_fixed, lots, np.maximum(largest, lots))[days]
        least = np.where(is_fixed, lots, self._problem.smallest_lot(product))[days]
        steps = np.where(is_fixed, lots, product.stocking.lot_multiple or 1.0)[days]
        previous = route.previous[days]
        moving, resizing = self._change_costs[row]
        # A lot that is dropped differs in its size too, which z pays for.
        changes = np.select(
            [previous == 0, previous > 0], [moving[days], (resizing - moving)[days]]
        )
        cost = self._setup_costs[row, days] + changes
        is_kept = (is_fixed | ~free)[days]
        setups = builder.columns(cost, 1, is_kept, whole=True)
        is_whole = bool(product.stocking.lot_multiple)
        sizes = builder.columns(0, most / steps * (1 + TOLERANCE * is_whole), whole=is_whole)
        for sign, limit, which in ((1, most, most > 0), (-1, least, least > 0)):
            rows = builder.at_most(int(which.sum()))
            builder.put(rows, sizes[which], sign)
            builder.put(rows, setups[which], -sign * (limit / steps)[which])
        self._setups[row, days], self._sizes[row, days] = setups, sizes
        self._steps[row, days], self._most[row, days] = steps, most

        was_made = (previous > 0) & (resizing[days] > 0)
        builder.offset += moving[route.previous > 0].sum() - resizing[days][was_made].sum()
        changed = builder.columns(resizing[days][was_made], 1, whole=True)
        for sign, reach in ((1, np.maximum(most - previous, 0)), (-1, previous)):
            rows = builder.at_most(len(changed), sign * previous[was_made])
            builder.put(rows, sizes[was_made], sign * steps[was_made])
            builder.put(rows, changed, -reach[was_made])

    def _add_stock(self, product: Product, routes: slice) -> Ints:
        """Add one product's demand, and return the columns of s.

        `kept[c,t]` is the share of a cohort that has not yet spoilt on day t.

        served        Σ_c w[c,t] + s[t] = 1
        promises      d[t]·(1 − s[t]) ≥ promised[t]
        displaced     Σ_t d[t]·s[t] ≤ unavoidable + what is paid for as displaced, for t shown
        balance       Σ_t w[c,t]·d[t] / kept[c,t] + u[c] = Σ_r x[r,c] + given[c]
        linking       w[c,t] ≤ Σ_r y[r,c]

        With a safety stock or a largest stock, also:

        flow          I[t] = survival·I[t−1] + arrivals[t] − sales[t] − expired[t]
        floor         I[t] + e[t] ≥ safety_stock[t]
        ceiling       I[t] + d[t]·(1 − s[t]) ≤ max_stock
        """
        builder, count, costs = self._builder, self._problem.days, product.costs
        stocking, supply, own = product.stocking, product.supply, len(product.needs)
        demand, lives = product.demands, product.needs
        if product.component:
            # One more row has the most that other lots may use. What they leave of it is "lost".
            demand = np.vstack([demand, self._materials.most_further_use(product)])
            lives = np.append(lives, lives[product.component.need])
        days = np.flatnonzero((self._setups[routes] != _NONE).any(axis=0))
        arrivals = np.concatenate([days + stocking.lead_time, supply.arrivals])
        last_days = np.concatenate(
            [days + stocking.lead_time + stocking.life - 1, supply.last_days]
        )
        given = np.concatenate([np.zeros(len(days)), supply.quantities])
        most = np.concatenate([self._most[routes].sum(axis=0)[days], supply.quantities])
        ages = np.arange(count) - arrivals[:, None]
        kept = stocking.survival ** np.maximum(ages, 0)
        kept = kept * ((ages >= 0) & (np.arange(count) <= last_days[:, None]))
        # What a unit that arrived costs at each close, if it is still there.
        nightly = stocking.survival * costs.holding + (1 - stocking.survival) * costs.waste
        closes = kept * np.where(np.arange(count) == last_days[:, None], costs.waste, nightly)
        outdated = (last_days < arrivals) & (arrivals < count)

        is_fresh = last_days[:, None, None] >= np.arange(count) + lives[:, None]
        cohort, need, day = np.nonzero((kept > _LEAST_KEPT)[:, None] & (demand > 0) & is_fresh)
        needs = demand[need, day] / kept[cohort, day]
        before = (np.cumsum(closes, axis=1) - closes)[cohort, day]
        shares = builder.columns(before * needs, 1)
        unsold = builder.columns(closes.sum(axis=1) + costs.waste * outdated, most)
        is_shown = np.arange(count) < self._problem.shown
        counted, promised = np.zeros((2, *demand.shape))
        counted[:own] = product.demands * (is_shown | self._problem.counts_later_sales)
        promised[:own] = np.minimum(product.promised / np.where(demand > 0, demand, 1)[:own], 1)
        lost = builder.columns(
            (costs.lost_sale + product.penalties.shortage) * counted, 1 - promised
        ).reshape(demand.shape)
        served = builder.rows(1.0 * (demand > 0), 1.0 * (demand > 0)).reshape(demand.shape)
        if product.component:
            self._materials.unused[product.id] = lost[-1]
        builder.put(served[need, day], shares, 1)
        builder.put(served, lost, 1)
        if product.penalties.displaced:
            displaced = builder.at_most(1, product.penalties.unavoidable)
            builder.put(displaced, lost[:own], product.demands * is_shown)
            builder.put(displaced, builder.columns(product.penalties.displaced, demand.sum()), -1)
        balances = builder.rows(given, given)
        builder.put(balances[cohort], shares, needs)
        builder.put(balances, unsold, 1)
        is_made = cohort < len(days)
        links = builder.at_most(int(is_made.sum()))
        builder.put(links, shares[is_made], 1)
        for row in range(routes.start, routes.stop):
            has = self._setups[row, days] != _NONE
            builder.put(
                balances[: len(days)][has],
                self._sizes[row, days[has]],
                -self._steps[row, days[has]],
            )
            setups = self._setups[row, days[cohort[is_made]]]
            builder.put(links[setups != _NONE], setups[setups != _NONE], -1)

        if not (product.floor.any() or np.isfinite(product.ceiling).any()):
            return lost
        spare, flows = builder.columns(0, kept.T @ most), builder.rows(np.zeros(count), 0)
        builder.put(flows, spare, 1)
        builder.put(flows[1:], spare[:-1], -stocking.survival)
        later = day > arrivals[cohort]
        builder.put(flows[day[later]], shares[later], demand[need, day][later])
        builder.put(flows[arrivals[cohort[later]]], shares[later], -needs[later])
        comes = (arrivals < count) & ~outdated
        builder.put(flows[arrivals[comes]], unsold[comes], -1)
        goes = np.flatnonzero(comes & (last_days + 1 < count))
        gone = stocking.survival * kept[goes, last_days[goes]]
        builder.put(flows[last_days[goes] + 1], unsold[goes], gone)
        floors = builder.rows(product.floor, np.inf)
        builder.put(floors, spare, 1)
        builder.put(floors, builder.columns(product.penalties.below_floor, product.floor), 1)
        ceilings = builder.at_most(count, product.ceiling - demand.sum(axis=0))
        builder.put(ceilings, spare, 1)
        builder.put(ceilings, lost, -demand)
        return lost

    def _add_lines(self, in_order: Outcome | None) -> None:
        """Add the lines that these products use. `others` are the hours of the lots that stay.

        hours         Σ_r (setup_hours·y + unit_hours·x)[r,t] + Σ_f cleaning_hours·k[l,f,t]
                          − o[l,t] ≤ hours[l,t] − others[l,t]
        cleanings     y[r,t] ≤ k[l,f,t]
        """
        builder, problem, count = self._builder, self._problem, self._problem.days
        hours, cleanings = dict[str, Ints](), dict[tuple[str, str], Ints]()
        for row in self._rows:
            product, route = problem.routes[row]
            if route.line is None:
                continue
            if route.line not in hours:
                line = problem.lines[route.line]
                taken = self._others.ledger.load(route.line)
                if in_order:
                    taken = taken + in_order.ledger.usage.get(("changeover", route.line), 0.0)
                hours[route.line] = builder.at_most(count, line.hours - taken)
                if route.line in problem.changeovers and not in_order:
                    self._add_changeovers(route.line, hours[route.line])
                overtime = builder.columns(line.overtime_cost, line.limit - line.hours)
                builder.put(hours[route.line], overtime, -1)
            days = np.flatnonzero(self._setups[row] != _NONE)
            rows, setups = hours[route.line][days], self._setups[row, days]
            builder.put(rows, setups, route.setup_hours)
            builder.put(rows, self._sizes[row, days], route.unit_hours * self._steps[row, days])
            if product.family is None:
                continue
            key, family = (route.line, product.family), problem.families[product.family]
            if key not in cleanings:
                due = ~self._others.ledger.cleanings.get(key, np.zeros(count, dtype=bool))
                cleanings[key] = builder.columns(family.setup_cost * due, 1, ~due, whole=True)
                builder.put(hours[route.line], cleanings[key], family.setup_hours * due)
            rows = builder.at_most(len(days))
            builder.put(rows, setups, 1)
            builder.put(rows, cleanings[key][days], -1)

    def _add_changeovers(self, name: str, hours: Ints) -> None:
        problem = self._problem
        line, rows = problem.changeovers[name], problem.line_rows[name]
        items = [line.places[problem.routes[row][0].id] for row in rows]
        setups = np.full((len(line.places), problem.days), _NONE)
        is_fixed = np.zeros(setups.shape, dtype=bool)
        setups[items], is_fixed[items] = self._setups[rows], problem.fixed[rows] > 0
        if is_exact(problem):
            self._places[rows] = add_order(self._builder, line, setups, is_fixed, hours)[items]
        else:
            add_least_changeovers(self._builder, line, setups, hours)
