"""Maxima of functions of which only the values are known."""

import numpy as np

from lotwise.arrays import Bools, Floats, Ints, best_of_each_row
from lotwise.steady.solvers.roots import RowFunction

_GOLDEN = (3 - 5**0.5) / 2
_MOST_STEPS = 100
_PRECISION = 2e-8
_SPACING = 0.25
# A point this close to an end shows whether the function still rises there.
_PROBE = 1e-6
_UNIT_GRID = np.array([0, _PROBE, 0.05, 0.25, 0.5, 0.75, 1 - _PROBE, 1])


def scan_for_peaks(function: RowFunction, low: Floats, high: Floats) -> tuple[Ints, Floats]:
    """The rows and positions of the peaks that a logarithmic grid between the bounds shows."""
    width = np.log(high / low)
    cells = np.ceil(width / _SPACING).astype(np.intp).clip(min=4)
    # Beside the cells' edges, each row has one probe inside either end.
    counts = cells + 3
    rows = np.repeat(np.arange(len(low)), counts)
    place = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    probe = np.minimum(_PROBE, width / 10)[rows]
    grid = np.clip((place - 1) * (width / cells)[rows], probe, width[rows] - probe)
    grid = np.select([place == 0, place == counts[rows] - 1], [0.0, width[rows]], grid)

    def in_logs(offsets: Floats, of_rows: Ints) -> Floats:
        return function(low[of_rows] * np.exp(offsets), of_rows)

    values = in_logs(grid, rows)
    inner = np.flatnonzero((place > 0) & (place < counts[rows] - 1))
    before, here, after = values[inner - 1], values[inner], values[inner + 1]
    above_noise = here - np.minimum(before, after) > 1e-13 * np.abs(here)
    tops = inner[(here > before) & (here >= after) & above_noise]
    offsets, _ = _climb(in_logs, rows[tops], grid, values, tops)
    return rows[tops], low[rows[tops]] * np.exp(offsets)


def maximise_on_unit_interval(function: RowFunction, count: int) -> tuple[Floats, Floats]:
    """The position and value of the maximum on [0, 1] of each of `count` one-peaked functions."""
    rows = np.repeat(np.arange(count), len(_UNIT_GRID))
    grid = np.tile(_UNIT_GRID, count)
    values = function(grid, rows)
    best = best_of_each_row(rows, values)
    positions, maxima = grid[best], values[best]
    inside = np.flatnonzero((positions > 0) & (positions < 1))
    positions[inside], maxima[inside] = _climb(function, inside, grid, values, best[inside])
    return positions, maxima


def _climb(
    function: RowFunction, rows: Ints, grid: Floats, values: Floats, tops: Ints
) -> tuple[Floats, Floats]:
    """Refine grid points that are above both neighbours, by parabolas and golden sections."""
    around = np.stack([tops - 1, tops, tops + 1])
    points, heights = grid[around], values[around]
    positions, maxima = points[1].copy(), heights[1].copy()
    pending = np.arange(len(rows))
    last_move = earlier_move = points[2] - points[0]
    for _ in range(_MOST_STEPS):
        if not len(pending):
            break
        (left, middle, right), (at_left, at_middle, at_right) = points, heights
        to_left, to_right = left - middle, right - middle
        fall_left, fall_right = at_middle - at_left, at_middle - at_right
        bend = 2 * (to_right * fall_left - to_left * fall_right) + 1e-300
        move = (to_right * to_right * fall_left - to_left * to_left * fall_right) / bend
        to_farther = np.where(to_right > -to_left, to_right, to_left)
        move = np.where(np.abs(move) < earlier_move / 2, move, _GOLDEN * to_farther)
        earlier_move, last_move = last_move, np.abs(move)
        move = np.where(last_move < _PRECISION, np.copysign(_PRECISION, to_farther), move)
        guess = middle + move
        at_guess = function(guess, rows[pending])

        better, rightwards = at_guess > at_middle, move > 0
        points = _bracket(points, guess, better, rightwards)
        heights = _bracket(heights, at_guess, better, rightwards)
        positions[pending], maxima[pending] = points[1], heights[1]
        level = heights[1] - np.minimum(heights[0], heights[2]) <= 1e-14 * np.abs(heights[1])
        unfinished = (points[2] - points[0] > 4 * _PRECISION) & ~level
        pending, points, heights = (
            pending[unfinished],
            points[:, unfinished],
            heights[:, unfinished],
        )
        last_move, earlier_move = last_move[unfinished], earlier_move[unfinished]
    return positions, maxima


def _bracket(three: Floats, new: Floats, better: Bools, rightwards: Bools) -> Floats:
    left, middle, right = three
    worse = np.where(better, middle, new)
    replaces_left = better == rightwards
    return np.stack(
        [
            np.where(replaces_left, worse, left),
            np.where(better, new, middle),
            np.where(replaces_left, right, worse),
        ]
    )
