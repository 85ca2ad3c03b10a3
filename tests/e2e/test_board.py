"""The board and what-ifs: each decision shows its effect, is kept or dropped, and can be undone."""

import re

from playwright.sync_api import expect

from tests.support.bakery_page import (
    OVEN,
    address,
    assert_names_stay_text,
    bakery,
    day,
    effect,
    follow,
    history,
    keep,
    lose_reply,
    lot,
    plan_week,
    planned,
    rows_of,
    sales_file,
)
from tests.support.browser import drop
from tests.support.page import (
    HOSTILE,
    column,
    error_at,
    fill,
    lead,
    press,
)

ROOMY = {"lines": [{"id": OVEN, "hours": [8] * 7}]}


def fixed_lots(http, plant):
    return {(it["date"], it["quantity"]) for it in rows_of(http, plant, "fixed_lots")}


def row(page, weekday, line=OVEN):
    return page.get_by_role("group", name=re.compile(f"^{re.escape(line)} on {weekday}"))


def test_overtime_is_granted_at_its_price_after_its_effect_is_shown(visit, save, http):
    plant = save(bakery(currency="EUR"))
    page = plan_week(visit(address("week", plant)))
    lead(page).to_contain_text("will run short and no item has waste")
    first = page.get_by_role("list", name="Exceptions").get_by_role("listitem").first
    expect(first).to_contain_text(re.compile("Short.*on Wed 5 Mar.*More hours on the line"))
    expect(row(page, "Mon")).to_contain_text(f"3.5 of 8 h{HOSTILE}600Rye1,200")
    expect(page.get_by_role("table", name="Tanks")).to_contain_text("DoughSet 41,200")
    assert_names_stay_text(page)

    first.get_by_role("button", name="Change the hours").click()
    fill(page, overtime_hours=2)
    press(page, "Set the hours")
    error_at(page, "overtime_cost").to_contain_text("would take overtime to be free")
    fill(page, overtime_cost=40)
    press(page, "Set the hours")
    effect(page).to_contain_text("Overtime0 h1.5 h")
    assert rows_of(http, plant, "calendar") == []
    keep(page)

    lead(page).to_contain_text("nothing runs short")
    # Seven days of two set-ups, a cleaning and four batches, and 1.5 hours at 40.
    expect(page.locator(".figures dd")).to_have_text(["€263", "€175", "€28", "€60"])
    press(page, "Undo")
    lead(page).to_contain_text("will run short")
    assert rows_of(http, plant, "lines") == bakery()["lines"]


def test_lots_are_resized_forbidden_and_moved_and_each_is_undone_whole(visit, save, http):
    plant = save(bakery(**ROOMY))
    page = plan_week(visit(address("week", plant)))
    before = page.locator(".timeline").inner_text()

    lot(page, "Rye", "Mon").focus()
    page.keyboard.press("Enter")
    page.keyboard.type("900\n")
    # 300 are lost at a margin of 2, and one batch is spared.
    effect(page).to_contain_text("would cost 599 more.This runs shorter: Dark loaf (Rye).")
    page.reload()
    expect(page.get_by_role("button", name="Keep it")).to_be_focused()
    page.keyboard.press("Enter")
    expect(lot(page, "Rye", "Mon")).to_have_accessible_name(re.compile("900, fixed"))
    lot(planned(page), HOSTILE, "Tue").click()
    press(page, "Forbid it")
    press(page, "Drop it")
    expect(lot(page, HOSTILE, "Tue")).to_be_focused()
    lot(page, HOSTILE, "Fri").drag_to(row(page, "Thu"))
    expect(page.get_by_role("dialog")).to_contain_text("on top of the 600 there")
    keep(page)
    expect(lot(page, HOSTILE, "Fri")).to_have_class(re.compile("forbidden"))
    assert fixed_lots(http, plant) == {(day(0), 900), (day(3), 1200), (day(4), 0)}

    lot(page, HOSTILE, "Thu").click()
    press(page, "Let the plan decide")
    keep(page)
    expect(lot(page, HOSTILE, "Fri")).to_contain_text("600")
    assert fixed_lots(http, plant) == {(day(0), 900)}
    page.reload()
    for kept in ("Let the plan decide", "Move 600", "Make 900"):
        expect(page.get_by_text(f"Kept: {kept}")).to_be_visible()
        press(planned(page), "Undo")
    expect(page.get_by_text("Kept:")).to_have_count(0)
    assert (planned(page).locator(".timeline").inner_text(), fixed_lots(http, plant)) == (
        before,
        set(),
    )


