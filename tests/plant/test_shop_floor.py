"""Changeovers, shifts, tanks, items in items and life by customer, each worked out by hand."""

from itertools import pairwise

import numpy as np
import pytest

import lotwise
from tests.support.dairies import drawn_floor_dairy, with_noisy_sales
from tests.support.shop_floor import IN_HOURS, on, parts_of

USUAL = {"unit_cost": 1, "price": 50, "holding_cost": 1, "line_id": "L", "production_rate": 10}
LINE = {"id": "L", "hours": [8] * 7}
MASS = {"id": "Mass", "batch_size": 100, "batch_cost": 5, "unit_cost": 0.1}


def plan(items="AB", days=1, **body):
    items = [{"id": each} if isinstance(each, str) else each for each in items]
    given = {"lines": [LINE], "defaults": USUAL, "units": IN_HOURS, "start_date": on(0), "seed": 1}
    return lotwise.production_plan(items, days=days, **given | {"time_limit": 5} | body)


def rows(*entries, **more):
    return [
        {"item_id": name, "date": on(day), "quantity": each} | more for name, day, each in entries
    ]


def change(before, after, **takes):
    return {"from_id": before, "to_id": after} | takes


def order_of(result):
    return "".join(each.item_id for each in result.lots)


def clock(lot):
    return [f"{each:%a %H:%M}" for each in (lot.starts_at, lot.run_starts_at, lot.ends_at)]


def causes(result, kind):
    return [(each.cause, *each.other_causes) for each in parts_of(result) if each.kind == kind]


@pytest.mark.parametrize(
    ("changeovers", "cost"),
    [
        ([change("A", "*", setup_cost=1), change("*", "B", setup_cost=2)], 1),
        ([change("Nut", "B", setup_cost=1), change("A", "*", setup_cost=2)], 2),
        ([change("Nut", "*", setup_cost=1), change("Nut", "plain", setup_cost=2)], 2),
        ([change("A", "B", setup_cost=1), change("*", "*", setup_cost=2, line_id="L")], 1),
        ([change("A", "B", setup_cost=1), change("A", "B", setup_cost=2, line_id="L")], 2),
        ([change("*", "*", setup_cost=1), change("150", "*", setup_cost=2, attribute="Cup")], 3),
        ([change("*", "*", setup_cost=4, attribute="lid")], 0),
    ],
)
def test_the_most_specific_row_of_each_attribute_applies_and_they_add_up(changeovers, cost):
    items = [
        {
            "id": "A",
            "family_id": "Nut",
            "attributes": {"cup": 150, "lid": "foil"},
            "demand_rate": 0,
        },
        {"id": "B", "family_id": "Plain", "attributes": {"lid": "Foil"}},
    ]
    lines = [LINE | {"last_item_id": "A"}]

    result = plan(items, lines=lines, changeovers=changeovers, orders=rows(("B", 0, 10)))

    assert (result.costs.changeovers, result.lots[0].changeover_cost) == (cost, cost)


def test_a_line_remembers_its_last_item_over_idle_days_unless_it_is_cleaned():
    body = {"changeovers": [change("A", "B", setup_time=2)], "days": 4}
    body["fixed_lots"] = rows(("A", 0, 10), ("B", 3, 10))

    kept, cleaned = (plan(lines=[LINE | {"cleaned_nightly": it}], **body) for it in (False, True))

    assert [each.changeover_hours for each in kept.lines[0].days] == [0, 0, 0, 2]
    assert clock(kept.lots[1]) == ["Thu 06:00", "Thu 08:00", "Thu 09:00"]
    assert (kept.lots[1].changeover_from, cleaned.lots[1].changeover_from) == ("A", None)


