import math
from datetime import date, datetime, timedelta

import pytest
import xlsxwriter

import lotwise

DAYS = [date(2026, 1, 5) + timedelta(weeks=week) for week in range(6)]


@pytest.fixture
def read(tmp_path):
    def read(*lines, **options):
        (tmp_path / "history").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return lotwise.estimate_file(tmp_path / "history", **options)

    return read


def rates(answer):
    return {each.item_id: each.item.demand_rate for each in answer.items}


def test_a_column_for_each_item_leaves_out_flags_and_totals(read):
    rows = (f"{day},MON,{day.month % 2},70,140,210" for day in DAYS)

    answer = read(
        "Sales by week",
        "",
        "date,weekday,is_holiday,000417,=B2,Total",
        *rows,
        "Total,,,420,840,1260",
    )

    assert rates(answer) == {"000417": 10, "=B2": 20}
    assert [each.header for each in answer.files[0].columns if not each.field] == [
        "weekday",
        "is_holiday",
        "Total",
    ]
    assert [each.cause for each in answer.files[0].skipped_rows] == ["title", "total"]


def test_a_blank_in_an_items_column_is_a_period_without_a_record(read):
    rows = (f"{day};{'' if day == DAYS[0] else '10,5'};0" for day in DAYS)

    assert rates(read("Wann;late;never", *rows)) == {"late": 1.5, "never": 0}


def test_a_row_for_each_order_adds_up_by_item_and_leaves_out_cancelled_ones(read):
    rows = [
        f"SO{day:%j},{item},{status},35,{day}"
        for day in DAYS
        for item, status in (("a", "closed"), ("a", "open"), ("b", "closed"), ("b", "Cancelled"))
    ]

    answer = read("Name,Item,Status,Quantity,Due", *rows)

    assert rates(answer) == {"a": 10, "b": 5}
    assert "6 'Cancelled'" in answer.warnings[0].message
    assert (
        rates(read("Name,Item,Status,Quantity,Due", *rows, columns=[{"header": "status"}]))["b"]
        == 10
    )


def test_a_column_for_each_month(read):
    answer = read(
        "SKU,Jan 2026,Feb 2026,Mar 2026,Apr 2026,Total",
        "a,30,30,30,30,120",
        "b,1,2,3,4,10",
        units={"base": "month"},
    )

    assert rates(answer) == {"a": 30, "b": 2.5}


def test_numbered_weeks_need_no_dates(read):
    assert rates(read("Week,milk", *(f"{week},70" for week in range(1, 6)))) == {"milk": 10}


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%d.%m.%y",
        "%m/%d/%Y",
        "%d/%m/%Y",
        "%Y%m%d",
        "%Y/%m/%d",
        "%d-%b-%y",
        "%B %d, %Y",
        "%a, %d %b %Y",
        "%G-W%V",
        "%Y-%m-%dT08:30:00Z",
        "%m/%d/%Y 8:30 AM",
    ],
)
def test_dates_as_people_write_them(read, form):
    assert rates(read("Date\tQty", *(f"{day:{form}}\t70" for day in DAYS))) == {None: 10}


def test_dates_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sales.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "Item", "Quantity"])
        for row, day in enumerate(DAYS, start=1):
            sheet.write_row(row, 0, [datetime(day.year, day.month, day.day, row), 417, 70])

    assert rates(lotwise.estimate_file(tmp_path / "sales.xlsx")) == {"417": 10}


def test_dates_that_could_be_read_either_way_need_their_order(read):
    lines = ["Date,Qty", *(f"0{number}/01/2026,30" for number in range(1, 6))]

    with pytest.raises(lotwise.InvalidRequestError, match=r"'02/01/2026'.*date_order"):
        read(*lines)
    assert rates(read(*lines, date_order="dmy")) == {None: 30}
    assert rates(read(*lines, date_order="mdy", units={"base": "month"})) == {None: 30}


def test_counts_losses_and_runs_are_told_by_their_headings(read):
    counts = read("Lot,Age (weeks),Count", *(f"x,{week},{100 * 0.9**week}" for week in range(4)))
    losses = read("Item,Lost (%),Duration", "a,10,1 week")
    runs = read(
        "Date,Setup cost",
        *(f"{day},{50 + 100 * 0.5**run}" for run, day in reversed([*enumerate(DAYS, 1)])),
        next_run=1,
    )

    assert counts.items[0].item.deterioration_rate == pytest.approx(-math.log(0.9) / 7)
    assert losses.items[0].item.deterioration_rate == pytest.approx(-math.log(0.9) / 7)
    assert runs.items[0].item.setup_learning == pytest.approx(math.log(2))


@pytest.mark.parametrize(
    ("last", "says"),
    [
        (
            "2026-02-30,a,5",
            r"Row 8, column A \('Date'\), needs a date with its year, not '2026-02-30'",
        ),
        ("2026-02-16,a,n/a", r"Row 8, column C \('Qty'\), needs a number, not 'n/a'"),
        ("2026-02-16,,5", r"Row 8, column B \('Item'\), needs an item, not a blank"),
        ("2026-02-16,a,1,250", "Row 8: The row has 4 cells"),
    ],
)
def test_an_unreadable_cell_is_named(read, last, says):
    with pytest.raises(lotwise.InvalidRequestError, match=says):
        read("Date,Item,Qty", *(f"{day},a,70" for day in DAYS), last)


