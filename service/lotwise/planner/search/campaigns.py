"""Anneals the whole chain of a line's lots at once, where a day holds only a few of them.

There, a lot can join its like only if all the lots between move by a day, which no single move of
the annealer does. Here the lots keep their sizes, and a move exchanges two runs of the chain. Each
lot is then made as late as its demand and the lots after it allow. The cost is that of changeovers
and holding alone, so the annealer judges the result.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.lineup import exchange
from lotwise.planner.settings import SEARCH
from lotwise.stock.compiled import calling, kernel
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import TOLERANCE, Problem
from lotwise.stock.sequence import Sequenced

_MOVE_SECONDS, _SLICE_SECONDS = 1.5e-7, 0.05
_MOVES_A_PAIR = 3000
"""A cooling has at most so many moves for each pair of lots."""
_LONGEST_RUN, _FURTHEST = 4, 24


class _Lots(NamedTuple):
    """By lot. An item's lots are numbered in their order, which they keep."""

    item: Ints
    hours: Floats
    holding: Floats
    """For each day by which it is made earlier."""
    earliest: Ints
    latest: Ints


class _Line(NamedTuple):
    cost: Floats
    hours: Floats
    """As in `Changeovers`, with a last row for the start. A forbidden pair takes for ever."""
    room: Floats
    """By day."""
    is_open: Bools
    """By lot and day."""


class _Chain(NamedTuple):
    """By place in the chain, with one more at its end."""

    lots: Ints
    days: Ints
    room: Floats
    """What the lot leaves of its day, for the lots before it."""
    costs: Floats


def campaign_lines(problem: Problem, plan: Sequenced) -> list[str]:
    """Return the lines that remember their last item, and make only a few lots a day."""
    counts = {
        name: (plan.lots[problem.line_rows[name]] > 0).sum(axis=0) for name in problem.changeovers
    }
    return [
        name
        for name, each in counts.items()
        if not problem.changeovers[name].cleaned_nightly
        and 2 < each.sum() <= SEARCH.lots_a_day_in_campaigns * (each > 0).sum()
    ]


def rechained(
    problem: Problem, plan: Sequenced, name: str, work: float, budget: Budget, seed: int
) -> Sequenced:
    """Return the plan after one cooling of a line's chain."""
    outcome, given = Outcome(problem, *plan), problem.changeovers[name]
    slots = [
        (problem.route_rows[item, name], day)
        for day, items in enumerate(outcome.sequences[name])
        for item in items
    ]
    numbered = sorted(slots)
    rows, days = np.array(numbered).T
    lots, count = _lots_of(outcome, name, numbered), len(slots)
    start = given.places.get(given.last_item or "")
    cost, hours = (
        np.vstack([it, 0 * it[0] if start is None else it[start]])
        for it in (given.cost, np.where(given.forbidden, 1e9, given.hours))
    )
    cleaning = outcome.ledger.hours[name][0]
    room = np.maximum(problem.lines[name].hours, outcome.ledger.load(name)) - cleaning
    is_open = problem.largest[rows] > 0
    is_open[np.arange(count), days] = True
    line = _Line(cost, hours, room * (1 + TOLERANCE), is_open)
    chain = _Chain(*(np.zeros(count + 1, dtype) for dtype in (np.intp, np.intp, float, float)))
    chain.lots[:-1], chain.days[-1] = [numbered.index(each) for each in slots], problem.days
    if not _cool(lots, line, chain, np.zeros(0), 0, seed):
        return plan

    usual = float(np.mean(given.cost[given.cost > 0])) if given.cost.any() else lots.holding.mean()
    moves = min(work / _MOVE_SECONDS, _MOVES_A_PAIR * count**2)
    slices = max(math.ceil(moves * _MOVE_SECONDS / _SLICE_SECONDS), 10)
    hot, cold = (max(usual, 1e-9) * each for each in SEARCH.campaign_heat)
    for turn, temperatures in enumerate(np.geomspace(hot, cold, 10 * slices).reshape(-1, 10)):
        if budget.is_late():
            return plan
        _cool(lots, line, chain, temperatures, math.ceil(moves / slices / 10), seed + turn)
        budget.spend(moves / slices * _MOVE_SECONDS)

    found, order = Sequenced(plan.lots.copy(), plan.positions.copy()), chain.lots[:-1]
    found.lots[rows, days] = 0
    np.add.at(found.lots, (rows[order], chain.days[:-1]), plan.lots[rows, days][order])
    found.positions[rows[order], chain.days[:-1]] = np.arange(1, count + 1)
    return found


def warm_up() -> None:
    """Compile the cooling, or load it from its cache."""
    whole, numbers = np.zeros(2, dtype=np.intp), np.zeros(2)
    line = _Line(np.zeros((2, 1)), np.zeros((2, 1)), numbers, np.ones((1, 1), dtype=bool))
    _cool(
        _Lots(whole, numbers, numbers, whole, whole),
        line,
        _Chain(whole, whole, numbers, numbers),
        np.zeros(0),
        0,
        0,
    )


