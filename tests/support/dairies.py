"""Invented dairies of any size, as requests for a production plan."""

from collections import defaultdict

import numpy as np

from tests.support.shop_floor import IN_HOURS, on

FAMILIES = {"Organic": (1, 140), "Plain": (0.5, 70), "Fruit": (0.75, 110), "Nut": (1.5, 240)}
WEEK = (1.1, 0.95, 1.0, 1.15, 1.35, 1.0, 0.45)


def drawn_dairy(seed, lines=1, items_a_line=20, days=28, *, vats=False, routings=False):
    """Runs alone take about 70% of the hours of a five-day week."""
    rng = np.random.default_rng(seed)
    plant = defaultdict(list, start_date=on(0), days=days, units=IN_HOURS)
    for family, (hours, cost) in FAMILIES.items():
        plant["families"].append({"id": family, "setup_time": hours, "setup_cost": cost})
        vat = {"id": f"{family} mass", "batch_size": 1200, "batch_cost": 45, "unit_cost": 0.45}
        plant["materials"] += [vat] * vats
    for line in range(lines):
        overtime = {"overtime_hours": 2, "overtime_cost": 130}
        plant["lines"].append({"id": f"L{line}", "hours": [16] * 5 + [0, 0], **overtime})
        shares = rng.dirichlet(np.full(items_a_line, 4.0))
        for place, daily in enumerate(shares * 0.7 * 80 * 1200 / 7):
            of, cost = {"item_id": f"{line}-{place}"}, float(rng.uniform(0.5, 2))
            family, step = [*FAMILIES][place % 4], int(rng.choice([120, 180, 240]))
            plant["items"].append(
                {"id": of["item_id"], "line_id": f"L{line}", "family_id": family}
                | {"production_rate": 1200, "setup_time": 0.2, "setup_cost": rng.uniform(25, 80)}
                | {"unit_cost": cost, "price": cost * rng.uniform(1.5, 2.3)}
                | {"holding_cost": 0.012 * cost, "lot_multiple": step, "min_lot": 2 * step}
                | {"shelf_life": int(rng.integers(15, 23)), "min_remaining_life": 10}
            )
            demand = (daily * np.resize(WEEK, days) * rng.gamma(30, 1 / 30, days)).round().tolist()
            plant["forecast"] += [of | {"date": on(d), "quantity": q} for d, q in enumerate(demand)]
            plant["stock"] += [
                of | {"quantity": round(daily * rng.uniform(0.5, 2)), "expiry_date": on(last)}
                for last in (11, 14)
            ]
            plant["recipes"] += [of | {"material_id": f"{family} mass", "quantity": 0.5}] * vats
            spare = of | {"line_id": f"L{(line + 1) % lines}", "production_rate": 900}
            plant["routings"] += [spare] * (routings and lines > 1 and place < 3)
    return dict(plant)


def with_noisy_sales(plant, seed=0):
    """The dairy with twelve weeks of sales in place of its forecast. A day's spread is 25%."""
    rng, sums = np.random.default_rng(seed), defaultdict(float)
    for row in plant["forecast"]:
        sums[row["item_id"]] += row["quantity"] / plant["days"]
    sales = [
        {"item_id": name, "date": on(day), "quantity": round(daily * WEEK[day % 7] * noise)}
        for name, daily in sums.items()
        for day, noise in enumerate(rng.gamma(16, 1 / 16, 84).tolist(), -84)
    ]
    return {name: rows for name, rows in plant.items() if name != "forecast"} | {"sales": sales}


def events_for(lot):
    """The rows of `fixed_lots` that fix a lot as it stands, forbid it, and cut it by a tenth."""
    place = {"item_id": lot.item_id, "line_id": lot.line_id, "date": str(lot.date)}
    shares = {"fixed": 1, "forbidden": 0, "short": 0.9}
    return {name: place | {"quantity": share * lot.quantity} for name, share in shares.items()}


def week_of_changes(plan):
    days = ((each, [each.date, each.previous_date or each.date]) for each in plan.changes)
    return [each for each, own in days if (min(own) - plan.start_date).days < 7]


CHANGEOVERS = (
    ("flavour", "*", "*", 0.25, 40),
    ("flavour", "Nut", "*", 1.25, 230),
    ("flavour", "Fruit", "Plain", 0.75, 130),
    ("flavour", "Plain", "Organic", 0.75, 120),
    ("flavour", "Fruit", "Organic", 1, 170),
    ("cup", "*", "*", 0.5, 90),
)


def drawn_floor_dairy(seed, lines=1, items_a_line=20, days=28, *, routings=False):
    """The same dairy with changeovers in place of cleanings, and two masses that ripen in tanks."""
    plant = drawn_dairy(seed, lines, items_a_line, days, routings=routings)
    del plant["families"]
    plant["changeovers"] = [
        dict(zip(("attribute", "from_id", "to_id", "setup_time", "setup_cost"), row, strict=True))
        for row in CHANGEOVERS
    ]
    banned = {"attribute": "flavour", "from_id": "Nut", "to_id": "Organic", "forbidden": True}
    plant["changeovers"].append(banned | {"setup_cost": 0})
    plant["recipes"] = []
    for place, item in enumerate(plant["items"]):
        flavour = item.pop("family_id")
        item["attributes"] = {"flavour": flavour, "cup": ("150", "500")[place // 4 % 2]}
        mass = "Organic mass" if flavour == "Organic" else "White mass"
        plant["recipes"].append({"item_id": item["id"], "material_id": mass, "quantity": 0.5})
    terms = {
        "batch_size": 2400,
        "batch_cost": 70,
        "unit_cost": 0.45,
        "lead_time": 1,
        "shelf_life": 2,
    }
    plant["materials"] = [
        {"id": "White mass", "tanks": 1 + 5 * lines} | terms,
        {"id": "Organic mass", "tanks": 1 + 2 * lines} | terms,
    ]
    plant["stock"] += [
        {"item_id": name, "quantity": 2400, "expiry_date": on(1)}
        for name in ("White mass", "White mass", "Organic mass") * lines
    ]
    return plant
