"""The blocks of `model` for one line's changeovers: exact for a few items, and else a relaxation.

Both take the columns y of the line's lots, by item and day, and the rows of its hours. An item
that cannot be made on a day has a column below 0.
"""

import numpy as np

from lotwise.arrays import Bools, Ints
from lotwise.planner.search.program import Builder
from lotwise.planner.settings import SEARCH
from lotwise.plant.changeovers import Changeovers
from lotwise.stock.problem import Problem


def is_exact(problem: Problem) -> bool:
    """Tell whether there are so few pairs of items that the model chooses the order itself."""
    pairs = sum(len(each.places) ** 2 for each in problem.changeovers.values())
    return pairs * problem.days <= SEARCH.pairs_in_a_model


def add_order(
    builder: Builder, line: Changeovers, setups: Ints, is_fixed: Bools, hours: Ints
) -> Ints:
    """Add a path through each day's lots, and return the columns of their places u.

    The line's state on a morning is its last item i, or clean. It either starts the day with j, or
    stays idle. The places keep a day free of circles (Miller, Tucker and Zemlin, 1960).

    into          Σ_i starts[i,j,t] + Σ_i follows[i,j,t] = y[j,t]
    out of        Σ_k follows[j,k,t] + ends[j,t] = y[j,t]
    state         Σ_j starts[i,j,t] + idle[i,t] = ends[i,t−1] + idle[i,t−1]
    places        u[i,t] + 1 ≤ u[j,t] + count·(1 − follows[i,j,t])
    """
    count, days = setups.shape
    is_made, clean = setups >= 0, np.zeros((1, count))
    # Two fixed lots may force a forbidden pair.
    was_fixed = np.cumsum(is_fixed, axis=1) > 0
    was_fixed[line.places[line.last_item] if line.last_item else []] = True
    is_allowed = (~line.forbidden[..., None] | (was_fixed[:, None] & is_fixed)) & is_made
    within = is_allowed & is_made[:, None] & ~np.eye(count, dtype=bool)[..., None]
    follows = builder.columns(line.cost[..., None], within, whole=True).reshape(within.shape)
    at_first = np.concatenate([is_allowed, is_made[None]])
    costs = np.vstack([line.cost, clean])[..., None]
    starts = builder.columns(costs, at_first, whole=True).reshape(at_first.shape)
    ends, idle, places = (
        builder.columns(0, np.full((rows, days), most)).reshape(rows, days)
        for rows, most in ((count, 1), (count + 1, 1), (count, count - 1))
    )
    builder.put(hours, follows, line.hours[..., None])
    builder.put(hours, starts, np.vstack([line.hours, clean])[..., None])

    into, out_of = builder.rows(np.zeros((2, count, days)), 0).reshape(2, count, days)
    builder.put(into, np.concatenate([starts, follows]), 1)
    builder.put(out_of[:, None], follows, 1)
    builder.put(out_of, ends, 1)
    builder.put(np.array([into[is_made], out_of[is_made]]), setups[is_made], -1)

    given = np.zeros((count + 1, days))
    given[
        line.places[line.last_item] if line.last_item else count,
        : days if line.cleaned_nightly else 1,
    ] = 1
    states = builder.rows(given, given).reshape(given.shape)
    builder.put(states[:, None], starts, 1)
    builder.put(states, idle, 1)
    if not line.cleaned_nightly:
        builder.put(states[:, 1:], idle[:, :-1], -1)
        builder.put(states[:-1, 1:], ends[:, :-1], -1)

    before, after, day = np.nonzero(within)
    rising = builder.at_most(len(day), count - 1)
    builder.put(rising, places[before, day], 1)
    builder.put(rising, places[after, day], -1)
    builder.put(rising, follows[within], count)
    return places


def add_least_changeovers(builder: Builder, line: Changeovers, setups: Ints, hours: Ints) -> None:
    """For each attribute, a day pays the cheapest way into each of its groups j, but for one.

    entered       y[i,t] ≤ g[j,t] + first[j,t], for the group j of the item i
    first         Σ_j first[j,t] ≤ 1
    remembered    first[j,t] ≤ first[j,t−1] + g[j,t−1], from the group of the last item
    """
    (items, days), count = np.nonzero(setups >= 0), setups.shape[1]
    for groups in line.groups:
        ones = np.ones((len(groups.cost), count))
        entered, first = (
            builder.columns(cost, ones).reshape(ones.shape) for cost in (groups.cost[:, None], 0)
        )
        builder.put(hours, entered, groups.hours[:, None])
        builder.put(builder.at_most(count, 1), first, 1)
        if not line.cleaned_nightly:
            given = np.zeros(ones.shape)
            given[
                groups.of_items[line.places[line.last_item]] if line.last_item else slice(None), 0
            ] = 1
            remembered = builder.at_most(ones.size, given.ravel()).reshape(ones.shape)
            builder.put(remembered, first, 1)
            builder.put(remembered[:, 1:], np.array([first[:, :-1], entered[:, :-1]]), -1)
        links = builder.at_most(len(days))
        builder.put(links, setups[items, days], 1)
        for columns in (entered, first):
            builder.put(links, columns[groups.of_items[items], days], -1)
