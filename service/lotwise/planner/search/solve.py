"""The lots of a whole plant. Its independent parts share the work by their size."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.component import ComponentRepair, ComponentSearch
from lotwise.planner.settings import CHANGES, SEARCH
from lotwise.schemas.production import Ending
from lotwise.stock.outcome import allowing_fixed_lots
from lotwise.stock.problem import Problem
from lotwise.stock.sequence import Sequenced

Search = TypeVar("Search", bound=ComponentSearch)


class Effort(NamedTuple):
    time_limit: float
    """The most seconds for the search. It also sets how much work the search does."""
    seed: int = 0
    is_for_an_answer: bool = True
    """Whether to find a bound too, and in a repair a far better plan. Neither changes the lots."""


class Saving(NamedTuple):
    """What a plan made afresh is expected to save."""

    amount: float
    share: float


class Found(NamedTuple):
    plan: Sequenced
    bound: float
    stopped_by: Ending | None
    """None while the search goes on."""
    saving: Saving | None = None
    """Only where that is worth offering."""

    @property
    def lots(self) -> Floats:
        return self.plan.lots


Watch = Callable[[float, Callable[[], Found] | None], None]
"""Told how much is done and, when there is a better plan, how to get it."""


def solve(problem: Problem, effort: Effort, watch: Watch = lambda *_: None) -> Found:
    """Find the lots that deliver the most of the orders, and among those the cheapest."""
    search = _PlantSearch(ComponentSearch, problem, effort, watch)
    with search.budget.on_all_cores():
        search.begin()
        search.share_out(SEARCH.shown_share, ComponentSearch.put_shown_days_first)
        search.share_out(SEARCH.quick_share, ComponentSearch.cool_quickly)
        search.share_out(
            SEARCH.bound_share,
            ComponentSearch.find_bound if effort.is_for_an_answer else ComponentSearch.skip_bound,
        )
        search.share_out(1.0, ComponentSearch.improve)
        return search.ended()


def repair(problem: Problem, effort: Effort, watch: Watch = lambda *_: None) -> Found:
    """Change the previous plan only where the orders, a limit or a worthwhile gain call for it."""
    # The same news on the same plan should give the same repair, whatever the seed.
    search = _PlantSearch(ComponentRepair, problem, effort._replace(seed=0), watch)
    with search.budget.on_all_cores():
        search.begin()
        if effort.is_for_an_answer:
            search.share_aside(SEARCH.bound_share, ComponentRepair.find_bound)
            search.share_aside(SEARCH.bound_share, ComponentRepair.look_for_a_rival)
        search.share_out(1 - 2 * SEARCH.bound_share, ComponentRepair.improve)
        amount, cost = np.sum([each.saving() for each in search.searches], axis=0).tolist()
        is_far_better = amount >= CHANGES.far_better * cost > 0
        return search.ended()._replace(
            saving=Saving(amount, amount / cost) if is_far_better else None
        )


class _PlantSearch(Generic[Search]):
    def __init__(self, kind: type[Search], problem: Problem, effort: Effort, watch: Watch) -> None:
        self._watch, self._done = watch, 0.0
        self.budget = Budget(effort.time_limit, self._tell)
        self._problem, self._groups = allowing_fixed_lots(problem), list(problem.components())
        self.searches = [
            kind(
                self._problem.among(places),
                np.random.default_rng([effort.seed, number]),
                self.budget,
                self._gained,
            )
            for number, places in enumerate(self._groups)
        ]

    def begin(self) -> None:
        """Find a first plan, and settle what the orders get."""
        self.share_out(SEARCH.first_share, ComponentSearch.begin)
        self._gained()
        self.share_out(SEARCH.orders_share, ComponentSearch.deliver_orders)

    def share_out(self, share: float, step: Callable[[Search, float], None]) -> None:
        """Share the work of a step among the parts. Small ones go first, and pass on the rest."""
        until, size = self.budget.left * (1 - share), sum(each.size for each in self.searches)
        for search in sorted(self.searches, key=lambda each: each.size):
            step(search, max(self.budget.left - until, 0) * search.size / size)
            size -= search.size

    def share_aside(self, share: float, step: Callable[[Search, float], None]) -> None:
        """Share the work of a step that other cores do."""
        work = max(share * self.budget.left, 0) / sum(each.size for each in self.searches)
        for search in self.searches:
            step(search, work * search.size)

    def ended(self) -> Found:
        found, is_proved = self._found(waits=True), all(each.is_proved for each in self.searches)
        ending: Ending = (
            "time_limit" if self.budget.cut_short else "optimal" if is_proved else "work"
        )
        return found._replace(stopped_by=ending)

    def _found(self, *, waits: bool = False) -> Found:
        plan = Sequenced.of(np.zeros(self._problem.fixed.shape))
        for places, search in zip(self._groups, self.searches, strict=True):
            plan.put(self._problem.rows_of(places), search.plan)
        return Found(plan, sum(each.bound(waits=waits) for each in self.searches), None)

    def _gained(self) -> None:
        self._watch(self._done, self._found)

    def _tell(self, done: float) -> None:
        self._done = max(self._done, done)
        self._watch(self._done, None)
