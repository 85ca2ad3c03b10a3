"""Recipes, calendars, forecasts and stock as planners and ERPs keep them."""

from collections import Counter
from datetime import date, timedelta

import pytest

import lotwise
from lotwise.schemas.tables import TABLES
from tests.plant.test_units import START, on

ITEMS = "id,line_id,production_rate (per hour),unit_cost,price,shelf_life,demand_rate\n"
ITEMS += "SOUP,Kettle,1000,1,4,1,200\n"
LINES = "id,Mon,Tue,Wed,Thu,Fri,Sat,Sun\nKettle,8,8,8,8,8,8,0\nOven,8,8,8,8,8,8,0\n"
MATERIALS = "id,UoM\nLEEK,kg\nCREAM,l\n"
RECIPES = "Item,Component,Quantity\nSOUP,LEEK,0.4\nSOUP,CREAM,0.1\n"
TOMORROW = date.today() + timedelta(1)


@pytest.fixture
def plan(tmp_path):
    def plan(days=1, options=(), **files):
        files = {"items": ITEMS, "lines": LINES} | files
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        paths = [tmp_path / f"{name}.csv" for name in files]
        settings = {"start_date": START, "days": days, "seed": 1} | dict(options)
        return lotwise.production_plan_file(*paths, **settings)

    return plan


def by_day(answer):
    made = {str(lot.date): lot.quantity for lot in answer.lots}
    return [made.get(str(day.date), 0) for day in answer.items[0].days]


def bought(answer):
    sums = Counter()
    for each in (it for it in answer.purchases if it.date <= answer.end_date):
        sums[each.material_id] += each.quantity
    return sums


@pytest.mark.parametrize(
    "text",
    [
        "Item,Component,Qty (g per 100 units),Unit / SOUP,LEEK,40000, / SOUP,CREAM,10,l",
        "Parent,Item,Qty,Yield / SOUP,LEEK,20,50 / SOUP,CREAM,5000 ml,50",
        "Product,Batch size,Ingredient,Qty / SOUP,100,LEEK,40 / SOUP,,CREAM,10",
        "Product,Version,Yield,Ingredient,Qty / SOUP,1,1,LEEK,9 / ,,,CREAM,9"
        " / ,2,10,LEEK,4 / ,,,CREAM,1",
        "Recipe for 100 portions / Product,Ingredient,Qty / SOUP,LEEK,40 / SOUP,CREAM,10",
        "Item,Component,Qty,Valid to / SOUP,LEEK,0.4,31.12.9999 / SOUP,,0,"
        " / SOUP,CREAM,0.1,9999-12-31",
        "Product,Ingredient,Amount / SOUP,, / ,LEEK,0.4 / ,CREAM,0.1",
        "Material,Base quantity,Component,Component quantity,Component unit,Component scrap (%)"
        " / SOUP,1000,LEEK,320,KG,25 / SOUP,1000,CREAM,100,L,",
        "Production BOM No.,Version Code,No.,Quantity per,Unit of Measure Code,Ending Date"
        f" / SOUP,,LEEK,9,KG,{on(-5)} / SOUP,V2,LEEK,400,GR, / SOUP,V2,CREAM,0.1,L,",
        "Product,Reference,BoM Type,Quantity,Unit of Measure,BoM Lines/Component,"
        "BoM Lines/Quantity,BoM Lines/Product Unit of Measure"
        " / [SOUP] Soup,,Kit,1,Dozens,[LEEK] Leek,4800,g"
        " / ,,,,,[CREAM] Cream,1.2,L / [SOUP] Soup,Alt,Manufacture this product,1,Units,LEEK,9,kg",
        "ID,Item,Quantity,Is Active,Is Default,Item Code (Items),Qty (Items),UOM (Items)"
        " / BOM-1,SOUP,10,1,0,LEEK,9,Kg / ,,,,,CREAM,9,Litre"
        " / BOM-2,SOUP,10,1,1,LEEK,4,Kg / ,,,,,CREAM,1,Litre",
        "Artikel;Zutat;Menge;Einheit;Gültig ab / SOUP;LEEK;0,9;kg;13.01.2026"
        " / SOUP;LEEK;0,4;kg;13.01.2027 / SOUP;CREAM;100;ml;13.01.2026",
    ],
)
@pytest.mark.parametrize("name", ["recipes", "Bills of Materials 2027-03"])
def test_a_recipe_in_any_layout_buys_the_same(plan, name, text):
    items = ITEMS.replace("id,", "id,unit,", 1).replace("SOUP,", "SOUP,pcs,")

    answer = plan(items=items, materials=MATERIALS, **{name: text})

    assert bought(answer) == pytest.approx({"LEEK": 80, "CREAM": 20})


