"""The solvers against pymoo and SciPy."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.optimize import dual_annealing, elementwise, minimize_scalar

from benchmarks.tools import Figure, against, medians, seconds
from lotwise.progress import ignore_progress
from lotwise.schemas.item import Item
from lotwise.schemas.solver import Solver
from lotwise.schemas.units import Units
from lotwise.steady.cycle.exact import find_optimum
from lotwise.steady.cycle.metaheuristics import SearchSpace, run_search
from lotwise.steady.cycle.objective import Crisp
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.plans import GROUP
from tests.support.items import PAPER, draw_paper_item

ITEMS = 100_000


def paper_space() -> SearchSpace:
    problem = CycleProblem.of(Batch.of([Item(**PAPER)], Units()))
    return SearchSpace(Crisp(problem.folded), problem.region())


def pymoo_ga(space: SearchSpace, seed: int, generations: int = 50) -> int:
    """Runs it, and returns its number of evaluations."""

    class Loss(Problem):
        def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = -space.objective(x)

    problem = Loss(n_var=1, n_obj=1, xl=space.bounds.low, xu=space.bounds.high)
    return minimize(
        problem, GA(pop_size=50), ("n_gen", generations), seed=seed
    ).algorithm.evaluator.n_eval


def searches() -> Iterator[Figure]:
    space = paper_space()

    def ours(method: str, seed: int) -> int:
        return run_search(space, Solver(method=method, seed=seed), ignore_progress).evaluations

    rates = []
    for search in (partial(ours, "ga"), partial(pymoo_ga, space)):
        search(0)
        counts: list[int] = []
        taken = seconds(
            lambda search=search, counts=counts: counts.extend(map(search, range(1, 21)))
        )
        rates.append(sum(counts) / taken)
    detail = f"{rates[0]:,.0f} against {rates[1]:,.0f} a second"
    yield Figure(
        "`ga` over pymoo's GA, evaluations a second", rates[0] / rates[1], "at least", 30, detail
    )

    seeds, bounds = count(), list(zip(*space.bounds, strict=True))
    annealing, scipy = medians(
        lambda: ours("sa", next(seeds)),
        lambda: dual_annealing(lambda x: -space.objective(x[None])[0], bounds, rng=next(seeds)),
        rounds=11,
    )
    yield Figure(
        "`sa` over SciPy's `dual_annealing`, time",
        annealing / scipy,
        "at most",
        5,
        against(annealing, scipy),
    )


def constants(item: dict[str, float]) -> tuple[float, ...]:
    hazard = 1 / item["mean_horizon"]
    cost = item["unit_cost"] * math.exp(-item["unit_cost_learning"])
    return (
        item["demand_rate"],
        item["production_rate"],
        item["deterioration_rate"],
        item["discount_rate"] - item["inflation_rate"] + hazard,
        cost,
        cost * item["price_ratio"],
        cost * item["salvage_ratio"] * hazard,
        math.exp(-item["unit_cost_learning"]),
        item["holding_cost"],
        item["setup_cost"],
        item["setup_cost_extra"] * math.exp(-item["setup_learning"]),
        math.exp(-item["setup_learning"]),
    )


def plain_loss(maths: Any, log_time: Any, *item: Any) -> Any:
    """−E[TP] in its plainest quick form, on floats with `math` or on arrays with `numpy`."""
    demand, output, decay, rate, cost, price, salvage, kept, holding, setup, extra, extra_kept = (
        item
    )
    time = maths.exp(log_time)
    run = time + maths.log1p((1 - demand / output) * maths.expm1(-decay * time)) / decay
    gone = -maths.expm1(-rate * time)
    made, sold = output * -maths.expm1(-rate * run) / rate, demand * gone / rate
    stock, left = (made - sold) / (decay + rate), 1 - gone
    earned = (price * sold - cost * made + salvage * stock) / (1 - kept * left)
    return (holding * stock + setup) / gone + extra / (1 - extra_kept * left) - earned


def exact() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    items = [draw_paper_item(rng) for _ in range(ITEMS)]
    batch = Batch.of([Item(**item) for item in items], Units())
    rows = [constants(item) for item in items]
    columns = tuple(np.array(rows).T.copy())
    low, high = math.log(1e-3), math.log(1e6)
    losses: dict[str, Any] = {}

    # All three get the items with their constants already worked out.
    groups = [np.arange(start, min(start + GROUP, ITEMS)) for start in range(0, ITEMS, GROUP)]
    situations = [CycleProblem.of(batch.take(group)) for group in groups]

    def ours() -> None:
        choices = [find_optimum(Crisp(each.folded), each.region()) for each in situations]
        losses["sizes"] = np.concatenate([choice.size for choice in choices])

    def loop() -> None:
        loss = partial(plain_loss, math)
        found = [
            minimize_scalar(loss, bounds=(low, high), args=row, method="bounded") for row in rows
        ]
        losses["loop"] = np.array([each.fun for each in found])

    def vectorised() -> None:
        loss = partial(plain_loss, np)
        bracket = elementwise.bracket_minimum(
            loss, np.full(ITEMS, 2.0), xmin=low, xmax=high, args=columns
        )
        losses["elementwise"] = elementwise.find_minimum(loss, bracket.bracket, args=columns).f_x

    ours_time, vectorised_time = medians(ours, vectorised, rounds=9)
    loop_time = seconds(loop)
    best = plain_loss(np, np.log(np.minimum(losses["sizes"], 1e12)), *columns)
    noise = 1e-7 * (np.abs(best) + columns[9])
    name = "`exact` on 100,000 items"
    yield Figure(
        f"{name}: speed over a `minimize_scalar` loop",
        loop_time / ours_time,
        "at least",
        50,
        against(ours_time, loop_time),
    )
    yield Figure(
        f"{name}: speed over `optimize.elementwise`",
        vectorised_time / ours_time,
        "at least",
        2,
        against(ours_time, vectorised_time),
    )
    beaten = (np.fmin(losses["loop"], losses["elementwise"]) < best - noise).sum()
    detail = f"the loop misses {(losses['loop'] > best + noise).sum():,} optima"
    yield Figure(f"{name}: optima on which SciPy does better", beaten, "at most", 0, detail)


def measure() -> Iterator[Figure]:
    yield from searches()
    yield from exact()
