"""The `exact` solver for fuzzy items: the paper's Models 2a and 2b, without sampling."""

import numpy as np

from lotwise.arrays import Floats, take
from lotwise.steady.cycle.exact import TIE, Solution, find_optimum
from lotwise.steady.cycle.feasible_region import FeasibleRegion
from lotwise.steady.cycle.objective import expected_profit, scenarios_of
from lotwise.steady.fuzzy.alpha_cut import AlphaCut
from lotwise.steady.model.folded import fold
from lotwise.steady.model.parameters import Columns, parameters_of

_MOST_ROUNDS = 40
# An optimist's climb is local, so it starts from a finer grid than a pessimist needs.
_OPTIMISTS_GRID = (1, 17, 7, 4)


def fuzzy_return(cut: AlphaCut, stock_time: Floats, short_time: Floats) -> tuple[Floats, Floats]:
    """The scenario in which each cycle earns most (optimist) or least, and what it earns there."""
    sign = 1.0 if cut.optimistic else -1.0
    shortage = short_time[:, None] if short_time.any() else None

    def signed_profit(columns: Columns) -> Floats:
        item = fold(parameters_of(columns))
        return sign * expected_profit(item, stock_time[:, None], shortage)

    scenario, value = cut.highest(signed_profit)
    return scenario, sign * value


def find_fuzzy_optimum(cut: AlphaCut, region: FeasibleRegion, deadline: float = np.inf) -> Solution:
    """Optimise over a few scenarios; add the one that is extreme at the result; repeat.

    It ends when the whole cut holds nothing more extreme than the scenarios in hand. For the
    pessimist that proves the optimum, since fewer scenarios can only overstate it.
    """
    scenarios = cut.grid(_OPTIMISTS_GRID[len(cut.axes)] if cut.optimistic else 2)
    objective = scenarios_of(cut, scenarios)
    best = solution = find_optimum(objective, region, deadline)
    rows = np.arange(len(region.low))
    for _ in range(_MOST_ROUNDS):
        stock_time = np.maximum(region.stock_time(solution.size, solution.short_time), 0.0)
        extreme, value = fuzzy_return(cut, stock_time, solution.short_time)
        unsettled = np.abs(value - solution.value) > 10 * TIE * (
            np.abs(value) + objective.magnitude()
        )
        best.value[rows] = value
        if not unsettled.any():
            break
        earlier = scenarios[:, :0] if cut.optimistic else scenarios
        scenarios = np.concatenate([earlier, extreme[:, None]], axis=1)[unsettled]
        rows, region = rows[unsettled], take(region, unsettled)
        cut = cut.take(np.flatnonzero(unsettled))
        objective = scenarios_of(cut, scenarios)
        solution = find_optimum(objective, region, deadline)
        for kept, new in zip(best[:-1], solution[:-1], strict=True):
            kept[rows] = new
        best.evaluations[rows] += solution.evaluations
    return best
