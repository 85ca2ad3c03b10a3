import io
import zipfile

import pytest
import xlsxwriter

from lotwise import errors
from lotwise.tables.parsing.numbers import read_written
from tests.support.files import DAIRY_TEXT, assert_is_the_dairy, planned_file
from tests.support.items import DATA, plan

HEAD, *BODY = DAIRY_TEXT.splitlines()
BASE = {"demand_rate": 100, "unit_cost": 2, "setup_cost": 50, "holding_cost": 0.01}
SEMI = DAIRY_TEXT.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: planned_file(tmp_path, content, **options)


def lines(*parts):
    return "\n".join(parts) + "\n"


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        percent = book.add_format({"num_format": "0%"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row, percent if name == "percent" else None)
    return file.getvalue()


@pytest.mark.parametrize(
    "name",
    [
        "dairy.csv",
        "dairy-german-excel.csv",
        "dairy-sap-list.txt",
        "dairy.xlsx",
        "dairy.xls",
        "dairy.ods",
    ],
)
def test_each_form_of_the_dairy_gives_its_answers_with_no_options(read, name):
    assert_is_the_dairy(read((DATA / name).read_bytes()).model_dump()["rows"])


SAVED_AS = {
    "utf-16": DAIRY_TEXT.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark and wide signs": f"Items – today’s list\n\n{DAIRY_TEXT}".encode(
        "utf-16-le"
    ),
    "utf-16 with no mark": DAIRY_TEXT.encode("utf-16-le"),
    "cp1252": SEMI.encode("cp1252"),
    "utf-8 with a mark": DAIRY_TEXT.encode("utf-8-sig"),
    "sep line": "sep=;\n" + SEMI,
    "old mac": DAIRY_TEXT.replace("\n", "\r"),
    "no last line break": DAIRY_TEXT.rstrip(),
    "capitals": lines(HEAD.upper().replace("_", " "), *BODY),
    "symbols": lines("id,D,P,θ,p0,price,C1,C3,shelf_life,max_lot,1/λ", *BODY),
    "all quoted": lines(*('"' + line.replace(",", '","') + '"' for line in (HEAD, *BODY))),
    "padded": DAIRY_TEXT.replace(",", " ,  "),
    "blank rows and columns": lines("", *(f",{line},,\n" for line in (HEAD, *BODY))),
    "title and footer": lines(
        "Lot sizes, plant 1", "", HEAD, *BODY, "", "Printed,24.12.2026", "End of list"
    ),
    "total": lines(HEAD, *BODY, "Total,5931.75,,,,,,,,,"),
    "pages": lines("Page 1", HEAD, *BODY[:3], "", "Page 2", HEAD, *BODY[3:], "*,5931.75,,,,,,,,,"),
    "markdown": lines(
        "|" + HEAD.replace(",", "|") + "|",
        "|---" * 11 + "|",
        *("|" + line.replace(",", "|") + "|" for line in BODY),
    ),
    "a row of units": lines(HEAD, ",-,-,-,$,$,$,$,-,-,-", *BODY),
    "odoo's quote": DAIRY_TEXT.replace("=B2", "'=B2"),
    "erpnext": lines(
        "Data Import Template",
        "Table:,Item",
        "Column Labels:," + HEAD.title(),
        "Column Name:," + HEAD,
        "Mandatory:,Yes",
        "Type:,Data",
        "Info:,",
        "Start entering data below this line",
        *("," + line for line in BODY),
    ),
    "percent and currency": DAIRY_TEXT.replace("0.012,0.62", "1.2%,$0.62").replace(
        ",380,21", ',"€ 380.00",3W'
    ),
    "thousands": DAIRY_TEXT.replace(",18000,", ',"18,000",').replace(",36000,", ",36'000,"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_the_dairy_as_people_save_it(read, form):
    assert_is_the_dairy(read(SAVED_AS[form]).model_dump()["rows"])


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1.250,00-", ",", -1250),
        ("1 250,5 €", ",", 1250.5),
        ("(1,250.50)", ".", -1250.5),
        ("-$3", ".", -3),
        ("'-3", ".", -3),
        ("−1,2 %", ",", -0.012),
        ("1,5E+03", ",", 1500),
        ("12,34,567.5", ".", 1234567.5),
        ("１２", ".", 12),
        (".5", ".", 0.5),
        ("1,25", ".", None),
        ("0,250", ".", None),
        ("24.12.2026", ",", None),
        ("--1", ".", None),
        ("1_000", ".", None),
        ("5 kg", ".", 5),
        ("5 k", ".", None),
        ("nan", ".", None),
    ],
)
def test_written_numbers(text, mark, value):
    assert getattr(read_written(text, mark), "value", None) == value


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Annual demand\n36500", {}),
        ("Demand (kg/week)\n700", {}),
        ("demand_per_week\n700", {}),
        ("Demand rate (D)\n100", {}),
        ("id;Demand;Shelf life\n;per week;hours\nx;700;48", {"shelf_life": 2}),
        ("Interest (% p.a.)\n36.5", {"discount_rate": 0.001}),
        ("lambda\n0.01", {"mean_horizon": 100}),
        ("STPRS;PEINH;MHDHB;IPRKZ;MHDRZ;BSTMA\n300;100;1;W;2;0", {"unit_cost": 3, "shelf_life": 7}),
        (
            "Standard price;per;MHDHB;Period Ind. for SLED;Maximum Lot Size\n300;100;1;W;0",
            {"unit_cost": 3, "shelf_life": 7},
        ),
        ("STPRS;VERPR\n0;3", {"unit_cost": 3}),
        (
            "default_code,standard_price,list_price,expiration_time,product_max_qty\nx,3,0,4,9",
            {"unit_cost": 3, "shelf_life": 4},
        ),
        (
            "item_code,valuation_rate,shelf_life_in_days,min_order_qty,end_of_life\nx,3,0,2000,2099-12-31",
            {"unit_cost": 3},
        ),
        (
            "No.,Order Multiple,Maximum Order Quantity,Expiration Calculation\nx,70,0,<5D>",
            {"lot_multiple": 70, "shelf_life": 5},
        ),
        (
            "code,cost_price,expiration_time,shelf_life_time\nx,3,9,4",
            {"unit_cost": 3, "shelf_life": 4},
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_units_in_headings_and_the_habits_of_erp_systems(read, content, expected):
    [row] = read(content + "\n", defaults=BASE).rows

    same = plan(BASE | expected)
    assert (row.plan.lot_size, row.plan.profit_rate) == pytest.approx(
        (same.lot_size, same.profit_rate)
    )


def test_a_headings_unit_is_for_its_column_and_not_for_the_default(read):
    given, blank = read("id,Demand (per week)\na,700\nb,\nc,7\n", defaults=BASE).rows[:2]

    assert given.plan.lot_size == pytest.approx(blank.plan.lot_size)


def test_a_rows_own_choice_displaces_the_alternative_in_the_defaults(read):
    own, other = read("id,price\na,3\nb,\nc,1\n", defaults=BASE | {"price_ratio": 2}).rows[:2]

    assert (own.plan.rates.sales, other.plan.rates.sales) == pytest.approx((300, 400))


def test_a_bad_row_fails_alone_with_its_number_column_and_cause(read):
    catalog = read((DATA / "dairy-three-bad-rows.csv").read_bytes())

    failed = [(row.row, row.item_id, row.error_column) for row in catalog.rows if not row.plan]
    assert failed == [
        (3, "000418", "demand_rate"),
        (5, "1E5", "production_rate"),
        (6, "Käse 45%", "setup_cost"),
    ]
    assert "'n/a'" in catalog.rows[1].error
    assert (catalog.summary.rows, catalog.summary.planned, catalog.summary.failed) == (6, 3, 3)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,,2,", "demand_rate is required"),
        ("x", "demand_rate is required"),
        ("x,n/a,n/a,n/a", "not 'n/a'"),
        ("x,100,2,0", "max_lot must be above 0"),
        ("x,100,2,5%", "no share"),
        ("x,$100,2,", "no amount of money"),
        ("x,100 days,2,", "no duration"),
        ("x,1e999,2,", "at most"),
        ('x,100,"2,5",', "decimal mark"),
        ("x,100,2,5,9", "has 5 cells"),
        ("x,1,250,2.5,", "has 5 cells"),
        ("Milk 1 l,,,", "demand_rate is required"),
        ('"x,1,2,\ny,1,2,\nz",1,2,', "2 more of the file's lines"),
        ("x" * 201 + ",100,2,", "200 characters"),
    ],
    ids=lambda text: text[:20],
)
@pytest.mark.parametrize("last", [False, True])
def test_no_bad_row_is_dropped(read, row, cause, last):
    good = ['"two\nlines",100,2.5,', "", '"Best" cream,100,2.5,']
    content = lines(
        "id,demand_rate,unit_cost,max_lot", *good, row, *([] if last else ["z,100,2.5,"])
    )

    rows = read(content, defaults={"setup_cost": 50, "holding_cost": 0.01}).rows

    assert [each.row for each in rows] == [2, 4, 5, 6][: 4 - last]
    assert [each.plan is None for each in rows] == [False, False, True, False][: 4 - last]
    assert cause in rows[2].error


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_an_error_in_a_cell_is_not_taken_for_a_blank(read, kind):
    [row] = read((DATA / f"error-cell.{kind}").read_bytes()).rows

    assert (row.plan, row.error_field) == (None, "max_lot")


