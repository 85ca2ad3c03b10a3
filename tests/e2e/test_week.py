"""A planner's routine on the page: the plant, the week, an item and the evidence."""

import json
import re
from datetime import date, timedelta
from itertools import count

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.browser import drop, drop_all
from tests.support.page import (
    HOSTILE,
    PHONE,
    assert_fits_a_phone_and_names_its_controls,
    column,
    downloaded,
    error_at,
    fill,
    lead,
    paste,
    press,
    settled,
)
from tests.support.server import Service

MONDAY = date(2121, 3, 3)
OVEN = "Oven <b>"
_NUMBERS = count()


def day(number):
    return str(MONDAY + timedelta(number))


def bakery(**changes):
    """Bread keeps for a day, so each day's demand is a lot: 2 hours of rye, and 1 of the other."""
    defaults = {"unit_cost": 1, "price": 3, "setup_cost": 10, "shelf_life": 1, "line_id": OVEN}
    return {
        "units": {"production_rate": "hour", "setup_time": "hour"},
        "defaults": defaults | {"production_rate": 600},
        "items": [
            {"id": "Rye", "name": "Dark loaf", "demand_rate": 1200, "family_id": "Sour"},
            {"id": HOSTILE, "demand_rate": 600},
        ],
        "lines": [{"id": OVEN, "hours": [8, 8, 2, 8, 8, 8, 8]}],
        "families": [{"id": "Sour", "setup_time": 0.5, "setup_cost": 5}],
        "materials": [{"id": "Dough", "batch_size": 300, "batch_cost": 1}, {"id": "Bag"}],
        "recipes": [
            {"item_id": "Rye", "material_id": each, "quantity": 1} for each in ("Dough", "Bag")
        ],
    } | changes


def history(**sold):
    """Eight weeks that end before `MONDAY`, with a little noise."""
    return [
        {"item_id": name, "date": day(at), "quantity": mean + at * 37 % 11}
        for name, mean in sold.items()
        for at in range(-56, 0)
    ]


@pytest.fixture
def save(http):
    def save(body):
        name = f"Bäckerei & Co ({next(_NUMBERS)})"
        assert http.put(f"/v1/plants/{name}", json=body).status_code == 201
        return name

    return save


def address(view, plant):
    return f"#/{view}?plant={plant.replace('&', '%26')}"


def rows_of(http, plant, table):
    return http.get(f"/v1/plants/{plant}/tables/{table}").json()["rows"]


def plan_week(page, days=7):
    page.get_by_text("More settings").click()
    fill(page, start_date=day(0), days=days, time_limit=3)
    press(page, "Plan the week")
    expect(page.get_by_role("table", name="The board")).to_be_visible(timeout=180_000)
    return page


def lot(page, item, weekday):
    return page.get_by_role("button", name=re.compile(f"^{re.escape(item)}.*, {weekday}"))


def plan_again(page):
    page.locator(".bar").get_by_role("button", name="Plan again").click()
    expect(page.locator(".sticky .bar")).to_have_count(0)
    expect(page.locator(".changes .note")).to_be_visible()


def assert_names_stay_text(page):
    settled(page)
    expect(page.get_by_text(HOSTILE).first).to_be_attached()
    expect(page.locator("main img:not(.chart), main th b")).to_have_count(0)


def test_the_week_leads_with_what_goes_wrong_and_its_cure_works(visit, save):
    page = plan_week(visit(address("week", save(bakery()))))

    lead(page).to_contain_text("will run short and no item has waste")
    first = page.get_by_role("list", name="Exceptions").get_by_role("listitem").first
    expect(first).to_contain_text(re.compile("Short.*on Wed 5 Mar.*More hours on the line"))
    monday = page.locator(".board tbody td:nth-child(2)")
    expect(monday.first).to_contain_text(f"3.5 of 8 h{HOSTILE}600Clean for Sour, 0:30 hRye1,200")
    expect(monday).to_contain_text(["Rye", "Dough4 vats, 1,200", "Bag1,200 for Mon 3 Mar"])
    assert_names_stay_text(page)

    first.get_by_role("button", name="Change the hours").click()
    fill(page, hours=25)
    press(page, "Set the hours")
    error_at(page, "hours").to_have_text("Give from 0 to 24 hours.")
    fill(page, hours=4)
    press(page, "Set the hours")
    expect(page.get_by_role("button", name="Now 4 h")).to_be_visible()
    plan_again(page)

    lead(page).to_contain_text("nothing runs short")
    # Seven days of two set-ups, a cleaning and four vats.
    expect(page.locator(".changes")).to_contain_text(re.compile(r"less: 203 against"))


