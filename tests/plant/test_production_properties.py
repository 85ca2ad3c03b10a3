"""Drawn plants against a separate replay and against brute force."""

import math
from collections import Counter
from itertools import groupby, pairwise

import numpy as np
import pytest

import lotwise
from lotwise.plant.state import Supply
from lotwise.plant.terms import Stocking
from lotwise.stock.kernel import replay, supply_after
from lotwise.stock.simulator import Days, Rule, ledger
from tests.support import shop_floor
from tests.support.dairies import drawn_dairy
from tests.support.depth import seeds
from tests.support.shop_floor import brute_force, drawn_plant, lots_in, number, on, parts_of

CAUSES = {"lead_time", "hours", "material", "lot_limits", "not_worth_making", "search"}


def assert_sound(plant, plan):
    cost, broken = shop_floor.replay(plant, lots_in(plan), plan.purchases)
    assert (broken, plan.failed) == (set(), 0)
    assert plan.cost == pytest.approx(cost, rel=1e-6)
    assert plan.cost == pytest.approx(sum(dict(plan.costs).values()))


def is_workday(plant, day):
    return any(shop_floor.hours_of(plant, line, day) for line in plant["lines"])


def assert_times_follow_one_another(plant, plan):
    items = {item["id"]: shop_floor.routes(plant, item) for item in plant["items"]}
    order = [None, *(each["id"] for each in plant["families"])]
    used = {(line.line_id, day.date): day.used_hours for line in plan.lines for day in line.days}
    on_lines = (lot for lot in plan.lots if lot.line_id)
    for slot, (*lots,) in groupby(on_lines, lambda lot: (lot.line_id, lot.date)):
        assert lots[-1].run_end == pytest.approx(used.pop(slot))
        for one, other in pairwise(lots):
            assert one.run_end <= other.setup_start
            assert order.index(one.family_id) <= order.index(other.family_id)
        for lot in lots:
            way = items[lot.item_id][lot.line_id]
            assert lot.run_start - lot.setup_start == pytest.approx(way["setup_time"])
            assert lot.run_end - lot.run_start == pytest.approx(
                lot.quantity / way["production_rate"]
            )
    assert not any(used.values())


@pytest.mark.parametrize("seed", seeds(40))
def test_a_plan_keeps_every_limit_costs_what_it_says_and_explains_each_shortage(seed):
    rng = np.random.default_rng(seed)
    plant = drawn_plant(rng, int(rng.integers(1, 6)), int(rng.integers(3, 11)))

    plan = lotwise.production_plan(**plant, time_limit=0.5, seed=seed)

    assert_sound(plant, plan)
    assert_times_follow_one_another(plant, plan)
    shortages, explained = [it for it in parts_of(plan) if it.kind == "shortage"], Counter()
    for each in shortages:
        explained[each.item_id, each.date] += each.quantity
    assert explained == pytest.approx(
        {
            (it.item_id, day.date): day.shortage
            for it in plan.items
            for day in it.days
            if day.shortage
        }
    )
    assert {each.cause for each in shortages} <= CAUSES
    costs, parts = [it.cost for it in plan.exceptions if it.kind != "order_at_a_loss"], plan.costs
    assert sum(costs) == pytest.approx(
        parts.lost_sales + parts.waste + parts.bulk_waste + parts.overtime
    )
    for day in (day for item in plan.items for day in item.days):
        assert sum(age.quantity for age in day.ages) == pytest.approx(day.stock, abs=1e-5)


@pytest.mark.parametrize("seed", [*seeds(30), 204])
def test_a_small_plan_equals_brute_force_and_no_bound_is_above_it(seed):
    rng = np.random.default_rng(1000 + seed)
    plant = drawn_plant(rng, *((2, 3), (1, 6), (3, 2))[seed % 3], countable=True)
    best = brute_force(plant)

    plan = lotwise.production_plan(**plant, seed=seed)
    hasty = lotwise.production_plan(**plant, time_limit=0.001, seed=seed)
    cautious = lotwise.production_plan(**plant, defaults={"safety_stock": 30}, seed=seed)

    assert plan.cost == pytest.approx(best, rel=1e-6)
    assert plan.stopped_by != "optimal" or plan.bound == pytest.approx(best, rel=1e-5)
    for each in (plan, hasty, cautious):
        assert_sound(plant, each)
        # A bound holds for the plans that deliver the same orders.
        assert each.bound <= best + 1e-6 * abs(best) or each.orders != plan.orders