def test_a_lot_is_made_to_keep_a_forbidden_pair_apart_and_else_the_pair_is_an_exception():
    items = ["A", "B", {"id": "C", "demand_rate": 0, "min_lot": 5}]
    body = {"fixed_lots": rows(("A", 0, 10), ("B", 1, 10)), "days": 2}
    forbidden = [change("A", "B", forbidden=True)]

    bridged, forced = (plan(each, changeovers=forbidden, **body) for each in (items, "AB"))

    assert (order_of(bridged), causes(bridged, "broken_limit")) == ("ACB", [])
    assert (order_of(forced), causes(forced, "broken_limit")) == ("AB", [("changeover",)])
    assert "B follows A on L on 2027-03-02" in forced.exceptions[0].message


@pytest.mark.parametrize(
    ("takes", "cause"),
    [
        ({"forbidden": True}, "changeover"),
        ({"setup_cost": 900}, "changeover"),
        ({"setup_time": 8}, "hours"),
    ],
)
def test_a_shortage_names_the_changeover_that_stands_in_its_way(takes, cause):
    lines, forecast = [LINE | {"last_item_id": "A"}], rows(("A", 0, 0), ("B", 0, 10))
    changeovers = [change("A", "B", **takes), change("A", "A", forbidden=True)]

    result = plan(lines=lines, changeovers=changeovers, forecast=forecast)

    assert (result.lots, causes(result, "shortage")) == ([], [(cause,)])


def test_frozen_lots_keep_their_order_though_another_has_become_cheaper():
    body = {"forecast": rows(("A", 0, 10), ("B", 0, 10))}
    first = plan(changeovers=[change("A", "B", setup_cost=9)], **body)
    body |= {"changeovers": [change("B", "A", setup_cost=90)], "previous_plan": first.model_dump()}

    assert [order_of(it) for it in (first, plan(frozen_days=1, **body), plan(**body))] == [
        "BA",
        "BA",
        "AB",
    ]


def test_a_planted_tour_of_thirty_items_is_found():
    rng, names = np.random.default_rng(0), [f"P{each}" for each in range(30)]
    tour = ["P0", *rng.permutation(names[1:]).tolist()]
    costs = {(one, other): int(rng.integers(11, 60)) for one in names for other in names}
    costs |= dict.fromkeys(pairwise(tour), 10)
    changeovers = [change(*pair, setup_cost=each) for pair, each in costs.items()]

    result = plan(
        [{"id": "P0", "demand_rate": 0}, *names[1:]],
        lines=[LINE | {"last_item_id": "P0"}],
        changeovers=changeovers,
        orders=rows(*((name, 0, 1) for name in names[1:])),
        time_limit=10,
    )

    assert [each.item_id for each in result.lots] == tour[1:]


def test_single_lots_of_many_days_join_into_campaigns():
    # A day makes one lot, and holding is free. So each item needs to be entered only once.
    names, usual = "ABCDE", USUAL | {"holding_cost": 0, "lot_multiple": 80}
    orders = rows(*((names[day % 5], 29, 80) for day in range(30)))

    result = plan(
        names, 30, defaults=usual, changeovers=[change("*", "*", setup_cost=7)], orders=orders
    )

    assert (len(result.lots), result.cost) == (30, 4 * 7)


def test_work_pauses_between_shifts_and_overtime_follows_the_shortened_day():
    shifts = [
        {"weekdays": "Mon-Tue", "start": start, "end": end}
        for start, end in (("22:30", "2:30"), ("18:00", "22:00"))
    ]
    body = {"lines": [{"id": "L", "overtime_hours": 1, "overtime_cost": 1}], "shifts": shifts}
    calendar = [{"date": on(1), "hours": 4}, {"date": on(5), "overtime_hours": 2}]
    orders = rows(("A", 0, 40), ("B", 0, 45), ("A", 1, 50), ("A", 5, 20))

    result = plan(days=6, calendar=calendar, orders=orders, **body)

    assert [[times[0], times[2]] for times in map(clock, result.lots)] == [
        ["Mon 18:00", "Mon 22:00"],
        ["Mon 22:30", "Tue 03:00"],
        ["Tue 18:00", "Tue 23:00"],
        ["Sat 18:00", "Sat 20:00"],
    ]
    assert [each.overtime_hours for each in result.lines[0].days] == [0.5, 1, 0, 0, 0, 2]
    assert [len(each.shifts) for each in result.lines[0].days] == [2, 1, 0, 0, 0, 0]


