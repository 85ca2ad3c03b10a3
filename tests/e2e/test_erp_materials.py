"""Components, bulks and purchases, in a real Odoo and a real Tryton."""

import math
import subprocess
import sys

import pytest

from tests.support.nights import DEFAULTS
from tests.support.relay import Relay, is_write

ORDERS, BOTH = ("--only", "orders"), ("--only", "orders", "--only", "purchases")


def days_of(nights, item):
    [own] = (each["days"] for each in nights.plan()["items"] if each["item_id"] == item)
    return own


def rounded_up(quantities):
    return pytest.approx({key: math.ceil(100 * it - 1e-6) / 100 for key, it in quantities.items()})


def test_a_made_component_follows_from_its_parents_lots_and_counts_once_when_used(nights):
    erp, day = nights.erp, nights.day
    erp.add_base(life=3)
    lots = (("BASE", 0, 400), ("YOG", 0, 1000), ("YOG", 1, 600))
    nights.update(
        fixed_lots=[{"item_id": it, "date": day(at), "quantity": n} for it, at, n in lots]
    )
    nights.sync("--apply", *ORDERS)
    nights.assert_holds_the_plan_once()
    base, first, second = (nights.drafts(it)[at] for it, at, _ in lots)
    for order in (base, first, second):
        erp.confirm(order)
    erp.finish(base)
    erp.start(first)

    nights.sync("--apply", *ORDERS)

    planned, days = nights.planned(28), days_of(nights, "BASE")
    assert nights.total("stock", "BASE") == 400 - 150
    assert nights.total("orders", "BASE") == 0
    assert [each["demand"] for each in days] == pytest.approx(
        [0.15 * planned.get(("YOG", each["date"]), 0) for each in days]
    )
    assert nights.row("items", "BASE")["unit_cost"] == pytest.approx(1.1 * 0.5)
    erp.finish(first)
    nights.next_day()
    nights.sync("--apply", *ORDERS)
    assert nights.total("sales", "BASE") == 0
    assert days_of(nights, "BASE")[0]["demand"] == pytest.approx(0.15 * 600)


def test_a_bulk_gets_a_draft_a_day_and_a_confirmed_one_is_firm_and_not_made_again(nights):
    erp = nights.erp
    erp.add_base(life=2)
    nights.sync(*ORDERS)
    nights.update(materials=[*nights.rows("materials"), {"id": "BASE", "batch_size": 60}])
    nights.sync("--apply", *ORDERS)
    nights.assert_holds_the_plan_once()
    first, *_, last = nights.drafts("BASE")
    assert erp.components(first)["MILK"] == pytest.approx(1.1 * first["quantity"])
    assert [each["id"] for each in nights.rows("items")] == ["YOG", "CREAM"]

    erp.confirm(first)
    erp.cancel(last)
    planned, said = nights.planned(), nights.sync("--apply", *ORDERS)

    assert nights.planned() == pytest.approx(planned)
    del planned["BASE", str(last["date"])]
    assert nights.open_orders() == pytest.approx(planned, abs=0.0051)
    assert "A person has cancelled its order" in said
    firm = [it for it in nights.client.working_plan(nights.plant).batches if it.status == "firm"]
    assert [(it.date, it.quantity) for it in firm] == [(first["date"], first["quantity"])]
    assert nights.writes(*ORDERS) == []
    erp.finish(first)
    nights.sync("--apply", *ORDERS)
    assert nights.total("stock", "BASE") == first["quantity"]
    assert ("BASE", str(first["date"])) not in nights.open_orders()


def test_a_persons_order_of_a_bulk_counts_on_the_first_night_with_its_part_of_a_batch(nights):
    nights.erp.add_base(life=2)
    nights.update(materials=[{"id": "BASE", "batch_size": 60}])
    nights.erp.order_production("BASE", 150, 3)

    nights.sync("--apply", *ORDERS)

    [firm] = (it for it in nights.client.working_plan(nights.plant).batches if it.status == "firm")
    assert (str(firm.date), firm.count, nights.total("receipts", "BASE")) == (nights.day(3), 2, 30)
    milk = nights.total("stock", "MILK") + nights.total("receipts", "MILK")
    assert milk == pytest.approx(5500 - 1.1 * 30)


