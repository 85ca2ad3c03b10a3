"""The nightly round trip, with a real Odoo and a real Tryton that hold one small dairy."""

import subprocess
import sys
import threading
from collections import Counter

import pytest

from lotwise.erp import session
from tests.support import erp_dairy
from tests.support.nights import DEFAULTS
from tests.support.postgres import free_port
from tests.support.relay import Relay, is_write


def test_what_is_read_page_by_page_and_in_other_units_is_what_the_erp_holds(nights, monkeypatch):
    monkeypatch.setattr(session, "PAGE", 4)
    erp, day = nights.erp, nights.day

    said = nights.sync()

    stock, orders, receipts = map(nights.rows, ("stock", "orders", "receipts"))
    for code in erp_dairy.STOCK:
        read = [nights.total(table, code) for table in ("stock", "orders", "receipts")]
        assert read == pytest.approx(erp.own_figures(code)), code
    assert [(it["quantity"], it["expiry_date"]) for it in stock if it["item_id"] == "YOG"] == [
        (quantity, day(days)) for quantity, days in erp_dairy.STOCK["YOG"]
    ]
    for rows, held in ((orders, erp_dairy.ORDERS), (receipts, erp_dairy.RECEIPTS)):
        assert sorted((it["item_id"], it["date"], it["quantity"]) for it in rows) == sorted(
            (code, day(days), quantity) for code in held for quantity, days in held[code]
        )
    assert {(it["item_id"], it["date"]): it["quantity"] for it in nights.rows("sales")} == {
        (code, day(days)): erp_dairy.sold(code, days)
        for code in ("YOG", "CREAM")
        for days in range(-erp_dairy.HISTORY, 0)
    }
    recipes = {(it["item_id"], it["material_id"]): it["quantity"] for it in nights.rows("recipes")}
    assert recipes == erp_dairy.RECIPES
    yoghurt, _ = nights.rows("items")
    expected = {"unit_cost": 0.6, "price": 1.2, "shelf_life": 12, "min_remaining_life": 2}
    assert {name: yoghurt[name] for name in expected} == expected
    assert {it["id"]: it.get("lead_time") for it in nights.rows("materials")} == {
        "MILK": None,
        "CUP": 5,
    }
    assert "with no sales, stock or orders: OLD" in said
    assert "Add --apply" in said
    assert (erp.orders(), erp.rules()) == ([], {})


def test_the_week_goes_there_and_back_and_no_lot_is_counted_twice(nights):
    erp = nights.erp
    shown = nights.sync()
    planned = nights.planned()

    applied = nights.sync("--apply")

    assert f"Drafts: {len(planned)} to create" in shown
    assert f"Drafts: {len(planned)} created" in applied
    assert nights.open_orders() == pytest.approx(planned, abs=0.0051)
    assert {it["mark"].split()[1] for it in nights.drafts()} == {
        each["lot_id"] for each in nights.plan()["lots"] if each["date"] < nights.day(7)
    }
    confirmed, edited, *_ = nights.drafts("YOG")
    used = erp.components(confirmed)
    assert (used["MILK"], used["CUP"]) == pytest.approx(
        (0.15 * confirmed["quantity"], confirmed["quantity"])
    )

    before = erp.orders(), erp.rules()
    with Relay(erp.url) as relay:
        again = nights.sync("--apply", "--erp-url", relay.url)
    assert f"Drafts: {len(planned)} unchanged.\nRules: 2 unchanged." in again
    assert list(filter(is_write, relay.requests)) == []
    assert (erp.orders(), erp.rules()) == before

    erp.confirm(confirmed)
    erp.resize(edited, 100)
    own = erp.order_production("CREAM", 11, 2)
    erp.ship("CREAM", 39)
    people = [it for it in erp.orders() if it["key"] in (confirmed["key"], edited["key"], own)]
    nights.sync("--apply", "--tomorrow")

    assert [each for each in erp.orders() if each in people] == people
    fixed = [(it["item_id"], it["date"], it["quantity"]) for it in nights.rows("fixed_lots")]
    assert sorted(fixed) == sorted(
        (it["item"], max(str(it["date"]), nights.day(1)), it["quantity"]) for it in people
    )
    assert {"item_id": "CREAM", "date": nights.day(0), "quantity": 39} in nights.rows("sales")
    assert nights.total("receipts", "YOG") == 0
    # What was due today and is not yet made is made on the plan's first day.
    expected = Counter()
    for (item, day), quantity in nights.open_orders().items():
        expected[item, max(day, nights.day(1))] += quantity
    assert expected == pytest.approx(nights.planned(), abs=0.0051)
    assert min(each["date"] for each in nights.drafts("CREAM")) > erp.today
    for draft in nights.drafts("CREAM"):
        assert erp.components(draft)["MILK"] == pytest.approx(2.5 * draft["quantity"], abs=0.011)
    settled = erp.orders()
    nights.sync("--apply", "--tomorrow")
    assert erp.orders() == settled


