"""A saved plant on the page: its files, its editors, an item and the evidence."""

import json
import re
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.bakery_page import (
    OVEN,
    address,
    assert_names_stay_text,
    bakery,
    day,
    follow,
    history,
    lot,
    plan_week,
    planned,
    rows_of,
    sales_file,
)
from tests.support.browser import drop, drop_all
from tests.support.page import (
    HOSTILE,
    column,
    downloaded,
    error_at,
    fill,
    lead,
    paste,
    press,
    settled,
)
from tests.support.server import Service, eventually


def editor(page, title):
    page.locator("summary", has_text=re.compile(f"^{title}")).click()
    return page


def test_an_item_shows_its_effects_and_takes_its_own_forecast_and_service_level(visit, save, http):
    fair = {"name": "Fair", "date": day(5), "item_id": "Rye", "uplift": 0.5}
    sales = [it | {"quantity": 1200} for it in history(Rye=0)]
    plant = save(bakery(sales=sales, events=[fair], lines=[{"id": OVEN, "hours": [8] * 7}]))
    page = visit(address("plant", plant))
    follow(page, "Open an item’s forecast")

    expect(page.get_by_role("table", name="Effects").locator("tbody")).to_have_text(
        "Sat 8 Mar1,200Fair: +6001,800"
    )
    expect(page.locator(".statement")).to_contain_text("When good stock covers less than")
    follow(page, "Board")
    lot(plan_week(page), "Rye", "Mon").click()
    follow(page.get_by_role("dialog"), "Open the item")
    page.get_by_text("Override the forecast").click()
    settled(page)
    expect(page.locator("img.chart")).to_have_count(3)
    paste(page.get_by_label("Yours, Thu 6 Mar"), "3000\n2400\n")
    page.reload()
    page.get_by_role("button", name="Save the forecast").wait_for()
    theirs = {"item_id": "Rye", "date": day(6), "quantity": 444, "customer_id": "Inn"}
    http.patch(f"/v1/plants/{plant}", json={"forecast": [theirs]})
    press(page, "Save the forecast")
    expect(page.get_by_text("Own forecast: 2 added, 1 unchanged")).to_be_visible()
    fill(page, target_fill_rate="0.98")
    press(page, "Save the level")
    error_at(page, "target_fill_rate").to_contain_text("such as 98")
    fill(page, target_fill_rate="98")
    press(page, "Save the level")
    expect(page.get_by_text("Items: 1 replaced")).to_be_visible()
    page.reload()
    expect(page.get_by_text("The plan is older than this forecast")).to_be_visible()
    press(page, "Plan again")

    expect(lot(page, "Rye", "Thu")).to_contain_text("3,000")
    assert [it.get("target_fill_rate") for it in rows_of(http, plant, "items")] == [0.98, None]


def test_the_evidence_has_one_saving_in_words_and_money_with_its_summary_first(visit, save, http):
    body = bakery(sales=history(**{"Rye": 1200, HOSTILE: 600}), currency="gbp")
    body["defaults"] |= {"shelf_life": 5, "setup_cost": 900, "current_lot": 1300}
    page = visit(address("evidence", save(body)))

    press(page, "Replay the history")

    lead(page).to_contain_text(re.compile("^Over the 14 days from 17 Feb 2121, the daily plan"))
    result = http.get(f"/v1/backtests/{page.url.partition('run=')[2]}").json()
    costs = {each["rule"]: each["cost_rate"] for each in result["summary"]}
    whole = 14 * (costs["current"] - costs["plan"])
    lead(page).to_contain_text(f"would have lowered costs by £{whole:,.0f} ")
    expect(page.locator(".bars:has(.ours)")).to_have_text(f"£{costs['plan']:,.0f}")
    expect(page.get_by_text("On an average morning, the plan dropped or moved")).to_be_visible()
    assert not re.search("[a-z]_[a-z]", page.locator("main").inner_text())
    with downloaded(page, "Download the workbook").open("rb") as file:
        summary = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    assert f"lowered costs by {whole:,.0f} GBP" in summary[1][0]
    rows = {row[0]: row for row in summary}
    assert (rows["In all"][1], rows["The daily plan"][1]) == pytest.approx((whole, costs["plan"]))
    assert "last four weeks" in rows["A good spreadsheet"][5]
    page.get_by_role("button", name=HOSTILE).click()
    expect(page.get_by_alt_text(f"Stock of {HOSTILE}")).to_be_visible()
    assert_names_stay_text(page)


