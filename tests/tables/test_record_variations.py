"""Each way to misread a history, with other names, values and layouts than in `misread/`."""

import math
from datetime import date, timedelta

import pytest

import lotwise
from tests.cli.test_plan import run

DAYS = [date(2026, 6, 1) + timedelta(day) for day in range(14)]
MONTHS = ["September", "October", "November", "December", "January", "February"]


@pytest.fixture
def read(tmp_path):
    def read(rows, name="export.csv", **options):
        (tmp_path / name).write_text("\n".join(rows) + "\n", encoding="utf-8")
        return lotwise.estimate_file(tmp_path / name, **options)

    return read


def daily(headings, *rows):
    """Each row for each day, with `{day}`, and `{n}` for the day's number."""
    return [headings, *(row.format(day=day, n=n) for n, day in enumerate(DAYS) for row in rows)]


def rates(answer):
    return {each.item_id: each.item and each.item.demand_rate for each in answer.items}


def said(answer, code):
    return " ".join(each.message for each in answer.warnings if each.code == code)


# In each of them, a sells 10 a day and b sells 4.
SALES = {
    "returns in a column": daily("Datum;Artikel;Retouren;Menge", "{day};a;2;12", "{day};b;;4"),
    "negative returns in one": daily("Date,SKU,Sold,Returns", "{day},a,13,-3", "{day},b,4,0"),
    "a net quantity": daily("Date,SKU,Returned,Net qty", "{day},a,3,10", "{day},b,1,4"),
    "returns as a type": daily(
        "Date,Document Type,Item,Qty",
        "{day},Invoice,a,13",
        "{day},Credit Memo,a,3",
        "{day},Invoice,b,4",
    ),
    "returns that are negative too": daily(
        "Date,Status,Item,Qty", "{day},Paid,a,13", "{day},Return,a,-3", "{day},Paid,b,4"
    ),
    "returns as a flag": daily(
        "Date,Item,Qty,Returned", "{day},a,13,no", "{day},a,3,yes", "{day},b,4,"
    ),
    "a ledger": daily(
        "Posting Date,Entry Type,Document No.,Item No.,Quantity",
        *(
            "{day},Sale,S{n},a,-12",
            "{day},Sale,C{n},a,2",
            "{day},Purchase,P{n},a,70",
            "{day},Sale,S{n},b,-4",
        ),
    ),
    "a base quantity": daily(
        "Date,Item,Quantity,Unit,Quantity (Base)",
        "{day},a,1,Box,6",
        "{day},a,4,Pcs,4",
        "{day},b,4,Pcs,4",
    ),
    "a factor": daily(
        "Date,Item,Qty,UOM,Conversion Factor",
        "{day},a,2,Tray,3",
        "{day},a,4,Nos,1",
        "{day},b,4,Nos,1",
    ),
    "spellings of a unit": daily(
        "Date,Item,Qty,Unit", "{day},a,6,PC", "{day},a,4,Stk", "{day},b,4,kg"
    ),
    "units in the cells": daily("Date;a;b", "{day};10,0 l;4 kg"),
    "a row of units": ["Date,Item,Qty", "Unit,,(kg)", *daily("", "{day},a,10", "{day},b,4")[1:]],
    "line numbers": daily(
        "Date,Doc,Item,Material,Qty", "{day},{n},000010,a,10", "{day},{n},000020,b,4"
    ),
    "line numbers from 1": daily(
        "Invoice,Item,Product,Date,Qty",
        *("A{n},1,a,{day},6", "A{n},2,b,{day},4", "B{n},1,a,{day},4"),
    ),
    "further lines of an order": daily(
        "order,date_order,state,order_line/product_id,order_line/product_uom_qty",
        *("S{n},{day},sale,a,10", ",,,b,4", "Q{n},{day},draft,a,9", ",,,b,9"),
    ),
    "a shop's cancelled orders": daily(
        "Name,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem sku,"
        "Cancelled at",
        *("#1{n},paid,{day},10,Apples,a,", "#1{n},,{day},4,b,,"),
        *("#2{n},paid,{day},9,Apples,a,{day}", "#2{n},,{day},9,b,,"),
    ),
    "one cancelled line": daily(
        "Order,Date,Item,Qty,Line status",
        "S{n},{day},a,9,Cancelled",
        "S{n},{day},a,10,",
        "S{n},{day},b,4,",
        "T{n},{day},b,0,",
        "U{n},{day},b,0,",
    ),
    "an order's notes": daily(
        "Order,Date,Product,Qty", "S{n},{day},a,10", "S{n},{day},,0", "S{n},{day},b,4"
    ),
    "an outline": ["Item,Date,Qty", "a,,", *(f",{it},10" for it in DAYS)]
    + [f"{'b' * (not n)},{day},4" for n, day in enumerate(DAYS)],
    "groups by date": [
        "Customer,Date,Product,Quantity",
        *(row for it in DAYS for row in (f"{it:%d %b} (2),,,14", f"X,{it},a,10", f"Y,{it},b,4")),
    ],
    "a total without a label": [*daily("Date,Item,Qty", "{day},a,10", "{day},b,4"), ",,196"],
    "columns that are no items": [
        "Nr.x,Day,a,b,Both,Wd,Temperature (°C),Net revenue,Takings EUR",
        *(
            f"{n + 1},{day},{9 + n % 2 * 2},4,{13 + n % 2 * 2},{n % 7},20,55,7"
            for n, day in enumerate(DAYS)
        ),
    ],
    "Spanish": daily("Fecha;Producto;Cantidad;Precio", "{day};a;10;1,5", "{day};b;4;2"),
    "several dates in a row": daily(
        "Bestellt,Gepackt,Date,Item,Qty", "{day},{day},{day},a,10", "{day},{day},{day},b,4"
    ),
    "weeks past New Year": ["KW;Artikel;Menge"]
    + [
        f"{week};{name};{7 * rate}"
        for name, rate in (("a", 10), ("b", 4))
        for week in (51, 52, 53, 1, 2)
    ],
    "two years of weeks": ["Week,a,b", *(f"{week % 52 + 1},70,28" for week in range(30, 130))],
    "months by name": ["Month,a,b", *(f"{each},{3650 / 12},{1460 / 12}" for each in MONTHS)],
    "months across": [
        ",".join(["Product", *MONTHS]),
        *(f"{name}{f',{rate * 365 / 12}' * 6}" for name, rate in (("a", 10), ("b", 4))),
    ],
    "weeks across": [
        "Artikel;KW 51/25;KW 52/25;KW 01/26;KW 02/26",
        "a;70;70;70;70",
        "b;28;28;28;28",
    ],
    "weeks across, with no year": ["Item,Wk 51,Wk 52,Wk 1,Wk 2", "a,70,70,70,70", "b,28,28,28,28"],
    "words that only look like returns": daily(
        "Date,Item,Qty,Type", "{day},a,10,Credit Card Sale", "{day},b,4,Delivery Note"
    ),
    "a part that was refunded": daily(
        "Date,Item,Qty,Status",
        *("{day},a,12,Partially refunded", "{day},a,2,Partial refund", "{day},b,4,Paid"),
    ),
    "purchases among them": daily(
        "Date,Type,Item,Qty",
        *("{day},Sales Invoice,a,10", "{day},Purchase Invoice,a,50", "{day},Sales Invoice,b,4"),
    ),
    "a till's reversals": daily(
        "Date,Item,Qty,Status", "{day},a,13,Paid", "{day},a,-3,Void", "{day},b,4,Paid"
    ),
    "a voided sale with its reversal": daily(
        "Date,Item,Qty,Status",
        *("{day},a,10,Paid", "{day},a,3,Void", "{day},a,-3,Void", "{day},b,4,Paid"),
    ),
    "a cancelled quantity": daily("Date,Item,Qty,Cancelled", "{day},a,15,5.00", "{day},b,4,0.00"),
    "a flag in a database's words": daily(
        "Date,Item,Qty,Cancelled", "{day},a,10,NULL", "{day},a,7,1", "{day},b,4,0"
    ),
    "a flag that comes late": [
        *daily("Date,Item,Qty,Returned", *["{day},a,0.5,"] * 20, "{day},b,4,"),
        *(f"{DAYS[3]},a,5,", f"{DAYS[3]},a,5,yes"),
    ],
    "returns in money": daily(
        "Day,Product title,Ordered quantity,Gross sales,Returns,Net sales",
        *("{day},a,10,30,-6,24", "{day},b,4,8,0,8"),
    ),
    "takings beside the pieces": daily(
        "Date,Item,Sales,Items Sold", "{day},a,25,10", "{day},b,9,4"
    ),
    "each day's total": daily("Date,Item,Qty", "{day},a,10", "{day},b,4", "{day},Total,14"),
    "a total beside the items": daily("Date,a,b,Total qty", "{day},10,4,14"),
    "Dutch months across": [
        "Artikel;feb 2026;mrt 2026;apr 2026;mei 2026",
        *(it + f";{n * 365 / 12}" * 4 for it, n in (("a", 10), ("b", 4))),
    ],
    "a slow mover": [*daily("Date,Item,Qty", "{day},a,10"), f"{DAYS[5]},b,56"],
}


