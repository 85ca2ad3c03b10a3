"""`plan`: the one function that makes a production plan, for a morning and for a backtest alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lotwise.demand.expected import ItemDemand
from lotwise.planner.digest import digest_of, inputs_digest
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.horizon import horizon_of
from lotwise.planner.inputs.layout import Layout
from lotwise.planner.search.orders import promising
from lotwise.planner.search.relaxation import least_cost
from lotwise.planner.search.solve import Effort, Found, bound_of, solve
from lotwise.planner.settings import SEARCH
from lotwise.planner.warm_up import warm_up
from lotwise.plant.plant import Plant
from lotwise.plant.state import State
from lotwise.schemas.production import PreviousLot, PreviousPlan
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import Problem, Product


class PlanSettings(NamedTuple):
    days: int
    effort: Effort
    frozen_days: int = 0
    """In so many first days, the previous plan's lots are kept and none is added."""
    minds_changes: bool = True
    """Whether a lot of the previous plan changes only for a gain that is worth it."""
    tolerated: Mapping[str, float] = {}
    """By item, a shortage that is known not to be the doing of safety stock or the look-ahead."""
    needs_look_ahead: bool = False
    """Whether the look-ahead's lots are wanted even if the previous plan stands."""


@dataclass(frozen=True)
class Plan:
    """The lots that were found, with all that they were found from."""

    inputs: Layout
    problem: Problem
    """It has the look-ahead too, as do the lots in `found`."""
    found: Found
    digest_for: Callable[[list[PreviousLot]], str]

    @property
    def days(self) -> int:
        return self.problem.shown

    @cached_property
    def whole(self) -> Outcome:
        """What the lots come to, with the look-ahead."""
        return Outcome(self.problem, self.found.lots)

    @cached_property
    def outcome(self) -> Outcome:
        """What the lots come to on the plan's own days."""
        return self.whole.first(self.days)

    @cached_property
    def as_previous(self) -> PreviousPlan:
        """The plan as the next one needs to know it."""
        return self.lots_until(self.days)

    @cached_property
    def dates(self) -> list[date]:
        """Of the plan's own days."""
        return list(map(self.day, range(self.days)))

    def lots_until(self, end: int) -> PreviousPlan:
        """Return the lots of the days before `end`, which may lie in the look-ahead."""
        lots, found = [], self.found.lots[:, :end]
        for row, day in np.argwhere(found).tolist():
            product, route = self.problem.routes[row]
            lot = partial(PreviousLot.model_construct, item_id=product.id, line_id=route.line)
            lots.append(lot(date=self.day(day), quantity=float(found[row, day])))
        first, last = self.day(0), self.day(end - 1)
        return PreviousPlan.model_construct(start_date=first, end_date=last, lots=lots)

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
    """Find the lots that deliver the most of the orders, and meet the demand at least cost.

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
    warm_up()
    days, effort, previous = settings.days, settings.effort, state.previous

    def laid_out(state: State) -> Layout:
        return Layout(plant, state, demand, Decisions(plant.lines, state, settings.frozen_days))

    afresh = laid_out(replace(state, previous=None))
    horizon = horizon_of(afresh, days)
    inputs, problem = afresh, afresh.problem(days, horizon)
    digest_for = partial(digest_of, inputs_digest(state.date, problem))
    if previous:
        inputs = laid_out(state)
        problem = inputs.problem(days, horizon, minds_changes=settings.minds_changes)
    if known := settings.tolerated:
        problem = problem.with_penalties(lambda _, it: {"unavoidable": known.get(it.id, 0.0)})
    plan_of = partial(Plan, inputs, problem, digest_for=digest_for)

    is_unchanged = previous and previous.digest and previous.digest == digest_for(previous.lots)
    if previous and is_unchanged and (found := _as_before(problem, previous, settings)):
        return plan_of(found)

    def tell(done: float, better: Callable[[], Found] | None) -> None:
        watch(done, None if better is None else lambda: plan_of(better()))

    return plan_of(solve(problem, effort, tell))


def _as_before(problem: Problem, previous: PreviousPlan, settings: PlanSettings) -> Found | None:
    """Keep the previous plan's lots. None if one is on a route that only freezing had made."""
    lots = problem.fixed.copy()
    lots[:, : problem.shown] = 0
    for lot in previous.lots:
        if (row := problem.route_rows.get((lot.item_id, lot.line_id))) is None:
            return None
        lots[row, (lot.date - previous.start_date).days] = lot.quantity

    def settled(place: int, product: Product) -> Product:
        own = zip(product.routes, lots[problem.rows[place]], strict=True)
        return product._replace(routes=[route._replace(fixed=each) for route, each in own])

    # An answer does not keep its look-ahead, on which the stock kept for later orders depends.
    later = (each.ordered[problem.shown :].any() for each in problem.products)
    effort = settings.effort
    if problem.look_ahead and (settings.needs_look_ahead or any(later)):
        seconds = effort.time_limit * (1 if settings.needs_look_ahead else SEARCH.quick_share)
        lots = solve(problem.with_products(settled), Effort(seconds, effort.seed, False)).lots
    lots = np.nan_to_num(lots)
    promised = promising(problem, lots)
    bound = bound_of(promised, effort.time_limit) if effort.finds_bound else least_cost(problem)
    return Found(lots, bound, "unchanged")
