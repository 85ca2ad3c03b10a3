"""The figures of a plan, once its cycle is chosen."""

from typing import Any

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.schemas.plan import Breakdown, Rates
from lotwise.steady.cycle.constraints import Limits
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.model import profit
from lotwise.steady.model.cycle import FOREVER, Cycle
from lotwise.steady.model.parameters import net_discount
from lotwise.steady.model.profit import CashFlows
from lotwise.steady.results.table import PlanColumns


def figures_of(problem: CycleProblem, cycle: Cycle, cash: CashFlows) -> dict[str, Any]:
    item, limits = problem.item, problem.limits
    endless = cycle.length >= FOREVER

    def if_cyclic(values: Floats) -> Floats:
        return np.where(endless, np.nan, values)

    grows_for_ever = endless & ~item.process.spoils & (item.process.spare > 0)
    breakdown = profit.breakdown(item, cycle, cash)
    return {
        "policy": np.where(endless, "continuous", "cyclic").tolist(),
        "cycle_time": if_cyclic(_cycle_time(limits, cycle)),
        "run_time": if_cyclic(tidy(cycle.run_time)),
        "lot_size": if_cyclic(lot_size(limits, cycle.lot)),
        "peak_stock": np.where(
            grows_for_ever, np.nan, _onto(cycle.peak_stock, problem.batch["max_stock"])
        ),
        "waste_share": profit.waste_share(cycle),
        "wait_time": cycle.wait_time,
        "backorder_share": np.where(endless, 0.0, cycle.short_time / cycle.length),
        "expected_profit": profit.present_value(item, cash.profit),
        "profit_rate": cash.profit,
        **{f"breakdown.{name}": values for name, values in breakdown.items()},
        **{f"rates.{name}": getattr(cash, name) for name in Rates.model_fields},
    }


def figures_without_demand(batch: Batch) -> PlanColumns:
    """Nothing is made, so nothing is earned or spent."""
    zeros = np.zeros(len(batch))
    present_value = np.where(net_discount(batch.columns) > 0, 0.0, np.nan)
    amounts = ("run_time", "lot_size", "peak_stock", "waste_share", "wait_time", "backorder_share")
    return {
        "policy": ["none"] * len(batch),
        "binding": [[]] * len(batch),
        "expected_profit": present_value,
        **dict.fromkeys((*amounts, "profit_rate"), zeros),
        **{f"breakdown.{name}": present_value for name in Breakdown.model_fields},
        **{f"rates.{name}": zeros for name in Rates.model_fields},
    }


def lot_size(limits: Limits, lot: Floats) -> Floats:
    """The lot, free of rounding error where it is at a limit or on a multiple."""
    multiple = _nearest_multiple(lot, limits.lot_multiple)
    return _onto(tidy(lot), limits.min_lot, limits.max_lot, multiple)


def _cycle_time(limits: Limits, cycle: Cycle) -> Floats:
    length = cycle.length
    multiple = _nearest_multiple(length, limits.cycle_step)
    return _onto(tidy(length), limits.min_cycle, limits.max_cycle, limits.shelf_life, multiple)


def tidy(values: Floats) -> Floats:
    """100 for 100.00000000000068: a short decimal, if it is within the solver's precision."""
    scale = 10.0 ** np.clip(8 - np.floor(np.log10(values + 1e-300)), 0, 22)
    short = np.rint(values * scale) / scale
    return np.where(_same(values, short, 2e-13), short, values)


def _onto(values: Floats, *marks: Floats) -> Floats:
    for mark in marks:
        values = np.where(_same(values, mark, 1e-11), mark, values)
    return values


def _same(values: Floats, others: Floats, tolerance: float) -> Bools:
    return np.abs(values - others) <= tolerance * np.abs(values)


def _nearest_multiple(values: Floats, step: Floats) -> Floats:
    """As the decimal that a person would write: 7 × 0.3 is 2.1."""
    multiples = np.rint(values / step) * step
    rows = np.flatnonzero(multiples > 0)
    decimals = np.array([float(f"{each:.15g}") for each in multiples[rows].tolist()])
    multiples[rows] = np.where(_same(decimals, multiples[rows], 5e-16), decimals, multiples[rows])
    return multiples
