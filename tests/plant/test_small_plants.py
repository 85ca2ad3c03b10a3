"""Small plants whose files are easy to misread. Each `case.json` works out the right totals."""

import json
from collections import Counter

import pytest

from tests.cli.test_plan import run
from tests.support.items import DATA

FOLDERS = sorted((DATA / "plants").iterdir())


def totals(rows, key):
    sums = Counter()
    for row in rows:
        sums[row[key]] += row["quantity"]
    return sums


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_plants_files_give_the_right_totals_or_a_question(folder, monkeypatch):
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    monkeypatch.chdir(folder)

    done = run(*case["command"], "--format=json")

    if not (expected := case.keys() & {"made", "bought", "forecast_total"}):
        assert done.exit_code == 1
        assert all(word in done.stderr.casefold() for word in case["or_says"]), done.stderr
        return
    assert done.exit_code == 0, done.stderr
    answer, [figure] = json.loads(done.stdout), expected
    if figure == "forecast_total":
        found = {it["item_id"]: sum(day["mean"] for day in it["days"]) for it in answer["items"]}
    elif figure == "made":
        found = totals(answer["lots"], "item_id")
    else:
        in_time = [each for each in answer["purchases"] if each["date"] <= answer["end_date"]]
        found = totals(in_time, "material_id")
    assert found == pytest.approx(case[figure], rel=case.get("within", 0.01))
