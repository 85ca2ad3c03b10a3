"""Faults, warnings and fields say what they are, so that no program need read their words."""

import ast
import pickle
import re
from typing import Literal, get_args, get_origin

import pytest

import lotwise
from lotwise import errors
from lotwise.api.app import create_app
from lotwise.api.problems import response_to
from lotwise.kinds import KINDS
from lotwise.schemas.base import Answer
from lotwise.schemas.item import PLAN_FIELDS, ItemFields
from lotwise.schemas.messages import ProblemError
from tests.support.items import DAIRY, PAPER, ROOT, TEXTBOOK

DOCUMENT = create_app(None).openapi()
SCHEMAS = DOCUMENT["components"]["schemas"]


def fault_of(call, *arguments, **body):
    with pytest.raises(lotwise.InvalidRequestError) as error:
        call(*arguments, **body)
    assert type(error.value.detail) is str
    return error.value.faults[0]


def numbers_in(worded):
    return {term.name: term.value for term in worded.terms if term.kind == "number"}


def test_a_fault_has_its_code_and_its_numbers_in_the_callers_own_units():
    fault = fault_of(lotwise.plan, DAIRY | {"demand_rate": 70_000}, units={"demand_rate": "week"})

    assert (fault.code, fault.pointer) == ("production_below_demand", "/item/production_rate")
    assert [(it.name, it.value, it.dimension, it.unit) for it in fault.terms if it.value] == [
        ("production_rate", 4000, "quantity", "day"),
        ("demand_rate", 70_000, "quantity", "week"),
    ]


def test_a_fault_is_still_a_pair_and_survives_a_process_and_the_wire():
    fault = fault_of(lotwise.plan, DAIRY | {"id": "{0}", "holding_rate": "{price}"})
    pointer, detail = fault

    assert (type(fault), type(detail)) == (lotwise.Fault, str)
    assert detail == "item.holding_rate must be a number such as 12.5, not '{price}'."
    for copy in (pickle.loads(pickle.dumps(fault)), ProblemError.of(fault).as_fault()):
        assert (copy, copy.code, copy.terms) == ((pointer, detail), "wrong_type", fault.terms)


def test_a_warning_has_its_pointer_and_numbers_and_its_template_gives_its_text():
    [warning] = lotwise.plan(TEXTBOOK | {"discount_rate": 0.1}).warnings

    assert (warning.code, warning.pointer) == ("unit_slip", "/item/discount_rate")
    assert numbers_in(warning) == pytest.approx({"discount_rate": 0.1, "yearly": 36.5})
    assert warning.template.format(*(term.text for term in warning.terms)) == warning.message


def test_a_failed_row_has_its_fault_whatever_holds_it(tmp_path):
    (tmp_path / "items.csv").write_text("id,demand_rate,unit_cost\na,1,-2\nb,1,2,3,4\n")

    negative, overlong = lotwise.catalog_file(tmp_path / "items.csv").rows
    [swept] = lotwise.sensitivity(PAPER, vary=[{"field": "demand_rate", "values": [26]}]).rows

    assert (negative.fault.code, negative.fault.pointer) == ("too_small", "/item/unit_cost")
    assert numbers_in(negative.fault) == {"given": -2}
    assert (overlong.fault.code, numbers_in(overlong.fault)) == ("overlong_row", {"cells": 5})
    assert numbers_in(swept.fault) == {"production_rate": 25, "demand_rate": 26}


def test_a_fault_that_only_the_run_finds_keeps_its_code_and_numbers(service):
    with lotwise.Client(service.url) as client:
        fault = fault_of(client.plan, TEXTBOOK | {"min_lot": 2600, "max_cycle": 1})

    assert fault.code == "infeasible"
    assert numbers_in(fault) == pytest.approx({"min_lot": 2600, "low": 2, "max_cycle": 1})


def test_every_placeholder_without_a_value_names_a_field():
    """A misspelt one would otherwise be shown as a field's name."""
    fields = {name for schema in SCHEMAS.values() for name in schema.get("properties", ())}
    unknown = []
    for path in (ROOT / "service").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        texts = [it.value for it in nodes if isinstance(it, ast.Constant) and type(it.value) is str]
        if not {"say", "invalid", "objection", "phrase"} & {getattr(it, "id", "") for it in nodes}:
            continue
        known = fields | set(texts) | {it.arg for it in nodes if isinstance(it, ast.keyword)}
        for text in (each for each in texts if ">>>" not in each):
            names = re.findall(r"\{([a-z_.]+)[:!}]", text)
            unknown += [(path.name, it) for it in names if it.rpartition(".")[2] not in known]

    # These come from pydantic's own account of an error, and from the caller of the Python calls.
    outside = {"max_length", "actual_length", "gt", "ge", "lt", "le", "idempotency_key"}
    assert [each for each in unknown if each[1] not in outside] == []


@pytest.mark.parametrize(
    "error", [errors.LotwiseError, errors.ErpError, type("Own", (errors.NotFoundError,), {})]
)
def test_an_error_of_any_class_becomes_a_problem(error):
    answer = response_to(error("Why."))

    assert answer.status_code == (404 if error.code == "not-found" else 422)
    assert b'"detail":"Why."' in answer.body


def test_every_item_field_has_a_label_and_a_group_and_every_number_a_dimension():
    for name in ("ItemFields", "Item", "ScheduledItem"):
        fields = SCHEMAS[name]["properties"]
        assert all(each["x-label"] and each["x-group"] for each in fields.values())
        assert all(("x-dimension" in it) == (it["type"] == "number") for it in fields.values())
    interest = SCHEMAS["Item"]["properties"]["discount_rate"]
    facts = [interest[f"x-{it}"] for it in ("label", "group", "dimension", "per-time", "symbol")]
    assert facts == ["Interest", "horizon", "share", True, "r"]


@pytest.mark.parametrize(
    ("route", "refused"),
    [
        ("/v1/plans", ""),
        ("/v1/lines", "lot_multiple backorder_cost"),
        ("/v1/schedules", "demand_rate backorder_cost current_lot min_cycle max_cycle cycle_step"),
    ],
)
def test_each_route_declares_the_item_fields_that_it_uses(route, refused):
    used = DOCUMENT["paths"][route]["post"]["x-item-fields"]

    assert set(ItemFields.model_fields) - set(used) == set(refused.split())
    assert set(used) <= set(PLAN_FIELDS)


def test_a_client_reads_choices_that_it_does_not_know():
    later = lotwise.plan(DAIRY).model_dump() | {"policy": "pulsed", "binding": ["labour"]}

    plan = lotwise.Plan.model_validate(later)

    assert plan.model_dump() == later
    assert SCHEMAS["Plan"]["properties"]["policy"]["enum"] == ["cyclic", "continuous", "none"]


def test_no_answer_has_a_closed_enum():
    def answers(model):
        yield model
        for each in model.__subclasses__():
            yield from answers(each)

    def is_closed(annotation):
        is_open = any(type(each).__name__ == "_OpenEnum" for each in get_args(annotation))
        closed = get_origin(annotation) is Literal or any(map(is_closed, get_args(annotation)))
        return closed and not is_open

    models = [each for each in answers(Answer) if each.__module__.startswith("lotwise")]
    assert {kind.result for kind in KINDS.values()} <= set(models)
    assert [
        (model.__name__, name)
        for model in models
        for name, field in model.model_fields.items()
        if is_closed(field.rebuild_annotation())
    ] == []
