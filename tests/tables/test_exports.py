"""A plant's stock, orders and receipts as ERPs list them. `index.json` has each one's rows."""

import json
from collections import Counter

import pytest

import lotwise
from lotwise.operations.saved.contents import Contents, Notes
from lotwise.operations.saved.from_file import from_file
from lotwise.operations.saved.views import rows_of
from lotwise.schemas.saved_plant import UploadOptions
from lotwise.tables.formats.sheet import Source
from tests.support.items import DATA

FOLDER = DATA / "exports"
ENTRIES = json.loads((FOLDER / "index.json").read_text(encoding="utf-8"))


def summed(rows):
    sums = Counter()
    for row in rows:
        sums[row["item_id"], row.get("date", row.get("expiry_date"))] += row["quantity"]
    return dict(sums)


def read(path, name, **options):
    """The table's name and its rows, as a saved plant would have them, and the warnings."""
    incoming = from_file(Source(path, name), UploadOptions(**options), Contents(), Notes(), iter)
    [(table, sent)] = incoming.tables.items()
    rows = rows_of(table, sent.stored, lambda it: map(incoming.blocks.get, it), 0, 999)
    return table, rows, incoming.warnings


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
@pytest.mark.parametrize("named", [True, False])
def test_an_export_gives_its_rows_with_no_guess(entry, named):
    path = FOLDER / entry["file"]
    # Its lines could as well be the history of sales.
    options = {"table": "orders"} if "odoo-sale" in path.name and not named else {}

    table, rows, warnings = read(path, path.name if named else "export", **options)

    assert (table, summed(rows)) == (entry["table"], summed(entry["rows"]))
    assert {each.code for each in warnings} <= {"rows_left_out"}


def test_lines_that_could_be_sales_or_open_orders_must_be_named():
    with pytest.raises(lotwise.InvalidRequestError, match=r"sales or open orders.*--table"):
        read(FOLDER / "orders-odoo-sale-order-lines.csv", "Sales Order Line (sale.order.line).csv")


MAY_3 = "2027-05-03"
# Each comes to 40 of A on that day.
LISTS = {
    "stock, less what is blocked": (
        "stock",
        ["SKU,On hand,Quarantine,Best before", "A,55,15,3.5.27"],
    ),
    "stock, with what is reserved": (
        "stock",
        ["SKU,Batch,Available,Reserved,Expiry", "A,1,30,10,3.5.27"],
    ),
    "stock by status": (
        "stock",
        ["Item,Lot,Qty,Use by,Status", "A,1,40,3.5.27,Released", "A,2,9,3.5.27,On hold"],
    ),
    "stock in an outline": (
        "stock",
        ["Item,Lot,Qty,Expiry", "A,1,20,3.5.27", ",2,15,3.5.27", ",3,5,3.5.27"],
    ),
    "stock that SAP sums by store": (
        "stock",
        [
            "|  |Material|SLoc|SLED/BBD|Unrestricted|",
            "|  |A|1|03.05.2027|40|",
            "|* ||1||40|",
            "|**||||40|",
        ],
    ),
    "orders, of which one is over-delivered": (
        "orders",
        ["Item,Due,Ordered,Shipped", f"A,{MAY_3},100,60", f"A,{MAY_3},10,12", f"A,{MAY_3},-5,0"],
    ),
    "orders with freight and a comment": (
        "orders",
        [
            "Document No.,Type,No.,Quantity,Outstanding Quantity,Shipment Date",
            f"1,Item,A,50,40,{MAY_3}",
            f"1,Charge (Item),FREIGHT,1,1,{MAY_3}",
            "1,Comment,,,,",
        ],
    ),
    "orders that were closed short": (
        "orders",
        [
            "Item Code,Status,Qty to Deliver,Delivery Date",
            f"A,To Deliver,40,{MAY_3}",
            f"A,Closed,9,{MAY_3}",
        ],
    ),
    "orders in another unit": (
        "orders",
        ["Item,Ordered,Delivered,UOM,Qty. per Unit of Measure,Due", f"A,5,1,BOX,10,{MAY_3}"],
    ),
    "orders of which one has no date of delivery": (
        "orders",
        ["Order date,Item,Open qty,Delivery date", f"2027-04-01,A,30,{MAY_3}", f"{MAY_3},A,10,"],
    ),
    "orders whose other dates prove the month": (
        "orders",
        ["Order date,Item,Open qty,Due date", "4/28/2027,A,40,5/3/2027"],
    ),
    "orders of which a part is open, beside the whole in the base unit": (
        "orders",
        ["Item,Quantity,Quantity (Base),Outstanding Quantity,Due", f"A,10,100,4,{MAY_3}"],
    ),
    "orders with a German remainder, beside the whole in the base unit": (
        "orders",
        ["Item,Menge,Base qty,Geliefert,Restmenge,Due", f"A,10,100,6,4,{MAY_3}"],
    ),
    "German orders with a delivery date": (
        "orders",
        ["Auftrag;Artikelnr.;Menge;Liefertermin", "FA1;A;40;03.05.2027"],
    ),
    "orders in the base unit alone": (
        "orders",
        ["Item,Base qty,Despatched,Due", f"A,100,60,{MAY_3}"],
    ),
    "orders that are not yet fulfilled": (
        "orders",
        [
            "Item,Qty,Due,Order state",
            *(
                f"A,5,{MAY_3},{each}"
                for each in (
                    *("Not yet shipped", "To be delivered", "Ready to be shipped", "Part shipped"),
                    *("Incomplete", "Nicht geliefert", "À livrer", "Credit hold", "Shipped"),
                )
            ),
        ],
    ),
    "stock with a flag": (
        "stock",
        ["Item,Stock qty,On hold,BBE", "A,40,no,3.5.27", "A,9,yes,3.5.27"],
    ),
    "stock that is not released": (
        "stock",
        [
            "Item,On hand,QC Status,Type,Batch Expiry,Days to expiry",
            *("A,40,Released,Block,3.5.27,9", "A,9,Not released,Household,3.5.27,9"),
        ],
    ),
    "stock beside Odoo's other locations": (
        "stock",
        [
            "Location,Product,Lot/Serial Number,Quantity,Lot/Serial Number/Expiration Date",
            *(f"WH/Stock,A,1,40,{MAY_3}", f"Partners/Customers,A,1,300,{MAY_3}"),
        ],
    ),
    "stock in groups, of which one was edited": (
        "stock",
        [
            "On hand,Reserved,Product,Lot,Expiry",
            *("30,,[A] Milk (3),,", f"20,0,[A] Milk,1,{MAY_3}", f"10,0,[A] Milk,2,{MAY_3}"),
            *("10,2,[A] Milk\xa0(1),,", f"10,2,[A] Milk,3,{MAY_3}"),
        ],
    ),
    "purchases": (
        "receipts",
        [
            "Vendor,Item,Quantity,Qty received,Order date,Expected date",
            f"V,[A] Milk,90,50,2027-04-01,{MAY_3}",
        ],
    ),
    "production orders": (
        "receipts",
        [
            "Status,Item No.,Quantity,Finished Quantity,Remaining Quantity,Due Date,Location Code",
            f"Released,A,100,60,40,{MAY_3},X",
            f"Finished,A,100,95,5,{MAY_3},X",
            f"Simulated,A,9,0,9,{MAY_3},X",
        ],
    ),
}


