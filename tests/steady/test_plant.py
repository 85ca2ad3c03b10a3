"""What a planner reads in a plan, on items whose answers are known from textbooks."""

import pytest

import lotwise
from lotwise.errors import InvalidRequestError
from tests.support import reference
from tests.support.items import DAIRY, PAPER, TEXTBOOK, plan, plan_at

EOQ = (2 * 1300 * 8 / 0.225) ** 0.5
EPQ = {
    "demand_rate": 200,
    "setup_cost": 100,
    "holding_cost": 5,
    "unit_cost": 0,
    "production_rate": 1000,
}


def codes(answer):
    return [warning.code for warning in answer.warnings]


def test_four_fields_give_the_textbook_lot_to_the_last_digits():
    answer = plan(TEXTBOOK)

    assert answer.lot_size == pytest.approx(EOQ, rel=2e-13)
    assert answer.rates.setup == pytest.approx(answer.rates.holding, rel=1e-12)
    assert (answer.run_time, answer.waste_share, answer.expected_profit) == (0, 0, None)
    assert answer.warnings == []


def test_a_round_answer_comes_back_round():
    answer = plan(EPQ)

    assert (answer.lot_size, answer.cycle_time, answer.run_time) == (100, 0.5, 0.1)


def test_near_best_of_the_textbook_item_is_where_the_cost_is_one_percent_higher():
    # (x + 1/x)/2 = 1.01
    ratio = 1.01 + (1.01**2 - 1) ** 0.5

    near = plan(TEXTBOOK).near_best

    assert (near.min_lot, near.max_lot) == pytest.approx((EOQ / ratio, EOQ * ratio), rel=1e-8)


def test_near_best_holds_only_feasible_lots():
    assert plan(TEXTBOOK | {"lot_multiple": 25}).near_best.model_dump() == {
        "min_lot": 275,
        "max_lot": 350,
    }
    assert plan(TEXTBOOK | {"max_lot": 310}).near_best.max_lot == 310


def test_the_share_that_waits_is_the_textbook_ratio_of_holding_to_both_costs():
    answer = plan(TEXTBOOK | {"backorder_cost": 5})

    assert answer.backorder_share == pytest.approx(0.225 / 5.225, rel=1e-6)
    assert answer.wait_time == pytest.approx(answer.backorder_share * answer.cycle_time)


def test_with_backorders_never_stopping_can_still_be_best_after_one_wait():
    item = PAPER | {"production_rate": 21, "backorder_cost": 2, "setup_cost": 500}

    answer = plan(item)

    assert answer.policy == "continuous"
    assert answer.expected_profit == pytest.approx(
        float(reference.expected_profit(item, 1e9, answer.wait_time))
    )
    assert answer.expected_profit > plan(item | {"backorder_cost": None}).expected_profit


def test_holding_rate_adds_to_holding_cost():
    answer = plan(TEXTBOOK | {"unit_cost": 2, "holding_cost": 0.025, "holding_rate": 0.1})

    assert answer.lot_size == pytest.approx(EOQ)


def test_todays_lot_is_costed_and_its_breaches_are_named():
    current = plan(
        TEXTBOOK | {"current_lot": 650, "max_lot": 500, "lot_multiple": 0.001},
        units={"base": "week"},
    ).current

    cost_today = 8 * 1300 / 650 + 0.225 * 650 / 2
    assert (current.cycle_time, current.profit_rate) == pytest.approx((0.5, -cost_today))
    assert current.saving_per_year == pytest.approx((cost_today - 0.225 * EOQ) * 365 / 7)
    assert current.breaks == ["max_lot"]


@pytest.mark.parametrize("item", [DAIRY, DAIRY | {"backorder_cost": 0.1, "shelf_life": 8}])
def test_the_best_lot_saves_nothing_over_itself(item):
    current = plan(item | {"current_lot": plan(item).lot_size}).current

    assert current.saving_per_year == pytest.approx(0, abs=1e-6)
    assert current.breaks == []


def test_working_hours_convert_production_rate_and_set_up_time_alone():
    item = EPQ | {"production_rate": 125, "setup_time": 6, "max_cycle": 48}
    units = {
        "hours_per_day": 8,
        "production_rate": "hour",
        "setup_time": "hour",
        "max_cycle": "hour",
    }

    answer = plan(item, units=units)

    # 1,000 a day; the line must stand for 0.75 days, which is 80% of the cycle.
    assert answer.cycle_time == pytest.approx(0.75 / 0.8)
    assert answer.binding == ["setup_time"]


def test_a_year_is_365_days_and_12_months():
    item = TEXTBOOK | {"holding_cost": 0.225 / 12}

    answer = plan(item, units={"demand_rate": "year", "holding_cost": "month"})

    assert (answer.lot_size, answer.cycle_time) == pytest.approx((EOQ, EOQ / 1300 * 365))


def test_rates_that_are_equal_in_other_units_are_not_refused():
    item = DAIRY | {"demand_rate": 7 * 0.1 * 3, "production_rate": 0.3}

    assert plan(item, units={"demand_rate": "week"}).policy == "continuous"