@pytest.mark.parametrize("seed", seeds(20))
def test_each_purchase_is_within_its_limits_and_could_not_come_later(seed):
    plant = drawn_plant(np.random.default_rng(2000 + seed), 4, 9)
    plant["recipes"] += [
        {"item_id": "A", "material_id": name, "quantity": 1} for name in ("Cup", "Milk")
    ]
    plant["items"][0] |= {"price": 30}
    materials = {each["id"]: each for each in plant["materials"]}

    plan = lotwise.production_plan(**plant, time_limit=0.3, seed=seed)

    assert_sound(plant, plan)
    assert plan.purchases
    for purchase in plan.purchases:
        material, others = (
            materials[purchase.material_id],
            [p for p in plan.purchases if p != purchase],
        )
        latest = number(purchase.date) - material.get("lead_time", 0)
        workdays = [day for day in range(latest + 1) if not day or is_workday(plant, day)]
        assert number(purchase.order_date) == workdays[-1] < plant["days"]
        assert purchase.quantity >= material.get("min_lot", 0)
        assert purchase.quantity % material.get("lot_multiple", purchase.quantity) == 0
        until = plant | {"days": number(purchase.date) + 1}
        if number(purchase.date) < plant["days"]:
            assert "material" in shop_floor.replay(until, lots_in(plan), others)[1]


@pytest.mark.parametrize("seed", seeds(20))
def test_fixed_lots_are_kept_and_each_limit_that_they_break_is_named(seed):
    rng = np.random.default_rng(3000 + seed)
    plant = drawn_plant(rng, 3, 6)
    fixed = {
        (int(rng.integers(6)), item.get("line_id"), item["id"]): float(
            rng.choice([0, 33, 100, 400])
        )
        for item in plant["items"] * 2
    }
    rows = [
        {"date": on(day), "line_id": line, "item_id": name, "quantity": quantity}
        for (day, line, name), quantity in fixed.items()
    ]

    plan = lotwise.production_plan(**plant, fixed_lots=rows, time_limit=0.3, seed=seed)

    lots = lots_in(plan)
    cost, broken = shop_floor.replay(plant, lots)
    assert {slot: lots.get(slot, 0) for slot in fixed} == fixed
    assert plan.cost == pytest.approx(cost, rel=1e-6)
    assert broken == shop_floor.replay(plant, fixed)[1]
    assert broken == {each.cause for each in plan.exceptions if each.kind == "broken_limit"}


@pytest.mark.parametrize("seed", seeds(20))
def test_dated_stock_follows_the_simulators_day_and_can_be_taken_up_on_any_morning(seed):
    rng = np.random.default_rng(seed)
    survival = math.exp(-rng.choice([0, 0.1, 9]))
    stocking = Stocking(int(rng.integers(3)), life=int(rng.integers(1, 7)), survival=survival)
    demand, made = rng.gamma(2, 10, 40), rng.gamma(2, 30, 40) * (rng.random(40) < 0.4)
    days = Days(demand, np.zeros(40, np.intp), np.ones(40), np.zeros((1, 1)), 50.0, made)
    expected, opening = (
        np.array(ledger(stocking, days, Rule())),
        Supply.of([(0, stocking.life - 1, 50)]),
    )

    whole = replay(stocking, opening, demand, made).totals
    stock, coming = supply_after(stocking, opening, demand[:9], made[:9])
    later = replay(stocking, Supply.of(stock.rows() + coming.rows()), demand[9:], made[9:])

    assert np.array(whole) == pytest.approx(expected, abs=1e-6)
    assert np.array(later.totals) == pytest.approx(expected[:, 9:], abs=1e-6)


@pytest.mark.slow
def test_a_dairy_with_vats_gets_a_sound_plan_near_its_bound():
    plant = drawn_dairy(1, lines=2, items_a_line=16, vats=True, routings=True)

    plan = lotwise.production_plan(**plant, time_limit=12, seed=1)

    assert_sound(plant, plan)
    assert_times_follow_one_another(plant, plan)
    assert 0.6 * plan.cost < plan.bound < plan.cost
