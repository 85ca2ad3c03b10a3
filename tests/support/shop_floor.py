"""A second, plain statement of a production plan's rules, which shares nothing with lotwise.

It takes a request whose rates and set-up times are in hours, and whose demand is its `forecast`
and `orders`. Lots are a dict from (day, line, item) to a quantity.
"""

import itertools
import math
from collections import Counter, defaultdict
from datetime import date, timedelta

START = date(2027, 3, 1)
IN_HOURS = {"production_rate": "hour", "setup_time": "hour"}
EPSILON = 1e-6


def on(day):
    return str(START + timedelta(int(day)))


def number(day):
    return (date.fromisoformat(str(day)) - START).days


def parts_of(plan):
    """A plan's exceptions, one for each item and day."""
    return [part for each in plan.exceptions for part in each.parts or [each]]


def lots_in(plan):
    return {(number(lot.date), lot.line_id, lot.item_id): lot.quantity for lot in plan.lots}


def rows(plant, table, name):
    return [row for row in plant.get(table, ()) if row["item_id"] == name]


def routes(plant, item):
    return {
        each.get("line_id"): item | each for each in [item, *rows(plant, "routings", item["id"])]
    }


def hours_of(plant, line, day):
    special = {
        entry.get("line_id"): entry["hours"]
        for entry in plant.get("calendar", ())
        if number(entry["date"]) == day
    }
    return special.get(line["id"], special.get(None, line["hours"][day % 7]))


def demand_of(plant, name):
    forecast, orders, extra = Counter(), Counter(), Counter()
    for table, sums in (("forecast", forecast), ("orders", orders)):
        for row in rows(plant, table, name):
            (extra if row.get("extra") else sums)[max(number(row["date"]), 0)] += row["quantity"]
    return [max(forecast[day], orders[day]) + extra[day] for day in range(plant["days"])]


def priority_of(plant, order):
    own = (
        it["priority"] for it in plant.get("customers", ()) if it["id"] == order.get("customer_id")
    )
    return order.get("priority", next(own, 1))


def served_of(plant, item, arrivals):
    """What is sold on each day, and the value that each priority gets of it.

    Each order in its turn, and then each day's forecast, gets all that leaves no earlier one short.
    """
    served, values, demand = [0.0] * plant["days"], Counter(), demand_of(plant, item["id"])

    def short_with(day, more):
        trial = [each + more * (at == day) for at, each in enumerate(served)]
        return sum(short for _, short, _, _ in store(plant, item, arrivals, trial))

    def serve(day, wanted):
        least = most = max(wanted - (short := short_with(day, wanted)), 0)
        if short and "deterioration_rate" in item:
            least = 0
            for _ in range(36):
                middle = (least + most) / 2
                least, most = (least, middle) if short_with(day, middle) > 1e-9 else (middle, most)
        served[day] += least
        demand[day] -= wanted
        return least

    orders = rows(plant, "orders", item["id"])
    for order in sorted(orders, key=lambda it: (priority_of(plant, it), it["date"])):
        if (day := max(number(order["date"]), 0)) < plant["days"]:
            amount = serve(day, order["quantity"])
            values[priority_of(plant, order)] += amount * item.get("price", item["unit_cost"])
    for day, wanted in enumerate(list(demand)):
        serve(day, wanted)
    return served, values


def store(plant, thing, arrivals, wanted):
    """For each day: the peak, what is short, what is wasted, and what is held overnight."""
    margin, kept = thing.get("min_remaining_life", 0), math.exp(-thing.get("deterioration_rate", 0))
    life = thing.get("shelf_life", math.inf) - thing.get("hold_time", 0) - margin
    coming = defaultdict(list, {day: [[day + life - 1, lot]] for day, lot in arrivals.items()})
    for row in rows(plant, "stock", thing["id"]) + rows(plant, "receipts", thing["id"]):
        day = max(number(row["date"]), 0) if "date" in row else 0
        last = number(row["expiry_date"]) - margin if "expiry_date" in row else day + life - 1
        coming[day].append([last, row["quantity"]])
    shelf = []
    for day, unmet in enumerate(wanted):
        wasted = sum(left for last, left in coming[day] if last < day)
        shelf = sorted(shelf + [each for each in coming[day] if each[0] >= day])
        peak = sum(left for _, left in shelf)
        for entry in shelf:
            taken = min(entry[1], unmet)
            entry[1], unmet = entry[1] - taken, unmet - taken
        wasted += sum(left * (1 if last == day else 1 - kept) for last, left in shelf)
        shelf = [[last, left * kept] for last, left in shelf if last > day]
        yield peak, unmet, wasted, sum(left for _, left in shelf)


