"""Beam search: forwards from the opening stock, guided by the backward bound."""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, best_of_each_row, joined, take
from lotwise.progress import Report
from lotwise.steady.schedule.backward_bound import BackwardBound
from lotwise.steady.schedule.constraints import Constraints
from lotwise.steady.schedule.problem import SLACK, Run, ScheduleProblem

_WORK = 30_000


class _Paths(NamedTuple):
    """Schedules up to a boundary at which the line is free."""

    stock: Floats
    gain: Floats
    runs: Ints
    came_from: Ints
    """The boundary before, and the path's place among those kept there."""
    parent: Ints
    lot: Floats
    """Of the run at the boundary before; 0 if there was none."""


class Found(NamedTuple):
    runs: list[Run]
    gain: float
    """−∞ if no schedule was found."""
    complete: bool
    """Whether every schedule worth trying was tried."""


class BeamSearch:
    def __init__(
        self,
        problem: ScheduleProblem,
        limits: Constraints,
        backward: BackwardBound,
        numbers: Ints,
        periods: int,
        learning_value: Floats,
    ) -> None:
        """`learning_value` is what each number of runs so far is worth at each boundary."""
        self._problem, self._limits, self._backward = problem, limits, backward
        self._numbers, self._periods, self._learning_value = numbers, periods, learning_value
        self._width = int(np.clip(_WORK / problem.count, 24, 1500))
        self._most_targets = int(np.clip(_WORK / problem.count, 32, 400))
        self._complete = True

    def search(self, report: Report) -> Found:
        problem, none = self._problem, np.zeros(1, dtype=np.intp)
        opening = _Paths(
            np.array([problem.opening_stock]), np.zeros(1), none, none - 1, none, np.zeros(1)
        )
        waiting: list[list[_Paths]] = [[] for _ in range(self._periods + 1)]
        waiting[0].append(opening)
        kept: dict[int, _Paths] = {}
        for start in range(self._periods):
            if waiting[start]:
                kept[start] = paths = self._best(start, joined(waiting[start]))
                waiting[start].clear()
                if not len(paths.lot):
                    continue
                ends, onward = self._steps(start, paths)
                ends = np.minimum(ends, self._periods)
                for end in np.unique(ends).tolist():
                    waiting[end].append(take(onward, ends == end))
                    if (
                        sum(len(each.lot) for each in waiting[end]) > 100 * self._width
                        and end < self._periods
                    ):
                        waiting[end] = [self._best(end, joined(waiting[end]))]
            report(start / self._periods)

        if not waiting[-1]:
            return Found([], -np.inf, self._complete)
        paths, runs = joined(waiting[-1]), []
        place = int(paths.gain.argmax())
        gain = paths.gain.item(place)
        while (start := paths.came_from.item(place)) >= 0:
            runs += [Run(start, paths.lot.item(place))] if paths.lot[place] else []
            paths, place = kept[start], paths.parent.item(place)
        return Found(runs[::-1], gain, self._complete)

    def _steps(self, start: int, paths: _Paths) -> tuple[Ints, _Paths]:
        """Each path goes on without a run, and with a run to each level worth targeting."""
        problem, limits = self._problem, self._limits
        needs = problem.needs(np.array([start]), self._periods)[0]
        parent, lot = self._lots(start, paths, needs)
        small_enough = (lot <= limits.max_lot[start] * (1 + SLACK)) & (lot < np.inf)
        parent, lot = parent[small_enough], np.minimum(lot[small_enough], limits.max_lot[start])
        allowed = limits.allows(start, paths.stock[parent], lot, self._periods)
        parent, lot = parent[allowed], lot[allowed]
        gains = problem.gain(start, paths.stock[parent], lot, paths.runs[parent] + 1)

        idle = np.zeros(len(paths.lot))
        ends = np.append(limits.free_at(start, lot), np.full(len(idle), start + 1))
        parent = np.append(parent, np.arange(len(idle)))
        lot, gains = np.append(lot, idle), np.append(gains, idle)
        needed = needs[ends - start - 1]
        spare = paths.stock[parent] + problem.worth_of(lot) - needed
        stock = np.where(spare > SLACK / 100 * needed, spare, 0.0)
        stock /= problem.growth(problem.times[ends] - problem.times[start])
        runs = paths.runs[parent] + (lot > 0) * problem.learns
        onward = _Paths(
            stock, paths.gain[parent] + gains, runs, np.full_like(parent, start), parent, lot
        )
        lasts = spare >= -2 * SLACK * needed
        return ends[lasts], take(onward, lasts)

    def _lots(self, start: int, paths: _Paths, needs: Floats) -> tuple[Ints, Floats]:
        """The lots worth trying, each with its path: all multiples if they are few."""
        problem, limits = self._problem, self._limits
        smallest = limits.smallest_lot
        # A run that is not needed still advances the learning.
        spare_lot = smallest * problem.learns

        def reaching(level: Floats, stock: Floats) -> Floats:
            lot = np.maximum(limits.rounded_up(problem.lot_for(level - stock)), smallest)
            return np.where(level > stock * (1 + SLACK), lot, spare_lot)

        if limits.multiple:
            enough = reaching(np.minimum(needs[-1], limits.max_level[start]), paths.stock)
            largest = min(enough.max(initial=0.0), limits.max_lot[start])
            if largest - smallest <= self._most_targets * limits.multiple:
                lots = np.arange(round(smallest / limits.multiple), largest / limits.multiple + 0.5)
                parent, which = np.nonzero(lots <= enough[:, None] / limits.multiple + 0.5)
                return parent, lots[which] * limits.multiple
            # A multiple made earlier has spoilt more, and may fit where the least lot does not.
            self._complete &= not problem.item.process.spoils
        self._complete &= self._backward.complete
        lots = reaching(self._targets(start, paths, needs), paths.stock[:, None])
        parent, target = np.nonzero(np.diff(lots, prepend=0.0))
        return parent, lots[parent, target]

    def _targets(self, start: int, paths: _Paths, needs: Floats) -> Floats:
        """Every level if there are few. Else the best for each path, and some plain ones."""
        problem, limits, backward = self._problem, self._limits, self._backward
        targets = backward.levels[start]
        if len(targets) <= self._most_targets:
            return targets
        self._complete = False
        half = self._most_targets // 2
        smallest = np.searchsorted(
            needs, paths.stock.min() + problem.worth_of(np.array(limits.min_lot))
        )
        plain = needs[max(smallest - 1, 0) :][:half]
        spread = targets[np.linspace(0, len(targets) - 1, half).astype(np.intp)]
        _, best = backward.value_to_go(
            start, paths.stock, problem.unit_cost(start, self._numbers[start])
        )
        return np.unique(np.concatenate([backward.labels[start].level[best], plain, spread]))

    def _best(self, boundary: int, paths: _Paths) -> _Paths:
        """Half by priority, and half from all along the range of stock, in case those fail."""
        unit_cost = self._problem.unit_cost(boundary, self._numbers[boundary])
        priority = paths.gain + self._backward.value_to_go(boundary, paths.stock, unit_cost)[0]
        priority += self._learning_value[boundary, paths.runs]
        order = np.flatnonzero(priority > -np.inf)
        if not len(order):
            return take(paths, order)
        order = order[np.lexsort((paths.stock[order], paths.runs[order]))]
        stock, runs = paths.stock[order], paths.runs[order]
        differs = np.abs(np.diff(stock, prepend=-1.0)) > SLACK / 100 * stock
        order = order[
            best_of_each_row(np.cumsum(differs | (np.diff(runs, prepend=-1) != 0)), priority[order])
        ]
        if len(order) > self._width:
            self._complete = False
            half, stock = self._width // 2, paths.stock[order]
            bands = np.argsort(np.argsort(stock, kind="stable")) * half // len(stock)
            varied = np.append(
                best_of_each_row(bands, priority[order]), [stock.argmin(), stock.argmax()]
            )
            order = order[np.union1d(np.argpartition(-priority[order], half)[:half], varied)]
        return take(paths, order)