@pytest.mark.parametrize(
    ("name", "text", "closed"),
    [
        ("Bank holidays 2027", f"Date / {on(1)} / {on(3)}", {1, 3}),
        ("export", f"Datum;Feiertag / {on(1)};A / {on(1)};B", {1}),
        ("calendar", f"Date,Working day / {on(1)},Yes / {on(2)},No", {2}),
        ("calendar", f"Date,Nonworking / {on(1)},Yes / {on(2)},No", {1}),
        (
            "calendar",
            f"Date,Status,Hours / {on(1)},Open, / {on(2)},Closed, / {on(3)},,closed",
            {2, 3},
        ),
        (
            "calendar",
            "Date,Name" + "".join(f" / {on(it)},{'Feast' * (it == 4)}" for it in range(30)),
            {4},
        ),
        ("Public Holidays", f"Name,Start Date,End Date / Feast,{on(1)},{on(1)}", {1}),
        ("shutdowns", f"From,To,Reason / {on(1)},{on(2)},Overhaul / {on(4)},,Audit", {1, 2, 4}),
        ("calendar", f"Date,Asset,Hours / {on(1)},Oven,0 / {on(2)},Kettle,0", {2}),
        ("calendar", f"Date,Machine / {on(1)},All / {on(2)},Oven", {1}),
        ("calendar", f"Start,End,Hours / {on(0)},{on(5)},0 / {on(2)},,4", {0, 1, 3, 4, 5}),
        ("calendar", f"Start,End,Hours / {on(-3)},{on(20)},12", set()),
    ],
)
def test_a_calendar_closes_the_days_and_the_lines_that_it_names(plan, name, text, closed):
    assert by_day(plan(7, **{name: text})) == [
        0 if day in {*closed, 6} else 200 for day in range(7)
    ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Item,Week,Forecast / SOUP,2027-W09,700", {}),
        (f"Item,Week commencing,Qty / SOUP,{on(0)},700", {}),
        (f"Item,Week ending,Qty / SOUP,{on(6)},700", {}),
        ("Item,Year,KW,Qty / SOUP,2027,9,700", {}),
        (f"Item,Date,Forecast per week / SOUP,{on(0)},700", {}),
        (f"Item,From,To,Qty per day / SOUP,{on(0)},{on(9)},100", {}),
        (f"Item,w/c {on(0)},w/c {on(7)} / SOUP,700,9", {}),
        ("Item,M 03.2027 / SOUP,3100", {}),
        ("Item,Customer,Mar 2027 / SOUP,N,1000 / SOUP,S,2100 / SOUP,All customers,3100", {}),
        ("Month,SOUP / 2027-03,3100", {}),
        ("Item,2027-03-01,2027-04-01,2027-05-01 / SOUP,3100,1,1", {}),
        (f"Item,From,To,Qty / SOUP,{on(-2)},{on(7)},1000", {}),
        (f"Item,{on(0)},W09 2027,Apr 2027 / SOUP,100,700,9", {}),
        (f"Item,Date,Qty / SOUP,{on(0)},700 / SOUP,{on(7)},9", {"forecast_period": "week"}),
    ],
)
def test_a_forecast_for_a_period_is_spread_over_its_days(plan, text, options):
    assert by_day(plan(5, options, forecast=text)) == pytest.approx([100] * 5)


def test_a_weeks_forecast_follows_the_weekdays_of_the_sales_and_a_days_own_row_goes_first():
    sales = [{"date": on(day), "quantity": [1, 1, 1, 1, 2, 4, 0][day % 7]} for day in range(-28, 0)]
    own = [{"date": on(0), "end_date": on(6), "quantity": 1000}, {"date": on(1), "quantity": 7}]

    [item] = lotwise.forecast(sales=sales, forecast=own, days=7).items

    assert [day.mean for day in item.days] == pytest.approx([100, 7, 100, 100, 200, 400, 0])


