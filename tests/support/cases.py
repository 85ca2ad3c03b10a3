"""Checks an answer against a case of tests/data."""

import json

import pytest

from tests.support.items import DATA


def load(*names):
    cases = [case for name in names for case in json.loads((DATA / name).read_text())]
    return [pytest.param(case, id=case["name"]) for case in cases]


def at(answer, path):
    """In a list, a number picks one element, `sum` adds all up, and a key is collected from all."""
    for key in path.split("."):
        if not isinstance(answer, list):
            answer = answer[key]
        else:
            if key == "sum":
                return sum(answer)
            answer = answer[int(key)] if key.isdigit() else [each[key] for each in answer]
    return answer


def check(answer, expect):
    for path, expected in expect.items():
        if path == "mentions":
            said = json.dumps([answer["detail"], answer["errors"]])
            assert all(word in said for word in expected), said
        elif not isinstance(expected, dict):
            assert at(answer, path) == expected, path
        elif "near" in expected:
            assert abs(at(answer, path) - expected["near"]) <= expected["within"], path
        elif "begins" in expected:
            assert at(answer, path).startswith(expected["begins"]), path
        elif "min" in expected:
            assert expected["min"] <= at(answer, path) <= expected["max"], path
        else:
            assert expected["has"] in at(answer, path), path
            assert "lacks" not in expected or expected["lacks"] not in at(answer, path), path