def test_a_lot_that_a_person_moved_cancelled_or_merely_touched_is_not_proposed_again(nights):
    erp = nights.erp
    nights.update(defaults=DEFAULTS | {"setup_cost": 0.5})
    nights.sync("--apply", "--only", "orders")
    cancelled, touched, *_, moved = nights.drafts("YOG")
    erp.cancel(cancelled)
    erp.annotate(touched)
    erp.postpone(moved, -1)
    people = [
        it for it in erp.orders() if it["key"] in (cancelled["key"], touched["key"], moved["key"])
    ]

    nights.sync("--apply", "--only", "orders")

    assert [each for each in erp.orders() if each in people] == people
    made = {day for item, day in nights.planned() if item == "YOG"}
    assert made.isdisjoint((str(cancelled["date"]), str(moved["date"])))
    assert [
        it["quantity"] for it in nights.rows("fixed_lots") if it["date"] == str(touched["date"])
    ][:1] == [touched["quantity"]]
    nights.assert_holds_the_plan_once()
    assert erp.rules() == {}


def test_drafts_are_updated_and_withdrawn_as_the_plan_changes_and_a_double_goes(nights):
    erp = nights.erp
    nights.update(defaults=DEFAULTS | {"setup_cost": 0.5})
    nights.sync("--apply", "--only", "orders")
    first = nights.drafts("YOG")[0]
    erp.duplicate(first)
    decided = {"item_id": "YOG", "date": str(first["date"]), "quantity": 1500}
    nights.update(fixed_lots=[decided])

    said = nights.sync("--apply", "--only", "orders")

    updated = nights.drafts("YOG")[0]
    assert (updated["key"], updated["quantity"]) == (first["key"], 1500)
    assert erp.components(updated)["MILK"] == 225
    assert "withdrawn" in said
    nights.assert_holds_the_plan_once()
    assert nights.rows("fixed_lots") == [decided]

    erp.confirm(updated)
    said = nights.sync("--apply", "--only", "orders")

    assert "an order has taken its place" in said
    assert [each["quantity"] for each in nights.rows("fixed_lots")] == [1500]
    nights.assert_holds_the_plan_once()


def test_the_erps_own_scheduler_proposes_what_the_rules_imply(nights):
    erp = nights.erp
    erp.ship("CREAM", 39)
    assert "Rules: 2 written" in nights.sync("--apply", "--only", "rules")
    [run] = nights.client.runs(kind="policy", reference=nights.plant)
    best = {it["item_id"]: it for it in nights.service.http.get(run.result_url).json()["items"]}
    rules = erp.rules()
    assert {
        code: pytest.approx((it["reorder_point"], it["order_up_to"]), abs=1)
        for code, it in best.items()
    } == rules
    on_hand, outgoing, _ = erp.own_figures("CREAM")
    # Odoo looks a year ahead, by when the rest has expired too. Tryton looks at today.
    level = -outgoing if erp.name == "odoo" else on_hand

    proposed = erp.schedule()

    assert level < rules["CREAM"][0]
    assert proposed["CREAM"] == pytest.approx(rules["CREAM"][1] - level, abs=0.011)


def test_with_the_weeks_drafts_in_place_the_scheduler_does_not_order_them_again(nights):
    nights.erp.ship("CREAM", 39)
    lots = (("YOG", 3000), ("CREAM", 400))
    nights.update(
        fixed_lots=[{"item_id": it, "date": nights.day(0), "quantity": n} for it, n in lots]
    )
    nights.sync("--apply", "--only", "orders")
    nights.sync("--apply", "--only", "rules")
    nights.sync("--apply")

    assert nights.erp.schedule() == {}


def test_a_later_night_reads_only_the_last_days_and_what_was_entered_late(nights):
    erp, day = nights.erp, nights.day
    nights.sync("--only", "orders")
    sales = nights.rows("sales")
    older = {"item_id": "YOG", "date": day(-60), "quantity": 170}
    nights.update(
        sales=[older, *(it | {"exclude": True} if it["date"] == day(-2) else it for it in sales)]
    )

    assert f"Sales were read from {day(-8)}" in nights.sync("--only", "orders")
    erp.ship("CREAM", 5, -30, "DEP")
    assert f"Sales were read from {day(-37)}" in nights.sync("--only", "orders")

    for each in sales:
        each["quantity"] += 5 * ((each["item_id"], each["date"]) == ("CREAM", day(-30)))
        each |= {"exclude": True} if each["date"] == day(-2) else {}
    assert nights.rows("sales") == [older, *sales]


