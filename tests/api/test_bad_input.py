import json

import pytest

from tests.support.items import PAPER, PAPER_RANGES

JSON = {"Content-Type": "application/json"}
FUZZY = {"attitude": "optimistic", "confidence": 0.5, "ranges": PAPER_RANGES}


def assert_is_problem(answer, status, *words):
    problem = answer.json()
    assert answer.status_code == problem["status"] == status, answer.text
    assert answer.headers["content-type"] == "application/problem+json"
    assert set(problem) == {"type", "title", "status", "detail", "errors"}
    assert all(word in problem["detail"] for word in words), problem["detail"]
    return [error["pointer"] for error in problem["errors"]]


@pytest.mark.parametrize(
    "route", ["/v1/plans", "/v1/evaluations", "/v1/sensitivities", "/v1/simulations"]
)
@pytest.mark.parametrize(
    "literal",
    [
        "NaN",
        "Infinity",
        "1e999",
        "9" * 400,
        '"1e999"',
        '"nan"',
        '"1_0"',
        '"1,5"',
        "true",
        "[]",
        "-1",
        "1e16",
        "1e-200",
    ],
    ids=lambda text: text[:9],
)
def test_what_is_no_usable_number_is_refused_by_name(http, route, literal):
    body = '{"item": {"demand_rate": 1, "unit_cost": 1, "holding_cost": ' + literal + "}}"

    pointers = assert_is_problem(http.post(route, content=body, headers=JSON), 422, "holding_cost")

    assert "/item/holding_cost" in pointers


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        (
            {"item": PAPER | {"deteriation_rate": 1}},
            "/item/deteriation_rate",
            ["closest is deterioration_rate"],
        ),
        ({"item": PAPER | {"shelfLife": 1}}, "/item/shelfLife", ["closest is shelf_life"]),
        ({"item": PAPER | {"demnd": 1}}, "/item/demnd", ["closest is demand_rate"]),
        (
            {"item": PAPER | {"interest_rate": 1}},
            "/item/interest_rate",
            ["closest is discount_rate"],
        ),
        ({"item": PAPER | {"C1": 1}}, "/item/C1", ["closest is holding_cost"]),
        ({"item": PAPER | {"colour": None}}, "/item/colour", ["remove it"]),
        ({"item": PAPER | {"a/b~": 1}}, "/item/a~1b~0", ["not a field"]),
        ({"item": PAPER | {"demand_rate": None}}, "/item/demand_rate", ["is required"]),
        ({"item": PAPER | {"id": 4.17}}, "/item/id", ["text in quotes"]),
        ({"item": PAPER | {"id": "x" * 201}}, "/item/id", ["200 characters"]),
        ({"item": PAPER | {"id": "\ud800"}}, "/item/id", ["Unicode"]),
        ({"item": PAPER | {"production_rate": 19}}, "/item/production_rate", ["19", "20", "Raise"]),
        ({"item": PAPER | {"lot_multiple": 1, "cycle_step": 1}}, "/item/cycle_step", ["not both"]),
        ({"item": PAPER | {"unit_cost_floor": 5}}, "/item/unit_cost_floor", ["lower the floor"]),
        (
            {"item": PAPER | {"shelf_life": 3, "min_remaining_life": 3}},
            "/item/shelf_life",
            ["shorter"],
        ),
        ({"item": []}, "/item", ["JSON object"]),
        ({"max_lot": 3}, "/max_lot", ["move it into `item`"]),
        ({"reference": "a\0"}, "/reference", ["NUL"]),
        ({"units": {"demand_rate": "weeks"}}, "/units/demand_rate", ["closest choice is week"]),
        ({"units": {"unit_cost": "week"}}, "/units/unit_cost", ["not a field"]),
        ({"solver": {"method": "tabu"}}, "/solver/method", ["exact, ga, sa, fsga"]),
        ({"solver": {"method": "fsga"}}, "/fuzzy", ["needs `fuzzy`"]),
        ({"solver": {"method": "ga"}, "fuzzy": FUZZY}, "/solver/method", ["fsga or exact"]),
        (
            {"solver": {"method": "ga", "ga": {"population": 10**9}}},
            "/solver/ga/population",
            ["at most 10000"],
        ),
        ({"solver": {"method": "ga", "sa": {}}}, "/solver", ["does not read"]),
        ({"solver": {"seed": 1.5}}, "/solver/seed", ["whole number"]),
        ({"solver": {"seed": True}}, "/solver/seed", ["not true"]),
        ({"solver": {"seed": 1e300}}, "/solver/seed", ["seed"]),
        (
            {"fuzzy": FUZZY | {"ranges": [{"field": "discount_rate", "low": 0.2, "high": 0.05}]}},
            "/fuzzy/ranges/0",
            ["discount_rate", "reversed", "swap"],
        ),
        ({"fuzzy": FUZZY | {"ranges": PAPER_RANGES * 2}}, "/fuzzy", ["two ranges"]),
        ({"fuzzy": FUZZY | {"ranges": []}}, "/fuzzy/ranges", ["not be empty"]),
        ({"fuzzy": FUZZY | {"confidence": 50}}, "/fuzzy/confidence", ["at most 1"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_problem_names_the_field_and_the_cure(http, change, pointer, words):
    answer = http.post("/v1/plans", content=json.dumps({"item": PAPER} | change), headers=JSON)

    assert pointer in assert_is_problem(answer, 422, *words)


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 400, "empty"),
        (b'{"item": {\n"a" 1}', 400, "line 2"),
        (b'{"item": "\xe9"}', 400, "UTF-8"),
        (b"[" * 100_000, 400, "nested"),
        (b"9" * 10_000, 400, "digits"),
        (b"null", 422, "JSON object"),
        (b'{"\\ud800": 1}', 422, ""),
        (b'{"item": {"price": 1, "price": 2}}', 422, "'price' is given twice"),
        (b" " * 1_000_001, 413, "1 MB"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_body_that_cannot_be_read(http, body, status, words):
    assert_is_problem(http.post("/v1/plans", content=body, headers=JSON), status, words)


def test_errors_outside_the_body_are_problems_too(http):
    assert_is_problem(http.post("/v1/plans", data={"a": "b"}), 415, "Content-Type")
    assert_is_problem(http.get("/v1/plan"), 404, "/docs")
    assert_is_problem(http.put("/v1/plans"), 405, "PUT")
    assert_is_problem(http.get("/v1/runs/%00"), 404, "no run")
    for query in ("wait=51", "wait=nan", "wiat=1"):
        answer = http.post(f"/v1/plans?{query}", json={"item": PAPER})
        assert assert_is_problem(answer, 422) == [f"?{query[:4]}"]


def test_numbers_in_strings_are_numbers_and_null_is_left_out(http):
    as_text = {name: f"{value:.3f}" for name, value in PAPER.items()} | {"price": None}

    answer = http.post("/v1/plans", json={"item": as_text, "solver": None, "units": {"base": None}})

    assert answer.json()["expected_profit"] == pytest.approx(436.492523, abs=1e-6)
