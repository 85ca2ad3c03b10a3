"""The page's tools for steady demand, in a real browser."""

import csv
import json
import re
import subprocess

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from lotwise.schemas.item import Item
from tests.support.browser import drop
from tests.support.items import DATA, PAPER, ROOT
from tests.support.page import (
    HOSTILE,
    PHONE,
    assert_fits_a_phone_and_names_its_controls,
    column,
    downloaded,
    error_at,
    fill,
    lead,
    names,
    press,
    settled,
)
from tests.support.postgres import free_port
from tests.support.server import ENDLESS_SEARCH, Service
from tests.support.shops import rows_of

LINE = (ROOT / "examples" / "line.csv").read_text()


def test_an_item_typed_in_with_the_keyboard_gets_the_textbook_lot(visit):
    page = visit("#/plans")
    page.get_by_label("Name").focus()

    # After a number that involves time comes the choice of its unit.
    for keys in ("Bolts\t", "1400\tper w\t", "2\t", "100\t", "0.01\t\t", "\t\t", "500\n"):
        for key in keys:
            page.keyboard.press({"\t": "Tab", "\n": "Enter", " ": "Space"}.get(key, key))

    # √(2·100·200/0.01) = 2,000, which costs 20 a day where 500 costs 42.50.
    lead(page).to_have_text("Make 2,000 every 10 days; this saves 8,213 a year.")
    page.reload()
    expect(page.locator("[data-pointer='/item/demand_rate']")).to_have_value("1400")
    lead(page).to_contain_text("Make 2,000")


def test_the_form_has_every_field_of_the_schema_and_folds_most_away(visit):
    inputs = visit("#/plans").locator("[data-pointer^='/item/']")

    expect(inputs).to_have_count(len(Item.model_fields))
    expect(inputs.filter(visible=True)).to_have_count(7)


def test_the_papers_example_shows_its_terms_its_ranking_its_risk_and_four_solvers(visit):
    page = visit("#/plans")

    press(page, "The paper’s example")
    press(page, "Compare the solvers")

    lead(page).to_have_text("Make 166 every 7.8 years.")
    expect(page.get_by_role("row", name="Sales")).to_contain_text("ESRN2,024.17ESR_L86.41")
    expect(page.get_by_text("Profit moves most with price ratio")).to_be_visible()
    expect(page.get_by_text("Chance of a loss")).to_be_visible()
    column(page, "The solvers compared", 4).to_have_text([re.compile(r"^436\.4[6-9]")] * 4)
    settled(page)
    expect(page.locator("img.chart")).to_have_count(7)


def test_an_example_sent_again_from_its_form_gives_the_same_plan(visit, http):
    page = visit("#/plans")
    press(page, "A dairy’s yoghurt")
    lead(page).to_have_text(
        "Make 3,200 every 10.2 days; shelf life allows no more; this saves 4,726 a year."
    )
    first = page.url

    press(page, "Find the best lot")

    expect(page).not_to_have_url(first)
    one, other = (
        http.get(f"/v1/{url.partition('#/')[2]}?wait=50").json() for url in (first, page.url)
    )
    assert one | {"run_id": None} == other | {"run_id": None}


def test_the_copied_curl_command_gives_the_plan_whatever_the_item_is_called(visit, service):
    name = 'it\'s $(echo no) `x` \\ "5%"'
    page = visit(f"#/plans/{service.submit({'item': PAPER | {'id': name}})}")

    press(page, "Copy as curl")

    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    plan = json.loads(
        subprocess.check_output(["sh", "-c", page.evaluate("navigator.clipboard.readText()")])
    )
    assert (plan["item_id"], plan["expected_profit"]) == (name, pytest.approx(436.492523))


def test_errors_appear_at_their_fields_and_nothing_typed_is_lost(visit):
    page = visit("#/plans", refusals=[422])

    press(page, "Find the best lot")
    error_at(page, "demand_rate").to_have_text("Demand is required.")
    fill(page, demand_rate="ten", unit_cost=1, setup_cost=50, holding_cost=0.1, shelf_life=2)
    press(page, "Find the best lot")
    error_at(page, "demand_rate").to_have_text("“ten” is not a number.")
    fill(page, demand_rate=-10)
    press(page, "Find the best lot")
    error_at(page, "demand_rate").to_contain_text("must be 0 or more")

    # This one is found only by the run.
    page.get_by_text("Limits", exact=True).click()
    fill(page, demand_rate=10, min_lot=90)
    press(page, "Find the best lot")
    error_at(page, "shelf_life").to_contain_text("No cycle meets these limits together")
    expect(page.locator("[data-pointer='/item/min_lot']")).to_have_value("90")
    expect(page.locator("[data-pointer='/item/min_lot']")).to_be_visible()