@pytest.mark.parametrize("name", SALES)
def test_sales_give_the_rates_that_they_mean(read, name):
    assert rates(read(SALES[name])) == pytest.approx({"a": 10, "b": 4})


@pytest.mark.parametrize(
    ("rows", "code", "words", "settles", "rate"),
    [
        (
            daily("Date,Item,Qty ordered,Qty shipped", "{day},a,12,10"),
            "column_assumed",
            ["'Qty ordered'", "'Qty shipped'", "--column"],
            {"columns": [{"header": "Qty shipped", "field": "quantity"}]},
            10,
        ),
        (
            [
                "Order date,Ship date,Item,Qty",
                *(f"{it},{it + timedelta(n)},a,20" for n, it in enumerate(DAYS)),
            ],
            "column_assumed",
            ["'Order date'", "'Ship date'"],
            {"columns": [{"header": "Order date", "field": "date"}]},
            20,
        ),
        (
            [
                *daily("Date,Item,Qty ordered,Qty shipped", *["{day},a,1,1"] * 20),
                f"{DAYS[9]},a,14,0",
            ],
            "column_assumed",
            ["'Qty ordered'", "'Qty shipped'"],
            {"columns": [{"header": "Qty shipped", "field": "quantity"}]},
            20,
        ),
        (
            daily("Date,Item,Sales,Count", "{day},a,25,10"),
            "column_assumed",
            ["'Sales'", "'Count'"],
            {"columns": [{"header": "Count", "field": "quantity"}]},
            10,
        ),
        (
            daily("Date,Item,Qty,Returned", "{day},a,13,0", "{day},a,3,1"),
            "column_assumed",
            ["'Returned'", "0 and 1"],
            {"columns": [{"header": "Returned", "field": "status"}]},
            10,
        ),
        (
            [*daily("Order date,Item,Qty,Ship date", "{day},a,10,{day}"), f"{DAYS[9]},a,14,"],
            "undated_rows",
            ["'Ship date'", "'Order date'"],
            {"columns": [{"header": "Order date", "field": "date"}]},
            11,
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_guess_is_said_until_its_option_settles_it(read, rows, code, words, settles, rate):
    guessed, settled = read(rows), read(rows, **settles)

    assert all(word in said(guessed, code) for word in words), guessed.warnings
    assert (said(settled, code), rates(settled)) == ("", {"a": pytest.approx(rate)})


@pytest.mark.parametrize(
    ("heading", "usual", "other", "treatment", "rate"),
    [("Status", "60", "98", "skip", 10), ("Type", "F2", "RE", "return", 7)],
)
def test_an_unknown_status_is_a_question_until_its_option_settles_it(
    read, heading, usual, other, treatment, rate
):
    rows = daily(f"Date,Item,Qty,{heading}", f"{{day}},a,10,{usual}", f"{{day}},a,3,{other}")
    treatments = {usual: "count", other.lower(): treatment}

    with pytest.raises(lotwise.InvalidRequestError, match=f"14 '{other}'.*--status"):
        read(rows)
    settled = read(rows, statuses=[{"status": k, "treatment": v} for k, v in treatments.items()])

    assert rates(settled) == {"a": pytest.approx(rate)}


def test_a_status_that_no_row_has_is_said(read):
    rows = daily("Date,Item,Qty,Status", "{day},a,10,Done")

    answer = read(rows, statuses=[{"status": "Dnoe", "treatment": "skip"}])

    assert said(answer, "unused_status") == "No row has the status 'Dnoe'."


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (daily("Date,Item,Qty,Unit", "{day},a,2,Case", "{day},a,4,Each"), "'Each'.*'Case'.*'Unit'"),
        (daily("Date,Item,Qty,Units", "{day},a,2,Case", "{day},a,4,Each"), "'Each'.*'Case'"),
        (
            daily("Date,Item,Qty,ME,Conversion Factor", "{day},a,2,Case,", "{day},a,4,Each,1"),
            "'Each'.*'Case'",
        ),
        (daily("Date,Item,Qty,Status", "{day},a,2,Draft"), "no rows that count.*14 'Draft'"),
        (daily("Date,Item,Qty", "{day},a,2 kg", "{day},a,400 g"), "Row 3 counts in 'g'"),
        (daily("Date,Tuote,Kpl,Hinta", "{day},a,10,2", "{day},b,4,3"), "'Tuote'.*quantity"),
        (daily("", "{day},1{n},a,10")[1:], "no row of headings"),
        (["Item,Spoiled", "a,4%"], "no column for duration"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_told_is_refused_with_the_cause(read, rows, words):
    with pytest.raises(lotwise.InvalidRequestError, match=words):
        read(rows)


def test_a_column_for_each_item_may_have_a_row_for_each_shop(read):
    assert rates(read(daily("Date,Store,a", "{day},North,6", "{day},South,4"))) == {"a": 10}


def test_an_item_may_be_called_as_a_heading_or_a_month_starts(read):
    assert rates(read(daily("Date,Bun,Half Price,Margarine 25", "{day},10,4,1"))) == {
        "Bun": 10,
        "Half Price": 4,
        "Margarine 25": 1,
    }


def test_a_space_that_does_not_break_splits_no_item(read):
    assert rates(read(daily("Date,Item,Qty", "{day},a b,6", "{day},a\xa0b,4"))) == {"a b": 10}


def test_periods_that_cannot_be_told_are_said(read):
    across = read(["Item,2026-01,2026-02,2026-03,2026-04,Toukokuu", "a,31,28,31,30,31"])
    numbered = read(["Period,Item,Qty", *(f"{n},a,10" for n in range(1, 9))])

    assert "'Toukokuu'" in said(across, "column_left_out")
    assert "taken for days" in said(numbered, "unit_assumed")


def test_a_file_without_headings_is_read_by_its_letters(read):
    columns = [{"header": "C", "field": "item_id"}, {"header": "D", "field": "quantity"}]

    assert rates(read(daily("", "{day},1{n},a,10")[1:], columns=columns)) == {"a": 10}


@pytest.mark.parametrize(
    "rows",
    [
        ["SKU,Spoiled,Weeks", "a,10%,2"],
        ["Artikel;Schwund (%);Tage", "a;10;14"],
        ["Item,Loss,Age", "a,0.1,14"],
    ],
)
def test_a_loss_in_plain_words(read, rows):
    assert read(rows).items[0].item.deterioration_rate == pytest.approx(-math.log(0.9) / 14)


COSTS = [1 + math.exp(-0.3 * run) for run in range(1, 11)]


@pytest.mark.parametrize(
    ("headings", "row", "options"),
    [
        ("Item,Run,Unit cost", "a,{order},{cost}", {}),
        ("Date,Item,Quantity,Unit cost", "{day},a,500,{cost}", {"table": "runs"}),
        ("Date,Item,Quantity,Unit cost", "{day},a,500,{cost}", {"name": "production runs.csv"}),
        ("Date,Item,Qty produced,Unit cost", "{day},a,500,{cost}", {}),
        (
            "Date,Item,Quantity,Unit cost",
            "{day},a,500,{cost}",
            {"tables": [{"name": "export", "table": "runs"}]},
        ),
    ],
)
def test_past_runs_are_counted_one_by_one(read, headings, row, options):
    rows = (
        row.format(order=70_100 + 13 * n * (n + 1), day=DAYS[n], cost=it)
        for n, it in enumerate(COSTS)
    )

    [estimate] = read([headings, *rows], **options).items

    assert estimate.item.unit_cost_learning == pytest.approx(0.3, rel=1e-4)


def test_quantities_beside_a_unit_cost_are_sales_and_say_so(read):
    answer = read(daily("Date,Item,Quantity,Unit cost", "{day},a,10,2"))

    assert (rates(answer), "--table" in said(answer, "table_assumed")) == ({"a": 10}, True)


def test_the_command_takes_a_range_of_dates_and_a_table_for_each_file(tmp_path):
    rows = [f"{day},a,{10 if 3 <= n <= 9 else 99}" for n, day in enumerate(DAYS)]
    (tmp_path / "x.csv").write_text("\n".join(["Date,Item,Qty", *rows]))
    (tmp_path / "y.csv").write_text(f"Date,Item,Qty,Unit cost\n{DAYS[0]},a,9,2\n")
    files = tmp_path / "x.csv", tmp_path / "y.csv", f"--table={tmp_path / 'y.csv'}=runs"

    done = run("estimate", *files, f"--from-date={DAYS[3]}", f"--to-date={DAYS[9]}", "--format=csv")
    outside = run("estimate", *files, "--from-date=2027-01-01")

    assert (done.exit_code, done.stdout.splitlines()[1]) == (0, "a,10")
    assert "learning needs at least 5" in done.stderr
    assert "they run from 2026-06-01 to 2026-06-14" in outside.stderr
