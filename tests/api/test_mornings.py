"""A saved plant, morning after morning: release, confirmations, and stock rolled forward."""

import subprocess
import sys
import uuid
from contextlib import ExitStack, nullcontext

import pytest

import lotwise
from tests.support import mornings
from tests.support.mornings import HISTORY, LEADS, LIFE, Store, number, on
from tests.support.server import Service

ITEM = {"id": "A", "unit_cost": 1, "price": 9, "holding_cost": 0.1, "setup_cost": 5}
CUPS = {
    "materials": [{"id": "Cup", "lead_time": 2}],
    "recipes": [{"item_id": "A", "material_id": "Cup", "quantity": 2}],
}


def codes(answer):
    return {each.code for each in answer.warnings}


@pytest.mark.slow
def test_ten_mornings_keep_the_books_of_a_separate_store_and_are_their_own_backtest(tmp_path):
    plant, store, released = mornings.creamery(), Store(), {}
    settings = {"plant": "creamery", "days": 10, "time_limit": 60, "seed": 1}
    for name, lead in LEADS.items():
        store.add(name, 0, float(mornings.sold(name)[:HISTORY].mean() * (lead + 1)), LIFE)
    store.add("Cup", -1, 1e6)
    late = {"item_id": "Cup", "date": on(2), "quantity": 5000, "reference": "PO-1"}
    store.add("Cup", 4, 5000)

    with ExitStack() as stack:

        def started():
            return stack.enter_context(lotwise.Client(stack.enter_context(Service(tmp_path)).url))

        client, short = started(), None
        client.save_plant("creamery", **plant, receipts=[late])
        for day in range(10):
            if day == 6:
                stack.close()
                client = started()
            client.save_plant_table("creamery", "sales", mornings.sales_before(day))
            if day not in (3, 4, 5, 8):
                client.save_plant_table("creamery", "stock", store.count(day), counted_on=on(day))
            if day == 3:
                client.confirm("creamery", receipts=[{"reference": "PO-1", "date": on(4)}])

            plan = client.production_plan(**settings)
            client.release("creamery", plan.run_id)

            for item in plan.items:
                first = item.days[0]
                there = first.stock + first.waste + first.demand - first.shortage
                assert there == pytest.approx(store.held(item.item_id, day)), (day, item.item_id)
            rolled = {each.item_id: each.quantity for each in plan.rolled_stock}
            assert bool(rolled) == ("stock_rolled_forward" in codes(plan)) == (day in (3, 4, 5, 8))
            for name in rolled.keys() - LEADS.keys():
                counted = sum(it["quantity"] for it in store.count(day) if it["item_id"] == name)
                assert rolled[name] == pytest.approx(counted), (day, name)

            for each in (it for it in plan.purchases if number(it.order_date) == day):
                store.add(each.material_id, number(each.date), each.quantity)
            for lot in (each for each in plan.lots if number(each.date) == day):
                made = lot.quantity
                if day >= 2 and short is None:
                    short, made = lot, round(0.7 * made)
                    client.confirm("creamery", lots=[{"lot_id": lot.lot_id, "quantity": made}])
                released[lot.item_id, day] = made
                store.add(lot.item_id, day + LEADS[lot.item_id], made, LIFE)
                store.take("Cup", day, made)
                store.take("Milk", day, made / 2)
            for name in LEADS:
                store.take(name, day, mornings.sold(name)[HISTORY + day])

        client.save_plant_table("creamery", "sales", mornings.sales_before(10))
        evidence = client.backtest(**settings, from_date=on(0), rules=["plan"])
        [sums] = client.working_plan("creamery").planned_and_made

    assert (number(short.date) < 5, len(released) > 6) == (True, True)
    assert (sums.planned, sums.made) == (short.quantity, round(0.7 * short.quantity))
    assert released == {
        (item.item_id, day): lot
        for item in evidence.items
        for day, lot in enumerate(item.rules[0].ordered)
        if lot
    }


