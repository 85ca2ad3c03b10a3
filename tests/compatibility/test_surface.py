"""What was released stays: routes, fields, flags, and arguments."""

from copy import deepcopy

import pytest

from tests.support import releases

TODAY = releases.surface()
SCHEMAS = ("openapi", "components", "schemas")
PLANS = ("openapi", "paths", "/v1/plans")
LOST = object()


@pytest.mark.parametrize("name", releases.NAMES)
def test_nothing_that_was_released_is_lost_or_narrowed_without_an_upgrade_step(name):
    assert releases.unannounced(releases.load(name), TODAY) == []


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        (PLANS, LOST, "POST /v1/plans is lost"),
        ((*PLANS, "post", "operationId"), "make_plan", "changed its operationId"),
        ((*PLANS, "post", "parameters"), [], "query wait is lost"),
        ((*PLANS, "post", "responses", "202"), LOST, "202 is lost"),
        ((*SCHEMAS, "Lot"), LOST, "Lot is lost"),
        ((*SCHEMAS, "Plan", "properties", "binding"), LOST, "Plan binding is lost"),
        ((*SCHEMAS, "Plan", "properties", "profit_rate", "type"), ["number", "null"], "its type"),
        ((*SCHEMAS, "Plan", "required"), [], "no longer always there"),
        ((*SCHEMAS, "Item", "required"), ["price"], "price is now required"),
        ((*SCHEMAS, "Item", "properties", "price", "maximum"), 1e9, "tighter maximum"),
        ((*SCHEMAS, "Item", "properties", "id", "minLength"), 1, "tighter minLength"),
        ((*SCHEMAS, "Item", "properties", "id", "enum"), ["a"], "lost a choice"),
        ((*SCHEMAS, "Solver", "properties", "method", "enum"), ["exact"], "lost a choice"),
        ((*SCHEMAS, "Solver", "properties", "time_limit", "default"), 30, "its default"),
        (("flags", "lotwise line"), LOST, "lotwise line is lost"),
        (("flags", "lotwise plan", "-o"), LOST, "-o is lost"),
        (("flags", "lotwise plan", "--format", "choices"), ["csv"], "lost a choice"),
        (("flags", "lotwise serve", "--port", "default"), 80, "--port has changed"),
        (("flags", "lotwise serve", "--port", "required"), True, "--port has changed"),
        (("python", "Client.cancel"), LOST, "Client.cancel is lost"),
        (("python", "Run", "has"), [], "Run has lost status"),
        (("python", "schedule", "parameters", 1, "name"), "forecast", "argument demand"),
        (("python", "plan", "parameters", -1), {"name": "x", "kind": "KEYWORD_ONLY"}, "requires x"),
    ],
)
def test_the_guard_notices_each_kind_of_breach(path, value, said):
    holder = broken = deepcopy(TODAY)
    for key in path[:-1]:
        holder = holder[key]
    if value is LOST:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value

    assert said in "\n".join(releases.breaches(releases.load("1"), broken))