def test_the_result_says_how_the_file_was_read(read):
    content = lines(
        "Plant 1",
        "id;Demand (per week);Shelf lfie;Colour;LAGPR",
        "a;7,5;1;red;1",
        "a;8;1;red;1",
        "Summe;15,5;;;",
    )

    catalog = read(content, defaults=BASE)

    file = catalog.file
    assert (file.delimiter, file.decimal_mark, file.header_row) == (";", ",", 2)
    assert [(each.column, each.field, each.unit) for each in file.columns] == [
        ("A", "id", None),
        ("B", "demand_rate", "week"),
        ("C", None, None),
        ("D", None, None),
        ("E", None, None),
    ]
    assert [(each.row, each.cause) for each in file.skipped_rows] == [(1, "title"), (5, "total")]
    assert [each.code for each in catalog.warnings] == ["misspelt_column", "repeated_id"]
    assert "shelf_life" in catalog.warnings[0].message
    assert catalog.rows[1].plan.warnings[0].message == "Row 3 has the same id."


ONE_ROW = [["id", "demand_rate"], [417, 100]]


@pytest.mark.parametrize(
    ("content", "words", "settles", "demand"),
    [
        (
            "id;demand_rate\na;1,250\n",
            ["'1,250'", "row 2", "decimal_mark"],
            {"decimal_mark": "."},
            1250,
        ),
        ("id;demand_rate\na;1.250\n", ["'1.250'", "decimal_mark"], {"decimal_mark": ","}, 1250),
        (
            "Demand,D\n5,7\n",
            ["A ('Demand')", "B ('D')", "columns"],
            {"columns": [{"header": "D", "field": "demand_rate"}]},
            7,
        ),
        (
            "Demand,Demand\n5,7\n",
            ["both hold demand_rate"],
            {"columns": [{"header": "A", "field": "ignore"}]},
            7,
        ),
        (
            "Demand (1000s)\n5\n",
            ["'1000s'", "scale"],
            {"columns": [{"header": "A", "field": "demand_rate", "scale": 1000}]},
            5000,
        ),
        (
            "Demand per quarter\n91.25\n",
            ["'quarter'"],
            {"columns": [{"header": "A", "field": "demand_rate", "scale": 4, "unit": "year"}]},
            1,
        ),
        (
            "Demand (kg),Max lot (t)\n5,1\n",
            ["in kg", "in t"],
            {"columns": [{"header": "B", "field": "max_lot", "scale": 1000}]},
            5,
        ),
        (
            "Verkauf,Farbe\n5,rot\n",
            ["no column for demand_rate", "'Verkauf'"],
            {"columns": [{"header": "verkauf", "field": "demand_rate"}]},
            5,
        ),
        (
            workbook(North=ONE_ROW, South=[ONE_ROW[0], ["x", 9]]),
            ["'North'", "'South'", "sheet"],
            {"sheet": "south"},
            9,
        ),
        (
            "id;demand_rate;price\na;1.200;1,0\nb;0.5;1,0\n",
            ["'1.200'"],
            {"decimal_mark": ","},
            1200,
        ),
        (
            "Demand,Unit cost (USD),Set-up cost (JPY)\n5,1,1\n",
            ["USD", "JPY"],
            {"columns": [{"header": "C", "field": "setup_cost", "scale": 0.01}]},
            5,
        ),
        (
            "Demand,Holding cost (% p.a.)\n5,20\n",
            ["holding_rate"],
            {"columns": [{"header": "B", "field": "holding_rate"}]},
            5,
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(
    read, content, words, settles, demand
):
    defaults = BASE | {"demand_rate": None, "price": 1}

    with pytest.raises(errors.InvalidRequestError) as refusal:
        read(content, defaults=defaults)

    assert all(word in refusal.value.detail for word in words), refusal.value.detail
    assert read(content, defaults=defaults, **settles).rows[0].plan.rates.sales == pytest.approx(
        demand
    )


def test_a_clue_to_the_decimal_mark_counts_wherever_it_is(read):
    content = lines("demand_rate;price", "1,250;1", *["5;1"] * 6000, "5;2,5")

    assert read(content, defaults=BASE).rows[0].plan.rates.sales == pytest.approx(1.25)


def test_an_id_that_a_workbook_holds_as_a_number_has_no_decimal_point(read):
    assert read(workbook(Items=ONE_ROW), defaults=BASE).rows[0].item_id == "417"


def archive(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
        for name, megabytes in members.items():
            with zipped.open(name, "w") as member:
                member.writelines([b" " * 1_000_000] * megabytes)
    return file.getvalue()


def far_cell():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "id")
        sheet.write(1_000_000, 16_000, "x")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "error", "words"),
    [
        (b"", errors.UnreadableRequestError, "empty"),
        (b"\xef\xbb\xbf\r\n", errors.UnreadableRequestError, "empty"),
        (workbook(Empty=[]), errors.UnreadableRequestError, "empty"),
        (HEAD, errors.InvalidRequestError, "no rows"),
        (DAIRY_TEXT[:-25], errors.UnreadableRequestError, "cut off: row 7"),
        (lines(HEAD, BODY[0], '"' + BODY[1], BODY[2]), errors.UnreadableRequestError, "line 3"),
        (DAIRY_TEXT.encode("utf-16")[:-1], errors.UnreadableRequestError, "cut off"),
        *(
            ((DATA / f"dairy.{kind}").read_bytes()[:3000], errors.UnreadableRequestError, "cut off")
            for kind in ("xlsx", "xls", "ods")
        ),
        (b"%PDF-1.7", errors.UnsupportedTypeError, "PDF"),
        (b"<html><table>", errors.UnsupportedTypeError, "web page"),
        (b'{"items": []}', errors.UnsupportedTypeError, "JSON"),
        (bytes(range(256)) * 9, errors.UnsupportedTypeError, "binary"),
        (archive(letter=1), errors.UnsupportedTypeError, "ZIP"),
        (lambda: archive(**{"xl/workbook.xml": 251}), errors.TooLargeError, "unpacks to 251 MB"),
        (far_cell, errors.TooLargeError, "stray cells"),
        pytest.param(
            lambda: "demand_rate,unit_cost\n" + "1,1\n" * 1_000_001,
            errors.TooLargeError,
            "1,000,000 rows",
            marks=pytest.mark.slow,
        ),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_file_that_is_empty_cut_off_too_large_or_no_table_is_refused_as_that(
    read, content, error, words
):
    with pytest.raises(error, match=words):
        read(content() if callable(content) else content)


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_cell_formatted_as_a_percentage_is_what_it_shows(read, kind):
    """The column is headed %, and shows 20%, 120.5% and an unformatted 0.5."""
    rows = read(
        (DATA / f"percentages.{kind}").read_bytes(), defaults=BASE | {"holding_cost": 0}
    ).rows

    expected = [(2 * 100 * 50 / (2 * share / 365)) ** 0.5 for share in (0.2, 1.205, 0.005)]
    assert [row.plan.lot_size for row in rows] == pytest.approx(expected)


def test_in_an_xls_file_a_percentage_is_ambiguous(read):
    with pytest.raises(errors.InvalidRequestError, match="may show as 20%"):
        read((DATA / "percentages.xls").read_bytes(), defaults=BASE)


@pytest.mark.parametrize(
    ("rows", "items"),
    [
        (["Fage,a,100,2", "Total,b,70,2"], ["a", "b"]),
        (
            [",SUM,100,2", ",Total (500 g),70,2", ",Colgate Total,9,2"],
            ["SUM", "Total (500 g)", "Colgate Total"],
        ),
        ([",a,100,2", "", ",b,#N/A,#N/A", ",c,n/a,"], ["a", "b", "c"]),
        (
            [",a,1,2", ",b,2,2", ",Dairy Total,3,4", ",c,4,2", ",d,5,2", ",Gesamtergebnis,12,8"],
            ["a", "b", "c", "d"],
        ),
        ([",a,1,2", ",b,2,2", "Total,,3,4"], ["a", "b"]),
    ],
)
def test_a_total_is_told_from_an_item_with_such_a_name(read, rows, items):
    catalog = read(lines("Brand,id,demand_rate,unit_cost", *rows), defaults=BASE)

    assert [row.item_id for row in catalog.rows] == items


@pytest.mark.parametrize("header", ["Sales per quarter", "Bedarf (1000 St.)"])
def test_mapping_a_column_does_not_discard_the_unit_in_its_heading(read, header):
    with pytest.raises(errors.InvalidRequestError, match="no unit that fits"):
        read(f"{header}\n9\n", defaults=BASE, columns=[{"header": header, "field": "demand_rate"}])


def test_a_bare_m_is_months_only_for_shelf_life(read):
    rows = read("Setup time,Shelf life\n30m,\n30min,6M\n", defaults=BASE).rows

    assert "minutes or months" in rows[0].error
    assert rows[1].plan.binding == []


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Lagerkostensatz (% p.a.)", "18,25"),
        ("Lagerkostensatz in Prozent", "18,25"),
        ("Lagerhaltungskostensatz", "0,1825"),
        ("Lagerkostensatz (% pro Tag)", "0,05"),
        ("Lagerkosten (€ je Einheit und Tag)", "0,001"),
        ("Lagerkosten (EUR/Stk./Jahr)", "0,365"),
    ],
)
def test_german_holding_costs_give_the_textbook_lot(read, heading, cell):
    heads = f"Artikel;Bedarf;Herstellkosten (€/Stück);Rüstkosten je Los;{heading}"

    [row] = read(lines(heads, f"a;100;2,0;50;{cell}")).rows

    assert row.plan.lot_size == pytest.approx((2 * 100 * 50 / 0.001) ** 0.5)


def test_a_german_cost_per_batch_is_no_unit_cost(read):
    with pytest.raises(errors.InvalidRequestError, match="'charge' in its heading"):
        read(lines("Artikel;Bedarf;Herstellkosten (€/Charge)", "a;100;2"))


def test_a_german_lot_size_is_todays_lot_unless_it_is_a_key_of_saps(read):
    rows = read(lines("Artikel;Losgröße", "a;500", "b;EX", "c;0", "d;1200"), defaults=BASE).rows

    lots = [row.plan.current and row.plan.current.lot_size for row in rows]
    assert lots == [500, None, None, 1200]


@pytest.mark.parametrize("heading", ["Zinssatz", "Lagerkostensatz", "inflation_rate"])
def test_a_rate_of_8_is_not_taken_for_800_percent(read, heading):
    text = lines(f"Artikel;{heading}", "a;8", "b;12,5", "c;0")

    with pytest.raises(errors.InvalidRequestError, match="If it means 8%, add % to its heading"):
        read(text, defaults=BASE)
    assert len(read(text, defaults=BASE, columns=[{"header": heading, "scale": 0.01}]).rows) == 3


@pytest.mark.parametrize("heading", ["Lagerkostensatz (% p.a.)", "Zinssatz (%)"])
def test_a_share_in_a_column_of_percentages_is_doubted(read, heading):
    rows = read(lines(f"Artikel;{heading}", "a;0,05", "b;5", "c;1", "d;0"), defaults=BASE).rows

    said = [[each.message.partition(": ")[2] for each in row.plan.warnings] for row in rows]
    assert said == [["did you mean 5% a year?"], [], [], []]
