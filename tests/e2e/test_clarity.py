"""The tools never mislead: in numbers, in messages, in downloads, or by losing what was typed."""

import csv
import io
import math
import re

import pytest
import xlsxwriter
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.browser import drop
from tests.support.items import ROOT
from tests.support.page import column, downloaded, error_at, fill, lead, names, press, settled

EOQ = {"demand_rate": 200, "unit_cost": 2, "setup_cost": 100, "holding_cost": 0.01}
LINE = (ROOT / "examples" / "line.csv").read_text()
LIST = "Item,Demand,Cost,Setup cost,Holding cost,Keeps,Cap\nA,200,2,100,0.001,10,1500\n"


def unfolded(page):
    page.wait_for_selector("form", state="attached")
    page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
    return page


def again(page, action):
    """Until the answer of a new run is there."""
    before = page.url.partition("?")[0]
    action()
    expect(page).not_to_have_url(re.compile(re.escape(before) + r"(\?|$)"))
    lead(page).to_be_visible()


def value_of(page, name):
    return expect(page.locator(f"[data-pointer$='/{name}']"))


def rows_in(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("locale", "typed", "meant", "lot"),
    [("en-GB", "1,150", "1.15", "107"), ("de-DE", "1.150", "1150", "3.391")],
)
def test_a_number_that_can_be_read_two_ways_is_asked_about(visit, locale, typed, meant, lot):
    page = visit("#/plans", locale=locale)
    fill(page, demand_rate=typed, unit_cost=1, setup_cost=5000, holding_cost=1)

    press(page, "Find the best lot")
    error_at(page, "demand_rate").to_contain_text(f"Is “{typed}” 1150 or")
    page.get_by_role("button", name=meant, exact=True).click()
    press(page, "Find the best lot")

    lead(page).to_contain_text(f"Make {lot} ")


def test_warnings_and_charts_write_numbers_as_the_rest_of_the_page_does(visit):
    page, charts = unfolded(visit("#/plans", locale="de-DE")), []
    page.on("response", lambda it: "stock.svg" in it.url and charts.append(it.url))
    # Set-ups and holding cost 20 a day, against a margin of 17.432.
    fill(page, **EOQ, price="2,08716", id="Milk 1.5 l")

    press(page, "Find the best lot")

    expect(page.locator(".note.warn")).to_contain_text("loses 2,568 per day")
    settled(page)
    texts = re.findall(r">([^<>]+)</text>", page.request.get(charts[0]).text())
    assert {"Milk 1.5 l: make 2.000 every 10 days", "1.500"} <= set(texts)


def test_the_unit_of_the_answer_changes_no_lot(visit):
    page = visit("#/catalogs")
    drop(page, "dairy.csv", (ROOT / "examples" / "dairy.csv").read_text())
    lots = page.locator("[aria-label=Items] td:nth-child(4)")
    expect(lots).to_contain_text(["1,960"])
    before = lots.all_inner_texts()

    unfolded(page).get_by_label("Answer in").select_option("week")
    again(page, lambda: press(page, "Plan again"))

    expect(page.get_by_role("button", name="Every (weeks)")).to_be_visible()
    expect(lots).to_have_text(before)


def test_a_line_keeps_and_states_its_hours_and_shows_its_inputs_and_times_in_them(visit):
    page = visit("#/lines")
    drop(page, "line.csv", LINE)
    fill(unfolded(page), hours_per_day=16)
    again(page, lambda: press(page, "Plan again"))

    again(page, lambda: drop(page, "line (2).csv", LINE))
    page.reload()

    expect(page.get_by_text("16 hours a day")).to_be_visible()
    page.get_by_text("The inputs").click()
    column(page, "The inputs", 2).to_contain_text(["set-up time 1.5 hours"])
    heads, first, *_ = rows_in(downloaded(page, "Download the timetable"))
    shown = page.locator("[aria-label='The timetable'] tbody tr").first.locator("td")
    expect(shown).to_have_text(first[:4])
    assert first[:3] == ["Milk 1 l", "Day 1, 0:00", "Day 1, 1:30"]
    assert (heads[5:], first[6]) == (["Repeats every (days)", "Working hours a day"], "16")
    lead(page).to_contain_text(f"repeats every {first[5]} days")


@pytest.mark.parametrize(
    ("pasted", "said"),
    [
        ("1 120\n2 135", "2 periods, 255 in all. The first column is taken for their names."),
        ("980\n1 120\n2 135", "3 periods, 4,235 in all."),
        ("Demand\n120\n135", "2 periods, 255 in all. “Demand” is taken for a heading."),
        ("Week 1 120\nWeek 2 135", "2 periods, 255 in all. The first column"),
        ("2027-03-01,120\n2027-03-02,135", "2 periods from 1 Mar 2027, 255 in all."),
        ("Jan\tFeb\tMar\n1\t2\t4", "3 periods, 7 in all."),
    ],
)
def test_a_pasted_forecast_is_said_back(visit, pasted, said):
    page = visit("#/schedules")

    fill(page, demand=pasted)

    expect(page.get_by_text(said)).to_be_visible()


