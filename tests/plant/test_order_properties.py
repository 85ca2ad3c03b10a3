"""Drawn plants with more orders than they can deliver, against a separate MIP and cures."""

import copy
from collections import Counter

import numpy as np
import pytest

import lotwise
from tests.support import shop_floor
from tests.support.depth import seeds
from tests.support.order_mip import most_delivered
from tests.support.shop_floor import brute_force, drawn_plant, lots_in, number, on, parts_of

KEPT = "kept for a later order"


def with_orders(plant, rng):
    plant["customers"] = [{"id": "Chain", "priority": 1}, {"id": "Kiosk", "priority": 3}]
    plant["orders"] = [
        {"reference": f"{item['id']}{count}", "item_id": item["id"]}
        | {"date": on(rng.integers(-1, plant["days"])), "quantity": int(rng.integers(20, 260))}
        | [{}, {"customer_id": "Kiosk"}, {"customer_id": "Chain", "priority": 2}][rng.integers(3)]
        | {"extra": bool(rng.random() < 0.3)}
        for item in plant["items"]
        for count in range(rng.integers(1, 4))
    ]
    return plant


def busy_plant(seed):
    rng = np.random.default_rng(seed)
    plant = with_orders(drawn_plant(rng, int(rng.integers(2, 5)), int(rng.integers(3, 7))), rng)
    for item in plant["items"]:
        item.pop("max_stock", None)
    return plant


def values_in(plant, plan):
    prices, values = {item["id"]: item["price"] for item in plant["items"]}, Counter()
    for order in plan.orders:
        values[order.priority] += order.delivered * prices[order.item_id]
    return values


@pytest.mark.parametrize("seed", seeds(40))
def test_no_plan_delivers_more_of_the_orders_priority_by_priority(seed):
    plant = busy_plant(4000 + seed)

    plan = lotwise.production_plan(**plant, time_limit=3, seed=seed)

    replayed = Counter()
    cost, broken = shop_floor.replay(plant, lots_in(plan), plan.purchases, replayed)
    assert (broken, plan.cost) == (set(), pytest.approx(cost, rel=1e-6))
    assert values_in(plant, plan) == pytest.approx(replayed, abs=1e-4)
    assert values_in(plant, plan) == pytest.approx(most_delivered(plant), abs=0.02)


@pytest.mark.parametrize("seed", seeds(12))
def test_among_the_plans_that_deliver_the_most_it_is_the_cheapest(seed):
    rng = np.random.default_rng(5000 + seed)
    plant = with_orders(drawn_plant(rng, *((2, 2), (1, 4))[seed % 2], countable=True), rng)
    for item in plant["items"]:
        # With one price, many ways to share out the orders tie, and only the cost tells them apart.
        item["price"] = 5

    plan = lotwise.production_plan(**plant, seed=seed)

    assert plan.cost == pytest.approx(brute_force(plant), rel=1e-6)


def cured(plant, plan, part, causes):
    """The plant with these causes of a shortage removed, and with all other items' lots fixed."""
    plant, name, lots = copy.deepcopy(plant), part.item_id, lots_in(plan)
    [item] = [each for each in plant["items"] if each["id"] == name]
    # The item's own lots stay too, apart from those that could serve the day or a later order.
    last = plant["days"] if KEPT in part.message else number(part.date) - item.get("lead_time", 0)
    plant["fixed_lots"] = [
        {"item_id": other["id"], "line_id": line, "date": on(day)}
        | {"quantity": lots.get((day, line, other["id"]), 0)}
        for other in plant["items"]
        for line in shop_floor.routes(plant, other)
        for day in range(plant["days"])
        if other is not item or day > last
    ]
    if "hours" in causes:
        plant["calendar"] = []
        plant["lines"] = [{"id": line["id"], "hours": [24] * 7} for line in plant["lines"]]
        for way in (item, *shop_floor.rows(plant, "routings", name)):
            way["production_rate"] = 1e4
    if "material" in causes:
        for material in plant["materials"]:
            material |= {"daily_limit": None, "lead_time": None}
    if "lot_limits" in causes:
        item |= dict.fromkeys(("min_lot", "max_lot", "lot_multiple", "max_stock"))
    if "not_worth_making" in causes:
        item["shortage_cost"] = 1e5
    return plant


