"""A plain replay of lots in their order, which shares nothing with lotwise.

Beside `shop_floor`, it knows changeovers, yields, tanks, items in items and life by customer. It
leaves out spoilage and lot limits. A plan is a dict from (line, day) to its (item, quantity) in
order, and batches are a dict from (bulk, day) to a count.
"""

import itertools
import math
from collections import Counter, defaultdict

from tests.support.shop_floor import EPSILON, IN_HOURS, hours_of, number, on, routes, rows


def runs_in(plan):
    runs = defaultdict(list)
    for lot in sorted(plan.lots, key=lambda each: each.position):
        runs[lot.line_id, number(lot.date)].append((lot.item_id, lot.quantity))
    return runs


def batches_in(plan):
    return {(each.material_id, number(each.date)): each.count for each in plan.batches}


def items_of(plant):
    return {each["id"]: plant.get("defaults", {}) | each for each in plant["items"]}


def changeover(plant, line, one, other):
    """The cost, the hours, and whether it is forbidden."""
    best = {}
    for row in plant.get("changeovers", ()):
        attribute = row.get("attribute")
        sides = [
            ["*", item.get("family_id"), item["id"]]
            if attribute is None
            else ["*", None, item.get("attributes", {}).get(attribute)]
            for item in (one, other)
        ]
        names = row["from_id"], row["to_id"]
        fits = names[0] in sides[0] and names[1] in sides[1] and row.get("line_id", line) == line
        if fits and ("*" not in names or sides[0][2] != sides[1][2]):
            rank = sides[0].index(names[0]), sides[1].index(names[1]), "line_id" in row
            if attribute not in best or rank > best[attribute][0]:
                best[attribute] = rank, row
    fields = "setup_cost", "setup_time", "forbidden"
    return [sum(row.get(name, 0) for _, row in best.values()) for name in fields]


def lines_cost(plant, runs, broken, known):
    items, cost = items_of(plant), 0.0
    families = {each["id"]: each for each in plant.get("families", ())}
    for line in plant["lines"]:
        name, last = line["id"], line.get("last_item_id")
        for day in range(plant["days"]):
            hours, lots = 0.0, runs.get((name, day), ())
            last = None if line.get("cleaned_nightly") else last
            for item, quantity in lots:
                way = routes(plant, items[item])[name]
                cost += way.get("setup_cost", 0)
                hours += way.get("setup_time", 0)
                hours += quantity / way.get("yield_rate", 1) / way["production_rate"]
                if last and (name, last, item) not in known:
                    known[name, last, item] = changeover(plant, name, items[last], items[item])
                own_cost, own_hours, is_forbidden = known.get((name, last, item), (0, 0, 0))
                cost, hours, last = cost + own_cost, hours + own_hours, item
                broken |= {"changeover"} if is_forbidden else set()
            for family in {items[item].get("family_id") for item, _ in lots} & families.keys():
                cost += families[family].get("setup_cost", 0)
                hours += families[family].get("setup_time", 0)
            over = max(hours - hours_of(plant, line, day), 0)
            cost += over * line.get("overtime_cost", 0)
            if over > line.get("overtime_hours", 0) * (hours_of(plant, line, day) > 0) + EPSILON:
                broken.add("hours")
    return cost


def supplies(plant, name, life):
    """Stock and receipts, each as its day, its last day and its quantity."""
    found = []
    for row in rows(plant, "stock", name) + rows(plant, "receipts", name):
        day = number(row["date"]) if "date" in row else 0
        last = number(row["expiry_date"]) if "expiry_date" in row else day + life - 1
        found.append([day, last, row["quantity"]])
    return found


def take(store, day, wanted, need=0):
    for lot in store:
        if lot[0] <= day and day + need <= lot[1]:
            taken = min(lot[2], wanted)
            lot[2], wanted = lot[2] - taken, wanted - taken
    return wanted


def materials_cost(plant, used, batches, broken):
    """A bulk must be listed before what it is made of."""
    cost, days = 0.0, range(plant["days"])
    for material in plant.get("materials", ()):
        name, size, lead = material["id"], material.get("batch_size"), material.get("lead_time", 0)
        life = material.get("shelf_life", 1 if size else math.inf)
        store = [[*each, 0] for each in supplies(plant, name, life)]
        for day in days if size else ():
            count = batches.get((name, day), 0)
            cost += count * material.get("batch_cost", 0)
            store += [[day + lead, day + lead + life - 1, size, day] for _ in range(count)]
            broken |= (
                {"material"} if count * size > material.get("daily_limit", math.inf) else set()
            )
            for row in rows(plant, "recipes", name):
                used[row["material_id"]][day] += count * size * row["quantity"]
        store.sort(key=lambda each: each[1])
        for day in days if size else days[:lead]:
            held = sum(start <= day <= last and left > EPSILON for _, last, left, start in store)
            broken |= {"tanks"} if held > material.get("tanks", math.inf) else set()
            broken |= {"material"} if take(store, day, used[name][day]) > 100 * EPSILON else set()
            cost += material.get("unit_cost", 0) * sum(it[2] for it in store if it[1] == day)
    return cost


