import pytest

from tests.support import cases


@pytest.mark.parametrize(
    "case",
    cases.load(
        "core.json",
        "plant.json",
        "line-and-schedule.json",
        "policies.json",
        "production.json",
        "orders.json",
        "units.json",
        "demand.json",
    ),
)
def test_case(http, case):
    answer = http.post(case["route"], json=case["request"])
    while answer.status_code == 202:
        answer = http.get(answer.headers["location"], params={"wait": 50})

    assert answer.status_code == case["status"], answer.text
    cases.check(answer.json(), case["expect"])