def test_the_evidence_asks_for_costs_that_the_items_lack(visit, save):
    items = [{"id": "Rye", "unit_cost": 1, "price": 3}]
    page = visit(address("evidence", save({"items": items, "sales": history(Rye=100)})))

    press(page, "Replay the history")

    lead(page).to_contain_text("needs what a set-up costs")
    follow(page, "Change the items")
    expect(page.get_by_label("Holding cost")).to_have_count(2)


def test_small_tables_are_pasted_and_checked_in_place_and_versions_restored(visit, save, http):
    plant = save(bakery())
    page = visit(address("plant", plant), refusals=[422], locale="de-DE")
    editor(page, "Holidays")
    holidays = page.get_by_role("table", name="Holidays")

    paste(holidays.get_by_label("Date"), "Tag\tStunden\n24.12.2121\t4,5\n31.2.2121\t30\n")
    editor(page, "Families")
    page.get_by_label("Set-up cost").first.fill("7")
    press(page, "Save families")
    expect(page.get_by_text("Families: 1 replaced")).to_be_visible()
    press(page, "Save holidays")
    error_at(page, "1/date").to_have_text("“31.2.2121” is not a date.")
    holidays.get_by_label("Date").nth(1).fill("2121-12-31")
    press(page, "Save holidays")
    error_at(page, "1/hours").to_contain_text("24")
    holidays.get_by_label("Hours", exact=True).nth(1).fill("0")
    press(page, "Save holidays")
    expect(page.get_by_text("Holidays: 2 added")).to_be_visible()

    assert rows_of(http, plant, "calendar") == [
        {"date": "2121-12-24", "hours": 4.5},
        {"date": "2121-12-31", "hours": 0},
    ]
    assert rows_of(http, plant, "families") == [{"id": "Sour", "setup_time": 0.5, "setup_cost": 7}]
    page.get_by_text("Versions", exact=True).click()
    page.get_by_role("button", name="Restore").last.click()
    expect(page.get_by_label("Set-up cost").first).to_have_value("5")
    assert rows_of(http, plant, "calendar") == []


def test_a_table_that_a_colleague_has_changed_is_not_overwritten_unasked(visit, save, http):
    plant = save(bakery())
    page = visit(address("plant", plant) + "&edit=families")
    page.get_by_label("Set-up cost").first.fill("7")
    http.put(f"/v1/plants/{plant}/tables/families", json={"rows": [{"id": "Sweet"}]})

    press(page, "Save families")

    expect(page.get_by_role("alert")).to_contain_text("changed since you opened it")
    assert rows_of(http, plant, "families") == [{"id": "Sweet"}]
    editor(page, "Defaults")
    fill(page, holding_rate=25)
    http.patch(f"/v1/plants/{plant}", json={"defaults": {"price": 9}})
    press(page, "Save the defaults")
    expect(page.get_by_role("alert")).to_have_count(2)
    assert http.get(f"/v1/plants/{plant}").json()["defaults"] == {"price": 9}


