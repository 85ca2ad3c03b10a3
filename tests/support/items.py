"""Items for tests: two fixed ones, and seeded draws from wide ranges."""

from pathlib import Path

import numpy as np

from lotwise.schemas.item import Item
from lotwise.schemas.requests import EvaluationRequest, PlanRequest
from lotwise.schemas.solver import Solver
from lotwise.schemas.units import Units
from lotwise.steady.evaluation import evaluate
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.plans import plan_batch, plan_item

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"

PAPER = {
    "production_rate": 25,
    "demand_rate": 20,
    "deterioration_rate": 0.1,
    "holding_cost": 0.75,
    "setup_cost": 50,
    "setup_cost_extra": 100,
    "setup_learning": 0.5,
    "unit_cost": 4,
    "unit_cost_learning": 0.05,
    "price_ratio": 1.8,
    "salvage_ratio": 0.8,
    "mean_horizon": 100,
    "discount_rate": 0.1,
    "inflation_rate": 0.05,
}
AS_TABULATED = PAPER | {"salvage_ratio": None, "salvage_price": 4}
PAPER_RANGES = [
    {"field": "discount_rate", "low": 0.095, "high": 0.105},
    {"field": "inflation_rate", "low": 0.045, "high": 0.055},
]
DAIRY = {
    "production_rate": 4000,
    "demand_rate": 300,
    "deterioration_rate": 0.01,
    "holding_cost": 0.004,
    "setup_cost": 420,
    "unit_cost": 1.4,
    "price": 2.3,
    "mean_horizon": 1000,
    "discount_rate": 0.1 / 365,
}
TEXTBOOK = {"demand_rate": 1300, "setup_cost": 8, "holding_cost": 0.225, "unit_cost": 0}


def plan(item, **body):
    return plan_item(PlanRequest(item=item, **body))


def plan_at(item, cycle_time, **body):
    return evaluate(EvaluationRequest(item=item, cycle_time=cycle_time, **body))


def plan_all(items):
    """A plan, or a refusal, for each item."""
    table = plan_batch(Batch.of([Item(**item) for item in items], Units()), Solver())
    return [table.row_faults.get(row) or table.plan(row, None) for row in range(len(items))]


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_paper_item(rng):
    """All of the paper's fields, each over several orders of magnitude."""
    demand, cost, horizon = between(rng, 1, 1e4), between(rng, 0.1, 100), between(rng, 10, 5000)
    interest = between(rng, 1e-4, 0.1)
    return {
        "demand_rate": demand,
        "production_rate": demand * (1 + between(rng, 0.02, 20)),
        "deterioration_rate": between(rng, 1e-3, 0.5),
        "holding_cost": cost * between(rng, 1e-4, 0.3),
        "setup_cost": between(rng, 1, 3000),
        "setup_cost_extra": between(rng, 1, 3000),
        "setup_learning": between(rng, 0.01, 1),
        "unit_cost": cost,
        "unit_cost_learning": between(rng, 1e-3, 0.3),
        "price_ratio": rng.uniform(1, 4),
        "salvage_ratio": rng.uniform(0, 1),
        "mean_horizon": horizon,
        "discount_rate": interest,
        "inflation_rate": rng.uniform(0, interest + 0.4 / horizon),
    }


def draw_item(rng, backorders=False):
    """A paper item with some of its fields swapped for a plant's, or left out."""
    item = draw_paper_item(rng)
    cost = item["unit_cost"]
    if rng.random() < 0.6:
        item["price"] = item.pop("price_ratio") * cost
        if rng.random() < 0.25 and not backorders:
            del item["price"]
    if rng.random() < 0.4:
        item["salvage_price"] = item.pop("salvage_ratio") * cost
    if rng.random() < 0.4:
        item["unit_cost_floor"] = cost * rng.random()
    if rng.random() < 0.3:
        item["holding_rate"] = between(rng, 1e-4, 0.05)
    for field, chance in (("production_rate", 0.2), ("unit_cost_learning", 0.3)):
        if rng.random() < chance:
            del item[field]
    if backorders:
        item["backorder_cost"] = cost * between(rng, 0.02, 3)
    return item


def draw_limits(rng, item, cycle_time):
    """Limits on the scale of this cycle, tight enough to bind often and to conflict at times."""
    demand = item["demand_rate"]
    lot = demand * cycle_time
    offers = {
        "shelf_life": cycle_time * between(rng, 0.2, 4),
        "min_lot": lot * between(rng, 0.2, 2.5),
        "max_lot": lot * between(rng, 0.4, 5),
        "max_stock": lot * between(rng, 0.05, 2),
        "setup_time": cycle_time * between(rng, 0.02, 1),
        "min_cycle": cycle_time * between(rng, 0.2, 2),
        "max_cycle": cycle_time * between(rng, 0.5, 5),
    }
    limits = {name: value for name, value in offers.items() if rng.random() < 0.35}
    if "shelf_life" in limits:
        limits["shelf_life_basis"] = str(rng.choice(["lot", "unit"]))
        limits["min_remaining_life"] = limits["shelf_life"] * rng.uniform(0, 0.5)
    steps = {"lot_multiple": lot, "cycle_step": cycle_time}
    if rng.random() < 0.4:
        name = str(rng.choice(list(steps)))
        limits[name] = float(f"{steps[name] * between(rng, 0.05, 1.5):.3g}")
    return limits
