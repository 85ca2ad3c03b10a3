"""The place of each lot in its line's day, wherever changeovers leave that open."""

from collections.abc import Callable

import numpy as np

from lotwise.arrays import Ints
from lotwise.plant.changeovers import Changeovers
from lotwise.stock.problem import Problem
from lotwise.stock.sequence import Sequenced, between, neighbours


def positions_of(problem: Problem, found: Sequenced, *, keeps_order: bool = False) -> Ints:
    """Number each day's lots from 1: by family, then as they ran before, then by the item list.

    Among changeovers that decides only where it costs nothing, and with `keeps_order` nowhere.
    """
    families = {name: place for place, name in enumerate([None, *problem.families])}
    positions = np.zeros(found.lots.shape, dtype=np.intp)

    def is_given(line: str | None, day: int) -> bool:
        return day in problem.closed_days or (line, day) in problem.ordered_days

    off_the_lines = [row for row, (_, route) in enumerate(problem.routes) if route.line is None]
    for name, rows in (*problem.line_rows.items(), (None, off_the_lines)):
        days, line = problem.items_in(rows, found), problem.changeovers.get(name or "")
        is_closed = problem.keeps_order(name)
        for day, items in enumerate(days):

            def usual(item: str, name: str | None = name, day: int = day) -> tuple[int, float, int]:
                product, route = problem.routes[row := problem.route_rows[item, name]]
                family = 0 if is_given(name, day) else families[product.family]
                return family, route.positions[day] or np.inf, row

            if line is None:
                items.sort(key=usual)
            elif len(items) > 1 and not (keeps_order or is_closed[day]):
                _sort_where_free(line, items, neighbours(line, days, day), usual)
            for position, item in enumerate(items, 1):
                positions[problem.route_rows[item, name], day] = position
    return positions


def _sort_where_free(
    line: Changeovers,
    items: list[str],
    ends: tuple[str | None, str | None],
    key: Callable[[str], tuple[int, float, int]],
) -> None:
    """Let each lot pass those before it, as long as no changeover becomes another."""
    for last in range(1, len(items)):
        for place in range(last, 0, -1):
            one, other = items[place - 1], items[place]
            before = items[place - 2] if place > 1 else ends[0]
            after = items[place + 1] if place + 1 < len(items) else ends[1]
            now, swapped = (
                [between(line, *it)[1:] for it in ((before, a), (a, b), (b, after))]
                for a, b in ((one, other), (other, one))
            )
            if key(one) < key(other) or now != swapped:
                break
            items[place - 1], items[place] = other, one
