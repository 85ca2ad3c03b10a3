"""Firm orders, customers, purchases and what-ifs whose answers are worked out by hand."""

from datetime import date, timedelta

import pytest

import lotwise
from tests.support import cases
from tests.support.shop_floor import IN_HOURS, number, on, parts_of

ITEM = {"id": "A", "unit_cost": 1, "price": 4, "holding_cost": 0.01}
ON_A_LINE = ITEM | {"line_id": "Filler", "production_rate": 10}
FILLER = {"id": "Filler", "hours": [8] * 7}
WEEKDAYS_ONLY = FILLER | {"hours": [8] * 5 + [0, 0]}
CREAM = {
    "materials": [{"id": "Cream", "name": "Double cream", "unit": "kg", "lead_time": 10}],
    "recipes": [{"item_id": "A", "material_id": "Cream", "quantity": 0.1}],
}


def daily(*quantities, name="A", start=0, **more):
    rows = enumerate(quantities, start)
    return [{"item_id": name, "date": on(day), "quantity": each, **more} for day, each in rows]


def order(day, quantity, reference=None, name="A", **more):
    return {"item_id": name, "date": on(day), "quantity": quantity, "reference": reference} | more


def plan(items, days=3, **body):
    body = {"start_date": on(0), "units": IN_HOURS, "seed": 1, "time_limit": 5} | body
    return lotwise.production_plan(items, days=days, **body)


def column(result, field, place=0):
    return [round(getattr(day, field), 6) for day in result.items[place].days]


def delivered(result):
    return {each.reference: each.delivered for each in result.orders}


def codes(answer):
    return {each.code for each in answer.warnings}


@pytest.mark.parametrize("case", cases.load("orders.json"))
def test_a_case_gets_its_answer_and_its_deliveries(case):
    result = lotwise.production_plan(**case["request"])

    cases.check(result.model_dump(mode="json"), case["expect"])
    assert case.get("delivered", {}).items() <= delivered(result).items()


def test_an_order_at_a_loss_says_what_it_loses():
    """A set-up of 200 for 10 units that earn 3 each."""
    result = plan([ITEM | {"setup_cost": 200}], orders=[order(1, 10, "o1", customer_id="Kiosk")])

    [loss] = result.exceptions
    assert (loss.kind, loss.reference, loss.cost) == ("order_at_a_loss", "o1", pytest.approx(170))
    assert "order o1 of Kiosk. That costs 170 more" in loss.message


def test_stock_is_kept_back_only_as_far_as_a_later_order_needs_it():
    body = {"stock": [{"quantity": 100}], "forecast": daily(40, 40, 0)}

    result = plan([ITEM | {"lead_time": 9}], orders=[order(2, 50, "o1")], **body)

    assert (column(result, "shortage"), delivered(result)) == ([0, 30, 0], {"o1": 50})
    assert [[age.quantity for age in day.ages] for day in result.items[0].days] == [[60], [50], []]
    [short] = result.exceptions
    assert (short.hits_order, "kept for a later order" in short.message) == (False, True)


def test_stock_that_would_expire_before_the_order_is_not_kept_back():
    stock = [{"quantity": 60, "expiry_date": on(1)}, {"quantity": 30}]
    body = {"stock": stock, "forecast": daily(40, 40, 0), "orders": [order(2, 50, "o1")]}

    result = plan([ITEM | {"lead_time": 9}], **body)

    assert (column(result, "shortage"), delivered(result)) == ([0, 20, 20], {"o1": 30})


def test_a_rows_priority_goes_before_its_customers_and_a_later_first_priority_before_an_earlier():
    customers = [{"id": "C1", "name": "Chain", "priority": 1}, {"id": "C2", "priority": 5}]
    orders = [
        order(0, 40, "kiosk", customer_id="c2"),
        order(1, 40, "chain, late", customer_id="CHAIN", priority=9),
        order(2, 70, "chain", customer_id="Chain"),
    ]
    body = {"customers": customers, "orders": orders, "stock": [{"quantity": 100}]}

    result = plan([ITEM | {"lead_time": 9}], **body)

    assert delivered(result) == {"kiosk": 30, "chain, late": 0, "chain": 70}
    assert [(it.customer_id, it.priority) for it in result.orders] == [
        ("C2", 5),
        ("C1", 9),
        ("C1", 1),
    ]
    assert [each.reference for each in parts_of(result)] == ["kiosk", "chain, late"]