def _lots_of(outcome: Outcome, name: str, slots: list[tuple[int, int]]) -> _Lots:
    """Give each lot the days on which it leaves its item no shorter, and wastes no more."""
    problem = outcome.problem
    columns = []
    for row, day in slots:
        (product, route), size = problem.routes[row], float(outcome.lots[row, day])
        place, stocking, earliest, latest = problem.places[product.id], product.stocking, day, day
        if np.isnan(route.fixed[day]) and not any(
            it.batch_size for it in map(problem.materials.get, product.recipe) if it
        ):
            first_sold, last_sold = (
                _first_day_hurt(outcome, place, row, each) for each in (day, day + 1)
            )
            latest = max(min(first_sold - stocking.lead_time, problem.days - 1), day)
            earliest = min(max(last_sold - stocking.lead_time - stocking.life + 1, 0), day)
        nightly = product.costs.holding + (1 - stocking.survival) * product.costs.waste
        hours = route.setup_hours + size * route.unit_hours
        columns.append(
            (problem.changeovers[name].places[product.id], hours, size * nightly, earliest, latest)
        )
    return _Lots(
        *(
            np.array(each, dtype)
            for each, dtype in zip(
                zip(*columns, strict=True), (np.intp, float, float, np.intp, np.intp), strict=True
            )
        )
    )


def _first_day_hurt(outcome: Outcome, place: int, row: int, day: int) -> int:
    """Return the first day that would have less if a route made nothing from this day on."""
    made, stock = outcome.made[place].copy(), outcome.stock[place]
    made[day:] -= outcome.lots[row, day:]
    without = outcome.stock_with(place, made)
    floor = np.minimum(outcome.problem.products[place].floor, stock.spare)
    is_hurt = without.totals.short > stock.totals.short * (1 + TOLERANCE)
    return int(np.append(is_hurt | (without.spare < floor), True).argmax())


@calling(exchange)
def _cool(
    lots: _Lots, line: _Line, chain: _Chain, temperatures: Floats, moves: int, seed: int
) -> bool:
    """Try so many moves at each temperature. Return whether the chain fits into its days."""
    random.seed(seed)
    count = len(chain.lots) - 1
    trial = _Chain(chain.lots.copy(), chain.days.copy(), chain.room.copy(), chain.costs.copy())
    rise, _ = _laid(lots, line, chain, trial, 0, count - 1)
    _copy(trial, chain, 0, count)
    highest = np.zeros(len(line.cost), dtype=np.intp)
    for temperature in temperatures:
        for _ in range(moves):
            short = 1 + int(_LONGEST_RUN * random.random() ** 2)
            span = min(short + 1 + int(_FURTHEST * random.random() ** 2), count)
            first = int(random.random() * (count - span + 1))
            end, kind, short = first + span, random.random(), min(short, span - 1)
            middle = end - short if kind < 0.35 else first + short
            exchange(trial.lots, first, middle, end)
            if kind > 0.7 and span - short > 1:
                # The run at the far end takes the place of the one that has gone there.
                other = min(1 + int(_LONGEST_RUN * random.random() ** 2), span - short - 1)
                exchange(trial.lots, first, end - short - other, end - short)
            _renumber(lots, trial.lots, first, end, highest)
            last = min(end, count - 1)
            more, lowest = _laid(lots, line, chain, trial, first, last)
            if more < -temperature * math.log(1 - random.random()):
                _copy(trial, chain, lowest, last + 1)
            else:
                _copy(chain, trial, lowest, last + 1)
    return bool(rise < np.inf)


@kernel
def _renumber(lots: _Lots, order: Ints, first: int, end: int, highest: Ints) -> None:
    """Put each item's lots between these places back into their own order."""
    for place in range(first, end):
        highest[lots.item[order[place]]] = 0
    for place in range(first, end):
        highest[lots.item[order[place]]] = max(highest[lots.item[order[place]]], order[place])
    for place in range(end - 1, first - 1, -1):
        item = lots.item[order[place]]
        order[place], highest[item] = highest[item], highest[item] - 1


@kernel
def _laid(
    lots: _Lots, line: _Line, old: _Chain, new: _Chain, first: int, last: int
) -> tuple[float, int]:
    """Give the lots their days, from the place `last` back, until before `first` nothing changes.

    Return the rise in cost, infinite if a lot finds no day, and the lowest place that may differ.
    """
    day, room, rise = new.days[last + 1], new.room[last + 1], 0.0
    for place in range(last, -1, -1):
        lot = new.lots[place]
        before = lots.item[new.lots[place - 1]] if place else len(line.cost) - 1
        hours = lots.hours[lot] + line.hours[before, lots.item[lot]]
        if day > lots.latest[lot]:
            day, room = lots.latest[lot], line.room[lots.latest[lot]]
        while day >= lots.earliest[lot] and (hours > room or not line.is_open[lot, day]):
            day, room = day - 1, line.room[day - 1]
        if day < lots.earliest[lot]:
            return np.inf, min(place, first)
        room -= hours
        cost = line.cost[before, lots.item[lot]] + lots.holding[lot] * (lots.latest[lot] - day)
        rise += cost - old.costs[place]
        new.days[place], new.room[place], new.costs[place] = day, room, cost
        if place <= first and day == old.days[place] and room == old.room[place]:
            return rise, place
    return rise, 0


@kernel
def _copy(source: _Chain, target: _Chain, first: int, end: int) -> None:
    for place in range(first, end):
        target.lots[place], target.days[place] = source.lots[place], source.days[place]
        target.room[place], target.costs[place] = source.room[place], source.costs[place]
