"""The shop floor's tables as people write them give the plan of the same JSON."""

import datetime

import pytest
from xlsxwriter import Workbook

import lotwise
from tests.support.shop_floor import IN_HOURS, on

ITEMS = (
    "id;Allergen;unit_cost;price;demand_rate;shelf_life;line_id;production_rate (per h);Yield %\n"
    "A;;1;50;10;1;L;10;100\nB;Nut;1;50;10;1;L;10;80\nC;soy;1;50;10;1;L;10;\n"
)
LINES = "Line,Last item,Cleaned nightly\nL,B,no\n"
SHIFTS = "Line,Days,From,To\nL,Mon-Fri,6:00,8:00\nL,Mo - Fr,8.30,2 pm\n"
TIMES = "from/to (minutes),A,B,C\nA,x,15,30\nB,x,-,90\nC,45,,0\n"
AS_JSON = [
    {"from_id": before, "to_id": after} | takes
    for before, after, takes in (
        ("A", "B", {"setup_time": 0.25}),
        ("A", "C", {"setup_time": 0.5}),
        ("B", "A", {"forbidden": True}),
        ("B", "C", {"setup_time": 1.5}),
        ("C", "A", {"setup_time": 0.75}),
    )
]
SETTINGS = {"days": 1, "start_date": on(0), "seed": 1}


def planned(folder, **files):
    for name, text in ({"items": ITEMS, "lines": LINES, "shifts": SHIFTS} | files).items():
        (folder / f"{name}.csv").write_text(text)
    return lotwise.production_plan_file(*sorted(folder.iterdir()), **SETTINGS)


def sheet_of(plan):
    return [(it.item_id, f"{it.starts_at:%H:%M}", f"{it.ends_at:%H:%M}") for it in plan.lots]


def of_json(changeovers):
    usual = {"unit_cost": 1, "price": 50, "demand_rate": 10, "shelf_life": 1, "line_id": "L"}
    shifts = [("06:00", "08:00"), ("08:30", "14:00")]
    return lotwise.production_plan(
        [{"id": "A"}, {"id": "B", "yield_rate": 0.8}, {"id": "C"}],
        defaults=usual | {"production_rate": 10},
        lines=[{"id": "L", "last_item_id": "B"}],
        shifts=[{"weekdays": ["mon"], "start": start, "end": end} for start, end in shifts],
        changeovers=changeovers,
        units=IN_HOURS,
        **SETTINGS,
    )


COSTS = [row | {"setup_cost": cost} for row, cost in zip(AS_JSON, (7, 0, 0, 2, 3), strict=True)]
LIST = (
    "From;To;Changeover time (min);Cost;Forbidden\n"
    "A;B;15;7;\nA;C;30;;\nB;C;90;2;no\nC;A;45;3;\n\nB;A;;;X\n"
)


def test_a_list_of_changeovers_gives_the_plan_of_the_same_json(tmp_path):
    plan = planned(tmp_path, Cleaning=LIST)

    assert sheet_of(plan) == [
        ("B", "06:00", "07:15"),
        ("C", "07:15", "10:15"),
        ("A", "10:15", "12:00"),
    ]
    assert (sheet_of(plan), plan.cost, plan.warnings) == (sheet_of(of_json(COSTS)), 5, [])


@pytest.mark.parametrize(
    "matrix",
    [
        TIMES,
        "min,A,B,C,Remark\nA,,15 min,0.5 h,rinse twice\nB,x,,90,\nC,45,,,\n",
        "Changeover times in hours\n\n;a;b;c\nA;0;0,25;0,5\nB;Forbidden;0;1,5\nC;0,75;0;0\n",
        "to \\ from (min)\tA\tB\tC\nA\t\tx\t45\nB\t15\t\t\nC\t30\t90\t\n",
    ],
)
def test_a_matrix_is_read_like_its_list(tmp_path, matrix):
    fixed = f"item_id,date,quantity\nC,{on(0)},10\n"

    plan = planned(tmp_path, matrix=matrix, fixed_lots=fixed)

    minutes = {(it["from_id"], it["to_id"]): 60 * it.get("setup_time", 1e9) for it in AS_JSON}
    order = ["B", *(each.item_id for each in plan.lots)]
    assert sorted(order) == ["A", "B", "B", "C"]
    for before, lot in zip(order, plan.lots, strict=False):
        assert 60 * (lot.setup_start - (lot.changeover_start or 0)) * bool(lot.changeover_from) == (
            pytest.approx(minutes.get((before, lot.item_id), 0))
        )


