"""A lower bound by weak duality. It holds for any prices of the rows, so also if work runs out."""

from dataclasses import replace
from typing import Any

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.model import Model, size_of, work_to_build
from lotwise.planner.search.neighbourhoods import everything
from lotwise.planner.search.program import ITERATION_WORK, START_WORK, Program, run
from lotwise.planner.settings import SEARCH
from lotwise.stock.problem import Problem

_MOST_ROWS_FOR_SIMPLEX = 6000
_FIRST_ORDER_WORK = 1.5e-8
"""Seconds for an iteration and a row."""
_FIRST_ORDER_ITERATIONS = 300, 4000
_LEAST_WORK = 1e-5
"""Seconds for a row. A bound for which there is less is not begun."""


def bound_on_cost(problem: Problem, work: float, budget: Budget) -> float:
    """Return a cost below which no plan can go that keeps the problem's promises."""
    # The relaxation may make a part of a batch, so it has no use for lots that only fill one.
    bulks = {name: each._replace(unit_cost=0) for name, each in problem.materials.items()}
    costs = replace(problem, materials=bulks)
    size, least = size_of(costs), least_cost(problem)
    is_too_large = size > min(SEARCH.large_model, max(work / _LEAST_WORK, SEARCH.medium_model))
    if is_too_large or budget.is_late():
        return least
    budget.spend(work_to_build(costs, len(costs.products)))
    model = Model(costs, np.nan_to_num(costs.fixed), *everything(costs))
    return max(least, _relaxed_bound(model.program, model.first_shared_row, work, budget))


def least_cost(problem: Problem) -> float:
    """Return a trivial bound: 0, unless some sales lose money, so that losing them pays."""
    return sum(min(each.costs.lost_sale, 0) * float(each.demand.sum()) for each in problem.products)


def _relaxed_bound(program: Program, first_shared_row: int, work: float, budget: Budget) -> float:
    """Return a lower bound on a program's cost, from prices of its rows.

    The rows before `first_shared_row` fall into small independent blocks. In a large program the
    shared rows get rough prices from a first-order method. At those, as in Lagrangian relaxation,
    the simplex method finds the best prices for the blocks.
    """
    program, zero = program._replace(is_whole=0 * program.is_whole), np.zeros(len(program.lower))
    floor = _dual_value(program, zero)
    if program.size <= _MOST_ROWS_FOR_SIMPLEX:
        return max(floor, _dual_value(program, _simplex_prices(program, work, budget)))
    rough = _signed(program, _first_order_prices(program, 0.7 * work, budget))
    rough[:first_shared_row] = 0
    for prices in (rough, zero):
        own = program.rows < first_shared_row
        blocks = program._replace(
            cost=_reduced_costs(program, prices),
            lower=program.lower[:first_shared_row],
            upper=program.upper[:first_shared_row],
            **{name: getattr(program, name)[own] for name in ("rows", "columns", "values")},
        )
        best = np.concatenate([_simplex_prices(blocks, 0, budget), prices[first_shared_row:]])
        if (bound := _dual_value(program, best)) > floor:
            return bound
    return floor


def _simplex_prices(program: Program, work: float, budget: Budget) -> Floats:
    step = ITERATION_WORK * min(program.size, _MOST_ROWS_FOR_SIMPLEX / 2) / 8
    limit = {"simplex_iteration_limit": 2 * program.size + int(min(work / step, 1e9))}
    prices, info = _prices(program, limit, budget)
    budget.spend(START_WORK * program.size + step * max(info.simplex_iteration_count, 0))
    return prices


def _first_order_prices(program: Program, work: float, budget: Budget) -> Floats:
    """Price the rows by PDLP. It converges only once quantities and shares are on one scale."""
    widths = np.where(program.most > 0, program.most, 1.0)
    values, norms = program.values * widths[program.columns], np.zeros(len(program.lower))
    np.maximum.at(norms, program.rows, np.abs(values))
    norms[norms == 0] = 1
    scaled = program._replace(
        cost=program.cost * widths,
        least=program.least / widths,
        most=program.most / widths,
        lower=program.lower / norms,
        upper=program.upper / norms,
        values=values / norms[program.rows],
    )
    step = _FIRST_ORDER_WORK * program.size
    limit = {"pdlp_iteration_limit": int(np.clip(work / step, *_FIRST_ORDER_ITERATIONS))}
    prices, info = _prices(scaled, {"solver": "hipdlp", **limit}, budget)
    budget.spend(step * max(info.pdlp_iteration_count, 0))
    return prices / norms


def _prices(program: Program, options: dict[str, Any], budget: Budget) -> tuple[Floats, Any]:
    highs = program.loaded()
    # Presolve would keep them to itself until the end.
    run(highs, options | {"presolve": "off"}, budget)
    solution = highs.getSolution()
    prices = np.array(solution.row_dual) if solution.dual_valid else np.zeros(len(program.lower))
    return prices, highs.getInfo()


def _signed(program: Program, prices: Floats) -> Floats:
    """Set to 0 the prices that press on a side which their row does not have."""
    sides = np.where(prices > 0, program.lower, program.upper)
    return np.where(np.isfinite(sides) & np.isfinite(prices), prices, 0.0)


def _reduced_costs(program: Program, prices: Floats) -> Floats:
    charges = program.values * prices[program.rows]
    return program.cost - np.bincount(program.columns, charges, len(program.cost))


def _dual_value(program: Program, prices: Floats) -> float:
    prices = _signed(program, prices)
    sides = np.where(prices > 0, program.lower, np.where(prices < 0, program.upper, 0.0))
    reduced = _reduced_costs(program, prices)
    ends = np.where(reduced > 0, program.least, program.most)
    return float(program.offset + prices @ sides + reduced @ ends)
