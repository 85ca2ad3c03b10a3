from itertools import product

import numpy as np
import pytest

import lotwise
from lotwise.plant.terms import terms_of
from lotwise.schemas.plant_item import PlantItem
from lotwise.stock.simulator import MIN_MAX, Days, totals
from tests.support import cases, store
from tests.support.depth import seeds
from tests.support.shops import day, invented_sales, rows_of

RULES = ("min_max", "fixed_lot", "days_of_cover")
YOGHURT = {
    "id": "A",
    "demand_rate": 300,
    "demand_std": 120,
    "unit_cost": 1.4,
    "price": 2.6,
    "setup_cost": 200,
    "holding_cost": 0.004,
    "shelf_life": 7,
    "lead_time": 1,
}


def policy_of(item, **body):
    return lotwise.policy([item], **{"seed": 1} | body).items[0]


def codes(answer):
    return [each.code for each in answer.warnings]


def drawn(seed, days):
    """An item, and demand for it that lotwise has not seen."""
    rng = np.random.default_rng(seed)
    mean = float(rng.choice([3, 12, 80, 400]))
    item = store.drawn_item(rng, mean) | {"demand_rate": mean}
    item |= {"backorder_cost": 1.0} if seed % 5 == 4 else {}
    if mean < 50:
        return item | {"demand_distribution": "poisson"}, rng.poisson(mean, days).astype(float)
    return item | {"demand_std": 0.4 * mean}, rng.gamma(6.25, mean / 6.25, days)


@pytest.mark.parametrize("case", cases.load("policies.json")[:-1])
@pytest.mark.parametrize("seed", seeds(2))
def test_the_published_cases_hold_at_other_seeds(case, seed):
    answer = lotwise.policy(**case["request"] | {"seed": 100 + seed})

    cases.check(answer.model_dump(), case["expect"])


@pytest.mark.parametrize("seed", seeds(16))
def test_a_plain_simulator_confirms_the_promise(seed):
    item, demand = drawn(seed, 25_000)
    found = policy_of(item, rule=RULES[seed % 2], seed=seed)
    size = {"lot": found.lot_size} if found.order_up_to is None else {"up_to": found.order_up_to}

    sums, _ = store.play(
        item, demand.tolist(), store.by_position(item, found.reorder_point, **size)
    )

    seen = store.figures(item, sums, len(demand))
    assert found.cost_rate == pytest.approx(seen["cost_rate"], rel=0.04)
    assert found.fill_rate == pytest.approx(seen["fill_rate"], abs=0.007)
    assert found.waste_share == pytest.approx(seen["waste_share"], abs=0.007)


@pytest.mark.parametrize("seed", seeds(16))
def test_no_rule_on_a_grid_is_two_percent_better(seed):
    item, demand = drawn(seed, 208_000)
    found, kind = policy_of(item, rule=RULES[seed % 2], seed=seed), seed % 2
    stocking, costs, _ = terms_of(PlantItem(**item), [], backorders=True)

    def cost(demand, levels, sizes):
        reviews = (np.arange(len(demand)) % stocking.review_period == 0) * stocking.review_period
        days = Days(demand, reviews, np.ones(len(demand)), np.zeros((1, 1)), 0.0)
        return totals(stocking, days, kind, np.array(levels), np.array(sizes)).cost(costs)

    grid = np.array(list(product(np.arange(-1, 10, 1 / 3), np.arange(0.01, 12, 1 / 3))))
    levels, gaps = np.ceil(grid.T * item["demand_rate"])
    sizes = levels + gaps - 1 if kind == MIN_MAX else gaps
    # The grid's leaders are judged on other days than those that favoured them.
    leaders = np.argsort(cost(demand[:8000], levels, sizes))[:20]

    ours = cost(demand[8000:], [found.reorder_point], [found.order_up_to or found.lot_size or 0.0])
    assert cost(demand[8000:], levels[leaders], sizes[leaders]).min() > 0.98 * ours[0]


