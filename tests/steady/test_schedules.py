import itertools
from datetime import date

import numpy as np
import pytest
from scipy.optimize import brentq

from lotwise.errors import InvalidRequestError
from tests.support.depth import seeds
from tests.support.items import PAPER, plan_at
from tests.support.schedules import (
    Course,
    best_by_milp,
    best_of_whole_multiples,
    draw_schedule,
    schedule,
)

BOOK = {"setup_cost": 500, "holding_cost": 2, "unit_cost": 0}
DATED_PAPER = {name: value for name, value in PAPER.items() if name != "demand_rate"}


def pairs(answer):
    return [(lot.start, lot.lot_size) for lot in answer.lots]


def refusal(item, demand, **body):
    with pytest.raises(InvalidRequestError) as caught:
        schedule(item, demand, **body)
    return caught.value


def attempt(body):
    try:
        return schedule(**body)
    except InvalidRequestError:
        return None


@pytest.mark.parametrize("seed", seeds(80))
def test_a_drawn_schedule_keeps_every_rule_and_earns_what_its_cash_flows_add_up_to(seed):
    rng = np.random.default_rng(seed)
    drawn = (draw_schedule(rng, int(rng.integers(1, 30))) for _ in itertools.count())
    body, answer = next((body, answer) for body in drawn if (answer := attempt(body)))

    course = Course(body, pairs(answer))

    assert course.broken() == []
    assert answer.expected_profit == pytest.approx(course.profit(exactly=True), rel=1e-10, abs=1e-8)
    assert answer.bound == pytest.approx(answer.expected_profit + answer.gap)
    ends = np.arange(1, len(body["demand"]) + 1) * body["period"]
    assert answer.stock == pytest.approx(course.stock(ends - 1e-11), abs=1e-7)


@pytest.mark.parametrize("seed", seeds(60))
def test_a_small_schedule_under_limits_equals_the_optimum_of_a_milp(seed):
    rng = np.random.default_rng([1, seed])
    body = draw_schedule(rng, int(rng.integers(2, 10)), limits=0.45, plain=True)

    answer = attempt(body)

    assert (answer.expected_profit if answer else -np.inf) == pytest.approx(
        best_by_milp(body), abs=1e-3
    )


@pytest.mark.parametrize("seed", seeds(12))
def test_the_bound_of_a_long_schedule_is_above_the_optimum_of_a_milp(seed):
    body = draw_schedule(np.random.default_rng([2, seed]), 26, limits=0, plain=True)
    body["item"] |= {"min_lot": 60, "max_lot": 140}
    body["capacity"] = [130, 90, 0, 120] * 6 + [130, 130]

    answer, best = schedule(**body), best_by_milp(body)

    assert answer.expected_profit - 1e-3 <= best <= answer.bound + 1e-3
    assert best - answer.expected_profit <= 0.01 * answer.totals.setup


@pytest.mark.parametrize("seed", seeds(20))
def test_a_small_schedule_in_whole_multiples_equals_brute_force(seed):
    body = draw_schedule(np.random.default_rng([3, seed]), 4)
    body["item"] |= {"lot_multiple": 30, "max_lot": 120}

    answer = attempt(body)

    assert (answer.expected_profit if answer else -np.inf) == pytest.approx(
        best_of_whole_multiples(body), abs=1e-6
    )


@pytest.mark.parametrize("seed", seeds(15))
def test_a_small_schedule_with_learning_equals_the_best_of_all_choices_of_starts(seed):
    body = draw_schedule(np.random.default_rng([4, seed]), 6, limits=0) | {"opening_stock": 0}
    body["demand"], period = [each or 9 for each in body["demand"]], body["period"]
    body["item"] |= {"production_rate": 70 / period, "unit_cost_learning": 0.1}

    def profit(starts):
        lots = []
        for start, end in itertools.pairwise([0, *starts, 6]):

            def left(lot, start=start, end=end):
                return Course(body, [*lots, (start * period, lot)]).stock(np.array(end * period))

            lots.append((start * period, brentq(left, 0, 70 * (end - start), xtol=1e-12)))
        return Course(body, lots).profit()

    choices = (each for size in range(6) for each in itertools.combinations(range(1, 6), size))

    assert schedule(**body).expected_profit == pytest.approx(max(map(profit, choices)), abs=1e-6)


