"""The blocks of `model` for materials: batches, tanks, stock in store, and items in other items."""

from collections.abc import Sequence

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planner.search.program import Builder
from lotwise.plant.state import Supply
from lotwise.stock.ledger import drawn_of
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import TOLERANCE, Material, Product
from lotwise.stock.tanks import Tanks


class MaterialModel:
    """`others` has the lots that stay, and `largest` the most that each other lot can be."""

    def __init__(self, builder: Builder, others: Outcome, largest: Floats) -> None:
        self._builder, self._others, self._problem = builder, others, others.problem
        self.unused: dict[str, Ints] = {}
        """By item: the columns of the share of its `most_further_use` that no lot takes."""
        self._most_used, self._most_drawn = (
            self._direct_use(others.lots + largest),
            dict[str, Floats](),
        )
        for name, material in self._problem.materials.items():
            drawn = drawn_of(material, self._most_used[name], None)
            if material.tanks:
                drawn = _most_started(material.tanks, drawn)
            self._most_drawn[name] = drawn
            for part, amount in material.recipe.items():
                self._most_used[part] += amount * drawn

    def _direct_use(self, lots: Floats) -> dict[str, Floats]:
        problem = self._problem
        used = {name: np.zeros(problem.days) for name in problem.materials}
        for product, rows in zip(problem.products, problem.rows, strict=True):
            for name, amount in product.recipe.items():
                used[name] += amount * lots[rows].sum(axis=0)
        return used

    def most_further_use(self, product: Product) -> Floats:
        """Return the most that other lots than the fixed ones can use of an item."""
        assert product.component
        return np.maximum(self._most_used[product.id] - product.component.settled, 0)

    def add(self, rows: Sequence[int], sizes: Ints, steps: Floats, lots: Floats) -> None:
        """Add the materials. A day's use is by lots, and by batches of the bulks that contain it.

        `sizes` are the columns of these rows' lots, in `steps`. They now are `lots`.

        bulk          use[m,t] + v[m,t] = batch_size·b[m,t] ≤ daily_limit
        bought        use[m,t] ≤ daily_limit
        """
        builder, problem, count = self._builder, self._problem, self._problem.days
        materials = {name: each for name, each in problem.materials.items() if each.matters}
        # Each row says that a day's use is what the lots and the batches take.
        direct, uses = self._direct_use(self._others.lots), {}
        for name, each in materials.items():
            counts = np.isfinite(each.limit) | (np.arange(count) < each.stocking.lead_time)
            leeway = np.where(counts | (not each.is_bought), 0, np.inf)
            uses[name] = builder.rows(direct[name] - leeway, direct[name] + leeway)
        for row in rows:
            days = np.flatnonzero(sizes[row] >= 0)
            for name, amount in problem.routes[row][0].recipe.items():
                if name in uses:
                    builder.put(
                        uses[name][days], sizes[row, days], -amount[days] * steps[row, days]
                    )
        for name, material in materials.items():
            limit = np.minimum(material.limit, self._most_drawn[name])
            if material.batch_size:
                batches = self._add_batches(material, uses[name], limit)
                for part, amount in material.recipe.items():
                    if part in uses:
                        builder.put(uses[part], batches, -amount * material.batch_size)
            elif material.is_item:
                self._add_component(name, uses[name], lots)
            else:
                lead = material.stocking.lead_time
                limit[:lead] = np.minimum(limit[:lead], material.supply.quantities.sum())
                used = builder.columns(0, limit)
                builder.put(uses[name], used, 1)
                self._add_supply(material.supply, used[:lead])

    def _add_batches(self, bulk: Material, uses: Ints, limit: Floats) -> Ints:
        builder, size, tanks = self._builder, bulk.batch_size, bulk.tanks
        most = np.floor(limit / size * (1 + TOLERANCE))
        batches = builder.columns(bulk.batch_cost, most, tanks.firm if tanks else 0, whole=True)
        if tanks:
            self._add_tanks(bulk, tanks, uses, batches, most)
        else:
            builder.put(uses, batches, size)
            builder.put(uses, builder.columns(bulk.unit_cost, np.full(len(uses), size)), -1)
        return batches

    def _add_tanks(
        self, bulk: Material, tanks: Tanks, uses: Ints, batches: Ints, most: Floats
    ) -> None:
        """Add a bulk that keeps. A cohort c is a day's batches or a row of its supply.

        use           use[t] = Σ_c taken[c,t], over the cohorts that are ready on day t
        contents      left[c,t] = left[c,t−1] − taken[c,t], from batch_size·b[c] or its quantity
        tanks         left[c,t] + taken[c,t] ≤ size[c]·held[c,t];  Σ_c held[c,t] ≤ tanks
        """
        builder, supply, (size, lead, life, *_) = self._builder, bulk.supply, tanks.terms
        days, count = np.arange(len(uses)), len(uses)
        ready = np.concatenate([days + lead, supply.arrivals])
        last = np.concatenate([days + lead + life - 1, supply.last_days])
        filled = np.concatenate([days, tanks.held_from])
        sizes = np.concatenate([np.full(count, size), supply.quantities])
        counts = np.concatenate([most, np.ones(len(supply.arrivals))])
        is_there = (days >= np.minimum(filled, ready)[:, None]) & (days <= last[:, None])
        cohort, day = np.nonzero(is_there & (counts > 0)[:, None])
        amounts, is_first = (sizes * counts)[cohort], np.diff(cohort, prepend=-1) > 0
        taken = builder.columns(0, amounts * (day >= ready[cohort]))
        left = builder.columns(bulk.unit_cost * (day == last[cohort]), amounts)
        builder.offset += bulk.unit_cost * float(supply.outdated(count).sum())
        builder.put(uses[day], taken, 1)
        given = amounts * (is_first & (cohort >= count))
        contents, is_batch = builder.rows(given, given), is_first & (cohort < count)
        builder.put(contents, np.array([taken, left]), 1)
        builder.put(contents[~is_first], left[np.flatnonzero(~is_first) - 1], -1)
        builder.put(contents[is_batch], batches[cohort[is_batch]], -size)
        if np.isinf(tanks.most).all():
            return
        holds = day >= filled[cohort]
        held, covers = (
            builder.columns(0, counts[cohort[holds]], whole=True),
            builder.at_most(int(holds.sum())),
        )
        builder.put(covers, np.array([taken[holds], left[holds]]), 1)
        builder.put(covers, held, -sizes[cohort[holds]])
        # What is given may alone hold more tanks than there are.
        settled = np.concatenate([tanks.firm, counts[count:]])[cohort[holds]]
        limits = builder.at_most(
            count, np.maximum(tanks.most, np.bincount(day[holds], settled, count))
        )
        builder.put(limits[day[holds]], held, 1)

    def _add_component(self, name: str, uses: Ints, lots: Floats) -> None:
        """Tie an item's use to its stock. If its own lots stay, so much is there and no more.

        use           use[t] = by fixed lots[t] + most further use[t]·(1 − unused[t])
        """
        builder, problem = self._builder, self._problem
        if name not in self.unused:
            most = Outcome(problem, lots).ledger.used[name]
            builder.put(uses, builder.columns(0, most * (1 + TOLERANCE)), 1)
            return
        product = problem.products[problem.places[name]]
        assert product.component
        further, used = self.most_further_use(product), builder.columns(0, self._most_used[name])
        whole = further + product.component.settled
        # With other lots beside them, the batches for the fixed lots may fall on other days.
        may_move = any(each.tanks for each in problem.materials.values())
        rows = builder.rows(further if may_move else whole, whole)
        builder.put(uses, used, 1)
        builder.put(rows, used, 1)
        builder.put(rows, self.unused[name], further)

    def _add_supply(self, supply: Supply, used: Ints) -> None:
        """Draw a material's use from its stock and receipts, until a purchase can arrive.

        needs         use[t] ≤ Σ_c drawn[c,t], over the cohorts that are there and good on day t
        supply        Σ_t drawn[c,t] ≤ quantity[c]
        """
        builder, days = self._builder, np.arange(len(used))
        source, day = np.nonzero(
            (supply.arrivals[:, None] <= days) & (days <= supply.last_days[:, None])
        )
        draws, needs = builder.columns(0, supply.quantities[source]), builder.at_most(len(used))
        builder.put(needs, used, 1)
        builder.put(needs[day], draws, -1)
        builder.put(builder.at_most(len(supply.quantities), supply.quantities)[source], draws, 1)


def _most_started(tanks: Tanks, needed: Floats) -> Floats:
    """Return the most that a day can start of a bulk: all that the days it serves could need."""
    size, lead, life, first_day, most_a_day = tanks.terms
    days, sums = np.arange(len(needed)), np.concatenate([[0], np.cumsum(needed)])
    # Only a daily limit makes a batch start earlier than it must.
    ends = days + lead + (life if np.isfinite(most_a_day) else 1)
    served = sums[np.minimum(ends, len(days))] - sums[np.minimum(days + lead, len(days))]
    most: Floats = tanks.firm * size + served * (days >= first_day)
    return most