class Plant:
    """One item that sells 10 a day for certain, and is best made for three days at a time."""

    def __init__(self, client):
        self.client, self.name = client, uuid.uuid4().hex

    def save(self, item=ITEM, **tables):
        forecast = [{"date": on(day), "quantity": 10} for day in range(-30, 40)]
        item = item | {"safety_stock": 0, "shelf_life": 3}
        tables = {"items": [item], "forecast": forecast, "sales": self.sales(0)} | tables
        return self.client.save_plant(self.name, **tables)

    @staticmethod
    def sales(day, *last):
        quantities = [10] * (7 + day - len(last)) + [*last]
        return [{"date": on(at - 7), "quantity": each} for at, each in enumerate(quantities)]

    def wake_on(self, day, *last_sales):
        self.client.save_plant_table(self.name, "sales", self.sales(day, *last_sales))

    def plan(self, **settings):
        return self.client.production_plan(plant=self.name, **{"days": 6, "seed": 1} | settings)

    def released(self, through=None, **settings):
        plan = self.plan(**settings)
        self.client.release(self.name, plan.run_id, through=through)
        return plan

    def lots(self):
        lots = self.client.working_plan(self.name).lots
        return [(number(it.date), it.status, it.quantity, it.made_quantity) for it in lots]

    def rows(self, table):
        return [*self.client.plant_rows(self.name, table)]

    def upload(self, folder, name, text, **options):
        (folder / name).write_text(text)
        return self.client.upload(self.name, folder / name, **options)

    def __getattr__(self, call):
        return lambda *given, **more: getattr(self.client, call)(self.name, *given, **more)


@pytest.fixture
def plant(service):
    with lotwise.Client(service.url) as client:
        yield Plant(client)


def lots_of(plan):
    return [(number(lot.date), lot.quantity) for lot in plan.lots]


def passed(plan):
    return [(it.kind, it.taken_as, number(it.date), it.quantity) for it in plan.passed]


class TestRelease:
    def test_it_makes_the_first_day_firm_and_repeating_it_changes_nothing(self, plant):
        plant.save()
        with pytest.raises(lotwise.NotFoundError, match="no working plan"):
            plant.working_plan()
        plan = plant.plan()

        first, again = plant.release(plan.run_id), plant.release(plan.run_id)
        plant.client.delete(plan.run_id)

        assert (first.changed, again.changed, again.version) == (True, False, first.version)
        assert plant.lots() == [(0, "firm", 30, None), (3, "planned", 30, None)]
        assert not plant.release(plan.run_id).changed
        assert (plant.plan().stopped_by, plant.plan().lots[0].status) == ("unchanged", "firm")

    def test_the_same_plan_can_be_released_further_and_orders_nothing_twice(self, plant):
        plant.save(**CUPS, stock=[{"item_id": "Cup", "quantity": 60}])
        plan = plant.released(through=on(1))

        plant.release(plan.run_id, through=on(4))

        assert [status for _, status, *_ in plant.lots()] == ["firm", "firm"]
        assert [(it["date"], it["quantity"]) for it in plant.rows("receipts")] == [
            (on(3), 60),
            (on(6), 60),
        ]
        assert plant.plan().purchases == []

    def test_a_what_if_another_plants_plan_and_an_outdated_one_are_refused(self, plant):
        plant.save()
        other = Plant(plant.client)
        other.save()
        old, what_if = plant.plan(), plant.plan(what_if={"orders": plant.sales(2)[-1:]})

        for run, words in ((what_if, "what-if"), (other.plan(), "not made of this")):
            with pytest.raises(lotwise.ReleaseConflictError, match=words):
                plant.release(run.run_id)
        with pytest.raises(lotwise.InvalidRequestError, match="one of the plan's days"):
            plant.release(old.run_id, through=on(6))
        with pytest.raises(lotwise.InvalidRequestError, match="no such finished plan"):
            plant.release("nothing")
        plant.wake_on(1)
        with pytest.raises(lotwise.ReleaseConflictError, match="now at version 2"):
            plant.release(old.run_id)
        plant.delete_plant()
        plant.save()
        with pytest.raises(lotwise.ReleaseConflictError, match="not made of this"):
            plant.release(old.run_id)

    def test_nothing_is_added_to_a_released_day_unless_the_planner_fixes_it(self, plant):
        plant.save()
        plant.released(through=on(1))
        order = {"date": on(1), "quantity": 50, "extra": True}
        plant.update_plant(orders=[order])

        short = plant.plan(afresh=True)
        plant.update_plant(fixed_lots=[{"date": on(1), "quantity": 40}])
        plant.released()

        assert (lots_of(short)[0], short.orders[0].delivered) == ((0, 30), 30)
        assert 1 not in dict(lots_of(short))
        assert "which is released" in short.exceptions[0].message
        assert plant.lots()[:2] == [(0, "firm", 30, None), (1, "firm", 40, None)]
        assert plant.rows("fixed_lots") == []

    def test_the_working_plan_outlasts_a_new_body_and_moves_with_an_export(self, plant, tmp_path):
        plant.save(**CUPS, stock=[{"item_id": "Cup", "quantity": 60}])
        plant.released(through=on(1))
        working, copy, other = plant.working_plan(), Plant(plant.client), Plant(plant.client)
        (tmp_path / "plant.xlsx").write_bytes(plant.export_plant_workbook())

        copy.save_plant(**plant.export_plant())
        other.save_plant()
        other.client.upload(other.name, tmp_path / "plant.xlsx")
        plant.save(**CUPS, stock=[{"item_id": "Cup", "quantity": 60}])

        for each in (plant, copy, other):
            assert (each.working_plan(), len(each.rows("receipts"))) == (working, 1)
        plant.restore_plant(1)
        with pytest.raises(lotwise.NotFoundError):
            plant.working_plan()


