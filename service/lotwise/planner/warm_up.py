"""Compiles the numerical loops, or loads them from their cache, before any clock starts."""

from functools import cache

import numpy as np

from lotwise.demand.baseline import sum_nearby
from lotwise.demand.methods import GRAINS
from lotwise.demand.model import fit
from lotwise.demand.weekdays import Borrowed
from lotwise.planner.search import campaigns
from lotwise.planner.search.annealing import Annealer
from lotwise.planner.search.budget import Budget
from lotwise.plant.state import Supply
from lotwise.plant.terms import Costs, Stocking
from lotwise.stock import kernel, simulator
from lotwise.stock.expectation import DRAWS, Prices, expected
from lotwise.stock.problem import Problem, Product, Route
from lotwise.stock.sequence import Sequenced

_DAYS_OF_SALES = 800


@cache
def warm_up_forecasts() -> None:
    """Ready the loops that fit a forecast."""
    sales, first = np.resize(np.arange(1, 6, dtype=np.float64), _DAYS_OF_SALES), np.ones(1, np.intp)
    Borrowed(np.ones((1, 7)), len(sales)).blend(fit(sales, GRAINS["day"], 1)).forecast(first, first)
    sum_nearby(sales, 1)


@cache
def warm_up_rules() -> None:
    """Ready the loops that simulate reorder rules."""
    day = np.ones(1)
    days = simulator.Days(day, np.ones(1, dtype=np.intp), day, np.ones((1, 1)), 0.0)
    simulator.totals(Stocking(), days, simulator.MIN_MAX, day, day)
    simulator.ledger(Stocking(), days, simulator.Rule())
    simulator.within_limits(Stocking(), 1.0, 0.0)


@cache
def warm_up_stock() -> None:
    """Ready the loops that replay a plan's stock."""
    day = np.ones(1)
    kernel.unreserved(Supply(), day)
    kernel.closing_stock(Stocking(), Supply(), day, day)
    expected(Stocking(), Supply(), day, np.ones((1, DRAWS)), day, Prices(), 1)
    kernel.losses(Stocking(), Supply(), day[None], day)
    kernel.replay_by_need(Stocking(), Supply(), np.arange(2), np.ones((2, 1)), day)


@cache
def warm_up_search() -> None:
    """Ready the annealer's loops."""
    day, free = np.ones(1), np.full(1, np.nan)
    routes, costs = (
        [Route(None, 0.0, 0.0, 1.0, free, free, np.zeros(1, np.intp))],
        Costs(*[1.0] * 6),
    )
    product = Product(
        "", Stocking(), costs, day[None], day, day, Supply(), routes, None, {}, {}, 1, day[None]
    )
    annealer = Annealer(Problem(1, [product]), np.random.default_rng(0), Budget(1))
    annealer.descend(Sequenced.of(np.zeros((1, 1))), 1)
    campaigns.warm_up()


def warm_up() -> None:
    """Ready all that the search for a production plan needs, and its answer."""
    warm_up_stock()
    warm_up_search()