def test_typing_outlasts_a_reload_and_an_edit_opens_no_order_that_has_passed(visit, save, http):
    passed = {"item_id": "Rye", "date": day(0), "quantity": 9000, "reference": "A", "extra": True}
    plant = save(bakery(sales=history(Rye=1200), orders=[passed]))
    http.post(f"/v1/plants/{plant}/files", files={"file": ("sales.csv", sales_file(0, Rye=1200))})
    page = visit(address("plant", plant) + "&edit=orders")

    paste(page.get_by_label("Item", exact=True).last, f"{HOSTILE}\t{day(0)}\t50")
    page.goto(page.url.partition("&")[0])
    page.reload()
    press(page, "Save open orders")
    error_at(page, "1/date").to_contain_text("This day has passed")
    page.get_by_label("Due").nth(1).fill(day(3))
    press(page, "Save open orders")

    expect(page.get_by_text("Open orders: 1 added, 1 unchanged")).to_be_visible()
    plan = http.post("/v1/production-plans", json={"plant": plant, "days": 4, "time_limit": 3})
    assert [it["quantity"] for it in plan.json()["orders"]] == [50]


def test_a_renamed_line_takes_its_items_along_and_that_is_undone_in_one(visit, save, http):
    shift = {"line_id": OVEN, "weekdays": ["mon"], "start": "06:00", "end": "14:00"}
    body = bakery(shifts=[shift])
    body["items"][0]["line_id"] = OVEN
    plant = save(body)
    request = {"plant": plant, "start_date": day(0), "days": 3, "time_limit": 3}
    run = http.post("/v1/production-plans?wait=50", json=request).json()["run_id"]
    http.post(f"/v1/plants/{plant}/release", json={"run_id": run})
    page = visit(address("plant", plant) + "&edit=lines")

    page.get_by_label("Line", exact=True).first.fill("Deck")
    press(page, "Save lines")

    expect(page.get_by_text("Items: 1 replaced, 1 unchanged")).to_be_visible()
    exported = http.get(f"/v1/plants/{plant}/export").json()
    named = exported["items"][0], exported["shifts"][0], exported["defaults"]
    assert {it["line_id"] for it in (*named, *exported["working_plan"]["lots"])} == {"Deck"}
    press(page, "Undo")
    expect(page.get_by_label("Line", exact=True).first).to_have_value(OVEN)
    assert rows_of(http, plant, "items")[0]["line_id"] == OVEN


def test_changeovers_are_typed_as_a_matrix_by_an_attribute_that_the_items_get(visit, save, http):
    plant = save(bakery())
    page = visit(address("plant", plant) + "&edit=items")
    page.get_by_label("Name of the attribute").fill("grain")
    press(page, "Add the column")
    paste(page.get_by_label("grain", exact=True).first, "rye\nwheat")
    press(page, "Save items")
    expect(page.get_by_text("Items: 2 replaced")).to_be_visible()

    editor(page, "Changeovers").get_by_label("Between").select_option("attribute grain")
    paste(page.get_by_label("From rye to rye"), "from\twheat\trye\nwheat\t\tx\nrye\t45\t")
    page.get_by_label("The cells hold").select_option("setup_cost")
    page.get_by_label("From rye to wheat").fill("12")
    page.reload()
    press(page, "Save changeovers")

    expect(page.get_by_text("Changeovers: 2 added")).to_be_visible()
    saved = http.get(f"/v1/plants/{plant}/tables/changeovers").json()
    pair = {"attribute": "grain", "from_id": "rye", "to_id": "wheat"}
    assert saved["units"] == {"setup_time": "minute"}
    assert sorted(saved["rows"], key=lambda it: it["from_id"]) == [
        pair | {"setup_time": 45, "setup_cost": 12},
        pair | {"from_id": "wheat", "to_id": "rye", "forbidden": True},
    ]


def test_events_are_added_changed_and_removed_on_a_calendar(visit, save, http):
    plant = save(bakery(sales=history(Rye=1200)))
    page = visit(address("plant", plant) + "&edit=events")

    press(page, "Add an event on 12 Mar 2121")
    fill(page, name=HOSTILE, end_date=day(11), uplift=40)
    page.get_by_label("All of the family Sour").check()
    press(page, "Save the event")
    chips = page.get_by_role("group", name="Calendar of events").locator(".event")
    expect(chips).to_have_text([f"{HOSTILE}Sour"] * 3)
    chips.last.click()
    fill(page, date=day(10))
    press(page, "Save the event")

    expect(chips).to_have_count(2)
    assert rows_of(http, plant, "events") == [
        {"name": HOSTILE, "date": day(10), "end_date": day(11), "family_id": "Sour", "uplift": 0.4}
    ]
    assert_names_stay_text(page)
    chips.first.click()
    press(page, "Remove it")
    expect(chips).to_have_count(0)