def need_of(plant, item, row):
    customers = {each["id"]: each for each in plant.get("customers", ())}
    for own in (row, customers.get(row.get("customer_id"), {})):
        if "min_remaining_life" in own:
            return own["min_remaining_life"]
        if "min_remaining_share" in own:
            return math.ceil(own["min_remaining_share"] * item["shelf_life"] - EPSILON)
    return item.get("min_remaining_life", 0)


def wishes(plant, item, used):
    """All demand in the order in which it is served: its rank, day, need of life and quantity."""
    found = [(-1, day, need_of(plant, item, {}), each) for day, each in used.items()]
    unsold = Counter()
    for row in rows(plant, "forecast", item["id"]):
        unsold[row.get("customer_id"), number(row["date"])] += row["quantity"]
    for row in rows(plant, "orders", item["id"]):
        day = number(row["date"])
        found.append((row.get("priority", 1), day, need_of(plant, item, row), row["quantity"]))
        unsold[row.get("customer_id"), day] -= 0 if row.get("extra") else row["quantity"]
    found += [
        (math.inf, day, need_of(plant, item, {"customer_id": customer}), each)
        for (customer, day), each in unsold.items()
    ]
    return sorted((it for it in found if it[3] > 0), key=lambda it: (it[0], it[1], -it[2]))


def item_cost(plant, item, made, used, broken, values):
    """Each wish in its turn gets all that leaves no earlier one short."""
    life, lead = item.get("shelf_life", math.inf), item.get("lead_time", 0)
    arrivals = supplies(plant, item["id"], life)
    arrivals += [[day + lead, day + lead + life - 1, each] for day, each in made.items()]
    arrivals.sort(key=lambda each: each[1])
    wanted, served = wishes(plant, item, used), []
    needs = [each[2] for each in wanted] + [need_of(plant, item, {})] * (item["id"] in parts(plant))
    least = min(needs, default=need_of(plant, item, {}))

    def short_with(*more):
        store = [list(each) for each in arrivals]
        return sum(take(store, *each) for each in sorted([*served, *more], key=lambda it: it[0]))

    cost, unit = 0.0, item["unit_cost"]
    for rank, day, need, quantity in wanted:
        short = short_with((day, quantity, need))
        served.append((day, quantity - short, need))
        cost += short * (item.get("price", unit) - unit + item.get("shortage_cost", 0))
        values[rank] += (quantity - short) * (item.get("price", unit) or 1)
        broken |= {"component"} if rank < 0 and short > 100 * EPSILON else set()
    for day in range(plant["days"]):
        for _, quantity, need in (each for each in served if each[0] == day):
            take(arrivals, day, quantity, need)
        for lot in (each for each in arrivals if each[0] <= day):
            is_waste = lot[1] - least <= day
            cost += lot[2] * (unit if is_waste else item.get("holding_cost", 0))
            lot[2] *= not is_waste
    return cost


def parts(plant):
    return {row["material_id"] for row in plant.get("recipes", ())}


def replay(plant, runs, batches, known=None):
    """The cost, the limits that are broken, and the value that each priority of orders gets."""
    items, broken, values = items_of(plant), set(), Counter()
    made, used = defaultdict(Counter), defaultdict(Counter)
    for (_, day), lots in runs.items():
        for name, quantity in lots:
            made[name][day] += quantity
            for row in rows(plant, "recipes", name):
                gross = quantity / items[name].get("yield_rate", 1)
                used[row["material_id"]][day] += gross * row["quantity"]
    cost = lines_cost(plant, runs, broken, {} if known is None else known)
    cost += materials_cost(plant, used, batches, broken)
    for name, item in items.items() if not broken or known is None else ():
        cost += item_cost(plant, item, made[name], used[name], broken, values)
    return cost, broken, {rank: round(it, 4) for rank, it in values.items() if 0 <= rank < math.inf}


def brute_force(plant):
    """The least cost of a plan that delivers the most, on one line with up to two batches."""
    sizes = {
        name: range(each["lot_multiple"], each["max_lot"] + 1, each["lot_multiple"])
        for name, each in items_of(plant).items()
    }
    orders = itertools.permutations if "changeovers" in plant else itertools.combinations
    a_day = [
        list(zip(names, own, strict=True))
        for count in range(len(sizes) + 1)
        for names in orders(sizes, count)
        for own in itertools.product(*map(sizes.get, names))
    ]
    starts = [
        (each["id"], day)
        for each in plant.get("materials", ())
        for day in range(plant["days"] - each.get("lead_time", 0))
        if "batch_size" in each
    ]
    line, known, scores = plant["lines"][0]["id"], {}, []
    for days in itertools.product(a_day, repeat=plant["days"]):
        runs = {(line, day): lots for day, lots in enumerate(days)}
        for counts in itertools.product(range(3), repeat=len(starts)):
            cost, broken, values = replay(
                plant, runs, dict(zip(starts, counts, strict=True)), known
            )
            if not broken:
                scores.append(([-values[rank] for rank in sorted(values)], cost))
    return min(scores)[1]