def test_sales_that_are_headed_by_weeks_are_weeks(tmp_path):
    weeks = range(1, 9)
    (path := tmp_path / "sales.csv").write_text(
        f"Item,{','.join(f'Week {it} 2027' for it in weeks)}\nA,{','.join(['70'] * 8)}\n"
    )

    answer = lotwise.forecast_file(path, days=1)

    assert (answer.start_date, answer.items[0].days[0].mean) == (START, pytest.approx(10))


@pytest.mark.parametrize(
    "text",
    [
        "Item,Site,Qty / Total,,95 / LEEK,A,20 / LEEK,B,30 / CREAM,A,45",
        "Item,Site,Qty / LEEK,Total,50 / LEEK,A,20 / LEEK,B,30 / CREAM,Total,45 / CREAM,A,45",
        "Room,Item,Qty / A,LEEK,20 / A,CREAM,45 / B,LEEK,30 / Total,LEEK,50 / Total,CREAM,45",
        "Item,Room,Qty / LEEK,A,20 / LEEK,B,30 / LEEK,LEEK Total,50 / CREAM,A,45",
        "Item,Warehouse,Qty / LEEK,Main,50 / LEEK,Quarantine,9 / LEEK,Returns,9 / CREAM,Main,45",
        "Article;Lot;Quantité / LEEK;A;20 / LEEK;B;30 / LEEK;Sous-total;50 / CREAM;A;45",
        "Item,Location,Qty / LEEK,,50 / LEEK,A,20 / LEEK,B,30 / CREAM,A,45",
        "All quantities in g / Item,Qty,Unit / LEEK,50000, / CREAM,45,l",
        f"Item,Lot,As of,Qty / LEEK,1,{on(0)} 06:00,9 / LEEK,1,{on(0)} 07:30,50 / CREAM,1,,45",
        "Item,Qty,Status / LEEK,50,OK / LEEK,9,Expired / CREAM,45,OK",
        f"Item,Date,Qty / LEEK,{on(-2)},9 / LEEK,{on(-1)},50 / CREAM,{on(-2)},45",
        f"Item,Store,Count date,Qty / LEEK,A,{on(-3)},9 / LEEK,A,{on(-2)},20 / LEEK,B,{on(-1)},30"
        f" / CREAM,A,{on(-2)},45",
        f"Item,Lot,As of,Qty / LEEK,1,{on(-2)},70 / LEEK,2,{on(-2)},60 / LEEK,2,{on(-1)},50"
        f" / CREAM,3,{on(-1)},45",
        f"Item,Store,Date,Qty / LEEK,Main,{on(-2)},9 / leek,main ,{on(-1)},50 / CREAM,Main,,45",
        f"Item,Production date,Qty / LEEK,{on(-2)},20 / LEEK,{on(-1)},30 / CREAM,{on(-2)},45",
        "Item,Qty,UoM / LEEK,20000,g / leek,0.03,t / CREAM,45,Litre",
    ],
)
def test_stock_counts_what_is_there_once(plan, text):
    answer = plan(3, materials=MATERIALS, recipes=RECIPES, stock=text)

    assert bought(answer) == pytest.approx({"LEEK": 240 - 50, "CREAM": 60 - 45})


@pytest.mark.parametrize(
    ("text", "made"),
    [
        ("Item,Qty,Status,Release date / SOUP,50,Released, / SOUP,70,Quarantine,{}", [150, 130]),
        ("Item,Qty,Status,Release date / SOUP,50,Released, / SOUP,70,Rejected,{}", [150, 200]),
        ("Item,On hand,On hold,Release date / SOUP,120,70,{}", [150, 130]),
        ("Item,On hand,On hold,Available from / SOUP,70,70,{}", [200, 130]),
    ],
)
def test_stock_on_hold_arrives_on_its_date_of_release(plan, text, made):
    items = ITEMS.replace("1,4,1,200", "1,4,2,200").replace("\nS", ",holding_cost\nS")
    items = items.replace("200\n", "200,0.1\n")
    start = {"start_date": date.today()}

    answer = plan(
        2, start, items=items, lines=LINES.replace(",0\n", ",8\n"), stock=text.format(TOMORROW)
    )

    assert by_day(answer) == made


def test_a_receipt_is_left_out_once_it_is_over_two_weeks_late(plan):
    answer = plan(receipts=f"Item,Date,Qty / SOUP,{on(-14)},30 / SOUP,{on(-15)},50")

    assert (by_day(answer), [it.code for it in answer.items[0].warnings]) == (
        [170],
        ["overdue_receipts"],
    )


