"""Finds how much of the firm orders can be delivered: the most value, rank by rank."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.planner.search.annealing import Annealer, Candidate
from lotwise.planner.search.branch_and_bound import branch_and_bound
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.model import Model, size_of, work_to_build
from lotwise.planner.search.neighbourhoods import everything
from lotwise.planner.search.order_model import OrderModel
from lotwise.planner.search.prices import dearest_lot
from lotwise.planner.settings import SEARCH
from lotwise.plant.orders import Rank
from lotwise.stock.outcome import Outcome, allowing_fixed_lots, stock_with
from lotwise.stock.problem import Problem, Product
from lotwise.stock.sequence import Sequenced

_SAME = 1e-7
_ABOVE_COSTS = 1e4
"""A usual order counts as so many times the dearest lot, so that costs only break ties."""
_ORDER_SHARE = 0.2
"""About the share of an order that a move wins or loses, which sets the temperatures."""


def delivered_by(
    problem: Problem, lots: Floats, *, with_use: bool = True
) -> list[dict[Rank, Floats]]:
    """Return what these lots deliver of each product's orders, by rank, need and day.

    Without `with_use`, the lots that may change take nothing of the items that go into them.
    """
    outcome = Outcome(problem, lots)

    def delivered(product: Product, rows: slice) -> dict[Rank, Floats]:
        if not product.orders:
            return {}
        used = outcome.further_use(product) if with_use else None
        stock = stock_with(product._replace(demands=product.ordered), lots[rows].sum(axis=0), used)
        return dict(zip(product.orders, stock.delivered, strict=True))

    return list(map(delivered, problem.products, problem.rows))


def promising(problem: Problem, lots: Floats) -> Problem:
    """Return the problem in which every plan must deliver what these lots do."""
    delivered = delivered_by(problem, lots)
    if not any(delivered):
        return problem
    return problem.with_products(
        lambda at, each: each._replace(promised=sum(delivered[at].values(), 0 * each.demands))
    )


def might_deliver_all(problem: Problem, budget: Budget) -> bool:
    """Tell whether all orders could be delivered if lots, set-ups and batches could be split.

    If not, then no plan delivers them. If the model is too large to try, they might.
    """
    if size_of(problem) > 10 * SEARCH.medium_model:
        return True
    # What a plan delivers may exceed a limit by rounding, and must not count as impossible.
    nearly = 1 - 10 * _SAME
    problem = problem.with_products(lambda _, it: it._replace(promised=nearly * it.ordered))
    budget.spend(work_to_build(problem, len(problem.products)))
    program = Model(problem, np.nan_to_num(problem.fixed), *everything(problem)).program
    relaxed = program._replace(is_whole=0 * program.is_whole, cost=0 * program.cost)
    return (
        branch_and_bound(relaxed, 0, budget, None, thorough=False).values is not None
        or budget.is_late()
    )


class OrderSearch:
    """Searches for a `plan` that keeps all limits and delivers the most. The forecast gets none."""

    def __init__(self, problem: Problem, rng: np.random.Generator, budget: Budget) -> None:
        self._problem, self._rng, self._budget = problem, rng, budget
        self.plan = problem.settled
        self._ranks = sorted({rank for each in problem.products for rank in each.orders})
        self._is_solved = not self._ranks
        self._places = problem.with_components(
            at
            for at, each in enumerate(problem.products)
            if each.orders or self.plan.lots[problem.rows[at]].any() or problem.may_bridge(each)
        )
        self._rows = problem.rows_of(self._places)
        self._values = self._values_of(self.plan.lots)

    @property
    def is_proved(self) -> bool:
        return self._is_solved or not self._is_below(self._values, self._most).any()

    def begin(self, work: float) -> None:
        """Descend to lots for all orders at once, and if some are left short, rank by rank."""
        if not self.is_proved and (self._problem.previous > 0).any():
            self.offer(Sequenced(self.plan.lots + self._judge.previous, self._problem.positions))
        if not self.is_proved:
            self._search(0, len(self._ranks), _descended, work / 2)
        if len(self._ranks) > 1:
            self._by_rank(_descended, work / 2)

    def improve(self, work: float) -> None:
        """Let HiGHS try, if the model is small, and anneal what that does not settle."""
        until, size = self._budget.left - work, size_of(self._alone)
        if size <= SEARCH.medium_model:
            self._optimise(work * 0.6)
        self._by_rank(_annealed, (self._budget.left - until) * 0.6)
        if not self.is_proved and size <= 10 * SEARCH.medium_model:
            self._optimise(self._budget.left - until)

    def offer(self, plan: Sequenced, *, wins_ties: bool = False) -> None:
        """Take these lots if they keep all limits, and win at the first rank that differs."""
        values = self._values_of(plan.lots)
        less, more = self._is_below(values, self._values), self._is_below(self._values, values)
        differs = np.flatnonzero(less | more)
        is_better = more[differs[0]] if len(differs) else wins_ties
        if is_better and math.isfinite((judged := self._judge.judged(plan)).objective):
            self.plan, self._values = judged.plan, values

    @cached_property
    def _judge(self) -> Annealer:
        return Annealer(self._problem, self._rng, self._budget)

    @cached_property
    def _alone(self) -> Problem:
        """The products that have orders or fixed lots, with no demand but the orders."""
        problem = self._problem.among(self._places).costs_only(self._problem.days)
        problem = problem.with_products(lambda _, it: it._replace(demands=it.ordered))
        return allowing_fixed_lots(problem)

    @cached_property
    def _most(self) -> Floats:
        """The value that each rank could get if no product had to share anything."""
        return self._values_of(
            self._widened(Sequenced.of(self._alone.fullest)).lots, with_use=False
        )

    def _widened(self, own: Sequenced) -> Sequenced:
        """Turn lots of the products with orders into lots of all products."""
        plan = Sequenced.of(np.zeros(self.plan.lots.shape))
        plan.put(self._rows, own)
        return plan

    def _values_of(self, lots: Floats, *, with_use: bool = True) -> Floats:
        values = dict.fromkeys(self._ranks, 0.0)
        for product, own in zip(
            self._problem.products,
            delivered_by(self._problem, lots, with_use=with_use),
            strict=True,
        ):
            for rank, delivered in own.items():
                values[rank] += product.value * float(delivered.sum())
        return np.array([*values.values()])

    @staticmethod
    def _is_below(values: Floats, others: Floats) -> Bools:
        return values < others * (1 - _SAME)

    def _by_rank(self, method: "_Method", work: float) -> None:
        """Search for each rank that is short, in turn. Once out of work, do the rest together."""
        until, count = self._budget.left - work, len(self._ranks)
        for first in range(count):
            if self.is_proved or not self._is_below(self._values, self._most)[first]:
                continue
            left = self._budget.left - until
            is_last = left <= 0 or self._budget.is_late()
            self._search(
                first, count if is_last else first + 1, method, left / min(count - first, 3)
            )
            if is_last:
                return

    def _search(self, first: int, end: int, method: "_Method", work: float) -> None:
        """Deliver more of the ranks from `first` up to `end`, and no less of the earlier ones."""
        alone, start = self._alone, self.plan.of_rows(self._rows)
        delivered = delivered_by(alone, start.lots)
        earlier, own = set(self._ranks[:first]), set(self._ranks[first:end])
        wanted = [
            sum((days for rank, days in each.orders.items() if rank in own), 0 * each.demands)
            for each in alone.products
        ]
        values = [
            it.value * days[days > 0] for it, days in zip(alone.products, wanted, strict=True)
        ]
        usual = float(np.median(np.concatenate(values)))
        scale = _ABOVE_COSTS * max(dearest_lot(alone) / usual, 1)

        def staged(at: int, product: Product) -> Product:
            promised = sum(
                (days for rank, days in delivered[at].items() if rank in earlier),
                0 * product.demands,
            )
            costs = product.costs._replace(lost_sale=scale * product.value)
            return product._replace(demands=promised + wanted[at], promised=promised, costs=costs)

        stage = allowing_fixed_lots(alone.with_products(staged))
        lot_costs = np.full(len(values), _ORDER_SHARE * scale * usual)
        start = start._replace(lots=np.minimum(start.lots, stage.fullest))
        found = method(Annealer(stage, self._rng, self._budget, lot_costs), start, work)
        self.offer(self._widened(found.plan))

    def _optimise(self, work: float) -> None:
        """Solve the ranks in turn with HiGHS, and let a small model's cost settle ties."""
        # Only with the forecast is the model exact, since that empties the store and has a cost.
        is_whole = size_of(self._problem) <= SEARCH.medium_model
        problem, until = self._problem if is_whole else self._alone, self._budget.left - work
        self._budget.spend(work_to_build(problem, len(problem.products)))
        own = self.plan if is_whole else self.plan.of_rows(self._rows)
        model = OrderModel(problem, own.lots, self._ranks)
        start, is_solved, is_small = model.start(), True, size_of(problem) <= SEARCH.small_model
        for aim in model.aims(with_cost=is_small):
            if not self._budget.has_work():
                return
            share = max(self._budget.left - until, work / 10) / 2
            values, _, is_optimal = branch_and_bound(
                aim, share, self._budget, start, thorough=is_small
            )
            if values is None:
                return
            start, lots = (np.arange(len(values)), values), model.plan_in(values, own.positions)
            self.offer(lots if is_whole else self._widened(lots), wins_ties=True)
            if reached := model.keep(values):
                rank, value = reached
                is_solved &= (
                    is_optimal and self._values[rank] >= value - 10 * _SAME * self._most[rank]
                )
                self._is_solved = is_solved and rank == len(self._ranks) - 1


_Method = Callable[[Annealer, Sequenced, float], Candidate]


def _descended(annealer: Annealer, lots: Sequenced, work: float) -> Candidate:
    return annealer.descend(lots, annealer.sweeps_for(work))


def _annealed(annealer: Annealer, lots: Sequenced, work: float) -> Candidate:
    return annealer.cooled(lots, min(work, SEARCH.long_cooling * annealer.sweep_seconds), 1.0)