@pytest.mark.parametrize("rule", RULES)
def test_an_items_answer_does_not_depend_on_its_neighbours(rule):
    sales = {name: rows_of(invented_sales(seed, 300), name) for seed, name in enumerate("ABC", 1)}
    costs = {name: YOGHURT[name] for name in YOGHURT.keys() - {"id", "demand_rate", "demand_std"}}
    body = {"defaults": costs, "rule": rule, "seed": 5}

    among = lotwise.policy(sales=[row for rows in sales.values() for row in rows], **body)
    alone = lotwise.policy(sales=sales["C"], **body)

    assert among.items[2].model_copy(update={"row": 1}) == alone.items[0]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("target", [0.9, 0.995])
def test_a_target_is_met_and_not_far_exceeded(rule, target):
    found = policy_of(YOGHURT | {"price": None, "target_fill_rate": target}, rule=rule)

    assert found.target_met
    assert -0.1 < (found.fill_rate - target) / (1 - target) < 0.25


def test_a_target_below_the_cheapest_fill_rate_changes_nothing():
    assert policy_of(YOGHURT | {"target_fill_rate": 0.6}).cost_rate == pytest.approx(
        policy_of(YOGHURT).cost_rate, rel=0.005
    )


@pytest.mark.parametrize("rule", RULES)
def test_a_target_out_of_reach_says_so_and_gives_the_nearest(rule):
    found = policy_of(YOGHURT | {"max_lot": 240, "target_fill_rate": 0.95}, rule=rule)

    assert (found.target_met, found.fill_rate) == (False, pytest.approx(0.8, abs=0.01))
    assert codes(found) == ["target_not_met", "production_below_demand"]


@pytest.mark.parametrize("method", ["ga", "sa"])
@pytest.mark.parametrize("target", [None, 0.995])
def test_the_papers_searches_come_close_to_the_grid(method, target):
    item = YOGHURT | {"target_fill_rate": target}
    solver = {"method": method} | ({"sa": {"cooling": 0.99}} if method == "sa" else {})

    found = policy_of(item, solver=solver)

    assert (found.search.method, found.target_met) == (method, target and True)
    assert found.cost_rate < 1.03 * policy_of(item).cost_rate


def test_the_curve_trades_waste_for_fill_rate_around_the_rule():
    found = policy_of(YOGHURT)

    fills = [each.fill_rate for each in found.curve]
    assert fills == sorted(fills)
    assert fills[0] < 0.9 < found.fill_rate < fills[-1]
    assert found.curve[-1].waste_share > found.curve[0].waste_share
    assert min(each.cost_rate for each in found.curve) == pytest.approx(found.cost_rate, rel=0.005)
    assert sum(dict(found.costs).values()) == pytest.approx(found.cost_rate)
    assert found.profit_rate == pytest.approx(1.2 * 300 - found.cost_rate)


def test_todays_rule_is_judged_on_the_same_draws():
    best = policy_of(YOGHURT)
    same = {"current_reorder_point": best.reorder_point, "current_order_up_to": best.order_up_to}

    again, by_lot = policy_of(YOGHURT | same), policy_of(YOGHURT | {"current_lot": 2100})

    assert (again.current.cost_rate, again.current.saving_per_year) == (best.cost_rate, 0)
    assert (by_lot.current.rule, by_lot.current.reorder_point) == ("fixed_lot", 600)
    assert by_lot.current.saving_per_year > 0
    assert codes(by_lot) == ["assumed_rule"]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("rate", [100, 0.37, 12_345.678])
def test_certain_demand_gets_whole_days_of_the_eoq_and_no_safety_stock(rule, rate):
    item = {"id": "A", "demand_rate": rate, "unit_cost": 1, "price": 9, "lead_time": 2}

    found = policy_of(item | {"setup_cost": rate / 2, "holding_cost": 0.04}, rule=rule)

    assert (found.lot_size, found.cost_rate) == pytest.approx((5 * rate, 0.18 * rate), rel=0.002)
    assert (found.fill_rate, found.safety_stock) == (pytest.approx(1), 0)
    assert codes(found) == ["certain_demand"]


