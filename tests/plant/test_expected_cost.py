"""Expected cost over draws of demand, against a plain store and against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest

import lotwise
from lotwise.plant.state import Supply
from lotwise.plant.terms import Stocking
from lotwise.stock.expectation import DRAWS, Prices, expected
from lotwise.stock.kernel import replay
from tests.support.depth import seeds
from tests.support.shop_floor import on
from tests.support.shops import day, invented_sales, rows_of

BREAD = {"id": "A", "unit_cost": 1, "demand_rate": 1000, "demand_std": 100, "shelf_life": 1}


@pytest.mark.parametrize("seed", seeds(25))
def test_lots_that_cannot_change_cost_the_mean_of_each_draws_own_replay(seed):
    rng, days = np.random.default_rng(seed), 20
    life, survival = int(rng.choice([1, 2, 5, 10**9])), math.exp(-rng.choice([0, 0.1, 3]))
    stocking = Stocking(int(rng.integers(4)), life=life, survival=survival)
    draws, made = rng.gamma(2, 10, (days, DRAWS)), rng.gamma(2, 30, days) * (rng.random(days) < 0.4)
    supply = Supply.of([(0, life // 2, 25), (0, life - 1, 30), (6, 5 + life, 40)])

    cost = expected(stocking, supply, draws.mean(axis=1), draws, made, Prices(0.1, 2, 5), days)

    totals = [replay(stocking, supply, each, made).totals for each in draws.T]
    costs = [(0.1 * it.held + 2 * it.wasted + 5 * it.short).sum() for it in totals]
    assert cost == pytest.approx(np.mean(costs), rel=1e-4)


def test_a_later_lot_makes_up_for_what_has_sold():
    """In nearly half the draws, day 1 takes the 20 that the lot of day 2 was to find in store."""
    forecast, made = np.array([0.0, 30, 0, 30]), np.array([50.0, 0, 10, 0])
    draws = np.tile(forecast[:, None], DRAWS)
    draws[1, :15] += 20
    own = Stocking(1), Supply(), forecast, draws, made, Prices(shortage=1)

    assert (expected(*own, 1), expected(*own, 3)) == pytest.approx((0, 20 * 15 / DRAWS))


def test_a_later_lot_does_not_count_on_stock_that_expires_before_it_sells():
    """The 20 that day 1 leaves over in 15 draws can serve only day 3's 5, and not day 4's 30."""
    forecast, made = np.array([0.0, 30, 0, 5, 30]), np.array([30.0, 0, 35, 0, 0])
    draws = np.tile(forecast[:, None], DRAWS)
    draws[1, :15] -= 20
    own = Stocking(1, life=3), Supply(), forecast, draws, made

    sums = [expected(*own, each, 1) for each in (Prices(shortage=1), Prices(waste=1))]

    assert sums == pytest.approx([0, 15 * 15 / DRAWS], abs=1e-4)


def first_week(item):
    plan = lotwise.production_plan([item], days=7, start_date=on(0), seed=1)
    return [each.made for each in plan.items[0].days]


@pytest.mark.parametrize("price", [1.25, 2, 8])
def test_one_day_bread_gets_the_newsvendors_quantity_even_below_the_forecast(price):
    best = NormalDist(1000, 100).inv_cdf(1 - 1 / price)

    assert first_week(BREAD | {"price": price}) == pytest.approx([best] * 7, abs=12)


@pytest.mark.parametrize("price", [{}, {"price": 1.25}])
def test_a_target_is_met_and_not_much_more(price):
    lot, normal = np.mean(first_week(BREAD | price | {"target_fill_rate": 0.98})), NormalDist()

    z = (lot - 1000) / 100
    assert 0.979 < 1 - 100 * (normal.pdf(z) - z * (1 - normal.cdf(z))) / 1000 < 0.986


def test_a_planners_own_safety_stock_takes_the_place_of_the_draws():
    assert first_week(BREAD | {"price": 8, "safety_stock": 15}) == pytest.approx([1015] * 7)


def test_planned_each_morning_it_meets_a_target_and_says_how_much_it_moved():
    item = {"id": "A", "unit_cost": 4, "price": 5, "setup_cost": 100, "shelf_life": 4}
    body = {"sales": rows_of(invented_sales(1, 240)), "from_date": day(150), "seed": 1}

    free, held = (
        lotwise.backtest([item | {"lead_time": 1} | more], rules=["plan", "weekday"], **body)
        for more in ({}, {"target_fill_rate": 0.97})
    )

    assert free.summary[0].fill_rate < 0.95 < 0.965 < held.summary[0].fill_rate
    mornings = held.steadiness.mornings
    assert [str(each.date) for each in mornings] == [day(it) for it in range(151, 240)]
    moved = np.mean([it.dropped_or_moved / it.lots for it in mornings if it.lots])
    assert f"dropped or moved {moved:.0%}" in held.saving.message
