"""The paper's terms by brute force: integrate stock and cash, and average over horizons."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

_TIGHT = {"rtol": 1e-11, "atol": 1e-13, "method": "DOP853"}


def _step(item, start, end, state, output, queueing):
    """Advance stock, four discounted flows, and their averages over a horizon that falls here."""
    demand, decay = item["demand_rate"], item.get("deterioration_rate", 0)
    interest = item.get("discount_rate", 0) - item.get("inflation_rate", 0)
    hazard = 1 / item["mean_horizon"]

    def slope(time, state):
        stock, flows = state[0], state[1:5]
        held, waiting = (0, -stock) if queueing else (stock, 0)
        worth, density = np.exp(-interest * time), hazard * np.exp(-hazard * time)
        new = np.array([output if queueing else demand, output, held, waiting]) * worth
        return [output - demand - decay * held, *new, *(flows * density), held * worth * density]

    return solve_ivp(slope, (start, end), state, **_TIGHT).y[:, -1] if end > start else state


def _one_cycle(item, length, wait, effort):
    """`effort` is the run time after the queue is cleared, or the stock that arrives at once."""
    production = item.get("production_rate")
    state = _step(item, 0, wait, np.zeros(10), 0, True)
    if production is None:
        worth = np.exp(-(item.get("discount_rate", 0) - item.get("inflation_rate", 0)) * wait)
        state[1:3] += worth * np.array([-state[0], effort - state[0]])
        state[0], stop = effort, wait
    else:
        cleared = wait - state[0] / (production - item["demand_rate"])
        state = _step(item, wait, cleared, state, production, True)
        stop = min(cleared + effort, length)
        state = _step(item, cleared, stop, state, production, False)
    return _step(item, stop, length, state, 0, False)


def integrated_terms(item, length, wait=0.0):
    def given(field):
        return item.get(field, 0.0)

    most = length if "production_rate" in item else 1e3 * item["demand_rate"] * length
    effort = brentq(lambda each: _one_cycle(item, length, wait, each)[0], 0, most, xtol=1e-14)
    state = _one_cycle(item, length, wait, effort)
    interest, hazard = given("discount_rate") - given("inflation_rate"), 1 / item["mean_horizon"]

    cycle = np.arange(1, 40 / ((interest + hazard) * length) + 2)
    reached = np.exp(-(interest + hazard) * (cycle - 1) * length)
    floor = given("unit_cost_floor")
    cost = floor + (item["unit_cost"] - floor) * np.exp(-given("unit_cost_learning") * cycle)
    setup = given("setup_cost") + given("setup_cost_extra") * np.exp(
        -given("setup_learning") * cycle
    )
    holding = given("holding_cost") + given("holding_rate") * item["unit_cost"]
    prices = [given("price") + given("price_ratio") * cost, cost, holding, given("backorder_cost")]
    weights = np.array([(reached * price).sum() for price in prices])

    completes = np.exp(-hazard * length)
    setups = (reached * setup).sum() * np.exp(-interest * wait)
    salvage = (reached * (given("salvage_price") + given("salvage_ratio") * cost)).sum()
    return {
        **dict(
            zip(("ESRN", "EPCN", "EHCN", "EBCN"), weights * state[1:5] * completes, strict=True)
        ),
        **dict(zip(("ESR_L", "EPC_L", "EHC_L", "EBC_L"), weights * state[5:9], strict=True)),
        "ETOCN": setups * completes,
        "EOC_L": setups * (np.exp(-hazard * wait) - completes),
        "ERSP_L": salvage * state[9],
    }


def stepped_stock(item, plan, steps=4000):
    """Replay a plan's wait and lot in small steps: the times, and the stock at each."""
    demand, decay = item["demand_rate"], item["deterioration_rate"]
    stop = plan.wait_time + plan.run_time
    phases = [(0, plan.wait_time, 0), (plan.wait_time, stop, item.get("production_rate", 0))]
    times, levels = [0.0], [0.0]
    for number, (start, end, output) in enumerate([*phases, (stop, plan.cycle_time, 0)]):
        if number == 1 and "production_rate" not in item:
            times.append(start)
            levels.append(levels[-1] + plan.lot_size)
        if end - start > 1e-10 * plan.cycle_time:
            path = solve_ivp(
                lambda _, stock, output=output: output - demand - decay * np.maximum(stock, 0),
                (start, end),
                levels[-1:],
                t_eval=np.linspace(start, end, steps),
                rtol=1e-10,
                atol=1e-12 * plan.lot_size,
            )
            times.extend(path.t)
            levels.extend(path.y[0])
    return np.array(times), np.array(levels)