def test_a_days_lots_are_reordered_by_keyboard_and_by_dragging(visit, save):
    changeovers = [{"from_id": "Rye", "to_id": "*", "setup_cost": 9, "setup_time": 0.25}]
    body = bakery(
        changeovers=changeovers, lines=[{"id": OVEN, "hours": [8] * 7, "cleaned_nightly": True}]
    )
    page = plan_week(visit(address("week", save(body))), days=3)

    page.get_by_role("button", name=f"Reorder {OVEN} on Tue").press("Enter")
    page.get_by_role("button", name="Earlier: Dark loaf").press("Enter")
    page.get_by_role("button", name="Fix this order").press("Enter")
    effect(page).to_contain_text("would cost 9 more")
    # Rye's cleaning and run take two and a half hours.
    expect(page.get_by_role("table", name="The day’s order").locator("tbody tr")).to_have_text(
        [f"06:00 {HOSTILE}06:00 Rye", f"07:00 Rye08:30 {HOSTILE}"]
    )
    keep(page)
    lot(page, "Rye", "Mon").drag_to(lot(page, HOSTILE, "Mon"), target_position={"x": 3, "y": 9})
    press(page, "Keep it")

    expect(page.locator(".timeline .lot span")).to_have_text(
        [*["Rye", HOSTILE] * 2, HOSTILE, "Rye"]
    )


def test_a_closed_day_and_a_line_that_cannot_make_it_are_refused_at_once(visit, save, http):
    lines = [{"id": OVEN, "hours": [8, 0, 8, 8, 8, 8, 8]}, {"id": "Fryer", "hours": [8] * 7}]
    plant = save(bakery(lines=lines))
    page = plan_week(
        visit(address("week", plant), viewport={"width": 1280, "height": 1200}), days=3
    )

    for target, why in (
        (row(page, "Tue"), "is closed on Tue"),
        (row(page, "Mon", "Fryer"), "only on Oven"),
    ):
        lot(page, "Rye", "Mon").drag_to(target)
        expect(page.get_by_role("alert")).to_contain_text(why)
        press(page.get_by_role("dialog"), "Close")
    lot(page, "Rye", "Mon").click()
    page.get_by_label("Day", exact=True).select_option(day(1))
    press(page, "Fix the lot")

    error_at(page, "date").to_contain_text("is closed on Tue")
    assert http.get(f"/v1/plants/{plant}").json()["version"] == 1


def test_a_stale_tab_adds_to_a_colleagues_lot_and_keeps_nothing_over_a_newer_change(
    visit, save, http
):
    plant = save(bakery(**ROOMY))
    page = plan_week(visit(address("week", plant), refusals=["ERR_CONNECTION_RESET"]))
    theirs = {"item_id": "Rye", "line_id": OVEN, "date": day(3), "quantity": 300}
    http.patch(f"/v1/plants/{plant}", json={"fixed_lots": [theirs]})

    lot(page, "Rye", "Fri").drag_to(row(page, "Thu"))
    expect(page.get_by_role("dialog")).to_contain_text("on top of the 300 there")
    effect(page).to_be_visible()
    http.patch(f"/v1/plants/{plant}", json={"fixed_lots": [theirs | {"quantity": 600}]})
    press(page, "Keep it")
    expect(page.get_by_role("alert")).to_contain_text("nothing is saved")
    press(page, "Drop it")
    lot(page, "Rye", "Fri").drag_to(row(page, "Thu"))
    lose_reply(page, "**/v1/plants/*?correction=true", "PATCH")
    press(page, "Keep it")
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    keep(page)

    assert fixed_lots(http, plant) == {(day(3), 1800), (day(4), 0)}
    press(page, "Undo")
    expect(lot(page, "Rye", "Thu")).to_contain_text("600")
    assert fixed_lots(http, plant) == {(day(3), 600)}


def test_a_lot_that_cures_a_shortage_is_early_enough_for_its_lead_time(visit, save):
    item = {"id": "Rye", "name": "Dark loaf", "lead_time": 2, "setup_cost": 5000, "shelf_life": 2}
    forecast = [{"item_id": "Rye", "date": day(2), "quantity": 405}]
    page = plan_week(visit(address("week", save(bakery(items=[item], forecast=forecast, **ROOMY)))))

    press(page, "Fix a lot")
    expect(page.get_by_label("Day", exact=True)).to_have_value(day(0))
    press(page, "Fix the lot")
    keep(page)

    lead(page).to_contain_text("nothing runs short")
    expect(lot(page, "Rye", "Mon")).to_contain_text("405")


