"""What planners type or paste into the tools gives the right answer, or a question."""

import csv
import math
import re

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.browser import drop
from tests.support.page import column, downloaded, error_at, fill, lead, names, press

COSTS = {"demand_rate": 200, "unit_cost": 2, "setup_cost": 100}
# Set-ups cost so little that each open period gets a lot.
EACH_PERIOD = {"unit_cost": 0, "setup_cost": 1, "holding_cost": 2}
WEEKS = "2027-03-01\t90\n2027-03-08\t120\n2027-03-15\t80"
RUN_COSTS = [f"{100 + 200 * math.exp(-0.5 * run):.2f}" for run in range(1, 11)]


def unfolded(page):
    page.wait_for_selector("form", state="attached")
    page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
    return page


def value_of(page, name):
    return expect(page.locator(f"[data-pointer$='/{name}']"))


def estimate_of(page, label):
    return expect(page.get_by_role("row", name=label).locator("td:nth-child(3)"))


def rows_in(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def plan_again(page, action="Find the lots"):
    before = page.url
    press(page, action)
    expect(page).not_to_have_url(before)
    expect(page.locator(".answer:not(.outdated) .lead")).to_be_visible()


def test_german_runs_are_estimated_and_unknown_headings_are_asked_about(visit):
    page = visit("#/estimates", refusals=[422])
    rows = "".join(f"\n{run};2,5;{it.replace('.', ',')}" for run, it in enumerate(RUN_COSTS, 1))

    drop(page, "a.csv", "Nummer;Eins;Zwei" + rows)
    page.get_by_label("Table", exact=True).select_option("runs")
    press(page, "Estimate again")
    expect(page.get_by_role("alert").last).to_contain_text("no column for unit cost or set-up cost")
    drop(page, "b.csv", "Lauf;Stückkosten;Rüstkosten" + rows)

    estimate_of(page, "Set-up learning").to_have_text("0.5")
    estimate_of(page, "Unit cost").to_have_text("2.5")


@pytest.mark.parametrize(
    ("heading", "row", "answer"),
    [
        ("Run\tSetup cost\n", "{run}\t{cost}", None),
        ("", "{cost}", "Set-up cost"),
        ("", "{run}\t{cost}\t2.5", "Run, Set-up cost, Unit cost"),
    ],
)
def test_ten_pasted_runs_give_their_learning(visit, heading, row, answer):
    page = visit("#/estimates")
    rows = (row.format(run=run, cost=cost) for run, cost in enumerate(RUN_COSTS, 1))

    fill(page, records=heading + "\n".join(rows))
    press(page, "Add the records")
    if answer:
        press(page, answer)
        press(page, "Add the records")

    estimate_of(page, "Set-up learning").to_have_text("0.5")


def test_typed_losses_are_fitted_together_and_are_there_in_a_new_tab(visit):
    page = visit("#/estimates")

    fill(page, item_id="milk", share="3% in 5 days")
    press(page, "Add the loss")
    # −ln(0.97)/5
    estimate_of(page, "Spoilage").to_have_text("0.609%")
    fill(page, share=10, duration="1 week")
    press(page, "Add the loss")
    # Least squares through the origin: −(5·ln 0.97 + 7·ln 0.9)/(5² + 7²)
    estimate_of(page, "Spoilage").to_have_text("1.2%")
    other = page.context.new_page()
    other.goto(page.url)
    estimate_of(other, "Spoilage").to_have_text("1.2%")
    press(other, "Remove 3% in 5 days of milk")

    # −ln(0.9)/7
    estimate_of(page, "Spoilage").to_have_text("1.51%")


def test_the_estimates_download_has_plain_headings_and_can_be_planned(visit):
    page = visit("#/estimates")
    drop(page, "sales.csv", "date,milk\n" + "".join(f"2026-01-0{day},40\n" for day in range(1, 8)))
    names(page).to_have_text(["milk"])
    runs = (f"milk,{run},{cost},2" for run, cost in enumerate(RUN_COSTS, 1))
    drop(page, "runs.csv", "\n".join(["item,run,setup cost,unit cost", *runs]))
    estimate_of(page, "Set-up learning").to_have_text("0.5")
    fill(page, item_id="milk", share=3, duration=5)
    press(page, "Add the loss")
    estimate_of(page, "Spoilage").to_have_text("0.609%")

    file = downloaded(page, "Download the item list")
    page.get_by_role("link", name="Item list").click()
    expect(page.get_by_text("Drop your item list")).to_be_visible()
    drop(page, "items.csv", file.read_text("utf-8-sig"))

    assert dict(zip(*rows_in(file), strict=True))["Spoilage (% per day)"] == "0.6092"
    # Learning needs an interest rate, which no record gives.
    fill(unfolded(page), discount_rate=8)
    press(page, "Plan again")
    lead(page).to_contain_text("best lots for 1 item")
    expect(page.get_by_text("Columns not used")).to_have_count(0)
    press(page, "milk")
    value_of(page, "deterioration_rate").to_have_value("0.6092")


@pytest.mark.parametrize("name", ["holding_rate", "discount_rate"])
def test_a_share_typed_for_a_percentage_is_asked_about(visit, name):
    page = unfolded(visit("#/plans"))
    fill(page, **COSTS, **{name: 0.05})

    press(page, "Find the best lot")
    error_at(page, name).to_contain_text("0.05% a year: did you mean 5%?")
    press(page, "Yes, 5%")
    press(page, "Find the best lot")

    # √(2·200·100·365/(0.05·2)) = 12,083
    lead(page).to_contain_text(re.compile(r"Make 12,0[678]\d "))


def test_a_tiny_rate_that_is_meant_is_planned_and_asked_about_only_once(visit):
    page = unfolded(visit("#/plans"))
    fill(page, **COSTS, holding_rate=0.05)

    press(page, "Find the best lot")
    press(page, "No, 0.05%")
    plan_again(page, "Find the best lot")
    lead(page).to_contain_text("Make 120,830")
    fill(page, setup_cost=400)
    plan_again(page, "Find the best lot")

    lead(page).to_contain_text("Make 241,661")


def test_both_messages_about_a_holding_cost_send_a_percentage_to_the_holding_rate(visit):
    page = visit("#/plans")
    fill(page, **COSTS, holding_cost=5)

    press(page, "Find the best lot")
    expect(page.locator(".doubt")).to_contain_text(
        "an amount, not a percentage: give a percentage as holding rate"
    )
    fill(page, holding_cost="5%")
    press(page, "Find the best lot")

    error_at(page, "holding_cost").to_contain_text("an amount, not a percentage")


def test_a_capacity_is_matched_by_its_dates_also_when_the_forecast_moves_on(visit):
    page = visit("#/schedules")
    capacity = "2027-03-08\t0\n2027-03-15\t1500\n2027-03-22\t500"
    fill(page, **EACH_PERIOD, demand=WEEKS, capacity=capacity)

    plan_again(page)
    column(page, "The lots", 1).to_have_text(["1 Mar 2027", "15 Mar 2027"])
    expect(page.get_by_text("No capacity was given for 1 Mar 2027")).to_be_visible()
    page.reload()
    value_of(page, "capacity").to_have_value("no limit\n0\n1500")
    plan_again(page)
    column(page, "The lots", 3).to_have_text(["210", "80"])
    # The demand's own dates are gone by now.
    fill(page, capacity="2027-03-15\t0\n2027-03-22\t500")
    plan_again(page)
    column(page, "The lots", 1).to_have_text(["1 Mar 2027", "8 Mar 2027"])
    fill(page, demand="2027-03-08\t120\n2027-03-15\t80\n2027-03-22\t70")
    plan_again(page)

    column(page, "The lots", 1).to_have_text(["8 Mar 2027", "22 Mar 2027"])


def test_a_capacity_is_matched_by_its_names(visit):
    page = visit("#/schedules")
    fill(page, **EACH_PERIOD, demand="KW 9\t90\nKW 10\t120\nKW 11\t80")
    fill(page, capacity="KW 10\t0\nKW 11\t500\nKW 12\t500")

    press(page, "Find the lots")

    column(page, "The lots", 2).to_have_text(["210", "80"])


def test_answering_which_number_is_meant_keeps_a_capacitys_dates(visit):
    page = visit("#/schedules", locale="de-DE")
    fill(page, **EACH_PERIOD, demand=WEEKS, capacity="08.03.2027\t0\n15.03.2027\t1.500")

    press(page, "Find the lots")
    press(page, "1500")
    press(page, "Find the lots")

    column(page, "The lots", 3).to_have_text(["210", "80"])


def test_a_capacity_that_cannot_be_matched_is_refused_with_the_cause(visit):
    page = visit("#/schedules")
    days = "\n".join(f"2027-03-{day:02}\t90" for day in range(1, 10))

    for demand, capacity, said in [
        ("90\n120", WEEKS, "Give the first day"),
        (WEEKS, days, "No period of the demand starts on 2 Mar 2027"),
        (days, WEEKS, "do not follow one another as the demand’s do"),
        (WEEKS, WEEKS.replace("2027", "2026"), "no periods of the demand"),
    ]:
        fill(page, **EACH_PERIOD, demand=demand, capacity=capacity)
        press(page, "Find the lots")
        error_at(page, "capacity").to_contain_text(said)


@pytest.mark.parametrize("locale", ["en-GB", "en-US", "de-DE"])
def test_a_forecasts_first_column_gives_its_periods(visit, locale):
    page = visit("#/schedules", locale=locale)

    for pasted, period, unit, first in [
        ("Jan 4, 2027\t9\nJan 11, 2027\t8", 1, "week", "2027-01-04"),
        ("Jan 4, 2027,9\nJan 11, 2027,8", 1, "week", "2027-01-04"),
        ("4-Jan-27 9\n11-Jan-27 8", 1, "week", "2027-01-04"),
        ("Mon 4 Jan 2027\t9\nMon 18 Jan 2027\t8", 2, "week", "2027-01-04"),
        ("1. März 2027;9\n8. März 2027;8", 1, "week", "2027-03-01"),
        ("2027-01-04 00:00:00\t9\n2027-01-11 00:00:00\t8", 1, "week", "2027-01-04"),
        ("01/04/2027\t9\n01/11/2027\t8\n01/18/2027\t7", 1, "week", "2027-01-04"),
        ("04/01/2027\t9\n11/01/2027\t8", 1, "week", "2027-01-04"),
        ("2026-W53\t9\n2027-W01\t8", 1, "week", "2026-12-28"),
        ("01.02.2027\t9\n01.03.2027\t8", 1, "month", "2027-02-01"),
        ("Jan-27\t9\nFeb-27\t8", 1, "month", "2027-01-01"),
        ("2027-01\t9\n2027-04\t8\n2027-07\t7", 3, "month", "2027-01-01"),
        ("Nov\t9\nDec\t8\nJan\t7", 1, "month", ""),
        ("Week\tCases\n7\t9\n8\t8", 1, "week", ""),
    ]:
        fill(page, demand="", period=5, start_date="")
        page.get_by_label("Time is in").select_option("day")
        fill(page, demand=pasted)
        found = [
            page.get_by_label(label, exact=True).input_value()
            for label in ("A period lasts", "Time is in", "First day")
        ]
        assert found == [str(period), unit, first], pasted


@pytest.mark.parametrize(
    ("labels", "answer"),
    [
        (["01/01/2027", "01/02/2027", "01/03/2027"], "Every month from Jan 1, 2027"),
        (["P1", "P2", "P3"], "A month"),
        (["Jan-11", "Jan-18", "Jan-25"], "A month"),
    ],
)
def test_periods_that_the_first_column_leaves_open_are_asked_about(visit, labels, answer):
    page = visit("#/schedules", locale="en-US")
    fill(page, **EACH_PERIOD, demand="\n".join(f"{label}\t90" for label in labels))

    press(page, "Find the lots")
    press(page, answer)
    press(page, "Find the lots")

    expect(page.get_by_role("columnheader", name="After (months)")).to_be_visible()


def test_a_blank_field_keeps_its_unit_once_weeks_are_planned(visit):
    page = visit("#/schedules")
    fill(page, demand=WEEKS, unit_cost=0, setup_cost=1000, holding_cost=0.001)
    plan_again(page)
    column(page, "The lots", 3).to_have_text(["290"])

    fill(page, shelf_life=10)
    plan_again(page)

    column(page, "The lots", 3).to_have_text(["90", "120", "80"])


def test_a_blank_field_with_a_range_keeps_the_unit_of_its_range(visit, http):
    body = {
        "item": COSTS | {"holding_cost": 0.1, "discount_rate": 0.002},
        "units": {"base": "week"},
        "fuzzy": {
            "attitude": "pessimistic",
            "confidence": 1,
            "ranges": [{"field": "inflation_rate", "low": 0, "high": 0.001}],
        },
    }

    page = visit(f"#/plans/{http.post('/v1/plans', json=body).json()['run_id']}")

    expect(page.get_by_label("Unit of inflation")).to_have_value("week")


def test_a_german_item_list_is_read(visit):
    page = visit("#/catalogs")
    heads = "Artikel;Bedarf (Stück/Tag);Herstellkosten (€/Stück);Rüstkosten (€/Los);"
    heads += "Lagerkostensatz (% p.a.);Zinssatz;Verderb;Losgröße"

    drop(page, "a.csv", f"{heads}\nQuark;200;2,5;100;15;8%;0,5%;1000\n")
    press(page, "Quark")

    read = {"unit_cost": 2.5, "holding_rate": 15, "discount_rate": 8, "deterioration_rate": 0.5}
    for name, value in (COSTS | read | {"current_lot": 1000}).items():
        value_of(page, name).to_have_value(str(value))
    for label, unit in [("holding rate", "year"), ("interest", "year"), ("spoilage", "day")]:
        expect(page.get_by_label(f"Unit of {label}")).to_have_value(unit)


def test_the_papers_example_says_why_it_differs_and_leads_to_the_printed_figures(visit):
    page = visit("#/plans")

    press(page, "The paper’s example")
    expect(page.locator(".answer .note", has_text="7.84 and a profit of 438.99")).to_contain_text(
        "Its equations give 7.80 and 436.49"
    )
    press(page, "Fill in the printed case")
    expect(page.get_by_text("The answer will appear here")).to_be_visible()
    press(page, "Find the best lot")

    lead(page).to_contain_text("every 7.84 years")
    expect(page.get_by_text("E[TP], 438.99")).to_be_visible()
    fill(page, demand_rate=19)
    plan_again(page, "Find the best lot")
    expect(page.get_by_text("Table 1(a)")).to_have_count(0)


def test_a_schedules_refusal_names_no_route_and_its_download_is_rounded(visit):
    page = unfolded(visit("#/schedules", refusals=[409, 422]))
    fill(page, **EACH_PERIOD, demand=f"{4150 / 7}\n112.5", capacity=5, production_rate=700)

    press(page, "Find the lots")
    error_at(page, "demand").to_contain_text("A production plan allows waste")
    fill(page, capacity="")
    press(page, "Find the lots")

    lots = rows_in(downloaded(page, "Download the lots"))[1:]
    assert lots == [["0", "593", "0.847"], ["1", "112.5", "0.161"]]


@pytest.mark.parametrize(
    ("more", "said"),
    [("80,", "A production plan allows waste"), ("400,50", "A production plan keeps it")],
)
def test_a_lines_refusal_names_no_route(visit, more, said):
    page = visit("#/lines", refusals=[409, 422])

    drop(
        page, "a.csv", f"id,demand,unit cost,holding cost,production,lot multiple\nA,90,1,1,{more}"
    )

    expect(page.get_by_role("alert").first).to_contain_text(said)


def test_an_item_lists_downloads_have_the_pages_words_and_numbers(visit):
    page = visit("#/catalogs")
    heads = "id,demand,unit cost,setup cost,holding cost,shelf life,interest,lot size,Min lott"
    drop(page, "a.csv", f"{heads}\nA,300,2,100,0.01,10,,500,1\nB,300,2,100,0.01,,0.08,500,1")

    rows = {row[1]: row for row in rows_in(downloaded(page, "Download CSV"))}
    with downloaded(page, "Download the workbook").open("rb") as file:
        summary = CalamineWorkbook.from_filelike(file).get_sheet_by_name("Summary").to_python()

    # √(2·300·100/0.01) = 2,449.49, which lasts for 8.165 days.
    assert rows["A"][3:5] == ["2449", "8.16"]
    assert "set up your plant" in rows["A"][6]
    assert "Interest (8% per day) is 2,920% a year. Check its unit of time" in rows["B"][6]
    assert ["Sorted by", "Saves a year"] in [row[:2] for row in summary]
    assert "looks like min lot" in str(summary)
    assert not re.search(r"/v1|`|--|[a-z]_[a-z]", str([rows, summary]))
