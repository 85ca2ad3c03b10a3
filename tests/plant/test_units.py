"""Units of goods, packs and recipes. The factors here are the units' legal definitions."""

import random
from copy import deepcopy
from datetime import date, timedelta

import pytest

import lotwise
from tests.support.depth import seeds

START = date(2027, 3, 1)
SOUP = {"id": "SOUP", "demand_rate": 200, "unit_cost": 1, "price": 4, "shelf_life": 1}
POUND, GALLON = 0.45359237, 3.785411784


def on(number):
    return str(START + timedelta(number))


def plan(items=(SOUP,), days=1, **more):
    return lotwise.production_plan(items, start_date=START, days=days, seed=1, **more)


def made(answer):
    return [lot.quantity for lot in answer.lots]


def ordered(item, quantity, unit, **more):
    order = {"date": on(0), "quantity": quantity, "unit": unit}
    return plan([SOUP | {"demand_rate": 0} | item], orders=[order], **more)


@pytest.mark.parametrize(
    ("own", "other", "expected"),
    [
        ("kg", "Grams", 0.006),
        ("KG", "t", 6000),
        ("kg", "lbs.", 6 * POUND),
        ("lb", "oz", 6 / 16),
        ("Litres", "hl", 600),
        ("l", "gal", 6 * GALLON),
        ("l", "m³", 6000),
        ("pcs", "Units", 6),
        ("Nos", "Stück", 6),
        ("each", "Dozens", 72),
        ("cups", "PCS", 6),
        ("Flat", "flats", 6),
        ("bunch", "Bunches", 6),
        ("caddy", "caddies", 6),
    ],
)
def test_masses_volumes_and_pieces_convert_by_themselves(own, other, expected):
    answer = ordered({"unit": own}, 6, other)

    [lot], [order] = answer.lots, answer.orders
    assert (lot.quantity, order.quantity) == pytest.approx((expected, expected), abs=1e-3)
    assert {lot.unit, order.unit, answer.items[0].unit, answer.risks[0].unit} == {own}


@pytest.mark.parametrize(
    ("own", "other"),
    [("kg", "l"), ("cup", "ml"), ("kg", "pcs"), ("case", "pcs"), ("cup", "bottle"), ("l", "pint")],
)
def test_units_that_nothing_converts_are_named(own, other):
    with pytest.raises(lotwise.InvalidRequestError, match=f"'{own}'.*'{other}'"):
        ordered({"unit": own}, 6, other)


PACKS = [
    {"unit": "pallet", "quantity": 40, "quantity_unit": "cases"},
    {"unit": "Case", "quantity": 12},
    {"unit": "cup", "quantity": 250, "quantity_unit": "g"},
]


@pytest.mark.parametrize(("unit", "cups"), [("cases", 24), ("Pallets", 960), ("kg", 8), ("pc", 2)])
def test_packs_convert_through_one_another(unit, cups):
    assert made(ordered({"unit": "cups"}, 2, unit, packs=PACKS)) == [cups]


def test_packs_that_contradict_one_another_convert_nothing():
    packs = [*PACKS, {"unit": "pallet", "quantity": 500}]

    with pytest.raises(lotwise.InvalidRequestError, match="'pallet' two sizes"):
        ordered({"unit": "cups"}, 2, "cases", packs=packs)


@pytest.mark.parametrize(
    ("tables", "unit", "lot"),
    [
        ({}, "kg", 2),
        ({"stock": [{"quantity": 500, "unit": "g"}]}, "g", 1500),
        ({"packs": [{"unit": "box", "quantity": 2, "quantity_unit": "t"}]}, "t", 0.002),
        ({"packs": [{"unit": "kg", "quantity": 4}]}, None, 8),
        ({"defaults": {"unit": "lb"}}, "lb", 2 / POUND),
    ],
)
def test_an_item_without_a_unit_takes_its_packs_else_its_stocks_else_the_first(tables, unit, lot):
    answer = ordered({}, 2, "kg", **tables)

    assert (answer.items[0].unit, made(answer)) == (unit, [pytest.approx(lot, abs=1e-3)])


def test_a_what_if_is_converted_into_the_unit_that_the_plant_had():
    what_if = {"stock": [{"quantity": 500, "unit": "g"}]}

    answer = ordered({}, 2, "kg", what_if=what_if)

    assert (made(answer), answer.lots[0].unit) == ([1.5], "kg")