class TestConfirmations:
    def test_a_short_lot_is_made_up_and_confirming_it_twice_changes_nothing(self, plant):
        plant.save()
        short = [{"lot_id": plant.released().lots[0].lot_id, "quantity": 18}]

        first, again = plant.confirm(lots=short), plant.confirm(lots=short)
        plan = plant.plan()

        assert (first.changed, again.changed) == (True, False)
        assert plant.lots()[0] == (0, "made", 30, 18)
        assert (lots_of(plan)[0], plan.items[0].shortage) == ((0, 18), 0)
        assert "shortage" in {each.reason for each in plan.changes}

    @pytest.mark.parametrize(
        ("body", "pointer"),
        [
            ({"lots": [{"lot_id": "x", "quantity": 1}]}, "/lots/0/lot_id"),
            ({"lots": [{"lot_id": "x", "quantity": -1}]}, "/lots/0/quantity"),
            ({"receipts": [{"reference": "PO-9"}]}, "/receipts/0/reference"),
            ({"receipts": [{"reference": "PO-1", "quantity": 3}]}, "/receipts/0/item_id"),
        ],
    )
    def test_what_names_no_one_lot_or_receipt_is_refused(self, plant, body, pointer):
        row = {"date": on(1), "quantity": 5, "reference": "PO-1"}
        plant.save(**CUPS, receipts=[row | {"item_id": name} for name in ("A", "Cup")])

        with pytest.raises(lotwise.InvalidRequestError) as raised:
            plant.confirm(**body)

        assert raised.value.faults[0].pointer == pointer

    def test_a_delivery_comes_in_two_parts(self, plant):
        plant.save(receipts=[{"date": on(0), "quantity": 25, "reference": "PO-1"}], stock=[])
        plant.wake_on(1)
        parts = [(0, 14), (2, 11)]
        said = [{"reference": "PO-1", "date": on(day), "quantity": it} for day, it in parts]

        plant.confirm(receipts=said)
        plan = plant.plan()

        assert not plant.confirm(receipts=said).changed
        assert (plan.rolled_stock[0].quantity, passed(plan)) == (4, [])
        assert plan.items[0].days[1].arrived - plan.items[0].days[1].made == 11

    @pytest.mark.parametrize(
        ("row", "expected"),
        [
            (f"{on(0)},0.028,kg", [(0, "made", 30, 28)]),
            (f"{on(1)},26,g", [(0, "made", 30, 0), (1, "made", 0, 26)]),
        ],
    )
    def test_a_row_of_production_confirms_its_lot_even_a_day_late(
        self, plant, tmp_path, row, expected
    ):
        plant.save(ITEM | {"unit": "g"})
        plant.released()

        plant.upload(tmp_path, "production.csv", f"item_id,date,quantity,unit\nA,{row}\n")

        assert plant.lots() == [*expected, (3, "planned", 30, None)]


