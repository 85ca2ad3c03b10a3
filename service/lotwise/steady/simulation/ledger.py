"""The present value of all cash up to a given horizon."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.steady.simulation.stock import Trace, trace_cycle, trace_endless_run

_BLOCK = 100_000


class _Account(NamedTuple):
    """Cash whose amount shrinks by exp(−learning) with each cycle, the first included."""

    learning: float
    so_far: Floats
    """Discounted to the cycle's start, at each time of the trace."""
    salvage_price: float


def profits_until(
    horizons: Floats, item: Mapping[str, float], cycle_time: float | None, wait_time: float
) -> Floats:
    """Profit if the item stops selling at each horizon. `cycle_time` None never stops the line.

    `item` holds the fields that are given, in one unit of time.
    """
    demand, production = item["demand_rate"], item.get("production_rate")
    decay = item.get("deterioration_rate", 0.0)
    interest = item.get("discount_rate", 0.0) - item.get("inflation_rate", 0.0)
    latest = float(horizons.max())
    if cycle_time is None:
        assert production is not None
        cycle_time = 2 * latest
        trace = trace_endless_run(demand, production, decay, latest, wait_time)
    else:
        trace = trace_cycle(demand, production, decay, cycle_time, wait_time)
    if latest < trace.time[-1] / 2:
        trace = _zoomed(trace, latest)
    accounts = _accounts(item, trace, interest, wait_time)

    profits = np.zeros(len(horizons))
    for start in range(0, len(horizons), _BLOCK):
        block = slice(start, start + _BLOCK)
        completed, into_last = np.divmod(horizons[block], cycle_time)
        at = _Lookup(trace.time, into_last)
        left_over = np.maximum(at(trace.stock), 0.0) * np.exp(-interest * into_last)
        for learning, so_far, salvage_price in accounts:
            shrink = learning + interest * cycle_time
            last = (at(so_far) + salvage_price * left_over) * np.exp(-shrink * completed)
            full = so_far[-1] * _sum_of_powers(shrink, completed) if completed.any() else 0.0
            profits[block] += np.exp(-learning) * (full + last)
    return profits


def _zoomed(trace: Trace, latest: float) -> Trace:
    """Only the start of a cycle that no horizon outlasts, on a grid of its own."""
    time = np.sort(np.concatenate([trace.time[trace.time < latest], np.linspace(0, latest, 2000)]))
    stock, made = (np.interp(time, trace.time, levels) for levels in (trace.stock, trace.made))
    # Interpolation gives the level after a jump; the cycle still starts from nothing.
    return Trace(np.append(0.0, time), np.append(0.0, stock), np.append(0.0, made))


def _accounts(
    item: Mapping[str, float], trace: Trace, interest: float, wait_time: float
) -> list[_Account]:
    def given(field: str) -> float:
        return item.get(field, 0.0)

    time, stock, made = trace
    worth = np.exp(-interest * (time[1:] + time[:-1]) / 2)

    def discounted(amounts: Floats) -> Floats:
        return np.append(0.0, np.cumsum(amounts * worth))

    def area(levels: Floats) -> Floats:
        return discounted((levels[1:] + levels[:-1]) / 2 * np.diff(time))

    queue = np.maximum(-stock, 0.0)
    delivered = discounted(np.diff(item["demand_rate"] * time - queue))
    produced = discounted(np.diff(made))
    set_up = np.where(time >= wait_time, np.exp(-interest * wait_time), 0.0)
    holding_cost = given("holding_cost") + given("holding_rate") * item["unit_cost"]

    floor = given("unit_cost_floor")
    learnable = item["unit_cost"] - floor
    per_unit_of_cost = given("price_ratio") * delivered - produced
    steady = (
        given("price") * delivered
        + floor * per_unit_of_cost
        - holding_cost * area(np.maximum(stock, 0.0))
        - given("backorder_cost") * area(queue)
        - given("setup_cost") * set_up
    )
    return [
        _Account(0.0, steady, given("salvage_price") + given("salvage_ratio") * floor),
        _Account(
            given("unit_cost_learning"),
            learnable * per_unit_of_cost,
            given("salvage_ratio") * learnable,
        ),
        _Account(given("setup_learning"), -given("setup_cost_extra") * set_up, 0.0),
    ]


class _Lookup:
    """Linear interpolation at fixed points, with the search done once for all curves."""

    def __init__(self, grid: Floats, points: Floats) -> None:
        self._before = np.clip(np.searchsorted(grid, points, side="right"), 1, len(grid) - 1) - 1
        self._share = (points - grid[self._before]) / np.maximum(np.diff(grid), 1e-300)[
            self._before
        ]
        np.clip(self._share, 0.0, 1.0, out=self._share)

    def __call__(self, curve: Floats) -> Floats:
        return curve[self._before] + self._share * np.diff(curve)[self._before]


def _sum_of_powers(shrink: float, count: Floats) -> Floats:
    """1 + x + … + x^(count − 1), for x = exp(−shrink)."""
    return count if shrink == 0 else np.expm1(-shrink * count) / np.expm1(-shrink)
