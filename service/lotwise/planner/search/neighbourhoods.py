"""The parts of a plan that fix-and-optimise (Helber and Sahling, 2010) hands to HiGHS."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools
from lotwise.stock.problem import Problem

_MOST_RESIZED = 30


class Neighbourhood(NamedTuple):
    places: Sequence[int]
    """The products whose lots may change their size."""
    free: Bools
    """Where lots may also come and go."""


def everything(problem: Problem) -> Neighbourhood:
    return Neighbourhood(range(len(problem.products)), problem.largest > 0)


def window(problem: Problem, size: float, rng: np.random.Generator) -> Neighbourhood:
    """Pick some days of some related products, with about `size` routes and days in all."""
    places, days = _related(problem, rng), problem.days
    shortest = min(max(size / len(problem.routes), 3), days)
    length = round(shortest * (days / shortest) ** rng.random())
    first = int(np.clip(rng.integers(days + 2) - 1 - length // 2, 0, days - length))
    free, count = np.zeros(problem.fixed.shape, dtype=bool), 0
    for place in places:
        rows, count = problem.rows[place], count + 1
        free[rows, first : first + length] = problem.largest[rows, first : first + length] > 0
        if free.sum() >= size:
            break
    # HiGHS does not choose an order, so among changeovers it only sizes the lots.
    free[[row for name in problem.changeovers for row in problem.line_rows[name]]] = False
    others = [each for each in places[count:] if not problem.products[each].stocking.lot_multiple]
    return Neighbourhood([*places[:count], *others[: max(_MOST_RESIZED - count, 0)]], free)


def _related(problem: Problem, rng: np.random.Generator) -> list[int]:
    """Shuffle the products, but put those of one line first, and often those of one family."""
    product, route = problem.routes[rng.integers(len(problem.routes))]
    by_family = rng.random() < 0.5

    def distance(place: int) -> tuple[bool, bool]:
        other = problem.products[place]
        is_alike = other.family == product.family and other.recipe.keys() == product.recipe.keys()
        return all(each.line != route.line for each in other.routes), by_family and not is_alike

    return sorted(rng.permutation(len(problem.products)).tolist(), key=distance)
