"""A second, plain statement of the model, which imports nothing from lotwise.

It uses the textbook closed forms, in extended precision to survive their cancellation. It needs
θ > 0 and ρ > 0. `tests/model` holds it, too, to numerical integration.
"""

from types import SimpleNamespace

import numpy as np


def shape(item, cycle_time, wait=0.0):
    """Times and quantities of a cycle."""
    length, wait = np.longdouble(cycle_time), np.longdouble(wait)
    demand, decay = item["demand_rate"], item["deterioration_rate"]
    production = item.get("production_rate")
    with np.errstate(all="ignore"):
        if production is None:
            cleared, build = wait, 0 * length
            peak = demand * np.expm1(decay * (length - cleared)) / decay
            lot = peak + demand * wait
        else:
            cleared = wait * production / (production - demand)
            share, exponent = demand / np.longdouble(production), decay * (length - cleared)
            build = (exponent + np.log1p((1 - share) * np.expm1(-exponent))) / decay
            peak = (production - demand) * -np.expm1(-decay * build) / decay
            lot = production * build + demand * cleared
    return SimpleNamespace(
        length=length,
        wait=wait,
        cleared=cleared,
        build=build,
        peak=peak,
        lot=lot,
        idle=length - (cleared - wait) - build,
        oldest=length - cleared - build,
    )


def expected_profit(item, cycle_time, wait=0.0):
    def given(field):
        return item.get(field) or 0.0

    cycle, demand = shape(item, cycle_time, wait), item["demand_rate"]
    hazard = 1 / item["mean_horizon"]
    rate = np.longdouble(given("discount_rate") - given("inflation_rate") + hazard)

    def value(start, end):
        return np.exp(-rate * start) * -np.expm1(-rate * (end - start)) / rate

    def over_cycles(learning):
        return np.exp(-learning) / -np.expm1(-learning - rate * cycle.length)

    with np.errstate(all="ignore"):
        prompt = demand * value(cycle.cleared, cycle.length)
        if "production_rate" in item:
            late = item["production_rate"] * value(cycle.wait, cycle.cleared)
            made = item["production_rate"] * value(cycle.wait, cycle.cleared + cycle.build)
        else:
            late = demand * cycle.wait * np.exp(-rate * cycle.wait)
            made = cycle.lot * np.exp(-rate * cycle.wait)
        stock = (made - late - prompt) / (item["deterioration_rate"] + rate)
        queue = (demand * value(0, cycle.cleared) - late) / rate

        flat, floor = over_cycles(0.0), given("unit_cost_floor")
        cost = floor * flat + (item["unit_cost"] - floor) * over_cycles(given("unit_cost_learning"))
        price = given("price") * flat + given("price_ratio") * cost
        salvage = given("salvage_price") * flat + given("salvage_ratio") * cost
        holding = given("holding_cost") + given("holding_rate") * item["unit_cost"]
        setup = given("setup_cost") * flat
        setup = setup + given("setup_cost_extra") * over_cycles(given("setup_learning"))
        profit = (
            price * (late + prompt)
            + salvage * hazard * stock
            - cost * made
            - (holding * stock + given("backorder_cost") * queue) * flat
            - setup * np.exp(-rate * cycle.wait)
        )
    return np.where(np.isnan(profit), -np.inf, profit)


def obeys_limits(item, cycle_time, wait=0.0, slack=0.0):
    """All limits but the two multiples."""
    cycle = shape(item, cycle_time, wait)
    age = cycle.oldest if item.get("shelf_life_basis") == "unit" else cycle.length - cycle.cleared
    life = item.get("shelf_life", np.inf) - item.get("min_remaining_life", 0)
    loose, tight = 1 + slack, 1 - slack
    return (
        (cycle.cleared <= cycle.length * loose)
        & (age <= life * loose)
        & (cycle.lot >= item.get("min_lot", 0) * tight)
        & (cycle.lot <= item.get("max_lot", np.inf) * loose)
        & (cycle.peak <= item.get("max_stock", np.inf) * loose)
        & (cycle.idle >= item.get("setup_time", 0) * tight)
        & (cycle.length >= item.get("min_cycle", 0) * tight)
        & (cycle.length <= item.get("max_cycle", np.inf) * loose)
    )


def cycle_time_for_lot(item, lot, wait=0.0):
    """NaN where the lot does not even clear the queue."""
    lot, demand, decay = np.longdouble(lot), item["demand_rate"], item["deterioration_rate"]
    production = item.get("production_rate")
    with np.errstate(all="ignore"):
        if production is None:
            cleared, build, peak = wait, 0.0, lot - demand * wait
        else:
            cleared = wait * production / (production - demand)
            build = (lot - demand * cleared) / production
            peak = (production - demand) * -np.expm1(-decay * build) / decay
        length = cleared + build + np.log1p(decay * peak / demand) / decay
    return np.where(peak >= 0, length, np.nan)


def feasible_grid(item, cycle_times, waits=1):
    """Cycle times and waits that obey every limit: from `cycle_times`, or the item's multiples."""
    spare = 1 - item["demand_rate"] / item.get("production_rate", np.inf)
    shares = np.linspace(0, 1, waits)[None, :] ** 2 * spare
    multiples = np.unique(np.rint(np.geomspace(1, 1e5, 400)))[:, None]
    if "lot_multiple" in item:
        lots = multiples * item["lot_multiple"]
        wait = shares * lots / item["demand_rate"]
        length = cycle_time_for_lot(item, lots, wait)
    else:
        length = multiples * item["cycle_step"] if "cycle_step" in item else cycle_times[:, None]
        length, wait = np.broadcast_arrays(length, length * shares)
    allowed = obeys_limits(item, length, wait)
    return length[allowed], wait[allowed]
