"""The search that starts from the previous plan, and changes only what pays for its change.

It tries one local change at a time, sizes the lots around it, and keeps the whole only for a gain.
So what it leaves is a plan in which the next search, with no news, finds nothing to change.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planner.search.annealing import Annealer, Candidate
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.lots import LotSearch
from lotwise.planner.search.prices import lot_cost_of
from lotwise.planner.settings import CHANGES, SEARCH
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import TOLERANCE, Problem
from lotwise.stock.sequence import Sequenced


class LotRepair(LotSearch):
    has_made_room = False
    """Whether the previous lots could not simply be mended, as for a new order on a full line."""

    def begin(self, starts: Sequence[Sequenced], work: float) -> None:
        """Keep the previous lots if they are within all limits. `starts` are the last resort."""
        self.best = self._annealer.judged(lots := self.previous_lots())
        if math.isinf(self.best.objective):
            self.best = self._annealer.descend(lots, SEARCH.least_sweeps)
        if math.isinf(self.best.objective):
            self.has_made_room = True
            super().begin([self._near_previous(starts), *starts], work)
        self._start = self.best

    def _near_previous(self, starts: Sequence[Sequenced]) -> Sequenced:
        """Return the best of the `starts`, with all of the previous plan that fits beside it.

        The lots for a new order come without any for the forecast. To search on from them alone
        would make the whole plan anew, and in the time of a repair.
        """
        plan = min(map(self._annealer.judged, starts), key=lambda each: each.objective)
        if math.isinf(plan.objective):
            return plan.plan
        lots, previous = plan.plan, self.previous_lots().lots
        # What the orders can do without makes room for a further turn.
        for differs in (np.less, np.greater, np.less):
            days, rows = np.nonzero(differs(lots.lots, previous).T)
            lots = self._put_back(lots, previous, rows[::-1], days[::-1])
        return lots

    def _put_back(self, plan: Sequenced, previous: Floats, rows: Ints, days: Ints) -> Sequenced:
        """Give these lots their previous sizes: all if that keeps the limits, else half by half."""
        if not len(rows) or self._budget.is_late():
            return plan
        lots = plan.lots.copy()
        lots[rows, days] = previous[rows, days]
        found = self._annealer.judged(Sequenced(lots, self.problem.positions))
        self._budget.spend(SEARCH.judging_sweeps * self._annealer.sweep_seconds)
        if math.isfinite(found.objective):
            return found.plan
        for half in np.array_split(np.arange(len(rows)), 2) if len(rows) > 1 else ():
            plan = self._put_back(plan, previous, rows[half], days[half])
        return plan

    def improve(self, work: float) -> None:
        # A repair that is given no round at all would leave the news unanswered.
        work = max(work, min(SEARCH.idle_rounds * self._round_work, self._budget.total / 4))
        self._until, self._least_work = self._budget.left - work, 0.0
        if self.problem.new_days:
            self._plan_new_days(work / 2)
            sweeps = self._annealer.sweeps_for(self._work_left / 2)
            self._offer(self._annealer.descend(self.best.plan, sweeps))
        self._repair()
        if not self.problem.new_days:
            self._narrow()

    def _repair(self) -> None:
        self.settle(self._work_left)
        if self.size <= SEARCH.small_model and self._is_linear and self._goes_on():
            self._optimise(self._everything, self.best, min(self._work_left, SEARCH.window_work))

    def _narrow(self) -> None:
        """Keep a local event local: shared hours and batches tempt many lots to follow it."""
        problem, judge, widest = self.problem, self._annealer, self.best
        before, after = map(judge.stock_costs, (self._start.plan, widest.plan))
        bystanders = [
            each.id
            for each, old, new in zip(problem.products, before, after, strict=True)
            if old - new < max(CHANGES.hit * old, lot_cost_of(problem, each))
        ]
        if len(bystanders) == len(problem.products) and self._is_a_trifle():
            self.best = self._start
            return
        allowed = CHANGES.price_of_calm * abs(widest.objective)
        gain = max(self._start.objective - widest.objective, allowed / 4)
        plans = [widest]
        for share in CHANGES.shares_of_the_gain:
            if self._changes_in_the_week(self.best) <= CHANGES.few or not self._goes_on():
                break
            narrower = replace(problem, least_gains=dict.fromkeys(bystanders, share * gain))
            plans += [
                judge.judged(self.repaired(narrower, it.plan, self._until))
                for it in (self.best, self._start)
            ]
            self.best = min(
                (each for each in plans if each.objective <= widest.objective + allowed),
                key=lambda it: (max(self._changes_in_the_week(it), CHANGES.few), it.objective),
            )

    def _is_a_trifle(self) -> bool:
        """Tell whether the repair has only stumbled on a small gain that was always there."""
        plans = self._start, self.best
        if plans[0].objective - plans[1].objective >= CHANGES.trifle * abs(plans[1].objective):
            return False
        old, new = (Outcome(self.problem, it.lots).first(self.problem.shown).stock for it in plans)
        return all(
            one.totals.short.sum() <= other.totals.short.sum() + TOLERANCE
            for one, other in zip(old, new, strict=True)
        )

    def repaired(self, problem: Problem, lots: Sequenced, until: float) -> Sequenced:
        """Repair these lots for a variant of the problem, until so much work is left."""
        search = LotRepair(problem, self._rng, self._budget, lambda: None)
        search.best, search._until = search._annealer.judged(lots), until
        search._repair()
        return search.best.plan

    def _changes_in_the_week(self, plan: Candidate) -> int:
        """Count the lots that the search has changed. One that moved counts once."""
        days = slice(min(CHANGES.week, self.problem.steady_days))
        old, new = self.problem.previous[:, days], plan.lots[:, days]
        dropped, added = (old > 0) & (new == 0), (old == 0) & (new > 0)
        resized = (old > 0) & (new > 0) & ~np.isclose(old, new)
        moved = (max(dropped[rows].sum(), added[rows].sum()) for rows in self.problem.rows)
        return int(resized.sum() + sum(moved))

    def _plan_new_days(self, work: float) -> None:
        """Anneal the days that the previous plan did not show: the more are new, the longer."""
        problem = self.problem
        annealer = self._annealer.from_day(problem.steady_days)
        sweeps = problem.new_days * min(self._cooling_sweeps / 10, SEARCH.sweeps_a_new_day)
        work = min(min(sweeps, self._cooling_sweeps) * annealer.sweep_seconds, work)
        self._offer(annealer.cooled(self.best.plan, work, SEARCH.reheat))


class Rival(NamedTuple):
    """A plan that was found with no regard for the previous one."""

    judge: Annealer
    plan: Candidate

    def saving_over(self, lots: Sequenced) -> tuple[float, float]:
        """Return what it is expected to save, and what these lots are expected to cost."""
        own = self.judge.judged(lots).objective
        return (max(own - self.plan.objective, 0), own) if math.isfinite(own) else (0, 0)


def rival_of(problem: Problem, lots: Sequenced, budget: Budget) -> Rival:
    """Cool once, briefly, from these lots. That finds a plan that is far better, if one exists."""
    free = replace(problem, steady_days=0)
    annealer = Annealer(free, np.random.default_rng(0), budget)
    work = min(budget.left, CHANGES.rival_sweeps * annealer.sweep_seconds)
    return Rival(annealer, annealer.cooled(lots, work, SEARCH.reheat))
