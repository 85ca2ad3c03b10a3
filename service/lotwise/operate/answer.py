"""A plan as its answer shows it."""

from typing import Any

from lotwise.operate.purchases import Purchases
from lotwise.planner.answer.batches import batches_of, tanks_of
from lotwise.planner.answer.changes import changes_of
from lotwise.planner.answer.days import item_figures, loads_of, risks_of
from lotwise.planner.answer.exceptions import exceptions_of
from lotwise.planner.answer.lots import lots_of
from lotwise.planner.answer.orders import deliveries_of
from lotwise.planner.plan import Plan
from lotwise.schemas.production import BetterPlan, LookAheadLot, OrderDelivery, PreviousPlan

Completions = dict[tuple[str, int], int]
"""The day on which a what-if's order is complete, by its item and its place among that one's."""


def plan_fields(
    plan: Plan, completions: Completions, released: PreviousPlan | None
) -> dict[str, Any]:
    """Return the fields of a `ProductionPlan` that come from the search, without its items.

    `released` is the working plan, if the search began from another.
    """
    lots, cost, own, purchases = (
        list(lots_of(plan)),
        plan.outcome.cost,
        plan.as_previous,
        Purchases(plan),
    )
    bound, units, saving = own.bound or 0.0, plan.inputs.plant.given.units, plan.found.saving
    later = [
        LookAheadLot(**dict(lot) | {"unit": units.get(lot.item_id)}) for lot in own.look_ahead_lots
    ]
    return {
        "end_date": own.end_date,
        "cost": cost,
        "costs": plan.outcome.costs,
        "bound": bound,
        "gap": (cost - bound) / abs(cost) if cost else None if bound else 0.0,
        "stopped_by": plan.found.stopped_by,
        "look_ahead_days": plan.problem.look_ahead,
        "digest": own.digest,
        "lots": lots,
        "look_ahead_lots": later,
        "orders": _orders_of(plan, completions),
        "batches": list(batches_of(plan)),
        "tanks": list(tanks_of(plan)),
        "purchases": purchases.listed(),
        "exceptions": exceptions_of(plan),
        "changes": changes_of(plan, lots, plan.inputs.state.previous),
        "changes_since_release": released and changes_of(plan, lots, released),
        "better_plan": saving and BetterPlan(saving=saving.amount, share=saving.share),
        "risks": list(risks_of(plan)),
        "lines": list(loads_of(plan)),
        "warnings": list(purchases.warnings()),
    }


def items_fields(plan: Plan) -> dict[str, dict[str, Any]]:
    """Return each item's figures by its id."""
    return {each.id: item_figures(plan, place) for place, each in enumerate(plan.problem.products)}


def _orders_of(plan: Plan, completions: Completions) -> list[OrderDelivery]:
    orders = []
    for place, product in enumerate(plan.problem.products):
        name, unit = plan.inputs.plant.name_and_unit(product.id)
        for number, (order, delivered) in enumerate(deliveries_of(plan, place)):
            complete = completions.get((product.id, number))
            delivery = OrderDelivery(
                reference=order.reference,
                item_id=product.id,
                name=name,
                unit=unit,
                customer_id=order.customer_id,
                priority=order.rank.priority,
                date=plan.day(order.day),
                quantity=order.quantity,
                delivered=delivered,
                in_what_if=order.is_in_what_if,
                complete_on=None if complete is None else plan.day(complete),
            )
            orders.append(delivery)
    return sorted(orders, key=lambda each: (each.date, each.priority))