def test_lots_are_resized_forbidden_moved_and_freed_by_keyboard_and_mouse(visit, save, http):
    plant = save(bakery(lines=[{"id": OVEN, "hours": [8] * 7}]))
    page = plan_week(visit(address("week", plant)))

    lot(page, "Rye", "Mon").focus()
    page.keyboard.press("Enter")
    page.keyboard.type("900\n")
    expect(lot(page, "Rye", "Mon")).to_have_accessible_name(re.compile("900, fixed, pending"))
    expect(lot(page, "Rye", "Mon")).to_be_focused()
    lot(page, HOSTILE, "Tue").click()
    press(page, "Forbid it")
    expect(lot(page, HOSTILE, "Tue")).to_have_class(re.compile("forbidden"))
    lot(page, HOSTILE, "Fri").drag_to(lot(page, HOSTILE, "Thu"))
    expect(lot(page, HOSTILE, "Thu")).to_contain_text("1,200")
    page.reload()
    expect(page.locator("button.lot.pending")).to_have_count(4)
    plan_again(page)

    fixed = {(it["date"], it["quantity"]) for it in rows_of(http, plant, "fixed_lots")}
    assert fixed == {(day(0), 900), (day(1), 0), (day(3), 1200), (day(4), 0)}
    # 1,500 are lost at 2 and 600 wasted at 1; two set-ups and a vat are spared.
    expect(page.locator(".changes .note")).to_contain_text("It costs 3,579 more")
    page.get_by_text("What changed").click()
    expect(page.get_by_role("table", name="Changes")).to_contain_text("900 on Mon 3 Mar")
    lot(page, "Rye", "Mon").click()
    press(page, "Let the plan decide")
    plan_again(page)
    expect(lot(page, "Rye", "Mon")).to_have_accessible_name(re.compile("1,200, changed"))


def test_last_weeks_fixed_lots_are_pointed_out_and_can_be_cleared(visit, save, http):
    old = [{"item_id": "Rye", "date": day(at), "quantity": 300} for at in (-7, 1)]
    plant = save(bakery(fixed_lots=old, sales=history(Rye=1200)))
    page = plan_week(visit(address("week", plant)))

    press(page, "They have been made")

    expect(page.get_by_text("still to be made")).to_have_count(0)
    assert rows_of(http, plant, "fixed_lots") == old[1:]


def test_a_plan_that_cannot_be_run_says_so_first_and_on_paper_and_its_item_can_be_mended(
    visit, save
):
    body = bakery(fixed_lots=[{"item_id": "Rye", "date": day(2), "quantity": 6000}])
    body["items"][1] |= {
        "line_id": "Owen",
        "target_fill_rate": 0.9,
        "kept": [{"name": "k", "value": "v"}],
    }
    page = plan_week(visit(address("week", save(body))))

    lead(page).to_contain_text("1 of 2 items could not be planned. This plan breaks 1 limit.")
    expect(page.locator(".exceptions li").first).to_contain_text("Limit broken")
    expect(page.locator(".note.bad")).to_contain_text(re.compile(f"^{re.escape(HOSTILE)}: .*Owen"))
    page.get_by_role("link", name="Print for the floor").click()
    expect(page.locator(".sheet .note.bad")).to_have_count(2)
    page.go_back()
    page.get_by_role("link", name="Change the items").click()
    expect(page.get_by_label("Target fill rate, %").nth(1)).to_have_value("90")
    page.get_by_label("Line", exact=True).nth(1).fill("")
    for name in ("Week", "Plant"):
        page.get_by_role("link", name=name, exact=True).click()
        expect(page.get_by_role("heading", name=f"The {name.lower()}")).to_be_visible()
    press(page, "Save items")

    expect(page.get_by_text("Items: 1 replaced, 1 unchanged")).to_be_visible()
    page.get_by_role("link", name="Go to the week").click()
    plan_again(page)
    lead(page).to_have_text(re.compile("^This plan breaks 1 limit. From"))
    page.go_back()
    expect(page.get_by_text("There is a newer plan")).to_be_visible()


def test_a_plant_that_is_set_up_again_has_none_of_the_old_ones_plans(visit, save, http):
    plant = save(bakery())
    page = plan_week(visit(address("week", plant)))
    http.delete(f"/v1/plants/{plant}")
    http.put(f"/v1/plants/{plant}", json={})

    page.get_by_role("link", name="Week", exact=True).click()

    lead(page).to_have_text("There is no plan yet.")