def test_a_material_that_is_to_be_delivered_is_not_planned_on(nights):
    nights.erp.expect_order("MILK", 3990, 0)
    nights.update(materials=[{"id": "MILK", "lead_time": 9}])

    said = nights.sync(*ORDERS)

    lots = [each for each in nights.plan()["lots"] if each["date"] < nights.day(2)]
    used = sum({"YOG": 0.15, "CREAM": 2.5}[it["item_id"]] * it["quantity"] for it in lots)
    assert used <= 10 + 1e-6
    assert "3,990 kg of MILK" in said


def test_a_receipt_that_is_long_overdue_is_not_counted_on(nights):
    nights.sync(*ORDERS)
    planned = nights.planned()
    nights.erp.expect_receipt("CREAM", 145, -300)

    said = nights.sync(*ORDERS)

    assert (nights.planned(), "days overdue" in said) == (planned, True)


@pytest.fixture
def buying(nights):
    """Milk comes a day after it is ordered, and keeps for two."""
    nights.erp.supply("MILK", "Farm", 1, 0.4)
    nights.erp.write_off("MILK", 200)
    nights.update(defaults=DEFAULTS | {"setup_cost": 0.5})
    nights.sync(*ORDERS)
    nights.edit("materials", "MILK", shelf_life=2)
    return nights


def test_purchases_are_drafted_once_and_a_persons_are_counted_and_never_touched(buying):
    erp = buying.erp
    buying.sync("--apply", *BOTH)
    wanted = buying.to_buy()
    assert buying.draft_purchases() == rounded_up(wanted)
    confirmed, touched, cancelled, *_ = drafts = sorted(erp.purchases(), key=lambda it: it["date"])
    assert [it["amount"] for it in drafts] == pytest.approx(
        [0.4 * it["quantity"] for it in drafts], abs=0.006
    )
    assert buying.writes(*BOTH) == []

    erp.confirm_purchase(confirmed)
    erp.annotate_purchase(touched)
    erp.cancel_purchase(cancelled)
    people = [
        it
        for it in erp.purchases()
        if it["key"] in (confirmed["key"], touched["key"], cancelled["key"])
    ]
    buying.sync("--apply", *BOTH)

    assert [each for each in erp.purchases() if each in people] == people
    coming = 1500 + confirmed["quantity"] + touched["quantity"]
    assert buying.total("receipts", "MILK") == pytest.approx(coming)
    days = [each["date"] for each in erp.purchases()]
    assert len(days) == len({*days})


def test_a_purchase_follows_the_plan_and_goes_once_it_is_not_needed(buying):
    erp = buying.erp
    buying.sync("--apply", *BOTH)
    keys = {each["date"]: each["key"] for each in erp.purchases()}
    buying.update(fixed_lots=[{"item_id": "CREAM", "date": buying.day(6), "quantity": 90}])

    said = buying.sync("--apply", *BOTH)

    assert "updated" in said.partition("Purchases: ")[2]
    assert buying.draft_purchases() == rounded_up(buying.to_buy())
    assert all(keys.get(each["date"], each["key"]) == each["key"] for each in erp.purchases())
    buying.edit("materials", "MILK", shelf_life=None)
    erp.expect_receipt("MILK", 9000, 0)
    buying.sync("--apply", *BOTH)
    assert erp.purchases() == []


def test_the_purchases_of_an_item_that_cannot_be_planned_stay(buying):
    buying.sync("--apply", *BOTH)
    before = buying.draft_purchases()
    buying.edit("items", "CREAM", hold_time=3)

    done = buying.attempt("--apply", *BOTH)

    after = buying.draft_purchases()
    assert done.exit_code == 3
    assert all(after[key] >= quantity for key, quantity in before.items())