def test_a_table_that_is_no_history_is_refused_with_its_headings(read):
    with pytest.raises(lotwise.InvalidRequestError, match=r"no column for date.*'Item', 'Colour'"):
        read("Item,Colour", "a,red")


YEARS = (2024, 2025)
EVERY_DAY = [date(2025, 12, 1) + timedelta(day) for day in range(56)]


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Year,Month,Qty",
            *(f"{year},{month},{3650 / 12}" for year in YEARS for month in range(1, 13)),
        ],
        [
            "Year,Month,Qty",
            *(
                f"{year},{date(year, month, 1):%b},{3650 / 12}"
                for year in YEARS
                for month in range(1, 13)
            ),
        ],
        ["Year,Week,Qty", *(f"{year},{week},70" for year in YEARS for week in range(1, 53))],
        ["Year,Month,Day,Qty", *(f"{day.year},{day.month},{day.day},10" for day in EVERY_DAY)],
        ["Week,Qty", *(f"{year}{week:02},70" for year in YEARS for week in range(1, 53))],
        ["Week,Qty", *(f"2026-{week:02},70" for week in range(1, 13))],
        ["KW;Menge", *(f"{week:02}.{year};70" for year in YEARS for week in range(1, 53))],
        ["Month,Qty", *(f"{date(2026, month, 1):%b-%y},{3650 / 12}" for month in range(1, 7))],
        ["Date,Qty", *(f"{day},14" for day in EVERY_DAY[:14] if day.weekday() < 5)],
        ["Date,Sales,Qty Shipped,Unit Cost", *(f"{day},250.50,10,3" for day in EVERY_DAY)],
        ["Date,Sales (USD),Pieces", *(f"{day},250.50,10" for day in EVERY_DAY)],
        ["Week,Qty", *(f"{46272 + 7 * week},70" for week in range(6))],
        [
            "Date,Item,Qty",
            *(f"{day},{name},35" for day in DAYS for name in ("K\u00e4se", "Ka\u0308se")),
        ],
        ["Date,Vitamin D", *(f"{day},70" for day in DAYS)],
        ["Date,Weekly demand", *(f"{day},70" for day in DAYS)],
        [
            "Date,State,Order Status,Qty",
            *(f"{day},TX,{each},10" for day in EVERY_DAY for each in ("Done", "Cancelled")),
        ],
        ["Date,a", *(f"{day},{'-' if day.weekday() else 70}" for day in EVERY_DAY)],
        ["Item,Unit cost,2026-W01,2026-W02,2026-W03,2026-W04", "a,3,70,70,70,70"],
    ],
    ids=lambda lines: f"{lines[0]} {lines[1]}",
)
def test_exports_that_all_say_ten_a_day(read, lines):
    assert list(rates(read(*lines)).values()) == [pytest.approx(10)]


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        (["Date,Qty", *(f"{day:%d-%b},10" for day in EVERY_DAY)], "a date with its year"),
        (["Date,Qty", *(f"{day:%b %d},10" for day in EVERY_DAY)], "no year"),
        (["Date,Qty", *(f"{day:%y-%m-%d},10" for day in EVERY_DAY[:28])], "ambiguous"),
        (
            ["Date,Qty", "1900-01-01,10", *(f"{day},10" for day in EVERY_DAY)],
            "1900-01-01, far from",
        ),
        (["Date,Demand (per day)", *(f"{day},10" for day in DAYS)], "not a day apart"),
        (["Date,a,b", *(f"{day},5,70 k" for day in DAYS)], "needs a number"),
        (["Date,Sales", *(f"{day},$250" for day in DAYS)], "needs a number"),
        (
            ["Customer,Flavour,2026-01,2026-02,2026-03,2026-04", "x,y,1,1,1,1"],
            "could name the items",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_could_be_misread_is_refused(read, lines, says):
    with pytest.raises(lotwise.InvalidRequestError, match=says):
        read(*lines)


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (
            ["Date,Flavour,Qty", *(f"{day},{each},10" for day in DAYS for each in "ab")],
            "mixed_rows",
        ),
        (
            [
                "Date,Item,Version,Qty",
                *(f"{day},a,{each},10" for day in DAYS for each in ("Actual", "Plan")),
            ],
            "mixed_rows",
        ),
        (
            ["Item,Version,2026-01,2026-02,2026-03,2026-04", "a,Actual,1,1,1,1", "a,Plan,1,1,1,1"],
            "mixed_rows",
        ),
        (["Date,a,b", *(f"{day},1,{'' if day.weekday() else 70}" for day in EVERY_DAY)], "blanks"),
    ],
)
def test_rows_that_may_not_belong_together_are_a_warning(read, lines, code):
    assert [each.code for each in read(*lines).warnings] == [code]


def test_a_counts_time_of_day_and_a_leading_percent_sign_are_heeded(read):
    moments = (datetime(2026, 1, 5, 20) + timedelta(hours=3 * step) for step in range(4))

    counts = read(
        "Date,Count", *(f"{at},{100 * math.exp(-0.03 * step)}" for step, at in enumerate(moments))
    )
    losses = read("Item,% lost,After (days)", "a,0.5,7")

    assert counts.items[0].item.deterioration_rate == pytest.approx(0.24)
    assert losses.items[0].item.deterioration_rate == pytest.approx(-math.log(0.995) / 7)
