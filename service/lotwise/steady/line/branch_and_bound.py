"""Branch and bound on levels, then on offsets, within a fixed amount of work."""

from collections.abc import Iterator

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.steady.line.incumbent import Incumbent
from lotwise.steady.line.items import SLACK, Arrangement
from lotwise.steady.line.lagrangian_bounds import MULTIPLES, Intervals

_MOST_NODES = 60_000
_MOST_WORK = 30_000
_WORK_OF_AN_OFFER = 100


class _WorkLimitError(Exception):
    pass


def branch_and_bound(incumbent: Incumbent, intervals: Intervals) -> bool:
    """Whether the tree was exhausted, so that the incumbent is the optimum or nothing fits."""
    search = _OffsetSearch(incumbent)
    try:
        for levels, places, values in _unpruned_levels(intervals, incumbent.cutoff):
            if values.max() <= incumbent.cutoff:
                break
            shares = intervals.share[np.arange(len(levels)), levels][:, places]
            span = float(intervals.low[places].min()), float(intervals.high[places].max())
            search.try_all(levels, shares, values, span)
    except _WorkLimitError:
        return False
    return True


def _unpruned_levels(intervals: Intervals, cutoff: float) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Levels that the bounds cannot prune, the best first, with their intervals and values."""
    load = intervals.share / MULTIPLES
    best_level = intervals.value.argmax(axis=1)[:, None]
    order = np.argsort(-np.take_along_axis(intervals.share, best_level, 1).mean(axis=(1, 2)))

    def still_to_come(each: Floats) -> Floats:
        from_here = np.cumsum(each[order[::-1]], axis=0)[::-1]
        return np.vstack([from_here[1:], np.zeros_like(each[:1])])

    more_value = still_to_come(intervals.value.max(axis=1))
    more_net = still_to_come(intervals.net_value.max(axis=1))
    more_load = still_to_come(load.min(axis=1))

    interval = np.arange(len(intervals.low))
    levels = np.zeros((len(interval), len(order)), dtype=np.int8)
    # `always` is the share of the items in every period, and `largest` of the largest other one.
    value, used, always, largest = np.zeros((4, len(interval)))
    for depth, item in enumerate(order):
        share = intervals.share[item][:, interval]
        value, used = value + intervals.value[item][:, interval], used + load[item][:, interval]
        always = always + share * (MULTIPLES == 1)
        largest = np.maximum(largest, share * (MULTIPLES > 1))
        net = value + intervals.price[interval] * (1 + SLACK - used)
        alive = np.nonzero(
            (value + more_value[depth, interval] > cutoff)
            & (net + more_net[depth, interval] > cutoff)
            & (np.maximum(used + more_load[depth, interval], always + largest) <= 1 + SLACK)
        )
        if len(alive[0]) > _MOST_NODES:
            raise _WorkLimitError
        value, used, always, largest = (each[alive] for each in (value, used, always, largest))
        interval, levels = interval[alive[1]], levels[alive[1]]
        levels[:, item] = alive[0]

    groups: dict[bytes, list[int]] = {}
    has_a_first = np.flatnonzero(levels.min(axis=1, initial=1) == 0)
    for row in has_a_first[np.argsort(-value[has_a_first], kind="stable")].tolist():
        groups.setdefault(levels[row].tobytes(), []).append(row)
    for rows in groups.values():
        yield levels[rows[0]].astype(np.intp), interval[rows], value[rows]


class _OffsetSearch:
    """A set of items is the bits of an integer."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._work = incumbent, 0

    def try_all(
        self, levels: Ints, shares: Floats, values: Floats, span: tuple[float, float]
    ) -> None:
        """Every assignment of offsets, up to symmetry. `shares` has a column an interval."""
        order = np.lexsort((-shares[:, 0], levels)).tolist()
        offsets = np.zeros_like(levels)
        no_goods: list[int] = []

        def ruled_out(item_set: int) -> bool:
            return any(item_set & each == each for each in no_goods)

        def place(depth: int, loads: Floats, item_sets: list[int], open_intervals: Bools) -> None:
            if depth == len(order):
                no_goods.extend(self._offer(Arrangement(levels, offsets.copy()), span))
                return
            item = order[depth]
            repeats = (1 << int(levels[item])) // len(item_sets)
            loads, item_sets = np.tile(loads, (repeats, 1)), item_sets * repeats
            distinct = {item_set: offset for offset, item_set in enumerate(item_sets)}
            for offset in sorted(distinct.values(), key=loads[:, 0].item):
                self._spend(1)
                if no_goods and any(map(ruled_out, distinct)):
                    return
                load, item_set = loads[offset] + shares[item], item_sets[offset] | 1 << item
                still_open = (
                    open_intervals & (load <= 1 + SLACK) & (values > self._incumbent.cutoff)
                )
                if still_open.any() and not ruled_out(item_set):
                    offsets[item], fuller, joined = offset, loads.copy(), item_sets.copy()
                    fuller[offset], joined[offset] = load, item_set
                    place(depth + 1, fuller, joined, still_open)

        place(0, np.zeros((1, len(values))), [0], np.ones(len(values), dtype=bool))

    def _offer(self, arrangement: Arrangement, span: tuple[float, float]) -> list[int]:
        """Offer it, and give a no-good: items that no better timetable has in one period."""
        self._spend(_WORK_OF_AN_OFFER)
        incumbent = self._incumbent
        multiples = arrangement.multiples
        periods = arrangement.periods()
        period = incumbent.offer(arrangement, span).period
        busy = periods @ incumbent.items.busy_time(period * multiples[:, None].astype(float))
        fullest = periods[busy.argmax()]
        for item_set in (0 * fullest, fullest):
            if incumbent.evaluate(multiples, item_set[None], span).value <= incumbent.cutoff:
                return [sum(1 << item for item in np.flatnonzero(item_set).tolist())]
        return []

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK or self._incumbent.out_of_time:
            raise _WorkLimitError
