"""Plans a plant without and with a what-if, and compares the two."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotwise.operate.morning import Morning
from lotwise.planner.plan import Plan, PlanSettings, plan
from lotwise.planner.search.solve import Effort
from lotwise.schemas.production import Comparison, ItemComparison, PlanFigures

_SHARE_OF_TIME, _LEAST_SECONDS = 0.18, 3.0
_NOTHING = PlanFigures(cost=0, shortage=0, waste=0, overtime=0)


class Seconds(NamedTuple):
    """The time limits of a what-if's three searches. It is a question, and should be quick."""

    before: float
    after: float
    completion: float

    @classmethod
    def within(cls, time_limit: float) -> "Seconds":
        seconds = min(max(_SHARE_OF_TIME * time_limit, _LEAST_SECONDS), time_limit)
        return cls(0.55 * seconds, 0.3 * seconds, 0.15 * seconds)


def before_and_after(
    before: Morning,
    after: Morning,
    settings: PlanSettings,
    report: Callable[[float], None],
) -> tuple[Plan, Plan]:
    """Plan the plant as it is, and then repair that plan for the what-if.

    Since the second plan starts from the first, what differs is the what-if's doing.
    """
    effort, seconds = settings.effort, Seconds.within(settings.effort.time_limit)
    own = settings._replace(effort=Effort(seconds.before, effort.seed, is_for_an_answer=False))
    first = plan(before.plant, before.state, before.demand, own, lambda done, _: report(0.6 * done))
    state = replace(after.state, previous=first.as_previous.model_copy(update={"digest": None}))
    # A plan that is proved best has nothing else to gain, so its lots may move freely.
    afresh = not before.state.previous and first.found.stopped_by == "optimal"
    # The first plan needs no search if the previous one stands.
    spare = seconds.before if first.found.stopped_by == "unchanged" else 0.0
    own = settings._replace(effort=effort._replace(time_limit=seconds.after + spare), afresh=afresh)
    return first, plan(
        after.plant, state, after.demand, own, lambda done, _: report(0.6 + 0.3 * done)
    )


def comparison_of(before: Plan, after: Plan) -> Comparison:
    old, new = _by_item(before), _by_item(after)
    items = [
        ItemComparison(
            item_id=name,
            name=after.inputs.plant.by_id[name].fields.name,
            unit=after.inputs.plant.by_id[name].fields.unit,
            before=old.get(name, _NOTHING),
            after=figures,
        )
        for name, figures in new.items()
    ]
    return Comparison(before=_in_all(before, old), after=_in_all(after, new), items=items)


def _by_item(plan: Plan) -> dict[str, PlanFigures]:
    """Return each item's figures. A line's overtime is shared by the hours that its lots take."""
    outcome, problem = plan.outcome, plan.outcome.problem
    hours, overtime = np.zeros(outcome.lots.shape), np.zeros(len(outcome.lots))
    for row, (_, route) in enumerate(problem.routes):
        hours[row] = (
            outcome.lots[row] * route.unit_hours + (outcome.lots[row] > 0) * route.setup_hours
        )
    lines = np.array([route.line for _, route in problem.routes])
    for line in problem.lines:
        own = hours[lines == line]
        overtime[lines == line] = (
            own / np.maximum(own.sum(axis=0), 1e-300) @ outcome.ledger.overtime(line)
        )
    return {
        product.id: PlanFigures(
            cost=sum(costs.values()),
            shortage=stock.totals.short.sum(),
            waste=stock.totals.wasted.sum(),
            overtime=overtime[rows].sum(),
        )
        for product, rows, stock, costs in zip(
            problem.products, problem.rows, outcome.stock, outcome.item_costs, strict=True
        )
    }


def _in_all(plan: Plan, items: Mapping[str, PlanFigures]) -> PlanFigures:
    sums = {
        name: sum(getattr(it, name) for it in items.values()) for name in PlanFigures.model_fields
    }
    return PlanFigures(**sums | {"cost": plan.outcome.cost})
