"""Production plans whose answers are worked out by hand."""

import copy
import signal
from statistics import NormalDist

import numpy as np
import pytest

import lotwise
from lotwise.planner.settings import SearchSettings
from tests.support import cases, shop_floor
from tests.support.dairies import drawn_dairy
from tests.support.shop_floor import IN_HOURS, lots_in, number, on
from tests.support.shops import invented_sales

ITEM = {"id": "A", "unit_cost": 1, "price": 4, "holding_cost": 0.01}
ON_A_LINE = ITEM | {"line_id": "Filler", "production_rate": 10}
FILLER = {"id": "Filler", "hours": [8] * 7}


def daily(*quantities, name="A", **more):
    return [
        {"item_id": name, "date": on(day), "quantity": each, **more}
        for day, each in enumerate(quantities)
    ]


def plan(items, days=3, **body):
    body = {"start_date": on(0), "units": IN_HOURS, "seed": 1, "time_limit": 5} | body
    return lotwise.production_plan(items, days=days, **body)


def made(result, name="A"):
    return [day.made for item in result.items if item.item_id == name for day in item.days]


def codes(answer):
    return {each.code for each in answer.warnings}


def refusal(items, **body):
    with pytest.raises(lotwise.InvalidRequestError) as raised:
        plan(items, **body)
    return raised.value


def test_a_vat_is_filled_beyond_the_last_days_demand_where_that_is_cheapest():
    """Ten set-ups of 15, four full vats of 40, and 1,001 units overnight at 0.05."""
    [case] = [each.values[0] for each in cases.load("production.json") if "three flav" in each.id]
    by_day = {0: (80, 100, 110), 2: (80, 120, 100), 4: (120, 120, 80), 6: (0, 0, 200)}
    lots = {
        (d, None, name): q for d, own in by_day.items() for name, q in zip("ABC", own, strict=True)
    }

    assert shop_floor.replay(case["request"], lots) == (pytest.approx(150 + 160 + 50.05), set())
    assert lotwise.production_plan(**case["request"]).cost == pytest.approx(360.05)


def test_a_lot_has_its_dates_its_times_and_the_cleaning_before_it():
    dated = {"lead_time": 2, "hold_time": 1, "shelf_life": 10, "min_remaining_life": 8}
    items = [
        ON_A_LINE | dated | {"id": name, "family_id": family, "setup_time": 0.5}
        for name, family in (("Walnut", "Nut"), ("Natural", "Plain"), ("Hazel", "Nut"))
    ]
    families = [{"id": "Plain", "setup_time": 0.25}, {"id": "Nut", "setup_time": 1}]
    forecast = [row for item in items for row in daily(0, 0, 10, name=item["id"])]

    lots = plan(items, lines=[FILLER], families=families, forecast=forecast).lots

    assert [
        (lot.item_id, lot.position, lot.cleaning_start, lot.setup_start, lot.run_start, lot.run_end)
        for lot in lots
    ] == [
        ("Natural", 1, 0, 0.25, 0.75, 1.75),
        ("Walnut", 2, 1.75, 2.75, 3.25, 4.25),
        ("Hazel", 3, None, 4.25, 4.75, 5.75),
    ]
    assert {(number(lot.available_date), number(lot.expiry_date)) for lot in lots} == {(2, 10)}


def test_rates_in_days_become_hours_by_the_working_day_and_a_day_of_24_is_said_aloud():
    item = ON_A_LINE | {"production_rate": 80, "setup_time": 0.125}
    body = {"lines": [FILLER], "forecast": daily(20), "days": 1}
    days = {"production_rate": "day", "setup_time": "day"}

    short, long = (plan([item], units=units, **body) for units in ({"hours_per_day": 8}, days))
    with pytest.raises(lotwise.InvalidRequestError, match="in hours or in days"):
        plan([item], units={}, **body)

    assert [(each.lots[0].run_start, each.lots[0].run_end) for each in (short, long)] == [
        (1, pytest.approx(3)),
        (3, pytest.approx(8)),
    ]
    assert (codes(short), codes(long)) == (set(), {"unit_assumed"})


