import math
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import optimize, stats

import lotwise
from lotwise.steady.analysis.estimates.fitting import student

MONDAY = date(2026, 1, 5)


def only(**records):
    [estimate] = lotwise.estimate(**records).items
    return estimate


def fit_of(estimate, field):
    return next(fit for fit in estimate.fits if fit.field == field)


def daily(quantities, **more):
    return [
        {"date": MONDAY + timedelta(day), "quantity": each, **more}
        for day, each in enumerate(quantities)
    ]


def noisy_records(rng):
    week = np.tile([0.8, 0.8, 0.9, 1, 1.3, 1.5, 0.7], 30)
    numbers = np.arange(1, 41)
    unit_costs = (3 + 2 * np.exp(-0.1 * numbers)) * rng.lognormal(0, 0.01, 40)
    setup_costs = (50 + 100 * np.exp(-0.3 * numbers)) * rng.lognormal(0, 0.02, 40)
    return {
        "sales": daily(rng.poisson(40 * week)),
        "counts": [
            {
                "lot": str(size),
                "time": day,
                "count": size * math.exp(-0.02 * day + rng.normal(0, 0.01)),
            }
            for size in (100, 900)
            for day in range(0, 30, 3)
        ],
        "runs": [
            {"unit_cost": unit, "setup_cost": setup}
            for unit, setup in zip(unit_costs, setup_costs, strict=True)
        ],
    }


def test_known_parameters_are_recovered_from_noisy_records_as_often_as_the_intervals_say():
    truth = {"demand_rate": 40, "deterioration_rate": 0.02}
    truth |= {"unit_cost": 5, "unit_cost_floor": 3, "unit_cost_learning": 0.1}
    truth |= {"setup_cost": 50, "setup_cost_extra": 100, "setup_learning": 0.3}

    estimates = [
        only(**noisy_records(np.random.default_rng(seed)), next_run=1) for seed in range(200)
    ]

    for field, value in truth.items():
        fits = [fit_of(estimate, field) for estimate in estimates]
        assert np.mean([fit.value for fit in fits]) == pytest.approx(value, rel=0.01), field
        assert 0.9 <= np.mean([fit.low <= value <= fit.high for fit in fits]) <= 0.99, field


def test_the_learning_curve_is_the_least_squares_one():
    runs = noisy_records(np.random.default_rng(1))["runs"]
    numbers, costs = np.arange(1, 41), [run["setup_cost"] for run in runs]

    def curve(number, floor, extra, pace):
        return floor + extra * np.exp(-pace * number)

    item = only(runs=runs, next_run=1).item

    ours = item.setup_cost, item.setup_cost_extra, item.setup_learning
    theirs, _ = optimize.curve_fit(curve, numbers, costs, (40, 80, 0.2), curve(numbers, *ours))
    assert ours == pytest.approx(theirs, rel=1e-3)


def test_cycle_one_of_a_plan_is_the_run_after_the_last_on_record():
    runs = [{"run": run, "unit_cost": 3 + 2 * math.exp(-0.2 * run)} for run in (2, 3, 5, 8, 9, 10)]

    item = only(runs=runs).item

    first = item.unit_cost_floor + (item.unit_cost - item.unit_cost_floor) * math.exp(
        -item.unit_cost_learning
    )
    assert first == pytest.approx(3 + 2 * math.exp(-0.2 * 11), rel=1e-7)


@pytest.mark.parametrize("costs", [[5, 5, 5, 5, 5], [5.1, 4.9, 5.05, 4.95, 5], [4, 4.5, 5, 5.5, 6]])
def test_costs_that_do_not_fall_give_their_mean_and_no_learning(costs):
    item = only(runs=[{"unit_cost": cost} for cost in costs]).item

    assert (item.unit_cost, item.unit_cost_learning) == (5, None)


def test_an_estimate_can_be_sent_straight_on_with_its_ranges():
    estimate = only(**noisy_records(np.random.default_rng(2)))
    fuzzy = {"attitude": "pessimistic", "confidence": 1, "ranges": estimate.ranges}

    plan = lotwise.plan(dict(estimate.item) | {"mean_horizon": 500}, fuzzy=fuzzy)

    assert {"demand_rate", "deterioration_rate", "unit_cost"} <= {
        each.field for each in plan.fuzzy.values
    }
    assert plan.fuzzy.profit < plan.expected_profit