def test_the_floor_gets_each_lines_week_in_clock_times(visit, save):
    plant = bakery()
    plant["lines"] = [each | {"start_time": "22:00"} for each in plant["lines"]]
    plant["changeovers"] = [
        {"from_id": "Rye", "to_id": "*", "setup_cost": 0.02},
        {"from_id": "*", "to_id": "Rye", "setup_cost": 0.01},
    ]
    plant["lines"][0]["cleaned_nightly"] = True
    page = plan_week(visit(address("week", save(plant)), locale="de-DE"), days=14)
    press(page, "Later")

    page.get_by_role("link", name="Print for the floor").click()
    page.emulate_media(media="print")

    monday = page.get_by_role("table", name=OVEN).locator("tbody").first.locator("tr")
    expect(monday).to_have_text(
        [
            "Mo., 10. März",
            f"22:0022:0023:00{HOSTILE} 60010.03.2121",
            f"23:0023:00Change over from {HOSTILE}",
            "23:0023:30Clean for Sour",
            "23:3023:3001:30 +1Rye Dark loaf1.20010.03.2121",
        ]
    )
    expect(page.get_by_role("button").or_(page.get_by_role("link"))).to_have_count(0)
    assert_names_stay_text(page)


def test_an_items_forecast_can_be_overridden_and_the_next_plan_follows(visit, save, http):
    plant = save(bakery(sales=history(Rye=1200)))
    page = plan_week(visit(address("week", plant)))
    lot(page, "Rye", "Mon").click()
    page.get_by_role("dialog").get_by_role("link", name="Open the item").click()

    expect(page.locator(".statement")).to_contain_text("When good stock covers less than")
    expect(page.locator("dd").first).to_contain_text(re.compile(r"1,20\d"))
    settled(page)
    expect(page.locator("img.chart")).to_have_count(3)
    page.get_by_text("Override the forecast").click()
    paste(page.get_by_label("Yours, Thu 6 Mar"), "3000\n2400\n")
    press(page, "Save the forecast")
    page.get_by_role("link", name="Plan the week again").click()
    plan_again(page)

    assert [(it["date"], it["quantity"]) for it in rows_of(http, plant, "forecast")] == [
        (day(3), 3000),
        (day(4), 2400),
    ]
    expect(lot(page, "Rye", "Thu")).to_contain_text(re.compile(r"3,\d\d\d"))


def test_the_evidence_is_a_sentence_a_chart_and_each_item(visit, save, http):
    body = bakery(sales=history(**{"Rye": 1200, HOSTILE: 600}))
    body["defaults"] |= {"shelf_life": 5, "setup_cost": 900, "current_lot": 1300}
    page = visit(address("evidence", save(body)))

    press(page, "Replay the history")

    lead(page).to_contain_text(re.compile("^Over the 14 days from 17 Feb 2121, planning by a plan"))
    result = http.get(f"/v1/backtests/{page.url.partition('run=')[2]}").json()
    lead(page).to_contain_text(f"{abs(result['saving']['total']):,.0f}")
    costs = {each["rule"]: each["cost_rate"] for each in result["summary"]}
    whole = 14 * (costs["current"] - costs["plan"])
    lead(page).to_contain_text(f"would have saved {whole:,.0f} ")
    expect(page.get_by_text("On an average morning, the plan dropped or moved")).to_be_visible()
    expect(page.locator(".bars")).to_have_count(len(result["summary"]))
    with downloaded(page, "Download the workbook").open("rb") as file:
        assert "Summary" in CalamineWorkbook.from_filelike(file).sheet_names
    page.get_by_role("button", name=HOSTILE).click()
    expect(page.get_by_alt_text(f"Stock of {HOSTILE}")).to_be_visible()
    assert_names_stay_text(page)


def test_small_tables_are_pasted_and_checked_in_place_and_versions_restored(visit, save, http):
    plant = save(bakery())
    page = visit(address("plant", plant), refusals=[422], locale="de-DE")
    editors = page.locator("section:has(h2:text('Type in'))")
    editors.get_by_text("Holidays").click()
    holidays = page.get_by_role("table", name="Holidays")

    paste(holidays.get_by_label("Date"), "Tag\tStunden\n24.12.2121\t4,5\n31.2.2121\t30\n")
    editors.get_by_text("Families").click()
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
    page.locator("summary", has_text="Defaults").click()
    fill(page, holding_rate=25)
    http.patch(f"/v1/plants/{plant}", json={"defaults": {"price": 9}})
    press(page, "Save the defaults")
    expect(page.get_by_role("alert")).to_have_count(2)
    assert http.get(f"/v1/plants/{plant}").json()["defaults"] == {"price": 9}


