"""Plans a file in process, by the same steps as the service."""

import csv
import io

import lotwise
from tests.support.items import DATA


def read_csv(text, **dialect):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"), newline=""), **dialect))


def as_csv(items):
    text = io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys(name for item in items for name in item))
    writer.writeheader()
    writer.writerows(items)
    return text.getvalue()


DAIRY_ANSWERS = read_csv((DATA / "dairy-answers.csv").read_text(encoding="utf-8"))
DAIRY_TEXT = (DATA / "dairy.csv").read_text(encoding="utf-8-sig")


def planned_file(folder, content, **options):
    path = folder / "input"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return lotwise.catalog_file(path, **options)


def assert_is_the_dairy(rows):
    assert [row["item_id"] for row in rows] == [answer["id"] for answer in DAIRY_ANSWERS]
    for row, answer in zip(rows, DAIRY_ANSWERS, strict=True):
        for name, within in (("cycle_time", 1e-4), ("lot_size", 0.01), ("expected_profit", 0.01)):
            assert abs(row["plan"][name] - float(answer[name])) <= within, (row, name)
