"""Each way to misread an item list, with other names, values and layouts than in `misread/`."""

import io
import math
import re
import zipfile
from datetime import timedelta

import pytest
import xlsxwriter

import lotwise
from tests.cli.test_plan import run
from tests.support.files import read_csv
from tests.support.items import DATA
from tests.tables.test_item_lists import lines, workbook

BASE = {"demand_rate": 50, "unit_cost": 3, "setup_cost": 90, "holding_cost": 0.001}
EOQ = 3000


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "list").write_bytes(content.encode() if isinstance(content, str) else content)
        return lotwise.catalog_file(tmp_path / "list", **{"defaults": BASE} | options)

    return read


def lots(catalog):
    return {row.item_id: row.plan and round(row.plan.lot_size, 1) for row in catalog.rows}


def said(catalog, code):
    return " ".join(each.message for each in catalog.warnings if each.code == code)


LISTS = {
    "ids under a longer name": (["Part Number,Demand", "X-1,200"], {"X-1": 6000}),
    "some codes are blank": (["SKU,Name", "A1,Feta", ",Brie"], {"A1": EOQ, "Brie": EOQ}),
    "nested groups": (
        [
            "Name,SKU,Demand",
            "All (3),,450",
            "  Soft (2),,250",
            "Brie,B,200",
            "Eggs (6),E,50",
            "  Hard (1),,200",
            "Gouda,G,200",
        ],
        {"B": 6000, "E": EOQ, "G": 6000},
    ),
    "groups that only their sums show": (
        ["Item,Demand", "Soft (2),250", "Brie,200", "Eggs (6),50", "Hard (1),50", "Gouda,50"],
        {"Brie": 6000, "Eggs (6)": EOQ, "Gouda": EOQ},
    ),
    "an item that is named like a group": (
        ["Item,Demand", "Eggs (2),200", "Brie,50", "Gouda,50"],
        {"Eggs (2)": 6000, "Brie": EOQ, "Gouda": EOQ},
    ),
    "a total without a label": (["id,Demand", "a,200", "b,50", ",250"], {"a": 6000, "b": EOQ}),
    "a class called P": (["Teil;Art;Bedarf", "1;P;200", "2;D;50"], {None: EOQ}),
    "ERPNext's switch": (
        ["item_code,has_expiry_date,shelf_life_in_days", "a,1,8", "b,0,8"],
        {"a": 400, "b": EOQ},
    ),
    "ERPNext's further rows": (
        ["Item Code,Valuation Rate,Barcode (Barcodes)", "a,3,401", ",,402", ",,403", "b,3,"],
        {"a": EOQ, "b": EOQ},
    ),
    "ERPNext's minimum is for purchases": (
        ["Item Code,Valuation Rate,Minimum Order Qty", "a,3,5000"],
        {"a": EOQ},
    ),
    "elsewhere it is a limit": (["SKU,Minimum Order Qty", "a,5000"], {"a": 5000}),
    "Odoo 15's labels": (
        ["Internal Reference,Expiration Date,Expiration Time", "a,True,6", "b,,6"],
        {"a": 300, "b": EOQ},
    ),
    "Odoo 19's labels": (
        [
            "Internal Reference,Use Expiration Date,Expiration Date,Removal Date,Alert Date",
            "a,TRUE,12,4,9",
            "b,FALSE,12,4,9",
        ],
        {"a": 400, "b": EOQ},
    ),
    "Tryton's states": (
        [
            "code,expiration_state,expiration_time,shelf_life_state,shelf_life_time",
            "a,required,5,none,60",
            "b,none,5,none,60",
            "c,required,9,optional,4",
        ],
        {"a": 250, "b": EOQ, "c": 200},
    ),
    "date formulas": (
        ["No.,Expiration Calculation,Lot Size", "a,<2W-1D>,1", "b,1Q,1", "c,CM+1D,1"],
        {"a": 650, "b": EOQ, "c": None},
    ),
    "SAP's list, in which 0 is not set": (
        [
            "Material;Plnt;Lot size;Min. lot size;Max. lot size;Tot. shelf life;"
            "Min. rem. shelf life",
            "a;1;HB;0;0;20;15",
            "b;1;EX;4000;0;0;0",
        ],
        {"a": 1000, "b": 4000},
    ),
    "a period in French": (["Produit;Demande annuelle", "a;73000"], {"a": 6000}),
    "a period in a German word": (["Artikel;Monatsbedarf", f"a;{50 * 365 / 12}"], {"a": EOQ}),
    "a period amid a heading": (["Item,Avg weekly demand", "a,1400"], {"a": 6000}),
    "quantities with their unit": (
        ["id,Demand,Max lot", "a,50 kg,900 kg", "b,50 kg,2 t", "c,50,2 pallets"],
        {"a": 900, "b": None, "c": None},
    ),
    "a bad last row": (
        ["id,Demand,Price", "a,50,9", "Note 4,t.b.a.,?"],
        {"a": EOQ, "Note 4": None},
    ),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_list_gives_the_lots_that_it_means(read, name):
    rows, expected = LISTS[name]

    assert lots(read(lines(*rows))) == expected


def test_the_price_that_sap_values_by_is_used(read):
    rows = ["Material,Price control,Standard price,Moving price,per", "a,V,1,400,100", "b,S,4,9,1"]

    catalog = read(
        lines(*rows), defaults={"demand_rate": 50, "setup_cost": 4, "holding_rate": 0.01}
    )

    assert (lots(catalog), catalog.file.system) == ({"a": 100, "b": 100}, "SAP")


@pytest.mark.parametrize(
    ("rows", "compared"),
    [
        (["default_code,batch_size", "a,1", "b,700"], 1),
        (["SKU,Batch size", "a,1", "b,700"], 2),
        (
            ["No.,Reordering Policy,Reorder Quantity", "a,Lot-for-Lot,9", "b,Fixed Reorder Qty.,7"],
            1,
        ),
        (["No.,Costing Method,Lot Size", "a,FIFO,100"], 0),
    ],
)
def test_only_a_lot_that_is_in_force_is_todays(read, rows, compared):
    assert read(lines(*rows)).summary.compared == compared


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        (["id,Interest (% p.a.)", "a,0.08"], "scale_assumed", ["Interest", "8%", "scale"]),
        (["id,Weekly demand,Spoilage", "a,9,0.1"], "unit_assumed", ["Spoilage", "day", "--unit"]),
        (["id,Demand,Holding cost p.a.", "a,9,1"], "unit_assumed", ["B ('Demand')", "year"]),
        (["id,Demand,Period", "a,9,Week"], "unit_assumed", ["'Period'", "'Demand'", "day"]),
        (["id,Smallest run (MOQ)", "a,9", "b,9"], None, []),
        (["id,MOQ", "a,9"], "misspelt_column", ["MOQ", "min_lot"]),
        (["id,Batch max", "a,9"], "misspelt_column", ["max_lot"]),
        (["id,Pack size", "a,9"], "misspelt_column", ["lot_multiple"]),
        (["id,Days to expiry", "a,9"], "misspelt_column", ["shelf_life"]),
        (["Product ref,Demand", "a,9"], "misspelt_column", ["Product ref", "like id"]),
        (["id,Demand", "a,9", "Report pack,soon"], "row_left_out", ["Row 3", "Report pack"]),
    ],
)
def test_a_guess_that_moves_the_answer_is_said(read, rows, code, words):
    catalog = read(lines(*rows))

    assert [each.code for each in catalog.warnings] == [code] * bool(code)
    assert all(word in said(catalog, code) for word in words), catalog.warnings


