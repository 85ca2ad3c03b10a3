"""The model of a whole problem, with the shortage of each rank of orders as an aim of its own.

Beside the columns of `model`, m[k,t] is the share of day t's demand that the orders of rank k lack.

    short         s[t] − Σ_k m[k,t] ≤ the share of the demand that is not ordered
    aims          Σ_t value·d[t]·m[k,t], over all products, for each rank k in turn
"""

from collections.abc import Iterator, Sequence

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.model import Model
from lotwise.planner.search.neighbourhoods import everything
from lotwise.planner.search.program import Program
from lotwise.plant.orders import Rank
from lotwise.stock.problem import Problem


class OrderModel(Model):
    def __init__(self, problem: Problem, lots: Floats, ranks: Sequence[Rank]) -> None:
        super().__init__(problem, lots, *everything(problem))
        builder, places = self._builder, {rank: place for place, rank in enumerate(ranks)}
        # A row for each rank, and one for all orders of the days shown.
        self._limits = builder.at_most(len(ranks) + 1, np.inf)
        self._ordered = np.zeros(len(ranks))
        for at, product in enumerate(problem.products):
            ordered = product.ordered
            needs, days = np.nonzero(ordered)
            demand = product.demands[needs, days]
            short = builder.at_most(len(days), np.maximum(1 - ordered[needs, days] / demand, 0))
            builder.put(short, self._lost[at][needs, days], 1)
            for rank, own in product.orders.items():
                missed = builder.columns(0, own[needs, days] / demand)
                builder.put(short, missed, -1)
                builder.put(self._limits[places[rank]], missed, product.value * demand)
                builder.put(
                    self._limits[-1], missed, product.value * demand * (days < problem.shown)
                )
                self._ordered[places[rank]] += product.value * own.sum()
        self._upper, self._aims_kept = self.program.upper.copy(), 0

    def aims(self, *, with_cost: bool) -> Iterator[Program]:
        """Yield a program for each rank, then for the shown days' orders, and last for the cost.

        Call `keep` after each.
        """
        for row in self._limits:
            yield self.program._replace(offset=0.0, cost=self._row(row), upper=self._upper)
        if with_cost:
            yield self.program._replace(upper=self._upper)

    def keep(self, values: Floats) -> tuple[int, float] | None:
        """Hold later aims to this solution. If its aim was a rank's, return that and its value."""
        place, self._aims_kept = self._aims_kept, self._aims_kept + 1
        if place < len(self._limits):
            missed = self._upper[self._limits[place]] = float(
                self._row(self._limits[place]) @ values
            )
        return (place, self._ordered[place] - missed) if place < len(self._ordered) else None

    def _row(self, row: int) -> Floats:
        program = self.program
        own = program.rows == row
        return np.bincount(program.columns[own], program.values[own], len(program.cost)).astype(
            float
        )