def test_overtime_ends_when_the_next_days_shift_starts():
    shifts = [
        {"weekdays": ["mon"], "start": "22:00", "end": "05:00"},
        {"weekdays": ["tue"], "start": "06:00", "end": "07:00"},
    ]
    lines = [{"id": "L", "overtime_hours": 4, "overtime_cost": 0}]

    result = plan("A", lines=lines, shifts=shifts, orders=rows(("A", 0, 200)))

    assert (result.lots[0].quantity, clock(result.lots[0])[2]) == (80, "Tue 06:00")


def with_mass(**terms):
    recipes = [{"item_id": "A", "material_id": "Mass", "quantity": 1}]
    item = {"id": "A", "shelf_life": 1, "production_rate": 100}
    return {"items": [item], "materials": [MASS | terms], "recipes": recipes}


def test_a_batch_is_started_earlier_where_its_own_day_has_reached_its_limit():
    body = with_mass(lead_time=1, shelf_life=2, daily_limit=100)

    result = plan(days=4, forecast=rows(("A", 3, 180)), **body)

    assert [(str(it.date), str(it.expiry_date), it.used) for it in result.batches] == [
        (on(1), on(3), 100),
        (on(2), on(4), 80),
    ]
    assert [each.tanks_in_use for each in result.tanks[0].days] == [0, 1, 2, 2]
    assert (result.cost, result.exceptions) == (10, [])


def test_a_batch_is_used_before_stock_that_outlasts_it():
    stock = [{"item_id": "Mass", "quantity": 30, "expiry_date": on(1)}]

    result = plan(days=2, forecast=rows(("A", 0, 100), ("A", 1, 30)), stock=stock, **with_mass())

    assert ([each.count for each in result.batches], result.cost) == ([1], 5)


def test_shortages_name_the_ripening_and_the_tanks_and_too_much_stock_is_an_exception():
    body = with_mass(lead_time=1, tanks=1) | {"days": 2}
    forecast, stock = rows(("A", 0, 50), ("A", 1, 150)), [{"item_id": "Mass", "quantity": 9}] * 2

    short, full = plan(forecast=forecast, **body), plan(forecast=forecast, stock=stock, **body)

    assert causes(short, "shortage") == [("material",), ("tanks",)]
    assert [each.quantity for each in short.lots] == [100]
    assert (causes(full, "broken_limit"), full.batches) == ([("tanks",)], [])


MEAL = [
    {"id": "Meal", "shelf_life": 1},
    {"id": "Sauce", "price": 1, "lead_time": 1, "yield_rate": 0.5, "production_rate": 100},
]
SAUCE = {
    "materials": [{"id": "Tomato"}],
    "recipes": [
        {"item_id": "Meal", "material_id": "Sauce", "quantity": 2},
        {"item_id": "Sauce", "material_id": "Tomato", "quantity": 3},
    ],
}


def test_an_item_that_is_never_sold_is_made_ahead_for_its_parent_with_its_materials():
    result = plan(MEAL, 2, orders=rows(("Meal", 0, 5), ("Meal", 1, 10)), **SAUCE)

    assert [(each.item_id, each.quantity) for each in result.lots] == [("Sauce", 20), ("Meal", 10)]
    assert [each.quantity for each in result.purchases] == [20 / 0.5 * 3]
    assert [each.used for each in result.items[1].days] == [0, 20]
    assert "It needs more Sauce on 2027-03-01" in result.exceptions[0].message


def test_a_fixed_lot_that_lacks_its_item_stays_and_is_an_exception():
    result = plan(MEAL, 2, fixed_lots=rows(("Meal", 0, 5), ("Meal", 1, 10)), **SAUCE)

    [broken] = [each for each in parts_of(result) if each.kind == "broken_limit"]
    assert (broken.item_id, broken.quantity, broken.cause) == ("Sauce", 10, "lead_time")
    assert [each.quantity for each in result.lots if each.item_id == "Sauce"] == [20]


