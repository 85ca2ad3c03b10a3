from datetime import date

import numpy as np
import pytest
from scipy import stats

import lotwise
from tests.support.depth import seeds
from tests.support.shops import day, invented_sales, rows_of

TIME = np.arange(728)
WEEK = np.array([100, 100, 100, 100, 150, 200, 0.0])
USUAL = WEEK[TIME % 7]


def forecast_of(quantities, **body):
    return lotwise.forecast(sales=rows_of(quantities), **body).items[0]


def means(item):
    return [each.mean for each in item.days]


def codes(answer):
    return [each.code for each in answer.warnings]


def noisy(expected):
    return np.random.default_rng(3).poisson(expected)


@pytest.mark.parametrize(
    ("history", "week"),
    [
        pytest.param(USUAL, WEEK, id="a closed Sunday"),
        pytest.param(USUAL * (TIME >= 658), WEEK, id="a late start"),
        pytest.param(USUAL + 5000 * (TIME == 724), WEEK, id="an outlier"),
        pytest.param(USUAL * ((TIME < 700) | (TIME > 713)), WEEK, id="a fortnight's holiday"),
        pytest.param(USUAL * (1 + (TIME >= 707)), 2 * WEEK, id="a new level"),
        pytest.param(USUAL * (TIME < 660), 0 * WEEK, id="an item that has stopped"),
        pytest.param(
            USUAL * ((TIME < 680) | (USUAL < 200)), WEEK * (WEEK < 200), id="no Saturdays"
        ),
        pytest.param(
            USUAL + 90 * (TIME > 680) * (USUAL == 0), WEEK + 90 * (WEEK == 0), id="Sundays"
        ),
        pytest.param(20 + TIME / 2, 384 + np.arange(7) / 2, id="a trend"),
    ],
)
def test_the_next_week_follows(history, week):
    assert means(forecast_of(noisy(history), days=7)) == pytest.approx(week, rel=0.12, abs=0.5)


def test_a_pattern_without_noise_is_found_in_four_weeks():
    item = forecast_of(USUAL[:28], days=7)

    assert (item.method, means(item)) == ("level + weekday", pytest.approx(WEEK, rel=0.01))


def test_a_season_is_learnt_from_the_year_before_and_is_not_seen_in_noise():
    year = 100 + 60 * np.sin(2 * np.pi * np.arange(728 + 120) / 365)

    seasonal, flat = forecast_of(noisy(year[:728]), days=120), forecast_of(noisy(TIME * 0 + 100))

    assert (seasonal.method, flat.method) == ("level + season", "level")
    assert means(seasonal) == pytest.approx(year[728:], rel=0.1)


def test_intermittent_demand_gets_its_mean_rate():
    sales = 6 * (np.random.default_rng(1).random(728) < 0.1)

    item = forecast_of(sales)

    assert item.method == "intermittent"
    assert np.mean(means(item)) == pytest.approx(0.6, rel=0.35)


def test_days_without_a_row_are_zeros_but_not_before_the_launch_or_after_the_history():
    sales = [*rows_of([10] * 50, "late", 150), *rows_of([10] * 100, "every other", 1, step=2)]

    result = lotwise.forecast(sales=sales, start_date=day(260))

    assert (result.history_end, result.items[0].days[0].date) == (
        date.fromisoformat(day(199)),
        date.fromisoformat(day(260)),
    )
    assert [np.mean(means(each)) for each in result.items] == pytest.approx([10, 5], rel=0.1)
    assert codes(result) == ["old_history"]


def test_excluded_days_teach_nothing():
    sales = rows_of([10] * 60) + [row | {"exclude": True} for row in rows_of([90] * 20, first=60)]

    item = lotwise.forecast(sales=sales).items[0]

    assert (means(item), item.recent_sales[-21:-19]) == (pytest.approx([10] * 28), [10, None])


@pytest.mark.parametrize("period", ["week", "month"])
def test_totals_become_daily_rates(period):
    starts = np.arange(np.datetime64("2024-01"), np.datetime64("2026-02")).astype("M8[D]")
    starts = starts if period == "month" else starts[0] + 7 * np.arange(40)
    rows = zip(starts[:-1], np.diff(starts).astype(int), strict=True)
    sales = [{"date": str(start), "quantity": 12 * int(days)} for start, days in rows]

    result = lotwise.forecast(sales=sales, sales_period=period)
    with pytest.raises(lotwise.InvalidRequestError, match=f"one date a {period}.*--sales-period"):
        lotwise.forecast(sales=sales)
    single_days = lotwise.forecast(sales=sales, sales_period="day")

    assert str(result.start_date) == str(starts[-1])
    assert means(result.items[0]) == pytest.approx([12] * 28)
    assert str(single_days.history_end) == sales[-1]["date"]


def test_daily_sales_are_not_taken_for_weekly_totals():
    with pytest.raises(lotwise.InvalidRequestError, match="fall in one week"):
        forecast_of([5] * 30, sales_period="week")


def test_accuracy_is_beside_that_of_the_same_day_last_week():
    sales = noisy(USUAL)

    accuracy = forecast_of(sales).accuracy

    assert accuracy.naive_error == pytest.approx(
        np.sqrt(np.mean((sales[-365:] - sales[-372:-7]) ** 2))
    )
    # Poisson noise alone, which no forecast can beat.
    assert 0.95 < accuracy.error / np.sqrt(WEEK.mean()) < 1.15


