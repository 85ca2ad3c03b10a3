"""Any result's tables, over HTTP and from the command."""

import io
import json

import pytest
from python_calamine import CalamineWorkbook

from lotwise.kinds import KINDS
from lotwise.operations.examples import EXAMPLES
from tests.cli.test_plan import run
from tests.support.files import read_csv
from tests.support.items import PAPER

# A column of each table, and the path to the same figure in its first row of the JSON.
FIGURES = [
    ("plan", "plans", "breakdown.ESRN", "breakdown.ESRN"),
    ("catalog", "plans", "lot_size", "rows.0.plan.lot_size"),
    ("sensitivity", "ranking", "effect", "ranking.0.effect"),
    ("sensitivity", "rows", "plan.rates.holding", "rows.0.plan.rates.holding"),
    ("simulation", "quantiles", "profit", "quantiles.0.profit"),
    ("simulation", "histogram", "count", "histogram.0.count"),
    ("line", "timetable", "run_end", "timetable.0.run_end"),
    ("line", "items", "plan.lot_size", "items.0.plan.lot_size"),
    ("schedule", "lots", "lot_size", "lots.0.lot_size"),
]


def example(name):
    return next(iter(EXAMPLES[name].values()))["value"]


@pytest.mark.parametrize(("name", "table", "column", "path"), FIGURES)
def test_a_table_holds_the_results_figures_as_csv_and_as_a_sheet(http, name, table, column, path):
    kind = KINDS[name]
    figure = result = http.post(kind.path, json=example(name)).json()
    for key in path.split("."):
        figure = figure[int(key) if key.isdigit() else key]
    address = f"{kind.path}/{result['run_id']}"

    rows = read_csv(http.get(f"{address}/{table}.csv").text)
    book = io.BytesIO(http.get(f"{address}/{kind.tables[0]}.xlsx").content)
    headings, *cells = (
        CalamineWorkbook.from_filelike(book).get_sheet_by_name(table.title()).to_python()
    )

    assert [float(rows[0][column]), cells[0][headings.index(column)]] == pytest.approx([figure] * 2)
    assert len(rows) == len(cells) == len(result.get(table, result.get("rows", [result])))


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("ending", ["txt", "json", "csv", "xlsx"])
def test_every_kind_has_its_command_in_every_format(tmp_path, name, ending):
    (tmp_path / "request.json").write_text(json.dumps(example(name)))
    output = tmp_path / f"result.{ending}"

    done = run(KINDS[name].command, tmp_path / "request.json", "--output", output)

    assert done.exit_code == 0
    if ending == "json":
        KINDS[name].result.model_validate_json(output.read_bytes())
    elif ending == "xlsx":
        sheets = CalamineWorkbook.from_path(output).sheet_names
        for_people = {"production_plan": ["Filler", "Purchases", "Exceptions", "Orders"]}
        tables = [*for_people.get(name, map(str.title, KINDS[name].tables))]
        assert sheets == (["Summary", *tables] if name == "backtest" else [*tables, "Summary"])
    else:
        assert len(output.read_text(encoding="utf-8").splitlines()) > 1


def test_a_table_without_rows_has_its_headings(tmp_path):
    request = {"item": {"unit_cost": 1, "setup_cost": 9}, "demand": [0, 0]}
    (tmp_path / "idle.json").write_text(json.dumps(request))

    done = run("schedule", tmp_path / "idle.json", "--format=csv")

    assert done.stdout.split() == ["start,date,lot_size,run_time"]


def test_the_flags_of_an_evaluation_and_a_simulation_reach_their_fields(tmp_path):
    (tmp_path / "paper.json").write_text(json.dumps({"item": PAPER}))

    evaluated = run("evaluate", tmp_path / "paper.json", "--cycle-time=7.8419")
    simulated = run("simulate", tmp_path / "paper.json", "--seed=7")

    assert evaluated.stdout.startswith("Make 167.3 every 7.842 days.")
    assert simulated.stdout.startswith("Over 100,000 horizons with seed 7,")