def test_an_item_is_not_planned_without_one_that_goes_into_it():
    items = [MEAL[0], MEAL[1] | {"hold_time": 4}, "C"]

    result = plan(items, orders=rows(("Meal", 0, 5), ("C", 0, 5)), **SAUCE)

    assert (order_of(result), "'Sauce', which has an error" in result.items[0].error) == ("C", True)


def test_fresh_stock_is_kept_for_a_strict_order_while_the_old_is_sold():
    stock = [{"item_id": "A", "quantity": 10, "expiry_date": on(last)} for last in (3, 9)]
    body = {"stock": stock, "lines": [LINE | {"hours": [0] * 7}], "forecast": rows(("A", 0, 15))}
    orders = rows(("A", 1, 8), ("A", 2, 4), min_remaining_life=8)

    result = plan([{"id": "A", "shelf_life": 20}], 3, orders=orders, **body)

    assert [each.delivered for each in result.orders] == [8, 0]
    assert [each.shortage for each in result.items[0].days] == [3, 0, 4]


def test_stock_lasts_as_long_as_its_least_strict_customer_takes_it():
    item = {"id": "A", "shelf_life": 10, "min_remaining_life": 5, "setup_cost": 1e4}
    customers = [
        {"id": "Kiosk", "min_remaining_life": 1},
        {"id": "Chain", "min_remaining_share": 0.61},
    ]
    body = {
        "customers": customers,
        "stock": [{"item_id": "A", "quantity": 50, "expiry_date": on(7)}],
    }
    forecast = [
        row
        for name in ("Kiosk", "Chain")
        for row in rows(*(("A", day, 2) for day in range(8)), customer_id=name)
    ]

    result = plan([item], 8, forecast=forecast, **body)

    days = result.items[0].days
    assert [each.shortage for each in days] == [0, 2, 2, 2, 2, 2, 2, 4]
    assert [each.waste for each in days] == [0, 0, 0, 0, 0, 0, 50 - 2 * 8, 0]
    assert causes(result, "shortage")[0] == ("not_worth_making", "remaining_life")


def test_an_order_that_needs_more_than_a_whole_life_says_so():
    orders = rows(("A", 0, 5), min_remaining_life=30)

    result = plan([{"id": "A", "shelf_life": 10}], orders=orders)

    assert (result.lots, causes(result, "shortage")) == ([], [("remaining_life",)])


SHIFT = {"weekdays": ["sun"], "start": "22:00", "end": "06:00"}
NUTS = [{"id": "A", "attributes": {"allergen": "peanut"}}, "B"]