@pytest.mark.parametrize("days", [1, 14])
def test_two_shops_sales_add_up_and_are_not_asked_about_again(visit, save, http, days):
    def sales(quantity, last):
        dates = (date.today() + timedelta(at - 2) for at in range(-days, last))
        return "Date,Item,Qty\n" + "".join(f"{each},Rye,{quantity}\n" for each in dates)

    plant = save({})
    page = visit(address("today", plant))
    drop_all(page, {"north.csv": sales(700, 0), "south.csv": sales(210, 0)})

    press(page, "They add up")
    press(page, "Save 2 files")
    expect(page.get_by_text(f"Saved south.csv. Sales of “south”: {days} added")).to_be_visible()
    drop_all(page, {"south.csv": sales(210, 1), "north.csv": sales(700, 1)})
    press(page, "Save 2 files")

    expect(page.get_by_text("Saved north.csv")).to_be_visible()
    assert sum(row["quantity"] for row in rows_of(http, plant, "sales")) == (days + 1) * 910
    press(page, "Undo")
    expect(page.get_by_text("Undone.")).to_be_visible()
    expect(page.get_by_text("Saved north.csv")).to_have_count(0)
    assert sum(row["quantity"] for row in rows_of(http, plant, "sales")) == days * 910


def test_files_go_on_saving_when_the_view_is_left(visit, save, http):
    plant, held = save({"sales": history(Rye=9)}), []
    page = visit(address("plant", plant))
    items = "Item,Unit cost,Price\nRye,1,3\nBun,1,tbd\n"
    drop_all(
        page,
        {"items.csv": items, "stock.csv": "Item,Qty\nRye,5\n", "sales.csv": sales_file(0, Rye=9)},
    )
    page.get_by_role("button", name="Save 3 files").wait_for()
    page.route(re.compile("/files$"), held.append, times=1)

    press(page, "Save 3 files")
    follow(page, "Evidence")
    lead(page).to_be_visible()
    held[0].continue_()
    eventually(lambda: page.wait_for_timeout(50) or len(rows_of(http, plant, "sales")) > 56)
    follow(page, "Plant")

    expect(page.get_by_text("Saved stock.csv")).to_be_visible()
    editor(page, "Items").get_by_label("Price", exact=True).first.fill("4")
    press(page, "Save items")
    expect(page.get_by_text("Saved. Items: 1 replaced")).to_be_visible()
    exported = json.loads(downloaded(editor(page, "Versions"), "Export as JSON").read_text())
    assert [(it.get("price"), "unread" in it) for it in exported["items"]] == [
        (4, False),
        (None, True),
    ]


def test_an_uploads_questions_are_answered_where_they_are_asked(visit, save, http):
    plant = save({"items": [{"id": "Baker's rye", "unit": "pcs", "unit_cost": 1}]})
    page = visit(address("today", plant), refusals=[409, 422])
    orders = (
        "Item;Date;Qty;Unit;Status;Flag\n"
        "Baker's rye;01/02/2121;1,500;trays;Zorp;open\n"
        "Baker's rye;03/02/2121;2;trays;Won't;open\n"
        "Baker's rye;04/02/2121;3;trays;Zorp;cancelled\n"
    )
    drop(page, "orders.csv", orders)

    def statuses():
        page.get_by_label("Rows with “Zorp”").select_option("count")
        page.get_by_label("Rows with “Won't”").select_option("skip")
        press(page, "Read it so")

    def pack():
        page.get_by_label("One of the trays of Baker's rye holds").fill("12")
        press(page, "Save this pack")

    answers = {
        "Day, month, year": lambda: press(page, "Day, month, year"),
        "Decimals follow a comma": lambda: press(page, "Decimals follow a comma"),
        "It is the status": lambda: press(page, "It is the status"),
        "Read it so": statuses,
        "Save this pack": pack,
    }
    while answers:
        offered = page.get_by_role("button", name=re.compile("|".join(answers))).first
        answers.pop(offered.inner_text())()
    press(page, "Save 1 file")

    expect(page.get_by_text("Saved orders.csv. Open orders: 1 added, 2 left")).to_be_visible()
    [order] = rows_of(http, plant, "orders")
    assert (order["date"], order["quantity"], order["unit"]) == ("2121-02-01", 1.5, "trays")
    assert rows_of(http, plant, "packs") == [
        {"item_id": "Baker's rye", "unit": "trays", "quantity": 12}
    ]


