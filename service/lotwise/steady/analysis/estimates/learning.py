"""Learning: the cost of run j is floor + extra·exp(−k·j), with errors in proportion to cost."""

import math
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import Term, counted, rounded
from lotwise.schemas.estimate import Fit
from lotwise.steady.analysis.estimates.fitting import TooLittleError, fit_of, student

_FEWEST_RUNS = 5
_FASTEST = 5.0
_GRID, _ZOOMS = 41, 8
# Two more parameters must explain so much that chance would do it once in twenty times.
_BY_CHANCE = 0.05


class _Curve(NamedTuple):
    floor: float
    extra: float
    """At the first run on record."""
    pace: float
    residual: float


def fit_learning(field: str, numbers: Floats, costs: Floats, next_run: int) -> list[Fit]:
    """`field` is `unit_cost` or `setup_cost`. The fields count `next_run` as cycle 1."""
    count = len(costs)
    if (different := len(np.unique(numbers))) < _FEWEST_RUNS:
        raise TooLittleError(
            "too_few_records",
            "It has the {name} of {runs}, and learning needs at least {least}. "
            "Add runs, or leave them out.",
            name=Term("field", field, field),
            runs=counted(different, "run"),
            least=_FEWEST_RUNS,
        )
    since, mean = numbers - numbers.min(), float(costs.mean())
    curve = _best_curve(since, costs, 1 / costs)
    weights = 1 / (curve.floor + curve.extra * np.exp(-curve.pace * since))
    curve = _best_curve(since, costs, weights)
    level = np.average(costs, weights=np.square(weights))
    total = float(np.square((costs - level) * weights).sum())
    if total < 1e-24 or (curve.residual / total) ** ((count - 3) / 2) > _BY_CHANCE:
        margin = student(count - 1) * float(costs.std(ddof=1)) / math.sqrt(count)
        return [fit_of(field, mean, margin, count, "The mean of the runs: they show no learning.")]

    back = next_run - 1 - float(numbers.min())
    if curve.pace * -back > 20:
        raise TooLittleError(
            "too_small",
            "Its runs are too far after {next_run} ({run}) to say what that cost.",
            run=next_run,
        )
    fading, worn = np.exp(-curve.pace * since), math.exp(-curve.pace * back)
    slopes = (
        np.column_stack([np.ones(count), fading, -curve.extra * since * fading]) * weights[:, None]
    )
    inverse = (
        np.linalg.pinv(slopes / (sizes := np.linalg.norm(slopes, axis=0)), rcond=1e-13)
        / sizes[:, None]
    )
    error = student(count - 3) * math.sqrt(curve.residual / (count - 3))
    note = (
        f"Run j of the record cost {rounded(curve.floor)} + "
        f"{rounded(curve.extra)}·exp(−{curve.pace:.4g}·"
        f"(j − {numbers.min():.0f})). Cycle 1 of a plan is run {next_run}."
    )

    def fit(name: str, value: float, gradient: tuple[float, float, float]) -> Fit:
        margin = error * float(np.linalg.norm(np.array(gradient) @ inverse))
        return fit_of(name, value, margin, count, note, 1 - curve.residual / total)

    extra, by_pace = curve.extra * worn, -back * curve.extra * worn
    if field == "unit_cost":
        return [
            fit("unit_cost", curve.floor + extra, (1, worn, by_pace)),
            fit("unit_cost_floor", curve.floor, (1, 0, 0)),
            fit("unit_cost_learning", curve.pace, (0, 0, 1)),
        ]
    return [
        fit("setup_cost", curve.floor, (1, 0, 0)),
        fit("setup_cost_extra", extra, (0, worn, by_pace)),
        fit("setup_learning", curve.pace, (0, 0, 1)),
    ]


def _best_curve(since: Floats, costs: Floats, weights: Floats) -> _Curve:
    """For a given pace the rest is linear, so only the pace is searched."""
    low, high, squares = 1e-3 / since.max(), _FASTEST, np.square(weights)
    for _ in range(_ZOOMS):
        paces = np.geomspace(low, high, _GRID)
        fading = np.exp(-paces[:, None] * since)
        typical, level = fading @ squares / squares.sum(), costs @ squares / squares.sum()
        centred = fading - typical[:, None]
        extra = np.maximum(centred @ (squares * costs) / (np.square(centred) @ squares), 0)
        floor = level - extra * typical
        # A floor below 0 is no cost, so there the curve is fitted without one.
        extra = np.where(
            floor < 0, fading @ (squares * costs) / (np.square(fading) @ squares), extra
        )
        floor = np.maximum(floor, 0)
        residuals = np.square(floor[:, None] + extra[:, None] * fading - costs) @ squares
        best = int(residuals.argmin())
        low, high = paces[max(best - 1, 0)], paces[min(best + 1, _GRID - 1)]
    return _Curve(*(each.item(best) for each in (floor, extra, paces, residuals)))
