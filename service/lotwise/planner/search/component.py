"""The search for products that share lines or materials: annealing and HiGHS take turns."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.annealing import Annealer, Candidate
from lotwise.planner.search.branch_and_bound import branch_and_bound
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.model import Model, size_of
from lotwise.planner.search.neighbourhoods import Neighbourhood, everything, window
from lotwise.planner.search.relaxation import relaxed_bound
from lotwise.planner.settings import SEARCH
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import Problem

_GAIN, _PROVED = 1e-9, 2e-6
_TIE_SWEEPS = 100
_FEW_SHORT = 0.01
"""The share of demand that may go short before more work goes into finding out why."""
_MODEL_WORK = 5e-4
"""The work of building the model of one product."""


class ComponentSearch:
    def __init__(
        self,
        problem: Problem,
        days: int,
        rng: np.random.Generator,
        budget: Budget,
        on_gain: Callable[[], None],
    ) -> None:
        """Find a first plan at once. `bound` will be on the cost of the first `days`."""
        self._problem, self._rng, self._budget, self._on_gain = problem, rng, budget, on_gain
        self._annealer, self._costs_only = Annealer(problem, rng), problem.costs_only(days)
        products = problem.products
        self._is_plain = days == problem.days and not any(any(each.penalties) for each in products)
        self._has_any_size = not all(each.stocking.lot_multiple for each in products)
        self._everything, self._window = everything(problem), float(SEARCH.window_sizes[1])
        self._lowest, self._until = -math.inf, 0.0
        self.size, self.bound = size_of(problem), _least_cost(self._costs_only)

        fixed = np.nan_to_num(problem.fixed)
        previous = np.minimum(np.nan_to_num(problem.previous), problem.largest)
        first = self._annealer.descend(
            fixed + self._annealer.within_lot_limits(previous), SEARCH.first_sweeps
        )
        self.best = min(self._annealer.judged(fixed), first, key=lambda each: each.objective)
        budget.spend(SEARCH.first_sweeps * self._annealer.sweep_seconds)

    @property
    def is_proved(self) -> bool:
        gap = self.best.objective - self._lowest
        return gap <= _PROVED * abs(self.best.objective) + _GAIN or not self._everything.free.any()

    def put_demand_first(self, work: float) -> None:
        """Find what goes short without safety stock, and make any shortage beyond that dear.

        Safety stock must not take the hours or the materials that the forecast itself needs.
        """
        problem = self._problem
        dearest = max(each.penalties.below_floor for each in problem.products)
        if not dearest or len(problem.products) == 1:
            return
        bare = replace(problem, products=[p._replace(floor=0 * p.floor) for p in problem.products])
        search = ComponentSearch(bare, problem.days, self._rng, self._budget, lambda: None)
        search.cool_quickly(work / 4)
        if _share_short(Outcome(bare, search.best.lots)) > _FEW_SHORT:
            search.improve(work * 3 / 4)
        stock = Outcome(bare, search.best.lots).stock
        paces = [route.unit_hours for _, route in problem.routes if route.unit_hours] or [1.0]
        displaced = dearest * problem.days * min(max(paces) / min(paces), 10)
        self._problem = problem.with_penalties(
            lambda at, _: {"displaced": displaced, "unavoidable": stock[at].totals.short.sum()}
        )
        self._annealer = Annealer(self._problem, self._rng)
        self.best = self._annealer.judged(self.best.lots)
        self._offer(self._annealer.descend(search.best.lots, SEARCH.first_sweeps))

    def cool_quickly(self, work: float) -> None:
        self._cool(min(work, SEARCH.short_cooling * self._annealer.sweep_seconds), 1.0)

    def find_bound(self, work: float) -> None:
        # The relaxation may make a part of a batch, so it has no use for lots that only fill one.
        bulks = {
            name: each._replace(unit_cost=0) for name, each in self._costs_only.materials.items()
        }
        costs = replace(self._costs_only, materials=bulks)
        if size_of(costs) <= SEARCH.large_model and not self._budget.is_late():
            model = self._model(costs, np.nan_to_num(costs.fixed), everything(costs))
            self._raise_bound(
                relaxed_bound(model.program, model.first_shared_row, work, self._budget)
            )

    def improve(self, work: float) -> None:
        """Search until the work is spent, the plan is proved best, or it stops improving."""
        self._until = self._budget.left - work
        is_tight = self.size <= SEARCH.medium_model and _has_a_tight_relaxation(self._problem)
        if (is_tight or self.size <= SEARCH.small_model) and self._goes_on():
            self._optimise(
                self._everything,
                self.best,
                work * (0.5 if self.size <= SEARCH.small_model / 2 else 0.25),
            )
        rounds = idle = 0
        while self._goes_on() and idle < 2 + self.size // 40:
            before, cooling = (
                self.best.objective,
                SEARCH.long_cooling * self._annealer.sweep_seconds,
            )
            cooling = min(cooling, self._work_left * (0.5 if self._has_any_size else 0.9))
            is_last = cooling < work / 10 and self._work_left < work / 5
            self._cool(cooling, SEARCH.reheat if rounds % 2 or is_last else 1.0)
            self._fix_and_optimise(cooling * (1 if self._has_any_size else 0.05))
            rounds, idle = rounds + 1, 0 if self.best.objective < before else idle + 1

    def break_ties(self) -> None:
        if not all(each.costs.holding for each in self._problem.products):
            lean = self._annealer.leanest(self.best.lots, _TIE_SWEEPS)
            if lean.objective <= self.best.objective + _GAIN * (abs(self.best.objective) + 1):
                self.best = lean

    @property
    def _work_left(self) -> float:
        return self._budget.left - self._until

    def _goes_on(self) -> bool:
        has_work = self._work_left > SEARCH.first_sweeps * self._annealer.sweep_seconds
        return has_work and not self.is_proved and not self._budget.is_late()

    def _cool(self, work: float, heat: float) -> None:
        cooled = self._annealer.anneal(self.best.lots, work, self._budget, heat)
        self._offer(plan := self._annealer.quench(cooled, work))
        if (
            self._has_any_size
            and self.size <= 10 * SEARCH.medium_model
            and not self._budget.is_late()
        ):
            # The sizes that exactly fill a day are for a linear program to find.
            sizes = self._everything._replace(free=np.zeros(cooled.shape, dtype=bool))
            self._optimise(
                sizes,
                plan if self.size > SEARCH.medium_model else Candidate(cooled, math.inf),
                work / 4,
            )

    def _fix_and_optimise(self, work: float) -> None:
        """Solve one window of the plan after another, larger ones while HiGHS keeps up."""
        until, (least, _, most) = self._budget.left - work, SEARCH.window_sizes
        while self._budget.left > until and self._goes_on():
            part = window(self._problem, self._window, self._rng)
            is_solved = self._optimise(part, self.best, min(self._work_left, SEARCH.window_work))
            self._window = min(max(self._window * (1.05 if is_solved else 0.85), least), most)

    def _optimise(self, part: Neighbourhood, plan: Candidate, work: float) -> bool:
        model, is_whole = self._model(self._problem, plan.lots, part), part is self._everything
        start = model.start() if math.isfinite(plan.objective) else None
        values, bound, is_solved = branch_and_bound(
            model.program, work, self._budget, start, thorough=is_whole
        )
        if is_whole:
            self._lowest = max(self._lowest, bound)
            self._raise_bound(bound if self._is_plain else -math.inf)
        if values is not None:
            plan = self._annealer.judged(model.lots_in(values))
            if math.isinf(plan.objective):
                plan = self._annealer.descend(plan.lots, SEARCH.first_sweeps)
            self._offer(plan)
        return is_solved

    def _model(self, problem: Problem, lots: Floats, part: Neighbourhood) -> Model:
        self._budget.spend(_MODEL_WORK * (4 + len(part.places) + len(problem.routes) / 15))
        return Model(problem, lots, *part)

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self._is_plain:
            self._lowest = max(self._lowest, bound)

    def _offer(self, plan: Candidate) -> None:
        if plan.objective + _GAIN * abs(plan.objective) < self.best.objective:
            self.best = plan
            self._on_gain()


def _has_a_tight_relaxation(problem: Problem) -> bool:
    """Tell whether the problem is free of lot limits, cleanings and batches, which weaken it."""
    has_bulks = any(each.batch_size for each in problem.materials.values())
    return not has_bulks and not any(
        each.stocking.lot_multiple or each.stocking.min_lot or any(problem.family_of(each))
        for each in problem.products
    )


def _share_short(outcome: Outcome) -> float:
    """Return the share that goes short, of the demand that a lot could reach in time."""
    leads = (each.stocking.lead_time for each in outcome.problem.products)
    pairs = list(zip((each.totals for each in outcome.stock), leads, strict=True))
    short = sum(float(totals.short[lead:].sum()) for totals, lead in pairs)
    return short and short / sum(float(totals.demand[lead:].sum()) for totals, lead in pairs)


def _least_cost(problem: Problem) -> float:
    """Return a trivial bound: 0, unless some sales lose money, so that losing them pays."""
    return sum(min(each.costs.lost_sale, 0) * float(each.demand.sum()) for each in problem.products)
