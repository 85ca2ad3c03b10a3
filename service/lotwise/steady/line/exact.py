"""The default solver for a line. It draws nothing at random."""

import numpy as np

from lotwise.arrays import Ints
from lotwise.progress import Report
from lotwise.schemas.plan import StopReason
from lotwise.steady.line.branch_and_bound import branch_and_bound
from lotwise.steady.line.greedy import hill_climb
from lotwise.steady.line.incumbent import Incumbent
from lotwise.steady.line.lagrangian_bounds import Intervals, coarse_intervals, finer_intervals
from lotwise.steady.line.local_search import local_search

_INTERVALS_AT_ONCE = 48
_ROUNDS = 3


def solve_exactly(incumbent: Incumbent, report: Report) -> StopReason:
    """From one common cycle, search ever finer intervals of B, pruning them by their bounds."""
    incumbent.offer_common_cycle()
    intervals = incumbent.promising(coarse_intervals(incumbent.items))
    for done in range(_ROUNDS):
        if not len(intervals.low):
            return "optimum"
        if incumbent.out_of_time:
            return "time_limit"
        intervals = incumbent.promising(finer_intervals(incumbent.items, intervals))
        if len(intervals.low):
            if not done:
                hill_climb(incumbent, intervals)
            before = incumbent.value
            local_search(
                incumbent, intervals.take(_likeliest(intervals, incumbent, done)), intervals.span
            )
            if incumbent.value > before:
                hill_climb(incumbent, intervals)
            intervals = incumbent.promising(intervals)
        if not len(intervals.low) or branch_and_bound(incumbent, intervals):
            return "optimum"
        report((done + 1) / _ROUNDS)
    return "time_limit" if incumbent.out_of_time else "work_limit"


def _likeliest(intervals: Intervals, incumbent: Incumbent, rounds_done: int) -> Ints:
    """Intervals spread evenly at first, and later more and more of them close to the incumbent."""
    count = len(intervals.low)
    close = rounds_done * _INTERVALS_AT_ONCE // _ROUNDS if incumbent.arrangement else 0
    nearest = np.argsort(np.abs(np.log(intervals.high / incumbent.period)), kind="stable")[
        : 2 * close : 2
    ]
    spread = np.linspace(count - 1, 0, _INTERVALS_AT_ONCE - close).astype(np.intp)
    return np.union1d(nearest, spread)
