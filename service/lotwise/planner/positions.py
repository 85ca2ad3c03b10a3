"""The place of each lot in its line's day, wherever changeovers leave that open."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.plant.changeovers import Changeovers
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import TOLERANCE, Problem
from lotwise.stock.sequence import Sequenced, between, neighbours


def positions_of(problem: Problem, found: Sequenced, *, keeps_order: bool = False) -> Ints:
    """Number each day's lots from 1: by family, then as they ran before, then by the item list.

    Among changeovers that decides only where it costs nothing, and with `keeps_order` nowhere.
    Changeovers that take time and no money are then made as short as they can be.
    """
    families = {name: place for place, name in enumerate([None, *problem.families])}
    positions, outcome = np.zeros(found.lots.shape, dtype=np.intp), Outcome(problem, *found)

    def usual(line: str | None, day: int, is_closed: bool, item: str) -> tuple[int, float, int]:
        product, route = problem.routes[row := problem.route_rows[item, line]]
        return 0 if is_closed else families[product.family], route.positions[day] or np.inf, row

    off_the_lines = [row for row, (_, route) in enumerate(problem.routes) if route.line is None]
    for name, rows in (*problem.line_rows.items(), (None, off_the_lines)):
        days, line = problem.items_in(rows, found), problem.changeovers.get(name or "")
        is_closed = problem.keeps_order(name)
        for day, items in enumerate(days):
            key = partial(usual, name, day, is_closed[day])
            if line is None:
                items.sort(key=key)
            elif len(items) > 1 and not (keeps_order or is_closed[day]):
                _sort_where_free(line, items, neighbours(line, days, day), key)
        if name and line and not keeps_order and ((line.hours > 0) & (line.cost == 0)).any():
            spare = problem.lines[name].hours - outcome.ledger.load(name)
            for day in np.flatnonzero(~is_closed).tolist():
                _shorten(line, days, day, spare)
        for day, items in enumerate(days):
            for position, item in enumerate(items, 1):
                positions[problem.route_rows[item, name], day] = position
    return positions


def _shorten(line: Changeovers, days: list[list[str]], day: int, spare: Floats) -> None:
    """Exchange neighbouring runs of a day's lots while that saves time, and harms nothing else.

    The search sees only money, so to it an hour on a line that has `spare` ones is free.
    """
    before, after = neighbours(line, days, day)
    following = next((at for at in range(day + 1, len(days)) if days[at]), day)
    while len(items := days[day]) > 1:
        # A link leads from a lot to the next. An exchange cuts three, and joins them crosswise.
        takes = _takes(line, [before, *items], [*items, after])
        own, last = np.diagonal(takes, axis1=1, axis2=2), len(items)
        for cut in np.argsort(-own[1], kind="stable")[: np.count_nonzero(own[1])]:
            others = np.delete(np.arange(last + 1), cut)[np.array(np.triu_indices(last, 1))]
            i, j, k = np.sort([np.full(others.shape[1], cut), *others], axis=0)
            cost, hours, forbidden = (
                takes[:, i, j] + takes[:, k, i] + takes[:, j, k] - own[:, i] - own[:, j] - own[:, k]
            )
            later = np.where(k == last, takes[1, j, k] - own[1, k], 0)
            fits = (later <= max(spare[following], 0)) & (hours - later <= max(spare[day], 0))
            hours[~fits | (cost > 0) | (forbidden > 0)] = 0
            if hours[best := hours.argmin()] < -TOLERANCE:
                break
        else:
            return
        first, middle, end = i[best], j[best], k[best]
        items[first:end] = items[middle:end] + items[first:middle]
        spare[following] -= later[best]
        spare[day] -= hours[best] - later[best]


def _takes(line: Changeovers, before: list[str | None], after: list[str | None]) -> Floats:
    """Return the cost, hours and ban of going from each of the ones to each of the others."""
    pairs = np.ix_(*([line.places.get(it or "", 0) for it in each] for each in (before, after)))
    takes: Floats = np.array([it[pairs] for it in (line.cost, line.hours, line.forbidden)])
    takes[:, [it is None for it in before]] = takes[:, :, [it is None for it in after]] = 0
    return takes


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
