"""The lots of a whole plant. Its independent parts share the work by their size."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.component import ComponentSearch
from lotwise.planner.search.model import size_of
from lotwise.planner.search.relaxation import bound_on_cost
from lotwise.planner.settings import SEARCH
from lotwise.schemas.production import Ending
from lotwise.stock.outcome import allowing_fixed_lots
from lotwise.stock.problem import Problem


class Effort(NamedTuple):
    time_limit: float
    """The most seconds for the search. It also sets how much work the search does."""
    seed: int = 0
    finds_bound: bool = True
    """Whether some of the work goes into a bound on the cost of the days shown."""
    only_repairs: bool = False
    """Whether to stay near the previous plan's lots, and not look for a different plan."""


class Found(NamedTuple):
    lots: Floats
    bound: float
    stopped_by: Ending | None
    """None while the search goes on."""


Watch = Callable[[float, Callable[[], Found] | None], None]
"""Told how much is done and, when there is a better plan, how to get it."""


def solve(problem: Problem, effort: Effort, watch: Watch = lambda *_: None) -> Found:
    """Find the lots that deliver the most of the orders, and among those the cheapest."""
    search = _PlantSearch(problem, effort, watch)
    search.share_out(SEARCH.first_share, ComponentSearch.begin)
    search.gained()
    search.share_out(SEARCH.orders_share, ComponentSearch.deliver_orders)
    search.share_out(SEARCH.shown_share, ComponentSearch.put_shown_days_first)
    search.share_out(SEARCH.quick_share, ComponentSearch.cool_quickly)
    if effort.finds_bound:
        search.share_out(SEARCH.bound_share, ComponentSearch.find_bound)
    search.share_out(1.0, ComponentSearch.improve)
    is_proved = all(each.is_proved for each in search.searches)
    ending: Ending = "time_limit" if search.budget.cut_short else "optimal" if is_proved else "work"
    return search.found()._replace(stopped_by=ending)


def bound_of(problem: Problem, time_limit: float) -> float:
    """Find only the bound, with the work that a whole search would give it."""
    costs, budget = allowing_fixed_lots(problem).costs_only(problem.shown), Budget(time_limit)
    parts = [costs.among(places) for places in costs.components()]
    work = SEARCH.bound_share * budget.total / sum(map(size_of, parts))
    return sum(bound_on_cost(part, work * size_of(part), budget) for part in parts)


class _PlantSearch:
    def __init__(self, problem: Problem, effort: Effort, watch: Watch) -> None:
        self._watch, self._done = watch, 0.0
        self.budget = Budget(effort.time_limit, self._tell)
        self._problem, self._groups = allowing_fixed_lots(problem), list(problem.components())
        self.searches = [
            ComponentSearch(
                self._problem.among(places),
                np.random.default_rng([effort.seed, number]),
                self.budget,
                self.gained,
                SEARCH.repair_heat if effort.only_repairs else 1.0,
            )
            for number, places in enumerate(self._groups)
        ]

    def share_out(self, share: float, step: Callable[[ComponentSearch, float], None]) -> None:
        """Share the work of a step among the parts. Small ones go first, and pass on the rest."""
        until, size = self.budget.left * (1 - share), sum(each.size for each in self.searches)
        for search in sorted(self.searches, key=lambda each: each.size):
            step(search, max(self.budget.left - until, 0) * search.size / size)
            size -= search.size

    def found(self) -> Found:
        lots = np.zeros(self._problem.fixed.shape)
        for places, search in zip(self._groups, self.searches, strict=True):
            lots[self._problem.rows_of(places)] = search.lots
        return Found(lots, sum(each.bound for each in self.searches), None)

    def gained(self) -> None:
        self._watch(self._done, self.found)

    def _tell(self, done: float) -> None:
        self._done = max(self._done, done)
        self._watch(self._done, None)
