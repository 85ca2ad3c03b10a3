"""Promotions, sold-out days and new items, in files as people keep them."""

import pytest

import lotwise
from tests.support.shops import day
from tests.tables.test_item_lists import workbook

ITEMS = "id,demand_rate,family / A,100,Cups / B,100,Tubs"
A_WEEK = [150] * 7 + [100] * 7


@pytest.fixture
def forecast(tmp_path):
    def forecast(files, **options):
        for name, content in files.items():
            data = content.replace(" / ", "\n").encode() if isinstance(content, str) else content
            (tmp_path / name).write_bytes(data)
        return lotwise.forecast_file(*(tmp_path / name for name in files), days=14, **options)

    return forecast


def means(item):
    return [each.mean for each in item.days]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("events.csv", "name,date,end_date,item_id,uplift / x,2027-03-01,2027-03-07,A,0.5"),
        (
            "Promo calendar.csv",
            "SKU,Promotion,Start,End,Uplift / a,2 for 1,2027-03-01,2027-03-07,+50%",
        ),
        (
            "Aktionen.csv",
            "Artikel;Aktion;Von;Bis;Mehrabsatz in % / A;Handzettel;01.03.2027;07.03.2027;50",
        ),
        (
            "export.csv",
            "Item,From,To,Expected uplift (%),Promo price / A,1 Mar 2027,7 Mar 2027,50,€0.99",
        ),
        ("promos.csv", "Week,Products,Uplift / 2027-W09,A,50%"),
        ("promos.csv", "Week,Category,Uplift / 2027-W09,Cups,50%"),
        ("promos.csv", "Week,Family,Uplift / 2027-W09,cups,50%"),
        ("promos.csv", "Week starting,Product,Uplift / 2027-03-01,Cups,50%"),
        ("promos.csv", "Item,From,To,Uplift / A,2027-W08,2027-W09,50%"),
        (
            "promos.csv",
            "Item,Start date,End date,Planned qty,Uplift / A,2027-03-01,2027-03-07,900,50%",
        ),
        (
            "campaigns.csv",
            "Promotions 2027 /  / Item,Start,End,Uplift,Status / A,2027-03-01,2027-03-07,50%,Agreed"
            " / B,2027-03-01,2027-03-07,50%,Cancelled",
        ),
        ("plant.xlsx", workbook(Promotions=[["Item", "Week", "Uplift"], ["A", "2027-W09", "50%"]])),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_list_of_promotions_is_read(forecast, name, content):
    one, other = forecast({"items.csv": ITEMS, name: content}, start_date="2027-03-01").items

    assert (means(one), means(other)) == (A_WEEK, [100] * 14)


@pytest.mark.parametrize("everything", ["", "All", "*"])
def test_an_event_without_an_item_is_for_all(forecast, everything):
    events = f"Event,Item,From,To,Uplift / Fair,{everything},2027-03-01,2027-03-07,50%"

    answer = forecast({"items.csv": ITEMS, "events.csv": events}, start_date="2027-03-01")

    assert [means(each) for each in answer.items] == [A_WEEK] * 2


def test_school_holidays_are_events_and_close_no_line(forecast):
    files = {
        "items.csv": ITEMS,
        "School holidays.csv": "Name,From,To / Easter,2027-03-22,2027-04-02",
    }

    assert [each.table for each in forecast(files).files] == ["items", "events"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Item,From,To,Uplift / A,2027-03-01,2027-03-07,50", "Write 50% if that is meant"),
        ("Item,From,To / A,2027-03-07,2027-03-01", "Row 2 of events.*before it starts"),
        ("Item,From,Days / A,2027-03-01,7", "how many days it lasts"),
        ("Item,From,Over / A,2027-03-01,2027-03-07", "C \\('Over'\\)"),
        ("Item,2027-W08,2027-W09,2027-W10 / A,,0.99,", "cell C2 holds '0.99'"),
        ("Line of goods,From,To / Cups,2027-03-01,2027-03-07", "the items that an event is for"),
        ("Item,KW 8,KW 9,KW 10 / A,,x,", "have no year"),
    ],
)
def test_a_calendar_that_could_be_misread_is_refused(forecast, content, said):
    with pytest.raises(lotwise.InvalidRequestError, match=said):
        forecast({"items.csv": ITEMS, "promotions.csv": content})


