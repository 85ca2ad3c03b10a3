"""A mixed-integer linear program, built block by block, and handed to HiGHS."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lotwise.arrays import Floats, Ints
from lotwise.planner.search.budget import Budget

START_WORK, ITERATION_WORK = 1e-5, 8e-8
"""What HiGHS takes, in seconds for each row: to begin, and for an iteration in branch and bound."""
_LEAST_ROWS = 300


class Program(NamedTuple):
    """A program to minimise. Every column has a finite range; the entries are sorted by column."""

    offset: float
    cost: Floats
    least: Floats
    most: Floats
    is_whole: Floats
    lower: Floats
    upper: Floats
    rows: Ints
    columns: Ints
    values: Floats

    @property
    def size(self) -> int:
        """Its rows, and some more for the work that any program takes."""
        return len(self.lower) + _LEAST_ROWS

    def loaded(self) -> Any:
        starts = np.searchsorted(self.columns, np.arange(len(self.cost)))
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.silent()
        highs.passModel(
            *(len(self.cost), len(self.lower), len(self.values)),
            *(highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, self.offset),
            *(self.cost, self.least, self.most, self.lower, self.upper),
            *(starts.astype(np.int32), self.rows.astype(np.int32), self.values),
            self.is_whole.astype(np.int32),
        )
        return highs


def run(highs: Any, options: dict[str, Any], budget: Budget) -> Any:
    """Run HiGHS on one core, at most until the time limit, and return its status."""
    limits = {"parallel": "off", "time_limit": max(budget.seconds, 1e-3)}
    for name, value in (options | limits).items():
        highs.setOptionValue(name, value)
    highs.run()
    budget.cut_short |= highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
    return highs.getModelStatus()


class Builder:
    """Collects blocks of columns, rows and coefficients. Each block is returned as its indices."""

    def __init__(self) -> None:
        self.offset, self.column_count, self.row_count = 0.0, 0, 0
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []

    def columns(
        self, cost: ArrayLike, upper: ArrayLike, lower: ArrayLike = 0, *, whole: bool = False
    ) -> Ints:
        self._columns.append(block := _block(cost, lower, upper, whole))
        self.column_count += block.shape[1]
        return np.arange(self.column_count - block.shape[1], self.column_count)

    def rows(self, lower: ArrayLike, upper: ArrayLike) -> Ints:
        self._rows.append(block := _block(lower, upper))
        self.row_count += block.shape[1]
        return np.arange(self.row_count - block.shape[1], self.row_count)

    def at_most(self, count: int, upper: ArrayLike = 0) -> Ints:
        return self.rows(np.full(count, -np.inf), upper)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Set coefficients. Each pair of a row and a column may be set only once."""
        self._entries.append(_block(rows, columns, values))

    def built(self) -> Program:
        cost, least, most, is_whole = np.concatenate(self._columns, axis=1)
        lower, upper = np.concatenate(self._rows, axis=1)
        entries = np.concatenate(self._entries, axis=1)
        entries = entries[:, entries[2] != 0]
        rows, columns, values = entries[:, np.argsort(entries[1], kind="stable")]
        matrix = rows.astype(np.intp), columns.astype(np.intp), np.ascontiguousarray(values)
        return Program(self.offset, cost, least, most, is_whole, lower, upper, *matrix)


def _block(*rows: ArrayLike) -> Floats:
    return np.array(np.broadcast_arrays(*rows), dtype=float).reshape(len(rows), -1)
