from itertools import product

import numpy as np
import pytest

from lotwise.errors import InvalidRequestError
from lotwise.schemas.fuzzy import Fuzzy
from lotwise.schemas.item import Item
from lotwise.schemas.solver import Solver
from lotwise.schemas.units import Units
from lotwise.steady.cycle.objective import scenarios_of
from lotwise.steady.fuzzy.alpha_cut import AlphaCut
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.plans import plan_batch
from tests.support import reference
from tests.support.items import DAIRY, PAPER, PAPER_RANGES, draw_item, plan, plan_at

ATTITUDES = ["optimistic", "pessimistic"]
# With these the profit at one cycle is highest in the middle of the range of interest.
HUMPED = PAPER | {"production_rate": 30, "setup_cost": 10, "setup_cost_extra": 65}
HUMPED |= {"unit_cost_learning": 0.058, "price_ratio": 1.4, "inflation_rate": 0}


def whole_ranges(attitude, **ends):
    ranges = [{"field": field, "low": low, "high": high} for field, (low, high) in ends.items()]
    return {"attitude": attitude, "confidence": int(attitude == "pessimistic"), "ranges": ranges}


def returns_on_a_grid(item, attitude, ends, cycle_times, points=7):
    corners = product(*(np.linspace(low, high, points) for low, high in ends.values()))
    profits = [
        reference.expected_profit(item | dict(zip(ends, values, strict=True)), cycle_times)
        for values in corners
    ]
    return np.max(profits, axis=0) if attitude == "optimistic" else np.min(profits, axis=0)


@pytest.mark.parametrize("attitude", ATTITUDES)
@pytest.mark.parametrize("seed", range(20))
def test_no_cycle_has_a_higher_return_over_several_fuzzy_fields(attitude, seed):
    rng = np.random.default_rng(seed)
    item = draw_item(rng) | {"inflation_rate": 0, "unit_cost_floor": 0}
    if "production_rate" in item:
        item["production_rate"] *= 2
    fields = rng.choice([name for name in item if item[name]], 3, replace=False).tolist()
    ends = {
        name: (item[name] * rng.uniform(0.72, 1), item[name] * rng.uniform(1, 1.3))
        for name in fields
    }

    answer = plan(item, fuzzy=whole_ranges(attitude, **ends))

    slack = 1e-9 * max(answer.breakdown.model_dump().values())
    chosen = answer.cycle_time or 1e12
    on_grid = returns_on_a_grid(
        item, attitude, ends, np.append(np.geomspace(0.01, 1e5, 150), chosen), 5
    )
    reached = {each.field: each.value for each in answer.fuzzy.values}
    assert all(
        low - 1e-9 * low <= reached[name] <= high * (1 + 1e-9) for name, (low, high) in ends.items()
    )
    assert answer.fuzzy.profit == pytest.approx(
        float(reference.expected_profit(item | reached, chosen)), abs=slack
    )
    assert on_grid.max() <= answer.fuzzy.profit + (
        slack if attitude == "optimistic" else 1e4 * slack
    )
    assert attitude == "optimistic" or answer.fuzzy.profit <= on_grid[-1] + slack
    assert answer.expected_profit == pytest.approx(
        float(reference.expected_profit(item, chosen)), abs=slack
    )


def test_the_pessimists_worst_case_can_lie_inside_the_cut():
    item = PAPER | {
        "price_ratio": None,
        "price": 3,
        "inflation_rate": 0,
        "discount_rate": 0.03,
        "max_cycle": 9,
    }
    ends = {"discount_rate": (0.001, 0.3)}

    answer = plan(item, fuzzy=whole_ranges("pessimistic", **ends))

    on_grid = returns_on_a_grid(item, "pessimistic", ends, np.linspace(0.5, 9, 800), points=1500)
    assert 0.002 < answer.fuzzy.values[0].value < 0.29
    assert answer.fuzzy.profit == pytest.approx(float(on_grid.max()), abs=0.005)


def algorithm_2(profits, step=1.0, tolerance=1e-4):
    """The paper's steps, to the letter, on a fixed sample."""
    level = floor = first_floor = 0.0 - step
    while True:
        if not (profits < level).any():
            floor, level = level, level + step
        elif level == first_floor:
            level = floor = first_floor = first_floor - step
        elif step < tolerance:
            return floor
        else:
            step /= 10
            level = floor + step


@pytest.mark.parametrize("attitude", ATTITUDES)
@pytest.mark.parametrize("cycle_time", [0.5, 3, 40])
def test_the_sampled_return_is_what_algorithms_1_and_2_find(attitude, cycle_time):
    fuzzy = Fuzzy(**whole_ranges(attitude, discount_rate=(0.01, 0.19)))
    cut = AlphaCut(Batch.of([Item(**HUMPED)], Units(), fuzzy))
    sample = cut.sample(100, np.random.default_rng(1))
    rates = sample.ravel()
    profits = np.array(
        [reference.expected_profit(HUMPED | {"discount_rate": rate}, cycle_time) for rate in rates]
    )

    [value] = scenarios_of(cut, sample).value(np.array([0]), np.array([cycle_time]), None)

    assert (rates.min(), rates.max(), len(rates)) == (0.01, 0.19, 102)
    literal = float(profits.max()) if attitude == "optimistic" else algorithm_2(profits)
    assert value == pytest.approx(literal, abs=1e-4)


