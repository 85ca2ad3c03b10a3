"""Bracketed roots of many functions at once."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.errors import RunFailedError

RowFunction: TypeAlias = Callable[[Floats, Ints], Floats]
"""The value at each point, of the function of the row given beside it."""

# Enough to bisect the whole range of a float.
_MOST_STEPS = 2200


def find_roots(
    function: RowFunction,
    rows: Ints,
    ends: tuple[Floats, Floats],
    values: tuple[Floats, Floats],
    tolerance: float,
) -> Floats:
    """A root between each pair of `ends`, at which `values` differ in sign.

    Chandrupatla's method: inverse quadratic interpolation where the last three points allow
    it, else bisection. `tolerance` is relative. If it cannot be reached, this raises.
    """
    (latest, other), (at_latest, at_other) = ends, values
    roots = np.empty(len(rows))
    pending = np.arange(len(rows))
    share = np.abs(at_latest) / (np.abs(at_latest - at_other) + 1e-300)
    for step in range(_MOST_STEPS):
        span = other - latest
        width, enough = np.abs(span), tolerance * np.abs(latest) + 1e-300
        roots[pending] = np.where(at_other == 0, other, latest + share * span)
        # Interpolation is superlinear by now, so a step this short lands within the tolerance.
        lands = (share * width <= 1e4 * enough) & (share != 0.5) & (step > 1)
        unfinished = (width > enough) & (at_latest != 0) & (at_other != 0) & ~lands
        if not unfinished.all():
            kept = np.flatnonzero(unfinished)
            pending = pending[kept]
            state = (latest, other, at_latest, at_other, share, width, enough)
            latest, other, at_latest, at_other, share, width, enough = (
                each[kept] for each in state
            )
        if not len(pending):
            return roots
        least = 0.5 * enough / width
        guess = latest + np.minimum(np.maximum(share, least), 1 - least) * (other - latest)
        at_guess = function(guess, rows[pending])

        same_side = (at_guess > 0) == (at_latest > 0)
        dropped, other = np.where(same_side, latest, other), np.where(same_side, other, latest)
        at_dropped = np.where(same_side, at_latest, at_other)
        at_other = np.where(same_side, at_other, at_latest)
        latest, at_latest = guess, at_guess
        share = _next_share((latest, other, dropped), (at_latest, at_other, at_dropped))
    raise RunFailedError(f"The root finder did not converge in {_MOST_STEPS:,} steps.")


def _next_share(
    points: tuple[Floats, Floats, Floats], values: tuple[Floats, Floats, Floats]
) -> Floats:
    """How far from the latest point towards the other end of the bracket to try next."""
    (latest, other, dropped), (at_latest, at_other, at_dropped) = points, values
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rise, full_rise = at_latest - at_other, at_dropped - at_other
        position, height = (latest - other) / (dropped - other), rise / full_rise
        well_shaped = (height * height < position) & (np.square(1 - height) < 1 - position)
        reach = (dropped - latest) / (other - latest)
        share = at_latest / full_rise * (at_dropped / rise + reach * at_other / (full_rise - rise))
    return np.where(well_shaped | (at_latest == 0), share, 0.5)