@pytest.mark.parametrize("drift", [0, 0.03])
def test_the_band_holds_four_days_in_five_and_the_error_beats_last_weeks(drift):
    shops = [invented_sales(seed, drift=drift) for seed in seeds(40) if seed % 4]
    sales = [row for place, each in enumerate(shops) for row in rows_of(each[:-28], str(place))]

    items = lotwise.forecast(sales=sales).items

    mean, low, high = np.array([[(d.mean, d.low, d.high) for d in each.days] for each in items]).T
    came, last_week = np.array(shops).T[-28:], np.tile(np.array(shops).T[-35:-28], (4, 1))
    assert 0.75 <= np.mean((low <= came) & (came <= high)) <= 0.88
    assert np.mean(np.sqrt(((mean - came) ** 2).sum(0) / ((last_week - came) ** 2).sum(0))) < 0.85


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"demand_distribution": "poisson"}, stats.poisson(20)),
        ({"demand_std": 8}, stats.gamma(6.25, scale=3.2)),
        (
            {"demand_std": 8, "demand_distribution": "negative_binomial"},
            stats.nbinom(400 / 44, 0.3125),
        ),
        ({}, stats.uniform(20, 1e-9)),
    ],
)
def test_a_new_item_falls_back_on_its_rate_and_spread(fields, expected):
    [item] = lotwise.forecast([{"id": "new", "demand_rate": 20, **fields}]).items

    first = item.days[0]
    assert (item.method, first.date, first.mean) == ("demand_rate", date.today(), 20)
    assert [first.low, first.high] == pytest.approx(expected.ppf([0.1, 0.9]), rel=0.005)


def test_the_spread_grows_with_the_root_of_time():
    weekly = {"id": "A", "demand_rate": 140, "demand_std": 8 * 7**0.5}

    one = lotwise.forecast([weekly], units={"demand_rate": "week"}).items[0].days[0]

    assert (one.mean, one.high) == pytest.approx(
        (20, stats.gamma(6.25, scale=3.2).ppf(0.9)), rel=0.005
    )


def test_the_plants_own_forecast_replaces_ours_until_the_end_date():
    items = [{"id": "A", "end_date": day(32)}, {"id": "B"}]
    own = rows_of([70], "A", 31) + rows_of([5, 6], "B", 30)

    ours, theirs = lotwise.forecast(items, sales=rows_of([10] * 30), forecast=own, days=4).items

    assert (ours.method, means(ours)) == ("level + own", pytest.approx([10, 70, 10, 0]))
    assert (theirs.method, means(theirs)) == ("own", [5, 6, 0, 0])


@pytest.mark.parametrize(
    ("sales", "mean", "code"),
    [
        ([0] * 40, 0, "no_sales"),
        ([7], 7, "short_history"),
        ([9] * 40 + [0] * 5, 9, "closure_assumed"),
        ([0] * 39 + [-3], 0, "negative_sales"),
    ],
)
def test_a_poor_history_gets_an_answer_and_a_warning(sales, mean, code):
    item = forecast_of(sales)

    assert (item.days[0].mean, codes(item)[0]) == (pytest.approx(mean), code)


def test_sales_from_the_start_date_on_are_left_out():
    result = lotwise.forecast(sales=rows_of([10] * 40 + [500] * 9), start_date=day(40))

    assert (means(result.items[0]), codes(result)) == (pytest.approx([10] * 28), ["sales_left_out"])


@pytest.mark.parametrize("stray", [3650, -365])
def test_a_mistyped_year_is_a_question(stray):
    with pytest.raises(lotwise.InvalidRequestError, match=f"of {day(stray)}, lie"):
        lotwise.forecast(sales=rows_of([10] * 40) + rows_of([10], first=stray))


def test_a_short_season_is_forecast_at_its_height_and_ends():
    # From 1 December 2024, to 30 November 2027.
    days = np.arange(np.datetime64("2024-12-01"), np.datetime64("2028-02-01"))
    advent = noisy(
        np.array([200 * (str(each)[5:] >= "12-01") * (str(each)[5:] < "12-25") for each in days])
    )

    item = lotwise.forecast(sales=rows_of(advent[:-62], first=335), days=62).items[0]

    assert means(item)[4:20] == pytest.approx([200] * 16, rel=0.15)
    assert max(means(item)[29:]) < 2


def test_a_month_that_is_still_running_is_left_out():
    sales = [{"date": f"2024-{month:02}-01", "quantity": 3050} for month in range(3, 11)]
    sales.append({"date": "2024-11-01", "quantity": 500})

    result = lotwise.forecast(sales=sales, sales_period="month", start_date="2024-11-06")

    assert (str(result.history_end), codes(result)) == ("2024-10-31", ["sales_left_out"])
    assert result.items[0].days[0].mean == pytest.approx(100, rel=0.02)


def test_a_wild_day_and_an_item_that_has_stopped_are_named():
    wild, stopped = (
        forecast_of(noisy(USUAL + 9000 * (TIME == 700))),
        forecast_of([9] * 99 + [0] * 30),
    )

    assert (codes(wild), codes(stopped)) == (["outlier"], ["stopped_selling"])
    assert day(700) in wild.warnings[0].message