@pytest.mark.parametrize("method", ["exact", "fsga"])
@pytest.mark.parametrize(
    "limit",
    [
        {"max_stock": 900},
        {"shelf_life": 5, "shelf_life_basis": "unit"},
        {"setup_time": 9, "max_cycle": 60},
    ],
    ids=str,
)
def test_storage_shelf_life_and_set_up_time_hold_throughout_the_cut(method, limit):
    item = DAIRY | {"production_rate": 640} | limit
    ends = {"demand_rate": (250, 400), "deterioration_rate": (0.001, 0.02)}
    scenarios = [
        item | dict(zip(ends, values, strict=True))
        for values in product(*(np.linspace(*each, 31) for each in ends.values()))
    ]

    answer = plan(
        item, fuzzy=whole_ranges("pessimistic", **ends), solver={"method": method, "seed": 1}
    )

    assert answer.binding == [next(iter(limit))]
    assert all(reference.obeys_limits(each, answer.cycle_time, slack=1e-9) for each in scenarios)
    assert not all(
        reference.obeys_limits(each, answer.cycle_time, slack=-1e-3) for each in scenarios
    )


def test_lot_limits_apply_at_the_items_own_values():
    answer = plan(
        DAIRY | {"max_lot": 2000}, fuzzy=whole_ranges("optimistic", demand_rate=(200, 400))
    )

    assert answer.lot_size == 2000


def test_fuzzy_backorders_with_a_range_of_no_width_give_the_crisp_plan():
    fuzzy = whole_ranges("pessimistic", backorder_cost=(2, 2), demand_rate=(20, 20))

    assert plan(PAPER | {"backorder_cost": 2}, fuzzy=fuzzy).fuzzy.profit == pytest.approx(
        525.3925, abs=1e-3
    )


def test_ranges_and_values_are_in_the_fields_own_unit():
    fuzzy = whole_ranges("pessimistic", demand_rate=(1400, 2800))

    weekly = plan(DAIRY | {"demand_rate": 2100}, units={"demand_rate": "week"}, fuzzy=fuzzy)

    assert weekly.fuzzy.values[0].value == 1400
    assert weekly.fuzzy.profit == pytest.approx(plan(DAIRY | {"demand_rate": 200}).expected_profit)


def test_an_evaluation_gives_the_return_at_its_cycle():
    fuzzy = {"attitude": "optimistic", "confidence": 0.5, "ranges": PAPER_RANGES}

    expected = reference.expected_profit(PAPER | {"discount_rate": 0.095}, 6)

    assert plan_at(PAPER, 6, fuzzy=fuzzy).fuzzy.profit == pytest.approx(float(expected), rel=1e-12)


def test_fuzzy_items_are_solved_together_as_they_are_alone():
    items = [HUMPED, PAPER, PAPER | {"production_rate": 21}, PAPER | {"max_lot": 90}]
    fuzzy = whole_ranges("optimistic", discount_rate=(0.06, 0.19))

    table = plan_batch(
        Batch.of([Item(**item) for item in items], Units(), Fuzzy(**fuzzy)), Solver()
    )

    assert [table.plan(row, None) for row in range(4)] == [
        plan(item, fuzzy=fuzzy) for item in items
    ]


def test_exact_refuses_four_curved_fields_and_fsga_takes_them():
    ends = {
        "demand_rate": (19, 21),
        "deterioration_rate": (0.09, 0.11),
        "mean_horizon": (90, 110),
        "setup_learning": (0.4, 0.6),
    }
    fuzzy = whole_ranges("pessimistic", **ends)

    with pytest.raises(InvalidRequestError, match=r"at most 3.*fsga"):
        plan(PAPER, fuzzy=fuzzy)
    answer = plan(PAPER, fuzzy=fuzzy, solver={"method": "fsga", "seed": 1})

    best = returns_on_a_grid(PAPER, "pessimistic", ends, np.linspace(5, 10, 500), points=2).max()
    assert answer.fuzzy.profit == pytest.approx(float(best), abs=0.01)
    assert answer.solver.gap is None


@pytest.mark.parametrize(
    ("ends", "message"),
    [
        ({"demand_rate": (15, 26)}, "production_rate fall below demand_rate"),
        ({"inflation_rate": (0, 0.11)}, "must stay above 0"),
        ({"holding_cost": (1, 2)}, "must lie between"),
        ({"price": (1, 2)}, "give price in the item"),
    ],
)
def test_a_cut_that_cannot_be_planned_is_refused(ends, message):
    with pytest.raises(InvalidRequestError, match=message):
        plan(PAPER, fuzzy=whole_ranges("pessimistic", **ends))
