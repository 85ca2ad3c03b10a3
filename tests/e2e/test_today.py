"""A planner's mornings on the page, with all that can go wrong between two clicks."""

import re
from contextlib import ExitStack
from datetime import timedelta

import httpx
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
    keep,
    lose_reply,
    plan_week,
    planned,
    rows_of,
    sales_file,
)
from tests.support.browser import drop
from tests.support.page import (
    HOSTILE,
    PHONE,
    assert_fits_a_phone_and_names_its_controls,
    downloaded,
    fill,
    lead,
    press,
)
from tests.support.server import Service

LOST = ["ERR_CONNECTION_RESET", "ERR_CONNECTION_REFUSED", "ERR_EMPTY_RESPONSE"]


def keeping_bakery():
    """Rye alone. It keeps for weeks, so each loaf that is made or sold shows in the stock."""
    body = bakery(lines=[{"id": OVEN, "hours": [8] * 6 + [0]}], sales=history(Rye=1200))
    body["items"] = [body["items"][0] | {"shelf_life": 30, "holding_cost": 0.05, "unit": "loaves"}]
    body["materials"][1] |= {
        "name": "Paper bag",
        "unit": "pcs",
        "lead_time": 2,
        "lot_multiple": 500,
    }
    stock = [{"item_id": "Rye", "quantity": 700}, {"item_id": "Bag", "quantity": 2000}]
    return body | {"stock": stock}


def send_sales(page, at, quantity):
    drop(page, f"sales {day(at)}.csv", sales_file(at, Rye=quantity))
    press(page, "Save 1 file")


def release(page):
    press(page, "Release")
    expect(page.get_by_label("Released through")).to_be_visible()


def made(page):
    return page.get_by_role("table", name="Lots to confirm").locator("input")


def test_four_mornings_outlast_a_reload_a_restart_a_stale_tab_and_lost_replies(visit, tmp_path):
    with ExitStack() as running:
        service = running.enter_context(Service(tmp_path, "--workers=1"))
        service.http.put("/v1/plants/Bakery", json=keeping_bakery())
        page = visit(url=service.url, refusals=[*LOST, 409])

        def restarted(workers):
            service.kill()
            port = str(httpx.URL(service.url).port)
            return running.enter_context(Service(tmp_path, f"--workers={workers}", "--port", port))

        # Monday: the release's reply is lost, and it is sent again.
        expect(page.get_by_role("heading", level=1)).to_contain_text("3 March 2121")
        plan_week(page, days=14)
        lose_reply(page, "**/release")
        press(page, "Release")
        expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
        release(page)
        [bags] = rows_of(service.http, "Bakery", "receipts")
        buyers = page.get_by_role("table", name="The buyer’s list")
        expect(buyers).to_contain_text(f"Bag Paper bag{bags['quantity']:,.0f} pcs")
        stale = visit(url=service.url)
        expect(stale.get_by_label("Released through")).to_be_visible()

        # Tuesday: a correction outlasts a reload, and a stale tab does not overwrite it.
        lose_reply(page, re.compile("/files$"))
        drop(page, "sales Monday.csv", sales_file(0, Rye=1100))
        press(page, "Try again")
        lose_reply(page, re.compile("/files$"))
        press(page, "Save 1 file")
        press(page, "Try again")
        press(page, "Save 1 file")
        expect(page.get_by_role("heading", level=1)).to_contain_text("4 March")
        stale.evaluate("dispatchEvent(new Event('visibilitychange'))")
        expect(stale.get_by_text("To confirm: 1 lot of Mon 3 Mar")).to_be_visible()
        page.get_by_text("Correct what went otherwise").click()
        made(page).fill("650")
        page.reload()
        expect(made(page)).to_have_value("650")
        press(page, "Confirm with my corrections")
        expect(page.get_by_text("1 lot differed from the plan")).to_be_visible()
        press(stale, "All went as planned")
        expect(stale.get_by_role("alert")).to_contain_text("meanwhile changed Dark loaf")
        press(page, "Plan today")
        expect(planned(page).get_by_text("In the next seven days")).to_be_visible()
        # Monday's order is still on the list, until it is placed.
        expect(page.get_by_label(f"Placed: Bag, {bags['reference']}")).to_be_enabled()
        release(page)
        expect(page.get_by_text("were to be ordered before today")).to_be_visible()
        page.get_by_label(f"Placed: Bag, {bags['reference']}").check()
        expect(page.get_by_text("were to be ordered before today")).to_have_count(0)
        expect(page.get_by_label("Released through")).to_be_visible()

        # Wednesday: the service is killed while a plan waits, and a confirmation's reply is lost.
        send_sales(page, 1, 800)
        lose_reply(page, "**/confirmations")
        press(page, "All went as planned")
        expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
        press(page, "All went as planned")
        expect(page.get_by_text("Confirmed: 1 lot of Tue 4 Mar")).to_be_visible()
        service = restarted(workers=0)
        press(page, "Plan today")
        expect(page.get_by_text("Waiting for a worker")).to_be_visible()
        service = restarted(workers=1)
        planned(page)
        service.http.patch("/v1/plants/Bakery", json={"currency": "EUR"})
        press(page, "Release")
        expect(page.get_by_role("alert")).to_contain_text("nothing was released")
        press(page, "Plan again")
        release(planned(page))

        # Thursday: the delivery of Wednesday was short.
        send_sales(page, 2, 600)
        came = bags["quantity"] - 10
        page.get_by_text("Correct what went otherwise").click()
        page.get_by_label(f"Came of {bags['reference']}").fill(f"{came:g}")
        press(page, "Confirm with my corrections")
        press(page, "Plan today")
        release(planned(page))

        plan = service.http.get("/v1/plants/Bakery/plan").json()
        lots = {each["date"]: each for each in plan["lots"]}
        rolled = service.http.get(f"/v1/production-plans/{plan['run_id']}").json()["rolled_stock"]
        books = {it["item_id"]: (it["arrived"], it["taken"]) for it in rolled}
        baked = 650 + lots[day(1)]["quantity"] + lots[day(2)]["quantity"]
        assert books == {"Rye": (baked, 1100 + 800 + 600), "Bag": (came, baked)}
        assert [lots[day(at)]["status"] for at in range(5)] == [*["made"] * 3, "firm", "planned"]
        assert len(rows_of(service.http, "Bakery", "sales")) == 56 + 3