def test_interest_that_cancels_but_for_rounding_counts_as_none():
    answer = plan(TEXTBOOK | {"discount_rate": 0.3, "inflation_rate": 0.1 + 0.2})

    assert answer.expected_profit is None


def test_shelf_life_by_unit_allows_a_longer_cycle_than_by_lot():
    item = DAIRY | {"production_rate": 600, "shelf_life": 4}

    by_lot, by_unit = plan(item), plan(item | {"shelf_life_basis": "unit"})

    assert by_lot.cycle_time == 4
    assert by_unit.cycle_time - by_unit.run_time == pytest.approx(4)


@pytest.mark.parametrize(
    ("limit", "policy"),
    [
        ({"max_stock": 10.1}, "continuous"),
        ({"max_stock": 9.9}, "cyclic"),
        ({"min_lot": 1e9}, "continuous"),
        ({"shelf_life": 1e4}, "cyclic"),
    ],
)
def test_never_stopping_is_allowed_only_if_it_breaks_no_upper_limit(limit, policy):
    assert plan(PAPER | {"production_rate": 21} | limit).policy == policy


def test_a_conflict_names_the_limits_that_clash_with_their_numbers_and_no_others():
    item = DAIRY | {
        "min_lot": 9000,
        "shelf_life": 1,
        "min_remaining_life": 2,
        "min_cycle": 1,
        "max_lot": 1e6,
    }

    with pytest.raises(InvalidRequestError) as refusal:
        plan(item, units={"shelf_life": "week"})

    assert [fault.pointer for fault in refusal.value.faults] == [
        "/item/shelf_life",
        "/item/min_lot",
    ]
    for figure in ("1 week", "2 days", "at most 5 days", "9000", "at least 26.4977 days"):
        assert figure in refusal.value.detail


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, []),
        ({"price": 1}, ["loss"]),
        ({"price": None}, []),
        ({"deterioration_rate": 0.08}, ["heavy_waste"]),
        ({"discount_rate": 0.1}, ["unit_slip"]),
        ({"holding_rate": 0.02}, ["unit_slip"]),
        ({"setup_learning": 0.1}, ["no_effect"]),
        ({"min_remaining_life": 3}, ["no_effect"]),
    ],
    ids=str,
)
def test_warnings(change, expected):
    assert codes(plan(DAIRY | change)) == expected


def test_a_unit_slip_says_what_the_rate_comes_to_and_what_to_set():
    [warning] = plan(DAIRY | {"discount_rate": 0.1}).warnings

    assert "3,650% a year" in warning.message
    assert "units.discount_rate" in warning.message


def test_an_evaluation_warns_of_the_limits_that_its_cycle_breaks():
    answer = plan_at(DAIRY | {"shelf_life": 7, "max_cycle": 9}, 9)

    assert (codes(answer), answer.binding) == (["breaks_limit", "certain_demand"], ["max_cycle"])
    assert "shelf_life" in answer.warnings[0].message


def test_an_evaluation_with_no_wait_given_takes_the_best():
    assert plan_at(TEXTBOOK | {"backorder_cost": 5}, 2).wait_time == pytest.approx(
        2 * 0.225 / 5.225
    )


@pytest.mark.parametrize(
    ("item", "cycle_time", "wait_time", "message"),
    [
        (PAPER, 8, 1, "needs the item's backorder_cost"),
        (PAPER | {"backorder_cost": 1}, 8, 2, "longest wait is 1.6"),
        (DAIRY | {"production_rate": None}, 1e6, None, "no lot is large enough"),
    ],
)
def test_an_impossible_cycle_is_refused(item, cycle_time, wait_time, message):
    with pytest.raises(InvalidRequestError, match=message):
        plan_at(item, cycle_time, wait_time=wait_time)


def test_the_wait_that_makes_todays_lot_keep_is_shown():
    item = TEXTBOOK | {"backorder_cost": 5, "shelf_life": 0.3, "current_lot": 1300}

    assert plan(item).current.wait_time == pytest.approx(0.7)


def test_no_lot_is_near_a_line_that_runs_for_ever_at_no_cost():
    answer = plan(EPQ | {"production_rate": 200})

    assert answer.near_best.model_dump() == {"min_lot": None, "max_lot": None}


@pytest.mark.parametrize(
    ("limits", "warns"),
    [
        ({"shelf_life": 7}, True),
        ({"shelf_life": 7, "max_cycle": 4}, False),
        ({"shelf_life": 7, "max_cycle": 4, "min_remaining_life": 2}, True),
        ({}, False),
    ],
)
def test_a_lot_that_lasts_most_of_its_life_warns_that_demand_is_taken_as_certain(limits, warns):
    item = {"demand_rate": 300, "unit_cost": 1.4, "holding_cost": 0.004, "setup_cost": 420} | limits

    alone, [row] = lotwise.plan(item), lotwise.catalog([item]).rows

    assert codes(alone) == codes(row.plan) == ["certain_demand"] * warns
    assert all("/v1/policies" in each.message for each in alone.warnings)
