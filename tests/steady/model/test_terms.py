import mpmath
import numpy as np
import pytest

from lotwise.schemas.item import Item
from lotwise.schemas.units import Units
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.model import folded, profit
from lotwise.steady.model.cycle import cycle_of, stock_at
from lotwise.steady.model.exponentials import triangle_exp
from lotwise.steady.model.parameters import parameters_of
from tests.support import reference
from tests.support.integration import integrated_terms, stepped_stock
from tests.support.items import PAPER, between, draw_item, plan_at


def parameters(*items):
    return parameters_of(Batch.of([Item(**item) for item in items], Units()).columns)


def draw_cycle(seed):
    rng = np.random.default_rng(seed)
    item = draw_item(rng, backorders=seed % 2)
    length = min(between(rng, 1, 60), 4 / item["deterioration_rate"])
    spare = 1 - item["demand_rate"] / item.get("production_rate", np.inf)
    return item, length, length * spare * rng.uniform(0.05, 0.9) * (seed % 2)


@pytest.mark.parametrize("seed", range(30))
def test_each_term_equals_numerical_integration_of_the_cash_flows(seed):
    item, length, wait = draw_cycle(seed)
    expected = integrated_terms(item, length, wait)

    plan = plan_at(item, length, wait_time=wait)

    for name, value in expected.items():
        assert getattr(plan.breakdown, name) == pytest.approx(value, rel=1e-7, abs=1e-9), name
    scale = max(expected.values())
    assert plan.expected_profit == pytest.approx(
        float(reference.expected_profit(item, length, wait)), abs=1e-10 * scale
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_terms_add_up_to_the_subtotals_and_the_total(seed):
    item, length, wait = draw_cycle(seed)

    plan = plan_at(item, length, wait_time=wait)

    terms, rates = plan.breakdown, plan.rates
    close = {"abs": 1e-13 * max(terms.model_dump().values())}
    full = terms.ESRN - terms.EPCN - terms.EHCN - terms.ETOCN - terms.EBCN
    last = terms.ESR_L + terms.ERSP_L - terms.EHC_L - terms.EPC_L - terms.EOC_L - terms.EBC_L
    assert (terms.full_cycles, terms.last_cycle) == pytest.approx((full, last), **close)
    assert plan.expected_profit == pytest.approx(full + last, **close)
    costs = rates.production + rates.holding + rates.setup + rates.backorders
    assert plan.profit_rate == pytest.approx(rates.sales + rates.salvage - costs, **close)
    discount = item["discount_rate"] - item["inflation_rate"] + 1 / item["mean_horizon"]
    assert plan.profit_rate == pytest.approx(discount * plan.expected_profit, **close)


def precise_terms(item, cycle_time):
    """The paper's closed forms in 150 digits, a hair away from each singularity."""
    with mpmath.workdps(150):
        given = {name: mpmath.mpf(value) for name, value in item.items()}
        hair, length = mpmath.mpf(10) ** -45, mpmath.mpf(cycle_time)
        demand, output = given["demand_rate"], given["production_rate"]
        decay, hazard = given["deterioration_rate"] + hair, 1 / given["mean_horizon"]
        interest = given["discount_rate"] - given["inflation_rate"] + hair
        run = mpmath.log(1 + demand / output * (mpmath.exp(decay * length) - 1)) / decay

        def over_cycles(learning):
            return mpmath.exp(-learning) / (
                1 - mpmath.exp(-learning - (interest + hazard) * length)
            )

        cost = given["unit_cost"] * over_cycles(given["unit_cost_learning"])
        setup = given["setup_cost"] * over_cycles(0)
        setup += given["setup_cost_extra"] * over_cycles(given["setup_learning"])

        def flows(rate):
            sold = demand * (1 - mpmath.exp(-rate * length)) / rate
            made = output * (1 - mpmath.exp(-rate * run)) / rate
            holding = given["holding_cost"] * over_cycles(0) * (made - sold) / (decay + rate)
            return [given["price_ratio"] * cost * sold, cost * made, holding, setup]

        full = [flow * mpmath.exp(-hazard * length) for flow in flows(interest)]
        last = [whole - part for whole, part in zip(flows(interest + hazard), full, strict=True)]
        names = ("ESRN", "EPCN", "EHCN", "ETOCN", "ESR_L", "EPC_L", "EHC_L", "EOC_L")
        return dict(zip(names, map(float, full + last), strict=True)), float(run)


NEAR_SINGULARITIES = [
    *({"deterioration_rate": decay} for decay in (0, 1e-20, 1e-13, 1e-7, 1e-3, 50)),
    *({"inflation_rate": 0.1 + offset} for offset in (0, 1e-15, -1e-9, 1e-5)),
    *(
        {"deterioration_rate": 2**-8 + offset, "discount_rate": 0, "inflation_rate": 2**-8}
        for offset in (0, 1e-12)
    ),
    {"deterioration_rate": 0, "inflation_rate": 0.1},
    {"discount_rate": 0, "inflation_rate": 2**-7 - 2**-40, "mean_horizon": 128},
    {"production_rate": 20 + 1e-9},
    {"production_rate": 1e12},
]


@pytest.mark.parametrize("change", NEAR_SINGULARITIES, ids=str)
@pytest.mark.parametrize("cycle_time", [1e-6, 0.3, 7.8, 900, 2e5])
def test_the_terms_keep_their_digits_at_and_near_each_singularity(change, cycle_time):
    expected, run_time = precise_terms(PAPER | change, cycle_time)

    plan = plan_at(PAPER | change, cycle_time)

    assert plan.run_time == pytest.approx(run_time, rel=1e-14)
    totals = [
        expected[a] + expected[b]
        for a, b in zip(list(expected)[:4], list(expected)[4:], strict=True)
    ]
    for (name, value), total in zip(expected.items(), totals * 2, strict=True):
        assert getattr(plan.breakdown, name) == pytest.approx(value, abs=2e-13 * total), name


def test_the_triangle_integral_matches_its_divided_difference_on_both_sides_of_the_series():
    rng = np.random.default_rng(0)
    first, second = rng.choice([-1, 1], (2, 400)) * 10 ** rng.uniform(-9, 2, (2, 400))
    with mpmath.workdps(80):
        expected = [
            float((mpmath.expm1(a) / a - mpmath.expm1(b) / b) / (mpmath.mpf(a) - b))
            for a, b in zip(first.tolist(), second.tolist(), strict=True)
        ]

    assert triangle_exp(first, second, np.zeros(())) == pytest.approx(expected, rel=5e-14, abs=0)


@pytest.mark.parametrize("backorders", [False, True])
def test_the_short_form_for_searches_equals_the_terms(backorders):
    rng = np.random.default_rng(1)
    item = parameters(*(draw_item(rng, backorders) for _ in range(500)))
    stock_time = 10 ** rng.uniform(-4, 2, 500)
    short_time = stock_time * rng.random(500) * backorders
    cash = profit.cash_flows(item, cycle_of(item.process, stock_time, short_time))

    short = folded.fold(item)
    value = short.margin + folded.varying_profit(
        short, stock_time, short_time if backorders else None
    )

    assert (np.abs(value - cash.profit) <= 1e-12 * np.sum(cash, axis=0)).all()


def test_gain_and_loss_never_fall_and_their_difference_has_the_sign_of_the_slope():
    rng = np.random.default_rng(2)
    for _ in range(200):
        item = draw_item(rng)
        times = np.geomspace(0.01, 200, 300)
        short = folded.fold(parameters(item))
        gain, loss = folded.gain_and_loss(
            short, cycle_of(short.process, times, 0 * times).build_time
        )
        here, further = (reference.expected_profit(item, times * by) for by in (1, 1 + 1e-7))

        assert (np.diff(gain) >= -1e-10 * gain[1:]).all()
        assert (np.diff(loss) >= -1e-10 * loss[1:]).all()
        clear = np.abs(further - here) > 1e-12 * np.abs(here)
        assert ((gain > loss) == (further > here))[clear].all()


@pytest.mark.parametrize("seed", range(12))
def test_the_stock_curve_follows_the_differential_equation(seed):
    item, length, wait = draw_cycle(seed)
    plan = plan_at(item, length, wait_time=wait)
    times, stock = stepped_stock(item, plan, steps=50)
    short_time = np.array([plan.backorder_share * length])

    curve = stock_at(cycle_of(parameters(item).process, length - short_time, short_time), times)

    off_the_jump = times != wait
    assert curve[off_the_jump] == pytest.approx(stock[off_the_jump], abs=1e-7 * plan.lot_size)
    assert plan.peak_stock == pytest.approx(stock.max(), rel=1e-7)
    assert plan.waste_share == pytest.approx(1 - item["demand_rate"] * length / plan.lot_size)