def test_a_frozen_lot_keeps_its_size_when_its_item_gets_another_unit():
    before = plan([SOUP | {"unit": "kg"}])
    in_grams = SOUP | {"unit": "g", "demand_rate": 1}

    after = plan([in_grams], previous_plan=before.model_dump(mode="json"), frozen_days=1)

    assert (made(after), after.changes) == ([200_000], [])


def bought(recipes, days=1, materials=("LEEK", "CREAM"), **more):
    rows = [{"item_id": "SOUP", "material_id": "LEEK"} | each for each in recipes]
    materials = [each if isinstance(each, dict) else {"id": each} for each in materials]
    answer = plan(days=days, materials=materials, recipes=rows, **more)
    return [(it.material_id, it.quantity) for it in answer.purchases if it.date <= answer.end_date]


@pytest.mark.parametrize(
    "recipes",
    [
        [{"quantity": 40, "per_quantity": 100}],
        [{"quantity": 0.32, "scrap": 0.25}],
        [{"quantity": 0.9, "version": "V9"}, {"quantity": 0.4, "version": "V10"}],
        [{"quantity": 0.9}, {"quantity": 0.4, "version": 1}],
        [{"quantity": 0.4, "version": 1}, {"quantity": 0.9, "version": 2, "status": "Draft"}],
        [{"quantity": 0.9, "valid_to": on(-1)}, {"quantity": 0.4}],
        [{"quantity": 0.9}, {"quantity": 0.4, "valid_from": on(0)}],
        [{"quantity": 0.4, "valid_from": on(5)}],
        [
            {"quantity": 0.4, "version": "spring", "valid_from": on(-9)},
            {"quantity": 0.9, "version": "winter", "valid_from": on(-99)},
            {"quantity": 0.2, "version": "winter", "valid_from": on(-99), "material_id": "CREAM"},
        ],
    ],
)
def test_only_the_recipe_in_use_counts(recipes):
    assert bought(recipes) == [("LEEK", 80)]


def test_a_recipe_changes_on_its_day_within_the_plan():
    recipes = [
        {"quantity": 0.4, "version": 1},
        {"quantity": 0.1, "version": 2, "valid_from": on(2), "material_id": "CREAM"},
    ]

    assert bought(recipes, 4) == [("LEEK", 80), ("LEEK", 80), ("CREAM", 20), ("CREAM", 20)]


def test_a_material_of_a_later_version_holds_back_only_the_later_lots():
    recipes = [
        {"material_id": "LEEK", "quantity": 0.4, "valid_to": on(1)},
        {"material_id": "CREAM", "quantity": 0.1, "valid_from": on(2)},
    ]
    materials = [{"id": "LEEK"}, {"id": "CREAM", "lead_time": 3}]

    answer = plan(days=4, materials=materials, recipes=[{"item_id": "SOUP"} | it for it in recipes])

    assert [str(lot.date) for lot in answer.lots] == [on(0), on(1), on(3)]


def test_a_what_if_on_a_recipe_changes_the_version_in_use():
    recipes = [{"quantity": 0.9, "version": 1}, {"quantity": 0.4, "version": 2}]
    what_if = {"recipes": [{"item_id": "SOUP", "material_id": "LEEK", "quantity": 0.5}]}

    assert bought(recipes, what_if=what_if) == [("LEEK", 100)]


@pytest.mark.parametrize(
    ("recipes", "words"),
    [
        (
            [{"quantity": 1, "version": "mild"}, {"quantity": 2, "version": "hot"}],
            "'mild' and 'hot'",
        ),
        ([{"quantity": 1, "status": "maybe"}], "'maybe' is not known"),
        ([{"quantity": 1, "valid_to": on(-1)}], f"ended on {on(-1)}"),
        ([{"quantity": 1, "valid_from": on(1), "valid_to": on(0)}], "before it starts"),
        ([{"quantity": 1, "unit": "kg"}, {"quantity": 1, "unit": "l"}], "'kg'.*'l'"),
    ],
)
def test_a_recipe_that_could_mean_two_things_is_a_question(recipes, words):
    with pytest.raises(lotwise.InvalidRequestError, match=words):
        bought(recipes)


