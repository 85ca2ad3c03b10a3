"""The search for the best lots of one problem: annealing and HiGHS take turns."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from lotwise.planner.search.annealing import Annealer, Candidate
from lotwise.planner.search.branch_and_bound import branch_and_bound
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.campaigns import campaign_lines, rechained
from lotwise.planner.search.changeover_model import is_exact
from lotwise.planner.search.model import Model, size_of, work_to_build
from lotwise.planner.search.neighbourhoods import Neighbourhood, everything, window
from lotwise.planner.settings import SEARCH
from lotwise.stock.problem import Problem
from lotwise.stock.sequence import Sequenced

_GAIN, _PROVED = 1e-9, 2e-6
_TIE_SWEEPS, _SETTLING_ROUNDS = 100, 20


class LotSearch:
    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        budget: Budget,
        on_gain: Callable[[], None],
    ) -> None:
        """Call `begin` first."""
        self.problem, self._rng, self._budget, self._on_gain = problem, rng, budget, on_gain
        self._annealer = Annealer(problem, rng, budget)
        self._is_linear = not problem.has_draws
        """Whether HiGHS's model has the problem's objective."""
        most = math.inf if self._is_linear else SEARCH.sweeps_a_product * len(problem.products)
        self._cooling_sweeps = min(SEARCH.long_cooling, most)
        is_whole = all(each.stocking.lot_multiple for each in problem.products)
        self._has_any_size = self._is_linear and not is_whole
        self._has_windows = any(it.line not in problem.changeovers for _, it in problem.routes)
        self._everything, self._window = everything(problem), float(SEARCH.window_sizes[1])
        self._until, self._least_work, self.size = 0.0, 0.0, size_of(problem)
        self.best = Candidate(problem.settled, math.inf)
        self.lowest = -math.inf
        """No plan's objective is below this."""

    def begin(self, starts: Sequence[Sequenced], work: float) -> None:
        """Find a first plan, from each of these lots and from the previous plan's."""
        annealer = self._annealer
        if annealer.previous.any():
            starts = [self.previous_lots(), *starts]
        sweeps = annealer.sweeps_for(work / len(starts))
        plans = [
            it for each in starts for it in (annealer.judged(each), annealer.descend(each, sweeps))
        ]
        self.best = min(plans, key=lambda each: each.objective)

    def previous_lots(self) -> Sequenced:
        return Sequenced(
            self.problem.settled.lots + self._annealer.previous, self.problem.positions
        )

    @property
    def is_proved(self) -> bool:
        gap = self.best.objective - self.lowest
        return gap <= _PROVED * abs(self.best.objective) + _GAIN or not self._everything.free.any()

    def cool_quickly(self, work: float) -> None:
        sweeps = min(SEARCH.short_cooling, self._cooling_sweeps)
        self._cool(min(work, sweeps * self._annealer.sweep_seconds), 1.0)

    def improve(self, work: float) -> None:
        """Search until the work is spent, the plan is proved best, or it stops improving."""
        settling = min(work / 20, _SETTLING_ROUNDS * self._round_work)
        self._until, self._least_work = self._budget.left - work + settling, work / 20
        is_tight = self.size <= SEARCH.medium_model and _has_a_tight_relaxation(self.problem)
        if (is_tight or self.size <= SEARCH.small_model) and self._is_linear and self._goes_on():
            share = 0.5 if self.size <= SEARCH.small_model / 2 else 0.25
            # For many items, the model knows only what changeovers take at the least.
            self._optimise(
                self._everything, self.best, work * (share if is_exact(self.problem) else 0.05)
            )
        rounds, idle, patience = 0, 0, 2 + self.size // (40 if self._is_linear else 1000)
        if self.problem.changeovers and self._is_linear:
            patience = SEARCH.idle_coolings_in_order
        while self._goes_on() and idle < patience:
            before, cooling = (
                self.best.objective,
                self._cooling_sweeps * self._annealer.sweep_seconds,
            )
            most = self._work_left * (0.5 if self._has_any_size else 0.9)
            has_twin = not self._annealer.has_tiles and min(cooling, most / 2) >= SEARCH.twins_from
            cooling = min(cooling, most / (1 + has_twin))
            is_last = cooling < work / 10 and self._work_left < work / 5
            if campaigns := campaign_lines(self.problem, self.best.plan):
                cooling = min(cooling, self._work_left / 8)
            heat = SEARCH.reheat if rounds % 2 or is_last else 1.0
            if self.problem.changeovers and idle % 4 == 2 and heat == 1:
                heat = SEARCH.overheat
            twin = self._annealer.cooled_aside(self.best.plan, cooling, heat) if has_twin else None
            self._cool(cooling, heat)
            if twin:
                self._offer(twin.result())
                self._budget.spend(cooling)
            if (longest := int(self.best.plan.positions.max())) >= SEARCH.long_day:
                self._reorder(min(self._work_left / 5, SEARCH.order_work * longest**3))
            for line in campaigns:
                self._rechain(line, self._work_left / 2 / len(campaigns))
            if self._is_linear and (self._has_any_size or self._has_windows):
                self._fix_and_optimise(cooling * (1 if self._has_any_size else 0.05))
            least_gain = 0.0 if self._is_linear else self._annealer.least_gain
            rounds, idle = rounds + 1, 0 if self.best.objective < before - least_gain else idle + 1
        # What the next morning's repair would find is better found now.
        self.settle(self._work_left + settling)

    def settle(self, work: float) -> None:
        """Try local changes, round after round, until they stop gaining."""
        until, idle, annealer = self._budget.left - work, 0, self._annealer
        while idle < SEARCH.idle_rounds and not (self.is_proved or self._budget.is_late()):
            before, sweeps = (
                self.best.objective,
                (self._budget.left - until) / annealer.sweep_seconds,
            )
            if sweeps < 1:
                break
            self._offer(annealer.try_out(self.best.plan, min(sweeps, SEARCH.round_sweeps)))
            idle = 0 if self.best.objective < before - annealer.least_gain else idle + 1

    @property
    def _round_work(self) -> float:
        return SEARCH.round_sweeps * self._annealer.sweep_seconds

    def break_ties(self) -> None:
        if not all(each.costs.holding for each in self.problem.products):
            lean = self._annealer.leanest(self.best.plan, _TIE_SWEEPS)
            if lean.objective <= self.best.objective + _GAIN * (abs(self.best.objective) + 1):
                self.best = lean

    @property
    def _work_left(self) -> float:
        return self._budget.left - self._until

    def _goes_on(self) -> bool:
        descent = self._annealer.sweeps_for(self._least_work) * self._annealer.sweep_seconds
        has_work = self._work_left > descent
        return has_work and not self.is_proved and not self._budget.is_late()

    def _cool(self, work: float, heat: float) -> None:
        if (sweeps := int(work / self._annealer.sweep_seconds)) < SEARCH.shortest_cooling:
            self._offer(self._annealer.descend(self.best.plan, sweeps))
            return
        cooled = self._annealer.anneal(self.best.plan, work, heat, self._offer)
        self._offer(plan := self._annealer.quench(cooled, work))
        if (
            self._has_any_size
            and self.size <= 10 * SEARCH.medium_model
            and not self._budget.is_late()
        ):
            # The sizes that exactly fill a day are for a linear program to find.
            sizes = self._everything._replace(free=np.zeros(cooled.lots.shape, dtype=bool))
            self._optimise(
                sizes,
                plan if self.size > SEARCH.medium_model else Candidate(cooled, math.inf),
                work / 4,
            )

    def _reorder(self, work: float) -> None:
        if self._goes_on():
            annealer = self._annealer.for_the_order_alone()
            twin = annealer.cooled_aside(self.best.plan, work, 1.0)
            self._offer(annealer.cooled(self.best.plan, work, 1.0))
            self._offer(twin.result())

    def _rechain(self, line: str, work: float) -> None:
        if self._goes_on():
            seed = int(self._rng.integers(2**30))
            plan = rechained(self.problem, self.best.plan, line, work, self._budget, seed)
            self._offer(self._annealer.descend(plan, self._annealer.sweeps_for(work / 20)))

    def _fix_and_optimise(self, work: float) -> None:
        """Solve one window of the plan after another, larger ones while HiGHS keeps up."""
        until, (least, _, most) = self._budget.left - work, SEARCH.window_sizes
        until += work_to_build(self.problem, 0)
        while self._budget.left > until and self._goes_on():
            part = window(self.problem, self._window, self._rng)
            is_solved = self._optimise(part, self.best, min(self._work_left, SEARCH.window_work))
            self._window = min(max(self._window * (1.05 if is_solved else 0.85), least), most)

    def _optimise(self, part: Neighbourhood, plan: Candidate, work: float) -> bool:
        self._budget.spend(work_to_build(self.problem, len(part.places)))
        is_whole, positions = part is self._everything, plan.plan.positions
        model = Model(self.problem, plan.lots, *part, None if is_whole else positions)
        start = model.start() if math.isfinite(plan.objective) else None
        values, bound, is_solved = branch_and_bound(
            model.program, work, self._budget, start, thorough=is_whole
        )
        if is_whole:
            self.lowest = max(self.lowest, bound)
        if values is not None:
            plan = self._annealer.judged(model.plan_in(values, positions))
            if math.isinf(plan.objective) or (is_whole and self.problem.changeovers):
                plan = self._annealer.descend(plan.plan, self._annealer.sweeps_for(work))
            self._offer(plan)
        return is_solved

    def _offer(self, plan: Candidate) -> None:
        if plan.objective + _GAIN * abs(plan.objective) < self.best.objective:
            self.best = plan
            self._on_gain()


def _has_a_tight_relaxation(problem: Problem) -> bool:
    """Tell whether the problem is free of lot limits, cleanings, changeovers and batches."""
    has_bulks = any(each.batch_size for each in problem.materials.values())
    return not (has_bulks or problem.changeovers) and not any(
        each.stocking.lot_multiple or each.stocking.min_lot or any(problem.family_of(each))
        for each in problem.products
    )