class TestTheDaysSince:
    def test_stock_is_rolled_with_the_sales_and_then_the_forecast_until_a_new_count(self, plant):
        plant.save(**CUPS, stock=[{"item_id": "Cup", "quantity": 100}])
        plant.released()
        plant.wake_on(1, 4)

        rolled = plant.plan(start_date=on(2))
        plant.wake_on(2)
        plant.save_plant_table("stock", [{"item_id": "A", "quantity": 7, "expiry_date": on(2)}])
        counted = plant.plan()

        assert {it.item_id: (it.quantity, it.forecast_days) for it in rolled.rolled_stock} == {
            "A": (30 - 4 - 10, 1),
            "Cup": (100 - 60, 0),
        }
        assert passed(rolled) == [("lot", "done", 0, 30)]
        assert (counted.rolled_stock, counted.items[0].days[0].shortage) == ([], 3)

    @pytest.mark.parametrize(
        ("tables", "arrives"),
        [
            ({}, 30),
            ({"stock": [{"quantity": 28, "release_date": on(2)}]}, 28),
            ({"receipts": [{"date": on(2), "quantity": 29}]}, 29),
        ],
    )
    def test_a_lot_that_a_count_cannot_hold_yet_arrives_once(self, plant, tables, arrives):
        plant.save(ITEM | {"lead_time": 2})
        plant.released()
        plant.wake_on(1)
        plant.update_plant(**{"stock": []} | tables)

        day = plant.plan().items[0].days[1]

        assert day.stock + day.demand - day.shortage == arrives

    def test_a_row_that_has_passed_is_done_and_one_that_was_overdue_stays_for_14_days(self, plant):
        rows = [{"date": on(day), "quantity": each} for day, each in ((-14, 1), (-3, 2), (1, 4))]
        plant.save(orders=[it | {"extra": True} for it in rows], receipts=rows, fixed_lots=rows)
        plant.wake_on(2)

        plan = plant.plan()

        assert sorted(passed(plan)) == [
            (kind, *fate)
            for kind in ("lot", "order", "receipt")
            for fate in (("done", 1, 4), ("left_out", -14, 1))
        ]
        first = plan.items[0].days[0]
        assert (first.orders, first.made, first.arrived) == (2, 2, 4)
        assert codes(plan) >= {"taken_as_done", "taken_as_left_out"}

    def test_a_lot_that_was_never_released_does_not_count(self, plant):
        plant.save()
        plant.released()
        plant.wake_on(4)

        plan = plant.plan()

        assert passed(plan) == [("lot", "done", 0, 30), ("lot", "left_out", 3, 30)]
        assert (plan.rolled_stock[0].quantity, lots_of(plan)[0][0]) == (0, 4)

    def test_a_plan_for_a_later_day_counts_on_the_working_plan_until_then(self, plant):
        plant.save()
        plant.released()

        assert lots_of(plant.released(start_date=on(4)))[0] == (6, 30)
        assert plant.lots()[:2] == [(0, "firm", 30, None), (3, "firm", 30, None)]

    @pytest.mark.parametrize(
        ("row", "stays"),
        [(f"Cup,{on(9)},60,PO-7", True), (f"cup,{on(3)},50,PO-7", False), (None, False)],
    )
    def test_a_released_purchase_stays_until_a_row_matches_it(self, plant, tmp_path, row, stays):
        plant.save(**CUPS, stock=[{"item_id": "Cup", "quantity": 60}])
        ours = plant.released(through=on(1)).purchases[0].reference
        text = f"item_id,date,quantity,reference\n{row or f'Cup,{on(5)},60,{ours}'}\n"

        plant.upload(tmp_path, "receipts.csv", text)

        assert not plant.upload(tmp_path, "receipts.csv", text).changed
        assert [it.get("standing") for it in plant.rows("receipts")] == [None] + [
            "released"
        ] * stays

    @pytest.mark.parametrize("table", ["orders", "receipts"])
    def test_a_file_names_the_decision_that_it_undoes(self, plant, tmp_path, table):
        row = {"item_id": "Cup" if table == "receipts" else ITEM["id"], "quantity": 70}
        plant.save(**CUPS)
        text = f"item_id,date,quantity,reference\n{row['item_id']},{on(2)},70,R1\n"
        plant.upload(tmp_path, f"{table}.csv", text)
        if table == "receipts":
            plant.confirm(receipts=[{"reference": "R1", "date": on(4)}])
        else:
            adopted = row | {"date": on(4), "reference": "What-if", "extra": True}
            plant.update_plant(orders=[*plant.rows("orders"), adopted])

        first, again = (plant.upload(tmp_path, f"{table}.csv", text) for _ in range(2))

        [said] = (each.message for each in first.warnings if each.code == "decisions_replaced")
        assert f"{'R1' if table == 'receipts' else 'What-if'} on {on(4)}" in said
        assert again.warnings == []

    @pytest.mark.parametrize(
        ("column", "cells", "words"),
        [
            ("Status", ("aktiv", "Ausgelistet"), "calls an item 'Ausgelistet'"),
            ("Verderb", ("0,5", "1,5"), "which would be 50%"),
            ("Verderb", ("0,5", "0,02"), None),
            ("Verderb (%)", ("0,5", "1,5"), None),
            ("Status", ("aktiv", "neu"), None),
        ],
    )
    def test_an_item_list_is_asked_about_a_delisted_item_and_a_bare_percentage(
        self, plant, tmp_path, column, cells, words
    ):
        plant.save()
        text = f"Artikel;unit_cost;{column}\nA;1,5;{cells[0]}\nB;2,5;{cells[1]}\n"

        with pytest.raises(lotwise.InvalidRequestError, match=words) if words else nullcontext():
            plant.upload(tmp_path, "items.csv", text)

        assert ("B" in [each["id"] for each in plant.rows("items")]) == (words is None)

    def test_a_receipt_that_came_since_the_count_outlasts_the_next_file(self, plant, tmp_path):
        plant.save(**CUPS, stock=[{"item_id": "Cup", "quantity": 5}])
        plant.upload(tmp_path, "receipts.csv", f"item_id,date,quantity\nCup,{on(1)},70\n")
        plant.wake_on(2)

        plant.upload(tmp_path, "receipts.csv", f"item_id,date,quantity\nCup,{on(8)},90\n")

        assert {it.item_id: it.quantity for it in plant.plan().rolled_stock}["Cup"] == 75

    def test_a_count_has_its_day_and_one_that_is_too_old_to_roll_is_refused(self, plant, tmp_path):
        plant.save()
        text = f"item_id,quantity,expiry_date\nA,50,{on(9)}\n"

        plant.upload(tmp_path, "stock.csv", text, counted_on=on(-2))
        two_days = plant.plan().rolled_stock[0].quantity
        plant.upload(tmp_path, "stock.csv", text, counted_on=on(-15))

        assert two_days == 30
        with pytest.raises(lotwise.InvalidRequestError, match="15 days ago"):
            plant.plan()
        with pytest.raises(lotwise.InvalidRequestError, match="is for stock"):
            plant.upload(tmp_path, "orders.csv", f"date,quantity\n{on(1)},1\n", counted_on=on(0))