def test_a_customer_or_an_item_may_be_called_total(plan):
    items = ITEMS + "Total 0%,Kettle,1000,1,4,1,0\n"
    orders = f"Item,Date,Qty,Customer / SOUP,{on(0)},150,Aldi / SOUP,{on(0)},150,Total"

    answer = plan(items=items, orders=orders + f" / Total 0%,{on(0)},300,Aldi")

    assert [lot.quantity for lot in answer.lots] == [300, 300]


def test_a_short_table_may_have_a_durations_unit_in_its_cells(plan):
    materials = "id,Lead time / LEEK,48 h / CREAM,1 day"
    stock = "Item,Qty / LEEK,999 / CREAM,999"
    items = ITEMS.replace("demand_rate", "demand_rate,family").replace("200\n", "200,F\n")

    answer = plan(items=items, families="Family,Cleaning time (h) / F,30 min", stock=stock)
    late = plan(4, materials=materials, recipes=RECIPES)

    assert (answer.lots[0].setup_start, by_day(late)) == (0.5, [0, 0, 200, 200])


@pytest.mark.parametrize("name", sorted(TABLES.keys() - {"items"}))
def test_a_file_with_only_its_headings_is_an_empty_table(plan, name):
    fields = [it.name for it in TABLES[name].fields.values() if it.name != "source"]

    assert (
        plan(items="id,demand,unit_cost,price / A,1,1,2", **{name: ",".join(fields)}).answered == 1
    )


def test_packs_may_have_a_numerator_and_a_denominator(plan):
    packs = "Material,Unit,Numerator,Denominator / SOUP,PC,1,5"

    answer = plan(
        items=ITEMS.replace("id,", "id,unit,", 1).replace("SOUP,", "SOUP,kg,"),
        packs=packs,
        orders=f"Item,Date,Qty (pcs) / SOUP,{on(0)},100",
    )

    assert (answer.orders[0].quantity, answer.orders[0].unit) == (20, "kg")


def test_a_total_above_an_item_list_is_no_item(plan):
    answer = plan(items=ITEMS.replace("\nS", "\nTotal,,,,,,200\nS"))

    assert [each.item_id for each in answer.items] == ["SOUP"]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Unit,Cups per case,Min run (cases),Price per case", "cup,20,15,80"),
        ("Units per case,Cases per pallet,Min lot,Price", "20,5,3 pallets,4"),
        ("UoM,Case size,Grams per cup,Min lot (kg),Price (EUR/kg)", "cups,20,500,150,8"),
    ],
)
def test_an_item_lists_own_figures_may_be_in_its_packs(plan, columns, cells):
    items = f"id,Demand,Unit cost,Shelf life,{columns} / SOUP,0,1,1,{cells}"

    answer = plan(2, items=items, orders=f"Item,Date,Cases / SOUP,{on(0)},10")

    assert (by_day(answer), answer.orders[0].quantity) == ([300, 0], 200)


ORDER = f"SOUP,{on(0)},300"
TWO_ORDERS = f"Item,Date,Qty,{{}} / {ORDER},{{}} / {ORDER},{{}}"