def test_net_interest_adds_to_holding_and_units_apply():
    yearly = {"holding_cost": None, "discount_rate": 0.9, "inflation_rate": 0.1, "shelf_life": 1}
    units = {"discount_rate": "year", "inflation_rate": "year", "shelf_life": "week"}

    found = policy_of(YOGHURT | yearly, units=units)

    assert found.cost_rate == pytest.approx(
        policy_of(YOGHURT | {"holding_cost": 1.4 * 0.8 / 365}).cost_rate
    )


def test_a_line_that_closes_at_weekends_cannot_serve_them_with_a_days_life():
    bread = {"id": "A", "demand_rate": 10, "unit_cost": 1, "price": 3, "shelf_life": 1}
    lines = [{"id": "oven", "hours": [8, 8, 8, 8, 8, 0, 0]}]

    found = policy_of(bread | {"line_id": "oven"}, lines=lines, start_date=day(3))

    assert found.fill_rate == pytest.approx(5 / 7)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("fields", "sales", "code"),
    [
        ({"demand_rate": None}, [0] * 40, "no_demand"),
        ({"demand_rate": None}, [250], "short_history"),
        ({"setup_cost": 1e5}, [], "not_worth_making"),
        ({"holding_cost": 0, "shelf_life": None}, [], "free_stock"),
        ({"shelf_life": 6.5}, [], "whole_days"),
    ],
)
def test_an_odd_item_gets_an_answer_and_a_warning(rule, fields, sales, code):
    assert code in codes(policy_of(YOGHURT | fields, sales=rows_of(sales), rule=rule))


def test_a_rate_that_is_too_high_for_a_day_is_a_question_until_its_unit_is_stated():
    item = YOGHURT | {"holding_rate": 0.2}

    with pytest.raises(lotwise.InvalidRequestError, match="7,300% a year"):
        policy_of(item)

    assert "unit_slip" in codes(policy_of(item, units={"holding_rate": "day"}))


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"demand_rate": None}, "no sales to learn from, no demand_rate"),
        ({"shelf_life": 1, "hold_time": 1}, "leaves no whole day in which to sell"),
        ({"target_fill_rate": 1}, "100% on random demand"),
        ({"target_fill_rate": 98}, "write 95% as 0.95"),
        ({"hold_time": 2}, "part of lead_time"),
        ({"lead_time": 1.5}, "whole number of days"),
        ({"unit_cost": None}, "unit_cost is required"),
        ({"price": None}, "Nothing says what a shortage costs"),
        ({"min_lot": 500, "max_lot": 400}, "No lot is allowed"),
        ({"disposal_cost": -2}, "wasting a unit makes money"),
        ({"current_reorder_point": 9, "current_order_up_to": 5}, "must not be below"),
        ({"demand_std": 3, "demand_distribution": "negative_binomial"}, "at least its mean"),
        ({"line_id": "nowhere"}, "not in lines"),
        ({"leadtime": 1}, "closest is lead_time"),
        ({"id": None}, "id is required"),
        ({"id": "A"}, "Row 1 has the same id"),
    ],
)
def test_a_bad_item_has_an_error_and_stops_no_other(fields, said):
    lines = [{"id": "filler", "hours": [8] * 7}]

    result = lotwise.policy([YOGHURT, YOGHURT | {"id": "B"} | fields], lines=lines)

    good, bad = result.items
    assert (good.error, bad.cost_rate, result.failed) == (None, None, 1)
    assert said in bad.error


def test_what_had_no_effect_is_listed():
    item = YOGHURT | {"setup_learning": 0.1, "safety_stock": 5}
    stock = [{"item_id": "A", "quantity": 4}]

    result = lotwise.policy([item], sales=rows_of([9] * 30), stock=stock, consumption_days=2)

    assert result.items[0].unused_fields == ["demand_rate", "safety_stock", "setup_learning"]
    assert result.unused_fields == ["consumption_days", *result.items[0].unused_fields]
    assert result.unused_tables == ["stock"]


def test_an_own_forecast_that_ends_early_says_that_the_rest_counts_as_nothing():
    item = YOGHURT | {"demand_rate": None}

    found = policy_of(item, forecast=rows_of([500] * 7), start_date=day(0))

    assert "leaves out 21 of the four weeks' days" in found.warnings[0].message
