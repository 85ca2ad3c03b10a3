"""A plan holds still: no change without a reason, and a local repair for a local event."""

import pytest

import lotwise
from lotwise.planner.search.budget import Budget
from lotwise.planner.settings import SearchSettings
from tests.support import shop_floor
from tests.support.dairies import drawn_dairy, events_for, week_of_changes, with_noisy_sales
from tests.support.shop_floor import IN_HOURS, lots_in, number, on

ITEM = {"id": "A", "unit_cost": 1, "price": 9, "holding_cost": 0.1, "setup_cost": 5}
DAIRY = with_noisy_sales(drawn_dairy(7, items_a_line=12, days=14, vats=True)) | {"time_limit": 6}


@pytest.fixture(scope="module")
def first():
    return lotwise.production_plan(**DAIRY, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize("place", [0, 5, 11])
def test_a_local_event_gets_a_local_repair(first, place):
    plans = {
        name: lotwise.production_plan(**DAIRY, previous_plan=first, fixed_lots=[row])
        for name, row in events_for(first.lots[place]).items()
    }

    assert (plans["fixed"].changes, lots_in(plans["fixed"])) == ([], lots_in(first))
    for plan in (plans["forbidden"], plans["short"]):
        assert 1 <= len(week_of_changes(plan)) <= 6
        assert "fixed_lot" in {each.reason for each in plan.changes}
        assert all(each.message and each.gain is not None for each in plan.changes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "news",
    [
        {"calendar": [{"date": on(40), "hours": 0}], "defaults": {"disposal_cost": 0.001}},
        {"stock": [*DAIRY["stock"], {"item_id": "0-3", "quantity": 1}]},
    ],
)
def test_news_that_needs_no_reaction_changes_no_lot(first, news):
    again = lotwise.production_plan(**DAIRY | news, previous_plan=first)

    assert (again.stopped_by, again.changes, again.better_plan) == ("work", [], None)


def leave_only(work, monkeypatch, of=None):
    """The clock must not decide, so the work is cut and the time is not."""
    begin = Budget.__init__

    def with_little_work(budget, *given):
        begin(budget, *given)
        budget.total, budget.left = of or work, work

    monkeypatch.setattr(Budget, "__init__", with_little_work)


def test_a_promotion_is_answered_even_if_the_steps_before_the_repair_took_all_work(monkeypatch):
    items = [ITEM | {"id": name, "demand_rate": 50, "demand_std": 10} for name in "AB"]
    body = {"days": 14, "start_date": on(0)}
    before = lotwise.production_plan(items, **body, seed=1, time_limit=3)
    event = {"item_id": "A", "date": on(3), "end_date": on(5), "uplift": 2}
    leave_only(0, monkeypatch, of=1)

    after = lotwise.production_plan(items, **body, previous_plan=before, events=[event])

    more = sum(it.quantity for it in after.lots) - sum(it.quantity for it in before.lots)
    assert more >= 0.8 * 3 * 100


@pytest.mark.slow
def test_a_large_order_on_full_lines_leaves_most_lots_even_with_little_work(monkeypatch):
    dairy = drawn_dairy(7, items_a_line=20, days=28, vats=True)
    before = lotwise.production_plan(**dairy, time_limit=6, seed=1)
    item = dairy["items"][0]
    hours = max(dairy["lines"][0]["hours"])
    order = {"item_id": item["id"], "date": on(4), "quantity": hours * item["production_rate"]}
    leave_only(0.3, monkeypatch)

    after = lotwise.production_plan(**dairy, previous_plan=before, orders=[order | {"extra": True}])

    assert after.orders[0].delivered == pytest.approx(order["quantity"])
    assert sum(it.kind in ("dropped", "moved") for it in after.changes) <= len(before.lots) / 8


def replanned(lots, *demand, item=ITEM, **body):
    own = {"item_id": "A", "line_id": item.get("line_id")}
    previous = [own | {"date": on(day), "quantity": each} for day, each in lots.items()]
    return lotwise.production_plan(
        [item],
        forecast=[{"date": on(day), "quantity": each} for day, each in enumerate(demand)],
        previous_plan={"start_date": on(0), "end_date": on(len(demand) - 1), "lots": previous},
        **{"start_date": on(0), "days": len(demand), "units": IN_HOURS} | body,
    )


@pytest.mark.parametrize(
    ("lots", "demand", "item", "body", "expected"),
    [
        ({0: 10}, [12], {}, {}, ("resized", "shortage", 2 * 8)),
        ({0: 10}, [7], {"shelf_life": 1}, {}, ("resized", "waste", 3)),
        ({0: 90}, [0, 0, 90], {}, {}, ("moved", "holding", 2 * 9)),
        ({0: 10}, [10], {}, {"stock": [{"quantity": 10}]}, ("dropped", "setups", 5 + 1)),
        (
            {0: 10},
            [10],
            {"price": 1.1},
            {"fixed_lots": [{"date": on(0), "quantity": 0}]},
            ("dropped", "fixed_lot", 5 - 1),
        ),
        ({}, [0], {}, {"orders": [{"date": on(0), "quantity": 0.5}]}, ("added", "order", 4 - 5)),
        (
            {0: 10},
            [10],
            {"line_id": "L", "production_rate": 1},
            {"lines": [{"id": "L", "hours": [8] * 7}]},
            ("resized", "hours", -2 * 8),
        ),
    ],
)
def test_a_change_has_its_reason_and_its_gain(lots, demand, item, body, expected):
    [change] = replanned(lots, *demand, item=ITEM | item, **body).changes

    assert (change.kind, change.reason, change.gain) == (*expected[:2], pytest.approx(expected[2]))


def test_days_are_steadier_than_quantities_and_the_coming_week_than_the_next():
    def changes(day, lot, demand):
        item, idle = ITEM | {"setup_cost": 100, "holding_cost": 0.01}, [0] * day
        return [it.kind for it in replanned({day: lot}, *idle, *demand, item=item).changes]

    # Each day of waiting costs 6% of a set-up.
    assert (changes(0, 600, [0, 600]), changes(0, 1200, [600])) == ([], ["resized"])
    assert (changes(6, 600, [0, 0, 0, 600]), changes(7, 600, [0, 0, 0, 600])) == ([], ["moved"])


def with_more_demand(more):
    """Twelve lots share a bulk with a dear item, beside whose cost their shortage is a trifle."""
    items = [ITEM | {"id": str(n), "shelf_life": 1, "price": 1.5} for n in range(12)]
    lots = [{"item_id": it["id"], "date": on(0), "quantity": 100} for it in items]
    dear = {"item_id": "dear", "date": on(0), "quantity": 1}
    return lotwise.production_plan(
        [*items, {"id": "dear", "setup_cost": 5000, "unit_cost": 1, "price": 1e5}],
        forecast=[*(it | {"quantity": 100 + more} for it in lots), dear],
        materials=[{"id": "mass", "batch_size": 100, "batch_cost": 1}],
        recipes=[
            {"item_id": it["item_id"], "material_id": "mass", "quantity": 1} for it in [*lots, dear]
        ],
        previous_plan={"start_date": on(0), "end_date": on(0), "lots": [*lots, dear]},
        start_date=on(0),
        days=1,
    )


def test_a_narrow_repair_still_answers_news_that_hits_many_items():
    plan = with_more_demand(more=20)

    assert [each.quantity for each in plan.changes] == [pytest.approx(120)] * 12


def test_a_far_better_plan_is_offered_and_taken_only_when_asked_for():
    """Each of twelve lots waits a day, at 6% of a set-up: too little to move any one of them."""
    items = [ITEM | {"id": str(n), "setup_cost": 100, "holding_cost": 0.01} for n in range(12)]
    lots = [{"item_id": it["id"], "date": on(0), "quantity": 600} for it in items]
    body = {"forecast": [it | {"date": on(1)} for it in lots], "start_date": on(0), "days": 2}
    body["previous_plan"] = {"start_date": on(0), "end_date": on(1), "lots": lots}

    steady, anew = (lotwise.production_plan(items, afresh=it, **body) for it in (False, True))

    assert (steady.changes, steady.better_plan.saving) == ([], pytest.approx(72))
    assert (steady.cost - anew.cost, anew.better_plan) == (pytest.approx(72), None)
    assert {number(lot.date) for lot in anew.lots} == {1}


@pytest.mark.slow
@pytest.mark.parametrize("items", [16, 30], ids=["two coolings at once", "tiles"])
def test_one_seed_gives_one_plan_on_any_number_of_cores(monkeypatch, items):
    plant = drawn_dairy(3, items_a_line=items, vats=True) | {"time_limit": 600, "seed": 7}
    # As on a machine that is so quick that the clock never ends the search.
    slow = SearchSettings(work_share=0.002)
    monkeypatch.setattr("lotwise.planner.search.budget.SEARCH", slow)
    plans = []
    for cores in (1, 3):
        monkeypatch.setattr("lotwise.planner.search.budget.cores", lambda count=cores: count)
        plans.append(lotwise.production_plan(**plant))

    assert plans[0] == plans[1]
    assert shop_floor.replay(plant, lots_in(plans[0])) == (pytest.approx(plans[0].cost), set())
