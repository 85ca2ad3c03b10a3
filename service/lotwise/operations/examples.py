"""The requests that /docs offers. The first of each route is filled in; tests send them all."""

from datetime import date, timedelta
from typing import Any

_PAPER = {
    "demand_rate": 20,
    "production_rate": 25,
    "deterioration_rate": 0.1,
    "unit_cost": 4,
    "unit_cost_learning": 0.05,
    "price_ratio": 1.8,
    "salvage_ratio": 0.8,
    "holding_cost": 0.75,
    "setup_cost": 50,
    "setup_cost_extra": 100,
    "setup_learning": 0.5,
    "mean_horizon": 100,
    "discount_rate": 0.1,
    "inflation_rate": 0.05,
}
# The paper names no unit of time; interest of 10% suggests years.
_IN_YEARS = {"item": _PAPER, "units": {"base": "year"}}
_FUZZY = {
    "attitude": "pessimistic",
    "confidence": 0.5,
    "ranges": [
        {"field": "discount_rate", "low": 0.095, "high": 0.105},
        {"field": "inflation_rate", "low": 0.045, "high": 0.055},
    ],
}
_DAIRY = {
    "item": {
        "id": "Yoghurt 500 g",
        "demand_rate": 2100,
        "production_rate": 4000,
        "deterioration_rate": 0.01,
        "unit_cost": 1.4,
        "price": 2.3,
        "holding_cost": 0.004,
        "setup_cost": 420,
        "mean_horizon": 1000,
        "discount_rate": 0.1,
        "shelf_life": 21,
        "min_remaining_life": 10,
        "lot_multiple": 400,
        "current_lot": 2000,
    },
    "units": {"demand_rate": "week", "discount_rate": "year"},
}
_LIST_FIELDS = ("id", "demand_rate", "unit_cost", "shelf_life", "lot_multiple", "current_lot")
_LIST = (
    ("Milk 1 l", 1250, 0.62, 8, 500, 5000),
    ("Yoghurt 500 g", 300, 1.4, 21, 400, 2000),
    ("Cream 200 ml", 95, 2.35, 18, 100, 600),
    ("Buttermilk 1 l", 180, 0.55, 14, 250, 2500),
    ("Quark 250 g", 120, 1.1, 28, 200, 1600),
    ("Butter 250 g", 40, 3.1, 60, 100, 2400),
    ("Kefir 500 ml", 75, 0.9, 20, 250, 750),
    ("Gouda, per kg", 58, 5.9, 120, 250, 3000),
)
_TEXTBOOK = {"demand_rate": 1300, "unit_cost": 0, "holding_cost": 0.225, "setup_cost": 8}

_LOAF = {"id": "Rye loaf", "unit_cost": 1.1, "price": 3.2, "setup_cost": 25, "shelf_life": 3}
_LOAVES = [
    {
        "item_id": _LOAF["id"],
        "date": str(date(2026, 10, 5) + timedelta(day)),
        "quantity": (60, 52, 55, 63, 88, 120)[day % 7] + day * day % 23,
    }
    for day in range(70)
    if day % 7 < 6
]


def _example(summary: str, *parts: dict[str, Any], **more: Any) -> dict[str, Any]:
    return {"summary": summary, "value": {key: part[key] for part in parts for key in part} | more}