FEATURES = ("changeovers", "tanks", "levels", "lives")


def drawn_floor(rng, items, days, features, *, steps=0):
    """A plant of one line with these `FEATURES`. With `steps`, a lot has at most so many sizes."""

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    def maybe(**fields):
        return fields if rng.random() < 0.4 else {}

    def one_of(*choices):
        return choices[whole(0, len(choices) - 1)]

    names = "ABCDEFGH"[:items]
    line = {"id": "Filler", "hours": [whole(2, 3 * items + 1) for _ in range(7)]}
    line |= maybe(overtime_hours=2, overtime_cost=whole(10, 80))
    plant = defaultdict(list, start_date=on(0), days=days, units=IN_HOURS, lines=[line])
    for name in names:
        item = {"id": name, "line_id": "Filler", "production_rate": 40, "unit_cost": 2}
        item |= {"price": rng.uniform(3, 9), "setup_cost": whole(0, 40), "shelf_life": whole(1, 5)}
        item |= (
            {"holding_cost": rng.uniform(0, 0.3)} | maybe(yield_rate=0.8) | maybe(setup_time=0.5)
        )
        step = whole(25, 50)
        item |= {"lot_multiple": step, "max_lot": steps * step} if steps else maybe(lot_multiple=10)
        plant["items"].append(item)
        of, customers = {"item_id": name}, [{}]
        if "lives" in features:
            item |= {"shelf_life": whole(4, 7)} | maybe(min_remaining_life=2) | maybe(lead_time=1)
            customers = [{"customer_id": each} for each in ("Chain", "Kiosk", "Other")]
        for day, customer in itertools.product(range(days), customers):
            quantity = whole(0, 60) // len(customers)
            plant["forecast"].append(of | customer | {"date": on(day), "quantity": quantity})
        plant["stock"] += [of | {"quantity": whole(0, 70), "expiry_date": on(whole(0, 5))}]
        for _ in range(whole(0, 2)):
            order = of | {"date": on(whole(0, days - 1)), "quantity": whole(10, 60), "extra": True}
            order |= maybe(priority=2) | one_of(*customers)
            plant["orders"].append(order | (maybe(min_remaining_life=3) if customers[0] else {}))
    if "lives" in features:
        plant["customers"] = [
            {"id": "Chain", "min_remaining_share": one_of(0.5, 0.7)},
            {"id": "Kiosk", "min_remaining_life": whole(0, 1)},
            {"id": "Other"},
        ]
    if "changeovers" in features:
        line |= maybe(cleaned_nightly=True) | maybe(last_item_id="A") | maybe(last_item_id="B")
        for place, item in enumerate(plant["items"]):
            item["family_id"] = "PN"[place % 2]
            item["attributes"] = {"cup": one_of("150", "500")} if place == 0 or whole(0, 2) else {}
        plant["families"] = [{"id": "P"}, {"id": "N"} | maybe(setup_cost=20, setup_time=0.5)]
        pairs = {
            (attribute, one_of(*values), one_of(*values), one_of(None, None, "Filler"))
            for attribute, values in [(None, "*PN" + names)] * (2 * items)
            + [("cup", ("*", "150"))] * 2
        }
        for attribute, before, after, own_line in sorted(pairs, key=str):
            row = {"from_id": before, "to_id": after, "attribute": attribute, "line_id": own_line}
            row |= {"setup_cost": whole(0, 120), "setup_time": whole(0, 6) / 4}
            row["forbidden"] = bool(rng.random() < 0.15)
            plant["changeovers"].append({key: it for key, it in row.items() if it is not None})
    if "tanks" in features:
        mass = {"id": "Mass", "batch_size": whole(50, 70) * (1 if steps else items), "unit_cost": 1}
        mass |= {"batch_cost": whole(5, 40), "lead_time": whole(0, 1), "shelf_life": whole(1, 3)}
        mass |= maybe(tanks=whole(1, 3)) | maybe(daily_limit=mass["batch_size"])
        plant["materials"] = [mass, {"id": "Milk", "lead_time": whole(0, 2)}]
        plant["recipes"] += [
            {"item_id": it, "material_id": "Mass", "quantity": 0.75} for it in names
        ]
        plant["recipes"].append({"item_id": "Mass", "material_id": "Milk", "quantity": 1})
        plant["stock"].append({"item_id": "Milk", "quantity": whole(0, 200)})
        plant["stock"].append({"item_id": "Mass", "quantity": whole(0, 50), "expiry_date": on(1)})
    if "levels" in features:
        for parent, part in itertools.combinations(names[:3], 2):
            if (parent, part) == ("A", "B") or whole(0, 1):
                row = {"item_id": parent, "material_id": part, "quantity": whole(1, 4) / 4}
                plant["recipes"].append(row)
    return dict(plant)
