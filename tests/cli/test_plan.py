import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest
from click.testing import CliRunner
from python_calamine import CalamineWorkbook

from lotwise.cli import main
from tests.support.files import as_csv, assert_is_the_dairy, read_csv
from tests.support.items import DAIRY, DATA, PAPER, plan


def run(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


@pytest.fixture
def request_file(tmp_path):
    path = tmp_path / "request.json"
    path.write_text(json.dumps({"item": PAPER}))
    return path


def test_a_request_comes_back_as_a_table_json_or_csv(request_file):
    table, as_json, as_csv = (
        run("plan", request_file, "--format", form).stdout for form in ("table", "json", "csv")
    )

    assert table.startswith("Make 166.4 every 7.804 days.")
    assert all(text in table for text in ("436.4925", "ESRN", "ERSP_L"))
    assert json.loads(as_json) == plan(PAPER).model_dump()
    assert float(read_csv(as_csv)[0]["expected_profit"]) == pytest.approx(436.492523)


def test_flags_lie_over_the_request(request_file):
    solver = json.loads(
        run("plan", request_file, "--format=json", "--method=ga", "--seed=4").stdout
    )["solver"]

    assert (solver["method"], solver["seed"]) == ("ga", 4)


def test_an_export_becomes_a_workbook(tmp_path):
    done = run("plan", DATA / "dairy.xlsx", "--output", tmp_path / "plans.xlsx")

    assert done.exit_code == 0
    assert "Planned 6 of 6 rows." in done.stderr
    assert (
        len(
            CalamineWorkbook.from_path(tmp_path / "plans.xlsx")
            .get_sheet_by_name("Plans")
            .to_python()
        )
        == 7
    )
    assert [each.name for each in tmp_path.iterdir()] == ["plans.xlsx"]


def test_an_item_list_as_json():
    assert_is_the_dairy(
        json.loads(run("plan", DATA / "dairy-sap-list.txt", "--format", "json").stdout)["rows"]
    )


def test_failed_rows_are_named_and_set_the_exit_status():
    done = run("plan", DATA / "dairy-three-bad-rows.csv", "--format", "csv", "--decimal-comma")

    assert done.exit_code == 3
    assert len(read_csv(done.stdout, delimiter=";")) == 6
    assert "Row 6, column 'setup_cost'" in done.stderr


def test_defaults_units_and_columns_from_flags_and_a_file(tmp_path):
    (tmp_path / "items.csv").write_text("Artikel;Absatz\n\x1b[31mx;2100\n")
    (tmp_path / "options.json").write_text(json.dumps({"defaults": DAIRY | {"price": 9}}))
    flags = [
        "--column=Absatz=demand_rate",
        "--column=Artikel=id",
        "--unit=demand_rate=week",
        "--default=price=2.3",
    ]

    done = run("plan", tmp_path / "items.csv", "--options", tmp_path / "options.json", *flags)

    assert f"{plan(DAIRY).profit_rate:,.2f}" in done.stdout
    assert "\x1b" not in done.stdout


@pytest.mark.parametrize(
    ("content", "flags", "status", "words"),
    [
        ('{"item": {"demand_rate": 1}}', [], 1, "unit_cost is required"),
        ('{"item": ', [], 1, "not valid JSON"),
        ("", [], 1, "empty"),
        ("demand_rate,unit_cost\n1,1\n", ["--default", "setup_cots=1"], 1, "closest is setup_cost"),
        ("x", ["--format", "xlsx"], 2, "--output"),
        ("x", ["--output", "{folder}/plans.pdf"], 2, ".xlsx"),
        ("x", ["--output", "{folder}/input"], 2, "overwrite the input"),
        ("x", ["--output", "{folder}/missing/plans.csv"], 2, "no folder"),
    ],
)
def test_what_cannot_be_done_is_said_plainly_and_nothing_is_written(
    tmp_path, content, flags, status, words
):
    (tmp_path / "input").write_text(content)

    done = run("plan", tmp_path / "input", *(flag.format(folder=tmp_path) for flag in flags))

    assert (done.exit_code, done.stdout) == (status, "")
    assert words in done.stderr
    assert [each.read_text() for each in tmp_path.iterdir()] == [content]


def test_a_misspelt_command_gets_the_closest():
    assert "'plan'" in run("plna").stderr


def test_the_template_never_overwrites(tmp_path):
    assert run("template", tmp_path / "items.csv").exit_code == 0
    assert run("template", tmp_path / "items.csv").exit_code == 1
    assert "demand_rate" in (tmp_path / "items.csv").read_text()


@pytest.mark.slow
def test_a_terminal_shows_a_bar_and_the_number_of_workers_changes_nothing(tmp_path):
    (tmp_path / "items.csv").write_text(
        as_csv([DAIRY | {"demand_rate": 1 + row / 10} for row in range(16_000)])
    )
    command = ["plan", tmp_path / "items.csv", "--output"]
    ours, theirs = pty.openpty()

    with subprocess.Popen(
        [sys.executable, "-m", "lotwise", *command, tmp_path / "two.csv", "--workers=2"],
        stderr=theirs,
    ):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while piece := os.read(ours, 1000):
                shown += piece
    os.close(ours)
    run(*command, tmp_path / "one.csv", "--workers=1")

    assert b" 25%" in shown
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "two.csv").read_bytes()
