"""The α-cut of an item's triangular fuzzy fields: a box of values that are all thought possible.

The optimistic return, reached with possibility α, is the highest profit in the α-cut. The
pessimistic one, reached with necessity α, is the lowest in the (1 − α)-cut.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.model.parameters import Columns, or_zero
from lotwise.steady.solvers.box import maximise_in_cube, unit_grid

# Profit moves one known way with these, so only one end of their cut matters.
_INCOME = ("price", "price_ratio", "salvage_price", "salvage_ratio")
_EXPENSE = ("holding_cost", "holding_rate", "setup_cost", "setup_cost_extra", "backorder_cost")
# Profit is linear in these, but a price ratio can turn the slope either way.
_EITHER_END = ("unit_cost", "unit_cost_floor")


def curved_axes(fields: list[str]) -> list[str]:
    """The fields whose whole cut must be searched. Only r − i matters, so those two are one."""
    curved = [name for name in fields if name not in (*_INCOME, *_EXPENSE, *_EITHER_END)]
    return list(dict.fromkeys(_axis_of(name) for name in curved))


def _axis_of(field: str) -> str:
    return "discount_rate" if field == "inflation_rate" else field


class AlphaCut:
    """A scenario gives a value to each fuzzy field.

    Arrays of scenarios have the shape (items, scenarios, fields).
    """

    def __init__(self, batch: Batch) -> None:
        assert batch.triangles
        self.batch = batch
        self.fields, self.optimistic, low, high, confidence = batch.triangles
        self.axes = curved_axes(self.fields)
        level = (confidence if self.optimistic else 1 - confidence)[:, None]
        peak = or_zero(np.stack([batch[name] for name in self.fields], axis=1))
        self.low, self.high = _between(low, peak, level), _between(high, peak, level)

    def take(self, rows: Ints) -> "AlphaCut":
        return AlphaCut(self.batch.take(rows))

    def ends(self) -> tuple[Columns, Columns]:
        """The items with every fuzzy field at its lowest, and at its highest."""
        low, high = (dict(zip(self.fields, end.T, strict=True)) for end in (self.low, self.high))
        return self.batch.columns | low, self.batch.columns | high

    def columns(self, scenarios: Floats) -> Columns:
        """The items in these scenarios, with columns of the shape (items, scenarios)."""
        own = {name: column[:, None] for name, column in self.batch.columns.items()}
        return own | {name: scenarios[..., place] for place, name in enumerate(self.fields)}

    def scenarios(self, points: Floats) -> Floats:
        """Points of the unit cube on `axes` as scenarios, at both ends of each unit cost."""
        either = [name for name in self.fields if name in _EITHER_END]
        blocks = []
        for ends in product((0.0, 1.0), repeat=len(either)):
            share = np.empty((*points.shape[:-1], len(self.fields)))
            for place, name in enumerate(self.fields):
                if name in either:
                    share[..., place] = ends[either.index(name)]
                elif name in _INCOME or name in _EXPENSE:
                    share[..., place] = (name in _INCOME) == self.optimistic
                else:
                    along = points[..., self.axes.index(_axis_of(name))]
                    share[..., place] = 1 - along if name == "inflation_rate" else along
            blocks.append(_between(self.low[:, None], self.high[:, None], share))
        return np.concatenate(blocks, axis=1)

    def grid(self, points_a_side: int) -> Floats:
        return self.scenarios(unit_grid(len(self.axes), points_a_side))

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """The corners of the cut, and points drawn uniformly from it."""
        inside = self.scenarios(rng.random((size if self.axes else 0, len(self.axes))))
        return np.concatenate([self.grid(2), inside], axis=1)

    def highest(self, function: Callable[[Columns], Floats]) -> tuple[Floats, Floats]:
        """The scenario in which the function is highest for each item, and its value there."""
        count = len(self.batch)

        def over_cost_ends(points: Floats) -> Floats:
            values = function(self.columns(self.scenarios(points)))
            return values.reshape(count, -1, points.shape[1])

        point, value = maximise_in_cube(
            lambda points: over_cost_ends(points).max(axis=1), count, len(self.axes)
        )
        best_end = over_cost_ends(point[:, None])[..., 0].argmax(axis=1)
        return self.scenarios(point[:, None])[np.arange(count), best_end], value


def _between(start: Floats, end: Floats, share: Floats) -> Floats:
    """Exactly `start` at 0 and `end` at 1."""
    return np.where(share == 1, end, start + share * (end - start))
