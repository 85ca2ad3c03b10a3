import re

import numpy as np
import pytest

from lotwise.errors import InvalidRequestError
from lotwise.steady.inputs.row_faults import RowFault
from tests.support.depth import seeds
from tests.support.items import PAPER, draw_item, draw_limits, plan, plan_all
from tests.support.lines import (
    BOMBERGER,
    assert_can_be_run,
    brute_force,
    draw_line,
    line,
    profit_rate,
)

SIMPLE = {
    "demand_rate": 10,
    "production_rate": 100,
    "unit_cost": 1,
    "setup_cost": 50,
    "holding_cost": 0.1,
}


def refusal(items, **body):
    with pytest.raises(InvalidRequestError) as caught:
        line(items, **body)
    return caught.value


def test_bombergers_line_gets_the_best_known_timetable_with_a_proof():
    answer = line(BOMBERGER)

    assert [item.multiple for item in answer.items] == [8, 2, 2, 1, 2, 4, 8, 1, 2, 2]
    assert (answer.basic_period, answer.profit_rate, answer.bound) == pytest.approx(
        (23.43, -32.07, -31.62), abs=0.006
    )
    assert answer.gap == pytest.approx(answer.bound - answer.profit_rate)
    assert (answer.solver.stopped_by, answer.solver.gap) == ("optimum", 0)
    assert answer.solver.history[0].best == pytest.approx(-41.17, abs=0.005)
    assert_can_be_run(BOMBERGER, answer)


@pytest.mark.parametrize("seed", range(1, 21))
@pytest.mark.parametrize("method", ["ga", "sa"])
@pytest.mark.slow
def test_the_searches_come_within_one_percent_on_bombergers_line(method, seed):
    answer = line(BOMBERGER, solver={"method": method, "seed": seed})

    assert answer.profit_rate >= -32.075 * 1.01
    assert answer.solver.gap == pytest.approx(-32.0712201 - answer.profit_rate, abs=1e-6)
    assert answer.solver.history[-1].best == pytest.approx(answer.profit_rate)
    assert answer.solver.stopped_by != "optimum"
    assert_can_be_run(BOMBERGER, answer)


@pytest.mark.parametrize("method", ["exact", "ga", "sa"])
@pytest.mark.slow
def test_one_seed_gives_one_timetable(method):
    items, solver = draw_line(np.random.default_rng(5), 8, limits=0), {"method": method, "seed": 3}

    assert line(items, solver=solver) == line(items, solver=solver)


def test_a_search_that_is_given_no_time_does_worse_than_the_default():
    items = draw_line(np.random.default_rng(2), 15, 0.7, limits=0)
    brief = {"method": "ga", "seed": 1, "ga": {"population": 2, "max_generations": 1}}

    assert line(items, solver=brief).profit_rate < line(items).profit_rate - 1


@pytest.mark.parametrize("seed", seeds(25))
def test_a_drawn_line_can_be_run_and_beats_one_common_cycle(seed):
    rng = np.random.default_rng(seed)
    items = draw_line(rng, int(rng.integers(2, 14)), limits=0.1)
    common = brute_force(items, np.geomspace(0.5, 500, 2000), multiples=(1,))

    try:
        answer = line(items)
    except InvalidRequestError:
        assert common == -np.inf
        return

    assert_can_be_run(items, answer)
    cycles = [each.plan.cycle_time for each in answer.items]
    assert answer.profit_rate == pytest.approx(sum(map(profit_rate, items, cycles)), rel=1e-9)
    assert common - 1e-7 <= answer.profit_rate <= answer.bound
    assert answer.bound == pytest.approx(sum(plan(item).profit_rate for item in items), rel=1e-9)


@pytest.mark.parametrize("seed", seeds(30))
def test_a_small_line_equals_brute_force(seed):
    rng = np.random.default_rng([1, seed])
    items = draw_line(rng, int(rng.integers(2, 4)), limits=0.35)
    periods = np.geomspace(0.5, 200, 1500)
    if seed % 3 == 0:
        items[0]["cycle_step"], items[-1]["cycle_step"] = 2, float(rng.choice([1, 3]))
        periods = np.arange(1, 800) / 4

    try:
        answer = line(items)
    except InvalidRequestError:
        assert brute_force(items, periods) == -np.inf
        return

    assert_can_be_run(items, answer)
    assert answer.solver.stopped_by == "optimum"
    assert answer.profit_rate >= brute_force(items, periods) - 1e-7
    if answer.repeat_time <= 8 * answer.basic_period:
        around = answer.basic_period * np.array([1 - 1e-11, 1, 1 + 1e-11])
        assert answer.profit_rate == pytest.approx(brute_force(items, around), rel=1e-9)


@pytest.mark.parametrize("seed", seeds(60))
def test_a_line_of_one_cyclic_item_is_its_single_plan(seed):
    rng = np.random.default_rng([2, seed])
    item = draw_item(rng)
    item.setdefault("production_rate", 3 * item["demand_rate"])
    item |= draw_limits(rng, item, plan(item).cycle_time or 10) | {"lot_multiple": None}
    [alone] = plan_all([item])
    if isinstance(alone, RowFault):
        assert alone.message in refusal([item]).detail
        return
    if alone.policy == "continuous":
        assert re.search("No cycle meets|no best timetable", refusal([item]).detail)
        return
    answer = line([item])
    assert answer.basic_period == pytest.approx(alone.cycle_time, rel=1e-9)
    assert answer.items[0].plan.expected_profit == pytest.approx(alone.expected_profit, rel=1e-10)
    assert answer.gap <= 1e-9 * abs(alone.rates.setup)