def test_one_loss_gives_a_rate_that_is_marked_as_unchecked():
    estimate = only(losses=[{"share": 0.05, "duration": 10}])

    assert estimate.item.deterioration_rate == pytest.approx(-math.log(0.95) / 10)
    assert (estimate.fits[0].quality, estimate.ranges) == ("unchecked", [])


def test_counts_give_the_slope_and_the_interval_of_a_regression():
    days, counts = [0, 2, 5, 9, 14], [200, 193, 179, 168, 150]
    line = stats.linregress(days, np.log(counts))

    [fit] = only(
        counts=[{"time": day, "count": count} for day, count in zip(days, counts, strict=True)]
    ).fits

    assert (fit.value, fit.r_squared) == pytest.approx((-line.slope, line.rvalue**2))
    assert fit.high - fit.value == pytest.approx(stats.t.ppf(0.975, 3) * line.stderr)


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 11, 30, 999])
def test_students_quantile(freedom):
    assert student(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-10)


def test_each_record_stands_for_the_usual_gap_between_dates():
    monthly = [{"date": f"2026-0{month}-01", "quantity": 300} for month in range(1, 6)]
    weekly = [{"date": MONDAY + timedelta(weeks=week), "quantity": 70} for week in range(6)]

    assert only(sales=monthly, units={"base": "month"}).item.demand_rate == 300
    assert only(sales=weekly).item.demand_rate == 10


def test_days_without_an_order_count_as_days_without_demand():
    sales = daily([10] * 28, item_id="daily") + daily([70] * 28, item_id="weekly")[::7]

    assert [each.item.demand_rate for each in lotwise.estimate(sales=sales).items] == [10, 10]


def test_a_trend_and_a_late_launch_are_warnings():
    sales = (
        daily(range(10, 94), item_id="growing")
        + daily([10] * 84, item_id="new")[60:]
        + daily([9] * 84, item_id="flat")
    )

    codes = [[each.code for each in item.warnings] for item in lotwise.estimate(sales=sales).items]

    assert codes == [["unsteady"], ["unsteady", "part_of_history"], []]


def test_an_item_with_too_little_data_fails_alone():
    enough, few = lotwise.estimate(
        sales=daily([5] * 9, item_id="a") + daily([5], item_id="b")
    ).items

    assert (enough.item.demand_rate, few.item) == (5, None)
    assert "at least 4" in few.error


@pytest.mark.parametrize(
    ("records", "says"),
    [
        ({}, "no records"),
        ({"sales": daily([5, 6, 7])}, "at least 4"),
        ({"sales": daily([-5] * 5)}, "returns exceed"),
        ({"sales": [*daily([5] * 5), {"time": 1, "quantity": 1}]}, "one or the other"),
        ({"sales": [{"quantity": 1}]}, "needs a date or a time"),
        ({"sales": [{"date": 1700000000, "quantity": 1}]}, "must be a date"),
        ({"counts": [{"time": 0, "count": 9}, {"time": 1, "count": 8}]}, "at least 3 counts"),
        ({"counts": [{"time": 0, "count": 9}] * 5}, "different times"),
        ({"counts": [{"time": day, "count": 9 + day} for day in range(5)]}, "rise with time"),
        ({"counts": [{"date": "2026-01-05T20:00", "count": 9}]}, "time of day"),
        (
            {
                "sales": [
                    {"time": time, "quantity": 1} for time in (0, 1e-30, 2e-30, 3e-30, 4e-30, 1e15)
                ]
            },
            "far from",
        ),
        ({"losses": [{"share": 5, "duration": 10}]}, "must be below 1"),
        ({"runs": [{"unit_cost": 5 - run} for run in range(4)]}, "at least 5"),
        ({"sales": daily([5] * 9), "next_run": 3}, "next_run needs"),
    ],
)
def test_too_little_or_unsound_data_is_refused(records, says):
    with pytest.raises(lotwise.InvalidRequestError, match=says):
        lotwise.estimate(**records)
