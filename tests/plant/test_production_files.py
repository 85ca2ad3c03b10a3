"""A plant's tables for a production plan, from files."""

import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

import lotwise
from tests.cli.test_plan import run
from tests.support.depth import seeds
from tests.support.files import as_csv
from tests.support.shop_floor import drawn_plant, on

ITEMS = (
    "id,unit_cost,price,demand_rate,shelf_life,line_id,production_rate (per hour)\nA,1,4,10,1,L,5\n"
)
LINES = "id,hours\nL,0 8 8 8 8 0 0\nM,8 8 8 8 8 0 0\n"
WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def planned(folder, files, **options):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    paths = [folder / f"{name}.csv" for name in files]
    return lotwise.production_plan_file(*paths, **{"days": 1, "start_date": on(0)} | options)


@pytest.mark.parametrize("seed", seeds(6))
def test_files_and_the_filled_template_give_the_plan_of_the_same_json(tmp_path, seed):
    plant = drawn_plant(np.random.default_rng(seed), 3, 3, countable=True)
    plant["fixed_lots"] = [{"item_id": "A", "date": on(1), "quantity": 30, "reference": "007"}]
    tables = {name: rows for name, rows in plant.items() if isinstance(rows, list) and rows}
    tables["lines"] = [
        {name: each for name, each in line.items() if name != "hours"}
        | dict(zip(WEEK, line["hours"], strict=True))
        for line in plant["lines"]
    ]
    run("template", tmp_path / "empty.xlsx", "--plant")
    template = CalamineWorkbook.from_path(tmp_path / "empty.xlsx")
    with Workbook(tmp_path / "plant.xlsx") as book:
        for name in template.sheet_names:
            sheet, (headings, *notes) = (
                book.add_worksheet(name),
                template.get_sheet_by_name(name).to_python(),
            )
            fields = [each.split(" (")[0] for each in headings]
            # The template leaves rare columns for the user to add.
            headings += (
                more := sorted({key for row in tables.get(name, ()) for key in row} - {*fields})
            )
            filled = [[row.get(key) for key in fields + more] for row in tables.get(name, ())]
            for number, row in enumerate([headings, *notes, *filled]):
                sheet.write_row(number, 0, row)

    expected = lotwise.production_plan(**plant, seed=1)
    texts = {name: as_csv(rows) for name, rows in tables.items()}
    from_csv = planned(tmp_path, texts, days=3, units=plant["units"], seed=1)
    from_book = lotwise.production_plan_file(
        tmp_path / "plant.xlsx", start_date=on(0), days=3, seed=1
    )

    for plan in (from_csv, from_book):
        assert (plan.cost, plan.warnings) == (pytest.approx(expected.cost), expected.warnings)
        assert "007" in [lot.reference for lot in plan.lots]


def test_a_column_without_a_unit_takes_that_of_the_item_list_and_says_so(tmp_path):
    routings = "item_id,line_id,production_rate\nA,M,4\n"

    plan = planned(tmp_path, {"items": ITEMS, "lines": LINES, "routings": routings})

    assert [(lot.line_id, lot.run_end) for lot in plan.lots] == [("M", pytest.approx(2.5))]
    assert [each.message for each in plan.warnings] == [
        "In routings, production_rate is read by the hour, as in items."
    ]


def test_a_files_name_may_only_hint_at_its_table_and_a_blank_expiry_is_fresh(tmp_path):
    files = {
        "items": "id,unit_cost,price,shelf_life\nA,1,4,2\n",
        "Inventory 2027-03-01": "Item;On hand;Best before\nA;4,5;28.02.2027\nA;3;\n",
        "open sales orders": "Item,Due date,Open quantity\nA,2027-03-01,10\n",
    }

    plan = planned(tmp_path, files)

    assert {each.table for each in plan.files} == {"items", "stock", "orders"}
    assert ([lot.quantity for lot in plan.lots], plan.costs.waste) == ([7], 4.5)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"lines": "id,hours\nM,8 8 8 8 8 0 0\n\nL,8 25 8 8 8 0 0\n"},
            "Row 4 of lines: hours.1 must be at most 24",
        ),
        ({"lines": "id,hours (minutes)\nL,20 20 20 20 20 0 0\n"}, "unit of 'hours (minutes)'"),
        ({"recipes": "item_id,material_id,quantity (1000 g)\nA,M,1\n"}, "for one unit"),
        ({"routings": "item_id,line_id\nA,M\nA,X\n"}, "Row 3 of routings: it names the line 'X'"),
        ({"stock": "item_id,quantity,expiry_date\nA,5,soon\n"}, "'stock.csv': Row 2, column C"),
        (
            {
                "materials": "id,batch_size\nM,5\n",
                "recipes": "item_id,material_id,quantity\nM,M,1\n",
            },
            "Row 2 of recipes: the recipes are circular: 'M' needs 'M'",
        ),
    ],
)
def test_a_bad_row_is_named_as_the_spreadsheet_numbers_it(tmp_path, files, words):
    with pytest.raises(lotwise.InvalidRequestError) as raised:
        planned(tmp_path, {"items": ITEMS, "lines": LINES} | files)

    assert words in raised.value.detail


def test_material_that_cannot_be_bought_in_time_goes_to_the_days_shown(tmp_path):
    # Five days take 5 × 10 × 0.1 = 5 of the 6 in stock, and later days would take the rest too.
    files = {"items": ITEMS, "lines": "id,hours\nL,8 8 8 8 8 8 8\n"}
    files["materials"] = "id,lead_time\nCream,10\n"
    files["recipes"] = "item_id,material_id,quantity\nA,Cream,0.1\n"
    files["stock"] = "item_id,quantity\nCream,6\n"

    plan = planned(tmp_path, files, days=5, defaults={"setup_cost": 5})

    assert [lot.quantity for lot in plan.lots] == pytest.approx([10] * 5)
    assert (plan.exceptions, plan.warnings[-1].code) == ([], "runs_out_later")
