"""The search for products that share lines or materials, in the order of what matters.

1. As much of the firm orders as can be delivered is promised.
2. The days that are shown are planned for their own sake, which tells what they must be short of.
3. Safety stock and the look-ahead get what is left.
"""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.annealing import Annealer
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.lots import LotSearch
from lotwise.planner.search.model import size_of
from lotwise.planner.search.orders import OrderSearch, promising
from lotwise.planner.search.relaxation import bound_on_cost, least_cost
from lotwise.planner.search.repair import LotRepair, Rival, rival_of
from lotwise.planner.settings import SEARCH
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import Problem, Product
from lotwise.stock.sequence import Sequenced

_FEW_SHORT = 0.01
"""The share of demand that may go short before more work goes into finding out why."""
_BOUND_WORK, _QUICK_BOUND_WORK = 1e-4, 1.1e-5
"""For each row of the model: about the most that a bound takes, and what a repair gives it."""


class ComponentSearch:
    """Its steps are called in the order in which they stand here, each with the work it may use."""

    lot_search = LotSearch

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        budget: Budget,
        on_gain: Callable[[], None],
    ) -> None:
        self._problem, self._budget, self._on_gain = problem, budget, on_gain
        self._new_search = partial(self.lot_search, rng=rng, budget=budget, on_gain=on_gain)
        has_penalties = any(any(each.penalties) for each in problem.products)
        has_more = problem.look_ahead or problem.steady_days or problem.has_draws
        self._is_plain = not (has_penalties or has_more)
        self._may_displace = _may_displace(problem)
        self._orders = OrderSearch(self._at_first(problem), rng, budget)
        self.size, self._bound = size_of(problem), least_cost(problem.costs_only(problem.shown))
        self._bounding: Future[float] | None = None
        self._search: LotSearch

    @property
    def plan(self) -> Sequenced:
        return self._search.best.plan

    def bound(self, *, waits: bool) -> float:
        """Return the bound on the cost of the days shown, or the one that is known so far."""
        if self._bounding and (waits or self._bounding.done()):
            self._bound = self._bounding.result()
        return max(self._bound, self._search.lowest) if self._is_plain else self._bound

    @property
    def is_proved(self) -> bool:
        return self._orders.is_proved and self._search.is_proved

    def begin(self, work: float) -> None:
        self._orders.begin(work / 3)
        self._promise([], work * 2 / 3)

    def deliver_orders(self, work: float) -> None:
        if not self._orders.is_proved and self._budget.has_work():
            self._orders.improve(work * 0.8)
            self._promise([self.plan], work * 0.2)
            self._on_gain()

    def put_shown_days_first(self, work: float) -> None:
        """Find what the shown days must be short of, and make any shortage beyond that dear."""
        if not self._may_displace:
            return
        bare = self._search
        if self._budget.has_work():
            bare.cool_quickly(work / 5)
            if (
                self.size <= SEARCH.small_model
                or _share_short(bare.problem, self.plan.lots) > _FEW_SHORT
            ):
                bare.improve(work * 3 / 5)
        self._guard(self.plan, work / 5)

    def _guard(self, start: Sequenced, work: float, *others: Sequenced) -> None:
        """Begin anew, with any shortage on the shown days beyond that of these lots made dear."""
        short = np.max([_shown_short(self._problem, it.lots) for it in (start, *others)], axis=0)
        prices = _displacement_prices(self._problem)
        guarded = self._problem.with_penalties(
            lambda at, _: {"displaced": prices[at], "unavoidable": float(short[at])}
        )
        search = self._new_search(guarded)
        search.begin([start], work)
        self._search = search
        self._on_gain()

    def cool_quickly(self, work: float) -> None:
        if self._budget.has_work():
            self._search.cool_quickly(work)

    def find_bound(self, work: float) -> None:
        """Find the bound on another core, unless it may prove the plan best and end the search."""
        if not self._budget.has_work():
            return
        costs = self._problem.costs_only(self._problem.shown)
        if self._is_plain and self.size <= SEARCH.medium_model:
            self._bound = bound_on_cost(costs, work, self._budget)
            self._search.lowest = max(self._search.lowest, self._bound)
        else:
            self._bounding = self._budget.aside(work, partial(bound_on_cost, costs, work))
            self.skip_bound(work)

    def skip_bound(self, work: float) -> None:
        """Count the bound's work as done. With or without a bound, the lots are then the same."""
        self._budget.spend(min(work, _BOUND_WORK * self.size))

    def improve(self, work: float) -> None:
        self._search.improve(work)
        if not self._budget.is_late():
            self._search.break_ties()

    def _promise(self, starts: list[Sequenced], work: float) -> None:
        """Promise what the lots for the orders deliver, and find a first plan that keeps that."""
        # Stock that is kept back for an order can, rarely, put those lots over an item's ceiling.
        for start in (self._orders.plan, self._problem.settled):
            self._problem = promising(self._problem, start.lots)
            search = self._new_search(self._at_first(self._problem))
            search.begin([*starts, start], work)
            if math.isfinite(search.best.objective):
                break
        self._search = search

    def _at_first(self, problem: Problem) -> Problem:
        """Return the problem without what could take hours or materials from the days shown."""
        return _bare(problem) if self._may_displace else problem


