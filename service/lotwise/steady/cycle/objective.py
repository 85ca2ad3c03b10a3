"""What a plan maximises: an item's profit, or its best or worst over some scenarios."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from lotwise.arrays import Floats, Ints, take
from lotwise.steady.fuzzy.alpha_cut import AlphaCut
from lotwise.steady.model import folded
from lotwise.steady.model.folded import Folded, fold
from lotwise.steady.model.parameters import Process, parameters_of

# Values at once: enough to hide the cost of a NumPy call, few enough to stay in the cache.
_BLOCK = 16_384


class Objective(Protocol):
    def value(self, rows: Ints, stock_time: Floats, short_time: Floats | None) -> Floats:
        """The value of each cycle, for the item in the row given beside it."""

    def window(self, *, waits: bool) -> tuple[Floats, Floats]:
        """Cycle times between which each item's peaks lie."""

    def longest_wait(self) -> Floats: ...

    def magnitude(self) -> Floats:
        """The size of the amounts that `value` nets off, which sets its rounding error."""


class Crisp(NamedTuple):
    """The profit rate, less a constant."""

    item: Folded

    def value(self, rows: Ints, stock_time: Floats, short_time: Floats | None) -> Floats:
        return folded.varying_profit(self.at(rows), stock_time, short_time)

    def at(self, rows: Ints) -> Folded:
        # One item broadcasts as it is, which saves a search most of its time.
        return self.item if len(self.item.discount) == 1 else take(self.item, rows)

    def window(self, *, waits: bool) -> tuple[Floats, Floats]:
        return folded.cycle_window(self.item, waits=waits)

    def longest_wait(self) -> Floats:
        return folded.longest_wait(self.item)

    def magnitude(self) -> Floats:
        return np.abs(self.item.learnt_unit_margin) * self.item.process.demand


class Scenarios(NamedTuple):
    """The highest or lowest E[TP] over each item's scenarios: Algorithms 1 and 2 of the paper.

    On a fixed sample, Algorithm 2 homes in on the sample's minimum, so that is taken directly.
    """

    item: Folded
    """With arrays of the shape (items, scenarios)."""
    optimistic: bool

    def value(self, rows: Ints, stock_time: Floats, short_time: Floats | None) -> Floats:
        values = np.empty(len(rows))
        size = max(_BLOCK // self.item.discount.shape[1], 1)
        for start in range(0, len(rows), size):
            block = slice(start, start + size)
            item = self.item if len(self.item.discount) == 1 else take(self.item, rows[block])
            shortage = None if short_time is None else short_time[block, None]
            profits = expected_profit(item, stock_time[block, None], shortage)
            values[block] = profits.max(axis=1) if self.optimistic else profits.min(axis=1)
        return values

    def window(self, *, waits: bool) -> tuple[Floats, Floats]:
        shortest, longest = folded.cycle_window(self.item, waits=waits)
        return shortest.min(axis=1), longest.max(axis=1)

    def longest_wait(self) -> Floats:
        return np.asarray(folded.longest_wait(self.item).max(axis=1))

    def magnitude(self) -> Floats:
        margins = Crisp(self.item).magnitude() + np.abs(self.item.margin)
        return np.asarray((margins / self.item.discount).max(axis=1))


def expected_profit(item: Folded, stock_time: Floats, short_time: Floats | None) -> Floats:
    return (item.margin + folded.varying_profit(item, stock_time, short_time)) / item.discount


def scenarios_of(cut: AlphaCut, scenarios: Floats) -> Scenarios:
    item = fold(parameters_of(cut.columns(scenarios)))

    def spread(values: Any) -> Floats:
        return np.broadcast_to(values, scenarios.shape[:2])

    process = Process(*map(spread, item.process))
    return Scenarios(Folded(process, *map(spread, item[1:])), cut.optimistic)
