"""Finds the best rule, on common random numbers.

Cost is not convex in the gap when stock expires, but has one valley in the level. So every gap of
a grid gets its best level on short draws, and the best regions are refined on longer ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, joined
from lotwise.demand.draws import Draws
from lotwise.planner.rules.space import RuleSpace
from lotwise.plant.terms import Terms
from lotwise.progress import ignore_progress
from lotwise.schemas.policy import RuleSearch
from lotwise.schemas.solver import Solver
from lotwise.steady.cycle.metaheuristics import run_search
from lotwise.steady.solvers.driver import Bounds
from lotwise.stock.simulator import DAYS_OF_COVER, FIXED_LOT, Days, Rule

_SHORT, _MEDIUM, _LONG = 1456, 7280, 29_120
_SCANNED_LEVELS = 10
# Short draws cannot tell apart rules whose costs differ by less than this share.
_CLOSE = 0.15
_MOST_ROUNDS = 30
_TIE = 1e-9


class Tried(NamedTuple):
    levels: Floats
    gaps: Floats
    score: Floats
    cost: Floats
    fill: Floats


class RuleFinder:
    def __init__(self, terms: Terms, kind: int, draws: Draws, rng: np.random.Generator) -> None:
        self._draws, self._rng, self._follows = draws, rng, kind == DAYS_OF_COVER
        self._stretch = 1
        self.space = RuleSpace.of(terms, kind, draws, self.days(_SHORT))
        # Long cycles need more days to come round often enough.
        self._stretch = int(np.clip(self.space.gaps[-1] / self.space.day // 30, 1, 4))
        self._tried: list[Tried] = []
        self._coarse = self._scan(self.days(_SHORT))
        self.scanned = joined(self._tried)
        """All that was tried on the short draws: every gap, from never making to never short."""

    def days(self, count: int) -> Days:
        return self._draws.days(count * self._stretch, self._rng, follows_forecast=self._follows)

    def by_grid(self, *, thorough: bool = True) -> tuple[Rule, RuleSearch]:
        space, coarse, deviation = self.space, self._coarse, self.space.deviation
        close = np.flatnonzero(
            coarse.score - coarse.score.min() <= _CLOSE * abs(coarse.score.min())
        )
        close = close[np.argsort(coarse.score[close], kind="stable")[: 7 if thorough else 4]]
        gaps = np.concatenate([_around(coarse.gaps, each, 5) for each in close.tolist()])
        best = self._refined(self.days(_MEDIUM), coarse, gaps, deviation / 2, deviation / 16)
        if thorough:
            days = self.days(_LONG)
            gaps = np.concatenate([_around(best.gaps, each, 5) for each in _valleys(best.score)])
            best = self._refined(days, best, gaps, deviation / 16, deviation / 64)
            if self._draws.is_certain:
                best = joined([self._whole_days(days), best])
        leader, count = _leader(best.score), sum(len(each.score) for each in self._tried)
        rule = space.rule(best.levels[leader], best.gaps[leader])
        return rule, RuleSearch(method="grid", evaluations=count, stopped_by=None)

    def by_metaheuristic(self, solver: Solver) -> tuple[Rule, RuleSearch]:
        """Search with the paper's GA or SA, which is told nothing of the default search."""
        square = _UnitSquare(self.space, self.days(_LONG))
        outcome = run_search(square, solver, ignore_progress, costly=True)
        [level], [gap] = square.decode(outcome.point[None])
        report = {"evaluations": outcome.evaluations, "stopped_by": outcome.stopped_by}
        return self.space.rule(level, gap), RuleSearch(method=solver.method, **report)

    def _try(self, days: Days, levels: Floats, gaps: Floats) -> Tried:
        self._tried.append(Tried(levels, gaps, *self.space.scores(days, levels, gaps)))
        return self._tried[-1]

    def _scan(self, days: Days) -> Tried:
        space = self.space
        gaps = np.unique(space.snapped(space.gaps, space.gaps)[1])
        rows, lowest = np.arange(len(gaps)), space.lowest_level(gaps)
        spacing = (space.highest_level - lowest) / (_SCANNED_LEVELS - 1)
        levels = lowest[:, None] + spacing[:, None] * np.arange(_SCANNED_LEVELS)
        tried = self._try(days, *space.snapped(levels.ravel(), gaps.repeat(_SCANNED_LEVELS)))
        leaders = rows * _SCANNED_LEVELS + tried.score.reshape(levels.shape).argmin(axis=1)
        best = Tried(*(column[leaders] for column in tried))
        return self._descend(days, best, spacing / 2, space.deviation / 8)

    def _refined(
        self, days: Days, earlier: Tried, gaps: Floats, reach: float, tolerance: float
    ) -> Tried:
        gaps = np.unique(self.space.snapped(gaps, gaps)[1])
        levels = np.interp(gaps, earlier.gaps, earlier.levels)
        start = self._try(days, *self.space.snapped(levels, gaps))
        return self._descend(
            days, start, np.full(len(gaps), max(reach, self.space.day / 100)), tolerance
        )

    def _descend(self, days: Days, start: Tried, reach: Floats, tolerance: float) -> Tried:
        """Find the best reorder level for each gap, by pattern searches that run side by side."""
        best, step = np.array(start), self.space.step
        tolerance, reach = max(tolerance, step, self.space.day / 400), np.maximum(reach, step)
        for _ in range(_MOST_ROUNDS):
            if not len(rows := np.flatnonzero(reach > 0)):
                break
            levels = np.concatenate([best[0, rows] - reach[rows], best[0, rows] + reach[rows]])
            tried = self._try(days, *self.space.snapped(levels, np.tile(best[1, rows], 2)))
            both = np.array(tried).reshape(len(best), 2, len(rows))
            better = both[:, both[2].argmin(axis=0), np.arange(len(rows))]
            gains = better[2] < best[2, rows] - _TIE * np.abs(best[2, rows])
            best[:, rows[gains]] = better[:, gains]
            stuck = rows[~gains]
            reach[stuck] = np.where(reach[stuck] > tolerance, np.maximum(reach[stuck] / 2, step), 0)
        return Tried(*best)

    def _whole_days(self, days: Days) -> Tried:
        """Try lots of whole days that arrive just as stock runs out, which suit certain demand."""
        space, stocking = self.space, self.space.terms.stocking
        wait = stocking.review_period + stocking.lead_time * (not self._follows)
        middle = round(self._coarse.gaps[_leader(self._coarse.score)] / space.day)
        counts = np.arange(max(middle - 8, space.kind == FIXED_LOT), middle + 9)
        return self._try(days, np.full(len(counts), wait * space.day), counts * space.day)