@pytest.mark.parametrize(
    ("reach", "expected"),
    [(0, [15, 10, 35, 10, 10]), (1, [15, 0, 35, 0, 10]), (2, [15, 0, 35, 0, 0])],
)
def test_an_order_uses_up_the_forecast_nearby_and_an_overdue_one_falls_on_the_first_day(
    reach, expected
):
    orders = [{"date": on(2), "quantity": 35}, {"date": on(-9), "quantity": 15}]

    result = plan([ITEM], 5, forecast=daily(*[10] * 5), orders=orders, consumption_days=reach)

    assert [day.demand for day in result.items[0].days] == expected


def test_after_its_end_date_an_item_is_made_only_to_order():
    item = ITEM | {"demand_rate": 10, "end_date": on(1), "shelf_life": 1}

    assert made(plan([item], 4, orders=[{"date": on(3), "quantity": 7}])) == [10, 10, 0, 7]


@pytest.mark.parametrize("seed", range(5))
def test_where_stock_costs_nothing_no_more_is_made_than_needed_and_no_sooner(seed):
    item = ITEM | {"holding_cost": 0}

    assert made(plan([item], 4, forecast=daily(7, 0, 11, 5), seed=seed)) == [7, 0, 11, 5]


def test_a_negative_row_of_stock_comes_off_its_own_date_and_then_the_earliest():
    stock = [(20, 1), (30, 4), (10, 6), (-15, 6)]
    rows = [{"quantity": quantity, "expiry_date": on(day)} for quantity, day in stock]

    [item] = plan([ITEM], stock=rows, forecast=daily(0)).items

    assert [(age.days_left, age.quantity) for age in item.days[0].ages] == [(1, 15), (4, 30)]
    assert codes(item) == {"negative_stock"}


def test_a_released_lot_that_is_a_receipt_too_counts_once_and_an_overdue_one_is_made_first():
    order = {"item_id": "A", "date": on(-1), "quantity": 30, "reference": "MO-7"}

    result = plan([ITEM], fixed_lots=[order], receipts=[order], forecast=daily(10, 10, 10))

    assert [(number(lot.date), lot.reference, lot.fixed) for lot in result.lots] == [
        (0, "MO-7", True)
    ]
    assert [day.stock for day in result.items[0].days] == [20, 10, 0]
    assert codes(result.items[0]) == {"overdue_lots"}


def test_a_fixed_lot_on_a_line_without_a_routing_is_kept_and_flagged():
    lines, fixed = [FILLER, FILLER | {"id": "Other"}], daily(20, line_id="Other")

    result = plan([ON_A_LINE], lines=lines, fixed_lots=fixed, forecast=daily(20, 10))

    assert lots_in(result) == {(0, "Other", "A"): 20, (1, "Filler", "A"): 10}
    assert [(each.kind, each.cause) for each in result.exceptions] == [("broken_limit", "routing")]


CUPS = {"recipes": [{"item_id": "A", "material_id": "Cup", "quantity": 1}]}


@pytest.mark.parametrize(
    ("fields", "body", "cause", "words"),
    [
        ({"lead_time": 3}, {}, "lead_time", "3 days"),
        ({"production_rate": 5}, {}, "hours", "Filler would need 2 more hours"),
        ({}, {"calendar": [{"date": on(2), "hours": 0}]}, "hours", "closed"),
        (
            {"production_rate": 5},
            {"lines": [FILLER | {"overtime_hours": 4, "overtime_cost": 99}]},
            "hours",
            "overtime would cost more",
        ),
        ({}, CUPS | {"materials": [{"id": "Cup", "lead_time": 5}]}, "material", "Cup runs out"),
        ({}, CUPS | {"materials": [{"id": "Cup", "daily_limit": 9}]}, "material", "9 a day of Cup"),
        ({"max_lot": 30}, {}, "lot_limits", "max_lot"),
        ({"max_stock": 30}, {}, "lot_limits", "max_stock"),
        ({"lot_multiple": 48}, {}, "lot_limits", "48"),
        ({}, {"fixed_lots": daily(0, 0, 0)}, "lot_limits", "forbidden"),
        ({"setup_cost": 200}, {}, "not_worth_making", "cost more"),
        ({"price": 0.5}, {}, "not_worth_making", "earns no more"),
    ],
)
def test_a_shortage_has_its_cause(fields, body, cause, words):
    item = ON_A_LINE | {"shelf_life": 1} | fields

    [shortage] = plan([item], forecast=daily(0, 0, 50), **{"lines": [FILLER]} | body).exceptions

    assert (shortage.kind, shortage.cause, number(shortage.date)) == ("shortage", cause, 2)
    assert words in shortage.message


