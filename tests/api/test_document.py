import json
import re

import pytest
from openapi_spec_validator import validate

from lotwise.api.app import create_app
from lotwise.schemas.item import MEASURES
from tests.support.items import ROOT
from tests.support.schema import assert_matches

DOCUMENT = create_app(None).openapi()
EXAMPLES = [
    pytest.param(path, example["value"], id=f"{path} {name}")
    for path, methods in DOCUMENT["paths"].items()
    for content in methods.get("post", {}).get("requestBody", {}).get("content", {}).values()
    for name, example in content.get("examples", {}).items()
    if "{" not in path
]


def test_the_served_document_is_valid_and_is_the_one_in_the_repository(http):
    served = http.get("/openapi.json").json()

    validate(served)
    assert served == json.loads((ROOT / "openapi" / "openapi.json").read_text()), (
        "run scripts/generate"
    )


@pytest.mark.parametrize(("path", "body"), EXAMPLES)
def test_every_example_works_with_no_slip_and_both_ends_match_their_schemas(http, path, body):
    operation = DOCUMENT["paths"][path]["post"]

    answer = http.post(path, json=body)

    assert answer.status_code == 200, answer.text
    # The dairy's lot fills its shelf life, which is what it is there to show.
    is_dairy = path == "/v1/plans" and "shelf_life" in body["item"]
    codes = [each["code"] for each in answer.json().get("warnings", ())]
    assert codes == ["certain_demand"] * is_dairy
    assert_matches(DOCUMENT, operation["requestBody"], body)
    assert_matches(DOCUMENT, operation["responses"]["200"], answer.json())


def test_there_is_an_example_for_each_solver():
    bodies = [each.values[1] for each in EXAMPLES if each.values[0] == "/v1/plans"]

    assert {body.get("solver", {}).get("method", "exact") for body in bodies} == {
        "exact",
        "ga",
        "sa",
        "fsga",
    }


def test_every_number_of_an_item_shows_its_unit_and_the_papers_show_their_symbol():
    fields = DOCUMENT["components"]["schemas"]["Item"]["properties"]

    assert all("Unit: " in fields[name]["description"] for name in MEASURES)
    assert "Symbol: θ." in fields["deterioration_rate"]["description"]
    assert "Symbol: D." in fields["demand_rate"]["description"]


def test_the_docs_page_needs_nothing_from_another_host(http):
    page = http.get("/docs").text
    files = re.findall(r'(?:src|href)="([^"]+)"', page)

    assert len(files) >= 2
    assert all(name.startswith("/") and http.get(name).status_code == 200 for name in files)