def test_a_mapped_heading_in_an_unknown_language_says_that_days_were_taken(read):
    content, columns = "Tuote,Vuosikysyntä\na,18250\n", [{"header": "B", "field": "demand_rate"}]

    assumed, stated = (
        read(content, columns=columns, units=it) for it in ({}, {"demand_rate": "year"})
    )

    assert "Vuosikysyntä" in said(assumed, "unit_assumed")
    assert (lots(stated), said(stated, "unit_assumed")) == ({None: EOQ}, "")


@pytest.mark.parametrize(
    ("name", "encoding", "is_said"),
    [
        ("Сыр твёрдый", "cp1251", True),
        ("Mléko čerstvé", "cp1250", True),
        ("Käse süß", "cp1252", False),
    ],
)
def test_a_code_page_is_found_and_said_unless_it_makes_no_difference(read, name, encoding, is_said):
    content = f"id;Demand\n{name};50\n".encode(encoding)

    assert ("--encoding" in said(read(content), "encoding_assumed")) == is_said
    assert lots(read(content)) == lots(read(content, encoding=encoding)) == {name: EOQ}


def test_a_sheet_of_items_that_is_left_out_is_named(read):
    rich = [["id", "Demand", "Price", "Max lot", "Min lot"], ["x", 9, 9, 9, 1]]

    catalog = read(workbook(May=[["id", "Demand"], ["a", 50]], Template=rich, Notes=[["Hello"]]))

    assert re.fullmatch(
        ".*'May' was left out, and 'Template' read.*", said(catalog, "sheet_left_out")
    )


def test_a_list_without_headings_loses_no_row(read):
    columns = [{"header": "A", "field": "id"}, {"header": "B", "field": "demand_rate"}]

    catalog = read("Feta,200\nBrie,50\n", columns=columns, units={"demand_rate": "day"})

    assert (lots(catalog), catalog.file.header_row) == ({"Feta": 6000, "Brie": EOQ}, 0)


def test_each_skipped_row_has_its_cause(read):
    rows = [
        "Name,SKU,Demand,Tag",
        "Soft (2),,100,",
        "Brie,B,50,x",
        ",,,y",
        "Hard (1),,5,",
        "G,G,5,",
    ]

    skipped = read(lines(*rows)).file.skipped_rows

    assert [(each.row, each.cause) for each in skipped] == [
        (2, "group"),
        (4, "child_row"),
        (5, "group"),
    ]


def test_each_column_shows_its_unit(read):
    rows = ["id,Demand (kg/week),Cost (EUR),Interest %,Shelf life", "a,350,3,2,9"]

    units = [each.unit_label for each in read(lines(*rows)).file.columns]

    assert units == [None, "kg per week", "EUR", "% per day", "days"]


