"""Seeded properties of the exact solver, against the reference model."""

import json
import math

import numpy as np
import pytest

from lotwise.errors import InvalidRequestError
from lotwise.schemas.item import LIMITS, MEASURES
from lotwise.steady.inputs.row_faults import RowFault
from tests.support import reference
from tests.support.depth import DEPTH
from tests.support.integration import stepped_stock
from tests.support.items import (
    PAPER,
    between,
    draw_item,
    draw_limits,
    draw_paper_item,
    plan,
    plan_all,
)

DENSE = np.geomspace(1e-3, 1e7, 1200)
MONEY = [name for name, measure in MEASURES.items() if measure.unit.startswith("money")]


def turnover(answer):
    return max(answer.breakdown.model_dump().values())


def assert_is_the_best(item, answer, cycle_times, waits):
    lengths, wait = reference.feasible_grid(item, cycle_times, waits)
    best_on_grid = reference.expected_profit(item, lengths, wait).max(initial=-np.inf)
    claimed = reference.expected_profit(item, answer.cycle_time or 1e13, answer.wait_time)

    assert answer.expected_profit == pytest.approx(float(claimed), abs=1e-9 * turnover(answer)), (
        item
    )
    assert best_on_grid <= answer.expected_profit + 1e-10 * turnover(answer), item


def assert_has_no_optimum(item, refusal, cycle_times, waits):
    """Never making, or an absurdly large lot, beats every feasible cycle of a sane size."""
    if "backorder_cost" in refusal.fields:
        discount = item["discount_rate"] - item["inflation_rate"] + 1 / item["mean_horizon"]
        extreme = -item["backorder_cost"] * item["demand_rate"] / discount**2 * (1 - 1e-9)
    else:
        assert "holding_cost" in refusal.fields, item
        extreme = reference.expected_profit(item, 60 / item["deterioration_rate"])
        cycle_times = cycle_times[cycle_times < 10 / item["deterioration_rate"]]
    lengths, wait = reference.feasible_grid(item, cycle_times, waits)
    sane = lengths * item["deterioration_rate"] < 50
    assert reference.expected_profit(item, lengths, wait)[sane].max(initial=-np.inf) <= extreme, (
        item
    )


@pytest.mark.parametrize(("draw", "count"), [(draw_paper_item, 3000), (draw_item, 1000)])
@pytest.mark.slow
def test_no_cycle_on_a_dense_grid_beats_the_plan(draw, count):
    rng = np.random.default_rng(1)
    items = [draw(rng) for _ in range(count * DEPTH)]

    answers = plan_all(items)

    for item, answer in zip(items, answers, strict=True):
        if isinstance(answer, RowFault):
            assert_has_no_optimum(item, answer, DENSE, waits=1)
        else:
            assert_is_the_best(item, answer, DENSE, waits=1)
    assert {getattr(answer, "policy", "cyclic") for answer in answers} == {"cyclic", "continuous"}


def limited_items(seed, count, backorders):
    rng = np.random.default_rng(seed)
    items = [draw_item(rng, backorders) for _ in range(count)]
    scales = [min(getattr(each, "cycle_time", None) or 30, 200) for each in plan_all(items)]
    return [
        (item | (draw_limits(rng, item, scale) if rng.random() < 0.85 else {}), scale)
        for item, scale in zip(items, scales, strict=True)
    ]


@pytest.fixture(scope="module", params=[(600, False), (200, True)], ids=["stock", "backorders"])
def limited(request):
    count, backorders = request.param
    items, scales = zip(*limited_items(2, count * DEPTH, backorders), strict=True)
    grids = [scale * np.geomspace(0.01, 300, 250 if backorders else 3000) for scale in scales]
    return list(zip(items, plan_all(items), grids, strict=True)), 30 if backorders else 1


def test_no_feasible_point_beats_the_plan(limited):
    cases, waits = limited
    planned = [case for case in cases if not isinstance(case[1], RowFault)]

    for item, answer, grid in planned:
        assert_is_the_best(item, answer, grid, waits)
    assert {name for _, answer, _ in planned for name in answer.binding} == set(LIMITS)


