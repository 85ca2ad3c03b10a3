"""`plan`: the one function that makes a production plan, for a morning and for a backtest alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.expected import ItemDemand
from lotwise.planner.digest import digest_of
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.layout import Layout
from lotwise.planner.search.solve import Found, bound_of, solve
from lotwise.plant.plant import Plant
from lotwise.plant.state import State
from lotwise.schemas.production import PreviousLot, PreviousPlan
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import Problem


class PlanSettings(NamedTuple):
    days: int = 28
    time_limit: float = 60
    """The most seconds for the search. It also sets how much work the search does."""
    seed: int = 0
    frozen_days: int = 0
    """In so many first days, the previous plan's lots are kept and none is added."""
    finds_bound: bool = True
    """Whether some of the work goes into a bound on the cost."""


@dataclass(frozen=True)
class Plan:
    """The lots that were found, with all that they were found from."""

    inputs: Layout
    days: int
    problem: Problem
    """It has the look-ahead too, as do the lots in `found`."""
    found: Found
    digest_for: Callable[[list[PreviousLot]], str]

    @cached_property
    def outcome(self) -> Outcome:
        """What the lots come to on the plan's own days."""
        return Outcome(self.problem.costs_only(self.days), self.found.lots[:, : self.days])

    @cached_property
    def as_previous(self) -> PreviousPlan:
        """The plan as the next one needs to know it."""
        lots = []
        for (product, route), own in zip(self.problem.routes, self.outcome.lots, strict=True):
            lot = partial(PreviousLot.model_construct, item_id=product.id, line_id=route.line)
            days = np.flatnonzero(own).tolist()
            lots += [lot(date=self.day(day), quantity=float(own[day])) for day in days]
        start, end = self.day(0), self.day(self.days - 1)
        return PreviousPlan.model_construct(start_date=start, end_date=end, lots=lots)

    def day(self, number: int) -> date:
        """Return the date of the plan's day of this number, counted from 0."""
        first = self.inputs.state.date.toordinal()
        return date.fromordinal(min(first + number, date.max.toordinal()))


def plan(
    plant: Plant,
    state: State,
    demand: Mapping[str, ItemDemand],
    settings: PlanSettings,
    watch: Callable[[float, Callable[[], Plan] | None], None] = lambda *_: None,
) -> Plan:
    """Find the lots that meet the demand at least cost, starting from this state.

    Args:
        plant: The lines, materials and items.
        state: The stock, the fixed lots and the previous plan on the first morning.
        demand: By the id of each item to plan. It must reach `LONGEST_LOOK_AHEAD` days beyond the
            plan's own.
        settings: How many days to plan, and how long to search.
        watch: Told the share of the work that is done and, after a gain, how to get the best plan.

    Returns:
        The plan. If neither the inputs nor the previous plan's lots have changed, it has those.
    """
    days = settings.days

    def laid_out(state: State) -> Layout:
        return Layout(
            plant, state, demand, Decisions(plant.lines, state, days, settings.frozen_days)
        )

    inputs, previous = laid_out(state), state.previous
    problem = inputs.problem(days)
    afresh = laid_out(replace(state, previous=None)).problem(days) if previous else problem
    digest_for = partial(digest_of, state.date, days, afresh)
    plan_of = partial(Plan, inputs, days, problem, digest_for=digest_for)

    is_unchanged = previous and previous.digest and previous.digest == digest_for(previous.lots)
    if is_unchanged and (lots := _previous_lots(problem, state)) is not None:
        return plan_of(Found(lots, bound_of(problem, days, settings.time_limit), "unchanged"))

    def tell(done: float, better: Callable[[], Found] | None) -> None:
        watch(done, None if better is None else lambda: plan_of(better()))

    bounded = days if settings.finds_bound else None
    return plan_of(solve(problem, bounded, settings.time_limit, settings.seed, tell))


def _previous_lots(problem: Problem, state: State) -> Floats | None:
    """Lay out the previous plan's lots. None if one is on a route that only freezing had made."""
    rows = {(product.id, route.line): row for row, (product, route) in enumerate(problem.routes)}
    lots = np.zeros(problem.fixed.shape)
    for lot in state.previous.lots if state.previous else ():
        if (row := rows.get((lot.item_id, lot.line_id))) is None:
            return None
        lots[row, (lot.date - state.date).days] = lot.quantity
    return lots
