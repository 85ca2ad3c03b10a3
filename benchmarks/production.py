"""How cheap production plans are, and how their search scales.

LOTWISE_PLANTS may name JSON files of further plants, separated as in PATH. Each holds a list of
`{name, request, best_known}`; without a `bound` beside it, `best_known` is a proved optimum.
"""

import contextlib
import json
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import lotwise
from benchmarks.tools import Figure, against, fresh_service, medians, watching_memory
from lotwise.planner.search.model import Model
from lotwise.planner.search.neighbourhoods import everything
from lotwise.planner.search.solve import Effort, Found, solve
from lotwise.stock.outcome import Outcome
from lotwise.stock.problem import Problem
from tests.support import shop_floor
from tests.support.dairies import drawn_dairy

TIME_LIMIT = 60


class _StopError(Exception):
    pass


def problem_of(request: dict[str, Any]) -> Problem:
    with patch("lotwise.planner.plan.solve", side_effect=_StopError) as caught:
        try:
            lotwise.production_plan(**request)
        except _StopError:
            return caught.call_args.args[0]
    raise AssertionError


def highs_alone(request: dict[str, Any]) -> float:
    """The cost of what HiGHS finds on the whole model, with its own settings."""
    problem = problem_of(request)
    model = Model(problem, np.zeros(problem.fixed.shape), *everything(problem))
    highs = model.program.loaded()
    highs.setOptionValue("time_limit", float(TIME_LIMIT))
    highs.setOptionValue("parallel", "off")
    highs.run()
    return Outcome(problem, model.lots_in(np.array(highs.getSolution().col_value))).cost


def checked_plan(request: dict[str, Any]) -> tuple[lotwise.ProductionPlan, str]:
    start = time.perf_counter()
    plan = lotwise.production_plan(**request, seed=1)
    cost, broken = shop_floor.replay(request, shop_floor.lots_in(plan))
    assert not broken
    assert abs(cost - plan.cost) < 1e-6 * cost
    return plan, f"gap {plan.gap:.1%}; {plan.stopped_by} after {time.perf_counter() - start:.0f} s"


def against_highs(name: str, request: dict[str, Any], plan: Any, detail: str) -> Figure:
    ratio = plan.cost / highs_alone(request)
    return Figure(f"{name}: cost over that of HiGHS alone", ratio, "at most", 1, detail)


def given_plants(variable: str = "LOTWISE_PLANTS") -> Iterator[tuple[str, dict[str, Any]]]:
    for path in map(Path, filter(None, os.environ.get(variable, "").split(os.pathsep))):
        yield from ((path.stem, case) for case in json.loads(path.read_text()))


def quality() -> Iterator[Figure]:
    for name, request in (
        ("20 drawn items on a line", drawn_dairy(1)),
        ("20 drawn items with vats", drawn_dairy(2, vats=True)),
        ("60 drawn items on three lines, with vats", drawn_dairy(3, 3, vats=True, routings=True)),
    ):
        yield against_highs(name, request, *checked_plan(request))
    for stem, case in given_plants():
        plan, detail = checked_plan(case["request"])
        name, is_proved = f"`{stem}`, {case['name']}", "bound" not in case
        best, most = ("optimum", 1.002) if is_proved else ("best known", 1.02)
        ratio = plan.cost / case["best_known"]
        yield Figure(f"{name}: cost over the {best}", ratio, "at most", most, detail)
        if not is_proved:
            yield against_highs(name, case["request"], plan, "")


def first_plan(request: dict[str, Any]) -> Callable[[], None]:
    def stop(_: float, better: Callable[[], Found] | None) -> None:
        if better:
            raise _StopError

    def action() -> None:
        problem = problem_of(request)
        with contextlib.suppress(_StopError):
            solve(problem, Effort(TIME_LIMIT, 1), stop)

    return action


def served(request: dict[str, Any]) -> tuple[lotwise.ProductionPlan, float, float]:
    """Plan on a warm service. Return the plan, its seconds, and the service's most megabytes."""
    with fresh_service(1) as service, lotwise.Client(service.url) as client:
        client.production_plan(**drawn_dairy(4, 1, 2, 2))
        with watching_memory(service) as samples:
            start = time.perf_counter()
            plan = client.production_plan(**request, seed=1)
            return plan, time.perf_counter() - start, max(samples)


def scale() -> Iterator[Figure]:
    plan, taken, megabytes = served(drawn_dairy(4, 10, 30, vats=True, routings=True))
    name, detail = "300 items on ten lines, with vats", f"gap {plan.gap:.1%}; {plan.stopped_by}"
    yield Figure(
        f"{name}: time to the answer over `time_limit`", taken / TIME_LIMIT, "at most", 1, detail
    )
    yield Figure(f"{name}: the service's MB", megabytes, "at most", 2000)
    many, few = medians(*(first_plan(drawn_dairy(5, lines, 30)) for lines in (10, 1)), rounds=7)
    name = "Ten lines over one: time to a first plan"
    yield Figure(name, many / few, "at most", 12, against(many, few))


def measure() -> Iterator[Figure]:
    lotwise.production_plan(**drawn_dairy(0, 1, 2, 2))
    yield from scale()
    yield from quality()