@pytest.mark.parametrize("name", LISTS)
def test_further_lists_come_to_what_is_there_or_still_open(tmp_path, name):
    table, lines = LISTS[name]
    (tmp_path / "list").write_text("\n".join(lines) + "\n")
    called = {"orders": "open orders.csv", "receipts": "Production Orders.csv"}.get(table, "list")

    found, rows, _ = read(tmp_path / "list", called)

    assert (found, summed(rows)) == (table, {("A", MAY_3): 40})


@pytest.mark.parametrize(
    ("name", "more", "table"),
    [
        ("Stockholm week 18.csv", "", "sales"),
        ("woodstock_2027.csv", "", "sales"),
        ("StockOnHand.csv", "", "stock"),
        ("receipts-2027-05.csv", ",Cashier", "sales"),
        ("orders_export.csv", ",Payment method", "sales"),
        ("PO lines.csv", "", "receipts"),
        ("POS.csv", "", "sales"),
    ],
)
def test_a_name_hints_by_whole_words_and_a_till_sells(tmp_path, name, more, table):
    (tmp_path / "list").write_text(f"Item,Date,Qty{more}\nA,{MAY_3},4{',x' * bool(more)}\n")

    assert read(tmp_path / "list", name)[0] == table


def planned(folder, files, **options):
    for name, text in files.items():
        (folder / name).write_text(text)
    paths = [folder / name for name in files]
    return lotwise.production_plan_file(*paths, days=1, start_date=MAY_3, **options)


ITEMS = (
    "id,name,demand,unit_cost,price,shelf_life,Plant\n000417,Skyr,10,1,4,1,P1\nB,Brie,10,1,4,1,P2\n"
)


def test_an_id_matches_without_its_zeros_or_by_name_and_the_others_are_listed(tmp_path):
    stock = "Item,On hand\n417,5\nbrie,2\n[B] Brie,3\nb,1\n4-17,1\nZZZ,1\n"

    plan = planned(tmp_path, {"a.csv": ITEMS, "b.csv": stock})

    assert [each.message for each in plan.warnings] == [
        "stock has 2 rows of no known item, left out: '4-17' (perhaps '000417') and 'ZZZ'."
    ]
    assert {lot.item_id: lot.quantity for lot in plan.lots} == {"000417": 5, "B": 4}


def test_a_code_with_its_name_and_a_whole_number_match_in_json_too():
    items = [{"id": name, "demand_rate": 10} for name in ("[Y1] Yoghurt", "Q3", 417)]
    stock = [{"item_id": name, "quantity": 4} for name in ("Y1", "[Q3] Quark", "417")]
    costs = {"unit_cost": 1, "price": 4, "shelf_life": 1}

    plan = lotwise.production_plan(items, stock=stock, defaults=costs, days=1)

    assert ([lot.quantity for lot in plan.lots], plan.warnings) == ([6, 6, 6], [])


def test_a_bad_cell_of_stock_fails_only_its_item_and_kept_columns_reach_the_lots(tmp_path):
    stock = "Item,On hand\n000417,lots\nB,3\n"

    plan = planned(tmp_path, {"items.csv": ITEMS, "stock.csv": stock}, keep=["Plant"])

    assert "Row 2, column B" in plan.items[0].error
    assert [each.kept[0].value for each in (*plan.items, *plan.lots)] == ["P1", "P2", "P2"]
    assert "kept" not in plan.unused_fields


def test_tables_that_count_an_item_in_units_that_nothing_converts_fail_that_item(tmp_path):
    files = {"items.csv": ITEMS, "stock.csv": "Item,Qty,Unit\nB,3,kg\n"}

    plan = planned(tmp_path, files | {"orders.csv": f"Item,Date,Qty,UOM\nB,{MAY_3},2,Nos\n"})

    assert [lot.item_id for lot in plan.lots] == ["000417"]
    assert "counted in 'kg', and orders has it in 'Nos'" in plan.items[1].error
