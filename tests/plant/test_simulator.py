import numpy as np
import pytest

from lotwise.plant.lines import reviews
from lotwise.plant.terms import Stocking, terms_of
from lotwise.schemas.plant_item import PlantItem
from lotwise.stock.simulator import (
    DAYS_OF_COVER,
    FIXED_LOT,
    MIN_MAX,
    Days,
    Rule,
    ledger,
    totals,
    within_limits,
)
from tests.support import store
from tests.support.depth import seeds


def days_of(demand, period=1, opening=0.0, forecast=(0.0,), is_open=None):
    demand = np.array(demand, dtype=float)
    is_open = np.ones(len(demand), dtype=bool) if is_open is None else np.array(is_open, bool)
    ahead = (np.arange(len(forecast))[:, None] + np.arange(40)) % len(forecast)
    forecasts = np.array(forecast, dtype=float)[ahead]
    return Days(demand, reviews(is_open, period), np.ones(len(demand)), forecasts, opening)


def drawn(seed):
    rng = np.random.default_rng(seed)
    item = store.drawn_item(rng, 20) | ({"backorder_cost": 1.0} if seed % 4 == 0 else {})
    stocking = terms_of(PlantItem(**item), [], backorders=True).stocking
    return rng, item, stocking, days_of(rng.gamma(2, 10, 300), stocking.review_period, 35.0, [20])


@pytest.mark.parametrize("seed", seeds(60))
def test_made_and_opening_stock_are_sold_wasted_or_left(seed):
    rng, _, stocking, days = drawn(seed)
    level, size = np.sort(rng.uniform(0, 6, 2)) * (1 if seed % 3 == DAYS_OF_COVER else 20)

    entries = ledger(stocking, days, Rule(seed % 3, level, size))

    undelivered = entries.waiting[-1] if stocking.backorders else entries.short.sum()
    on_order = entries.made[len(entries.made) - stocking.lead_time :].sum()
    assert entries.made.sum() + 35 == pytest.approx(
        days.demand.sum()
        - undelivered
        + (entries.expired + entries.spoiled).sum()
        + entries.held[-1]
        + on_order
    )
    assert np.min(entries) > -1e-9


@pytest.mark.parametrize("seed", seeds(60))
def test_a_plain_simulator_makes_the_same_decisions_at_the_same_cost(seed):
    rng, item, stocking, days = drawn(seed)
    level, size = np.sort(rng.uniform(10, 140, 2))
    kind, which = (FIXED_LOT, "lot") if seed % 2 else (MIN_MAX, "up_to")

    entries = ledger(stocking, days, Rule(kind, level, size))
    summed = totals(stocking, days, kind, np.array([level]), np.array([size]))

    sums, ordered = store.play(
        item, days.demand, store.by_position(item, level, **{which: size}), 35
    )
    costs = terms_of(PlantItem(**item), [], backorders=True).costs
    assert entries.made == pytest.approx(ordered)
    assert summed.short[0] == pytest.approx(sums["short"])
    assert summed.cost(costs)[0] / 300 == pytest.approx(store.figures(item, sums, 300)["cost_rate"])


def test_a_life_of_one_is_the_day_of_arrival_and_the_oldest_stock_goes_first():
    decided = np.array([10.0, 10, 0, 0])
    days = days_of([0, 4, 9, 0])._replace(decided=decided)

    one, two = (ledger(Stocking(lead_time=1, life=life), days, Rule()) for life in (1, 2))

    assert (one.expired.tolist(), one.held.tolist()) == ([0, 6, 1, 0], [0, 0, 0, 0])
    assert (two.expired.tolist(), two.held.tolist()) == ([0, 0, 0, 7], [0, 6, 7, 0])


def test_a_rule_orders_only_strictly_below_its_reorder_point():
    entries = ledger(Stocking(), days_of([5, 1, 0], opening=10.0), Rule(MIN_MAX, 5, 20))

    assert entries.made.tolist() == [0, 0, 16]


@pytest.mark.parametrize(
    ("limits", "wanted", "in_stock", "made"),
    [
        ({"min_lot": 30.0, "lot_multiple": 20.0}, 1, 0, 40),
        ({"max_lot": 55.0, "lot_multiple": 20.0}, 50, 0, 40),
        ({"max_stock": 100.0, "lot_multiple": 20.0}, 90, 35, 60),
        ({"max_stock": 100.0, "min_lot": 30.0}, 50, 80, 0),
        ({"lot_multiple": 0.1}, 0.1 + 0.2, 0, 0.3),
    ],
)
def test_a_quantity_is_raised_rounded_up_and_then_cut(limits, wanted, in_stock, made):
    assert within_limits(Stocking(**limits), float(wanted), float(in_stock)) == pytest.approx(made)


def test_a_review_on_a_closed_day_moves_to_the_next_open_one():
    is_open = np.array([1, 1, 1, 0, 0, 1, 1, 1, 1, 1], dtype=bool)

    assert reviews(is_open, 3).tolist() == [5, 0, 0, 0, 0, 1, 3, 0, 0, 3]
    assert reviews(is_open, 1).tolist() == [1, 1, 3, 0, 0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("survival", [1.0, 0.9])
@pytest.mark.parametrize("lead_time", [0, 2])
def test_on_a_perfect_forecast_days_of_cover_neither_runs_out_nor_expires(lead_time, survival):
    week = [10, 30, 10, 20, 50, 90, 5]
    days = days_of(week * 8, forecast=week, is_open=[1, 1, 1, 1, 1, 0, 0] * 8)
    stocking = Stocking(lead_time=lead_time, life=3, survival=survival)

    entries = ledger(stocking, days, Rule(DAYS_OF_COVER, 1, 2))

    assert entries.short[lead_time:-2].sum() + entries.expired.sum() == pytest.approx(0, abs=1e-6)
    assert not entries.made.reshape(8, 7)[:, 5:].any()


def test_days_of_cover_does_not_count_on_stock_that_will_have_expired():
    days = days_of([10] * 3, opening=500.0, forecast=[10])

    entries = ledger(Stocking(lead_time=2, life=2), days, Rule(DAYS_OF_COVER, 1, 2))

    assert entries.made.tolist() == [20, 0, 20]