def replay(plant, lots, purchases=None, values=None):
    """The cost, and the limits that are broken. Without `purchases`, any may be made.

    The value that each priority of orders gets is added to the counter `values`.
    """
    days, cost, broken = plant["days"], 0.0, []
    load, cleaned, used = Counter(), set(), defaultdict(Counter)
    for item in plant["items"]:
        arrivals, ways = Counter(), routes(plant, item)
        for (day, line, name), lot in lots.items():
            if name != item["id"] or not lot:
                continue
            way, steps = ways[line], lot / item.get("lot_multiple", lot)
            cost += way.get("setup_cost", 0)
            arrivals[day + item.get("lead_time", 0)] += lot
            if line:
                load[line, day] += way.get("setup_time", 0) + lot / way["production_rate"]
                cleaned.add((line, day, item.get("family_id")))
            for row in rows(plant, "recipes", name):
                used[row["material_id"]][day] += lot * row["quantity"]
            within = item.get("min_lot", 0) - EPSILON <= lot <= item.get("max_lot", lot) + EPSILON
            broken += ["lot_limits"] * (not within or abs(steps - round(steps)) > EPSILON)
        unit = item["unit_cost"]
        lost = item.get("price", unit) - unit + item.get("shortage_cost", 0)
        wanted = demand_of(plant, item["id"])
        if rows(plant, "orders", item["id"]):
            served, own = served_of(plant, item, arrivals)
            cost, wanted = cost + lost * (sum(wanted) - sum(served)), served
            (Counter() if values is None else values).update(own)
        for peak, short, wasted, held in store(plant, item, arrivals, wanted):
            cost += lost * short + (unit + item.get("disposal_cost", 0)) * wasted
            cost += item.get("holding_cost", 0) * held
            broken += ["max_stock"] * (peak > item.get("max_stock", peak) + EPSILON)
    for family, (line, day, name) in itertools.product(plant.get("families", ()), cleaned):
        if family["id"] == name:
            cost += family["setup_cost"]
            load[line, day] += family["setup_time"]
    for line, day in itertools.product(plant.get("lines", ()), range(days)):
        over = max(load[line["id"], day] - hours_of(plant, line, day), 0)
        cost += over * line.get("overtime_cost", 0)
        allowed = line.get("overtime_hours", 0) if hours_of(plant, line, day) else 0
        broken += ["hours"] * (over > allowed + EPSILON)
    # A bulk must be listed before what it is made of.
    for material in plant.get("materials", ()):
        drawn = [used[material["id"]][day] for day in range(days)]
        if size := material.get("batch_size"):
            for day, need in enumerate(drawn):
                drawn[day] = (batches := math.ceil(need / size - EPSILON)) * size
                cost += (
                    batches * material["batch_cost"] + (drawn[day] - need) * material["unit_cost"]
                )
                for row in rows(plant, "recipes", material["id"]):
                    used[row["material_id"]][day] += drawn[day] * row["quantity"]
        else:
            bought = {
                number(p.date): p.quantity
                for p in purchases or ()
                if p.material_id == material["id"]
            }
            covered = drawn[: material.get("lead_time", 0)] if purchases is None else drawn
            shorts = [short for _, short, _, _ in store(plant, material, bought, covered)]
            broken += ["material"] * any(short > 100 * EPSILON for short in shorts)
        broken += ["material"] * (
            max(drawn) > material.get("daily_limit", math.inf) + 100 * EPSILON
        )
    return cost, set(broken)


def brute_force(plant):
    """The least cost of a plan that delivers the most. Items need `lot_multiple` and `max_lot`."""
    choices = {
        (day, line, item["id"]): range(0, item["max_lot"] + 1, item["lot_multiple"])
        for item in plant["items"]
        for line in routes(plant, item)
        for day in range(plant["days"])
    }
    plans = (dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values()))
    priorities, scores = sorted({priority_of(plant, it) for it in plant.get("orders", ())}), []
    for lots in plans:
        cost, broken = replay(plant, lots, values=(values := Counter()))
        if not broken:
            scores.append(([-round(values[each], 4) for each in priorities], cost))
    return min(scores)[1]


