"""The lots of a whole plant. Its independent parts share the work by their size."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.annealing import Annealer
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.component import ComponentSearch
from lotwise.planner.settings import SEARCH
from lotwise.plant.state import Supply
from lotwise.plant.terms import Costs, Stocking
from lotwise.schemas.production import Ending
from lotwise.stock.outcome import allowing_fixed_lots
from lotwise.stock.problem import Problem, Product, Route


class Found(NamedTuple):
    lots: Floats
    bound: float
    stopped_by: Ending | None
    """None while the search goes on."""


Watch = Callable[[float, Callable[[], Found] | None], None]
"""Told how much is done and, when there is a better plan, how to get it."""


def solve(
    problem: Problem, days: int | None, time_limit: float, seed: int, watch: Watch = lambda *_: None
) -> Found:
    """Find the lots of a problem, and a bound on the cost of its first `days`.

    If `days` is None, no work goes into the bound.
    """
    search = _PlantSearch(problem, days or problem.days, time_limit, seed, watch)
    search.share_out(SEARCH.demand_share, ComponentSearch.put_demand_first)
    search.share_out(SEARCH.quick_share, ComponentSearch.cool_quickly)
    if days:
        search.share_out(SEARCH.bound_share, ComponentSearch.find_bound)
    search.share_out(1.0, ComponentSearch.improve)
    for part in search.searches:
        part.break_ties()
    is_proved = all(each.is_proved for each in search.searches)
    ending: Ending = "time_limit" if search.budget.cut_short else "optimal" if is_proved else "work"
    return search.found()._replace(stopped_by=ending)


def bound_of(problem: Problem, days: int, time_limit: float) -> float:
    """Find only the bound, with the work that a whole search would give it."""
    search = _PlantSearch(problem, days, time_limit, 0, lambda *_: None)
    search.share_out(SEARCH.bound_share, ComponentSearch.find_bound)
    return search.found().bound


class _PlantSearch:
    def __init__(
        self, problem: Problem, days: int, time_limit: float, seed: int, watch: Watch
    ) -> None:
        _compile()
        self._problem, self._watch, self._done = allowing_fixed_lots(problem), watch, 0.0
        self.budget, self._groups = Budget(time_limit, self._tell), list(problem.components())
        self.searches = [
            ComponentSearch(
                self._problem.among(places),
                days,
                np.random.default_rng([seed, number]),
                self.budget,
                self._gained,
            )
            for number, places in enumerate(self._groups)
        ]
        self._gained()

    def share_out(self, share: float, step: Callable[[ComponentSearch, float], None]) -> None:
        """Share the work of a step among the parts. Small ones go first, and pass on the rest."""
        until, size = self.budget.left * (1 - share), sum(each.size for each in self.searches)
        for search in sorted(self.searches, key=lambda each: each.size):
            if self.budget.left > 0 and not self.budget.is_late():
                step(search, max(self.budget.left - until, 0) * search.size / size)
            size -= search.size

    def found(self) -> Found:
        lots = np.zeros(self._problem.fixed.shape)
        for places, search in zip(self._groups, self.searches, strict=True):
            lots[self._problem.rows_of(places)] = search.best.lots
        return Found(lots, sum(each.bound for each in self.searches), None)

    def _tell(self, done: float) -> None:
        self._done = max(self._done, done)
        self._watch(self._done, None)

    def _gained(self) -> None:
        self._watch(self._done, self.found)


@cache
def _compile() -> None:
    """Load the compiled loops before the clock starts. The first call ever compiles them."""
    day, free = np.ones(1), np.full(1, np.nan)
    routes, costs = [Route(None, 0.0, 0.0, 1.0, free, free)], Costs(*[1.0] * 6)
    product = Product("", Stocking(), costs, day, day, day, Supply(), routes, None, {})
    Annealer(Problem(1, [product]), np.random.default_rng(0)).descend(np.zeros((1, 1)), 1)