@pytest.mark.slow
def test_a_line_too_hard_to_prove_does_not_claim_to_be_the_best():
    items = draw_line(np.random.default_rng(0), 40, 0.88, limits=0)

    answer = line(items)

    assert (answer.solver.stopped_by, answer.solver.gap) == ("work_limit", None)
    assert_can_be_run(items, answer)


def test_the_unit_of_time_changes_no_decision():
    in_days = dict.fromkeys(("demand_rate", "production_rate", "setup_time", "holding_cost"), "day")

    answer = line(BOMBERGER, units=in_days | {"base": "minute"})

    assert answer.basic_period / 1440 == pytest.approx(line(BOMBERGER).basic_period, rel=1e-9)


def test_set_ups_that_fill_the_line_set_the_common_cycle():
    item = SIMPLE | {"production_rate": 25, "setup_cost": 1, "setup_time": 2}

    answer = line([item, item])

    # Two set-ups must fit into the fifth of the time that the runs leave.
    assert (answer.basic_period, answer.load) == pytest.approx((20, 1))


def test_an_item_that_would_never_stop_alone_runs_in_cycles_beside_another():
    items = [PAPER | {"production_rate": 21}, SIMPLE | {"production_rate": 1000}]

    answer = line(items)

    assert [item.plan.policy for item in answer.items] == ["cyclic", "cyclic"]
    assert_can_be_run(items, answer)


def test_an_item_without_demand_takes_no_time():
    answer = line([{"id": "dormant", "demand_rate": 0, "unit_cost": 1}, SIMPLE])

    assert [(each.item_id, each.multiple, each.plan.policy) for each in answer.items] == [
        ("dormant", None, "none"),
        ("#2", 1, "cyclic"),
    ]
    assert [slot.item_id for slot in answer.timetable] == ["#2"]


def test_an_overloaded_line_is_refused_with_its_load_and_its_heaviest_items():
    items = [
        SIMPLE | {"id": name, "demand_rate": demand}
        for name, demand in (("a", 5), ("b", 70), ("c", 30), ("d", 1))
    ]

    detail = refusal(items).detail

    assert "load is 106.0%" in detail
    assert "'b' (70.0%), 'c' (30.0%) and 'a' (5.0%)" in detail


def test_set_ups_can_overload_a_line_whose_cycles_are_limited():
    item = SIMPLE | {"demand_rate": 40, "setup_time": 1, "shelf_life": 5}

    assert "load is 120.0%" in refusal([item, item]).detail


def test_a_run_too_long_for_anothers_shelf_life_is_named():
    items = [SIMPLE | {"id": "fresh", "shelf_life": 2}, SIMPLE | {"id": "bulk", "min_lot": 500}]

    detail = refusal(items).detail

    assert detail.startswith("No timetable fits")
    assert "'fresh' must run every 2 days" in detail
    assert "'bulk' takes 5 days" in detail


@pytest.mark.parametrize(
    ("change", "defaults", "pointer"),
    [
        ({"lot_multiple": 5}, {}, "/items/1/lot_multiple"),
        ({}, {"backorder_cost": 1}, "/defaults/backorder_cost"),
        ({"production_rate": None}, {}, "/items/1/production_rate"),
        ({"unit_cost": None}, {}, "/items/1/unit_cost"),
        ({"id": "a"}, {}, "/items/1/id"),
        ({"min_lot": 90, "shelf_life": 2}, {}, "/items/1/shelf_life"),
    ],
)
def test_a_field_that_a_line_cannot_honour_is_refused_by_name(change, defaults, pointer):
    error = refusal([SIMPLE | {"id": "a"}, SIMPLE | {"id": "b"} | change], defaults=defaults)

    assert error.faults[0].pointer == pointer
    assert pointer.rpartition("/")[2] in error.detail


@pytest.mark.parametrize(
    ("missing", "cure"), [("setup_cost", "setup_cost"), ("holding_cost", "max_cycle")]
)
def test_a_line_with_no_best_period_is_refused(missing, cure):
    item = SIMPLE | {missing: 0}

    assert cure in refusal([item, item]).detail
    assert line([item, SIMPLE]).basic_period > 0


def test_an_item_held_by_the_largest_multiple_is_a_warning_and_nothing_is_claimed():
    fast = SIMPLE | {"demand_rate": 100, "production_rate": 1e6, "setup_cost": 5}

    answer = line([fast, fast | {"id": "rare", "demand_rate": 0.01, "setup_cost": 5000}])

    assert (answer.items[1].multiple, answer.solver.stopped_by) == (256, "work_limit")
    assert "'rare' runs once in 256" in answer.warnings[0].message


@pytest.mark.parametrize("method", ["exact", "ga", "sa"])
def test_at_the_time_limit_the_best_timetable_so_far_is_given(method):
    items = draw_line(np.random.default_rng(0), 60, 0.6, limits=0)

    answer = line(items, solver={"method": method, "seed": 1, "time_limit": 1e-6})

    assert answer.solver.stopped_by == "time_limit"
    assert_can_be_run(items, answer)