def test_what_the_erp_lacks_stays_as_it_was_saved_and_in_its_units(nights, tmp_path):
    (tmp_path / "items.csv").write_text(
        "id,setup_cost,shelf_life (weeks),production_rate (per minute),"
        "line_id,family_id,demand_rate,unit_cost,price\n"
        "YOG,9,3,5,F1,White,,,\n"
        "KEFIR,7,1,2,Churn,,40,1,2\n"
    )
    nights.client.upload(nights.plant, tmp_path / "items.csv")
    own = {
        "lines": [
            {"id": name, "hours": [8] * 7, "overtime_hours": 2, "overtime_cost": 40}
            for name in ("F1", "Churn")
        ],
        "families": [{"id": "White", "setup_cost": 3}],
        "stock": [{"item_id": "KEFIR", "quantity": 15}],
        "materials": [{"id": "Vat", "batch_size": 100, "batch_cost": 1}],
        "recipes": [{"item_id": "YOG", "material_id": "Vat", "quantity": 0.1}],
    }
    nights.update(**own)

    said = nights.sync("--apply", "--only", "orders", "--saved-items-only")

    yoghurt, kefir = nights.rows("items")
    assert (yoghurt["setup_cost"], yoghurt["family_id"], kefir["shelf_life"]) == (9, "White", 1)
    assert yoghurt["shelf_life"] == pytest.approx(12 / 7)
    assert yoghurt["production_rate"] == {"odoo": 10, "tryton": 5}[nights.erp.name]
    for table, rows in own.items():
        assert nights.rows(table)[: len(rows)] == rows
    assert "replaces the saved shelf_life of YOG" in said
    assert "makes no KEFIR" in said
    assert {each["item"] for each in nights.drafts()} == {"YOG"}

    nights.erp.confirm(first := nights.drafts()[0])
    nights.sync("--only", "orders", "--saved-items-only")
    [fixed] = nights.rows("fixed_lots")
    assert (fixed["line_id"], fixed["quantity"]) == ("F1", first["quantity"])


def test_an_item_that_cannot_be_planned_keeps_its_drafts(nights):
    nights.sync("--apply", "--only", "orders")
    drafts, items = nights.drafts("YOG"), nights.rows("items")
    units = {"production_rate": "hour", "setup_time": "hour"}
    broken = [each | {"hold_time": 3} if each["id"] == "YOG" else each for each in items]
    nights.client.save_plant_table(nights.plant, "items", broken, units=units)

    done = nights.attempt("--apply")

    assert (done.exit_code, nights.drafts("YOG")) == (3, drafts)
    assert "No answer for YOG: hold_time" in done.stdout
    assert list(nights.erp.rules()) == ["CREAM"]


def test_a_draft_that_is_confirmed_while_the_plan_is_made_is_left_alone(nights):
    erp = nights.erp
    nights.sync("--apply", "--only", "orders")
    first = nights.drafts("YOG")[0]
    nights.update(fixed_lots=[{"item_id": "YOG", "date": str(first["date"]), "quantity": 1500}])
    reads = []

    def confirm_before_the_second_look(request):
        if request.endswith(("mrp.production/search_read", "model/production")):
            reads.append(request)
            if len(reads) == 2:
                erp.confirm(first)

    with Relay(erp.url, before=confirm_before_the_second_look) as relay:
        done = nights.attempt("--apply", "--only", "orders", "--erp-url", relay.url)

    [now] = [each for each in erp.orders() if each["key"] == first["key"]]
    assert (done.exit_code, now["state"], now["quantity"]) == (3, "confirmed", first["quantity"])
    assert "changed meanwhile" in done.stdout


def test_a_write_that_is_killed_partway_is_finished_by_the_next_run(nights):
    """After the rules and two pages of three drafts."""
    nights.update(defaults=DEFAULTS | {"setup_cost": 0.5})
    command = "from lotwise.erp import session; from lotwise.cli import main; "
    command += "session.PAGE = 3; main()"

    def kill_once_it_is_stored(request):
        if is_write(request) and len(list(filter(is_write, relay.requests))) == 3:
            process.kill()

    with Relay(nights.erp.url, kill_once_it_is_stored) as relay:
        arguments = nights.arguments("--apply", "--erp-url", relay.url)
        process = subprocess.Popen([sys.executable, "-c", command, *arguments])
        assert process.wait(300) == -9
    written, planned = nights.erp.orders(), nights.planned()
    assert len(written) == 6 < len(planned)

    nights.sync("--apply")

    assert nights.planned() == planned
    assert nights.erp.orders()[: len(written)] == written
    nights.assert_holds_the_plan_once()


