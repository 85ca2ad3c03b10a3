"""Ordinary exports that are easy to misread. `index.json` has each one's right values."""

import json

import pytest

from tests.cli.test_plan import run
from tests.support.items import DATA

FOLDER = DATA / "misread"
ENTRIES = json.loads((FOLDER / "index.json").read_text(encoding="utf-8"))
FIGURES = ("demand_rate", "deterioration_rate", "lot_size", "setup_hours")
# Nothing in these files settles the reading, so it is only said aloud.
ONLY_SAID = {
    "fractions-under-percent.csv",
    "holding-cost-without-period.csv",
    "no-heading-row.csv",
    "bad-last-row.csv",
    "order-numbers-as-runs.csv",
    "central-european.csv",
    "error-cell-prefixed-xml.xlsx",
    "two-sheets.xlsx",
}


def figures(answer, name):
    if name == "lot_size":
        return {row["item_id"]: row["plan"] and row["plan"][name] for row in answer["rows"]}
    if name == "setup_hours":
        slots = answer["timetable"]
        return {it["item_id"]: 24 * (it["run_start"] - it["setup_start"]) for it in slots}
    return {each["item_id"]: each["item"] and each["item"][name] for each in answer["items"]}


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["command"][1])
def test_an_export_is_read_right_or_the_guess_is_said(entry):
    command, name, *flags = entry["command"]

    done = run(command, FOLDER / name, *flags, "--format=json")

    if name in ONLY_SAID:
        said = [line for line in done.stderr.splitlines() if line.startswith(("War", "Err", "Row"))]
        assert all(word in " ".join(said) for word in entry["or_says"]), done.stderr
        return
    assert done.exit_code == 0, done.stderr
    answer, within = json.loads(done.stdout), entry.get("within", 0.01)
    assert entry.keys() & {*FIGURES, "summary"}
    for figure in entry.keys() & FIGURES:
        found = figures(answer, figure)
        expected = {item: value or found.get(item) for item, value in entry[figure].items()}
        assert found == pytest.approx(expected, rel=within)
    for key, value in entry.get("summary", {}).items():
        assert answer["summary"][key] == value