@pytest.mark.parametrize(
    ("files", "heading", "words"),
    [
        ({"orders": TWO_ORDERS.format("Status", "Ouvert", "Suspendu")}, "Status", "'Suspendu'"),
        ({"orders": TWO_ORDERS.format("Tila", "ok", "Cancelled")}, "Tila", "a status"),
        ({"orders": TWO_ORDERS.format("Yks.", "kg", "g")}, "Yks.", "a unit"),
        ({"orders": TWO_ORDERS.format("Wanted", on(1), on(2))}, "Wanted", "could be the date"),
        ({"forecast": TWO_ORDERS.format("Scenario", "low", "high")}, "Scenario", "a version"),
        ({"stock": f"Item,Qty,Parasta ennen / SOUP,4,{on(1)}"}, "Parasta ennen", "the expiry"),
        ({"stock": f"Item,Lot,Date,Qty / SOUP,1,{on(-2)},4 / SOUP,2,{on(-1)},4"}, "Date", "counts"),
        ({"stock": "Item,Room,Qty / SOUP,A,4 / SOUP,Total,9"}, "Room", "not the sum"),
        ({"stock": "Item,Qty,QC result / SOUP,4,Passed / SOUP,9,Failed"}, "QC result", "a status"),
        ({"stock": "Item,Cases,Qty / SOUP,4,9"}, "Cases", "in packs"),
        ({"calendar": f"Date,Days / {on(1)},3"}, "Days", "how many days"),
        ({"calendar": f"Date,Ofen / {on(1)},Kettel"}, "Ofen", "a line"),
        ({"calendar": f"Date,Tunnit / {on(1)},4"}, "Tunnit", "working hours"),
        ({"calendar": f"Date,Asti / {on(1)},{on(3)}"}, "Asti", "Asti"),
        ({"materials": "id,Lead tme / LEEK,3"}, "Lead tme", "lead_time"),
        ({"items": ITEMS.replace("shelf_life", "shelf lfe")}, "shelf lfe", "shelf_life"),
        (
            {"recipes": "Item,Component,Qty,Loss in cooking / SOUP,LEEK,1,5"},
            "Loss in cooking",
            "scrap",
        ),
    ],
)
def test_a_column_that_could_change_the_answer_is_a_question(plan, files, heading, words):
    files = {"materials": MATERIALS} | files

    with pytest.raises(lotwise.InvalidRequestError, match=words):
        plan(**files)

    assert plan(1, {"columns": [{"header": heading}]}, **files).answered == 1


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("Created on", on(-9), on(-8)),
        ("Payment status", "paid", "due"),
        ("Type", "Wholesale", "Retail"),
        ("Packaging", "cup", "bottle"),
        ("Salesperson", "North desk", "South desk"),
    ],
)
def test_a_column_that_cannot_change_the_answer_is_no_question(plan, heading, one, other):
    assert by_day(plan(orders=TWO_ORDERS.format(heading, one, other))) == [600]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"forecast": f"Item,Date,Qty / SOUP,{on(0)},7 / SOUP,{on(7)},7"}, "--forecast-period"),
        ({"recipes": "Item,Component,Qty per batch / SOUP,LEEK,40"}, "how much a batch makes"),
        (
            {"recipes": "Item,Component,Qty / SOUP,LEEK,1 / ,CREAM,1 / SOUP,LEEK,2"},
            "again in row 4",
        ),
        ({"items": ITEMS.replace(" (per hour)", "")}, "in hours or in days"),
        ({"items": "id,Demand per week,Holding cost / SOUP,7,1"}, "No unit of time was found"),
        ({"items": "id / 0417 / 00417", "stock": "Item,Qty / 417,1"}, "'0417' or '00417'"),
        ({"orders": f"Item,Date,Qty (000) / {ORDER}"}, "thousands"),
    ],
)
def test_a_file_that_could_mean_two_things_is_a_question(plan, files, words):
    with pytest.raises(lotwise.InvalidRequestError, match=words):
        plan(materials=MATERIALS, **files)


def test_estimates_know_a_shops_number_and_a_loss_in_days(tmp_path):
    (sales := tmp_path / "a.csv").write_text(
        "Date,Store No,Rye\n" + "".join(f"{on(day)},12,30\n" for day in range(28))
    )
    (losses := tmp_path / "b.csv").write_text("Item,% lost,In days\nRye,10,5\n")

    [item] = lotwise.estimate_file(sales, losses).items

    # A tenth in five days is a rate of −ln(0.9) / 5.
    assert (item.item.demand_rate, item.item.deterioration_rate) == pytest.approx(
        (30, 0.021072), rel=1e-4
    )


@pytest.mark.parametrize(
    ("later", "first"), [("2", "1.0"), ("Low", "HIGH"), ("P3", "2 - Normal"), ("1.1E+01", "9E+00")]
)
def test_a_priority_is_read_as_erps_and_spreadsheets_write_it(plan, later, first):
    rows = f"A,SOUP,{on(0)},6000,{later} / B,SOUP,{on(0)},6000,{first}"

    answer = plan(orders=f"Order,Item,Due date,Quantity,Priority / {rows}")

    # The kettle makes 8,000 a day.
    delivered = {each.reference: each.delivered for each in answer.orders}
    assert delivered == pytest.approx({"A": 2000, "B": 6000})


def test_a_priority_that_is_no_whole_number_is_refused(plan):
    with pytest.raises(lotwise.LotwiseError, match="whole number"):
        plan(customers="Customer,Priority / Inn,1.5E+00")