def test_the_screen_the_print_and_the_workbook_agree_in_a_german_browser(visit, save):
    body = bakery(lines=[{"id": OVEN, "hours": [8] * 7}])
    body["items"][0] |= {"unit": "kg", "demand_rate": 1207.5, "setup_time": 0.013}
    body["items"][1] |= {"demand_rate": 112.5}
    page = plan_week(visit(address("today", save(body)), locale="de-DE"))
    sheet = page.get_by_role("table", name=OVEN).locator("tbody tr:not(.day)")
    draft = sheet.all_inner_texts()
    release(page)

    with downloaded(page, "Download the workbook").open("rb") as file:
        headings, *rows = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    page.emulate_media(media="print")

    # 112.5 take 11¼ minutes. Rye's set-up takes 47 seconds, and its run 120¾ minutes.
    times = [("06:00", "06:00", "06:11"), ("06:41", "06:42", "08:43")]
    expect(sheet).to_have_text(
        [
            f"{''.join(times[0])}{HOSTILE} 112,503.03.2121",
            "06:1106:41Clean for Sour",
            f"{''.join(times[1])}Rye Dark loaf1.208 kg03.03.2121",
        ]
    )
    assert sheet.all_inner_texts() == draft
    columns = [headings.index(it) for it in ("Set-up from", "Run from", "Run until")]
    shown = [tuple(f"{it[at] + timedelta(seconds=1):%H:%M}" for at in columns) for it in rows[:2]]
    assert shown == times
    assert [it[headings.index("Quantity")] for it in rows[:2]] == [112.5, 1207.5]
    expect(page.get_by_role("heading")).to_have_text(
        [re.compile(f"^{it}.*Mo., 3. März") for it in (OVEN, "Tanks to set", "The buyer’s list")]
    )
    expect(page.get_by_role("button").or_(page.get_by_role("link"))).to_have_count(0)
    assert_names_stay_text(page)


def tab_to(page, name):
    """Press Tab until the control of this name has the focus."""
    for _ in range(60):
        if page.evaluate("document.activeElement.textContent") == name:
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {name}")


def test_a_morning_takes_only_the_enter_key_and_its_release_can_be_undone(visit, save, http):
    plant = save(keeping_bakery())
    page = plan_week(visit(address("today", plant)))
    release(page)
    http.post(f"/v1/plants/{plant}/files", files={"file": ("sales.csv", sales_file(0, Rye=900))})
    page.reload()
    expect(page.get_by_text("To confirm")).to_be_visible()

    tab_to(page, "All went as planned")
    for name in ("All went as planned", "Plan today"):
        expect(page.get_by_role("button", name=name)).to_be_focused()
        page.keyboard.press("Enter")
    expect(planned(page).locator(".lead")).to_be_focused()
    tab_to(page, "Release")
    page.keyboard.press("Enter")
    expect(page.locator(".timeline .lot.firm")).to_have_count(1)
    tab_to(page, "Undo the release")
    page.keyboard.press("Enter")

    expect(page.get_by_text("not released yet", exact=True)).to_be_visible()
    assert http.get(f"/v1/plants/{plant}/plan").json()["released_through"] == day(0)


def test_closed_days_are_released_too_and_the_next_plan_starts_after_new_sales(visit, save):
    body = keeping_bakery() | {"lines": [{"id": OVEN, "hours": [8, 0, 0, 8, 8, 8, 8]}]}
    page = plan_week(visit(address("today", save(body))))

    expect(page.get_by_label("Release through")).to_have_value(day(2))
    release(page)
    send_sales(page, 0, 1200)
    press(page, "Plan today")

    expect(planned(page).locator(".lead")).to_contain_text("From Tue 4 Mar")
    expect(page.get_by_label("Release through")).to_have_value(day(2))