def test_a_workbook_may_have_a_matrix_of_times_one_of_costs_and_one_of_an_attribute(tmp_path):
    sheets = {
        "Minutes": [["", *"ABC"], ["A", 0, 15, 30], ["B", "x", 0, 90], ["C", 45, 0, 0]],
        "Costs": [["", *"ABC"], ["A", 0, 7, 0], ["B", "", 0, 2], ["C", 3, 0, 0]],
        "Sheet3": [["allergen (cost)", "nut", "soy", "*"], ["nut", "", "", 100], ["soy"], ["*"]],
        "Working times": [
            ["Line", "Mon", "Tue", "Start", "End"],
            ["L", "x", "", datetime.time(6), datetime.time(8)],
            ["L", "x", "x", 8.5 / 24, datetime.time(14)],
        ],
    }
    with Workbook(tmp_path / "floor.xlsx", {"default_date_format": "hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    for name, text in (("items", ITEMS), ("lines", LINES)):
        (tmp_path / f"{name}.csv").write_text(text)

    plan = lotwise.production_plan_file(*sorted(tmp_path.iterdir()), **SETTINGS)

    assert (sheet_of(plan), plan.cost) == (sheet_of(of_json(COSTS)), 105)


def test_a_row_of_stars_is_no_total_and_an_attribute_needs_only_its_name(tmp_path):
    changeovers = "from_id,to_id,setup_cost,attribute\nA,B,1,\n*,*,1,\nnut,*,10,ALLERGEN\n"

    plan = planned(tmp_path, changeovers=changeovers)

    assert (plan.costs.changeovers, plan.warnings) == (12, [])
    assert [each.kept for each in plan.lots] == [[], [], []]


def test_an_orders_and_a_customers_need_of_life_are_read_in_their_units(tmp_path):
    files = {
        "items": "id,unit_cost,price,shelf_life\nA,1,5,20\n",
        "stock": f"item_id,quantity,expiry_date\nA,100,{on(10)}\n",
        "customers": "Customer,Min remaining share %\nChain,75\nShop,50\n",
        "orders": "Item,Due date,Quantity,Customer,Min remaining life (weeks)\n"
        + "".join(f"A,{on(0)},{row}\n" for row in ("1,Chain,", "2,Shop,", "4,Shop,2", "8,Chain,1")),
    }

    assert [each.quantity for each in planned(tmp_path, **files).lots] == [1 + 4]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"matrix": TIMES.replace(" (minutes)", "")}, "Write minutes, hours or cost"),
        ({"matrix": TIMES.replace("45", "long")}, "cell B4 needs a number"),
        ({"matrix": TIMES + "D,5,5,5\n"}, "Row 5 of changeovers: from_id is 'D'"),
        ({"changeovers": "from,to,setup_time\nA,B,0.5\n"}, "in hours or in days"),
        ({"shifts": SHIFTS.replace("8.30", "8.50")}, "time of day such as 06:30, not '8.50'"),
        ({"shifts": SHIFTS.replace("8.30", "7:30")}, "Row 3 of shifts: it overlaps"),
        ({"lines": LINES.replace("no", "often")}, "cleaned_nightly"),
    ],
)
def test_what_is_unclear_in_those_files_is_refused_with_its_cause(tmp_path, files, words):
    with pytest.raises(lotwise.InvalidRequestError) as raised:
        planned(tmp_path, **files)

    assert words in raised.value.detail


def test_a_german_kitchens_own_files_need_no_mapping(tmp_path):
    files = {
        "Artikelstamm": "Art.-Nr.;Bezeichnung;Linie;Herstellkosten;VK-Preis;Leistung Stk/h;"
        "Tagesbedarf;Haltbarkeit (Tage)\n01;Kraut;L;1;50;10;10;1\n02;Nuss;L;1;50;10;10;1\n",
        "Linien": "Linie;Stunden pro Tag;Arbeitstage;Schichtbeginn\nL;7,5;Mo-Sa;05:30\n",
        "Reinigung": "Von;Nach;Minuten\n01;02;15\n02;01;45\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)

    plan = lotwise.production_plan_file(*tmp_path.iterdir(), **SETTINGS | {"days": 7})

    assert [it.hours for it in plan.lines[0].days] == [7.5] * 6 + [0]
    assert [it.name for it in plan.lots[:2]] == ["Kraut", "Nuss"]
    assert sheet_of(plan)[:2] == [("01", "05:30", "06:30"), ("02", "06:30", "07:45")]


@pytest.mark.parametrize(
    ("name", "heading"), [("Kundenauftraege", "Datum"), ("export", "Liefertermin")]
)
def test_what_is_due_on_days_to_come_is_not_taken_for_sales(tmp_path, name, heading):
    with pytest.raises(lotwise.InvalidRequestError, match="could hold open orders"):
        planned(tmp_path, **{name: f"Art.-Nr.;Menge;{heading}\nA;40;15.03.2121\n"})


def test_misspelt_working_days_are_named(tmp_path):
    with pytest.raises(lotwise.InvalidRequestError, match=r"working days must be .* not 'mo-fx'"):
        planned(tmp_path, lines="Line;Hours;Working days\nL;8;Mo-Fx\n")