def test_the_page_goes_by_codes_and_dimensions_whatever_the_words(visit):
    def reworded(route):
        answer = route.fetch()
        text = re.sub(r'"(description|detail)":"(\\.|[^"\\])*"', r'"\1":"Reworded."', answer.text())
        route.fulfill(response=answer, body=text)

    page = visit("#/plans", refusals=[422])
    page.route(re.compile(r"openapi\.json|/v1/plans\?"), reworded)
    page.reload()

    page.get_by_text("Production, prices and more").click()
    fill(page, demand_rate=10, unit_cost=1, holding_rate=-25)
    press(page, "Find the best lot")

    error_at(page, "holding_rate").to_have_text("Holding rate must be 0 or more, not -25%.")


def test_a_horizon_asks_only_for_the_fields_of_its_distribution(visit):
    page = visit("#/schedules")

    page.get_by_text("When selling may end").click()
    page.get_by_label("Distribution").select_option("weibull")

    shown = page.locator(".field:has(input[data-pointer^='/horizon/']) label").filter(visible=True)
    expect(shown).to_have_text(["Shape", "Scale"])


def test_numbers_are_read_and_written_as_the_browsers_language_has_them(visit):
    page = visit("#/plans", locale="de-DE")

    fill(page, demand_rate="1.250,0", unit_cost="0,5", setup_cost=100, holding_cost="0,01")
    press(page, "Find the best lot")

    lead(page).to_have_text("Make 5.000 every 4 days.")


def test_a_planner_drops_an_export_looks_into_an_item_and_downloads_the_workbook(visit):
    answers = list(csv.DictReader((DATA / "dairy-answers.csv").read_text().splitlines()))
    page = visit("#/catalogs")

    drop(page, "dairy.csv", (DATA / "dairy.csv").read_text(encoding="utf-8"))

    column(page, "Items", 2).to_have_count(6)
    press(page, "Best lot")
    answers.sort(key=lambda each: -float(each["lot_size"]))
    names(page).to_have_text([each["id"] for each in answers])
    press(page, answers[0]["id"])
    lead(page).to_contain_text(f"Make {float(answers[0]['lot_size']):,.0f} every")
    page.get_by_role("link", name="Back to the list").click()
    names(page).to_have_text([each["id"] for each in answers])
    with downloaded(page, "Download the workbook").open("rb") as file:
        rows = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    assert [row[1] for row in rows[1:]] == [each["id"] for each in answers]


def test_columns_are_corrected_and_defaults_filled_in_until_the_file_can_be_planned(visit):
    page = visit("#/catalogs", refusals=[422])

    drop(page, "export.csv", "Item,Verkauf,Cost,Shelf life\nbolts,1400,2,30\n")

    expect(page.get_by_role("alert")).to_contain_text("no column for demand")
    page.get_by_label("Column Verkauf", exact=True).select_option("demand_rate")
    page.get_by_label("Unit of column Verkauf").select_option("week")
    fill(page, holding_rate=182.5)
    press(page, "Plan again")
    lead(page).to_have_text("No item could be planned yet.")
    fill(page, setup_cost=100)
    press(page, "Plan again")
    column(page, "Items", 3).to_have_text(["2,000"])


def test_a_defaults_unit_is_not_a_columns_and_only_the_same_file_inherits_it(visit):
    text = (
        "Item,Demand,Cost,Setup cost,Holding "
        "cost,Keeps\nown,200,2,100,0.001,10\nblank,200,2,100,0.001,\n"
    )
    page = visit("#/catalogs")
    press(page, "Try a dairy’s items")
    lead(page).to_contain_text("Changing 7 lots saves")

    drop(page, "mine.csv", text)
    column(page, "Items", 4).to_have_text(["31.6", "31.6"])
    page.get_by_text("Columns and defaults").click()
    page.get_by_label("Column Keeps", exact=True).select_option("shelf_life")
    page.get_by_text("Limits", exact=True).click()
    fill(page, shelf_life=2)
    page.get_by_label("Unit of shelf life").select_option("week")
    press(page, "Plan again")
    column(page, "Items", 4).to_have_text(["10", "14"])

    page.reload()
    expect(page.get_by_text("Defaults: shelf life 2 weeks.")).to_be_visible()
    drop(page, "mine.csv", text.replace(",10\n", ",9\n"))
    column(page, "Items", 4).to_have_text(["9", "14"])


