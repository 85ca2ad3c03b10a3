"""Drawn spellings read back the same or are refused, and no bytes raise a stranger's error."""

import csv
import io
import random
import zipfile
from contextlib import suppress
from datetime import date, timedelta

import pytest

import lotwise
from lotwise.schemas.forecast import ForecastFileOptions
from lotwise.schemas.tables import PlantTables
from lotwise.tables.formats.sheet import Source
from lotwise.tables.parsing.dates import read_date, read_dates, time_of_day
from lotwise.tables.parsing.durations import duration_parts
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.numbers import read_written
from lotwise.tables.plant_files import tables_in_files
from tests.support.depth import seeds
from tests.support.items import DATA
from tests.tables.test_item_lists import workbook

NAMES = ["000417", "Käse 45%", "1E5", "Milk, 1 l", 'The "best"', "Total 0%", "A;B", "Eggs (6)", "D"]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y-%m-%d 08:15:00", "%Y%m%d"]
AMBIGUITIES = {"ambiguous_date", "ambiguous_number"}


class Style:
    """One way to write a table."""

    def __init__(self, rng):
        self.rng, self.mark = rng, rng.choice(".,")
        self.group = rng.choice(["", " ", "'", ",."[self.mark == ","]])
        self.dates, self.places = rng.choice(DATES), rng.choice([0, 2, 3])

    def draw(self):
        return round(self.rng.uniform(1, 10 ** self.rng.randint(1, 5)), self.places)

    def number(self, value, unit=""):
        marks = str.maketrans({",": self.group, ".": self.mark})
        return f"{value:,.{self.places}f}".translate(marks) + unit

    def heading(self, *names):
        return self.rng.choice([str, str.upper, str.lower])(self.rng.choice(names))

    def file(self, rows):
        rng = self.rng
        if rng.random() < 0.3:
            rows = [
                rows[0],
                *(row for each in rows[1:] for row in [each, *[[]] * rng.randint(0, 1)]),
            ]
        rows = [["Plant 1, export"], []] * rng.randint(0, 1) + rows
        rows += [[], ["End of list"]] * rng.randint(0, 1)
        margin = [""] * rng.randint(0, 1)
        rows = [margin + row for row in rows]
        if rng.random() < 0.15:
            return workbook(Sheet1=rows)
        text = io.StringIO()
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        ending, delimiter = rng.choice(["\n", "\r\n"]), rng.choice(",;\t|")
        csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(
            rows
        )
        return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def sales_rows(style, sales, names, days):
    rng, unit = style.rng, style.rng.choice(["", "", " kg"])
    item, when = (
        style.heading("Item", "SKU", "Artikel"),
        style.heading("Date", "Datum", "Order date"),
    )
    cells = {key: style.number(value, unit) for key, value in sales.items()}
    written = {day: f"{day:{style.dates}}" for day in days}
    layout = rng.choice(["long", "orders", "items across", "dates across"])
    if layout == "items across":
        return [
            [when, *names],
            *([written[day], *(cells[it, day] for it in names)] for day in days),
        ]
    if layout == "dates across":
        return [
            [item, *written.values()],
            *([it, *(cells[it, day] for day in days)] for it in names),
        ]
    rows = [[item, when, style.heading("Qty", "Menge", "Units sold"), "Status", "Order"]]
    for number, day in enumerate(days):
        for place, name in enumerate(names):
            head = [written[day], "Delivered", f"S{number}"]
            head = ["", "", ""] if place and layout == "orders" else head
            rows.append([name, head[0], cells[name, day], *head[1:]])
        rows += [[names[0], written[day], style.number(9), "Cancelled", f"C{number}"]] * (
            number % 3 == 1
        )
    order = rng.sample(range(5), 5)
    return [[row[at] for at in order] for row in rows]


def read_plant(path):
    return tables_in_files([Source(path)], ForecastFileOptions(), "day", PlantTables.model_fields)


def read_or_none(read, path):
    """None if the file's own dates or numbers are ambiguous, and that is said."""
    try:
        plant = read(path)
    except lotwise.InvalidRequestError as error:
        if error.faults[0].code not in AMBIGUITIES:
            raise
        return None
    return None if any(each.code == "mark_assumed" for each in plant.warnings) else plant


def test_sales_in_any_spelling_read_back_the_same_or_are_refused_with_the_cause(tmp_path):
    refused, path = 0, tmp_path / "file"
    for seed in seeds(100):
        style = Style(rng := random.Random(seed))
        names, first = rng.sample(NAMES[:-1], rng.randint(2, 4)), rng.randrange(700)
        days = [date(2025, 1, 1) + timedelta(first + day) for day in range(rng.randint(5, 25))]
        sales = {(name, day): style.draw() for name in names for day in days}
        path.write_bytes(style.file(sales_rows(style, sales, names, days)))

        if (plant := read_or_none(read_plant, path)) is None:
            refused += 1
            continue
        rows = plant.series["sales"]
        found = {
            (it["item_id"], date.fromisoformat(it["date"])): it["quantity"] for it in rows.as_rows()
        }
        assert (found, rows.faults) == (sales, {}), seed
    assert refused < len(seeds(100)) / 3