def test_a_refusal_for_conflict_means_that_no_feasible_point_exists(limited):
    cases, waits = limited
    refused = [case for case in cases if "No cycle meets" in getattr(case[1], "message", "")]

    assert len(refused) > 10
    for item, refusal, grid in refused:
        named = {
            name: value
            for name, value in item.items()
            if name not in LIMITS or name in refusal.fields
        }
        assert not len(reference.feasible_grid(named, grid, waits)[0]), item
        assert all(name in refusal.message for name in refusal.fields)


def test_any_other_refusal_means_that_there_is_no_optimum(limited):
    cases, waits = limited
    for item, refusal, grid in cases:
        if isinstance(refusal, RowFault) and "No cycle meets" not in refusal.message:
            assert_has_no_optimum(item, refusal, grid, waits)


def test_every_plan_obeys_every_limit_on_a_stepped_stock_curve(limited):
    cyclic = [case[:2] for case in limited[0] if getattr(case[1], "policy", "") == "cyclic"]
    assert len(cyclic) > len(limited[0]) / 2
    for item, answer in cyclic[: 120 * DEPTH]:
        times, stock = stepped_stock(item, answer, steps=2000)
        blur, run_end = answer.cycle_time / 1900, answer.wait_time + answer.run_time
        stocked = times[stock > 1e-7 * answer.lot_size]
        dated_from = (
            run_end if item.get("shelf_life_basis") == "unit" else stocked.min(initial=np.inf)
        )
        life = item.get("shelf_life", np.inf) - item.get("min_remaining_life", 0)

        assert abs(stock[-1]) <= 1e-6 * answer.lot_size, item
        assert stock.max() <= item.get("max_stock", np.inf) + 1e-7 * answer.lot_size, item
        assert stocked.max(initial=0) - dated_from <= life + blur / 1e3, item
        assert item.get("min_lot", 0) <= answer.lot_size <= item.get("max_lot", np.inf), item
        assert item.get("min_cycle", 0) <= answer.cycle_time <= item.get("max_cycle", np.inf), item
        assert answer.cycle_time - answer.run_time >= item.get("setup_time", 0) * (1 - 1e-9), item
        assert reference.obeys_limits(item, answer.cycle_time, answer.wait_time, slack=1e-9), item
        for value, step in ((answer.lot_size, "lot_multiple"), (answer.cycle_time, "cycle_step")):
            if step in item:
                assert value == float(f"{round(value / item[step]) * item[step]:.12g}"), item


def is_met(item, answer, name):
    """Whether the limit, if it were a hair tighter, would rule the plan out."""
    if name in ("lot_multiple", "cycle_step") or answer.cycle_time is None:
        return False
    is_floor = name in ("min_lot", "min_cycle", "setup_time")
    tighter = item | {name: item[name] * (1 + 1e-6 if is_floor else 1 - 1e-6)}
    return not reference.obeys_limits(tighter, answer.cycle_time, answer.wait_time, slack=1e-9)


def test_binding_names_each_limit_whose_removal_raises_profit_and_no_slack_one(limited):
    planned = [case[:2] for case in limited[0] if not isinstance(case[1], RowFault)][:60]
    removals = [(item, answer, name) for item, answer in planned for name in LIMITS if name in item]

    freed = plan_all([item | {name: None} for item, _, name in removals])

    for (item, answer, name), free in zip(removals, freed, strict=True):
        gains = isinstance(free, RowFault) or (
            free.expected_profit > answer.expected_profit + 1e-8 * turnover(answer)
        )
        assert name in answer.binding or not gains, item
        if name in answer.binding and not gains:
            assert free.expected_profit > answer.expected_profit or is_met(item, answer, name), item
    assert {name in answer.binding for _, answer, name in removals} == {True, False}


def test_near_best_is_where_one_percent_of_the_controllable_cost_is_given_up():
    rng = np.random.default_rng(3)
    items = [draw_item(rng) for _ in range(300)]
    bounded = [
        (item, answer)
        for item, answer in zip(items, plan_all(items), strict=True)
        if getattr(answer, "policy", "") == "cyclic" and answer.near_best.max_lot is not None
    ]
    assert len(bounded) > len(items) / 2
    for item, answer in bounded:
        free = {"holding_cost": 0, "holding_rate": 0, "price": 0, "price_ratio": 0}
        free |= {"setup_cost": 0, "setup_cost_extra": 0, "salvage_price": 0, "salvage_ratio": 0}
        # Waste costs θ a unit of time on the value of the stock, as salvage at par earns λ on it.
        at_par = reference.expected_profit(item | free | {"salvage_ratio": 1}, answer.cycle_time)
        stock_value = (at_par - reference.expected_profit(item | free, answer.cycle_time)) * item[
            "mean_horizon"
        ]
        terms = answer.breakdown
        cost = terms.ETOCN + terms.EOC_L + terms.EHCN + terms.EHC_L
        cost += float(stock_value) * item["deterioration_rate"]
        lots = np.array([answer.near_best.min_lot, answer.near_best.max_lot])

        at_edges = reference.expected_profit(item, reference.cycle_time_for_lot(item, lots))

        assert lots[0] < answer.lot_size < lots[1]
        assert answer.expected_profit - at_edges == pytest.approx([0.01 * cost] * 2, rel=1e-5), item