def test_one_command_does_a_morning_and_a_refused_file_stops_it(plant, service, tmp_path):
    def command(name, *arguments):
        line = [sys.executable, "-m", "lotwise", "plants", name, plant.name, *arguments]
        line += ["--url", service.url]
        return subprocess.run(line, capture_output=True, text=True, cwd=tmp_path)

    plant.save()
    lot = plant.released().lots[0]
    (tmp_path / "stock.csv").write_text(f"item_id,quantity,expiry_date\nA,12,{on(2)}\n")
    (tmp_path / "sales.csv").write_text(f"item_id,date,quantity\nA,{on(0)},15\n")
    (tmp_path / "orders.csv").write_text("nothing,of,use\n1,2,3\n")

    stopped = command("morning", "orders.csv", "--release")
    done = command(
        *("morning", "stock.csv", "sales.csv", "--made", f"{lot.lot_id}=27", "--days", "6"),
        *("--release", "-o", "today.xlsx"),
    )

    assert (stopped.returncode, "Nothing was planned" in stopped.stderr) == (1, True)
    assert (done.returncode, (tmp_path / "today.xlsx").exists()) == (0, True), done.stderr
    assert "in the coming week" in done.stdout
    assert "rolled forward" not in done.stderr
    assert str(plant.working_plan().released_through) == on(1)
    assert "made" in next(it for it in command("plan").stdout.splitlines() if lot.lot_id in it)