def sales(heading, on, off, days=range(14, 21)):
    """Five weeks of 100 a day, with 250 on the marked days."""
    rows = (f"A;{day(at)};{f'250;{on}' if at in days else f'100;{off}'}" for at in range(35))
    return " / ".join([f"Item;Date;Qty;{heading}", *rows])


NEXT_WEEK = f"From,To / {day(35)},{day(41)}"
PROMOTED = pytest.approx([250] * 7 + [100] * 7, rel=0.03)


@pytest.mark.parametrize(
    ("heading", "on", "off"),
    [
        ("promotion", "1", "0"),
        ("Promo", "Y", "N"),
        ("On promotion?", "TRUE", "FALSE"),
        ("Aktion", "x", ""),
        ("Promo", "Leaflet 12", "none"),
        ("Promo", "20%", "0,0%"),
        ("Promo", "T", "F"),
        ("Aktion", "Handzettel", "keine Aktion"),
        ("Promo", "€0.30", "€0.00"),
    ],
)
def test_a_column_of_the_sales_marks_a_promotion(forecast, heading, on, off):
    files = {"promotions export.csv": sales(heading, on, off), "promotions.csv": NEXT_WEEK}

    assert means(forecast(files).items[0]) == PROMOTED


@pytest.mark.parametrize(
    "grid",
    [
        f"Item,Name,{day(7)},{day(14)},{day(28)},{day(35)} / A,Yoghurt,,x,,X",
        "Promotions / Item;2024-W02;2024-W03;2024-W05;2024-W06 / A;0;Leaflet;-;leaflet",
    ],
)
def test_a_grid_of_items_and_weeks_is_a_calendar(forecast, grid):
    files = {"sales.csv": sales("Note", "", ""), "Promo plan.csv": grid}

    assert means(forecast(files).items[0]) == PROMOTED


def test_sales_with_a_column_for_each_day_stay_sales_whatever_their_name(forecast):
    wide = f"Item,{day(0)},{day(1)},{day(2)} / A,7,7,7"

    assert means(forecast({"promo shop.csv": wide}).items[0]) == pytest.approx([7] * 14)


@pytest.mark.parametrize("heading", ["Sold out", "Out of stock", "Ausverkauft"])
def test_a_column_of_the_sales_marks_a_sold_out_day(forecast, heading):
    content = sales(heading, "yes", "", range(28, 35)).replace(";250;", ";30;")

    item = forecast({"sales.csv": content}).items[0]

    assert (means(item), item.recent_sales[-1]) == (pytest.approx([100] * 14, rel=0.03), 30)


def test_a_price_that_cannot_be_read_fails_nothing(forecast):
    item = forecast({"sales.csv": sales("Unit price", "on request", "1,20", [3])}).items[0]

    assert item.error is None


def test_an_item_list_names_what_a_new_item_is_like(forecast):
    items = "Item,Launch date,Similar item,Like share / A,,, / N,12.02.2024,a,50%"

    files = {"items.csv": items, "sales.csv": sales("Note", "", "", ())}

    new = forecast(files, date_order="dmy").items[1]

    assert means(new) == pytest.approx([0] * 7 + [50] * 7)


@pytest.mark.parametrize("launch", ["2019", "Q3 2019", "03/04/2019", "00.00.0000"])
def test_a_launch_of_long_ago_need_not_be_a_clear_date(forecast, launch):
    item = forecast({"items.csv": f"id,demand_rate,Launch date / A,5,{launch}"}).items[0]

    assert means(item) == [5] * 14


def test_a_price_that_is_ambiguous_is_left_out(forecast):
    rows = " / ".join(f"A;{day(at)};7;1,250" for at in range(9))

    item = forecast({"sales.csv": f"Item;Date;Qty;Price / {rows}"}).items[0]

    assert means(item) == pytest.approx([7] * 14)


def test_a_column_for_each_item_stays_so_whatever_they_and_the_file_are_called(forecast):
    rows = " / ".join(f"{day(at)},{7 + at % 2},30" for at in range(9))

    answer = forecast({"events catering.csv": f"Date,Rolls,Aktion / {rows}"})

    assert [each.item_id for each in answer.items] == ["Rolls", "Aktion"]


def test_a_column_that_would_mark_every_row_is_refused(forecast):
    rows = " / ".join(f"A,{day(at)},7,{'Leaflet' if at < 7 else 'Shelf'}" for at in range(60))

    with pytest.raises(lotwise.InvalidRequestError, match="would mark every row"):
        forecast({"sales.csv": f"Item,Date,Qty,Promo / {rows}"})
