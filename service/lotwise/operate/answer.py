"""A plan as its answer shows it."""

from dataclasses import replace
from typing import Any

from lotwise.operate.advance import advance
from lotwise.planner.answer.changes import changes_of
from lotwise.planner.answer.days import item_figures, loads_of, risks_of
from lotwise.planner.answer.exceptions import exceptions_of
from lotwise.planner.answer.lots import lots_of
from lotwise.planner.answer.materials import batches_of, purchases_of
from lotwise.planner.plan import Plan


def plan_fields(plan: Plan) -> dict[str, Any]:
    """Return the fields of a `ProductionPlan` that come from the search, without its items."""
    lots, cost, previous = list(lots_of(plan)), plan.outcome.cost, plan.inputs.state.previous
    ends = plan.day(0), plan.day(plan.days - 1)
    # They are added up in different orders, so rounding alone could put the bound above.
    bound = min(plan.found.bound, cost)
    return {
        "end_date": ends[1],
        "cost": cost,
        "costs": plan.outcome.costs,
        "bound": bound,
        "gap": (cost - bound) / abs(cost) if cost else None if bound else 0.0,
        "stopped_by": plan.found.stopped_by,
        "look_ahead_days": plan.problem.days - plan.days,
        "digest": plan.digest_for(plan.as_previous.lots),
        "lots": lots,
        "batches": list(batches_of(plan)),
        "purchases": purchases_of(plan),
        "exceptions": exceptions_of(plan),
        "changes": changes_of(previous.lots, lots, *ends) if previous else [],
        "risks": list(risks_of(plan)),
        "lines": list(loads_of(plan)),
    }


def items_fields(plan: Plan) -> dict[str, dict[str, Any]]:
    """Return each item's figures by its id. Its stock by age is where the forecast would lead."""
    products, state, mornings = plan.problem.products, plan.inputs.state, []
    state = replace(state, stock={each.id: state.stock[each.id] for each in products}, fixed={})
    for day in range(plan.days):
        state = advance(state, plan, {each.id: each.demand[day : day + 1] for each in products})
        mornings.append(state)
    return {each.id: item_figures(plan, place, mornings) for place, each in enumerate(products)}