class ComponentRepair(ComponentSearch):
    """The same from the previous plan. It has the steps up to `deliver_orders`, and these."""

    lot_search = LotRepair
    _rival: Future[Rival] | None = None

    def find_bound(self, work: float) -> None:
        work = min(work, _QUICK_BOUND_WORK * max(self.size, SEARCH.medium_model))
        costs = self._problem.costs_only(self._problem.shown)
        self._bounding = self._budget.aside(work, partial(bound_on_cost, costs, work))

    def look_for_a_rival(self, work: float) -> None:
        self._rival = self._budget.aside(work, partial(rival_of, self._problem, self.plan))

    def improve(self, work: float) -> None:
        """Repair the plan. As in a first plan, it may not add to the shown days' shortage.

        If later days then have much of what the shown days lack, it is repaired again.
        """
        if not self._may_displace:
            self._search.improve(work)
            return
        until = self._budget.left - work
        self._guard(self.plan, 0.0, *self._shared_out_anew(work / 5))
        self._search.improve((self._budget.left - until) * 0.7)
        if (short := _share_short(self._problem, self.plan.lots)) > _FEW_SHORT:
            bare = Annealer(_bare(self._problem), np.random.default_rng(0), self._budget)
            found = bare.try_out(self.plan, SEARCH.round_sweeps)
            if _share_short(self._problem, found.lots) < short - _FEW_SHORT:
                self._guard(found.plan, 0.0)
                self._search.improve(self._budget.left - until)

    def _shared_out_anew(self, work: float) -> list[Sequenced]:
        """Return the lots with the best choice of who goes short, if orders have pushed some out.

        Until now that choice is an accident of what was cut first.
        """
        search = self._search
        if not (isinstance(search, LotRepair) and search.has_made_room):
            return []
        return [search.repaired(_bare(self._problem), self.plan, self._budget.left - work)]

    def saving(self) -> tuple[float, float]:
        """Return what the rival would save on these lots, and their expected cost."""
        if self._rival is None:
            return 0, 0
        rival = self._rival.result()
        saving, cost = rival.saving_over(self.plan)
        ours, its = (_share_short(self._problem, it.lots) for it in (self.plan, rival.plan))
        return 0 if its > ours + _FEW_SHORT else saving, cost

    def _at_first(self, problem: Problem) -> Problem:
        return problem


def _bare(problem: Problem) -> Problem:
    def bare(_: int, product: Product) -> Product:
        penalties = product.penalties._replace(below_floor=0.0)
        return product._replace(floor=0 * product.floor, penalties=penalties)

    return replace(problem.with_products(bare), counts_later_sales=False)


def _may_displace(problem: Problem) -> bool:
    """Tell whether safety stock or the look-ahead could compete with the shown days' demand."""
    has_limits = problem.lines or any(each.matters for each in problem.materials.values())
    has_rivals = problem.look_ahead or any(each.floor.any() for each in problem.products)
    return bool(has_limits and has_rivals)


def _displacement_prices(problem: Problem) -> list[float]:
    """Price a unit of each product above all that its hours and materials could gain elsewhere."""
    gains, uses, best = list[float](), list[dict[object, float]](), dict[object, float]()
    for product in problem.products:
        penalties, contents = product.penalties, problem.contents(product)
        gain = abs(product.costs.lost_sale) + penalties.shortage
        gains.append(gain + penalties.below_floor * problem.days)
        uses.append({name: it for name, it in contents.items() if problem.materials[name].matters})
        uses[-1] |= {("line", it.line): it.unit_hours for it in product.routes if it.unit_hours}
        for resource, amount in uses[-1].items():
            best[resource] = max(best.get(resource, 0.0), gains[-1] / amount)
    return [
        max([gain, *(best[resource] * amount for resource, amount in own.items())])
        for gain, own in zip(gains, uses, strict=True)
    ]


def _share_short(problem: Problem, lots: Floats) -> float:
    """Return the share of the shown days' demand that is short, though some lot could serve it."""
    if not (short := float(_shown_short(problem, lots).sum())):
        return 0.0
    demand = sum(float(each.demand[: problem.shown].sum()) for each in problem.products)
    return (short - float(_shown_short(problem, problem.fullest).sum())) / demand


def _shown_short(problem: Problem, lots: Floats) -> Floats:
    return np.array([it.totals.short[: problem.shown].sum() for it in Outcome(problem, lots).stock])