def test_steady_demand_in_periods_of_one_cycle_earns_what_the_papers_cycle_does():
    cycle = 7.8

    answer = schedule(DATED_PAPER | {"shelf_life": cycle}, [20 * cycle] * 80, period=cycle)

    steady = plan_at(PAPER, cycle)
    assert answer.expected_profit == pytest.approx(steady.expected_profit, rel=1e-12)
    assert answer.totals.salvage == pytest.approx(steady.breakdown.ERSP_L, rel=1e-11)
    assert answer.waste_share == pytest.approx(steady.waste_share, rel=1e-11)


def test_a_lot_limit_can_carry_stock_into_the_end_where_it_is_salvaged():
    item = {"unit_cost": 2, "salvage_price": 1, "holding_cost": 0.1, "min_lot": 25}

    answer = schedule(item, [10, 10])

    assert (pairs(answer), answer.stock, answer.warnings) == ([(0, 25)], [15, 5], [])
    assert answer.expected_profit == pytest.approx(-50 + 5 - 0.1 * 30)


def test_stock_is_built_ahead_of_a_peak_and_of_closed_days():
    item = BOOK | {"setup_cost": 1}

    answer = schedule(item, [10, 10, 10, 90], capacity=[50, 50, 0, 50])

    assert pairs(answer) == [(0, 20), (1, 50), (3, 50)]


def test_a_run_starts_early_where_demand_outruns_the_line():
    answer = schedule(BOOK | {"production_rate": 10}, [0, 0, 0, 25])

    assert [(lot.start, lot.lot_size, lot.run_time) for lot in answer.lots] == [(1, 25, 2.5)]


def test_a_run_stops_for_a_closed_day():
    answer = schedule(BOOK | {"production_rate": 10}, [5, 5, 5, 10], capacity=[10, 10, 0, 10])

    assert pairs(answer) == [(0, 15), (3, 10)]


def test_an_earlier_multiple_is_used_where_the_latest_would_expire():
    item = {"unit_cost": 1.5, "holding_cost": 0.17, "setup_cost": 42, "deterioration_rate": 0.03125}
    item |= {"lot_multiple": 25, "shelf_life": 1.424}
    body = {"item": item, "demand": [12, 38, 10, 25, 7, 25, 0, 48, 0, 57, 13, 12], "period": 0.5}

    assert schedule(**body).expected_profit == pytest.approx(best_by_milp(body), abs=1e-3)


@pytest.mark.parametrize(
    "horizon",
    [
        {"distribution": "fixed", "length": 2.5},
        {"distribution": "normal", "mean": 2.5, "standard_deviation": 1e-9},
    ],
)
def test_nothing_is_made_for_after_a_certain_end(horizon):
    answer = schedule(BOOK, [90, 120, 80, 70], horizon=horizon)

    assert pairs(answer) == [(0, pytest.approx(250))]
    assert answer.expected_profit == pytest.approx(-500 - 2 * (45 + 120 * 1.5 + 40 * 2.25))
    assert [warning.code for warning in answer.warnings] == ["beyond_horizon"]


def test_an_opening_stock_that_lasts_needs_no_run():
    answer = schedule(BOOK, [10, 10], opening_stock=20)

    assert (answer.lots, answer.stock, answer.expected_profit) == ([], [10, 0], pytest.approx(-40))


def test_a_very_fast_line_is_as_good_as_lots_that_arrive_at_once():
    item, demand = BOOK | {"unit_cost": 3, "deterioration_rate": 0.1}, [90, 120, 80, 70] * 50

    fast = schedule(item | {"production_rate": 1e15}, demand)

    assert fast.expected_profit == pytest.approx(schedule(item, demand).expected_profit, rel=1e-9)


def test_stock_that_gains_value_is_a_warning():
    answer = schedule({"unit_cost": 1, "setup_cost": 5, "salvage_price": 2}, [10, 10])

    assert (pairs(answer), [each.code for each in answer.warnings]) == ([(0, 20)], ["speculation"])


@pytest.mark.parametrize(
    ("base", "period", "days"),
    [
        ("week", 1, [date(2028, 1, 31), date(2028, 2, 7), date(2028, 2, 14)]),
        ("hour", 12, [date(2028, 1, 31), date(2028, 1, 31), date(2028, 2, 1)]),
        ("month", 1, [date(2028, 1, 31), date(2028, 2, 29), date(2028, 3, 31)]),
    ],
)
def test_lots_are_dated_by_the_calendar(base, period, days):
    answer = schedule(
        BOOK | {"setup_cost": 0},
        [1, 1, 1],
        period=period,
        units={"base": base},
        start_date="2028-01-31",
    )

    assert [lot.date for lot in answer.lots] == days


