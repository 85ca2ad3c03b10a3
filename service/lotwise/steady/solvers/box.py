"""Maxima over a cube of up to three dimensions, for many functions at once."""

from collections.abc import Callable
from itertools import product

import numpy as np

from lotwise.arrays import Floats

MOST_DIMENSIONS = 3
_POINTS_A_SIDE = (1, 33, 13, 7)
_PRECISION = 1e-7
_MOST_ZOOMS = 300


def unit_grid(dimensions: int, points_a_side: int) -> Floats:
    """An even grid on the unit cube, corners included, a point to a row."""
    return np.array(list(product(np.linspace(0, 1, points_a_side), repeat=dimensions)))


def maximise_in_cube(
    function: Callable[[Floats], Floats], count: int, dimensions: int
) -> tuple[Floats, Floats]:
    """The best point and value of each of `count` smooth functions on the unit cube.

    `function` maps points of shape (count, m, dimensions) to values of shape (count, m).
    A coarse grid finds the region of the maximum. A small grid then follows it: it shrinks while
    the best point is inside it, and grows while it travels along a ridge.
    """
    rows = np.arange(count)
    side = _POINTS_A_SIDE[dimensions]
    coarse = unit_grid(dimensions, side)
    values = function(np.broadcast_to(coarse, (count, *coarse.shape)))
    best, highest = coarse[values.argmax(axis=1)], values.max(axis=1)
    pattern = 2 * unit_grid(dimensions, 5) - 1
    reach = np.full(count, 1 / (side - 1) if dimensions else 0.0)
    for _ in range(_MOST_ZOOMS):
        searching = reach > _PRECISION
        if not searching.any():
            break
        points = np.clip(best[:, None] + reach[:, None, None] * pattern, 0, 1)
        values = function(points)
        leaders = values.argmax(axis=1)
        point, value = points[rows, leaders], values[rows, leaders]
        gains = searching & (value > highest + 1e-15 * np.abs(highest))
        travels = gains & (np.abs(point - best).max(axis=1) > 0.75 * reach)
        best[gains], highest[gains] = point[gains], value[gains]
        reach *= np.where(travels, 1.5, 0.4)
    return best, highest
