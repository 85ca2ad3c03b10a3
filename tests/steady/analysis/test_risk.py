import math

import numpy as np
import pytest

from lotwise.errors import InvalidRequestError
from lotwise.schemas.requests import SimulationRequest
from lotwise.steady.analysis.risk import simulate
from lotwise.steady.simulation.ledger import profits_until
from tests.support import reference
from tests.support.items import DAIRY, PAPER, draw_item


def run(item, **body):
    return simulate(SimulationRequest(item=item, **{"seed": 1} | body))


@pytest.mark.parametrize("backorders", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_the_mean_is_within_four_standard_errors_of_the_expected_profit(seed, backorders):
    item = draw_item(np.random.default_rng(seed), backorders)
    if backorders:
        # Without a limit, some of these would rather keep their orders waiting for ever.
        item["max_cycle"] = item["mean_horizon"]

    result = run(item, seed=seed, samples=40_000)

    expected = reference.expected_profit(item, result.cycle_time or 1e13, result.wait_time)
    assert abs(result.mean - expected) <= 4 * result.standard_error


@pytest.mark.parametrize(
    ("change", "cycle_time", "wait"),
    [({}, 7.8, 0), ({"backorder_cost": 2}, 9, 0.7), ({}, None, 0), ({}, 1e6, 0)],
)
def test_the_simulator_has_no_bias_when_the_horizons_are_evenly_spread(change, cycle_time, wait):
    horizons = -100 * np.log((np.arange(400_000) + 0.5) / 400_000)

    mean = profits_until(horizons, PAPER | change, cycle_time, wait).mean()

    expected = reference.expected_profit(PAPER | change, cycle_time or 1e13, wait)
    assert mean == pytest.approx(float(expected), abs=0.01)


def test_the_spread_of_a_case_that_can_be_worked_by_hand():
    """Profit is 10 a day for an exponential time, less one set-up of 200."""
    item = {
        "demand_rate": 10,
        "production_rate": 10,
        "unit_cost": 1,
        "price": 2,
        "setup_cost": 200,
        "mean_horizon": 100,
    }

    result = run(item, samples=400_000)

    assert result.loss_probability == pytest.approx(1 - math.exp(-0.2), abs=0.003)
    assert result.standard_error == pytest.approx(1000 / 400_000**0.5, rel=0.02)
    for each in result.quantiles:
        assert each.profit + 200 == pytest.approx(-1000 * math.log(1 - each.probability), rel=0.05)
    assert sum(each.count for each in result.histogram) == 400_000


def test_one_seed_gives_one_answer_and_a_given_cycle_is_used():
    result = run(DAIRY, cycle_time=5, seed=None, samples=100)

    assert result.cycle_time == 5
    assert run(DAIRY, cycle_time=5, seed=result.seed, samples=100) == result


def test_without_demand_every_horizon_earns_nothing():
    result = run(PAPER | {"demand_rate": 0}, samples=10)

    assert (result.mean, result.loss_probability, result.histogram[0].count) == (0, 0, 10)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"mean_horizon": None}, "mean_horizon"), ({"inflation_rate": 0.105}, "variance")],
)
def test_a_simulation_that_could_not_settle_is_refused(change, message):
    with pytest.raises(InvalidRequestError, match=message):
        run(PAPER | change)