def test_a_customer_that_is_not_listed_is_warned_of():
    orders = [order(0, 5, customer_id="Chian")]

    [warning] = plan([ITEM], customers=[{"id": "Chain", "priority": 2}], orders=orders).warnings

    assert (warning.code, "'Chian'" in warning.message) == ("unknown_customers", True)


class TestWhoseForecastAnOrderUsesUp:
    sales = daily(*[60] * 56, start=-56, customer_id="Chain") + daily(
        *[40] * 56, start=-56, customer_id="Kiosk"
    )

    def demand(self, orders, sales=None, **body):
        item = ITEM | {"safety_stock": 0}
        result = plan([item], 1, sales=sales or self.sales, orders=orders, **body)
        return column(result, "demand")[0], codes(result)

    @pytest.mark.parametrize(
        ("orders", "expected"),
        [
            ({"Chain": 50}, 100),
            ({"chain": 90}, 130),
            ({"\uff23hain.": 50}, 100),
            ({"Newcomer": 30}, 130),
            ({None: 90}, 100),
            ({"Chain": 90, None: 50}, 140),
            ({"Chain": 90, "Kiosk": 10, None: 20}, 130),
        ],
    )
    def test_its_own_customers(self, orders, expected):
        rows = [order(0, quantity, customer_id=name) for name, quantity in orders.items()]

        assert self.demand(rows) == (expected, {"new_customers"} if "Newcomer" in orders else set())

    def test_all_of_it_where_the_sales_name_no_customers(self):
        sales = daily(*[100] * 56, start=-56)

        assert self.demand([order(0, 90, customer_id="Chain")], sales) == (100, set())

    def test_all_of_it_where_none_of_several_customers_is_known(self):
        orders = [order(0, 20, customer_id=name) for name in ("1001", "1002", "1003")]

        assert self.demand(orders) == (100, {"unmatched_customers"})

    def test_a_customer_who_buys_once_a_week_has_that_days_share(self):
        mondays = [order(-day, 700, customer_id="Chain") for day in range(7, 57, 7)]
        sales = [*self.sales[56:], *({k: v for k, v in it.items() if v} for it in mondays)]

        demand, _ = self.demand([order(0, 700, customer_id="Chain")], sales)

        assert demand == pytest.approx(740, abs=15)

    def test_a_forecast_for_one_customer_leaves_the_others_their_share(self):
        own = daily(500, customer_id="Chain")

        forecasts = lotwise.forecast([ITEM], sales=self.sales, forecast=own, days=2)

        assert [day.mean for day in forecasts.items[0].days] == pytest.approx([540, 100])
        assert self.demand([order(0, 450, customer_id="Chain")], forecast=own) == (540, set())


def test_scarce_material_is_saved_for_an_order_however_far_beyond_the_plan():
    """Cream for 100 units, of which the order of day 30 needs 70. None can be bought in time."""
    body = CREAM | {"materials": [{"id": "Cream", "lead_time": 40}]}
    body |= {"stock": [{"item_id": "Cream", "quantity": 10}], "orders": [order(30, 70, "o1")]}

    result = plan([ITEM | {"shelf_life": 1, "demand_rate": 20}], **body)

    assert (sum(column(result, "made")), delivered(result)) == (30, {"o1": 70})
    assert {each.cause for each in result.exceptions} == {"material"}


def test_a_large_order_beyond_the_look_ahead_is_begun_in_time_and_a_small_one_can_wait():
    """The line makes 80 a day, so 3,240 by day 40 need all but 40 of every day."""
    large, small = (
        plan([ON_A_LINE | {"demand_rate": 0}], lines=[FILLER], orders=[order(day, quantity, "o1")])
        for day, quantity in ((40, 3240), (40, 50))
    )

    assert (column(large, "made"), delivered(large)) == ([40, 80, 80], {"o1": 3240})
    assert (column(small, "made"), delivered(small)) == ([0, 0, 0], {"o1": None})


def test_a_target_counts_no_demand_beyond_the_largest_lot():
    """The largest lot covers the usual day well, and a third of Sunday's rush."""
    item = ITEM | {"shelf_life": 1, "max_lot": 200, "target_fill_rate": 0.98, "demand_std": 10}
    forecast = daily(*([100] * 6 + [600]) * 6)

    result = plan([item], 6, forecast=forecast)

    assert max(column(result, "made")) < 125


def test_a_rule_makes_nothing_more_for_a_day_that_it_cannot_serve():
    bread = ITEM | {"shelf_life": 1, "demand_rate": 190, "demand_std": 28.5, "line_id": "Filler"}
    body = {"defaults": {"target_fill_rate": 0.98, "price": 1.5}, "seed": 1, "start_date": on(0)}

    daily_bakery, closed_on_sunday = (
        lotwise.policy([bread], lines=[FILLER | {"hours": [8] * 6 + [hours]}], **body).items[0]
        for hours in (8, 0)
    )

    assert closed_on_sunday.order_up_to == pytest.approx(daily_bakery.order_up_to, rel=0.03)


