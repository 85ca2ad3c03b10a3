"""A plant's tables, as JSON and in files."""

import pytest
from xlsxwriter import Workbook

import lotwise
from tests.support.shops import day, invented_sales, rows_of

SOLD = {"417": invented_sales(1, 90), "Rye": invented_sales(2, 90)}
SALES = [row for name, each in SOLD.items() for row in rows_of(each, name)]
LONG = [["Item", "Date", "Qty"], *(list(row.values()) for row in SALES)]
ITEMS = [
    ["SKU", "Name", "Unit cost", "Price", "Set-up cost", "Shelf life", "Lead time (days)", "Line"],
    ["417", "Brioche", 1, 3, 20, "1 week", 1, "oven"],
    ["Rye", "Rye loaf", 2, 5, 30, 3, "", "oven"],
]
AS_JSON = [
    {"id": "417", "name": "Brioche", "unit_cost": 1, "price": 3, "setup_cost": 20, "shelf_life": 7}
    | {"lead_time": 1, "line_id": "oven"},
    {"id": "Rye", "name": "Rye loaf", "unit_cost": 2, "price": 5, "setup_cost": 30, "shelf_life": 3}
    | {"line_id": "oven"},
]


@pytest.fixture
def text(tmp_path):
    def write(name, rows, delimiter=","):
        lines = (delimiter.join(map(str, row)) + "\n" for row in rows)
        (tmp_path / name).write_text("".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


def workbook(path, sheets):
    with Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def answers(result):
    return [each.model_dump(exclude={"row"}) for each in result.items]


def german(cell):
    if isinstance(cell, float):
        return f"{cell:.1f}".replace(".", ",")
    return ".".join(cell.split("-")[::-1])


@pytest.mark.parametrize(
    ("rows", "delimiter"),
    [
        pytest.param(LONG, ",", id="a row a day"),
        pytest.param(
            [["Artikel", "Datum", "Menge"], *([*map(german, r)] for r in LONG[1:])],
            ";",
            id="German",
        ),
        pytest.param(
            [["Date", *SOLD], *zip(map(day, range(90)), *SOLD.values(), strict=True)],
            ",",
            id="items across",
        ),
        pytest.param(
            [["Item", *map(day, range(90))], *([name, *each] for name, each in SOLD.items())],
            "\t",
            id="dates across",
        ),
        pytest.param(
            [
                ["Sales report"],
                [],
                *LONG[:70],
                LONG[0],
                *LONG[70:],
                ["Total", "", sum(map(sum, SOLD.values()))],
            ],
            ",",
            id="a printed report",
        ),
        pytest.param(
            [
                LONG[0],
                *([name, when, part] for name, when, sold in LONG[1:] for part in (sold + 2, -2)),
            ],
            ",",
            id="orders and returns",
        ),
    ],
)
def test_any_layout_of_sales_gives_what_json_gives(text, rows, delimiter):
    result = lotwise.forecast_file(text("export.csv", rows, delimiter))

    assert answers(result) == answers(lotwise.forecast(sales=SALES))
    assert [each.table for each in result.files] == ["sales"]


def test_files_and_a_workbook_give_the_backtest_that_json_gives(text, tmp_path):
    made = rows_of([60] * 30, "Rye", step=3)
    tables = {
        "Products": ITEMS,
        "Sales history": LONG,
        "Production": [["Item", "Date", "Made"], *(list(row.values()) for row in made)],
        "Lines": [["Line", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"], ["oven", 8, 8, 8, 8, 8, 1]],
        "Calendar": [["Date", "Hours"], [day(80), 0]],
        "Families": [["Family", "Set-up time (h)", "Set-up cost"], ["nuts", 2, 9]],
        "Routings": [["Item", "Line", "Production rate (per hour)"], ["Rye", "oven", 10]],
        "Stock": [["Item", "Quantity"], ["Rye", 4]],
    }
    body = {"rules": ["weekday", "actual"], "seed": 1, "defaults": {"family_id": "nuts"}}
    expected = lotwise.backtest(
        AS_JSON,
        sales=SALES,
        production=made,
        lines=[{"id": "oven", "hours": [8, 8, 8, 8, 8, 1, 0]}],
        calendar=[{"date": day(80), "hours": 0}],
        families=[{"id": "nuts", "setup_time": 2 / 24, "setup_cost": 9}],
        routings=[{"item_id": "Rye", "line_id": "oven", "production_rate": 240}],
        **body,
    )

    book = lotwise.backtest_file(workbook(tmp_path / "plant.xlsx", tables), **body)
    files = lotwise.backtest_file(*(text(f"{name}.csv", tables[name]) for name in tables), **body)

    assert answers(book) == answers(files) == answers(expected)
    assert book.summary == files.summary == expected.summary
    assert expected.summary[1].overloaded_days > 0
    assert book.unused_tables == files.unused_tables == ["stock"]


@pytest.mark.parametrize("hours", ["8 8 8 8 8 0 0", '"8,8,8,8,8,0,0"', "8/8/8/8/7.5/0/0"])
def test_a_lines_hours_may_stand_in_one_cell(text, hours):
    items = [["id", "demand", "unit_cost", "price", "shelf_life", "line"], ["A", 9, 1, 3, 1, "L"]]

    result = lotwise.policy_file(
        text("a.csv", items), text("lines.csv", [["id", "hours"], ["L", hours]])
    )

    assert result.items[0].fill_rate == pytest.approx(5 / 7)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (["Demand (per week)", "Demand std"], [140, 8 * 7**0.5]),
        (["Demand (per week)", "Demand std (per day)"], [140, 8]),
        (["Demand", "Std per week"], [20, 8 * 7**0.5]),
    ],
)
def test_the_spread_is_over_the_demands_unit_unless_it_has_its_own(text, headings, cells):
    rows = [["Name", "End date", *headings], ["A", "02.01.2024", *cells]]
    item = {"id": "A", "demand_rate": 20, "demand_std": 8, "end_date": day(1)}

    result = lotwise.forecast_file(text("items.csv", rows), start_date=day(0), days=3)

    expected = lotwise.forecast([item], start_date=day(0), days=3).items[0].days
    assert [each.high for each in result.items[0].days] == pytest.approx(
        [each.high for each in expected]
    )


def test_a_column_is_mapped_in_each_table_that_can_use_it(text):
    items = text("a.csv", [["Ref", "Keeps"], ["Rye", 3]])
    sales = text(
        "b.csv", [["Ref", "When", "Out", "Promo"], ["Rye", day(0), 5, ""], ["Rye", day(1), 90, "x"]]
    )
    fields = {
        "Ref": "id",
        "Keeps": "shelf_life",
        "When": "date",
        "Out": "quantity",
        "Promo": "exclude",
    }

    result = lotwise.forecast_file(
        items, sales, columns=[{"header": h, "field": f} for h, f in fields.items()]
    )

    assert (result.items[0].days[0].mean, result.unused_fields) == (5, ["shelf_life"])


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (["Rye", day(3), "n/a"], "Row 6, column C ('Qty'), needs a number, not 'n/a'"),
        (["Rye", "2024-02-30", 4], "Row 6, column B ('Date'), needs a date"),
        (["Rye", day(3), 4, 5], "Row 6: The row has 4 cells"),
    ],
)
def test_a_bad_row_of_a_file_fails_only_its_item(text, row, said):
    good, bad = lotwise.forecast_file(text("sales.csv", [*LONG[:5], row, *LONG[5:]])).items

    its_own = [each for each in SALES if each["item_id"] == good.item_id]
    assert good.days == lotwise.forecast(sales=its_own).items[0].days
    assert (bad.days, said in bad.error, "sales.csv" in bad.error) == ([], True, True)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"quantity": "many"}, "quantity must be a number"),
        ({"quantity": True}, "quantity must be a number"),
        ({"quantity": float("nan")}, "finite"),
        ({"date": "03/01/2024"}, "date must be a date"),
        ({"date": "0224-01-03"}, "years 1900 to 2199"),
        ({"qty": 1}, "qty is not a field"),
    ],
)
def test_a_bad_row_of_json_fails_only_its_item(fields, said):
    good, bad = lotwise.forecast(sales=[*SALES, SALES[-1] | fields]).items

    assert (good.error, bad.fault.pointer[:11]) == (None, "/sales/180/")
    assert bad.error.startswith("Row 181 of sales: ")
    assert said in bad.error


