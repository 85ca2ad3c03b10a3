"""Plans with changeovers and tanks: beside CP-SAT and known optima, and what they take.

LOTWISE_FLOORS may name JSON files of further plants, separated as in PATH. Each holds a list of
`{name, request, best_known}`. Where a request has orders alone, `best_known` is a proved optimum.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

import lotwise
from benchmarks.production import TIME_LIMIT, given_plants, served
from benchmarks.tools import Figure
from tests.support import sequences
from tests.support.dairies import drawn_floor_dairy

# On two cores, eight workers take turns, but bring CP-SAT's whole portfolio of searches.
WORKERS = 2, 8
LONG_PLAN = 92


def checked_plan(request: dict[str, Any]) -> tuple[float, str]:
    start = time.perf_counter()
    plan = lotwise.production_plan(**request, seed=1)
    taken = time.perf_counter() - start
    cost, broken, _ = sequences.replay(request, sequences.runs_in(plan), sequences.batches_in(plan))
    assert not broken
    assert abs(cost - plan.cost) < 1e-6 * cost
    return cost, f"{cost:,.0f} in {taken:.0f} s"


def cp_sat(request: dict[str, Any], workers: int) -> float:
    command = [sys.executable, "-m", "benchmarks.cp_sat", str(TIME_LIMIT), str(workers)]
    return float(subprocess.check_output(command, input=json.dumps(request), text=True))


def beside_cp_sat() -> Iterator[Figure]:
    for request in (drawn_floor_dairy(1), drawn_floor_dairy(2, 3, routings=True)):
        cost, detail = checked_plan(request)
        theirs = min(cp_sat(request, each) for each in WORKERS)
        name = f"{len(request['items'])} items with changeovers and tanks: cost over CP-SAT's"
        yield Figure(name, cost / theirs, "at most", 1, f"{detail}, against {theirs:,.0f}")


def known_plants() -> Iterator[Figure]:
    for _, case in given_plants("LOTWISE_FLOORS"):
        request, (cost, detail) = case["request"], checked_plan(case["request"])
        best, most = "optimum", 1.03 if request["days"] > LONG_PLAN else 1.01
        if "forecast" in request:
            best, most = "best of sizing first and ordering after", 0.97
        name = f"{case['name']}: cost over the {best}"
        yield Figure(name, cost / case["best_known"], "at most", most, detail)


def memory() -> Figure:
    plan, taken, megabytes = served(drawn_floor_dairy(4, 10, 30, routings=True))
    name = "300 items with changeovers and tanks: the service's MB"
    detail = f"gap {plan.gap:.1%}; {plan.stopped_by} after {taken:.0f} s"
    return Figure(name, megabytes, "at most", 1000, detail)


def measure() -> Iterator[Figure]:
    lotwise.production_plan(**drawn_floor_dairy(0, 1, 4, 2))
    yield memory()
    yield from beside_cp_sat()
    yield from known_plants()