def test_a_suspect_unit_is_said_in_the_summary_even_on_a_phone(visit):
    page = visit("#/catalogs", viewport=PHONE)

    drop(page, "a.csv", "Item,Demand,Unit cost,Setup cost,Holding rate\nA,100,2,100,25%\n")

    expect(page.locator(".note.warn")).to_contain_text(
        "Holding rate (25% per day) is 9,125% a year"
    )
    expect(page.get_by_label("Unit of column Holding rate")).to_be_visible()


def test_a_draft_survives_a_look_elsewhere_and_a_range_keeps_its_blank_fields_unit(visit, http):
    page = visit("#/plans")
    page.wait_for_selector("form")
    page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
    fill(page, demand_rate=200, unit_cost=2, setup_cost=100, holding_cost=0.01, mean_horizon=900)
    page.get_by_label("Field, low and high").select_option("inflation_rate")
    page.get_by_label("Low", exact=True).fill("0")
    page.get_by_label("High", exact=True).fill("3")

    page.get_by_role("link", name="Past runs").click()
    page.go_back()
    press(page, "Find the best lot")

    lead(page).to_contain_text("Make")
    request = http.get(f"/v1/{page.url.partition('#/')[2]}/request").json()
    assert (request["fuzzy"]["ranges"][0]["high"], request["units"]["inflation_rate"]) == (
        0.03,
        "year",
    )


def test_a_long_list_is_sorted_filtered_and_paged_by_the_service(visit):
    rows = (f"item {number},200,2,100,0.01,{100 + number}" for number in range(6000))
    page = visit("#/catalogs")

    drop(
        page,
        "long.csv",
        "\n".join(
            ["id,demand,unit_cost,setup_cost,holding_cost,current_lot", *rows, "broken,x,1,1,1,1\n"]
        ),
    )

    names(page).to_have_text([f"item {number}" for number in range(50)])
    press(page, "Next")
    names(page).to_have_text([f"item {number}" for number in range(50, 100)])
    # A lot of 102 costs 20,000/102 + 0.51 a day where the best costs 20.
    page.get_by_label("Saves at least").fill("64,400")
    names(page).to_have_text(["item 0", "item 1", "item 2"])
    page.get_by_label("Saves at least").fill("")
    page.get_by_label("Find an item").fill("ITEM 5999")
    names(page).to_have_text(["item 5999"])
    page.get_by_label("Find an item").fill("")
    page.get_by_label("Show").select_option("failed")
    column(page, "Items", 2).to_contain_text(["brokenDemand must be a number"])


def test_a_line_gets_its_timetable_and_an_overloaded_one_its_reason(visit):
    page = visit("#/lines", refusals=[422])

    drop(page, "line.csv", LINE.replace("1250,260", "6000,260"))
    expect(page.get_by_role("alert")).to_contain_text("The line is overloaded")
    drop(page, "line.csv", LINE)

    lead(page).to_contain_text("The timetable repeats every 48 days")
    column(page, "The items", 3).to_have_text(["6", "12", "12", "12", "24", "48"])
    slots = list(
        csv.DictReader(
            downloaded(page, "Download the timetable").read_text("utf-8-sig").splitlines()
        )
    )
    assert len(slots) == 8 + 4 + 4 + 4 + 2 + 1
    settled(page)


def test_a_pasted_forecast_gets_its_lots_and_a_gap_in_it_is_refused(visit):
    page = visit("#/schedules")
    fill(
        page,
        demand="90\n\n80\n70",
        unit_cost=0,
        setup_cost=500,
        holding_cost=2,
        start_date="2027-03-01",
    )

    press(page, "Find the lots")
    error_at(page, "demand").to_have_text("Period 2 needs a number, not a blank.")
    fill(page, demand="100,200,300")
    expect(page.get_by_text("3 periods, 600 in all.")).to_be_visible()
    fill(page, demand="90\t120\t80\t70")
    press(page, "Find the lots")

    column(page, "The lots", 1).to_have_text(["1 Mar 2027", "3 Mar 2027"])
    column(page, "The lots", 3).to_have_text(["210", "150"])


def test_an_estimate_goes_on_into_the_form(visit):
    page = visit("#/estimates")

    drop(page, "sales.csv", "date,milk\n" + "".join(f"2026-01-0{day},40\n" for day in range(1, 8)))
    press(page, "milk")

    expect(page.locator("[data-pointer='/item/demand_rate']")).to_have_value("40")