class TestForAnErp:
    def test_a_release_through_the_eve_makes_a_working_plan_and_nothing_firm(self, plant):
        plant.save(**CUPS, stock=[{"item_id": "Cup", "quantity": 60}])

        plan = plant.released(through=on(-1))

        assert plant.lots() == [(0, "planned", 30, None), (3, "planned", 30, None)]
        assert (plant.rows("receipts"), plant.plan().stopped_by) == ([], "unchanged")
        plant.release(plan.run_id)
        assert [status for _, status, *_ in plant.lots()] == ["firm", "planned"]
        with pytest.raises(lotwise.InvalidRequestError, match="one of the plan's days"):
            plant.released(through=on(-2))

    def test_a_firm_lot_beyond_the_released_days_stays_firm(self, plant):
        plant.save()
        plant.released(through=on(-1))
        _change_lot(plant, 1, status="firm", quantity=25)

        plant.released()

        assert plant.lots()[:2] == [(0, "firm", 30, None), (3, "firm", 25, None)]

    @pytest.mark.parametrize(("in_stock", "arrived"), [(False, 30), (True, 0)])
    def test_a_made_lot_that_is_in_stock_does_not_arrive_again(self, plant, in_stock, arrived):
        plant.save(ITEM | {"lead_time": 2})
        plant.released()
        _change_lot(plant, 0, status="made", made_quantity=30, in_stock=in_stock)
        plant.wake_on(1)
        plant.update_plant(stock=[{"quantity": 30}])

        assert plant.plan().items[0].days[1].arrived == arrived

    def test_its_record_outlasts_a_change_and_goes_when_emptied_or_with_a_new_body(self, plant):
        def record_after(call, **body):
            call(**body)
            return plant.export_plant().get("erp_record")

        text = '{"a": "ü=1"}' * 5000
        assert record_after(plant.save, erp_record=text) == text
        assert record_after(plant.update_plant, orders=[]) == text
        assert record_after(plant.save) is None
        assert record_after(plant.restore_plant, version=1) == text
        assert record_after(plant.update_plant, erp_record="") is None

    @pytest.mark.parametrize(("more", "is_said"), [({}, True), ({"target_fill_rate": 0.9}, False)])
    def test_a_price_below_cost_is_a_warning_unless_the_item_is_made(self, plant, more, is_said):
        plant.save(ITEM | {"price": ITEM["unit_cost"] / 2} | more)

        plan = plant.plan()

        codes = [each.code for each in plan.items[0].warnings]
        assert ("price_below_cost" in codes, not plan.lots) == (is_said, is_said)


def _change_lot(plant, place, **fields):
    working = plant.export_plant()["working_plan"]
    working["lots"][place] |= fields
    plant.update_plant(working_plan=working)