def test_a_plan_looks_beyond_its_last_day_only_where_demand_is_known():
    item, week = ON_A_LINE | {"shelf_life": 4}, {"lines": [FILLER | {"hours": [8] * 5 + [0, 0]}]}

    known = plan([item | {"demand_rate": 10}], 5, **week)
    ending = plan([item], 5, forecast=daily(*[10] * 5), **week)

    assert (made(known), known.look_ahead_days) == ([10, 10, 10, 10, 30], 7)
    assert (made(ending), ending.look_ahead_days) == ([10] * 5, 0)
    assert (known.cost, known.bound) == (pytest.approx(0.2), 0)


def test_safety_stock_is_kept_outside_the_cost_and_never_takes_the_hours_of_real_demand():
    items = [ON_A_LINE | {"safety_stock": 40, "price": 9}, ON_A_LINE | {"id": "B", "price": 1.5}]
    body = {"forecast": daily(*[40] * 7) + daily(*[40] * 7, name="B")}

    tight = plan(items, 7, lines=[FILLER], **body)
    roomy = plan(items, 7, lines=[FILLER | {"hours": [12] * 7}], **body)

    assert (tight.cost, roomy.cost) == (pytest.approx(0, abs=1e-6), pytest.approx(7 * 40 * 0.01))
    assert [(each.kind, each.cause, each.quantity) for each in tight.exceptions] == [
        ("below_safety_stock", "hours", pytest.approx(40))
    ]
    assert roomy.exceptions == []


@pytest.mark.parametrize(("safety_stock", "dips"), [(40.3, []), (41, [pytest.approx(1)])])
def test_a_dip_of_under_a_hundredth_of_the_safety_stock_is_no_exception(safety_stock, dips):
    item = ON_A_LINE | {"safety_stock": safety_stock, "price": 9}

    full = plan([item], 1, lines=[FILLER], forecast=daily(40))

    assert (made(full), [each.quantity for each in full.exceptions]) == ([80], dips)


def test_one_day_bread_gets_the_newsvendors_quantity_and_its_risks():
    """A lost sale of 3 against waste of 1 asks for the 75th percentile."""
    demand = NormalDist(1000, 50)
    bread = ITEM | {"demand_rate": 1000, "demand_std": 50, "shelf_life": 1}

    result = plan([bread], 7)

    assert made(result) == pytest.approx([demand.inv_cdf(0.75)] * 7, abs=12)
    z = demand.zscore(result.lots[0].quantity)
    short = 7 * 50 * (NormalDist().pdf(z) - z * (1 - NormalDist().cdf(z)))
    [risk] = result.risks
    assert risk.stockout_probability == pytest.approx(1 - NormalDist().cdf(z) ** 7, abs=0.06)
    assert (risk.expected_shortage, risk.expected_waste) == pytest.approx(
        (short, short + 350 * z), rel=0.15
    )
    assert {each.cause for each in result.exceptions} == {"safety_stock"}


def test_a_target_stands_in_for_a_price_and_says_so_and_an_item_with_neither_fails_alone():
    bare = {"unit_cost": 1, "setup_cost": 500, "demand_rate": 10, "shelf_life": 2}

    result = plan([bare | {"id": "A", "target_fill_rate": 0.95}, bare | {"id": "B"}], 4)

    assert (result.items[0].fill_rate, codes(result.items[0])) == (1, {"implied_shortage_cost"})
    assert "shortage_cost" in result.items[1].error
    assert codes(result) == {"items_left_out"}


def test_what_has_no_effect_is_listed():
    item = ITEM | {"demand_rate": 5, "review_period": 2, "backorder_cost": 1, "production_rate": 9}
    materials = [{"id": "Mass", "batch_size": 9, "min_lot": 2}]
    stray = [{"item_id": "Z", "quantity": 1}]

    result = plan([item], materials=materials, stock=stray, production=daily(1), consumption_days=2)

    assert result.unused_fields == [
        *("backorder_cost", "bulks.min_lot", "consumption_days", "production_rate"),
        "review_period",
    ]
    assert result.unused_tables == ["production"]
    assert [each.message for each in result.warnings] == [
        "stock has 1 row of no known item, left out: 'Z'.",
    ]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"materials": [{"id": "Cup"}], "recipes": CUPS["recipes"] * 2}, "1 and 2 of recipes"),
        ({"fixed_lots": daily(5) + daily(0)}, "1 and 2 of fixed_lots"),
        ({"receipts": daily(5, reference="PO-1") * 2}, "1 and 2 of receipts"),
    ],
)
def test_a_likely_slip_is_warned_of(body, words):
    [warning] = plan([ITEM], forecast=daily(5), **body).warnings

    assert words in warning.message