def test_what_is_missing_or_old_is_said_and_a_holiday_can_close_the_lines(visit, save, http):
    body = keeping_bakery() | {"country": "DE"}
    body["sales"] = [it | {"date": it["date"].replace("2121-0", "2087-0")} for it in body["sales"]]
    body["sales"].append({"item_id": "Rye", "date": "2087-04-28", "quantity": 1200})
    plant = save({name: it for name, it in body.items() if name != "stock"})
    late = [{"item_id": "Rye", "date": "2087-04-28", "quantity": 1200}]
    settings = [{"table": "orders", "as_of": "2087-04-19", "file": "orders.csv"}]
    http.patch(f"/v1/plants/{plant}", json={"orders": late, "table_settings": settings})
    page = visit(address("today", plant))

    expect(page.get_by_role("list", name="Facts").get_by_role("listitem")).to_have_text(
        [
            "SalesThrough Mon 28 Apr",
            re.compile("^Open ordersold.*10 days ago"),
            re.compile("^Stockmissing"),
        ]
    )
    press(page, "Plan today")
    expect(page.get_by_text("Thu 1 May is a public holiday")).to_be_visible()
    press(page, "Close the lines")
    keep(page)

    assert rows_of(http, plant, "calendar") == [{"date": "2087-05-01", "hours": 0}]
    expect(page.get_by_text("Thu 1 May is a public holiday")).to_have_count(0)


def test_a_working_plan_with_no_day_released_is_shown_as_current_and_unreleased(visit, save, http):
    """So an ERP's night leaves it."""
    plant = save(keeping_bakery())
    body = {"plant": plant, "reference": plant, "days": 7, "time_limit": 5}
    run = http.post("/v1/production-plans?wait=50", json=body).json()["run_id"]
    http.post(f"/v1/plants/{plant}/release", json={"run_id": run, "through": day(-1)})

    page = visit(address("today", plant))

    expect(page.get_by_text("not released yet", exact=True)).to_be_visible()
    expect(page.get_by_label("Release through")).to_have_value(day(0))
    release(page)
    assert http.get(f"/v1/plants/{plant}/plan").json()["released_through"] == day(0)


def test_an_imported_plant_has_its_sheets_and_can_be_planned_on(visit, save, http):
    release(plan_week(visit(address("today", first := save(keeping_bakery())))))

    page = visit(address("today", save(http.get(f"/v1/plants/{first}/export").json())))

    expect(page.get_by_role("table", name=OVEN)).to_contain_text("Dark loaf")
    press(page, "Plan today")
    expect(planned(page).locator(".timeline .lot.firm")).to_have_count(1)


def test_the_example_is_played_forward_a_day_at_a_time(visit):
    page = visit("#/start")
    press(page, "Try the example dairy")
    expect(planned(page).locator(".timeline .label b")).to_have_text(
        ["Cups", "Tubs", "Quark", "Roaster"]
    )
    expect(page.get_by_role("heading", level=1)).to_contain_text("Monday")

    release(page)
    press(page, "Play on to Tue")
    press(page, "All went as planned")
    press(page, "Plan today")

    expect(planned(page).get_by_role("heading", level=1)).to_contain_text("Tuesday")
    expect(page.get_by_text("What changed since the last release")).to_be_visible()
    assert page.get_by_role("list", name="Exceptions").get_by_role("listitem").count() <= 4
    expect(page.locator(".note.warn:visible, .note.bad")).to_have_text([re.compile("not ticked")])
    follow(page, "The paper")
    lead(page).to_have_text("Make 166 every 7.8 years.")


def test_every_view_of_a_plant_fits_a_phone_and_names_its_controls(visit, save):
    body = bakery(sales=history(Rye=1200), country="DE")
    body["events"] = [{"name": "Weihnachtsmarkt", "date": day(2), "uplift": 0.2}]
    page = visit(address("today", save(body)), viewport=PHONE)

    def next_morning():
        release(page)
        send_sales(page, 0, 1200)

    for action, shown in (
        (lambda: plan_week(page), "Tanks to set"),
        (lambda: follow(page, "Board"), "What will go wrong"),
        (lambda: follow(page, "Print for the floor"), "Until"),
        (
            lambda: (follow(page, "What if"), fill(page, quantity=50), press(page, "Work it")),
            "Before",
        ),
        (lambda: (follow(page, "Today"), next_morning()), "To confirm"),
        (lambda: follow(page, "Plant"), "What it holds"),
        (lambda: follow(page, "Open an item’s forecast"), "Days that are not ordinary"),
        (lambda: (follow(page, "Evidence"), press(page, "Replay the")), "By item"),
    ):
        action()
        expect(page.get_by_text(shown).first).to_be_visible()
        assert_fits_a_phone_and_names_its_controls(page)