def shortage_of(plan, name, day):
    return next(item.days[day].shortage for item in plan.items if item.item_id == name)


@pytest.mark.parametrize("seed", seeds(25))
def test_each_stated_cause_is_true_since_its_cure_works(seed):
    rng = np.random.default_rng(6000 + seed)
    plant = drawn_plant(rng, 3, 5)
    plant = with_orders(plant, rng) if seed % 2 else plant
    plan = lotwise.production_plan(**plant, time_limit=5, seed=seed)
    shortages = [each for each in plan.exceptions if each.kind == "shortage"]

    for part in ((each.parts or [each])[0] for each in shortages):
        name, day, causes = part.item_id, number(part.date), {part.cause, *part.other_causes}
        # A lead time is the cause if nothing else helps.
        others = {"hours", "material", "lot_limits", "not_worth_making"}
        cure = cured(plant, plan, part, others if causes == {"lead_time"} else causes)
        again = lotwise.production_plan(**cure, time_limit=5, seed=seed)

        if causes == {"lead_time"}:
            [item] = [each for each in plant["items"] if each["id"] == name]
            assert day < item["lead_time"]
            assert shortage_of(again, name, day) > 0 or KEPT in part.message
        else:
            assert shortage_of(again, name, day) < shortage_of(plan, name, day) - 1e-6, part.message
    assert sum(it.quantity for it in parts_of(plan) if it.hits_order) == pytest.approx(
        sum(order.quantity - order.delivered for order in plan.orders)
    )


@pytest.mark.parametrize("seed", seeds(15))
def test_safety_stock_and_the_look_ahead_leave_the_days_shown_no_shorter(seed):
    rng = np.random.default_rng(7000 + seed)
    plant = drawn_plant(rng, 3, 9) | {"orders": [], "days": 4}
    plant["materials"][-1]["lead_time"] = 12
    plant["recipes"] += [{"item_id": "A", "material_id": "Cup", "quantity": 1}]
    alone = plant | {"forecast": [it for it in plant["forecast"] if number(it["date"]) < 4]}

    plan, myopic = (
        lotwise.production_plan(**each, defaults={"safety_stock": floor}, time_limit=3, seed=seed)
        for each, floor in ((plant, 40), (alone, 0))
    )

    assert (plan.look_ahead_days > 0, myopic.look_ahead_days) == (True, 0)
    assert plan.costs.lost_sales <= myopic.costs.lost_sales + 1e-6


@pytest.mark.parametrize("seed", seeds(15))
def test_a_what_ifs_order_harms_no_other_and_is_complete_on_the_first_day_that_it_can_be(seed):
    plant = busy_plant(8000 + seed)
    order = {"reference": "new", "item_id": "A", "date": on(1), "quantity": 60 + 20 * seed}

    plan = lotwise.production_plan(**plant, what_if={"orders": [order]}, seed=seed)

    [new] = [each for each in plan.orders if each.in_what_if]
    old = [each for each in plan.orders if not each.in_what_if]
    assert values_in(plant, plan.model_copy(update={"orders": old})) == pytest.approx(
        most_delivered(plant), abs=0.02
    )
    kept = [
        {"item_id": it.item_id, "date": str(it.date), "quantity": it.delivered * (1 - 1e-9)}
        for it in old
    ]

    def is_possible_on(day):
        orders = [*kept, order | {"date": on(day), "priority": 2}]
        most = most_delivered(plant | {"orders": orders, "days": max(day + 1, plant["days"])})
        return most[2] >= order["quantity"] * plant["items"][0]["price"] - 1e-3

    first = next((day for day in range(1, 9) if is_possible_on(day)), None)
    assert first == (new.complete_on and number(new.complete_on)) or (
        first is None and number(new.complete_on) >= 9
    )