def test_a_planner_sets_up_a_plant_from_exports_on_postgresql_with_a_key(visit, postgres, tmp_path):
    sales = "".join(f"{day(at)},Rye,{1200 if at % 7 < 6 else 0}\n" for at in range(-28, 0))
    items = "Item,Unit cost,Price,Keeps,Line,Production rate\nRye,1,3,1,Oven,600\n"
    settings = {"database_url": postgres.new_database(), "api_keys": "ann:s3cret"}
    with Service(tmp_path, "--workers=1", **settings) as service:
        page = visit(url=service.url, refusals=[401, 400, 415, 422])
        page.get_by_role("dialog").locator("input").fill("s3cret")
        page.keyboard.press("Enter")
        fill(page, name="Corner bakery")
        press(page, "Set it up")
        expect(page.get_by_role("list", name="Facts").get_by_text("missing")).to_have_count(4)
        follow(page, "Plant")
        column(page, "Tables", 4).to_contain_text(["missing"] * 4)

        files = {"export 2.csv": "Date,Item,Qty\n" + sales, "export 1.csv": items}
        drop_all(page, files | {"logo.png": b"\x89PNG\r\n\x1a\n" + bytes(99)})
        expect(page.locator(".files h3")).to_contain_text(
            ["Sales: 2", "Items: 1 added", "Not read"]
        )
        card = page.locator("section:has(h3:has-text('export 1'))")
        card.get_by_text("How it was read").click()
        card.get_by_label("Column Keeps", exact=True).select_option("shelf_life")
        expect(card.get_by_text("Columns not used: Keeps.")).to_be_visible()
        expect(page.get_by_role("button", name="Save 2 files")).to_have_count(0)
        page.locator(".bar").get_by_role("button", name="Read again").click()
        expect(card.get_by_text("Read in days")).to_be_visible()
        press(page, "Save 2 files")
        column(page, "Tables", 4).to_contain_text(["export 1.csv", "export 2.csv", "missing"])
        editor(page, "Lines")
        paste(page.get_by_label("Line", exact=True), "Oven\t8\t8\t8\t8\t8\t8\t0")
        press(page, "Save lines")
        expect(page.get_by_text("Lines: 1 added")).to_be_visible()
        editor(page, "Defaults")
        fill(page, setup_cost=10, target_fill_rate="0.98")
        press(page, "Save the defaults")
        error_at(page, "target_fill_rate").to_contain_text("For 98%")
        fill(page, target_fill_rate="")
        press(page, "Save the defaults")
        expect(page.get_by_text("Saved.", exact=True)).to_be_visible()

        # Next week's list needs no correction.
        drop(page, "export 3.csv", items.replace(",3,", ",4,"))
        expect(page.get_by_text("As for the last file with these headings")).to_be_visible()
        press(page, "Save 1 file")
        expect(page.get_by_text("Items: 1 replaced.")).to_be_visible()
        follow(page, "Go to today")
        press(page, "Plan today")
        press(page, "It is per hour")
        follow(planned(page), "Board")
        follow(page, "Print for the floor")

        # A day's 1,200 each, and some safety stock.
        column(page, "Oven", 5).to_have_text([re.compile(r"^1,[2-4]\d\d$")] * 6)
        expect(page.get_by_text("Sun 9 Mar: nothing to make")).to_be_visible()
