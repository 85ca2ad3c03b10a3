"""A second, plain statement of the day, which shares nothing with `lotwise.stock`."""

import math
from collections import Counter


def limited(item, quantity, in_stock):
    multiple, least = item.get("lot_multiple"), item.get("min_lot", 0)
    room = min(item.get("max_lot", math.inf), item.get("max_stock", math.inf) - in_stock)
    quantity = max(quantity, least)
    if multiple:
        quantity = math.ceil(quantity / multiple - 1e-9) * multiple
        while quantity > room + 1e-9 and quantity > 0:
            quantity -= multiple
    quantity = min(quantity, room)
    return quantity if quantity >= least and quantity > 0 else 0


def by_position(item, point, up_to=None, lot=None):
    """(s, S), or (s, Q) with a `lot`."""

    def decide(today, in_stock, waiting):
        if today % item.get("review_period", 1) or in_stock - waiting >= point - 1e-7:
            return 0
        return limited(item, lot or up_to - in_stock + waiting, in_stock)

    return decide


def play(item, demand, decide, opening=0.0):
    """Sums over all days, and what was `ordered` on each."""
    life = item.get("shelf_life", math.inf) - item.get("hold_time", 0)
    life -= item.get("min_remaining_life", 0)
    kept = math.exp(-item.get("deterioration_rate", 0))
    shelf, coming, waiting = [[life - 1, opening]], {}, 0
    sums, ordered = Counter(), []
    for today, wanted in enumerate(demand):
        lot = decide(today, sum(left for _, left in shelf) + sum(coming.values()), waiting)
        ordered.append(lot)
        if lot:
            coming[today + item.get("lead_time", 0)] = lot
            sums.update(made=lot, lots=1)
        if today in coming:
            shelf.append([today + life - 1, coming.pop(today)])
        unmet = waiting + wanted
        for entry in shelf:
            taken = min(entry[1], unmet)
            entry[1], unmet = entry[1] - taken, unmet - taken
        waiting = unmet if "backorder_cost" in item else 0
        wasted = sum(left * (1 if last <= today else 1 - kept) for last, left in shelf)
        shelf = [[last, left * kept] for last, left in shelf if last > today and left]
        held = sum(left for _, left in shelf)
        sums.update(demand=wanted, short=min(unmet, wanted), wasted=wasted, held=held)
        sums.update(waiting=waiting)
    return sums, ordered


def figures(item, sums, days):
    cost = item["unit_cost"]
    lost = item.get("price", cost) - cost + item.get("shortage_cost", 0)
    total = (
        item.get("setup_cost", 0) * sums["lots"]
        + item.get("holding_cost", 0) * sums["held"]
        + (cost + item.get("disposal_cost", 0)) * sums["wasted"]
        + item.get("backorder_cost", 0) * sums["waiting"]
        + ("backorder_cost" not in item) * lost * sums["short"]
    )
    return {
        "cost_rate": total / days,
        "fill_rate": 1 - sums["short"] / sums["demand"],
        "waste_share": sums["wasted"] / sums["made"] if sums["made"] else None,
    }


def drawn_item(rng, mean):
    """Each feature is there about a third of the time."""
    lead = int(rng.integers(0, 4))
    item = {
        "id": "A",
        "unit_cost": 2.0,
        "price": float(rng.uniform(4, 8)),
        "setup_cost": float(mean * rng.uniform(0.1, 2)),
        "holding_cost": float(rng.uniform(0.01, 0.1)),
        "lead_time": lead,
    }
    hold = int(rng.integers(0, lead + 1))
    for more in (
        {"shelf_life": int(rng.integers(2, 9))},
        {"shelf_life": int(rng.integers(4, 9)) + hold, "hold_time": hold, "min_remaining_life": 1},
        {"deterioration_rate": float(rng.uniform(0.01, 0.1))},
        {"lot_multiple": round(mean * rng.uniform(0.2, 1)) + 1},
        {"min_lot": round(mean * 1.5)},
        {"max_lot": round(mean * 4), "max_stock": round(mean * 8)},
        {"review_period": 2},
        {"shortage_cost": 1.5, "disposal_cost": -0.5},
    ):
        item |= more if rng.random() < 0.35 else {}
    return item
