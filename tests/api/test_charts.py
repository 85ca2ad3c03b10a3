from xml.etree import ElementTree

import pytest

from tests.support.items import DAIRY, PAPER, PAPER_RANGES, TEXTBOOK

HOSTILE = "<img src=x onerror=a> $x^$ \x07乳"
PLANS = {
    "limits": {
        "item": DAIRY | {"shelf_life": 9, "min_lot": 900, "lot_multiple": 400, "current_lot": 2000}
    },
    "backorders": {
        "item": PAPER | {"backorder_cost": 2, "max_stock": 20},
        "solver": {"method": "ga"},
    },
    "continuous": {"item": PAPER | {"production_rate": 21}},
    "no stock": {"item": PAPER | {"production_rate": 20, "deterioration_rate": 0}},
    "none": {"item": PAPER | {"demand_rate": 0}, "solver": {"method": "sa"}},
    "textbook": {"item": TEXTBOOK | {"cycle_step": 0.1}},
    "fuzzy": {
        "item": PAPER,
        "solver": {"method": "fsga"},
        "fuzzy": {"attitude": "optimistic", "confidence": 0, "ranges": PAPER_RANGES},
    },
}


def texts_of(http, route, body, chart):
    run_id = http.post(route, json=body).json()["run_id"]
    answer = http.get(f"{route}/{run_id}/{chart}.svg")
    assert (answer.status_code, answer.headers["content-type"]) == (200, "image/svg+xml")
    svg = ElementTree.fromstring(answer.content)
    assert not any(element.tag.endswith(("img", "script")) for element in svg.iter())
    return [element.text.strip() for element in svg.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("chart", ["stock", "profit", "convergence"])
@pytest.mark.parametrize("name", PLANS)
def test_every_kind_of_plan_has_every_chart_and_its_id_stays_text(http, name, chart):
    body = PLANS[name] | {"item": PLANS[name]["item"] | {"id": HOSTILE}}

    assert any(
        text.startswith("<img src=x onerror=a> $x^$")
        for text in texts_of(http, "/v1/plans", body, chart)
    )


def test_the_profit_chart_marks_the_limits_the_plan_and_todays_lot(http):
    texts = texts_of(http, "/v1/plans", PLANS["limits"], "profit")

    assert {"shelf life", "min lot", "Plan: lot 2,800", "Today: lot 2,000"} <= set(texts)


@pytest.mark.parametrize("chart", ["sweep", "ranking"])
def test_the_charts_of_a_sensitivity_name_each_field(http, chart):
    vary = [{"field": "production_rate", "values": [1, 30]}, {"field": "max_lot", "values": [99]}]

    texts = " ".join(texts_of(http, "/v1/sensitivities", {"item": PAPER, "vary": vary}, chart))

    assert "Production rate" in texts
    assert "Max lot" in texts


@pytest.mark.parametrize("item", [PAPER, PAPER | {"demand_rate": 0}])
def test_the_histogram_says_how_many_horizons_it_shows(http, item):
    texts = texts_of(http, "/v1/simulations", {"item": item, "samples": 1234}, "histogram")

    assert any("1,234 horizons" in text for text in texts)
