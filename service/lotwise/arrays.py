"""Array types, and row selection for named tuples of arrays."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

Table = TypeVar("Table", bound=tuple[Any, ...])


def take(table: Table, rows: Ints | Bools | slice) -> Table:
    """The same named tuple, with only these rows of each array in it, however nested."""
    make: Callable[..., Table] = type(table)
    return make(*[_take_column(column, rows) for column in table])


def _take_column(column: object, rows: Ints | Bools | slice) -> object:
    if isinstance(column, np.ndarray):
        return column[rows]
    return take(column, rows) if isinstance(column, tuple) else column


def joined(tables: Sequence[Table]) -> Table:
    """The rows of several flat named tuples of one kind, one after another."""
    make: Callable[..., Table] = type(tables[0])
    return make(*map(np.concatenate, zip(*tables, strict=True)))


def significant(values: Floats, digits: int) -> Floats:
    """The values rounded to so many significant digits."""
    scales = 10.0 ** (digits - 1 - np.floor(np.log10(np.where(values == 0, 1, np.abs(values)))))
    rounded: Floats = np.round(values * scales) / scales
    return rounded


def best_of_each_row(rows: Ints, scores: Floats) -> Ints:
    """Positions of the highest score of each row that occurs, in row order; the first wins ties."""
    count = int(rows.max(initial=-1)) + 1
    highest = np.full(count, -np.inf)
    np.maximum.at(highest, rows, scores)
    leaders = np.flatnonzero(scores == highest[rows])
    first = np.full(count, len(rows))
    np.minimum.at(first, rows[leaders], leaders)
    return first[first < len(rows)]


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    """The quotients, with `otherwise` wherever the divisor is not above 0."""
    quotients: Floats = np.divide(
        above, below, out=np.full(below.shape, otherwise), where=below > 1e-200
    )
    return quotients


def sums_by(groups: Ints, values: Floats | Bools, count: int = 0) -> Floats:
    """The sum of the values in each group, for at least `count` groups."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def spans(firsts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Each number of these ranges, one range after another, and the range that it is in.

    >>> [each.tolist() for each in spans(np.array([5, 9]), np.array([2, 1]))]
    [[5, 6, 9], [0, 0, 1]]
    """
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return (firsts - np.cumsum(lengths) + lengths)[owners] + np.arange(len(owners)), owners
