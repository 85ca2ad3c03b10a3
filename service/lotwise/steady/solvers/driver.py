"""Runs a search. The time limit, progress, the best point and non-finite values live here."""

import math
import time
from collections.abc import Callable, Generator
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from lotwise.arrays import Floats
from lotwise.schemas.plan import StopReason

Objective: TypeAlias = Callable[[Floats], Floats]
"""The value to maximise at each point; a point is a row."""

# Stands in for NaN and infinities: below any real value, yet safe to add up.
_WORST = -1e290


class Bounds(NamedTuple):
    low: Floats
    high: Floats

    def draw(self, rng: np.random.Generator, *shape: int) -> Floats:
        return self.low + (self.high - self.low) * rng.random((*shape, len(self.low)))


class Step(NamedTuple):
    """The points that a search has tried since its last step."""

    points: Floats
    values: Floats
    progress: float


Steps: TypeAlias = Generator[Step, None, StopReason]


class Search(Protocol):
    def steps(self, objective: Objective, bounds: Bounds, rng: np.random.Generator) -> Steps: ...


class Outcome(NamedTuple):
    point: Floats
    value: float
    evaluations: int
    stopped_by: StopReason
    history: list[tuple[int, float]]
    """Evaluations so far and the best value, at each improvement and at the end."""


def drive(
    search: Search,
    objective: Objective,
    bounds: Bounds,
    *,
    seed: int,
    time_limit: float = math.inf,
    report: Callable[[float], None] | None = None,
) -> Outcome:
    """Run the search to its end or the time limit, and return the best point it ever tried."""

    def finite_objective(points: Floats) -> Floats:
        values = objective(points)
        return np.where(np.abs(values) < -_WORST, values, _WORST)

    deadline = time.monotonic() + time_limit
    steps = search.steps(finite_objective, bounds, np.random.default_rng(seed))
    best_point, best, evaluations = bounds.low, -math.inf, 0
    history: list[tuple[int, float]] = []
    stopped_by: StopReason = "time_limit"
    with np.errstate(all="ignore"):
        while not history or time.monotonic() < deadline:
            try:
                step = next(steps)
            except StopIteration as stop:
                stopped_by = stop.value
                break
            leader = int(step.values.argmax())
            if step.values[leader] > best:
                best_point, best = step.points[leader].copy(), float(step.values[leader])
                history.append((evaluations + leader + 1, best))
            evaluations += len(step.values)
            if report:
                report(step.progress)
    if history[-1][0] < evaluations:
        history.append((evaluations, best))
    return Outcome(best_point, best, evaluations, stopped_by, history)