def test_a_second_shops_sales_are_asked_about_and_an_unread_row_outlasts_an_edit(visit, http):
    def sales(quantity):
        return "Date,Item,Qty\n" + "".join(f"{day(at)},Rye,{quantity}\n" for at in range(-14, 0))

    http.put("/v1/plants/Two shops", json={})
    page = visit("#/plant?plant=Two shops", refusals=[409])
    items = "Item,Unit cost,Price\nRye,1,3\nBun,1,tbd\n"
    drop_all(page, {"items.csv": items, "north.csv": sales(100), "south.csv": sales(30)})
    press(page, "Save 3 files")
    press(page, "Add to what is saved")
    press(page, "Save 1 file")
    expect(page.get_by_text("Sales of “south”: 14 added")).to_be_visible()
    page.locator("summary", has_text=re.compile("^Items")).click()
    page.get_by_label("Price", exact=True).first.fill("4")
    press(page, "Save items")
    expect(page.get_by_text("Saved. Items: 1 replaced")).to_be_visible()
    page.locator("summary", has_text="Versions").click()

    exported = json.loads(downloaded(page, "Export as JSON").read_text())

    assert sum(row["quantity"] for row in exported["sales"]) == 14 * 130
    assert [(row.get("price"), "unread" in row) for row in exported["items"]] == [
        (4, False),
        (None, True),
    ]


def test_a_planner_sets_up_a_plant_from_exports_on_postgresql_with_a_key(visit, postgres, tmp_path):
    sales = "".join(f"{day(at)},Rye,{1200 if at % 7 < 6 else 0}\n" for at in range(-28, 0))
    items = "Item,Unit cost,Price,Keeps,Line,Production rate (per hour)\nRye,1,3,1,Oven,600\n"
    settings = {"database_url": postgres.new_database(), "api_keys": "ann:s3cret"}
    with Service(tmp_path, "--workers=1", **settings) as service:
        page = visit(url=service.url, refusals=[401, 400, 415, 422])
        page.get_by_role("dialog").locator("input").fill("s3cret")
        page.keyboard.press("Enter")
        fill(page, name="Corner bakery")
        press(page, "Set it up")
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
        page.locator("summary", has_text=re.compile("^Lines")).click()
        paste(page.get_by_label("Line", exact=True), "Oven\t8\t8\t8\t8\t8\t8\t0")
        press(page, "Save lines")
        page.locator("summary", has_text="Defaults").click()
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
        page.get_by_role("link", name="Go to the week").click()
        expect(page.get_by_label("First day")).to_have_value(day(0))
        plan_week(page).get_by_role("link", name="Print for the floor").click()

        # A day's 1,200 each, and some safety stock.
        column(page, "Oven", 5).to_have_text([re.compile(r"^1,[2-4]\d\d$")] * 6)
        expect(page.get_by_text("Sun 9 Mar: nothing to make")).to_be_visible()


def test_the_example_is_one_click_away_and_so_is_the_paper(visit):
    page = visit("#/start")

    press(page, "Try the example dairy")

    lead(page).to_contain_text("From Mon 1 Mar to Sun 28 Mar", timeout=240_000)
    expect(page.locator(".board tbody th")).to_have_text(
        ["Cups", "Tubs", "Quark", "Roaster", "Vats", "To order"]
    )
    page.get_by_role("link", name="The paper").click()
    lead(page).to_have_text("Make 166 every 7.8 years.")
    page.go_back()
    lead(page).to_contain_text("From Mon 1 Mar")


def test_every_view_of_a_plant_fits_a_phone_and_names_its_controls(visit, save):
    plant = save(bakery(sales=history(Rye=1200)))
    page = visit(address("plant", plant), viewport=PHONE)

    for action, shown in (
        (lambda: None, "What it holds"),
        (
            lambda: (page.get_by_role("link", name="Go to the week").click(), plan_week(page)),
            "Vats",
        ),
        (page.get_by_role("link", name="Rye", exact=True).click, "Its rule"),
        (lambda: (page.go_back(), page.get_by_text("Print for the floor").click()), "Until"),
        (lambda: (page.get_by_text("Evidence").click(), press(page, "Replay the")), "By item"),
    ):
        action()
        expect(page.get_by_text(shown).first).to_be_visible()
        assert_fits_a_phone_and_names_its_controls(page)
