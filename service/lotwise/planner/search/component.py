"""The search for products that share lines or materials, in the order of what matters.

1. As much of the firm orders as can be delivered is promised.
2. The days that are shown are planned for their own sake, which tells what they must be short of.
3. Safety stock and the look-ahead get what is left.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.lots import LotSearch
from lotwise.planner.search.model import size_of
from lotwise.planner.search.orders import OrderSearch, promising
from lotwise.planner.search.relaxation import bound_on_cost, least_cost
from lotwise.planner.settings import SEARCH
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import Problem, Product

_FEW_SHORT = 0.01
"""The share of demand that may go short before more work goes into finding out why."""


class ComponentSearch:
    """Its steps are called in the order in which they stand here, each with the work it may use."""

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        budget: Budget,
        on_gain: Callable[[], None],
        heat: float,
    ) -> None:
        self._problem, self._budget, self._on_gain = problem, budget, on_gain
        self._new_search = partial(LotSearch, rng=rng, budget=budget, on_gain=on_gain, heat=heat)
        has_penalties = any(any(each.penalties) for each in problem.products)
        self._is_plain = not (has_penalties or problem.look_ahead)
        self._may_displace = _may_displace(problem)
        self._orders = OrderSearch(self._at_first(problem), rng, budget)
        self.size, self._bound = size_of(problem), least_cost(problem.costs_only(problem.shown))
        self._search: LotSearch

    @property
    def lots(self) -> Floats:
        return self._search.best.lots

    @property
    def bound(self) -> float:
        """On the cost of the days shown."""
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
            self._promise([self.lots], work * 0.2)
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
                or _share_short(bare.problem, self.lots) > _FEW_SHORT
            ):
                bare.improve(work * 3 / 5)
        stock, prices = Outcome(bare.problem, self.lots).stock, _displacement_prices(self._problem)

        def guard(at: int, product: Product) -> dict[str, float]:
            short = float(stock[at].totals.short[: self._problem.shown].sum())
            return {
                "displaced": prices[at],
                "unavoidable": max(short, product.penalties.unavoidable),
            }

        search = self._new_search(self._problem.with_penalties(guard))
        search.begin([self.lots], work / 5)
        self._search = search
        self._on_gain()

    def cool_quickly(self, work: float) -> None:
        if self._budget.has_work():
            self._search.cool_quickly(work)

    def find_bound(self, work: float) -> None:
        if self._budget.has_work():
            costs = self._problem.costs_only(self._problem.shown)
            self._bound = bound_on_cost(costs, work, self._budget)
            if self._is_plain:
                self._search.lowest = max(self._search.lowest, self._bound)

    def improve(self, work: float) -> None:
        self._search.improve(work)
        if not self._budget.is_late():
            self._search.break_ties()

    def _promise(self, starts: list[Floats], work: float) -> None:
        """Promise what the lots for the orders deliver, and find a first plan that keeps that."""
        # Stock that is kept back for an order can, rarely, put those lots over an item's ceiling.
        for lots in (self._orders.lots, np.nan_to_num(self._problem.fixed)):
            self._problem = promising(self._problem, lots)
            search = self._new_search(self._at_first(self._problem))
            search.begin([*starts, lots], work)
            if math.isfinite(search.best.objective):
                break
        self._search = search

    def _at_first(self, problem: Problem) -> Problem:
        """Return the problem without what could take hours or materials from the days shown."""
        if not self._may_displace:
            return problem

        def bare(_: int, product: Product) -> Product:
            penalties = product.penalties._replace(below_floor=0.0, last_day=0.0)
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
        gain = abs(product.costs.lost_sale) + penalties.shortage + penalties.last_day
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
    shown = slice(problem.shown)
    short, anyway = (
        sum(float(each.totals.short[shown].sum()) for each in Outcome(problem, own).stock)
        for own in (lots, problem.fullest)
    )
    return short and (short - anyway) / sum(
        float(it.demand[shown].sum()) for it in problem.products
    )
