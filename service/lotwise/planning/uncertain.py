"""The `exact` solver for fuzzy items: the paper's Models 2a and 2b, without sampling."""

import numpy as np

from lotwise.arrays import Floats, take
from lotwise.model.folded import fold
from lotwise.model.parameters import Columns, parameters_of
from lotwise.planning.cut import Cut
from lotwise.planning.goal import expected_profit, scenarios_of
from lotwise.planning.optimum import TIE, Choice, best_choice
from lotwise.planning.region import Region

_MOST_ROUNDS = 40
# An optimist's climb is local, so it starts from a finer grid than a pessimist needs.
_OPTIMISTS_GRID = (1, 17, 7, 4)


def fuzzy_return(cut: Cut, stock_time: Floats, short_time: Floats) -> tuple[Floats, Floats]:
    """The scenario in which each cycle earns most (optimist) or least, and what it earns there."""
    sign = 1.0 if cut.optimistic else -1.0
    shortage = short_time[:, None] if short_time.any() else None

    def signed_profit(columns: Columns) -> Floats:
        item = fold(parameters_of(columns))
        return sign * expected_profit(item, stock_time[:, None], shortage)

    scenario, value = cut.highest(signed_profit)
    return scenario, sign * value


def best_fuzzy_choice(cut: Cut, region: Region, deadline: float = np.inf) -> Choice:
    """Optimise over a few scenarios; add the one that is extreme at the result; repeat.

    It ends when the whole cut holds nothing more extreme than the scenarios in hand. For the
    pessimist that proves the optimum, since fewer scenarios can only overstate it.
    """
    scenarios = cut.grid(_OPTIMISTS_GRID[len(cut.axes)] if cut.optimistic else 2)
    goal = scenarios_of(cut, scenarios)
    best = choice = best_choice(goal, region, deadline)
    rows = np.arange(len(region.low))
    for _ in range(_MOST_ROUNDS):
        stock_time = np.maximum(region.stock_time(choice.size, choice.short_time), 0.0)
        extreme, value = fuzzy_return(cut, stock_time, choice.short_time)
        unsettled = np.abs(value - choice.value) > 10 * TIE * (np.abs(value) + goal.magnitude())
        best.value[rows] = value
        if not unsettled.any():
            break
        earlier = scenarios[:, :0] if cut.optimistic else scenarios
        scenarios = np.concatenate([earlier, extreme[:, None]], axis=1)[unsettled]
        rows, region = rows[unsettled], take(region, unsettled)
        cut = cut.take(np.flatnonzero(unsettled))
        goal = scenarios_of(cut, scenarios)
        choice = best_choice(goal, region, deadline)
        for kept, new in zip(best[:-1], choice[:-1], strict=True):
            kept[rows] = new
        best.evaluations[rows] += choice.evaluations
    return best
