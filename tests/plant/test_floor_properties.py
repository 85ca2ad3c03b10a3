"""Drawn shop floors, against a separate replay and against brute force."""

import numpy as np
import pytest

import lotwise
from lotwise.plant.state import Supply
from lotwise.plant.terms import Stocking
from lotwise.stock.kernel import replay, replay_by_need
from tests.support import cases, sequences
from tests.support.depth import seeds
from tests.support.sequences import FEATURES, batches_in, drawn_floor, runs_in


def replayed(plant, plan):
    return sequences.replay(plant, runs_in(plan), batches_in(plan))


@pytest.mark.parametrize("case", cases.load("floor.json"))
def test_a_case_has_its_known_cost_by_a_separate_replay(case):
    request = case["request"]

    plan = lotwise.production_plan(**request, seed=1)

    cases.check(plan.model_dump(mode="json"), case["expect"])
    assert {each.reference: each.delivered for each in plan.orders} == case.get("delivered", {})
    if "shifts" not in request:
        assert replayed(request, plan)[:2] == (pytest.approx(plan.cost), set())


@pytest.mark.parametrize("seed", seeds(5))
@pytest.mark.parametrize(
    ("feature", "items", "days", "steps"),
    [
        ("changeovers", 3, 3, 1),
        ("changeovers", 2, 3, 2),
        ("tanks", 1, 4, 2),
        ("levels", 2, 3, 2),
        ("levels", 3, 3, 1),
        ("lives", 1, 5, 2),
    ],
)
def test_a_small_plant_gets_the_plan_that_brute_force_finds(feature, items, days, steps, seed):
    plant = drawn_floor(np.random.default_rng(seed), items, days, [feature], steps=steps)

    plan = lotwise.production_plan(**plant, seed=1, time_limit=5)

    least = sequences.brute_force(plant)
    assert replayed(plant, plan)[:2] == (pytest.approx(least), set())
    assert plan.cost == pytest.approx(least)
    assert plan.bound <= least + 1e-6


@pytest.mark.parametrize("seed", seeds(16))
def test_any_mix_keeps_its_limits_and_is_priced_as_the_replay_prices_it(seed):
    rng = np.random.default_rng(seed)
    plant = drawn_floor(rng, 5, 8, [each for each in FEATURES if rng.random() < 0.7])

    plan = lotwise.production_plan(**plant, seed=1, time_limit=1)
    again = lotwise.production_plan(**plant, previous_plan=plan.model_dump(mode="json"))

    cost, broken, values = replayed(plant, plan)
    assert (plan.cost, broken) == (pytest.approx(cost), set())
    prices = {each["id"]: each["price"] for each in plant["items"]}
    delivered = sum(each.delivered * prices[each.item_id] for each in plan.orders)
    assert delivered == pytest.approx(sum(values.values()), abs=0.01)
    assert (again.stopped_by, again.lots) == ("unchanged", plan.lots)
    for day in plan.lines[0].days:
        own = [each for each in plan.lots if each.date == day.date]
        assert [each.starts_at for each in own[1:]] == [each.ends_at for each in own[:-1]]
        assert (own[-1].run_end if own else 0) == pytest.approx(day.used_hours)


@pytest.mark.parametrize("seed", seeds(30))
def test_demand_that_needs_no_more_life_is_served_as_by_the_kernel(seed):
    rng = np.random.default_rng(seed)
    stocking = Stocking(int(rng.integers(3)), 1, int(rng.integers(1, 6)), rng.choice([1, 0.9]))
    supply = Supply.of(zip(*rng.integers(0, [[6], [12], [60]], (3, 3)).tolist(), strict=True))
    forecast, first, second, made = rng.integers(0, 60, (4, 9)) * (rng.random((4, 9)) < 0.5) * 1.0
    demand = forecast + first + second

    plain = replay(stocking, supply, demand, made, [first, second])
    wanted, *orders = (np.array([each, 0 * each]) for each in (demand, first, second))
    by_need = replay_by_need(stocking, supply, np.array([0, 2]), wanted, made, orders)

    assert np.array(by_need.totals) == pytest.approx(np.array(plain.totals), abs=1e-6)
    assert by_need.delivered[:, :1] == pytest.approx(plain.delivered, abs=1e-6)