def test_a_user_who_may_not_buy_is_told_what_to_order(buying):
    erp = buying.erp
    if erp.name == "odoo":
        erp.set_group("lotwise", "group_purchase_user", 3)

    said = buying.sync(
        "--apply", "--only", "purchases", "--erp-key", erp.keys.get("storeman", erp.key)
    )

    assert ("Order by hand, since the key's user" in said, erp.purchases()) == (True, [])


@pytest.mark.parametrize("writes", [2, -1], ids=["among the lots", "among the purchases"])
def test_a_night_that_is_killed_halfway_and_run_again_leaves_no_duplicate(buying, writes):
    """It is the second night, so drafts are withdrawn, changed and made. A page has two."""
    erp = buying.erp
    buying.sync("--apply", *BOTH)
    buying.next_day()
    erp.expect_order("CREAM", 300, 5)
    command = "import time, time_machine; time_machine.travel(time.time() + 86_400).start(); "
    command += "from lotwise.erp import outcomes; from lotwise.cli import main; "
    command += "outcomes._FIRST_PAGE = 2; outcomes._SECONDS_A_PAGE = 0; main()"

    def kill_once_it_is_stored(request):
        is_due = (
            "purchase" in request
            if writes < 0
            else len([*filter(is_write, relay.requests)]) == writes
        )
        if is_write(request) and is_due:
            process.kill()

    with Relay(erp.url, kill_once_it_is_stored) as relay:
        arguments = buying.arguments("--apply", *BOTH, "--erp-url", relay.url)
        process = subprocess.Popen([sys.executable, "-c", command, *arguments])
        assert process.wait(300) == -9
    planned = buying.planned()

    assert buying.writes(*BOTH)
    assert buying.planned() == planned
    buying.assert_holds_the_plan_once()
    assert buying.draft_purchases() == rounded_up(buying.to_buy())
    assert {each["state"] for each in erp.purchases()} == {"draft"}


def release(nights, days):
    """As a planner does it on the page."""
    nights.client.release(nights.plant, nights.plan()["run_id"], through=nights.day(days))


def test_a_released_batch_is_not_drafted_again_once_it_is_made_or_cancelled_and_renamed(nights):
    erp = nights.erp
    erp.add_base(life=2)
    nights.update(
        materials=[{"id": "BASE", "batch_size": 60}], defaults=DEFAULTS | {"setup_cost": 0.5}
    )
    nights.sync("--apply", *ORDERS)
    first, *_, last = nights.drafts("BASE")
    release(nights, (first["date"] - erp.today).days)
    erp.confirm(first)
    erp.finish(first)
    erp.cancel(last)
    nights.sync("--apply", *ORDERS)

    erp.rename("BASE", "MASS")
    nights.sync("--apply", *ORDERS)

    assert {first["date"], last["date"]}.isdisjoint(it["date"] for it in nights.drafts("MASS"))


def test_a_released_purchase_stays_while_no_draft_stands_for_it(nights):
    nights.erp.write_off("MILK", 0)
    nights.update(fixed_lots=[{"item_id": "CREAM", "date": nights.day(0), "quantity": 50}])
    nights.sync("--apply", *BOTH)
    release(nights, 0)
    [released] = (each for each in nights.rows("receipts") if "standing" in each)

    nights.sync("--apply", *BOTH)
    assert released in nights.rows("receipts")
    nights.erp.supply("MILK", "Farm", 0, 0.4)
    said = nights.sync("--apply", *BOTH)

    assert (released in nights.rows("receipts"), "so they are dropped" in said) == (False, True)
    assert nights.draft_purchases()["MILK", released["date"]] == pytest.approx(
        released["quantity"], abs=0.01
    )
    assert {each.status for each in nights.client.working_plan(nights.plant).purchases} == {
        "planned"
    }


def test_an_order_of_a_made_material_that_the_plan_does_not_make_is_a_receipt(nights):
    nights.erp.add_base(life=30)
    nights.update(materials=[{"id": "BASE"}])
    nights.erp.confirm({"key": nights.erp.order_production("BASE", 900, 0)})

    nights.sync(*ORDERS)

    assert (nights.total("receipts", "BASE"), nights.total("stock", "MILK")) == (900, 4000 - 990)