def drawn_plant(rng, items, days, *, countable=False):
    """Each feature is there about a third of the time. A countable one has few possible plans."""

    def maybe(**fields):
        return fields if rng.random() < 0.35 else {}

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    plant = defaultdict(list, start_date=on(0), days=days, units=IN_HOURS)
    for name in ("Filler", "Spare"):
        week = [whole(2, 3 * items) * (rng.random() > 0.2) for _ in range(7)]
        overtime = maybe(overtime_hours=whole(1, 3), overtime_cost=whole(10, 90))
        plant["lines"].append({"id": name, "hours": week, **overtime})
    plant["calendar"] += [{"date": on(1), "hours": 0}] * bool(maybe(holiday=True))
    plant["families"] = [
        {"id": name, "setup_time": rng.uniform(0, 1), "setup_cost": whole(0, 80)} for name in "PN"
    ]
    plant["materials"] = [
        {"id": "Mass", "batch_size": whole(40, 120), "batch_cost": 20, "unit_cost": 0.8}
        | maybe(daily_limit=whole(120, 240)),
        {"id": "Starter", "batch_size": 15, "batch_cost": 4, "unit_cost": 0.3},
        {"id": "Milk"} | maybe(daily_limit=whole(100, 400)) | maybe(shelf_life=2, min_lot=150),
        {"id": "Cup", "lead_time": whole(0, 3)} | maybe(lot_multiple=500),
    ]
    plant["recipes"] = [{"item_id": "Mass", "material_id": "Milk", "quantity": 1.05}]
    plant["recipes"] += [{"item_id": "Mass", "material_id": "Starter", "quantity": 0.1}] * whole(
        0, 1
    )
    plant["stock"] = [{"item_id": "Cup", "quantity": whole(0, 200)} | maybe(expiry_date=on(0))]
    plant["receipts"] = [{"item_id": "Cup", "date": on(1), "quantity": whole(0, 100)}]
    for name in "ABCDEFGH"[:items]:
        item = {
            "id": name,
            "unit_cost": 2,
            "price": rng.uniform(2.5, 8),
            "setup_cost": whole(0, 90),
        }
        item |= {"holding_cost": rng.uniform(0, 0.2), "shelf_life": whole(1, 6)}
        item |= maybe(lead_time=whole(1, 2)) | maybe(deterioration_rate=rng.uniform(0, 0.2))
        item |= maybe(lead_time=1, hold_time=1, min_remaining_life=1, shelf_life=whole(3, 7))
        item |= maybe(shortage_cost=1.5, disposal_cost=rng.uniform(-2, 1)) | maybe(min_lot=50)
        item |= maybe(lot_multiple=whole(5, 50), max_lot=160) | maybe(max_stock=whole(200, 260))
        if countable:
            item |= {"lot_multiple": (step := whole(25, 60)), "max_lot": 2 * step}
        if rng.random() < 0.8:
            item |= {
                "line_id": "Filler",
                "production_rate": whole(20, 60),
                "setup_time": rng.random(),
            }
            item |= maybe(family_id="P") | maybe(family_id="N")
            routing = {"item_id": name, "line_id": "Spare", "setup_cost": 70}
            plant["routings"] += [routing | maybe(production_rate=25)] * (
                not countable and whole(0, 1)
            )
        plant["items"].append(item)
        of = {"item_id": name}
        plant["forecast"] += [
            of | {"date": on(day), "quantity": whole(0, 70)} for day in range(days)
        ]
        for table, row in (
            ("orders", {"date": on(whole(-1, days - 1)), "quantity": whole(20, 120)}),
            ("stock", {"quantity": whole(0, 60), "expiry_date": on(whole(-1, 8))}),
            ("stock", {"quantity": whole(0, 60)}),
            ("receipts", {"date": on(whole(-1, days)), "quantity": 60} | maybe(expiry_date=on(2))),
            ("recipes", {"material_id": "Mass", "quantity": whole(1, 4) / 4}),
            ("recipes", {"material_id": "Cup", "quantity": 1}),
        ):
            plant[table] += [of | row] * bool(maybe(row=True))
    return dict(plant)