@pytest.mark.parametrize(
    ("age", "start", "warnings"),
    [(-3, 4, set()), (1, 0, set()), (28, 0, set()), (29, -28, {"study_of_the_past"})],
)
def test_a_plan_starts_today_unless_its_sales_are_newer_or_long_past(age, start, warnings):
    today = date.today()
    sales = [{"date": today - timedelta(age + back), "quantity": 9} for back in range(30)]

    result = lotwise.production_plan([ITEM], sales=sales, days=2, time_limit=0.5)

    assert ((result.start_date - today).days, codes(result)) == (start, warnings)
    assert lotwise.forecast([ITEM], sales=sales).start_date == today + timedelta(1 - age)


def test_what_is_needed_after_the_plan_is_ordered_within_it_and_a_gap_until_then_is_warned_of():
    """Cream for six days of 20 kg. What is ordered on day 0 arrives on day 10."""
    item = ITEM | {"demand_rate": 200, "shelf_life": 1, "setup_cost": 5}

    result = plan([item], 5, stock=[{"item_id": "Cream", "quantity": 120}], **CREAM)

    assert (column(result, "made"), result.exceptions) == ([200] * 5, [])
    assert [
        (number(it.order_date), number(it.date), it.quantity, it.unit) for it in result.purchases
    ] == [(day, day + 10, 20, "kg") for day in range(5)]
    [warning] = result.warnings
    assert f"Cream runs out on {on(6)}" in warning.message


def test_a_plan_that_ends_on_friday_orders_for_monday_and_tuesday():
    item = ON_A_LINE | {"demand_rate": 50, "shelf_life": 1}
    body = CREAM | {"materials": [{"id": "Cream", "lead_time": 2}], "lines": [WEEKDAYS_ONLY]}

    result = plan([item], 5, stock=[{"item_id": "Cream", "quantity": 10}], **body)

    assert [(number(it.order_date), number(it.date)) for it in result.purchases] == [
        *((0, 2), (1, 3), (2, 4), (4, 7), (4, 8))
    ]


def test_exceptions_of_one_cause_are_one_and_an_order_that_is_hit_comes_first():
    items = [
        ITEM | {"id": name, "name": f"Yoghurt {name}", "unit": "cups", "shelf_life": 1}
        for name in "AB"
    ]
    items.append(ITEM | {"id": "C", "price": 1.1, "lead_time": 5})
    recipes = [{"item_id": name, "material_id": "Cream", "quantity": 1} for name in "AB"]
    body = {"forecast": daily(50, 50, 50) + daily(0, 30, name="B"), "recipes": recipes}

    result = plan(items, orders=[order(2, 1, "o1", name="C")], **CREAM | body)

    hit, short = result.exceptions
    assert (hit.hits_order, hit.reference, hit.item_id, hit.parts) == (True, "o1", "C", [])
    assert (short.item_id, short.material_id, short.quantity, short.unit) == (
        None,
        "Cream",
        180,
        "cups",
    )
    assert [(it.name, number(it.date)) for it in short.parts] == [
        *(("Yoghurt A", 0), ("Yoghurt A", 1), ("Yoghurt B", 1), ("Yoghurt A", 2))
    ]
    assert short.message == (
        f"Yoghurt A (A) is 50 cups short of its forecast on {on(0)}. Cream runs out, and no "
        f"purchase can arrive before {on(10)}. This happens 4 times until {on(2)}, to "
        "Yoghurt A (A) and Yoghurt B (B): 180 cups in all."
    )


def test_a_shortage_with_two_causes_names_both():
    body = CREAM | {"lines": [FILLER], "calendar": [{"date": on(0), "hours": 0}]}

    [short] = plan([ON_A_LINE], 1, forecast=daily(50), **body).exceptions

    assert (short.cause, short.other_causes) == ("hours", ["material"])
    assert (short.line_id, short.material_id) == ("Filler", "Cream")


def test_a_lot_that_is_not_worth_a_change_is_not_called_unprofitable():
    previous = {"start_date": on(0), "end_date": on(0), "lots": daily(99)}

    result = plan([ITEM | {"setup_cost": 100}], 1, forecast=daily(100), previous_plan=previous)

    assert [(each.cause, each.quantity) for each in result.exceptions] == [("previous_plan", 1)]