@pytest.mark.slow
def test_a_row_of_a_batch_equals_that_item_planned_alone(limited):
    for item, answer, _ in limited[0][:40]:
        assert plan_all([item]) == [answer]


@pytest.mark.parametrize("backorders", [False, True])
def test_changing_the_unit_of_time_or_money_changes_no_decision(backorders):
    rng = np.random.default_rng(4)
    items = [item for item, _ in limited_items(4, 40 if backorders else 400, backorders)]
    clocks = [between(rng, 1e-5, 1e5) for _ in items]

    def rescaled(item, clock, coin):
        return item | {
            name: item[name] * clock**measure.time_power * (coin if name in MONEY else 1)
            for name, measure in MEASURES.items()
            if name in item
        }

    others = [
        rescaled(item, clock, between(rng, 1e-4, 1e6))
        for item, clock in zip(items, clocks, strict=True)
    ]

    close = 1e-4 if backorders else 1e-9
    for clock, before, after in zip(clocks, plan_all(items), plan_all(others), strict=True):
        if isinstance(before, RowFault):
            assert after.fields == before.fields
            continue
        assert (after.policy, after.binding) == (before.policy, before.binding)
        assert (after.lot_size or 0) == pytest.approx(before.lot_size or 0, rel=close)
        assert after.wait_time / clock == pytest.approx(
            before.wait_time, abs=close * (before.cycle_time or 100)
        )


def test_nothing_is_nan_or_infinite_however_extreme_the_item():
    rng = np.random.default_rng(5)
    items = []
    while len(items) < 1500 * DEPTH:
        reach = rng.choice([3, 8, 14])
        item = {
            name: 0.0
            if rng.random() < 0.1 and not measure.positive
            else min(10 ** rng.uniform(-reach, reach), measure.most)
            for name, measure in MEASURES.items()
            if name in ("demand_rate", "unit_cost")
            or rng.random() < (0.6 if name in PAPER else 0.06)
        }
        if "production_rate" in item and item["demand_rate"] and rng.random() < 0.9:
            item["production_rate"] = min(
                item["demand_rate"] * (1 + 10 ** rng.uniform(-17, 8)), 1e15
            )
        items.append(item)

    answers = [answer for answer in plan_all(items) if not isinstance(answer, RowFault)]

    assert len(answers) > len(items) / 4
    for answer in answers:
        json.dumps(answer.model_dump(), allow_nan=False)
        assert answer.policy != "cyclic" or 0 < answer.lot_size < math.inf
        assert (answer.breakdown is None) == (answer.expected_profit is None)


@pytest.mark.parametrize(
    ("item", "named"),
    [
        ({"demand_rate": 300, "unit_cost": 1.4, "holding_cost": 0.1}, "setup_cost"),
        ({"demand_rate": 300, "unit_cost": 1.4}, "setup_cost"),
        ({"demand_rate": 3, "production_rate": 9, "unit_cost": 1, "setup_cost": 9}, "holding_cost"),
        ({"demand_rate": 3, "unit_cost": 0, "setup_cost": 9, "mean_horizon": 50}, "holding_cost"),
        (
            {
                "demand_rate": 3,
                "unit_cost": 1,
                "setup_cost": 9,
                "holding_cost": 1,
                "backorder_cost": 0,
            },
            "backorder_cost",
        ),
        (PAPER | {"price_ratio": None, "backorder_cost": 0.001}, "backorder_cost"),
    ],
)
def test_an_item_with_no_optimum_is_refused_with_the_fields_that_would_bound_it(item, named):
    with pytest.raises(InvalidRequestError, match=f"no best lot.*{named}"):
        plan(item)