def test_a_shortage_names_every_material_that_lacks_and_expired_material_is_an_exception():
    materials = [{"id": name, "lead_time": 2} for name in ("Cup", "Lid")]
    stock = [{"item_id": "Lid", "quantity": 900, "expiry_date": on(-1)}]
    recipes = [recipe("A", "Cup"), recipe("A", "Lid")]

    short, waste = plan(
        [ITEM], forecast=daily(5), materials=materials, recipes=recipes, stock=stock
    ).exceptions

    assert all(f"{name} runs out" in short.message for name in ("Cup", "Lid"))
    assert (waste.kind, waste.material_id, waste.quantity, waste.cost) == ("waste", "Lid", 900, 0)


@pytest.mark.parametrize("days", [3, 4, 5, 6])
def test_the_odd_small_lot_that_the_end_of_the_look_ahead_needs_does_not_come_first(days):
    item = ITEM | {"demand_rate": 100, "shelf_life": 2, "setup_cost": 30}

    assert made(plan([item], days)) == ([200, 0] * 3)[:days]


class TestPlanningAgain:
    plant = drawn_dairy(2, items_a_line=8, days=14) | {"time_limit": 1}

    @pytest.fixture(scope="class")
    @classmethod
    def first(cls):
        return lotwise.production_plan(**cls.plant, seed=1)

    def test_with_nothing_new_nothing_moves_whatever_the_seed_the_effort_and_the_order(self, first):
        shuffled = {name: self.plant[name][::-1] for name in ("items", "forecast", "stock")}

        again = lotwise.production_plan(
            **self.plant | shuffled | {"time_limit": 9}, previous_plan=first
        )

        assert (again.stopped_by, again.changes, lots_in(again)) == (
            "unchanged",
            [],
            lots_in(first),
        )
        assert {lot.lot_id for lot in again.lots} == {lot.lot_id for lot in first.lots}

    def test_an_order_moves_few_lots_and_none_in_the_frozen_days(self, first):
        plant = self.plant | {"orders": [{"item_id": "0-1", "date": on(9), "quantity": 4000}]}

        second = lotwise.production_plan(**plant, previous_plan=first, frozen_days=3, seed=2)

        old, new = lots_in(first), lots_in(second)
        assert shop_floor.replay(plant, new)[0] < shop_floor.replay(plant, old)[0]
        assert 0 < len(second.changes) < len(old) / 2
        for change in second.changes:
            if change.previous_date:
                slot = number(change.previous_date), change.previous_line_id, change.item_id
                assert (slot[0] >= 3, old.pop(slot)) == (True, change.previous_quantity)
            if change.quantity:
                slot = number(change.date), change.line_id, change.item_id
                assert (slot[0] >= 3, new.pop(slot)) == (True, change.quantity)
        assert old == new

    def test_a_row_of_fixed_lots_outranks_a_frozen_lot(self, first):
        lot = first.lots[0]
        forbidden = [{"item_id": lot.item_id, "date": lot.date, "quantity": 0}]

        second = lotwise.production_plan(
            **self.plant, previous_plan=first, frozen_days=14, fixed_lots=forbidden
        )

        assert [(each.kind, each.lot_id) for each in second.changes] == [("dropped", lot.lot_id)]

    def test_a_lot_moves_only_for_a_gain_that_is_worth_it(self):
        def previous_on(day):
            lots = [{"date": on(day), "item_id": "A", "quantity": 10}]
            return {"start_date": on(0), "end_date": on(2), "lots": lots}

        body = {"forecast": daily(0, 0, 10), "previous_plan": previous_on(0)}
        cheap, dear = (
            plan([ITEM | {"setup_cost": 20, "holding_cost": h}], **body) for h in (0.01, 0.4)
        )

        assert cheap.changes == []
        assert [(c.kind, number(c.previous_date), number(c.date)) for c in dear.changes] == [
            ("moved", 0, 2)
        ]

    def test_a_lot_that_the_planner_moved_is_not_taken_for_a_nearer_one(self):
        lots = [{"date": on(1), "item_id": "A", "quantity": 10}]
        fixed = [(0, 3), (1, 0), (2, 0), (3, 10)]

        again = plan(
            [ITEM],
            days=4,
            forecast=daily(3, 0, 0, 10),
            previous_plan={"start_date": on(0), "end_date": on(3), "lots": lots},
            fixed_lots=[{"item_id": "A", "date": on(day), "quantity": it} for day, it in fixed],
        )

        assert [(c.kind, number(c.date)) for c in again.changes] == [("added", 0), ("moved", 3)]

    def test_a_lot_id_never_changes(self):
        """The first ten digits of the SHA-256 of `["Filler", "A"]`."""
        [lot] = plan([ON_A_LINE], lines=[FILLER], forecast=daily(5)).lots

        assert lot.lot_id == "20270301-a487bed0b4"