class _UnitSquare:
    """The rules as points of a unit square, for the paper's solvers. A margin maps to its edges."""

    bounds = Bounds(np.full(2, -0.03), np.full(2, 1.03))

    def __init__(self, space: RuleSpace, days: Days) -> None:
        self._space, self._days = space, days
        self._scores: dict[tuple[float, float], float] = {}

    def decode(self, points: Floats) -> tuple[Floats, Floats]:
        across, up = np.clip(points, 0, 1).T
        gaps = up**2 * self._space.gaps[-1]
        lowest = self._space.lowest_level(gaps)
        return self._space.snapped(lowest + across * (self._space.highest_level - lowest), gaps)

    def objective(self, points: Floats) -> Floats:
        rules = list(zip(*self.decode(points), strict=True))
        if new := [each for each in dict.fromkeys(rules) if each not in self._scores]:
            levels, gaps = np.array(new).T.copy()
            scores = self._space.scores(self._days, levels, gaps).score
            self._scores.update(zip(new, scores, strict=True))
        # On a logarithmic scale, the penalty of a target does not drown the differences in cost.
        scores = np.array([self._scores[each] for each in rules])
        return -np.sign(scores) * np.log1p(np.abs(scores) / self._space.step)


def _leader(scores: Floats) -> int:
    """Return the index of the lowest score, and of the first among those that tie."""
    return int((scores <= scores.min() + _TIE * abs(scores.min())).argmax())


def _valleys(scores: Floats) -> Sequence[int]:
    """Return the index of the best score, and of the best away from it if that is within 4%."""
    first, others = _leader(scores), scores.copy()
    others[max(first - 1, 0) : first + 2] = np.inf
    return [first, int(others.argmin())][: 1 + bool(others.min() < 1.04 * scores[first])]


def _around(gaps: Floats, place: int, count: int) -> Floats:
    """Return `count` finer gaps, spread between the two neighbours of the gap at `place`."""
    return np.interp(place + np.linspace(-1, 1, count), np.arange(len(gaps)), gaps)
