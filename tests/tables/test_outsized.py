"""Each is read or refused with its cause. `benchmarks/bounds.py` has their time and memory."""

import io
import re
import tracemalloc
import zipfile

import pytest

import lotwise
from lotwise.schemas.reading import load_json
from tests.support.outsized import far_ods_cell, item_list, ods, ods_cell, ods_row, xlsx


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "list").write_bytes(content)
        return lotwise.catalog_file(tmp_path / "list", **options)

    return read


def rewritten(workbook, pattern, replacement):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return content.getvalue()


def many_members():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for number in range(25_000):
            archive.writestr(str(number), "")
    return content.getvalue()


READ = {
    "a far cell that is only formatted": lambda: xlsx(3, "XFD1048576", bold=True),
    "a workbook whose far rows are empty": lambda: ods(
        3, ods_row(ods_cell("", 1000), repeated=10**6)
    ),
    "commas after the headings": lambda: item_list(3, "," * 8000),
    "a long cell": lambda: item_list(3, ",note").replace(b"1\n", b"1," + b"x" * 200_000 + b"\n"),
    "a long cell in quotes": lambda: item_list(3, ",note").replace(
        b"1\n", b'1,"' + b"x\n" * 100_000 + b'"\n'
    ),
}
REFUSED = {
    "a far cell": (lambda: xlsx(3, "CV100000"), "CV100000"),
    "one that the sheet's dimension hides": (
        lambda: rewritten(xlsx(3, "CV100000"), rb"<dimension[^>]*>", b""),
        "CV100000",
    ),
    "one with its address spelt otherwise": (
        lambda: rewritten(xlsx(3, "CV100000"), rb'<c r="CV100000"', b"<c  r = 'CV100000'"),
        "CV100000",
    ),
    "a cell in each of many sheets": (lambda: xlsx(3, "CV4000", sheets=20), "CV4000"),
    "a far cell of an ODS": (lambda: ods(3, far_ods_cell(40_000, 1000)), "ALM40005"),
    "a cell that is repeated": (lambda: ods(3, ods_row(ods_cell(1, 999), repeated=9999)), "span"),
    "spaces that are repeated": (
        lambda: ods(3, ods_row(ods_cell('<text:s text:c="2000000000"/>'))),
        "span",
    ),
    "far more headings than cells": (
        lambda: item_list(2000, "".join(f",h{each}" for each in range(8000))),
        "8,005 headings",
    ),
    "a line of commas": (lambda: item_list(3, "," * 100_000), "60,000 columns"),
    "an endless line": (lambda: item_list(3) + b"x" * 5_000_000, "4,000,000 characters"),
    "an archive of many files": (many_members, "very many files"),
}


@pytest.mark.parametrize("name", READ)
def test_what_only_looks_large_is_read(read, name):
    # The classic EOQ of each row.
    lots = [(2 * demand * 90 / 0.001) ** 0.5 for demand in (50, 51, 52)]

    assert [row.plan.lot_size for row in read(READ[name]()).rows] == pytest.approx(lots)


@pytest.mark.parametrize("name", REFUSED)
def test_what_would_cost_far_more_than_its_size_is_refused(read, name):
    content, words = REFUSED[name]

    with pytest.raises(lotwise.LotwiseError, match=words):
        read(content())


def test_a_sheet_that_is_not_read_may_have_a_far_cell(read):
    assert len(read(xlsx(3, "CV4000", sheets=20), sheet="Sheet1").rows) >= 3


def test_few_errors_are_built_for_many_bad_rows_and_each_has_its_place():
    rows = [{"date": "2027-01-01", "quantity": 1}] * 700 + [{}] * 100_000
    tracemalloc.start()

    with pytest.raises(lotwise.InvalidRequestError) as refused:
        lotwise.estimate(sales=rows)

    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (refused.value.faults[0].pointer.split("/")[2], peak < 30e6) == ("700", True)


def test_a_value_of_any_length_fails_its_item_alone(read):
    long, costs = "1" * 3_000_000 + "x", {"unit_cost": 3, "setup_cost": 90, "holding_cost": 0.001}
    content = "\n".join(["id,demand", *(f"{each},{long}" for each in "abcd"), "e,50\n"]).encode()
    items = [{"demand_rate": each} for each in (long, [long], {long: long}, 50)]

    catalogs = read(content, defaults=costs), lotwise.catalog(items, defaults=costs)

    for *bad, good in (each.rows for each in catalogs):
        assert all("must be a number" in each.error for each in bad)
        assert good.plan.lot_size == pytest.approx(3000)


def test_json_of_nothing_but_empty_rows_is_counted_and_not_parsed():
    with pytest.raises(lotwise.TooLargeError, match="most of them empty"):
        load_json(b'{"items": [' + b"{}," * 3_000_000 + b"broken")


@pytest.mark.parametrize("table", ["sales", "stock"])
def test_among_many_bad_rows_each_item_still_has_its_own_fault(table):
    rows = [{"item_id": "A"}] * 500 + [{"item_id": "B", "quantity": "x"}]
    items = [{"id": name, "demand_rate": 1, "unit_cost": 1, "price": 2} for name in "ABC"]

    first, second, third = lotwise.production_plan(items, days=1, **{table: rows}).items

    assert first.error.startswith(f"Row 1 of {table}")
    assert (second.error.startswith(f"Row 501 of {table}"), third.error) == (True, None)
