"""Lines for tests, and checks of a timetable that import nothing from the solver."""

import itertools
import json

import numpy as np
import pytest

from lotwise.schemas.line import LineRequest
from lotwise.steady.line.timetable import plan_line
from tests.support import reference
from tests.support.items import DATA, between

BOMBERGER = json.loads((DATA / "line-and-schedule.json").read_text())[0]["request"]["items"]


def line(items, **body):
    return plan_line(LineRequest(items=items, **body))


def draw_line(rng, count, load=None, limits=0.25):
    """Items with spoilage, discounting and set-up times; some with learning and limits."""
    shares = rng.dirichlet(np.ones(count)) * (load or rng.uniform(0.3, 0.85))
    items = []
    for number, share in enumerate(shares.tolist()):
        demand, cost, cycle = between(rng, 10, 1000), between(rng, 0.5, 20), between(rng, 3, 40)
        holding, decay = cost * between(rng, 1e-3, 1e-2), between(rng, 1e-4, 5e-3)
        item = {
            "id": f"item {number}",
            "demand_rate": demand,
            "production_rate": demand / share,
            "deterioration_rate": decay,
            "unit_cost": cost,
            "price": 2 * cost,
            "holding_cost": holding,
            "setup_cost": demand * (holding + cost * decay) * cycle**2 / 2,
            "setup_time": between(rng, 0.2, 3) / count,
            "mean_horizon": 1000,
            "discount_rate": 3e-4,
        }
        if rng.random() < 0.3:
            item |= {"setup_cost_extra": item["setup_cost"], "setup_learning": 0.2}
            item |= {"unit_cost_learning": 0.02, "unit_cost_floor": 0.9 * cost}
        offers = {
            "shelf_life": cycle * between(rng, 0.8, 3),
            "min_lot": demand * cycle * between(rng, 0.3, 1.3),
            "max_stock": demand * cycle * between(rng, 0.8, 3),
        }
        items.append(item | {name: each for name, each in offers.items() if rng.random() < limits})
    return items


def assert_can_be_run(items, answer):
    """Step through the timetable: nothing overlaps, runs short or breaks a limit."""
    clock, busy = 0.0, 0.0
    for slot in answer.timetable:
        assert clock <= slot.setup_start <= slot.run_start <= slot.run_end <= answer.repeat_time
        clock, busy = slot.run_end, busy + slot.run_end - slot.setup_start
    assert answer.load == pytest.approx(busy / answer.repeat_time)

    for item, entry in zip(items, answer.items, strict=True):
        slots = [slot for slot in answer.timetable if slot.item_id == entry.item_id]
        cycle = entry.multiple * answer.basic_period
        assert entry.multiple & (entry.multiple - 1) == 0
        assert entry.plan.cycle_time == pytest.approx(cycle, rel=1e-10)
        assert len(slots) == round(answer.repeat_time / cycle)
        starts = [slot.run_start for slot in slots] + [slots[0].run_start + answer.repeat_time]
        demand, decay = item["demand_rate"], item.get("deterioration_rate", 1e-30)

        def after(stock, inflow, time, decay=decay):
            return stock * np.exp(-decay * time) - inflow * np.expm1(-decay * time) / decay

        for slot, next_start in zip(slots, starts[1:], strict=True):
            assert slot.run_start - slot.setup_start == pytest.approx(item.get("setup_time", 0))
            peak = after(0, item["production_rate"] - demand, slot.run_end - slot.run_start)
            assert after(peak, -demand, next_start - slot.run_end) == pytest.approx(
                0, abs=1e-8 * peak
            )
        assert reference.obeys_limits(item | {"deterioration_rate": decay}, cycle, slack=1e-9)
        steps = cycle / item.get("cycle_step", cycle)
        assert steps == pytest.approx(round(steps))


def profit_rate(item, cycle_time):
    discount = item["discount_rate"] + 1 / item["mean_horizon"]
    return (reference.expected_profit(item, cycle_time) * discount).astype(float)


def brute_force(items, periods, multiples=(1, 2, 4, 8)):
    """The best of every choice of multiples and offsets at these basic periods."""
    options = []
    for item in items:
        options.append([])
        for multiple in multiples:
            cycles = multiple * periods
            steps = cycles / item.get("cycle_step", cycles)
            allowed = reference.obeys_limits(item, cycles) & np.isclose(steps, np.rint(steps))
            value = np.where(allowed, profit_rate(item, cycles), -np.inf)
            busy = item["setup_time"] + reference.shape(item, cycles).build.astype(float)
            numbers = np.arange(max(multiples))[:, None] % multiple
            options[-1] += [(value, busy * (numbers == offset)) for offset in range(multiple)]
    best = -np.inf
    for choice in itertools.product(*options):
        values, loads = map(sum, zip(*choice, strict=True))
        best = max(best, values[loads.max(axis=0) <= periods].max(initial=-np.inf))
    return best
