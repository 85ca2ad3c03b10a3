"""`plan`: the one function that makes a production plan, for a morning and for a backtest alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Ints
from lotwise.demand.expected import ItemDemand
from lotwise.planner.digest import digest_of, inputs_digest
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.horizon import horizon_of
from lotwise.planner.inputs.layout import Layout
from lotwise.planner.positions import positions_of
from lotwise.planner.search.solve import Effort, Found, repair, solve
from lotwise.planner.warm_up import warm_up
from lotwise.plant.plant import Plant
from lotwise.plant.state import Settled, Slot, State
from lotwise.schemas.production import PreviousLot, PreviousPlan
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import Problem
from lotwise.stock.sequence import Sequenced


class PlanSettings(NamedTuple):
    days: int
    effort: Effort
    frozen_days: int = 0
    """In so many first days, the previous plan's lots are kept and none is added."""
    afresh: bool = False
    """Whether to search in full. Otherwise a previous plan is only repaired."""


@dataclass(frozen=True)
class Plan:
    """The lots that were found, with all that they were found from."""

    inputs: Layout
    problem: Problem
    """It has the look-ahead too, as do the lots in `found`."""
    found: Found
    inputs_digest: bytes

    @property
    def days(self) -> int:
        return self.problem.shown

    @cached_property
    def whole(self) -> Outcome:
        """What the lots come to, with the look-ahead."""
        return Outcome(self.problem, self.found.lots, self.positions)

    @cached_property
    def positions(self) -> Ints:
        """Each lot's place in its line's day, from 1."""
        is_as_before = self.found.stopped_by == "unchanged"
        return positions_of(self.problem, self.found.plan, keeps_order=is_as_before)

    @cached_property
    def outcome(self) -> Outcome:
        """What the lots come to on the plan's own days."""
        return self.whole.first(self.days)

    @cached_property
    def as_previous(self) -> PreviousPlan:
        """The plan as the next one needs to know it."""
        shown, later, lots = list[PreviousLot](), list[PreviousLot](), self.found.lots
        for row, day in np.argwhere(lots).tolist():
            product, route = self.problem.routes[row]
            lot = PreviousLot.model_construct(
                date=self.day(day),
                line_id=route.line,
                item_id=product.id,
                quantity=float(lots[row, day]),
                fixed=bool(route.fixed[day] > 0),
                position=int(self.positions[row, day]),
            )
            (shown if day < self.days else later).append(lot)
        own = PreviousPlan.model_construct(
            start_date=self.day(0),
            end_date=self.day(self.days - 1),
            # They are added up in different orders, so rounding alone could put the bound above.
            bound=min(float(self.found.bound), float(self.outcome.cost)),
            lots=shown,
            look_ahead_lots=later,
        )
        return own.model_copy(update={"digest": digest_of(self.inputs_digest, own)})

    @cached_property
    def dates(self) -> list[date]:
        """Of the plan's own days."""
        return list(map(self.day, range(self.days)))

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
    days, previous = settings.days, state.previous

    def laid_out(state: State) -> Layout:
        return Layout(plant, state, demand, Decisions(plant.lines, state, settings.frozen_days))

    def digest_with(fixed: Mapping[str, Mapping[Slot, Settled]]) -> bytes:
        own = laid_out(
            State(state.date, state.stock, state.receipts, fixed, last_items=state.last_items)
        )
        return inputs_digest(state.date, own.problem(days, horizon))

    inputs, horizon = laid_out(state), horizon_of(laid_out(replace(state, previous=None)), days)
    covered = inputs.decisions.previous_days
    holds_still = bool(covered) and covered.start < days and not settings.afresh
    problem, digest = (
        inputs.problem(days, horizon, holds_still=holds_still),
        digest_with(state.fixed),
    )
    plan_of = partial(Plan, inputs, problem, inputs_digest=digest)

    if previous and holds_still and previous.start_date == state.date:
        digests = (digest, digest_with(_without_standing_lots(state, previous)))
        is_unchanged = any(previous.digest == digest_of(each, previous) for each in digests)
        if is_unchanged and (found := _as_before(problem, previous)):
            return plan_of(found)

    def tell(done: float, better: Callable[[], Found] | None) -> None:
        watch(done, None if better is None else lambda: plan_of(better()))

    return plan_of((repair if holds_still else solve)(problem, settings.effort, tell))


def _without_standing_lots(state: State, previous: PreviousPlan) -> dict[str, dict[Slot, Settled]]:
    """Return the fixed lots, without those that have since been fixed just as they were planned."""
    planned = {
        (lot.item_id, lot.line_id, (lot.date - state.date).days): lot.quantity
        for lot in previous.lots
        if not lot.fixed
    }
    return {
        name: {
            slot: it
            for slot, it in lots.items()
            if it.position or planned.get((name, *slot)) != it.quantity
        }
        for name, lots in state.fixed.items()
    }


def _as_before(problem: Problem, previous: PreviousPlan) -> Found | None:
    """Keep the previous plan's lots. None if they differ from those that are settled now."""
    lots = np.zeros(problem.fixed.shape)
    for lot in (*previous.lots, *previous.look_ahead_lots):
        if (row := problem.route_rows.get((lot.item_id, lot.line_id))) is None:
            return None
        lots[row, (lot.date - previous.start_date).days] = lot.quantity
    is_settled = ~np.isnan(problem.fixed)
    if previous.bound is None or (lots != problem.fixed)[is_settled].any():
        return None
    return Found(Sequenced(lots, problem.positions), previous.bound, "unchanged")