def test_rows_of_unknown_items_are_counted():
    result = lotwise.forecast([{"id": "Rye"}], sales=SALES)

    assert [each.message for each in result.warnings] == [
        "sales has 90 rows of no known item, left out: '417'."
    ]


def test_bad_rows_of_unknown_items_are_counted_too(text):
    strays = [["Bun", day(1), 5], ["Bun", day(2), "n/a"], ["Bun", day(3), "n/a"]]
    as_json = [dict(zip(("item_id", "date", "quantity"), row, strict=True)) for row in strays]
    files = text("items.csv", ITEMS), text("sales.csv", LONG + strays)

    results = lotwise.forecast(AS_JSON, sales=SALES + as_json), lotwise.forecast_file(*files)

    assert [each.message for result in results for each in result.warnings] == [
        "sales has 3 rows of no known item, left out: 'Bun'."
    ] * 2


def test_if_every_item_fails_so_does_the_request():
    with pytest.raises(lotwise.InvalidRequestError, match="All 2 items failed") as refusal:
        lotwise.forecast([{"id": "A"}, {"id": "B"}])

    assert [each.pointer for each in refusal.value.faults] == [
        "/items/0/demand_rate",
        "/items/1/demand_rate",
    ]


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"a.csv": LONG, "b.csv": LONG}, "both hold sales"),
        ({"orders.csv": LONG}, "taken for orders, by its name"),
        ({"a.csv": [["Date", "Demand per hour"], [day(0), 4]]}, "headed per hour"),
        ({"sales.csv": [["Item", "Qty"], ["A", 4]]}, "no column for date"),
        ({"a.csv": ITEMS, "lines.csv": [["id", "Mon", "Mardi"], ["oven", 8, 8]]}, "for Tuesday"),
    ],
)
def test_files_that_make_no_plant_are_refused_with_the_cause(text, files, said):
    with pytest.raises(lotwise.InvalidRequestError, match=said):
        lotwise.policy_file(*(text(name, rows) for name, rows in files.items()))


def test_a_catalogue_still_ignores_a_plants_columns(text):
    rows = [["Name", "Demand", "Unit cost", "Set-up cost", "Holding cost", "Lead time"]]

    result = lotwise.catalog_file(text("items.csv", [*rows, ["A", 200, 2, 100, 0.01, "soon"]]))

    assert (result.rows[0].item_id, result.rows[0].plan.lot_size) == ("A", 2000)


def test_only_the_first_unknown_items_are_named():
    strays = [row for name in "EFGHIJKLMNOPQRSTUVWXYZ" for row in rows_of([1], name)]

    [warning] = lotwise.forecast(AS_JSON, sales=SALES + strays).warnings

    assert warning.message.endswith("'V', 'W', 'X' and 2 more.")
