"""The documents as middleware and generators use them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from openapi_spec_validator import validate

from tests.support.drawn_requests import draw_requests
from tests.support.items import PAPER

PROGRAMS = Path(sys.executable).parent
USE_GENERATED = """
import json, sys
from generated import Client
from generated.api.plans import create_plan
from generated.models import Item, PlanRequest
body = PlanRequest(item=Item.from_dict(json.loads(sys.argv[2])))
plan = create_plan.sync(client=Client(sys.argv[1]), body=body)
print(plan.expected_profit, plan.breakdown.esrn, plan.fuzzy)
"""


@pytest.mark.parametrize(
    ("path", "version"), [("/openapi-3.0.json", "3.0.3"), ("/openapi-2.0.json", "2.0")]
)
def test_the_older_documents_are_valid_small_and_free_of_unions(http, path, version):
    answer = http.get(path)

    document = answer.json()
    validate(document)
    assert document.get("openapi", document.get("swagger")) == version
    assert not re.search("anyOf|allOf|oneOf", answer.text)
    assert len(answer.content) < 1_000_000
    assert document["paths"].keys() == http.get("/openapi.json").json()["paths"].keys()


def test_the_2_0_document_begins_with_basic_which_is_all_that_power_platform_imports(http):
    definitions = http.get("/openapi-2.0.json").json()["securityDefinitions"]

    assert [each["type"] for each in definitions.values()] == ["basic", "apiKey"]


def test_operation_ids_are_short_and_unique(http):
    names = [
        each["operationId"]
        for path in http.get("/openapi.json").json()["paths"].values()
        for each in path.values()
    ]

    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[a-z]+(_[a-z]+){1,3}", name) for name in names)


def test_a_client_generated_from_the_3_0_document_gets_a_plan(service, tmp_path):
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    generate = [
        "generate",
        "--url",
        f"{service.url}/openapi-3.0.json",
        "--meta",
        "none",
        "--config",
        "config.json",
    ]
    subprocess.run(
        [PROGRAMS / "openapi-python-client", *generate, "--output-path", "generated"],
        cwd=tmp_path,
        check=True,
    )

    printed = subprocess.check_output(
        [sys.executable, "-c", USE_GENERATED, service.url, json.dumps(PAPER)],
        cwd=tmp_path,
        text=True,
    )

    profit, sales, fuzzy = printed.split()
    assert (float(profit), fuzzy) == (pytest.approx(436.492523), "None")
    assert float(sales) > 2000


@pytest.mark.slow
def test_schemathesis_finds_no_5xx_and_no_answer_outside_its_schema(tmp_path, new_database):
    """Its long phase, which tries each bound of each field, is the benchmark `contract`."""
    done, log = draw_requests(tmp_path, new_database(), "examples,fuzzing,stateful")

    assert done.returncode == 0, done.stdout[-6000:]
    assert "Traceback" not in log