def test_a_material_that_runs_out_is_cured_by_entering_a_delivery(visit, save, http):
    body = bakery(**ROOMY)
    body["materials"][1] |= {"lead_time": 2, "unit": "pcs"}
    plant = save(body)
    page = plan_week(visit(address("week", plant)))

    press(page, "Enter a delivery")
    fill(page, quantity=2400, reference="PO-7")
    press(page, "Add the delivery")
    keep(page)

    lead(page).to_contain_text("nothing runs short")
    assert rows_of(http, plant, "receipts") == [
        {"item_id": "Bag", "date": day(0), "quantity": 2400, "reference": "PO-7"}
    ]


def test_a_search_that_was_cut_short_says_so_and_offers_more_time(visit, save, http):
    page = visit(address("week", save(bakery(sales=history(Rye=1200)))))
    page.get_by_text("Settings", exact=True).click()
    fill(page, time_limit="0.0001")
    press(page, "Plan today")
    expect(page.get_by_text("The search was cut short")).to_be_visible()

    with page.expect_request("**/v1/production-plans?wait=0") as request:
        press(page, "Search for")

    assert request.value.post_data_json["time_limit"] >= 20
    expect(planned(page).get_by_text("The search was cut short")).to_have_count(0)


def test_last_weeks_fixed_lots_are_pointed_out_and_can_be_cleared(visit, save, http):
    old = [{"item_id": "Rye", "date": day(at), "quantity": 300} for at in (-7, 1)]
    plant = save(bakery(fixed_lots=old, sales=history(Rye=1200)))
    page = plan_week(visit(address("week", plant)))

    press(page, "That is done")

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
    expect(page.locator(".sheet .note.bad")).to_have_count(2 * 3)
    page.go_back()
    page.get_by_role("link", name="Change the items").click()
    expect(page.get_by_label("Target fill rate, %").nth(1)).to_have_value("90")
    page.get_by_label("Line", exact=True).nth(1).fill("")
    for name in ("Board", "Plant"):
        follow(page, name)
        expect(page.get_by_role("heading", name=f"The {name.lower()}")).to_be_visible()
    press(page, "Save items")

    expect(page.get_by_text("Items: 1 replaced, 1 unchanged")).to_be_visible()
    follow(page, "Board")
    page.get_by_role("link", name="Print for the floor").wait_for()
    earlier = page.get_by_role("link", name="Print for the floor").get_attribute("href")
    press(page.locator(".bar"), "Plan again")
    lead(page).to_have_text(re.compile("^This plan breaks 1 limit. From"))
    page.evaluate("hash => location.hash = hash", earlier.replace("floor", "week"))
    expect(page.get_by_text("There is a newer plan")).to_be_visible()


def test_a_plant_that_is_set_up_again_has_none_of_the_old_ones_plans(visit, save, http):
    plant = save(bakery())
    page = plan_week(visit(address("week", plant)))
    http.delete(f"/v1/plants/{plant}")
    http.put(f"/v1/plants/{plant}", json={})

    page.reload()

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


def test_a_fixed_lot_that_a_file_calls_by_its_name_is_resized_and_not_doubled(visit, save, http):
    plant = save(bakery(**ROOMY))
    file = "fixed lots.csv", f"Item,Date,Qty\ndark loaf,{day(1)},1000\n"
    http.post(f"/v1/plants/{plant}/files", files={"file": file})
    lot(page := plan_week(visit(address("week", plant))), "Rye", "Tue").click()

    fill(page, quantity=900)
    press(page, "Fix the lot")
    keep(page)

    assert fixed_lots(http, plant) == {(day(1), 900)}


def test_an_adopted_order_is_replaced_by_the_next_file_of_its_source(visit, save, http):
    def send(*references):
        rows = "".join(f"Rye,{day(3)},500,{each}\n" for each in references)
        file = {"file": ("orders.csv", "Item,Date,Qty,Reference\n" + rows)}
        http.post(f"/v1/plants/{plant}/files", files=file, data={"options": '{"source": "shop"}'})

    plant = save(bakery(**ROOMY))
    send("A1")
    page = what_if(visit, plant, "A new order")
    fill(page, quantity=500)
    press(page, "Work it out")
    press(page, "Adopt it")
    expect(page.get_by_text("Kept: 500")).to_be_visible()

    send("A1", "B7")

    assert [it["reference"] for it in rows_of(http, plant, "orders")] == ["A1", "B7"]