def test_a_forecast_brings_its_dates_and_one_week_can_be_closed_alone(visit):
    page = visit("#/schedules")
    weeks = "Week\tCases\n01/03/2027\t90\n08/03/2027\t120\n{}/03/2027\t80"
    fill(page, demand=weeks.format(22), unit_cost=0, setup_cost=1, holding_cost=2, closed=2)

    press(page, "Find the lots")
    error_at(page, "demand").to_contain_text("not evenly spaced at 22 Mar 2027")
    fill(page, demand=weeks.format(15))
    press(page, "Find the lots")

    column(page, "The lots", 1).to_have_text(["1 Mar 2027", "15 Mar 2027"])
    column(page, "The lots", 3).to_have_text(["210", "80"])
    value_of(page, "closed").to_have_value("2")
    assert rows_in(downloaded(page, "Download the lots"))[0] == ["Date", "After (weeks)", "Lot"]


def test_every_mistake_is_said_at_once_each_at_its_field(visit):
    page = visit("#/plans")
    fill(page, demand_rate="ten", setup_cost=-5, holding_cost="25%", shelf_life="ten")

    press(page, "Find the best lot")

    for name in ("demand_rate", "shelf_life"):
        error_at(page, name).to_have_text("“ten” is not a number.")
    error_at(page, "unit_cost").to_have_text("Unit cost is required.")
    error_at(page, "setup_cost").to_have_text("Set-up cost cannot be negative.")
    error_at(page, "holding_cost").to_contain_text("Give it as “Holding rate”")


def test_a_doubt_about_a_value_stands_at_its_field_in_an_open_section(visit):
    page = unfolded(visit("#/plans"))
    fill(page, **EOQ, discount_rate=8)
    page.get_by_label("Unit of interest").select_option("day")

    press(page, "Find the best lot")

    doubt = page.locator(".field:has([data-pointer$='/discount_rate']) .doubt")
    expect(doubt).to_be_visible()
    expect(doubt).to_contain_text("Interest (8% per day) is 2,920% a year")


def test_messages_have_the_labels_and_the_scale_of_their_fields(visit):
    page = unfolded(visit("#/plans", refusals=[422]))
    page.get_by_label("Field, low and high").select_option("discount_rate")
    page.get_by_label("Low", exact=True).fill("10")
    page.get_by_label("High", exact=True).fill("12")
    fill(page, **EOQ, discount_rate=8, hours_per_day=30, confidence=2)

    press(page, "Find the best lot")
    error_at(page, "hours_per_day").to_contain_text("Working hours a day must be")
    error_at(page, "confidence").to_contain_text("Confidence must be")
    fill(page, hours_per_day="", confidence=1)
    press(page, "Find the best lot")
    expect(page.locator("form")).to_contain_text("low (10% per year) and high (12% per year)")
    page.get_by_label("Field, low and high").select_option("unit_cost")
    fill(page, discount_rate="", unit_cost=11)
    press(page, "Find the best lot")
    expect(page.locator("form")).to_contain_text("Profit within ranges is a present value")


def test_refused_records_offer_the_controls_that_their_message_names(visit):
    page = visit("#/estimates", refusals=[422])
    days = "".join(f"2026-01-0{day},40\n" for day in range(1, 8))

    drop(page, "odd.csv", "Wann,Wieviel,Wer\n" + days.replace("\n", ",7\n").replace("2026-", "x"))
    expect(page.get_by_role("alert")).to_be_visible()

    expect(page.get_by_label("Column Wieviel", exact=True)).to_be_visible()
    expect(page.get_by_label("Table", exact=True)).to_be_visible()


def test_past_runs_recover_from_an_outage_and_deleted_work_stays_deleted(visit):
    page = visit("#/catalogs", refusals=[404, "ERR_INTERNET_DISCONNECTED"])
    drop(page, "doomed.csv", LIST)
    names(page).to_have_text(["A"])
    page.get_by_role("link", name="Past runs").click()
    row = page.get_by_role("row", name="doomed.csv")

    def delete():
        row.get_by_role("button", name="Delete").click()
        press(page, "Delete it")

    row.wait_for()
    page.context.set_offline(True)
    delete()
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    page.context.set_offline(False)
    expect(page.get_by_role("alert")).to_have_count(0)
    delete()
    expect(row).to_have_count(0)
    page.go_back()

    expect(page.get_by_role("alert")).to_contain_text("There is no run")