def test_items_in_any_spelling_read_back_the_same_or_are_refused_with_the_cause(tmp_path):
    refused, path = 0, tmp_path / "file"
    for seed in seeds(100):
        style = Style(rng := random.Random(seed))
        days, word = rng.choice([(1, "per day"), (7, "per week"), (365, "p.a.")])
        items = {
            name: (style.draw(), style.draw()) for name in rng.sample(NAMES, rng.randint(1, 6))
        }
        rows = [
            [
                style.heading("id", "Item code"),
                f"Demand ({word})",
                style.heading("Unit cost", "Cost"),
                "Class",
            ]
        ]
        money = rng.choice(["", " €"])
        for name, (demand, cost) in items.items():
            rows.append([name, style.number(demand), style.number(cost, money), rng.choice("ABD")])
        order = rng.sample(range(4), 4)
        path.write_bytes(style.file([[row[at] for at in order] for row in rows]))

        if (plant := read_or_none(read_plant, path)) is None:
            refused += 1
            continue
        rows = [row.fields for row in plant["items"]]
        found = {it["id"]: (it["demand_rate"] * days, it["unit_cost"]) for it in rows}
        assert found == {name: pytest.approx(each) for name, each in items.items()}, seed
    assert refused < len(seeds(100)) / 3


PIECES = [
    *"0123456789" * 3,
    *".,-+/: %()eE'€<>_\0\n٣²",
    "Jan",
    "W",
    "KW",
    "T",
    "pm",
    "kg",
    "9" * 30,
    "1e999",
    "2026",
]


def test_no_text_breaks_the_parsers_of_cells():
    rng, numbers, dates = random.Random(1), 0, 0
    for _ in seeds(20_000):
        text = "".join(rng.choices(PIECES, k=rng.randint(1, 8)))
        numbers += sum(bool(read_written(text, mark)) for mark in ".,")
        dates += sum(bool(read_date(text, it, weeks=True)) for it in ("dmy", "mdy", "ymd"))
        time_of_day(text), duration_parts(text), parse_heading(text)
        with suppress(lotwise.InvalidRequestError):
            read_dates([text], None, "the column")
    assert numbers > 1000
    assert dates > 10


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        at, size = rng.randrange(len(content) + 1), rng.choice([0, 1, 1, 1, 4, 40])
        start = rng.randrange(len(content) + 1)
        content[at : at + size] = rng.choice(
            [
                b"",
                rng.randbytes(1),
                rng.choice(PIECES).encode(),
                b'"',
                b",",
                content[start : start + 30],
            ]
        )
    return bytes(content)


def with_a_damaged_member(rng, content):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        parts = ("sheet", "styles", "workbook", "content", "Strings")
        victim = rng.choice([name for name in old.namelist() if any(it in name for it in parts)])
        for name in old.namelist():
            new.writestr(name, damaged(rng, old.read(name)) if name == victim else old.read(name))
    return file.getvalue()


TEXTS = [
    *sorted(DATA.glob("misread/*.csv")),
    *sorted(DATA.glob("exports/*-*")),
    DATA / "dairy-sap-list.txt",
]
BOOKS = sorted(path for ending in ("xlsx", "ods", "xls") for path in DATA.glob(f"**/*.{ending}"))
COSTS = {"demand_rate": 9, "unit_cost": 1, "setup_cost": 9, "holding_cost": 1}


@pytest.mark.parametrize(
    ("samples", "count"), [(TEXTS, 120), (BOOKS, 100)], ids=["text", "workbooks"]
)
def test_damaged_files_raise_only_our_own_errors(tmp_path, samples, count):
    readers = (
        read_plant,
        lotwise.estimate_file,
        lambda it: lotwise.catalog_file(it, defaults=COSTS),
    )
    path, outcomes = tmp_path / "file", set()
    for seed in seeds(count):
        content = (rng := random.Random(seed)).choice(samples).read_bytes()
        is_inside = content.startswith(b"PK") and rng.random() < 0.8
        path.write_bytes((with_a_damaged_member if is_inside else damaged)(rng, content))
        for read in readers:
            try:
                read(path)
                outcomes.add("read")
            except lotwise.LotwiseError:
                outcomes.add("refused")
            except BaseException as error:
                error.add_note(f"seed {seed}")
                raise
    assert outcomes == {"read", "refused"}