@pytest.mark.parametrize("cell", [timedelta(hours=26, minutes=30), "26:30", "26h 30m", "1590 min"])
def test_a_duration_may_be_a_clock_time(tmp_path, cell):
    with xlsxwriter.Workbook(tmp_path / "line.xlsx", {"default_date_format": "[h]:mm"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "Production", "Setup time"])
        sheet.write_row(1, 0, ["a", 900, cell])

    [slot] = lotwise.line_file(tmp_path / "line.xlsx", defaults=BASE).timetable

    assert 24 * (slot.run_start - slot.setup_start) == pytest.approx(26.5)


def rewritten(path, member, change):
    file = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content.decode()) if name == member else content)
            assert name != member or change(content.decode()) != content.decode()
    return file.getvalue()


def turned_round(xml):
    def attributes(cell):
        return f"<{cell[1]} {' '.join(re.findall(r'[^ =]+=.*?.(?= |$)', cell[2])[::-1])}{cell[3]}"

    return re.sub(r"<(c|table:table-cell) ([^>]*?)(/?>)", attributes, xml)


SPELLINGS = {
    "attributes turned round": turned_round,
    "single quotes": lambda xml: re.sub(r"<c [^>]*>", lambda it: it[0].replace('"', "'"), xml),
    "no addresses": lambda xml: re.sub(r'(<c|<row) r="\w+"', r"\1", xml),
    "line breaks": lambda xml: xml.replace("<c ", "\n  <c\n ").replace("<v>", "\n<v>"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_errors_and_percentages_are_found_however_the_xml_is_spelt(read, spelling):
    broken, shares = (
        rewritten(DATA / f"{name}.xlsx", "xl/worksheets/sheet1.xml", SPELLINGS[spelling])
        for name in ("error-cell", "percentages")
    )

    assert "#DIV/0!" in read(broken).rows[0].error
    first = read(shares, defaults=BASE | {"holding_cost": 0}).rows[0].plan
    assert first.lot_size == pytest.approx(math.sqrt(2 * 50 * 90 / (3 * 0.2 / 365)))


def test_the_same_holds_for_ods(read):
    broken, shares = (
        rewritten(DATA / f"{name}.ods", "content.xml", lambda xml: xml.replace("calcext", "lo"))
        for name in ("error-cell", "percentages")
    )

    assert "#DIV/0!" in read(broken).rows[0].error
    first = read(shares, defaults=BASE | {"holding_cost": 0}).rows[0].plan
    assert first.lot_size == pytest.approx(math.sqrt(2 * 50 * 90 / (3 * 0.2 / 365)))


def test_a_formula_without_a_value_is_no_blank(read):
    saved = io.BytesIO(workbook(Items=[["id", "Max lot"], ["a", "=1+1"]]))
    content = rewritten(
        saved, "xl/worksheets/sheet1.xml", lambda it: it.replace("<v>0</v></c></r", "</c></r")
    )

    assert "no saved value" in read(content).rows[0].error


def test_flags_give_a_percentage_and_a_columns_unit_and_scale(tmp_path):
    (tmp_path / "a.csv").write_text("id,Tausend,Zins %\na,18.25,0.365\n")
    flags = ["--column=Tausend=demand_rate/year*1000", "--default=unit_cost=3", "--format=csv"]
    flags += ["--default=setup_cost=90", "--unit=holding_rate=year"]

    shares = run("plan", tmp_path / "a.csv", *flags, "--column=C=holding_rate*1")
    default = run("plan", tmp_path / "a.csv", *flags, "--default=holding_rate=36,5%")
    money = run("plan", tmp_path / "a.csv", *flags, "--default=holding_cost=20%")

    for done in (shares, default):
        assert float(read_csv(done.stdout)[0]["lot_size"]) == pytest.approx(math.sqrt(3e6))
    assert (money.exit_code, "use holding_rate" in money.stderr) == (2, True)


def test_kept_columns_come_back_as_text_with_failed_rows_too(tmp_path):
    (tmp_path / "a.csv").write_text('id,Plant,"=ERP, id",Demand\na,0100,=1+1,50\nb,0200,7,x\n')
    flags = [f"--default={name}={value}" for name, value in BASE.items()]

    done = run("plan", tmp_path / "a.csv", *flags, "--keep=plant", "--keep=C", "--format=csv")
    wrong = run("plan", tmp_path / "a.csv", *flags, "--keep=Werk")

    rows = [(row["kept.Plant"], row["kept.=ERP, id"]) for row in read_csv(done.stdout)]
    assert rows == [("0100", "'=1+1"), ("0200", "7")]
    assert "no column 'Werk' to keep" in wrong.stderr


def test_a_whole_number_is_an_id():
    rows = lotwise.catalog([{"id": 417}, {"id": 4.5}, {"id": True}], defaults=BASE).rows

    assert [(row.item_id, bool(row.plan)) for row in rows] == [("417", True), *[(None, False)] * 2]
    assert lotwise.plan(BASE | {"id": 418}).item_id == "418"