class TestWhatIf:
    """The line makes 80 a day. The saved order of day 1 takes 120 of the first two days' 160."""

    @property
    def plant(self):
        return {"lines": [FILLER], "orders": [order(1, 120, "saved", priority=7)]}

    def ask(self, **rows):
        return plan([ON_A_LINE | {"setup_cost": 5}], **self.plant, what_if=rows)

    def test_a_new_order_comes_after_the_saved_ones_whatever_its_priority(self):
        result = self.ask(orders=[order(1, 100, "new", priority=1)])

        assert [(it.reference, it.delivered, it.complete_on) for it in result.orders] == [
            ("new", 40, date.fromisoformat(on(2))),
            ("saved", 120, None),
        ]
        before, after = result.comparison.before, result.comparison.after
        assert (before.shortage, after.shortage) == (0, 60)
        assert (before.cost, after.cost) == pytest.approx((10 + 0.4, 10 + 0.8 + 3 * 60))
        assert [(it.kind, it.quantity) for it in result.changes] == [("resized", 80)]

    def test_each_of_two_new_orders_gets_a_day_that_leaves_the_other_its_own(self):
        result = self.ask(orders=[order(1, 100, "one"), order(1, 100, "two")])

        assert {
            it.reference: it.complete_on and number(it.complete_on) for it in result.orders
        } == {
            "one": 2,
            "two": 3,
            "saved": None,
        }

    def test_an_order_that_no_day_can_complete_has_none(self):
        item = ON_A_LINE | {"shelf_life": 2}

        result = plan([item], **self.plant, what_if={"orders": [order(2, 200, "new")]})

        assert (result.orders[-1].complete_on, codes(result)) == (None, set())

    def test_an_order_with_a_saved_reference_replaces_that_one(self):
        [only] = self.ask(orders=[order(2, 200, "saved")]).orders

        assert (only.delivered, number(only.complete_on)) == (200, 2)

    @pytest.mark.parametrize(("extra", "demand"), [(None, 50), (False, 30)])
    def test_a_new_order_comes_on_top_of_the_forecast_unless_it_says_otherwise(self, extra, demand):
        result = plan(
            [ITEM], 1, forecast=daily(30), what_if={"orders": [order(0, 20, extra=extra)]}
        )

        assert column(result, "demand") == [demand]

    def test_a_line_that_is_down_shows_who_suffers_and_the_overtime(self):
        line = FILLER | {"overtime_hours": 2, "overtime_cost": 9}

        result = self.ask(lines=[line], calendar=[{"date": on(0), "hours": 0}])

        [item] = result.comparison.items
        assert (item.before.overtime, item.after.overtime, item.after.shortage) == (0, 2, 20)
        assert (result.exceptions[0].hits_order, result.exceptions[0].cause) == (True, "hours")

    def test_a_forecast_row_replaces_only_its_own_day(self):
        result = plan([ITEM], forecast=daily(10, 20, 30), what_if={"forecast": daily(99, start=1)})

        assert column(result, "demand") == [10, 99, 30]

    def test_with_a_previous_plan_that_very_plan_is_the_one_before(self):
        body = {"forecast": daily(*[30] * 12), "lines": [FILLER]}
        items = [ON_A_LINE | {"setup_cost": 5, "holding_cost": 0.1}]
        first = plan(items, 4, **body)

        result = plan(items, 4, **body, previous_plan=first, what_if={"orders": [order(3, 5)]})

        assert result.comparison.before.cost == pytest.approx(first.cost)
        assert [(it.kind, it.quantity - it.previous_quantity) for it in result.changes] == [
            ("resized", 5)
        ]

    @pytest.mark.parametrize(
        ("rows", "pointer", "words"),
        [
            ({"orders": [order(1, 5, name="A-")]}, "/what_if/orders/0/item_id", "perhaps 'A'"),
            ({"orders": [order(1, "many")]}, "/what_if/orders/0/quantity", "number"),
            ({"order": [order(1, 5)]}, "/what_if/order", "orders"),
            ({"items": [{"id": "A", "price": 9}]}, "/what_if", "unit_cost is required"),
            (
                {"calendar": [{"date": on(0), "hours": 0, "line_id": "X"}]},
                "/what_if/calendar/0/line_id",
                "'X'",
            ),
        ],
    )
    def test_a_row_that_could_not_count_is_refused(self, rows, pointer, words):
        with pytest.raises(lotwise.InvalidRequestError) as raised:
            self.ask(**rows)

        assert (raised.value.faults[0].pointer, words in raised.value.detail) == (pointer, True)