def what_if(visit, plant, question, **options):
    page = plan_week(visit(address("week", plant), **options))
    follow(page, "What if")
    press(page, question)
    return page


def test_a_new_order_gets_its_day_and_who_suffers_and_is_adopted_once(visit, save, http):
    body = bakery()
    body["items"][0]["price"] = 2
    plant = save(body)
    page = what_if(visit, plant, "A new order", refusals=["ERR_CONNECTION_RESET"])
    page.get_by_label("Item").select_option(HOSTILE)
    page.get_by_label("Due").select_option(day(2))
    fill(page, quantity=4200)
    page.reload()

    press(page, "Work it out")
    # Wednesday's two hours make 1,200. Thursday's eight leave one for the other 1,800.
    effect(page).to_contain_text("Yes, but only by Thu 6 Mar.On Wed 5 Mar there would be 1,200 of")
    press(page, "Try it for Thu")
    effect(page).to_contain_text("Yes: all 4,200 by Thu 6 Mar.")
    effect(page).to_contain_text("This runs shorter: Dark loaf (Rye).")
    assert rows_of(http, plant, "orders") == []
    lose_reply(page, "**/v1/plants/*?correction=true", "PATCH")
    press(page, "Adopt it")
    expect(page.get_by_role("alert")).to_be_visible()
    page.reload()
    press(page, "Adopt it")

    expect(page.get_by_text("Kept: 4,200 of")).to_be_visible()
    assert [(it["date"], it["quantity"]) for it in rows_of(http, plant, "orders")] == [
        (day(3), 4200)
    ]
    follow(page, "Board")
    expect(lot(page, HOSTILE, "Thu")).to_contain_text("4,800")


def test_a_line_that_is_down_on_a_released_day_loses_its_firm_lots(visit, save, http):
    plant = save(bakery(**ROOMY))
    page = plan_week(visit(address("today", plant)))
    press(page, "Release")
    expect(page.get_by_label("Released through")).to_be_visible()
    follow(page, "What if")
    press(page, "A line is down")
    fill(page, hours=1)

    press(page, "Work it out")

    expect(page.get_by_role("table", name="Items before and after").locator("tbody")).to_have_text(
        "Dark loaf (Rye)01,20000"
    )
    expect(page.locator(".effect .note.bad")).to_have_count(0)
    press(page, "Drop it")
    expect(page.locator(".effect")).to_have_count(0)
    assert rows_of(http, plant, "calendar") == rows_of(http, plant, "fixed_lots") == []


def test_a_promotion_raises_the_lots_of_its_items_and_days(visit, save, http):
    earlier = {"date": day(3), "end_date": day(4), "item_id": HOSTILE, "uplift": 0.5}
    plant = save(bakery(events=[earlier], **ROOMY))
    page = what_if(visit, plant, "A promotion", locale="de-DE")
    fill(page, date=day(3), end_date=day(4), uplift="12,5")
    page.get_by_label(HOSTILE).check()

    press(page, "Work it out")

    column(page, "Changes", 3).to_have_text([re.compile(f"^675{it}") for it in ("Do", "Fr")])
    press(page, "Adopt it")
    expect(page.get_by_text("Kept: “promotion” takes place")).to_be_visible()
    assert rows_of(http, plant, "events") == [earlier | {"uplift": 0.125}]
    press(page, "Undo")
    expect(page.get_by_text("Kept:")).to_have_count(0)
    assert rows_of(http, plant, "events") == [earlier]


def test_the_next_morning_knows_what_a_breakdown_took_off_a_released_day(visit, save, http):
    plant = save(bakery(**ROOMY, sales=history(Rye=1200)))
    page = plan_week(visit(address("today", plant)))
    press(page, "Release")
    expect(page.get_by_label("Released through")).to_be_visible()
    follow(page, "What if")
    press(page, "A line is down")
    press(page, "Work it out")
    press(page, "Adopt it")
    expect(page.get_by_text("Kept:")).to_be_visible()

    follow(page, "Today")
    drop(planned(page), "sales.csv", sales_file(0, Rye=0))
    press(page, "Save 1 file")

    expect(page.get_by_text("had been changed after the release")).to_be_visible()
    expect(page.get_by_label("Made of Dark loaf (Rye)")).to_have_value("0")
    page.get_by_label("Made of Dark loaf (Rye)").fill("1.200")
    press(page, "Confirm with my corrections")
    expect(page.get_by_text("That is read as only 1.2.")).to_be_visible()