@pytest.mark.parametrize(
    ("limits", "body", "period"),
    [
        ({}, {"capacity": [20, 20, 20, 20, 99]}, 3),
        ({}, {"capacity": [0, 99, 99, 99, 99]}, 0),
        ({"production_rate": 20}, {}, 3),
        ({"max_stock": 50}, {}, 3),
        ({"shelf_life": 2}, {"capacity": [99, 0, 0, 99, 99]}, 2),
        ({"shelf_life": 2, "min_lot": 25}, {"opening_stock": 10}, 1),
    ],
)
def test_demand_that_cannot_be_met_is_refused_at_its_first_period(limits, body, period):
    error = refusal(BOOK | limits, [10, 10, 10, 60, 200], **body)

    assert error.faults[0].pointer == f"/demand/{period}"
    assert f"period {period + 1} " in error.detail
    assert "cannot be met" in error.detail


@pytest.mark.parametrize(
    "field",
    ["demand_rate", "backorder_cost", "current_lot", "min_cycle", "max_cycle", "cycle_step"],
)
def test_a_field_that_a_schedule_cannot_honour_is_refused_by_name(field):
    assert refusal(BOOK | {field: 2}, [10]).faults[0].pointer == f"/item/{field}"


@pytest.mark.parametrize(
    ("item", "body", "pointer"),
    [
        ({}, {"capacity": [1]}, "/capacity"),
        ({}, {"horizon": {"distribution": "normal", "mean": 3}}, "/horizon/standard_deviation"),
        ({}, {"horizon": {"distribution": "fixed", "length": 3, "mean": 3}}, "/horizon/mean"),
        (
            {"mean_horizon": 9},
            {"horizon": {"distribution": "fixed", "length": 3}},
            "/item/mean_horizon",
        ),
        ({"shelf_life": 1}, {"opening_stock": 15}, "/opening_stock"),
        ({"max_stock": 12}, {"opening_stock": 15}, "/opening_stock"),
        ({"min_lot": 12, "max_lot": 11}, {}, "/item/min_lot"),
        ({"lot_multiple": 12, "max_stock": 11}, {}, "/item/lot_multiple"),
        ({"lot_multiple": 1e-18}, {}, "/item/lot_multiple"),
        ({"inflation_rate": 9}, {}, "/item/inflation_rate"),
        ({"deterioration_rate": 1e9}, {}, "/item/deterioration_rate"),
        ({}, {"period": 1e9, "start_date": "2027-01-01"}, "/start_date"),
    ],
)
def test_parts_that_disagree_are_refused(item, body, pointer):
    assert refusal(BOOK | item, [10, 10], **body).faults[0].pointer == pointer


def test_a_unit_that_would_expire_just_before_the_end_is_not_made():
    item = BOOK | {
        "production_rate": 20,
        "min_lot": 20,
        "shelf_life": 2.1,
        "shelf_life_basis": "unit",
    }

    assert refusal(item, [10, 0, 0]).faults[0].pointer == "/demand/0"
    assert pairs(schedule(item | {"shelf_life": 2.6}, [10, 0, 0])) == [(0, 20)]


def test_the_bound_allows_for_small_runs_that_only_advance_the_learning():
    item = {"unit_cost": 2, "setup_cost": 2, "holding_cost": 0.05, "unit_cost_learning": 0.2}
    practised = Course({"item": item, "demand": [0, 0, 0, 100]}, [(0, 1), (1, 1), (2, 1), (3, 97)])

    free, limited = (schedule(item | limit, [0, 0, 0, 100]) for limit in ({}, {"min_lot": 1}))

    assert pairs(free) == [(3, 100)]
    assert free.bound > practised.profit()
    assert (pairs(limited), limited.gap) == (practised.lots, 0)


def test_the_horizon_may_cut_a_run_short():
    item = {"unit_cost": 1, "production_rate": 20, "min_lot": 50}

    answer = schedule(item, [10] * 10, horizon={"distribution": "fixed", "length": 2.2})

    assert (pairs(answer), answer.totals.production) == ([(0, 50)], pytest.approx(44))
    assert answer.stock[:4] == pytest.approx([10, 20, 22, 0])


@pytest.mark.parametrize("limits", [{}, {"min_lot": 30}])
def test_a_line_that_hardly_stops_never_runs_short_however_fast_stock_spoils(limits):
    item = BOOK | {"production_rate": 21, "deterioration_rate": 8, "unit_cost": 1} | limits

    answer = schedule(item, [20] * 150)

    running = sum(lot.run_time for lot in answer.lots)
    assert running > 149.9
    assert min(answer.stock) >= 0
