"""Lines, schedules and estimates give one answer by every way in."""

import csv
import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import lotwise
from tests.support.items import ROOT
from tests.support.lines import BOMBERGER

EXAMPLES = ROOT / "examples"
ICE_CREAM = json.loads((EXAMPLES / "ice-cream.json").read_text())
HOSTILE = "<img src=x onerror=alert(1)>"


def command(*arguments, status=0):
    done = subprocess.run(
        [sys.executable, "-m", "lotwise", *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    return done


@pytest.mark.parametrize(
    ("name", "file", "call"),
    [
        ("line", "line.csv", lambda planner, path: planner.line_file(path)),
        ("schedule", "ice-cream.json", lambda planner, _: planner.schedule(**ICE_CREAM)),
        ("estimate", "sales.csv", lambda planner, path: planner.estimate_file(path)),
    ],
)
def test_the_function_the_client_and_the_command_agree(service, name, file, call):
    expected = call(lotwise, EXAMPLES / file).model_dump(mode="json")

    with lotwise.Client(service.url) as client:
        answers = [call(client, EXAMPLES / file).model_dump(mode="json")]
    for where in ([], ["--url", service.url]):
        answers.append(json.loads(command(name, EXAMPLES / file, "--format=json", *where).stdout))

    assert [answer | {"run_id": None} for answer in answers] == [expected] * 3


def test_a_file_gives_the_line_that_its_items_give_as_json(http, tmp_path):
    with (tmp_path / "items.csv").open("w", newline="") as file:
        writer = csv.DictWriter(
            file, [name for name in BOMBERGER[0] if name != "unit_cost"], extrasaction="ignore"
        )
        writer.writeheader()
        writer.writerows(BOMBERGER)
    options = json.dumps({"defaults": {"unit_cost": 0}, "reference": "week 5"})

    answer = http.post(
        "/v1/lines/files",
        files={"file": (tmp_path / "items.csv").read_bytes()},
        data={"options": options},
    ).json()

    expected = http.post("/v1/lines", json={"items": BOMBERGER}).json()
    assert (answer["items"], answer["timetable"]) == (expected["items"], expected["timetable"])
    assert (answer["reference"], answer["file"]["header_row"]) == ("week 5", 1)
    assert http.get(f"/v1/lines/{answer['run_id']}/timetable.svg").status_code == 200


def test_a_bad_row_refuses_a_line_and_is_named(http):
    text = (EXAMPLES / "line.csv").read_text().replace("95,150", "95,fast")

    answer = http.post("/v1/lines/files", files={"file": text.encode()})

    assert answer.status_code == 422
    assert "Row 4, item 'Cream 200 ml': production_rate must be a number" in answer.json()["detail"]


def test_a_file_with_too_many_items_for_a_line_is_refused(http):
    text = "demand_rate,unit_cost\n" + "1,1\n" * 501

    assert http.post("/v1/lines/files", files={"file": text.encode()}).status_code == 413


@pytest.mark.parametrize(
    ("route", "body", "pointer"),
    [
        ("/v1/lines", {"items": BOMBERGER, "fuzzy": {}}, "/fuzzy"),
        ("/v1/lines", {"items": BOMBERGER, "solver": {"method": "fsga"}}, "/solver/method"),
        ("/v1/schedules", ICE_CREAM | {"solver": {}}, "/solver"),
        ("/v1/schedules", ICE_CREAM | {"demand": [1, -1], "capacity": None}, "/demand/1"),
        ("/v1/estimates", {"units": {"demand_rate": "week"}}, "/units/demand_rate"),
    ],
)
def test_what_cannot_be_honoured_is_refused_before_it_is_queued(http, route, body, pointer):
    answer = http.post(route, json=body, headers={"Prefer": "respond-async"})

    assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (422, pointer)


@pytest.mark.parametrize(
    ("route", "body", "chart"),
    [
        ("/v1/lines", {"items": [BOMBERGER[0] | {"id": HOSTILE}, *BOMBERGER[1:]]}, "timetable"),
        ("/v1/schedules", ICE_CREAM | {"item": ICE_CREAM["item"] | {"id": HOSTILE}}, "stock"),
    ],
)
def test_a_name_stays_text_in_a_chart(http, route, body, chart):
    run_id = http.post(route, json=body).json()["run_id"]

    svg = ElementTree.fromstring(http.get(f"{route}/{run_id}/{chart}.svg").content)

    assert HOSTILE[:20] in "".join(svg.itertext())
    assert not [each for each in svg.iter() if each.tag.endswith("img")]


def test_estimates_as_csv_are_an_item_list_in_their_own_unit(tmp_path):
    command("estimate", EXAMPLES / "sales.csv", "--unit", "base=week", "-o", tmp_path / "items.csv")

    defaults = {"unit_cost": 1, "setup_cost": 100, "holding_cost": 0.01}
    planned = lotwise.catalog_file(tmp_path / "items.csv", defaults=defaults).rows[0]

    weeks = [
        int(row["Milk 1 l"])
        for row in csv.DictReader((EXAMPLES / "sales.csv").read_text().splitlines())
    ]
    per_day = sum(weeks) / len(weeks) / 7
    assert planned.item_id == "Milk 1 l"
    assert planned.plan.lot_size == pytest.approx((2 * 100 * per_day / 0.01) ** 0.5)


def test_a_timetable_as_csv_keeps_a_formula_as_text(tmp_path):
    (tmp_path / "line.json").write_text(json.dumps([BOMBERGER[0] | {"id": "=B2+1"}]))

    printed = command("line", tmp_path / "line.json", "--format=csv", "--decimal-comma").stdout

    assert printed.splitlines()[1].startswith("'=B2+1;0;0,125;")


def test_the_command_tells_which_items_have_no_estimate(tmp_path):
    rows = [f"2026-01-0{day},a,5" for day in range(1, 6)]
    (tmp_path / "sales.csv").write_text("\n".join(["date,item,qty", *rows, "2026-01-01,b,5\n"]))

    assert "No estimate for b" in command("estimate", tmp_path / "sales.csv", status=3).stderr