def test_markup_in_a_name_stays_text_in_tables_and_charts(visit):
    page, charts = visit("#/catalogs"), []
    page.on(
        "response",
        lambda answer: ".svg" in answer.url and "/v1/" in answer.url and charts.append(answer),
    )
    listed = LINE.replace("Milk 1 l", HOSTILE).replace("Item,", f"{HOSTILE},", 1)

    def assert_is_text():
        expect(page.get_by_text(HOSTILE).first).to_be_attached()
        settled(page)
        expect(page.locator("main img:not(.chart)")).to_have_count(0)

    drop(page, f"{HOSTILE}.csv", listed)
    lead(page).to_be_visible()
    assert_is_text()
    drop(page, "items.csv", LINE.replace("Milk 1 l", HOSTILE))
    page.get_by_role("button", name=HOSTILE).click()
    lead(page).to_contain_text("Make")
    assert_is_text()
    page.get_by_role("link", name="Line", exact=True).click()
    expect(page.get_by_text("Share one line")).to_be_visible()
    drop(page, "line.csv", LINE.replace("Milk 1 l", HOSTILE))
    lead(page).to_contain_text("timetable")
    assert_is_text()
    page.get_by_role("link", name="Past runs").click()
    expect(page.get_by_role("table", name="Past runs")).to_be_visible()
    assert_is_text()

    drawn = [page.request.get(each.url, params={"wait": 50}).text() for each in charts]
    assert len(drawn) == 4
    assert all("&lt;img src=x onerror=alert(1)&gt;" in svg and "<img" not in svg for svg in drawn)


def test_a_run_shows_its_progress_and_can_be_stopped_reopened_and_deleted(visit, service):
    run_id = service.submit({"item": PAPER, "solver": ENDLESS_SEARCH, "reference": "endless"})
    page = visit(f"#/plans/{run_id}", refusals=[409])

    expect(page.get_by_role("progressbar")).to_be_visible()
    press(page, "Stop")
    expect(page.get_by_role("alert")).to_contain_text("cancelled")
    page.get_by_role("link", name="Past runs").click()
    row = page.get_by_role("row", name="endless")
    expect(row.get_by_role("link")).to_have_attribute("href", f"#/plans/{run_id}")
    row.get_by_role("button", name="Delete").click()
    press(page, "Delete it")

    expect(row).to_have_count(0)
    assert service.http.get(f"/v1/runs/{run_id}").status_code == 404


def test_the_page_asks_for_a_key_and_works_under_a_path(visit, tmp_path):
    port = free_port()
    url = f"http://127.0.0.1:{port}/lots"
    with Service(
        tmp_path, "--workers=1", "--port", str(port), api_keys="ann:s3cret", public_url=url
    ):
        page = visit("#/plans", url=url, refusals=[401])

        press(page, "A dairy’s yoghurt")
        for key, asked in (("wrong", "Ask whoever runs it"), ("s3cret", "That key is not known")):
            expect(page.get_by_role("dialog")).to_contain_text(asked)
            page.get_by_role("dialog").locator("input").fill(key)
            page.keyboard.press("Enter")

        lead(page).to_contain_text("Make 3,200")
        settled(page)
        press(page, "Copy as curl")
        assert "s3cret" not in page.evaluate("navigator.clipboard.readText()")


@pytest.mark.parametrize(
    ("address", "example"),
    [
        ("#/catalogs", "Try a dairy’s items"),
        ("#/plans", "A dairy’s yoghurt"),
        ("#/lines", "Try a dairy’s items"),
        ("#/schedules", "An ice-cream summer"),
        ("#/estimates", "Try a dairy’s records"),
    ],
)
def test_every_view_fits_a_phone_and_names_all_its_controls(visit, address, example):
    page = visit(address, viewport=PHONE)

    press(page, example)
    lead(page).to_be_in_viewport()

    assert_fits_a_phone_and_names_its_controls(page)


@pytest.mark.parametrize("route", ["forecasts", "policies", "backtests", "production-plans"])
def test_a_plants_run_opens_from_the_past_runs_with_a_chart_of_each_item(visit, http, route):
    body = {"defaults": {"unit_cost": 1, "price": 3, "shelf_life": 2}, "reference": route}
    http.post(
        f"/v1/{route}?wait=50",
        json=body | {"sales": rows_of([9] * 40) + rows_of([4] * 40, HOSTILE)},
    )
    page = visit("#/runs")

    page.get_by_role("link", name=route, exact=True).click()
    page.get_by_label("Item in the chart").select_option(HOSTILE)

    expect(page.get_by_role("cell", name=HOSTILE)).to_be_visible()
    expect(page.get_by_alt_text(f"of {HOSTILE}")).to_be_visible()
    expect(page.locator("main img:not(.chart)")).to_have_count(0)
