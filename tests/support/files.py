"""Plans a file in process, by the same steps as the service."""

import csv
import io

from lotwise.catalogs.chunks import plan_chunk
from lotwise.catalogs.results import Finished, overview_of
from lotwise.catalogs.splitting import split_file
from lotwise.schemas.catalog import FileOptions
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


def finished_file(folder, content, **options):
    path, chunks = folder / "input", []
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    settings = FileOptions(**options).seeded()
    manifest = split_file(path, settings, chunks.append)
    planned = [plan_chunk(chunk, manifest, settings) for chunk in chunks]
    overview = overview_of(manifest, [each.summary() for each in planned], None, None)
    return Finished(overview, lambda position: planned[position].to_bytes())


def assert_is_the_dairy(rows):
    assert [row["item_id"] for row in rows] == [answer["id"] for answer in DAIRY_ANSWERS]
    for row, answer in zip(rows, DAIRY_ANSWERS, strict=True):
        for name, within in (("cycle_time", 1e-4), ("lot_size", 0.01), ("expected_profit", 0.01)):
            assert abs(row["plan"][name] - float(answer[name])) <= within, (row, name)