def test_the_download_has_the_rows_the_order_and_the_sums_of_the_screen(visit):
    page = visit("#/catalogs", refusals=[422])
    rows = ["gain,200,500,,", "forced,200,2000,500,", "other,200,2000,,", "full,200,900,,200"]
    drop(page, "a.csv", "\n".join(["id,demand,current_lot,max_lot,production_rate", *rows[:3]]))
    fill(unfolded(page), unit_cost=2, setup_cost=100, holding_cost="0.01")
    press(page, "Plan again")
    # A lot of 500 costs 42.50 a day, and one of 2,000 costs 20.
    expect(page.locator(".figures")).to_contain_text(
        "lots save8,213a yearForced changes cost8,213a yearNet saving0a"
    )

    with downloaded(page, "Download the workbook").open("rb") as file:
        summary = CalamineWorkbook.from_filelike(file).get_sheet_by_name("Summary").to_python()
    again(
        page,
        lambda: drop(
            page, "a.csv", "\n".join(["id,demand,current_lot,max_lot,production_rate", *rows])
        ),
    )
    page.get_by_label("Find an item").fill("f")
    names(page).to_have_count(2)
    press(page, "Item")
    names(page).to_have_text(["forced", "full"])
    heads, forced, full = rows_in(downloaded(page, "Download CSV"))

    assert [row[1] for row in summary[3:6]] == [8213, 8213, 0]
    assert ["Set-up cost", "100"] in [row[:2] for row in summary]
    shown = page.locator("[aria-label=Items] th").all_inner_texts()
    assert heads == [*shown, "Defaults used"]
    assert forced[1:5] == ["forced", "2000", "500", "2.5"]
    assert full[6].startswith("Never stop the line.")
    assert "Holding cost 0.01 per day" in full[7]


def test_a_print_has_the_inputs_of_its_answer_whatever_has_been_typed_since(visit):
    page = visit("#/plans")
    fill(page, **EOQ)
    press(page, "Find the best lot")
    lead(page).to_contain_text("Make 2,000")

    fill(page, demand_rate=777)
    page.emulate_media(media="print")

    expect(page.locator("form")).to_be_hidden()
    expect(page.get_by_role("row", name="Demand")).to_contain_text("200 units per day")


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(text.splitlines()):
                sheet.write_row(at, 0, row.split(","))
    return content.getvalue()


def test_corrections_outlast_another_sheet_a_renamed_sheet_and_a_renamed_heading(visit):
    page = visit("#/catalogs", refusals=[422])
    other = "Item,Demand,Cost,Setup cost,Holding cost\nB,200,2,100,0.01\n"

    def plan_with(**values):
        fill(unfolded(page), **values)
        again(page, lambda: press(page, "Plan again"))

    drop(page, "book.xlsx", workbook(One=LIST, Two=other))
    fill(unfolded(page), sheet="One")
    press(page, "Plan again")
    names(page).to_have_text(["A"])
    unfolded(page).get_by_label("Column Keeps", exact=True).select_option("shelf_life")
    page.get_by_label("Column Cap", exact=True).select_option("max_lot")
    plan_with()
    column(page, "Items", 3).to_have_text(["1,500"])

    plan_with(sheet="Two")
    names(page).to_have_text(["B"])
    plan_with(sheet="One")
    column(page, "Items", 3).to_have_text(["1,500"])

    drop(page, "book.xlsx", workbook(Renamed=LIST.replace("Cap", "Lid")))
    column(page, "Items", 3).to_have_text(["2,000"])
    expect(page.get_by_text("no column “Cap” now")).to_be_visible()
    expect(page.get_by_text("no sheet “One”")).to_be_visible()


def test_estimates_add_up_outlast_a_reload_and_reach_one_plan(visit):
    page = visit("#/estimates")
    press(page, "Try a dairy’s records")
    names(page).to_have_text(["Plan it"])
    drop(page, "sales.csv", "date,milk\n" + "".join(f"2026-01-0{day},40\n" for day in range(1, 8)))
    names(page).to_have_text(["milk"])
    costs = (f"milk,{run},{100 + 200 * math.exp(-0.5 * run):.2f}" for run in range(1, 9))
    drop(page, "runs.csv", "\n".join(["item,run,setup cost", *costs]))
    expect(page.get_by_text("Set-up learning")).to_be_visible()
    fill(page, item_id="milk", share=3, duration=5)
    press(page, "Add the loss")
    expect(page.get_by_text("Spoilage per day")).to_be_visible()

    page.reload()
    press(page, "milk")

    value_of(page, "demand_rate").to_have_value("40")
    value_of(page, "deterioration_rate").to_have_value(re.compile(r"^0\.609"))
    value_of(page, "setup_learning").to_have_value(re.compile(r"^0\.(5|4999)"))


def test_a_loss_can_be_typed_where_the_spoilage_goes(visit):
    page = unfolded(visit("#/plans"))

    fill(page, deterioration_rate="3% lost in 5 weeks")
    page.keyboard.press("Tab")

    # −ln(0.97)/5
    value_of(page, "deterioration_rate").to_have_value("0.6092")
    expect(page.get_by_label("Unit of spoilage")).to_have_value("week")