@pytest.mark.parametrize(
    ("body", "pointer", "words"),
    [
        ({"changeovers": [change("A", "Z")]}, "/changeovers/0/to_id", "'Z', which is no item"),
        ({"changeovers": [change("A", "B", line_id="M")]}, "/changeovers/0/line_id", "'M'"),
        ({"changeovers": [change("*", "*", attribute="cup")]}, "/changeovers/0/attribute", "'cup'"),
        (
            {"changeovers": [change("peanuts", "*", attribute="allergen")], "items": NUTS},
            "/changeovers/0/from_id",
            "some have 'peanut'",
        ),
        (
            {"changeovers": [change("A", "B"), change("a", "b", forbidden=True)]},
            "/changeovers/1",
            "in row 1 too",
        ),
        (
            {"changeovers": [change("A", "B")], "lines": [LINE | {"last_item_id": "Z"}]},
            "/lines/0/last_item_id",
            "'Z'",
        ),
        (
            {"changeovers": [change("A", "B", setup_time=1)], "units": {"production_rate": "hour"}},
            "/units/setup_time",
            "in hours or in days",
        ),
        (
            {"shifts": [SHIFT, {"weekdays": "mon", "start": "05:00", "end": "09:00"}]},
            "/shifts/1/start",
            "overlaps the shift in row 1, on Mon",
        ),
        ({"shifts": [SHIFT | {"end": "25:00"}]}, "/shifts/0/end", "time of day"),
        ({"shifts": [SHIFT | {"weekdays": ["mond"]}]}, "/shifts/0/weekdays", "days of the week"),
        ({"lines": [{"id": "L"}]}, "/lines/0/hours", "or rows in shifts"),
        (
            {"recipes": [{"item_id": a, "material_id": b, "quantity": 1} for a, b in ("AB", "BA")]},
            "/recipes/1/material_id",
            "circular",
        ),
        (
            {"customers": [{"id": "C", "min_remaining_life": 1, "min_remaining_share": 0.5}]},
            "/customers/0",
            "not both",
        ),
    ],
)
def test_a_slip_in_the_new_tables_names_its_row_and_its_cause(body, pointer, words):
    with pytest.raises(lotwise.InvalidRequestError) as raised:
        plan(forecast=rows(("A", 0, 1), ("B", 0, 1)), **body)

    assert (raised.value.faults[0].pointer, words in raised.value.detail) == (pointer, True)


def test_a_what_if_says_when_an_order_can_be_complete_with_its_item_and_its_life():
    enquiry = {"orders": rows(("Meal", 0, 10), min_remaining_life=0)}

    result = plan(MEAL, 3, forecast=rows(("Meal", 2, 1)), what_if=enquiry, **SAUCE)

    assert [(each.delivered, str(each.complete_on)) for each in result.orders] == [(0, on(1))]


@pytest.mark.slow
def test_a_backtest_charges_every_rule_its_changeovers_and_batches():
    dairy = with_noisy_sales(drawn_floor_dairy(1, items_a_line=4, days=7))
    body = {name: dairy[name] for name in dairy.keys() - {"start_date", "days", "stock"}}
    body |= {"from_date": on(-7), "rules": ["plan", "days_of_cover"], "time_limit": 1, "seed": 1}
    dear = [row | {"setup_cost": 1000 + row["setup_cost"]} for row in body["changeovers"]]

    usual, dearer = (lotwise.backtest(**body | it) for it in ({}, {"changeovers": dear}))

    for one, other in zip(usual.summary, dearer.summary, strict=True):
        assert other.cost_rate > one.cost_rate + 1000 / 7, one.rule


ALLERGENS = [
    change(before, after, setup_time=hours)
    for before, after, hours in (("A", "B", 0.75), ("A", "C", 0.75), ("B", "C", 0.5))
]
FRESH = USUAL | {"demand_rate": 10, "shelf_life": 1}


def test_changeovers_without_a_cost_are_still_kept_short():
    nightly = [LINE | {"cleaned_nightly": True}]

    result = plan("ABC", 20, defaults=FRESH, changeovers=ALLERGENS, lines=nightly)

    assert order_of(result) == "CBA" * 20


def test_a_shorter_day_does_not_push_its_cleaning_into_a_full_one():
    full = [{"date": on(1), "hours": 3}]

    result = plan("ABC", 20, defaults=FRESH, changeovers=ALLERGENS, calendar=full)

    assert (len(result.lots), result.exceptions) == (60, [])
    assert max(it.run_end for it in result.lots if str(it.date) == on(1)) <= 3 + 1e-9


def test_an_adopted_order_keeps_the_very_plan_that_its_what_if_showed():
    body = {"defaults": USUAL | {"demand_rate": 30, "demand_std": 9, "setup_cost": 40}}
    first = plan("AB", 7, **body)
    order = rows(("A", 2, 55), extra=True, priority=2)
    tried = plan("AB", 7, **body, previous_plan=first, what_if={"orders": order})

    adopted = plan("AB", 7, **body, previous_plan=tried, orders=order)

    assert (adopted.stopped_by, adopted.changes) == ("unchanged", [])