def test_an_erp_that_is_down_slow_busy_or_refuses_gives_one_line(nights):
    erp, released = nights.erp, threading.Event()
    with (
        Relay(erp.url, before=lambda _: released.wait() and None) as slow,
        Relay(erp.url, before=lambda _: 429) as busy,
        Relay(erp.url, before=lambda _: 502) as behind_a_proxy,
    ):
        mistakes = {
            "cannot be reached": ["--erp-url", f"http://127.0.0.1:{free_port()}"],
            "no answer within 0.2 seconds": ["--erp-url", slow.url, "--erp-timeout", 0.2],
            "too many requests (429)": ["--erp-url", busy.url],
            "failed (502)": ["--erp-url", behind_a_proxy.url],
            "refused the key": ["--erp-key", "0" * 40],
            "The key's user may not": ["--erp-key", erp.keys["clerk"]],
            "It must be": ["--erp-url", nights.service.url],
            "This key sees 'WH', 'DEP'": ["--warehouse", "XY"],
            "There is no company 'dairy'": ["--company", "dairy"],
        }
        outcomes = {words: nights.attempt("--apply", *flags) for words, flags in mistakes.items()}
        released.set()

    for words, done in outcomes.items():
        assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (1, "", 1), done.output
        assert words in done.stderr
    assert nights.client.plant(nights.plant).version == 1


def test_a_passing_429_is_waited_out_and_a_mistyped_plant_rewrites_nothing(nights):
    refusals = [429]
    with Relay(
        nights.erp.url, before=lambda it: is_write(it) and refusals and refusals.pop()
    ) as relay:
        nights.sync("--apply", "--only", "orders", "--erp-url", relay.url)
    nights.assert_holds_the_plan_once()
    drafts = nights.drafts()

    done = nights.attempt("--apply", "--plant", "diary")

    assert (done.exit_code, nights.drafts(), refusals) == (1, drafts, [])
    assert "There is no saved plant 'diary'" in done.stderr


def test_a_mistyped_plant_is_not_made_and_another_warehouse_is_not_read_into_it(nights):
    mistyped = nights.attempt("--plant", "diary")
    nights.sync("--only", "orders")
    version = nights.client.plant(nights.plant).version

    elsewhere = nights.attempt("--warehouse", "DEP")

    assert (mistyped.exit_code, elsewhere.exit_code) == (1, 1)
    assert "lotwise plants create" in mistyped.stderr
    assert "diary" not in [each.name for each in nights.client.plants()]
    assert "warehouse WH" in elsewhere.stderr
    assert nights.client.plant(nights.plant).version == version
    nights.sync("--warehouse", "DEP", "--relink", "--only", "orders")
    assert nights.total("stock", "YOG") == 777


def test_drafts_are_written_only_for_the_days_that_are_asked_for(nights):
    nights.update(defaults=DEFAULTS | {"setup_cost": 0.5})

    for days, flags in ((7, []), (3, ["--draft-days", 3])):
        nights.sync("--apply", "--only", "orders", *flags)

        assert nights.open_orders() == pytest.approx(nights.planned(days), abs=0.0051)
        assert max(day for _, day in nights.planned(28)) > nights.day(14)


def test_a_version_is_named_if_it_is_too_old_untested_or_lacks_a_field(nights):
    """The server is the real one, with its version and its list of fields changed on the way."""
    is_odoo = nights.erp.name == "odoo"
    field, newer, older = (
        ("product_uom_id", "saas~19.2", "18.0") if is_odoo else ("default_uom", "8.4", "7.6")
    )

    def attempt(version, lacks=None, before=lambda _: None):
        def edit(request, answer):
            if request.endswith(("version_info", "/rpc/")):
                return {"result": {"server_serie": version} if is_odoo else version}
            is_list = request.endswith("fields_get")
            return {name: it for name, it in answer.items() if name != lacks} if is_list else answer

        with Relay(nights.erp.url, edit=edit, before=before) as relay:
            done = nights.attempt("--apply", "--only", "rules", "--erp-url", relay.url)
        return done.exit_code, done.output, any(map(is_write, relay.requests))

    def no_api(request):
        return 404 if "/json/2/" in request or "/rest/" in request else None

    name = nights.erp.name.title()
    for version, outcome, cause in (
        (newer, attempt(newer, field), f"has no {field}"),
        (older, attempt(older, before=no_api), "lacks the API"),
    ):
        status, said, wrote = outcome
        assert (status, wrote) == (1, False)
        assert f"{name} {version} is not supported" in said
        assert cause in said
    status, said, wrote = attempt(newer)
    assert (status, wrote, "is tested only with" in said) == (0, True, True)
    assert "tested only" not in nights.sync("--only", "rules")
