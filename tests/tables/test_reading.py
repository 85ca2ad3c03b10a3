"""Several sheets or files in one reading."""

import json
import os
from datetime import date

import pytest

import lotwise
from lotwise.schemas.catalog import FileOptions
from lotwise.schemas.estimate import HistoryFileOptions
from lotwise.tables.formats.sheet import Source
from lotwise.tables.readers.history import SALES
from lotwise.tables.readers.items import ItemList
from lotwise.tables.reading import read_tables
from tests.cli.test_plan import run
from tests.support.toy import ORDERS
from tests.tables.test_item_lists import workbook

SOLD = [("Item", "Date", "Sold"), *(("milk", f"2027-03-0{day}", 40) for day in range(1, 8))]
ORDERED = [("Item", "Due date", "Qty", "Status", "Lot"), ("milk", "2027-04-01", 900, "Open", "x")]
LOST = "Item;Loss;After (days)\nmilk;50%;10\n"


class PlantOptions(FileOptions):
    date_order: None = None


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def as_text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_a_workbook_gives_each_named_table_with_its_row_numbers(save):
    items = [("Items",), (), ("id", "Demand (per week)", "Unit cost"), ("a", 70, 2), ("b", "x", 3)]
    path = save(
        "plant.xlsx", workbook(Orders=[("Open orders",), *ORDERED], Items=items, Sales=SOLD)
    )

    tables = read_tables([Source(path)], (ItemList(), SALES, ORDERS), PlantOptions())

    assert {name: list(each.rows) for name, each in tables.items()} == {
        "orders": [3],
        "items": [4, 5],
        "sales": [2, 3, 4, 5, 6, 7, 8],
    }
    assert tables["orders"].columns == {
        "item_id": ["milk"],
        "date": [date(2027, 4, 1)],
        "quantity": [900],
    }
    assert tables["items"].columns["demand_rate"][0] == pytest.approx(10)
    assert tables["items"].row_faults[1].fields == ["demand_rate"]


def test_each_cell_of_a_wide_table_is_a_record_of_its_row(save):
    path = save("wide.csv", "date,a,b\n2027-03-01,1,2\n\n2027-03-02,3,4\n")

    [sales] = read_tables([Source(path)], [SALES], HistoryFileOptions()).values()

    records = zip(sales.rows, sales.columns["item_id"], sales.columns["quantity"], strict=True)
    assert list(records) == [(2, "a", 1), (4, "a", 3), (2, "b", 2), (4, "b", 4)]


def test_an_estimate_reads_the_sales_of_a_workbook_with_orders_and_says_so(save):
    answer = lotwise.estimate_file(save("plant.xlsx", workbook(Orders=ORDERED, Sales=SOLD)))

    assert (answer.files[0].sheet, answer.items[0].item.demand_rate) == ("Sales", 40)
    [warning] = answer.warnings
    assert (warning.code, warning.pointer) == ("sheet_left_out", "/sheet")
    assert "'Orders'" in warning.message


def test_a_named_sheet_is_read_beside_the_best_one_if_that_holds_another_table(save):
    lost = [("Item", "Loss", "After (days)"), ("milk", "50%", 10)]

    answer = lotwise.estimate_file(save("plant.xlsx", workbook(Export=SOLD, Losses=lost)))

    assert [(each.sheet, each.table) for each in answer.files] == [
        ("Export", "sales"),
        ("Losses", "losses"),
    ]
    assert answer.warnings == []


WIDE = [("Week", "milk"), *((f"2027-W{week}", 280) for week in range(10, 16))]
EXPORT = [(*row, "Status" if row == SOLD[0] else "Done") for row in SOLD]


@pytest.mark.parametrize(
    ("sheets", "left_out"),
    [
        ({"Sales": WIDE, "Open orders": ORDERED}, "Open orders"),
        ({"Export": EXPORT, "Sales": [("Date", "Sales"), ("2027-03-01", 9)]}, "Sales"),
        ({"Export": EXPORT, "Sales": [("Item", "Sales"), ("milk", 9)]}, "Sales"),
        (
            {"Export": EXPORT, "Runs": [("Date", "Item", "Crew"), ("2027-03-01", "milk", "A")]},
            "Runs",
        ),
        ({"Sales": SOLD, "Counts": [("Item", "Count"), ("milk", 9)]}, "Counts"),
        ({"Sales": WIDE, "Losses": [("Was", "Wann"), ("milk", 9)]}, "Losses"),
    ],
)
def test_a_name_counts_only_where_the_columns_bear_it_out_and_the_rest_is_said(
    save, sheets, left_out
):
    answer = lotwise.estimate_file(save("plant.xlsx", workbook(**sheets)))

    assert [(each.item_id, each.item.demand_rate) for each in answer.items] == [("milk", 40)]
    assert [each.terms[0].text for each in answer.warnings] == [repr(left_out)]


def test_an_option_applies_to_the_files_that_it_can_and_any_name_will_do(save):
    book, text = workbook(Old=SOLD[:2], New=SOLD), os.fsdecode(b"Verlust\xe4.csv")

    answer = lotwise.estimate_file(
        save("a.xlsx", book), save(text, LOST), sheet="New", delimiter=";"
    )

    assert [each["name"] for each in json.loads(answer.model_dump_json())["files"]] == [
        "a.xlsx",
        "Verlust\ufffd.csv",
    ]


@pytest.mark.parametrize("remote", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_tables_of_several_files_reach_one_estimate(request, save, remote):
    planner = lotwise.Client(request.getfixturevalue("service").url) if remote else lotwise

    answer = planner.estimate_file(save("a.xlsx", workbook(Sheet1=SOLD)), save("b.csv", LOST))

    [milk] = answer.items
    assert (milk.item.demand_rate, milk.item.deterioration_rate) == pytest.approx((40, 0.0693147))
    assert [(it.name, it.table) for it in answer.files] == [
        ("a.xlsx", "sales"),
        ("b.csv", "losses"),
    ]


def test_a_column_is_mapped_in_whichever_file_has_it(save):
    paths = save("a.csv", as_text(SOLD).replace("Sold", "Verkauft")), save("b.csv", LOST)

    done = run("estimate", *paths, "--column=Verkauft=quantity", "--format=csv")

    assert done.stdout.splitlines()[1].startswith("milk,40,0.0693")


@pytest.mark.parametrize(
    ("second", "options", "words"),
    [
        (as_text(SOLD), {}, "'a.csv' and 'b.csv' both hold sales"),
        (LOST.replace("50%", "half"), {}, "In 'b.csv': Row 2, column B"),
        ("foo,bar\nx,y\n", {}, "In 'b.csv': The file has no column for date"),
        ("", {}, "In 'b.csv': The file is empty"),
        (LOST, {"columns": [{"header": "Verkauft"}]}, "no column 'Verkauft'"),
        (LOST, {"sheet": "Sales"}, "does not apply"),
    ],
)
def test_a_fault_among_several_files_names_its_file(save, second, options, words):
    with pytest.raises(lotwise.LotwiseError, match=words):
        lotwise.estimate_file(save("a.csv", as_text(SOLD)), save("b.csv", second), **options)