EXAMPLES: dict[str, dict[str, dict[str, Any]]] = {
    "plan": {
        "exact": _example("The paper's example, solved exactly", _IN_YEARS),
        "ga": _example("By genetic algorithm", _IN_YEARS, solver={"method": "ga", "seed": 1}),
        "sa": _example("By simulated annealing", _IN_YEARS, solver={"method": "sa", "seed": 1}),
        "fsga": _example(
            "Fuzzy interest and inflation, by fuzzy-simulation GA",
            _IN_YEARS,
            solver={"method": "fsga", "seed": 1},
            fuzzy=_FUZZY,
        ),
        "dairy": _example("A dairy's item: shelf life, whole vats and today's lot", _DAIRY),
        "textbook": _example(
            "The textbook order quantity, with backorders",
            item=_TEXTBOOK | {"backorder_cost": 5},
            units={"base": "year"},
        ),
    },
    "evaluation": {
        "paper": _example("The nine terms at the paper's cycle", _IN_YEARS, cycle_time=7.8419),
    },
    "catalog": {
        "dairy": _example(
            "Eight items that share their set-up cost and interest",
            items=[dict(zip(_LIST_FIELDS, row, strict=True)) for row in _LIST],
            defaults={
                "setup_cost": 400,
                "holding_cost": 0.003,
                "deterioration_rate": 0.005,
                "discount_rate": 0.08,
            },
            units={"discount_rate": "year"},
        ),
    },
    "sensitivity": {
        "ranking": _example("Rank a dairy item's fields by effect", _DAIRY),
        "sweep": _example(
            "Profit against set-up learning, as in the paper's Table 3",
            _IN_YEARS,
            vary=[{"field": "setup_learning", "values": [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]}],
        ),
    },
    "line": {
        "dairy": _example(
            "Four items on one filling line",
            items=[
                {"id": "Milk 1 l", "demand_rate": 1250, "unit_cost": 0.62, "shelf_life": 6},
                {"id": "Yoghurt", "demand_rate": 300, "unit_cost": 1.4, "shelf_life": 14},
                {"id": "Cream", "demand_rate": 95, "unit_cost": 2.35, "shelf_life": 14},
                {"id": "Butter", "demand_rate": 40, "unit_cost": 3.1, "setup_time": 4},
            ],
            defaults={
                "production_rate": 250,
                "setup_time": 2,
                "setup_cost": 180,
                "holding_cost": 0.004,
                "deterioration_rate": 0.005,
            },
            units={"production_rate": "hour", "setup_time": "hour", "hours_per_day": 16},
        ),
    },
    "schedule": {
        "season": _example(
            "Ice cream by the week, with a closed week before the peak",
            item={
                "id": "Vanilla 1 l",
                "unit_cost": 1.9,
                "price": 3.4,
                "setup_cost": 600,
                "holding_cost": 0.08,
                "deterioration_rate": 0.01,
                "shelf_life": 6,
            },
            units={"base": "week"},
            demand=[900, 1100, 1400, 1900, 2600, 3400, 4300, 4600, 3800, 2700, 1700, 1100],
            capacity=[4000, 4000, 4000, 4000, 4000, 0, 4000, 4000, 4000, 4000, 4000, 4000],
            opening_stock=1200,
            start_date="2027-05-31",
        ),
        "textbook": _example(
            "Wagner and Whitin's problem",
            item={"setup_cost": 500, "holding_cost": 2, "unit_cost": 0},
            demand=[90, 120, 80, 70],
        ),
    },
    "estimate": {
        "dairy": _example(
            "Eight weeks of sales, a loss, and six runs",
            sales=[
                {"date": str(date(2026, 10, 5) + timedelta(weeks=week)), "quantity": quantity}
                for week, quantity in enumerate([2140, 1980, 2210, 2050, 2120, 1930, 2260, 2110])
            ],
            losses=[{"share": 0.05, "duration": 5}],
            runs=[{"setup_cost": cost} for cost in (790, 655, 560, 512, 470, 455)],
        ),
    },
    "forecast": {
        "bakery": _example("Ten weeks of a loaf's sales", sales=_LOAVES, days=14),
    },
    "policy": {
        "target": _example(
            "A yoghurt without a history, at a fill rate of 98%",
            items=[
                {
                    "id": "Yoghurt 500 g",
                    "demand_rate": 300,
                    "demand_std": 90,
                    "unit_cost": 1.4,
                    "setup_cost": 180,
                    "holding_cost": 0.004,
                    "shelf_life": 8,
                    "lead_time": 2,
                    "target_fill_rate": 0.98,
                    "current_lot": 2000,
                    "current_reorder_point": 1000,
                }
            ],
            seed=1,
        ),
        "bakery": _example(
            "Days of cover for a loaf", items=[_LOAF], sales=_LOAVES, rule="days_of_cover", seed=1
        ),
    },
    "backtest": {
        "bakery": _example("The loaf's last weeks, replayed", items=[_LOAF], sales=_LOAVES, seed=1),
    },
    "production_plan": {
        "dairy": _example(
            "Two yoghurts on a filler with a five-day week",
            start_date="2027-03-01",
            days=7,
            units={"production_rate": "hour", "setup_time": "hour"},
            defaults={
                "line_id": "Filler",
                "production_rate": 600,
                "setup_time": 0.5,
                "setup_cost": 60,
                "holding_cost": 0.01,
                "shelf_life": 5,
                "lot_multiple": 200,
            },
            items=[
                {"id": "Plain", "demand_rate": 900, "unit_cost": 0.9, "price": 1.6},
                {"id": "Hazelnut", "demand_rate": 350, "unit_cost": 1.2, "price": 2.3},
            ],
            lines=[{"id": "Filler", "hours": [8, 8, 8, 8, 8, 0, 0]}],
            stock=[{"item_id": "Plain", "quantity": 1500, "expiry_date": "2027-03-02"}],
            orders=[{"item_id": "Hazelnut", "date": "2027-03-04", "quantity": 1000}],
            time_limit=5,
            seed=1,
        ),
    },
    "simulation": {
        "paper": _example("The spread of profit in the paper's example", _IN_YEARS, seed=1),
    },
}