def test_one_seed_gives_one_plan_unless_the_clock_ends_the_search(monkeypatch):
    plant = drawn_dairy(3, items_a_line=8, days=14)
    # As on a machine that is far slower than ours, and then on one that is far quicker.
    settings = "lotwise.planner.search.budget.SEARCH"
    monkeypatch.setattr(settings, SearchSettings(work_share=100))
    hasty = lotwise.production_plan(**plant, time_limit=0.2)
    monkeypatch.setattr(settings, SearchSettings(work_share=0.001))

    one, other = (lotwise.production_plan(**plant, time_limit=600, seed=7) for _ in range(2))

    assert (one.stopped_by, hasty.stopped_by) == ("work", "time_limit")
    assert one == other
    assert shop_floor.replay(plant, lots_in(hasty)) == (pytest.approx(hasty.cost), set())


def test_ctrl_c_is_not_lost_while_highs_calls_back(monkeypatch):
    pressed = []

    def spend(_, work):
        # Only HiGHS's callback spends nothing.
        if not work and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("lotwise.planner.search.budget.Budget.spend", spend)
    [case] = [each.values[0] for each in cases.load("production.json") if "three flav" in each.id]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    try:
        with pytest.raises(KeyboardInterrupt):
            lotwise.production_plan(**case["request"], time_limit=3)
    finally:
        signal.signal(signal.SIGINT, before)


def recipe(owner, part):
    return {"item_id": owner, "material_id": part, "quantity": 1}


BULKS = [{"id": name, "batch_size": 5} for name in ("Mass", "Base")]


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        (
            {"items": [ON_A_LINE | {"line_id": "Filer"}]},
            "/items/0/line_id",
            "'Filer', which is not in",
        ),
        ({"lines": []}, "/items/0/line_id", "no table of lines"),
        ({"items": [ITEM | {"line_id": "Filler"}]}, "/items/0/production_rate", "'Filler'"),
        ({"lines": [FILLER | {"hours": [8, 25, 8, 8, 8, 0, 0]}]}, "/lines/0/hours/1", "at most 24"),
        ({"lines": [FILLER | {"overtime_hours": 17}]}, "/lines/0/overtime_hours", "25 in a day"),
        (
            {"fixed_lots": daily(1, 1, line_id="X")[1:]},
            "/fixed_lots/0/line_id",
            "Row 1 of fixed_lots",
        ),
        (
            {"routings": [{"item_id": "A", "line_id": "X"}]},
            "/routings/0/line_id",
            "Row 1 of routings",
        ),
        ({"routings": [{"item_id": "A", "line_id": "Filler"}] * 2}, "/routings/1", "twice"),
        (
            {"materials": BULKS, "recipes": [recipe("Mass", "Base"), recipe("Base", "Mass")]},
            "/recipes/1/material_id",
            "Row 2 of recipes: the recipes are circular",
        ),
        (
            {"materials": BULKS, "recipes": [recipe("Mass", "Mass")]},
            "/recipes/0/material_id",
            "circular",
        ),
        ({"recipes": [recipe("A", "Cup")]}, "/recipes/0/material_id", "'Cup' is not in materials"),
        (
            {"materials": [*BULKS, {"id": "Cup"}], "recipes": [recipe("Cup", "Mass")]},
            "/recipes/0/item_id",
            "is bought",
        ),
        ({"materials": [{"id": "A"}]}, "/materials/0/id", "an item's id too"),
        (
            {"materials": [{"id": "Cup", "lead_time": 1.5}]},
            "/materials/0/lead_time",
            "whole number",
        ),
        ({"stock": [{"item_id": "A", "quantity": "ten"}]}, "/stock/0/quantity", "Row 1 of stock"),
        ({"frozen_days": 2}, "/frozen_days", "previous_run_id"),
        ({"previous_run_id": "x"}, "/previous_run_id", "needs a service"),
        ({"days": 183}, "/days", "at most 182"),
        ({"items": [{"id": str(n)} for n in range(1001)]}, "/items", "at most 1,000 items"),
        ({"lines": [FILLER | {"id": str(n)} for n in range(101)]}, "/lines", "at most 100 lines"),
    ],
)
def test_bad_input_names_its_table_its_row_and_its_cause(change, pointer, words):
    body = copy.deepcopy({"items": [ON_A_LINE], "lines": [FILLER], "forecast": daily(5)} | change)

    error = refusal(**body)

    assert error.faults[0].pointer == pointer
    assert words in error.detail


