"""The near-optimal range of lots around a plan, and what it saves over today's lot."""

from typing import Any

import numpy as np

from lotwise.arrays import Floats, Ints, take
from lotwise.schemas.item import LIMITS
from lotwise.steady.cycle.constraints import met_and_broken, names_of
from lotwise.steady.cycle.exact import Profile, search_window
from lotwise.steady.cycle.objective import Crisp
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.model.cycle import FOREVER, Cycle
from lotwise.steady.model.profit import CashFlows, cash_flows
from lotwise.steady.results.figures import lot_size
from lotwise.steady.results.table import PlanColumns
from lotwise.steady.solvers.roots import RowFunction, find_roots

NEAR = 0.01
# Ratios to the best size at which to look for the edge. A textbook item has it at 1.15.
_LADDERS = (np.array([1.13, 1.18, 1.5]), np.exp(0.5 * 1.25 ** np.arange(26)))
_LOT_LIMITS = np.isin(LIMITS, ("min_lot", "max_lot", "lot_multiple"))[:, None]


def near_best(problem: CycleProblem, best: Cycle, cash: CashFlows) -> PlanColumns:
    """The unbroken range of feasible lots around the best that give up at most `NEAR`."""
    count, limits = len(problem.batch), problem.limits
    # With backorders a lot does not fix the cycle time, so the range is sought in lots.
    by_lot = ~(limits.cycle_step > 0) if problem.waits else None
    objective, region = Crisp(problem.folded), problem.region(by_lot=by_lot)
    shortage = best.short_time if problem.waits else None
    allowance = NEAR * (cash.setup + cash.holding + cash.waste + cash.backorders) + 1e-300
    floor = objective.value(np.arange(count), best.stock_time, shortage) - allowance

    low, high = search_window(objective, region)
    start = np.clip(np.where(region.by_lot, best.lot, best.length), low, high)
    high = np.where(region.endless, np.maximum(high * 1e6, start), high)
    profile = Profile(objective, region)
    rows = np.tile(np.arange(count), 2)

    def surplus(size: Floats, sides: Ints) -> Floats:
        room = allowance[rows[sides]]
        return (
            np.clip(profile(size, rows[sides]) - floor[rows[sides]], -1e6 * room, 1e6 * room) / room
        )

    ends = np.concatenate([low, high])
    # Never stopping is the only plan that the far end of its window stands for.
    start = np.where(best.length >= FOREVER, high, start)
    edges = _edges(surplus, np.tile(start, 2), ends)
    smallest = region.snap(edges[:count], lambda steps: np.ceil(steps * (1 - 1e-9)))
    largest = region.snap(edges[count:], lambda steps: np.floor(steps * (1 + 1e-9)))
    sizes = np.where(region.has_cycles[rows], np.concatenate([smallest, largest]), 1.0)
    short_time = profile.with_shortage(sizes, rows)[0] if problem.waits else np.zeros_like(sizes)
    lots = lot_size(take(limits, rows), take(region, rows).cycle(sizes, short_time).lot)
    only_endless = (best.length >= FOREVER) & (edges[:count] > high / 2)
    open_ended = (edges[count:] == high) & (region.high == np.inf)
    return {
        "near_best.min_lot": np.where(region.has_cycles & ~only_endless, lots[:count], np.nan),
        "near_best.max_lot": np.where(open_ended | ~region.has_cycles, np.nan, lots[count:]),
    }


def _edges(surplus: RowFunction, start: Floats, end: Floats) -> Floats:
    """Where `surplus`, which is 1 at `start`, first falls to 0 on the way to `end`; else `end`."""
    edges = end.copy()
    sides = np.flatnonzero(start != end)
    inside, at_inside = start[sides], np.ones(len(sides))
    for ladder in _LADDERS:
        if not len(sides):
            break
        origin, bound = start[sides, None], end[sides, None]
        rungs = np.where(
            bound > origin, np.minimum(origin * ladder, bound), np.maximum(origin / ladder, bound)
        )
        values = surplus(rungs.ravel(), np.repeat(sides, len(ladder))).reshape(rungs.shape)
        rungs, values = np.column_stack([inside, rungs]), np.column_stack([at_inside, values])
        falls = (values < 0).any(axis=1)
        fallen, first = np.flatnonzero(falls), (values[falls] < 0).argmax(axis=1)
        edges[sides[falls]] = find_roots(
            surplus,
            sides[falls],
            (rungs[fallen, first - 1], rungs[fallen, first]),
            (values[fallen, first - 1], values[fallen, first]),
            1e-9,
        )
        goes_on = ~falls & (rungs[:, -1] != end[sides])
        sides, inside, at_inside = sides[goes_on], rungs[goes_on, -1], values[goes_on, -1]
    return edges


def current_cycle(problem: CycleProblem) -> Cycle:
    """The cycle of today's lot; with backorders, at the best wait that the limits allow it."""
    lot, limits = problem.batch["current_lot"], problem.limits
    by_lot = np.ones(len(lot), dtype=bool)
    region = problem.region(limits.without(_LOT_LIMITS), by_lot=by_lot)
    if not problem.waits:
        return region.cycle(lot, np.zeros_like(lot))
    no_wait_helps = (lot < region.low) | (lot > region.high)
    region = problem.region(limits.without(_LOT_LIMITS | no_wait_helps), by_lot=by_lot)
    short_time, _ = Profile(Crisp(problem.folded), region).with_shortage(lot, np.arange(len(lot)))
    return region.cycle(lot, short_time)


def compared_with_current(problem: CycleProblem, profit_rate: Floats) -> dict[str, Any]:
    """For items that all have a `current_lot`."""
    cycle = current_cycle(problem)
    current_rate = cash_flows(problem.item, cycle).profit
    return {
        "current.lot_size": problem.batch["current_lot"],
        "current.cycle_time": cycle.length,
        "current.wait_time": cycle.wait_time,
        "current.profit_rate": current_rate,
        "current.breaks": names_of(met_and_broken(problem.limits, cycle)[1]),
        "current.saving_per_year": (profit_rate - current_rate) * problem.batch.units.per_year,
    }