def drawn_plant(rng):
    """Items in cups or kilograms, with every table that has a quantity. Nothing names a unit."""
    ids = ["A", "B", "C"]

    def rows(owners, days, **more):
        return [
            {"item_id": name, "date": on(day), "quantity": rng.randint(1, 40) * 6, **more}
            for name in owners
            for day in days
        ]

    items = [
        {"id": name, "unit": rng.choice(["cups", "kg"]), "line_id": "L", "shelf_life": 2}
        | {"unit_cost": 0.5, "price": 2, "holding_cost": 0.01, "setup_cost": rng.randint(5, 60)}
        | {"production_rate": 120, "min_lot": 60, "lot_multiple": 6, "safety_stock": 12}
        for name in ids
    ]
    return {
        "items": items,
        "lines": [{"id": name, "hours": [6] * 7} for name in "LM"],
        "routings": [{"item_id": "A", "line_id": "M", "production_rate": 90}],
        "sales": rows(ids, range(-21, 0)),
        "forecast": rows(["B"], [1]),
        "orders": rows(["A", "C"], [2]),
        "receipts": [*rows(["C"], [1]), {"item_id": "Milk", "date": on(1), "quantity": 5}],
        "fixed_lots": rows(["B"], [0]),
        "stock": [{"item_id": name, "quantity": rng.randint(1, 90)} for name in [*ids, "Milk"]],
        "materials": [
            {"id": "Milk", "unit": "l", "lead_time": 1, "min_lot": 100},
            {"id": "Base", "unit": "kg", "batch_size": 50, "batch_cost": 4, "unit_cost": 0.25},
        ],
        "recipes": [
            *({"item_id": it, "material_id": "Base", "quantity": 0.125} for it in ids),
            {"item_id": "Base", "material_id": "Milk", "quantity": 2},
        ],
    }


SIZES = {
    "cups": {"Cup": 1, "pcs": 1, "dozen": 12, "cases": 6, "PALLET": 240},
    "kg": {"g": 0.001, "Tonnes": 1000, "lb": POUND, "cases": 6},
    "l": {"ml": 0.001, "hl": 100, "gal": GALLON},
}


def restated(plant, rng):
    plant = deepcopy(plant)
    own = {each["id"]: each["unit"] for each in (*plant["items"], *plant["materials"])}

    def other_unit(name):
        return rng.choice([*SIZES[own[name]].items()])

    for table in ("sales", "forecast", "orders", "receipts", "fixed_lots", "stock", "routings"):
        for row in plant[table]:
            row["unit"], size = other_unit(row["item_id"])
            row["production_rate" if table == "routings" else "quantity"] /= size
    for row in plant["recipes"]:
        (row["unit"], size), batch = other_unit(row["material_id"]), rng.choice([1, 20, 1000])
        row["per_unit"], per_size = other_unit(row["item_id"])
        row |= {"quantity": row["quantity"] * batch / size, "per_quantity": batch / per_size}
    quantities = {"production_rate", "min_lot", "lot_multiple", "safety_stock", "batch_size"}
    for row in (*plant["items"], *plant["materials"]):
        row["counted_in"] = {}
        for name in sorted(row.keys() & {*quantities, "unit_cost", "price", "holding_cost"}):
            row["counted_in"][name], size = other_unit(row["id"])
            row[name] = row[name] / size if name in quantities else row[name] * size
    plant["packs"] = [{"item_id": name, "unit": "case", "quantity": 6} for name in own]
    plant["packs"] += [
        {"item_id": name, "unit": "pallets", "quantity": 40, "quantity_unit": "Case"}
        for name in own
    ]
    return plant


@pytest.mark.parametrize("seed", seeds(8))
def test_a_plant_restated_in_other_units_gives_the_same_plan(seed):
    rng = random.Random(seed)
    plant = drawn_plant(rng)
    settings = {"days": 4, "time_limit": 0.3, "units": {"production_rate": "hour"}}

    one = plan(**plant, **settings)
    # The clock may end a short search. A plan stands unsearched only if its inputs are the same.
    other = plan(**restated(plant, rng), **settings, previous_plan=one.model_dump(mode="json"))

    assert (one.failed, bool(one.lots and one.batches and one.purchases)) == (0, True)
    assert (other.stopped_by, other.cost) == ("unchanged", pytest.approx(one.cost))
    for part in ("lots", "purchases", "orders", "batches", "lines"):
        assert getattr(other, part) == getattr(one, part)