class TestTheBacktestsRule:
    def test_on_steady_sales_it_obeys_the_hours_that_the_others_overrun(self):
        """The line makes 80 a day of the 120 wanted, so the cheaper item loses 40 a day."""
        items = [
            ON_A_LINE | {"shelf_life": 1},
            ON_A_LINE | {"id": "B", "price": 2, "shelf_life": 1},
        ]
        sales = daily(*[60] * 70) + daily(*[60] * 70, name="B")

        result = lotwise.backtest(
            items, sales=sales, lines=[FILLER], units=IN_HOURS, from_date=on(63),
            defaults={"safety_stock": 0},
            rules=["plan", "weekday"], days=3, replan_days=2, time_limit=0.5, seed=1,
        )  # fmt: skip

        ours, theirs = result.summary
        assert (ours.overloaded_days, theirs.overloaded_days > 0, result.saving.rule) == (
            0,
            True,
            "plan",
        )
        ordered = np.array([item.rules[0].ordered for item in result.items])
        assert ordered[:, 1:] == pytest.approx(np.array([[60] * 6, [20] * 6]))
        assert ours.cost_rate == pytest.approx(6 * 40 / 7)

    def test_beside_it_every_rule_pays_for_its_batches_and_overtime_and_the_saving_counts_them(
        self,
    ):
        """90 a day take 9 hours, one of them overtime at 2, and leave 10 of a vat that costs 7."""
        body = {"sales": daily(*[90] * 70), "production": daily(*[90] * 70), "from_date": on(63)}
        body |= {"lines": [FILLER | {"overtime_hours": 2, "overtime_cost": 2}], "units": IN_HOURS}
        body |= {
            "materials": [{"id": "Mass", "batch_size": 100, "batch_cost": 7, "unit_cost": 0.5}]
        }
        item = ON_A_LINE | {"shelf_life": 1, "safety_stock": 0}

        result = lotwise.backtest(
            [item], recipes=[recipe("A", "Mass")], rules=["plan", "actual"], days=2, **body
        )

        # The opening stock serves the first day, whose real lot is wasted.
        assert [7 * each.cost_rate for each in result.summary] == pytest.approx(
            [6 * 14, 7 * 14 + 90]
        )
        assert result.saving.total == pytest.approx(104)

    def test_it_never_sees_a_day_that_has_not_yet_happened(self):
        item = ITEM | {"setup_cost": 60, "shelf_life": 4, "lead_time": 1}
        sold = invented_sales(5, 100)

        def ordered(sales):
            body = {"from_date": on(88), "rules": ["plan"], "days": 4, "seed": 1}
            return lotwise.backtest([item], sales=daily(*sales), **body).items[0].rules[0].ordered

        usual, busier = ordered(sold), ordered(sold * np.where(np.arange(100) < 94, 1, 3))

        assert usual[:7] == busier[:7]
        assert sum(usual[7:]) < sum(busier[7:])

    def test_it_is_replayed_only_by_name_and_its_settings_are_otherwise_listed_as_idle(self):
        result = lotwise.backtest([ITEM | {"shelf_life": 2}], sales=daily(*[9] * 30), time_limit=1)

        assert "plan" not in {each.rule for each in result.summary}
        assert result.unused_fields == ["time_limit"]
